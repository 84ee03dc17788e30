"""Readings as a ``Data``: decide whether the rows are pairs, and give the notes and warnings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...data import Between, Data
from ...data.designs import DesignLike
from ...data.inputs import as_ends
from ...data.trials import trial_arguments
from ...errors import DataWarning, InputError, warn
from ...numerics.arrays import Array
from .cells import Cell, cell_at, is_absent, is_blank, is_number, value_of
from .request import Request
from .samples import Reading, Sample
from .table import Note, Table

# For a row that has no value, and so needs no count. Its partner's count, being less, prevails.
_NO_COUNT = np.inf


def assemble(readings: list[Reading], request: Request, paired: bool | None, design: DesignLike) -> Data:
    """There is one reading for each source."""
    samples = {role: sample for reading in readings for role, sample in reading.samples.items()}
    side_by_side = len(readings) == 1 and request.group is None
    if paired is None:
        paired = side_by_side and _are_pairs(samples, request.has_common_counts)
    longest = max(sample.length for sample in samples.values())

    arguments, rows = {}, {}
    for role, sample in samples.items():
        own, rows[role] = _role_arguments(role, sample, longest if paired and side_by_side else sample.length, request)
        arguments.update(own)
    if request.has_common_counts and len(samples) == 2 and (paired or side_by_side):
        arguments["counts"] = _common_counts(arguments.pop("strength_counts"), arguments.pop("stress_counts"), rows)
    for name in arguments.keys() & {"counts", "strength_counts", "stress_counts"}:
        arguments[name] = np.where(arguments[name] == _NO_COUNT, 1.0, arguments[name])
    data = Data._with_rows(rows, paired=paired, design=design, **arguments)

    notes = [note for reading in readings for note in reading.notes]
    data.__dict__["notes"] = (*(note.text for note in notes), *data.notes, *(reading.record for reading in readings))
    for note in notes:
        if note.is_warning:
            warn(note.text, DataWarning)
    return data


def _role_arguments(role: str, sample: Sample, length: int, request: Request) -> tuple[dict[str, Any], Array]:
    """The arguments of ``Data`` for one role, and the source's number for each of its rows."""
    rows = sample.table.rows[:length]
    arrays = {kind: array[:length] for kind, array in sample.arrays.items()}
    if "load" in arrays:
        load, tested, failed = (arrays[kind][:, 0] for kind in ("load", "tested", "failed"))
        arguments, rows = trial_arguments(load, tested, failed, rows)
        return arguments | {"strength_name": sample.names}, rows
    arguments = {f"{role}_name": sample.names, role: arrays.get("values"), f"{role}_censored": arrays.get("censored")}
    if "lower" in arrays:
        label = f"{sample.table.layout.grid.name}: the {role}"
        arguments[role] = Between(*as_ends(label, arrays["lower"], arrays["upper"], rows))
    if "counts" in arrays:
        needs_none = np.isnan(arrays["counts"][:, 0]) & ~sample.present[:length].any(axis=1)
        arguments[f"{role}_counts"] = np.where(needs_none, _NO_COUNT, arrays["counts"][:, 0])
    if role in request.truncation:
        low, high = request.truncation[role]
        arguments[f"{role}_truncation"] = arrays.get("lower limit", low), arrays.get("upper limit", high)
    return arguments, rows


def _common_counts(strength: Array, stress: Array, rows: dict[str, Array]) -> Array:
    if strength.size != stress.size:
        raise InputError("One column of counts is for pairs. Give strength_counts and stress_counts, or set paired.")
    for index in np.flatnonzero(np.isfinite(strength + stress) & (strength != stress))[:1]:
        raise InputError(
            f"Rows {rows['strength'][index]} and {rows['stress'][index]} are one pair, but have different counts. "
            "Correct them, or read the samples as unpaired."
        )
    return np.minimum(strength, stress)


def _are_pairs(samples: dict[str, Sample], has_common_counts: bool) -> bool:
    """Rows are pairs, unless each role counts its own units or one column simply ends early."""
    kinds = {kind for sample in samples.values() for kind in sample.arrays}
    if len(samples) < 2 or "load" in kinds:
        return False
    if "counts" in kinds:
        return has_common_counts
    shorter, longer = sorted(sample.length for sample in samples.values())
    has_gaps = any(not sample.present[: sample.length].all() for sample in samples.values())
    if shorter == longer or has_gaps:
        return True
    table = samples["strength"].table
    if name := _naming_column(table, shorter, longer):
        text = (
            f"One column ends before the other, but {name!r} names every row, so the rows are pairs with values "
            "missing. Set the paired option to False (--unpaired) if they are not."
        )
        table.notes.append(Note(text))
        return True
    text = (
        "One column ends before the other, so the samples were read as unpaired. "
        "Set the paired option (--paired or --unpaired) to say which is right."
    )
    table.notes.append(Note(text, is_warning=True))
    return False


def _naming_column(table: Table, shorter: int, longer: int) -> str | None:
    """The heading of a column that gives each row an identity, right to the end."""
    indices = {*range(min(shorter, 20)), max(0, shorter - 1), shorter, *range(max(shorter, longer - 20), longer)}
    rows = [row.cells for row in table.source_rows(sorted(indices))]
    found = None
    for position in sorted(set(range(table.layout.width)) - set(table.layout.positions.values())):
        cells = [cell_at(row, position) for row in rows]
        before = cells[: min(shorter, 20)]
        if is_blank(cells[-1]) and before and _are_identities(before):
            return None  # The shorter sample has identities of its own.
        # A running count beside two samples of quite different sizes is only a margin.
        is_margin = value_of(cells[-1]) - value_of(cells[0]) == longer - 1 and value_of(cells[0]) in (0, 1)
        if _are_identities(cells) and not (is_margin and longer - shorter > max(1, longer / 10)):
            found = found or table.layout.name(position)
    return found


def _are_identities(cells: Sequence[Cell]) -> bool:
    """Distinct words, or whole numbers that rise. Other numbers are one more sample."""
    if len(cells) < 2 or any(map(is_absent, cells)) or len(set(cells)) < len(cells):
        return False
    if not all(map(is_number, cells)):
        return True
    values = np.array([value_of(cell) for cell in cells])
    return bool(np.all(np.isfinite(values)) and np.all(values == np.rint(values)) and np.all(np.diff(values) > 0))
