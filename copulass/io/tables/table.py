"""The chosen columns of a table, with an account of every row that is not in them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array
from .cells import Cell, Numbers, cell_at
from .grid import Row
from .layout import Layout

# The most rows that a table's closing statistics and remarks can take.
FOOTER_ROWS = 16
UNCALCULATED = "a formula that was never calculated. Open the workbook in a spreadsheet and save it."
# Past this many rows, it is quicker to seek a row than to read on to it.
_LONGEST_WALK = 200


class Note(NamedTuple):
    text: str
    #: Whether numbers were dropped or may be misplaced, which is also a warning.
    is_warning: bool = False


@dataclass(frozen=True)
class Table:
    """A column goes by its position in the source, and a row by its index here."""

    layout: Layout
    #: The source's number for each row.
    rows: Array
    numbers: dict[int, Numbers]
    #: The cells of the columns that hold labels or flags.
    labels: dict[int, Array]
    #: The source's numbers for the rows that have a word such as "total" in any column.
    suspects: list[int]
    #: One list, shared by every table that ``keep`` derives from this one.
    notes: list[Note] = field(default_factory=list)

    def keep(self, wanted: Array | slice) -> Table:
        numbers = {position: Numbers(*(part[wanted] for part in column)) for position, column in self.numbers.items()}
        labels = {position: column[wanted] for position, column in self.labels.items()}
        return replace(self, rows=self.rows[wanted], numbers=numbers, labels=labels)

    def distinct_labels(self, position: int) -> list[Cell]:
        return list(dict.fromkeys(self.labels[position].tolist()))

    def has_label(self, position: int, wanted: Iterable[Cell]) -> Array:
        """Which rows have one of these very cells."""
        return np.fromiter(map(set(wanted).__contains__, self.labels[position].tolist()), bool, len(self.rows))

    def first_with(self, position: int, wanted: Iterable[Cell]) -> int:
        return int(self.has_label(position, wanted).argmax())

    def source_rows(self, indices: Sequence[int]) -> list[Row]:
        """Some rows again, in order and with all their cells."""
        found: list[Row] = []
        rows: Iterator[Row] = iter(())
        for number in self.rows[list(indices)].tolist():
            if not found or number - found[-1].number > _LONGEST_WALK:
                rows = self.layout.grid.rows(number)
            found.append(next(row for row in rows if row.number == number))
        return found

    def cell(self, position: int, index: int) -> Cell:
        if position in self.labels:
            return self.labels[position][index]
        return cell_at(self.source_rows([index])[0].cells, position)

    def place(self, position: int, index: int) -> str:
        return f"{self.layout.grid.name}, row {self.rows[index]}, column {self.layout.name(position)!r}"

    def describe(self, position: int, index: int) -> str:
        return f"{self.place(position, index)} has {self.cell(position, index)!r:.60}"

    def note(self, rows: Sequence[int], text: str, is_warning: bool = False) -> None:
        """Record what became of some rows, if there are any. They go by their numbers in the source."""
        if len(rows):
            listed = ", ".join(str(number) for number in rows[:5])
            others = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
            subject = f"Row{'s' * (len(rows) > 1)} {listed}{others} of {self.layout.grid.name}"
            self.notes.append(Note(f"{subject}: {text}", is_warning))


def joined(blocks: list[Table]) -> Table:
    """The rows of these tables, one after another."""
    first, numbers = blocks[0], {}
    for position in first.numbers:
        values, forms = zip(*(block.numbers[position] for block in blocks), strict=True)
        numbers[position] = Numbers(np.concatenate(values), np.concatenate(forms))
    labels = {position: np.concatenate([block.labels[position] for block in blocks]) for position in first.labels}
    suspects = [number for block in blocks for number in block.suspects]
    return Table(first.layout, np.concatenate([block.rows for block in blocks]), numbers, labels, suspects)
