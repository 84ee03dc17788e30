"""Which heading a name means. The table reader, formulas and conditions all match names in this one way."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence

from ..errors import InputError

# Direction marks, joiners and stray byte-order marks: invisible, and no part of a name or a number.
INVISIBLE = dict.fromkeys(
    [0x61C, 0xFEFF, 0x2060, *range(0x200B, 0x2010), *range(0x202A, 0x202F), *range(0x2066, 0x206A)]
)
# Arabic yeh and kaf, which older code pages use for the Persian ones.
_LETTERS = INVISIBLE | {0x64A: 0x6CC, 0x649: 0x6CC, 0x643: 0x6A9}
# An underscore stands for a space, as does a hyphen or a point between letters. Digits are kept apart.
_SPACING = re.compile(r"(?<!\d)[ _]|[ _](?!\d)|(?<=[^\W\d])[-.](?=[^\W\d])")
_LAST_BRACKET = re.compile(r"(.+)[(\[]([^(\[]*)[)\]]")
_UNIT_SYMBOL = re.compile(
    r"[kmg\u03bcu]?(pa|n|nm|g|gf|m|v|a|w|wh|j|hz|s|l|t|bar|ohms?|\u03c9|\u03b5|strain|mol|gy)|[hd]pa|dan|cm|cd|db|k|c|f"
    r"|[kpm]s[if]|kips?|lb[fs]?|oz|in|inch(es)?|ft|mi|miles?|mil|mph|kph|knots?|rpm|rev|pp[mb]|atm|mmhg|torr|h[bvr][abc]?"
    r"|(sec|second|minute|h|hr|hour|d|day|week|month|y|yr|year|cycle|ton|tonne|newton|volt|amp|metre|meter|unit)s?"
    r"|deg(rees?)?[cf]?|rad|percent|pct|per|sq|usd|eur|[\u043a\u043c\u0433]?(\u043f\u0430|\u043d|\u043c|\u0433|\u0433\u0441)"
)
_UNIT_SIGN = re.compile("[-%\u00b0\u2030$\u20ac\u00a3]")
_SCALE = re.compile(r"[x\u00d7]? ?(10+|1e)\b|1/")
_TIME = re.compile("time|life|duration")
_QUOTED = re.compile(r"""(['"`]|\*\*)(.+)\1""")
_NOT_A_LETTER = re.compile(r"[\W_]")


def name_key(name: object) -> str:
    """Return a name without its case, stray spaces and invisible marks."""
    text = str(int(name)) if isinstance(name, float) and name.is_integer() else str(name)
    return " ".join(unicodedata.normalize("NFKC", text).translate(_LETTERS).casefold().split())


def _unquoted(name: object) -> str:
    key = name_key(name)
    quoted = _QUOTED.fullmatch(key)
    return quoted[2] if quoted else key


def _unspaced(name: object) -> str:
    return _SPACING.sub("", _unquoted(name)).replace("_", " ")


def matching_columns(name: object, cells: Sequence[object]) -> list[int]:
    """Return the indices of the closest headings that differ from a name only in case, in spacing, or by a unit."""
    letters = _NOT_A_LETTER.sub("", name_key(name))
    if letters not in _NOT_A_LETTER.sub("", name_key(" ".join(map(str, cells)))):
        return []  # One look at the whole row spares most rows a look at each cell.
    for key in (str, name_key, _unspaced):
        if found := [index for index, cell in enumerate(cells) if key(cell) == key(name) != ""]:
            return found
    return [index for index, cell in enumerate(cells) if _unspaced(_without_unit(cell)) == _unspaced(name) != ""]


def _without_unit(heading: object) -> str:
    key = name_key(heading)
    if not (parts := _LAST_BRACKET.fullmatch(_unquoted(heading))):
        return key
    name, bracket = parts.groups()
    is_minutes = bracket == "min" and _TIME.search(name)  # Elsewhere it is as likely a minimum.
    return name if is_minutes or is_unit(bracket) else key


def is_unit(key: str) -> bool:
    """Return whether text in lower case is made of known units, as n/mm2 and 10^3 psi are, and sd and lower are not."""
    key = key.strip().replace("/min", "/s")
    if key[:1].isdigit() and not _SCALE.match(key):
        return False
    symbols = re.findall(r"[^\W\d_]+", key.removeprefix("x").removeprefix("1e"))
    if symbols:
        return all(map(_UNIT_SYMBOL.fullmatch, symbols))
    return _UNIT_SIGN.fullmatch(key) is not None


def find_heading(name: str, headings: Iterable[str]) -> str | None:
    """Return the one heading that a name means, or None if there is none. Two that match equally are an error."""
    listed = list(headings)
    found = [listed[index] for index in matching_columns(name, listed)]
    if len(found) > 1:
        raise InputError(f"{name!r:.60} could mean {' or '.join(map(repr, found)):.200}. Write the name in full.")
    return found[0] if found else None
