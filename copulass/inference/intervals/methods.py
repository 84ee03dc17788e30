"""The interval methods by name, and the one rule that chooses among them."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

import numpy as np

from ...errors import CopulassError, FitError, FitWarning, InputError, check_choice, check_count, warn
from ...numerics.arrays import Array, generator
from ..fitting.batch import FitBatch
from ..fitting.fitters import lacks_spacings
from ..fitting.resampling import MAX_RESAMPLES
from ..fitting.single import SingleFit
from ..fitting.targets import FARTHEST, ONLY_A_DENSITY, RELIABILITY
from ..fitting.validation import is_censored_by_partner
from ..likelihood.likelihood import Irregularity
from ..likelihood.power_families import why_not_power
from .bootstrap import (
    RESAMPLED,
    bootstrap_indices,
    check_no_lots,
    percentile_limits,
    resampled_limits,
    studentized_limits,
)
from .calibration import effective_size
from .delta import delta_limits
from .exact import exact_limits, exact_target_limits, no_failure_limits
from .limits import IntervalOptions, Limits
from .pivotal import pivotal_limits, why_not_pivotal
from .profile import profile_limits

AVERAGED, CALIBRATED, PIVOTAL = "model-averaged", "calibrated-profile", "pivotal"
_PARAMETRIC = ("bootstrap", "studentized")
BOOTSTRAPS = (*_PARAMETRIC, RESAMPLED)
INTERVAL_METHODS = ("auto", "delta", "profile", CALIBRATED, *BOOTSTRAPS, "exact", PIVOTAL, AVERAGED)
# Past this many units the profile only repeats the delta interval, at ten times the cost, provided that
# the error is carried by a good share of them.
_LARGE_SAMPLE, _LARGE_EFFECTIVE_SIZE = 20_000, 2000
# Past this many values on each side, the calibrated profile gives the pivotal limits to four digits, and sooner.
_SMALL_SAMPLE = 300
# A kinked density has no quick profile. Past this many values the delta limits are close to the pivotal ones.
_SMALL_KINKED_SAMPLE = 2000
_KINK = "a marginal's density has a kink"
# What the default falls back on, in order.
_FALLBACKS = ("bootstrap", "delta")
_FLAT = "The quantity is flat about this fit, so this interval has next to no width. Use method='auto'."
_FLAT_AND_ROUGH = (
    "The quantity is flat about this fit beside its steepness further off, or lost in rounding, so its limits are "
    "rough and may be too narrow. "
    "Ask for it without a cap, or for the small complement of a probability near 1."
)
_OPEN_ENDED = (
    "An end of the interval is as far out as it can be, since models that suit the data come that close to it."
)
_THRESHOLD_WITHOUT_SPACINGS = (
    "With a free location, the bound should come from the product of spacings. Covariates, tied values or separate "
    "truncation limits rule that out here, so it comes from the likelihood and may be too optimistic. Give the "
    "location a value, or give tied values as intervals."
)


def choose_method(fits: FitBatch, method: str) -> str:
    """The method that runs for fits whose families are taken as right."""
    if method == AVERAGED:
        raise InputError("The model-averaged interval is for a fit that compare chose. Use method='auto'.")
    is_named = check_choice("interval method", method, INTERVAL_METHODS) not in ("auto", "exact")
    if len(fits.rows) == 1 and fits.has_no_failure:
        if is_named:
            raise InputError(f"No unit failed, so there is no estimate for the {method} interval. Use method='exact'.")
        return "exact"
    if method == PIVOTAL and (obstacle := why_not_pivotal(fits)):
        raise InputError(f"The pivotal interval does not apply, because {obstacle}. Use method='auto' or 'profile'.")
    if is_named:
        return method
    obstacle = why_not_power(fits.space)
    if not obstacle and fits.target is not RELIABILITY and exact_target_limits(fits, np.zeros(1)) is None:
        obstacle = "the quantity is not a monotone function of one exponent, or of the ratio of the two"
    if obstacle and method == "exact":
        raise InputError(
            "The exact interval is for independent power families with a known baseline, but here "
            f"{obstacle}. Use method='auto' or 'profile'."
        )
    if method == "auto" and fits.method == "median":
        return "bootstrap"
    if not obstacle:
        return "exact"
    sizes = [side.effective_size for role, side in fits.space.samples.by_role().items() if fits.space.columns[role]]
    most = {None: _SMALL_SAMPLE, _KINK: _SMALL_KINKED_SAMPLE}.get(_why_slow(fits), 0)
    if _is_large_and_regular(fits):
        return "delta"
    return PIVOTAL if min(sizes, default=np.inf) <= most and not why_not_pivotal(fits) else _without_pivots(fits)


def _without_pivots(fits: FitBatch) -> str:
    return "delta" if _why_slow(fits) else CALIBRATED


def _why_slow(fits: FitBatch) -> str | None:
    """Why a profile of these fits would take minutes; None if it would not."""
    copula = fits.space.template.copula
    if copula._has_slow_conditional() and not copula._is_independent():
        return ONLY_A_DENSITY
    return fits.target.why_slow or (_KINK if Irregularity.KINK in fits.irregularity else None)


def _is_large_and_regular(fits: FitBatch) -> bool:
    if fits.likelihood.samples.effective_units <= _LARGE_SAMPLE:
        return False
    if fits.irregularity or fits.status.any() or fits.is_certain.any():
        return False
    return bool(np.all(effective_size(fits) > _LARGE_EFFECTIVE_SIZE))


def batch_limits(fits: FitBatch, method: str, scores: Array, rng: np.random.Generator) -> Array:
    """What ``fit_limits`` gives each replicate of a study, by any method but a bootstrap. NaN where that fails."""
    indices = _by_method(fits, method, scores, rng)
    if method == PIVOTAL and (lost := np.flatnonzero(np.isnan(indices).any(axis=1))).size:
        indices[lost] = _by_method(fits.take(lost), _without_pivots(fits), scores, rng)
    limits = Limits(indices, method)
    return (limits.containing(scores, fits.index[:, None], "") if _is_built_elsewhere(fits, method) else limits).indices


def _is_built_elsewhere(fits: FitBatch, method: str) -> bool:
    """Return whether the method rests on another maximum than the fitter's, which can lie far from the estimate."""
    if method == CALIBRATED and Irregularity.THRESHOLD in fits.irregularity:
        return True
    return fits.method != "mle" and method in ("profile", CALIBRATED, PIVOTAL)


