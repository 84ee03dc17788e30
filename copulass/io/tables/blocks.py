"""The careful route: rows of cells, one at a time, into a block of columns."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from .grid import Cell, Row, cell_at, filled_width, is_blank
from .layout import COMMENT_STARTS, Layout, uncommented
from .numbers import Numbers, is_absent, is_number, parse_cells
from .request import Request

# The most rows that a table's closing statistics and remarks can take.
FOOTER_ROWS = 16
# Words that call for a look at the rows around them, however far down a table they stand.
TELLING_WORDS = ("total", "totals", "subtotal", "sum", "mean", "average", "avg", "median", "sd", "std", "stdev")
_TELLING = re.compile(f"(?<![a-z])(?:{'|'.join(TELLING_WORDS)})(?![a-z])")


class UnevenRow(InputError):
    """A row whose cells may have slipped into the wrong columns."""


class Block(NamedTuple):
    """The chosen columns of some rows, by position."""

    rows: Array
    numbers: dict[int, Numbers]
    #: For each row, the index of its cell in the column's vocabulary.
    codes: dict[int, Array]


class Collector:
    """Makes blocks under one layout, and keeps account of the rows that are not plain data."""

    def __init__(self, layout: Layout, request: Request) -> None:
        self.layout, self.missing = layout, request.missing
        self.numeric = list(dict.fromkeys(layout.positions[selector] for selector in request.numeric))
        self.vocabularies: dict[int, dict[Cell, int]] = {layout.positions[name]: {} for name in request.labelled}
        #: Row numbers, by why they were passed over and whether they had numbers in the chosen columns.
        self.left_out: dict[tuple[str, bool], list[int]] = defaultdict(list)
        #: Rows of the wrong width, which are judged once it is known that they are not part of a footer.
        self.uneven: dict[int, UnevenRow] = {}
        self.short: list[int] = []
        #: Rows that hold a word such as "total".
        self.suspects: list[int] = []
        self._text_columns, self._number_columns = _kinds_of_columns(layout.body, layout)
        self._full_width = filled_width(layout.header.cells) if layout.header else layout.width

    def collect(self, rows: Iterable[Row]) -> Block:
        width, is_sheet = self.layout.width, self.layout.grid.sheet is not None
        needed = max(self.layout.positions.values()) + 1
        header = self.layout.header.cells if self.layout.header else None
        numbers, kept = [], []
        for number, cells in rows:
            if not cells:
                continue
            lead = cells[0]
            if isinstance(lead, str) and self._is_passed_over(number, cells, lead.strip()):
                continue
            if cells == header:
                self.left_out["repeated header", False].append(number)
                continue
            if len(cells) != width and not is_sheet:
                self._judge_width(number, cells)
            numbers.append(number)
            kept.append(cells if len(cells) >= needed else cells + [""] * (needed - len(cells)))
        texts = (" ".join([cell for cell in cells if type(cell) is str]) for cells in kept)
        self.look_for_suspects("\n".join(text.replace("\n", " ") for text in texts), numbers)
        return Block(
            np.array(numbers, dtype=np.int32),
            {position: parse_cells([cells[position] for cells in kept], self.missing) for position in self.numeric},
            {position: self.encode(position, [cells[position] for cells in kept]) for position in self.vocabularies},
        )

    def look_for_suspects(self, text: str, numbers: Iterable[int], words: Iterable[str] = TELLING_WORDS) -> None:
        """``text`` has a line for each row with these numbers, and no telling word other than ``words``."""
        text = text.lower()
        if any(word in text for word in words):
            lines = zip(numbers, text.split("\n"), strict=False)
            self.suspects += [number for number, line in lines if _TELLING.search(line)]

    def encode(self, position: int, cells: Iterable[Cell]) -> Array:
        vocabulary = self.vocabularies[position]
        return np.array([vocabulary.setdefault(cell, len(vocabulary)) for cell in cells], dtype=np.int32)

    def leave_out(self, reason: str, number: int, cells: list[Cell]) -> None:
        layout, cells = self.layout, uncommented(self.layout.grid, cells)
        has_numbers = any(is_number(cell_at(cells, position)) for position in self.numeric)
        # A title or a comment that is cut at its commas or spaces does not have the table's columns.
        is_above_header = layout.header is not None and number < layout.header.number
        if is_above_header or (reason == "comment" and layout.grid.is_spaced):
            has_numbers &= len(cells) == layout.width or (len(cells) > layout.width and not layout.grid.is_spaced)
        self.left_out[reason, has_numbers].append(number)

    def _is_passed_over(self, number: int, cells: list[Cell], lead: str) -> bool:
        if not lead:
            return not filled_width(cells)
        if lead[0] in COMMENT_STARTS and self.layout.is_comment(cells):
            self.leave_out("comment", number, cells)
            return True
        return False

    def _judge_width(self, number: int, cells: list[Cell]) -> None:
        grid, width = self.layout.grid, self.layout.width
        if not any(map(is_number, cells)):
            return
        if grid.is_spaced:
            remedy = (
                "Spaces part the columns here, so write NA for a missing value and put quotes around text with spaces."
            )
        elif filled_width(cells) > width:
            remedy = (
                "If a number or a name contains the delimiter, put quotes around it or save with another delimiter."
            )
        elif len(cells) >= self._full_width:
            return
        elif any(is_number(cell_at(cells, position)) for position in self._text_columns):
            remedy = "Its cells seem to have slipped to the left. Give it every cell, even an empty one."
        else:
            # Had a cell been lost, the row would end in a blank or a word, or be short of a column of numbers.
            lacks_only_text = self._number_columns.isdisjoint(range(len(cells), width))
            if not lacks_only_text or is_blank(cells[-1]):
                self.short.append(number)
            return
        self.uneven[number] = UnevenRow(
            f"{grid.name}, row {number}, has {len(cells)} cells where the table has {width} columns. {remedy}"
        )
        if len(self.uneven) > FOOTER_ROWS:
            raise next(iter(self.uneven.values()))


def _kinds_of_columns(body: Sequence[Row], layout: Layout) -> tuple[set[int], set[int]]:
    """The columns that hold text or are mere padding in the first full rows, and those that hold any number."""
    width, headings = layout.width, layout.header.cells if layout.header else []
    full = [row.cells for row in body if len(row.cells) >= width][:30]
    with_numbers = {position for cells in full for position in range(width) if is_number(cells[position])}
    filled = {position for cells in full for position in range(width) if not is_absent(cells[position])}
    padding = {position for position, cell in enumerate(headings) if full and is_blank(cell)}
    return (filled | padding) - with_numbers, with_numbers if full else set(range(width))
