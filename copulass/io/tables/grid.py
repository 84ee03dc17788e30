"""A grid is numbered rows of cells: a workbook's sheet, or a text under one delimiter."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .cells import Cell, filled_width, is_blank, is_number, shape_of

_HEAD_ROWS, _HEAD_CELLS, _HEAD_REACH = 300, 200_000, 15_000
# A hash may also start a label such as #12, or an error such as #DIV/0!.
_OTHER_COMMENTS = r"//|```|% +[^\W\d]+\s"
_NOT_AN_ERROR = r"(?!N/?A\s*$|[A-Z/0]+[!?]\s*$)"
# What starts a comment: any hash; any but that of a label such as #12; only one that stands apart.
_ANY_HASH = re.compile(rf"\s*({_OTHER_COMMENTS}|#{_NOT_AN_ERROR})")
HASH_BUT_NUMBERS = re.compile(rf"\s*({_OTHER_COMMENTS}|#{_NOT_AN_ERROR}(?!\d+\s*$))")
_LONE_HASH = re.compile(rf"\s*({_OTHER_COMMENTS}|#{_NOT_AN_ERROR}(?!\w))")
COMMENT_STARTS = frozenset("#/`%")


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
    """Every decision about a table's layout is taken from the grid's ``head``."""

    #: The source, for messages.
    name: str
    #: How it was split into cells, for the record.
    description: str
    delimiter: str | None = None
    #: The delimiter in words.
    parted_by: str = ""
    sheet: str | None = None
    #: Whether runs of spaces part the cells, so that an empty one leaves no trace.
    is_spaced: bool = False

    def rows(self, first: int = 1) -> Iterator[Row]:
        """The rows from the one numbered ``first``."""
        raise NotImplementedError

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

    @functools.cached_property
    def uncommented_head(self) -> list[Row]:
        return [row for row in self.head if not self.is_comment(row.cells)] or self.head

    @functools.cached_property
    def tidiness(self) -> float:
        """The share of cells that are numbers. It chooses which error or listing to show, never which numbers."""
        cells = [cell for row in self.uncommented_head[-20:] for cell in row.cells[:100] if not is_blank(cell)]
        return sum(map(is_number, cells)) / max(len(cells), 1)

    def is_comment(self, cells: Sequence[Cell]) -> bool:
        return isinstance(cells[0], str) and self._comment_start.match(cells[0]) is not None

    def without_comment_mark(self, cells: list[Cell]) -> list[Cell]:
        """numpy writes a header behind one."""
        lead = cells[0]
        if lead == "#" and self.is_spaced:
            return cells[1:]
        if isinstance(lead, str) and _ANY_HASH.match(lead) and lead.strip(" #/"):
            return [lead.lstrip(" #/"), *cells[1:]]
        return cells

    @functools.cached_property
    def _comment_start(self) -> re.Pattern[str]:
        """A hash is part of a label where every row of numbers has one, and otherwise switches its row off."""
        leads = [str(row.cells[0]).strip() for row in self.head if any(map(is_number, row.cells[1:]))]
        later = leads[len(leads) // 10 :]  # Past any titles.
        labels = [lead for lead in later if not _LONE_HASH.match(lead)]
        while labels and not _is_serial(labels[-1]) and _is_serial(labels[0]):  # A footer's are words.
            labels.pop()
        if labels and all(re.match(r"#\w", label) for label in labels):
            return _LONE_HASH
        return _ANY_HASH if any(is_number(row.cells[0]) for row in self.head) else HASH_BUT_NUMBERS


def _is_serial(label: str) -> bool:
    """Whether a label has a digit, other than in brackets or as a percentage: s12, but not "Total (n=12)"."""
    return "9" in re.sub(r"[(\[].*|9[9.,]*+ ?(%|th\b)|n ?= ?9+", "", shape_of(label[:200]))
