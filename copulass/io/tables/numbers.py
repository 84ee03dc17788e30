"""Read cells as numbers, however they are spelled, and refuse to guess where two readings differ.

A cell is judged by its shape, with every digit as a 9, of which a million cells have only a few.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array, quiet
from ..source import INVISIBLE, name_key
from .grid import Cell

_MISSING_WORDS = r"na n/a n.a. n.a nan -nan null none nil missing #n/a #na <na> \n n.d. nd"
MISSING = frozenset([*_MISSING_WORDS.split(), "", ".", "..", "...", "-", "--", "---", "?", "\u2013", "\u2014"])
# Persian, Arabic and full-width digits, and the signs and spaces that word processors put in.
_PLAIN: dict[int, str | None] = {
    zero + digit: str(digit) for zero in (0x660, 0x6F0, 0xFF10, 0x966) for digit in range(10)
}
_PLAIN |= INVISIBLE | {0x2212: "-", 0x2013: "-", 0x60C: ",", 0xFF0E: ".", 0x2019: "'", 0x66C: "'", 0x66A: "%"}
_PLAIN |= dict.fromkeys([0x9, 0xA, 0xD, 0xA0, 0x2007, 0x2009, 0x202F, 0x3000], " ")
_ARABIC_POINT = "\u066b"
# In Persian a slash between digits is the decimal mark.
_PERSIAN_SLASH = re.compile("(?<=[\u06f0-\u06f9\u0660-\u0669])/(?=[\u06f0-\u06f9\u0660-\u0669])")
_SHAPE = str.maketrans("012345678", "9" * 9)
_LONGEST_NUMBER = 1000
_BOUNDS = re.compile(r"(?:>=?|\u2265) *(?P<above>.+)|(?:<=?|\u2264) *(?P<below>.+)|(?P<run_out>.+?) *\+")
_INFINITY = re.compile(r"[+-]?(?:inf|infinity|\u221e)", re.IGNORECASE)
UNCALCULATED = "a formula that was never calculated. Open the workbook in a spreadsheet and save it."


class Form:
    """What a cell's spelling says, as bits. A plain whole number has none."""

    #: It is a number only with this decimal mark.
    POINT, COMMA = 1, 2
    #: Its one mark, as in 1.200, could instead part thousands.
    OR_THOUSANDS = 4
    PERCENT = 8
    #: A workbook holds it as a number, so it has no spelling.
    TYPED = 16
    BLANK, MISSING_WORD, NOT_A_NUMBER = 32, 64, 128
    ABSENT = BLANK | MISSING_WORD
    #: The value is only known to be above the number, as in 500+ or >500, or below it.
    ABOVE, BELOW = 256, 512
    BOUND = ABOVE | BELOW
    #: An infinity, which is not a number but may be an open end.
    ENDLESS_ABOVE, ENDLESS_BELOW = 1024, 2048


FORM_TYPE = np.uint16
MARKS = {".": Form.POINT, ",": Form.COMMA}


class Numbers(NamedTuple):
    """A column before its decimal mark is settled. The mark of a cell such as 1.200 is read as decimal."""

    values: Array
    forms: Array


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    # Two digits between marks are India's lakhs and crores.
    whole = rf"9{{1,3}}([{thousands} '])(?:99\1)*999(?:\1(?:999))*|9+"
    point = f"[{decimal}{_ARABIC_POINT}]"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:{point}9*)?|{point}9+)(?:[eE][+-]?9+)? *%?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_AS_PYTHON = {
    decimal: str.maketrans(decimal + _ARABIC_POINT, "..", thousands + " '%<>=+\u2264\u2265")
    for decimal, thousands in (".,", ",.")
}


def plain(text: str) -> str:
    """With ASCII digits, signs and spaces."""
    if not text.isascii():
        text = _PERSIAN_SLASH.sub(_ARABIC_POINT, text)
    return text.translate(_PLAIN)


def shape_of(text: str) -> str:
    return plain(text).translate(_SHAPE)


@functools.lru_cache(maxsize=20_000)
def form_of_shape(shape: str) -> int:
    shape = shape.strip(" ")
    if _INFINITY.fullmatch(shape):
        return Form.NOT_A_NUMBER | (Form.ENDLESS_BELOW if shape.startswith("-") else Form.ENDLESS_ABOVE)
    if len(shape) < _LONGEST_NUMBER and (bound := _BOUNDS.fullmatch(shape)):
        form = _form_of_plain(bound["above"] or bound["below"] or bound["run_out"])
        if not form & (Form.ABSENT | Form.NOT_A_NUMBER):
            return form | (Form.BELOW if bound["below"] else Form.ABOVE)
    return _form_of_plain(shape)


