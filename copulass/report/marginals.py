"""Each marginal's mean and sd, by which a reader sees that the parameters say what was meant."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..data import ROLES
from ..errors import collected_warnings
from ..inference.estimate import Estimate
from ..inference.fitting.no_failure import NO_FAILURE
from ..marginals import Marginal
from ..marginals.moments import moments
from ..models.stress_strength import StressStrength
from ..numerics.arrays import Floats
from .page import Page


def estimated_marginals(estimate: Estimate) -> dict[str, Marginal]:
    """The marginals that are known, or whose parameters the estimate gives."""
    template, params = getattr(estimate, "template", None), getattr(estimate, "params", {})
    if template is None:
        return {}
    if NO_FAILURE in estimate.warnings:  # Its parameter only stands in for a limit.
        params = {}
    found = {}
    for role in ROLES:
        family = getattr(template, role)
        values = {name: params.get(f"{role}.{name}", params.get(name, np.nan)) for name in family.unknown}
        if all(map(np.isfinite, values.values())):
            found[role] = family._with(**{name: np.float64(value) for name, value in values.items()})
    return found


def known_marginals(model: StressStrength) -> dict[str, Marginal]:
    return {role: getattr(model, role) for role in ROLES}


def describe_moments(marginals: Mapping[str, Marginal]) -> dict[str, dict[str, Floats]]:
    with collected_warnings():  # A moment that is out of reach is shown as missing, and does not bear on R.
        return {role: moments(family)._asdict() for role, family in marginals.items()}


def add_moments(page: Page, marginals: Mapping[str, Marginal], heading: str = "marginal") -> Page:
    rows = [
        [role, *("-" if np.isnan(value) else f"{value:.6g}" for value in (found["mean"], found["sd"])), found["cv"]]
        for role, found in describe_moments(marginals).items()
    ]
    return page.table([heading, "mean", "sd", "cv"], rows) if rows else page
