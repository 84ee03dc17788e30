"""The one rule that chooses an interval method, and those that stand in if it fails."""

from __future__ import annotations

import numpy as np

from ...errors import input_error
from ...messages import interval_method
from ...numerics.rank import ACCURATE_SCORE_LIMIT
from .. import thresholds
from ..fitting.batch import FitBatch
from ..fitting.targets import ONLY_A_DENSITY
from ..likelihood.likelihood import Irregularity
from .calibration import effective_size
from .methods import BOOTSTRAP, CALIBRATED, DELTA, EXACT, METHODS, PIVOTAL, check_name

_KINK = "a marginal's density has a kink"


def choose_method(fits: FitBatch, name: str) -> str:
    """Return the method that runs when a user asks for this one, or refuse it if it does not apply."""
    check_name(name)
    if name == "auto":
        return default_methods(fits)[0]
    if reason := METHODS[name].why_not(fits):
        raise input_error(
            "interval_does_not_apply",
            f"{METHODS[name].refusal.format(reason)} Use ",
            interval_method("auto"),
            " or 'profile'.",
        )
    return name


def default_methods(fits: FitBatch, score_under_lots: float | None = None) -> list[str]:
    """Return the preferred method for fits whose families are taken as right, and then its fallbacks in order.

    For data in lots, ``score_under_lots`` is the largest normal score that a limit is needed at, once it is widened.
    """
    preferred = _preferred(fits)
    if score_under_lots is not None:
        preferred = _allowing_for_lots(preferred, fits, score_under_lots)
    # The pivotal method can turn out not to apply only as it runs, as when its posterior is improper.
    methods = [PIVOTAL, _general_method(fits)] if preferred == PIVOTAL else [preferred]
    return list(dict.fromkeys([*methods, BOOTSTRAP, DELTA]))


def why_profile_is_slow(fits: FitBatch) -> str | None:
    """Return why a profile of these fits would take minutes, or None if it would not."""
    copula = fits.space.template.copula
    if copula._has_slow_conditional() and not copula._is_independent():
        return ONLY_A_DENSITY
    return fits.target.why_slow or (_KINK if Irregularity.KINK in fits.irregularity else None)


def _preferred(fits: FitBatch) -> str:
    if fits.method == "median":  # The likelihood says nothing of a median's error.
        return BOOTSTRAP
    if not METHODS[EXACT].why_not(fits):
        return EXACT
    if _is_large_and_regular(fits):
        return DELTA
    if _is_small(fits) and not METHODS[PIVOTAL].why_not(fits):
        return PIVOTAL
    return _general_method(fits)


def _general_method(fits: FitBatch) -> str:
    return DELTA if why_profile_is_slow(fits) else CALIBRATED


def _is_small(fits: FitBatch) -> bool:
    """Return whether a sample is small enough for the pivotal method to be worth its cost."""
    space, reason = fits.space, why_profile_is_slow(fits)
    if reason not in (None, _KINK):  # Each value of the target is slow, and the pivotal method needs many.
        return False
    sizes = [side.effective_size for role, side in space.samples.by_role().items() if space.columns[role]]
    return min(sizes, default=np.inf) <= thresholds.SMALL_SAMPLE


def _is_large_and_regular(fits: FitBatch) -> bool:
    if fits.likelihood.samples.effective_units <= thresholds.LARGE_SAMPLE:
        return False
    if fits.irregularity or fits.status.any() or fits.is_certain.any():
        return False
    return bool(np.all(effective_size(fits) > thresholds.LARGE_EFFECTIVE_SIZE))


def _allowing_for_lots(preferred: str, fits: FitBatch, score: float) -> str:
    if preferred == BOOTSTRAP:  # A parametric bootstrap draws no lots.
        return DELTA
    if preferred == EXACT and score > ACCURATE_SCORE_LIMIT:
        return CALIBRATED
    if preferred == DELTA:  # Many units in a few lots are still a small sample.
        return _general_method(fits)
    return preferred
