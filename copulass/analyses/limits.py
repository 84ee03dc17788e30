"""Confidence limits on a probability that a study works out from a fit's model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ..errors import InputError
from ..estimates.fit import Fit
from ..estimates.interval import Interval
from ..inference.fitting.targets import Probability
from ..inference.intervals.limits import Confidence, IntervalOptions
from ..models.evaluation import Outcome
from ..models.stress_strength import StressStrength

LIMIT_COLUMNS = ["reliability_low", "reliability_high", "failure_low", "failure_high"]


@dataclass(frozen=True)
class StudyLimits:
    fit: Fit
    level: float
    side: str

    @classmethod
    def of(cls, subject: object, level: float | None, side: str) -> StudyLimits | None:
        """None if no level is asked for."""
        if level is None and side == "two-sided":
            return None
        if not isinstance(subject, Fit):
            raise InputError(
                "Confidence limits need one fit, whose data give the error. Pass the fit itself, or leave out "
                "level and side."
            )
        confidence = Confidence(0.95 if level is None else level, side)
        subject._require_estimates("A confidence limit")
        return cls(subject, float(confidence.level), side)

    def on(self, outcome: Callable[[StressStrength], Outcome], is_slow: bool = False) -> Interval:
        """The fit's default interval, for another chance of surviving."""
        return self.fit._interval(Probability(outcome, is_slow), Confidence(self.level, self.side), IntervalOptions())


def as_columns(interval: Interval) -> dict[str, float]:
    return dict(
        zip(LIMIT_COLUMNS, (interval.low, interval.high, interval.failure_low, interval.failure_high), strict=True)
    )
