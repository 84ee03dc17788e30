"""Columns of numbers as floats: refuse the bad cells, and settle one decimal mark for them all."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array, quiet
from .cells import FORM_TYPE, MARKS, Cell, Form, Numbers, parse_cells, without_codes
from .names import Selector
from .request import Field, Request
from .table import UNCALCULATED, Table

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
        for field in request.number_fields
        for selector in field.selectors
    ]
    _refuse_bad_cells(columns)
    decimal = _decimal_mark(columns, request.decimal)
    _refuse_stray_bounds(columns)
    arrays: dict[str, dict[str, Array]] = {role: {} for role in tables}
    for field in request.number_fields:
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
        table, position = column.table, column.position
        for index in np.flatnonzero(is_bad(column))[:1]:
            is_formula = table.layout.grid.sheet is not None and str(table.cell(position, index)).startswith("=")
            raise InputError(f"{table.describe(position, index)}, {UNCALCULATED if is_formula else reason}")


def proven_mark(columns: Sequence[Numbers]) -> str | None:
    """The decimal mark that most cells need, if any cell needs one."""
    votes = {mark: sum(int(needs_mark(column, mark).sum()) for column in columns) for mark in MARKS}
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def needs_mark(column: Numbers, mark: str) -> Array:
    """The cells that are numbers only with this as the decimal mark."""
    return column.has(MARKS[mark]) & ~_is_doubtful(column)


def _is_doubtful(column: Numbers) -> Array:
    """The cells whose mark could part thousands. No thousands start with a zero, so 0.125 is not one."""
    is_doubtful = column.has(Form.OR_THOUSANDS)
    is_doubtful[is_doubtful] = ~(np.abs(column.values[is_doubtful]) < 1)
    return is_doubtful


def usual_mark(columns: Sequence[Numbers], delimiter: str | None) -> str | None:
    """Where every marked cell is like 1.200: the mark that goes with the delimiter, unless something is against it."""
    usual, unusual = (",", ".") if delimiter == ";" else (".", ",")
    if any(column.has(MARKS[unusual]).any() for column in columns):
        return None
    if delimiter == ",":
        return usual
    marked = [np.abs(column.values[column.has(MARKS[usual])]) for column in columns]
    whole = [_whole_under_a_thousand(column) for column in columns]
    if not all(map(_reads_as_decimals, marked, whole)):
        return None
    # A column of 1.200 and 1.300 has no say of its own, but would be far nearer to another's 950 as thousands.
    all_marked, all_whole = np.concatenate(marked), np.concatenate(whole)
    if all_whole.size and np.median(all_whole) > np.sqrt(1000) * all_marked.max():
        return None
    return usual


def _whole_under_a_thousand(column: Numbers) -> Array:
    """The sizes of the cells that would have no mark under either reading."""
    is_unmarked = (column.forms & ~FORM_TYPE(Form.PERCENT | Form.TYPED | Form.BOUND)) == 0
    sizes = np.abs(column.values[is_unmarked])
    return sizes[(sizes > 0) & (sizes < 1000)]


def _reads_as_decimals(marked: Array, whole: Array) -> bool:
    """Whether a column's cells such as 4.125 lie far closer to its whole numbers as decimals than as thousands."""
    if not (marked.size and whole.size):
        return True
    decades_as_decimals = np.ptp(np.log10(np.append(marked, whole)))
    decades_as_thousands = np.ptp(np.log10(np.append(1000 * marked, whole)))
    # What writes 4 for 4.000 would not write 45.000, so a last zero leaves less room for doubt.
    has_last_zero = np.any(np.rint(1000 * marked) % 10 == 0)
    if has_last_zero and decades_as_decimals > 0.3:
        return False
    return bool(decades_as_thousands - decades_as_decimals > 1.5)


def as_thousands(column: Numbers, mark: str) -> Numbers:
    """With this mark read as parting thousands."""
    is_marked = column.has(MARKS[mark])
    if not is_marked.any():
        return column
    return Numbers(np.where(is_marked, np.rint(1000 * column.values), column.values), column.forms)


def label_values(cells: Sequence[Cell]) -> list[set[float]]:
    """The numbers that each cell of a column of labels may be. Beside 1 or 20, a 1,000 is a thousand."""
    column = parse_cells(cells, ())
    decimal = proven_mark([column])
    has_whole = np.any((column.forms == 0) | (column.forms == Form.TYPED))

    def readings(value: float, form: int, is_doubtful: bool) -> set[float]:
        if not is_doubtful or (decimal and form & MARKS[decimal]):
            return {value}
        thousands = round(1000 * value)
        return {thousands} if decimal or has_whole else {thousands, value}

    return list(map(readings, column.values.tolist(), column.forms.tolist(), _is_doubtful(column)))
