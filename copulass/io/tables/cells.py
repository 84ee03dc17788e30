"""What one cell says: a number however it is spelled, a gap, or text; and which decimal mark cells share.

A cell is judged by its shape, with every digit as a 9, of which a million cells have only a few.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...data.headings import INVISIBLE, name_key

# Text, or a float where a workbook holds a number.
Cell = str | float
Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Mask = NDArray[np.bool_]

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


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def filled_width(cells: Sequence[Cell]) -> int:
    """Return how many cells there are up to the last that is not blank."""
    width = len(cells)
    while width and is_blank(cells[width - 1]):
        width -= 1
    return width


def cell_at(cells: Sequence[Cell], position: int) -> Cell:
    return cells[position] if position < len(cells) else ""


def shown(cell: Cell) -> str:
    """Return a cell on one line, as a spreadsheet would show it."""
    return " ".join(cell.split()) if isinstance(cell, str) else repr(cell).removesuffix(".0")


class Form:
    """What a cell's spelling says, as bits. A plain whole number has none."""

    #: It is a number only with this decimal mark.
    POINT, COMMA = 1, 2
    #: Its one mark, as in 1.200, could instead separate thousands.
    OR_THOUSANDS = 4
    PERCENT = 8
    #: A workbook holds it as a number, so it has no spelling.
    TYPED = 16
    BLANK, MISSING_WORD, NOT_A_NUMBER = 32, 64, 128
    ABSENT = BLANK | MISSING_WORD
    NO_VALUE = ABSENT | NOT_A_NUMBER
    #: The value is only known to be above the number, as in 500+ or >500, or below it.
    ABOVE, BELOW = 256, 512
    BOUND = ABOVE | BELOW
    #: An infinity, which is not a number but may be an open end.
    ENDLESS_ABOVE, ENDLESS_BELOW = 1024, 2048


FORM_TYPE = np.uint16
MARKS = {".": Form.POINT, ",": Form.COMMA}


class Numbers(NamedTuple):
    """A column before its decimal mark is settled. The mark of a cell such as 1.200 is read as decimal."""

    values: Floats
    forms: NDArray[np.uint16]

    def has(self, form: int) -> Mask:
        """Return which cells have any of these bits."""
        return (self.forms & form) > 0


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    # Two digits between marks are India's lakhs and crores. D+03 is Fortran's exponent.
    whole = rf"9{{1,3}}([{thousands} '])(?:99\1)*999(?:\1(?:999))*|9+"
    point = f"[{decimal}{_ARABIC_POINT}]"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:{point}9*)?|{point}9+)(?:(?:[eE][+-]?|D[+-])9+)? *%?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_AS_PYTHON = {
    decimal: str.maketrans(decimal + _ARABIC_POINT + "D", "..e", thousands + " '%<>=+\u2264\u2265")
    for decimal, thousands in (".,", ",.")
}


def plain(text: str) -> str:
    """Return text with its digits, signs and spaces in ASCII."""
    if not text.isascii():
        text = _PERSIAN_SLASH.sub(_ARABIC_POINT, text)
    return text.translate(_PLAIN)


def shape_of(text: str) -> str:
    """Return text with every digit written as a 9, so that numbers that are spelled alike become equal."""
    return plain(text).translate(_SHAPE)


@functools.lru_cache(maxsize=20_000)
def form_of_shape(shape: str) -> int:
    shape = shape.strip(" ")
    if _INFINITY.fullmatch(shape):
        return Form.NOT_A_NUMBER | (Form.ENDLESS_BELOW if shape.startswith("-") else Form.ENDLESS_ABOVE)
    if len(shape) < _LONGEST_NUMBER and (bound := _BOUNDS.fullmatch(shape)):
        form = _form_of_plain(bound["above"] or bound["below"] or bound["run_out"])
        if not form & Form.NO_VALUE:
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
    # It is a number under either mark: it has none, or one that could also separate thousands.
    for mark, bit in MARKS.items():
        if mark in shape:
            form |= bit | Form.OR_THOUSANDS
    return form


@functools.lru_cache(maxsize=4096)
def form_of(cell: Cell) -> int:
    return form_of_shape(shape_of(cell)) if isinstance(cell, str) else Form.TYPED


def is_number(cell: Cell) -> bool:
    return not form_of(cell) & Form.NO_VALUE


def is_absent(cell: Cell) -> bool:
    return bool(form_of(cell) & Form.ABSENT)


