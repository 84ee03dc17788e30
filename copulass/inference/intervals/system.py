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
from .bootstrap import bootstrap_indices, percentile_limits
from .credible import CREDIBLE, credible_interval, quantiles_of
from .delta import stderr_of
from .interval import Confidence, Interval
from .methods import INTERVAL_METHODS, choose_method, fit_limits

_POSTERIOR_DRAWS = 100_000


@quiet
def system_interval(system: System, level: float, method: str, side: str, resamples: int, rng: Seed) -> Interval:
    confidence, resamples = Confidence(level, side), check_count("resamples", resamples, 20, MAX_RESAMPLES)
    uncertain: list[Any] = [leaf for leaf in system._leaves() if isinstance(leaf, Estimate)]
    known = {id(leaf): Given(outcome_of(leaf).failure) for leaf in system._leaves()}
    if any(np.ndim(leaf.failure.p) for leaf in known.values()):
        raise InputError("An interval is for one system, but a component here is a batch of models.")

    def failure_at(indices: Array) -> Rank:
        """The system's failure probability, with the uncertain components' indices along the last axis."""
        moved = {id(leaf): Given(Rank(score=-indices[..., i])) for i, leaf in enumerate(uncertain)}
        return system._map(lambda leaf: moved.get(id(leaf), known[id(leaf)]))._outcome().failure

    if uncertain and all(hasattr(leaf, "_index_at") for leaf in uncertain):
        method = "hpd" if check_choice("interval method", method, ("auto", *CREDIBLE)) == "auto" else method
        rng = generator(0 if rng is None else rng)
        draws = np.stack([leaf._index_at(rng.standard_normal(_POSTERIOR_DRAWS)) for leaf in uncertain], axis=-1)
        return credible_interval(quantiles_of(-failure_at(draws).score), confidence, method)
    if not uncertain or not all(isinstance(leaf, Fit) for leaf in uncertain):
        raise InputError(
            "A system's interval needs components that are fits, or else posteriors, with any others "
            "given as models or numbers. Estimate each uncertain component with copulass.fit."
        )
    check_choice(
        "interval method for a system",
        method,
        [name for name in INTERVAL_METHODS if name not in ("studentized", "exact")],
    )
    for leaf in uncertain:
        leaf._require_usable("An interval")
    centre = np.array([leaf._batch.index[0] for leaf in uncertain])
    if method == "delta":
        errors = np.array([stderr_of(leaf._batch, "score")[0] if leaf.params else 0.0 for leaf in uncertain])
        gradient = slopes(failure_at(axis_points(centre[None], 1e-4 * np.diag(errors)[None])).logit) / 1e-4
        logits = -failure_at(centre).logit + np.linalg.norm(gradient) * confidence.scores
        return confidence.interval(Rank(logit=logits).score, method)
    if method == "bootstrap":
        rng = generator(rng)
        draws = np.stack([bootstrap_indices(leaf._batch, resamples, rng) for leaf in uncertain], axis=-1)
        draws = -failure_at(draws).score
        found = percentile_limits(draws, -failure_at(centre).score, confidence.scores)
        return confidence.interval(
            found.indices[0], method, resamples=resamples, failed=found.failed, _indices=found.draws
        )

    # Separate likelihoods add, so the system's profile is its extreme over a sphere of the components' roots.
    from scipy.interpolate import PchipInterpolator

    rng = generator(0 if rng is None else rng)
    grid = np.linspace(-1, 1, 9) * max(np.abs(confidence.scores).max(), 0.1)
    names = [choose_method(leaf._batch, method) for leaf in uncertain]
    curves = [
        PchipInterpolator(grid, np.clip(fit_limits(leaf, name, grid, resamples, rng).indices[0], -37, 37))
        for leaf, name in zip(uncertain, names, strict=True)
    ]

    def index_at(roots: Array) -> Array:
        return -failure_at(np.stack([curve(roots[..., i]) for i, curve in enumerate(curves)], axis=-1)).score

    indices = [_extreme_on_sphere(index_at, len(curves), score) for score in confidence.scores]
    return confidence.interval(
        indices, method if method != "auto" else f"profile over {' and '.join(dict.fromkeys(names))} components"
    )


def _extreme_on_sphere(function: Callable[[Array], Array], dimension: int, radius: float) -> float:
    """The extreme of an increasing function on a sphere: its least for a negative radius."""
    sign = np.sign(radius)
    starts = radius * np.vstack([np.eye(dimension), np.full(dimension, dimension**-0.5)])
    values = sign * function(starts)
    point, best = starts[values.argmax()], values.max()
    for _ in range(50):
        gradient = slopes(function(axis_points(point[None], 1e-4 * np.eye(dimension)[None])))[:, 0]
        trials = point + np.array([[1], [0.5], [0.2], [0.05]]) * (radius * gradient / np.linalg.norm(gradient) - point)
        trials *= abs(radius) / np.linalg.norm(trials, axis=1, keepdims=True)
        if not np.isfinite(trials).all() or (values := sign * function(trials)).max() < best + 1e-9:
            break
        point, best = trials[values.argmax()], values.max()
    return float(sign * best) if sign else float(function(point))
