"""The exact interval of independent power families, and the exact bound from a test with no failure."""

from __future__ import annotations

import numpy as np
from scipy import special

from ...data import ROLES
from ...numerics.arrays import Array
from ...numerics.rank import Rank
from ..fitting.batch import FitBatch
from ..fitting.no_failure import points_where_all_survive
from ..likelihood.power import failure_at_ratio, power_sums
from ..likelihood.space import Space


def no_failure_limits(one: FitBatch, scores: Array) -> Array:
    """Lower limits: each is where so clean a test has just the chance that is left over."""
    points = points_where_all_survive(one.likelihood, special.log_ndtr(scores))
    return -one.failure_at(points, 0).score[None]


def exact_limits(space: Space, scores: Array) -> Array:
    """Each exponent times its sum has a gamma distribution, so their ratio has an F distribution."""
    template = space.template
    assert template.strength.power_family
    pivot = Rank(score=scores if template.strength.power_family.tail == "sf" else -scores)
    counts, log_ratio = {}, 0.0
    for role, sign in zip(ROLES, (-1, 1), strict=True):
        family = getattr(template, role)
        if family.unknown:
            counts[role], log_sum = (value[:, None] for value in power_sums(family, space.samples.by_role()[role]))
            log_ratio = log_ratio - sign * log_sum
        else:
            log_ratio = log_ratio + sign * family._log_exponent()
    if len(counts) == 2:
        n, m = counts["strength"], counts["stress"]
        log_ratio = log_ratio + np.log(special.betaincinv(m, n, pivot.p) / special.betaincinv(n, m, pivot.q))
    elif "stress" in counts:
        log_ratio = log_ratio + np.log(special.gammaincinv(counts["stress"], pivot.p))
    else:
        log_ratio = log_ratio - np.log(special.gammaincinv(counts["strength"], pivot.q))
    return -failure_at_ratio(template, log_ratio).score
