"""The caller's options, checked, as one value that every stage can consult."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...errors import InputError, check_choice, check_count
from ..source import name_key
from .names import Selector


class Field(NamedTuple):
    """Columns that say one thing of a role. A new kind of column is one more field."""

    #: "values", or "lower" and "upper", or "load", "tested" and "failed"; "censored", "counts", "lower limit"...
    kind: str
    role: str
    selectors: list[Selector]
    #: For flags: whether 1 marks a censored value, or an observed one.
    yes_is_censored: bool = True

    @property
    def holds_flags(self) -> bool:
        """Flags are words. Every other field holds numbers."""
        return self.kind == "censored"

    @property
    def holds_values(self) -> bool:
        return self.kind in ("values", "lower", "upper", "load")

    @property
    def holds_counts(self) -> bool:
        return self.kind in ("counts", "tested", "failed")


class Request(NamedTuple):
    fields: list[Field]
    #: The labels of which a row must have one, by column.
    where: Mapping[Selector, list[object]]
    #: In long form, the column that says which role a row has, and each role's label in it.
    group: Selector | None
    group_labels: Mapping[str, object]
    header: int | bool | None
    decimal: str | None
    missing: frozenset[str]
    censored_labels: list[object]
    #: Each truncated role's low and high limit: None, a number, or a column, which is then also a field.
    truncation: Mapping[str, tuple[object, object]]
    #: Whether one column counts the units of both roles.
    has_common_counts: bool

    @property
    def roles(self) -> list[str]:
        return list(dict.fromkeys(field.role for field in self.fields))

    @property
    def number_fields(self) -> list[Field]:
        return [field for field in self.fields if not field.holds_flags]

    @property
    def number_columns(self) -> list[Selector]:
        """The columns that hold numbers."""
        return [selector for field in self.number_fields for selector in field.selectors]

    @property
    def label_columns(self) -> list[Selector]:
        """The columns that hold words."""
        flags = [selector for field in self.fields if field.holds_flags for selector in field.selectors]
        return flags + list(self.where) + ([] if self.group is None else [self.group])

    @property
    def selectors(self) -> list[Selector]:
        return list(dict.fromkeys(self.number_columns + self.label_columns))

    @property
    def labels(self) -> list[object]:
        return [label for labels in self.where.values() for label in labels] + list(self.group_labels.values())

    @property
    def words(self) -> list[str]:
        """The names and labels that the source must spell."""
        return [str(word) for word in (*self.selectors, *self.labels)]

    def only(self, role: str) -> Request:
        """The part of the request that concerns one role."""
        labels = {name: label for name, label in self.group_labels.items() if name == role}
        return self._replace(fields=[field for field in self.fields if field.role == role], group_labels=labels)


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


def make_request(
    strength: RoleOptions,
    stress: RoleOptions,
    *,
    trials: Mapping[str, object],
    counts: object,
    censored_label: object,
    group: object,
    value: object,
    where: Mapping[Selector, object] | None,
    header: int | bool | None,
    decimal: str | None,
    missing: object,
    has_second_file: bool,
) -> Request:
    """The options are those of ``read``. ``trials`` has its load, tested and failed."""
    if decimal is not None:
        check_choice("decimal mark", decimal, (".", ","))
    if not isinstance(header, bool | None):
        header = check_count("header (a row's number)", header)
    has_ends = strength.lower is not None or stress.lower is not None
    if (value is not None and group is None) or (group is not None and value is None and not has_ends):
        raise InputError("Long form needs both options: group, the column of labels, and value, the column of numbers.")
    if not isinstance(where, Mapping | None):
        raise InputError(f'where maps columns to labels, as in {{"part": "A"}}; got {where!r:.60}.')
    if counts is not None and not (strength.counts is None and stress.counts is None):
        raise InputError("Give counts, or else strength_counts and stress_counts.")

    fields_of, group_labels = {}, {}
    for options in (strength, stress):
        if counts is not None and (options.values is not None or options.lower is not None):
            options = options._replace(counts=counts)
        if group is not None and options.values is not None:
            # In long form, what would name the role's column is its label.
            group_labels[options.role] = options.values
            options = options._replace(values=value if options.lower is None else None)
        fields_of[options.role] = _role_fields(options)
    fields = _trial_fields(trials, fields_of["strength"]) + fields_of["stress"]
    censored_labels = _listed(censored_label)

    roles, kinds = {field.role for field in fields}, {field.kind for field in fields}
    if not roles:
        raise InputError("Name the columns: the strength's, the stress's or both.")
    if group is not None and roles != set(group_labels):
        raise InputError("In long form, give each role's label as strength or stress, and a column for its values.")
    if has_second_file and len(roles) < 2:
        raise InputError("A second file is for the stress beside a strength. Name both columns, or give one file.")
    if counts is not None and "load" in kinds:
        raise InputError("A pass/fail table has its own counts. For those of the stress, use stress_counts.")
    if censored_labels and "censored" not in kinds:
        raise InputError("A censored label needs a column of flags. Name one, as strength_censored or stress_censored.")
    return Request(
        fields=fields,
        where={_selector(column): _where_labels(column, labels) for column, labels in (where or {}).items()},
        group=None if group is None else _selector(group),
        group_labels=group_labels,
        header=header,
        decimal=decimal,
        missing=frozenset(map(name_key, _listed(missing))),
        censored_labels=censored_labels,
        truncation={options.role: _limits(options) for options in (strength, stress) if options.truncation is not None},
        has_common_counts=counts is not None,
    )


def _role_fields(options: RoleOptions) -> list[Field]:
    """The role's values, and then the columns that go with them."""
    role, fields = options.role, _value_fields(options)
    if not fields:
        if any(given is not None for given in (options.censored, options.observed, options.counts, options.truncation)):
            raise InputError(f"There are options for the {role}'s flags, counts or truncation, but no {role} column.")
        return []
    fields += _flag_fields(options, width=len(fields[0].selectors))
    if options.counts is not None:
        fields.append(Field("counts", role, [_selector(options.counts)]))
    if options.truncation is not None:
        for kind, limit in zip(("lower limit", "upper limit"), _limits(options), strict=True):
            if not isinstance(limit, numbers.Real | None):
                fields.append(Field(kind, role, [_selector(limit)]))
    return fields


