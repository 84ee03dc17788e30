"""A profile limit found on the likelihood's contour itself, for where the index gives no slope to follow.

That is so when the fitted strength starts above the highest stress: R is then exactly 1 all about
the maximum, although the contour may reach well into models that can fail.
"""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import Array
from ..fitting.batch import FitBatch

_ROUNDS, _RAYS, _BISECTIONS = 10, 60, 16
# In standard errors.
_LONGEST_RAY = 60.0


def limit_on_contour(one: FitBatch, axes: Array, root: float) -> float:
    """The extreme index over rays from a single maximum, gathered round by round about the best so far.

    ``axes`` has a row for each principal axis, one standard error long.
    """
    rng, side = np.random.default_rng(0), np.sign(root)  # A fixed design, so a fit has one limit.
    floor = one.log_likelihood[0] - root**2 / 2
    best, heading, spread = side * one.index[0], np.zeros(len(axes)), 1.0
    for _ in range(_ROUNDS):
        rays = heading + spread * rng.standard_normal((_RAYS, len(axes)))
        rays /= np.linalg.norm(rays, axis=1, keepdims=True)
        indices = side * one.index_at(_ends_of(one, rays @ axes, floor), one.rows)[:, 0]
        if (indices > best).any():
            best, heading = np.nanmax(indices), rays[np.nanargmax(indices)]
        spread *= 0.6 if heading.any() else 1.0
    return float(side * best)


def _ends_of(one: FitBatch, rays: Array, floor: float) -> Array:
    """Where the log-likelihood falls to ``floor`` along each ray, as points of shape (rays, 1, dimension)."""
    near, far = np.zeros((len(rays), 1)), np.full((len(rays), 1), _LONGEST_RAY)
    for _ in range(_BISECTIONS):
        middle = (near + far) / 2
        inside = one.likelihood.joint((one.points + middle * rays)[:, None], one.rows) > floor
        near, far = np.where(inside, middle, near), np.where(inside, far, middle)
    return (one.points + near * rays)[:, None]
