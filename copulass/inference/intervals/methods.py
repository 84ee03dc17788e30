"""The interval methods by name, and the one rule that chooses among them."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...errors import CopulassError, FitError, FitWarning, InputError, check_choice, check_count, warn
from ...numerics.arrays import Array, Seed, generator, quiet
from ..fitting.batch import FitBatch
from ..fitting.fit import Fit
from ..fitting.no_failure import has_no_failure
from ..fitting.resampling import MAX_RESAMPLES
from ..fitting.targets import RELIABILITY, Target
from ..fitting.validation import is_censored_by_partner
from ..likelihood.power import why_not_power
from .averaged import AVERAGED, scores_for_best
from .bootstrap import bootstrap_indices, percentile_limits, studentized_limits
from .calibration import effective_size
from .delta import delta_limits
from .exact import exact_limits, exact_target_limits, no_failure_limits
from .interval import Confidence, Interval, Limits
from .profile import profile_limits
from .resampled import RESAMPLED, resampled_limits

CALIBRATED = "calibrated-profile"
BOOTSTRAPS = ("bootstrap", "studentized", RESAMPLED)
INTERVAL_METHODS = ("auto", "delta", "profile", CALIBRATED, *BOOTSTRAPS, "exact", AVERAGED)
# Past this many units the profile only repeats the delta interval, at ten times the cost, provided that
# the error is carried by a good share of them.
_LARGE_SAMPLE, _LARGE_EFFECTIVE_SIZE = 20_000, 2000
# What the default falls back on, in order.
_FALLBACKS = ("bootstrap", "delta")
_FLAT = "The quantity is flat about this fit, so this interval has next to no width. Use method='auto'."
_FLAT_AND_ROUGH = (
    "The quantity is flat about this fit beside its steepness further off, or lost in rounding, so its limits are "
    "rough and may be too narrow. "
    "Ask for it without a cap, or for the small complement of a probability near 1."
)


def choose_method(fits: FitBatch, method: str) -> str:
    """The method that runs for fits whose families are taken as right."""
    if method == AVERAGED:
        raise InputError("The model-averaged interval is for a fit that compare chose. Use method='auto'.")
    is_named = check_choice("interval method", method, INTERVAL_METHODS) not in ("auto", "exact")
    if len(fits.rows) == 1 and has_no_failure(fits.space):
        if is_named:
            raise InputError(f"No unit failed, so there is no estimate for the {method} interval. Use method='exact'.")
        return "exact"
    if is_named:
        return method
    obstacle = why_not_power(fits.space)
    if not obstacle and fits.target is not RELIABILITY and exact_target_limits(fits, np.zeros(1)) is None:
        obstacle = "the quantity is not a steady function of one exponent, or of the ratio of the two"
    if obstacle and method == "exact":
        raise InputError(
            "The exact interval is for independent power families with a known baseline, but here "
            f"{obstacle}. Use method='auto' or 'profile'."
        )
    if method == "auto" and fits.method == "median":
        return "bootstrap"
    if not obstacle:
        return "exact"
    return "delta" if why_slow(fits) or _is_large_and_regular(fits) else CALIBRATED


def why_slow(fits: FitBatch) -> str | None:
    """Why a profile of these fits would take minutes; None if it would not."""
    if fits.likelihood.is_kinked:
        return "a marginal's density has a kink"
    copula = fits.space.template.copula
    if fits.target.is_slow or (copula._has_slow_conditional() and not copula._is_independent()):
        return "the copula has only a density"
    return None


def why_delta_by_default(fit: Fit) -> str | None:
    return why_slow(fit._batch)


def _is_large_and_regular(fits: FitBatch) -> bool:
    if fits.likelihood.samples.effective_units <= _LARGE_SAMPLE:
        return False
    if fits.status.any() or fits.space.thresholds or fits.on_boundary.any() or fits.is_certain.any():
        return False
    return bool(np.all(effective_size(fits) > _LARGE_EFFECTIVE_SIZE))


def confidence_limits(
    fits: FitBatch, method: str, scores: Array, resamples: int, rng: np.random.Generator, block: int = 1
) -> Limits:
    """Limits on the index of each fit in a batch. A bootstrap takes a batch of one."""
    if not fits.space.slots:
        return Limits(np.repeat(fits.index[:, None], scores.size, axis=1))
    if method == "exact" and has_no_failure(fits.space):
        return Limits(no_failure_limits(fits, scores))
    if method == "exact":
        is_reliability = fits.target is RELIABILITY
        return Limits(exact_limits(fits.space, scores) if is_reliability else exact_target_limits(fits, scores))
    if method == "delta":
        return Limits(delta_limits(fits, scores))
    if method == "bootstrap":
        return percentile_limits(bootstrap_indices(fits, resamples, rng), fits.index[0], scores)
    if method == "studentized":
        return studentized_limits(fits, scores, resamples, rng)
    if method == RESAMPLED:
        return resampled_limits(fits, scores, resamples, block, rng)
    return Limits(profile_limits(fits, scores, rng if method == CALIBRATED else None))


@quiet
def fit_interval(
    fit: Fit,
    level: float,
    method: str,
    side: str,
    resamples: int = 1000,
    rng: Seed = None,
    block: int | None = None,
    target: Target = RELIABILITY,
) -> Interval:
    """For R, or for another probability of surviving."""
    only_bounds = has_no_failure(fit._batch.space)
    if only_bounds and side == "two-sided":
        side = "lower"  # The data bound R on this side only, so it gets the whole of the level.
    confidence = Confidence(level, side)
    name, found = target_limits(fit, target, method, confidence.scores, resamples, rng, block)
    if only_bounds and side == "upper":
        return confidence.interval(np.array([np.inf]), name)
    return replace(confidence.from_limits(found, name), block=int(block or 1))


def target_limits(
    fit: Fit, target: Target, method: str, scores: Array, resamples: int, rng: Seed, block: int | None
) -> tuple[str, Limits]:
    """``fit_limits`` for any target. The default ones are widened if need be to hold the estimate."""
    if block is not None and method != RESAMPLED:
        raise InputError(f"block is for method={RESAMPLED!r}. Add that, or leave block out.")
    fit = fit._with(_batch=fit._batch.aimed_at(target))
    name, found = fit_limits(fit, method, scores, resamples, rng, 1 if block is None else check_count("block", block))
    if method not in ("auto", AVERAGED) or has_no_failure(fit._batch.space):
        return name, found
    estimates = [-fit._outcome().failure.score if target is RELIABILITY else fit._batch.index[0]]
    if fit._selection and target is RELIABILITY:
        estimates.append(-fit._selection.averaged.score)
    for estimate in estimates:
        found = found._replace(indices=holding(found.indices, scores, estimate))
    return name, found


def holding(indices: Array, scores: Array, estimate: Array) -> Array:
    """Limits widened, if need be, to hold an estimate."""
    return np.select([scores < 0, scores > 0], [np.fmin(indices, estimate), np.fmax(indices, estimate)], indices)


def fit_limits(
    fit: Fit, method: str, scores: Array, resamples: int = 1000, rng: Seed = None, block: int = 1
) -> tuple[str, Limits]:
    """The name of the method that ran, and its limits."""
    is_averaged = fit._selection is not None and method in ("auto", AVERAGED)
    name = choose_method(fit._batch, "auto" if is_averaged else method)
    fit._require_usable("An interval")
    resamples = check_count("resamples", resamples, 20, MAX_RESAMPLES)
    if fit._batch.target is RELIABILITY:
        fit._outcome().reported()  # An inaccurate R makes for inaccurate limits.
    must_repeat = method in ("auto", AVERAGED, CALIBRATED)
    rng = generator(0 if rng is None and must_repeat else rng)

    def run(name: str, scores: Array) -> Limits:
        return _checked_limits(fit, name, scores, resamples, rng, block)

    if fit._selection and is_averaged:
        needed = scores_for_best(scores)
        both = np.union1d(needed, scores)
        name, own = _falling_back(run, name, both)
        indices = fit._selection.limits(fit, own.indices[0, both.searchsorted(needed)], scores)
        alone = holding(own.indices[0, both.searchsorted(scores)], scores, fit._batch.index[0])
        return AVERAGED, Limits(indices[None], alone=(alone, name))
    return _falling_back(run, name, scores) if method == "auto" else (name, run(name, scores))


def _falling_back(run: Callable[[str, Array], Limits], name: str, scores: Array) -> tuple[str, Limits]:
    try:
        return name, run(name, scores)
    except FitError:
        for other in (other for other in _FALLBACKS if other != name):
            with contextlib.suppress(CopulassError):
                found = run(other, scores)
                warn(
                    f"The {name} interval could not be computed for this fit, so the {other} one stands in.", FitWarning
                )
                return other, found
        raise


def _checked_limits(
    fit: Fit, method: str, scores: Array, resamples: int, rng: np.random.Generator, block: int
) -> Limits:
    found = confidence_limits(fit._batch, method, scores, resamples, rng, block)
    if np.isnan(found.indices).any():
        other = "profile" if method in ("delta", *BOOTSTRAPS) else "bootstrap"
        raise FitError(f"The {method} interval could not be computed for this fit. Try method={other!r}.")
    if fit._batch.target.is_flat and method != "exact":
        warn(_FLAT if method in ("delta", "studentized") else _FLAT_AND_ROUGH, FitWarning)
    elif method in ("delta", *BOOTSTRAPS) and fit.params and fit._batch.is_certain[0]:
        width = "has no width" if method == "delta" else "may be far too narrow"
        warn(
            f"R is exactly 0 or 1 all about this fit, so the {method} interval {width}. Use method='profile'.",
            FitWarning,
        )
    if method in ("bootstrap", "studentized") and is_censored_by_partner(fit.data) and fit._batch.likelihood.dependent:
        warn(
            "Values are censored at the other side's value, by no design that the bootstrap can repeat, so its "
            "samples are not like the data. Use method='auto'.",
            FitWarning,
        )
    rests_on_stderr = method == "delta" or (method == "studentized" and fit._batch.target is not RELIABILITY)
    if rests_on_stderr and (fit.at_boundary or not fit.converged):
        warn(
            f"The {method} interval treats a parameter on a boundary or a ridge as known, so it may be "
            "too narrow. Use method='auto' or 'profile'.",
            FitWarning,
        )
    return found
