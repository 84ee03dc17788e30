"""Kendall's tau, Spearman's rho and tail dependence of any copula, and the member that has a given one."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array, Floats
from ..numerics.derivatives import derivative
from ..numerics.quadrature import integrate_ranks
from ..numerics.rank import Rank
from ..numerics.roots import solve_increasing
from .plain_formulas import at_the_limit, beyond_frechet_bounds

if TYPE_CHECKING:
    from .copula import Copula


# A measure is NaN if the formulas give NaN on a larger share of the unit square than this.
_MOST_LOST = 1e-5
Measure = Callable[[Any], Array]
# How far along its range a first parameter is followed: to about 1e7, or to 1e-7 from a finite end.
_LARGEST_POSITION = 16.0
# The same in steps, for as long as a plain formula holds. The grid for a lone density resolves the first five.
_STEPS = (1.0, 2.0, 3.0, 3.5, 4.0, 5.0, 6.0, 9.0, 12.0)
# A measure whose limit exceeds this at an open end is taken to reach 1.
_NEARLY_PERFECT = 0.985


def _over_square(copula: Copula, function: Callable[[Copula, Rank, Rank], tuple[Array, Floats]]) -> Array:
    """Return the integral over the unit square of a function that lies in [0, 1], with its error."""
    shape = copula.batch_shape
    flat = copula._flat(shape)
    # Derived formulas get the first rule only: refining inside refining would chase their noise.
    accuracy = 1.0 if copula._is_numerical() else 1e-12
    if copula._is_singular():  # But no rule resolves a step without refining.
        accuracy = 1e-8

    def outer(members: Array, v: Rank) -> tuple[list[Array], Floats]:
        """Return the inner integral at each of these ranks v, with its error."""
        grid = np.broadcast_shapes((members.size, 1), v.p.shape)
        owners = np.broadcast_to(members[:, None], grid).ravel()
        v = v.map(lambda form: np.broadcast_to(form, grid).ravel())

        def inner(cells: Array, share: Rank) -> tuple[list[Array], Floats]:
            """Return the integral over u at each value of v, and the share of it at which the function is NaN."""
            # Cut where u meets v and 1 - v, so the ridge of a strong dependence lies at an end of a piece.
            some, given = (flat._map(lambda value: value[owners[cells], None]), v.map(lambda form: form[cells, None]))
            near = Rank(p=np.minimum(given.p, given.q), q=np.maximum(given.p, given.q))
            middle = near.q - near.p
            pieces = (
                (near.p, near.times(share)),
                (middle, Rank(p=near.p + middle * share.p, q=near.p + middle * share.q)),
                (near.p, near.times(share).flip()),
            )
            total = noise = lost = np.zeros(())
            for width, u in pieces:
                value, error = function(some, u, given)
                total, noise = total + width * np.nan_to_num(value), noise + width * np.nan_to_num(error)
                lost = lost + width * np.isnan(value)
            # The share that is NaN is scaled down, so that its discontinuity triggers no refinement.
            return [total, accuracy * lost], noise + accuracy + np.zeros_like(total)

        value, error = integrate_ranks(inner, owners.size, tolerance=0.0)
        return list(value.reshape(2, *grid)), error[0].reshape(grid)

    total, lost = integrate_ranks(outer, int(np.prod(shape)), tolerance=0.0).value
    return np.where(lost < _MOST_LOST * accuracy, total, np.nan).reshape(shape)


def _from_density(copula: Copula, tau: bool) -> Array:
    """Return tau or rho from the mass of each cell of a grid, for a copula whose conditionals are integrals."""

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

    def product(some: Copula, u: Rank, v: Rank) -> tuple[Array, Floats]:
        one, other = some._conditional(u, v), some._transposed()._conditional(v, u)
        return one.p * other.p, one.error + other.error

    return 1 - 4 * _over_square(copula, product)


@at_the_limit
def _archimedean_tau(copula: Copula) -> Array:
    flat = copula._flat(copula.batch_shape)

    def ratio(members: Array, t: Rank) -> tuple[list[Array], Floats]:
        generator = flat._map(lambda value: value[members, None])._generator
        x = np.clip(t.p, 1e-12, 1 - 1e-9)
        value = np.nan_to_num(-generator(x) / derivative(generator, x)[0], posinf=0, neginf=0)
        return [np.clip(value, 0, 1)], 1e-10

    count = int(np.prod(copula.batch_shape))
    return 1 - 4 * integrate_ranks(ratio, count).value.reshape(copula.batch_shape)


def spearman_rho(copula: Copula) -> Array:
    if copula._has_only_density():
        return _from_density(copula, tau=False)

    def weighted(some: Copula, u: Rank, v: Rank) -> tuple[Array, Floats]:
        given = some._conditional(u, v)
        return v.p * (1 - given.p), given.error  # Its own upper tail can cost an integral.

    return 12 * _over_square(copula, weighted) - 3


def tail_dependence(copula: Copula) -> tuple[Floats, Floats]:
    """Return the limits, extrapolated by Aitken's method from three points near each corner."""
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


