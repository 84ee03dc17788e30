"""A model as plain values, which JSON can hold."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..family import is_built_in
from ..marginals.scipy_adapter import SCIPY_PREFIX
from ..numerics.arrays import Floats
from .stress_strength import StressStrength
from .structures import PathSets, SOutOfK, Structure


def describe_model(model: StressStrength) -> dict[str, Any]:
    """A model as plain values, with null for an unknown parameter."""
    parts: dict[str, Any] = {}
    for part, family in model._families().items():
        cls = type(family)
        params = {name: _plain(value) for name, value in family.params.items()}
        ours = is_built_in(cls) and (not cls._adapted or cls.__name__.startswith(SCIPY_PREFIX))
        parts[part] = {"family": cls.__name__, "plugin": not ours, "params": params}
    return parts | {"structure": _describe_structure(model.structure)}


def _plain(value: Floats | None) -> object:
    """JSON has no infinity, which some of scipy's shapes may be, so that is written as text."""
    if value is None:
        return None
    return str(float(value)) if np.ndim(value) == 0 and np.isinf(value) else np.asarray(value).tolist()


def _describe_structure(structure: Structure) -> dict[str, Any]:
    arguments: dict[str, Any] = {"n": structure.size}
    if isinstance(structure, PathSets):
        arguments["paths"] = structure.paths
    elif type(structure) is SOutOfK:
        arguments = {"s": structure.s, "k": structure.k}
    return {"kind": type(structure).__name__, "arguments": arguments}
