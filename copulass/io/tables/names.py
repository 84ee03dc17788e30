"""Match a requested name to a column's heading, and a requested label to a column's cells."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..source import name_key
from .grid import Cell, shown
from .numbers import Form, form_of, is_number, label_values, plain, shape_of, value_of

# A column's name, or its number counted from 1.
Selector = str | int

# An underscore stands for a space, as does a hyphen or a point between letters. Digits are kept apart.
_SPACING = re.compile(r"(?<!\d)[ _]|[ _](?!\d)|(?<=[^\W\d])[-.](?=[^\W\d])")
_LAST_BRACKET = re.compile(r"(.+)[(\[]([^(\[]*)[)\]]")
_UNIT_SYMBOL = re.compile(
    r"[kmg\u03bcu]?(pa|n|nm|g|gf|m|v|a|w|wh|j|hz|s|l|t|bar|ohms?|\u03c9|\u03b5|strain|mol|gy)|[hd]pa|dan|cm|cd|db|k|c|f"
    r"|[kpm]s[if]|kips?|lb[fs]?|oz|in|inch(es)?|ft|mi|miles?|mil|mph|kph|knots?|rpm|rev|pp[mb]|atm|mmhg|torr|h[bvr][abc]?"
    r"|(sec|second|minute|h|hr|hour|d|day|week|month|y|yr|year|cycle|ton|tonne|newton|volt|amp|metre|meter|unit)s?"
    r"|deg(rees?)?[cf]?|rad|percent|pct|per|sq|usd|eur|[\u043a\u043c\u0433]?(\u043f\u0430|\u043d|\u043c|\u0433|\u0433\u0441)"
)
_SCALE = re.compile(r"[x\u00d7]? ?(10+|1e)\b|1/")
_TIME = re.compile("time|life|duration")
_QUOTED = re.compile(r"""(['"`]|\*\*)(.+)\1""")
_NOT_A_LETTER = re.compile(r"[\W_]")


def _unspaced(name: object) -> str:
    key = name_key(name)
    quoted = _QUOTED.fullmatch(key)
    return _SPACING.sub("", quoted[2] if quoted else key).replace("_", " ")


def matching_columns(name: Selector, cells: Sequence[Cell]) -> list[int]:
    """The closest headings that differ from a name only in case, in spacing, or by a unit that the name lacks."""
    letters = _NOT_A_LETTER.sub("", name_key(name))
    if letters not in _NOT_A_LETTER.sub("", name_key(" ".join(map(str, cells)))):
        return []  # One look at the whole row spares most rows a look at each cell.
    for key in (str, name_key, _unspaced):
        if found := [index for index, cell in enumerate(cells) if key(cell) == key(name) != ""]:
            return found
    return [index for index, cell in enumerate(cells) if _unspaced(_without_unit(cell)) == _unspaced(name) != ""]


def _without_unit(heading: Cell) -> str:
    key = name_key(heading)
    quoted = _QUOTED.fullmatch(key)
    if not (parts := _LAST_BRACKET.fullmatch(quoted[2] if quoted else key)):
        return key
    name, bracket = parts.groups()
    is_minutes = bracket == "min" and _TIME.search(name)  # Elsewhere it is as likely a minimum.
    return name if is_minutes or is_unit(bracket) else key


def is_unit(key: str) -> bool:
    """Whether text in lower case is made of known units, as n/mm2 and 10^3 psi are, and sd and lower are not."""
    key = key.strip().replace("/min", "/s")
    if key[:1].isdigit() and not _SCALE.match(key):
        return False
    symbols = re.findall(r"[^\W\d_]+", key.removeprefix("x").removeprefix("1e"))
    return all(map(_UNIT_SYMBOL.fullmatch, symbols)) and bool(
        symbols or re.fullmatch("[-%\u00b0\u2030$\u20ac\u00a3]", key)
    )


def label_key(label: object) -> str:
    """A label without its case, its spacing or its script's own digits."""
    key = name_key(label)
    return plain(key) if is_number(key) else key


def matching_labels(label: object, cells: Sequence[Cell]) -> tuple[list[int], list[int]]:
    """The cells that hold a label, and any others that are the same number but were not taken for it.

    A number matches however it is spelled. Text such as "1.1" need not be "1.10", so its own spelling comes first.
    """
    key = label_key(label)
    written = [index for index, cell in enumerate(cells) if label_key(cell) == key]
    number = value_of(key)
    is_doubtful = isinstance(label, str) and form_of(key) & Form.OR_THOUSANDS and abs(number) >= 1
    if is_doubtful or not abs(number) < 1e15:  # Long serial numbers differ past a float's digits.
        return written, []
    kind = Form.BOUND | (Form.PERCENT if written else 0)  # The group 65+ is not the group 65.
    others = [
        index
        for index, values in enumerate(label_values(cells))
        if number in values and index not in written and form_of(cells[index]) & kind == form_of(key) & kind
    ]
    if not (written and isinstance(label, str)):
        return written + others, []
    with_zeros = [
        index for index in others if re.sub(r"[.,]0+$", "", label_key(cells[index])) == re.sub(r"[.,]0+$", "", key)
    ]
    return written + with_zeros, [index for index in others if index not in with_zeros]


def heading(cells: Sequence[Cell], position: int) -> str:
    return (shown(cells[position]) if position < len(cells) else "") or f"column {position + 1}"


def is_serial(label: str) -> bool:
    """Whether a label has a digit, other than in brackets or as a percentage: s12, but not "Total (n=12)"."""
    return "9" in re.sub(r"[(\[].*|9[9.,]*+ ?(%|th\b)|n ?= ?9+", "", shape_of(label[:200]))
