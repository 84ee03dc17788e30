"""Integrals over a rank whose integrand jumps, as it does at each level of a discrete marginal."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..families.marginal import Marginal
from ..numerics.arrays import Array, blocks
from ..numerics.rank import Rank

#: Takes members of a batch and ranks along the last axis, and gives a chance for each.
Conditional = Callable[[Array, Rank], Rank]
_VALUES_AT_A_TIME = 100_000


def just_below(stress: Marginal, strength: Array) -> Array:
    """Return the greatest stress that a strength survives. A tie is a failure, and only a discrete stress can tie."""
    return np.nextafter(strength, -np.inf) if stress._is_discrete else np.asarray(strength)


def summed_over_cells(chance: Conditional, cuts: Rank, is_constant: bool) -> Conditional:
    """Return a smooth function that has the same mean over (0, 1) as a chance that jumps.

    It is the weighted sum of the chance at one position in each cell. ``cuts`` has a row of increasing ranks for each
    member, or one for all. A chance that ``is_constant`` in each cell makes the sum exact.
    """
    p, q = (np.atleast_2d(side) for side in (cuts.p, cuts.q))
    zeros, ones = np.zeros((len(p), 1)), np.ones((len(p), 1))
    p, q = np.hstack([zeros, p, ones]), np.hstack([ones, q, zeros])
    widths = np.maximum(np.where(p[:, 1:] < 0.5, np.diff(p), -np.diff(q)), 0)
    used = widths.any(axis=0)
    below, above, widths = p[:, :-1][:, used], q[:, 1:][:, used], widths[:, used]

    def total(members: Array, position: Rank) -> Rank:
        """Return the sum over the cells of each one's width times the chance at this position in it."""
        shape = np.broadcast_shapes((members.size, 1), position.p.shape)
        at = Rank(p=np.full(1, 0.5)) if is_constant else position
        rows, nodes = members if len(widths) > 1 else 0 * members, at.p.shape[-1]
        sums = np.zeros((3, members.size, nodes))
        for part in blocks(widths.shape[1], members.size * nodes, _VALUES_AT_A_TIME):
            width, start, rest = (array[rows, None, part] for array in (widths, below, above))
            sides = start + width * at.p[..., None], rest + width * at.q[..., None]
            inside = Rank(p=sides[0].reshape(members.size, -1), q=sides[1].reshape(members.size, -1))
            found = chance(members, inside)
            for row, values in zip(sums, (found.p, found.q, found.error), strict=True):
                each = np.broadcast_to(values, inside.p.shape).reshape(members.size, nodes, -1)
                row += np.where(width > 0, width * each, 0).sum(axis=-1)
        failure, survival, error = (np.broadcast_to(row, shape) for row in sums)
        return Rank(p=failure, q=survival, error=error)

    return total
