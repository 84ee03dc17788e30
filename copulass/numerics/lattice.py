"""Points that fill the unit cube more evenly than random ones.

They stand in for scipy's Sobol points, whose module takes most of a second to import.
"""

from __future__ import annotations

import functools

import numpy as np

from .arrays import Array

_TRIED = 48


@functools.cache
def _generator(count: int, dimension: int) -> Array:
    """Of a rank-1 lattice: each component in turn is the best of some odd numbers, by Sloan and Joe's figure P2."""
    index, chooser = np.arange(count), np.random.default_rng(0)  # A fixed design.
    x = index / count
    kernel = 1 + 0.5 * (x * x - x + 1 / 6) * 2 * np.pi**2
    chosen, product = [1], kernel
    for _ in range(dimension - 1):
        tried = 2 * chooser.integers(count // 2, size=_TRIED) + 1
        chosen.append(min(tried, key=lambda step: product @ kernel[index * step % count]))
        product = product * kernel[index * chosen[-1] % count]
    return np.array(chosen)


def lattice_points(count: int, dimension: int, rng: np.random.Generator | None = None) -> Array:
    """``count`` points, a power of 2. With ``rng`` they are shifted at random, which makes each one uniform."""
    shift = 0.5 / count if rng is None else rng.random(dimension)
    points = (np.arange(count)[:, None] * _generator(count, dimension) % count / count + shift) % 1
    return points.clip(2.0**-53, 1 - 2.0**-53)
