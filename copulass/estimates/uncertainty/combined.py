"""The uncertainty of a System, combined from that of its components.

Separate estimates have independent errors. What-ifs of one estimate share its error, and so move together.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...data import ROLES, Data
from ...errors import FitWarning, InputError, check_choice, check_count, warn
from ...inference.bayes.distribution import credible_index_limits, index_quantiles_of
from ...inference.fitting.resampling import MAX_RESAMPLES
from ...inference.fitting.single import SingleFit
from ...inference.fitting.targets import RELIABILITY, Probability
from ...inference.intervals.bootstrap import bootstrap_indices, check_no_lots, percentile_limits
from ...inference.intervals.limits import Confidence, IntervalOptions, Limits
from ...inference.intervals.methods import AVERAGED, CALIBRATED
from ...inference.intervals.sphere import calibrated_extreme, extreme_on_sphere
from ...models.assumptions import Assumptions
from ...models.evaluation import Outcome
from ...models.functions import ModelFunction
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array, generator, quiet
from ...numerics.domain import Domain
from ...numerics.rank import SCORE_LIMIT, Rank
from ..estimate import Estimate
from ..interval import Interval, interval_of
from ..quantity import Quantity, QuantityInterval
from ..subject import Subject
from .fitted_quantity import SCALES
from .posterior import MOST_SINGLE_CALLS, PosteriorQuantity, credible_method
from .protocol import PROBABILITY, Uncertainty

if TYPE_CHECKING:
    from ..system import System

_POSTERIOR_DRAWS = 100_000
SYSTEM_METHODS = ("auto", "delta", "profile", CALIBRATED, AVERAGED, "bootstrap")
_TRIAL_DRAWS = 16
_Index = Callable[[Array], Array]


class _Components:
    """The estimates in a system. Equal ones, such as two loads of one saved fit, count once."""

    def __init__(self, system: System, task: str) -> None:
        self.system = system
        #: The distinct ones, and the number of the source, an estimate without its assumptions, that each is from.
        self.estimates: list[Estimate] = []
        self.source: list[int] = []
        #: By a leaf's id, its place among them.
        self.position: dict[int, int] = {}
        sources: dict[tuple[str, bytes], int] = {}
        places: dict[tuple[int, Assumptions], int] = {}
        estimates = [leaf for leaf in system._leaves() if isinstance(leaf, Estimate)]
        identities = {id(estimate): _identity(estimate) for estimate in estimates}
        # Random numbers are used in this order, so it must not be the order in which the components are listed.
        for estimate in sorted(estimates, key=lambda one: (identities[id(one)], repr(one._assumed.steps))):
            estimate._assumed(estimate._base_model(task))._require_conditions(task)
            source = sources.setdefault(identities[id(estimate)], len(sources))
            self.position[id(estimate)] = places.setdefault((source, estimate._assumed), len(places))
            if len(places) > len(self.estimates):
                self.estimates.append(estimate)
                self.source.append(source)
        self.sources = [self.estimates[self.source.index(source)] for source in range(len(sources))]
        if len({estimate._uncertainty.level_measures for estimate in self.sources}) != 1:
            raise InputError(
                f"{task} needs components that are fits, or else posteriors, with any others "
                "given as models or numbers. Estimate each uncertain component with copulass.fit."
            )
        samples = [sample for estimate in self.sources for sample in set(_samples(estimate)) if sample]
        if len(set(samples)) < len(samples):
            warn(
                "Different estimates in this system come from the same data. Their errors are taken as independent, "
                "which they are not, so the interval may be too narrow. Use one estimate for those components, or "
                "for strengths under one stress, one fit with a structure.",
                FitWarning,
            )

    @property
    def are_posteriors(self) -> bool:
        return self.sources[0]._uncertainty.level_measures == PROBABILITY

    def with_models(self, models: Sequence[StressStrength]) -> System:
        """The system of known components, given a model of each source before any assumption."""

        def known(leaf: Subject) -> StressStrength | float:
            if id(leaf) not in self.position:
                return leaf._as_component("A quantity")
            return leaf._assumed(models[self.source[self.position[id(leaf)]]])

        return self.system._map(known)


def _identity(estimate: Estimate) -> tuple[str, bytes]:
    """Return all that an estimate's uncertainty depends on, in a form that the order of the rows does not change."""
    # To fewer digits than the order of the rows can change.
    params = [f"{value:.6g}" for value in estimate.params.values()]
    candidates = [candidate.labels for candidate in estimate._selection.candidates] if estimate._selection else []
    settings = estimate.template, estimate._settings, candidates, estimate.data.design
    return repr((params, settings)), b"".join([*_samples(estimate), *_lots(estimate.data)])


