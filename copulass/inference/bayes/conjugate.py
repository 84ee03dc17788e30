"""Conjugate Bayes for independent power families, by quadrature.

Given the baseline and the priors' rates, both exponents have gamma posteriors, so the log of
their ratio is a known shift plus a pivotal quantity, here called the noise. An unknown baseline parameter and
uniform rates make the posterior a mixture over shifts. R depends on that ratio alone.
"""

from __future__ import annotations

import copy
import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ...data import ROLES
from ...errors import FitError
from ...marginals import Gamma, Marginal
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array, blocks
from ...numerics.logspace import log1pexp, times
from ...numerics.point_sets import lattice_points
from ...numerics.quadrature import gauss_legendre
from ...numerics.rank import Rank
from ..fitting.starts import marginal_start
from ..likelihood.power_families import failure_at_ratio, power_sums, unknown_baseline, why_not_power
from ..likelihood.space import Space
from ..likelihood.terms import counted, marginal_terms
from .distribution import PosteriorDistribution, index_quantiles_of, quantiles_of
from .losses import Loss
from .priors import UniformRate, exponent_derivative, exponent_names

_BASELINE_NODES = 121
# For a quantity other than R: how many models are drawn, and how many values of the baseline they share.
_DRAWS, _BASELINES = 2**15, 2**11
# Grid steps in one standard deviation of the noise.
_STEPS = 150
# How far below its peak a log density is followed.
_DEPTH = 40.0


def why_not_conjugate(space: Space, priors: dict[str, Any]) -> str | None:
    if obstacle := why_not_power(space, censoring=True, shared_baseline=True):
        return obstacle
    if space.thresholds:
        return f"{', '.join(space.thresholds)} moves the end of the support"
    for slot in space.slots:
        domain = getattr(space.template, slot.parts[0])._domain(slot.parameter)
        if slot.name not in priors and (domain.is_closed_half_line or None not in (domain.low, domain.high)):
            return f"the default prior of {slot.name} is not flat in its logarithm"
    for name, own in exponent_names(space).items():
        if name != own and own in priors:
            return f"the prior is on {own}, and the conjugate one is on {name}"
        if name in priors and not (isinstance(priors[name], UniformRate) or priors[name]._gamma_form()):
            return f"the prior of {name} is not a gamma distribution"
    return None


class _Rates(NamedTuple):
    """Gamma priors of one shape, mixed over their rates."""

    shape: float
    rates: Array
    weights: Array


def _mixture(prior: Any, log_knee: float) -> _Rates:
    """Nodes for a uniform rate are evenly spread below the knee, and geometrically above it."""
    if not isinstance(prior, UniformRate):
        shape, rate = (0.0, 0.0) if prior is None else prior._gamma_form()
        return _Rates(shape, np.array([rate], dtype=float), np.ones(1))
    span = float(np.clip(log1pexp(np.log(prior.upper) - log_knee), 1e-9, 50))
    nodes, weights = gauss_legendre(8 * int(3 + span * max(1, np.sqrt(prior.shape) / 2) / 2))
    weights = weights * nodes * np.exp(span * nodes**2)
    return _Rates(prior.shape, prior.upper * np.expm1(span * nodes**2) / np.expm1(span), weights / weights.sum())


class _Exponent(NamedTuple):
    """An exponent's gamma posterior for each (baseline node, prior rate). Shape 0 marks a known exponent."""

    shape: float
    log_rate: Array
    log_evidence: Array
    weights: Array


def _log_jacobian(family: Marginal, log_exponent: Array) -> Array:
    """log |d log(exponent) / d log(parameter)|. The default prior is flat in the second, as on every route."""
    assert family.power_family
    fitted, name = family._with_log_exponent(log_exponent), family.power_family.parameter
    return np.log(exponent_derivative(fitted, name) * getattr(fitted, name))


