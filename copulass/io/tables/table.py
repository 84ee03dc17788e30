"""The chosen columns of a table, with an account of every row that is not in them."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from .blocks import Block, Collector
from .delimited import Text
from .edges import remarks_start, units_rows
from .fast import read_blocks
from .grid import Cell, Row, cell_at
from .layout import Layout
from .names import Selector
from .numbers import UNCALCULATED, Form, Numbers, is_number
from .request import Request
from .summaries import without_summaries

MAX_VALUES = 50_000_000
_SHEET_BLOCK = 20_000
# Past this many rows, it is quicker to seek a row than to read on to it.
_LONGEST_WALK = 200


class Note(NamedTuple):
    text: str
    #: Whether numbers were dropped or may be misplaced, which is also a warning.
    is_warning: bool = False


class Labels(NamedTuple):
    """A column of words: its distinct cells, and the index of each row's among them."""

    vocabulary: list[Cell]
    codes: Array
    table: Table
    position: int

    def describe(self, index: int) -> str:
        return f"{self.table.place(self.position, index)} has {self.vocabulary[self.codes[index]]!r:.60}"


@dataclass(frozen=True)
class Table:
    layout: Layout
    #: The source's number for each row.
    rows: Array
    numbers: dict[int, Numbers]
    codes: dict[int, Array]
    vocabularies: dict[int, list[Cell]]
    notes: list[Note]

    def labels(self, selector: Selector) -> Labels:
        position = self.layout.positions[selector]
        return Labels(self.vocabularies[position], self.codes[position], self, position)

    def place(self, position: int, index: int) -> str:
        return f"{self.layout.grid.name}, row {self.rows[index]}, column {self.layout.name(position)!r}"

    def source_rows(self, indices: Sequence[int]) -> list[Row]:
        """Some rows again, in order and with all their cells."""
        found: list[Row] = []
        rows: Iterator[Row] = iter(())
        for number in self.rows[list(indices)].tolist():
            if not found or number - found[-1].number > _LONGEST_WALK:
                rows = self.layout.grid.rows(number)
            found.append(next(row for row in rows if row.number == number))
        return found

    def keep(self, wanted: Array | slice) -> Table:
        numbers = {position: Numbers(*(part[wanted] for part in column)) for position, column in self.numbers.items()}
        codes = {position: column[wanted] for position, column in self.codes.items()}
        return replace(self, rows=self.rows[wanted], numbers=numbers, codes=codes)

    def has_numbers(self) -> Array:
        """Which rows have a number in a chosen column."""
        no_number = Form.ABSENT | Form.NOT_A_NUMBER
        return np.any([(column.forms & no_number) == 0 for column in self.numbers.values()], axis=0)

    def note(self, rows: Sequence[int], text: str, is_warning: bool = False) -> None:
        """Record what became of some rows, if there are any."""
        if len(rows):
            listed = ", ".join(str(number) for number in rows[:5])
            others = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
            subject = f"Row{'s' * (len(rows) > 1)} {listed}{others} of {self.layout.grid.name}"
            self.notes.append(Note(f"{subject}: {text}", is_warning))


def collect(layout: Layout, request: Request) -> Table:
    collector = Collector(layout, request)
    for row in layout.grid.head:
        if row.number < (layout.header.number if layout.header else layout.first_row):
            collector.leave_out("title above the table", *row)
    table = _joined(list(_within_limit(_blocks(collector), layout)), collector)
    for (reason, has_numbers), rows in collector.left_out.items():
        despite = ", despite numbers in the chosen columns" if has_numbers else ""
        table.note(rows, f"left out as a {reason}{despite}.", has_numbers)
    table = table.keep(slice(units_rows(table), None))
    table = table.keep(slice(remarks_start(table)))
    table = without_summaries(table, request, collector.suspects)
    for number in np.intersect1d(list(collector.uneven), table.rows)[:1] if collector.uneven else ():
        raise collector.uneven[number]
    if collector.short:
        short = np.intersect1d(collector.short, table.rows).tolist()
        table.note(short, "fewer cells than the table has columns. They were read as its first columns.", True)
    if layout.has_row_names:
        is_unlike_r = not layout.grid.starts_with_quote(layout.first_row - 1)
        text = "one name fewer than the rows have cells, so each row's first cell was read as its name."
        table.note([layout.first_row - 1], text, is_unlike_r)
    _note_narrow_header(table)
    _apply_merges(table)
    _refuse_formulas_as_labels(table)
    return table


def _blocks(collector: Collector) -> Iterator[Block]:
    grid = collector.layout.grid
    yield collector.collect([])
    if isinstance(grid, Text):
        yield from read_blocks(grid, collector)
        return
    rows = grid.rows(collector.layout.first_row)
    while some := list(itertools.islice(rows, _SHEET_BLOCK)):
        yield collector.collect(some)


def _within_limit(blocks: Iterator[Block], layout: Layout) -> Iterator[Block]:
    count = 0
    for block in blocks:
        count += block.rows.size * len(block.numbers)
        if count > MAX_VALUES:
            raise InputError(f"{layout.grid.name} has more than {MAX_VALUES:,} of the chosen values. Take a sample.")
        yield block


def _joined(blocks: list[Block], collector: Collector) -> Table:
    numbers = {
        position: Numbers(*map(np.concatenate, zip(*(block.numbers[position] for block in blocks), strict=True)))
        for position in collector.numeric
    }
    vocabularies = {position: list(vocabulary) for position, vocabulary in collector.vocabularies.items()}
    codes = {position: np.concatenate([block.codes[position] for block in blocks]) for position in vocabularies}
    return Table(collector.layout, np.concatenate([block.rows for block in blocks]), numbers, codes, vocabularies, [])


def _note_narrow_header(table: Table) -> None:
    """Under spaces, a label of two words moves the columns' numbers away from those of the headings above them."""
    layout = table.layout
    above = [row for row in layout.grid.head if row.number == layout.first_row - 1]
    if layout.grid.is_spaced and not layout.header and above and 1 < len(above[0].cells) < layout.width:
        text = "fewer words than the rows have cells, so it is not their header. Columns were counted in the rows."
        table.note([above[0].number], text, True)


def _apply_merges(table: Table) -> None:
    """A merged label belongs to all its rows. A merged number was measured once, so it is not repeated."""
    grid, merged_numbers = table.layout.grid, []
    for first_row, last_row, left, right in grid.merges():
        start, stop = np.searchsorted(table.rows, [first_row, last_row + 1])
        if start == stop or table.rows[start] != first_row:
            continue
        if left in table.codes:
            table.codes[left][start:stop] = table.codes[left][start]
        covers_a_value = any(
            left < position <= right or (position == left and stop - start > 1) for position in table.numbers
        )
        if covers_a_value and is_number(cell_at(grid.row(first_row).cells, left)):
            merged_numbers.append(first_row)
    text = "a number is merged over several cells. It was read for the first, and is missing in the others."
    table.note(sorted(set(merged_numbers)), text, True)


def _refuse_formulas_as_labels(table: Table) -> None:
    for position, vocabulary in table.vocabularies.items() if table.layout.grid.sheet else ():
        formulas = [code for code, cell in enumerate(vocabulary) if re.match(r"=[^=<>\s]|=$", str(cell))]
        for index in np.flatnonzero(np.isin(table.codes[position], formulas))[:1]:
            column = Labels(vocabulary, table.codes[position], table, position)
            raise InputError(f"{column.describe(index)}, {UNCALCULATED}")