def tau_of(copula: Copula) -> Array:
    return np.asarray(copula._kendall_tau())


def rho_of(copula: Copula) -> Array:
    return np.asarray(copula._spearman_rho())


def _with_first(copula: Copula, value: Floats) -> Copula:
    member = copula._with(**{copula._tau_parameter: np.asarray(value, dtype=float)})
    if member.unknown:
        raise InputError(f"The tau of {copula!r} depends on {', '.join(member.unknown)}, which needs a value.")
    return member


def _at(copula: Copula, position: Floats) -> Copula:
    return _with_first(copula, copula._domain(copula._tau_parameter).spread(position))


def _range_ends(copula: Copula) -> list[tuple[Floats, bool]]:
    """Return each end of the first parameter's range and whether it is closed, in the order of the positions."""
    domain = copula._domain(copula._tau_parameter)
    ends = list(zip(domain.ends, (domain.low_closed, domain.high_closed), strict=True))
    return ends[:: domain.sense]


def _usable_positions(copula: Copula) -> list[float]:
    """Return the position along the first parameter, on each side, up to which the formulas still work."""
    if not copula._is_numerical():
        return [-_LARGEST_POSITION, _LARGEST_POSITION]
    u, v = Rank(p=np.array([0.02, 0.5, 0.98, 0.3])), Rank(p=np.array([0.021, 0.52, 0.981, 0.69]))

    def works(position: float) -> bool:
        member = _at(copula, position)
        given = member._map(lambda value: value[..., None])._conditional(u, v)
        return bool(np.all(np.isfinite(given.p) & (given.error < 1e-3)) and not beyond_frechet_bounds(member).any())

    limits = []
    for side, (end, _) in zip((-1, 1), _range_ends(copula), strict=True):
        reached = 0.0
        for step in _STEPS[:5] if end is None and copula._has_slow_conditional() else _STEPS:
            if not works(side * step):
                break
            reached = step
        limits.append(side * reached)
    return limits


def _ends(copula: Copula) -> list[Copula]:
    """Return the member at each end of the usable range."""
    return [
        _with_first(copula, end) if is_closed else _at(copula, position)
        for position, (end, is_closed) in zip(_usable_positions(copula), _range_ends(copula), strict=True)
    ]


def measure_range(copula: Copula, measure: Measure) -> tuple[Array, Array]:
    """Return a measure at the two ends of the first parameter's usable range."""
    if not copula._parameters:
        return (measure(copula),) * 2
    low, high = map(measure, _ends(copula))
    # Independence is often an end of the range, reached only in the limit or with rounding.
    rounding = 1e-5 if copula._is_numerical() else 1e-12
    return np.where(np.abs(low) < rounding, 0.0, low), np.where(np.abs(high) < rounding, 0.0, high)


