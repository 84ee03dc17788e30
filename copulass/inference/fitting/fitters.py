"""Point estimates for a batch of replicates: IFM, joint maximum likelihood and the median method."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...errors import InputError
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array
from ...numerics.differences import Surface
from ...numerics.newton import Optimum, Status, maximize
from ...numerics.rank import Rank
from ...numerics.roots import solve_increasing
from ..likelihood.likelihood import Likelihood
from ..likelihood.samples import Side, kaplan_meier
from ..likelihood.space import Space
from .starts import copula_start, marginal_shortcut, marginal_start

METHODS = ("mle", "ifm", "median")


@dataclass(frozen=True)
class Estimates:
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
        return self.status <= Status.LEVEL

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

    def failure_at(self, points: Array, rows: Array) -> Rank:
        """The failure probability at points of the space; NaN where it cannot be had to a few digits."""
        outcome = self.space.model(points, rows)._outcome()
        p, q = (np.broadcast_to(side, points.shape[:-1]) for side in (outcome.failure.p, outcome.failure.q))
        lost = ~(outcome.error <= 1e-3 * np.minimum(p, q) + 1e-11)
        return Rank(p=np.where(lost, np.nan, np.maximum(p, 1e-300)), q=np.where(lost, np.nan, np.maximum(q, 1e-300)))

    def take(self, rows: Array) -> Estimates:
        likelihood = self.likelihood.on(self.likelihood.samples.take(rows))
        return Estimates(likelihood, self.method, self.points[rows], self.status[rows])


def estimate(likelihood: Likelihood, method: str) -> Estimates:
    space, count = likelihood.space, likelihood.samples.replicates
    if not space.slots:
        return Estimates(likelihood, method, np.empty((count, 0)), np.zeros(count, dtype=int))
    found = _in_two_stages(likelihood, method == "median")
    if method == "mle":
        found = _jointly(likelihood, found)
    return Estimates(likelihood, method, found.point, found.status)


def at_maximum(estimates: Estimates) -> Estimates:
    """The joint maximum of the same likelihood."""
    return estimates if estimates.method == "mle" else estimate(estimates.likelihood, "mle")


def _nothing(count: int) -> Optimum:
    return Optimum(np.empty((count, 0)), np.zeros(count), np.zeros(count, dtype=int), np.empty((count, 0, 0)))


def _in_two_stages(likelihood: Likelihood, by_median: bool) -> Optimum:
    space, samples = likelihood.space, likelihood.samples
    first = second = _nothing(samples.replicates)
    if space.marginal.stop:
        surface = likelihood.surface.part(likelihood.marginal, space.marginal)
        if by_median:
            first = _match_medians(space, surface, marginal_start(space))
        elif (point := marginal_shortcut(space)) is not None:
            first = first._replace(point=point, basis=surface.first_basis(point))
        else:
            first = maximize(surface, marginal_start(space))
    if space.columns["copula"]:
        ranks = likelihood.ranks_at(first.point)
        surface = likelihood.surface.part(likelihood.dependence_given(ranks), space.copula)
        second = maximize(surface, copula_start(likelihood, ranks))
    basis = np.zeros((samples.replicates, len(space.slots), len(space.slots)))
    basis[:, space.marginal, space.marginal], basis[:, space.copula, space.copula] = first.basis, second.basis
    point = np.concatenate([first.point, second.point], axis=1)
    return Optimum(point, first.value + second.value, np.maximum(first.status, second.status), basis)


def _jointly(likelihood: Likelihood, staged: Optimum) -> Optimum:
    if not (likelihood.dependent and likelihood.space.marginal.stop):
        return staged
    surface = likelihood.surface
    start, copula = staged.point.copy(), likelihood.space.copula
    # Far out on a level ridge there is no slope to lead back, should the joint maximum lie inside.
    start[:, copula] = np.where(staged.status[:, None] == Status.LEVEL, start[:, copula].clip(-5, 5), start[:, copula])
    return maximize(surface, start, staged.basis)


def _medians(side: Side) -> Array:
    """The sample median, or with censoring Kaplan and Meier's. NaN if the censoring hides it."""
    values, cdf = kaplan_meier(side)
    rows = np.arange(len(values))
    reaches, passes = (values[rows, (cdf >= level).argmax(axis=1)] for level in (0.5 - 1e-9, 0.5 + 1e-9))
    return np.where(cdf[:, -1] > 0.5 - 1e-9, np.where(cdf[:, -1] > 0.5 + 1e-9, (reaches + passes) / 2, reaches), np.nan)


def check_median_method(template: StressStrength, shared: tuple[str, ...]) -> None:
    for role in ("strength", "stress"):
        family = getattr(template, role)
        if len(family.unknown) > 1 or shared:
            raise InputError(
                "The median method has one equation for each marginal, so it needs one unknown in each, not "
                f"shared. The {role} {family!r} has {', '.join(family.unknown)}. Give the others a value, or use 'mle'."
            )


def _match_medians(space: Space, surface: Surface, start: Array) -> Optimum:
    count, point = len(start), start.copy()
    status = np.zeros(count, dtype=int)
    for column, slot in enumerate(space.slots[space.marginal]):
        point[:, column], solved = _match_median(space, slot.parts[0], column, start, surface.unit[column] != 1)
        status[~solved] = Status.LOST
    return Optimum(point, np.zeros(count), status, surface.first_basis(point))


def _match_median(space: Space, role: str, column: int, start: Array, has_units: bool) -> tuple[Array, Array]:
    side = space.samples.sides()[role]
    median, scale = _medians(side), side.pooled().std() if has_units else 1.0

    def moved(offset: Array, rows: Array) -> Array:
        return start[rows, column] + scale * np.sinh(offset)

    def logit(offset: Array, rows: Array) -> Array:
        points = start[rows]
        points[:, column] = moved(offset, rows)
        return space.family(role, points, rows)._rank_at(median[rows]).logit

    rows = np.arange(len(start))
    direction = np.sign(logit(0.1, rows) - logit(-0.1, rows))
    offset = solve_increasing(lambda x, members: direction[members] * logit(x, members), rows.size, -5, 5, 1e-15)
    solved = np.abs(logit(offset, rows)) < 1e-8
    return moved(np.where(solved, offset, 0.0), rows), solved
