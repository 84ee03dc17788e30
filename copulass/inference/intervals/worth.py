"""What one more strength, or one more stress, would do for the interval of R."""

from __future__ import annotations

import numpy as np

from ...data import ROLES
from ..fitting.covariance import covariance_of
from ..fitting.fit import Fit
from ..fitting.fitters import at_maximum
from ..likelihood.terms import counted, marginal_terms

# In standard errors: long enough not to feel a kink.
_STEP = 0.25


def worth_of_a_value(fit: Fit) -> dict[str, float]:
    """For each role, the share of the index's variance that one more value, tested as the others were, removes.

    The index is least well known along one direction. A value removes its own information along that.
    """
    fit._require_usable("The worth of more data")
    best, worth = at_maximum(fit._batch), dict.fromkeys(ROLES, 0.0)
    if not best.space.slots:
        return worth
    covariance = covariance_of(best)
    direction = covariance.tangent(covariance.gradient(best.index_at))[0]
    points = best.points + _STEP * np.outer([-1, 0, 1], direction)
    for role, side in best.likelihood.samples.by_role().items():
        if best.space.columns[role]:
            family = best.space.family(role, points[:, None, None, None], 0)
            behind, centre, ahead = counted(marginal_terms(family, side), side.counts).sum(axis=(1, 2, 3))
            worth[role] = float(np.maximum(2 * centre - behind - ahead, 0) / _STEP**2 / side.total(~side.is_missing))
    return worth
