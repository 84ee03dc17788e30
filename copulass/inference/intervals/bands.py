"""Limits by the delta method on many values at once, for tables and pictures."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import special

from ...marginals import Marginal
from ...numerics.arrays import Array
from ..fitting.batch import FitBatch
from ..fitting.covariance import covariance_of
from ..fitting.fit import Fit
from .interval import Confidence


def pointwise_band(fit: Fit, role: str, curve: Callable[[Marginal], Array], level: float) -> tuple[Array, Array] | None:
    """On a curve that a marginal gives, along the last axis. None if the fit has no error there to show."""
    one = fit._batch
    if not (one.space.columns[role] and one.usable[0]):
        return None
    covariance = covariance_of(one)
    gradient = covariance.gradient(lambda points, rows: curve(one.space.family(role, points[..., None, :], 0)))
    stderr = covariance.stderr(gradient)[0]
    centre, score = curve(getattr(fit.model, role)), special.ndtri((1 + level) / 2)
    return centre - score * stderr, centre + score * stderr


def parameter_limits(fit: Fit, level: float) -> dict[str, tuple[float, float]]:
    stderrs = np.array([list(fit.stderr.values())])
    found = wald_limits(fit._batch, Confidence(level, "two-sided"), stderrs)
    return {name: (float(low[0]), float(high[0])) for name, (low, high) in found.items()}


def wald_limits(fits: FitBatch, confidence: Confidence, stderrs: Array = None) -> dict[str, tuple[Array, Array]]:
    """On each parameter of each replicate: normal in its free coordinate, or cut at a closed end. NaN on that end."""
    space, limits = fits.space, {}
    if stderrs is None:
        covariance = covariance_of(fits)
        stderrs = covariance.stderr(covariance.jacobian())
    for slot, value, stderr in zip(space.slots, space.values(fits.model).values(), stderrs.T, strict=True):
        domain = getattr(fits.model, slot.parts[0])._domain(slot.parameter)
        scale = domain.straightening
        free = scale.encode(value)
        stderr = np.where(np.isnan(domain.closed_end_near(value)), stderr, np.nan)
        ends = scale.decode(free + np.outer(scale.sense * confidence.scores, stderr / np.exp(scale.log_slope(free))))
        low, high = np.clip(confidence.ends(ends.T), *domain.ends)
        limits[slot.name] = low, high
    return limits
