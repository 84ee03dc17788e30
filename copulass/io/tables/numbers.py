"""Read cells as numbers, however they are spelled, and refuse to guess where two readings differ."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from ..source import INVISIBLE, name_key

_MISSING_WORDS = r"na n/a n.a. n.a nan -nan null none nil missing #n/a #na <na> \n n.d. nd"
MISSING = frozenset([*_MISSING_WORDS.split(), "", ".", "..", "...", "-", "--", "---", "?", "\u2013", "\u2014"])
_FLAGS = dict.fromkeys(["1", "1.0", "1,0", "true", "t", "yes", "y"], 1.0) | dict.fromkeys(
    ["0", "0.0", "0,0", "false", "f", "no", "n"], 0.0
)
# Persian, Arabic and full-width digits, and the signs and spaces that word processors put in.
_PLAIN: dict[int, Any] = {zero + digit: str(digit) for zero in (0x660, 0x6F0, 0xFF10, 0x966) for digit in range(10)}
_PLAIN |= INVISIBLE | {0x2212: "-", 0x2013: "-", 0x60C: ",", 0xFF0E: ".", 0x2019: "'", 0x66C: "'", 0x66A: "%"}
_PLAIN |= dict.fromkeys([0x9, 0xA, 0xD, 0xA0, 0x2007, 0x2009, 0x202F, 0x3000], " ")
_ARABIC_POINT = "\u066b"
# In Persian a slash between digits is the decimal mark.
_PERSIAN_SLASH = re.compile("(?<=[\u06f0-\u06f9\u0660-\u0669])/(?=[\u06f0-\u06f9\u0660-\u0669])")
_SHAPE = str.maketrans("012345678", "9" * 9)
_SEPARATOR = "\x00"  # No cell holds it: a text with one is refused as binary.


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"9{{1,3}}([{thousands} '])(?:99\1)*999(?:\1(?:999))*|9+"
    point = f"[{decimal}{_ARABIC_POINT}]"
    return re.compile(rf" *[+-]?(?:(?:{whole})(?:{point}9*)?|{point}9+)(?:[eE][+-]?9+)? *%? *")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class Column(NamedTuple):
    """The cells of one column, with a function that says where the cell at an index is."""

    cells: Sequence[Any]
    locate: Callable[[int], str]


def _plain(text: str) -> str:
    if text.isascii():
        return text.replace("\t", " ").replace("\n", " ").replace("\r", " ")
    return _PERSIAN_SLASH.sub(_ARABIC_POINT, text).translate(_PLAIN)


def _pieces(text: str) -> Iterator[str]:
    """The cells of a joined text, a block at a time, so that they are never all in memory."""
    start = 0
    while (stop := text.find(_SEPARATOR, start + 200_000)) >= 0:
        yield from text[start:stop].split(_SEPARATOR)
        start = stop + 1
    yield from text[start:].split(_SEPARATOR)


def is_number(cell: Any) -> bool:
    if isinstance(cell, float):
        return True
    shape = _plain(cell).translate(_SHAPE)
    return any(pattern.fullmatch(shape) for pattern in _PATTERNS.values())


def read_numbers(
    columns: Sequence[Column], decimal: str | None, delimiter: str | None, missing: Collection[str]
) -> list[Array]:
    """Each column as floats, with NaN where a value is missing. All of them share one decimal mark.

    Cells are judged by their shape, with every digit as a 9, of which a million cells have only a few.
    """
    cells = [cell for column in columns for cell in column.cells]
    if missing:
        cells = ["" if name_key(cell) in missing else cell for cell in cells]
    is_text = (
        np.ones(len(cells), dtype=bool)
        if delimiter
        else np.array([isinstance(cell, str) for cell in cells], dtype=bool)
    )
    positions = np.flatnonzero(is_text)
    text = _plain(_SEPARATOR.join(cells if delimiter else [cells[index] for index in positions]))
    shapes = text.translate(_SHAPE)
    distinct = Counter(_pieces(shapes) if positions.size else ())
    blank = {shape for shape in distinct if name_key(shape) in MISSING}
    distinct = Counter({shape: count for shape, count in distinct.items() if shape not in blank})
    starts = np.cumsum([0, *(len(column.cells) for column in columns)])

    def describe(index: Any) -> str:
        which = int(np.searchsorted(starts, index, side="right")) - 1
        return f"{columns[which].locate(index - starts[which])} has {cells[index]!r:.60}"

    def first(wanted: Collection[str]) -> str:
        return describe(next(index for index, shape in zip(positions, _pieces(shapes), strict=True) if shape in wanted))

    unreadable = {
        mark: {shape for shape in distinct if not pattern.fullmatch(shape)} for mark, pattern in _PATTERNS.items()
    }
    if hopeless := unreadable["."] & unreadable[","]:
        raise InputError(
            f"{first(hopeless)}, which is not a number. Correct the cell or leave it empty. If it stands for "
            "a missing value, name it in the missing option; if its row is a remark, start the row with #."
        )
    percent = {shape for shape in distinct if "%" in shape}
    if percent and (percent != distinct.keys() or not is_text.all()):
        raise InputError(f"{first(percent)}, but other cells have no percent sign. Write them all one way.")
    if decimal is None:
        decimal = _decimal_mark(unreadable, distinct, text, delimiter, first)
    if unreadable[decimal]:
        raise InputError(
            f"{first(unreadable[decimal])}, which is not a number with {decimal!r} as the decimal mark. "
            "Write all the numbers one way, or set the decimal option."
        )
    for mark in (" ", "'", "%", "," if decimal == "." else "."):
        text = text.replace(mark, "")
    numbers = _pieces(text.replace(decimal, ".").replace(_ARABIC_POINT, "."))
    if blank:
        numbers = ("nan" if shape in blank else number for number, shape in zip(numbers, _pieces(shapes), strict=True))
    values = np.empty(len(cells))
    values[is_text] = np.fromiter(map(float, numbers), float, positions.size)
    values[~is_text] = [cells[index] for index in np.flatnonzero(~is_text)]
    for index in np.flatnonzero(np.isinf(values))[:1]:
        raise InputError(f"{describe(index)}, which is too large for a floating-point number. Correct the cell.")
    return np.split(values, starts[1:-1])


def _decimal_mark(
    unreadable: dict[str, set[str]],
    distinct: Counter[str],
    text: str,
    delimiter: str | None,
    first: Callable[[Collection[str]], str],
) -> str:
    if any(unreadable.values()):
        return min(unreadable, key=lambda mark: sum(distinct[shape] for shape in unreadable[mark]))
    # Every marked cell is now like 1.234 or 1,234.
    marked = {shape for shape in distinct if "." in shape or "," in shape}
    if not marked:
        return "."
    if leading_zero := re.search(f"(?:^|{_SEPARATOR}) *[+-]?0+([.,])", text):
        return leading_zero[1]
    usual = "," if delimiter == ";" else "."
    has_hundreds = any(shape.strip(" +-") == "999" for shape in distinct)
    if all(usual in shape for shape in marked) and (delimiter == "," or not has_hundreds):
        return usual
    raise InputError(
        f"{first(marked)}, whose mark could be a decimal mark or a thousands separator, and no other cell "
        "settles it. Set the decimal option to '.' or ',' (--decimal on the command line)."
    )


def read_flags(column: Column, present: Array) -> Array:
    """A column of yes and no. Where there is no value, there need be no flag."""
    meanings = {cell: _FLAGS.get(name_key(cell).translate(_PLAIN), np.nan) for cell in set(column.cells)}
    flags = np.array([meanings[cell] for cell in column.cells], dtype=float)
    for index in np.flatnonzero(np.isnan(flags) & present)[:1]:
        raise InputError(
            f"{column.locate(index)} has {column.cells[index]!r:.60}, which is not a flag. Use 1 and 0, "
            "true and false, or yes and no."
        )
    return flags == 1