def _lots(data: Data) -> list[bytes]:
    """Return which values share a lot in each sample, whatever the lots are called."""
    found = []
    for role, labels in data._lots.items():
        lots = np.unique(labels, return_inverse=True)[1]
        rows = np.vstack([*(end[0] for end in data._sides[role].ends), data.counts(role)])
        rows_by_lot = np.split(rows[:, np.lexsort([*rows, lots])], np.bincount(lots).cumsum()[:-1], axis=1)
        found += [role.encode(), b"|".join(sorted(own.tobytes() for own in rows_by_lot))]
    return found


def _samples(estimate: Estimate) -> list[bytes]:
    """The observations of each role in any order, or nothing for a role that the estimate does not depend on."""
    template, found = estimate.template, []
    for role in ROLES:
        side = estimate.data._sides[role]
        rows = np.array([array[~side.is_missing] for array in (*side.ends, side.weights)])
        is_used = template is None or getattr(template, role).unknown or template.copula.unknown
        found.append(rows[:, np.lexsort(rows)].tobytes() if is_used else b"")
    return found


@dataclass(frozen=True)
class SystemUncertainty(Uncertainty):
    """The uncertainty of a System. Models and numbers among its components count as known exactly."""

    system: System

    @property
    def has_limits(self) -> bool:
        estimates = [leaf._uncertainty for leaf in self.system._leaves() if isinstance(leaf, Estimate)]
        return bool(estimates) and all(one.has_limits and one.has_models for one in estimates)

    @quiet
    def interval(self, target: Probability, confidence: Confidence, options: IntervalOptions) -> Interval:
        check_count("resamples", options.resamples, 20, MAX_RESAMPLES)
        known = self._known_failures(target)
        parts = _Components(self.system, "A system's interval")

        def index(indices: Array) -> Array:
            """Return the system's reliability index, given that of each distinct estimate along the last axis."""
            failures = known | {key: Rank(score=-indices[..., place]) for key, place in parts.position.items()}
            return -self.system._combined(lambda leaf: Outcome(failures[id(leaf)], 0.0, "given")).failure.score

        rng = generator(0 if options.rng is None and options.method != "bootstrap" else options.rng)
        combine = _of_posteriors if parts.are_posteriors else _of_fits
        return interval_of(confidence, combine(parts, target, index, confidence, options._replace(rng=rng)))

    def _known_failures(self, target: Probability) -> dict[int, Rank]:
        """Return the failure probability of each component that is not estimated, by its id."""
        known = {
            id(leaf): (leaf._outcome() if target is RELIABILITY else leaf._outcome_of(target.outcome)).failure
            for leaf in self.system._leaves()
            if not isinstance(leaf, Estimate)
        }
        if any(np.ndim(failure.p) for failure in known.values()):
            raise InputError("An interval is for one system, but a component here is a batch of models.")
        return known


def _of_posteriors(
    parts: _Components, target: Probability, index: _Index, confidence: Confidence, options: IntervalOptions
) -> Limits:
    """Return credible limits from draws of every component's reliability index."""
    uncertainties = [estimate._uncertainty for estimate in parts.estimates]
    for one in uncertainties:  # This raises if a component's own draws do not reach so far.
        one.interval(target, confidence, IntervalOptions("central"))
    scores = generator(options.rng).standard_normal((len(parts.sources), _POSTERIOR_DRAWS))[parts.source]
    draws = [one.limits(target, own, options).indices for one, own in zip(uncertainties, scores, strict=True)]
    quantiles = index_quantiles_of(index(np.stack(draws, axis=-1)))
    return credible_index_limits(quantiles, confidence, credible_method(options))


