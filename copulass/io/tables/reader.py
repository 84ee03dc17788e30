"""Read strength and stress from a file as people save it."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import IO, Any, NamedTuple, TypeAlias

import numpy as np

from ...data import ROLES, Data
from ...errors import InputError, check_choice, check_count, lists_keywords, unknown_name
from ...numerics.arrays import Array
from ..source import name_key
from .grid import grids
from .layout import Selector, find_layout
from .numbers import read_flags, read_numbers
from .table import Table, collect

Source: TypeAlias = "str | os.PathLike[str] | IO[bytes] | IO[str]"


class _Wanted(NamedTuple):
    """The columns of one role."""

    values: list[Selector]
    flags: list[Selector]
    flags_mean_observed: bool


class _Sample(NamedTuple):
    values: Array
    censored: Array
    names: list[str]
    rows: Array
    # How many rows it has, up to its last cell that is not blank.
    length: int


@lists_keywords
def read(
    source: Source,
    *,
    strength: Selector | Sequence[Selector],
    stress: Selector,
    paired: bool | None = None,
    strength_censored: Selector | Sequence[Selector] | None = None,
    strength_observed: Selector | Sequence[Selector] | None = None,
    stress_censored: Selector | None = None,
    stress_observed: Selector | None = None,
    stress_source: Source | None = None,
    group: Selector | None = None,
    value: Selector | None = None,
    where: Mapping[Selector, str | float] | None = None,
    sheet: str | int | None = None,
    header: int | bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: str | float | Iterable[str | float] = (),
) -> Data:
    """Read CSV, TSV, whitespace-separated text or xlsx. The form is detected; the last options override that.

    Parameters
    ----------
    source : path, open file or "-"
    strength, stress : str or int
        Columns by name, or by number from 1. A list of strength columns makes systems.
    paired : bool, optional
        By default rows are pairs, unless one column simply ends before the other.
    strength_censored, stress_censored : str or int, optional
        A flag column in which 1 marks a right-censored value.
    strength_observed, stress_observed : str or int, optional
        A flag column in the other coding, where 0 marks a right-censored value.
    stress_source : path, optional
        A second file that holds the stress.
    group, value : str or int, optional
        For long form: the column of labels and the column of numbers. ``strength`` and ``stress``
        are then labels.
    where : dict, optional
        Keep only the rows that have these values in these columns.
    sheet : str or int, optional
    header : int or False, optional
        The number of the header's row, or False for none.
    delimiter, decimal, encoding : str, optional
    missing : list, optional
        More spellings of a missing value, such as -999.
    """
    if decimal is not None:
        check_choice("decimal mark", decimal, (".", ","))
    if not isinstance(header, bool | None):
        header = check_count("header (a row's number)", header)
    if (group is None) != (value is None):
        raise InputError("Long form needs both options: group, the column of labels, and value, the column of numbers.")
    wanted = {
        "strength": _wanted("strength", strength if value is None else value, strength_censored, strength_observed),
        "stress": _wanted("stress", stress if value is None else value, stress_censored, stress_observed),
    }
    labels, filters = dict(zip(ROLES, (strength, stress), strict=True)), dict(where or {})
    absent = {name_key(token) for token in ([missing] if isinstance(missing, str | int | float) else missing)}
    samples: dict[str, _Sample] = {}
    notes: list[str] = []
    for one, roles in [(source, ROLES)] if stress_source is None else [(source, ROLES[:1]), (stress_source, ROLES[1:])]:
        numeric = [selector for role in roles for selector in wanted[role].values]
        others = (
            [selector for role in roles for selector in wanted[role].flags]
            + _selectors(group)
            + _selectors(list(filters))
        )
        texts = [
            str(text) for text in (*numeric, *others, *filters.values(), *(labels[role] for role in roles if group))
        ]
        layout = find_layout(
            grids(one, texts, sheet, delimiter, encoding), list(dict.fromkeys(numeric + others)), numeric, header
        )
        table = collect(layout, numeric)
        for selector, label in filters.items():
            either = label if isinstance(label, list) else [label]
            table = table.keep(np.any([_rows_labelled(table, selector, one) for one in either], axis=0))
        if group is None:
            _check_distinct(table, numeric)
            tables = dict.fromkeys(roles, table)
        else:
            tables = _by_group(table, group, {role: labels[role] for role in roles})
        convert = functools.partial(read_numbers, decimal=decimal, delimiter=table.grid.delimiter, missing=absent)
        samples |= _samples(tables, wanted, convert)
        notes += table.notes
    if group is not None:
        samples = {role: sample._replace(names=[str(labels[role])]) for role, sample in samples.items()}
    return _assemble(samples, paired, stress_source is None and group is None, notes)


def _selectors(given: Any) -> list[Selector]:
    items = [] if given is None else list(given) if np.ndim(np.asarray(given, dtype=object)) else [given]
    for item in items:
        if isinstance(item, bool) or not isinstance(item, str | int | np.integer):
            raise InputError(
                f"A column is given by its name or its number, not as {item!r:.60}. For arrays, use copulass.Data."
            )
    return [item if isinstance(item, str) else int(item) for item in items]


def _wanted(role: str, values: Any, censored: Any, observed: Any) -> _Wanted:
    if censored is not None and observed is not None:
        raise InputError(f"Give {role}_censored or {role}_observed, not both: they are two codings of one flag.")
    wanted = _Wanted(_selectors(values), _selectors(observed if censored is None else censored), observed is not None)
    if not wanted.values or (role == "stress" and len(wanted.values) > 1):
        raise InputError(f"{role} needs one column{', or one for each component' if role == 'strength' else ''}.")
    if wanted.flags and len(wanted.flags) != len(wanted.values):
        raise InputError(
            f"There are {len(wanted.values)} {role} columns but {len(wanted.flags)} flag columns. Give one for each."
        )
    return wanted


def _check_distinct(table: Table, numeric: list[Selector]) -> None:
    positions = [table.positions[selector] for selector in numeric]
    for selector, position in zip(numeric, positions, strict=True):
        if positions.count(position) > 1:
            raise InputError(
                f"The column {table.names[selector]!r} is given twice. Each strength, and the stress, needs its own."
            )


def _rows_labelled(table: Table, selector: Selector, label: Any) -> Array:
    keys = {cell: name_key(cell) for cell in dict.fromkeys(table.cells[selector])}
    if name_key(label) not in keys.values():
        present = list(dict.fromkeys(keys.values()))[:50]
        raise InputError(
            f"{table.grid.name}, column {table.names[selector]!r}: {unknown_name('label', label, present)}"
        )
    matching = {cell for cell, key in keys.items() if key == name_key(label)}
    return np.array([cell in matching for cell in table.cells[selector]], dtype=bool)


def _by_group(table: Table, group: Selector, labels: dict[str, Any]) -> dict[str, Table]:
    if len({name_key(label) for label in labels.values()}) < len(labels):
        raise InputError("In long form, strength and stress are two different labels of the group column.")
    chosen = {role: _rows_labelled(table, group, label) for role, label in labels.items()}
    if (others := np.flatnonzero(~np.any(list(chosen.values()), axis=0))).size:
        first = table.column(group)
        table.note(
            f"{others.size:,} rows with other labels were left out; "
            f"{first.locate(others[0])} has {first.cells[others[0]]!r:.60}."
        )
    return {role: table.keep(rows) for role, rows in chosen.items()}


def _samples(
    tables: dict[str, Table], wanted: dict[str, _Wanted], convert: Callable[[Any], list[Array]]
) -> dict[str, _Sample]:
    numbers = iter(
        convert([table.column(selector) for role, table in tables.items() for selector in wanted[role].values])
    )
    samples = {}
    for role, table in tables.items():
        columns, flags, flags_mean_observed = wanted[role]
        if not table.rows.size:
            raise InputError(f"{table.grid.name} has a header but no rows of data.")
        values = np.column_stack([next(numbers) for _ in columns])
        censored = np.zeros(values.shape, dtype=bool)
        for index, selector in enumerate(flags):
            censored[:, index] = read_flags(table.column(selector), ~np.isnan(values[:, index])) != flags_mean_observed
        length = len(values)
        while length and not any(str(table.cells[selector][length - 1]).strip() for selector in columns):
            length -= 1
        samples[role] = _Sample(values, censored, [table.names[selector] for selector in columns], table.rows, length)
    return samples


def _assemble(samples: dict[str, _Sample], paired: bool | None, side_by_side: bool, notes: list[str]) -> Data:
    lengths = [sample.length for sample in samples.values()]
    if paired is None:
        has_gaps = any(np.isnan(sample.values[: sample.length]).any() for sample in samples.values())
        paired = side_by_side and (has_gaps or lengths[0] == lengths[1])
        if side_by_side and not paired:
            notes.append(
                "One column ends before the other, so the samples are unpaired. "
                "Set the paired option if the rows are pairs."
            )
    if paired and side_by_side:
        lengths = [max(lengths)] * 2
    strength, stress = (
        _Sample(s.values[:n], s.censored[:n], s.names, s.rows, n)
        for s, n in zip(samples.values(), lengths, strict=True)
    )
    data = Data(
        strength=strength.values,
        stress=stress.values,
        paired=paired,
        strength_censored=strength.censored,
        stress_censored=stress.censored,
        strength_name=strength.names,
        stress_name=stress.names[0],
    )
    data.__dict__.update(notes=tuple(notes), _rows={"strength": strength.rows, "stress": stress.rows})
    return data
