"""What the sample alone says of R, when censoring or a known side rules out the plain share."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...data import ROLES, Data
from ...errors import InputError
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array
from ...numerics.rounding import format_named, format_number
from ..estimators.empirical import Empirical, empirical

# Stands in for an open end.
_ENDLESS = 1e300


class ModelFree(NamedTuple):
    """The share that failed with every interval at its least, and at its most, favourable end."""

    worst: Empirical
    best: Empirical

    def limits(self, scores: Array) -> Array:
        """The reliability index at each normal score, whatever the censoring hides."""
        upper = scores > 0
        return np.where(upper, self.best._limits(scores, upper), self.worst._limits(scores, upper))

    def describe(self) -> str:
        worst, best = (
            format_number(end.reliability(), digits=4, complement=end.failure_probability())
            for end in (self.worst, self.best)
        )
        share = f"R = {worst}" if worst == best else f"R is {worst} to {best} as the censoring allows"
        low, high = (
            format_named(vars(self.worst.interval()), "low", 4),
            format_named(vars(self.best.interval()), "high", 4),
        )
        return f"With no model, {share} (95% interval {low} to {high})."


def model_free(data: Data, model: StressStrength) -> ModelFree | None:
    """The model-free counterpart of a model's R, if the data give one."""
    if data._is_truncated() or not (data.paired or model.copula._is_independent()):
        return None
    try:
        return ModelFree(*(_share(_at_ends(data, favourable), model) for favourable in (False, True)))
    except InputError:
        return None


def _at_ends(data: Data, favourable: bool) -> Data:
    """Exact data, with each interval replaced by one of its ends."""
    if not data._is_censored():
        return data
    arguments: dict[str, Any] = {"paired": data.paired}
    for role in data._roles:
        side = data._sides[role]
        low, high = side.ends
        just_above = np.where(side.is_exact, low, np.nextafter(low, np.inf))
        values = high if favourable == (role == "strength") else just_above
        arguments[role] = np.where(side.is_missing, np.nan, np.clip(values, -_ENDLESS, _ENDLESS))[0].T
        if side.counts is not None:
            arguments["counts" if data.paired else f"{role}_counts"] = data.counts(role)
    return Data(**arguments)


def _share(data: Data, model: StressStrength) -> Empirical:
    if data._roles == list(ROLES):
        return empirical(data, model.structure)
    if model.structure.size > 1:
        raise InputError("A system needs both samples.")
    # Each value's chance of failing against the known side. A binomial interval for their mean is a cautious one.
    (role,) = data._roles
    side = data._counted(role)
    values, counts = side.values[side.is_exact], side.weights[side.is_exact]
    failures = model.stress._rank_at(values).q if role == "strength" else model.strength._rank_at(values).p
    return Empirical(data, model.structure, failures, counts, counts.sum())
