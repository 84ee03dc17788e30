"""A demonstration test: no unit failed, so there is no estimate, but there is an exact bound on one side."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array, quiet
from ...numerics.rank import Rank
from ...numerics.roots import solve_increasing
from ..likelihood.likelihood import Likelihood
from ..likelihood.samples import ONLY
from ..likelihood.space import Space
from .starts import marginal_start

NO_FAILURE = (
    "No unit failed, so the likelihood has no maximum: it rises as the strength grows without limit. R = 1 is only "
    "that limit, and the parameter's value only stands in for it. Quote the interval, an exact lower bound on R."
)
# The log-likelihood at which a point stands in for the limit, where it is 0.
_AT_LIMIT = -1e-12


def point_at_limit(likelihood: Likelihood) -> Array:
    points = points_where_all_survive(likelihood, np.array([-1.0, _AT_LIMIT]))
    ranks = Rank(score=np.array([[-3.0], [0.0], [3.0]]))
    quantiles = likelihood.space.family("strength", points, 0)._quantile(ranks)
    if not (quantiles[:, 1] > quantiles[:, 0]).all():
        raise InputError(
            f"No unit failed, and {likelihood.space.names[0]} does not move the whole distribution up, so the test "
            "puts no bound on R. Give the shape a value, and leave out the scale or the location."
        )
    return points[1:]


def points_where_all_survive(likelihood: Likelihood, log_chances: Array) -> Array:
    """The points at which a test without failures has these log probabilities; NaN where there is none."""
    space = likelihood.space
    start = marginal_start(space)[0]
    stress_alone = Likelihood(Space(space.template, (), space.samples, ("stress",)))
    given = stress_alone.marginal(np.empty((1, 1, 0)), ONLY)[0, 0]

    def log_hazard(moves: Array) -> Array:
        hazard = given - likelihood.joint((start + moves[:, None])[:, None], ONLY)[:, 0]
        return np.log(np.clip(hazard, 1e-300, 1e300))

    step, wanted = space.unit_steps(start)[0], np.log(-log_chances)
    step *= np.sign(np.diff(log_hazard(np.array([-step, step]))))[0]  # Toward a greater hazard.

    def gap(offset: Array, members: Array) -> Array:
        return log_hazard(step * np.sinh(offset)) - wanted[members]

    moves = step * np.sinh(solve_increasing(gap, wanted.size, -6, 6, 1e-15))
    # Near the limit, rounding in the stress's terms can hide the hazard; any point that far out will do.
    solved = np.abs(np.exp(log_hazard(moves)) + log_chances) < 1e-6
    return np.where(solved[:, None], start + moves[:, None], np.nan)


@quiet
def model_at_bound(likelihood: Likelihood, level: float) -> StressStrength:
    """The model at the lower confidence bound on R."""
    (point,) = points_where_all_survive(likelihood, np.log1p([-level]))
    return likelihood.space.model(point, 0)
