"""The parametric bootstrap: samples like the observed one, drawn from a fit and fitted again."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...errors import FitError, FitWarning, InputError, warn
from ...models.stress_strength import INDEPENDENCE, StressStrength
from ...numerics.arrays import Array, blocks
from ..likelihood.samples import Observations, Samples, kaplan_meier
from .batch import FitBatch
from .fitters import fit_batch

MAX_RESAMPLES = 1_000_000
MAX_DRAWS = 2_000_000_000
# Values held at a time, so that memory does not grow with the number of resamples.
_CHUNK = 1_000_000


def refits(original: FitBatch, resamples: int, rng: np.random.Generator) -> Iterator[FitBatch]:
    """Estimates from samples drawn from a single fit, a chunk at a time."""
    like = original.likelihood.samples
    size = like.strength.values.size + like.stress.values.size
    if size * resamples > MAX_DRAWS:
        raise InputError(
            f"{resamples:,} resamples of {size:,} values pass the limit of {MAX_DRAWS:,} draws. "
            "Use fewer, or the profile interval, which at this size is as good."
        )
    model = original.space.model(original.points[0], 0)
    for part in blocks(resamples, size, _CHUNK):
        samples = draw_like(model, like, part.stop - part.start, rng)
        yield fit_batch(original.likelihood.on(samples), original.method)


def report_failures(failed: int, total: int) -> None:
    if failed > total / 2:
        raise FitError(
            f"{failed:,} of {total:,} bootstrap samples could not be fitted, too many to go on. "
            "Use the profile interval, or a model with fewer unknown parameters."
        )
    if failed:
        warn(f"{failed:,} of {total:,} bootstrap samples could not be fitted and were left out.", FitWarning)


def draw_like(model: StressStrength, like: Samples, count: int, rng: np.random.Generator) -> Samples:
    """Replicates with the sizes, the missing values and the censoring scheme of ``like``."""
    _, width, n = like.strength.values.shape
    if like.paired:
        strength, stress = model._draw(rng, count, n, width)
    else:
        apart = model._with(copula=INDEPENDENCE)
        strength, stress = (
            apart._draw(rng, count, n, width)[0],
            apart._draw(rng, count, like.stress.values.shape[2], 1)[1],
        )
    new_stress = _censored(stress, like.stress, _limits(like.stress, count, rng))
    limits = new_stress.values if _stops_at_stress(like) else _limits(like.strength, count, rng)
    return Samples(_censored(strength, like.strength, limits), new_stress, like.paired)


def _stops_at_stress(like: Samples) -> bool:
    """Whether a strength is seen only when its own stress breaks it, as in a proof test."""
    if not like.paired or like.strength.censored is None:
        return False
    strength, stress = like.strength.values, like.stress.values
    fits = np.where(like.strength.censored, strength == stress, strength <= stress)
    return bool((fits | like.strength.mask("missing")).all())


def _limits(like: Observations, count: int, rng: np.random.Generator) -> Array:
    """Where each unit's test would stop: the conditional bootstrap of Davison and Hinkley.

    A censored unit keeps its limit. An observed one draws a limit from their Kaplan-Meier
    distribution, given that it is no less than the value that was seen.
    """
    if like.censored is None:
        return None
    (stops,), (cdf,) = kaplan_meier(Observations(like.values, ~like.censored, like.missing))
    passed = np.append(0.0, cdf)[np.searchsorted(stops, like.values)]
    level = passed + (1 - passed) * rng.random((count, *like.values.shape[1:]))
    drawn = np.append(stops, np.inf)[np.searchsorted(cdf, level, side="right")]
    return np.where(like.censored, like.values, drawn)


def _censored(values: Array, like: Observations, limits: Array) -> Observations:
    missing = None if like.missing is None else np.broadcast_to(like.missing, values.shape)
    if limits is None:
        return Observations(values, None, missing)
    return Observations(np.minimum(values, limits), (values > limits) & ~like.mask("missing"), missing)
