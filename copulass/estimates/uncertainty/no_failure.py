"""The uncertainty after a test in which no unit failed: no estimate, but an exact bound on one side."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import FitError, input_error
from ...inference.fitting.no_failure import model_at_bound
from ...inference.fitting.targets import Probability
from ...inference.intervals.exact import no_failure_limits
from ...inference.intervals.limits import Confidence, IntervalOptions, Limits
from ...inference.intervals.methods import EXACT, check_options
from ...inference.likelihood.likelihood import Likelihood
from ...messages import interval_method
from ...numerics.arrays import Array, quiet
from ..interval import Interval, interval_of
from ..quantity import Quantity, QuantityInterval, QuantityLike
from .fitted_quantity import Reading
from .likelihood import LikelihoodUncertainty


@dataclass(frozen=True)
class NoFailureUncertainty(LikelihoodUncertainty):
    @quiet
    def interval(self, target: Probability, confidence: Confidence, options: IntervalOptions) -> Interval:
        """Return the lower bound in place of a two-sided interval, since the data bound R on that side only."""
        if confidence.side == "two-sided":
            confidence = Confidence(confidence.level, "lower")
        limits = self.limits(target, confidence.scores, options)
        return interval_of(
            confidence, limits._replace(indices=np.array([np.inf])) if confidence.side == "upper" else limits
        )

    def interval_and_bound(self, target: Probability, level: float, options: IntervalOptions) -> Interval:
        return self.interval(target, Confidence(level, "lower"), options)

    def limits(self, target: Probability, scores: Array, options: IntervalOptions) -> Limits:
        aimed = self.likelihood_for(target)
        _check_method(options)
        indices = no_failure_limits(aimed.batch, scores)[0]
        if np.isnan(indices).any():
            raise FitError("The exact interval could not be computed for this fit. Try a lower level.")
        return Limits(indices, EXACT)

    def quantity(self, what: QuantityLike) -> Quantity:
        return _BoundedQuantity(self.fitted.batch.likelihood, self._reading(what))


class _BoundedQuantity(Quantity):
    """A quantity that such a test bounds on one side only: that on which the strength is weak."""

    value = np.nan

    def __init__(self, likelihood: Likelihood, reading: Reading) -> None:
        self._likelihood, self._reading = likelihood, reading

    def _interval(self, confidence: Confidence, options: IntervalOptions) -> QuantityInterval:
        _check_method(options)
        level, side = float(confidence.level), confidence.side
        models = (model_at_bound(self._likelihood, chance) for chance in (level, level / 2))
        bound, at_lower_level = (float(self._reading.function(model)) for model in models)
        bounded = "lower" if at_lower_level >= bound else "upper"
        low, high = self._reading.range.ends
        if side in ("two-sided", bounded):
            low, high, side = (bound, high, bounded) if bounded == "lower" else (low, bound, bounded)
        return QuantityInterval(float(low), float(high), level, EXACT, side)


def _check_method(options: IntervalOptions) -> None:
    check_options(options)
    if options.method not in ("auto", EXACT):
        raise input_error(
            "no_failure",
            f"No unit failed, so there is no estimate for the {options.method} interval. Use ",
            interval_method("exact"),
            ".",
        )
