"""The delta method: a normal interval on the logit scale."""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import Array
from ...numerics.differences import expand, read_curvature
from ...numerics.rank import Rank
from ..fitting.batch import FitBatch
from ..fitting.covariance import covariance_of

# In standard errors.
_STEP = 0.003


def stderr_of(fits: FitBatch, form: str) -> Array:
    """The standard error of a form of the failure probability, such as its "score" or its "logit"."""
    covariance = covariance_of(fits)
    return covariance.stderr(covariance.gradient(lambda points, rows: getattr(fits.failure_at(points, rows), form)))


def delta_limits(fits: FitBatch, scores: Array) -> Array:
    logit = -fits.failure_at(fits.points, fits.rows).logit
    return Rank(logit=logit[:, None] + np.outer(stderr_of(fits, "logit"), scores)).score


def quick_stderr(one: FitBatch) -> float:
    """Of a single fit's index, to a few digits: from one expansion, if that shows a clear maximum."""
    if not one.space.slots:
        return 0.0
    surface = one.likelihood.surface
    basis = surface.first_basis(one.points)
    curvature = read_curvature(surface, expand(surface.objective, one.points, basis, one.rows), basis)
    if one.method != "mle" or curvature.change[0] > 100 or (curvature.bend < 1000 * curvature.resolution).any():
        return float(stderr_of(one, "score")[0])
    steps = _STEP * curvature.axes[0] / np.sqrt(surface.terms * curvature.bend[0])[:, None]
    scores = one.failure_at(np.vstack([one.points, one.points + steps])[:, None], one.rows).score
    return float(np.linalg.norm(scores[1:] - scores[0]) / _STEP)