def _of_fits(
    parts: _Components, target: Probability, index: _Index, confidence: Confidence, options: IntervalOptions
) -> Limits:
    """Return confidence limits by the delta method, a bootstrap, or else the components' own profiles."""
    check_choice("interval method for a system", options.method, SYSTEM_METHODS)
    fits = [estimate._uncertainty.likelihood_for(target) for estimate in parts.estimates]
    for fit in fits:
        fit.require_usable("An interval")
    centre, scores = np.array([fit.batch.index[0] for fit in fits]), confidence.scores
    if options.method == "delta":
        return _by_delta(parts, target, index, centre, scores)
    if options.method == "bootstrap":
        resampled = _bootstrap_indices(parts, fits, options.resamples, generator(options.rng))
        return percentile_limits(index(resampled), index(centre), scores)
    limits = _by_profile(parts, target, index, scores, options)
    # Many biased components can put the estimate of a long series outside its limits.
    return limits.containing(scores, index(centre), "the estimate") if options.method == "auto" else limits


def _bootstrap_indices(parts: _Components, fits: list[SingleFit], resamples: int, rng: np.random.Generator) -> Array:
    """What-ifs of one fit get the same resamples."""
    starts: dict[int, np.random.Generator] = {}
    columns = []
    for fit, source in zip(fits, parts.source, strict=True):
        check_no_lots(fit, "bootstrap")
        own = copy.deepcopy(starts[source]) if source in starts else rng
        starts.setdefault(source, copy.deepcopy(rng))
        columns.append(bootstrap_indices(fit.batch, resamples, own))
    return np.stack(columns, axis=-1)


def _by_delta(parts: _Components, target: Probability, index: _Index, centre: Array, scores: Array) -> Limits:
    step = np.array([-1e-3, 1e-3])
    moves = [
        np.diff(one._uncertainty.limits(target, step, IntervalOptions("delta")).indices)[0] / 2
        for one in parts.estimates
    ]
    axes = np.eye(len(parts.sources))[:, parts.source] * moves
    above, below = (Rank(score=index(centre + sign * axes)).logit for sign in (1, -1))
    stderr = np.linalg.norm(above - below) / (2 * step[1])
    return Limits(Rank(logit=Rank(score=index(centre)).logit + stderr * scores).score, "delta")


def _by_profile(
    parts: _Components, target: Probability, index: _Index, scores: Array, options: IntervalOptions
) -> Limits:
    """Separate likelihoods add, so the system's profile is its extreme over a sphere of the signed likelihood roots."""
    from scipy.interpolate import PchipInterpolator

    largest = max(np.abs(scores).max(), 1.0)
    grid = np.linspace(-1, 1, 9) * largest
    limits = [estimate._uncertainty.limits(target, grid, options) for estimate in parts.estimates]
    table = np.clip([found.indices for found in limits], -SCORE_LIMIT, SCORE_LIMIT)
    curves = [PchipInterpolator(grid, row) for row in table]
    # Calibration can ask for a root beyond the grid, where a curve is extrapolated linearly.
    first_slopes, last_slopes = np.diff(table)[:, [0, -1]].T / (grid[1] - grid[0])

    def index_at(source_roots: Array) -> Array:
        roots = source_roots[..., parts.source]
        inside = np.clip(roots, -largest, largest)
        indices = np.stack([curve(inside[..., i]) for i, curve in enumerate(curves)], axis=-1)
        indices += (roots - inside) * np.where(roots < 0, first_slopes, last_slopes)
        return index(np.clip(indices, -SCORE_LIMIT, SCORE_LIMIT))

    extreme = extreme_on_sphere if options.method == "profile" else calibrated_extreme
    points = np.array([extreme(index_at, len(parts.sources), score) for score in scores])
    names = " and ".join(sorted({found.method for found in limits}))
    method = f"profile over {names} components" if options.method == "auto" else options.method
    return Limits(index_at(points), method, is_reliable=all(found.is_reliable for found in limits))


