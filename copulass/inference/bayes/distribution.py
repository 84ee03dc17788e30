"""A posterior as weights on values of the failure probability, and the credible limits that it gives."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from operator import itemgetter

import numpy as np
from scipy import special

from ...errors import AccuracyWarning, InputError, warn
from ...families.family import Number
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array
from ...numerics.rank import CERTAIN_SCORE, Rank
from ...numerics.rounding import format_number
from ..intervals.limits import Confidence, Limits
from ..likelihood.space import Space
from .losses import Loss, SquaredLoss

CREDIBLE = ("hpd", "central")
# The normal scores of cumulative probabilities, and the value at each.
Quantiles = tuple[Array, Array]
# This share of the draws may give no more than that share of an expectation.
_TAIL, _MOST_FROM_TAIL = 1e-3, 0.1
_FAR_TAIL = "The far tail of the posterior dominates this loss, whose expectation may not exist."


def quantiles_of(indices: Array, weights: Array | None = None) -> Quantiles:
    order = np.argsort(indices)
    weights = np.ones(len(indices)) if weights is None else weights[order]
    below, above = np.cumsum(weights) - weights / 2, np.cumsum(weights[::-1])[::-1] - weights / 2
    scores = Rank(p=below / weights.sum(), q=above / weights.sum()).score
    return scores[np.isfinite(scores)], indices[order][np.isfinite(scores)]


def index_quantiles_of(indices: Array, weights: Array | None = None) -> Quantiles:
    return quantiles_of(np.clip(indices, -CERTAIN_SCORE, CERTAIN_SCORE), weights)


def credible_limits(
    quantiles: Quantiles, confidence: Confidence, method: str, width: Callable[[Array, Array], Array]
) -> Limits:
    """Return the central or the shortest credible limits. A one-sided bound is central whatever the method.

    ``width`` measures intervals, given their high ends and their low ones.
    """
    _check_reach(quantiles, confidence)
    if method == "central" or confidence.side != "two-sided":
        return Limits(np.interp(confidence.scores, *quantiles), "central")
    outside = 1 - confidence.level
    below = outside * np.linspace(0, 1, 4001)
    low, high = np.interp([special.ndtri(below), -special.ndtri(outside - below)], *quantiles)
    shortest = width(high, low).argmin()
    return Limits(np.array([low[shortest], high[shortest]]), method)


def _check_reach(quantiles: Quantiles, confidence: Confidence) -> None:
    """Refuse a level that lies beyond the most extreme draw, where the limit would stop growing."""
    scores, values = quantiles
    reach = min(-scores[0], scores[-1]) if scores.size else 0.0
    if np.abs(confidence.scores).max() > reach and np.ptp(values) > 0:
        outside = special.ndtr(-reach) * (2 if confidence.side == "two-sided" else 1)
        highest = 1 - 10.0 ** np.ceil(np.log10(outside))
        raise InputError(
            f"A level of {confidence.level:.12g} lies beyond the most extreme of the posterior's draws, so they cannot "
            f"give that limit. Use a level of {highest:.12g} or less, or the interval of copulass.fit."
        )


def credible_index_limits(quantiles: Quantiles, confidence: Confidence, method: str) -> Limits:
    """Return credible limits on R from quantiles of its index. The shortest interval is shortest in R itself."""

    def width(high: Array, low: Array) -> Array:
        return np.where(low > 0, special.ndtr(-low) - special.ndtr(-high), special.ndtr(high) - special.ndtr(low))

    return credible_limits(quantiles, confidence, method, width)


@dataclass(frozen=True)
class PosteriorDistribution:
    """A posterior as weights on values of the failure probability. Lindley's weights can be negative."""

    p: Array
    q: Array
    weights: Array
    params: dict[str, float]
    quantiles: Quantiles | None = None
    #: Whether the values are a grid whose ends should carry no weight.
    is_grid: bool = False
    draws: dict[str, Array] = field(default_factory=dict)
    effective_sample_size: float | None = None
    monte_carlo_error: float = 0.0
    pareto_k: float | None = None
    #: How many chains take turns in the draws; 0 if the draws are independent.
    walkers: int = 0
    warnings: tuple[str, ...] = ()
    #: In words, the prior of each unknown that was given none.
    defaults: dict[str, str] = field(default_factory=dict)
    #: The unknowns, and what gives a batch of models, if the route has a whole distribution.
    space: Space | None = None
    models: Callable[[], StressStrength] | StressStrength | None = None
    #: Which of those models make an equally weighted sample; None if each does once.
    picks: Array | None = None

    @functools.cached_property
    def distinct_models(self) -> StressStrength:
        assert self.models
        return self.models() if callable(self.models) else self.models

    @functools.cached_property
    def drawn_models(self) -> StressStrength:
        """An equally weighted sample."""
        return self.distinct_models if self.picks is None else self.distinct_models._map(itemgetter(self.picks))

    @functools.cached_property
    def median_model(self) -> StressStrength:
        return self.drawn_models._map(lambda values: Number(np.median(values)))

    def best(self, loss: Loss) -> Rank:
        def expect(function: Callable[[Rank], Array]) -> Array:
            terms = self.weights * function(Rank(p=self.p, q=self.q))
            # The mean of draws has its own Monte Carlo error, and its own warning.
            if (self.is_grid or not isinstance(loss, SquaredLoss)) and self._is_led_by_the_tail(np.abs(terms)):
                warn(_FAR_TAIL, AccuracyWarning)
            return terms.sum()

        return loss._best(expect)

    def _is_led_by_the_tail(self, sizes: Array) -> bool:
        if self.is_grid or not self.draws:
            return self.is_grid and not sizes[[0, -1]].max() <= 1e-9 * sizes.sum()
        order = np.argsort(-np.nan_to_num(sizes / self.weights))
        return not sizes[order[self.weights[order].cumsum() <= _TAIL]].sum() <= _MOST_FROM_TAIL * sizes.sum()


def lindley_complaint(reliability: float) -> str:
    shown = format_number(reliability, complement=1 - reliability)
    return (
        f"Lindley's approximation gives R = {shown}, which is outside (0, 1): the sample is too "
        "small or the prior too strong for it. Use method='auto'."
    )
