"""Match a requested name to a column's heading, and a requested label to a column's cells."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..source import name_key
from .grid import Cell, shown
from .numbers import Form, form_of, is_number, plain, shape_of, value_of

# A column's name, or its number counted from 1.
Selector = str | int

# An underscore stands for a space, as does a hyphen or a point between letters. Digits are kept apart.
_SPACING = re.compile(r"(?<!\d)[ _]|[ _](?!\d)|(?<=[^\W\d])[-.](?=[^\W\d])")
_UNIT = re.compile(r"(?<=.)[(\[][^(\[]*[)\]]$")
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
    return [index for index, cell in enumerate(cells) if _UNIT.sub("", _unspaced(cell)) == _unspaced(name) != ""]


def label_key(label: object) -> str:
    """A label without its case, its spacing or the zeros of a whole number such as 1.0."""
    key = name_key(label)
    return re.sub(r"[.,]0+$", "", plain(key)) if is_number(key) else key


def matching_labels(label: object, cells: Sequence[Cell]) -> list[int]:
    """The cells that hold a label: as it is written or, if none does, as the same number."""
    key = label_key(label)
    if found := [index for index, cell in enumerate(cells) if label_key(cell) == key]:
        return found
    number = value_of(key)
    is_exact = abs(number) < 1e15  # Long serial numbers differ past a float's digits.
    bound = form_of(key) & Form.BOUND  # The group 65+ is not the group 65.
    return [
        index
        for index, cell in enumerate(cells)
        if is_exact and value_of(cell) == number and form_of(cell) & Form.BOUND == bound
    ]


def heading(cells: Sequence[Cell], position: int) -> str:
    return (shown(cells[position]) if position < len(cells) else "") or f"column {position + 1}"


def is_serial(label: str) -> bool:
    """Whether a label has a digit, other than in brackets or as a percentage: s12, but not "Total (n=12)"."""
    return "9" in re.sub(r"[(\[].*|9[9.,]*+ ?(%|th\b)|n ?= ?9+", "", shape_of(label[:200]))
