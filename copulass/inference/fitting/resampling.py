"""The parametric bootstrap: samples like the observed one, drawn from a fit and fitted again."""

from __future__ import annotations

from collections.abc import Iterator
from operator import itemgetter

import numpy as np

from ...data import Observations
from ...data.designs import RoleDesign
from ...data.observations import EVERYTHING
from ...data.scheme import observed_under
from ...errors import FitError, FitWarning, InputError, warn
from ...families.spans import span_between
from ...marginals import Marginal
from ...models.stress_strength import INDEPENDENCE, StressStrength
from ...numerics.arrays import Array, Floats, blocks
from ...numerics.progress import counting
from ...numerics.rank import uniform_ranks
from ..likelihood.nonparametric import kaplan_meier
from ..likelihood.samples import ONLY, Samples
from .batch import FitBatch
from .fitters import fit_batch

MAX_RESAMPLES = 1_000_000
MAX_DRAWS = 2_000_000_000
#: The most values that counts are expanded to.
MAX_EXPANDED = 10_000_000
# Values held at a time, so that memory does not grow with the number of resamples.
_CHUNK = 1_000_000
# An irregular fit can take a search of its own, so fewer are fitted at a time.
_IRREGULAR_FITS = 50
_MAX_TRIES = 2000


def refits(original: FitBatch, resamples: int, rng: np.random.Generator) -> Iterator[FitBatch]:
    """Estimates from samples drawn from a single fit, a chunk at a time."""
    like = original.likelihood.samples
    check_bootstrap_size(like, resamples)
    for count in chunk_sizes(original, resamples):
        samples = draw_from(original, like, count, rng)
        yield fit_batch(original.likelihood.on(samples), original.method).aimed_at(original.target)


def chunk_sizes(original: FitBatch, resamples: int) -> Iterator[int]:
    """Yield the number of resamples in each chunk, and count them as the bootstrap's progress."""
    size = original.likelihood.samples.size
    most = min(_CHUNK, _IRREGULAR_FITS * size) if original.likelihood.irregularity else _CHUNK
    with counting("bootstrap", resamples, "samples") as count:
        for part in blocks(resamples, size, most):
            yield part.stop - part.start
            count.done = part.stop


def check_bootstrap_size(like: Samples, resamples: int) -> None:
    size = like.size
    if size > max(MAX_EXPANDED, like.strength.values.size + like.stress.values.size):
        raise InputError(
            f"A bootstrap draws every unit, and these counts stand for {size:,} values; the limit is "
            f"{MAX_EXPANDED:,}. Use the default interval, which works on the rows alone."
        )
    if size * resamples > MAX_DRAWS:
        raise InputError(
            f"{resamples:,} resamples of {size:,} values pass the limit of {MAX_DRAWS:,} draws. "
            "Use fewer, or the profile interval, which at this size is as good."
        )


def report_failures(failed: int, total: int) -> None:
    if failed > total / 2:
        raise FitError(
            f"{failed:,} of {total:,} bootstrap samples could not be fitted, too many to go on. "
            "Use the profile interval, or a model with fewer unknown parameters."
        )
    if failed:
        warn(f"{failed:,} of {total:,} bootstrap samples could not be fitted and were left out.", FitWarning)


def draw_from(one: FitBatch, like: Samples, count: int, rng: np.random.Generator) -> Samples:
    """Draw ``count`` samples like this one from a single fit, with each unit at its own covariates."""
    like, space = like.expanded(), one.space
    model, sides = space.model(one.points[0], 0), like.by_role() | {"copula": like.strength}
    for part in (part for part in space.parts if space.has_formula(part) and sides[part].values.size):
        model = model._with(**{part: space.unit_family(part, one.points, ONLY, sides[part])._map(np.ravel)})
    return draw_like(model, like, count, rng)


def draw_like(model: StressStrength, like: Samples, count: int, rng: np.random.Generator) -> Samples:
    """Replicates with a row for each unit of ``like``."""
    like = like.expanded()
    strengths, stresses = _true_values(model, like, count, rng)
    if like.scheme.pair and like.scheme.pair._censors_stress:
        stress = Observations(stresses)
    else:
        stress = _observed(stresses, like.stress, like.scheme.stress, model.stress, rng)
    if like.scheme.pair:
        strength, stress = like.scheme.pair._observe(strengths, stress)
    else:
        strength = _observed(strengths, like.strength, like.scheme.strength, model.strength, rng)
    return Samples(
        _seen_like(strength, like.strength),
        _seen_like(stress, like.stress),
        like.paired,
        like.scheme,
    )


