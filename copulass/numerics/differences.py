"""Gradients and Hessians of batched functions by finite differences.

The steps are the rows of a basis that is fitted to the function's own curvature. That makes them
free of units, and keeps a narrow valley as well resolved along its floor as across it.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .arrays import Array

# Takes points of shape (stencil, members, dimension) and the members' indices.
Objective = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Surface:
    """A batch of functions, each a sum of ``terms`` terms that are good to ``noise``.

    ``unit`` is each coordinate's typical scale. ``low`` and ``high`` are limits past which a search has diverged.
    """

    objective: Objective
    terms: int
    noise: float
    unit: Array
    low: Array
    high: Array
    #: Whether the functions have kinks, at which Newton's method cannot converge.
    is_kinked: bool = False
    #: Gives what ``expand`` would, from far fewer values, where the functions' form allows that.
    shortcut: Callable[[Array, Array, Array], Expansion] | None = None
    #: For a coordinate whose origin is arbitrary, the distance over which the functions change. NaN for any other.
    widths: Array | None = None

    @property
    def spacing(self) -> float:
        """The step that balances noise against truncation when a term's curvature is 1."""
        return 0.55 * self.noise**0.25

    def part(self, objective: Objective, axes: slice | Array) -> Surface:
        """Return the surface of another function, which takes only some of the coordinates."""
        widths = None if self.widths is None else self.widths[axes]
        unit, low, high = self.unit[axes], self.low[axes], self.high[axes]
        return replace(self, objective=objective, unit=unit, low=low, high=high, shortcut=None, widths=widths)

    def take(self, chosen: Array) -> Surface:
        """Return a batch of the chosen members, which may repeat."""
        objective, shortcut = self.objective, self.shortcut
        return replace(
            self,
            objective=lambda points, members: objective(points, chosen[members]),
            shortcut=shortcut and (lambda centre, basis, members: shortcut(centre, basis, chosen[members])),
        )

    def minus(self, penalty: Objective) -> Surface:
        def shortcut(centre: Array, basis: Array, members: Array) -> Expansion:
            own, other = self.expand(centre, basis, members), expand(penalty, centre, basis, members, central=False)
            return Expansion(*map(np.subtract, own, other))

        def objective(points: Array, members: Array) -> Array:
            return self.objective(points, members) - penalty(points, members)

        return replace(self, objective=objective, shortcut=self.shortcut and shortcut)

    def expand(self, centre: Array, basis: Array, members: Array, central: bool = True) -> Expansion:
        """Return the value and the first and second differences about ``centre``.

        Without ``central`` the mixed ones cost half, and are cruder.
        """
        if self.shortcut:
            return self.shortcut(centre, basis, members)
        return expand(self.objective, centre, basis, members, central)

    def first_basis(self, points: Array) -> Array:
        """Return a first guess at good steps. A coordinate of unknown units is stepped in proportion to its value."""
        size = np.abs(points)
        step = np.where((self.unit == 1) | (size == 0), 1.0, size)
        if self.widths is not None:
            step = np.where(np.isnan(self.widths), step, self.widths)
        return self.spacing * step[:, :, None] * np.eye(points.shape[1])


class Expansion(NamedTuple):
    """A function's value, gradient and Hessian, with the basis rows as the unit steps."""

    value: Array
    gradient: Array
    hessian: Array


@functools.cache
def _pairs(dimension: int) -> tuple[Array, Array]:
    first, second = np.triu_indices(dimension, 1)
    return first, second


@functools.lru_cache(maxsize=32)
def stencil(dimension: int, central: bool) -> Array:
    """Return the offsets from the centre: none, a step each way along each axis, and one along each pair of axes.

    With ``central`` there is a step back along each pair too.
    """
    axes, (first, second) = np.eye(dimension), _pairs(dimension)
    corners = axes[first] + axes[second]
    return np.vstack([np.zeros(dimension), axes, -axes, corners, *([-corners] if central else [])])


def derivatives_on_stencil(values: Array, dimension: int) -> tuple[Array, Array]:
    """Return the gradient and the Hessian from values of shape (members, points of a ``stencil``)."""
    (first, second), rises = _pairs(dimension), values[:, 1:] - values[:, :1]
    forward, backward, corners = rises[:, :dimension], rises[:, dimension : 2 * dimension], rises[:, 2 * dimension :]
    mixed = corners[:, : first.size] - forward[:, first] - forward[:, second]
    if corners.shape[1] > first.size:
        mixed = (mixed + corners[:, first.size :] - backward[:, first] - backward[:, second]) / 2
    hessian = np.empty((len(values), dimension, dimension))
    hessian[:, first, second] = hessian[:, second, first] = mixed
    hessian.reshape(len(values), -1)[:, :: dimension + 1] = forward + backward
    return (forward - backward) / 2, hessian


