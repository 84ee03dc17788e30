"""Point estimates for a batch of replicates: IFM, joint maximum likelihood and the median method."""

from __future__ import annotations

import numpy as np

from ...numerics.newton import Optimum, Status, maximize
from ..likelihood.likelihood import Likelihood
from .batch import FitBatch
from .collapse import Collapse
from .median import match_medians
from .scales import rescaled
from .starts import copula_start, marginal_guess, marginal_shortcut, marginal_start

FITTERS = ("mle", "ifm", "median")


def fit_batch(likelihood: Likelihood, method: str) -> FitBatch:
    if likelihood.space.unscaled:
        likelihood = rescaled(likelihood, marginal_guess(likelihood.space))
    space, count = likelihood.space, likelihood.samples.replicates
    if not space.slots:
        return FitBatch(likelihood, method, np.empty((count, 0)), np.zeros(count, dtype=int))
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
            first = maximize(surface, marginal_start(space), diverged=Collapse(space))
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
    start[:, copula] = np.where(staged.status[:, None] == Status.RIDGE, start[:, copula].clip(-5, 5), start[:, copula])
    return maximize(surface, start, staged.basis, diverged=Collapse(likelihood.space))
