"""What an interval is for: a function of the model, as an index on a scale where the methods work well.

For a probability the index is the normal score of its complement. Any other value is straightened,
and counted in standard deviations of one unit from its estimate.
"""

from __future__ import annotations

import abc
import functools
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...models.assumptions import Assumptions
from ...models.evaluation import Outcome
from ...models.repeated import ONE_LOAD, under_loads
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array
from ...numerics.domain import Domain
from ...numerics.rank import ACCURATE_SCORE_LIMIT, Rank

#: Limits need a probability at many points, and no proof of its tenth digit.
SMOOTH_TOLERANCE = 1e-5
ONLY_A_DENSITY = "the copula has only a density"


class Target(abc.ABC):
    #: The parts whose own parameters it reads, so that it means nothing under another family.
    tied_to: tuple[str, ...] = ()
    #: Why each value is too slow for a profile, whatever the fit's own copula; empty if it is not.
    why_slow: str = ""
    #: Whether its gradient at the estimate says nothing of how it moves further off.
    is_flat: bool = False

    @abc.abstractmethod
    def index(self, model: StressStrength) -> Array:
        """Return the target's index for each model in a batch, with NaN where it cannot be computed."""

    def settled(self, index: Array) -> Array:
        """Infinite where the index is too far out to be followed."""
        return index

    def to_delta_scale(self, index: Array) -> Array:
        return index

    def from_delta_scale(self, value: Array) -> Array:
        return value


@dataclass(frozen=True)
class Probability(Target):
    """A chance of surviving, such as R or that of a life, under any assumptions."""

    #: The chance for a model that the assumptions have been applied to.
    question: Callable[[StressStrength], Outcome]
    why_slow: str = ""
    tied_to: tuple[str, ...] = ()
    assumed: Assumptions = field(default_factory=Assumptions)

    def outcome(self, model: StressStrength) -> Outcome:
        return self.question(self.assumed(model) if self.assumed else model)

    def index(self, model: StressStrength) -> Array:
        failure, error, *_ = self.outcome(model)
        index = -Rank(p=np.maximum(failure.p, 1e-300), q=np.maximum(failure.q, 1e-300)).score
        return np.where(error <= 1e-3 * np.minimum(failure.p, failure.q) + 1e-11, index, np.nan)

    def settled(self, index: Array) -> Array:
        return np.where(np.abs(index) > ACCURATE_SCORE_LIMIT, np.copysign(np.inf, index), index)

    def to_delta_scale(self, index: Array) -> Array:
        return Rank(score=index).logit

    def from_delta_scale(self, value: Array) -> Array:
        return Rank(logit=value).score


@dataclass(frozen=True)
class Value(Target):
    function: Callable[[StressStrength], Array]
    #: The open range whose free coordinate straightens the value: the line, a half line or (0, 1), say.
    scale: Domain
    centre: float
    unit: float
    tied_to: tuple[str, ...] = ()
    is_flat: bool = False

    def index(self, model: StressStrength) -> Array:
        return (self.scale.encode(self.function(model)) - self.centre) / self.unit

    def value(self, index: Array) -> Array:
        return self.scale.decode(self.centre + self.unit * index)


def _reliability(model: StressStrength) -> Outcome:
    return model._outcome(smooth_tolerance=SMOOTH_TOLERANCE)


RELIABILITY = Probability(_reliability)


def under_assumptions(target: Probability, assumed: Assumptions, example: StressStrength) -> Probability:
    """The engines see only the fitted model, so a what-if is its target composed with the assumptions."""
    if not assumed:
        return target
    case, question = assumed(example), target.question
    is_slow = case.copula._has_slow_conditional()
    if target is RELIABILITY and assumed.proof_loads and case.structure.size == 1 and not is_slow:
        # Over the stress's rank the integrand has a kink at a proof load. Over the strength's it has none.
        question = functools.partial(under_loads, loading=ONE_LOAD, smooth_tolerance=SMOOTH_TOLERANCE)
    why_slow = ONLY_A_DENSITY if is_slow and assumed.changes("copula") else target.why_slow
    return Probability(question, why_slow, assumed=assumed)
