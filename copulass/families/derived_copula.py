"""Numerical versions of the formulas that a copula leaves out. Each reports its own error."""

from __future__ import annotations

from operator import itemgetter
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from ..numerics.arrays import EPSILON, Array, Floats
from ..numerics.derivatives import HIGHEST, derivative, mixed_partial, second_derivative
from ..numerics.quadrature import TOLERANCE, integrate_ranks
from ..numerics.rank import Rank
from ..numerics.roots import solve_increasing
from .plain_formulas import at_the_limit

if TYPE_CHECKING:
    from .copula import Copula

# Plain formulas are called no nearer to 0 and 1 than this; what lies beyond counts as error.
_LOWEST = 1e-30
_PLAIN_ERROR = 4e-15
# Counts the share of an integral at which a formula is NaN. It is too small to ask for refining.
_MARK = 1e-290


def _plain(rank: Rank) -> Array:
    return np.clip(rank.p, _LOWEST, 1 - EPSILON)


def _spread(copula: Copula, *ranks: Rank) -> tuple[tuple[int, ...], Copula, list[Rank]]:
    """Return the common shape, and the copula and ranks laid out in one row of it."""
    shape = copula._broadcast_shape(*(rank.p for rank in ranks))
    return (shape, copula._flat(shape), [rank.map(lambda form: np.broadcast_to(form, shape).ravel()) for rank in ranks])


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


@at_the_limit
def joint(copula: Copula, u: Rank, v: Rank) -> Array:
    if copula._has("_cdf"):
        return copula._cdf(_plain(u), _plain(v))
    if copula._has("_generator"):
        return _archimedean_cdf(copula, _plain(u), _plain(v))
    return np.array(np.nan)


@at_the_limit
def log_density(copula: Copula, u: Rank, v: Rank) -> Array:
    x, y = _plain(u), _plain(v)
    if copula._has("_pdf"):
        return np.log(copula._pdf(x, y))
    if copula._has("_generator"):
        level = _archimedean_cdf(copula, x, y)
        at_x, at_y, at_level = (np.log(-derivative(copula._generator, t)[0]) for t in (x, y, level))
        return np.where(
            level > 0, np.log(second_derivative(copula._generator, level)) + at_x + at_y - 3 * at_level, -np.inf
        )
    if copula._has("_conditional_cdf"):
        density, error = derivative(lambda t: copula._conditional_cdf(t, y), x)
        return np.log(np.maximum(density, error))
    return np.log(mixed_partial(copula._cdf, x, y))


@at_the_limit
def conditional(copula: Copula, u: Rank, v: Rank) -> Rank:
    """Return P(U <= u | V = v) from a plug-in's own formula, or else its generator, its cdf or its density."""
    x, y = _plain(u), _plain(v)
    error: Floats
    if copula._has("_conditional_cdf"):
        value, error = copula._conditional_cdf(x, y), 0.0
    elif copula._has("_generator"):
        level = _archimedean_cdf(copula, x, np.minimum(y, HIGHEST))
        (top, top_error), (bottom, bottom_error) = (
            derivative(copula._generator, y),
            derivative(copula._generator, level),
        )
        value = np.where(level > 0, top / bottom, 0.0)
        error = np.where(level > 0, (top_error + np.abs(value) * bottom_error) / np.abs(bottom), 0.0)
    elif copula._has("_cdf"):
        value, error = derivative(lambda t: copula._cdf(x, t), y, size=1.0)
    else:
        return conditional_from_density(copula, u, v)
    at_end = (u.p <= _LOWEST) | (u.q == 0)
    value, error = np.where(at_end, np.round(u.p), value), np.where(at_end, 0.0, error)
    return Rank(p=np.clip(value, 0, 1), error=np.minimum(error + _PLAIN_ERROR, 1))


