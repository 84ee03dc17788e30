"""The generalized (exponentiated) exponential distribution."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from ..families.family import Parameter
from ..families.marginal import Marginal, PowerFamily
from ..numerics.arrays import Array, Floats
from ..numerics.logspace import log1mexp, times
from ..numerics.rank import Rank
from ..numerics.roots import settle


def _unit_mean(shape: Array) -> Array:
    return special.digamma(shape + 1) + np.euler_gamma


# The coefficient of variation depends on the shape alone, which makes a table to start from.
_LOG_SHAPES = np.sinh(np.linspace(7.2, -2.5, 60))
_LOG_VARIATIONS = np.log(
    np.sqrt(np.pi**2 / 6 - special.zeta(2, np.exp(_LOG_SHAPES) + 1)) / _unit_mean(np.exp(_LOG_SHAPES))
)


class GeneralizedExponential(Marginal):
    """Generalized exponential distribution, with cdf ``(1 - exp(-rate * (x - loc))) ** shape``.

    Parameters
    ----------
    shape, rate : float or array_like
        Positive.
    loc : float or array_like, default 0
        The lower end of the support.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    References
    ----------
    Gupta and Kundu (1999), *Generalized exponential distributions*.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.GeneralizedExponential(shape=2, rate=1).cdf(1), 4)
    0.3996
    """

    shape = Parameter(above=0, role="shape")
    rate = Parameter(above=0, role="rate")
    loc = Parameter(default=0, role="location")
    power_family = PowerFamily("cdf", "shape")
    _aliases = ("ge",)

    @property
    def support(self) -> tuple[Floats, float]:
        """The ends of the support: ``loc`` and infinity."""
        return self.loc, np.inf

    def _logpdf(self, x: Array) -> Array:
        log_tail = -self.rate * (x - self.loc)
        return np.log(self.shape) + np.log(self.rate) + log_tail + times(self.shape - 1, log1mexp(log_tail))

    def _rank(self, x: Array) -> Rank:
        return Rank(log_q=-self.rate * (x - self.loc)).power(self.shape)

    def _quantile(self, rank: Rank) -> Array:
        return self.loc - rank.power(1 / self.shape).log_q / self.rate

    def _start(self, x: Array) -> dict[str, Any]:
        if self.rate is not None:
            return {}
        x = x - self.loc
        mean, shape = x.mean(axis=-1), self.shape
        if shape is None:
            shape = np.exp(np.interp(np.log(x.std(axis=-1) / mean), _LOG_VARIATIONS, _LOG_SHAPES))
        return {"rate": _unit_mean(shape) / mean}

    def _estimate(self, x: Array) -> dict[str, Array] | None:
        """Return the maximum-likelihood shape and rate of each row, by Newton's method on the rate alone."""
        if self.unknown != ("shape", "rate"):
            return super()._estimate(x)

        def step(log_rate: Array) -> Array:
            """Return Newton's step on the likelihood with the shape profiled out."""
            y = np.exp(log_rate)[:, None] * (x - self.loc)
            odds = 1 / np.expm1(y)
            ratio = y * odds
            terms = -np.log1p(odds), ratio, ratio * (1 - y - ratio), y
            level, first, second, mean = (term.sum(axis=-1) / x.shape[-1] for term in terms)
            curvature = mean + second / level + second - (first / level) ** 2
            return (1 - mean - first / level - first) / np.where(curvature > 0, curvature, np.nan)

        rate = np.exp(settle(step, np.log(self._start(x)["rate"])))
        return {"shape": -1 / log1mexp(-rate[:, None] * (x - self.loc)).mean(axis=-1), "rate": rate}
