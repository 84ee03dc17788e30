"""The one interface to a subject's uncertainty: limits for a target, and draws of the model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ...errors import InputError, check_choice
from ...inference.fitting.targets import Probability
from ...inference.intervals.limits import Confidence, IntervalOptions, Limits
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array
from ..interval import Interval
from ..quantity import Quantity, QuantityLike

if TYPE_CHECKING:
    from ...inference.fitting.single import SingleFit

#: What a level such as 0.95 measures.
CONFIDENCE, PROBABILITY = "confidence", "probability"


class Uncertainty:
    """The sampling error of a model, an estimate or a System, under its assumptions.

    A subclass overrides what it can give. The rest is refused, with ``why_limited`` as the reason.
    """

    #: The word for its levels in a claim. Only uncertainties with the same word can be combined in a System.
    level_measures = CONFIDENCE
    #: What its limits take for granted, besides the model.
    premises: tuple[str, ...] = ()
    why_limited = ""

    @property
    def has_limits(self) -> bool:
        """Whether ``interval`` has a default method for R."""
        return False

    @property
    def has_models(self) -> bool:
        """Whether it is an uncertainty of whole models, and so has limits for any question and not only for R."""
        return False

    @property
    def is_random(self) -> bool:
        """Whether the estimate itself rests on random draws."""
        return False

    def interval(self, target: Probability, confidence: Confidence, options: IntervalOptions) -> Interval:
        """Return the interval on R, or on another chance of surviving."""
        raise InputError(self.why_limited)

    def interval_and_bound(self, target: Probability, level: float, options: IntervalOptions) -> Interval:
        """Return the two-sided interval, which holds the lower bound of the same level."""
        both, lower = (self.interval(target, Confidence(level, side), options) for side in ("two-sided", "lower"))
        return replace(both, _bound=lower)

    def limits(self, target: Probability, scores: Array, options: IntervalOptions) -> Limits:
        """Return the limit on the target's reliability index at each normal score."""
        raise self.without_a_model("A limit on anything but R")

    def draws(self, count: int, rng: np.random.Generator) -> StressStrength:
        """Return a batch of models that are spread as the uncertainty is, before any assumption."""
        raise self.without_a_model("A batch of models")

    def quantity(self, what: QuantityLike) -> Quantity:
        """Return a parameter, or a function of the model before any assumption, with its own intervals."""
        raise self.without_a_model("quantity")

    def parameter_limits(
        self, names: list[str], confidence: Confidence, options: IntervalOptions
    ) -> dict[str, tuple[float, float]]:
        """Return the limits on each of these parameters. The method "default" stands for the quickest."""
        options = options._replace(method="auto") if options.method == "default" else options
        found = {name: self.quantity(name)._interval(confidence, options) for name in names}
        return {name: (limits.low, limits.high) for name, limits in found.items()}

    def likelihood_for(self, target: Probability) -> SingleFit:
        """Return the fit whose likelihood gives the limits, aimed at this target under the assumptions."""
        raise self.without_a_model("This interval method")

    def without_a_model(self, task: str) -> InputError:
        return InputError(task + " needs a model. " + self.why_limited)


@dataclass(frozen=True)
class NoLimits(Uncertainty):
    """Stands for the uncertainty of a known model, or of an estimator that does not measure its own."""

    why_limited: str
    level_measures: str = CONFIDENCE
    premises: tuple[str, ...] = ()


def check_only_method(options: IntervalOptions, estimator: str, method: str) -> None:
    """Refuse options that mean nothing to an estimator with a single interval method."""
    check_choice(f"interval for {estimator}", options.method, ("auto", method))
    if options.block is not None:
        raise InputError(f"The {method} interval has no use for block. Leave it out.")
