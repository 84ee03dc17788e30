"""Small-sample corrections to the signed root of the likelihood ratio, which is only roughly standard normal.

Its mean, to order 1 / sqrt(n), is that of McCullagh and Tibshirani's profile score less a sixth
of the score's skewness. In coordinates where the information is the identity, with e the direction
in which the index grows and j each direction across it, that is

    -E[l_e^3] / 6 - sum over j of (E[l_e l_j^2] + E[l_e l_jj] - index_jj / index_e) / 2.

The expectations are taken over a large sample drawn from the fit, so no sample is fitted again.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

from ...data.scheme import Scheme
from ...errors import FitError
from ...numerics.arrays import Array
from ...numerics.differences import axis_points, central_differences
from ..fitting.batch import FitBatch
from ..fitting.covariance import covariance_of, variance_by_role
from ..fitting.resampling import draw_from
from ..likelihood.likelihood import Irregularity, Likelihood
from ..likelihood.samples import ONLY, Samples

_UNITS = 6000
# Moments from fewer failures than this are rougher than the correction is large.
_FEWEST_FAILURES = 100
# Under a design that counts failures, whole tests are drawn: so many, of at most so many units.
_TESTS, _MOST_UNITS_IN_A_TEST = 1000, 1000


def root_sd(best: FitBatch) -> Array:
    """Return the standard deviation of each fit's signed root: the square root of a Bartlett factor.

    Simulation found the variance to be about 1 + (parameters + 1) / 4n.
    """
    return np.sqrt(1 + np.minimum(0.25 * (len(best.space.slots) + 1) / effective_size(best), 1.0))


def effective_size(fits: FitBatch) -> Array:
    """The size that counts: the harmonic mean of the two samples', each weighted by the error that it carries.

    A mixture is known only as well as its rarest part.
    """
    samples, columns = fits.likelihood.samples, fits.space.columns
    sizes = {
        role: np.clip(side.effective_size * getattr(fits.model, role)._least_share(), 1, samples.units)
        for role, side in samples.by_role().items()
        if columns[role]
    }
    least = functools.reduce(np.minimum, sizes.values(), np.full(len(fits.rows), samples.units))
    if all(np.all(size == least) for size in sizes.values()):
        return least
    variances = variance_by_role(fits, sizes)
    harmonic = sum(variances) / sum(variance / size for variance, size in zip(variances, sizes.values(), strict=True))
    return np.where(np.isnan(harmonic), least, harmonic)


def _large_samples(one: FitBatch, rng: np.random.Generator) -> Iterator[tuple[Likelihood, float]]:
    """Many units like each kind in the data, and how many real units each stands for.

    A few strengths beside a great many stresses would be too few in one sample of all.
    """
    for kind in _kinds_of_unit(one.likelihood.samples):
        real = _sorted(kind, one)
        if real.scheme.ties_units:
            yield one.likelihood.on(draw_from(one, real, _TESTS, rng)), 1 / _TESTS
            continue
        like = real.expanded(1 + real.units // _UNITS)
        drawn = draw_from(one, like, -(-_UNITS // like.units), rng)
        yield one.likelihood.on(drawn), real.units / (like.units * drawn.replicates)


def _sorted(samples: Samples, one: FitBatch) -> Samples:
    """Return the units in the order of their values, so that what is drawn like them ignores the order of the rows."""

    def keys_of(role: str) -> list[Array]:
        side = samples.by_role()[role]
        ends = [*side.ends, *(side.window.ends if side.window else ())]
        keys = [column for end in ends for column in np.sort(np.broadcast_to(end, side.values.shape)[0], axis=0)]
        # Equal values are told apart by their linear predictors, which do not depend on how the columns are coded.
        for name, predictor in one.space.predictors.items():
            if role in predictor.designs and side.sources is not None:
                slopes = one.points[0, one.space.spans[name]][1:]
                keys.append(predictor.designs[role][side.sources[0, 0]] @ slopes)
        return keys

    if samples.paired:
        strength_order = stress_order = np.lexsort([*keys_of("strength"), *keys_of("stress")][::-1])
    else:
        strength_order, stress_order = (np.lexsort(keys_of(role)[::-1]) for role in samples.by_role())
    return samples._replace(
        strength=samples.strength.take(ONLY, strength_order), stress=samples.stress.take(ONLY, stress_order)
    )


def _kinds_of_unit(samples: Samples) -> list[Samples]:
    """The units with a strength alone, those with a stress alone, and those with both."""
    strength, stress, paired, scheme = samples
    if not paired:
        kinds = [
            Samples(strength, stress.take(ONLY, slice(0)), False, Scheme(strength=scheme.strength)),
            Samples(strength.take(ONLY, slice(0)), stress, False, Scheme(stress=scheme.stress)),
        ]
        return [kind for kind in kinds if kind.units]
    has_strength, has_stress = (~side.is_missing[0].all(axis=0) for side in samples.by_role().values())
    is_pair = has_strength & has_stress
    if is_pair.mean() > 0.5 or any(scheme):
        return [samples]
    masks = has_strength & ~is_pair, has_stress & ~is_pair, is_pair
    return [samples.take(ONLY, np.flatnonzero(mask)) for mask in masks if mask.any()]


def root_means(best: FitBatch, rng: np.random.Generator) -> Array:
    """Return the bias of each fit's signed root of the likelihood ratio, which is its mean under the fit."""
    bases = covariance_of(best).basis
    return np.array([_signed_root_bias(one, basis, rng) for one, basis in zip(best.singly(), bases, strict=True)])


