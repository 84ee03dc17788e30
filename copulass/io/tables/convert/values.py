"""Columns of numbers as floats: refuse the bad cells, and settle one decimal mark for them all."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....errors import InputError
from ....numerics.arrays import Array, quiet
from ..cells.cell import cell_at
from ..cells.decimal_mark import as_thousands, needs_mark, proven_mark, usual_mark
from ..cells.names import Selector
from ..cells.numbers import Form, Numbers, without_codes
from ..collect.table import UNCALCULATED, Table
from ..request import Field, Request

_OPEN_ENDS = dict.fromkeys(["lower", "lower limit"], Form.ENDLESS_BELOW)
_OPEN_ENDS |= dict.fromkeys(["upper", "upper limit"], Form.ENDLESS_ABOVE)


class _Column(NamedTuple):
    field: Field
    table: Table
    position: int
    #: Without open ends and the codes for a missing value.
    numbers: Numbers


@quiet
def read_values(tables: dict[str, Table], request: Request) -> tuple[dict[str, dict[str, Array]], str | None]:
    """By role and kind of field, an array with NaN where a value is missing; and the decimal mark, if any."""
    columns = [
        _column(field, tables[field.role], selector, request)
        for field in request.numeric_fields
        for selector in field.selectors
    ]
    _refuse_bad_cells(columns)
    decimal = _decimal_mark(columns, request.decimal)
    _refuse_stray_bounds(columns)
    arrays: dict[str, dict[str, Array]] = {role: {} for role in tables}
    for field in request.numeric_fields:
        own = [_floats(column.numbers, decimal, request) for column in columns if column.field is field]
        arrays[field.role][field.kind] = np.column_stack(own)
    return arrays, decimal


def _column(field: Field, table: Table, selector: Selector, request: Request) -> _Column:
    position = table.layout.positions[selector]
    numbers = table.numbers[position]
    if field.kind in _OPEN_ENDS:
        is_open = numbers.has(_OPEN_ENDS[field.kind])
        numbers = Numbers(numbers.values, np.where(is_open, Form.MISSING_WORD, numbers.forms))
    return _Column(field, table, position, without_codes(numbers, request.missing))


def _refuse_bad_cells(columns: list[_Column]) -> None:
    _refuse(
        columns,
        lambda column: column.numbers.has(Form.NOT_A_NUMBER),
        "which is not a number. Correct the cell or leave it empty. If it stands for a missing value, "
        "name it in the missing option; if its row is a remark, start the row with #.",
    )
    measured = [column.numbers for column in columns if not column.field.holds_counts]
    if not all(numbers.has(Form.PERCENT | Form.ABSENT).all() for numbers in measured):
        reason = "but other cells have no percent sign. Write them all one way."
        _refuse(columns, lambda column: column.numbers.has(Form.PERCENT), reason)
    reason = "which is too large for a floating-point number. Correct the cell."
    _refuse(columns, lambda column: np.isinf(column.numbers.values), reason)


def _decimal_mark(columns: list[_Column], given: str | None) -> str | None:
    """The mark that every cell allows. None if no cell has a mark."""
    numbers, delimiter = [column.numbers for column in columns], columns[0].table.layout.grid.delimiter
    if not any(one.has(Form.POINT | Form.COMMA).any() for one in numbers):
        return None
    decimal = given or proven_mark(numbers) or usual_mark(numbers, delimiter)
    if decimal is None:
        _refuse(
            columns,
            lambda column: column.numbers.has(Form.OR_THOUSANDS),
            "whose mark could be a decimal mark or a thousands separator, and no other cell settles it. "
            "Set the decimal option to '.' or ',' (--decimal on the command line).",
        )
    _refuse(
        columns,
        lambda column: needs_mark(column.numbers, _thousands_mark(decimal)),
        f"which is not a number with {decimal!r} as the decimal mark. "
        "Write all the numbers one way, or set the decimal option.",
    )
    return decimal


def _thousands_mark(decimal: str | None) -> str:
    return "." if decimal == "," else ","


def _refuse_stray_bounds(columns: list[_Column]) -> None:
    """Only a column of values may have a cell such as 500+."""
    _refuse(
        [column for column in columns if column.field.kind != "values"],
        lambda column: column.table.numbers[column.position].has(Form.BOUND),
        "but this column takes plain numbers. Leave an open end empty.",
    )


def _floats(numbers: Numbers, decimal: str | None, request: Request) -> Array:
    if decimal is None:
        return numbers.values
    # A cell such as 9,999 may turn out to be a code for a missing value.
    return without_codes(as_thousands(numbers, _thousands_mark(decimal)), request.missing).values


def _refuse(columns: list[_Column], is_bad: Callable[[_Column], Array], reason: str) -> None:
    """Raise at the first bad cell, if there is one."""
    for column in columns:
        table, grid = column.table, column.table.layout.grid
        for index in np.flatnonzero(is_bad(column))[:1]:
            cell = cell_at(grid.row(int(table.rows[index])).cells, column.position)
            is_formula = grid.delimiter is None and str(cell).startswith("=")
            place = table.place(column.position, index)
            raise InputError(f"{place} has {cell!r:.60}, {UNCALCULATED if is_formula else reason}")