def _form_of_plain(shape: str) -> int:
    marks = [mark for mark, pattern in _PATTERNS.items() if len(shape) < _LONGEST_NUMBER and pattern.fullmatch(shape)]
    if not marks:
        word = name_key(shape)
        if not word:
            return Form.BLANK
        return Form.MISSING_WORD if word in MISSING else Form.NOT_A_NUMBER
    form = Form.PERCENT if "%" in shape else 0
    if len(marks) == 1:
        return form | MARKS[marks[0]]
    for mark, bit in MARKS.items():
        if mark in shape:
            form |= bit | Form.OR_THOUSANDS
    return form


@functools.lru_cache(maxsize=4096)
def form_of(cell: Cell) -> int:
    return form_of_shape(shape_of(cell)) if isinstance(cell, str) else Form.TYPED


def is_number(cell: Cell) -> bool:
    return not form_of(cell) & (Form.ABSENT | Form.NOT_A_NUMBER)


def is_absent(cell: Cell) -> bool:
    return bool(form_of(cell) & Form.ABSENT)


def value_of(cell: Cell) -> float:
    """One cell's number, or NaN."""
    return _value(plain(cell), form_of(cell)) if isinstance(cell, str) else cell


def _value(text: str, form: int) -> float:
    if form & (Form.ABSENT | Form.NOT_A_NUMBER):
        return np.nan
    return float(text.translate(_AS_PYTHON["," if form & Form.COMMA else "."]))


def parse_cells(cells: Sequence[Cell], missing: Collection[str]) -> Numbers:
    """A cell that is no number is only marked: it may lie in a row that is left out."""
    forms = np.full(len(cells), Form.TYPED, dtype=FORM_TYPE)
    values = np.array([np.nan if isinstance(cell, str) else cell for cell in cells], dtype=float)
    is_text = np.isnan(values)
    if is_text.any():
        # Joined, the cells are translated in one call. None holds the separator, which marks a file as binary.
        joined = plain("\x00".join(str(cells[index]).replace("\x00", "") for index in np.flatnonzero(is_text).tolist()))
        found = list(map(form_of_shape, joined.translate(_SHAPE).split("\x00")))
        forms[is_text], values[is_text] = found, list(map(_value, joined.split("\x00"), found))
    for index in np.flatnonzero(forms & (Form.NOT_A_NUMBER | Form.BOUND)).tolist() if missing else ():
        if name_key(cells[index]) in missing:
            values[index], forms[index] = np.nan, Form.MISSING_WORD
    return Numbers(values, forms)


@quiet
def settle(
    columns: Sequence[Numbers],
    describe: Callable[[int, int], tuple[str, Cell]],
    decimal: str | None,
    delimiter: str | None,
    missing: Collection[str],
    counts: Collection[int] = (),
) -> tuple[list[Array], str | None]:
    """Each column as floats, with NaN where a value is missing, and the decimal mark that they share, if any.

    ``describe`` gives the place and the content of a cell from the indices of its column and its row.
    The columns with the indices ``counts`` have no unit.
    """

    def refuse(is_bad: Callable[[Numbers], Array], reason: str) -> None:
        for which, column in enumerate(columns):
            for index in np.flatnonzero(is_bad(column).astype(bool))[:1]:
                place, cell = describe(which, index)
                is_formula = delimiter is None and str(cell).startswith("=")
                raise InputError(f"{place} has {cell!r:.60}, {UNCALCULATED if is_formula else reason}")

    columns = [without_codes(column, missing) for column in columns]
    refuse(
        lambda column: column.forms & Form.NOT_A_NUMBER,
        "which is not a number. Correct the cell or leave it empty. If it stands for a missing value, "
        "name it in the missing option; if its row is a remark, start the row with #.",
    )
    measured = [column for which, column in enumerate(columns) if which not in counts]
    if any(np.any((column.forms & (Form.PERCENT | Form.ABSENT)) == 0) for column in measured):
        refuse(
            lambda column: column.forms & Form.PERCENT, "but other cells have no percent sign. Write them all one way."
        )
    refuse(lambda column: np.isinf(column.values), "which is too large for a floating-point number. Correct the cell.")
    if not any(np.any(column.forms & (Form.POINT | Form.COMMA)) for column in columns):
        return [column.values for column in columns], None
    decimal = decimal or _proven_mark(columns) or _usual_mark(columns, delimiter)
    if decimal is None:
        refuse(
            lambda column: column.forms & Form.OR_THOUSANDS,
            "whose mark could be a decimal mark or a thousands separator, and no other cell settles it. "
            "Set the decimal option to '.' or ',' (--decimal on the command line).",
        )
    other = Form.POINT if decimal == "," else Form.COMMA
    refuse(
        lambda column: _proves(column, other),
        f"which is not a number with {decimal!r} as the decimal mark. "
        "Write all the numbers one way, or set the decimal option.",
    )
    return [without_codes(_as_thousands(column, other), missing).values for column in columns], decimal