def _true_values(model: StressStrength, like: Samples, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    _, width, n = like.strength.values.shape
    if like.is_truncated and like.paired and not model.copula._is_independent():
        return _jointly_inside(model, like, count, rng)
    if like.is_truncated:
        return _inside(model.strength, like.strength, count, rng), _inside(model.stress, like.stress, count, rng)
    if like.paired:
        return model._draw(rng, count, n, width)
    apart = model._with(copula=INDEPENDENCE)
    return apart._draw(rng, count, n, width)[0], apart._draw(rng, count, like.stress.values.shape[2], 1)[1]


def _inside(family: Marginal, like: Observations, count: int, rng: np.random.Generator) -> Array:
    low, high = (like.window or EVERYTHING).ends
    ranks = span_between(family, low, high).at(uniform_ranks(rng, (count, *like.values.shape[1:])))
    return np.clip(family._quantile(ranks), low, high)


def _jointly_inside(model: StressStrength, like: Samples, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """The role with the rarer window is drawn inside it, and the unit is kept if the other falls inside its own."""
    _, width, n = like.strength.values.shape
    each = model._of_units(np.arange(n))
    windows = [
        [np.broadcast_to(end, side.values.shape)[0].T for end in (side.window or EVERYTHING).ends]
        for side in (like.strength, like.stress)
    ]
    spans = [
        span_between(family, *window) for family, window in zip((each.strength, each.stress), windows, strict=True)
    ]
    first = 0 if width == 1 and spans[0].log_mass.mean() < spans[1].log_mass.mean() else 1
    second = 1 - first
    values, pending = [np.empty((count * n, width)), np.empty((count * n, 1))], np.arange(count * n)
    for _ in range(_MAX_TRIES):
        units, some = pending % n, model._of_units(pending)
        families = some.strength, some.stress
        follow = (some.copula._inverse_given_strength, some.copula._inverse_given_stress)[first]
        rank = spans[first].map(itemgetter(units)).at(uniform_ranks(rng, (pending.size, 1)))
        other = families[second]._quantile(follow(uniform_ranks(rng, values[second][pending].shape), rank))
        values[first][pending], values[second][pending] = families[first]._quantile(rank), other
        low, high = windows[second]
        pending = pending[~((low[units] < other) & (other <= high[units])).all(axis=1)]
        if not pending.size:
            strength, stress = (np.ascontiguousarray(array.reshape(count, n, -1).swapaxes(1, 2)) for array in values)
            return strength, stress
    raise FitError(
        f"Under this fit fewer than about 1 in {_MAX_TRIES // 10} units fall inside both windows, too few to draw "
        "samples from. Use the profile interval."
    )


def _observed(
    values: Array, like: Observations, design: RoleDesign | None, family: Marginal, rng: np.random.Generator
) -> Observations:
    if design:
        return observed_under(design, values, rng, ~like.is_missing[0])
    if not like.is_censored.any():
        return Observations(values)
    # An interval that starts where the support does is open in all but name.
    low, high = like.ends
    starts_open = like.is_censored & np.isfinite(high) & (low <= family.support[0])
    return _as_observed(values, Observations.between(np.where(starts_open, -np.inf, low), high), rng)


def _as_observed(values: Array, like: Observations, rng: np.random.Generator) -> Observations:
    """Censor and round true values as a sample with no named design was.

    Each unit keeps the limits and the resolution that it shows, and borrows the rest from the other units.
    """
    if like.has_intervals and not like.is_bounded.any():  # Each unit was tried once, at its own load.
        failed = values <= like.values
        return Observations.between(np.where(failed, -np.inf, like.values), np.where(failed, like.values, np.inf))
    low = high = values
    seen_low, seen_high = like.ends
    if (like.is_bounded & like.is_censored).any():
        widths = seen_high - seen_low
        width = np.where(like.is_bounded, widths, rng.choice(widths[like.is_bounded], values.shape))
        anchor = np.where(like.is_bounded, seen_low, like.values)
        high = np.where(width > 0, anchor + np.ceil((values - anchor) / width) * width, values)
        low = high - width
    last = _limits(seen_low, seen_high, len(values), rng)
    first = -_limits(-seen_high, -seen_low, len(values), rng)
    early, late = values <= first, values > last
    low = np.select([early, late], [-np.inf, last], np.maximum(low, first))
    high = np.select([early, late], [first, np.inf], np.minimum(high, last))
    return Observations.between(low, high)


def _limits(low: Array, high: Array, count: int, rng: np.random.Generator) -> Floats:
    """Where each unit's test would stop: the conditional bootstrap of Davison and Hinkley.

    A right-censored unit keeps its limit. Any other draws one from their Kaplan-Meier distribution,
    given that it is no less than the value that was seen.
    """
    stopped = np.isfinite(low) & np.isinf(high)
    if not stopped.any():
        return np.inf
    # A failure at the very limit says nothing against that limit, so it counts as just before.
    reached = np.where(stopped, low, np.nextafter(high, -np.inf))
    known = np.where(stopped | np.isfinite(high), reached, -np.inf)
    (stops,), (cdf,) = kaplan_meier(Observations.between(known, np.where(stopped, low, np.inf)))
    passed = np.append(0.0, cdf)[np.searchsorted(stops, known)]
    level = passed + (1 - passed) * rng.random((count, *low.shape[1:]))
    return np.where(stopped, low, np.append(stops, np.inf)[np.searchsorted(cdf, level, side="right")])


def _seen_like(drawn: Observations, like: Observations) -> Observations:
    """Return the drawn observations with the missing values, the window and the covariates of ``like``."""
    if (missing := like.is_missing).any():
        low, high = drawn.ends
        drawn = drawn._replace(low=np.where(missing, -np.inf, low), high=np.where(missing, np.inf, high))
    given = Observations(like.values, window=like.window, sources=like.sources)
    repeated = given.map(lambda array: np.broadcast_to(array, (len(drawn.values), *array.shape[1:])))
    return drawn._replace(window=repeated.window, sources=repeated.sources)
