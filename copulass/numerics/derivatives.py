"""Derivatives of a user's formula on (0, 1): exact where dual numbers get through it, and by differences elsewhere."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .arrays import EPSILON, Array
from .dual import Dual, differentiate

# Weights on seven points for derivatives of order six, and for the gap from those of order four.
_NODES = np.arange(-3.0, 4.0)
_FIRST = np.array([-1, 9, -45, 0, 45, -9, 1]) / 60
_FIRST_GAP = _FIRST - np.array([0, 1, -8, 0, 8, -1, 0]) / 12
_SECOND = np.array([2, -27, 270, -490, 270, -27, 2]) / 180
_SLOPE_STEP, _BEND_STEP = 2.0**-10, 2.0**-6
#: The largest point that still has room for differences below 1.
HIGHEST = 1 - 8 * EPSILON / _SLOPE_STEP


def _stepped(t: Array, relative_step: float) -> tuple[Array, Array]:
    """A point and a step that stay inside (0, 1). The step is a power of 2, so nodes are exact."""
    t = np.minimum(t, HIGHEST)
    return t, np.exp2(np.round(np.log2(relative_step * t * (1 - t))))


def _around(function: Callable[[Array], Array], t: Array, relative_step: float) -> tuple[Array, Array]:
    t, step = _stepped(t, relative_step)
    return np.stack([function(t + node * step) for node in _NODES], axis=-1), step


def slope(function: Callable[[Array], Array], t: Array, size: float = 0.0) -> tuple[Array, Array]:
    """The derivative, and its error if the formula has terms of that ``size``."""
    exact = differentiate(function, Dual(t, t))[1] / t
    error, worked = 64 * EPSILON * np.maximum(np.abs(exact), size), np.isfinite(exact)
    if worked.all():
        return exact, error
    values, step = _around(function, t, _SLOPE_STEP)
    rounding, values = EPSILON * np.maximum(4 * np.abs(values[..., 3]), size), values - values[..., 3:4]
    rough_error = (np.abs(values @ _FIRST_GAP) + rounding) / step
    return np.where(worked, exact, values @ _FIRST / step), np.where(worked, error, rough_error)


def bend(function: Callable[[Array], Array], t: Array) -> Array:
    """The second derivative."""
    exact = differentiate(function, Dual(t, t, t))[3] / t**2
    if np.isfinite(exact).all():
        return exact
    values, step = _around(function, t, _BEND_STEP)
    return np.where(np.isfinite(exact), exact, values @ _SECOND / step**2)


def twist(function: Callable[[Array, Array], Array], x: Array, y: Array) -> Array:
    """The mixed derivative of a function whose own is positive. Rounding could make a tiny one negative."""
    value, _, _, mixed = differentiate(function, Dual(x, x), Dual(y, 0.0, y))
    exact = np.maximum(mixed, EPSILON * value) / (x * y)
    if np.isfinite(exact).all():
        return exact
    (x, x_step), (y, y_step) = _stepped(x, _BEND_STEP), _stepped(y, _BEND_STEP)
    centre, total = function(x, y), 0.0
    for i, j in np.argwhere(np.outer(_FIRST, _FIRST)):
        total += _FIRST[i] * _FIRST[j] * (function(x + _NODES[i] * x_step, y + _NODES[j] * y_step) - centre)
    return np.where(np.isfinite(exact), exact, np.maximum(total, EPSILON * centre) / (x_step * y_step))
