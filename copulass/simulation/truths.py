"""The true models of a simulation study, and the true values of what its estimators give."""

from __future__ import annotations

import math
from collections.abc import Mapping
from operator import itemgetter
from typing import Any

import numpy as np

from ..data import ROLES
from ..errors import InputError
from ..estimates.system import System, known_model
from ..models.stress_strength import StressStrength
from .estimators import parts_of

MAX_MODELS = 1000


def grid_of(model: Any) -> dict[str | None, StressStrength | System]:
    """The true models by their labels. A lone one has none."""
    grid: dict[Any, Any] = {None: model}
    if isinstance(model, Mapping):
        grid = {str(name): one for name, one in model.items()}
    elif isinstance(model, list | tuple):
        grid = {str(number): one for number, one in enumerate(model, start=1)}
    elif isinstance(model, StressStrength) and model.batch_shape and math.prod(model.batch_shape) <= MAX_MODELS:
        flat = model._flat()
        varied = {
            f"{part}.{name}": value
            for part, one in flat._families().items()
            for name, value in one.params.items()
            if np.ndim(value)
        }
        labels = [
            ", ".join(f"{name}={value[index]:.12g}" for name, value in varied.items())
            for index in range(flat.batch_shape[0])
        ]
        grid = {label: flat._map(itemgetter(index)) for index, label in enumerate(labels)}
    elif isinstance(model, StressStrength) and model.batch_shape:
        grid = {}
    if not 1 <= len(grid) <= MAX_MODELS:
        raise InputError(f"A study takes from 1 to {MAX_MODELS:,} true models. Use a grid within that.")
    return {label: known_model(one, "Each cell of a study") for label, one in grid.items()}


def true_params_of(truth: StressStrength | System, templates: dict[str, Any]) -> dict[str, float]:
    """As fits of these templates name them. Another family's parameters may have the names, but not the meaning."""
    values: dict[str, float] = {}
    for prefix, model in parts_of(truth).items():
        fitted = template if isinstance(template := templates.get(prefix), StressStrength) else None
        right = {
            part: family._in_order(getattr(fitted, part)) if fitted else family
            for part, family in model._families().items()
            if not fitted or family._kind == getattr(fitted, part)._kind
        }
        for part, family in right.items():
            own = dict(family.params)
            if part in ROLES and family.power_family:
                own[family.power_family.exponent] = np.exp(family._log_exponent())
            values |= {f"{prefix}{part}.{name}": float(value) for name, value in own.items()}
        if right.keys() >= set(ROLES):
            common = (name for name, value in model.strength.params.items() if value == model.stress.params.get(name))
            values |= {prefix + name: float(model.strength._values[name]) for name in common}
    return values


def in_common(one: dict[str, float] | None, other: dict[str, float] | None) -> Any:
    """The entries on which both agree. None agrees with anything."""
    if one is None or other is None:
        return other if one is None else one
    return dict(one.items() & other.items())