class _Mixture:
    """The axes are: the baseline prior's rate, the baseline's node, the strength's rate, the stress's rate."""

    def __init__(self, space: Space, priors: dict[str, Any]) -> None:
        self.space, self.priors = (
            space.for_priors({name: priors[name].support for name in space.shared if name in priors}),
            priors,
        )
        self.baseline = next(iter(unknown_baseline(space)), None)
        self.names = {name.partition(".")[0]: name for name in exponent_names(space)}
        if self.baseline is None:
            self.model, self.values = space.template, np.zeros(1)
            self.log_prior, self.weights = np.zeros((1, 1)), np.ones(1)
            self.exponents = [self._exponent(role, space.template) for role in ROLES]
        else:
            self._locate(space)

    def _exponent(self, role: str, model: StressStrength) -> _Exponent:
        """Return the gamma posterior of a role's exponent, at each node of the baseline and each rate of the prior."""
        family, side = getattr(model, role), self.space.samples.by_role()[role]
        if role not in self.names:
            return _Exponent(0.0, np.full((1, 1), -family._log_exponent()), np.zeros((1, 1)), np.ones(1))
        log_sum, constant = np.empty((2, self.values.size))
        for part in blocks(self.values.size, side.values.size, 200_000):
            some = family._map(itemgetter((part, None, None)))
            (count,), log_sum[part] = power_sums(some, side)
            # The rest of the likelihood, taken at the exponent's own maximum, where nothing cancels.
            peak = marginal_terms(some._with_log_exponent((np.log(count or 1) - log_sum[part])[:, None, None]), side)
            constant[part] = counted(peak, side.counts).sum(axis=(-2, -1)) + count * log_sum[part]
        if self.names[role] not in self.priors:
            constant -= _log_jacobian(family, np.log(count) - log_sum)
        prior = _mixture(self.priors.get(self.names[role]), np.nanmin(log_sum) - np.log(count or 1))
        log_rate = np.logaddexp(log_sum[:, None], np.log(prior.rates))
        evidence = constant[:, None] + times(prior.shape, np.log(prior.rates)) - (prior.shape + count) * log_rate
        return _Exponent(prior.shape + count, log_rate, np.where(np.isnan(evidence), -np.inf, evidence), prior.weights)

    def _locate(self, plain: Space) -> None:
        """Zoom a grid of the baseline parameter in on its posterior under every extreme of the hyperpriors."""
        assert self.baseline
        template, prior = plain.template, self.priors.get(self.baseline)
        domain = self.space.domain(self.space.slots[0], template.strength, 0)
        guess = plain.values(plain.model(marginal_start(plain)[0], 0))[self.baseline]
        centre = np.nan_to_num(domain.encode(guess), nan=0.0, posinf=0.0, neginf=0.0)
        low, high = centre - 4, centre + 4
        for _ in range(25):
            grid, step = np.linspace(low, high, _BASELINE_NODES, retstep=True)
            self.values = domain.decode(grid)
            model = template._with(
                **{role: getattr(template, role)._with(**{self.baseline: self.values}) for role in ROLES}
            )
            self.exponents = [self._exponent(role, model) for role in ROLES]
            self.log_prior, self.weights = np.zeros((1, grid.size)), np.ones(1)
            if isinstance(prior, UniformRate):
                shape, rates, self.weights = _mixture(prior, -np.log(self.values.max()))
                self.log_prior = Gamma(shape, rates[:, None])._log_density_at(self.values) + domain.log_derivative(grid)
            elif prior is not None:
                self.log_prior = (prior._log_density_at(self.values) + domain.log_derivative(grid))[None]
            tables = self.log_prior, *(exponent.log_evidence.T for exponent in self.exponents)
            corners = np.array([sum(rows) for rows in itertools.product(*(table[[0, -1]] for table in tables))])
            alive = np.flatnonzero((corners > corners.max(axis=1, keepdims=True) - _DEPTH).any(axis=0))
            if not alive.size or max(-low, high) > 300:
                break
            at_low, at_high = alive[0] == 0, alive[-1] == grid.size - 1
            if not (at_low or at_high) and alive[-1] - alive[0] > grid.size / 2:
                self.model, self.grid, self.domain = model._map(itemgetter(grid.size // 2)), grid, domain
                return
            width = high - low
            low, high = (
                grid[alive[0]] - (width / 2 if at_low else step),
                grid[alive[-1]] + (width / 2 if at_high else step),
            )
        raise FitError(f"The posterior of {self.baseline} does not fall off. Give it a proper prior, or a value.")

    def describe_defaults(self) -> dict[str, str]:
        owners = exponent_names(self.space) | ({self.baseline: self.baseline} if self.baseline else {})
        return {name: f"default: flat in log({own})" for name, own in owners.items() if name not in self.priors}

    def shifts(self) -> Array:
        strength, stress = self.exponents
        return strength.log_rate[:, :, None] - stress.log_rate[:, None, :]

    def log_evidence(self) -> Array:
        strength, stress = self.exponents
        return strength.log_evidence[:, :, None] + stress.log_evidence[:, None, :]

    def rate_weights(self) -> Array:
        return np.outer(*(exponent.weights for exponent in self.exponents))

    def parameters(self) -> dict[str, Array]:
        """The posterior mean of each parameter at each node."""
        found = {self.baseline: self.values[:, None, None]} if self.baseline else {}
        for role, exponent, axis in zip(ROLES, self.exponents, (2, 1), strict=True):
            if role in self.names:
                found[self.names[role]] = np.expand_dims(exponent.shape * np.exp(-exponent.log_rate), axis)
        return found

    def lattice(self, least: float, most: float) -> tuple[Array, Array, Rank]:
        """A grid of shifts, the noise's weights on the same step, and the failure at every sum of the two."""
        first, second = (exponent.shape for exponent in self.exponents)
        sd = np.sqrt(sum(special.zeta(2, shape) for shape in (first, second) if shape))
        step = max(sd / _STEPS, (most - least) / 100_000)
        half_width = 14 * sd + 2 * _DEPTH / min(shape for shape in (first, second) if shape)
        noise = (
            np.log(second or 1) - np.log(first or 1) + step * np.arange(-int(half_width / step), int(half_width / step))
        )
        if first and second:
            log_density = second * noise - (first + second) * log1pexp(noise)
        else:
            log_density = second * noise - np.exp(noise) if second else -first * noise - np.exp(-noise)
        alive = log_density > log_density.max() - 2 * _DEPTH
        weights = np.exp(log_density[alive] - log_density.max())
        grid = least + step * np.arange(int((most - least) / step) + 2)
        ratios = least + noise[alive][0] + step * np.arange(grid.size + weights.size - 1)
        return grid, weights / weights.sum(), failure_at_ratio(self.model, ratios)


def conjugate_posterior(space: Space, priors: dict[str, Any]) -> PosteriorDistribution:
    """Return the exact posterior of the failure probability, on a grid of the log ratio of the two exponents.

    That log ratio is a shift plus noise whose distribution is known, so its density is a convolution.
    """
    mixture = _Mixture(space, priors)
    log_prior = special.logsumexp(mixture.log_prior, b=mixture.weights[:, None], axis=0)
    log_weights = log_prior[:, None, None] + mixture.log_evidence()
    weights = np.exp(log_weights - log_weights.max()) * mixture.rate_weights()
    weights /= weights.sum()
    alive = weights > 1e-20
    shifts = mixture.shifts()[alive]
    grid, noise, failure = mixture.lattice(shifts.min(), shifts.max())
    # Each shift's weight is shared between its two neighbours on the grid.
    fraction, cell = np.modf((shifts - grid[0]) / (grid[1] - grid[0]))
    cells = np.append(cell, cell + 1).astype(int)
    binned = np.bincount(cells, np.append(1 - fraction, fraction) * np.tile(weights[alive], 2), grid.size)[: grid.size]
    density = np.convolve(binned, noise)
    params = {name: float(np.where(alive, weights * value, 0).sum()) for name, value in mixture.parameters().items()}
    quantiles = index_quantiles_of(-failure.score, density)
    models = functools.partial(_draw_models, mixture, weights)
    return PosteriorDistribution(
        failure.p,
        failure.q,
        density,
        params,
        quantiles,
        is_grid=True,
        defaults=mixture.describe_defaults(),
        space=space,
        models=models,
    )


@functools.lru_cache(maxsize=16)
def _log_gammas(shape: float, column: int) -> Array:
    """A study asks for the same ones in every replicate."""
    return np.log(special.gammaincinv(shape, lattice_points(_DRAWS, 5)[:, column]))


def _draw_models(mixture: _Mixture, weights: Array) -> StressStrength:
    """Evenly spread draws, which leave a quantile far less noise than random ones."""
    mixture, model = copy.copy(mixture), mixture.space.template
    points, owners = lattice_points(_DRAWS, 5), np.zeros(_DRAWS, dtype=int)
    if mixture.baseline:
        # Between the grid's nodes the log density is nearly a parabola.
        from scipy.interpolate import CubicSpline

        log_density = CubicSpline(mixture.grid, np.log(np.maximum(weights.sum(axis=(1, 2)), 1e-300)).clip(-60))
        fine = np.linspace(mixture.grid[0], mixture.grid[-1], 20_001)
        scores, fine = quantiles_of(fine, np.exp(log_density(fine)))
        mixture.values = mixture.domain.decode(
            np.interp(special.ndtri((np.arange(_BASELINES) + 0.5) / _BASELINES), scores, fine)
        )
        model = model._with(
            **{role: getattr(model, role)._with(**{mixture.baseline: mixture.values}) for role in ROLES}
        )
        owners = (points[:, 0] * _BASELINES).astype(int)
    drawn = {}
    for role, column in zip(ROLES, (1, 3), strict=True):
        drawn[role] = getattr(model, role)._map(itemgetter(owners))
        if role in mixture.names:
            exponent = mixture._exponent(role, model)
            passed = _softmax((exponent.log_evidence + np.log(exponent.weights)).T).cumsum(axis=0)
            rates = (passed[:-1, owners] < points[:, column + 1]).sum(axis=0)
            log_exponent = _log_gammas(exponent.shape, column) - exponent.log_rate[owners, rates]
            drawn[role] = drawn[role]._with_log_exponent(log_exponent)
    return model._with(**drawn)


@dataclass(frozen=True, kw_only=True)
class _Averaged(PosteriorDistribution):
    """One posterior for each choice of the priors' rates. Here ``weights`` are those of the noise."""

    grid: Array
    shifts: Array
    log_prior: Array
    log_evidence: Array
    rate_weights: Array

    def means(self, values: Array) -> Array:
        """The posterior mean of values at the nodes, for each choice of rates."""
        return np.array(
            [(_softmax(row[:, None, None] + self.log_evidence) * values).sum(axis=0) for row in self.log_prior]
        )

    def expect(self, function: Callable[[Rank], Array]) -> Array:
        smoothed = np.correlate(function(Rank(p=self.p, q=self.q)), self.weights)
        return self.means(np.interp(self.shifts, self.grid, smoothed))

    def best(self, loss: Loss) -> Rank:
        each = loss._best(self.expect)
        return Rank(p=(self.rate_weights * each.p).sum(), q=(self.rate_weights * each.q).sum())


def _softmax(log_weights: Array) -> Array:
    weights = np.exp(log_weights - log_weights.max(axis=0))
    return weights / weights.sum(axis=0)


def averaged_posterior(space: Space, priors: dict[str, Any]) -> PosteriorDistribution:
    """Return what E-Bayes needs to average an estimate, and not the prior, over the hyperprior's rates."""
    mixture = _Mixture(space, priors)
    shifts = mixture.shifts()
    grid, noise, failure = mixture.lattice(shifts.min(), shifts.max())
    averaged = _Averaged(
        failure.p,
        failure.q,
        noise,
        {},
        defaults=mixture.describe_defaults(),
        grid=grid,
        shifts=shifts,
        log_prior=mixture.log_prior,
        log_evidence=mixture.log_evidence(),
        rate_weights=mixture.weights[:, None, None] * mixture.rate_weights(),
    )
    for name, value in mixture.parameters().items():
        averaged.params[name] = float((averaged.rate_weights * averaged.means(value)).sum())
    return averaged
