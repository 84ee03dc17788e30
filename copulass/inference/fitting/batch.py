"""The fits of one template to a batch of replicates. A real sample is a batch of one."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array
from ...numerics.newton import Status
from ...numerics.rank import Rank
from ..likelihood.likelihood import Likelihood
from ..likelihood.space import Space

# Limits need R at many points, and no proof of its tenth digit.
_SMOOTH_TOLERANCE = 1e-5


@dataclass(frozen=True)
class FitBatch:
    """One estimate for each replicate of a likelihood."""

    likelihood: Likelihood
    method: str
    points: Array
    status: Array
    #: Costly results that other modules derive from these estimates.
    memo: dict[str, Any] = field(default_factory=dict, repr=False)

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
    def log_likelihood(self) -> Array:
        return self.likelihood.joint(self.points[None], self.rows)[0]

    @functools.cached_property
    def index(self) -> Array:
        """The reliability index of each replicate; NaN for one that failed."""
        index = np.full(len(self.points), np.nan)
        if self.usable.any():
            index[self.usable] = -self.failure_at(self.points[self.usable], self.rows[self.usable]).score
        return index

    @property
    def is_certain(self) -> Array:
        """Whether R is 0 or 1 as far as floats can tell, so that the index has no slope."""
        return np.abs(self.index) > 37

    def failure_at(self, points: Array, rows: Array) -> Rank:
        """The failure probability at points of the space; NaN where it cannot be had to a few digits."""
        outcome = self.space.model(points, rows)._outcome(smooth_tolerance=_SMOOTH_TOLERANCE)
        p, q = (np.broadcast_to(side, points.shape[:-1]) for side in (outcome.failure.p, outcome.failure.q))
        lost = ~(outcome.error <= 1e-3 * np.minimum(p, q) + 1e-11)
        return Rank(p=np.where(lost, np.nan, np.maximum(p, 1e-300)), q=np.where(lost, np.nan, np.maximum(q, 1e-300)))

    def singly(self) -> list[FitBatch]:
        """Each replicate as a batch of its own."""
        return [self] if len(self.rows) == 1 else [self.take(np.array([row])) for row in self.rows]

    def take(self, rows: Array) -> FitBatch:
        likelihood = self.likelihood.on(self.likelihood.samples.take(rows))
        return FitBatch(likelihood, self.method, self.points[rows], self.status[rows])
