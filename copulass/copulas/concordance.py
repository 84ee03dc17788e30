"""Kendall's tau, Spearman's rho and tail dependence of any copula, computed numerically."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..numerics.derivatives import slope
from ..numerics.quadrature import integrate_ranks
from ..numerics.rank import Rank
from ..numerics.roots import solve_increasing

if TYPE_CHECKING:
    from .base import Copula

# How far along its range a first parameter is followed: to about 1e7, or to 1e-7 from a finite end.
_REACH = 16.0


def _over_square(copula: Copula, function: Callable[[Copula, Rank, Rank], tuple[Array, Array]]) -> Array:
    """The integral over the unit square of a function that lies in [0, 1], with its error."""
    shape = copula.batch_shape
    flat = copula._flat(shape)
    # Derived formulas get the first rule only: refining inside refining would chase their noise.
    accuracy = 1.0 if copula._is_numerical() else 1e-12

    def outer(members: Array, v: Rank) -> tuple[list[Array], Array]:
        grid = np.broadcast_shapes((members.size, 1), v.p.shape)
        owners = np.broadcast_to(members[:, None], grid).ravel()
        v = v.map(lambda form: np.broadcast_to(form, grid).ravel())

        def inner(cells: Array, share: Rank) -> tuple[list[Array], Array]:
            # Cut where u meets v and 1 - v, so the ridge of a strong dependence lies at an end of a piece.
            some, given = (flat._map(lambda value: value[owners[cells], None]), v.map(lambda form: form[cells, None]))
            near = Rank(p=np.minimum(given.p, given.q), q=np.maximum(given.p, given.q))
            middle = near.q - near.p
            pieces = (
                (near.p, near.times(share)),
                (middle, Rank(p=near.p + middle * share.p, q=near.p + middle * share.q)),
                (near.p, near.times(share).flip()),
            )
            total, noise = 0.0, 0.0
            for width, u in pieces:
                value, error = function(some, u, given)
                total, noise = total + width * np.nan_to_num(value), noise + width * np.nan_to_num(error)
            return [total], noise + accuracy + np.zeros_like(total)

        value, error = integrate_ranks(inner, owners.size, tolerance=0.0)
        return [value.reshape(grid)], error.reshape(grid)

    return integrate_ranks(outer, int(np.prod(shape)), tolerance=0.0).value.reshape(shape)


def _from_density(copula: Copula, tau: bool) -> Array:
    """Tau or rho from the mass of each cell of a grid, for a copula whose conditionals are integrals."""

    def on_grid(cells: int) -> Array:
        score, step = np.linspace(-6.5, 6.5, cells, retstep=True)
        weight = step * np.exp(-0.5 * score**2) / np.sqrt(2 * np.pi)
        u, v = Rank(score=score[:, None]), Rank(score=score)
        density = np.exp(copula._map(lambda value: value[..., None, None])._log_density(u, v))
        mass = np.nan_to_num(density, posinf=0) * np.outer(weight, weight)
        mass = mass / mass.sum(axis=(-2, -1), keepdims=True)
        if not tau:
            return 12 * (mass * u.p * v.p).sum(axis=(-2, -1)) - 3
        below = mass.cumsum(axis=-1) - mass / 2
        return 4 * (mass * (below.cumsum(axis=-2) - below / 2)).sum(axis=(-2, -1)) - 1

    coarse, middle, fine = on_grid(131), on_grid(261), on_grid(521)
    return (64 * fine - 20 * middle + coarse) / 45  # Richardson's extrapolation, twice.


def kendall_tau(copula: Copula) -> Array:
    if copula._has_only_density():
        return _from_density(copula, tau=True)
    if copula._has("_generator"):
        return _archimedean_tau(copula)

    def product(some: Copula, u: Rank, v: Rank) -> tuple[Array, Array]:
        one, other = some._conditional(u, v), some._transposed()._conditional(v, u)
        return one.p * other.p, one.error + other.error

    return 1 - 4 * _over_square(copula, product)


def _archimedean_tau(copula: Copula) -> Array:
    flat = copula._flat(copula.batch_shape)

    def ratio(members: Array, t: Rank) -> tuple[list[Array], Array]:
        generator = flat._map(lambda value: value[members, None])._generator
        x = np.clip(t.p, 1e-12, 1 - 1e-9)
        value = np.nan_to_num(-generator(x) / slope(generator, x)[0], posinf=0, neginf=0)
        return [np.clip(value, 0, 1)], 1e-10

    count = int(np.prod(copula.batch_shape))
    return 1 - 4 * integrate_ranks(ratio, count).value.reshape(copula.batch_shape)


def spearman_rho(copula: Copula) -> Array:
    if copula._has_only_density():
        return _from_density(copula, tau=False)

    def weighted(some: Copula, u: Rank, v: Rank) -> tuple[Array, Array]:
        given = some._conditional(u, v)
        return v.p * given.q, given.error

    return 12 * _over_square(copula, weighted) - 3


def tail_dependence(copula: Copula) -> tuple[Array, Array]:
    """The limits, extrapolated by Aitken's method from three points near each corner."""
    if copula._sign < 0 and not copula._is_numerical() and copula.exchangeable and copula._tau_range()[0] >= 0:
        return 0.0, 0.0  # A positively dependent family has no mass in the other two corners.
    tails = []
    for upper in (False, True):
        corners = {t: Rank(p=np.float64(t)).flip(upper) for t in (1e-3, 1e-5, 1e-7)}
        shares = [copula._quadrant(corner, corner, upper) / t for t, corner in corners.items()]
        first, second = shares[1] - shares[0], shares[2] - shares[1]
        converging = np.abs(second) < 0.9 * np.abs(first)
        limit = np.where(converging, shares[2] - second**2 / (second - first), shares[2])
        tails.append(np.round(np.clip(limit, 0, 1), 6))
    return tails[0], tails[1]


