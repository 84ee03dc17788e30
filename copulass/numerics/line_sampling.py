"""Quantiles of a function of a few independent standard normal variables, by line sampling.

The lines run along the function's gradient, so it changes little from one to the next and few are needed. On each,
the function is interpolated linearly, with more nodes where it crosses the quantile. It need not be monotone.

The gradient at the centre can point away from a tail, as when a part fails in two ways. That quantile is then found
again on more lines, which run toward the centroid of the tail.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from .arrays import Array

# Takes points of shape (count, dimension), and the member that each belongs to.
Function = Callable[[Array, Array], Array]

#: No point lies further out than this along a line, so it limits the scores too.
LARGEST_SCORE = 4.5
_FIRST_NODES = np.array([-LARGEST_SCORE, -2.8, -1.4, 0, 1.4, 2.8, LARGEST_SCORE])
# Nodes are added to either side of a crossing, as near as interpolation has placed it, until they are this close.
_FINEST, _MOST_ROUNDS = 0.02, 8
# The nodes in each of so many dimensions across the lines, on the first pass and on the second.
_NODES_ACROSS = {1: (13, 49), 2: (6, 12), 3: (4, 7)}
# A tail gets a second pass if its centroid is further off the lines' direction than this angle.
_LARGEST_ANGLE = np.radians(25)
_BISECTIONS = 20
# The function may lack a value on this share of the tail that is asked for.
_MOST_UNKNOWN = 0.1


def quantiles_of_normals(function: Function, members: int, dimension: int, scores: Array) -> Array:
    """Return the quantiles of a function of independent standard normals, of shape (members, scores).

    Each is at a normal score. It is NaN if too many of the function's values are.
    """
    everyone = np.arange(members)
    # Off the axes, where a variable that only multiplies another shows too.
    steps = 0.01 + np.vstack([np.zeros(dimension), np.eye(dimension), -np.eye(dimension)])
    values = function(np.tile(steps, (members, 1)), everyone.repeat(len(steps))).reshape(members, -1)
    centre, moves = values[:, :1], np.nan_to_num(values[:, 1:] - values[:, :1])
    gradient = (moves[:, :dimension] - moves[:, dimension:]) / 2
    size = np.abs(moves).max(axis=1, keepdims=True)
    matters = (np.abs(moves) > 1e-9 * size).reshape(-1, dimension).any(axis=0) | ~size.all()
    size = np.where(size > 0, size, 1.0)

    def compressed(owners: Array, points: Array, among: Array) -> Array:
        """Return the function on a scale that shortens heavy tails."""
        own = owners[among]
        return np.arcsinh(np.clip((function(points, own) - centre[own, 0]) / size[own, 0], -1e15, 1e15))

    lines = _lines(gradient, matters, is_second_pass=False)
    levels, centroids = _sampled(functools.partial(compressed, everyone), lines, scores[None])
    along = np.abs(np.vecdot(centroids, lines.direction[:, None]))
    is_off = along < np.cos(_LARGEST_ANGLE) * np.linalg.norm(centroids, axis=-1)
    owners, tails = np.nonzero(is_off & np.isfinite(levels))
    if owners.size:
        lines = _lines(centroids[owners, tails], matters, is_second_pass=True)
        levels[owners, tails] = _sampled(functools.partial(compressed, owners), lines, scores[tails, None])[0][:, 0]
    return centre + size * np.sinh(levels)


class _Lines(NamedTuple):
    #: Of shape (members, lines, dimension).
    origins: Array
    direction: Array
    weights: Array


def _sampled(function: Function, lines: _Lines, scores: Array) -> tuple[Array, Array]:
    """Return the quantiles at the scores, and a vector along the centroid of each one's tail.

    The scores have the shape (members or 1, count).
    """
    origins, direction, weights = lines

    def at(nodes: Array, wanted: Array) -> Array:
        owner, line, _ = np.nonzero(wanted)
        found = np.full(nodes.shape, np.nan)
        found[wanted] = function(origins[owner, line] + nodes[wanted][:, None] * direction[owner], owner)
        return found

    nodes = np.tile(_FIRST_NODES, (len(origins), weights.size, 1))
    heights = at(nodes, np.ones(nodes.shape, dtype=bool))
    unknown = np.isnan(heights) @ np.diff(special.ndtr([-np.inf, *(_FIRST_NODES[1:] + _FIRST_NODES[:-1]) / 2, np.inf]))
    heights = _filled_outward(heights)
    levels, start, end = _solve(nodes, heights, weights, scores)
    for done in range(_MOST_ROUNDS):
        if not (added := _nodes_about_crossings(nodes, heights, levels, weights, halve=done > 1)).size:
            break
        nodes, heights = _inserted(nodes, heights, added, at(added, np.isfinite(added)))
        levels, start, end = _solve(nodes, heights, weights, scores)
    is_known = (unknown @ weights)[:, None] < _MOST_UNKNOWN * special.ndtr(-np.abs(scores))

    low, high = np.minimum(start, end), np.maximum(start, end)
    masses = (special.ndtr(high) - special.ndtr(low)).sum(axis=-1) * weights
    moments = (np.exp(-(low**2) / 2) - np.exp(-(high**2) / 2)).sum(axis=-1) @ weights / np.sqrt(2 * np.pi)
    return np.where(is_known, levels, np.nan), masses @ origins + moments[..., None] * direction[:, None]


def _lines(toward: Array, matters: Array, is_second_pass: bool) -> _Lines:
    members, dimension = toward.shape
    frames = np.zeros((members, int(matters.sum()), dimension))
    frames[:, :, matters] = np.linalg.svd(toward[:, None, matters])[2]
    across, weights = _transverse_rule(frames.shape[1] - 1, is_second_pass)
    return _Lines(across @ frames[:, 1:], frames[:, 0], weights)


@functools.cache
def _transverse_rule(dimension: int, is_second_pass: bool) -> tuple[Array, Array]:
    """Return points and weights for a standard normal distribution across the lines."""
    if dimension == 0:
        return np.zeros((1, 0)), np.ones(1)
    count = _NODES_ACROSS[dimension][is_second_pass]
    if dimension == 1:
        points = np.linspace(-4.2, 4.2, count)
        return points[:, None], special.softmax(-points * points / 2)
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    points = np.array(list(itertools.product(nodes, repeat=dimension)))
    weights = np.prod(list(itertools.product(weights / weights.sum(), repeat=dimension)), axis=1)
    is_kept = weights > (1e-4 if is_second_pass else 1e-3) * weights.max()
    return points[is_kept], weights[is_kept] / weights[is_kept].sum()


def _filled_outward(heights: Array) -> Array:
    """Return the heights with each missing one extrapolated from its neighbours toward the line's middle."""
    middle = heights.shape[-1] // 2
    heights[..., middle] = np.nan_to_num(heights[..., middle])
    for node in (*range(middle + 1, heights.shape[-1]), *range(middle - 1, -1, -1)):
        inward = np.sign(middle - node)
        near, far = heights[..., node + inward], heights[..., node + 2 * inward]
        heights[..., node] = np.where(
            np.isnan(heights[..., node]), near + np.nan_to_num(near - far), heights[..., node]
        )
    return heights


