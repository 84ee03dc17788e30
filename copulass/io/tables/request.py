"""The caller's options, checked, as one value that every stage can consult."""

from __future__ import annotations

import re
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ...data import ROLES
from ...data.headings import name_key
from ...errors import InputError, check_choice, check_count, input_error
from ...messages import keyword, option
from .words import Selector

#: Stands for the open end of a range of rows.
LAST_ROW = 10**9


class Field(NamedTuple):
    """Columns that say one thing of a role. A new kind of column is one more field."""

    #: "values", or "lower" and "upper", or "load", "tested" and "failed"; "censored", "counts", "lower limit"...
    kind: str
    role: str
    selectors: list[Selector]
    #: For flags: whether 1 marks a censored value, or an observed one.
    yes_is_censored: bool = True

    @property
    def label(self) -> str:
        """What a note calls it, such as "strength" or "stress counts"."""
        return self.role if self.kind == "values" else f"{self.role} {self.kind}"

    @property
    def holds_values(self) -> bool:
        return self.kind in ("values", "lower", "upper", "load")

    @property
    def holds_text(self) -> bool:
        """Whether its cells are kept as they are written, in ``Table.labels``."""
        return self.kind in ("censored", "covariates", "lots")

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
    #: The numbers of the data's rows, in order, if the caller gave them.
    rows: list[range]
    header: int | bool | None
    decimal: str | None
    missing: frozenset[str]
    censored_labels: list[object]
    #: Each truncated role's low and high limit: None, a number, or a column, which is then also a field.
    truncation: Mapping[str, tuple[object, object]]
    #: Whether one column counts the units of both roles.
    has_common_counts: bool
    has_design: bool = False
    is_second_file: bool = False

    @property
    def roles(self) -> list[str]:
        return list(dict.fromkeys(field.role for field in self.fields))

    @property
    def number_fields(self) -> list[Field]:
        return [field for field in self.fields if not field.holds_text]

    @property
    def number_columns(self) -> list[Selector]:
        return [selector for field in self.number_fields for selector in field.selectors]

    @property
    def label_columns(self) -> list[Selector]:
        own = [selector for field in self.fields if field.holds_text for selector in field.selectors]
        return own + list(self.where) + ([] if self.group is None else [self.group])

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
        """Return the part of the request that concerns one role."""
        labels = {name: label for name, label in self.group_labels.items() if name == role}
        return self._replace(fields=[field for field in self.fields if field.role == role], group_labels=labels)


def make_request(arguments: Mapping[str, Any]) -> Request:
    """Return the checked request for the arguments of ``read``, which are given by name."""
    given = {name: value for name, value in arguments.items() if value is not None}
    header = given.get("header")
    if "decimal" in given:
        check_choice("decimal mark", given["decimal"], (".", ","), field="decimal")
    if not isinstance(header, bool | None):
        header = check_count(keyword("header") + " (a row's number)", header)
    _check_companions(given)
    strength, stress = (_role_fields(role, given) for role in ROLES)
    fields = (_trial_fields(given, strength) or strength) + stress
    # In long form, what would name a role's column is its label.
    group_labels = {role: given[role] for role in ROLES if role in given and "group" in given}
    censored_labels = _listed(given.get("censored_label"))
    _check_fields(given, fields, set(group_labels), bool(censored_labels))
    return Request(
        fields=fields,
        where=parse_where("where", given.get("where")),
        rows=_parse_rows(given["rows"]) if "rows" in given else [],
        group=_selector(given["group"]) if "group" in given else None,
        group_labels=group_labels,
        header=header,
        decimal=given.get("decimal"),
        missing=frozenset(map(name_key, _listed(given.get("missing")))),
        censored_labels=censored_labels,
        truncation={role: given[f"{role}_truncation"] for role in ROLES if f"{role}_truncation" in given},
        has_design="design" in given,
        has_common_counts="counts" in given,
    )


