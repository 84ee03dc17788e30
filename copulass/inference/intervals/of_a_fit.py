"""Confidence limits for a fit whose families are taken as right: run a method, check it, and say what weakens it."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

import numpy as np

from ...errors import CopulassError, FitError, FitWarning, warn
from ...messages import Message, interval_method
from ...numerics.arrays import Array, generator
from ..fitting.batch import FitBatch
from ..fitting.fitters import lacks_spacings
from ..fitting.single import SingleFit
from ..fitting.targets import RELIABILITY
from ..fitting.validation import is_censored_by_partner
from ..likelihood.likelihood import Irregularity
from .bootstrap import RESAMPLED, Resampling
from .choice import choose_method, default_methods, why_profile_is_slow
from .limits import IntervalOptions, Limits
from .methods import (
    BOOTSTRAP,
    BOOTSTRAPS,
    CALIBRATED,
    DELTA,
    EXACT,
    METHODS,
    PIVOTAL,
    PROFILE,
    STUDENTIZED,
    check_options,
)

_FLAT = "The quantity is flat about this fit: its gradient is nearly zero at the estimate"
_FLAT_WITHOUT_WIDTH = Message(
    f"{_FLAT}. So this interval has next to no width. Use ", interval_method("auto"), ".", code="flat_quantity"
)
_FLAT_AND_ROUGH = (
    f"{_FLAT}, or is lost in rounding. So its limits are rough and may be too narrow. "
    "Ask for it without a cap, or for the small complement of a probability near 1."
)
_OPEN_ENDED = (
    "An end of the interval is as far out as it can be, since models that suit the data come that close to it, "
    "or lie along a ridge whose end was not found."
)
_THRESHOLD_WITHOUT_SPACINGS = (
    "With a free location, the bound should come from the product of spacings. Covariates, tied values or separate "
    "truncation limits rule that out here, so it comes from the likelihood and may be too optimistic. Give the "
    "location a value, or give tied values as intervals."
)


def fit_limits(fit: SingleFit, scores: Array, options: IntervalOptions) -> Limits:
    """Return the limit on the index of the fit's target at each normal score."""
    resamples, block = check_options(options)
    is_default = options.method == "auto"
    if not is_default:
        choose_method(fit.batch, options.method)
    fit.require_usable("An interval")
    if fit.batch.target is RELIABILITY:
        fit.model._outcome().reported()  # This warns if R is inaccurate, since its limits then are too.
    must_repeat = options.method in ("auto", CALIBRATED)
    resampling = Resampling(resamples, block, generator(0 if options.rng is None and must_repeat else options.rng))

    def run(name: str) -> Limits:
        return _checked_limits(fit, name, scores, resampling, is_default)

    if not is_default:
        return run(options.method)
    score_under_lots = np.abs(scores).max() * fit.widening if fit.lots else None
    return _first_that_works(run, default_methods(fit.batch, score_under_lots), fit.batch)


def batch_limits(fits: FitBatch, name: str, scores: Array, rng: np.random.Generator) -> Array:
    """Return what ``fit_limits`` gives each replicate of a study, by any method but a bootstrap. NaN where it fails."""
    indices = _computed(fits, name, scores, rng)
    if name == PIVOTAL and (lost := np.flatnonzero(np.isnan(indices).any(axis=1))).size:
        indices[lost] = _computed(fits.take(lost), DELTA if why_profile_is_slow(fits) else CALIBRATED, scores, rng)
    if not _rests_on_another_maximum(fits, name):
        return indices
    return Limits(indices, name).containing(scores, fits.index[:, None], "the estimate").indices


def _first_that_works(run: Callable[[str], Limits], names: list[str], fits: FitBatch) -> Limits:
    """Return the limits of the preferred method, or with a warning those of the first fallback that has any."""
    if names[0] == PIVOTAL:  # Its failure only shows that it does not apply, so that needs no warning.
        with contextlib.suppress(FitError):
            return run(PIVOTAL)
        names = names[1:]
    preferred, *fallbacks = names
    try:
        limits = run(preferred)
    except FitError as error:
        limits = _standing_in(run, preferred, fallbacks, error)
    if preferred == DELTA and (reason := why_profile_is_slow(fits)):
        note = f"The default interval is the delta one, since {reason} and a profile would take minutes."
        return limits._replace(notes=(*limits.notes, note))
    return limits