def _by_method(fits: FitBatch, method: str, scores: Array, rng: np.random.Generator) -> Array:
    if not fits.space.slots:
        return np.repeat(fits.index[:, None], scores.size, axis=1)
    if method == "exact" and fits.has_no_failure:
        return no_failure_limits(fits, scores)
    if method == "exact" and fits.target is RELIABILITY:
        return exact_limits(fits.space, scores)
    if method == "exact" and (limits := exact_target_limits(fits, scores)) is not None:
        return limits
    if method == "delta":
        return delta_limits(fits, scores)
    if method == PIVOTAL:
        return pivotal_limits(fits, scores)
    return profile_limits(fits, scores, rng if method == CALIBRATED else None)


def _single_limits(
    fit: SingleFit, method: str, scores: Array, resamples: int, block: int, rng: np.random.Generator
) -> Limits:
    one = fit.batch
    if method not in BOOTSTRAPS or not one.space.slots:
        # The one allowance for lots: each method is asked for the limit at a score that many times further out.
        return Limits(_by_method(one, method, scores * fit.widening, rng)[0], method)
    if method in _PARAMETRIC:
        check_no_lots(fit, method)
    if method == "bootstrap":
        return percentile_limits(bootstrap_indices(one, resamples, rng), one.index[0], scores)
    if method == "studentized":
        return studentized_limits(one, scores, resamples, rng)
    return resampled_limits(fit, scores, resamples, block, rng)


def _default_for_lots(fit: SingleFit, method: str, scores: Array) -> str:
    """Many units in a few lots are still a small sample, and a parametric bootstrap draws no lots."""
    if method == "bootstrap":
        return "delta"
    is_too_far = method == "exact" and np.abs(scores).max() * fit.widening > FARTHEST
    return CALIBRATED if is_too_far or (method == "delta" and not _why_slow(fit.batch)) else method


