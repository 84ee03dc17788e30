"""What a chosen fit remembers of the candidates that it beat, and the interval that allows for them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from ...data import ROLES
from ...errors import FitWarning, warn
from ...messages import Message, option, passage
from ...models.description import MissingFamily, describe_model, restore_model
from ...models.stress_strength import PARTS
from ...numerics.arrays import Array
from ...numerics.newton import Status
from ...numerics.rank import SCORE_LIMIT, Rank
from ...numerics.rounding import format_percent
from .. import thresholds
from ..diagnostics.agreement import refutations
from ..fitting.single import SingleFit, restored
from ..fitting.targets import RELIABILITY, Probability
from ..intervals.delta import quick_standard_error
from ..intervals.limits import IntervalOptions, Limits
from ..intervals.methods import AVERAGED
from ..intervals.of_a_fit import fit_limits
from .averaging import WeightedIndices, averaged_limits, scores_for_best
from .misfit import allowing_for_misfit

if TYPE_CHECKING:
    from pandas import DataFrame

# A candidate further behind cannot move a limit, and borrows the best one's standard error.
_FARTHEST_DELTA = 30.0
# A family that weighs less is not named as what moves the interval.
_NOTICEABLE = 1e-3
# A candidate that weighs less is not rebuilt for the interval of another quantity.
_NEGLIGIBLE = 1e-4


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
    #: Both are NaN if the model has no stress, or has formulas.
    reliability: float
    failure_probability: float
    #: Of the reliability index; None if there is none.
    stderr: float | None
    #: If it has any: its formulas by unknown, and all its estimates, since ``model`` is at the covariates' mean.
    formulas: dict[str, str] | None = None
    params: dict[str, float] | None = None


class Driver(NamedTuple):
    """The part whose family moves a limit most, and the other family that does most of that."""

    part: str
    family: str
    #: That limit on the failure probability, roughly, under the other.
    failure_limit: float


@dataclass(frozen=True)
class Selection:
    criterion: str
    #: Best first.
    candidates: tuple[Candidate, ...]
    #: Which default families the data ruled out.
    notes: tuple[str, ...] = ()
    # The candidates that have been rebuilt as fits, by position; None for one whose plug-in is not loaded.
    _rebuilt: dict[int, SingleFit | None] = field(default_factory=dict, repr=False, compare=False)

    @property
    def chosen_parts(self) -> tuple[str, ...]:
        """The parts in which the candidates differ."""
        best = self.candidates[0].model
        return tuple(part for part in PARTS if any(one.model[part] != best[part] for one in self.candidates))

    @property
    def averaged(self) -> Rank:
        """The failure probability, averaged by weight."""
        weights, failure = self._column("weight"), self._failures
        return Rank(p=weights @ failure.p, q=weights @ failure.q)

    @property
    def _failures(self) -> Rank:
        return Rank(p=self._column("failure_probability"), q=self._column("reliability"))

    @property
    def _weighted(self) -> WeightedIndices:
        weights = self._column("weight") * np.exp(
            thresholds.WEIGHT_FLATTENING * np.minimum(self._column("delta"), 1000)
        )
        return WeightedIndices(
            weights / weights.sum(), np.clip(-self._failures.score, -SCORE_LIMIT, SCORE_LIMIT), self._column("stderr")
        )

    def _column(self, name: str) -> Array:
        return np.array([getattr(candidate, name) for candidate in self.candidates], dtype=float)

    def limits(self, fit: SingleFit, scores: Array, options: IntervalOptions) -> Limits:
        """Return limits on the index of the best fit's target. They contain its estimate and any averaged probability.

        If the sample refutes even that fit, they take in the model-free limits.
        """
        needed, target = scores_for_best(scores), fit.batch.target
        both = np.union1d(needed, scores)
        own = fit_limits(fit, both, options._replace(method="auto"))
        candidates = self._weighted if target is RELIABILITY else self._aimed(fit)
        candidates = candidates._replace(stderrs=candidates.stderrs * fit.widening)
        indices = averaged_limits(candidates, own.indices[both.searchsorted(needed)], scores)
        alone = Limits(own.indices[both.searchsorted(scores)], own.method)
        limits = Limits(indices, AVERAGED, alone=alone).containing(scores, fit.batch.index[0], "the estimate")
        if (averaged := self._averaged_index(fit, limits.indices)) is not None:
            limits = limits.containing(scores, averaged, "R averaged over the candidates")
        for reason in (reasons := refutations(fit.aimed_at(RELIABILITY), was_chosen=True)):
            warn(reason, FitWarning)
        return allowing_for_misfit(limits, fit, scores) if reasons else limits

    def _averaged_index(self, fit: SingleFit, limits: Array) -> Array | None:
        """Return the index of the fit's target averaged over the candidates; None if that is not a probability.

        A candidate whose whole weight is negligible beside the failure probabilities of the limits is left out.
        """
        target = fit.batch.target
        if target is RELIABILITY:
            return -self.averaged.score
        if not isinstance(target, Probability):
            return None
        weights = self._column("weight")
        is_noticeable = weights > _NOTICEABLE * special.ndtr(-np.abs(limits).min())
        fits = {0: fit} | self._rebuilt_fits(fit, is_noticeable & self._has_best_families(target.tied_to))
        indices = np.array([one.batch.aimed_at(target).index[0] for one in fits.values()])
        weights = weights[list(fits)] * np.isfinite(indices)
        failure = Rank(score=-np.nan_to_num(indices))
        return -Rank(p=weights @ failure.p / weights.sum(), q=weights @ failure.q / weights.sum()).score

    def alternatives(self, fit: SingleFit, tied_to: tuple[str, ...]) -> list[SingleFit]:
        """The other candidates of any weight that have the best one's family in these parts."""
        return list(self._other_fits(fit, tied_to).values())

    def _other_fits(self, fit: SingleFit, tied_to: tuple[str, ...]) -> dict[int, SingleFit]:
        weights, is_alike = self._weighted.weights, self._has_best_families(tied_to)
        return self._rebuilt_fits(fit, is_alike & (weights > _NEGLIGIBLE * weights[is_alike].sum()))

    def _has_best_families(self, parts: tuple[str, ...]) -> Array:
        best = self.candidates[0]
        return np.array([all(one.labels[part] == best.labels[part] for part in parts) for one in self.candidates])

    def _rebuilt_fits(self, fit: SingleFit, is_wanted: Array) -> dict[int, SingleFit]:
        """Return these candidates as fits, by position. The best one, which is ``fit``, is left out."""
        positions = [int(position) for position in np.flatnonzero(is_wanted) if position]
        for position in set(positions) - self._rebuilt.keys():
            self._rebuilt[position] = _as_fit(self.candidates[position], fit)
        if missing := [position for position in positions if self._rebuilt[position] is None]:
            warn(
                Message(
                    f"{len(missing)} of the candidates use a plug-in that is not loaded, so the interval leaves them "
                    "out. Import its module first",
                    passage("load_plug_in", ", or pass ", option("plugin", text="--plugin")),
                    ".",
                    code="missing_plug_in",
                ),
                FitWarning,
            )
        return {position: other for position in positions if (other := self._rebuilt[position])}

    def _aimed(self, fit: SingleFit) -> WeightedIndices:
        """Return the weight, index and error of each candidate under which the fit's target has a value."""
        target = fit.batch.target
        batches = {0: fit.batch}
        batches |= {at: other.batch.aimed_at(target) for at, other in self._other_fits(fit, target.tied_to).items()}
        kept = {position: batch for position, batch in batches.items() if np.isfinite(batch.index[0]) or not position}
        weights = self._weighted.weights[list(kept)]
        if (lost := 1 - weights.sum() / self._weighted.weights[list(batches)].sum()) > _NOTICEABLE:
            warn(
                f"The quantity has no finite value under candidates with {format_percent(lost, 2)} of the weight, "
                "so the interval leaves them out.",
                FitWarning,
            )
        indices, stderrs = np.array([(batch.index[0], quick_standard_error(batch)) for batch in kept.values()]).T
        return WeightedIndices(weights / weights.sum(), indices, stderrs)

    def driver(self, score: float) -> Driver | None:
        """Return the family that moves the limit at a normal score furthest outward.

        None if none of any weight does.
        """
        pulls = {part: self._pulls(part, score) for part in PARTS}
        part = max(PARTS, key=lambda part: sum(pulls[part].values()))
        if not pulls[part]:
            return None
        other = max(pulls[part], key=pulls[part].__getitem__)
        return Driver(part, self.candidates[other].labels[part], float(special.ndtr(-self._own_limits(score)[other])))

    def _own_limits(self, score: float) -> Array:
        _, indices, stderrs = self._weighted
        return indices + score * np.nan_to_num(stderrs, nan=np.nan_to_num(stderrs[0]))

    def _pulls(self, part: str, score: float) -> dict[int, float]:
        """Return how hard each candidate that differs from the best in this part alone pulls the limit outward.

        The pull is its family's weight times the square of the distance between their limits.
        """
        weights, limits = self._weighted.weights, self._own_limits(score)
        outward = np.sign(score) * (limits - limits[0])
        families = np.array([candidate.labels[part] for candidate in self.candidates])
        best, pulls = self.candidates[0].labels, {}
        for position, other in enumerate(self.candidates):
            share = weights[families == other.labels[part]].sum()
            if other.labels | {part: best[part]} == best and outward[position] > 0 and share > _NOTICEABLE:
                pulls[position] = share * outward[position] ** 2
        return pulls


