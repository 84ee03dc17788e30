"""The multiple of the strength that brings the failure probability, or its confidence bound, to a target."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from ..copulas import Copula
from ..errors import DataWarning, InputError, collected_warnings, warn
from ..estimates.system import System, map_models
from ..inference.fitting.targets import SMOOTH_TOLERANCE
from ..marginals import Marginal
from ..marginals.multiplied import _Multiplied
from ..models.stress_strength import StressStrength
from ..numerics.rounding import format_number
from .limits import StudyLimits


def _stronger(model: StressStrength | System, log_factor: float) -> Any:
    factor = np.float64(math.exp(log_factor))
    return map_models(model, lambda pair: pair._with(strength=_Multiplied._of(pair.strength, factor=factor)))


def _strengths(model: StressStrength | System) -> list[Marginal]:
    found = []

    def keep(pair: StressStrength) -> StressStrength:
        found.append(pair.strength)
        return pair

    map_models(model, keep)
    return found


def warn_of_truncation(model: StressStrength | System) -> None:
    limits = (limit for strength in _strengths(model) for limit in strength._truncation_limits())
    if moved := [f"{limit:g}" for limit in dict.fromkeys(map(float, limits)) if 0 < abs(limit) < math.inf]:
        warn(
            f"A safety factor scales the whole strength, and so also its truncation at {' and '.join(moved)}. "
            "If that is a proof load, the stronger part must pass a proof load that is higher by the same factor.",
            DataWarning,
        )


def solve_factor(model: StressStrength | System, target: float) -> float:
    try:
        root = _solve(lambda log_factor: _stronger(model, log_factor)._outcome().failure.score, target, 0.0, 1e-13, "")
    except InputError:
        if (median := min((float(strength.ppf(0.5)) for strength in _strengths(model)), default=1.0)) > 0:
            raise
        raise InputError(
            f"A safety factor needs a positive strength, and this one has a median of {median:.6g}: a multiple of it "
            "is no stronger. Measure strength and stress from their true zero, and not in logarithms or decibels."
        ) from None
    _stronger(model, root).evaluate()  # For its warning, if the target is beyond the integral's accuracy.
    return math.exp(root)


def bound_factor(limits: StudyLimits, copula: Copula | None, target: float, estimate: float) -> float:
    """The factor at which the upper limit on the failure probability is the target, under another copula if given."""

    def score(log_factor: float) -> float:
        def outcome(model: StressStrength) -> Any:
            return _stronger(model._with(copula=copula or model.copula), log_factor)._outcome("auto", SMOOTH_TOLERANCE)

        return special.ndtri(limits.on(outcome, bool(copula and copula._has_slow_conditional())).failure_high)

    with collected_warnings():  # They are given once, at the root.
        root = _solve(score, target, math.log(estimate), 1e-6, "an upper confidence limit on ")
    score(root)
    return math.exp(root)


def _solve(score: Callable[[float], float], target: float, start: float, precision: float, what: str) -> float:
    """The log factor at which a falling normal score is that of the target."""
    from scipy.optimize import brentq

    @functools.cache
    def gap(log_factor: float) -> float:
        return float(np.clip(score(log_factor), -40, 40) - special.ndtri(target))

    near, side = start, np.sign(gap(start)) or 1.0
    for far in np.clip(start + side * 2.0 ** np.arange(-3, 10), -700, 700).tolist():
        if side * gap(far) <= 0:
            return brentq(gap, near, far, xtol=precision)
        near = far
    raise InputError(
        f"No multiple of the strength gives {what}a failure probability of {format_number(target)}: it only comes to "
        f"{format_number(special.ndtr(score(near)), digits=3)}. A marginal that can be negative sets such a limit."
    )
