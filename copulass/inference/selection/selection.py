"""What a chosen fit remembers of the candidates that it beat, and the interval that allows for them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from ...errors import FitWarning, warn
from ...models.description import describe_model
from ...models.stress_strength import PARTS
from ...numerics.arrays import Array
from ...numerics.rank import Rank
from ..fitting.fit import Fit
from ..hypotheses.agreement import refutations
from ..hypotheses.model_free import model_free
from ..intervals.averaged import Rivals, averaged_limits
from ..intervals.delta import quick_stderr
from ..intervals.methods import holding

if TYPE_CHECKING:
    from pandas import DataFrame

# Akaike's weights, exp(-delta / 2), are too sure of the winner for an interval. It takes exp(-delta / 3).
_FLATTENING = 1 / 2 - 1 / 3
# A candidate further behind cannot move a limit, and borrows the best one's standard error.
_FARTHEST_DELTA = 30.0
# A family that weighs less is not named as what moves the interval.
_NOTICEABLE = 1e-3


class Candidate(NamedTuple):
    """A ranked fit as plain values, so that a saved choice opens without the plug-ins that lost."""

    #: The families' names, by part.
    labels: dict[str, str]
    #: The fitted model as ``describe_model`` gives it, and the names of its estimates.
    model: dict[str, Any]
    estimated: list[str]
    #: How far its criterion is above the best one's.
    delta: float
    weight: float
    reliability: float
    failure_probability: float
    #: Of the reliability index; None if there is none.
    stderr: float | None


class Driver(NamedTuple):
    """The part whose family moves a limit most, and the rival family that does most of that."""

    part: str
    family: str
    #: That limit on the failure probability, roughly, under the rival.
    failure_limit: float


@dataclass(frozen=True)
class Selection:
    criterion: str
    #: Best first.
    candidates: tuple[Candidate, ...]
    #: Which default families the data ruled out.
    notes: tuple[str, ...] = ()

    @property
    def averaged(self) -> Rank:
        """The failure probability, averaged by weight."""
        weights, failure = self._column("weight"), self._failures
        return Rank(p=weights @ failure.p, q=weights @ failure.q)

    @property
    def _failures(self) -> Rank:
        return Rank(p=self._column("failure_probability"), q=self._column("reliability"))

    @property
    def _rivals(self) -> Rivals:
        weights = self._column("weight") * np.exp(_FLATTENING * np.minimum(self._column("delta"), 1000))
        return Rivals(weights / weights.sum(), np.clip(-self._failures.score, -37, 37), self._column("stderr"))

    def _column(self, name: str) -> Array:
        return np.array([getattr(candidate, name) for candidate in self.candidates], dtype=float)

    def limits(self, fit: Fit, best_limits: Callable[[Array], Array], scores: Array) -> Array:
        """The index at each score, given a function for the same under the best candidate alone.

        If the sample refutes even that candidate, the limits take in the model-free ones.
        """
        indices = averaged_limits(self._rivals, best_limits, scores)
        if not (reasons := refutations(fit)):
            return indices
        share = model_free(fit.data, fit.model)
        for reason in reasons:
            warn(reason, FitWarning)
        if share is None:
            warn("These data give no model-free interval, so the interval cannot allow for that misfit.", FitWarning)
            return indices
        warn("No candidate fits, so the interval takes in the model-free one.", FitWarning)
        return holding(indices, scores, share.limits(scores))

    def driver(self, score: float) -> Driver | None:
        """Of the limit at a normal score; None if no family of any weight moves it outward."""
        pulls = {part: self._pulls(part, score) for part in PARTS}
        part = max(PARTS, key=lambda part: sum(pulls[part].values()))
        if not pulls[part]:
            return None
        rival = max(pulls[part], key=pulls[part].__getitem__)
        return Driver(part, self.candidates[rival].labels[part], float(special.ndtr(-self._own_limits(score)[rival])))

    def _own_limits(self, score: float) -> Array:
        _, indices, stderrs = self._rivals
        return indices + score * np.nan_to_num(stderrs, nan=np.nan_to_num(stderrs[0]))

    def _pulls(self, part: str, score: float) -> dict[int, float]:
        """Of each candidate that differs from the best in this part alone: family weight times squared shift."""
        weights, limits = self._rivals.weights, self._own_limits(score)
        outward = np.sign(score) * (limits - limits[0])
        families = np.array([candidate.labels[part] for candidate in self.candidates])
        best, pulls = self.candidates[0].labels, {}
        for position, rival in enumerate(self.candidates):
            share = weights[families == rival.labels[part]].sum()
            if rival.labels | {part: best[part]} == best and outward[position] > 0 and share > _NOTICEABLE:
                pulls[position] = share * outward[position] ** 2
        return pulls


def choose(fits: Sequence[Fit], table: DataFrame, criterion: str, notes: Sequence[str]) -> Fit:
    """The first of the ranked fits, remembering them all."""
    candidates = []
    for fit, row in zip(fits, table.to_dict("records"), strict=False):
        stderr = quick_stderr(fit._batch) if row["delta"] < _FARTHEST_DELTA else np.nan
        candidates.append(
            Candidate(
                labels={part: row[part] for part in PARTS},
                model=describe_model(fit.model),
                estimated=list(fit.params),
                delta=row["delta"],
                weight=row["weight"],
                reliability=row["reliability"],
                failure_probability=row["failure_probability"],
                stderr=stderr if np.isfinite(stderr) else None,
            )
        )
    return with_selection(fits[0], Selection(criterion, tuple(candidates), tuple(notes)))


def with_selection(fit: Fit, selection: Selection | None) -> Fit:
    """The same fit, as chosen from these candidates, or with None as if its families had been named."""
    return fit._with(_selection=selection)


def selection_of(estimate: object) -> Selection | None:
    """How an estimate's families were chosen; None if they were named."""
    return getattr(estimate, "_selection", None)
