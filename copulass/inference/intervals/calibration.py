"""Small-sample corrections to the signed root of the likelihood ratio, which is only roughly standard normal.

Its mean, to order 1 / sqrt(n), is that of McCullagh and Tibshirani's profile score less a sixth
of the score's skewness. In coordinates where the information is the identity, with e the direction
in which the index grows and j each direction across it, that is

    -E[l_e^3] / 6 - sum over j of (E[l_e l_j^2] + E[l_e l_jj] - index_jj / index_e) / 2.

The expectations are taken over a large sample drawn from the fit, so no sample is fitted again.
"""

from __future__ import annotations

import numpy as np

from ...errors import FitError
from ...numerics.arrays import Array
from ...numerics.differences import axis_points, slopes
from ..fitting.batch import FitBatch
from ..fitting.drawing import draw_like

_UNITS = 6000
# Moments from fewer failures than this are rougher than the correction is large.
_FEWEST_FAILURES = 100


def root_sd(best: FitBatch) -> float:
    """A Bartlett factor: the variance is about 1 + (parameters + 1) / 4n, as simulation found."""
    return float(np.sqrt(1 + min(0.25 * (len(best.space.slots) + 1) / best.likelihood.samples.effective_units, 1.0)))


def root_mean(one: FitBatch, basis: Array, rng: np.random.Generator) -> float:
    """The root's mean under a single fit; 0 where the model is not regular enough to have this expansion."""
    if one.space.thresholds or not one.usable[0]:
        return 0.0
    real, centre = one.likelihood.samples, one.points
    like = real.expanded(1 + real.units // _UNITS)
    try:
        drawn = draw_like(one.space.model(centre[0], 0), like, -(-_UNITS // like.units), rng)
    except FitError:  # Its windows are too rare to draw from.
        return 0.0
    if drawn.replicates * like.units * real.effective_units / real.units < _FEWEST_FAILURES:
        return 0.0
    likelihood, rows = one.likelihood.on(drawn), np.arange(drawn.replicates)
    share = real.units / (like.units * drawn.replicates)

    def differences(axes: Array) -> tuple[Array, Array, Array, Array]:
        """First and second differences along the axes: of each unit's term, and of the index."""
        points = np.concatenate([centre[None], axis_points(centre, axes[None])])
        tiles = likelihood.unit_terms(np.repeat(points, rows.size, axis=1), rows)
        terms = np.concatenate(
            [(marginal + dependence).reshape(len(points), -1) for _, marginal, dependence, _ in tiles], axis=1
        )
        terms, index = terms[:, np.isfinite(terms).all(axis=0)], -one.failure_at(points, one.rows).score[:, 0]
        scores = slopes(terms[1:])
        bends = [values[1 : 1 + len(axes)] + values[1 + len(axes) :] - 2 * values[0] for values in (terms, index)]
        return scores - scores.mean(axis=1, keepdims=True), bends[0], slopes(index[1:]), bends[1]

    scores, _, gradient, _ = differences(basis)
    if not (np.isfinite(scores).all() and np.isfinite(gradient).all()):
        return 0.0
    information, turn = np.linalg.eigh(share * scores @ scores.T)
    kept = information > 1e-4 * information[-1]  # The rest lie on a boundary or a ridge, and are held.
    if not kept.any():
        return 0.0
    whitening = (turn[:, kept] / np.sqrt(information[kept])).T
    aligned = np.linalg.svd((whitening @ gradient)[None])[2]
    step = np.sqrt(information[-1])
    scores, bends, gradient, index_bends = differences(step * aligned @ whitening @ basis)
    along = np.sign(gradient[0]) * scores[0]
    across = (scores[1:] ** 2 + bends[1:]).sum(axis=0)
    moments = share * (along @ along**2 / 6 + along @ across / 2) / step**3
    mean = index_bends[1:].sum() / (2 * abs(gradient[0]) * step) - moments
    return float(np.clip(mean, -1, 1)) if np.isfinite(mean) else 0.0
