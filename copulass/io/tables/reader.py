"""Read strength and stress from a file as people save it."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence

from ...data import ROLES, Data
from ...data.designs import DesignLike
from ...errors import InputError, check_choice, check_count, lists_keywords
from ..source import name_key
from .assembly import assemble
from .choice import choose
from .fields import RoleOptions, listed, selector, trial_fields
from .names import Selector
from .request import Field, Request
from .samples import read_samples
from .sources import Source, open_grids

Label = str | float
Columns = Selector | Sequence[Selector] | None
Window = tuple[str | float | None, str | float | None] | None


@lists_keywords
def read(
    source: Source,
    *,
    strength: Columns = None,
    stress: Selector | None = None,
    paired: bool | None = None,
    strength_censored: Columns = None,
    strength_observed: Columns = None,
    stress_censored: Selector | None = None,
    stress_observed: Selector | None = None,
    censored_label: Label | Iterable[Label] = (),
    strength_lower: Columns = None,
    strength_upper: Columns = None,
    stress_lower: Selector | None = None,
    stress_upper: Selector | None = None,
    counts: Selector | None = None,
    strength_counts: Selector | None = None,
    stress_counts: Selector | None = None,
    strength_truncation: Window = None,
    stress_truncation: Window = None,
    load: Selector | None = None,
    tested: Selector | None = None,
    failed: Selector | None = None,
    design: DesignLike = None,
    stress_source: Source | None = None,
    group: Selector | None = None,
    value: Selector | None = None,
    where: Mapping[Selector, Label | Iterable[Label]] | None = None,
    sheet: str | int | None = None,
    header: int | bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: Label | Iterable[Label] = (),
) -> Data:
    """Read CSV, TSV, whitespace-separated text, xlsx, xls or ods. The last options override what is detected.

    Parameters
    ----------
    source : path, open file or "-"
    strength, stress : str or int
        Columns by name, or by number from 1. A list of strength columns makes systems. Leave out a side
        that is known. A cell such as 500+, >500 or <0.2 is censored.
    paired : bool, optional
        By default rows are pairs, unless one column simply ends before the other and no column names the rows.
    strength_censored, stress_censored : str or int, optional
        A flag column in which 1 marks a right-censored value.
    strength_observed, stress_observed : str or int, optional
        A flag column in the other coding, where 0 marks a right-censored value.
    censored_label : str or list, optional
        The flags that mark a censored value, for a coding such as 1 and 2 that could mean either.
        Words such as Failure and Suspension, or F and S, need none.
    strength_lower, strength_upper, stress_lower, stress_upper : str or int, optional
        The ends of intervals, in place of a column of values. An empty cell is an open end.
    counts, strength_counts, stress_counts : str or int, optional
        A column of how many units each row stands for, as in ``Data``.
    strength_truncation, stress_truncation : (low, high), optional
        Each is a string for a column, a number for a fixed limit, or None.
    load, tested, failed : str or int, optional
        The columns of a pass/fail table, in place of the strength.
    design : dict, CensoredAtStress or SmallerOnly, optional
        As for ``Data``.
    stress_source : path, optional
        A second file that holds the stress.
    group, value : str or int, optional
        For long form: the column of labels and the column of numbers. ``strength`` and ``stress``
        are then labels.
    where : dict, optional
        Keep only the rows that have these labels in these columns. A list of labels keeps any of them.
    sheet : str or int, optional
    header : int or False, optional
        The number of the header's row, or False for none.
    delimiter, decimal, encoding : str, optional
    missing : list, optional
        More spellings of a missing value, such as -999.

    Returns
    -------
    Data
        Its ``notes`` record the layout that was found, and every row that was left out.

    Raises
    ------
    InputError
        If no reading accounts for the whole file, or two readings do and differ.

    Warns
    -----
    DataWarning
        If a row with numbers in the chosen columns is left out, or the pairing is a guess.
    """
    if decimal is not None:
        check_choice("decimal mark", decimal, (".", ","))
    if not isinstance(header, bool | None):
        header = check_count("header (a row's number)", header)
    has_ends = strength_lower is not None or stress_lower is not None
    if (value is not None and group is None) or (group is not None and value is None and not has_ends):
        raise InputError("Long form needs both options: group, the column of labels, and value, the column of numbers.")
    if not isinstance(where, Mapping | None):
        raise InputError(f'where maps columns to labels, as in {{"part": "A"}}; got {where!r:.60}.')
    if counts is not None and not (strength_counts is None and stress_counts is None):
        raise InputError("Give counts, or else strength_counts and stress_counts.")
    options = {
        "strength": RoleOptions(
            "strength",
            strength,
            strength_lower,
            strength_upper,
            strength_censored,
            strength_observed,
            strength_counts,
            strength_truncation,
        ),
        "stress": RoleOptions(
            "stress",
            stress,
            stress_lower,
            stress_upper,
            stress_censored,
            stress_observed,
            stress_counts,
            stress_truncation,
        ),
    }
    labels = {} if group is None else {role: one.values for role, one in options.items() if one.values is not None}
    for role, one in options.items():
        if counts is not None and (one.values is not None or one.lower is not None):
            one = one._replace(counts=counts)
        options[role] = one._replace(values=value if one.lower is None else None) if role in labels else one
    own, other = (one.fields(listed(censored_label)) for one in options.values())
    fields = [*trial_fields(load, tested, failed, own), *other]
    _check_fields(fields, labels, group, stress_source, counts, listed(censored_label))
    request = Request(
        fields=fields,
        where={selector(column): _labels(column, labels) for column, labels in (where or {}).items()},
        group=None if group is None else selector(group),
        group_labels=labels,
        header=header,
        decimal=decimal,
        missing=frozenset(map(name_key, listed(missing))),
    )
    sources, requests = [source], [request]
    if stress_source is not None:
        sources, requests = [source, stress_source], [request.only(role) for role in ROLES]
    readings = [
        choose(grids, one, functools.partial(read_samples, request=one))
        for grids, one in zip(open_grids(sources, requests, sheet, delimiter, encoding), requests, strict=True)
    ]
    side_by_side = stress_source is None and group is None
    return assemble(readings, options, paired, side_by_side, counts is not None, design)


def _check_fields(
    fields: list[Field],
    labels: Mapping[str, object],
    group: object,
    stress_source: object,
    counts: object,
    censored_labels: list[object],
) -> None:
    roles, kinds = {field.role for field in fields}, {field.kind for field in fields}
    if not roles:
        raise InputError("Name the columns: the strength's, the stress's or both.")
    if group is not None and roles != set(labels):
        raise InputError("In long form, give each role's label as strength or stress, and a column for its values.")
    if stress_source is not None and len(roles) < 2:
        raise InputError("A second file is for the stress beside a strength. Name both columns, or give one file.")
    if counts is not None and "load" in kinds:
        raise InputError("A pass/fail table has its own counts. For those of the stress, use stress_counts.")
    if censored_labels and "censored" not in kinds:
        raise InputError("A censored label needs a column of flags. Name one, as strength_censored or stress_censored.")


def _labels(column: Selector, given: object) -> list[object]:
    if not (labels := listed(given)):
        raise InputError(f"where has no label for the column {column!r}. Give at least one.")
    return labels
