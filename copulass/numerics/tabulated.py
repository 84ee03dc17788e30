"""A batch of smooth densities with one peak each, known up to a constant, as Chebyshev interpolants of their logs."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from .arrays import Array

NODES, _MORE_NODES = 19, 73
# A table ends where the log density is between these depths below its peak.
_SHALLOWEST, _DEEPEST = 12.0, 80.0
# In standard deviations, to either side of the first guess.
_FIRST_REACH = 7.0
_MOST_ROUNDS = 14
# The share of the mass that may lie beyond a table, where the density could not be computed.
_MOST_BEYOND = 0.01
# By its last Chebyshev coefficients: a log density that is worth more nodes, and one that even those do not resolve.
_ROUGH, _UNRESOLVED = 1e-3, 0.05
_FINE = np.linspace(-1, 1, 641)


@functools.cache
def chebyshev_nodes(count: int) -> Array:
    return -np.cos(np.pi * np.arange(count) / (count - 1))


def interpolation_weights(positions: Array, count: int) -> Array:
    """For each position in [-1, 1], the weights of the values at ``chebyshev_nodes(count)``."""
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
    """Of the interpolant through values of shape (nodes, members)."""
    return np.abs(_to_coefficients(len(logs))[-2:] @ logs).sum(axis=0)


def _on_fine_grid(logs: Array) -> Array:
    return np.where(_error(logs)[:, None] < _UNRESOLVED, logs.T @ _to_fine(len(logs)), np.nan)


def _spread_over(low: Array, high: Array, count: int) -> Array:
    return low + (high - low) * (chebyshev_nodes(count)[:, None] + 1) / 2


class Tabulated(NamedTuple):
    """Each member's range, and its log density on a fine grid over that. NaN for a member that does not fall off."""

    low: Array
    high: Array
    log_density: Array

    @classmethod
    def empty(cls, members: int) -> Tabulated:
        return cls(np.full(members, np.nan), np.full(members, np.nan), np.full((members, _FINE.size), np.nan))

    def put(self, members: Array, other: Tabulated) -> None:
        for whole, part in zip(self, other, strict=True):
            whole[members] = part

    def position(self, values: Array, members: Array) -> Array:
        """In each one's range, from -1 to 1."""
        return 2 * (values - self.low[members]) / (self.high - self.low)[members] - 1

    def _masses(self) -> tuple[Array, Array]:
        """Below the range, in each fine cell and above the range, relative to the peak; and the log of that peak."""
        peak = self.log_density.max(axis=1, keepdims=True)
        logs = self.log_density - peak
        heights, rises = np.exp(logs), np.diff(logs)
        # Within a cell, and beyond each end, the density is taken as exponential.
        below, above = heights[:, :1] / rises[:, :1].clip(1e-3), heights[:, -1:] / (-rises[:, -1:]).clip(1e-3)
        masses = np.hstack([below, np.where(np.abs(rises) > 1e-8, np.diff(heights) / rises, heights[:, 1:]), above])
        return np.where(below + above < _MOST_BEYOND * masses.sum(axis=1, keepdims=True), masses, np.nan), peak[:, 0]

    @property
    def log_integral(self) -> Array:
        masses, peak = self._masses()
        return peak + np.log(masses.sum(axis=1) * (self.high - self.low))

    def quantiles(self, scores: Array) -> Array:
        """Of shape (members, scores). One that lies beyond the range is that end of it."""
        passed = self._masses()[0].cumsum(axis=1)
        own_scores = special.ndtri((passed[:, :-1] / passed[:, -1:]).clip(1e-300, 1 - 1e-16))
        positions = np.array([np.interp(scores, row, _FINE) for row in own_scores])
        values = self.low[:, None] + (self.high - self.low)[:, None] * (positions + 1) / 2
        return np.where(np.isnan(passed[:, -1:]), np.nan, values)


def tabulate(
    log_density: Callable[[Array, Array], Array], guess: Array, spread: Array, refine: bool = True
) -> Tabulated:
    """Find each member's range by widening and trimming it, from a guess at its peak and its standard deviation.

    ``log_density`` takes values of shape (nodes, members) and the members' indices. Where it gives NaN, as it may
    when a parameter overflows, the range stops short. Without ``refine``, its last call has the ``NODES`` nodes.
    """
    found = Tabulated.empty(guess.size)
    members = np.flatnonzero(np.isfinite(guess + spread))
    low, high = ((guess + side * _FIRST_REACH * spread)[members] for side in (-1, 1))
    is_blocked = np.zeros((2, members.size), dtype=bool)
    for _ in range(_MOST_ROUNDS):
        if not members.size:
            break
        nodes = _spread_over(low, high, NODES)
        logs = log_density(nodes, members)
        depths = np.fmax.reduce(logs, axis=0) - logs
        (new_low, new_high), is_blocked = _next_ends(nodes, depths, is_blocked)
        is_done = (new_low == low) & (new_high == high)
        found.put(members[is_done], Tabulated(low[is_done], high[is_done], _on_fine_grid(logs[:, is_done])))
        if refine and (is_rough := is_done & (_error(logs) > _ROUGH)).any():
            more = log_density(_spread_over(low[is_rough], high[is_rough], _MORE_NODES), members[is_rough])
            found.log_density[members[is_rough]] = _on_fine_grid(more)
        going = ~is_done & (new_low < new_high)
        members, low, high, is_blocked = members[going], new_low[going], new_high[going], is_blocked[:, going]
    return found


def _next_ends(nodes: Array, depths: Array, is_blocked: Array) -> tuple[Array, Array]:
    """Both ends of each range, and whether the density has no value just beyond each."""
    nodes, depths = np.array([nodes, nodes[::-1]]), np.array([depths, depths[::-1]])
    # Whatever lies beyond a node that has no value is given up too.
    is_before_peak = np.cumsum(depths == 0, axis=1) == 0
    is_cut_off = np.flip(np.cumsum(np.flip(np.isnan(depths) & is_before_peak, 1), axis=1), 1) > 0
    depths = np.where(is_cut_off, np.nan, depths)
    first = (depths < _SHALLOWEST).argmax(axis=1, keepdims=True)
    inside, outside = (np.take_along_axis(nodes, at, 1)[:, 0] for at in (first, np.maximum(first - 1, 0)))
    meets_nan = np.isnan(np.take_along_axis(depths, np.maximum(first - 1, 0), 1)[:, 0])
    end, depth = nodes[:, 0], depths[:, 0]
    # As far again as an exponential tail would need, within reason.
    widened = end + (end - nodes[:, -1]) * np.minimum(0.8 * (1.4 * _SHALLOWEST / depth - 1), 1.0)
    is_shallow = first[:, 0] == 0
    ends = np.select(
        [meets_nan, is_shallow & ~is_blocked, is_shallow | (depth < _DEEPEST)], [inside, widened, end], outside
    )
    return ends, is_blocked | meets_nan
