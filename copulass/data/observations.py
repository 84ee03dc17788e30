"""An observation is an interval (low, high] with a count, seen through a window."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array, quiet

ROLES = ("strength", "stress")
# Up to so many, comparing every two pairs is far quicker than importing scipy.stats.
_FEW_PAIRS = 1000
#: Ranks that agree in this many pairs are no accident.
PERFECT_PAIRS = 8


class Observations(NamedTuple):
    """The observations of one role, in arrays of shape (replicates, columns, units).

    An exact value has equal ends, a right-censored one an infinite ``high``, and a missing one two infinite ends.
    """

    #: An exact value; for an interval a finite stand-in, which is its one finite end or its middle.
    values: Array
    #: None if every value is exact.
    low: Array | None = None
    high: Array | None = None
    #: How many units each stands for, with one column. None for one each.
    counts: Array | None = None
    #: The interval outside which a unit is never seen. It has one unit if it is the same for all.
    window: Observations | None = None
    #: Each unit's row in the data, with one column, by which its covariates are found. None if no fit needs them.
    sources: Array | None = None

    @classmethod
    @quiet
    def between(cls, low: Array, high: Array) -> Observations:
        if (low == high).all():
            return cls(low)
        has_low, has_high = np.isfinite(low), np.isfinite(high)
        values = np.select([low == high, has_low & has_high, has_low], [low, low / 2 + high / 2, low], high)
        present = has_low | has_high
        return cls(np.where(present, values, values[present][0] if present.any() else 0.0), low, high)

    @property
    def ends(self) -> tuple[Array, Array]:
        return (self.values, self.values) if self.low is None or self.high is None else (self.low, self.high)

    @property
    def weights(self) -> Array:
        """The count of each value."""
        return np.broadcast_to(1.0 if self.counts is None else self.counts, self.values.shape)

    @property
    def is_complete(self) -> bool:
        """Whether this is a plain sample: exact values, one unit each, with no window."""
        return self.low is None and self.counts is None and self.window is None

    @property
    def is_exact(self) -> Array:
        return np.ones(self.values.shape, dtype=bool) if self.low is None else self.low == self.high

    @property
    def is_missing(self) -> Array:
        if self.low is None:
            return np.zeros(self.values.shape, dtype=bool)
        low, high = self.ends
        return np.isinf(low) & np.isinf(high)

    @property
    def has_value(self) -> Array:
        """Whether each unit has any of its values, with the components' axis reduced to one column."""
        return ~np.all(self.is_missing, axis=1, keepdims=True)

    @property
    def is_censored(self) -> Array:
        """Known only to lie in an interval, of any kind."""
        return ~(self.is_exact | self.is_missing)

    @property
    def is_right_censored(self) -> Array:
        low, high = self.ends
        return np.isfinite(low) & np.isinf(high)

    @property
    def is_left_censored(self) -> Array:
        low, high = self.ends
        return np.isinf(low) & np.isfinite(high)

    @property
    def is_bounded(self) -> Array:
        """Exact, or between two finite ends."""
        low, high = self.ends
        return np.isfinite(low) & np.isfinite(high)

    @property
    def has_intervals(self) -> bool:
        """Whether any value is censored otherwise than on the right."""
        low, high = self.ends
        return low is not high and bool((np.isfinite(high) & (low < high)).any())

    def total(self, chosen: Array) -> int:
        """Return how many values, or units, a mask picks out in the first replicate."""
        return int(np.count_nonzero(chosen[0]) if self.counts is None else (self.counts[0] * chosen[0]).sum())

    @property
    def units(self) -> int:
        """The units of the first replicate that have any value."""
        if self.low is None and self.counts is None:
            return int(self.values.shape[-1])
        return self.total(self.has_value)

    @property
    def effective_size(self) -> int:
        """The values that place the distribution: a mass of run-outs says no more than the few that failed."""
        if self.low is None:
            return self.units * self.values.shape[1]
        return self.total(self.is_bounded) + min(self.total(self.is_left_censored), self.total(self.is_right_censored))

    def map(self, change: Callable[[Array], Array]) -> Observations:
        low, high, counts, sources = (None if one is None else change(one) for one in (*self[1:4], self.sources))
        return Observations(change(self.values), low, high, counts, self.window and self.window.map(change), sources)

    def take(self, rows: Array, units: slice | Array = slice(None)) -> Observations:
        is_plain = self.is_complete and self.sources is None
        if isinstance(units, slice) and (is_plain or not range(self.values.shape[-1])[units]):
            return Observations(self.values[rows, :, units])
        return self.map(lambda array: cut(array, rows, units))

    def expanded(self, step: int = 1) -> Observations:
        """Return the first replicate with a row for each unit, or for every ``step``-th one."""
        first = np.zeros(1, dtype=np.intp)
        if self.counts is None:
            return self.take(first, slice(None, None, step))
        passed = np.cumsum(self.counts[0, 0])
        units = np.searchsorted(passed, np.arange(0, passed[-1], step), side="right")
        return self._replace(counts=None).map(lambda array: array[:1, :, units % array.shape[-1]])

    def numbered(self) -> Observations:
        """Return these observations with each row recorded as its own source."""
        return self._replace(sources=np.arange(self.values.shape[-1])[None, None])

    def clipped(self) -> Observations:
        """Return the intervals cut down to the window, since a unit that was seen lies inside it."""
        if self.window is None or self.low is None:
            return self
        (low, high), (floor, ceiling) = self.ends, self.window.ends
        return self._replace(low=np.maximum(low, floor), high=np.minimum(high, ceiling))

    def pooled(self, most: int = 20_000) -> Array:
        """Return typical values of the first replicates together, for starting values and scales."""
        rows = slice(max(1, most // max(1, self.values[0].size)))
        if self.low is None:
            return self.values[rows].ravel()
        low, high = self.ends
        some = Observations(self.values[rows], low[rows], high[rows])
        exact = some.values[some.is_exact]
        # One distinct value says nothing of the spread, so the censored ones then join it.
        return exact if exact.size and np.ptp(exact) and not some.has_intervals else some.values[~some.is_missing]


def cut(array: Array, rows: Array | slice, units: slice | Array) -> Array:
    """Return some replicates and units of an array, in which a single unit stands for all."""
    if array.shape[-1] == 1:
        return array[rows]
    return array[rows, :, units] if isinstance(units, slice) else array[rows][..., units]


#: The window of a role that is not truncated.
EVERYTHING = Observations(np.zeros((1, 1, 1)), np.full((1, 1, 1), -np.inf), np.full((1, 1, 1), np.inf))


def exact_pairs(strength: Observations, stress: Observations, rows: slice) -> tuple[Array, Array, Array]:
    """Return each strength with its stress and its count, among some rows."""
    strength, stress = (side.map(lambda array: cut(array, slice(1), rows)) for side in (strength, stress))
    if strength.is_complete and stress.is_complete and strength.values.shape == stress.values.shape:
        return strength.values[0, 0], stress.values[0, 0], stress.weights[0, 0]
    units, columns = np.nonzero((strength.is_exact & stress.is_exact & (stress.weights > 0))[0].T)
    return strength.values[0, columns, units], stress.values[0, 0, units], stress.weights[0, 0, units]


def are_perfectly_dependent(strengths: Observations, stresses: Observations) -> bool:
    """Return whether the pairs' ranks agree exactly, or are exactly reversed."""
    for rows in (slice(32), slice(None)):  # The first few almost always settle it.
        strength, stress, counts = exact_pairs(strengths, stresses, rows)
        order = strength.argsort()
        rises, steps = (np.sign(values[1:] - values[:-1]) for values in (strength[order], stress[order]))
        if not ((rises == steps).all() or (rises == -steps).all()):
            return False
    return bool(counts.sum() >= PERFECT_PAIRS and rises.any())


def kendall_tau(strength: Array, stress: Array, counts: Array) -> float:
    if strength.size < 2 or np.ptp(strength) == 0 or np.ptp(stress) == 0:
        return float("nan")
    if strength.size <= _FEW_PAIRS:
        rises, steps = (np.sign(np.subtract.outer(values, values)) for values in (strength, stress))
        agreement, *untied = (counts @ product @ counts for product in (rises * steps, rises**2, steps**2))
        return float(agreement / np.sqrt(untied[0] * untied[1]))
    from scipy.stats import kendalltau, weightedtau

    if (counts == 1).all():
        return float(kendalltau(strength, stress).statistic)
    # Two rows stand for as many pairs of units as the product of their counts.
    return float(weightedtau(strength, stress, rank=False, weigher=counts.__getitem__, additive=False).statistic)
