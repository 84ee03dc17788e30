"""Intervals for a system whose components were estimated from separate data."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..data import ROLES
from ..errors import FitWarning, InputError, check_choice, check_count, warn
from ..inference.bayes.distribution import CREDIBLE, credible_index_limits, index_quantiles_of
from ..inference.fitting.resampling import MAX_RESAMPLES
from ..inference.fitting.targets import RELIABILITY
from ..inference.intervals.bootstrap import bootstrap_indices, percentile_limits
from ..inference.intervals.limits import Confidence, IntervalOptions, Limits
from ..inference.intervals.methods import AVERAGED, CALIBRATED
from ..inference.intervals.sphere import calibrated_extreme, extreme_on_sphere
from ..numerics.arrays import Array, Seed, generator, quiet
from ..numerics.differences import axis_points, slopes
from ..numerics.rank import Rank
from .estimate import Estimate
from .fit import Fit
from .interval import Interval, interval_of
from .system import Given, System, outcome_of

_POSTERIOR_DRAWS = 100_000
SYSTEM_METHODS = ("auto", "delta", "profile", CALIBRATED, AVERAGED, "bootstrap")
# Takes the index of each distinct estimate along the last axis, and gives the system's failure probability.
Combine = Callable[[Array], Rank]


def distinct_estimates(estimates: Sequence[Estimate]) -> tuple[list[Any], dict[int, int]]:
    """One of each set of equal estimates, and the position among those of every one, by its id.

    Equal estimates, such as two loads of one saved fit, share one error.
    """
    distinct: list[Estimate] = []
    seen: dict[tuple[Any, ...], int] = {}
    positions = {}
    for estimate in estimates:
        is_chosen = getattr(estimate, "_selection", None) is not None
        key = (estimate.method, getattr(estimate, "template", None), is_chosen, *_samples(estimate), _rounded(estimate))
        if key not in seen:
            seen[key] = len(distinct)
            distinct.append(estimate)
        positions[id(estimate)] = seen[key]
    samples = [sample for estimate in distinct for sample in set(_samples(estimate)) if sample]
    if len(set(samples)) < len(samples):
        warn(
            "Different estimates in this system come from the same data. Their errors are taken as independent, "
            "which they are not, so the interval may be too narrow. Use one estimate for those components, or "
            "for strengths under one stress, one fit with a structure.",
            FitWarning,
        )
    return distinct, positions


def _samples(estimate: Estimate) -> list[bytes]:
    """The observations of each role in any order, or nothing for a role that the estimate does not depend on."""
    template, found = getattr(estimate, "template", None), []
    for role in ROLES:
        side = estimate.data._sides[role]
        rows = np.array([array[~side.is_missing] for array in (*side.ends, side.weights)])
        is_used = template is None or getattr(template, role).unknown or template.copula.unknown
        found.append(rows[:, np.lexsort(rows)].tobytes() if is_used else b"")
    return found


def _rounded(estimate: Estimate) -> str:
    """Its index, to fewer digits than the order of the rows can change."""
    return f"{float(estimate._outcome().failure.score):.7f}"


@quiet
def system_interval(system: System, level: float, method: str, side: str, resamples: int, rng: Seed) -> Interval:
    confidence, resamples = Confidence(level, side), check_count("resamples", resamples, 20, MAX_RESAMPLES)
    leaves = system._leaves()
    known = {id(leaf): Given(outcome_of(leaf).failure) for leaf in leaves}
    if any(np.ndim(leaf.outcome.failure.p) for leaf in known.values()):
        raise InputError("An interval is for one system, but a component here is a batch of models.")
    uncertain, positions = distinct_estimates([leaf for leaf in leaves if isinstance(leaf, Estimate)])

    def combine(indices: Array) -> Rank:
        moved = {key: Given(Rank(score=-indices[..., position])) for key, position in positions.items()}
        return system._map(lambda leaf: moved.get(id(leaf), known[id(leaf)]))._outcome().failure

    if uncertain and all(hasattr(leaf, "_index_at") for leaf in uncertain):
        return _of_posteriors(uncertain, combine, confidence, method, generator(0 if rng is None else rng))
    if not uncertain or not all(isinstance(leaf, Fit) for leaf in uncertain):
        raise InputError(
            "A system's interval needs components that are fits, or else posteriors, with any others "
            "given as models or numbers. Estimate each uncertain component with copulass.fit."
        )
    check_choice("interval method for a system", method, SYSTEM_METHODS)
    for leaf in uncertain:
        leaf._fitted.require_usable("An interval")
    centre = np.array([leaf._batch.index[0] for leaf in uncertain])
    if method == "delta":
        return _by_delta(uncertain, combine, centre, confidence)
    if method == "bootstrap":
        rng = generator(rng)
        draws = np.stack([bootstrap_indices(leaf._batch, resamples, rng) for leaf in uncertain], axis=-1)
        found = percentile_limits(-combine(draws).score, -combine(centre).score, confidence.scores)
        return interval_of(confidence, found)
    indices, name = _by_profile(uncertain, combine, confidence.scores, method, resamples, rng)
    limits = Limits(indices, name)
    if method == "auto":  # Many biased components can put the estimate of a long series outside its limits.
        limits = limits.containing(confidence.scores, -combine(centre).score, "the estimate")
    return interval_of(confidence, limits)


def _of_posteriors(
    posteriors: list[Any], combine: Combine, confidence: Confidence, method: str, rng: np.random.Generator
) -> Interval:
    method = "hpd" if check_choice("interval method", method, ("auto", *CREDIBLE)) == "auto" else method
    draws = np.stack([leaf._index_at(rng.standard_normal(_POSTERIOR_DRAWS)) for leaf in posteriors], axis=-1)
    return interval_of(confidence, credible_index_limits(index_quantiles_of(-combine(draws).score), confidence, method))


def _by_delta(fits: list[Fit], combine: Combine, centre: Array, confidence: Confidence) -> Interval:
    step = np.array([-1e-3, 1e-3])
    moves = [np.diff(fit._limits(RELIABILITY, step, IntervalOptions("delta")).indices)[0] / 2 for fit in fits]
    gradient = slopes(combine(axis_points(centre[None], np.diag(moves)[None])).logit) / step[1]
    logits = -combine(centre).logit + np.linalg.norm(gradient) * confidence.scores
    return interval_of(confidence, Limits(Rank(logit=logits).score, "delta"))


def _by_profile(
    fits: list[Fit], combine: Combine, scores: Array, method: str, resamples: int, rng: Seed
) -> tuple[Array, str]:
    """Separate likelihoods add, so the system's profile is its extreme over a sphere of the components' roots."""
    from scipy.interpolate import PchipInterpolator

    rng = generator(0 if rng is None else rng)
    reach = max(np.abs(scores).max(), 1.0)
    grid = np.linspace(-1, 1, 9) * reach
    limits = [fit._limits(RELIABILITY, grid, IntervalOptions(method, resamples, rng)) for fit in fits]
    names, table = [found.method for found in limits], np.clip([found.indices for found in limits], -37, 37)
    curves = [PchipInterpolator(grid, row) for row in table]
    # Calibration can ask for a root beyond the grid, where a curve goes on as it ends.
    first_slopes, last_slopes = np.diff(table)[:, [0, -1]].T / (grid[1] - grid[0])

    def index_at(roots: Array) -> Array:
        inside = np.clip(roots, -reach, reach)
        indices = np.stack([curve(inside[..., i]) for i, curve in enumerate(curves)], axis=-1)
        indices += (roots - inside) * np.where(roots < 0, first_slopes, last_slopes)
        return -combine(np.clip(indices, -37, 37)).score

    extreme = extreme_on_sphere if method == "profile" else calibrated_extreme
    points = np.array([extreme(index_at, len(fits), score) for score in scores])
    return index_at(
        points
    ), f"profile over {' and '.join(dict.fromkeys(names))} components" if method == "auto" else method
