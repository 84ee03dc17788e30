"""Special cases of a plug-in's formulas: a member where they are 0/0, a region of NaN, a singular component."""

from __future__ import annotations

import functools
from collections.abc import Callable
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..numerics.rank import Rank

if TYPE_CHECKING:
    from .copula import Copula

_PLAIN = ("_cdf", "_generator", "_pdf")
# A 0/0 formula loses eps / step, and extrapolation from two steps leaves their square.
_STEP = 2e-5
#: The absolute error of a limit.
LIMIT_ERROR = 1e-9
_ROUGH = 1e-11
_GRID = np.linspace(0.02, 0.98, 9)
# At the edge the Frechet bounds meet, so they test the margins too.
_GRID_TO_EDGE, _BOUNDS_TOLERANCE = np.append(_GRID, 1 - 1e-6), 1e-3
# The search for a curve: cells a side at first, how many are followed, and how often each is cut in 4 by 4.
_CELLS, _FOLLOWED, _ROUNDS = 96, 24, 8


def _formula(copula: Copula) -> str | None:
    return next((name for name in _PLAIN if copula._has(name)), None)


def _is_sound(copula: Copula, name: str) -> Array:
    """Return whether each member's formula gives a finite and accurate value at an ordinary point."""
    t, formula = np.float64(0.37), getattr(copula, name)
    if name == "_pdf":
        return np.isfinite(formula(t, np.float64(0.6)))
    if name == "_cdf":
        return np.abs(formula(t, np.float64(1 - 1e-15)) - t) < _ROUGH
    here, near, far = (formula(t + steps * 1e-7) for steps in (0, 1, 2))
    return np.isfinite(here) & (here > 0) & (np.abs(here - 2 * near + far) <= 1e-4 * np.abs(here - far)) & (far < here)


def perturbed_members(copula: Copula) -> tuple[Array, Copula, Copula] | None:
    """Return which members' formulas are 0/0, or nearly, and the batch with those moved by one and two steps."""
    name = _formula(copula)
    if name is None or copula._adapted or np.all(is_sound := _is_sound(copula, name)):
        return None
    near, far, is_moved = copula, copula, np.zeros(np.shape(is_sound), dtype=bool)
    for parameter, value in copula._values.items():
        if copula._parameters[parameter].choices:
            continue
        step = _STEP * np.maximum(np.abs(value), 1)
        step = np.where(copula._domain(parameter).opened().contains(value + 2 * step), step, -step)
        helps = ~(is_sound | is_moved) & _is_sound(copula._with(**{parameter: value + 10 * step}), name)
        near, far = (one._with(**{parameter: value + k * step * helps}) for k, one in ((1, near), (2, far)))
        is_moved = is_moved | helps
    return (is_moved, near, far) if is_moved.any() else None


def at_the_limit(route: Callable[..., Any]) -> Callable[..., Any]:
    """Let a derived route take its limit at a member where the formula is 0/0."""

    @functools.wraps(route)
    def guarded(copula: Copula, *ranks: Rank) -> Any:
        if (found := perturbed_members(copula)) is None:
            return route(copula, *ranks)
        is_moved, near, far = found[0], route(found[1], *ranks), route(found[2], *ranks)
        if not isinstance(near, Rank):
            return np.where(is_moved, 2 * near - far, near)
        limit = Rank(p=np.clip(2 * near.p - far.p, 0, 1), error=3 * near.error + LIMIT_ERROR * np.ones_like(near.p))
        return limit.where(is_moved, near)

    return guarded