def _value_fields(options: RoleOptions) -> list[Field]:
    role = options.role
    values, lower, upper = _selectors(options.values), _selectors(options.lower), _selectors(options.upper)
    if len(lower) != len(upper):
        raise InputError(f"Intervals need {role}_lower and {role}_upper together, with as many columns in each.")
    if values and lower:
        raise InputError(f"Give the {role} as one column, or as lower and upper columns, not both.")
    if (options.values is not None and not values) or (role == "stress" and len(values or lower) > 1):
        raise InputError(f"{role} needs one column{', or one for each component' if role == 'strength' else ''}.")
    found = {"values": values, "lower": lower, "upper": upper}
    return [Field(kind, role, columns) for kind, columns in found.items() if columns]


def _flag_fields(options: RoleOptions, width: int) -> list[Field]:
    role = options.role
    if options.censored is not None and options.observed is not None:
        raise InputError(f"Give {role}_censored or {role}_observed, not both: they are two codings of one flag.")
    flags = _selectors(options.observed if options.censored is None else options.censored)
    if not flags:
        return []
    if options.lower is not None:
        raise InputError(f"Lower and upper columns say what is censored. Leave out the {role}'s flags.")
    if len(flags) != width:
        raise InputError(f"There are {width} {role} columns but {len(flags)} flag columns. Give one for each.")
    return [Field("censored", role, flags, yes_is_censored=options.observed is None)]


def _limits(options: RoleOptions) -> tuple[object, object]:
    if not isinstance(options.truncation, tuple | list) or len(options.truncation) != 2:
        raise InputError(f"{options.role}_truncation must be a pair (low, high) of numbers, column names or None.")
    return options.truncation[0], options.truncation[1]


def _trial_fields(trials: Mapping[str, object], strength: list[Field]) -> list[Field]:
    """The strength's fields: those of a pass/fail table, if there is one."""
    if all(column is None for column in trials.values()):
        return strength
    if strength or any(column is None for column in trials.values()):
        raise InputError("A pass/fail table needs the columns load, tested and failed, in place of the strength's.")
    return [Field(kind, "strength", [_selector(column)]) for kind, column in trials.items()]


def _listed(given: object) -> list[object]:
    if given is None:
        return []
    return list(given) if np.iterable(given) and not isinstance(given, str | bytes) else [given]


def _selector(given: object) -> Selector:
    if isinstance(given, bool) or not isinstance(given, str | int | np.integer):
        raise InputError(
            f"A column is given by its name or its number, not as {given!r:.60}. For arrays, use copulass.Data."
        )
    return given if isinstance(given, str) else int(given)


def _selectors(given: object) -> list[Selector]:
    return [_selector(item) for item in _listed(given)]


def _where_labels(column: Selector, given: object) -> list[object]:
    if not (labels := _listed(given)):
        raise InputError(f"where has no label for the column {column!r}. Give at least one.")
    return labels
