"""The uncertainty of a fit, which comes from its likelihood and from any choice of its families."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...data import Data
from ...errors import FitWarning, warn
from ...inference.fitting.condensing import with_fewer_conditions
from ...inference.fitting.covariance import covariance_of
from ...inference.fitting.single import SingleFit
from ...inference.fitting.targets import Probability, Target, under_assumptions
from ...inference.intervals.delta import wald_limits
from ...inference.intervals.limits import Confidence, IntervalOptions, Limits
from ...inference.intervals.methods import AVERAGED, BOOTSTRAPS
from ...inference.intervals.of_a_fit import fit_limits
from ...inference.selection.selection import Selection
from ...messages import Message, estimation_method
from ...models.assumptions import Assumptions
from ...models.functions import ModelFunction
from ...models.stress_strength import StressStrength
from ...models.structures import Structure
from ...numerics.arrays import Array, quiet
from ..interval import Interval, interval_of
from ..quantity import Quantity, QuantityLike
from .fitted_quantity import FitQuantity, Reading, reading_of
from .protocol import Uncertainty

_LIMITS_BY_SPACINGS = Message(
    "The likelihood has no maximum, so these limits come from the fit by spacings. For the estimates that go with"
    " them, use ",
    estimation_method("spacings"),
    ".",
    code="limits_by_spacings",
)


@dataclass(frozen=True)
class LikelihoodUncertainty(Uncertainty):
    fitted: SingleFit
    #: The candidates that the families were chosen from, if they were.
    selection: Selection | None
    assumed: Assumptions
    #: The fitted model under the assumptions.
    model: StressStrength

    @property
    def has_limits(self) -> bool:
        return self.model._has_reliability and bool(self.fitted.for_limits.batch.usable[0])

    @property
    def has_models(self) -> bool:
        return True

    @quiet
    def interval(self, target: Probability, confidence: Confidence, options: IntervalOptions) -> Interval:
        limits = self.limits(target, confidence.scores, options)
        return replace(interval_of(confidence, limits), block=int(options.block or 1))

    @quiet
    def interval_and_bound(self, target: Probability, level: float, options: IntervalOptions) -> Interval:
        """Return both from one run of a bootstrap, where that is the method."""
        if options.method not in BOOTSTRAPS and self.fitted.batch.method != "median":
            return super().interval_and_bound(target, level, options)
        both, lower = Confidence(level, "two-sided"), Confidence(level, "lower")
        limits = self.limits(target, np.insert(both.scores, 1, lower.scores), options)
        bound = interval_of(lower, Limits(limits.indices[1:2], limits.method))
        return replace(interval_of(both, limits), block=int(options.block or 1), _bound=bound)

    def limits(self, target: Probability, scores: Array, options: IntervalOptions) -> Limits:
        if caution := components_from_one_lot(self.fitted.data, self.model.structure):
            warn(caution, FitWarning)
        return self._limits_of(self.likelihood_for(target), scores, options)

    def likelihood_for(self, target: Probability) -> SingleFit:
        self.model._require_stress("An interval on R")
        fitted = self.fitted.for_limits
        composed = under_assumptions(target, with_fewer_conditions(self.assumed, fitted.batch, target), fitted.model)
        if self.selection and self.assumed.has_function:
            # A user's function may read a family's own parameter, which means nothing under the other candidates.
            composed = replace(composed, tied_to=ModelFunction(composed.index, fitted.model).reads_parameters_of())
        return fitted.aimed_at(composed)

    def _limits_of(self, aimed: SingleFit, scores: Array, options: IntervalOptions) -> Limits:
        if self.fitted.for_limits is not self.fitted:
            warn(_LIMITS_BY_SPACINGS, FitWarning)
        if self.selection and options.method in ("auto", AVERAGED):
            return self.selection.limits(aimed, scores, options)
        return fit_limits(aimed, scores, options)

    def draws(self, count: int, rng: np.random.Generator) -> StressStrength:
        """Return draws from the normal approximation."""
        batch = self.fitted.batch
        if not self.fitted.params:
            return self.fitted.model
        axes = covariance_of(batch).axes(0)
        return batch.space.model(batch.points + rng.standard_normal((count, len(axes))) @ axes, 0)

    def quantity(self, what: QuantityLike) -> Quantity:
        def limits(target: Target, scores: Array, options: IntervalOptions) -> Limits:
            return self._limits_of(self.fitted.for_limits.aimed_at(target), scores, options)

        return FitQuantity(self.fitted, self.selection, limits, self._reading(what))

    def _reading(self, what: QuantityLike) -> Reading:
        if isinstance(what, str) and what in self.fitted.formulas:  # Its value depends on the conditions.
            self.model._require_conditions(what)
            self.model._require_one_population(what)
        return reading_of(what, self.fitted, self.assumed.conditions)

    def parameter_limits(
        self, names: list[str], confidence: Confidence, options: IntervalOptions
    ) -> dict[str, tuple[float, float]]:
        if options.method not in ("default", "delta"):
            return super().parameter_limits(names, confidence, options)
        errors = np.sqrt(self.fitted.covariance.diagonal())[None] if self.fitted.data._lots else None
        found = wald_limits(self.fitted.batch, confidence, errors)
        return {name: (low[0], high[0]) for name, (low, high) in found.items()}


def components_from_one_lot(data: Data, structure: Structure) -> str | None:
    """Return a caution if a redundant system is judged from data in lots."""
    if not data._lots or structure._threshold() == structure.size:
        return None
    return (
        "R takes each component from a different lot. Components from one lot tend to be weak together, so a "
        "redundant system that is built from one lot can fail far more often than the bound says."
    )
