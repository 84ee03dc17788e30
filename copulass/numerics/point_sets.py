"""Small point sets for a sum or an integral: lattice rules, and Gauss rules for weighted data.

The lattices take the place of scipy's Sobol points, whose module takes most of a second to import.
"""

from __future__ import annotations

import functools

import numpy as np

from .arrays import Array, Floats

_TRIED = 48
_ORDER, _TINY = 4, 1e-300


@functools.cache
def _generator(count: int, dimension: int) -> Array:
    """Return the generating vector of a rank-1 lattice.

    Each component in turn is the best of some odd numbers, by Sloan and Joe's figure P2.
    """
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
    """Return ``count`` lattice points, a power of 2.

    With ``rng`` they are shifted at random, which makes each one uniform.
    """
    shift = 0.5 / count if rng is None else rng.random(dimension)
    points = (np.arange(count)[:, None] * _generator(count, dimension) % count / count + shift) % 1
    return points.clip(2.0**-53, 1 - 2.0**-53)


def condensed(values: Array, weights: Array, bins: int) -> tuple[Array, Array]:
    """Return fewer values and weights that stand for these distinct values, which are in order.

    In each bin of equal width they are replaced by their own Gauss-Lobatto rule. That keeps the bin's ends, so a
    function that is 0 everywhere but near one of them is still seen.
    """
    starts = np.unique(np.searchsorted(values, np.linspace(values[0], values[-1], bins, endpoint=False)))
    sizes = np.diff(starts, append=values.size)
    is_crowded = np.repeat(sizes > 2 * _ORDER, sizes)
    if not is_crowded.any():
        return values, weights
    nodes, masses = _lobatto_rules(values[is_crowded], weights[is_crowded], sizes[sizes > 2 * _ORDER])
    values, weights = np.append(values[~is_crowded], nodes), np.append(weights[~is_crowded], masses)
    order = np.argsort(values)
    return values[order], weights[order]


def _lobatto_rules(values: Array, weights: Array, sizes: Array) -> tuple[Array, Array]:
    """Return the nodes and weights of a Gauss-Lobatto rule for each run of values, of these sizes.

    They come from Stieltjes' recurrence and the eigenvalues of Golub and Welsch.
    """
    starts = np.cumsum(sizes) - sizes

    def total(terms: Floats) -> Array:
        return np.add.reduceat(weights * terms, starts)

    least, width, mass = values[starts], values[starts + sizes - 1] - values[starts], total(1.0)
    x = (values - least.repeat(sizes)) / width.repeat(sizes)
    jacobi = np.zeros((sizes.size, _ORDER + 1, _ORDER + 1))
    earlier, polynomial, norm = np.zeros_like(x), (mass**-0.5).repeat(sizes), np.zeros(sizes.size)
    for degree in range(_ORDER):
        jacobi[:, degree, degree] = mean = total(x * polynomial**2)
        following = (x - mean.repeat(sizes)) * polynomial - norm.repeat(sizes) * earlier
        jacobi[:, degree + 1, degree] = norm = np.sqrt(total(following**2))
        earlier, polynomial = polynomial, following / np.maximum(norm, _TINY).repeat(sizes)
    _pin_ends(jacobi)
    nodes, vectors = np.linalg.eigh(jacobi)
    nodes = least[:, None] + width[:, None] * nodes.clip(0, 1)
    nodes[:, 0], nodes[:, -1] = least, values[starts + sizes - 1]
    return nodes, np.maximum(mass[:, None] * vectors[:, 0] ** 2, _TINY)


def _pin_ends(jacobi: Array) -> None:
    """Set each matrix's last row so that 0 and 1 are eigenvalues, as Golub (1973) does."""
    diagonal, below = jacobi.diagonal(0, 1, 2), jacobi.diagonal(-1, 1, 2)
    distances = np.array([diagonal, 1 - diagonal])
    pivots = np.maximum(distances[..., 0], _TINY)
    for row in range(1, _ORDER):
        pivots = np.maximum(distances[..., row] - below[:, row - 1] ** 2 / pivots, _TINY)
    at_zero, at_one = pivots
    jacobi[:, -1, -1] = at_one / (at_zero + at_one)
    jacobi[:, -1, -2] = np.sqrt(at_zero * jacobi[:, -1, -1])