def axis_points(centre: Array, basis: Array) -> Array:
    """Return the points one step forward along each row of the basis, and then those one step back."""
    steps = basis.swapaxes(0, 1)
    return centre + np.concatenate([steps, -steps])


def central_differences(values: Array) -> Array:
    """Return a central difference for each row of the basis, from the values at ``axis_points``."""
    half = len(values) // 2
    return (values[:half] - values[half:]) / 2


def expand(objective: Objective, centre: Array, basis: Array, members: Array, central: bool = True) -> Expansion:
    """Return the differences about ``centre``. Without ``central`` the mixed ones cost half, and are cruder."""
    dimension = centre.shape[1]
    values = objective(centre + (stencil(dimension, central) @ basis).swapaxes(0, 1), members)
    return Expansion(values[0], *derivatives_on_stencil(values.T, dimension))


class Curvature(NamedTuple):
    """The principal axes of a Hessian, with a basis rescaled to them."""

    axes: Array  # (members, axis, coordinate)
    gradient: Array  # of one term along each axis
    eigenvalue: Array  # minus its second derivative along each
    resolution: Array  # the least eigenvalue that can be told from noise
    basis: Array
    change: Array  # the factor by which the new basis differs most from the old

    @property
    def is_clear(self) -> Array:
        """Whether the Hessian is negative definite, by far more than noise."""
        return np.all(self.eigenvalue > 1000 * self.resolution, axis=1)

    def unit_axes(self, terms: int) -> Array:
        """Return the principal axes, each as long as it takes a sum of so many terms to fall by a half."""
        return self.axes / np.sqrt(terms * self.eigenvalue)[:, :, None]


def read_curvature(surface: Surface, local: Expansion, basis: Array) -> Curvature:
    """Diagonalise an expansion, and rescale or rotate the basis toward one of equal curvature."""
    target = surface.spacing**2
    noise = (surface.noise * (1 + np.abs(local.value) / surface.terms))[:, None]
    hessian, gradient = local.hessian / -surface.terms, local.gradient / surface.terms
    diagonal = np.abs(hessian.diagonal(0, 1, 2))
    broken = None
    if not np.isfinite(diagonal.sum()):  # A step left the function's domain: try shorter ones.
        broken = ~np.isfinite(hessian).all(axis=(1, 2))
        hessian[broken], gradient[broken], diagonal[broken], noise[broken] = 0, 0, 1e3 * target, surface.noise

    def capped(growth: Array, rows: Array) -> Array:
        longest = (np.abs(rows) / surface.unit).max(axis=2)
        return np.minimum(np.minimum(np.maximum(growth, 1e-4), 1e3), 10 * surface.spacing / longest)

    growth = capped(np.sqrt(target / np.maximum(diagonal, noise)), basis)
    basis = basis * growth[:, :, None]
    hessian = hessian * (growth[:, :, None] * growth[:, None, :])
    gradient = gradient * growth
    change = np.exp(np.abs(np.log(growth)).max(axis=1))
    if basis.shape[1] == 1:
        eigenvalue, axes, gradient = hessian[:, 0], basis, gradient
    else:
        eigenvalue, turn = np.linalg.eigh(hessian)
        axes, gradient = turn.swapaxes(1, 2) @ basis, (gradient[:, None] @ turn)[:, 0]
        # An axis-aligned basis lets the likelihood reuse work, so it is rotated only in a narrow valley.
        narrow = np.abs(eigenvalue).min(axis=1) < 0.02 * target
        if narrow.any():
            stretch = capped(np.sqrt(target / np.maximum(np.abs(eigenvalue), noise)), axes)
            basis = np.where(narrow[:, None, None], axes * stretch[:, :, None], basis)
            change = np.where(narrow, np.maximum(change, stretch.max(axis=1)), change)
    if broken is not None:
        change[broken] = np.inf
    return Curvature(axes, gradient, eigenvalue, noise, basis, change)


def fitted_basis(surface: Surface, centre: Array) -> Array:
    """Return steps about ``centre`` that suit central differences of the surface."""
    members = np.arange(len(centre))
    basis = surface.first_basis(centre)
    for _ in range(12):
        curvature = read_curvature(surface, surface.expand(centre, basis, members), basis)
        basis = curvature.basis
        if np.all(curvature.change < 30):
            break
    return 3 * basis
