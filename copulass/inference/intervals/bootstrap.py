"""Limits from the parametric bootstrap of a single fit."""

from __future__ import annotations

import numpy as np
from scipy import special

from ...numerics.arrays import Array
from ..fitting.batch import FitBatch
from ..fitting.resampling import refits, report_failures
from .delta import stderr_of
from .interval import Limits


def bootstrap_indices(one: FitBatch, resamples: int, rng: np.random.Generator) -> Array:
    """The index of each bootstrap refit; NaN where it failed."""
    return np.concatenate([chunk.index for chunk in refits(one, resamples, rng)])


def percentile_limits(draws: Array, truth: Array, scores: Array) -> Limits:
    """Percentiles, moved by the share of the draws that fall below the truth they were drawn from."""
    good = draws[~np.isnan(draws)]
    report_failures(failed := draws.size - good.size, draws.size)
    below = (good < truth).sum() + (good == truth).sum() / 2
    bias = special.ndtri((below + 0.5) / (good.size + 1))
    indices = np.quantile(good, special.ndtr(scores + 2 * bias), method="weibull")
    return Limits(indices[None], draws.size, failed, good)


def studentized_limits(one: FitBatch, scores: Array, resamples: int, rng: np.random.Generator) -> Limits:
    parts = [(chunk.index, stderr_of(chunk)) for chunk in refits(one, resamples, rng)]
    draws, errors = np.concatenate(parts, axis=1)
    pivots = (draws - one.index[0]) / errors
    good = np.isfinite(pivots)
    report_failures(failed := int((~good).sum()), resamples)
    quantiles = np.quantile(pivots[good], special.ndtr(-scores), method="weibull")
    indices = one.index[0] - stderr_of(one)[0] * quantiles
    return Limits(indices[None], resamples, failed, draws[good])
