"""The delta method: normal limits on a target, on parameters and on curves, and what more data would do to them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import special

from ...data import ROLES
from ...marginals import Marginal
from ...numerics.arrays import Array
from ...numerics.differences import read_curvature
from ...numerics.domain import Domain
from .. import thresholds
from ..fitting.batch import FitBatch
from ..fitting.covariance import covariance_of
from ..fitting.fitters import at_maximum
from ..fitting.lots import variance_shares
from ..fitting.single import SingleFit
from ..likelihood.terms import counted, marginal_terms
from .limits import Confidence

# In standard errors: the step of a gradient, and one that is long enough to pass over a kink.
_STEP, _LONG_STEP = 0.003, 0.25


def delta_standard_error(fits: FitBatch) -> Array:
    """Return the delta-method standard error of the target's index, for each replicate."""
    covariance = covariance_of(fits)
    return covariance.stderr(covariance.gradient(fits.index_at))


def delta_limits(fits: FitBatch, scores: Array) -> Array:
    """Return normal limits on the target's index, of shape (replicates, scores). A probability's are on its logit."""
    covariance, straightened = covariance_of(fits), fits.target.to_delta_scale
    stderr = covariance.stderr(covariance.gradient(lambda points, rows: straightened(fits.index_at(points, rows))))
    centre = straightened(fits.index_at(fits.points, fits.rows))
    return fits.target.from_delta_scale(centre[:, None] + np.outer(stderr, scores))


def quick_standard_error(one: FitBatch) -> float:
    """Return the standard error of a single fit's index to a few digits, from one expansion where that will do."""
    if not one.space.slots:
        return 0.0
    if "axes" not in one.memo:
        one.memo["axes"] = _principal_axes(one)
    if one.memo["axes"] is None:
        return float(delta_standard_error(one)[0])
    indices = one.index_at(np.vstack([one.points, one.points + _STEP * one.memo["axes"]])[:, None], one.rows)
    return float(np.linalg.norm(indices[1:] - indices[0]) / _STEP)


def _principal_axes(one: FitBatch) -> Array | None:
    """Each one standard error long."""
    surface = one.likelihood.surface
    if one.method != "mle" or surface.is_kinked:
        return None
    basis = surface.first_basis(one.points)
    curvature = read_curvature(surface, surface.expand(one.points, basis, one.rows), basis)
    if curvature.change[0] > 100 or not curvature.is_clear[0]:
        return None
    return curvature.unit_axes(surface.terms)[0]


def pointwise_band(
    fit: SingleFit, role: str, curve: Callable[[Marginal], Array], level: float
) -> tuple[Array, Array] | None:
    """Return the low and the high edge of a confidence band on a curve that a marginal gives along its last axis.

    The result is None if the fit has no error in that marginal to show.
    """
    one = fit.batch
    if not (one.space.columns[role] and one.usable[0]):
        return None
    covariance = covariance_of(one)
    gradient = covariance.gradient(lambda points, rows: curve(one.space.family(role, points[..., None, :], 0)))
    stderr = covariance.stderr(gradient)[0] * np.sqrt(fit.inflation(role))
    centre, score = curve(getattr(fit.model, role)), special.ndtri((1 + level) / 2)
    return centre - score * stderr, centre + score * stderr


def wald_limits(fits: FitBatch, confidence: Confidence, stderrs: Array | None = None) -> dict[str, tuple[Array, Array]]:
    """Return the Wald limits on each parameter of each replicate.

    They are normal in the parameter's free coordinate, or are cut at a closed end of its range. An estimate that sits
    on such an end has NaN.
    """
    space, limits = fits.space, {}
    if stderrs is None:
        covariance = covariance_of(fits)
        stderrs = covariance.stderr(covariance.jacobian())
    estimates = space.estimates(fits.points, fits.rows)
    for slot, (name, value), stderr in zip(space.slots, estimates.items(), stderrs.T, strict=True):
        family = getattr(fits.model, slot.parts[0])
        domain = Domain() if slot.name in space.predictors else family._domain(slot.parameter)
        scale = domain.straightening
        free = scale.encode(value)
        stderr = np.where(np.isnan(domain.closed_end_near(value)), stderr, np.nan)
        ends = scale.decode(
            free + np.outer(scale.sense * confidence.scores, stderr / np.exp(scale.log_derivative(free)))
        )
        low, high = np.clip(confidence.ends(ends.T), *domain.ends)
        limits[name] = low, high
    return limits


def variance_reductions(fit: SingleFit) -> dict[str, float]:
    """Return, for each role, the share of the index's variance that one more value would remove.

    The index is least well known along one direction. A value that is tested as the others were adds its own
    information along that. With lots, the share is one value's part of what more lots of the same sizes would remove.
    """
    fit.require_usable("The value of more data")
    best, reductions = at_maximum(fit.batch), dict.fromkeys(ROLES, 0.0)
    if not best.space.slots:
        return reductions
    covariance = covariance_of(best)
    direction = covariance.tangent(covariance.gradient(best.index_at))[0]
    points = best.points + _LONG_STEP * np.outer([-1, 0, 1], direction)
    for role, side in best.likelihood.samples.by_role().items():
        if best.space.columns[role]:
            family = best.space.unit_family(role, points[:, None], best.rows, side)
            behind, centre, ahead = counted(marginal_terms(family, side), side.counts).sum(axis=(1, 2, 3))
            reductions[role] = float(
                np.maximum(2 * centre - behind - ahead, 0) / _LONG_STEP**2 / side.total(~side.is_missing)
            )
            reductions[role] *= fit.inflation(role) / fit.widening**2
    return reductions


def lot_reductions(fit: SingleFit) -> dict[str, float] | None:
    """The share of the index's variance that twice the units remove: in new lots, or in the same ones."""
    if not (effects := fit.lots):
        return None
    shares = variance_shares(fit.batch, effects)
    # The variance within lots falls with the units, and that between them only with the lots.
    whole = sum(shares.get(role, 0) * own.design_effect for role, own in effects.items())
    within = sum(
        shares.get(role, 0) * (1 - own.anova.share(thresholds.SHARE_CONFIDENCE)) for role, own in effects.items()
    )
    total = whole + sum(share for role, share in shares.items() if role not in effects)
    return {"more_lots": float(whole / total / 2), "larger_lots": float(within / total / 2)}
