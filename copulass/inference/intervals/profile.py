"""Profile-likelihood limits on a target's index, for a batch of fits at once.

The maximum of ``log-likelihood - weight / 2 * (index - anchor) ** 2`` lies exactly on the profile
curve, and the pull of that spring gives the curve's slope there. So Newton's method can move the
anchor until the signed root of the likelihood ratio is the one asked for. No constraint is needed,
and a parameter on its boundary is free to leave it.
"""

from __future__ import annotations

import functools

import numpy as np

from ...numerics.arrays import Array
from ...numerics.newton import Status, maximize
from ..fitting.batch import FitBatch
from ..fitting.covariance import Covariance, covariance_of
from ..fitting.fitters import at_maximum
from .calibration import root_means, root_sd
from .contour import limit_on_contour

_STIFFNESS = 4.0
_MAX_ROUNDS = 30
# The index of a probability of about 1e-290, past which it cannot be followed.
_FARTHEST = 36.4


def profile_limits(fits: FitBatch, scores: Array, rng: np.random.Generator | None, mean: float | None = None) -> Array:
    """With ``rng``, the signed root of the likelihood ratio is first calibrated for a small sample.

    A ``mean`` of that root stands in for each fit's own.
    """
    best = at_maximum(fits)
    covariance, roots = covariance_of(best), np.tile(scores, (len(best.rows), 1))
    if rng is not None:
        means = root_means(best, rng) if mean is None else np.array([mean])
        roots = roots * root_sd(best)[:, None] - means[:, None]
    indices = _follow_profile(covariance, roots)
    indices[best.is_certain] = np.nan
    for row in np.flatnonzero(np.isnan(indices).any(axis=1) & (best.status == Status.CONVERGED)):
        axes = covariance.axes(row)
        if np.linalg.norm(axes[0]) > 0 and np.isfinite(best.index[row]):
            one, lost = best.take(np.array([row])), np.isnan(indices[row])
            indices[row, lost] = [limit_on_contour(one, axes, root) for root in roots[row, lost]]
    if fits.method == "mle":
        return indices
    # The profile is centred on the joint maximum, which a two-stage estimate can miss by a lot.
    own = fits.index[:, None]
    return np.select([scores < -1, scores > 1], [np.minimum(indices, own), np.maximum(indices, own)], indices)


def _follow_profile(covariance: Covariance, roots: Array) -> Array:
    """The index at each signed root, of shape (replicates, roots), from joint maxima. NaN where it is lost."""
    best, likelihood, shape = covariance.fits, covariance.fits.likelihood, roots.shape
    owner, wanted = np.repeat(best.rows, shape[1]), roots.ravel()

    index_at = best.index_at
    gradient = covariance.gradient(index_at)
    stderr, tangent = covariance.stderr(gradient), covariance.tangent(gradient)
    # On a boundary or a ridge the standard error is only a guess at the scale.
    scale = np.fmax(stderr, 0.1 / np.sqrt(likelihood.samples.effective_units))[owner]
    centre, peak, weight = best.index[owner], best.log_likelihood[owner], _STIFFNESS / scale**2
    anchor = centre + wanted * scale * (1 + 1 / _STIFFNESS)

    def pulled(points: Array, members: Array, among: Array) -> Array:
        members = among[members]
        rows = owner[members]
        return likelihood.joint(points, rows) - weight[members] / 2 * (index_at(points, rows) - anchor[members]) ** 2

    everyone = np.arange(owner.size)
    guesses = best.points[owner] + np.array([0, 0.5, 1])[:, None, None] * (
        wanted[:, None] * np.nan_to_num(tangent)[owner]
    )
    points = guesses[np.nan_to_num(pulled(guesses, everyone, everyone), nan=-np.inf).argmax(axis=0), everyone]
    basis = covariance.basis[owner] / 3
    limits, previous = np.where(np.abs(wanted) < 0.02, centre + wanted * scale, np.nan), centre.copy()
    near, far = centre.copy(), np.copysign(np.inf, wanted)  # Anchors known to fall short, and to overshoot.
    failures = np.zeros(owner.size)
    active = everyone[np.isnan(limits) & np.isfinite(centre) & ~best.is_certain[owner]]
    for _ in range(_MAX_ROUNDS):
        if not active.size:
            break
        surface = likelihood.surface.part(functools.partial(pulled, among=active), slice(None))
        found = maximize(surface, points[active], basis[active], iterations=40)
        points[active], basis[active] = found.point, found.basis
        goal, side = wanted[active], np.sign(wanted[active])
        index = index_at(found.point, owner[active])
        pull = weight[active] * (anchor[active] - index)
        drop = peak[active] - (found.value + pull * (anchor[active] - index) / 2)
        root = side * np.sqrt(2 * np.maximum(drop, 1e-12))
        slope = np.abs(pull / root)
        target = index + (goal - root) / slope

        short = np.abs(root) < np.abs(goal)
        near[active], far[active] = (
            np.where(short, anchor[active], near[active]),
            np.where(short, far[active], anchor[active]),
        )
        arrived = np.abs(root - goal) < 2e-3
        endless = short & (side * index > _FARTHEST)
        # The model may allow no index beyond some value, however hard it is pulled.
        stuck = short & (np.abs(index - previous[active]) < 1e-7 * np.abs(anchor[active] - index))
        jumps = np.abs(far[active] - near[active]) < 1e-4 * scale[active]
        failures[active] += found.status == Status.NOT_CONVERGED
        lost = ~np.isfinite(index + root) | (
            (found.status == Status.NOT_CONVERGED) & (arrived | (failures[active] > 2))
        )
        limits[active] = np.select(
            [lost, arrived, endless, stuck | jumps], [np.nan, target, side * np.inf, index], np.nan
        )

        stride = 3 * np.abs(anchor[active] - centre[active])
        proposal = np.clip(target + goal * slope / weight[active], anchor[active] - stride, anchor[active] + stride)
        bracketed = (side * (proposal - near[active]) > 0) & (side * (far[active] - proposal) > 0)
        fallback = np.where(np.isinf(far[active]), anchor[active] + side * stride / 3, (near[active] + far[active]) / 2)
        anchor[active], previous[active] = np.where(bracketed, proposal, fallback), index
        active = active[~(lost | arrived | endless | stuck | jumps)]
    return limits.reshape(shape)
