"""The limit on a function of several independent estimates, each given by its own signed root.

The limit at a root r is the function's extreme on the sphere of radius r. Where the function curves,
as a sum of many failure probabilities does, the errors of the estimates add up to a bias. The root's
mean is then half the total curvature of the function's contour, and the radius moves by that much.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...numerics.arrays import Array
from ...numerics.differences import axis_points, central_differences

# Takes points along the last axis, and rises with each coordinate.
Function = Callable[[Array], Array]
# In standard errors: long enough to smooth over the knots of an interpolated curve.
_CURVATURE_STEP = 0.5


def calibrated_extreme(function: Function, dimension: int, score: float) -> Array:
    """The point of the limit at a normal score. The curvature is taken where a first correction puts it."""
    point = np.zeros(dimension)
    for _ in range(2):
        point = extreme_on_sphere(function, dimension, score - _signed_root_bias(function, point))
    return point


def _signed_root_bias(function: Function, point: Array) -> float:
    centre = function(point)
    around = function(axis_points(point[None], _CURVATURE_STEP * np.eye(point.size)[None]))[:, 0]
    gradient = central_differences(around) / _CURVATURE_STEP
    steepness = np.linalg.norm(gradient)
    if not 0 < steepness < np.inf:
        return 0.0
    along = function(point + np.outer([_CURVATURE_STEP, -_CURVATURE_STEP], gradient / steepness))
    across = (around - centre).sum() - (along - centre).sum()
    return float(across / _CURVATURE_STEP**2 / (2 * steepness))


def extreme_on_sphere(function: Function, dimension: int, radius: float) -> Array:
    """The point where the function is greatest, or for a negative radius least."""
    sign = np.sign(radius)
    starts = radius * np.vstack([np.eye(dimension), np.full(dimension, dimension**-0.5)])
    values = sign * function(starts)
    point, best = starts[values.argmax()], values.max()
    for _ in range(50):
        gradient = central_differences(function(axis_points(point[None], 1e-4 * np.eye(dimension)[None])))[:, 0]
        trials = point + np.array([[1], [0.5], [0.2], [0.05]]) * (radius * gradient / np.linalg.norm(gradient) - point)
        trials *= abs(radius) / np.linalg.norm(trials, axis=1, keepdims=True)
        if not np.isfinite(trials).all() or (values := sign * function(trials)).max() < best + 1e-9:
            break
        point, best = trials[values.argmax()], values.max()
    return point
