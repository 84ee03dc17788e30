"""Rows of text that have more or fewer cells than the table has columns."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from .cells import Cell, cell_at, filled_width, is_absent, is_blank, is_number
from .grid import Row
from .layout import Layout
from .table import FOOTER_ROWS, Table


class UnevenRow(InputError):
    """A row whose cells may have slipped into the wrong columns."""


class WidthCheck:
    """Records such rows as they are read, and settles them once any that are a footer have been left out."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._full_width = filled_width(layout.headings) if layout.header else layout.width
        self._text_columns, self._number_columns = _kinds_of_columns(layout)
        self._slipped: dict[int, UnevenRow] = {}
        #: Short of cells, with no sign that any has slipped.
        self._short: list[int] = []

    def record(self, row: Row) -> None:
        grid, width, cells = self._layout.grid, self._layout.width, row.cells
        if not any(map(is_number, cells)):
            return
        if remedy := self._remedy_for_slip(cells):
            self._slipped[row.number] = UnevenRow(
                f"{grid.name}, row {row.number}, has {len(cells)} cells where the table has {width} columns. {remedy}"
            )
            if len(self._slipped) > FOOTER_ROWS:
                raise next(iter(self._slipped.values()))
        elif len(cells) < self._full_width:
            # Had a cell been lost, the row would end in a blank or a word, or be short of a column of numbers.
            lacks_only_text = self._number_columns.isdisjoint(range(len(cells), width))
            if not lacks_only_text or is_blank(cells[-1]):
                self._short.append(row.number)

    def _remedy_for_slip(self, cells: list[Cell]) -> str | None:
        """What to do about a row, if its cells may be in the wrong columns."""
        if self._layout.grid.is_spaced:
            return (
                "Spaces part the columns here, so write NA for a missing value and put quotes around text with spaces."
            )
        if filled_width(cells) > self._layout.width:
            return "If a number or a name contains the delimiter, put quotes around it or save with another delimiter."
        has_number_for_text = any(is_number(cell_at(cells, position)) for position in self._text_columns)
        if len(cells) < self._full_width and has_number_for_text:
            return "Its cells seem to have slipped to the left. Give it every cell, even an empty one."
        return None

    def settle(self, table: Table) -> None:
        """Refuse or note the recorded rows that the table still has."""
        if slipped := _still_in(table, list(self._slipped)):
            raise self._slipped[slipped[0]]
        text = "fewer cells than the table has columns. They were read as its first columns."
        table.note(_still_in(table, self._short), text, is_warning=True)
        _note_narrow_header(table)


def _kinds_of_columns(layout: Layout) -> tuple[set[int], set[int]]:
    """The columns that hold text or are mere padding in the first full rows, and those that hold any number."""
    width = layout.width
    full = [cells for cells in layout.first_rows if len(cells) >= width][:30]
    if not full:
        return set(), set(range(width))
    with_numbers = {position for cells in full for position in range(width) if is_number(cells[position])}
    filled = {position for cells in full for position in range(width) if not is_absent(cells[position])}
    padding = {position for position, cell in enumerate(layout.headings) if is_blank(cell)}
    return (filled | padding) - with_numbers, with_numbers


def _still_in(table: Table, numbers: list[int]) -> list[int]:
    return np.intersect1d(numbers, table.rows).tolist() if numbers else []


def _note_narrow_header(table: Table) -> None:
    layout, grid, above = table.layout, table.layout.grid, table.layout.first_row - 1
    if layout.has_row_names:
        text = "one name fewer than the rows have cells, so each row's first cell was read as its name."
        table.note([above], text, is_warning=not grid.starts_with_quote(above))  # R quotes its headings.
    # Under spaces, a label of two words moves the columns' numbers away from those of the headings above them.
    is_narrow = any(number == above and 1 < len(cells) < layout.width for number, cells in grid.head)
    if is_narrow and grid.is_spaced and not layout.header:
        text = "fewer words than the rows have cells, so it is not their header. Columns were counted in the rows."
        table.note([above], text, is_warning=True)
