"""Numerical routes to the formulas that a copula leaves out. Each reports its own error."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from ..numerics.arrays import EPSILON, Array
from ..numerics.quadrature import TOLERANCE, integrate_ranks
from ..numerics.rank import Rank
from ..numerics.roots import solve_increasing

if TYPE_CHECKING:
    from .base import Copula

# Plain formulas are called no nearer to 0 and 1 than this; what lies beyond counts as error.
_LOWEST, _HIGHEST = 1e-30, 1 - EPSILON
_PLAIN_ERROR = 4e-15
# Weights on seven points for derivatives of order six, and for the gap from those of order four.
_NODES = np.arange(-3.0, 4.0)
_FIRST = np.array([-1, 9, -45, 0, 45, -9, 1]) / 60
_FIRST_GAP = _FIRST - np.array([0, 1, -8, 0, 8, -1, 0]) / 12
_SECOND = np.array([2, -27, 270, -490, 270, -27, 2]) / 180
_SLOPE_STEP, _BEND_STEP = 2.0**-10, 2.0**-6


def _plain(rank: Rank) -> Array:
    return np.clip(rank.p, _LOWEST, _HIGHEST)


def _stepped(t: Array, relative_step: float) -> tuple[Array, Array]:
    """A point and a step that stay inside (0, 1). The step is a power of 2, so nodes are exact."""
    t = np.minimum(t, 1 - 8 * EPSILON / relative_step)
    return t, np.exp2(np.round(np.log2(relative_step * t * (1 - t))))


def slope(function: Callable[[Array], Array], t: Array, size: float = 0.0) -> tuple[Array, Array]:
    """The derivative of a function on (0, 1), and its error if the formula has terms of that ``size``."""
    t, step = _stepped(t, _SLOPE_STEP)
    values = np.stack([function(t + node * step) for node in _NODES], axis=-1)
    rounding = 4 * EPSILON * np.maximum(np.abs(values[..., 3]), size)
    values = values - values[..., 3:4]
    return values @ _FIRST / step, (np.abs(values @ _FIRST_GAP) + rounding) / step


def _second_derivative(function: Callable[[Array], Array], t: Array) -> Array:
    t, step = _stepped(t, _BEND_STEP)
    return np.stack([function(t + node * step) for node in _NODES], axis=-1) @ _SECOND / step**2


def _spread(copula: Copula, *ranks: Rank) -> tuple[tuple[int, ...], Copula, list[Rank]]:
    """The common shape, and the copula and ranks laid out in one row of it."""
    shape = copula._broadcast_shape(*(rank.p for rank in ranks))
    return (
        shape,
        copula._flat(shape),
        [rank.map(lambda form: np.broadcast_to(form, shape).ravel()) for rank in ranks],
    )


def _archimedean_cdf(copula: Copula, u: Array, v: Array) -> Array:
    total = copula._generator(u) + copula._generator(v)
    if copula._has("_inverse_generator"):
        return copula._inverse_generator(total)
    flat, target = copula._flat(total.shape), np.log(total).ravel()

    def gap(logit: Array, members: Array) -> Array:
        generator = flat._map(lambda value: value[members])._generator
        return target[members] - np.log(np.maximum(generator(special.expit(logit)), 0))

    root = special.expit(solve_increasing(gap, target.size, -200, 36, precision=EPSILON)).reshape(total.shape)
    # A sum past the generator's value at 0 lies where the copula has no mass.
    return np.where(np.isinf(total), np.minimum(u, v), np.where(root < 1e-80, 0.0, root))


def joint(copula: Copula, u: Rank, v: Rank) -> Array:
    if copula._has("_cdf"):
        return copula._cdf(_plain(u), _plain(v))
    if copula._has("_generator"):
        return _archimedean_cdf(copula, _plain(u), _plain(v))
    return np.nan


def log_density(copula: Copula, u: Rank, v: Rank) -> Array:
    x, y = _plain(u), _plain(v)
    if copula._has("_pdf"):
        return np.log(copula._pdf(x, y))
    if copula._has("_generator"):
        level = _archimedean_cdf(copula, x, y)
        at_x, at_y, at_level = (np.log(-slope(copula._generator, t)[0]) for t in (x, y, level))
        bend = np.log(_second_derivative(copula._generator, level))
        return np.where(level > 0, bend + at_x + at_y - 3 * at_level, -np.inf)
    if copula._has("_conditional_cdf"):
        density, error = slope(lambda t: copula._conditional_cdf(t, y), x)
        return np.log(np.maximum(density, error))
    (x, x_step), (y, y_step) = _stepped(x, _BEND_STEP), _stepped(y, _BEND_STEP)
    centre, total = copula._cdf(x, y), 0.0
    for i, j in np.argwhere(np.outer(_FIRST, _FIRST)):
        total += (
            _FIRST[i] * _FIRST[j] * (copula._cdf(x + _NODES[i] * x_step, y + _NODES[j] * y_step) - centre)
        )
    # Rounding can make a tiny density negative.
    return np.log(np.maximum(total, EPSILON * centre) / (x_step * y_step))


def conditional(copula: Copula, u: Rank, v: Rank) -> Rank:
    x, y = _plain(u), _plain(v)
    if copula._has("_conditional_cdf"):
        value, error = copula._conditional_cdf(x, y), 0.0
    elif copula._has("_generator"):
        level = _archimedean_cdf(copula, x, np.minimum(y, 1 - 8 * EPSILON / _SLOPE_STEP))
        (top, top_error), (bottom, bottom_error) = (
            slope(copula._generator, y),
            slope(copula._generator, level),
        )
        value = np.where(level > 0, top / bottom, 0.0)
        error = np.where(level > 0, (top_error + np.abs(value) * bottom_error) / np.abs(bottom), 0.0)
    elif copula._has("_cdf"):
        value, error = slope(lambda t: copula._cdf(x, t), y, size=0.25)
    else:
        return conditional_from_density(copula, u, v)
    at_end = (u.p <= _LOWEST) | (u.q == 0)
    value, error = np.where(at_end, np.round(u.p), value), np.where(at_end, 0.0, error)
    return Rank(p=np.clip(value, 0, 1), error=np.minimum(error + _PLAIN_ERROR, 1))


def conditional_from_density(copula: Copula, u: Rank, v: Rank) -> Rank:
    """P(U <= u | V = v) as the density's integral below u, and its complement as that above."""
    shape, flat, (u, v) = _spread(copula, u, v)
    is_plain = not copula._writes("_log_density")
    tolerance = 1e-7 if is_plain and not copula._has("_pdf") else TOLERANCE / 10

    def mass(end: Rank, above: bool) -> tuple[Array, Array]:
        def integrand(members: Array, share: Rank) -> tuple[list[Array], Array]:
            def pick(values: Array) -> Array:
                return values[members, None]

            t, given = end.map(pick).times(share), v.map(pick)
            density = np.exp(flat._map(pick)._log_density(t.flip(above), given))
            density = np.where(np.isfinite(density), density, 0.0)  # The total mass shows what this loses.
            # A plain formula sees a rank near 1 with few digits left.
            rounding = (
                EPSILON / np.maximum(np.minimum(t.flip(above).q, given.q), EPSILON) if is_plain else 0.0
            )
            return [density], density * rounding if is_plain else 0.0

        value, error = integrate_ranks(integrand, end.p.size, ceiling=0.0, tolerance=tolerance)
        return end.p * value[0], end.p * error[0]

    (below, below_error), (above, above_error) = mass(u, False), mass(u.flip(), True)
    missing = np.abs(below + above - 1)
    error = np.where(below < above, below_error, above_error) + np.where(
        missing > 100 * tolerance, missing, 0
    )
    below, above = np.minimum(below, 1), np.minimum(above, 1)
    p, q = np.where(below < above, below, 1 - above), np.where(below < above, 1 - below, above)
    error = np.minimum(error + is_plain * _PLAIN_ERROR, 1)
    return Rank(p=p.reshape(shape), q=q.reshape(shape), error=error.reshape(shape))


