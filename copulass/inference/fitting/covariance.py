"""The sampling covariance of estimates: inverse information, or the two-stage sandwich for IFM."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array
from ...numerics.differences import Surface, axis_points, expand, fitted_basis, slopes
from .batch import FitBatch
from .resampling import refits, report_failures

_MEDIAN_RESAMPLES = 500


class Covariance(NamedTuple):
    """A covariance, in units of the rows of a basis, for each replicate."""

    fits: FitBatch
    basis: Array
    matrix: Array

    def gradient(self, function: Callable[[Array, Array], Array]) -> Array:
        """Of a function of points and rows, along the basis: shape (replicates, dimension, ...)."""
        points = axis_points(self.fits.points, self.basis)
        return slopes(function(points, self.fits.rows)).swapaxes(0, 1)

    def stderr(self, gradient: Array) -> Array:
        return np.sqrt(np.einsum("ri,rij,rj->r", gradient, self.matrix, gradient))


def covariance_of(fits: FitBatch) -> Covariance:
    if "covariance" not in fits.memo:
        fits.memo["covariance"] = _measure(fits)
    return Covariance(fits, *fits.memo["covariance"])


def _measure(fits: FitBatch) -> tuple[Array, Array]:
    likelihood, points = fits.likelihood, fits.points
    if fits.method == "median":
        return _by_bootstrap(fits)
    if fits.method == "ifm" and likelihood.dependent and fits.space.marginal.stop:
        return _sandwich(fits)
    basis = fitted_basis(likelihood.surface, points)
    local = expand(likelihood.joint, points, basis, fits.rows)
    return basis, _inverse(likelihood.surface, local.value, -local.hessian)


def on_ridge(fits: FitBatch) -> list[str]:
    """The parameters that move along the flattest direction of a single fit's likelihood."""
    surface, points = fits.likelihood.surface, fits.points
    basis = fitted_basis(surface, points)
    hessian = np.nan_to_num(expand(surface.objective, points, basis, fits.rows).hessian[0])
    bend, axes = np.linalg.eigh(hessian)
    moves = np.abs(axes[:, np.abs(bend).argmin()] @ basis[0]) / surface.unit
    return [name for name, move in zip(fits.space.names, moves, strict=True) if move > 0.1 * moves.max()]


def _inverse(surface: Surface, value: Array, information: Array) -> Array:
    """The inverse, leaving out directions in which the likelihood is flat. NaN away from a maximum."""
    broken = ~np.isfinite(information).all(axis=(1, 2))
    bend, axes = np.linalg.eigh(np.where(broken[:, None, None], 0.0, information))
    resolution = 300 * surface.noise * (surface.terms + np.abs(value))[:, None]
    inverse = (axes * np.where(bend > resolution, 1 / bend, 0.0)[:, None]) @ axes.swapaxes(1, 2)
    inverse[broken | (bend < -np.maximum(resolution, 1e-4 * bend[:, -1:])).any(axis=1)] = np.nan
    return inverse


def _sandwich(fits: FitBatch) -> tuple[Array, Array]:
    """Godambe's covariance, which carries the marginals' error into the copula's."""
    likelihood, points, rows = fits.likelihood, fits.points, fits.rows
    first, second, surface = fits.space.marginal, fits.space.copula, likelihood.surface
    basis, bread, meat = np.zeros((3, *points.shape, points.shape[1]))
    basis[:, first, first] = fitted_basis(surface.part(likelihood.marginal, first), points[:, first])
    stage = expand(likelihood.marginal, points[:, first], basis[:, first, first], rows)
    bread[:, first, first] = _inverse(surface, stage.value, -stage.hessian)
    if fits.space.columns["copula"]:
        objective = likelihood.dependence_given(likelihood.ranks_at(points[:, first]))
        basis[:, second, second] = fitted_basis(surface.part(objective, second), points[:, second])
        joint = expand(likelihood.joint, points, basis, rows)
        bread[:, second, second] = _inverse(surface, joint.value, -joint.hessian[:, second, second])
        bread[:, second, first] = bread[:, second, second] @ joint.hessian[:, second, first] @ bread[:, first, first]
    for some_rows, marginal, dependence, counts in likelihood.unit_terms(axis_points(points, basis), rows):
        scores = np.concatenate([slopes(marginal)[first], slopes(dependence)[second]]).swapaxes(0, 1)
        meat[some_rows] += (counts[:, None] * scores) @ scores.swapaxes(1, 2)
    return basis, bread @ meat @ bread.swapaxes(1, 2)


def _by_bootstrap(fits: FitBatch) -> tuple[Array, Array]:
    """Medians have no likelihood equations to differentiate. The seed is fixed, so a fit has one covariance."""
    basis = fits.likelihood.surface.first_basis(fits.points)
    covariance = np.empty_like(basis)
    for row in fits.rows:
        chunks = refits(fits.take(np.array([row])), _MEDIAN_RESAMPLES, np.random.default_rng(0))
        points = np.concatenate([chunk.points[chunk.usable] for chunk in chunks])
        report_failures(_MEDIAN_RESAMPLES - len(points), _MEDIAN_RESAMPLES)
        covariance[row] = np.cov(points / basis[row].diagonal(), rowvar=False)
    return basis, covariance
