"""Intervals of values as intervals of ranks, with masses that keep their digits when narrow or far out."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..data import Observations
from ..numerics.arrays import Array
from ..numerics.logspace import log1mexp
from ..numerics.quadrature import TOLERANCE, gauss_legendre, integrate_ranks
from ..numerics.rank import Rank
from .marginal import Marginal

#: A difference below this share of its terms has lost too many digits, and is integrated instead.
CANCELLED = 1e-3
_NO_MASS = np.empty(0)
_BOTTOM, _TOP = Rank(p=np.float64(0)), Rank(q=np.float64(0))


class Span(NamedTuple):
    """The ranks of the ends of intervals. For an exact value only ``low`` means anything."""

    low: Rank
    #: None if every interval is open above.
    high: Rank | None = None
    #: ``_NO_MASS`` if every value is exact.
    log_mass: Array = _NO_MASS
    window: Span | None = None

    @property
    def top(self) -> Rank:
        return self.high or _TOP

    @property
    def log_width(self) -> Array:
        """The log of the mass over its distance from the nearer end of (0, 1), where a copula may be singular."""
        return self.log_mass - np.minimum(self.low.log_p, self.top.log_q)

    def map(self, change: Callable[[Array], Array]) -> Span:
        log_mass = _NO_MASS if self.log_mass is _NO_MASS else change(self.log_mass)
        high, window = self.high and self.high.map(change), self.window and self.window.map(change)
        return Span(self.low.map(change), high, log_mass, window)

    def flip(self, when: bool) -> Span:
        return Span(self.top.flip(), self.low.flip(), self.log_mass) if when else self

    def at(self, share: Rank) -> Rank:
        """Return the rank that has a share of the mass below it."""
        mass = np.exp(self.log_mass)
        return Rank(p=np.minimum(self.low.p + share.p * mass, 1), q=np.minimum(self.top.q + share.q * mass, 1))


WHOLE = Span(_BOTTOM, None, np.zeros(()))


def span_of(family: Marginal, side: Observations) -> Span:
    window = side.window and span_of(family, side.window)
    if side.low is None:
        return Span(family._data_rank(side.values), window=window)
    return span_between(family, *side.clipped().ends)._replace(window=window)


def span_between(family: Marginal, low: Array, high: Array) -> Span:
    """Return the ranks of the ends of intervals, and the log of the mass between them.

    Where the two ranks would cancel, the mass is the integral of the density.
    """
    bottom = family._data_rank(low)
    if not (np.isfinite(high) & (low < high)).any():
        return Span(bottom, None, bottom.log_q)
    top = family._data_rank(high)
    log_mass, is_narrow = log_difference(bottom, top)
    is_narrow = is_narrow & (low < high)
    if is_narrow.any() and not family._is_discrete:
        pick = picker(is_narrow)
        some, start, width = family._map(pick), pick(low), pick(high - low)

        def log_density(members: Array, share: Rank) -> Array:
            column = as_column(members)
            return some._map(column)._log_density_at(column(start) + column(width) * share.p)

        log_mass[is_narrow] = np.log(width) + log_mean(log_density, np.ones(width.size, dtype=bool))
    return Span(bottom, top, log_mass)


def log_difference(low: Rank, high: Rank) -> tuple[Array, Array]:
    """Return log(high - low), taken in the nearer tail, and whether it has cancelled even there."""
    from_below = high.log_p < low.log_q
    outer = np.where(from_below, high.log_p, low.log_q)
    gap = np.where(from_below, low.log_p, high.log_q) - outer
    return np.where(outer == -np.inf, -np.inf, outer + log1mexp(np.minimum(gap, 0))), gap > -CANCELLED


def picker(chosen: Array) -> Callable[[Array], Array]:
    """Return a function that takes the chosen entries of any array that broadcasts with the mask.

    It keeps the array's further leading axes.
    """
    flat = np.flatnonzero(chosen)

    def pick(array: Array) -> Array:
        leading = np.shape(array)[: -chosen.ndim]
        if leading and np.size(array) == math.prod(leading):  # A parameter that all the entries share.
            return array.reshape(*leading, 1)
        whole = array if np.shape(array) == leading + chosen.shape else np.broadcast_to(array, leading + chosen.shape)
        return whole.reshape(*leading, -1).take(flat, axis=-1)

    return pick


def as_column(members: Array) -> Callable[[Array], Array]:
    """Return a function that takes some members of an array, with a last axis for the nodes of a rule."""
    return lambda array: array[members, ..., None]


@functools.cache
def _two_rules() -> tuple[Rank, Array]:
    """Return the nodes of a coarse and a fine Gauss rule together, and the weights of each."""
    (few, few_weights), (many, many_weights) = gauss_legendre(4), gauss_legendre(8)
    weights = np.zeros((12, 2))
    weights[:4, 0], weights[4:, 1] = few_weights, many_weights
    return Rank(p=np.concatenate([few, many])), weights


def log_mean(log_function: Callable[[Array, Rank], Array], is_smooth: Array, tolerance: float = TOLERANCE) -> Array:
    """Return, for each member, the log of a function's mean over (0, 1). Smooth ones first try a few nodes."""
    result = np.full(is_smooth.size, np.nan)
    if is_smooth.any():
        nodes, weights = _two_rules()
        values = log_function(np.flatnonzero(is_smooth), nodes)
        peak = values.max(axis=-1)
        coarse, fine = (np.exp(values - peak[:, None]) @ weights).T
        # The fine rule's error is about the square of the coarse one's.
        result[is_smooth] = np.where(np.abs(coarse - fine) <= 100 * tolerance * fine, peak + np.log(fine), np.nan)
    rest = np.flatnonzero(np.isnan(result))
    if not rest.size:
        return result
    # Scaled by about its peak, since a product over many strengths leaves the range of floats.
    peak = np.nan_to_num(log_function(rest, Rank(score=np.linspace(-6, 6, 25))), nan=-np.inf).max(axis=-1)

    def integrand(members: Array, share: Rank) -> tuple[list[Array], float]:
        return [np.nan_to_num(np.exp(log_function(rest[members], share) - peak[members, None]))], 0.0

    result[rest] = peak + np.log(integrate_ranks(integrand, rest.size, ceiling=0.0, tolerance=tolerance).value[0])
    return result
