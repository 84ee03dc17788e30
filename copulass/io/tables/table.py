"""The chosen columns of a table, with an account of every row that is not in them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from .cells import Cell, Form, Numbers
from .grid import Row
from .layout import Layout

# The most rows that a table's closing statistics and remarks can take.
FOOTER_ROWS = 16
UNCALCULATED = "a formula that was never calculated. Open the workbook in a spreadsheet and save it."
# Past this many rows, it is quicker to seek a row than to read on to it.
_LONGEST_WALK = 200
# Words that call for a look at the rows around them, however far down a table they stand.
TELLING_WORDS = ("total", "totals", "subtotal", "sum", "mean", "average", "avg", "median", "sd", "std", "stdev")
TELLING = re.compile(f"(?<![a-z])(?:{'|'.join(TELLING_WORDS)})(?![a-z])")


class Block(NamedTuple):
    """The chosen columns of some rows, by position."""

    rows: Array
    numbers: dict[int, Numbers]
    #: For each row, the index of its cell in the column's vocabulary.
    codes: dict[int, Array]


class UnevenRow(InputError):
    """A row whose cells may have slipped into the wrong columns."""


class Note(NamedTuple):
    text: str
    #: Whether numbers were dropped or may be misplaced, which is also a warning.
    is_warning: bool = False


@dataclass
class Oddities:
    """Rows, by their number in the source, that can be judged only once the whole table is known."""

    #: Of the wrong width: an error, unless they prove to be part of a footer.
    uneven: dict[int, UnevenRow] = field(default_factory=dict)
    #: Short of cells, with no sign that any has slipped.
    short: list[int] = field(default_factory=list)
    #: Holding a word such as "total".
    suspects: list[int] = field(default_factory=list)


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
    """Columns are kept by their position: numbers as ``Numbers``, and words as codes into a vocabulary."""

    layout: Layout
    #: The source's number for each row.
    rows: Array
    numbers: dict[int, Numbers]
    codes: dict[int, Array]
    vocabularies: dict[int, list[Cell]]
    oddities: Oddities
    #: One list, shared by every table that ``keep`` derives from this one.
    notes: list[Note] = field(default_factory=list)

    def labels(self, position: int) -> Labels:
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
        return np.any([~column.has(Form.NO_VALUE) for column in self.numbers.values()], axis=0)

    def note(self, rows: Sequence[int], text: str, is_warning: bool = False) -> None:
        """Record what became of some rows, if there are any."""
        if len(rows):
            listed = ", ".join(str(number) for number in rows[:5])
            others = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
            subject = f"Row{'s' * (len(rows) > 1)} {listed}{others} of {self.layout.grid.name}"
            self.notes.append(Note(f"{subject}: {text}", is_warning))
