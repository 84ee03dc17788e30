"""A few hundred conditions that stand for many, so that a limit on R averaged over them costs no more than on those.

They are a systematic sample, drawn with more chance where the failure probability comes from. Its weights are then
calibrated, as a survey's are: at the estimate, and at a model far to either side of it, the sample gives the same
average as all the conditions. A condition that matters enough is always kept, so nothing jumps when the number of
conditions passes the limit.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...models.assumptions import Assumptions
from ...models.conditions import Conditions
from ...numerics.arrays import Array
from .. import thresholds
from .batch import FitBatch
from .covariance import covariance_of
from .targets import Probability, under_assumptions

# In standard errors from the estimate, along the direction in which the average changes fastest.
_PROBES = (-3.0, -1.5, 3.0)
# Calibration changes no weight by more than this factor.
_LARGEST_ADJUSTMENT = 4.0


def with_fewer_conditions(assumed: Assumptions, one: FitBatch, target: Probability) -> Assumptions:
    """Return assumptions under which a single fit's target has the same limits, and few enough conditions."""
    conditions = assumed.conditions
    if conditions is None or conditions.weights is None or conditions.weights.size <= thresholds.MOST_CONDITIONS:
        return assumed
    count, estimate = conditions.weights.size, one.space.model(one.points[0], 0)
    is_failure_rarer = target.outcome(assumed(estimate)).failure.p < 0.5

    def chances_at(point: Array) -> Array:
        """Return each condition's chance of failing or of surviving, whichever is the smaller on average."""
        failure = target.outcome(assumed(one.space.model(point, 0))._by_condition).failure
        return np.nan_to_num(failure.p if is_failure_rarer else failure.q) + np.zeros(count)

    columns = np.hstack([predictor.design_at(conditions) for predictor in one.space.predictors.values()]).T
    # A first sample, from the estimate alone, is enough to find the direction.
    chances = [chances_at(one.points[0])]
    first = under_assumptions(target, replace(assumed, conditions=_sample(conditions, chances, columns)), estimate)
    covariance = covariance_of(one)
    step = np.nan_to_num(covariance.tangent(covariance.gradient(one.aimed_at(first).index_at))[0])
    chances += [chances_at(one.points[0] + distance * step) for distance in _PROBES]
    return replace(assumed, conditions=_sample(conditions, chances, columns))


def _sample(conditions: Conditions, chances: list[Array], columns: Array) -> Conditions:
    """Return a weighted sample of the conditions that has the same average of each of these chances.

    It also has the same mean of the formulas' ``columns`` among the failures, and so nearly the same gradient.
    """
    weights = conditions.weights
    assert weights is not None
    # Each row has a weighted mean of 1. The first keeps the sum of the weights.
    relative = np.array([np.ones(weights.size), *(own / (own @ weights) for own in chances if own @ weights > 0)])
    inclusion = _inclusion_probabilities(weights * relative.mean(axis=0))

    order = np.argsort(relative.sum(axis=0), kind="stable")
    passed = np.floor(np.cumsum(inclusion[order]) + 0.5)
    chosen = order[(np.diff(passed, prepend=0) > 0) | (inclusion[order] == 1)]

    # The regression estimator's adjustment, in which each condition's part is bounded by its share of the chances.
    at_estimate = relative[1] if len(relative) > 1 else relative[0]
    matched = np.vstack([relative, at_estimate * columns])
    sampled, totals = weights[chosen] / inclusion[chosen], matched @ weights
    matched = matched[:, chosen]
    leverage = matched / relative[:, chosen].mean(axis=0)
    multipliers = np.linalg.lstsq((matched * sampled) @ leverage.T, totals - matched @ sampled, rcond=1e-10)[0]
    sampled = sampled * np.clip(1 + multipliers @ leverage, 1 / _LARGEST_ADJUSTMENT, _LARGEST_ADJUSTMENT)
    return Conditions({name: column[chosen] for name, column in conditions.columns.items()}, sampled / sampled.sum())


def _inclusion_probabilities(sizes: Array) -> Array:
    """Return probabilities in proportion to the sizes, but at most 1, that sum to the size of the sample."""
    descending = np.sort(sizes)[::-1]
    rest = np.cumsum(descending[::-1])[::-1][: thresholds.MOST_CONDITIONS]
    # The factor on the sizes if the largest 0, 1, 2, ... conditions are kept for certain.
    factors = (thresholds.MOST_CONDITIONS - np.arange(thresholds.MOST_CONDITIONS)) / rest
    certain = np.argmax(factors * descending[: thresholds.MOST_CONDITIONS] <= 1)
    return np.minimum(factors[certain] * sizes, 1.0)
