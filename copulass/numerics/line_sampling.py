"""Quantiles of a function of a few independent standard normal variables, by line sampling.

The lines run along the function's gradient, so it changes little from one to the next and few are needed. On each,
the function is a broken line whose nodes gather where it crosses the quantile. It need not be monotone.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np
from scipy import special

from .arrays import Array
from .lattice import lattice_points

# Takes points of shape (count, dimension), and the member that each belongs to.
Function = Callable[[Array, Array], Array]

#: No point lies further out than this along a line, so it limits the scores too.
REACH = 4.5
_FIRST_NODES = np.array([-REACH, -2.8, -1.4, 0, 1.4, 2.8, REACH])
# In each round, a pair of nodes is put this far to either side of each crossing.
_ROUNDS = (0.2, 0.02)
_LINES_IN_A_PLANE, _LINES_IN_SPACE = 13, 32
_BISECTIONS = 20
# The function may lack a value on this share of the tail that is asked for.
_MOST_UNKNOWN = 0.1


def quantiles_of_normals(function: Function, members: int, dimension: int, scores: Array) -> Array:
    """Of shape (members, scores): each member's quantile at each normal score. NaN if too many values are."""
    everyone = np.arange(members)
    # Off the axes, where a variable that only multiplies another shows too.
    steps = 0.01 + np.vstack([np.zeros(dimension), np.eye(dimension), -np.eye(dimension)])
    values = function(np.tile(steps, (members, 1)), everyone.repeat(len(steps))).reshape(members, -1)
    centre, moves = values[:, :1], np.nan_to_num(values[:, 1:] - values[:, :1])
    gradient = (moves[:, :dimension] - moves[:, dimension:]) / 2
    size = np.abs(moves).max(axis=1, keepdims=True)
    matters = (np.abs(moves) > 1e-9 * size).reshape(-1, dimension).any(axis=0) | ~size.all()
    size = np.where(size > 0, size, 1.0)
    origins, direction, weights = _lines(gradient, matters)

    def at(nodes: Array, wanted: Array) -> Array:
        """The function at the wanted nodes, on a scale that tames heavy tails."""
        owner, line, _ = np.nonzero(wanted)
        found = np.full(nodes.shape, np.nan)
        found[wanted] = function(origins[owner, line] + nodes[wanted][:, None] * direction[owner], owner)
        return np.arcsinh(np.clip((found - centre[..., None]) / size[..., None], -1e15, 1e15))

    nodes = np.tile(_FIRST_NODES, (members, weights.size, 1))
    heights = at(nodes, np.ones(nodes.shape, dtype=bool))
    unknown = np.isnan(heights) @ np.diff(special.ndtr([-np.inf, *(_FIRST_NODES[1:] + _FIRST_NODES[:-1]) / 2, np.inf]))
    heights = _filled_outward(heights)
    levels = _solve(nodes, heights, weights, scores)
    for gap in _ROUNDS:
        crossings = _likeliest_crossings(nodes, heights, levels)
        added = np.concatenate([crossings - gap, crossings + gap], axis=-1).clip(-REACH, REACH)
        nodes, heights = _inserted(nodes, heights, added, at(added, np.isfinite(added)))
        levels = _solve(nodes, heights, weights, scores)
    is_known = (unknown @ weights)[:, None] < _MOST_UNKNOWN * special.ndtr(-np.abs(scores))
    return np.where(is_known, centre + size * np.sinh(levels), np.nan)


def _lines(gradient: Array, matters: Array) -> tuple[Array, Array, Array]:
    """Each member's origins of shape (lines, dimension) and its direction, and the lines' weights."""
    members, dimension = gradient.shape
    frames = np.zeros((members, int(matters.sum()), dimension))
    frames[:, :, matters] = np.linalg.svd(gradient[:, None, matters])[2]
    across, weights = _transverse_rule(frames.shape[1] - 1)
    return across @ frames[:, 1:], frames[:, 0], weights


@functools.cache
def _transverse_rule(dimension: int) -> tuple[Array, Array]:
    """Points and weights for a standard normal."""
    if dimension == 0:
        return np.zeros((1, 0)), np.ones(1)
    if dimension == 1:
        points = np.linspace(-4.2, 4.2, _LINES_IN_A_PLANE)
        return points[:, None], special.softmax(-points * points / 2)
    points = special.ndtri(lattice_points(_LINES_IN_SPACE, dimension))
    whitened = points @ np.linalg.inv(np.linalg.cholesky(points.T @ points / len(points))).T
    return whitened, np.full(len(points), 1 / len(points))


def _filled_outward(heights: Array) -> Array:
    """With each missing value replaced by its neighbour toward the middle of the line."""
    middle = heights.shape[-1] // 2
    heights[..., middle] = np.nan_to_num(heights[..., middle])
    for node in (*range(middle + 1, heights.shape[-1]), *range(middle - 1, -1, -1)):
        inner = heights[..., node - np.sign(node - middle)]
        heights[..., node] = np.where(np.isnan(heights[..., node]), inner, heights[..., node])
    return heights


def _inserted(nodes: Array, heights: Array, added: Array, found: Array) -> tuple[Array, Array]:
    """In order along each line. A new node without a value becomes a copy of the first."""
    is_missing = np.isnan(found)
    nodes = np.concatenate([nodes, np.where(is_missing, nodes[..., :1], added)], axis=-1)
    heights = np.concatenate([heights, np.where(is_missing, heights[..., :1], found)], axis=-1)
    order = nodes.argsort(axis=-1)
    return np.take_along_axis(nodes, order, -1), np.take_along_axis(heights, order, -1)


def _likeliest_crossings(nodes: Array, heights: Array, levels: Array) -> Array:
    """Of shape (members, lines, scores): where each line crosses each level nearest to its middle, or NaN."""
    share = (levels[:, None, :, None] - heights[:, :, None, :-1]) / np.diff(heights)[:, :, None]
    places = np.where((share >= 0) & (share <= 1), nodes[:, :, None, :-1] + share * np.diff(nodes)[:, :, None], np.inf)
    nearest = np.take_along_axis(places, np.abs(places).argmin(axis=-1, keepdims=True), -1)[..., 0]
    return np.where(np.isinf(nearest), np.nan, nearest)


def _solve(nodes: Array, heights: Array, weights: Array, scores: Array) -> Array:
    """The level below which the broken lines have the probability of each score."""
    rises = np.diff(heights) >= 0
    # Each segment from its lower end to its higher one, with an axis for the scores.
    start = np.where(rises, nodes[..., :-1], nodes[..., 1:])[:, None]
    bottom = np.minimum(heights[..., :-1], heights[..., 1:])[:, None]
    rise = np.maximum(np.abs(np.diff(heights)), 1e-300)[:, None]
    run = np.where(rises, 1, -1)[:, None] * np.diff(nodes)[:, None]
    signed = np.where(rises, 1.0, -1.0)[:, None] * weights[:, None]
    wanted = special.ndtr(scores) - special.ndtr(-REACH) + (signed * special.ndtr(start)).sum(axis=(-2, -1))

    def excess(level: Array) -> Array:
        share = np.minimum(np.maximum((level[..., None, None] - bottom) / rise, 0), 1)
        return (signed * special.ndtr(start + share * run)).sum(axis=(-2, -1)) - wanted

    low, high = (end(heights, axis=(1, 2))[:, None] + 0 * scores for end in (np.min, np.max))
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_short = excess(middle) < 0
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    return (low + high) / 2
