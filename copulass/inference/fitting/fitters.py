"""Point estimates for a batch of replicates: IFM, joint maximum likelihood and the median method."""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import Array
from ...numerics.newton import Optimum, Status, maximize
from ..likelihood.likelihood import Likelihood
from ..likelihood.samples import Samples
from .batch import FitBatch
from .collapse import Collapse
from .median import match_medians
from .no_failure import has_no_failure, point_at_limit
from .scales import rescaled
from .starts import copula_start, marginal_guess, marginal_shortcut, marginal_start

FITTERS = ("mle", "ifm", "median")
_COUNT_STEP = 30


def fit_batch(likelihood: Likelihood, method: str) -> FitBatch:
    if likelihood.space.unscaled:
        likelihood = rescaled(likelihood, marginal_guess(likelihood.space))
    space, count = likelihood.space, likelihood.samples.replicates
    if not space.slots:
        return FitBatch(likelihood, method, np.empty((count, 0)), np.zeros(count, dtype=int))
    if count == 1 and has_no_failure(space):
        return FitBatch(likelihood, method, point_at_limit(likelihood), np.array([Status.RIDGE]))
    found = _in_two_stages(likelihood, method == "median")
    if method == "mle":
        found = _jointly(likelihood, found)
    return FitBatch(likelihood, method, found.point, found.status)


def at_maximum(fits: FitBatch) -> FitBatch:
    """The joint maximum of the same likelihood."""
    return fits if fits.method == "mle" else fit_batch(fits.likelihood, "mle")


def _nothing(count: int) -> Optimum:
    return Optimum(np.empty((count, 0)), np.zeros(count), np.zeros(count, dtype=int), np.empty((count, 0, 0)))


def _in_two_stages(likelihood: Likelihood, by_median: bool) -> Optimum:
    space, samples = likelihood.space, likelihood.samples
    first = second = _nothing(samples.replicates)
    if space.marginal.stop:
        surface = likelihood.surface.part(likelihood.marginal, space.marginal)
        if by_median:
            first = match_medians(space, surface, marginal_start(space))
        elif (point := marginal_shortcut(space)) is not None:
            first = first._replace(point=point, basis=surface.first_basis(point))
        else:
            first = maximize(surface, _start_under_counts(likelihood), diverged=Collapse(space))
    if space.columns["copula"]:
        ranks = likelihood.ranks_at(first.point)
        surface = likelihood.surface.part(likelihood.dependence_given(ranks), space.copula)
        second = maximize(surface, copula_start(likelihood, ranks))
    basis = np.zeros((samples.replicates, len(space.slots), len(space.slots)))
    basis[:, space.marginal, space.marginal], basis[:, space.copula, space.copula] = first.basis, second.basis
    point = np.concatenate([first.point, second.point], axis=1)
    return Optimum(point, first.value + second.value, np.maximum(first.status, second.status), basis)


def _start_under_counts(likelihood: Likelihood) -> Array:
    """A mass of run-outs puts the maximum far from any guess, so their counts are let grow to it by steps."""
    space, samples = likelihood.space, likelihood.samples
    start, cap = marginal_start(space), _COUNT_STEP
    while samples.units > _COUNT_STEP * max(cap, likelihood.terms):
        capped = {
            role: side if side.counts is None else side._replace(counts=np.minimum(side.counts, cap))
            for role, side in samples.by_role().items()
        }
        lighter = likelihood.on(Samples(capped["strength"], capped["stress"], samples.paired))
        found = maximize(lighter.surface.part(lighter.marginal, space.marginal), start, diverged=Collapse(space))
        start, cap = np.where(found.status[:, None] == Status.CONVERGED, found.point, start), cap * _COUNT_STEP
    return start


def _jointly(likelihood: Likelihood, staged: Optimum) -> Optimum:
    if not (likelihood.dependent and likelihood.space.marginal.stop):
        return staged
    surface = likelihood.surface
    start, copula = staged.point.copy(), likelihood.space.copula
    # Far out on a level ridge there is no slope to lead back, should the joint maximum lie inside.
    start[:, copula] = np.where(staged.status[:, None] == Status.RIDGE, start[:, copula].clip(-5, 5), start[:, copula])
    return maximize(surface, start, staged.basis, diverged=Collapse(likelihood.space))