def _with_first(copula: Copula, value: Array) -> Copula:
    member = copula._with(**{copula._main: value})
    if member.unknown:
        raise InputError(f"The tau of {copula!r} depends on {', '.join(member.unknown)}, which needs a value.")
    return member


def _usable_reach(copula: Copula) -> list[float]:
    """Positions along the first parameter, on each side, to which the formulas still work."""
    domain = copula._domain(copula._main)
    if not copula._is_numerical():
        return [-_REACH, _REACH]
    u, v = Rank(p=np.array([0.02, 0.5, 0.98, 0.3])), Rank(p=np.array([0.021, 0.52, 0.981, 0.69]))

    def works(position: float) -> bool:
        given = _with_first(copula, domain.spread(position))._map(lambda value: value[..., None])._conditional(u, v)
        return bool(np.all(np.isfinite(given.p) & (given.error < 1e-3)))

    steps = (1.0, 2.0, 3.0, 3.5, 4.0, 5.0, 6.0, 9.0, 12.0)
    limits = []
    for side, end in ((-1, domain.low), (1, domain.high)):
        reached = 0.0
        for step in steps if end is not None else steps[:5]:
            if not works(side * step):
                break
            reached = step
        limits.append(side * reached)
    return limits


def _ends(copula: Copula) -> list[Array]:
    """The first parameter at each end of its usable range."""
    domain = copula._domain(copula._main)
    values = [domain.spread(position) for position in _usable_reach(copula)]
    closed = ((domain.low, domain.low_closed), (domain.high, domain.high_closed))
    if domain.low is None and domain.high is not None:
        closed = closed[::-1]
    return [end + 0.0 if is_closed else value for value, (end, is_closed) in zip(values, closed, strict=True)]


def tau_range(copula: Copula) -> tuple[Array, Array]:
    if not copula._parameters:
        return (copula._kendall_tau(),) * 2
    low, high = (_with_first(copula, np.asarray(end, dtype=float))._kendall_tau() for end in _ends(copula))
    if not copula._is_numerical():
        return low, high
    # Independence is often an end of the range, reached only in the limit or with rounding.
    return np.where(np.abs(low) < 1e-5, 0.0, low), np.where(np.abs(high) < 1e-5, 0.0, high)


def parameter_at_tau(copula: Copula, tau: Array) -> Array:
    name = copula._main
    if copula.linear_in == name and copula._kernel_powers() is not None:
        end = _ends(copula)[1]
        return np.clip(tau / _with_first(copula, end)._kendall_tau() * end, *_ends(copula))
    shape = copula._broadcast_shape(tau)
    flat, target = copula._flat(shape), np.broadcast_to(tau, shape).ravel()
    low, high = copula._tau_range()
    rising = 1 if np.all(high > low) else -1

    def gap(position: Array, members: Array) -> Array:
        some = flat._map(lambda value: value[members])
        return rising * (_with_first(some, some._domain(name).spread(position))._kendall_tau() - target[members])

    # Off centre, since a plain formula is often 0/0 at the middle of its range.
    (least, most), precision = _usable_reach(copula), 1e-9 if copula._is_numerical() else 0.0
    position = solve_increasing(gap, target.size, least - 1e-3, most, precision)
    inside = (target > np.max(np.minimum(low, high)) + 1e-5) & (target < np.min(np.maximum(low, high)) - 1e-5)
    if copula._is_numerical() and not np.all((np.abs(gap(position, np.arange(target.size))) < 1e-5) | ~inside):
        raise InputError(
            f"No member of {copula!r} was found with that tau: its tau may not rise steadily with {name}. "
            f"Give {name} directly, or write _parameter_at_tau."
        )
    value = flat._domain(name).spread(position)
    value = value.reshape(shape)
    for end, end_tau in zip(_ends(copula), (low, high), strict=True):
        value = np.where(tau == end_tau, end, value)
    return np.where(tau == 0, (copula.independent_at or {}).get(name, value), value)
