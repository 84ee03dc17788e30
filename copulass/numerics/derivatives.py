"""Derivatives of a user's formula on (0, 1): exact where hyper-dual numbers pass, and else by differences."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from .arrays import EPSILON, Array, Floats

_ROOT_TWO_PI = np.sqrt(2 * np.pi)
# Each function's first and second derivative, from its argument x and its value f.
_RULES: dict[Any, Callable[[Array, Array], tuple[Floats, Floats]]] = {
    np.negative: lambda x, f: (-1.0, 0.0),
    np.absolute: lambda x, f: (np.sign(x), 0.0),
    np.square: lambda x, f: (2 * x, 2.0),
    np.reciprocal: lambda x, f: (-f * f, 2 * f**3),
    np.sqrt: lambda x, f: (0.5 / f, -0.25 / (f * x)),
    np.exp: lambda x, f: (f, f),
    np.expm1: lambda x, f: (np.exp(x),) * 2,
    np.log: lambda x, f: (1 / x, -1 / x**2),
    np.log1p: lambda x, f: (1 / (1 + x), -1 / (1 + x) ** 2),
    np.sin: lambda x, f: (np.cos(x), -f),
    np.cos: lambda x, f: (-np.sin(x), -f),
    np.tan: lambda x, f: (1 + f * f, 2 * f * (1 + f * f)),
    np.arctan: lambda x, f: (1 / (1 + x * x), -2 * x / (1 + x * x) ** 2),
    special.ndtr: lambda x, f: (density := np.exp(-x * x / 2) / _ROOT_TWO_PI, -x * density),
    special.ndtri: lambda x, f: (first := _ROOT_TWO_PI * np.exp(f * f / 2), f * first * first),
}
_COMPARISONS = (np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal)
# Weights on seven points for derivatives of order six, and for their difference from those of order four.
_NODES = np.arange(-3.0, 4.0)
_FIRST = np.array([-1, 9, -45, 0, 45, -9, 1]) / 60
_FIRST_GAP = _FIRST - np.array([0, 1, -8, 0, 8, -1, 0]) / 12
_SECOND = np.array([2, -27, 270, -490, 270, -27, 2]) / 180
_FIRST_STEP, _SECOND_STEP = 2.0**-10, 2.0**-6
#: The largest point that still has room for differences below 1.
HIGHEST = 1 - 8 * EPSILON / _FIRST_STEP


class Dual(np.lib.mixins.NDArrayOperatorsMixin):
    """A value, its derivatives in two directions, and the mixed one. Any operation without a rule raises TypeError."""

    def __init__(self, value: Array, first: Floats = 0.0, second: Floats = 0.0, mixed: Floats = 0.0) -> None:
        self.parts = value, first, second, mixed

    def __array__(self, *args: Any, **kwargs: Any) -> Array:
        raise TypeError("A dual number is not an array.")

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if function is np.where and len(args) == 3 and not isinstance(args[0], Dual):
            return _choose(*args)
        return NotImplemented

    def __array_ufunc__(self, function: Any, method: str, *args: Any, **kwargs: Any) -> Any:
        if method != "__call__" or kwargs:
            return NotImplemented
        if function in _RULES:
            value = function(self.parts[0])
            return self._chain(value, *_RULES[function](self.parts[0], value))
        if len(args) != 2:
            return NotImplemented
        (a, a1, a2, a12), (b, b1, b2, b12) = left, right = _parts(args[0]), _parts(args[1])
        if function in (np.add, np.subtract):
            return Dual(*map(function, left, right))
        if function is np.multiply:
            return Dual(a * b, a1 * b + a * b1, a2 * b + a * b2, a12 * b + a1 * b2 + a2 * b1 + a * b12)
        if function is np.divide:
            value = a / b
            first, second = (a1 - value * b1) / b, (a2 - value * b2) / b
            return Dual(value, first, second, (a12 - first * b2 - second * b1 - value * b12) / b)
        if function is np.power and isinstance(args[1], Dual):
            return np.exp(args[1] * np.log(args[0]))
        if function is np.power:
            # By relative changes, since the plain derivatives of a large power overflow long before it does.
            value, first, second = a**b, a1 / a, a2 / a
            return Dual(value, b * value * first, b * value * second, b * value * (a12 / a + (b - 1) * first * second))
        if function in (np.maximum, np.minimum):
            return _choose(function(a, b) == a, *args)
        return function(a, b) if function in _COMPARISONS else NotImplemented

    def _chain(self, value: Array, outer_first: Floats, outer_second: Floats) -> Dual:
        _, first, second, mixed = self.parts
        return Dual(
            value, outer_first * first, outer_first * second, outer_first * mixed + outer_second * first * second
        )


def _parts(number: Dual | Floats) -> tuple[Any, ...]:
    return number.parts if isinstance(number, Dual) else (number, 0.0, 0.0, 0.0)


def _choose(condition: Array, one: Dual | Floats, other: Dual | Floats) -> Dual:
    return Dual(*(np.where(condition, *pair) for pair in zip(_parts(one), _parts(other), strict=True)))


def differentiate(formula: Callable[..., Dual | Floats], *arguments: Dual) -> tuple[Array, ...]:
    """Return the parts of a formula's result, broadcast together; all NaN if dual numbers cannot pass through it."""
    try:
        return tuple(np.broadcast_arrays(*_parts(formula(*arguments))))
    except (TypeError, AttributeError, ValueError):
        return (np.array(np.nan),) * 4


