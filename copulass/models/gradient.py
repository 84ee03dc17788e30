"""How a model's failure probability moves with each parameter, and where failure is most likely."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..families.roles import unit_step
from ..numerics.arrays import Array
from ..numerics.rank import SCORE_LIMIT, Rank
from .stress_strength import StressStrength

# In unit steps of the parameter.
_FIRST_STEP = 0.04
# It is then shortened until it moves the log probability by less than this.
_STEEP, _SHORTER = 0.5, 8
_TYPICAL = Rank(score=np.array([-2.0, 0, 2]))


def log_derivative(model: StressStrength, parts: Sequence[str], name: str, of_failure: bool) -> tuple[float, float]:
    """Return the derivative of the log failure probability, or of log R, and its error.

    It is with respect to one parameter, which these parts share.
    """
    from scipy.differentiate import derivative

    family = getattr(model, parts[0])
    value, domain = float(getattr(family, name)), family._domain(name)
    step = _first_step(model, parts[0], name, value)
    below = np.inf if domain.low is None else value - float(domain.low)
    above = np.inf if domain.high is None else float(domain.high) - value
    room, direction = min(below, above), 0
    if room < 1e-3 * step and (domain.low_closed if below < above else domain.high_closed):
        room, direction = max(below, above), 1 if below < above else -1
    step = min(step, room / 4)

    def log_chance(offsets: Array) -> Array:
        moved = {part: getattr(model, part)._with(**{name: value + step * offsets}) for part in parts}
        failure = model._with(**moved)._outcome().failure
        return np.log(failure.p if of_failure else failure.q) + 0 * offsets

    # The probability can move far more than the family does: a rare weak part, or a limit beside the stress.
    sides = np.array([0, direction] if direction else [-1, 0, 1])
    while not np.ptp(log_chance(sides)) < _STEEP and value + step / _SHORTER**3 != value and step > 1e-300:
        step /= _SHORTER
    tolerances = {"rtol": 1e-8, "atol": 1e-12}
    found = derivative(log_chance, 0.0, initial_step=1.0, step_direction=direction, tolerances=tolerances, order=6)
    return float(found.df) / step, float(found.error) / step


def _first_step(model: StressStrength, part: str, name: str, value: float) -> float:
    if part == "copula":
        return _FIRST_STEP * max(abs(value), 1)
    family = getattr(model, part)
    if family._fixed_value() is None:
        return _FIRST_STEP * unit_step(family, name)
    other = model.stress if part == "strength" else model.strength
    return _FIRST_STEP * float(np.diff(other._quantile(_TYPICAL)).min())


def failure_point(model: StressStrength) -> float:
    """Return the failing value, of both strength and stress, that is nearest to the medians in normal scores.

    It is the design point of first-order reliability, under Rosenblatt's transform with the stress first.
    """
    for side in (model.stress, model.strength):
        if (value := side._fixed_value()) is not None:
            return float(value)

    def failure_score(scores: Array) -> Array:
        v = Rank(score=scores)
        u = model.copula._past_ties(model.strength._rank_at(model.stress._quantile(v)))
        return model.structure._iid_failure_probability(model.copula._given_stress(u, v)).score

    def distance(scores: Array) -> Array:
        """Return the distance to the other outcome than the medians have.

        Under a singular copula, that outcome begins at a step.
        """
        return np.hypot(scores, np.maximum(at_medians * failure_score(scores), 0))

    at_medians = np.copysign(1, failure_score(np.zeros(1)))
    scores = np.linspace(-SCORE_LIMIT, SCORE_LIMIT, 1481)
    for _ in range(5):
        distances = np.nan_to_num(distance(scores), nan=np.inf, posinf=np.inf)
        best = int(distances.argmin())
        if not np.isfinite(distances[best]):
            return np.nan
        nearest, scores = (
            scores[best],
            np.linspace(scores[max(best - 1, 0)], scores[min(best + 1, scores.size - 1)], 41),
        )
    return float(model.stress._quantile(Rank(score=nearest)))
