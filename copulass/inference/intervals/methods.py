"""The interval methods by name, and the one rule that chooses among them."""

from __future__ import annotations

import numpy as np

from ...errors import FitError, FitWarning, InputError, check_choice, check_count, warn
from ...numerics.arrays import Array, Seed, generator, quiet
from ..fitting.batch import FitBatch
from ..fitting.fit import Fit
from ..fitting.no_failure import has_no_failure
from ..fitting.resampling import MAX_RESAMPLES
from ..likelihood.power import why_not_power
from .bootstrap import bootstrap_indices, percentile_limits, studentized_limits
from .delta import delta_limits
from .exact import exact_limits, no_failure_limits
from .interval import Confidence, Interval, Limits
from .profile import profile_limits

CALIBRATED = "calibrated-profile"
INTERVAL_METHODS = ("auto", "delta", "profile", CALIBRATED, "bootstrap", "studentized", "exact")
# Past this many units the profile only repeats the delta interval, at ten times the cost.
_LARGE_SAMPLE = 20_000


def choose_method(fits: FitBatch, method: str) -> str:
    is_named = check_choice("interval method", method, INTERVAL_METHODS) not in ("auto", "exact")
    if len(fits.rows) == 1 and has_no_failure(fits.space):
        if is_named:
            raise InputError(f"No unit failed, so there is no estimate for the {method} interval. Use method='exact'.")
        return "exact"
    if is_named:
        return method
    obstacle = why_not_power(fits.space)
    if obstacle and method == "exact":
        raise InputError(
            "The exact interval is for independent power families with a known baseline, but here "
            f"{obstacle}. Use method='auto' or 'profile'."
        )
    if not obstacle:
        return "exact"
    if fits.method == "median":
        return "bootstrap"
    is_regular = not (fits.status.any() or fits.space.thresholds or fits.on_boundary.any())
    return "delta" if is_regular and fits.likelihood.samples.effective_units > _LARGE_SAMPLE else CALIBRATED


def confidence_limits(fits: FitBatch, method: str, scores: Array, resamples: int, rng: np.random.Generator) -> Limits:
    """Limits on the index of each fit in a batch. A bootstrap takes a batch of one."""
    if not fits.space.slots:
        return Limits(np.repeat(fits.index[:, None], scores.size, axis=1))
    if method == "exact" and has_no_failure(fits.space):
        return Limits(no_failure_limits(fits, scores))
    if method == "exact":
        return Limits(exact_limits(fits.space, scores))
    if method == "delta":
        return Limits(delta_limits(fits, scores))
    if method == "bootstrap":
        return percentile_limits(bootstrap_indices(fits, resamples, rng), fits.index[0], scores)
    if method == "studentized":
        return studentized_limits(fits, scores, resamples, rng)
    return Limits(profile_limits(fits, scores, rng if method == CALIBRATED else None))


@quiet
def fit_interval(fit: Fit, level: float, method: str, side: str, resamples: int, rng: Seed) -> Interval:
    if side == "two-sided" and has_no_failure(fit._batch.space):
        side = "lower"  # The data bound R on this side only, so it gets the whole of the level.
    confidence, name = Confidence(level, side), choose_method(fit._batch, method)
    found = fit_limits(fit, name, confidence.scores, resamples, 0 if rng is None and method == "auto" else rng)
    return confidence.interval(
        found.indices[0], name, resamples=found.resamples, failed=found.failed, _indices=found.draws
    )


def fit_limits(fit: Fit, method: str, scores: Array, resamples: int, rng: Seed) -> Limits:
    fit._require_usable("An interval")
    resamples = check_count("resamples", resamples, 20, MAX_RESAMPLES)
    fit._outcome().reported()  # An inaccurate R makes for inaccurate limits.
    rng = generator(0 if rng is None and method == CALIBRATED else rng)
    found = confidence_limits(fit._batch, method, scores, resamples, rng)
    if np.isnan(found.indices).any():
        other = "profile" if method in ("delta", "studentized") else "bootstrap"
        raise FitError(f"The {method} interval could not be computed for this fit. Try method={other!r}.")
    if method == "delta" and (fit.at_boundary or not fit.converged):
        warn(
            "The delta interval treats a parameter on a boundary or a ridge as known, so it may be "
            "too narrow. Use method='auto' or 'profile'.",
            FitWarning,
        )
    return found
