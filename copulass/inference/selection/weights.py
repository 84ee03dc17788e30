"""Akaike weights in which near-twins count once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array
from ...numerics.rank import Rank

# Fitted models are twins if their normal scores differ by less than this everywhere, out to 1 in 30,000.
_TWIN_GAP = 0.1
_SCORES = np.linspace(-4, 4, 9)
# Only the leading candidates are searched for twins, since the rest weigh next to nothing.
_MOST_COMPARED, _FARTHEST_COMPARED = 1000, 40.0


def akaike_weights(models: Sequence[StressStrength], deltas: Array) -> Array:
    """Of fitted models, best first. Two families that give one distribution share what one alone would get."""
    weights = np.exp(-deltas / 2)
    count = min(int((deltas < _FARTHEST_COMPARED).sum()), _MOST_COMPARED)
    profiles = np.array([_profile(model, models[0]) for model in models[:count]])
    for index, own in enumerate(profiles):
        twins = (np.abs(profiles - own) < _TWIN_GAP).all(axis=1)
        weights[index] /= max(twins.sum(), 1)
    return weights / weights.sum()


def _profile(model: StressStrength, best: StressStrength) -> Array:
    """A model's two cdfs at the best one's quantiles, and its copula's conditional cdf, as normal scores."""
    ranks = Rank(score=_SCORES)
    strength = model.strength._rank_at(best.strength._quantile(ranks))
    stress = model.stress._rank_at(best.stress._quantile(ranks))
    given = model.copula._given_stress(
        Rank(score=np.tile(_SCORES[2:-2:2], 3)), Rank(score=np.repeat(_SCORES[2:-2:2], 3))
    )
    return np.clip(np.concatenate([strength.score, stress.score, given.score]), -5, 5)
