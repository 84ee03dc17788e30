"""The table of interval methods for a fit: each one's name, why it might not apply, and how it is computed.

``choice.py`` says which one is the default, and ``of_a_fit.py`` runs them.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...errors import check_choice, check_count, input_error
from ...messages import interval_method, keyword
from ...numerics.arrays import Array
from ..fitting.batch import FitBatch
from ..fitting.resampling import MAX_RESAMPLES
from ..fitting.single import SingleFit
from .bootstrap import RESAMPLED, Resampling, bootstrap_limits, resampled_limits, studentized_limits
from .delta import delta_limits
from .exact import exact_limits_on_target, why_not_exact
from .limits import IntervalOptions, Limits
from .pivotal import pivotal_limits, why_not_pivotal
from .profile import calibrated_limits, profile_limits

DELTA, PROFILE, CALIBRATED, EXACT, PIVOTAL = "delta", "profile", "calibrated-profile", "exact", "pivotal"
BOOTSTRAP, STUDENTIZED = "bootstrap", "studentized"
#: This one is for a fit whose families were chosen. It builds on the default, in ``selection/selection.py``.
AVERAGED = "model-averaged"


class Method(NamedTuple):
    """One row of the table. It has one of the two ways to compute limits on a target's index at normal scores."""

    #: A formula or a search, which takes a whole batch of fits and gives an array of shape (replicates, scores).
    compute: Callable[[FitBatch, Array, np.random.Generator], Array] | None = None
    #: A bootstrap, which takes a single fit.
    resample: Callable[[SingleFit, Array, Resampling], Limits] | None = None
    #: Gives the reason why the method does not apply to some fits, or None if it does.
    why_not: Callable[[FitBatch], str | None] = lambda fits: None
    #: The sentence that refuses it, with a place for that reason.
    refusal: str = ""
    #: Whether it is built on the joint likelihood, whichever fitter gave the estimate.
    uses_joint_likelihood: bool = False


METHODS = {
    DELTA: Method(lambda fits, scores, rng: delta_limits(fits, scores)),
    PROFILE: Method(lambda fits, scores, rng: profile_limits(fits, scores), uses_joint_likelihood=True),
    CALIBRATED: Method(calibrated_limits, uses_joint_likelihood=True),
    BOOTSTRAP: Method(resample=bootstrap_limits),
    STUDENTIZED: Method(resample=studentized_limits),
    RESAMPLED: Method(resample=resampled_limits),
    EXACT: Method(
        lambda fits, scores, rng: exact_limits_on_target(fits, scores),
        why_not=why_not_exact,
        refusal="The exact interval is for independent power families with a known baseline, but here {}.",
    ),
    PIVOTAL: Method(
        lambda fits, scores, rng: pivotal_limits(fits, scores),
        why_not=why_not_pivotal,
        refusal="The pivotal interval does not apply, because {}.",
        uses_joint_likelihood=True,
    ),
}
BOOTSTRAPS = tuple(name for name, method in METHODS.items() if method.resample)
#: All that a user can name.
INTERVAL_METHODS = ("auto", *METHODS, AVERAGED)


def check_name(name: str) -> None:
    """Refuse a name that is neither "auto" nor in the table."""
    if name == AVERAGED:
        raise input_error(
            "families_not_chosen",
            "The model-averaged interval is for a fit that compare chose. Use ",
            interval_method("auto"),
            ".",
        )
    check_choice("interval method", name, INTERVAL_METHODS)


def check_options(options: IntervalOptions) -> tuple[int, int]:
    """Return the number of resamples and the length of a block, once the options are found to be valid."""
    if options.block is not None and options.method != RESAMPLED:
        raise input_error(
            "unused_block", keyword("block"), " is for ", interval_method(RESAMPLED), ". Add that, or leave block out."
        )
    block = 1 if options.block is None else check_count("block", options.block)
    check_name(options.method)
    return check_count("resamples", options.resamples, 20, MAX_RESAMPLES), block