def fit_limits(fit: SingleFit, scores: Array, options: IntervalOptions) -> Limits:
    """On the index of the fit's target, with its families taken as right."""
    if options.block is not None and options.method != RESAMPLED:
        raise InputError(f"block is for method={RESAMPLED!r}. Add that, or leave block out.")
    block = 1 if options.block is None else check_count("block", options.block)
    method = choose_method(fit.batch, options.method)
    fit.require_usable("An interval")
    if fit.lots and options.method == "auto":
        method = _default_for_lots(fit, method, scores)
    resamples = check_count("resamples", options.resamples, 20, MAX_RESAMPLES)
    if fit.batch.target is RELIABILITY and not fit.batch.has_no_failure:
        fit.model._outcome().reported()  # An inaccurate R makes for inaccurate limits.
    must_repeat = options.method in ("auto", CALIBRATED)
    rng = generator(0 if options.rng is None and must_repeat else options.rng)

    def run(method: str) -> Limits:
        limits = _single_limits(fit, method, scores, resamples, block, rng)
        if np.isnan(limits.indices).any():
            other = "profile" if method in ("delta", *BOOTSTRAPS) else "bootstrap"
            if fit.lots and other == "bootstrap":
                other = "auto" if method in ("exact", PIVOTAL) else RESAMPLED
            raise FitError(f"The {method} interval could not be computed for this fit. Try method={other!r}.")
        _warn_of_limits(fit, method)
        if method in ("profile", CALIBRATED) and np.isinf(limits.indices).any():
            limits = limits._replace(notes=(_OPEN_ENDED,))
        # A correction for bias can move checked limits off the estimate. A bootstrap's would only have gone wrong.
        is_corrected = options.method == "auto" and method not in BOOTSTRAPS and not fit.batch.has_no_failure
        if is_corrected or _is_built_elsewhere(fit.batch, method):
            return limits.containing(scores, fit.batch.index[0], "the estimate")
        return limits

    if options.method != "auto" or fit.batch.has_no_failure:
        return run(method)
    if method == PIVOTAL:
        with contextlib.suppress(FitError):  # It does not apply after all, as when its posterior is improper.
            return run(method)
        method = _without_pivots(fit.batch)
    limits = _falling_back(run, method)
    if method == "delta" and (reason := _why_slow(fit.batch)):
        note = f"The default interval is the delta one, since {reason} and a profile would take minutes."
        return limits._replace(notes=(*limits.notes, note))
    return limits


def _falling_back(run: Callable[[str], Limits], name: str) -> Limits:
    try:
        return run(name)
    except FitError:
        for other in (other for other in _FALLBACKS if other != name):
            with contextlib.suppress(CopulassError):
                found = run(other)
                warn(
                    f"The {name} interval could not be computed for this fit, so the {other} one stands in.", FitWarning
                )
                return found
        raise


def _warn_of_limits(fit: SingleFit, method: str) -> None:
    if fit.batch.target.is_flat and method != "exact":
        warn(_FLAT if method in ("delta", "studentized") else _FLAT_AND_ROUGH, FitWarning)
    elif method in ("delta", *BOOTSTRAPS) and fit.params and fit.batch.is_certain[0]:
        width = "has no width" if method == "delta" else "may be far too narrow"
        warn(
            f"R is exactly 0 or 1 all about this fit, so the {method} interval {width}. Use method='profile'.",
            FitWarning,
        )
    if method in ("bootstrap", "studentized") and is_censored_by_partner(fit.data) and fit.batch.likelihood.dependent:
        warn(
            "Values are censored at the other side's value, by no design that the bootstrap can repeat, so its "
            "samples are not like the data. Use method='auto'.",
            FitWarning,
        )
    if method == CALIBRATED and lacks_spacings(fit.batch):
        warn(_THRESHOLD_WITHOUT_SPACINGS, FitWarning)
    rests_on_stderr = method == "delta" or (method == "studentized" and fit.batch.target is not RELIABILITY)
    if rests_on_stderr and fit.batch.irregularity & (Irregularity.BOUNDARY | Irregularity.RIDGE):
        warn(
            f"The {method} interval treats a parameter on a boundary or a ridge as known, so it may be "
            "too narrow. Use method='auto' or 'profile'.",
            FitWarning,
        )
