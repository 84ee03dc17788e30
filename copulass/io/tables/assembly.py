"""The columns that were read, as a ``Data``."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...data import Between, Data
from ...data.designs import DesignLike
from ...data.inputs import as_ends
from ...data.trials import trial_arguments
from ...errors import DataWarning, InputError, warn
from ...numerics.arrays import Array
from .fields import RoleOptions
from .pairing import decide_pairing
from .samples import Reading, Sample


def assemble(
    readings: list[Reading],
    options: dict[str, RoleOptions],
    paired: bool | None,
    side_by_side: bool,
    has_common_counts: bool,
    design: DesignLike,
) -> Data:
    samples = {role: sample for reading in readings for role, sample in reading.samples.items()}
    lengths = {role: sample.length for role, sample in samples.items()}
    if paired is None:
        could_pair = side_by_side and len(samples) == 2 and not _has_own_counts(samples, has_common_counts)
        has_gaps = any(not sample.present[: sample.length].all() for sample in samples.values())
        paired = could_pair and (
            has_common_counts or decide_pairing(samples["strength"].table, list(lengths.values()), has_gaps)
        )
    if paired and side_by_side:
        lengths = dict.fromkeys(lengths, max(lengths.values()))
    arguments: dict[str, Any] = {"paired": paired, "design": design}
    rows = {}
    for role, sample in samples.items():
        own, rows[role] = _role_arguments(sample, options[role], lengths[role])
        arguments |= own
    if has_common_counts and len(samples) == 2 and (paired or side_by_side):
        arguments["counts"] = _common_counts(arguments.pop("strength_counts"), arguments.pop("stress_counts"), rows)
    for name in arguments.keys() & {"counts", "strength_counts", "stress_counts"}:
        arguments[name] = np.where(np.isinf(arguments[name]), 1.0, arguments[name])
    data = Data._with_rows(rows, **arguments)
    notes = [note for reading in readings for note in reading.notes]
    data.__dict__["notes"] = (*(note.text for note in notes), *data.notes, *(reading.record for reading in readings))
    for note in notes:
        if note.is_warning:
            warn(note.text, DataWarning)
    return data


def _has_own_counts(samples: dict[str, Sample], has_common_counts: bool) -> bool:
    kinds = {kind for sample in samples.values() for kind in sample.arrays}
    return "load" in kinds or ("counts" in kinds and not has_common_counts)


def _role_arguments(sample: Sample, options: RoleOptions, length: int) -> tuple[dict[str, Any], Array]:
    """The arguments of ``Data`` for one role, and the source's number for each of its rows."""
    role, rows = options.role, sample.table.rows[:length]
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
    if options.truncation is not None:
        low, high = options.limits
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
