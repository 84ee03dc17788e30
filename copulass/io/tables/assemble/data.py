"""The readings of one or two sources as a ``Data``, with their notes and warnings."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....data import Between, Data
from ....data.designs import DesignLike
from ....data.inputs import as_ends
from ....data.trials import trial_arguments
from ....errors import DataWarning, InputError, warn
from ....numerics.arrays import Array
from ..convert.samples import Reading, Sample
from ..request import Request
from .pairing import are_pairs


def assemble(readings: list[Reading], request: Request, paired: bool | None, design: DesignLike) -> Data:
    samples = {role: sample for reading in readings for role, sample in reading.samples.items()}
    side_by_side = len(readings) == 1 and request.group is None
    if paired is None:
        paired = side_by_side and are_pairs(samples, request.has_common_counts)
    lengths = {role: sample.length for role, sample in samples.items()}
    if paired and side_by_side:
        lengths = dict.fromkeys(lengths, max(lengths.values()))
    arguments: dict[str, Any] = {"paired": paired, "design": design}
    rows = {}
    for role, sample in samples.items():
        own, rows[role] = _role_arguments(role, sample, lengths[role], request)
        arguments |= own
    if request.has_common_counts and len(samples) == 2 and (paired or side_by_side):
        arguments["counts"] = _common_counts(arguments.pop("strength_counts"), arguments.pop("stress_counts"), rows)
    for name in arguments.keys() & {"counts", "strength_counts", "stress_counts"}:
        arguments[name] = np.where(np.isinf(arguments[name]), 1.0, arguments[name])
    data = Data._with_rows(rows, **arguments)
    _give_notes(data, readings)
    return data


def _give_notes(data: Data, readings: list[Reading]) -> None:
    notes = [note for reading in readings for note in reading.notes]
    data.__dict__["notes"] = (*(note.text for note in notes), *data.notes, *(reading.record for reading in readings))
    for note in notes:
        if note.is_warning:
            warn(note.text, DataWarning)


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
        # Infinity marks a row that has no value, and so needs no count.
        needs_none = np.isnan(arrays["counts"][:, 0]) & ~sample.present[:length].any(axis=1)
        arguments[f"{role}_counts"] = np.where(needs_none, np.inf, arrays["counts"][:, 0])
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
