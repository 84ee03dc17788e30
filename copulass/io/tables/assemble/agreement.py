"""The rule for rival layouts: never prefer one set of numbers to another."""

from __future__ import annotations

import numpy as np

from ....errors import InputError
from ..convert.samples import Reading
from ..locate.guesses import tidiness
from ..locate.layout import Layout, UnevenRow
from ..split.delimited import Text


def agreed_reading(outcomes: list[tuple[Layout, Reading | InputError]]) -> Reading:
    """The reading that they all give. One that fails on a bad cell may still be the true one, so it stays a rival."""
    rivals = [(layout, result) for layout, result in outcomes if not _is_ruled_out(layout, result)] or outcomes
    successes = [(layout, result) for layout, result in rivals if not isinstance(result, InputError)]
    first, reading = successes[0] if successes else max(rivals, key=lambda rival: tidiness(rival[0].grid))
    if isinstance(reading, InputError):
        raise reading
    for layout, result in rivals:
        if isinstance(result, InputError) or not _has_same_numbers(result, reading):
            ways = " or by ".join(grid.parted_by for grid in (first.grid, layout.grid) if isinstance(grid, Text))
            raise InputError(
                f"The columns of {layout.grid.name} could be parted by {ways}, which give different numbers. Set the "
                "delimiter option: a character, 'space', 'aligned' (two or more spaces), or 'tab' for one column."
            )
    return reading


def _has_same_numbers(one: Reading, other: Reading) -> bool:
    return all(
        np.array_equal(array, other.samples[role].arrays.get(kind, []), equal_nan=True)
        for role, sample in one.samples.items()
        for kind, array in sample.arrays.items()
    )


def _is_ruled_out(layout: Layout, result: Reading | InputError) -> bool:
    """Spaces and commas occur inside cells too, so rows of uneven width show that they are no delimiter."""
    return isinstance(result, UnevenRow) and (layout.grid.is_spaced or layout.grid.delimiter == ",")