@functools.lru_cache(maxsize=64)  # A sweep asks for the range, and so does each search within it.
def concordance_range(copula: Copula, measure: Measure) -> tuple[Array, Array]:
    """Return tau or rho at the two ends of the first parameter's range.

    It is extrapolated to its limit where a formula fails before the end.
    """
    ends = list(measure_range(copula, measure))
    if not (copula._parameters and copula._is_numerical()):
        return ends[0], ends[1]
    for side, (position, (_, is_closed)) in enumerate(zip(_usable_positions(copula), _range_ends(copula), strict=True)):
        gave_out = 0 < abs(position) < _STEPS[-1]
        if is_closed or (np.all(np.abs(ends[side]) < 0.6) and not gave_out):
            continue
        first, second, third = (measure(_at(copula, position * share)) for share in (0.4, 0.6, 0.8))
        limit, last = _extrapolated(first, second, third), ends[side]
        is_perfect = (np.abs(limit) > _NEARLY_PERFECT) | (np.abs(last) > _NEARLY_PERFECT)
        limit = np.where(np.isnan(last), limit, _extrapolated(second, third, last))
        reached = np.where(np.isnan(last), third, last)
        goes_on = gave_out & (np.abs(reached) < np.abs(limit)) & (np.abs(limit) < 1)
        ends[side] = np.where(is_perfect, np.sign(third), np.where(goes_on, limit, reached))
    return ends[0], ends[1]


def _extrapolated(first: Array, second: Array, third: Array) -> Array:
    """Return the limit of a sequence, by Aitken's method."""
    return third - (third - second) ** 2 / (third - 2 * second + first)


def parameter_at_tau(copula: Copula, tau: Array) -> Array:
    name = copula._tau_parameter
    if copula.linear_in == name and copula._kernel_powers() is not None:
        low, high = _ends(copula)
        return np.clip(tau / tau_of(high) * getattr(high, name), getattr(low, name), getattr(high, name))
    return parameter_at(copula, tau_of, tau, copula._tau_range())


def parameter_at(copula: Copula, measure: Measure, wanted: Array, attained: tuple[Floats, Floats]) -> Array:
    """Return the first parameter at which a measure has the wanted values. ``attained`` has those at the two ends."""
    name, shape, (low, high) = copula._tau_parameter, copula._broadcast_shape(wanted), attained
    flat = copula._flat(shape)
    target, rising = (np.broadcast_to(value, shape).ravel() for value in (wanted, np.where(high > low, 1, -1)))

    def gap(position: Array, members: Array) -> Array:
        return rising[members] * (measure(_at(flat._map(lambda value: value[members]), position)) - target[members])

    # Off centre, since a plain formula is often 0/0 at the middle of its range.
    (least, most), precision = _usable_positions(copula), 1e-9 if copula._is_numerical() else 1e-14
    position = solve_increasing(gap, target.size, least - 1e-3, most, precision)
    inside = np.broadcast_to((np.abs(wanted - low) > 1e-5) & (np.abs(wanted - high) > 1e-5), shape).ravel()
    if copula._is_numerical() and not np.all((np.abs(gap(position, np.arange(target.size))) < 1e-5) | ~inside):
        raise InputError(
            f"No member of {copula!r} was found with that dependence: it may not be monotone in {name}, or "
            f"the formula may not hold so far. Give {name} directly, or write _parameter_at_tau."
        )
    value = flat._domain(name).spread(position).reshape(shape)
    for end, reached in zip(_ends(copula), attained, strict=True):
        value = np.where(wanted == reached, getattr(end, name), value)
    independent = dict(copula.independent_at or {})
    is_one_step_away = name in independent and copula._with(**{name: independent[name]})._is_independent()
    return np.where(wanted == 0, independent[name], value) if is_one_step_away else value
