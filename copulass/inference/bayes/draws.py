"""What the samplers share: where they start, and the posterior that their draws make."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ...errors import FitError
from ...marginals.fixed import Fixed
from ...models.evaluation import Outcome
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array
from ...numerics.differences import expand, fitted_basis
from ...numerics.rank import Rank
from ..fitting.targets import SMOOTH_TOLERANCE
from ..likelihood.samples import ONLY
from ..likelihood.space import Space
from .distribution import PosteriorDistribution, index_quantiles_of
from .priors import LogPosterior

# A density this many times n / sd at one observation is more than any sample of n supports.
_SPIKE = 1e3
# A mode with less, as a share of the highest one's mass, is passed over.
_LEAST_MASS = 1e-4
_LATTICE_DRAWS = 4096


class Mode(NamedTuple):
    """A mode of the posterior, with its normal approximation."""

    centre: Array
    #: Rows that are each a standard deviation long.
    root: Array
    log_density: float

    @property
    def log_mass(self) -> float:
        return float(self.log_density + np.linalg.slogdet(self.root)[1])

    def holds(self, point: Array) -> bool:
        return bool(np.linalg.norm(np.linalg.lstsq(self.root.T, point - self.centre)[0]) < 2)


def modes_of(target: LogPosterior) -> list[Mode]:
    """The distinct ones of any mass, highest first."""
    modes: list[Mode] = []
    for peak in target.peaks():
        if not any(mode.holds(peak) for mode in modes):
            basis = fitted_basis(target.surface, peak[None])
            local = expand(target, peak[None], basis, ONLY)
            eigenvalues, axes = np.linalg.eigh(np.nan_to_num(-local.hessian[0], nan=0.0, posinf=0.0, neginf=0.0))
            lengths = 1 / np.sqrt(np.maximum(eigenvalues, target.surface.spacing**2))
            modes.append(Mode(peak, (axes * lengths).T @ basis[0], local.value[0]))
    return [mode for mode in modes if mode is modes[0] or mode.log_mass > modes[0].log_mass + np.log(_LEAST_MASS)]


class Draws(NamedTuple):
    """The distinct models that were drawn, and their outcomes."""

    model: StressStrength
    outcome: Outcome

    @property
    def smaller(self) -> Array:
        """The failure probability or R, whichever has the digits."""
        failure = self.outcome.failure
        return failure.p if np.median(failure.p) < 0.5 else failure.q


def evaluated(target: LogPosterior, model: StressStrength) -> Draws:
    # With no stress there is no R, and the samplers monitor the strength's cdf at a typical value in its place.
    monitored = (
        model if model._has_stress else model._with(stress=Fixed(np.median(target.space.samples.strength.pooled())))
    )
    return _checked(model, monitored._outcome(smooth_tolerance=SMOOTH_TOLERANCE))


def _checked(models: StressStrength, outcome: Outcome) -> Draws:
    """Return the draws with an outcome for each, even if an assumption has replaced all that varies. Refuse NaN."""
    p, q, error = (
        value + np.zeros(models.batch_shape) for value in (outcome.failure.p, outcome.failure.q, outcome.error)
    )
    if np.isnan(p + q).any():
        raise FitError("The draws reached parameters at which R cannot be computed. Give tighter priors.")
    return Draws(models, outcome._replace(failure=Rank(p=p, q=q), error=error))


def from_draws(
    target: LogPosterior, draws: Draws, equal: Array, size: float, error: float, complaints: list[str]
) -> PosteriorDistribution:
    """``equal`` picks an equally weighted sample, whose mean has this effective size and error."""
    values = target.values(draws.model)
    found = _of_outcome(draws, equal, error)
    stuck = _stuck_thresholds(target.space, found.drawn_models)
    return replace(
        found,
        params={name: float((found.weights * value).sum()) for name, value in values.items()},
        draws={name: value[equal] for name, value in values.items()} | found.draws,
        effective_sample_size=size,
        warnings=(*complaints, *found.warnings, *stuck),
        defaults=target.describe_defaults(),
        space=target.space,
    )


def posterior_of(chance: Callable[[StressStrength], Outcome], own: PosteriorDistribution) -> PosteriorDistribution:
    """Return the posterior of another chance of surviving than the model's own R, from the same draws."""
    models, equal = own.distinct_models, own.picks
    if equal is None:  # Every so many points of a lattice make a lattice too.
        stride = -(-models.batch_shape[0] // _LATTICE_DRAWS)
        models = models._map(itemgetter(slice(stride // 2, None, stride)))
        equal = np.arange(models.batch_shape[0])
    used, equal = np.unique(equal, return_inverse=True)
    models = models._map(itemgetter(used))
    draws = _checked(models, chance(models))
    error = draws.smaller[equal].std() / np.sqrt(own.effective_sample_size or equal.size)
    return _of_outcome(draws, equal, float(error))


def _of_outcome(draws: Draws, equal: Array, error: float) -> PosteriorDistribution:
    """Return the posterior that the draws picked by ``equal`` make, with a warning if a few decide its mean."""
    outcome, failure, complaints = draws.outcome, draws.outcome.failure, []
    weights = np.bincount(equal, minlength=failure.p.size) / equal.size
    mean = weights @ draws.smaller
    if mean and (error > 0.2 * mean or weights @ outcome.error > np.maximum(error, 2 * SMOOTH_TOLERANCE * mean)):
        complaints.append(
            "The posterior mean lies so far in the tail that a few draws decide it, and it is uncertain by "
            f"{(error + weights @ outcome.error) / mean:.0%}. Quote the interval, which is not affected."
        )
    return PosteriorDistribution(
        failure.p,
        failure.q,
        weights,
        {},
        index_quantiles_of(-failure.score[weights > 0], weights[weights > 0]),
        draws={"reliability": failure.q[equal], "failure_probability": failure.p[equal]},
        monte_carlo_error=error,
        warnings=tuple(complaints),
        models=draws.model,
        picks=equal,
    )


def _stuck_thresholds(space: Space, draws: StressStrength) -> Iterator[str]:
    """A warning for each end of a support whose draws put a spike of density on the nearest observed value."""
    for slot in (slot for slot in space.slots if slot.name in space.thresholds):
        for role in slot.parts:
            x, family = space.samples.by_role()[role].pooled(), getattr(draws, role)
            peak = np.maximum(family._log_density_at(x.min()), family._log_density_at(x.max()))
            share = np.mean(peak > np.log(_SPIKE * x.size / x.std()))
            if share > 0.05:
                yield (
                    f"In {share:.0%} of the draws, {slot.name} sits on the nearest observed {role}, where the "
                    "likelihood is unbounded, so the posterior cannot be trusted. Give the location a value, or "
                    "give the shape a prior that keeps the density finite there."
                )
