"""Priors by name, the weak defaults, and the log posterior in free coordinates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from ...data import ROLES
from ...errors import FitError, InputError, input_error, lists_keywords, unknown_name
from ...families.scipy_adapter import MarginalLike
from ...marginals import Gamma, Marginal, as_marginal
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array
from ...numerics.newton import Status, maximize
from ...numerics.rank import Rank
from .. import thresholds
from ..fitting.batch import FitBatch
from ..fitting.covariance import covariance_of
from ..fitting.fitters import fit_batch
from ..likelihood.likelihood import Likelihood
from ..likelihood.samples import ONLY
from ..likelihood.space import Space

_SCAN, _MOST_PEAKS = Rank(score=np.linspace(-5, 5, 201)), 10


@dataclass(frozen=True, init=False)
class UniformRate:
    """A gamma prior whose rate is itself uniform on (0, upper).

    ``bayes`` averages the prior over that rate (hierarchical Bayes), and ``e_bayes`` the estimate.

    Parameters
    ----------
    upper : float
        The greatest rate.
    shape : float, default 1
        Of the gamma prior; 1 is the exponential.

    Raises
    ------
    InputError
        If either is not a positive number.

    References
    ----------
    Makhdoom and Yaghoobzadeh Shahrestani, *E-Bayesian and hierarchical Bayesian estimation of R = P(X > Y) in the
    Weibull distribution* (in Persian).

    Examples
    --------
    >>> import copulass as cs
    >>> jute = cs.datasets.jute()
    >>> data = cs.Data(strength=jute.strength / 1000, stress=jute.stress / 1000, paired=False)
    >>> template = cs.StressStrength(strength=cs.Weibull(), stress=cs.Weibull())
    >>> priors = {"strength.rate": cs.UniformRate(3), "stress.rate": cs.UniformRate(5), "shape": cs.UniformRate(5)}
    >>> round(cs.bayes(template, data, priors, shared=["shape"]).reliability(), 4)
    0.5166
    """

    upper: float
    shape: float
    support = (0.0, np.inf)

    @lists_keywords
    def __init__(self, upper: float, shape: float = 1) -> None:
        for name, value in (("upper", upper), ("shape", shape)):
            if not isinstance(value, int | float | np.number) or not 0 < value < np.inf:
                raise InputError(f"UniformRate's {name} must be a positive number, not {value!r}.")
            object.__setattr__(self, name, float(value))

    def _log_density_at(self, x: Array) -> Array:
        share = Gamma(self.shape + 1, self.upper)._rank_at(x).log_p
        return np.log(self.shape / self.upper) + share - 2 * np.log(x)

    def ppf(self, q: float) -> float:
        """A typical value, for a start: the quantile at the middle rate.

        Parameters
        ----------
        q : float
            In [0, 1].

        Returns
        -------
        float
            The quantile of the gamma distribution with rate ``upper / 2``, not that of the averaged prior.

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.UniformRate(upper=2).ppf(0.5), 4)
        0.6931
        """
        return float(2 * special.gammaincinv(self.shape, q) / self.upper)


Prior: TypeAlias = MarginalLike | UniformRate


def exponent_names(space: Space) -> dict[str, str]:
    """The name of each unknown exponent, with the name of the unknown that determines it."""
    return {
        f"{role}.{declared.exponent}": f"{role}.{declared.parameter}"
        for role in ROLES
        if (declared := getattr(space.template, role).power_family) and f"{role}.{declared.parameter}" in space.names
    }


def check_priors(space: Space, priors: Mapping[str, Any] | None) -> dict[str, Any]:
    """Return each prior as a known marginal or a hyperprior, and refuse one that names no unknown."""
    if not isinstance(priors, Mapping | None):
        raise InputError('priors must be a dict, such as {"strength.shape": Gamma(shape=1, rate=2)}.')
    exponents, checked = exponent_names(space), {}
    for name, prior in (priors or {}).items():
        if name not in space.names and name not in exponents:
            text = unknown_name("parameter for a prior", name, dict.fromkeys([*space.names, *exponents]))
            raise input_error("unknown_parameter", text, field="priors")
        if exponents.get(name, name) != name and exponents[name] in (priors or {}):
            raise InputError(f"{name} and {exponents[name]} determine each other. Give a prior for only one of them.")
        if not isinstance(prior, UniformRate):
            prior = as_marginal(prior)
            if prior.unknown or prior.batch_shape:
                raise InputError(f"The prior of {name} needs one value for each of its parameters; got {prior!r}.")
        checked[name] = prior
    return checked


class LogPosterior:
    """The log posterior density of the free coordinates, up to a constant."""

    def __init__(self, likelihood: Likelihood, priors: dict[str, Any]) -> None:
        self.best = _maximum(likelihood)
        plain = likelihood.space if self.best is None else self.best.space
        self.space = plain.for_priors({name: prior.support for name, prior in priors.items() if name in plain.names})
        self.likelihood, self.priors = Likelihood(self.space), priors
        #: For an unknown whose prior is on the exponent in its place, that exponent's name.
        self.exponent_of = {own: name for name, own in exponent_names(plain).items() if name != own and name in priors}
        self.defaults = self._normal_defaults()
        self.surface = self.likelihood.surface.part(self, slice(None))

    def _normal_defaults(self) -> dict[int, tuple[float, float]]:
        """Mean and sd, in its free coordinate, of each unbounded marginal parameter that has no prior."""
        plain, columns = self.space.for_priors({}), []
        for column, slot in enumerate(plain.slots[plain.marginal]):
            declared = getattr(plain.template, slot.parts[0])._domain(slot.parameter)
            is_open = not declared.has_closed_end and (declared.low is None or declared.high is None)
            if is_open and slot.name not in self.priors and slot.name not in self.exponent_of:
                columns.append(column)
        if not columns:
            return {}
        if self.best is None or self.best.status[0] != Status.CONVERGED:
            self.best = _maximum(Likelihood(Space(plain.template, plain.shared, plain.samples, ROLES)))
        if self.best is None or self.best.status[0] != Status.CONVERGED:
            raise FitError(
                "The marginals' likelihood has no maximum, so a weak default prior would decide the answer. "
                f"Give a prior or a value for {', '.join(plain.names[column] for column in columns)}."
            )
        covariance = covariance_of(self.best)
        variance = (covariance.basis[0].T @ covariance.matrix[0] @ covariance.basis[0]).diagonal()
        width = thresholds.DEFAULT_PRIOR_WIDTH * np.sqrt(plain.samples.units * variance)
        return {column: (self.best.points[0, column], width[column]) for column in columns}

    def describe_defaults(self) -> dict[str, str]:
        """Return, in words, the default prior of each unknown that was given none."""
        words = {}
        for column, slot in enumerate(self.space.slots):
            if slot.name in self.priors or slot.name in self.exponent_of:
                continue
            domain = self.space.domain(slot, getattr(self.space.template, slot.parts[0]), 0)
            if column in self.defaults:
                mean, sd = self.defaults[column]
                scale = "" if domain.is_whole_line else " on the log scale"
                words[slot.name] = f"default: Normal({mean:.4g}, {sd:.3g}){scale}"
            elif domain.low is None or domain.high is None:
                half = "" if domain.is_whole_line else "half "
                words[slot.name] = f"default: {half}Cauchy of scale {thresholds.CAUCHY_SCALE * domain.scale:.3g}"
            else:
                words[slot.name] = f"default: uniform on {domain}"
        return words

    def values(self, model: StressStrength) -> dict[str, Array]:
        """Each unknown by name, and each exponent that has a prior in place of one."""
        exponents = {
            name: np.exp(getattr(model, name.partition(".")[0])._log_exponent()) for name in self.exponent_of.values()
        }
        return self.space.values(model) | exponents

    def log_prior(self, points: Array, rows: Array) -> Array:
        """Return the log prior density of the free coordinates, which includes the Jacobian of their links."""
        model = self.space.model(points, rows)
        values, total = self.values(model), np.zeros(())
        for column, (slot, domain) in enumerate(zip(self.space.slots, self.space.domains(model, rows), strict=True)):
            value, free = values[slot.name], points[..., column]
            if column in self.defaults:
                mean, sd = self.defaults[column]
                total = total - ((free - mean) / sd) ** 2 / 2
                continue
            total = total + domain.log_derivative(free)
            if slot.name in self.exponent_of:
                name, family = self.exponent_of[slot.name], getattr(model, slot.parts[0])
                derivative = exponent_derivative(family, slot.parameter) * values[name]
                total = total + self.priors[name]._log_density_at(values[name]) + np.log(derivative)
            elif slot.name in self.priors:
                total = total + self.priors[slot.name]._log_density_at(value)
            elif domain.low is None or domain.high is None:
                origin = next((end for end in (domain.low, domain.high) if end is not None), 0.0)
                total = total - np.log1p(((value - origin) / (thresholds.CAUCHY_SCALE * domain.scale)) ** 2)
            else:
                total = total - np.log(domain.high - domain.low)
        return total

    def __call__(self, points: Array, rows: Array) -> Array:
        total = self.likelihood.joint(points, rows) + self.log_prior(points, rows)
        return np.where(np.isfinite(total), total, -np.inf)

    def peaks(self) -> Array:
        """The posterior's modes, highest first, searched from the MLE and from the priors' medians and modes."""
        space = self.space
        guesses = [{name: prior.ppf(0.5) for name, prior in self.priors.items()}]
        if self.best is not None:
            fitted = self.best.space.values(self.best.space.model(self.best.points[0], 0))
            guesses = [fitted, fitted | guesses[0]]
        guesses += [guesses[0] | {name: x} for name, prior in self.priors.items() for x in _other_peaks(prior)]
        starts = []
        for guess in guesses:
            model = space.filled(dict.fromkeys(space.names, np.nan) | guess)
            for own, name in self.exponent_of.items():
                if name in guess:
                    role = own.partition(".")[0]
                    model = model._with(**{role: getattr(model, role)._with_log_exponent(np.log(guess[name]))})
            # A guess outside a prior's support, or on a closed end, moves to the middle.
            starts.append(np.nan_to_num(space.encode(model, ONLY)[0], nan=0.0, posinf=2.0, neginf=-2.0))
        found = maximize(
            self.surface.part(lambda points, members: self(points, 0 * members), slice(None)), np.array(starts)
        )
        if not np.isfinite(found.value).any():
            raise FitError(
                "No parameter values were found that both the priors and the data allow. Check each "
                "prior's support against its parameter's range and the data's units."
            )
        order = np.argsort(-found.value, kind="stable")
        return found.point[order[np.isfinite(found.value[order])]]


def _other_peaks(prior: Any) -> Array:
    """Roughly where a prior's density peaks, if it does so more than once."""
    if isinstance(prior, UniformRate):
        return np.empty(0)
    x = prior._quantile(_SCAN)
    heights = np.pad(prior._log_density_at(x), 1, constant_values=-np.inf)
    peaks = x[(heights[1:-1] > heights[:-2] + 1e-9) & (heights[1:-1] >= heights[2:])]
    return peaks[:_MOST_PEAKS] if peaks.size > 1 else np.empty(0)


def _maximum(likelihood: Likelihood) -> FitBatch | None:
    try:
        found = fit_batch(likelihood, "mle")
    except FitError:
        return None
    return found if np.isfinite(found.log_likelihood[0]) else None


def exponent_derivative(family: Marginal, parameter: str) -> Array:
    """|d log(exponent) / d parameter|."""
    value, step = getattr(family, parameter), 1e-3
    up, down = (family._with(**{parameter: value * np.exp(move)})._log_exponent() for move in (step, -step))
    return np.abs((up - down) / (2 * step * value))
