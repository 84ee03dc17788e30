"""Whether columns that stand side by side are pairs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..cells.cell import Cell, cell_at, is_blank
from ..cells.numbers import is_absent, is_number, value_of
from ..collect.table import Note, Table
from ..convert.samples import Sample


def are_pairs(samples: dict[str, Sample], has_common_counts: bool) -> bool:
    """Rows are pairs, unless each role counts its own units or one column simply ends early."""
    kinds = {kind for sample in samples.values() for kind in sample.arrays}
    if len(samples) < 2 or "load" in kinds:
        return False
    if "counts" in kinds:
        return has_common_counts
    shorter, longer = sorted(sample.length for sample in samples.values())
    has_gaps = any(not sample.present[: sample.length].all() for sample in samples.values())
    if shorter == longer or has_gaps:
        return True
    table = samples["strength"].table
    if name := _naming_column(table, shorter, longer):
        text = (
            f"One column ends before the other, but {name!r} names every row, so the rows are pairs with values "
            "missing. Set the paired option to False (--unpaired) if they are not."
        )
        table.notes.append(Note(text))
        return True
    text = (
        "One column ends before the other, so the samples were read as unpaired. "
        "Set the paired option (--paired or --unpaired) to say which is right."
    )
    table.notes.append(Note(text, is_warning=True))
    return False


def _naming_column(table: Table, shorter: int, longer: int) -> str | None:
    """The heading of a column that gives each row an identity, right to the end."""
    indices = {*range(min(shorter, 20)), max(0, shorter - 1), shorter, *range(max(shorter, longer - 20), longer)}
    rows = [row.cells for row in table.source_rows(sorted(indices))]
    found = None
    for position in sorted(set(range(table.layout.width)) - set(table.layout.positions.values())):
        cells = [cell_at(row, position) for row in rows]
        before = cells[: min(shorter, 20)]
        if is_blank(cells[-1]) and before and _are_identities(before):
            return None  # The shorter sample has identities of its own.
        # A running count beside two samples of quite different sizes is only a margin.
        is_margin = value_of(cells[-1]) - value_of(cells[0]) == longer - 1 and value_of(cells[0]) in (0, 1)
        if _are_identities(cells) and not (is_margin and longer - shorter > max(1, longer / 10)):
            found = found or table.layout.name(position)
    return found


def _are_identities(cells: Sequence[Cell]) -> bool:
    """Distinct words, or whole numbers that rise. Other numbers are one more sample."""
    if len(cells) < 2 or any(map(is_absent, cells)) or len(set(cells)) < len(cells):
        return False
    if not all(map(is_number, cells)):
        return True
    values = np.array([value_of(cell) for cell in cells])
    return bool(np.all(np.isfinite(values)) and np.all(values == np.rint(values)) and np.all(np.diff(values) > 0))
