"""What a marginal's formulas do not give, found numerically: its quantiles, its far tails, and kinks in its density."""

from __future__ import annotations

import functools
import math
from operator import itemgetter
from typing import TYPE_CHECKING

import numpy as np

from ..numerics.arrays import EPSILON, Array, quiet
from ..numerics.domain import Domain
from ..numerics.quadrature import integrate_ranks
from ..numerics.rank import Rank
from ..numerics.roots import solve_increasing
from .family import is_built_in

if TYPE_CHECKING:
    from .marginal import Marginal

# Positions along the support run this far either way, which covers every float.
_LARGEST_POSITION = 700.0
# Logits whose positions are found first, roughly, for each member. They bracket all the others.
_LANDMARKS = np.array([-40.0, -12, -4, 0, 4, 12, 30])
# The logit past which a tail that comes from subtracting from 1 has no digits left.
_LAST_LOGIT = 36.0
_NEWTON_STEPS = 8
# Below this, a tail that came from subtracting from 1 is too rough for an optimiser's differences.
_ROUGH = 1e-6
_POSITIONS = np.linspace(-0.5, 0.5, 400)[:, None]
_LEVELS = Rank(p=np.linspace(0.05, 0.95, 13))


def _value(family: Marginal, position: Array) -> Array:
    line = _line(family)
    return line.decode(position * line.sense)


def _logit(family: Marginal, position: Array) -> Array:
    logit = np.clip(family._rank_at(_value(family, position)).logit, -800, 800)
    # Plain formulas overflow to NaN far from their range; there the side of the position gives the sign.
    return np.where(np.isnan(logit), np.copysign(800, position), logit)


def _landmarks(members: Marginal, count: int) -> tuple[Array, Array]:
    """Return, for each member, the positions just below and just above each landmark, found by bisection."""
    family = members._map(lambda value: value[:, None])
    low, width = np.full((count, _LANDMARKS.size), -_LARGEST_POSITION), 2 * _LARGEST_POSITION
    while width > 1e-12 and width > 0.1 * np.median(np.diff(low[:, 1:-1])):
        width /= 2
        low += width * (_logit(family, low + width) < _LANDMARKS)
    ends = np.full((count, 1), _LARGEST_POSITION)
    return np.hstack([-ends, low]), np.hstack([low + width, ends])


def _has_coarse_tails(members: Marginal, lows: Array, highs: Array) -> Array:
    """Return, for each member, whether its lower and its upper tail come from subtracting from 1.

    Such a tail is a whole number of steps of 2 ** -53, which at a logit of 12 any other is only by a rare chance.
    """
    family = members._map(lambda value: value[:, None])
    rank = family._rank_at(_value(family, np.stack([lows[:, 2], highs[:, 1], lows[:, -2], highs[:, -3]], axis=1)))
    tails = np.minimum(rank.p, rank.q).reshape(-1, 2, 2)
    is_coarse = ((tails * 2.0**53 % 1 == 0) & (tails < 0.1)).all(axis=2) & (tails > 0).any(axis=2)
    lacks = [family._has(other) and not family._has(own) for own, other in (("_cdf", "_sf"), ("_sf", "_cdf"))]
    return is_coarse | lacks


def _by_newton(
    members: Marginal, owner: Array, target: Array, tolerance: Array, low: Array, high: Array
) -> tuple[Array, Array]:
    """Return positions found by Newton's method, and the points that it leaves to a bracketing search."""
    goal, position = np.arcsinh(target), (low + high) / 2
    active = np.flatnonzero(high - low < _LARGEST_POSITION / 2)
    rest = [np.flatnonzero(~(high - low < _LARGEST_POSITION / 2))]
    for _ in range(_NEWTON_STEPS):
        family, at = members._map(itemgetter(owner[active])), position[active]
        x = _value(family, at)
        rank = family._rank_at(x)
        gap = np.arcsinh(rank.logit) - goal[active]
        line = _line(family)
        derivative = np.exp(family._log_density_at(x) - rank.log_p - rank.log_q + line.log_derivative(at * line.sense))
        step = np.where(np.isfinite(gap), gap * np.hypot(1, rank.logit) / derivative, np.nan)
        is_near = np.abs(gap) <= tolerance[active]
        position[active] = np.where(is_near, at, np.clip(at - step, low[active], high[active]))
        is_lost = ~(is_near | np.isfinite(step))
        rest.append(active[is_lost])
        active = active[~(is_near | is_lost)]
        if not active.size:
            break
    return position, np.concatenate([*rest, active])


