"""A case's values as the command line writes them, and back."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from ..data import ROLES
from ..errors import InputError
from ..io.text import split_prior
from . import kinds
from .keys import KEYS, Key

_EXAMPLES = {"formulas": '"strength=temp + grade"', "at": "temp=130"}


def words_of(values: Mapping[str, Any]) -> list[str]:
    """Return the flags and their values that say what these values of a case do."""
    words = []
    for name, value in values.items():
        role = name.removesuffix("_value")
        key = KEYS[f"{role}_marginal" if role in ROLES and role != name else name.removeprefix("assumed_")]
        assert key.flags
        if key.kind is kinds.FLAG:
            on, _, off = key.flags[0].partition("/")
            words.append(on if value else off)
            continue
        for text in _texts(value):
            words += [key.flags[0], text]
    return words


def _texts(value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{name}={text}" for name, entry in value.items() for text in _texts(entry)]
    return [str(item) for item in value] if isinstance(value, list | tuple) else [str(value)]


def table_of(key: Key, texts: Iterable[str]) -> dict[str, Any]:
    """Return the table that repeats of a flag give, each as NAME=VALUE."""
    assert key.flags
    if key.kind is kinds.FILTERS:
        return _filters(key.flags[0], texts)
    if key.kind is kinds.PRIORS:
        return _priors(texts)
    flag, table = key.flags[0], {}
    for name, equals, value in (text.partition("=") for text in texts):
        if not equals or name.strip() in table:
            example = _EXAMPLES[key.option]
            raise InputError(f"{flag} takes a name and its value, once for each name, as in {flag} {example}.")
        table[name.strip()] = value.strip()
    return table


def _filters(flag: str, texts: Iterable[str]) -> dict[str, list[str]]:
    labels: dict[str, list[str]] = {}
    for column, equals, label in (text.partition("=") for text in texts):
        if not equals:
            raise InputError(f"{flag} takes COLUMN=LABEL, as in {flag} component=jute.")
        labels.setdefault(column, []).append(label)
    return labels


def _priors(texts: Iterable[str]) -> dict[str, str]:
    priors = {}
    for text in texts:
        name, prior = split_prior(text)
        if name in priors:
            raise InputError("Two --prior options name the same parameter. Give one for each.")
        priors[name] = prior
    return priors
