"""Intervals for a system whose components were estimated from separate data.

Separate estimates have independent errors. What-ifs of one estimate share its error, and so move together.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..data import ROLES, Data
from ..errors import FitWarning, InputError, check_choice, check_count, warn
from ..inference.bayes.distribution import credible_index_limits, index_quantiles_of
from ..inference.fitting.resampling import MAX_RESAMPLES
from ..inference.fitting.single import SingleFit
from ..inference.fitting.targets import RELIABILITY, Probability
from ..inference.intervals.bootstrap import bootstrap_indices, check_no_lots, percentile_limits
from ..inference.intervals.limits import Confidence, IntervalOptions, Limits
from ..inference.intervals.methods import AVERAGED, CALIBRATED
from ..inference.intervals.sphere import calibrated_extreme, extreme_on_sphere
from ..models.assumptions import Assumptions
from ..models.evaluation import Outcome
from ..models.functions import ModelFunction
from ..models.stress_strength import StressStrength
from ..numerics.arrays import Array, generator, quiet
from ..numerics.rank import Rank
from .estimate import Estimate
from .interval import Interval, interval_of
from .quantity import MOST_SINGLE_CALLS, CombinedQuantity, PosteriorQuantity, Quantity, credible_method
from .subject import Subject

if TYPE_CHECKING:
    from .fit import Fit
    from .system import System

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
        estimates = list(filter(None, (leaf._estimate for leaf in system._leaves())))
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
        if len({estimate._is_bayesian for estimate in self.sources}) != 1:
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
        return self.sources[0]._is_bayesian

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


@quiet
def system_interval(system: System, target: Probability, confidence: Confidence, options: IntervalOptions) -> Interval:
    check_count("resamples", options.resamples, 20, MAX_RESAMPLES)
    known = {
        id(leaf): (leaf._outcome() if target is RELIABILITY else leaf._outcome_of(target.outcome)).failure
        for leaf in system._leaves()
        if not leaf._estimate
    }
    if any(np.ndim(failure.p) for failure in known.values()):
        raise InputError("An interval is for one system, but a component here is a batch of models.")
    parts = _Components(system, "A system's interval")

    def index(indices: Array) -> Array:
        """The system's, from that of each distinct estimate along the last axis."""
        failures = known | {key: Rank(score=-indices[..., place]) for key, place in parts.position.items()}
        return -system._combined(lambda leaf: Outcome(failures[id(leaf)], 0.0, "given")).failure.score

    rng = generator(0 if options.rng is None and options.method != "bootstrap" else options.rng)
    if parts.are_posteriors:
        for estimate in parts.estimates:  # For its error, if its own draws do not reach so far.
            estimate._interval(target, confidence, IntervalOptions("central"))
        scores = rng.standard_normal((len(parts.sources), _POSTERIOR_DRAWS))[parts.source]
        draws = [one._limits(target, own, options).indices for one, own in zip(parts.estimates, scores, strict=True)]
        quantiles = index_quantiles_of(index(np.stack(draws, axis=-1)))
        return interval_of(confidence, credible_index_limits(quantiles, confidence, credible_method(options)))
    check_choice("interval method for a system", options.method, SYSTEM_METHODS)
    fits = [_fit_of(estimate)._aimed_at(target) for estimate in parts.estimates]
    for fit in fits:
        fit.require_usable("An interval")
    centre, scores = np.array([fit.batch.index[0] for fit in fits]), confidence.scores
    if options.method == "delta":
        limits = _by_delta(parts, target, index, centre, scores)
    elif options.method == "bootstrap":
        resampled = _bootstrap_indices(parts, fits, options.resamples, rng)
        limits = percentile_limits(index(resampled), index(centre), scores)
    else:
        limits = _by_profile(parts, target, index, scores, options._replace(rng=rng))
    if options.method == "auto":  # Many biased components can put the estimate of a long series outside its limits.
        limits = limits.containing(scores, index(centre), "the estimate")
    return interval_of(confidence, limits)


def _fit_of(estimate: Estimate) -> Fit:
    assert estimate._likelihood_fit
    return estimate._likelihood_fit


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
    moves = [np.diff(one._limits(target, step, IntervalOptions("delta")).indices)[0] / 2 for one in parts.estimates]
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
    limits = [estimate._limits(target, grid, options) for estimate in parts.estimates]
    table = np.clip([found.indices for found in limits], -37, 37)
    curves = [PchipInterpolator(grid, row) for row in table]
    # Calibration can ask for a root beyond the grid, where a curve is extrapolated linearly.
    first_slopes, last_slopes = np.diff(table)[:, [0, -1]].T / (grid[1] - grid[0])

    def index_at(source_roots: Array) -> Array:
        roots = source_roots[..., parts.source]
        inside = np.clip(roots, -largest, largest)
        indices = np.stack([curve(inside[..., i]) for i, curve in enumerate(curves)], axis=-1)
        indices += (roots - inside) * np.where(roots < 0, first_slopes, last_slopes)
        return index(np.clip(indices, -37, 37))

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
    parts, rng = _Components(system, "A system's quantity"), np.random.default_rng(0)  # So that it repeats.
    centre = [source._base_model("A quantity") for source in parts.sources]

    def moved(source: int, model: StressStrength) -> list[StressStrength]:
        return [*centre[:source], model, *centre[source + 1 :]]

    example: Any = _Together(centre)
    function: Any = ModelFunction(
        (lambda one: what(parts.with_models(one.models))) if callable(what) else what, example
    )
    if parts.are_posteriors:
        return PosteriorQuantity(function(_Together([one._draws(MOST_SINGLE_CALLS, rng) for one in parts.sources])))
    alone = [
        source._quantity(lambda model, at=at: what(parts.with_models(moved(at, model))))  # type: ignore[misc]
        for at, source in enumerate(parts.sources)
    ]
    if len(alone) == 1:
        return alone[0]
    draws = [source._draws(_TRIAL_DRAWS, rng) for source in parts.sources]
    apart = [function(_Together(moved(at, models))) + np.zeros(_TRIAL_DRAWS) for at, models in enumerate(draws)]
    return CombinedQuantity(alone, np.array(apart), function(_Together(draws)))
