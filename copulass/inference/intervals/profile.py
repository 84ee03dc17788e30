"""Profile-likelihood limits on a target's index, for a batch of fits at once, each checked against its definition.

The maximum of ``log-likelihood - weight / 2 * (index - anchor) ** 2`` lies exactly on the profile
curve, and the penalty's derivative gives the curve's slope there. So Newton's method can move the
anchor until the signed root of the likelihood ratio is the one asked for. No constraint is needed,
and a parameter on its boundary is free to leave it.

That finds a local extreme of the index over the likelihood region. A part may fail in two ways, and a likelihood
may have several maxima or a ridge, so the limit is then compared with points all over the region.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array
from ...numerics.newton import Status, maximize
from ...numerics.quadrature import rough_integrals
from ...numerics.rank import ACCURATE_SCORE_LIMIT
from ..fitting.batch import FitBatch
from ..fitting.collapse import Collapse
from ..fitting.covariance import Covariance, covariance_of
from ..fitting.fitters import at_maximum, best_for_limits
from ..fitting.modes import other_centres
from ..fitting.targets import Probability
from ..likelihood.likelihood import Irregularity
from .calibration import root_means, root_sd

_RAYS_FOR_AN_AXIS = 12
# A likelihood of so many terms is costly and nearly quadratic, so it is followed along only a few rays.
_MANY_TERMS, _FEW_RAYS = 500, 10
# Rays aim a little inside, so that most end in the region.
_AIM = 0.98
_POPULATION, _MOST_GENERATIONS, _PATIENCE = 48, 600, 25
# In standard errors: a search that gains less than this in so many generations has converged.
_NO_GAIN = 5e-4
_STIFFNESS = 4.0
_MAX_ROUNDS = 14
# A root this small gives the limit by the normal approximation.
_SMALL_ROOT = 0.02
# A point is beyond a limit if it is so by this many standard errors.
_TOLERANCE = 2e-3
# A point on the far side of the region with this share of a limit's gain may lie near a second local extreme.
_SECOND_EXTREME = 0.7
_MOST_RESTARTS = 4


class Region(NamedTuple):
    """One for each of several limits: the models whose signed root of the likelihood ratio is within ``roots``."""

    best: FitBatch
    #: The replicate that each belongs to.
    rows: Array
    roots: Array

    def take(self, members: Array) -> Region:
        return Region(self.best, self.rows[members], self.roots[members])

    def shortfall(self, points: Array) -> Array:
        """How far the log-likelihood is below its maximum, at points of shape (count, members, dimension).

        It is infinite on a spike and past the limits of the coordinates, which are no part of any region.
        """
        likelihood, flat = self.best.likelihood, points.reshape(-1, points.shape[-1])
        rows, surface = np.tile(self.rows, len(points)), likelihood.surface
        found = self.best.log_likelihood[rows] - likelihood.joint(flat[None], rows)[0]
        is_out = np.isnan(found) | ((flat < surface.low) | (flat > surface.high)).any(axis=1)
        near = np.flatnonzero(~is_out & (found <= np.tile(self.roots, len(points)) ** 2 / 2))
        if near.size and self.best.irregularity:
            is_out[near] = Collapse(self.best.space)(flat[near], rows[near])
        return np.where(is_out, np.inf, found).reshape(points.shape[:2])

    def gain(self, points: Array, shortfall: Array) -> Array:
        """How far the index lies toward each limit from the estimate; -inf outside the region."""
        found, inside = np.full(shortfall.shape, -np.inf), shortfall <= self.roots**2 / 2
        if inside.any():
            members = np.nonzero(inside)[1]
            with rough_integrals():
                index = self.best.index_at(points[inside], self.rows[members])
            found[inside] = np.sign(self.roots[members]) * (index - self.best.index[self.rows[members]])
        return np.where(np.isnan(found), -np.inf, found)

    def boundary(self, centres: Array, axes: Array, steps: int) -> tuple[Array, Array]:
        """Points near the boundary, on rays from a centre for each member, and their gains.

        ``axes`` has a row for each direction in which to look, about one standard error long.
        """
        rays = np.einsum("ra,mad->rmd", directions(axes.shape[1]), axes)
        if self.best.likelihood.terms > _MANY_TERMS and not self.best.irregularity:
            rays = self._likeliest(centres, rays)
        start, allowed = self.shortfall(centres[None]), self.roots**2 / 2
        room = _AIM * (allowed - start)
        near, far, shortfall = np.zeros(rays.shape[:2]), np.full(rays.shape[:2], np.inf), start + 0 * rays[..., 0]
        length = np.sqrt(2 * np.nan_to_num(room, neginf=0).clip(0)) + near
        for _ in range(steps):
            found = self.shortfall(centres + length[..., None] * rays)
            inside = found <= allowed
            near, far = np.where(inside, length, near), np.where(inside, far, length)
            shortfall = np.where(inside, found, shortfall)
            # As if the log-likelihood were quadratic along the ray.
            proposal = length * np.sqrt(room / np.maximum(found - start, 0)).clip(0.3, 2.5)
            is_new = (proposal > near) & (proposal < far)
            length = np.where(is_new, proposal, np.where(inside, length, (near + far) / 2))
        points = centres + near[..., None] * rays
        return points, self.gain(points, shortfall)

    def _likeliest(self, centres: Array, rays: Array) -> Array:
        """The rays with the greatest gains on the ellipsoid that a large sample's region nearly is."""
        gains = self.gain(centres + np.abs(self.roots)[:, None] * rays, np.zeros(rays.shape[:2]))
        return np.take_along_axis(rays, np.argsort(-gains, axis=0)[:_FEW_RAYS, :, None], axis=0)

    def evolve(self, points: Array, gains: Array, scale: float) -> float:
        """A single region's greatest gain, by differential evolution from points by centre and ray. NaN if it fails.

        One population is the best points of all. Another is those about the best centre, since steps between
        centres leave a narrow curved valley.
        """
        rng, size = np.random.default_rng(0), min(_POPULATION, gains.shape[1])  # Seeded, so a fit has one limit.
        is_leading = np.arange(len(gains))[:, None] == gains.max(axis=1).argmax()
        keys = [-gains.ravel(), -np.where(is_leading, gains.clip(-1e300), -np.inf).ravel()][: len(gains)]
        chosen = np.argsort(keys)[:, :size].T
        points, gains = points.reshape(gains.size, -1)[chosen], gains.ravel()[chosen]
        populations, history = np.arange(len(keys)), [gains.max()]
        each = self.take(0 * populations)
        while len(history) <= _PATIENCE or history[-1] > history[-_PATIENCE] + _NO_GAIN * scale:
            if len(history) > _MOST_GENERATIONS or not np.isfinite(history[-1]):
                # A search that is still gaining follows a ridge. Only 0 or 1 is then sure to bound a probability.
                return np.inf if isinstance(self.best.target, Probability) and history[-1] > 0 else np.nan
            leaders = np.argsort(-gains, axis=0)[rng.integers(1 + size // 6, size=size)]
            differences = points[rng.permutation(size)] - points[rng.permutation(size)]
            trials = points + rng.uniform(0.3, 1, (size, 1, 1)) * (points[leaders, populations] - points + differences)
            found = each.gain(trials, each.shortfall(trials))
            is_kept = (found >= gains) & (found > -np.inf)
            points, gains = np.where(is_kept[..., None], trials, points), np.where(is_kept, found, gains)
            history.append(gains.max())
        return float(history[-1])


@functools.cache
def directions(dimension: int) -> Array:
    """Unit vectors spread over the sphere, in opposite pairs."""
    if dimension < 3:
        angles = np.linspace(0, 2 * np.pi, 2 if dimension == 1 else 2 * _RAYS_FOR_AN_AXIS, endpoint=False)
        return np.column_stack([np.cos(angles), np.sin(angles)])[:, :dimension]
    half = np.random.default_rng(0).standard_normal((_RAYS_FOR_AN_AXIS * dimension, dimension))
    half /= np.linalg.norm(half, axis=1, keepdims=True)
    return np.vstack([half, -half])


def profile_limits(fits: FitBatch, scores: Array) -> Array:
    """Return the profile-likelihood limits on the fits' target, of shape (replicates, scores).

    A limit is NaN if it fails its check and is not found in another way.
    """
    best = at_maximum(fits)
    return _limits_at_roots(best, np.tile(scores, (len(best.rows), 1)))


def calibrated_limits(fits: FitBatch, scores: Array, rng: np.random.Generator, bias: float | None = None) -> Array:
    """Return the same after the signed root of the likelihood ratio is corrected for a small sample.

    The root's mean is found for each fit from simulated units, unless one ``bias`` is given for all.
    """
    best = best_for_limits(fits)
    means = root_means(best, rng) if bias is None else np.array([bias])
    roots = np.tile(scores, (len(best.rows), 1)) * root_sd(best)[:, None] - means[:, None]
    if isinstance(best.target, Probability) and len(best.space.slots) > 1:
        # The mean is that of the fitted failure mode. It must not exclude a second failure mode from the region.
        roots = np.where(scores < 0, np.minimum(roots, roots + means[:, None]), roots)
    return _limits_at_roots(best, roots)


def _limits_at_roots(best: FitBatch, roots: Array) -> Array:
    """Return the extreme of the target's index among the models within each signed root of the maximum."""
    gains = _greatest_gains(Region(best, best.rows.repeat(roots.shape[1]), roots.ravel()))
    return best.target.settled(best.index[:, None] + np.sign(roots) * gains.reshape(roots.shape))


def _greatest_gains(region: Region) -> Array:
    """Each limit's gain: its distance from the estimate."""
    best, rows, roots = region
    covariance = covariance_of(best)
    gradient = covariance.gradient(best.index_at)
    # On a boundary or a ridge the standard error is only a guess at the scale.
    scale = np.fmax(covariance.stderr(gradient), 0.1 / np.sqrt(best.likelihood.samples.effective_units))[rows]
    steps = roots[:, None] * np.nan_to_num(covariance.tangent(gradient))[rows]
    gains, reached = np.where(np.abs(roots) < _SMALL_ROOT, np.abs(roots) * scale, np.nan), best.points[rows]
    is_usable = np.isnan(gains) & np.isfinite(best.index[rows]) & best.usable[rows]

    first = np.flatnonzero(is_usable & ~best.is_certain[rows])
    starts = reached[first] + np.array([0, 0.5, 1])[:, None, None] * steps[first]
    anchors = best.index[rows[first]] + roots[first] * scale[first] * (1 + 1 / _STIFFNESS)
    basis = covariance.basis[rows[first]] / 3
    gains[first], reached[first] = _follow_profile(region.take(first), starts, basis, scale[first], anchors)

    if (members := np.flatnonzero(is_usable & (gains != np.inf))).size:
        axes = np.array([_axes_to_search(covariance, row) for row in best.rows])[rows[members]]
        gains[members] = _checked(region.take(members), gains[members], reached[members], axes, scale[members])
    return gains


def _axes_to_search(covariance: Covariance, row: np.integer) -> Array:
    """Return the directions in which a replicate's region is searched, each about one standard error long.

    A covariance that could not be measured has no axes. A search along none would find nothing beyond the estimate,
    and so accept that as the limit. The steps of the finite differences, scaled up, then stand in for them.
    """
    if np.isfinite(covariance.matrix[row]).all():
        return covariance.axes(row)
    surface = covariance.fits.likelihood.surface
    return surface.first_basis(covariance.fits.points[row, None])[0] / (surface.spacing * np.sqrt(surface.terms))


def _checked(region: Region, gains: Array, reached: Array, axes: Array, scale: Array) -> Array:
    """These gains if no point of the region does better, and otherwise the gains found from those that do."""
    best, everyone = region.best, np.arange(gains.size)
    centres = best.points[region.rows]
    clouds = [region.boundary(centres, axes, 8 if best.irregularity & ~Irregularity.BOUNDARY else 3)]
    for other, own_axes in other_centres(best):
        if (region.shortfall(other[region.rows][None]) <= region.roots**2 / 2).any():
            clouds.append(region.boundary(other[region.rows], own_axes[region.rows], 8))
    # By centre, ray and member.
    points, found = map(np.array, zip(*clouds, strict=True))

    whitening = np.linalg.pinv(axes)
    towards, offsets = (np.einsum("...md,mda->...ma", at - centres, whitening) for at in (reached, points))
    is_apart = np.vecdot(offsets, towards) < 0.5 * np.linalg.norm(offsets, axis=-1) * np.linalg.norm(towards, axis=-1)
    is_promising = ~(found <= gains + _TOLERANCE * scale) | (is_apart & (found > _SECOND_EXTREME * gains))
    promise = np.where(is_promising, found, -np.inf)
    leaders = np.argsort(-promise.max(axis=1), axis=0)[:_MOST_RESTARTS]
    rank, members = np.nonzero(promise.max(axis=1)[leaders, everyone] > 0)
    at = leaders[rank, members], promise.argmax(axis=1)[leaders[rank, members], members], members
    np.fmax.at(gains, members, _restarted(region.take(members), points[at], found[at]))

    for member in np.flatnonzero(~(found.max(axis=(0, 1)) <= gains + _TOLERANCE * scale)):
        gains[member] = region.take(np.array([member])).evolve(points[:, :, member], found[:, :, member], scale[member])
    return gains


def _restarted(region: Region, starts: Array, gains: Array) -> Array:
    """The local extremes near points on the boundary that have these gains."""
    scale = np.minimum(gains / np.abs(region.roots), 1.0) / 2
    anchors = region.best.index[region.rows] + np.sign(region.roots) * gains + region.roots * scale / _STIFFNESS
    return _follow_profile(region, starts[None], region.best.likelihood.surface.first_basis(starts), scale, anchors)[0]


def _follow_profile(region: Region, starts: Array, basis: Array, scale: Array, anchor: Array) -> tuple[Array, Array]:
    """Each member's gain at a local extreme, from the best of its starts, and the point there. NaN where that fails."""
    best, owner, wanted = region
    if not owner.size:
        return np.empty(0), starts[0]
    likelihood, index_at, collapse = best.likelihood, best.index_at, Collapse(best.space)
    centre, peak, weight = best.index[owner], best.log_likelihood[owner], _STIFFNESS / scale**2

    def penalty(points: Array, members: Array) -> Array:
        return weight[members] / 2 * (index_at(points, owner[members]) - anchor[members]) ** 2

    def collapsed(points: Array, members: Array, among: Array) -> Array:
        return collapse(points, owner[among[members]])

    active, penalised = np.arange(owner.size), likelihood.surface.take(owner).minus(penalty)
    points = starts[np.nan_to_num(penalised.objective(starts, active), nan=-np.inf).argmax(axis=0), active]
    limits = np.full(owner.size, np.nan)
    near, far = centre.copy(), np.copysign(np.inf, wanted)  # Anchors known to fall short, and to overshoot.
    for _ in range(_MAX_ROUNDS):
        if not active.size:
            break
        diverged = functools.partial(collapsed, among=active)
        found = maximize(penalised.take(active), points[active], basis[active], 25, diverged, simplex=False)
        points[active], basis[active] = found.point, found.basis
        goal, side = wanted[active], np.sign(wanted[active])
        index = index_at(found.point, owner[active])
        pull = weight[active] * (anchor[active] - index)
        drop = peak[active] - (found.value + pull * (anchor[active] - index) / 2)
        root = side * np.sqrt(2 * np.maximum(drop, 1e-12))
        derivative = np.abs(pull / root)
        target = index + (goal - root) / derivative

        short = np.abs(root) < np.abs(goal)
        near[active] = np.where(short, anchor[active], near[active])
        far[active] = np.where(short, far[active], anchor[active])
        arrived = np.abs(root - goal) < 2e-3
        unbounded = short & (side * index > ACCURATE_SCORE_LIMIT) & np.isinf(best.target.settled(index))
        lost = ~np.isfinite(index + root) | (found.status > Status.RIDGE)
        limits[active] = np.select([unbounded, lost, arrived], [side * np.inf, np.nan, target], np.nan)

        stride = 3 * np.abs(anchor[active] - centre[active])
        proposal = np.clip(
            target + goal * derivative / weight[active], anchor[active] - stride, anchor[active] + stride
        )
        bracketed = (side * (proposal - near[active]) > 0) & (side * (far[active] - proposal) > 0)
        fallback = np.where(np.isinf(far[active]), anchor[active] + side * stride / 3, (near[active] + far[active]) / 2)
        anchor[active] = np.where(bracketed, proposal, fallback)
        active = active[~(lost | arrived | unbounded)]
    gains = np.sign(wanted) * (limits - centre)
    return np.where(gains > 0, gains, np.nan), points
