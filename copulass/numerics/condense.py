"""A few weighted points that give the same sums of smooth functions as a great many do."""

from __future__ import annotations

import numpy as np

from .arrays import Array

_ORDER = 4


def condensed(values: Array, weights: Array, bins: int) -> tuple[Array, Array]:
    """Of distinct values in order. In each bin of equal width they give way to their own Gauss rule."""
    starts = np.unique(np.searchsorted(values, np.linspace(values[0], values[-1], bins, endpoint=False)))
    sizes = np.diff(starts, append=values.size)
    is_crowded = np.repeat(sizes > 2 * _ORDER, sizes)
    if not is_crowded.any():
        return values, weights
    nodes, masses = _gauss_rules(values[is_crowded], weights[is_crowded], sizes[sizes > 2 * _ORDER])
    values, weights = np.append(values[~is_crowded], nodes), np.append(weights[~is_crowded], masses)
    order = np.argsort(values)
    return values[order], weights[order]


def _gauss_rules(values: Array, weights: Array, sizes: Array) -> tuple[Array, Array]:
    """For runs of these sizes, by Stieltjes' recurrence and the eigenvalues of Golub and Welsch."""
    starts = np.cumsum(sizes) - sizes

    def total(terms: Array) -> Array:
        return np.add.reduceat(weights * terms, starts)

    least, width, mass = values[starts], values[starts + sizes - 1] - values[starts], total(1.0)
    x = (values - least.repeat(sizes)) / width.repeat(sizes)
    jacobi = np.zeros((sizes.size, _ORDER + 1, _ORDER + 1))
    earlier, polynomial, norm = 0.0, (mass**-0.5).repeat(sizes), np.zeros(sizes.size)
    for degree in range(_ORDER):
        jacobi[:, degree, degree] = mean = total(x * polynomial**2)
        following = (x - mean.repeat(sizes)) * polynomial - norm.repeat(sizes) * earlier
        jacobi[:, degree + 1, degree] = norm = np.sqrt(total(following**2))
        earlier, polynomial = polynomial, following / np.maximum(norm, 1e-300).repeat(sizes)
    nodes, vectors = np.linalg.eigh(jacobi[:, :-1, :-1])
    return least[:, None] + width[:, None] * nodes.clip(0, 1), mass[:, None] * vectors[:, 0] ** 2