def _signed_root_bias(one: FitBatch, basis: Array, rng: np.random.Generator) -> float:
    """Return the signed root's mean under a single fit. It is 0 where the model is too irregular to expand."""
    if Irregularity.THRESHOLD in one.irregularity or one.target.is_flat or not one.usable[0]:
        return 0.0
    real, centre = one.likelihood.samples, one.points
    if _UNITS * real.effective_units / real.units < _FEWEST_FAILURES:
        return 0.0
    if any(kind.scheme.ties_units and kind.units > _MOST_UNITS_IN_A_TEST for kind in _kinds_of_unit(real)):
        return 0.0
    try:
        large = list(_large_samples(one, rng))
    except FitError:  # Its windows are too rare to draw from.
        return 0.0

    def differences(axes: Array) -> tuple[Array, Array, Array, Array, Array]:
        """Each unit's weight, and first and second differences along the axes: of its term, and of the index."""
        points = np.concatenate([centre[None], axis_points(centre, axes[None])])
        weights, scores, seconds = [], [], []
        for likelihood, weight in large:
            terms = _finite_terms(likelihood, points)
            weights.append(np.full(terms.shape[1], weight))
            own = central_differences(terms[1:])
            scores.append(own - own.mean(axis=1, keepdims=True))
            seconds.append(_second_differences(terms))
        index = one.index_at(points, one.rows)[:, 0]
        return (
            np.hstack(weights),
            np.hstack(scores),
            np.hstack(seconds),
            central_differences(index[1:]),
            _second_differences(index),
        )

    weights, scores, _, gradient, _ = differences(basis)
    if not (np.isfinite(scores).all() and np.isfinite(gradient).all()):
        return 0.0
    information, turn = np.linalg.eigh(weights * scores @ scores.T)
    kept = information > 1e-4 * information[-1]  # The rest lie on a boundary or a ridge, and are held.
    if not kept.any():
        return 0.0
    whitening = (turn[:, kept] / np.sqrt(information[kept])).T
    aligned = np.linalg.svd((whitening @ gradient)[None])[2]
    step = np.sqrt(information[-1])
    weights, scores, seconds, gradient, index_seconds = differences(step * aligned @ whitening @ basis)
    along = np.sign(gradient[0]) * scores[0]
    across = (scores[1:] ** 2 + seconds[1:]).sum(axis=0)
    moments = (weights * along) @ (along**2 / 6 + across / 2) / step**3
    mean = index_seconds[1:].sum() / (2 * abs(gradient[0]) * step) - moments
    return float(np.clip(mean, -1, 1)) if np.isfinite(mean) else 0.0


def _finite_terms(likelihood: Likelihood, points: Array) -> Array:
    """Return the log-likelihood terms of the units of all replicates, of shape (points, units).

    A unit whose term is not finite at every point is left out.
    """
    rows = np.arange(likelihood.samples.replicates)
    points = np.repeat(points, rows.size, axis=1)
    if likelihood.samples.scheme.ties_units:  # Only whole tests are independent, and their skewness has another sign.
        terms = likelihood.joint(points, rows)
    else:
        tiles = likelihood.unit_terms(points, rows)
        terms = np.hstack([(tile.marginal + tile.dependence).reshape(len(points), -1) for tile in tiles])
    return terms[:, np.isfinite(terms).all(axis=0)]


def _second_differences(values: Array) -> Array:
    """Return the second difference along each axis, given the value at a centre and then at its ``axis_points``."""
    forward, backward = np.split(values[1:], 2)
    return forward + backward - 2 * values[0]