def require_numbers(copula: Copula) -> None:
    """Refuse a member whose formula is NaN well inside the square, since nothing derived from it could be right."""
    if (name := _formula(copula)) is None:
        return
    found = perturbed_members(copula)
    flat = (found[1] if found else copula)._flat(copula.batch_shape)._map(lambda value: value[:, None, None])
    points = (_GRID[:, None],) if name == "_generator" else (_GRID[:, None], _GRID)
    is_nan = np.isnan(getattr(flat, name)(*points)) + np.zeros((1, 1, 1), dtype=bool)
    if is_nan.any():
        member, *cell = np.argwhere(is_nan)[0]
        where = ", ".join(f"{_GRID[index]:.2f}" for index in cell[: len(points)])
        culprit = copula._flat(copula.batch_shape)._map(lambda value: value[member])
        raise InputError(
            f"The formula {name} of {culprit._describe(6)} is NaN at ({where}). Make it give a number all over the "
            "square, with np.maximum or np.where, or narrow the parameter's range to where it does."
        )


def beyond_frechet_bounds(copula: Copula) -> Array:
    """Return, for each member and point of a grid, whether a plain cdf has a value that no copula can.

    Powers that overflow or underflow at a strong dependence give such values, and no NaN.
    """
    if _formula(copula) != "_cdf":
        return np.zeros((1, 1, 1), dtype=bool)
    flat = copula._flat(copula.batch_shape)._map(lambda value: value[:, None, None])
    u, v = _GRID_TO_EDGE[:, None], _GRID_TO_EDGE
    cdf = flat._joint(Rank(p=u), Rank(p=v))
    return (np.maximum(cdf - np.minimum(u, v), u + v - 1 - cdf) > _BOUNDS_TOLERANCE) | np.zeros((1, 1, 1), dtype=bool)


def require_frechet_bounds(copula: Copula) -> None:
    if (is_beyond := beyond_frechet_bounds(copula)).any():
        member, row, column = np.argwhere(is_beyond)[0]
        culprit = copula._flat(copula.batch_shape)._map(lambda value: value[member])
        raise InputError(
            f"The formula _cdf of {culprit._describe(6)} is no copula: at ({_GRID_TO_EDGE[row]:.2f}, "
            f"{_GRID_TO_EDGE[column]:.2f}) it lies outside the Frechet bounds, so its margins are not uniform or its "
            "density is negative somewhere. If a power overflows or underflows there, write it with logarithms; "
            "otherwise correct the formula, or narrow the parameter's range."
        )


@functools.lru_cache(maxsize=256)
def has_mass_on_a_curve(template: Copula) -> bool:
    """Return whether the first members of a batch, or typical ones of a template, have a singular component."""
    flat, count = template._flat(template.batch_shape), min(int(np.prod(template.batch_shape)), 8)
    return any(_has_curve(one) for index in range(count) for one in flat._map(itemgetter(index))._typical())


def _has_curve(member: Copula) -> bool:
    """Return whether a copula has mass on a curve.

    A small square on such a curve holds mass in proportion to its side, and any other to its area.
    """

    def masses(u: Array, v: Array) -> Array:
        cdf = member._joint(Rank(p=u[..., :, None]), Rank(p=v[..., None, :]))
        return np.nan_to_num(np.diff(np.diff(cdf + np.zeros((u.shape[-1],) * 2), axis=-1), axis=-2))

    edges, side = np.linspace(0.0213, 0.9817, _CELLS + 1, retstep=True)
    mass = masses(edges, edges + 1e-3)
    peaks = 4 * mass[1:-1, 1:-1] - mass[:-2, 1:-1] - mass[2:, 1:-1] - mass[1:-1, :-2] - mass[1:-1, 2:]
    rows, columns = np.unravel_index(np.argsort(peaks, axis=None)[-_FOLLOWED:], peaks.shape)
    u, v, per_side = edges[rows + 1], edges[columns + 1] + 1e-3, []
    for _ in range(_ROUNDS):
        side = side / 4
        mass = masses(u[:, None] + side * np.arange(5), v[:, None] + side * np.arange(5)).reshape(_FOLLOWED, 16)
        row, column = np.divmod(mass.argmax(axis=1), 4)
        u, v = u + side * row, v + side * column
        per_side.append(mass.max(axis=1) / side)
    rounding = -min(mass.min(), 0) / side  # Which shows as negative mass.
    return bool(np.any((per_side[-1] > 1e-4 + 10 * rounding) & (per_side[-1] > 0.4 * per_side[-4])))