def _inserted(nodes: Array, heights: Array, added: Array, found: Array) -> tuple[Array, Array]:
    """Return the nodes and their heights with more added, in order along each line.

    A new node without a value becomes a copy of the first.
    """
    is_missing = np.isnan(found)
    nodes = np.concatenate([nodes, np.where(is_missing, nodes[..., :1], added)], axis=-1)
    heights = np.concatenate([heights, np.where(is_missing, heights[..., :1], found)], axis=-1)
    order = nodes.argsort(axis=-1)
    return np.take_along_axis(nodes, order, -1), np.take_along_axis(heights, order, -1)


def _nodes_about_crossings(nodes: Array, heights: Array, levels: Array, weights: Array, halve: bool) -> Array:
    """Return a pair of new nodes about each crossing of a level that is still roughly placed.

    The result has the shape (members, lines, count), and is padded with NaN. Where the function curves sharply that
    pair can miss, so later rounds also ``halve`` the segment.
    """
    share = (levels[:, None, :, None] - heights[:, :, None, :-1]) / np.diff(heights)[:, :, None]
    widths = np.diff(nodes)[:, :, None]
    places = nodes[:, :, None, :-1] + share * widths
    # Where the density is low, a wider segment does as little harm.
    is_rough = widths**2 * weights[:, None, None] / weights.max() * np.exp(-(places**2) / 4) > _FINEST**2
    places = np.where((share > 0) & (share < 1) & is_rough, places, np.nan)
    offsets = [-(widths**2) / 10, widths**2 / 10, (0.5 - share) * widths][: 2 + halve]
    added = np.stack([places + offset for offset in offsets], axis=-1).clip(-LARGEST_SCORE, LARGEST_SCORE)
    added = np.sort(added.reshape(*nodes.shape[:2], -1))
    return added[..., np.isfinite(added).any(axis=(0, 1))]


def _solve(nodes: Array, heights: Array, weights: Array, scores: Array) -> tuple[Array, Array, Array]:
    """Return the level below which the interpolants have the probability of each score.

    With it come both ends of each segment's part below that level, of shape (members, scores, lines, segments).
    """
    rises = np.diff(heights) >= 0
    # Each segment from its lower end to its higher one, with an axis for the scores.
    start = np.where(rises, nodes[..., :-1], nodes[..., 1:])[:, None]
    bottom = np.minimum(heights[..., :-1], heights[..., 1:])[:, None]
    rise = np.maximum(np.abs(np.diff(heights)), 1e-300)[:, None]
    run = np.where(rises, 1, -1)[:, None] * np.diff(nodes)[:, None]
    signed = np.where(rises, 1.0, -1.0)[:, None] * weights[:, None]
    wanted = special.ndtr(scores) - special.ndtr(-LARGEST_SCORE) + (signed * special.ndtr(start)).sum(axis=(-2, -1))

    def crossing(level: Array) -> Array:
        return start + np.minimum(np.maximum((level[..., None, None] - bottom) / rise, 0), 1) * run

    def excess(level: Array) -> Array:
        return (signed * special.ndtr(crossing(level))).sum(axis=(-2, -1)) - wanted

    # The search is over places among the heights in order, so its precision follows theirs.
    ordered, members = np.sort(heights.reshape(len(heights), -1)), np.arange(len(heights))[:, None]

    def level_at(place: Array) -> Array:
        cell = place.astype(int)
        return ordered[members, cell] + (place - cell) * (ordered[members, cell + 1] - ordered[members, cell])

    step = (ordered.shape[1] - 1) / 2
    place = np.full((len(heights), scores.shape[1]), step)
    for _ in range(_BISECTIONS):
        step /= 2
        place += np.where(excess(level_at(place)) < 0, step, -step)
    return level_at(place), start, crossing(level_at(place))