def conditional_from_density(copula: Copula, u: Rank, v: Rank) -> Rank:
    """Return P(U <= u | V = v) as the density's integral below u, and its complement as that above."""
    shape, flat, (u, v) = _spread(copula, u, v)
    is_plain = not copula._overrides("_log_density")
    tolerance = TOLERANCE / 10 if not is_plain else 10 * TOLERANCE if copula._has("_pdf") else 1e-7

    def mass(end: Rank, above: bool) -> tuple[Array, Array]:
        """Return the density's integral from one end of (0, 1) over a length of ``end``, and its error."""

        def integrand(members: Array, share: Rank) -> tuple[list[Array], Floats]:
            def pick(values: Array) -> Array:
                return values[members, None]

            t, given = end.map(pick).times(share), v.map(pick)
            density = np.exp(flat._map(pick)._log_density(t.flip(above), given))
            density = np.where(np.isfinite(density), density, 0.0)  # The total mass shows what this loses.
            if not is_plain:
                return [density], 0.0
            # A plain formula may take 1 - u, which leaves few digits of a rank near either end.
            nearest = np.minimum(np.minimum(t.p, t.q), np.minimum(given.p, given.q))
            return [density], density * EPSILON / np.maximum(nearest, EPSILON)

        value, error = integrate_ranks(integrand, end.p.size, ceiling=0.0, tolerance=tolerance)
        return end.p * value[0], end.p * error[0]

    (below, below_error), (above, above_error) = mass(u, False), mass(u.flip(), True)
    missing = np.abs(below + above - 1)
    error = np.where(below < above, below_error, above_error) + np.where(missing > 100 * tolerance, missing, 0)
    below, above = np.minimum(below, 1), np.minimum(above, 1)
    p, q = np.where(below < above, below, 1 - above), np.where(below < above, 1 - below, above)
    error = np.minimum(error + is_plain * _PLAIN_ERROR, 1)
    return Rank(p=p.reshape(shape), q=q.reshape(shape), error=error.reshape(shape))


def conditional_inverse(copula: Copula, w: Rank, v: Rank) -> Rank:
    """Return the u at which P(U <= u | V = v) is w, by a search over its logit."""
    shape, flat, (w, v) = _spread(copula, w, v)
    largest, precision = (40.0, 1e-9) if copula._is_numerical() else (740.0, 4 * EPSILON)

    def solve(chosen: Array, form: str) -> Array:
        def gap(logit: Array, members: Array) -> Array:
            pick = itemgetter(chosen[members])
            given = flat._map(pick)._conditional(Rank(logit=logit), v.map(pick))
            reached = given.logit if form == "logit" else np.log(given.p)
            return np.clip(reached, -2 * largest, 2 * largest) - pick(getattr(w, form))

        return solve_increasing(gap, chosen.size, -largest, largest, precision)

    # The upper tail can cost an integral, so it is asked for only where it holds the digits.
    logit, is_high = np.empty(w.p.size), w.q < 0.01
    for mask, form in ((is_high, "logit"), (~is_high, "log_p")):
        logit[mask] = solve(np.flatnonzero(mask), form)
    if copula._is_numerical() and not copula._has_slow_conditional():  # The search steps over a NaN.
        logit[np.isnan(flat._conditional(Rank(logit=logit), v).p)] = np.nan
    return Rank(logit=logit.reshape(shape))


def quadrant(copula: Copula, u: Rank, v: Rank, above_u: bool, above_v: bool) -> Array:
    """Return the unrotated copula's mass on the chosen side of u and of v."""
    below = copula._joint(u, v)
    if above_u and above_v:
        taken = np.minimum(u.p, v.p)
        value = np.minimum(u.q, v.q) - (taken - below)
    elif above_u or above_v:
        taken, value = below, (v.p if above_u else u.p) - below
    else:
        taken = value = below
    value = np.array(np.broadcast_to(value, copula._broadcast_shape(u.p, v.p)))
    # A small difference of large terms has lost its digits; the integral of a positive function has not.
    cancelled = (above_u or above_v) and not copula._is_numerical()
    redo = np.flatnonzero((np.isnan(value) | (cancelled & (value < 1e-3 * taken))) & ~np.isnan(u.p + v.p))
    if redo.size:
        _, flat, (u, v) = _spread(copula, u, v.flip(above_v))

        def integrand(members: Array, share: Rank) -> tuple[list[Array], Floats]:
            def pick(values: Array) -> Array:
                return values[redo[members], None]

            given = flat._map(pick)._conditional(u.map(pick), v.map(pick).times(share).flip(above_v))
            chance = given.flip(above_u).p
            return [np.nan_to_num(chance), _MARK * np.isnan(chance)], np.nan_to_num(given.error) + _MARK

        mean, lost = integrate_ranks(integrand, redo.size).value
        value.flat[redo] = np.where(lost < 1e-6 * _MARK, v.p[redo] * mean, np.nan)
    return value
