"""Data in the layout that the likelihood works on: a batch of replicates, of which a real sample is one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...data import ROLES, Data
from ...numerics.arrays import Array

#: The rows of a batch that holds one sample.
ONLY = np.zeros(1, dtype=np.intp)


class Observations(NamedTuple):
    """The values of one role, of shape (replicates, columns, units), with masks where they are needed."""

    values: Array
    censored: Array = None
    missing: Array = None  # A missing value is filled with a real one, so that formulas stay finite.

    def take(self, rows: Array, units: slice) -> Observations:
        return Observations(*(None if array is None else array[rows, :, units] for array in self))

    def mask(self, name: str) -> Array:
        found = getattr(self, name)
        return np.zeros(self.values.shape, dtype=bool) if found is None else found

    @property
    def is_complete(self) -> bool:
        return self.censored is None and self.missing is None

    @property
    def observed(self) -> Array:
        return ~(self.mask("censored") | self.mask("missing"))

    def pooled(self, most: int = 20_000) -> Array:
        """The observed values of the first replicates together."""
        rows = slice(max(1, most // self.values[0].size))
        if self.is_complete:
            return self.values[rows].ravel()
        observed = self.values[rows][self.observed[rows]]
        # One distinct value says nothing of the spread, so the censored ones then join it.
        return observed if observed.size and np.ptp(observed) else self.values[rows].ravel()


class Samples(NamedTuple):
    strength: Observations
    stress: Observations
    paired: bool

    @property
    def replicates(self) -> int:
        return len(self.stress.values)

    @property
    def units(self) -> int:
        """The number of independent units in a replicate."""
        if self.paired:
            return int(self.stress.values.shape[-1])
        return sum(side.values[0].size - int(side.mask("missing")[0].sum()) for side in self.by_role().values())

    def by_role(self) -> dict[str, Observations]:
        return {"strength": self.strength, "stress": self.stress}

    def take(self, rows: Array, units: slice = slice(None)) -> Samples:
        return Samples(self.strength.take(rows, units), self.stress.take(rows, units), self.paired)


def samples_of(datasets: Sequence[Data], dependent: bool) -> Samples:
    """Data sets with one pattern of missing values, as a batch."""
    tables = {
        role: [np.array(parts).swapaxes(1, 2) for parts in zip(*(data._table(role) for data in datasets), strict=True)]
        for role in ROLES
    }
    paired = datasets[0].paired
    if not paired and dependent and tables["strength"][0].shape[1] > 1:
        # The strengths of one system are tied together by their stress, even when it went unrecorded.
        systems, stresses = (tables[role][0].shape[2] for role in ROLES)
        for role, padding in zip(ROLES, ((0, stresses), (systems, 0)), strict=True):
            widths = ((0, 0), (0, 0), padding)
            tables[role] = [np.pad(tables[role][0], widths, constant_values=np.nan), np.pad(tables[role][1], widths)]
        paired = True
    used = {role: ~np.isnan(tables[role][0][0]).all(axis=0) for role in ROLES}
    if paired:
        used = dict.fromkeys(ROLES, used["strength"] | used["stress"])
    strength, stress = (_side(tables[role][0], tables[role][1], used[role]) for role in ROLES)
    return Samples(strength, stress, paired)


def _side(values: Array, censored: Array, used: Array) -> Observations:
    if not used.all():
        values, censored = values[..., used], censored[..., used]
    missing = np.isnan(values)
    if missing.any():
        observed = values[~(missing | censored)]
        values = np.where(missing, np.median(observed) if observed.size else 1.0, values)
    return Observations(
        np.ascontiguousarray(values), censored if censored.any() else None, missing if missing.any() else None
    )


def kaplan_meier(side: Observations) -> tuple[Array, Array]:
    """Each replicate's values in order, and the estimated cdf just after each. Missing ones come last, as inf."""
    count = len(side.values)
    values = np.where(side.mask("missing"), np.inf, side.values).reshape(count, -1)
    events = side.observed.reshape(count, -1)
    order = np.lexsort((~events, values))  # At a tie, a censored unit outlasts a failed one.
    values, events = np.take_along_axis(values, order, 1), np.take_along_axis(events, order, 1)
    at_risk = np.maximum(np.isfinite(values).sum(axis=1, keepdims=True) - np.arange(values.shape[1]), 1)
    return values, 1 - np.cumprod(1 - events / at_risk, axis=1)
