"""Columns of lots: their labels, and a warning if a grouping that matters was not used."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...data.covariates import levels_and_codes, text_column
from ...data.headings import name_key
from ...data.lots import anova, combined_labels, count_lots
from ...messages import Message, option
from .cells import Cell, cell_at, is_absent, is_number, plain, shown
from .table import Table

Labels = NDArray[np.object_]

# Groupings such as batches usually hold several such as panels.
_OUTER_WORDS, _INNER_WORDS = "lot|batch|heat|melt|cast|charge", "panel|billet|ingot|coil|wafer"
_OUTER, _INNER = (
    re.compile(rf"(?<![a-z])({words})(e?s)?(id|no|nr|num|number|code|name|ref|label)?(?![a-z])")
    for words in (_OUTER_WORDS, _INNER_WORDS)
)
# Three zeros could be a thousand.
_ZERO_DECIMALS = re.compile(r"[.,]00?$")
_ERROR_CELL = re.compile(r"#[A-Z/0]+[!?]")
_SIGNIFICANCE = 0.05
_MOST_ROWS, _MOST_COLUMNS = 5000, 100


def read_lots(table: Table, positions: list[int]) -> Labels:
    """Return each row's lot, which is the combination of its labels in these columns."""
    return combined_labels([_labels(table, table.labels[position].tolist()) for position in positions])


def _labels(table: Table, cells: Sequence[Cell]) -> Labels:
    """Return labels as they are written, so that 1.1 and 1.10 are two lots. A missing one is "".

    Only 1 and 1.0, or one number in two scripts' digits, are one lot. It takes the spelling that comes first.
    """
    missing = table.layout.request.missing
    labels: dict[Cell, str] = {}
    first_spellings: dict[str, str] = {}
    for cell in dict.fromkeys(cells):
        text = shown(cell)
        if is_absent(cell) or name_key(cell) in missing or _ERROR_CELL.fullmatch(text):
            labels[cell] = ""
        else:
            key = _ZERO_DECIMALS.sub("", plain(text)) if is_number(cell) else text
            labels[cell] = first_spellings.setdefault(key, text)
    return text_column(labels[cell] for cell in cells)


def note_unused_lots(samples: Mapping[str, tuple[Table, Mapping[str, NDArray[Any]]]]) -> None:
    """Warn of the outermost grouping by which a role's values differ, if the lots that were named do not cover it."""
    advised: list[list[int]] = []
    for role, (table, arrays) in samples.items():
        layout, fields = table.layout, table.layout.request.fields
        given = [at for one in fields if (one.kind, one.role) == ("lots", role) for at in layout.positions_of(one)]
        used = {position for field in fields for position in layout.positions_of(field)}
        unused = [
            position
            for position in range(min(layout.width, _MOST_COLUMNS))
            if position not in used and any(words.search(_heading(table, position)) for words in (_OUTER, _INNER))
        ]
        if not (layout.header and (unused or len(given) > 1)):
            continue
        groupings = _Groupings(table, arrays, unused + given)
        better = groupings.outside(given) if given else groupings.outermost()
        if not better or better in advised:
            continue
        advised.append(better)
        # With every column named, the user has chosen what a lot is.
        is_overlooked = not set(better) <= set(given)
        table.note([layout.header.number], _advice(table, role, groupings, given, better), is_warning=is_overlooked)


def _advice(table: Table, role: str, groupings: _Groupings, given: list[int], better: list[int]) -> str:
    """Return the text that advises the ``better`` columns of lots in place of any that were ``given``."""
    layout = table.layout

    def named(positions: Iterable[int]) -> str:
        return " with ".join(repr(layout.name(position)) for position in positions)

    def as_option(positions: Iterable[int]) -> str:
        return option(f"{role}_lots" if layout.request.is_second_file else "lots", *map(layout.name, positions))

    overlooked = [position for position in better if position not in given]
    if not overlooked:
        return Message(
            f"the {role} differs by {named(better)} more than the lots within it do. For a part from a new one, use ",
            as_option(better),
            ".",
            code="outer_lots",
        )
    unused = Message(
        f"{named(overlooked)} was not used, but the {role} differs by it, so an interval would be too narrow for "
        "a part from a new lot. If it names lots, use ",
        as_option(better),
        ".",
        code="unused_lots",
    )
    if not (given and groupings.is_split_by(given, overlooked)):
        return unused
    pooled = Message(
        f"{named(given)} has the same label in more than one {named(overlooked)}, and such rows were read as one "
        "lot. To keep them apart, use ",
        as_option(groupings.in_order({*better, *given})),
        ".",
        code="pooled_lots",
    )
    return unused + " Also, " + pooled if overlooked == better else pooled