def conditional_inverse(copula: Copula, w: Rank, v: Rank) -> Rank:
    shape, flat, (w, v) = _spread(copula, w, v)
    reach, precision = (40.0, 1e-9) if copula._is_numerical() else (740.0, 4 * EPSILON)

    def gap(logit: Array, members: Array) -> Array:
        def pick(values: Array) -> Array:
            return values[members]

        reached = flat._map(pick)._conditional(Rank(logit=logit), v.map(pick)).logit
        return np.clip(reached, -2 * reach, 2 * reach) - w.logit[members]

    return Rank(logit=solve_increasing(gap, w.p.size, -reach, reach, precision).reshape(shape))


def quadrant(copula: Copula, u: Rank, v: Rank, above_u: bool, above_v: bool) -> Array:
    """The unrotated copula's mass on the chosen side of u and of v."""
    below = copula._joint(u, v)
    if above_u and above_v:
        value = u.q - v.p + below
    else:
        value = v.p - below if above_u else u.p - below if above_v else below
    value = np.array(np.broadcast_to(value, copula._broadcast_shape(u.p, v.p)))
    # A small difference of large terms has lost its digits; the integral of a positive function has not.
    cancelled = (above_u or above_v) and not copula._is_numerical()
    redo = np.flatnonzero((np.isnan(value) | (cancelled & (value < 1e-3 * below))) & ~np.isnan(u.p + v.p))
    if redo.size:
        _, flat, (u, v) = _spread(copula, u, v.flip(above_v))

        def integrand(members: Array, share: Rank) -> tuple[list[Array], Array]:
            def pick(values: Array) -> Array:
                return values[redo[members], None]

            given = flat._map(pick)._conditional(u.map(pick), v.map(pick).times(share).flip(above_v))
            return [np.nan_to_num(given.flip(above_u).p)], given.error

        value.flat[redo] = v.p[redo] * integrate_ranks(integrand, redo.size).value[0]
    return value