def without_codes(column: Numbers, missing: Collection[str]) -> Numbers:
    """With the numbers that stand for a missing value taken out, however they are spelled."""
    codes = [value_of(code) for code in missing if is_number(code) and not form_of(code) & Form.BOUND]
    if not codes:
        return column
    is_code = np.isin(column.values, codes)
    return Numbers(np.where(is_code, np.nan, column.values), np.where(is_code, Form.MISSING_WORD, column.forms))


def _as_thousands(column: Numbers, mark: int) -> Numbers:
    is_marked = (column.forms & mark) > 0
    if not is_marked.any():
        return column
    return Numbers(np.where(is_marked, np.rint(1000 * column.values), column.values), column.forms)


def _proves(column: Numbers, mark: int) -> Array:
    """The cells that need this decimal mark."""
    return ((column.forms & mark) > 0) & ~_is_doubtful(column)


def _proven_mark(columns: Sequence[Numbers]) -> str | None:
    votes = {mark: sum(int(_proves(column, bit).sum()) for column in columns) for mark, bit in MARKS.items()}
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def _usual_mark(columns: Sequence[Numbers], delimiter: str | None) -> str | None:
    """Where every marked cell is like 1.200: the mark that goes with the delimiter, unless something is against it."""
    usual, unusual = ",." if delimiter == ";" else ".,"
    if any(np.any(column.forms & MARKS[unusual]) for column in columns):
        return None
    if delimiter == ",":
        return usual
    marked = [np.abs(column.values[(column.forms & MARKS[usual]) > 0]) for column in columns]
    whole = [
        np.abs(column.values[(column.forms & ~FORM_TYPE(Form.PERCENT | Form.TYPED | Form.BOUND)) == 0])
        for column in columns
    ]
    smaller = [values[(values > 0) & (values < 1000)] for values in whole]
    if not all(map(_reads_as_decimals, marked, smaller)):
        return None
    # A column of 1.200 and 1.300 has no say of its own, but would be far nearer to another's 950 as thousands.
    others = np.concatenate(smaller)
    return None if others.size and np.median(others) > np.sqrt(1000) * np.concatenate(marked).max() else usual


def _reads_as_decimals(marked: Array, whole: Array) -> bool:
    """Whether a column's cells such as 4.125 lie far closer to its whole numbers as decimals than as thousands."""
    if not (marked.size and whole.size):
        return True
    as_decimals, as_thousands = (np.ptp(np.log10(np.append(scale * marked, whole))) for scale in (1, 1000))
    # What writes 4 for 4.000 would not write 45.000, so a last zero leaves less room for doubt.
    has_last_zero = np.any(np.rint(1000 * marked) % 10 == 0)
    return bool(as_thousands - as_decimals > 1.5 and not (has_last_zero and as_decimals > 0.3))


def label_values(cells: Sequence[Cell]) -> list[set[float]]:
    """The numbers that each cell of a column of labels may be. Beside 1 or 20, a 1,000 is a thousand."""
    column = parse_cells(cells, ())
    decimal, is_doubtful = _proven_mark([column]), _is_doubtful(column)
    has_whole = np.any((column.forms == 0) | (column.forms == Form.TYPED))
    found = []
    for value, form, doubtful in zip(column.values.tolist(), column.forms.tolist(), is_doubtful, strict=True):
        if not doubtful or (decimal and form & MARKS[decimal]):
            found.append({value})
        else:
            found.append({round(1000 * value)} | (set() if decimal or has_whole else {value}))
    return found


def _is_doubtful(column: Numbers) -> Array:
    """The cells whose mark could part thousands. No thousands start with a zero, so 0.125 is not one."""
    is_doubtful = (column.forms & Form.OR_THOUSANDS) > 0
    is_doubtful[is_doubtful] = ~(np.abs(column.values[is_doubtful]) < 1)
    return is_doubtful
