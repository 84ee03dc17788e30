"""Confidence limits on the reliability index by each method: for a batch of fits, or for one by a bootstrap."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from ...errors import InputError, check_choice
from ...numerics.arrays import Array
from ...numerics.rank import Rank
from ..fitting.covariance import spread_of
from ..fitting.fitters import Estimates, at_maximum
from ..fitting.resampling import refits, report_failures
from ..likelihood.power import exact_limits, why_not_power
from .calibration import root_mean, root_sd
from .profile import profile_limits

CALIBRATED = "calibrated-profile"
METHODS = ("auto", "delta", "profile", CALIBRATED, "bootstrap", "studentized", "exact")
# Past this many units the profile only repeats the delta interval, at ten times the cost.
_LARGE_SAMPLE = 20_000


class Limits(NamedTuple):
    """Indices of shape (replicates, scores); NaN where a method failed."""

    indices: Array
    resamples: int = 0
    failed: int = 0
    draws: Array = None


def choose_method(estimates: Estimates, method: str) -> str:
    if check_choice("interval method", method, METHODS) not in ("auto", "exact"):
        return method
    obstacle = why_not_power(estimates.space)
    if obstacle and method == "exact":
        raise InputError(
            "The exact interval is for independent power families with a known baseline, but here "
            f"{obstacle}. Use method='auto' or 'profile'."
        )
    if not obstacle:
        return "exact"
    if estimates.method == "median":
        return "bootstrap"
    is_regular = not (estimates.status.any() or estimates.space.thresholds or estimates.on_boundary.any())
    return "delta" if is_regular and estimates.likelihood.samples.units > _LARGE_SAMPLE else CALIBRATED


def confidence_limits(
    estimates: Estimates, method: str, scores: Array, resamples: int, rng: np.random.Generator
) -> Limits:
    if not estimates.space.slots:
        return Limits(np.repeat(estimates.index[:, None], scores.size, axis=1))
    if method == "exact":
        return Limits(exact_limits(estimates.space, scores))
    if method == "delta":
        logit = -estimates.failure_at(estimates.points, estimates.rows).logit
        return Limits(Rank(logit=logit[:, None] + np.outer(stderr_of(estimates, "logit"), scores)).score)
    if method in ("profile", CALIBRATED):
        return _from_profile(estimates, scores, rng if method == CALIBRATED else None)
    return _from_bootstrap(estimates, method, scores, resamples, rng)


def stderr_of(estimates: Estimates, form: str) -> Array:
    """The delta method's standard error of a form of the failure probability."""
    spread = spread_of(estimates)
    return spread.stderr(spread.gradient(lambda points, rows: getattr(estimates.failure_at(points, rows), form)))


def _singly(estimates: Estimates) -> list[Estimates]:
    return [estimates] if len(estimates.rows) == 1 else [estimates.take(np.array([row])) for row in estimates.rows]


def bootstrap_indices(one: Estimates, resamples: int, rng: np.random.Generator) -> Array:
    """The index of each bootstrap refit of a single fit; NaN where it failed."""
    return np.concatenate([chunk.index for chunk in refits(one, resamples, rng)])


def bias_corrected(draws: Array, truth: float, scores: Array) -> Array:
    """Percentiles, moved by the share of the draws that fall below the truth they were drawn from."""
    below = (draws < truth).sum() + (draws == truth).sum() / 2
    bias = special.ndtri((below + 0.5) / (draws.size + 1))
    return np.quantile(draws, special.ndtr(scores + 2 * bias), method="weibull")


def _from_bootstrap(one: Estimates, method: str, scores: Array, resamples: int, rng: np.random.Generator) -> Limits:
    index = one.index[0]
    if method == "bootstrap":
        draws = pivots = bootstrap_indices(one, resamples, rng)
    else:
        parts = [(chunk.index, stderr_of(chunk, "score")) for chunk in refits(one, resamples, rng)]
        draws, errors = np.concatenate(parts, axis=1)
        pivots = (draws - index) / errors
    good = np.isfinite(pivots)
    report_failures(int((~good).sum()), resamples)
    if method == "bootstrap":
        indices = bias_corrected(draws[good], index, scores)
    else:
        indices = index - stderr_of(one, "score")[0] * np.quantile(
            pivots[good], special.ndtr(-scores), method="weibull"
        )
    return Limits(indices[None], resamples, int((~good).sum()), draws[good])


def _from_profile(estimates: Estimates, scores: Array, rng: np.random.Generator | None) -> Limits:
    """With ``rng``, the signed root of the likelihood ratio is first corrected for a small sample."""
    best = at_maximum(estimates)
    spread, roots = spread_of(best), np.tile(scores, (len(best.rows), 1))
    if rng is not None:
        means = [root_mean(one, basis, rng) for one, basis in zip(_singly(best), spread.basis, strict=True)]
        roots = roots * root_sd(best) - np.array(means)[:, None]
    indices = profile_limits(spread, roots)
    if estimates.method != "mle":
        # The profile is centred on the joint maximum, which a two-stage estimate can miss by a lot.
        own = estimates.index[:, None]
        indices = np.where(
            scores < -1, np.minimum(indices, own), np.where(scores > 1, np.maximum(indices, own), indices)
        )
    return Limits(indices)
