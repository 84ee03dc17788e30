"""Read a layout's columns into a table, passing over titles, comments and repeated headers."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from ...data import MAX_VALUES
from ...errors import InputError
from ...numerics.arrays import Array
from .cells import Cell, Numbers, cell_at, filled_width, is_blank, is_number, parse_cells
from .delimited import Text
from .fast import read_blocks
from .grid import COMMENT_STARTS, Row
from .layout import Layout
from .request import Request
from .table import FOOTER_ROWS, TELLING, TELLING_WORDS, Block, Oddities, Table, UnevenRow
from .widths import kinds_of_columns

_SHEET_BLOCK = 20_000


def collect_table(layout: Layout, request: Request) -> Table:
    """Every row but titles, comments and repeated headers. A cell that is no number is only marked as such."""
    collector = Collector(layout, request)
    top = layout.header.number if layout.header else layout.first_row
    for number, cells in layout.grid.head:
        if number < top:
            collector.leave_out("title above the table", number, cells)
    blocks, value_count = [], 0
    for block in _blocks(collector):
        blocks.append(block)
        value_count += block.rows.size * len(block.numbers)
        if value_count > MAX_VALUES:
            raise InputError(f"{layout.grid.name} has more than {MAX_VALUES:,} of the chosen values. Take a sample.")
    table = _joined(blocks, collector)
    for (reason, has_numbers), rows in collector.left_out.items():
        despite = ", despite numbers in the chosen columns" if has_numbers else ""
        table.note(rows, f"left out as a {reason}{despite}.", has_numbers)
    return table


def _blocks(collector: Collector) -> Iterator[Block]:
    grid = collector.layout.grid
    yield collector.collect([])  # So that a table with no rows still has its columns.
    if isinstance(grid, Text):
        yield from read_blocks(grid, collector)
        return
    rows = grid.rows(collector.layout.first_row)
    while some := list(itertools.islice(rows, _SHEET_BLOCK)):
        yield collector.collect(some)


def _joined(blocks: list[Block], collector: Collector) -> Table:
    rows = np.concatenate([block.rows for block in blocks])
    numbers = {}
    for position in collector.numeric:
        values = np.concatenate([block.numbers[position].values for block in blocks])
        forms = np.concatenate([block.numbers[position].forms for block in blocks])
        numbers[position] = Numbers(values, forms)
    vocabularies = {position: list(vocabulary) for position, vocabulary in collector.vocabularies.items()}
    codes = {position: np.concatenate([block.codes[position] for block in blocks]) for position in vocabularies}
    return Table(collector.layout, rows, numbers, codes, vocabularies, collector.oddities)


class Collector:
    """Makes blocks under one layout, and keeps account of the rows that are not plain data."""

    def __init__(self, layout: Layout, request: Request) -> None:
        self.layout, self.missing = layout, request.missing
        self.numeric = list(dict.fromkeys(layout.positions[selector] for selector in request.number_columns))
        self.vocabularies: dict[int, dict[Cell, int]] = {layout.positions[name]: {} for name in request.label_columns}
        #: Row numbers, by why they were passed over and whether they had numbers in the chosen columns.
        self.left_out: dict[tuple[str, bool], list[int]] = defaultdict(list)
        self.oddities = Oddities()
        self._text_columns, self._number_columns = kinds_of_columns(layout)
        self._full_width = filled_width(layout.header.cells) if layout.header else layout.width

    def collect(self, rows: Iterable[Row]) -> Block:
        width, is_sheet = self.layout.width, self.layout.grid.sheet is not None
        needed = max(self.layout.positions.values()) + 1
        headings = self.layout.headings
        numbers, kept = [], []
        for number, cells in rows:
            lead = cells[0] if cells else ""
            if isinstance(lead, str):
                start = lead.lstrip()[:1]  # A look at one character spares most rows the two tests.
                if not start and not filled_width(cells):
                    continue
                if start and start in COMMENT_STARTS and self.layout.grid.is_comment(cells):
                    self.leave_out("comment", number, cells)
                    continue
            if cells == headings:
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
            self.oddities.suspects += [number for number, line in lines if TELLING.search(line)]

    def encode(self, position: int, cells: Iterable[Cell]) -> Array:
        """Each cell's index in its column's vocabulary, which grows as needed."""
        vocabulary = self.vocabularies[position]
        return np.array([vocabulary.setdefault(cell, len(vocabulary)) for cell in cells], dtype=np.int32)

    def leave_out(self, reason: str, number: int, cells: list[Cell]) -> None:
        """Record a title or a comment, and whether numbers go with it."""
        layout, cells = self.layout, self.layout.grid.without_comment_mark(cells)
        has_numbers = any(is_number(cell_at(cells, position)) for position in self.numeric)
        # A title or a comment that is cut at its commas or spaces does not have the table's columns.
        is_above_header = layout.header is not None and number < layout.header.number
        if is_above_header or (reason == "comment" and layout.grid.is_spaced):
            has_numbers &= len(cells) == layout.width or (len(cells) > layout.width and not layout.grid.is_spaced)
        self.left_out[reason, has_numbers].append(number)

    def _judge_width(self, number: int, cells: list[Cell]) -> None:
        """Record a row of numbers that has more or fewer cells than the table has columns."""
        if not any(map(is_number, cells)):
            return
        grid, width, uneven = self.layout.grid, self.layout.width, self.oddities.uneven
        if remedy := self._remedy_for_slip(cells):
            uneven[number] = UnevenRow(
                f"{grid.name}, row {number}, has {len(cells)} cells where the table has {width} columns. {remedy}"
            )
            if len(uneven) > FOOTER_ROWS:
                raise next(iter(uneven.values()))
        elif len(cells) < self._full_width:
            # Had a cell been lost, the row would end in a blank or a word, or be short of a column of numbers.
            lacks_only_text = self._number_columns.isdisjoint(range(len(cells), width))
            if not lacks_only_text or is_blank(cells[-1]):
                self.oddities.short.append(number)

    def _remedy_for_slip(self, cells: list[Cell]) -> str | None:
        """What to do about such a row, if its cells may be in the wrong columns."""
        if self.layout.grid.is_spaced:
            return (
                "Spaces part the columns here, so write NA for a missing value and put quotes around text with spaces."
            )
        if filled_width(cells) > self.layout.width:
            return "If a number or a name contains the delimiter, put quotes around it or save with another delimiter."
        has_number_for_text = any(is_number(cell_at(cells, position)) for position in self._text_columns)
        if len(cells) < self._full_width and has_number_for_text:
            return "Its cells seem to have slipped to the left. Give it every cell, even an empty one."
        return None
