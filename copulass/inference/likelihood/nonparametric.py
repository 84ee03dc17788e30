"""Estimates of a cdf that assume no family."""

from __future__ import annotations

import numpy as np

from ...data import Observations
from ...data.observations import EVERYTHING
from ...numerics.arrays import Array

_TOLERANCE = 1e-8
_MAX_ROUNDS = 20_000
# Rows times rounds, so that a large sample, whose steps are too small to see, stops sooner.
_MAX_WORK = 30_000_000


def kaplan_meier(side: Observations) -> tuple[Array, Array]:
    """Each replicate's values in order, and the estimated cdf just after each. Missing ones come last, as inf.

    It is for exact and right-censored values, with counts, and no window.
    """
    assert not side.has_intervals
    assert side.window is None
    count, missing = len(side.values), side.is_missing
    values = np.where(missing, np.inf, side.values).reshape(count, -1)
    events, weights = side.is_exact.reshape(count, -1), (side.weights * ~missing).reshape(count, -1)
    order = np.lexsort((~events, values))  # At a tie, a censored unit outlasts a failed one.
    values, events, weights = (np.take_along_axis(array, order, 1) for array in (values, events, weights))
    at_risk = np.maximum(np.cumsum(weights[:, ::-1], axis=1)[:, ::-1], 1)
    return values, 1 - np.cumprod(1 - events * weights / at_risk, axis=1)


def turnbull(side: Observations) -> tuple[Array, Array, Array]:
    """The intervals that Turnbull's estimate of the first replicate puts mass on, and the cdf after each.

    Under truncation it is the cdf of the units that some window would let be seen.
    """
    side = side.clipped()
    used = (~side.is_missing & (side.weights > 0))[0]
    low, high, floor, ceiling, weights = (
        np.broadcast_to(array[0], used.shape)[used]
        for array in (*side.ends, *(side.window or EVERYTHING).ends, side.weights)
    )
    low = np.where(low == high, np.nextafter(low, -np.inf), low)
    floor = np.minimum(floor, low)
    # Mass lies only where the start of an interval, or the end of a window, is followed by the opposite.
    starts, ends = np.union1d(low, ceiling), np.union1d(high, floor)
    ends = ends[ends > starts[0]]
    starts, first = np.unique(starts[np.searchsorted(starts, ends) - 1], return_index=True)
    ends, size = ends[first], first.size
    intervals, windows = (
        (np.searchsorted(starts, bottom), np.searchsorted(ends, top, side="right"))
        for bottom, top in ((low, high), (floor, ceiling))
    )

    def demand(cells: tuple[Array, Array], cdf: Array) -> Array:
        """Return, for each cell, the sum of count / mass over the intervals that hold it."""
        share = weights / np.maximum(cdf[cells[1]] - cdf[cells[0]], 1e-15)
        return np.cumsum(np.bincount(cells[0], share, size + 1) - np.bincount(cells[1], share, size + 1))[:-1]

    cdf = np.linspace(0, 1, size + 1)
    for _ in range(min(_MAX_ROUNDS, 50 + _MAX_WORK // low.size)):
        mass = np.diff(cdf) * np.maximum(demand(intervals, cdf), 0) / np.maximum(demand(windows, cdf), 0.5)
        previous, cdf = cdf, np.append(0.0, np.cumsum(mass) / mass.sum())
        if np.abs(cdf - previous).max() < _TOLERANCE:
            break
    return starts, ends, cdf[1:]
