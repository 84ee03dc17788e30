"""A batch of smooth densities with one mode each, known up to a constant, as Chebyshev interpolants of their logs."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from .arrays import Array

_NODES, _MORE_NODES = 19, 73
# A table ends where the log density is between these depths below its peak.
_SHALLOWEST, _DEEPEST = 12.0, 50.0
# In standard deviations, to either side of the first guess.
_FIRST_HALF_WIDTH = 7.0
_MOST_ROUNDS, _LEAST_ROOM = 16, 0.05
# The share of the mass that may lie beyond a table, where the density could not be computed.
_MOST_BEYOND = 0.03
# By its last Chebyshev coefficients: a log density that needs more nodes, and one that even those do not resolve.
_ROUGH, _UNRESOLVED = 1e-3, 0.05
_FINE = np.linspace(-1, 1, 641)


@functools.cache
def chebyshev_nodes(count: int) -> Array:
    return -np.cos(np.pi * np.arange(count) / (count - 1))


def interpolation_weights(positions: Array, count: int) -> Array:
    """Return, for each position in [-1, 1], the weights of the values at ``chebyshev_nodes(count)``."""
    return _polynomials(positions, count) @ _to_coefficients(count)


def _polynomials(positions: Array, count: int) -> Array:
    return np.cos(np.arccos(positions.clip(-1, 1))[:, None] * np.arange(count))


@functools.cache
def _to_coefficients(count: int) -> Array:
    return np.linalg.inv(_polynomials(chebyshev_nodes(count), count))


@functools.cache
def _to_fine(count: int) -> Array:
    return interpolation_weights(_FINE, count).T


def _error(logs: Array) -> Array:
    """Return the estimated error of the interpolant through values of shape (nodes, members)."""
    return np.abs(_to_coefficients(len(logs))[-2:] @ logs).sum(axis=0)


def _on_fine_grid(logs: Array) -> Array:
    return np.where(_error(logs)[:, None] < _UNRESOLVED, logs.T @ _to_fine(len(logs)), np.nan)


def _spread_over(ends: Array, count: int) -> Array:
    return ends[0] + (ends[1] - ends[0]) * (chebyshev_nodes(count)[:, None] + 1) / 2


class Tabulated(NamedTuple):
    """Each member's range, and its log density on a fine grid over that. NaN for an improper one."""

    low: Array
    high: Array
    log_density: Array

    def _masses(self) -> tuple[Array, Array]:
        """Return the masses below the range, in each fine cell and above the range, and the log of the peak density.

        The masses are relative to that peak.
        """
        peak = self.log_density.max(axis=1, keepdims=True)
        heights, rises = np.exp(self.log_density - peak), np.diff(self.log_density)
        # Beyond each end the density is taken as exponential, and in a cell as nearly so.
        below, above = heights[:, :1] / rises[:, :1].clip(1e-3), heights[:, -1:] / (-rises[:, -1:]).clip(1e-3)
        cells = np.where(np.abs(rises) > 1e-8, np.diff(heights) / rises, heights[:, 1:])
        masses = np.hstack([below, cells * (1 - np.gradient(rises, axis=1) / 12), above])
        return np.where(below + above < _MOST_BEYOND * masses.sum(axis=1, keepdims=True), masses, np.nan), peak[:, 0]

    @property
    def log_integral(self) -> Array:
        masses, peak = self._masses()
        return peak + np.log(masses.sum(axis=1) * (self.high - self.low))

    @property
    def scores(self) -> Array:
        """The normal score of the cdf at each point of the fine grid."""
        passed = self._masses()[0].cumsum(axis=1)
        return special.ndtri((passed[:, :-1] / passed[:, -1:]).clip(1e-300, 1 - 1e-16))

    def quantiles(self, scores: Array) -> Array:
        """Return the quantiles at normal scores, of shape (members, scores).

        The scores may be common, or a row for each member. A quantile beyond the range is that end of it.
        """
        own = self.scores
        wanted = np.broadcast_to(scores, (len(own), scores.shape[-1]))
        positions = np.array([np.interp(some, row, _FINE) for some, row in zip(wanted, own, strict=True)])
        values = self.low[:, None] + (self.high - self.low)[:, None] * (positions + 1) / 2
        return np.where(np.isnan(own[:, :1]), np.nan, values)


def tabulate(log_density: Callable[[Array, Array], Array], guess: Array, spread: Array) -> Tabulated:
    """Find each member's range by widening and trimming it, from a guess at its peak and its standard deviation.

    ``log_density`` takes values of shape (nodes, members) and the members' indices. Where it gives NaN, as it may
    when a parameter overflows, the range stops short.
    """
    found = Tabulated(
        np.full(guess.size, np.nan), np.full(guess.size, np.nan), np.full((guess.size, _FINE.size), np.nan)
    )
    members = np.flatnonzero(np.isfinite(guess + spread))
    ends = (guess + _FIRST_HALF_WIDTH * np.array([[-1], [1]]) * spread)[:, members]
    walls = np.array([[-np.inf], [np.inf]]) + ends
    for _ in range(_MOST_ROUNDS):
        if not members.size:
            break
        nodes = _spread_over(ends, _NODES)
        logs = log_density(nodes, members)
        moved, walls = _next_ends(nodes, np.fmax.reduce(logs, axis=0) - logs, walls)
        is_done = (moved == nodes[[0, -1]]).all(axis=0)
        found.low[members[is_done]], found.high[members[is_done]] = ends[:, is_done]
        found.log_density[members[is_done]] = _on_fine_grid(logs[:, is_done])
        if (is_rough := is_done & (_error(logs) > _ROUGH)).any():
            more = log_density(_spread_over(ends[:, is_rough], _MORE_NODES), members[is_rough])
            found.log_density[members[is_rough]] = _on_fine_grid(more)
        going = ~is_done & (moved[0] < moved[1])
        members, ends, walls = members[going], moved[:, going], walls[:, going]
    return found


def _next_ends(nodes: Array, depths: Array, walls: Array) -> tuple[Array, Array]:
    """Return both ends of each range, and the nearest place beyond each where the density has no value."""
    nodes, depths = np.array([nodes, nodes[::-1]]), np.array([depths, depths[::-1]])
    # Whatever lies beyond a node that has no value is given up too.
    is_before_peak = np.cumsum(depths == 0, axis=1) == 0
    is_cut_off = np.flip(np.cumsum(np.flip(np.isnan(depths) & is_before_peak, 1), axis=1), 1) > 0
    first = (~is_cut_off & (depths < _SHALLOWEST)).argmax(axis=1, keepdims=True)
    inside, outside = (np.take_along_axis(nodes, at, 1)[:, 0] for at in (first, np.maximum(first - 1, 0)))
    meets_wall = np.take_along_axis(is_cut_off, np.maximum(first - 1, 0), 1)[:, 0]
    end, depth, span = nodes[:, 0], np.where(is_cut_off[:, 0], np.inf, depths[:, 0]), nodes[:, 0] - nodes[:, -1]
    # In widths of the range: what an exponential tail would need, and at most half way to where values stop.
    room = np.minimum((walls - end) / span / 2, 1.0)
    widened = end + span * np.minimum(0.8 * (1.4 * _SHALLOWEST / depth - 1), room)
    is_short = (first[:, 0] == 0) & (room > _LEAST_ROOM * depth / _SHALLOWEST)
    ends = np.select([meets_wall, is_short, depth < _DEEPEST], [inside, widened, end], outside)
    return ends, np.where(meets_wall, outside, walls)
