"""Loss functions, each of which turns a posterior into one estimate of R."""

from __future__ import annotations

import abc
import numbers
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import InputError, lists_keywords
from ...numerics.arrays import Array
from ...numerics.rank import Rank

# The posterior mean of a function of the failure probability.
Expectation = Callable[[Callable[[Rank], Array]], Array]


class Loss(abc.ABC):
    """The base of the losses, each of which turns a posterior into one estimate of R.

    Pass a ``SquaredLoss``, an ``EntropyLoss`` or a ``LinexLoss`` to ``Posterior.reliability`` or ``simulate``.

    Examples
    --------
    Here the posterior of R is Beta(2, 2).

    >>> import copulass as cs
    >>> template = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
    >>> priors = dict.fromkeys(["strength.rate", "stress.rate"], cs.Exponential(1))
    >>> posterior = cs.bayes(template, cs.Data(strength=[2], stress=[2]), priors)
    >>> [round(posterior.reliability(loss), 4) for loss in (cs.SquaredLoss(), cs.EntropyLoss(1))]
    [0.5, 0.3333]
    """

    @abc.abstractmethod
    def _best(self, expect: Expectation) -> Rank:
        """The failure probability whose R has the least expected loss."""

    @abc.abstractmethod
    def _of(self, estimates: Array, errors: Array, true: float) -> Array:
        """The loss of each estimate, whose error may have more digits than it has."""


def _log_mean_exp(expect: Expectation, exponent: Callable[[Rank], Array]) -> Array:
    """log E[exp(x)], which keeps its digits when x is tiny."""
    excess = expect(lambda failure: np.expm1(exponent(failure)))
    if np.all(excess > -0.5):
        return np.log1p(excess)
    return np.where(excess > -0.5, np.log1p(excess), np.log(expect(lambda failure: np.exp(exponent(failure)))))


def _check_constant(owner: str, name: str, value: object) -> float:
    if not isinstance(value, numbers.Real) or not 0 < abs(float(value)) <= 700:
        raise InputError(f"{owner}'s {name} must be a number other than 0, from -700 to 700; got {value!r}.")
    return float(value)


@dataclass(frozen=True)
class SquaredLoss(Loss):
    """Squared error. Its estimate is the posterior mean, E[R].

    Examples
    --------
    Here the posterior of R is Beta(2, 2).

    >>> import copulass as cs
    >>> template = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
    >>> priors = dict.fromkeys(["strength.rate", "stress.rate"], cs.Exponential(1))
    >>> posterior = cs.bayes(template, cs.Data(strength=[2], stress=[2]), priors)
    >>> round(posterior.reliability(cs.SquaredLoss()), 4)
    0.5
    """

    def _best(self, expect: Expectation) -> Rank:
        return Rank(p=expect(lambda failure: failure.p), q=expect(lambda failure: failure.q))

    def _of(self, estimates: Array, errors: Array, true: float) -> Array:
        return errors**2


@dataclass(frozen=True, init=False)
class EntropyLoss(Loss):
    """General entropy loss. Its estimate is ``E[R ** -k] ** (-1 / k)``; k > 0 penalises overestimates.

    Parameters
    ----------
    k : float, default 1

    Raises
    ------
    InputError
        If k is 0, or outside [-700, 700].

    References
    ----------
    Calabria and Pulcini (1996), *Point estimation under asymmetric loss functions for left-truncated exponential
    samples*.

    Examples
    --------
    Here the posterior of R is Beta(2, 2).

    >>> import copulass as cs
    >>> template = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
    >>> priors = dict.fromkeys(["strength.rate", "stress.rate"], cs.Exponential(1))
    >>> posterior = cs.bayes(template, cs.Data(strength=[2], stress=[2]), priors)
    >>> round(posterior.reliability(cs.EntropyLoss(k=1)), 4)
    0.3333
    """

    k: float

    @lists_keywords
    def __init__(self, k: float = 1) -> None:
        object.__setattr__(self, "k", _check_constant("EntropyLoss", "k", k))

    def _best(self, expect: Expectation) -> Rank:
        return Rank(log_q=-_log_mean_exp(expect, lambda failure: -self.k * failure.log_q) / self.k)

    def _of(self, estimates: Array, errors: Array, true: float) -> Array:
        return _excess(self.k * np.where(true > 0.5, np.log1p(errors / true), np.log(estimates / true)))


@dataclass(frozen=True, init=False)
class LinexLoss(Loss):
    """LINEX loss. Its estimate is ``-log(E[exp(-a R)]) / a``; a > 0 penalises overestimates.

    Parameters
    ----------
    a : float

    Raises
    ------
    InputError
        If a is 0, or outside [-700, 700].

    References
    ----------
    Zellner (1986), *Bayesian estimation and prediction using asymmetric loss functions*.

    Examples
    --------
    Here the posterior of R is Beta(2, 2).

    >>> import copulass as cs
    >>> template = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
    >>> priors = dict.fromkeys(["strength.rate", "stress.rate"], cs.Exponential(1))
    >>> posterior = cs.bayes(template, cs.Data(strength=[2], stress=[2]), priors)
    >>> round(posterior.reliability(cs.LinexLoss(a=2)), 4)
    0.4507
    """

    a: float

    @lists_keywords
    def __init__(self, a: float) -> None:
        object.__setattr__(self, "a", _check_constant("LinexLoss", "a", a))

    def _best(self, expect: Expectation) -> Rank:
        p = _log_mean_exp(expect, lambda failure: self.a * failure.p) / self.a
        return Rank(p=p, q=-_log_mean_exp(expect, lambda failure: -self.a * failure.q) / self.a)

    def _of(self, estimates: Array, errors: Array, true: float) -> Array:
        return _excess(self.a * errors)


def _excess(x: Array) -> Array:
    """exp(x) - x - 1, which keeps its digits when x is tiny."""
    return np.where(np.abs(x) < 1e-4, x * x / 2 * (1 + x / 3), np.expm1(x) - x)
