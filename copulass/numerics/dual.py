"""Exact first and mixed derivatives of a plain numpy formula, by passing hyper-dual numbers through it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from .arrays import Array

_ROOT_TWO_PI = np.sqrt(2 * np.pi)
# Each function's first and second derivative, from its argument x and its value f.
_RULES: dict[Any, Callable[[Array, Array], tuple[Array, Array]]] = {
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
    special.ndtri: lambda x, f: (slope := _ROOT_TWO_PI * np.exp(f * f / 2), f * slope * slope),
}
_COMPARISONS = (np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal)


class Dual(np.lib.mixins.NDArrayOperatorsMixin):
    """A value, its derivatives in two directions, and the mixed one. Any operation without a rule raises TypeError."""

    def __init__(self, value: Array, first: Array = 0.0, second: Array = 0.0, mixed: Array = 0.0) -> None:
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

    def _chain(self, value: Array, slope: Array, bend: Array) -> Dual:
        _, first, second, mixed = self.parts
        return Dual(value, slope * first, slope * second, slope * mixed + bend * first * second)


def _parts(number: Any) -> tuple[Array, ...]:
    return number.parts if isinstance(number, Dual) else (number, 0.0, 0.0, 0.0)


def _choose(condition: Array, one: Any, other: Any) -> Dual:
    return Dual(*(np.where(condition, *pair) for pair in zip(_parts(one), _parts(other), strict=True)))


def differentiate(formula: Callable[..., Any], *arguments: Any) -> tuple[Array, ...]:
    """The parts of a formula's result, broadcast together; all NaN if dual numbers cannot pass through it."""
    try:
        return tuple(np.broadcast_arrays(*_parts(formula(*arguments))))
    except (TypeError, AttributeError, ValueError):
        return (np.float64(np.nan),) * 4
