"""Data in the layout that the likelihood works on: a batch of replicates, of which a real sample is one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...data import ROLES, Data, Observations
from ...data.scheme import Scheme
from ...numerics.arrays import Array

#: The rows of a batch that holds one sample.
ONLY = np.zeros(1, dtype=np.intp)
_FEWEST_AT_RANDOM = 200


class Samples(NamedTuple):
    """Both roles' observations. Pairs have the same counts in both; a role with no sample has no units."""

    strength: Observations
    stress: Observations
    paired: bool
    scheme: Scheme = Scheme()

    @property
    def replicates(self) -> int:
        return len(self.stress.values)

    @property
    def units(self) -> int:
        """The number of independent units in a replicate, by their counts."""
        if not self.paired:
            return self.strength.total(~self.strength.is_missing) + self.stress.units
        return int(self.stress.values.shape[-1] if self.stress.counts is None else self.stress.counts[0].sum())

    @property
    def effective_units(self) -> int:
        """The units, less the share that censoring leaves next to nothing of."""
        sides = [side for side in (self.strength, self.stress) if side.values.size]
        if all(side.low is None for side in sides):
            return self.units
        sizes = [side.effective_size for side in sides]
        return max(1, min(self.units, max(sizes) if self.paired else sum(sizes)))

    @property
    def size(self) -> int:
        """The number of values in a replicate once its counts are expanded."""
        return sum(int(side.weights[0].sum()) for side in (self.strength, self.stress))

    @property
    def is_truncated(self) -> bool:
        return bool(self.strength.window or self.stress.window)

    def by_role(self) -> dict[str, Observations]:
        return {"strength": self.strength, "stress": self.stress}

    def take(self, rows: Array, units: slice | Array = slice(None)) -> Samples:
        """Some replicates. A part of their units is no longer a test by a design that counts failures."""
        is_whole = isinstance(units, slice) and units == slice(None)
        scheme = self.scheme if is_whole or not self.scheme.ties_units else Scheme()
        return Samples(self.strength.take(rows, units), self.stress.take(rows, units), self.paired, scheme)

    def at_random(self, share: float, rng: np.random.Generator) -> Samples:
        """About this share of a single sample's units. A small unpaired sample is kept whole."""

        def counts_of(side: Observations) -> Array:
            counts = side.weights[0, 0].astype(np.int64)
            return rng.binomial(counts, min(max(share, _FEWEST_AT_RANDOM / max(counts.sum(), 1)), 1))[None, None]

        first = counts_of(self.strength)
        second = first if self.paired else counts_of(self.stress)
        sides = (
            side._replace(counts=1.0 * own).expanded() if side.values.size else side
            for side, own in zip((self.strength, self.stress), (first, second), strict=True)
        )
        return Samples(next(sides), next(sides), self.paired, Scheme() if self.scheme.ties_units else self.scheme)

    def expanded(self, step: int = 1) -> Samples:
        """The first replicate with a row for each unit, or for every ``step``-th one."""
        scheme = Scheme() if step > 1 and self.scheme.ties_units else self.scheme
        return Samples(self.strength.expanded(step), self.stress.expanded(step), self.paired, scheme)


def samples_of(datasets: Sequence[Data], dependent: bool, with_sources: bool = False) -> Samples:
    """Data sets with one design and one pattern of missing values, counts and windows, as a batch."""
    by_role = ([data._sides[role] for data in datasets] for role in ROLES)
    strength, stress = (_stacked([side.numbered() for side in sides] if with_sources else sides) for sides in by_role)
    paired, (_, width, systems) = datasets[0].paired, strength.values.shape
    if not paired and dependent and width > 1:
        # The strengths of one system are tied together by their stress, even when it went unrecorded.
        strength, stress = _padded(strength, 0, stress.values.shape[-1]), _padded(stress, systems, 0)
        if strength.counts is not None or stress.counts is not None:
            counts = strength.weights[:, :1] * stress.weights
            strength, stress = strength._replace(counts=counts), stress._replace(counts=counts)
        paired = True
    used = [_has_value(side) for side in (strength, stress)]
    if paired:
        used = [used[0] | used[1]] * 2
    return Samples(_only(strength, used[0]), _only(stress, used[1]), paired, datasets[0]._scheme)


def _stacked(sides: list[Observations]) -> Observations:
    first = sides[0]
    if len(sides) == 1:
        return first.map(np.ascontiguousarray)
    stacked = first.map(lambda array: np.broadcast_to(array, (len(sides), *array.shape[1:])))
    stacked = stacked._replace(values=np.concatenate([side.values for side in sides]))
    if all(side.low is None for side in sides):
        return stacked
    low, high = map(np.concatenate, zip(*(side.ends for side in sides), strict=True))
    return stacked._replace(low=low, high=high)


def _padded(side: Observations, before: int, after: int) -> Observations:
    """Return the observations with so many missing values, which have no window, before and after them."""

    def pad(array: Array, fill: float) -> Array:
        whole = np.broadcast_to(array, (*array.shape[:2], side.values.shape[-1]))
        return np.pad(whole, ((0, 0), (0, 0), (before, after)), constant_values=fill)

    def with_open_ends(part: Observations) -> Observations:
        return Observations.between(pad(part.ends[0], -np.inf), pad(part.ends[1], np.inf))

    counts = None if side.counts is None else pad(side.counts, 1.0)
    sources = None if side.sources is None else pad(side.sources, 0)
    return with_open_ends(side)._replace(
        counts=counts, window=side.window and with_open_ends(side.window), sources=sources
    )


def _has_value(side: Observations) -> Array:
    present = ~side.is_missing[0].all(axis=0)
    return present if side.counts is None else present & (side.counts[0, 0] > 0)


def _only(side: Observations, used: Array) -> Observations:
    if used.all():
        return side
    if not used.any():
        return Observations(side.values[..., :0])
    side = side.map(lambda array: np.ascontiguousarray(array[..., used]) if array.shape[-1] > 1 else array)
    return side._replace(low=None, high=None) if side.is_exact.all() else side
