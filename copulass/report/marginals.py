"""Each marginal's mean and sd, by which a reader sees that the parameters say what was meant."""

from __future__ import annotations

import functools
from collections.abc import Mapping

import numpy as np

from ..data import ROLES
from ..errors import collected_warnings
from ..estimates.estimate import Estimate
from ..estimates.fit import as_fit
from ..families.moments import Moments, moments
from ..inference.fitting.no_failure import NO_FAILURE
from ..marginals import Marginal
from ..models.stress_strength import StressStrength
from ..numerics.arrays import Floats
from ..numerics.work import WorkLimitExceeded, work_limit
from .page import Page

# In values of a cdf that is a formula. One that is itself an integral counts as many, and could take minutes.
_MOMENTS_WORK = 1_000_000


def estimated_marginals(estimate: Estimate) -> dict[str, Marginal]:
    """The marginals that are known or fitted.

    An estimate that is not a fit borrows the MLE's: posterior means of skewed parameters make no sensible marginal.
    """
    template = getattr(estimate, "template", None)
    if template is None:
        return {}
    fit = as_fit(estimate)
    if fit is not estimate and not (fit and fit.converged):
        fit = None
    # Without a failure, the parameter only stands in for a limit.
    model = fit.model if fit and NO_FAILURE not in fit.warnings else template
    return {role: family for role, family in known_marginals(model).items() if not family.unknown}


def known_marginals(model: StressStrength) -> dict[str, Marginal]:
    return {role: getattr(model, role) for role in ROLES}


def describe_moments(marginals: Mapping[str, Marginal]) -> dict[str, dict[str, Floats]]:
    with collected_warnings():  # A moment that is out of reach is shown as missing, and does not bear on R.
        return {role: _quick_moments(family)._asdict() for role, family in marginals.items()}


@functools.lru_cache(maxsize=16)  # A command's JSON, text and report all ask.
def _quick_moments(family: Marginal) -> Moments:
    try:
        with work_limit(_MOMENTS_WORK):
            return moments(family)
    except WorkLimitExceeded:
        return Moments(np.nan, np.nan, np.nan)


def add_moments(page: Page, marginals: Mapping[str, Marginal], heading: str = "marginal") -> Page:
    rows = [
        [role, *("-" if np.isnan(value) else f"{value:.6g}" for value in (found["mean"], found["sd"])), found["cv"]]
        for role, found in describe_moments(marginals).items()
    ]
    return page.table([heading, "mean", "sd", "cv"], rows) if rows else page
