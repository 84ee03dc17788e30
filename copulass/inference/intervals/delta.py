"""The delta method: a normal interval on the logit scale."""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import Array
from ...numerics.rank import Rank
from ..fitting.batch import FitBatch
from ..fitting.covariance import covariance_of


def stderr_of(fits: FitBatch, form: str) -> Array:
    """The standard error of a form of the failure probability, such as its "score" or its "logit"."""
    covariance = covariance_of(fits)
    return covariance.stderr(covariance.gradient(lambda points, rows: getattr(fits.failure_at(points, rows), form)))


def delta_limits(fits: FitBatch, scores: Array) -> Array:
    logit = -fits.failure_at(fits.points, fits.rows).logit
    return Rank(logit=logit[:, None] + np.outer(stderr_of(fits, "logit"), scores)).score
