"""Columns of numbers as floats: refuse the bad cells, and settle one decimal mark for them all."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array, quiet
from .cells import MARKS, Form, Numbers, without_codes
from .decimal_mark import needs_mark, proven_mark, usual_mark
from .request import Field, Request
from .table import UNCALCULATED, Table

_OTHER_MARK = {".": ",", ",": "."}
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
    columns = [column for field in request.number_fields for column in _columns(field, tables[field.role])]
    _refuse_bad_cells(columns)
    decimal = _decimal_mark(columns, request.decimal)
    _refuse(
        [column for column in columns if column.field.kind != "values"],
        lambda column: column.table.numbers[column.position].has(Form.BOUND),
        "but this column takes plain numbers. Leave an open end empty.",
    )
    arrays: dict[str, dict[str, Array]] = {role: {} for role in tables}
    for field in request.number_fields:
        own = [_floats(column.numbers, decimal, request.missing) for column in columns if column.field is field]
        arrays[field.role][field.kind] = np.column_stack(own)
    return arrays, decimal


def _columns(field: Field, table: Table) -> Iterator[_Column]:
    for position in table.layout.positions_of(field):
        numbers = table.numbers[position]
        if field.kind in _OPEN_ENDS:
            is_open = numbers.has(_OPEN_ENDS[field.kind])
            numbers = Numbers(numbers.values, np.where(is_open, Form.MISSING_WORD, numbers.forms))
        yield _Column(field, table, position, without_codes(numbers, table.layout.request.missing))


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
    if decimal := given or proven_mark(numbers) or usual_mark(numbers, delimiter):
        _refuse(
            columns,
            lambda column: needs_mark(column.numbers, _OTHER_MARK[decimal]),
            f"which is not a number with {decimal!r} as the decimal mark. "
            "Write all the numbers one way, or set the decimal option.",
        )
    else:
        _refuse(
            columns,
            lambda column: column.numbers.has(Form.OR_THOUSANDS),
            "whose mark could be a decimal mark or a thousands separator, and no other cell settles it. "
            "Set the decimal option to '.' or ',' (--decimal on the command line).",
        )
    return decimal


def _floats(numbers: Numbers, decimal: str | None, missing: Collection[str]) -> Array:
    if decimal is None:
        return numbers.values
    has_thousands = numbers.has(MARKS[_OTHER_MARK[decimal]])
    if has_thousands.any():
        numbers = Numbers(np.where(has_thousands, np.rint(1000 * numbers.values), numbers.values), numbers.forms)
    return without_codes(numbers, missing).values  # A cell such as 9,999 may turn out to be a code.


def _refuse(columns: list[_Column], is_bad: Callable[[_Column], Array], reason: str) -> None:
    """Raise at the first bad cell, if there is one."""
    for column in columns:
        table, position = column.table, column.position
        for index in np.flatnonzero(is_bad(column))[:1]:
            is_formula = table.layout.grid.sheet is not None and str(table.cell(position, index)).startswith("=")
            raise InputError(f"{table.describe(position, index)}, {UNCALCULATED if is_formula else reason}")