def _as_fit(candidate: Candidate, best: SingleFit) -> SingleFit | None:
    """Rebuild a candidate as a fit to the best one's data, without a search. None if its plug-in is not loaded."""
    try:
        model = restore_model(candidate.model)
    except MissingFamily:
        return None
    slots = {
        name: [(role, name) for role in ROLES] if name in best.batch.space.shared else [tuple(name.split(".", 1))]
        for name in candidate.estimated
    }
    params, template = {}, model
    for name, places in slots.items():
        for part, parameter in places:
            params[name] = getattr(getattr(model, part), parameter)
            template = template._with(**{part: getattr(template, part)._with(**{parameter: None})})
    return restored(
        template,
        best.data,
        best.batch.method,
        best.batch.space.shared,
        candidate.params or params,
        Status.CONVERGED,
        candidate.formulas,
    )


def selection_among(fits: Sequence[SingleFit], table: DataFrame, criterion: str, notes: Sequence[str]) -> Selection:
    """What the first of the ranked fits remembers of them all."""
    candidates = []
    for fit, row in zip(fits, table.to_dict("records"), strict=False):
        stderr = (
            quick_standard_error(fit.batch) if row["delta"] < _FARTHEST_DELTA and fit.model._has_reliability else np.nan
        )
        candidates.append(
            Candidate(
                labels={part: row[part] for part in PARTS},
                model=describe_model(fit.model),
                estimated=list(fit.batch.space.spans),
                delta=row["delta"],
                weight=row["weight"],
                reliability=row["reliability"],
                failure_probability=row["failure_probability"],
                stderr=stderr if np.isfinite(stderr) else None,
                formulas=fit.formulas or None,
                params=dict(fit.params) if fit.formulas else None,
            )
        )
    fits[0].batch.memo.clear()  # What the search left there is not saved, and a loaded fit must give the same.
    return Selection(criterion, tuple(candidates), tuple(notes))
