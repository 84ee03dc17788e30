"""What can make a table untrustworthy: a column used twice, slipped rows, merged cells and formulas."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ....errors import InputError
from ..cells.cell import cell_at
from ..cells.numbers import is_number
from ..collect.table import UNCALCULATED, Table
from ..locate.layout import Layout
from ..request import Request


def check_distinct(layout: Layout, request: Request) -> None:
    """Outside long form, the two roles may share a column of counts or of limits, and nothing else."""
    if request.group is not None:
        return
    uses: dict[int, object] = {}
    for field in request.numeric_fields:
        for index, selector in enumerate(field.selectors):
            position = layout.positions[selector]
            use = (field.role, field.kind, index) if field.holds_values else field.kind
            if uses.setdefault(position, use) != use:
                raise InputError(f"The column {layout.name(position)!r} is given twice. Give each use its own column.")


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


def with_merges(table: Table) -> Table:
    """A merged label belongs to all its rows. A merged number was measured once, so it is not repeated."""
    grid, merged_numbers = table.layout.grid, []
    codes = {position: column.copy() for position, column in table.codes.items()}
    for first_row, last_row, left, right in grid.merges():
        start, stop = np.searchsorted(table.rows, [first_row, last_row + 1])
        if start == stop or table.rows[start] != first_row:
            continue
        if left in codes:
            codes[left][start:stop] = codes[left][start]
        covers_a_value = any(
            left < position <= right or (position == left and stop - start > 1) for position in table.numbers
        )
        if covers_a_value and is_number(cell_at(grid.row(first_row).cells, left)):
            merged_numbers.append(first_row)
    text = "a number is merged over several cells. It was read for the first, and is missing in the others."
    table.note(sorted(set(merged_numbers)), text, True)
    return replace(table, codes=codes)


def refuse_formulas_as_labels(table: Table) -> None:
    if not table.layout.grid.sheet:
        return
    for column in map(table.labels, table.codes):
        formulas = [code for code, cell in enumerate(column.vocabulary) if re.match(r"=[^=<>\s]|=$", str(cell))]
        for index in np.flatnonzero(np.isin(column.codes, formulas))[:1]:
            raise InputError(f"{column.describe(index)}, {UNCALCULATED}")
