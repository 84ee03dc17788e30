"""The normal and lognormal distributions."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..families.family import Parameter
from ..families.marginal import Marginal, Paper, _Located
from ..numerics.arrays import Array
from ..numerics.rank import Rank


def _log_density(score: Array, sd: Array) -> Array:
    return -0.5 * score * score - np.log(sd * np.sqrt(2 * np.pi))


def _moments(x: Array, known_mean: Array) -> tuple[Array, Array]:
    mean = x.mean(axis=-1) if known_mean is None else known_mean
    return mean, np.sqrt(np.mean((x - np.expand_dims(mean, -1)) ** 2, axis=-1))


class Normal(Marginal):
    """Normal distribution.

    Parameters
    ----------
    mean : float or array_like
    sd : float or array_like
        The standard deviation; positive.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.Normal(mean=400, sd=25).cdf(350), 5)
    0.02275
    """

    mean = Parameter(role="location")
    sd = Parameter(above=0, role="scale")
    _paper = Paper("Normal paper", False, "score")

    def _logpdf(self, x: Array) -> Array:
        return _log_density((x - self.mean) / self.sd, self.sd)

    def _rank(self, x: Array) -> Rank:
        return Rank(score=(x - self.mean) / self.sd)

    def _quantile(self, rank: Rank) -> Array:
        return self.mean + self.sd * rank.score

    def _start(self, x: Array) -> dict[str, Any]:
        return dict(zip(("mean", "sd"), _moments(x, self.mean), strict=True))

    _estimate = _start

    def _mean_and_sd(self) -> tuple[Array, Array]:
        return self.mean, self.sd

    def _at_mean_and_sd(self, mean: Array, sd: Array) -> dict[str, Array]:
        return {"mean": mean, "sd": sd}

    def _normal_form(self) -> tuple[str, Array, Array]:
        return "identity", self.mean, self.sd


class LogNormal(_Located):
    """Lognormal distribution: log(X - loc) is normal. For the mean and sd of X itself, use ``from_moments``.

    Parameters
    ----------
    mu : float or array_like
        The mean of the logarithm.
    sigma : float or array_like
        The standard deviation of the logarithm; positive.
    loc : float or array_like, default 0
        The lower end of the support.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.LogNormal(mu=1, sigma=0.5).ppf(0.5), 4)
    2.7183
    >>> round(cs.LogNormal.from_moments(mean=300, sd=30).moments().cv, 4)
    0.1
    """

    mu = Parameter(role="scale")
    sigma = Parameter(above=0, role="shape")
    _paper = Paper("Lognormal paper", True, "score")

    def _logpdf(self, x: Array) -> Array:
        log_x = np.log(x - self._origin)
        return _log_density((log_x - self.mu) / self.sigma, self.sigma) - log_x

    def _rank(self, x: Array) -> Rank:
        return Rank(score=(np.log(x - self._origin) - self.mu) / self.sigma)

    def _quantile(self, rank: Rank) -> Array:
        return self._origin + np.exp(self.mu + self.sigma * rank.score)

    def _start(self, x: Array) -> dict[str, Any]:
        return dict(zip(("mu", "sigma"), _moments(np.log(x - self._origin), self.mu), strict=True))

    _estimate = _start

    def _mean_and_sd(self) -> tuple[Array, Array]:
        excess = np.exp(self.mu + self.sigma**2 / 2)
        return self._origin + excess, excess * np.sqrt(np.expm1(self.sigma**2))

    def _at_mean_and_sd(self, mean: Array, sd: Array) -> dict[str, Array]:
        variance = np.log1p((sd / (mean - self._origin)) ** 2)
        return {"mu": np.log(mean - self._origin) - variance / 2, "sigma": np.sqrt(variance)}

    def _looks_like_moments(self) -> bool:
        return bool(np.any((self.mu >= 40) | (self.mu >= 10) & (self.sigma >= 3)))

    def _normal_form(self) -> tuple[str, Array, Array] | None:
        return None if np.any(self.loc != 0) else ("log", self.mu, self.sigma)
