"""Pareto-smoothed importance weights, after Vehtari, Simpson, Gelman, Yao and Gabry (2024)."""

from __future__ import annotations

import numpy as np

from .arrays import Array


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
