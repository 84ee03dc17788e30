"""The multiple of the strength that brings the failure probability, or its confidence bound, to a target."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import numpy as np
from scipy import special

from ..errors import DataWarning, InputError, collected_warnings, input_error, message_of, warn
from ..estimates.subject import Subject
from ..inference.intervals.limits import Confidence
from ..inference.selection.misfit import MODEL_FREE
from ..messages import code_of
from ..numerics.rounding import format_number

# The least log factor under a proof load. Below it, the parts that pass are too rare for their tail to be computed.
_LEAST_LOG_FACTOR = -3.9
_OUT_OF_REACH = "factor_out_of_reach"


def _stronger(subject: Subject, log_factor: float) -> Subject:
    return subject._what_if(lambda assumed: assumed.stronger(math.exp(log_factor)))


def warn_of_truncation(subject: Subject) -> None:
    """A proof load that was assumed is not scaled, but any other limit is."""
    limits = {
        float(limit): None
        for leaf in subject._leaves()
        for model in leaf._point_models("safety_factor")
        for limit in model.strength._truncation_limits()
        if limit not in leaf._assumed.proof_loads
    }
    if moved := [f"{limit:g}" for limit in limits if 0 < abs(limit) < math.inf]:
        warn(
            f"A safety factor scales the whole strength, and so also its truncation at {' and '.join(moved)}. "
            "If that is a proof load, the stronger part must pass a proof load that is higher by the same factor. "
            "One that is given as assuming(proof_load=...) keeps its value.",
            DataWarning,
        )


def solve_factor(subject: Subject, target: float) -> float:
    """Return the factor on the strength at which the estimated failure probability equals the target."""

    def score(log_factor: float) -> float:
        return float(_stronger(subject, log_factor)._outcome().failure.score)

    try:
        with collected_warnings():  # They are given once, at the root.
            root = _solve(subject, score, target, 0.0, 1e-13, "")
    except InputError:
        medians = (float(model.strength.ppf(0.5)) for model in subject._point_models("safety_factor"))
        if (median := min(medians, default=1.0)) > 0:
            raise
        raise InputError(
            f"A safety factor needs a positive strength, and this one has a median of {median:.6g}: a multiple of it "
            "is no stronger. Measure strength and stress from their true zero, and not in logarithms or decibels."
        ) from None
    _stronger(subject, root)._evaluation()  # For its warning, if the target is beyond the integral's accuracy.
    return math.exp(root)


def has_proof_load(subject: Subject) -> bool:
    return any(leaf._assumed.proof_loads for leaf in subject._leaves())


def bound_factor(subject: Subject, confidence: Confidence, target: float, start: float) -> float:
    """The factor at which the upper limit on the failure probability is the target."""

    def score(log_factor: float) -> float:
        return special.ndtri(_stronger(subject, log_factor)._default_limits(confidence).failure_high)

    try:
        with collected_warnings() as messages:
            root = _solve(subject, score, target, math.log(start), 1e-6, "an upper confidence limit on ")
    except InputError as error:
        if code_of(message_of(error)) != _OUT_OF_REACH or MODEL_FREE not in map(code_of, messages):
            raise
        raise InputError(
            "No candidate fits, so the bound takes in the model-free one. However strong the part, a sample of this "
            f"size cannot bring that down to {format_number(target)}. Test more units, or add a family that fits, "
            "such as a Mixture, to the candidates."
        ) from None
    score(root)
    return math.exp(root)


def _solve(
    subject: Subject, score: Callable[[float], float], target: float, start: float, precision: float, what: str
) -> float:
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
        if side < 0 and far < _LEAST_LOG_FACTOR and has_proof_load(subject):
            raise InputError(
                f"The proof load alone keeps {what}the failure probability below {format_number(target)}, even with a "
                "fiftieth of the strength, so there is no factor to find. Lower the target, or leave it out."
            )
    raise input_error(
        _OUT_OF_REACH,
        f"No multiple of the strength gives {what}a failure probability of {format_number(target)}: it only comes to "
        f"{format_number(special.ndtr(score(near)), digits=3)}. A marginal that can be negative sets such a limit.",
    )
