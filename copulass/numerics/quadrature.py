"""Batched integration over a rank in (0, 1), in its normal score.

Every member of a batch is first integrated by two trapezoid rules, which converge geometrically on a smooth
integrand. Only those with a step, a kink or mass in the far tail go on to adaptive panels.
"""

from __future__ import annotations

import contextlib
import contextvars
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from .arrays import Array, Floats, blocks
from .rank import GRID_SCORE_LIMIT, Rank

# Takes the members' indices and ranks that broadcast to (members, nodes). Returns one or more
# integrands at those ranks, and the absolute error of their values.
Integrand = Callable[[Array, Rank], tuple[Sequence[Array], Floats]]

TOLERANCE = 1e-10
# (half-width in normal scores, nodes)
_GRIDS = ((8.5, 129), (13.5, 401))
# Keeps nodes off the median: a step exactly on a node fools both a rule and its half.
_OFFSET = 0.0382
_PANEL_EDGES = _OFFSET + np.array([-GRID_SCORE_LIMIT, -32, -26, -21, -17, -13, -10, -8, -6, -4, -2])
_PANEL_EDGES = np.concatenate([_PANEL_EDGES, [_OFFSET], 2 * _OFFSET - _PANEL_EDGES[::-1]])
_PANEL_DEGREE = 24
_PIECES = 4
_MAX_ROUNDS = 25
# More panels than this mean noise, which refining cannot cure. A probability may have steps, which
# take a few panels a round; a density has only peaks.
_MAX_PANELS, _MAX_DENSITY_PANELS = 400, 120
_least_tolerance = contextvars.ContextVar("least_tolerance", default=0.0)


@contextlib.contextmanager
def rough_integrals() -> Iterator[None]:
    """Let integrals inside this context stop at three digits, for a search that takes no differences."""
    token = _least_tolerance.set(5e-4)
    try:
        yield
    finally:
        _least_tolerance.reset(token)


class Integral(NamedTuple):
    """Values and their absolute errors, both of shape (integrands, members)."""

    value: Array
    error: Array


def integrate_ranks(
    integrand: Integrand,
    count: int,
    *,
    ceiling: float = 1.0,
    tolerance: float = TOLERANCE,
    smooth_tolerance: float = 0.0,
) -> Integral:
    """Integrate ``count`` members over (0, 1), each to a relative ``tolerance``.

    ``ceiling`` is the most that the integrand can be. It bounds the mass beyond a rule's last node;
    pass 0 for an unbounded integrand, whose outermost values then stand in for it.
    A trapezoid rule is also accepted within ``smooth_tolerance`` of the rule on half its nodes. Its true
    error is then about the square of that, though the reported one is not.
    """
    members, tolerance = np.arange(count), max(tolerance, _least_tolerance.get())
    value, error, noise = _trapezoid(integrand, members, _GRIDS[0], ceiling)
    for grid in (*_GRIDS[1:], None):
        members = np.flatnonzero(~(error <= max(tolerance, smooth_tolerance) * np.abs(value) + noise).all(axis=0))
        if not members.size:
            break
        if grid:
            better = _trapezoid(integrand, members, grid, ceiling)
        else:
            better = np.concatenate(
                [
                    _adaptive(integrand, members[part], tolerance, _MAX_PANELS if ceiling else _MAX_DENSITY_PANELS)
                    for part in blocks(members.size, 1, 256)
                ],
                -1,
            )
        value[:, members], error[:, members], noise[:, members] = better
    return Integral(value, error + noise)


def _normal_density(score: Array) -> Array:
    return np.exp(-0.5 * score * score) / np.sqrt(2 * np.pi)


@functools.cache
def _grid(half_width: float, nodes: int) -> tuple[Rank, Array]:
    """Return the nodes, and weights for: the rule, its difference from the rule on half the nodes, each far tail."""
    score, step = np.linspace(-half_width, half_width, nodes, retstep=True)
    score += _OFFSET
    weights = np.zeros((nodes, 4))
    weights[:, 0] = step * _normal_density(score)
    weights[:, 1] = weights[:, 0] * (-1.0) ** np.arange(nodes)
    weights[0, 2], weights[-1, 3] = special.ndtr(score[0]), special.ndtr(-score[-1])
    return Rank(score=score), weights


