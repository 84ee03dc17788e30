"""The pairs that were seen exactly, and their concordance."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array
from .observations import Observations, cut

# Up to so many, comparing every two pairs is far quicker than importing scipy.stats.
_FEW_PAIRS = 1000
#: Ranks that agree in this many pairs are no accident.
PERFECT_PAIRS = 8


def exact_pairs(strength: Observations, stress: Observations, rows: slice) -> tuple[Array, Array, Array]:
    """Each strength with its stress and its count, among some rows."""
    strength, stress = (side.map(lambda array: cut(array, slice(1), rows)) for side in (strength, stress))
    if strength.is_complete and stress.is_complete and strength.values.shape == stress.values.shape:
        return strength.values[0, 0], stress.values[0, 0], stress.weights[0, 0]
    units, columns = np.nonzero((strength.is_exact & stress.is_exact & (stress.weights > 0))[0].T)
    return strength.values[0, columns, units], stress.values[0, 0, units], stress.weights[0, 0, units]


def are_perfectly_dependent(strengths: Observations, stresses: Observations) -> bool:
    """Whether the pairs' ranks agree exactly, or are exactly reversed."""
    for rows in (slice(32), slice(None)):  # The first few almost always settle it.
        strength, stress, counts = exact_pairs(strengths, stresses, rows)
        order = strength.argsort()
        rises, steps = (np.sign(values[1:] - values[:-1]) for values in (strength[order], stress[order]))
        if not ((rises == steps).all() or (rises == -steps).all()):
            return False
    return bool(counts.sum() >= PERFECT_PAIRS and rises.any())


def kendall_tau(strength: Array, stress: Array, counts: Array) -> float:
    if strength.size < 2 or np.ptp(strength) == 0 or np.ptp(stress) == 0:
        return float("nan")
    if strength.size <= _FEW_PAIRS:
        rises, steps = (np.sign(np.subtract.outer(values, values)) for values in (strength, stress))
        agreement, *untied = (counts @ product @ counts for product in (rises * steps, rises**2, steps**2))
        return float(agreement / np.sqrt(untied[0] * untied[1]))
    from scipy.stats import kendalltau, weightedtau

    if (counts == 1).all():
        return float(kendalltau(strength, stress).statistic)
    # Two rows stand for as many pairs of units as the product of their counts.
    return float(weightedtau(strength, stress, rank=False, weigher=counts.__getitem__, additive=False).statistic)
