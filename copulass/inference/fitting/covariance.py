"""The sampling covariance of estimates: inverse information, or the two-stage sandwich for IFM."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array
from ...numerics.differences import Surface, axis_points, central_differences, fitted_basis
from ..likelihood.likelihood import Irregularity
from ..likelihood.spacings import Spaced
from .batch import FitBatch
from .resampling import refits, report_failures

_MEDIAN_RESAMPLES = 500


class Covariance(NamedTuple):
    """A covariance, in units of the rows of a basis, for each replicate."""

    fits: FitBatch
    basis: Array
    matrix: Array

    def gradient(self, function: Callable[[Array, Array], Array]) -> Array:
        """Return the gradient of a function of points and rows along the basis: shape (replicates, dimension, ...)."""
        points = axis_points(self.fits.points, self.basis)
        return central_differences(function(points, self.fits.rows)).swapaxes(0, 1)

    def stderr(self, gradient: Array) -> Array:
        return np.sqrt(np.einsum("ri...,rij,rj...->r...", gradient, self.matrix, gradient))

    def jacobian(self) -> Array:
        """The gradient of every parameter, with those along the last axis."""
        space = self.fits.space
        return self.gradient(lambda points, rows: np.stack(list(space.estimates(points, rows).values()), -1))

    def tangent(self, gradient: Array) -> Array:
        """The likeliest step that raises a function with this gradient by one standard error."""
        return np.einsum("ri,rij,rjk->rk", gradient, self.matrix, self.basis) / self.stderr(gradient)[:, None]

    def axes(self, row: int | np.integer) -> Array:
        """A replicate's principal axes, each one standard error long, shortest first. One with none has no length."""
        variances, turn = np.linalg.eigh(np.nan_to_num(self.matrix[row]))
        return (turn * np.sqrt(np.maximum(variances, 0))).T @ self.basis[row]


def covariance_of(fits: FitBatch) -> Covariance:
    if "covariance" not in fits.memo:
        fits.memo["covariance"] = _measure(fits)
    return Covariance(fits, *fits.memo["covariance"])


def variance_by_role(fits: FitBatch, roles: Iterable[str]) -> list[Array]:
    """The variance of the index that comes from each role's own unknowns."""
    covariance = covariance_of(fits)
    # In the free coordinates, which belong to the roles.
    gradient = np.linalg.solve(covariance.basis, covariance.gradient(fits.index_at)[..., None])[..., 0]
    matrix = covariance.basis.swapaxes(1, 2) @ covariance.matrix @ covariance.basis
    parts = (gradient * np.isin(np.arange(gradient.shape[1]), fits.space.columns[role]) for role in roles)
    return [np.einsum("ri,rij,rj->r", own, matrix, own) for own in parts]


def _measure(fits: FitBatch) -> tuple[Array, Array]:
    likelihood, points = fits.likelihood, fits.points
    if fits.method == "median":
        return _by_bootstrap(fits)
    if fits.method != "mle" and likelihood.dependent and fits.space.marginal.stop:
        return _sandwich(fits)
    if fits.method == "spacings" and fits.space.marginal.stop:
        return _of_marginals(fits)
    if Irregularity.KINK in fits.irregularity:
        return _by_scores(fits, with_dependence=True)
    basis = fitted_basis(likelihood.surface, points)
    local = likelihood.surface.expand(points, basis, fits.rows)
    return basis, _inverse(likelihood.surface, local.value, -local.hessian)


def on_ridge(fits: FitBatch) -> list[str]:
    """The parameters that move along the flattest direction of a single fit's likelihood."""
    surface, points = fits.likelihood.surface, fits.points
    basis = fitted_basis(surface, points)
    hessian = np.nan_to_num(surface.expand(points, basis, fits.rows).hessian[0])
    eigenvalues, axes = np.linalg.eigh(hessian)
    moves = np.abs(axes[:, np.abs(eigenvalues).argmin()] @ basis[0]) / surface.unit
    return [name for name, move in zip(fits.space.names, moves, strict=True) if move > 0.1 * moves.max()]


def _inverse(surface: Surface, value: Array, information: Array) -> Array:
    """The inverse, leaving out directions in which the likelihood is flat. NaN away from a maximum."""
    broken = ~np.all(np.isfinite(information), axis=(1, 2))
    eigenvalues, axes = np.linalg.eigh(np.where(broken[:, None, None], 0.0, information))
    resolution = 300 * surface.noise * (surface.terms + np.abs(value))[:, None]
    inverse = (axes * np.where(eigenvalues > resolution, 1 / eigenvalues, 0.0)[:, None]) @ axes.swapaxes(1, 2)
    inverse[broken | (eigenvalues < -np.maximum(resolution, 1e-4 * eigenvalues[:, -1:])).any(axis=1)] = np.nan
    return inverse


def _by_scores(fits: FitBatch, with_dependence: bool) -> tuple[Array, Array]:
    """A kinked likelihood has no curvature to measure, so the information is the spread of the units' scores."""
    likelihood, surface = fits.likelihood, fits.likelihood.surface
    axes = slice(None) if with_dependence else fits.space.marginal

    def information(basis: Array) -> Array:
        total = np.zeros_like(basis)
        for rows, marginal, dependence, counts, _ in likelihood.unit_terms(axis_points(fits.points, basis), fits.rows):
            scores = np.nan_to_num(
                central_differences(marginal + with_dependence * dependence), posinf=0, neginf=0
            ).swapaxes(0, 1)
            total[rows] += (counts[:, None] * scores) @ scores.swapaxes(1, 2)
        return total

    basis = np.tile(10 * surface.spacing * np.diag(fits.space.unit_steps(fits.points[0])), (len(fits.rows), 1, 1))
    return basis[:, axes, axes], _inverse(surface, fits.log_likelihood, information(basis)[:, axes, axes])


def _of_marginals(fits: FitBatch) -> tuple[Array, Array]:
    """The inverse curvature of what the first stage maximised."""
    if Irregularity.KINK in fits.irregularity:
        return _by_scores(fits, with_dependence=False)
    objective, first = Spaced(fits.space) if fits.method == "spacings" else fits.likelihood, fits.space.marginal
    basis = fitted_basis(objective.marginal_surface, fits.points[:, first])
    stage = objective.marginal_surface.expand(fits.points[:, first], basis, fits.rows)
    return basis, _inverse(objective.surface, stage.value, -stage.hessian)


def _sandwich(fits: FitBatch) -> tuple[Array, Array]:
    """Godambe's covariance, which carries the marginals' error into the copula's."""
    likelihood, points, rows = fits.likelihood, fits.points, fits.rows
    first, second, surface = fits.space.marginal, fits.space.copula, likelihood.surface
    basis, bread, meat = np.zeros((3, *points.shape, points.shape[1]))
    basis[:, first, first], bread[:, first, first] = _of_marginals(fits)
    if fits.space.columns["copula"]:
        objective = likelihood.dependence_given(likelihood.ranks_at(points[:, first]))
        basis[:, second, second] = fitted_basis(surface.part(objective, second), points[:, second])
        joint = surface.expand(points, basis, rows)
        bread[:, second, second] = _inverse(surface, joint.value, -joint.hessian[:, second, second])
        bread[:, second, first] = bread[:, second, second] @ joint.hessian[:, second, first] @ bread[:, first, first]
    for some_rows, marginal, dependence, counts, _ in likelihood.unit_terms(axis_points(points, basis), rows):
        scores = np.concatenate(
            [central_differences(marginal)[first], central_differences(dependence)[second]]
        ).swapaxes(0, 1)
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