def _check_companions(given: Mapping[str, Any]) -> None:
    """Refuse an option that lacks the option it goes with, or that is given with one that excludes it."""
    has_ends = "strength_lower" in given or "stress_lower" in given
    if ("value" in given and "group" not in given) or ("group" in given and "value" not in given and not has_ends):
        raise input_error(
            "incomplete_long_form",
            "Long form needs both options: ",
            keyword("group"),
            ", the column of labels, and ",
            keyword("value"),
            ", the column of numbers.",
        )
    if given.get("stress_where") and "stress_source" not in given:
        raise input_error(
            "no_second_file",
            keyword("stress_where", "leave out"),
            " filters a second file. For one file, use ",
            option("where"),
            ".",
        )
    for kind in ("counts", "lots"):
        if kind in given and any(f"{role}_{kind}" in given for role in ROLES):
            raise input_error(
                "common_and_own",
                "Give ",
                keyword(kind),
                ", or else ",
                keyword(f"strength_{kind}"),
                " and ",
                keyword(f"stress_{kind}"),
                ".",
            )


def _check_fields(
    given: Mapping[str, Any], fields: list[Field], labelled_roles: set[str], has_censored_labels: bool
) -> None:
    """Refuse a request that has no columns, or has an option that its columns leave no use for."""
    roles, kinds = {field.role for field in fields}, {field.kind for field in fields}
    if not roles:
        raise input_error("no_columns", "Name the columns: the strength's, the stress's or both.", field="strength")
    if "group" in given and roles != labelled_roles:
        raise input_error(
            "incomplete_long_form",
            "In long form, give each role's label as strength or stress, and a column for its values.",
            field="group",
        )
    if "stress_source" in given and len(roles) < 2:
        raise input_error(
            "second_file_unused",
            "A second file is for the stress beside a strength. Name both columns, or give one file.",
            field="stress_source",
        )
    if "counts" in given and "load" in kinds:
        raise input_error(
            "counts_beside_trials",
            "A pass/fail table has its own counts. For those of the stress, use ",
            keyword("stress_counts"),
            ".",
            field="counts",
        )
    if has_censored_labels and "censored" not in kinds:
        raise input_error(
            "label_without_flags",
            "A censored label needs a column of flags. Name one, as ",
            keyword("strength_censored"),
            " or ",
            keyword("stress_censored"),
            ".",
            field="censored_label",
        )


def _role_fields(role: str, given: Mapping[str, Any]) -> list[Field]:
    """Return the role's values, and then the columns that go with them."""
    fields = _value_fields(role, given)
    if not fields:
        kinds = ["censored", "observed", "counts", "truncation"]
        if role == "stress" or "load" not in given:  # A pass/fail table may have the strength's covariates and lots.
            kinds += ["covariates", "lots"]
        if any(f"{role}_{kind}" in given for kind in kinds):
            raise input_error(
                "no_values",
                f"There are options for the {role}'s flags, counts, covariates, lots or truncation, but no {role} "
                "column.",
                field=role,
            )
        return []
    fields += _flag_fields(role, given, width=len(fields[0].selectors))
    if (counts := given.get("counts", given.get(f"{role}_counts"))) is not None:
        fields.append(Field("counts", role, [_selector(counts)]))
    fields += _label_fields(role, given)
    limits = given.get(f"{role}_truncation", (None, None))
    if not isinstance(limits, tuple | list) or len(limits) != 2:
        raise input_error(
            "bad_truncation",
            keyword(f"{role}_truncation"),
            " must be a pair (low, high) of numbers, column names or None.",
        )
    for kind, limit in zip(("lower limit", "upper limit"), limits, strict=True):
        if not isinstance(limit, Real | None):
            fields.append(Field(kind, role, [_selector(limit)]))
    return fields


def _label_fields(role: str, given: Mapping[str, Any]) -> list[Field]:
    columns = _selectors(given.get("covariates")) + _selectors(given.get(f"{role}_covariates"))
    fields = [Field("covariates", role, list(dict.fromkeys(columns)))] if columns else []
    lots = given.get("lots", given.get(f"{role}_lots"))
    if lots is None:
        return fields
    if not isinstance(lots, list | tuple):  # An array would be the labels themselves, which are for Data.
        lots = [lots]
    if not lots:
        raise input_error(
            "no_lot_columns",
            "The list of columns for the lots is empty. Name at least one, or leave the option out.",
            field="lots",
        )
    return [*fields, Field("lots", role, list(dict.fromkeys(_selectors(lots))))]