def _apply(integrand: Integrand, members: Array, ranks: Rank, nodes: int) -> tuple[Array, Array]:
    """Return the integrands as one array (integrands, members, nodes), and their noise."""
    parts, noise = integrand(members, ranks)
    values = np.empty((len(parts), members.size, nodes))
    for index, part in enumerate(parts):
        values[index] = part
    return values, np.broadcast_to(noise, values.shape[1:]) if np.ndim(noise) else np.asarray(noise)


def _trapezoid(integrand: Integrand, members: Array, grid: tuple[float, int], ceiling: float) -> Array:
    ranks, weights = _grid(*grid)
    beyond = ceiling * (weights[0, 2] + weights[-1, 3])
    results = []
    for part in blocks(members.size, len(weights)):
        values, noise = _apply(integrand, members[part], ranks, len(weights))
        sums = values @ weights
        result = np.empty((3, *sums.shape[:2]))
        result[0] = sums[..., 0]
        result[1] = np.abs(sums[..., 1:]).sum(axis=-1) + beyond
        result[2] = noise @ weights[:, 0] if np.ndim(noise) else noise
        results.append(result)
    return results[0] if len(results) == 1 else np.concatenate(results, axis=-1)


@functools.cache
def _clenshaw_curtis() -> tuple[Array, Array]:
    """Return nodes on [0, 1], and weights for the integral and for the four highest Chebyshev coefficients.

    The rule includes a panel's ends. A Gauss rule would not see a step between its last node and the end.
    """
    nodes = -np.cos(np.pi * np.arange(_PANEL_DEGREE + 1) / _PANEL_DEGREE)
    to_coefficients = np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, _PANEL_DEGREE))
    even = np.arange(0, _PANEL_DEGREE + 1, 2)
    integral = (1 / (1 - even**2)) @ to_coefficients[even]
    return (nodes + 1) / 2, np.vstack([integral, to_coefficients[-4:]]).T


def _panels(integrand: Integrand, members: Array, left: Array, width: Array) -> Array:
    """Return the value, the error and the noise of each panel, of shape (3, integrands, panels)."""
    nodes, weights = _clenshaw_curtis()
    results = []
    for part in blocks(members.size, nodes.size):
        score = left[part, None] + width[part, None] * nodes
        density = _normal_density(score) * width[part, None]
        values, noise = _apply(integrand, members[part], Rank(score=score), nodes.size)
        sums = (values * density) @ weights
        noise = np.broadcast_to((noise * density) @ weights[:, 0], sums.shape[:2])
        results.append(np.stack([sums[..., 0], np.abs(sums[..., 1:]).sum(axis=-1), noise]))
    return np.concatenate(results, axis=-1)


def _adaptive(integrand: Integrand, members: Array, tolerance: float, most_panels: int) -> Array:
    """Return the value, the error and the noise of each integral, of shape (3, integrands, members).

    Each round splits the panels that have more than their share of the error that is allowed.
    """
    owner = np.repeat(np.arange(members.size), _PANEL_EDGES.size - 1)
    left = np.tile(_PANEL_EDGES[:-1], members.size)
    width = np.tile(np.diff(_PANEL_EDGES), members.size)
    panels = _panels(integrand, members[owner], left, width)

    def by_member() -> Array:
        return np.array([[np.bincount(owner, row, members.size) for row in kind] for kind in panels])

    for _ in range(_MAX_ROUNDS):
        value, error, noise = by_member()
        allowed = tolerance * np.abs(value) + noise + 1e-305
        counts = np.bincount(owner)
        unfinished = (error > allowed) & (counts < most_panels)
        split = (unfinished[:, owner] & (panels[1] > (allowed / counts)[:, owner])).any(axis=0)
        if not split.any():
            break
        new_owner = np.repeat(owner[split], _PIECES)
        new_width = np.repeat(width[split] / _PIECES, _PIECES)
        new_left = np.repeat(left[split], _PIECES) + new_width * np.tile(np.arange(_PIECES), split.sum())
        new_panels = _panels(integrand, members[new_owner], new_left, new_width)
        owner = np.concatenate([owner[~split], new_owner])
        left = np.concatenate([left[~split], new_left])
        width = np.concatenate([width[~split], new_width])
        panels = np.concatenate([panels[..., ~split], new_panels], axis=-1)
    return by_member()


@functools.cache
def gauss_legendre(nodes: int) -> tuple[Array, Array]:
    """Return the nodes and weights of the Gauss-Legendre rule on (0, 1)."""
    points, weights = np.polynomial.legendre.leggauss(nodes)
    return (points + 1) / 2, weights / 2