class _Together(NamedTuple):
    """A model of each source, or a batch of one length of each, which a ``ModelFunction`` can index as one model."""

    models: Sequence[StressStrength]

    @property
    def batch_shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*(model.batch_shape for model in self.models))

    def _flat(self) -> _Together:
        return self

    def _map(self, rearrange: Callable[[Array], Array]) -> _Together:
        return _Together([model._map(rearrange) for model in self.models])


def system_quantity(system: System, what: Callable[[System], object]) -> Quantity:
    """Return a function of the system, with the uncertainty that its components pass on."""
    parts, rng = _Components(system, "A system's quantity"), np.random.default_rng(0)  # So that it repeats.
    centre = [source._base_model("A quantity") for source in parts.sources]

    def moved(source: int, model: StressStrength) -> list[StressStrength]:
        return [*centre[:source], model, *centre[source + 1 :]]

    example: Any = _Together(centre)
    function: Any = ModelFunction(
        (lambda one: what(parts.with_models(one.models))) if callable(what) else what, example
    )
    if parts.are_posteriors:
        return PosteriorQuantity(
            function(_Together([one._uncertainty.draws(MOST_SINGLE_CALLS, rng) for one in parts.sources]))
        )
    alone = [
        source._uncertainty.quantity(lambda model, at=at: what(parts.with_models(moved(at, model))))  # type: ignore[misc]
        for at, source in enumerate(parts.sources)
    ]
    if len(alone) == 1:
        return alone[0]
    draws = [source._uncertainty.draws(_TRIAL_DRAWS, rng) for source in parts.sources]
    apart = [function(_Together(moved(at, models))) + np.zeros(_TRIAL_DRAWS) for at, models in enumerate(draws)]
    return CombinedQuantity(alone, np.array(apart), function(_Together(draws)))


class CombinedQuantity(Quantity):
    """A function of independent fits, whose limits come by the method of variance estimates recovery.

    ``alone`` has it as a function of each fit alone. ``apart`` has its values as each fit in turn varies, and
    ``together`` as they all do.
    """

    def __init__(self, alone: list[Quantity], apart: Array, together: Array) -> None:
        self._alone, self._apart, self._together, self.value = alone, apart, together, alone[0].value

    def _interval(self, confidence: Confidence, options: IntervalOptions) -> QuantityInterval:
        found = [quantity._interval(confidence, options) for quantity in self._alone]
        ends = np.array([[one.low, one.high] for one in found])
        scale = self._most_additive(ends[np.isfinite(ends)])
        centre = scale.encode(self.value)
        distances = np.linalg.norm(scale.encode(np.clip(ends, *scale.ends)) - centre, axis=0)
        limits = scale.decode(centre + scale.sense * np.array([-1, 1]) * distances)
        low, high = np.where(np.isinf(ends).any(axis=0), [-np.inf, np.inf], limits).tolist()
        names = " and ".join(dict.fromkeys(one.method for one in found))
        counts = max(one.resamples for one in found), max(one.failed for one in found)
        return QuantityInterval(low, high, found[0].level, f"{names}, combined", confidence.side, *counts)

    def _most_additive(self, limits: Array) -> Domain:
        values = np.concatenate([limits, self._together, self._apart.ravel()])

        def interaction(scale: Domain) -> float:
            low, high = scale.ends
            if (values < low).any() or (values > high).any() or not low < self.value < high:
                return np.inf
            apart, together = (scale.encode(some) - scale.encode(self.value) for some in (self._apart, self._together))
            share = np.nansum(np.abs(apart.sum(axis=0) - together)) / np.nansum(np.abs(apart))
            return float(np.nan_to_num(share, nan=np.inf))

        return min(SCALES, key=interaction)
