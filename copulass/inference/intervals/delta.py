"""The delta method: a normal interval, for a probability on the logit scale."""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import Array
from ...numerics.differences import expand, read_curvature
from ..fitting.batch import FitBatch
from ..fitting.covariance import covariance_of

# In standard errors.
_STEP = 0.003


def stderr_of(fits: FitBatch) -> Array:
    """Of the index."""
    covariance = covariance_of(fits)
    return covariance.stderr(covariance.gradient(fits.index_at))


def delta_limits(fits: FitBatch, scores: Array) -> Array:
    covariance, straightened = covariance_of(fits), fits.target.to_delta_scale
    stderr = covariance.stderr(covariance.gradient(lambda points, rows: straightened(fits.index_at(points, rows))))
    centre = straightened(fits.index_at(fits.points, fits.rows))
    return fits.target.from_delta_scale(centre[:, None] + np.outer(stderr, scores))


def quick_stderr(one: FitBatch) -> float:
    """Of a single fit's index, to a few digits: from one expansion, if that shows a clear maximum."""
    if not one.space.slots:
        return 0.0
    if "axes" not in one.memo:
        one.memo["axes"] = _principal_axes(one)
    if one.memo["axes"] is None:
        return float(stderr_of(one)[0])
    indices = one.index_at(np.vstack([one.points, one.points + _STEP * one.memo["axes"]])[:, None], one.rows)
    return float(np.linalg.norm(indices[1:] - indices[0]) / _STEP)


def _principal_axes(one: FitBatch) -> Array | None:
    """Each one standard error long."""
    surface = one.likelihood.surface
    if one.method != "mle" or surface.is_kinked:
        return None
    basis = surface.first_basis(one.points)
    curvature = read_curvature(surface, expand(surface.objective, one.points, basis, one.rows), basis)
    if curvature.change[0] > 100 or not curvature.is_clear[0]:
        return None
    return curvature.unit_axes(surface.terms)[0]
