"""What text under one delimiter and a workbook's sheet have in common: numbered rows of cells."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..cells.cell import Cell, filled_width

_HEAD_ROWS, _HEAD_CELLS, _HEAD_REACH = 300, 200_000, 15_000


class Row(NamedTuple):
    #: Its first line in a text, or its row in a sheet, from 1.
    number: int
    cells: list[Cell]


class Merge(NamedTuple):
    """A cell that is merged over rows, columns or both."""

    first_row: int
    last_row: int
    first_position: int
    last_position: int


class Grid:
    """One way to see a source as rows."""

    #: The source, for messages.
    name: str
    #: How it was split into cells, for the record.
    description: str
    delimiter: str | None = None
    sheet: str | None = None
    #: Whether runs of spaces part the cells, so that an empty one leaves no trace.
    is_spaced: bool = False

    def rows(self, first: int = 1) -> Iterator[Row]:
        """The rows from the one numbered ``first``."""
        raise NotImplementedError

    def row(self, number: int) -> Row:
        return next(self.rows(number))

    def merges(self) -> Sequence[Merge]:
        return ()

    def starts_with_quote(self, number: int) -> bool:
        return False

    @functools.cached_property
    def head(self) -> list[Row]:
        """The first rows that hold anything."""
        head: list[Row] = []
        cell_count = 0
        for row in self._first_rows():
            cell_count += len(row.cells)
            if filled_width(row.cells):
                head.append(row)
            is_heavy = cell_count > _HEAD_CELLS and len(head) >= 10
            if len(head) == _HEAD_ROWS or is_heavy or row.number > _HEAD_REACH:
                break
        return head

    def _first_rows(self) -> Iterator[Row]:
        return self.rows()
