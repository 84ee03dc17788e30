"""Model averaging: the candidates' weights, and the limits where their averaged tail areas reach a level.

This is Fletcher and Turek's model-averaged tail area, on a target's index. The best candidate's
tail area comes from its own default limits. Each other's is normal, and is stretched and
shifted, in its standard errors, as much as those limits show the best one's to be. The result is never inside the
best one's limits, since doubt about the families cannot make R surer.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array
from ...numerics.rank import CERTAIN_SCORE, Rank
from .. import thresholds

_SCORES = np.linspace(-4, 4, 9)
# Only the leading candidates are searched for twins, since the rest weigh next to nothing.
_MOST_COMPARED, _FARTHEST_COMPARED = 1000, 40.0
# The scores at which the best candidate's limits are found, in units of the largest that was asked for.
_GRID = np.array([-1.5, -1, -0.5, 0.5, 1, 1.5])
# A candidate with no unknowns has a step for its tail area.
_LEAST_SD = 1e-12
_BISECTIONS = 60


def akaike_weights(models: Sequence[StressStrength], deltas: Array) -> Array:
    """Return the Akaike weights of fitted models, which are given best first.

    Two families that give one distribution share the weight that either would get alone.
    """
    weights = np.exp(-deltas / 2)
    count = min(int((deltas < _FARTHEST_COMPARED).sum()), _MOST_COMPARED)
    profiles = np.array([_profile(model, models[0]) for model in models[:count]])
    for index, own in enumerate(profiles):
        twins = (np.abs(profiles - own) < thresholds.TWIN_GAP).all(axis=1)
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


class WeightedIndices(NamedTuple):
    """Each candidate's weight, index and standard error, best first."""

    weights: Array
    indices: Array
    stderrs: Array


def scores_for_best(scores: Array) -> Array:
    """Where the best candidate's own limits are needed, for averaged ones at ``scores``."""
    return _GRID * max(np.abs(scores).max(), 1.0)


def averaged_limits(candidates: WeightedIndices, best_limits: Array, scores: Array) -> Array:
    """The index at each normal score, given the best candidate's at ``scores_for_best``."""
    grid, limits = scores_for_best(scores), np.clip(best_limits, -CERTAIN_SCORE, CERTAIN_SCORE)
    best_sd = (limits[4] - limits[1]) / (grid[4] - grid[1])
    stretch = np.clip(np.nan_to_num(best_sd / candidates.stderrs[0], nan=1.0), 1, thresholds.MOST_STRETCH)
    sds = np.maximum(np.nan_to_num(stretch * candidates.stderrs, nan=best_sd), _LEAST_SD)
    shift = np.nan_to_num(((limits[4] + limits[1]) / 2 - candidates.indices[0]) / best_sd)
    centres = candidates.indices + np.clip(shift, -thresholds.MOST_SHIFT, thresholds.MOST_SHIFT) * sds

    def tail_area(indices: Array) -> Array:
        """Return the averaged tail area at each index. It is taken on the side of its score, to keep its digits."""
        own_scores = (indices[:, None] - centres) / sds
        own_scores[:, 0] = _extended(indices, limits + _LEAST_SD * grid, grid)
        return special.ndtr(np.where(scores[:, None] < 0, own_scores, -own_scores)) @ candidates.weights

    farthest = np.abs(candidates.indices).max() + 10 * sds.max() + CERTAIN_SCORE
    low, high = np.full(scores.size, -farthest), np.full(scores.size, farthest)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_below = (tail_area(middle) < special.ndtr(-np.abs(scores))) == (scores < 0)
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    own = np.interp(scores, grid, limits)
    return np.where(scores < 0, np.minimum(low, own), np.maximum(low, own))


def _extended(x: Array, known_x: Array, known_y: Array) -> Array:
    """Linear interpolation that carries on beyond both ends, at the mean slope."""
    known_x = np.maximum.accumulate(known_x)
    beyond = x - np.clip(x, known_x[0], known_x[-1])
    return np.interp(x, known_x, known_y) + beyond * np.ptp(known_y) / np.ptp(known_x)
