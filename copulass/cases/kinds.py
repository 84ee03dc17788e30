"""The kinds of value that a case's keys take.

Each kind converts what a user wrote, in TOML or in Python, to one plain and immutable form: text, numbers, tuples
and read-only mappings. A list of one item is kept as that item. Whether a value is in range is left to the library.
"""

from __future__ import annotations

import numbers
import os
from collections.abc import Callable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ..data import Design
from ..errors import CopulassError
from ..families.family import Family
from ..inference.bayes.losses import Loss
from ..inference.bayes.priors import UniformRate
from ..io.text import parse_call
from ..models.structures import Structure

# Beyond this a whole number is not exact as a float, and TOML's own integers end soon after.
_LARGEST_WHOLE = 2**63 - 1


class WrongKind(Exception):
    """A value is not of the kind that its key takes."""


class Kind(NamedTuple):
    #: What an error says that the key takes.
    description: str
    convert: Callable[[Any], Any]
    #: Whether it takes several values, as a list or a table.
    is_plural: bool = False


def items_of(value: Any) -> list[Any]:
    """Return the items of a value whose kind allows one item or a list of them. None has no items."""
    if value is None:
        return []
    return list(value) if isinstance(value, tuple) else [value]


def _any_text(value: Any) -> str:
    if not isinstance(value, str):
        raise WrongKind
    return str(value)


def _text(value: Any) -> str:
    if not _any_text(value):
        raise WrongKind
    return str(value)


def _name(value: Any) -> str:
    if not _text(value).isprintable():
        raise WrongKind
    return str(value)


def _path(value: Any) -> str:
    return _text(os.fspath(value) if isinstance(value, os.PathLike) else value)


def _flag(value: Any) -> bool:
    if not isinstance(value, bool | np.bool):
        raise WrongKind
    return bool(value)


def _number(value: Any) -> int | float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise WrongKind
    if not isinstance(value, numbers.Integral):
        return float(value)
    if abs(int(value)) > _LARGEST_WHOLE:
        raise WrongKind
    return int(value)


def _whole(value: Any) -> int:
    if not float(_number(value)).is_integer():
        raise WrongKind
    return int(_number(int(value)))


def _not_negative(value: Any) -> int:
    # A seed may pass TOML's own limit, as the 128 bits of a SeedSequence do.
    is_long_seed = isinstance(value, int) and _LARGEST_WHOLE < value < 2**1024
    if not is_long_seed and _whole(value) < 0:
        raise WrongKind
    return int(value)


def _no_header(value: Any) -> int:
    if value is not False:
        raise WrongKind
    return 0


def _none(value: Any) -> str:
    if value is not False and _text(value).lower() != NONE:
        raise WrongKind
    return NONE


def _open_end(value: Any) -> str:
    return "" if value is None else _any_text(value)


def _call(value: Any) -> str:
    """Return text such as "weibull(shape=2)". From Python the object itself will do, as its repr is such text."""
    if isinstance(value, type) and issubclass(value, Family):
        return value.__name__.lower()
    if not isinstance(value, Family | Structure | Design | Loss | UniformRate):
        return _text(value)
    try:
        parse_call(repr(value), nested=True)
    except CopulassError:
        raise WrongKind from None
    return repr(value)


def _either(*converters: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def convert(value: Any) -> Any:
        for converter in converters:
            try:
                return converter(value)
            except WrongKind:
                continue
        raise WrongKind

    return convert


def _one_or_more(converter: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def convert(value: Any) -> Any:
        if not isinstance(value, list | tuple):
            return converter(value)
        if not value:
            raise WrongKind
        items = tuple(map(converter, value))
        return items[0] if len(items) == 1 else items

    return convert


def _dotted(table: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each name with its value. TOML reads the name strength.shape as a table inside a table."""
    for name, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from _dotted(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _table_of(converter: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def convert(value: Any) -> Mapping[str, Any]:
        entries = list(_dotted(value)) if isinstance(value, Mapping) else []
        if not entries or len(dict(entries)) < len(entries):
            raise WrongKind
        return MappingProxyType({name: converter(entry) for name, entry in entries})

    return convert


def _window(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return _either(_number, _text)(value)
    if len(value) != 2:
        raise WrongKind
    return tuple(map(_either(_number, _open_end), value))


def choice(*names: str) -> Kind:
    """Return the kind of a key that takes one of these words, in any case."""

    def convert(value: Any) -> str:
        if _text(value).lower() not in names:
            raise WrongKind
        return value.lower()

    return Kind("one of " + ", ".join(f'"{name}"' for name in names), convert)


#: In a scenario, this takes away the proof load of ``[assume]``.
NONE = "none"
_column, _label, _marginal = _either(_text, _whole), _either(_any_text, _number), _either(_call, _number)

TEXT = Kind("text in quotes", _text)
NAME = Kind("a name in quotes", _name)
TEXTS = Kind("text in quotes, or a list of such texts", _one_or_more(_text), True)
PATH = Kind("a path in quotes", _path)
FLAG = Kind("true or false, with no quotes", _flag)
NUMBER = Kind("one number, with no quotes", _number)
NUMBER_OR_NONE = Kind(f'one number with no quotes, or "{NONE}"', _either(_number, _none))
WHOLE = Kind("a whole number, with no quotes", _whole)
NOT_NEGATIVE = Kind("a whole number from 0 up, with no quotes", _not_negative)
HEADER = Kind("a row's number, or 0 for none", _either(_not_negative, _no_header))
COLUMN = Kind("a name in quotes, or a number from 1", _column)
COLUMNS = Kind("a column's name in quotes or its number from 1, or a list of columns", _one_or_more(_column), True)
LABELS = Kind("text in quotes or a number, or a list of those", _one_or_more(_label), True)
WINDOW = Kind("a lower limit, or a list of the lower and the upper limit", _window)
CALL = Kind("a name in quotes, with any values in brackets", _call)
CALLS = Kind("a name in quotes, with any values in brackets, or a list of those", _one_or_more(_call), True)
MARGINAL = Kind("a family in quotes, or a number", _marginal)
MARGINALS = Kind("a family in quotes, or a list of candidates", _one_or_more(_marginal), True)
FILTERS = Kind("a table of columns and the labels to keep", _table_of(_one_or_more(_label)), True)
FORMULAS = Kind("a table of unknowns and their formulas", _table_of(_any_text), True)
PRIORS = Kind("a table of parameters and their priors", _table_of(_call), True)
CONDITIONS = Kind("a table of covariates and their values", _table_of(_label), True)
