"""The uncertainty of a posterior: credible limits, from its own distribution of R or from its draws of the model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from operator import itemgetter

import numpy as np

from ...errors import FitError, InputError, check_choice
from ...inference.bayes.distribution import (
    CREDIBLE,
    PosteriorDistribution,
    Quantiles,
    credible_index_limits,
    credible_limits,
    quantiles_of,
)
from ...inference.bayes.draws import posterior_of
from ...inference.fitting.targets import RELIABILITY, Probability, under_assumptions
from ...inference.intervals.limits import Confidence, IntervalOptions, Limits
from ...inference.likelihood.space import Space
from ...models.assumptions import Assumptions
from ...models.functions import ModelFunction
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array, quiet
from ...numerics.rounding import format_percent
from ..interval import Interval, interval_of
from ..quantity import Quantity, QuantityInterval, QuantityLike, parameter_reader
from .protocol import PROBABILITY, Uncertainty

#: A function that takes one model at a time gets so many of the draws.
MOST_SINGLE_CALLS = 4096
PRIORS_ARE_FAIR = "The prior beliefs, which are listed with the parameters, are fair."
# So many posteriors of other chances than R are kept for a second use.
_MOST_KEPT = 4


@dataclass(frozen=True)
class PosteriorUncertainty(Uncertainty):
    #: The posterior of the model as it was estimated.
    distribution: PosteriorDistribution
    space: Space
    assumed: Assumptions
    # The posterior of each chance that was asked for, since its mean and its limits both need it.
    _kept: dict[Probability, PosteriorDistribution] = field(default_factory=dict)
    level_measures = PROBABILITY
    premises = (PRIORS_ARE_FAIR,)

    @property
    def has_limits(self) -> bool:
        return self.space.template._has_stress or self.assumed.changes("stress")

    @property
    def has_models(self) -> bool:
        return True

    @property
    def is_random(self) -> bool:
        return bool(self.distribution.draws)

    @quiet
    def posterior_of(self, target: Probability) -> PosteriorDistribution:
        """Return the posterior of a chance of surviving, under the assumptions."""
        if not self.has_limits:
            self.space.template._require_stress("R")
        if target is RELIABILITY and not self.assumed:
            return self.distribution
        if target not in self._kept:
            if len(self._kept) > _MOST_KEPT:
                self._kept.popitem()
            composed = under_assumptions(target, self.assumed, self.distribution.median_model)
            self._kept[target] = posterior_of(composed.outcome, self.distribution)
        return self._kept[target]

    def _quantiles(self, target: Probability) -> Quantiles:
        quantiles = self.posterior_of(target).quantiles
        assert quantiles is not None
        return quantiles

    @quiet
    def interval(self, target: Probability, confidence: Confidence, options: IntervalOptions) -> Interval:
        method = credible_method(options)
        return interval_of(confidence, credible_index_limits(self._quantiles(target), confidence, method))

    def limits(self, target: Probability, scores: Array, options: IntervalOptions) -> Limits:
        return Limits(np.interp(scores, *self._quantiles(target)), "central")

    def draws(self, count: int, rng: np.random.Generator) -> StressStrength:
        models = self.distribution.drawn_models
        return models._map(itemgetter(np.resize(rng.permutation(models.batch_shape[0]), count)))

    @quiet
    def quantity(self, what: QuantityLike) -> Quantity:
        return _quantity_of(self.space, self.distribution.drawn_models, self.distribution.params, what)


class PosteriorQuantity(Quantity):
    """A quantity whose posterior is given by equally weighted draws."""

    def __init__(self, draws: Array, ends: tuple[float, float] = (-np.inf, np.inf), mean: float | None = None) -> None:
        if np.isnan(draws).any():
            share = format_percent(np.isnan(draws).mean(), 2)
            raise FitError(f"The quantity has no value in {share} of the posterior's draws.")
        self._quantiles, self._ends = quantiles_of(draws), ends
        self.value = float(draws.mean()) if mean is None else mean

    def _interval(self, confidence: Confidence, options: IntervalOptions) -> QuantityInterval:
        limits = credible_limits(self._quantiles, confidence, credible_method(options), np.subtract)
        low, high = np.clip(confidence.ends(limits.indices), *self._ends).tolist()
        return QuantityInterval(low, high, float(confidence.level), limits.method, confidence.side)


def _quantity_of(space: Space, models: StressStrength, means: Mapping[str, float], what: QuantityLike) -> Quantity:
    """Return a parameter, or a function of the model, with its posterior under these draws."""
    if isinstance(what, str):
        read, parts, parameter = parameter_reader(space, what)
        return PosteriorQuantity(
            read(models), getattr(space.template, parts[0])._domain(parameter).ends, means.get(what)
        )
    function = ModelFunction(what, models._map(itemgetter(0)))
    function(models._map(itemgetter(slice(8))))
    if not function.takes_batches:
        models = models._map(itemgetter(slice(None, None, -(-models.batch_shape[0] // MOST_SINGLE_CALLS))))
    return PosteriorQuantity(function(models))


def credible_method(options: IntervalOptions) -> str:
    if options.block is not None:
        raise InputError("A posterior has no use for block. Leave it out.")
    return "hpd" if options.method == "auto" else check_choice("credible interval", options.method, CREDIBLE)
