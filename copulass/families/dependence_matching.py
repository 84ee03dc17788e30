"""The member of a family that has a given tau, or a given value of any measure that its first parameter moves."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..numerics.rank import Rank
from ..numerics.roots import solve_increasing
from .plain_formulas import beyond_frechet_bounds

if TYPE_CHECKING:
    from .copula import Copula

Measure = Callable[[Any], Array]
# How far along its range a first parameter is followed: to about 1e7, or to 1e-7 from a finite end.
_REACH = 16.0
# The same in steps, for as long as a plain formula holds. The grid for a lone density resolves the first five.
_STEPS = (1.0, 2.0, 3.0, 3.5, 4.0, 5.0, 6.0, 9.0, 12.0)
# A measure that is heading for this at an open end is taken to reach 1.
_NEARLY_PERFECT = 0.985


def tau_of(copula: Copula) -> Array:
    return copula._kendall_tau()


def rho_of(copula: Copula) -> Array:
    return copula._spearman_rho()


def _with_first(copula: Copula, value: Array) -> Copula:
    member = copula._with(**{copula._main: np.asarray(value, dtype=float)})
    if member.unknown:
        raise InputError(f"The tau of {copula!r} depends on {', '.join(member.unknown)}, which needs a value.")
    return member


def _at(copula: Copula, position: Array) -> Copula:
    return _with_first(copula, copula._domain(copula._main).spread(position))


def _range_ends(copula: Copula) -> list[tuple[Array, bool]]:
    """Each end of the first parameter's range and whether it is closed, in the order of the positions."""
    domain = copula._domain(copula._main)
    ends = [(domain.low, domain.low_closed), (domain.high, domain.high_closed)]
    return ends[:: domain.sense]


def _usable_reach(copula: Copula) -> list[float]:
    """Positions along the first parameter, on each side, to which the formulas still work."""
    if not copula._is_numerical():
        return [-_REACH, _REACH]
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
    """The member at each end of the usable range."""
    return [
        _with_first(copula, end) if is_closed else _at(copula, position)
        for position, (end, is_closed) in zip(_usable_reach(copula), _range_ends(copula), strict=True)
    ]


def measure_range(copula: Copula, measure: Measure) -> tuple[Array, Array]:
    """A measure at the two ends of the first parameter's usable range."""
    if not copula._parameters:
        return (measure(copula),) * 2
    low, high = map(measure, _ends(copula))
    # Independence is often an end of the range, reached only in the limit or with rounding.
    rounding = 1e-5 if copula._is_numerical() else 1e-12
    return np.where(np.abs(low) < rounding, 0.0, low), np.where(np.abs(high) < rounding, 0.0, high)


@functools.lru_cache(maxsize=64)  # A sweep asks for the range, and so does each search within it.
def concordance_range(copula: Copula, measure: Measure) -> tuple[Array, Array]:
    """The same for tau or rho, followed on to its limit where a formula gives out before the family does."""
    ends = list(measure_range(copula, measure))
    if not (copula._parameters and copula._is_numerical()):
        return ends[0], ends[1]
    for side, (position, (_, is_closed)) in enumerate(zip(_usable_reach(copula), _range_ends(copula), strict=True)):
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
    """The limit of a sequence, by Aitken's method."""
    return third - (third - second) ** 2 / (third - 2 * second + first)


def parameter_at_tau(copula: Copula, tau: Array) -> Array:
    name = copula._main
    if copula.linear_in == name and copula._kernel_powers() is not None:
        low, high = _ends(copula)
        return np.clip(tau / tau_of(high) * getattr(high, name), getattr(low, name), getattr(high, name))
    return parameter_at(copula, tau_of, tau, copula._tau_range())


def parameter_at(copula: Copula, measure: Measure, wanted: Array, reach: tuple[Array, Array]) -> Array:
    """The first parameter at which a measure has the wanted values. ``reach`` has those at the two ends."""
    name, shape, (low, high) = copula._main, copula._broadcast_shape(wanted), reach
    flat = copula._flat(shape)
    target, rising = (np.broadcast_to(value, shape).ravel() for value in (wanted, np.where(high > low, 1, -1)))

    def gap(position: Array, members: Array) -> Array:
        return rising[members] * (measure(_at(flat._map(lambda value: value[members]), position)) - target[members])

    # Off centre, since a plain formula is often 0/0 at the middle of its range.
    (least, most), precision = _usable_reach(copula), 1e-9 if copula._is_numerical() else 1e-14
    position = solve_increasing(gap, target.size, least - 1e-3, most, precision)
    inside = np.broadcast_to((np.abs(wanted - low) > 1e-5) & (np.abs(wanted - high) > 1e-5), shape).ravel()
    if copula._is_numerical() and not np.all((np.abs(gap(position, np.arange(target.size))) < 1e-5) | ~inside):
        raise InputError(
            f"No member of {copula!r} was found with that dependence: it may not rise steadily with {name}, or "
            f"the formula may not hold so far. Give {name} directly, or write _parameter_at_tau."
        )
    value = flat._domain(name).spread(position).reshape(shape)
    for end, reached in zip(_ends(copula), reach, strict=True):
        value = np.where(wanted == reached, getattr(end, name), value)
    independent = dict(copula.independent_at or {})
    is_one_step_away = name in independent and copula._with(**{name: independent[name]})._is_independent()
    return np.where(wanted == 0, independent[name], value) if is_one_step_away else value
