"""Logarithms of sums and differences that neither overflow nor cancel."""

from __future__ import annotations

import numpy as np

from .arrays import Array, Floats

LOG_HALF = -float(np.log(2))
# Past this, log(1 + exp(x)) is x to the last digit.
_LINEAR = 40.0


def log1mexp(x: Array) -> Array:
    """Return log(1 - exp(x)) for x <= 0."""
    x = np.asarray(x)
    result = np.asarray(np.log1p(-np.exp(x)))
    near_zero = x > LOG_HALF / 16  # Only here does 1 - exp(x) lose more than a digit.
    result[near_zero] = np.log(-np.expm1(x[near_zero]))
    return result


def log1pexp(x: Array) -> Array:
    """Return log(1 + exp(x))."""
    return np.maximum(x, np.log1p(np.exp(np.minimum(x, _LINEAR))))


def logexpm1(x: Array) -> Array:
    """Return log(exp(x) - 1) for x >= 0."""
    return x + np.log(-np.expm1(-x))


def times(factor: Floats, logarithm: Array) -> Array:
    """Return a product in which 0 times an infinite logarithm is 0, as it is in ``0 ** 0 == 1``."""
    product = factor * logarithm
    return product if np.asarray(factor).all() else np.where(factor == 0, 0.0, product)
