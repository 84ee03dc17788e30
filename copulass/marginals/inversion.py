"""The quantiles of a marginal that has only a cdf, by root finding."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ..numerics.arrays import EPSILON, Array
from ..numerics.domain import Domain
from ..numerics.rank import Rank
from ..numerics.roots import solve_increasing

if TYPE_CHECKING:
    from .base import Marginal

# Positions along the support run this far either way, which covers every float.
_REACH = 700.0
# Logits whose positions are found first, roughly, for each member. They bracket all the others.
_LANDMARKS = np.array([-40.0, -12, -4, 0, 4, 12, 30])
# The logit past which a tail that comes from subtracting from 1 has no digits left.
_LAST_LOGIT = 36.0


def _value(family: Marginal, position: Array) -> Array:
    domain = Domain.between(*family.support)
    return domain.spread(-position if domain.low is None and domain.high is not None else position)


def _logit(family: Marginal, position: Array) -> Array:
    logit = np.clip(family._rank_at(_value(family, position)).logit, -800, 800)
    # Plain formulas overflow to NaN far from their range; there the side of the position gives the sign.
    return np.where(np.isnan(logit), np.copysign(800, position), logit)


def _landmarks(members: Marginal, count: int) -> tuple[Array, Array]:
    """For each member, positions just below and just above each landmark, by bisection."""
    family = members._map(lambda value: value[:, None])
    low, width = np.full((count, _LANDMARKS.size), -_REACH), 2 * _REACH
    while width > 1e-12 and width > 0.1 * np.median(np.diff(low[:, 1:-1])):
        width /= 2
        low += width * (_logit(family, low + width) < _LANDMARKS)
    ends = np.full((count, 1), _REACH)
    return np.hstack([-ends, low]), np.hstack([low + width, ends])


def solve_quantile(family: Marginal, rank: Rank) -> Array:
    shape, count = family._broadcast_shape(rank.logit), math.prod(family.batch_shape)
    members = family._flat(family.batch_shape)
    owner = np.broadcast_to(np.arange(count).reshape(family.batch_shape), shape).ravel()
    target = np.broadcast_to(rank.logit, shape).ravel()
    subtracted = (
        (target > 0) & family._has("_cdf") if not family._has("_sf") else (target < 0) & ~np.bool(family._has("_cdf"))
    )
    target = np.clip(target, *(np.where(subtracted, _LAST_LOGIT, 750) * sign for sign in (-1, 1)))
    # Asking for more than the cdf can resolve would only walk down its staircase.
    tolerance = EPSILON * (4 + np.abs(target) + np.where(subtracted, np.exp(np.abs(target)), 0))
    tolerance = np.minimum(tolerance, 0.7) / np.hypot(1, target)

    def gap(position: Array, points: Array) -> Array:
        # Compressed, so that a tail that falls doubly exponentially still interpolates well.
        reached = _logit(members._map(lambda value: value[owner[points]]), position)
        difference = np.arcsinh(reached) - np.arcsinh(target[points])
        return np.where(np.abs(difference) <= tolerance[points], 0.0, difference)

    stretch = np.searchsorted(_LANDMARKS, np.nan_to_num(target))
    low, high = (ends[owner, stretch] for ends in _landmarks(members, count))
    position = np.where(np.isnan(target), np.nan, solve_increasing(gap, target.size, low, high))
    return _value(members._map(lambda value: value[owner]), position).reshape(shape)