def _standing_in(run: Callable[[str], Limits], preferred: str, fallbacks: list[str], error: FitError) -> Limits:
    for name in fallbacks:
        try:
            limits = run(name)
        except CopulassError:
            continue
        warn(f"The {preferred} interval could not be computed for this fit, so the {name} one stands in.", FitWarning)
        return limits
    raise error


def _checked_limits(fit: SingleFit, name: str, scores: Array, resampling: Resampling, is_default: bool) -> Limits:
    """Return one method's limits, with a warning of anything that weakens them. Raise if any is NaN."""
    resample = METHODS[name].resample
    if resample and fit.batch.space.slots:
        limits = resample(fit, scores, resampling)
    else:
        # The one allowance for lots: each method is asked for the limit at a score that many times further out.
        limits = Limits(_computed(fit.batch, name, scores * fit.widening, resampling.rng)[0], name)
    if np.isnan(limits.indices).any():
        fault = f"The {name} interval could not be computed for this fit. Try "
        raise FitError(Message(fault, interval_method(_another(fit, name)), ".", code="interval_failed"))
    _warn_of_weaknesses(fit, name)
    if name in (PROFILE, CALIBRATED) and np.isinf(limits.indices).any():
        limits = limits._replace(notes=(_OPEN_ENDED,))
    # A correction for bias can move checked limits off the estimate. A bootstrap's would only have gone wrong.
    if (is_default and not resample) or _rests_on_another_maximum(fit.batch, name):
        return limits.containing(scores, fit.batch.index[0], "the estimate")
    return limits


def _computed(fits: FitBatch, name: str, scores: Array, rng: np.random.Generator) -> Array:
    if not fits.space.slots:  # Nothing was estimated, so there is no error.
        return np.repeat(fits.index[:, None], scores.size, axis=1)
    compute = METHODS[name].compute
    assert compute
    return compute(fits, scores, rng)


def _rests_on_another_maximum(fits: FitBatch, name: str) -> bool:
    """Return whether the method starts from another maximum than the fitter's, which can lie far from the estimate."""
    if name == CALIBRATED and Irregularity.THRESHOLD in fits.irregularity:
        return True
    return fits.method != "mle" and METHODS[name].uses_joint_likelihood


def _another(fit: SingleFit, failed: str) -> str:
    """Return the method to suggest when this one has failed."""
    if failed in (DELTA, *BOOTSTRAPS):
        return PROFILE
    if not fit.lots:
        return BOOTSTRAP
    return "auto" if failed in (EXACT, PIVOTAL) else RESAMPLED


def _warn_of_weaknesses(fit: SingleFit, name: str) -> None:
    """Warn where this method's own assumptions do not hold for this fit."""
    one = fit.batch
    if one.target.is_flat and name != EXACT:
        warn(_FLAT_WITHOUT_WIDTH if name in (DELTA, STUDENTIZED) else _FLAT_AND_ROUGH, FitWarning)
    elif name in (DELTA, *BOOTSTRAPS) and fit.params and one.is_certain[0]:
        width = "has no width" if name == DELTA else "may be far too narrow"
        warn(
            Message(
                f"R is exactly 0 or 1 all about this fit, so the {name} interval {width}. Use ",
                interval_method("profile"),
                ".",
                code="certain_reliability",
            ),
            FitWarning,
        )
    if name in (BOOTSTRAP, STUDENTIZED) and is_censored_by_partner(fit.data) and one.likelihood.dependent:
        warn(
            Message(
                "Values are censored at the other side's value, by no design that the bootstrap can repeat, so its "
                "samples are not like the data. Use ",
                interval_method("auto"),
                ".",
                code="censored_by_partner",
            ),
            FitWarning,
        )
    if name == CALIBRATED and lacks_spacings(one):
        warn(_THRESHOLD_WITHOUT_SPACINGS, FitWarning)
    rests_on_standard_error = name == DELTA or (name == STUDENTIZED and one.target is not RELIABILITY)
    if rests_on_standard_error and one.irregularity & (Irregularity.BOUNDARY | Irregularity.RIDGE):
        warn(
            Message(
                f"The {name} interval treats a parameter on a boundary or a ridge as known, so it may be too narrow. "
                "Use ",
                interval_method("auto"),
                " or 'profile'.",
                code="standard_error_on_boundary",
            ),
            FitWarning,
        )
