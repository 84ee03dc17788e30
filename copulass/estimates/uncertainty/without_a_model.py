"""The uncertainty of the two estimators that give R alone: counting, and the UMVUE."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...inference.diagnostics.model_free import Share
from ...inference.fitting.targets import Probability
from ...inference.intervals.exact import exact_limits
from ...inference.intervals.limits import Confidence, IntervalOptions, Limits
from ...inference.likelihood.space import Space
from ...numerics.arrays import quiet
from ...numerics.rank import Rank
from ..interval import Interval, interval_of
from .protocol import Uncertainty, check_only_method


@dataclass(frozen=True)
class CountingUncertainty(Uncertainty):
    """The binomial interval on the share of pairs that failed, or the rank interval of unpaired samples."""

    share: Share
    is_paired: bool
    why_limited = "The model-free R only counts the units that survived. Use copulass.fit or copulass.bayes."

    @property
    def has_limits(self) -> bool:
        return True

    @quiet
    def interval(self, target: Probability, confidence: Confidence, options: IntervalOptions) -> Interval:
        method = "binomial" if self.is_paired else "rank"
        check_only_method(options, "empirical", method)
        is_upper = np.array([False, True]) if confidence.side == "two-sided" else confidence.side == "upper"
        return interval_of(confidence, Limits(self.share.limits(confidence.scores, is_upper), method))


@dataclass(frozen=True)
class UmvueUncertainty(Uncertainty):
    """The exact interval of independent power families, widened if need be to hold the unbiased estimate."""

    space: Space
    failure: Rank
    why_limited = "The UMVUE is unbiased for R alone, and estimates no parameter. Use copulass.fit."

    @property
    def has_limits(self) -> bool:
        return True

    @quiet
    def interval(self, target: Probability, confidence: Confidence, options: IntervalOptions) -> Interval:
        check_only_method(options, "umvue", "exact")
        limits = Limits(exact_limits(self.space, confidence.scores)[0], "exact")
        return interval_of(confidence, limits.containing(confidence.scores, -self.failure.score, "the UMVUE"))