def _line(family: Marginal) -> Domain:
    return Domain.between(*family.support)._replace(stretched=True)


def solve_quantile(family: Marginal, rank: Rank) -> Array:
    """Return the quantiles at these ranks by inverting the cdf, for a family that has no formula for them."""
    shape, count = family._broadcast_shape(rank.logit), math.prod(family.batch_shape)
    members = family._flat(family.batch_shape)
    owner = np.broadcast_to(np.arange(count).reshape(family.batch_shape), shape).ravel()
    target = np.broadcast_to(rank.logit, shape).ravel()
    lows, highs = _landmarks(members, count)
    subtracted = _has_coarse_tails(members, lows, highs)[owner, (target > 0).astype(int)]
    target = np.clip(target, *(np.where(subtracted, _LAST_LOGIT, 750) * sign for sign in (-1, 1)))
    # Asking for more than the cdf can resolve would only follow its rounding error.
    tolerance = EPSILON * (4 + np.abs(target) + np.where(subtracted, np.exp(np.abs(target)), 0))
    tolerance = np.minimum(tolerance, 0.7) / np.hypot(1, target)

    def gap(position: Array, points: Array) -> Array:
        # Compressed, so that a tail that falls doubly exponentially still interpolates well.
        reached = _logit(members._map(lambda value: value[owner[points]]), position)
        difference = np.arcsinh(reached) - np.arcsinh(target[points])
        return np.where(np.abs(difference) <= tolerance[points], 0.0, difference)

    stretch = np.searchsorted(_LANDMARKS, np.nan_to_num(target))
    low, high = lows[owner, stretch], highs[owner, stretch]
    position, rest = _by_newton(members, owner, target, tolerance, low, high)
    position[rest] = solve_increasing(lambda at, some: gap(at, rest[some]), rest.size, low[rest], high[rest])
    position[np.isnan(target)] = np.nan
    return _value(members._map(lambda value: value[owner]), position).reshape(shape)


def mend_tails(family: Marginal, x: Array, rank: Rank) -> Rank:
    """Return the ranks of data, with any that lie far out integrated afresh."""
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
        density = np.exp(some._log_density_at(domain.decode(position)) + domain.log_derivative(position))
        return [np.nan_to_num(0.1 * density / share.q**2, posinf=0.0)], 0.0

    return integrate_ranks(integrand, x.size, ceiling=0.0).value[0]


def has_kink(template: Marginal) -> bool:
    if template._parts:
        return any(map(has_kink, template._parts.values()))
    is_foreign = template._adapted or not is_built_in(type(template))
    return is_foreign and bool(template.unknown) and _shows_kink(template)


@functools.lru_cache(maxsize=256)
@quiet
def _shows_kink(template: Marginal) -> bool:
    """Return whether the log density has a kink as a function of some unknown.

    Its second difference is then far larger at one place than close by.
    """
    member = template._typical()[0]
    x = member._quantile(_LEVELS)
    for name in template.unknown:
        domain = member._domain(name).opened()
        moved = member._with(**{name: domain.decode(domain.encode(getattr(member, name)) + _POSITIONS)})
        second_differences = np.abs(np.diff(moved._log_density_at(x) + np.zeros_like(_POSITIONS), 2, axis=0))
        if np.any(
            np.isfinite(second_differences[3:-3])
            & (second_differences[3:-3] > 10 * (second_differences[:-6] + second_differences[6:]) + 1e-5)
        ):
            return True
    return False
