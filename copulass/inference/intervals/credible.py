"""Credible intervals, from the quantiles of a posterior."""

from __future__ import annotations

import numpy as np
from scipy import special

from ...numerics.arrays import Array
from ...numerics.rank import Rank
from .interval import Confidence, Interval

CREDIBLE = ("hpd", "central")
# The normal scores of cumulative probabilities, and the reliability index at each.
Quantiles = tuple[Array, Array]


def quantiles_of(indices: Array, weights: Array = None) -> Quantiles:
    order = np.argsort(indices, kind="stable")
    weights = np.ones(len(indices)) if weights is None else weights[order]
    below, above = np.cumsum(weights) - weights / 2, np.cumsum(weights[::-1])[::-1] - weights / 2
    scores = Rank(p=below / weights.sum(), q=above / weights.sum()).score
    return scores[np.isfinite(scores)], np.clip(indices[order][np.isfinite(scores)], -38, 38)


def credible_interval(quantiles: Quantiles, confidence: Confidence, method: str) -> Interval:
    if method == "central" or confidence.side != "two-sided":
        return confidence.interval(np.interp(confidence.scores, *quantiles), "central")
    outside = 1 - confidence.level
    below = outside * np.linspace(0, 1, 20_001)
    low, high = np.interp([special.ndtri(below), -special.ndtri(outside - below)], *quantiles)
    widths = np.where(low > 0, special.ndtr(-low) - special.ndtr(-high), special.ndtr(high) - special.ndtr(low))
    shortest = widths.argmin()
    return confidence.interval([low[shortest], high[shortest]], method)
