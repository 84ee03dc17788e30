"""Kendall's tau, Spearman's rho and tail dependence of any copula, computed numerically."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..numerics.arrays import Array
from ..numerics.derivatives import slope
from ..numerics.quadrature import integrate_ranks
from ..numerics.rank import Rank
from .plain_formulas import at_the_limit

if TYPE_CHECKING:
    from .copula import Copula

# A measure is NaN if the formulas are on more of the square than this.
_MOST_LOST = 1e-5


def _over_square(copula: Copula, function: Callable[[Copula, Rank, Rank], tuple[Array, Array]]) -> Array:
    """The integral over the unit square of a function that lies in [0, 1], with its error."""
    shape = copula.batch_shape
    flat = copula._flat(shape)
    # Derived formulas get the first rule only: refining inside refining would chase their noise.
    accuracy = 1.0 if copula._is_numerical() else 1e-12
    if copula._is_singular():  # But no rule resolves a step without refining.
        accuracy = 1e-8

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
            total, noise, lost = 0.0, 0.0, 0.0
            for width, u in pieces:
                value, error = function(some, u, given)
                total, noise = total + width * np.nan_to_num(value), noise + width * np.nan_to_num(error)
                lost = lost + width * np.isnan(value)
            # What is lost is scaled down, so that its rough edge asks for no refining.
            return [total, accuracy * lost], noise + accuracy + np.zeros_like(total)

        value, error = integrate_ranks(inner, owners.size, tolerance=0.0)
        return list(value.reshape(2, *grid)), error[0].reshape(grid)

    total, lost = integrate_ranks(outer, int(np.prod(shape)), tolerance=0.0).value
    return np.where(lost < _MOST_LOST * accuracy, total, np.nan).reshape(shape)


def _from_density(copula: Copula, tau: bool) -> Array:
    """Tau or rho from the mass of each cell of a grid, for a copula whose conditionals are integrals."""

    def on_grid(cells: int) -> Array:
        score, step = np.linspace(-6.5, 6.5, cells, retstep=True)
        weight = step * np.exp(-0.5 * score**2) / np.sqrt(2 * np.pi)
        u, v = Rank(score=score[:, None]), Rank(score=score)
        density = np.exp(copula._map(lambda value: value[..., None, None])._log_density(u, v))
        mass = np.nan_to_num(density, posinf=0) * np.outer(weight, weight)
        is_lost = (np.isnan(density) * np.outer(weight, weight)).sum(axis=(-2, -1), keepdims=True) > _MOST_LOST
        mass = np.where(is_lost, np.nan, mass) / mass.sum(axis=(-2, -1), keepdims=True)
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


@at_the_limit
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
        return v.p * (1 - given.p), given.error  # Its own upper tail can cost an integral.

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
