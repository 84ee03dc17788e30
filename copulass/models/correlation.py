"""Pearson's correlation of strength and stress, which depends on the marginals as well as on the copula."""

from __future__ import annotations

import numpy as np

from ..copulas import Copula
from ..copulas.matching import Measure
from ..errors import InputError, collected_warnings
from ..marginals import Marginal
from ..numerics.arrays import Array
from ..numerics.rank import Rank
from .stress_strength import StressStrength

# (reach in normal scores, nodes). The first rule that gives both marginals' variances this well is used.
_RULES, _TOLERANCES = ((8.5, 69), (13.0, 261), (20.0, 801)), (1e-7, 1e-5, 1e-3)


def pearson_under(model: StressStrength) -> Measure:
    """What gives the correlation of the model's marginals under each copula of a batch."""
    with collected_warnings():
        moments = [side.moments() for side in (model.strength, model.stress)]
    if not all(0 < one.sd < np.inf for one in moments):
        raise InputError("Pearson's correlation needs two marginals with a finite, positive sd. Use tau or spearman.")

    def standardised(side: Marginal, which: int, rank: Rank) -> Array:
        return (side._quantile(rank) - moments[which].mean) / moments[which].sd

    def resolves(rule: tuple[float, int], tolerance: float) -> bool:
        rank, weights = _nodes(*rule)
        sides = enumerate((model.strength, model.stress))
        return all(abs(standardised(side, which, rank) ** 2 @ weights - 1) < tolerance for which, side in sides)

    rule = next((rule for rule, tolerance in zip(_RULES, _TOLERANCES, strict=True) if resolves(rule, tolerance)), None)
    if rule is None:
        raise InputError("A marginal's tail is too heavy for Pearson's correlation to be found. Use tau or spearman.")

    def measure(copula: Copula) -> Array:
        rank, weights = _nodes(*(max(rule, _RULES[1]) if copula._is_singular() else rule))
        given, members = rank.map(lambda form: form[:, None]), copula._map(lambda value: value[..., None, None])
        u = members._inverse_given_stress(rank, given)
        strength = standardised(model.strength, 0, Rank(score=np.clip(u.score, -37, 37)))
        return strength @ weights @ (standardised(model.stress, 1, rank) * weights) + np.zeros(copula.batch_shape)

    return measure


def _nodes(reach: float, count: int) -> tuple[Rank, Array]:
    scores = np.linspace(-reach, reach, count)
    weights = np.exp(-(scores**2) / 2)
    return Rank(score=scores), weights / weights.sum()
