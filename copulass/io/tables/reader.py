"""Read strength and stress from a file as people save it."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...data import ROLES, Data
from ...errors import DataWarning, InputError, check_choice, check_count, lists_keywords, warn
from ..source import name_key
from .choice import choose
from .labels import read_flags, read_opposite_flags
from .names import Selector
from .pairing import decide_pairing
from .request import Field, Request
from .samples import Reading, read_samples
from .sources import Source, open_grids

Label = str | float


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
        Columns by name, or by number from 1. A list of strength columns makes systems.
    paired : bool, optional
        By default rows are pairs, unless one column simply ends before the other and no column names the rows.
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
    if (group is None) != (value is None):
        raise InputError("Long form needs both options: group, the column of labels, and value, the column of numbers.")
    if not isinstance(where, Mapping | None):
        raise InputError(f'where maps columns to labels, as in {{"part": "A"}}; got {where!r:.60}.')
    request = Request(
        fields=[
            *_fields("strength", strength if value is None else value, strength_censored, strength_observed),
            *_fields("stress", stress if value is None else value, stress_censored, stress_observed),
        ],
        where={_selector(column): _labels(column, labels) for column, labels in (where or {}).items()},
        group=None if group is None else _selector(group),
        group_labels={} if group is None else {"strength": strength, "stress": stress},
        header=header,
        decimal=decimal,
        missing=frozenset(map(name_key, _listed(missing))),
    )
    sources, requests = [source], [request]
    if stress_source is not None:
        sources, requests = [source, stress_source], [request.only(role) for role in ROLES]
    readings = [
        choose(grids, one, functools.partial(read_samples, request=one))
        for grids, one in zip(open_grids(sources, requests, sheet, delimiter, encoding), requests, strict=True)
    ]
    return _assemble(readings, paired, side_by_side=stress_source is None and group is None)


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


def _labels(column: Selector, given: object) -> list[object]:
    if not (labels := _listed(given)):
        raise InputError(f"where has no label for the column {column!r}. Give at least one.")
    return labels


def _fields(role: str, values: object, censored: object, observed: object) -> list[Field]:
    """A role's values, and then the columns that go with them."""
    if censored is not None and observed is not None:
        raise InputError(f"Give {role}_censored or {role}_observed, not both: they are two codings of one flag.")
    columns = [_selector(item) for item in _listed(values)]
    if not columns or (role == "stress" and len(columns) > 1):
        raise InputError(f"{role} needs one column{', or one for each component' if role == 'strength' else ''}.")
    fields = [Field(role, role, columns)]
    for given, decode in ((censored, read_flags), (observed, read_opposite_flags)):
        if flags := [_selector(item) for item in _listed(given)]:
            if len(flags) != len(columns):
                raise InputError(
                    f"There are {len(columns)} {role} columns but {len(flags)} flag columns. Give one for each."
                )
            fields.append(Field(f"{role}_censored", role, flags, decode))
    return fields


def _assemble(readings: list[Reading], paired: bool | None, side_by_side: bool) -> Data:
    samples = {role: sample for reading in readings for role, sample in reading.samples.items()}
    lengths = {role: sample.length for role, sample in samples.items()}
    if paired is None:
        has_gaps = any(np.isnan(sample.arrays[role][: sample.length]).any() for role, sample in samples.items())
        paired = side_by_side and decide_pairing(samples["strength"].table, list(lengths.values()), has_gaps)
    if paired and side_by_side:
        lengths = dict.fromkeys(lengths, max(lengths.values()))
    arrays = {keyword: array[: lengths[role]] for role in samples for keyword, array in samples[role].arrays.items()}
    names = {"strength_name": samples["strength"].names, "stress_name": samples["stress"].names[0]}
    rows = {role: sample.table.rows for role, sample in samples.items()}
    data = Data._with_rows(rows, **arrays, **names, paired=paired)
    notes = [note for reading in readings for note in reading.notes]
    data.__dict__["notes"] = (*(note.text for note in notes), *data.notes, *(reading.record for reading in readings))
    for note in notes:
        if note.is_warning:
            warn(note.text, DataWarning)
    return data
