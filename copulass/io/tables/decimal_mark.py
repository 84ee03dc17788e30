"""Whether 1.200 is a little over one or over a thousand. Only the other cells can tell."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...numerics.arrays import Array
from .cells import FORM_TYPE, MARKS, Cell, Form, Numbers, parse_cells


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
