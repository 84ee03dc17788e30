"""Credible intervals, from the quantiles of a posterior."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import special

from ...numerics.arrays import Array
from ...numerics.rank import Rank
from .interval import Confidence, Interval

CREDIBLE = ("hpd", "central")
# The normal scores of cumulative probabilities, and the value at each.
Quantiles = tuple[Array, Array]


def quantiles_of(indices: Array, weights: Array = None) -> Quantiles:
    order = np.argsort(indices)
    weights = np.ones(len(indices)) if weights is None else weights[order]
    below, above = np.cumsum(weights) - weights / 2, np.cumsum(weights[::-1])[::-1] - weights / 2
    scores = Rank(p=below / weights.sum(), q=above / weights.sum()).score
    return scores[np.isfinite(scores)], indices[order][np.isfinite(scores)]


def index_quantiles_of(indices: Array, weights: Array = None) -> Quantiles:
    return quantiles_of(np.clip(indices, -38, 38), weights)


def credible_limits(
    quantiles: Quantiles, confidence: Confidence, method: str, width: Callable[[Array, Array], Array]
) -> tuple[str, Array]:
    """The method that applies, and its limits. ``width`` takes the high ends and the low ones."""
    if method == "central" or confidence.side != "two-sided":
        return "central", np.interp(confidence.scores, *quantiles)
    outside = 1 - confidence.level
    below = outside * np.linspace(0, 1, 4001)
    low, high = np.interp([special.ndtri(below), -special.ndtri(outside - below)], *quantiles)
    shortest = width(high, low).argmin()
    return method, np.array([low[shortest], high[shortest]])


def credible_interval(quantiles: Quantiles, confidence: Confidence, method: str) -> Interval:
    """For R, from quantiles of its index."""

    def width(high: Array, low: Array) -> Array:
        return np.where(low > 0, special.ndtr(-low) - special.ndtr(-high), special.ndtr(high) - special.ndtr(low))

    method, limits = credible_limits(quantiles, confidence, method, width)
    return confidence.interval(limits, method)
