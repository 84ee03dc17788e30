"""The far tails of a marginal that has only one of the cdf and the sf, from its density."""

from __future__ import annotations

from operator import itemgetter
from typing import TYPE_CHECKING

import numpy as np

from ..numerics.arrays import Array
from ..numerics.domain import Domain
from ..numerics.quadrature import integrate_ranks
from ..numerics.rank import Rank

if TYPE_CHECKING:
    from .base import Marginal

# Below this, a tail that came from subtracting from 1 is too rough for an optimiser's differences.
_ROUGH = 1e-6


def mend_tails(family: Marginal, x: Array, rank: Rank) -> Rank:
    """The ranks of data, with any that lie far out integrated afresh."""
    low, high = family.support
    far = (np.minimum(rank.p, rank.q) < _ROUGH) & (x > low) & (x < high)
    if not far.any():
        return rank
    p, q = (np.array(np.broadcast_to(side, far.shape)) for side in (rank.p, rank.q))
    some = family._map(lambda value: np.broadcast_to(value, far.shape)[far])
    upper = q[far] < 0.5
    tail = _mass_beyond(some, np.broadcast_to(x, far.shape)[far], upper)
    p[far], q[far] = np.where(upper, 1 - tail, tail), np.where(upper, tail, 1 - tail)
    return Rank(p=p, q=q)


def _mass_beyond(family: Marginal, x: Array, upper: Array) -> Array:
    def integrand(members: Array, share: Rank) -> tuple[list[Array], float]:
        some = family._map(itemgetter((members, None)))
        domain = Domain.between(*some.support)._replace(stretched=True)
        outward = np.where(upper[members, None] != (domain.sense < 0), 0.1, -0.1)
        position = domain.encode(x[members, None]) + outward * share.p / share.q
        density = np.exp(some._log_density_at(domain.decode(position)) + domain.log_slope(position))
        return [np.nan_to_num(0.1 * density / share.q**2, posinf=0.0)], 0.0

    return integrate_ranks(integrand, x.size, ceiling=0.0).value[0]
