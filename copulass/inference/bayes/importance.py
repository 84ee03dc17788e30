"""The posterior by adaptive importance sampling: a Student t is fitted to it, and then weighted toward it."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ...errors import FitError
from ...messages import Message, estimation_method
from ...numerics.arrays import Array
from ...numerics.point_sets import lattice_points
from .. import thresholds
from ..likelihood.samples import ONLY
from .distribution import PosteriorDistribution
from .draws import Mode, evaluated, from_draws
from .priors import LogPosterior

# Even, so that a chi-square is a sum of logarithms. Its tails are heavier than any proper posterior's here.
_DF = 6
_PILOT_DRAWS, _MOST_PILOTS = 512, 8
_DRAWS, _RESAMPLED = (4096, 16_384), 16_384
# Adapting stops at the first share of effective draws, and weights are tempered while it is below the second.
_GOOD_SHARE, _LEAST_SHARE = 0.5, 0.15
# More draws are made while the effective sample size is below this.
_ENOUGH = 2000


class _Proposal(NamedTuple):
    centre: Array
    root: Array

    def draw(self, target: LogPosterior, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Points, and the log of the posterior over the proposal at each, up to a constant."""
        dimension = self.centre.size
        uniform = lattice_points(count, dimension + _DF // 2, rng)
        chi_square = -2 * np.log(uniform[:, dimension:]).sum(axis=1, keepdims=True)
        offsets = special.ndtri(uniform[:, :dimension]) * np.sqrt(_DF / chi_square)
        points = self.centre + offsets @ self.root
        log_density = -(_DF + dimension) / 2 * np.log1p((offsets**2).sum(axis=1) / _DF)
        log_ratios = target(points[:, None], ONLY)[:, 0] - log_density
        if not np.isfinite(log_ratios).any():
            raise FitError(
                Message(
                    "Importance sampling found no draw that the posterior allows. Use ",
                    estimation_method("mcmc"),
                    ".",
                    code="no_draw_allowed",
                )
            )
        return points, log_ratios


class Weighted(NamedTuple):
    points: Array
    weights: Array
    pareto_k: float

    @property
    def is_good(self) -> bool:
        return (
            self.pareto_k < thresholds.LARGEST_PARETO_K and _effective(self.weights) > thresholds.FEWEST_EFFECTIVE_DRAWS
        )


def _effective(weights: Array) -> float:
    return float(weights.sum() ** 2 / (weights @ weights))


def _over(modes: list[Mode]) -> _Proposal:
    """Wide enough to draw from each."""
    centre = np.mean([mode.centre for mode in modes], axis=0)
    rows = np.vstack([row for mode in modes for row in (mode.root, mode.centre - centre)]) / np.sqrt(len(modes))
    return _Proposal(centre, np.linalg.qr(rows).R)


def weighted_draws(target: LogPosterior, modes: list[Mode], rng: np.random.Generator) -> Weighted:
    proposal = _over(modes)
    for _ in range(_MOST_PILOTS if len(modes) == 1 else 0):  # Adapting could lose a mode.
        points, log_ratios = proposal.draw(target, _PILOT_DRAWS, rng)
        proposal = _refitted(points, log_ratios)
        if _effective(np.exp(log_ratios - log_ratios.max())) > _GOOD_SHARE * _PILOT_DRAWS:
            break
    for count in _DRAWS:
        points, log_ratios = proposal.draw(target, count, rng)
        found = Weighted(points, *smoothed_weights(log_ratios))
        if found.is_good and _effective(found.weights) > _ENOUGH:
            break
        proposal = _refitted(points, log_ratios) if len(modes) == 1 else proposal
    return found


def _refitted(points: Array, log_ratios: Array) -> _Proposal:
    """To the weighted mean and covariance. Weights too uneven to give those are tempered first."""
    weights = np.exp(log_ratios - log_ratios.max())
    for _ in range(30):
        if _effective(weights) < _LEAST_SHARE * _PILOT_DRAWS:
            weights = np.where(log_ratios > -np.inf, np.maximum(weights, 1e-300) ** 0.7, 0.0)
    centre = np.average(points, axis=0, weights=weights)
    _, lengths, axes = np.linalg.svd((points - centre) * np.sqrt(weights / weights.sum())[:, None], full_matrices=False)
    return _Proposal(centre, 0.95 * lengths[:, None] * axes)


def weighted_posterior(target: LogPosterior, found: Weighted, rng: np.random.Generator) -> PosteriorDistribution:
    """Return the posterior from weighted draws, resampled to equal weights, with a warning if they are poor."""
    count = found.weights.size
    complaints: list[str] = []
    if not found.is_good:
        complaints.append(
            Message(
                f"Importance sampling does not suit this posterior: the weights' Pareto k is {found.pareto_k:.2f} (it "
                f"should be below {thresholds.LARGEST_PARETO_K}), and the effective sample size is "
                f"{_effective(found.weights):,.0f}. Use ",
                estimation_method("mcmc"),
                ".",
                code="poor_importance_weights",
            )
        )
    # The far draws weigh nothing, and their R can be slow to find.
    kept = found.weights > 1e-9 / count
    draws = evaluated(target, target.space.model(found.points[kept], 0))
    weights = found.weights[kept] / found.weights[kept].sum()
    # Systematic resampling in the order of R, which adds next to no noise to its mean or its quantiles.
    values, order = draws.smaller, np.argsort(draws.smaller)
    picks = order[np.searchsorted(weights[order].cumsum()[:-1], (np.arange(_RESAMPLED) + rng.random()) / _RESAMPLED)]
    deviations = values - weights @ values
    error = float(np.hypot(np.linalg.norm(weights * deviations), deviations[picks].mean()))
    distribution = from_draws(target, draws, rng.permutation(picks), _effective(weights), error, complaints)
    return replace(distribution, pareto_k=found.pareto_k)


def smoothed_weights(log_ratios: Array) -> tuple[Array, float]:
    """Weights that add up to 1, and the shape k of their upper tail. Above 0.7 they cannot be trusted."""
    weights = np.exp(log_ratios - log_ratios.max())
    size = int(min(weights.size / 5, 3 * np.sqrt(weights.size)))
    order = np.argsort(weights)[-size - 1 :]
    tail, cutoff = order[1:], weights[order[0]]
    shape, scale = _fit_pareto(weights[tail] - cutoff)
    if np.isfinite(shape):
        levels = (np.arange(size) + 0.5) / size
        weights[tail] = np.minimum(cutoff + scale * np.expm1(-shape * np.log1p(-levels)) / shape, 1)
    return weights / weights.sum(), shape


def _fit_pareto(excess: Array) -> tuple[float, float]:
    """The generalized Pareto of sorted values, by the posterior mean of Zhang and Stephens (2009)."""
    n, quartile = excess.size, excess[excess.size // 4]
    if not quartile > 0:  # Nearly all the weight is on a few draws.
        return np.inf, np.nan
    nodes = 30 + int(np.sqrt(n))
    rates = 1 / excess[-1] + (1 - np.sqrt(nodes / (np.arange(nodes) + 0.5))) / (3 * quartile)
    shapes = np.log1p(-rates[:, None] * excess).mean(axis=1)
    profile = n * (np.log(-rates / shapes) - shapes - 1)
    rate = np.average(rates, weights=np.exp(profile - profile.max()))
    shape = np.log1p(-rate * excess).mean()
    return float((n * shape + 5) / (n + 10)), float(-shape / rate)  # A weak prior draws the shape toward 0.5.
