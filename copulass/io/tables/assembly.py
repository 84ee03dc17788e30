"""Put the samples that were loaded together as ``Data``: decide the pairing, and give the notes and warnings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...data import Between, Data
from ...data.between import trial_arguments
from ...data.covariates import is_missing
from ...data.designs import DesignLike
from ...data.inputs import as_ends
from ...errors import DataWarning, InputError, input_error, warn
from ...messages import Message, keyword, option
from .cells import Cell, Floats, Integers, cell_at, is_absent, is_blank, is_number, value_of
from .columns import Sample
from .detection import Detection
from .request import Request
from .table import Note, Table

# For a row that has no value, and so needs no count. Its partner's count, being less, prevails.
_NO_COUNT = np.inf
PAIRED = option("paired", True, text="paired=True (--paired)")
UNPAIRED = option("paired", False, text="paired=False (--unpaired)")


def assemble(detections: list[Detection], request: Request, paired: bool | None, design: DesignLike) -> Data:
    """Return the data of one or two sources, each loaded with the layout that was detected for it."""
    samples = {role: sample for detection in detections for role, sample in detection.load().items()}
    side_by_side = len(detections) == 1 and request.group is None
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
    if paired:
        _share_labels(arguments, rows)
    spellings = {role: arguments.pop(f"{role}_spellings") for role in samples if f"{role}_spellings" in arguments}

    data = Data._with_rows(rows, paired=paired, design=design, **arguments)
    data.__dict__["_spellings"] = spellings
    _add_notes(data, detections)
    return data


def _share_labels(arguments: dict[str, Any], rows: dict[str, Integers]) -> None:
    """Replace each role's own covariates, spellings and lots in the ``arguments`` with those of the pairs."""

    def taken(kind: str) -> list[Any]:
        return [arguments.pop(f"{role}_{kind}") for role in rows if f"{role}_{kind}" in arguments]

    if covariates := taken("covariates"):
        arguments["covariates"] = _common_columns(covariates, rows)
    if spellings := taken("spellings"):
        arguments |= dict.fromkeys((f"{role}_spellings" for role in rows), _common_columns(spellings, rows))
    if lots := taken("lots"):
        arguments |= _common_columns([{"lots": labels} for labels in lots], rows)


def _add_notes(data: Data, detections: list[Detection]) -> None:
    """Record the layouts and the reader's notes in the data, and warn of the notes that are doubts."""
    layouts = tuple(detection.layout for detection in detections)
    # Two roles that share a column would each have the same note about it.
    notes = list(dict.fromkeys(note.message for detection in detections for note in detection.columns.whole.notes))
    data.__dict__["_layouts"] = layouts
    data.__dict__["notes"] = (*notes, *data.notes, *(layout.as_note() for layout in layouts))
    data.__dict__["_doubts"] = tuple(note for note in notes if note.severity == "warning")
    for doubt in data._doubts:
        warn(doubt, DataWarning)


def _role_arguments(role: str, sample: Sample, length: int, request: Request) -> tuple[dict[str, Any], Integers]:
    """Return the arguments of ``Data`` for one role, and the source's number for each of its rows."""
    rows = sample.table.rows[:length]
    arrays = {kind: array[:length] for kind, array in sample.arrays.items()}
    if "load" in arrays:
        load, tested, failed = (arrays[kind][:, 0] for kind in ("load", "tested", "failed"))
        arguments, sources = trial_arguments(load, tested, failed, rows)
        labels = _labels(role, sample, rows.searchsorted(sources))
        return arguments | {"strength_name": sample.names} | labels, sources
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
    return arguments | _labels(role, sample, slice(length)), rows


def _labels(role: str, sample: Sample, rows: Integers | slice) -> dict[str, Any]:
    """Return the role's covariates, their spellings and its lots in some rows, as far as it has any."""
    found: dict[str, Any] = {}
    for kind, columns in {"covariates": sample.covariates, "spellings": sample.spellings}.items():
        if columns:
            found[f"{role}_{kind}"] = {name: column[rows] for name, column in columns.items()}
    if sample.lots is not None:
        found[f"{role}_lots"] = sample.lots[rows]
    return found


def _common_columns(tables: list[dict[str, NDArray[Any]]], rows: dict[str, Integers]) -> dict[str, NDArray[Any]]:
    """Return the named columns of one or both roles as those of the pairs. A column that both have must agree."""
    first, second = tables[0], tables[-1]
    for name in (name for name in first if name in second and first[name].shape == second[name].shape):
        differs = (first[name] != second[name]) & ~(is_missing(first[name]) & is_missing(second[name]))
        if differs.any():
            raise _pair_differs(rows, int(differs.argmax()), f"differ in {name!r}", name)
    return first | second


def _pair_differs(rows: dict[str, Integers], index: int, how: str, column: str | None = None) -> InputError:
    text = f"Rows {rows['strength'][index]} and {rows['stress'][index]} are one pair, but {how}. Correct them, or use "
    return input_error("pair_differs", text, UNPAIRED, ".", column=column)


def _common_counts(strength: Floats, stress: Floats, rows: dict[str, Integers]) -> Floats:
    """Return the count of each pair, from the counts that were read beside each of its values."""
    if strength.size != stress.size:
        raise input_error(
            "counts_need_pairs",
            "One column of counts is for pairs. Give ",
            keyword("strength_counts"),
            " and ",
            keyword("stress_counts"),
            ", or use ",
            PAIRED,
            ".",
            field="counts",
        )
    differs = np.isfinite(strength + stress) & (strength != stress)
    if differs.any():
        raise _pair_differs(rows, int(differs.argmax()), "have different counts")
    return np.minimum(strength, stress)


def _are_pairs(samples: dict[str, Sample], has_common_counts: bool) -> bool:
    """Return whether the rows are pairs. They are, unless each role counts its own units or a column ends early."""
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
        reading = f"but {name!r} names every row, so the rows were read as pairs with values missing"
    else:
        reading = "so the samples were read as unpaired"
    text = Message(
        f"One column ends before the other, {reading}. Say which is right: ",
        UNPAIRED,
        " or ",
        PAIRED,
        ".",
        code="pairing_guessed",
    )
    table.notes.append(Note(text, is_warning=True))
    return bool(name)


def _naming_column(table: Table, shorter: int, longer: int) -> str | None:
    """Return the heading of a column that gives each row an identity, right to the end, if there is one."""
    indices = {*range(min(shorter, 20)), max(0, shorter - 1), shorter, *range(max(shorter, longer - 20), longer)}
    rows = [cells for _, cells in table.cells_of(sorted(indices))]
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
    """Return whether cells are distinct words or rising whole numbers. Other numbers are one more sample."""
    if len(cells) < 2 or any(map(is_absent, cells)) or len(set(cells)) < len(cells):
        return False
    if not all(map(is_number, cells)):
        return True
    values = np.array([value_of(cell) for cell in cells])
    return bool(np.all(np.isfinite(values)) and np.all(values == np.rint(values)) and np.all(np.diff(values) > 0))
