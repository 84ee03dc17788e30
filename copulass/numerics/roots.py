"""Batched root finding on monotone functions."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .arrays import EPSILON, Array, Floats, blocks

_LARGE = 1e4


def solve_increasing(
    function: Callable[[Array, Array], Array], count: int, low: Floats, high: Floats, precision: float = 0.0
) -> Array:
    """Return, for each of ``count`` members, the x in [low, high] where ``function(x, members)`` crosses 0.

    A root beyond the range gives the nearer end, and a search that fails gives NaN.
    """
    if not count:
        return np.empty(0)
    from scipy.optimize import elementwise

    def finite(x: Array, members: Array) -> Array:
        # Plain formulas overflow to NaN far from their range; there the side of x gives the sign.
        values = np.clip(function(x, members.astype(np.intp)), -_LARGE, _LARGE)
        return np.where(np.isnan(values), np.copysign(_LARGE, x), values)

    roots = np.empty(count)
    tolerances = {"xatol": max(precision, 1e-300), "xrtol": 2 * EPSILON, "fatol": 4 * EPSILON}
    for part in blocks(count, 1, 50_000):
        members = np.arange(part.start, part.stop)
        bracket = [np.broadcast_to(end, count)[part] for end in (low, high)]
        found = elementwise.find_root(finite, bracket, args=(members,), tolerances=tolerances)
        nearer_end = np.where(found.f_bracket[0] > 0, *bracket)
        roots[part] = np.select([found.status == 0, found.status == -1], [found.x, nearer_end], np.nan)
    return roots


def settle(step: Callable[[Array], Array], start: Array) -> Array:
    """Add Newton steps, none longer than 1, until all are tiny. NaN for a member that does not converge."""
    value = start
    for _ in range(30):
        move = np.minimum(np.maximum(step(value), -1), 1)
        value = value + move
        if not (np.abs(move) > 1e-5).any():
            break
    return np.where(np.abs(move) <= 1e-5, value, np.nan)
