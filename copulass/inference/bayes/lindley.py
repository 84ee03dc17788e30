"""Lindley's approximation: the second-order expansion of a posterior mean about the likelihood's maximum.

The expansion is the same in any smooth coordinates once the prior carries their Jacobian, so it
is taken in the free ones, scaled so that the information is the identity.
"""

from __future__ import annotations

import numpy as np

from ...errors import FitError
from ...messages import Message, estimation_method
from ...numerics.arrays import Array
from ...numerics.differences import axis_points, central_differences, expand, fitted_basis
from ...numerics.newton import Status
from ..fitting.diagnosis import boundary_values
from ..likelihood.samples import ONLY
from .distribution import PosteriorDistribution, lindley_complaint
from .priors import LogPosterior


def lindley_posterior(target: LogPosterior) -> PosteriorDistribution:
    """Return Lindley's expansion about the MLE, as weights on a few models whose weighted sums are its means."""
    best, space, likelihood = target.best, target.space, target.likelihood
    regular = best is not None and best.status[0] == Status.CONVERGED and best.space.names == space.names
    if best is None or not regular or boundary_values(best.space, fitted := best.space.model(best.points[0], 0)):
        raise FitError(
            Message(
                "Lindley's approximation expands about a maximum of the likelihood inside the parameters' range, and "
                "this model has none. Use ",
                estimation_method("mcmc"),
                ".",
                code="no_regular_maximum",
            )
        )
    centre = space.encode(fitted, ONLY)
    if not np.isfinite(target(centre[None], ONLY)).all():
        raise FitError(
            Message(
                "A prior rules out the likelihood's maximum, so Lindley's approximation fails. Use ",
                estimation_method("mcmc"),
                ".",
                code="prior_excludes_maximum",
            )
        )
    basis = fitted_basis(likelihood.surface, centre)
    eigenvalues, turn = np.linalg.eigh(-expand(likelihood.joint, centre, basis, ONLY).hessian[0])
    # In standard errors: long enough for a third difference to stand clear of the rounding.
    step = (likelihood.noise * (likelihood.terms + abs(best.log_likelihood[0]))) ** 0.2
    axes = (step * (turn / np.sqrt(eigenvalues)).T @ basis[0])[None]
    around = axis_points(centre, axes)

    def laplacian(point: Array) -> float:
        values = likelihood.joint(np.concatenate([point[None], axis_points(point, axes)]), ONLY)[:, 0]
        return float((values[1:] - values[0]).sum() / step**2)

    drift = (
        central_differences(target.log_prior(around, ONLY)[:, 0] + np.array([laplacian(point) for point in around]) / 2)
        / step
    )

    def moments(values: Array) -> tuple[float, float]:
        """How far the posterior mean lies from the value at the maximum, and the posterior variance."""
        gradient = central_differences(values[1:]) / step
        return (values[1:] - values[0]).sum() / step**2 / 2 + gradient @ drift, gradient @ gradient

    model = space.model(np.concatenate([centre, around[:, 0]]), 0)
    failure = model._outcome().reported()
    p, q = np.asarray(failure.failure_probability), np.asarray(failure.reliability)
    shift, variance = moments(p if p[0] < 0.5 else -q)
    # Three signed weights that give any smooth function of R the same expansion.
    gap = 2e-4 * min(p[0], q[0])
    moves = gap * np.array([-1, 0, 1])
    weights = (
        np.array([0, 1, 0]) + shift / (2 * gap) * np.array([-1, 0, 1]) + variance / gap / gap * np.array([0.5, -1, 0.5])
    )
    params = {name: float(values[0] + moments(values)[0]) for name, values in target.values(model).items()}
    complaints = () if p[0] + shift > 0 and q[0] - shift > 0 else (lindley_complaint(q[0] - shift),)
    return PosteriorDistribution(
        p[0] + moves, q[0] - moves, weights, params, warnings=complaints, defaults=target.describe_defaults()
    )
