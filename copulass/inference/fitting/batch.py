"""The fits of one template to a batch of replicates. A real sample is a batch of one."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...data import Observations
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array, Rows
from ...numerics.newton import Status
from ...numerics.rank import SCORE_LIMIT, Rank
from ..likelihood.likelihood import Irregularity, Likelihood
from ..likelihood.space import Space
from .targets import RELIABILITY, Target


@dataclass(frozen=True)
class FitBatch:
    """One estimate for each replicate of a likelihood."""

    likelihood: Likelihood
    method: str
    points: Array
    status: Array
    #: Costly results that other modules derive from these estimates.
    memo: dict[str, Any] = field(default_factory=dict, repr=False)
    #: What the index is of.
    target: Target = RELIABILITY

    @property
    def space(self) -> Space:
        return self.likelihood.space

    @property
    def rows(self) -> Array:
        return np.arange(len(self.points))

    @property
    def usable(self) -> Array:
        """Whether R means something. On a level ridge the parameters do not, but R does."""
        return self.status <= Status.RIDGE

    @functools.cached_property
    def model(self) -> StressStrength:
        return self.space.model(self.points, self.rows)

    @property
    def on_boundary(self) -> Array:
        """Whether any parameter of each replicate sits on a closed end of its range."""
        found = np.zeros(len(self.points), dtype=bool)
        domains = self.space.domains(self.model, self.rows)
        for domain, value in zip(domains, self.space.values(self.model).values(), strict=True):
            found |= ~np.isnan(domain.closed_end_near(value))
        return found

    @functools.cached_property
    def irregularity(self) -> Irregularity:
        """All that holds for any replicate."""
        found = self.likelihood.irregularity
        if (self.status == Status.RIDGE).any():
            found |= Irregularity.RIDGE
        return found | Irregularity.BOUNDARY if self.on_boundary.any() else found

    @property
    def has_no_failure(self) -> bool:
        return Irregularity.NO_FAILURE in self.likelihood.irregularity

    @functools.cached_property
    def log_likelihood(self) -> Array:
        return self.likelihood.joint(self.points[None], self.rows)[0]

    @functools.cached_property
    def index(self) -> Array:
        """The target's index for each replicate; NaN for one that failed."""
        index = np.full(len(self.points), np.nan)
        if self.usable.any():
            index[self.usable] = self.index_at(self.points[self.usable], self.rows[self.usable])
        return index

    @property
    def is_certain(self) -> Array:
        """Whether the index has no gradient, as when R is 0 or 1 as far as floats can tell."""
        return (np.abs(self.index) > SCORE_LIMIT) | self.target.is_flat

    def index_at(self, points: Array, rows: Rows) -> Array:
        return self.target.index(self.space.model(points, rows)) + np.zeros(points.shape[:-1])

    def adjusted(self, role: str) -> Observations:
        """A role's observations as they would be at the covariates' mean: each value and limit keeps its rank.

        These residuals are one sample of ``model``'s marginal, so any check or plot of such a sample applies.
        """
        space, side = self.space, self.space.samples.by_role()[role]
        if not space.has_formula(role):
            return side
        own, mean = (
            space.unit_family(role, self.points, self.rows, side),
            space.family(role, self.points[:, None, None], self.rows[:, None, None]),
        )

        def moved(x: Array) -> Array:
            ranks = own._data_rank(x)
            # The clip keeps an interval's end that lies outside the support from becoming an infinity.
            return np.where(np.isinf(x), x, mean._quantile(Rank(score=ranks.score.clip(-SCORE_LIMIT, SCORE_LIMIT))))

        def ends(part: Observations) -> Observations:
            low, high = part.ends
            start = moved(low)
            return Observations.between(start, np.where(low == high, start, moved(high)))

        return ends(side)._replace(counts=side.counts, window=side.window and ends(side.window))

    def aimed_at(self, target: Target) -> FitBatch:
        return self if target is self.target else replace(self, target=target)

    def singly(self) -> list[FitBatch]:
        """Each replicate as a batch of its own."""
        return [self] if len(self.rows) == 1 else [self.take(np.array([row])) for row in self.rows]

    def take(self, rows: Array) -> FitBatch:
        likelihood = self.likelihood.on(self.likelihood.samples.take(rows))
        return FitBatch(likelihood, self.method, self.points[rows], self.status[rows], target=self.target)