def is_word(cell: Cell) -> bool:
    return bool(form_of(cell) & Form.NOT_A_NUMBER)


def value_of(cell: Cell) -> float:
    """Return one cell's number, or NaN."""
    return _value(plain(cell), form_of(cell)) if isinstance(cell, str) else cell


def _value(text: str, form: int) -> float:
    if form & Form.NO_VALUE:
        return np.nan
    return float(text.translate(_AS_PYTHON["," if form & Form.COMMA else "."]))


def parse_cells(cells: Sequence[Cell], missing: Collection[str]) -> Numbers:
    """Return the values and the forms of cells.

    A cell that is no number is only marked, since it may lie in a row that is left out.
    """
    forms = np.full(len(cells), Form.TYPED, dtype=FORM_TYPE)
    values = np.array([np.nan if isinstance(cell, str) else cell for cell in cells], dtype=float)
    is_text = np.isnan(values)
    if is_text.any():
        texts = [str(cells[index]) for index in np.flatnonzero(is_text).tolist()]
        values[is_text], forms[is_text] = _parse_texts(texts)
    if missing:
        for index in np.flatnonzero(forms & (Form.NOT_A_NUMBER | Form.BOUND)).tolist():
            if name_key(cells[index]) in missing:
                values[index], forms[index] = np.nan, Form.MISSING_WORD
    return Numbers(values, forms)


def _parse_texts(texts: list[str]) -> tuple[list[float], list[int]]:
    """Return the values and the forms of cells of text.

    They are joined by a character that no text file has, so that one call translates them all.
    """
    joined = plain("\x00".join(text.replace("\x00", "") for text in texts))
    shapes = joined.translate(_SHAPE).split("\x00")
    forms = list(map(form_of_shape, shapes))
    return list(map(_value, joined.split("\x00"), forms)), forms


def without_codes(column: Numbers, missing: Collection[str]) -> Numbers:
    """Return a column in which the numbers that stand for a missing value are missing, however spelled."""
    codes = [value_of(code) for code in missing if is_number(code) and not form_of(code) & Form.BOUND]
    if not codes:
        return column
    is_code = np.isin(column.values, codes)
    return Numbers(np.where(is_code, np.nan, column.values), np.where(is_code, Form.MISSING_WORD, column.forms))


def proven_mark(columns: Sequence[Numbers]) -> str | None:
    """Return the decimal mark that most cells need, if any cell needs one."""
    votes = {mark: sum(int(needs_mark(column, mark).sum()) for column in columns) for mark in MARKS}
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def needs_mark(column: Numbers, mark: str) -> Mask:
    """Return the cells that are numbers only with this as the decimal mark."""
    return column.has(MARKS[mark]) & ~_is_doubtful(column)


def _is_doubtful(column: Numbers) -> Mask:
    """Return the cells whose mark could separate thousands. No thousands start with a zero, so 0.125 is not one."""
    is_doubtful = column.has(Form.OR_THOUSANDS)
    is_doubtful[is_doubtful] = ~(np.abs(column.values[is_doubtful]) < 1)
    return is_doubtful


def usual_mark(columns: Sequence[Numbers], delimiter: str | None) -> str | None:
    """Return the decimal mark that goes with the delimiter, or None if something is against it.

    It is for columns in which every marked cell is like 1.200, and so proves nothing.
    """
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


def _whole_under_a_thousand(column: Numbers) -> Floats:
    """Return the sizes of the cells that would have no mark under either reading."""
    is_unmarked = (column.forms & ~FORM_TYPE(Form.PERCENT | Form.TYPED | Form.BOUND)) == 0
    sizes = np.abs(column.values[is_unmarked])
    return sizes[(sizes > 0) & (sizes < 1000)]


def _reads_as_decimals(marked: Floats, whole: Floats) -> bool:
    """Return whether cells such as 4.125 lie far closer to a column's whole numbers as decimals than as thousands."""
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
    """Return the numbers that each cell of a column of labels may be. Beside 1 or 20, a 1,000 is a thousand."""
    column = parse_cells(cells, ())
    decimal = proven_mark([column])
    has_whole = np.any((column.forms == 0) | (column.forms == Form.TYPED))

    def readings(value: float, form: int, is_doubtful: bool) -> set[float]:
        if not is_doubtful or (decimal and form & MARKS[decimal]):
            return {value}
        thousands = round(1000 * value)
        return {thousands} if decimal or has_whole else {thousands, value}

    return list(map(readings, column.values.tolist(), column.forms.tolist(), _is_doubtful(column)))