def _stepped(t: Array, relative_step: float) -> tuple[Array, Array]:
    """Return a point and a step that stay inside (0, 1). The step is a power of 2, so nodes are exact."""
    t = np.minimum(t, HIGHEST)
    return t, np.exp2(np.round(np.log2(relative_step * t * (1 - t))))


def _around(function: Callable[[Array], Array], t: Array, relative_step: float) -> tuple[Array, Array]:
    t, step = _stepped(t, relative_step)
    return np.stack([function(t + node * step) for node in _NODES], axis=-1), step


def derivative(function: Callable[[Array], Array], t: Array, size: float = 0.0) -> tuple[Array, Array]:
    """Return the derivative, and its error if the formula has terms of that ``size``."""
    exact = differentiate(function, Dual(t, t))[1] / t
    error, worked = 64 * EPSILON * np.maximum(np.abs(exact), size), np.isfinite(exact)
    if worked.all():
        return exact, error
    values, step = _around(function, t, _FIRST_STEP)
    rounding, values = EPSILON * np.maximum(4 * np.abs(values[..., 3]), size), values - values[..., 3:4]
    rough_error = (np.abs(values @ _FIRST_GAP) + rounding) / step
    return np.where(worked, exact, values @ _FIRST / step), np.where(worked, error, rough_error)


def second_derivative(function: Callable[[Array], Array], t: Array) -> Array:
    exact = differentiate(function, Dual(t, t, t))[3] / t**2
    if np.isfinite(exact).all():
        return exact
    values, step = _around(function, t, _SECOND_STEP)
    return np.where(np.isfinite(exact), exact, values @ _SECOND / step**2)


def mixed_partial(function: Callable[[Array, Array], Array], x: Array, y: Array) -> Array:
    """Return the mixed derivative of a function for which it is positive. Rounding could make a tiny one negative."""
    value, _, _, mixed = differentiate(function, Dual(x, x), Dual(y, 0.0, y))
    exact = np.maximum(mixed, EPSILON * value) / (x * y)
    if np.isfinite(exact).all():
        return exact
    (x, x_step), (y, y_step) = _stepped(x, _SECOND_STEP), _stepped(y, _SECOND_STEP)
    centre, total = function(x, y), 0.0
    for i, j in np.argwhere(np.outer(_FIRST, _FIRST)):
        total += _FIRST[i] * _FIRST[j] * (function(x + _NODES[i] * x_step, y + _NODES[j] * y_step) - centre)
    return np.where(np.isfinite(exact), exact, np.maximum(total, EPSILON * centre) / (x_step * y_step))
