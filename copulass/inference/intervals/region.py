"""The likelihood region of a profile limit, and searches in it that need no derivatives.

By definition, no model inside the region has an index beyond the limit. Points spread over the region's boundary
test a limit against that, and differential evolution finds one that Newton's method cannot.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array
from ...numerics.quadrature import rough_integrals
from ..fitting.batch import FitBatch
from ..fitting.collapse import Collapse

_RAYS_FOR_AN_AXIS = 12
# Rays aim a little inside, so that most end in the region.
_AIM = 0.98
_POPULATION, _MOST_GENERATIONS, _PATIENCE = 48, 600, 25
# In standard errors: a search that gains less than this in so many generations has converged.
_NO_GAIN = 5e-4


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

    def evolve(self, points: Array, gains: Array, scale: float) -> float:
        """A single region's greatest gain, by differential evolution from points by centre and ray. NaN if it drifts.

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
                return np.nan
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
