"""What a question is asked of: a known model, an estimate or a System. Each answers through this one interface."""

from __future__ import annotations

import abc
import numbers
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self, TypeAlias

import numpy as np

from ..errors import InputError
from ..inference.fitting.targets import RELIABILITY, Probability
from ..inference.intervals.limits import Confidence, IntervalOptions
from ..models.assumptions import Assumptions
from ..models.evaluation import Evaluation, Outcome
from ..models.stress_strength import StressStrength
from ..numerics.arrays import quiet
from ..numerics.rank import Rank
from .uncertainty.protocol import NoLimits, Uncertainty

if TYPE_CHECKING:
    from .interval import Interval

#: A chance of surviving, as a function of the model.
Chance: TypeAlias = Callable[[StressStrength], Outcome]
_KNOWN_EXACTLY = NoLimits(
    "Confidence limits need an estimate, whose data give the error. Pass the fit itself, or leave out level and side."
)


class Subject(abc.ABC):
    _assumed = Assumptions()

    @property
    def _uncertainty(self) -> Uncertainty:
        """Where its confidence limits come from. A known model has none."""
        return _KNOWN_EXACTLY

    @abc.abstractmethod
    def _outcome(self) -> Outcome:
        """R, or its point estimate."""

    def _evaluation(self) -> Evaluation:
        """Return R or its point estimate, with any warning of its accuracy."""
        return self._outcome().reported()

    def _outcome_of(self, chance: Chance, target: Probability | None = None) -> Outcome:
        """The point estimate of another chance. ``target`` is the same for batches, which a posterior averages."""
        model = self._point_model("This question")
        model._require_known()
        return chance(model)

    @abc.abstractmethod
    def _point_model(self, task: str) -> StressStrength:
        """The one model that stands for it, under its assumptions, or an error that says why there is none."""

    def _point_models(self, task: str) -> list[StressStrength]:
        """Return the model of each component that has one."""
        return [self._point_model(task)]

    def _as_component(self, task: str) -> StressStrength | float:
        """What stands for it in a System of known components."""
        return self._point_model(task)

    def _base_model(self, task: str) -> StressStrength:
        """Return the one model that stands for it before any assumption or condition."""
        return self._point_model(task)

    @quiet
    def _assuming(self, given: Iterable[tuple[str, object]]) -> Self:
        """Return it under more assumptions, each a name and the value that a user gave. A value of None is skipped."""
        assumed = self._assumed
        for name, value in given:
            if value is not None:
                assumed = assumed.checked(name, value, self._base_model("A what-if"))
        return self._what_if(lambda _: assumed)

    @quiet
    def _described(self) -> tuple[tuple[str, str], ...]:
        """Each assumption of a what-if, by its name, in words."""
        return tuple(self._assumed.described(self._base_model("A what-if"))) if self._assumed else ()

    def _leaves(self) -> list[Subject]:
        """The distinct components, with nested systems opened."""
        return [self]

    def _require_reliability(self, task: str) -> None:  # noqa: B027
        """Raise if it has no point estimate of R."""

    @abc.abstractmethod
    def _what_if(self, change: Callable[[Assumptions], Assumptions]) -> Self:
        """Return a subject with the same data and uncertainty, under changed assumptions."""

    def _default_limits(self, confidence: Confidence, target: Probability = RELIABILITY) -> Interval:
        """Return the interval on R, or on another chance of surviving, by the default method."""
        return self._uncertainty.interval(target, confidence, IntervalOptions())


@dataclass(frozen=True, eq=False)
class KnownModel(Subject):
    model: StressStrength
    _assumed: Assumptions = field(default_factory=Assumptions)

    def _outcome(self) -> Outcome:
        self._require_reliability("R")
        return self._assumed(self.model)._outcome()

    def _point_model(self, task: str) -> StressStrength:
        """Return the model under its assumptions. Its copula may be left out, for a question that varies that."""
        model = self._assumed(self.model)
        model._require_single(task)
        model._require_stress(task)
        model.strength._require_known()
        model.stress._require_known()
        return model

    def _base_model(self, task: str) -> StressStrength:
        return self.model

    def _require_reliability(self, task: str) -> None:
        model = self._assumed(self.model)
        model._require_stress(task)
        model._require_known()

    def _what_if(self, change: Callable[[Assumptions], Assumptions]) -> Self:
        return replace(self, _assumed=change(self._assumed))


@dataclass(frozen=True, eq=False)
class KnownReliability(Subject):
    """A component whose R is simply stated, and stays so under any question."""

    reliability: float

    def _outcome(self) -> Outcome:
        return Outcome(Rank(q=np.float64(self.reliability)), 0.0, "given")

    def _outcome_of(self, chance: Chance, target: Probability | None = None) -> Outcome:
        return self._outcome()

    def _point_model(self, task: str) -> StressStrength:
        raise InputError(f"{task} needs marginals, and the reliability {self.reliability:g} has none.")

    def _point_models(self, task: str) -> list[StressStrength]:
        return []

    def _as_component(self, task: str) -> float:
        return self.reliability

    def _what_if(self, change: Callable[[Assumptions], Assumptions]) -> Self:
        return self


def as_subject(given: object, task: str) -> Subject:
    if isinstance(given, StressStrength):
        return KnownModel(given)
    if isinstance(given, Subject):
        return given
    raise InputError(f"{task} needs marginals: pass a model, an estimate or a System of them, not {given!r:.60}.")


def as_component(given: object, index: int) -> Subject:
    if isinstance(given, numbers.Real) and 0 <= float(given) <= 1:
        return KnownReliability(float(given))
    if not isinstance(given, StressStrength | Subject):
        raise InputError(
            f"Component {index} must be a model, an estimate or a reliability in [0, 1]; got {given!r:.60}."
        )
    return as_subject(given, "A System")


def requested_confidence(level: float | None, side: str) -> Confidence | None:
    """None if neither a level nor a side is asked for."""
    if level is None and side == "two-sided":
        return None
    return Confidence(0.95 if level is None else level, side)
