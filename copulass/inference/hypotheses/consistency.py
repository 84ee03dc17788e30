"""A distance between a marginal and observations of any kind: how far it is from being self-consistent.

Below any value, the units that a cdf expects given each one's interval should be as many as it
expects given only their windows. Turnbull's estimate is the cdf for which they are.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...data import Observations
from ...data.observations import EVERYTHING
from ...marginals import Marginal
from ...marginals.spans import span_between
from ...numerics.arrays import Array
from ..fitting.batch import FitBatch

SELF_CONSISTENCY = "self-consistency"
_CHECKPOINTS = 20


def inner_ends(side: Observations) -> Array:
    """The distinct exact values and finite ends of intervals."""
    ends = np.union1d(*side.ends)
    return ends[np.isfinite(ends)]


def checkpoints(side: Observations) -> Array:
    ends = inner_ends(side)
    if ends.size <= _CHECKPOINTS:
        return ends
    return np.quantile(ends, (np.arange(_CHECKPOINTS) + 0.5) / _CHECKPOINTS)


def inconsistency(fits: FitBatch, role: str, values: Array) -> Array:
    """For each fit, the mean square of the difference at these values, for each unit."""
    side = fits.likelihood.samples.by_role()[role].clipped()
    family = getattr(fits.model, role)._map(lambda value: value[:, None, None])
    seen, expected = (_shares_below(family, part, values) for part in (side, side.window or EVERYTHING))
    gaps = [((one - other) * side.weights).sum(axis=(1, 2)) for one, other in zip(seen, expected, strict=True)]
    return np.mean(np.square(gaps), axis=0) / side.weights[0].sum()


def _shares_below(family: Marginal, intervals: Observations, values: Array) -> Iterator[Array]:
    """For each value in turn, the share of each interval's mass that lies below it."""
    low, high = intervals.ends
    log_mass = span_between(family, low, high).log_mass
    for value in values:
        inside = np.exp(span_between(family, low, np.clip(value, low, high)).log_mass - log_mass)
        yield np.select([value >= high, value <= low], [1.0, 0.0], inside)