def _heading(table: Table, position: int) -> str:
    return shown(cell_at(table.layout.headings, position)).lower()


class _Groupings:
    """The columns that may name lots, and the ranks of a role's values, in the table's first rows."""

    def __init__(self, table: Table, arrays: Mapping[str, NDArray[Any]], positions: list[int]) -> None:
        size = min(len(table.rows), _MOST_ROWS)
        if "failed" in arrays:
            values = arrays["failed"] / arrays["tested"]
        else:
            values = arrays["values"] if "values" in arrays else np.fmax(arrays["lower"], arrays["upper"])
        values = np.fmin.reduce(values[:size], axis=1)
        self._ranks = np.where(np.isnan(values), np.nan, np.sort(values).searchsorted(values))
        self._counts = np.nan_to_num(arrays["counts"][:size, 0]) if "counts" in arrays else np.ones(size)
        rows = [cells for _, cells in table.cells_of(range(size))]
        self._labels = {at: _labels(table, [cell_at(cells, at) for cells in rows]) for at in positions}
        self._is_outer = {at: _OUTER.search(_heading(table, at)) is not None for at in positions}
        self._is_inner = {at: _INNER.search(_heading(table, at)) is not None for at in positions}

    def _lots(self, positions: Sequence[int]) -> Labels:
        return combined_labels([self._labels[position] for position in positions])

    def is_split_by(self, positions: Sequence[int], others: Sequence[int]) -> bool:
        """Return whether any lot of one grouping has rows in several lots of another."""
        both = self._lots([*positions, *others])
        return count_lots(both[both != ""]) > count_lots(self._lots(positions)[both != ""])

    def in_order(self, positions: set[int]) -> list[int]:
        """Return columns from the outermost in: by how their labels nest, then by their headings and their places."""

        def depth(at: int) -> tuple[int, bool, int]:
            holders = sum(not self.is_split_by([at], [other]) for other in positions)
            return holders, not self._is_outer[at], at

        return sorted(positions, key=depth)

    def _varying(self) -> list[int]:
        return self.in_order({at for at, labels in self._labels.items() if count_lots(labels[labels != ""]) > 1})

    def outermost(self) -> list[int]:
        """Return the columns of the outermost grouping by which the values differ, or none."""
        outer: list[int] = []
        for position in self._varying():
            # Panels that are numbered within each batch are only told apart together with it.
            nested = [*(at for at in outer if self.is_split_by([position], [at])), position]
            for grouping in (nested, [position]):
                if self._differ_by(grouping):
                    return grouping
            outer.append(position)
        return []

    def outside(self, given: list[int]) -> list[int]:
        """Return the columns of a grouping that matters, and lies outside the lots that were given or splits them."""
        order = self._varying()
        innermost = max((order.index(at) for at in given if at in order), default=0)
        for position in order[:innermost]:
            if self._differ_by([position], among=[position, *given]):
                return [position]
            # Panel 1 of one batch is not panel 1 of the next, whether or not their values differ.
            is_numbered_within = self._is_outer[position] and all(self._is_inner[at] for at in given)
            if self.is_split_by(given, [position]) and (is_numbered_within or self._differ_by([position, *given])):
                return self.in_order({position, *given})
        return []

    def _differ_by(self, positions: list[int], among: list[int] | None = None) -> bool:
        """Test a grouping by an analysis of variance of the ranks, or of their means in the smaller lots ``among``."""
        lots, smaller = self._lots(positions), self._lots(among or positions)
        kept = ~np.isnan(self._ranks) & (smaller != "") & (self._counts > 0)
        ranks, lots, counts = self._ranks[kept], lots[kept], self._counts[kept]
        if among:
            _, first, codes = np.unique(levels_and_codes(smaller[kept])[1], return_index=True, return_inverse=True)
            ranks = np.bincount(codes, counts * ranks) / np.bincount(codes, counts)
            lots, counts = lots[first], np.ones(first.size)
        return anova(ranks, lots, counts).p_value < _SIGNIFICANCE
