"""The data of a saved fit, as plain values. docs/files.md describes them."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from ..data import ROLES, Between, Data, Observations
from ..data.designs import DESIGNS
from ..data.origin import Origin
from ..errors import InputError, check_choice
from ..numerics.arrays import Array


def describe_data(data: Data) -> dict[str, Any]:
    designs = {
        key: {"kind": type(design).__name__, "arguments": dataclasses.asdict(design)}
        for key, design in data._scheme._asdict().items()
        if design
    }
    described: dict[str, Any] = {"paired": data.paired, "notes": data.notes, "design": designs}
    for role, side in data._sides.items():
        described[role] = [_describe_column(side, index, name) for index, name in enumerate(data.names[role])]
        described[f"{role}_counts"] = None if side.counts is None else data.counts(role).tolist()
    return described | ({"origin": data._origin._asdict()} if data._origin.files else {})


def _describe_column(side: Observations, index: int, name: str) -> dict[str, Any]:
    low, high = (end[0, index] for end in side.ends)
    rows = np.flatnonzero(np.isfinite(high) & (low < high))
    return {
        "name": name,
        "values": _plain(low),
        "censored": np.flatnonzero(side.is_right_censored[0, index]).tolist(),
        "intervals": {"rows": rows.tolist(), "high": _plain(high[rows])},
        "truncation": side.window and [_plain(end[0, index]) for end in side.window.ends],
    }


def _plain(values: Array) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]


def from_format_1(described: dict[str, Any]) -> dict[str, Any]:
    """Format 1 held exact, right-censored and missing values only. Its design is whatever is evident."""
    added: dict[str, Any] = {"intervals": {"rows": [], "high": []}, "truncation": None}
    columns = {role: [column | added for column in described[role]] for role in ROLES}
    return described | columns | {"design": None, "strength_counts": None, "stress_counts": None}


def restore_data(described: dict[str, Any]) -> Data:
    arguments: dict[str, Any] = {"paired": described["paired"], "design": _restore_design(described["design"])}
    for role in ROLES:
        columns = described[role]
        low, high = np.array([_restore_ends(column) for column in columns]).transpose(1, 2, 0)
        arguments[f"{role}_name"] = [column["name"] for column in columns]
        arguments[role] = Between(low, high)
        arguments["counts" if described["paired"] else f"{role}_counts"] = described[f"{role}_counts"]
        if columns[0]["truncation"] is not None:
            limits = np.array([column["truncation"] for column in columns], dtype=float).transpose(1, 2, 0)
            arguments[f"{role}_truncation"] = tuple(np.broadcast_to(end, low.shape) for end in limits)
    if described["paired"] and described["strength_counts"] != described["stress_counts"]:
        raise InputError("the two sides of its pairs have different counts")
    data = Data(**arguments)
    data.__dict__["notes"] = (*map(str, described["notes"]), *data.notes)
    if origin := described.get("origin"):
        files = tuple((str(name), str(checksum)) for name, checksum in origin["files"])
        data.__dict__["_origin"] = Origin(files, str(origin["options"]))
    return data


def _restore_ends(column: dict[str, Any]) -> tuple[Array, Array]:
    low = np.array(column["values"], dtype=float)
    high = low.copy()
    high[column["censored"]] = np.inf
    high[column["intervals"]["rows"]] = column["intervals"]["high"]
    return low, high


def _restore_design(described: dict[str, Any] | None) -> Any:
    if described is None:
        return None
    designs = {
        key: DESIGNS[check_choice("design", design["kind"], DESIGNS)](**design["arguments"])
        for key, design in described.items()
    }
    return designs.get("pair", designs)
