"""A parameter, or any function of the model, under a posterior."""

from __future__ import annotations

from operator import itemgetter
from typing import TYPE_CHECKING

import numpy as np

from ...errors import FitError, InputError, check_choice
from ...models.functions import ModelFunction
from ...numerics.arrays import Seed, quiet
from ...numerics.rounding import format_percent
from ..intervals.credible import CREDIBLE, credible_limits, quantiles_of
from ..intervals.interval import Confidence
from ..intervals.quantity import Quantity, QuantityInterval, QuantityLike, parameter_reader

if TYPE_CHECKING:
    from .posterior import Posterior

# A function that takes one model at a time gets so many of the draws.
_MOST_SINGLE_CALLS = 4096


class PosteriorQuantity(Quantity):
    @quiet
    def __init__(self, posterior: Posterior, what: QuantityLike) -> None:
        space, models = posterior._models()
        self._ends = (-np.inf, np.inf)
        if isinstance(what, str):
            read, parts, parameter = parameter_reader(space, what)
            self._ends = getattr(posterior.template, parts[0])._domain(parameter).ends
        else:
            read = function = ModelFunction(what, models._map(itemgetter(0)))
            function(models._map(itemgetter(slice(8))))
            if not function.takes_batches:
                models = models._map(itemgetter(slice(None, None, -(-models.batch_shape[0] // _MOST_SINGLE_CALLS))))
        draws = read(models)
        if np.isnan(draws).any():
            share = format_percent(np.isnan(draws).mean(), 2)
            raise FitError(f"The quantity has no value in {share} of the posterior's draws.")
        self._quantiles = quantiles_of(draws)
        self.value = posterior.params.get(what, float(draws.mean())) if isinstance(what, str) else float(draws.mean())

    def _interval(
        self, confidence: Confidence, method: str, resamples: int, rng: Seed, block: int | None
    ) -> QuantityInterval:
        if block is not None:
            raise InputError("A posterior has no use for block. Leave it out.")
        method = "hpd" if method == "auto" else check_choice("credible interval", method, CREDIBLE)
        method, limits = credible_limits(self._quantiles, confidence, method, np.subtract)
        low, high = np.clip(confidence.ends(limits), *self._ends).tolist()
        return QuantityInterval(low, high, float(confidence.level), method, confidence.side)
