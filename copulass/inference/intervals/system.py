"""Intervals for a system whose components were estimated from separate data."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ...errors import InputError, check_choice, check_count
from ...models.system import Given, System, outcome_of
from ...numerics.arrays import Array, Seed, generator, quiet
from ...numerics.differences import axis_points, slopes
from ...numerics.rank import Rank
from ..estimate import Estimate
from ..fitting.fit import Fit
from ..fitting.resampling import MAX_RESAMPLES
from .averaged import AVERAGED
from .bootstrap import bootstrap_indices, percentile_limits
from .components import distinct_estimates
from .credible import CREDIBLE, credible_interval, index_quantiles_of
from .interval import Confidence, Interval
from .methods import CALIBRATED, fit_limits, holding
from .sphere import calibrated_extreme, extreme_on_sphere

_POSTERIOR_DRAWS = 100_000
SYSTEM_METHODS = ("auto", "delta", "profile", CALIBRATED, AVERAGED, "bootstrap")

# Takes the index of each distinct estimate along the last axis, and gives the system's failure probability.
Combine = Callable[[Array], Rank]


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
        leaf._require_usable("An interval")
    centre = np.array([leaf._batch.index[0] for leaf in uncertain])
    if method == "delta":
        return _by_delta(uncertain, combine, centre, confidence)
    if method == "bootstrap":
        rng = generator(rng)
        draws = np.stack([bootstrap_indices(leaf._batch, resamples, rng) for leaf in uncertain], axis=-1)
        found = percentile_limits(-combine(draws).score, -combine(centre).score, confidence.scores)
        return confidence.from_limits(found, method)
    indices, name = _by_profile(uncertain, combine, confidence.scores, method, resamples, rng)
    if method == "auto":
        indices = holding(indices, confidence.scores, -combine(centre).score)
    return confidence.interval(indices, name)


def _of_posteriors(
    posteriors: list[Any], combine: Combine, confidence: Confidence, method: str, rng: np.random.Generator
) -> Interval:
    method = "hpd" if check_choice("interval method", method, ("auto", *CREDIBLE)) == "auto" else method
    draws = np.stack([leaf._index_at(rng.standard_normal(_POSTERIOR_DRAWS)) for leaf in posteriors], axis=-1)
    return credible_interval(index_quantiles_of(-combine(draws).score), confidence, method)


def _by_delta(fits: list[Fit], combine: Combine, centre: Array, confidence: Confidence) -> Interval:
    step = np.array([-1e-3, 1e-3])
    moves = [np.diff(fit_limits(fit, "delta", step)[1].indices[0])[0] / 2 for fit in fits]
    gradient = slopes(combine(axis_points(centre[None], np.diag(moves)[None])).logit) / step[1]
    logits = -combine(centre).logit + np.linalg.norm(gradient) * confidence.scores
    return confidence.interval(Rank(logit=logits).score, "delta")


def _by_profile(
    fits: list[Fit], combine: Combine, scores: Array, method: str, resamples: int, rng: Seed
) -> tuple[Array, str]:
    """Separate likelihoods add, so the system's profile is its extreme over a sphere of the components' roots."""
    from scipy.interpolate import PchipInterpolator

    rng = generator(0 if rng is None else rng)
    reach = max(np.abs(scores).max(), 1.0)
    grid = np.linspace(-1, 1, 9) * reach
    names, limits = zip(*(fit_limits(fit, method, grid, resamples, rng) for fit in fits), strict=True)
    table = np.clip([found.indices[0] for found in limits], -37, 37)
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