def _value_fields(role: str, given: Mapping[str, Any]) -> list[Field]:
    """Return the fields that hold a role's values: one of values, or one for each end of its intervals."""
    columns = given.get(role)
    if "group" in given and role in given:
        columns = None if f"{role}_lower" in given else given.get("value")
    values, lower, upper = map(_selectors, (columns, given.get(f"{role}_lower"), given.get(f"{role}_upper")))
    if len(lower) != len(upper):
        raise input_error(
            "unmatched_ends",
            "Intervals need ",
            keyword(f"{role}_lower"),
            " and ",
            keyword(f"{role}_upper"),
            " together, with as many columns in each.",
        )
    if values and lower:
        raise input_error(
            "values_and_ends", f"Give the {role} as one column, or as lower and upper columns, not both.", field=role
        )
    if (columns is not None and not values) or (role == "stress" and len(values or lower) > 1):
        raise input_error(
            "column_count",
            keyword(role),
            f" needs one column{', or one for each component' if role == 'strength' else ''}.",
        )
    found = {"values": values, "lower": lower, "upper": upper}
    return [Field(kind, role, selectors) for kind, selectors in found.items() if selectors]


def _flag_fields(role: str, given: Mapping[str, Any], width: int) -> list[Field]:
    """Return the field of a role's flags, if it has any. There must be a column of them for each of its values."""
    censored, observed = given.get(f"{role}_censored"), given.get(f"{role}_observed")
    if censored is not None and observed is not None:
        raise input_error(
            "two_flag_codings",
            "Give ",
            keyword(f"{role}_censored"),
            " or ",
            keyword(f"{role}_observed"),
            ", not both: they are two codings of one flag.",
        )
    flags = _selectors(observed if censored is None else censored)
    if not flags:
        return []
    if len(flags) != width:
        raise input_error(
            "column_count",
            f"There are {width} {role} columns but {len(flags)} flag columns. Give one for each.",
            field=f"{role}_censored",
        )
    return [Field("censored", role, flags, yes_is_censored=observed is None)]


def _trial_fields(given: Mapping[str, Any], strength: list[Field]) -> list[Field]:
    """Return the fields of a pass/fail table, or none if no such table was asked for."""
    kinds = [kind for kind in ("load", "tested", "failed") if kind in given]
    if kinds and (strength or len(kinds) < 3):
        raise input_error(
            "incomplete_trials",
            "A pass/fail table needs the columns ",
            keyword("load"),
            ", ",
            keyword("tested"),
            " and ",
            keyword("failed"),
            ", in place of the strength's.",
        )
    fields = [Field(kind, "strength", [_selector(given[kind])]) for kind in kinds]
    return fields and fields + _label_fields("strength", given)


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


def parse_where(name: str, given: object) -> dict[Selector, list[object]]:
    """Return the labels to keep, by column."""
    if not isinstance(given, Mapping | None):
        raise input_error(
            "bad_filter", keyword(name), f' maps columns to labels, as in {{"part": "A"}}; got {given!r:.60}.'
        )
    where = {_selector(column): _listed(labels) for column, labels in (given or {}).items()}
    for column, labels in where.items():
        if not labels:
            raise input_error(
                "bad_filter", keyword(name), f" has no label for the column {column!r}. Give at least one."
            )
    return where


def _parse_rows(given: object) -> list[range]:
    """Return text such as "2-13,15,20-" as ranges that are in order and do not touch."""
    spans = []
    for part in given.split(",") if isinstance(given, str) else [""]:
        found = re.fullmatch(r"\s*(\d{1,8})\s*(?:([-\u2013])\s*(\d{1,8})?\s*)?", part)
        first, last = (int(found[1]), int(found[3] or (LAST_ROW if found[2] else found[1]))) if found else (0, 0)
        if not 0 < first <= last:
            raise input_error(
                "bad_rows",
                keyword("rows", "mention"),
                f" is text that numbers the rows from 1, as an editor does; got {given!r:.60}. Write a range, an "
                "open range or a list, as in ",
                option("rows", "2-13,15,20-"),
                ".",
            )
        spans.append((first, last))
    ranges: list[range] = []
    for first, last in sorted(spans):
        if ranges and first <= ranges[-1].stop:
            previous = ranges.pop()
            first, last = previous.start, max(last, previous[-1])
        ranges.append(range(first, last + 1))
    return ranges
