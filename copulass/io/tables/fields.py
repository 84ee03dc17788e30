"""A reader's options as the fields to look for."""

from __future__ import annotations

import functools
import numbers
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from .flags import read_flags
from .names import Selector
from .request import Field


class RoleOptions(NamedTuple):
    """The options that concern one role, as they were given."""

    role: str
    values: object
    lower: object
    upper: object
    censored: object
    observed: object
    counts: object
    truncation: object

    @property
    def limits(self) -> tuple[object, object]:
        """Of truncation: each None, a number or a column."""
        if self.truncation is None:
            return None, None
        if not isinstance(self.truncation, tuple | list) or len(self.truncation) != 2:
            raise InputError(f"{self.role}_truncation must be a pair (low, high) of numbers, column names or None.")
        return self.truncation[0], self.truncation[1]

    def fields(self, censored_labels: list[object]) -> list[Field]:
        """The role's values, and then the columns that go with them."""
        role, fields = self.role, self._value_fields()
        if not fields:
            if any(given is not None for given in (self.censored, self.observed, self.counts, self.truncation)):
                raise InputError(
                    f"There are options for the {role}'s flags, counts or truncation, but no {role} column."
                )
            return []
        if self.censored is not None and self.observed is not None:
            raise InputError(f"Give {role}_censored or {role}_observed, not both: they are two codings of one flag.")
        if flags := selectors(self.observed if self.censored is None else self.censored):
            if self.lower is not None:
                raise InputError(f"Lower and upper columns say what is censored. Leave out the {role}'s flags.")
            if len(flags) != (width := len(fields[0].selectors)):
                raise InputError(f"There are {width} {role} columns but {len(flags)} flag columns. Give one for each.")
            decode = functools.partial(
                read_flags, yes_is_censored=self.observed is None, censored_labels=censored_labels
            )
            fields.append(Field("censored", role, flags, decode))
        if self.counts is not None:
            fields.append(Field("counts", role, [selector(self.counts)]))
        for kind, limit in zip(("lower limit", "upper limit"), self.limits, strict=True):
            if not isinstance(limit, numbers.Real | None):
                fields.append(Field(kind, role, [selector(limit)]))
        return fields

    def _value_fields(self) -> list[Field]:
        role, values, lower, upper = self.role, *map(selectors, (self.values, self.lower, self.upper))
        if len(lower) != len(upper):
            raise InputError(f"Intervals need {role}_lower and {role}_upper together, with as many columns in each.")
        if values and lower:
            raise InputError(f"Give the {role} as one column, or as lower and upper columns, not both.")
        if (self.values is not None and not values) or (role == "stress" and len(values or lower) > 1):
            raise InputError(f"{role} needs one column{', or one for each component' if role == 'strength' else ''}.")
        found = {"values": values, "lower": lower, "upper": upper}
        return [Field(kind, role, columns) for kind, columns in found.items() if columns]


def trial_fields(load: object, tested: object, failed: object, strength: list[Field]) -> list[Field]:
    """The strength's fields: those of a pass/fail table, if there is one."""
    given = {"load": load, "tested": tested, "failed": failed}
    if all(column is None for column in given.values()):
        return strength
    if strength or any(column is None for column in given.values()):
        raise InputError("A pass/fail table needs the columns load, tested and failed, in place of the strength's.")
    return [Field(kind, "strength", [selector(column)]) for kind, column in given.items()]


def listed(given: object) -> list[object]:
    if given is None:
        return []
    return list(given) if np.iterable(given) and not isinstance(given, str | bytes) else [given]


def selector(given: object) -> Selector:
    if isinstance(given, bool) or not isinstance(given, str | int | np.integer):
        raise InputError(
            f"A column is given by its name or its number, not as {given!r:.60}. For arrays, use copulass.Data."
        )
    return given if isinstance(given, str) else int(given)


def selectors(given: object) -> list[Selector]:
    return [selector(item) for item in listed(given)]
