"""Rows that have more or fewer cells than the table has columns."""

from __future__ import annotations

import numpy as np

from .cells import is_absent, is_blank, is_number
from .layout import Layout
from .table import Table


def check_widths(table: Table) -> None:
    """Refuse or note the rows that do not have the table's width, now that only data are left."""
    layout, uneven, short = table.layout, table.oddities.uneven, table.oddities.short
    if slipped := _still_in(table, list(uneven)):
        raise uneven[slipped[0]]
    text = "fewer cells than the table has columns. They were read as its first columns."
    table.note(_still_in(table, short), text, True)
    if layout.has_row_names:
        is_unlike_r = not layout.grid.starts_with_quote(layout.first_row - 1)
        text = "one name fewer than the rows have cells, so each row's first cell was read as its name."
        table.note([layout.first_row - 1], text, is_unlike_r)
    _note_narrow_header(table)


def _still_in(table: Table, numbers: list[int]) -> list[int]:
    return np.intersect1d(numbers, table.rows).tolist() if numbers else []


def _note_narrow_header(table: Table) -> None:
    """Under spaces, a label of two words moves the columns' numbers away from those of the headings above them."""
    layout = table.layout
    above = [row for row in layout.grid.head if row.number == layout.first_row - 1]
    if layout.grid.is_spaced and not layout.header and above and 1 < len(above[0].cells) < layout.width:
        text = "fewer words than the rows have cells, so it is not their header. Columns were counted in the rows."
        table.note([above[0].number], text, True)


def kinds_of_columns(layout: Layout) -> tuple[set[int], set[int]]:
    """The columns that hold text or are mere padding in the first full rows, and those that hold any number."""
    width, headings = layout.width, layout.headings
    full = [cells for cells in layout.first_rows if len(cells) >= width][:30]
    with_numbers = {position for cells in full for position in range(width) if is_number(cells[position])}
    filled = {position for cells in full for position in range(width) if not is_absent(cells[position])}
    padding = {position for position, cell in enumerate(headings) if full and is_blank(cell)}
    return (filled | padding) - with_numbers, with_numbers if full else set(range(width))
