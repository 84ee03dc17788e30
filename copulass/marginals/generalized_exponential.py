"""The generalized (exponentiated) exponential distribution."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from ..family import Parameter
from ..numerics.arrays import Array
from ..numerics.logspace import log1mexp, times
from ..numerics.rank import Rank
from .base import Marginal, PowerFamily


class GeneralizedExponential(Marginal):
    """Generalized exponential distribution, with cdf ``(1 - exp(-rate * (x - loc))) ** shape``.

    Parameters
    ----------
    shape, rate : float or array_like
        Positive.
    loc : float or array_like, default 0
        The lower end of the support.
    """

    shape = Parameter(above=0)
    rate = Parameter(above=0)
    loc = Parameter(default=0)
    power_family = PowerFamily("cdf", "shape")
    _aliases = ("ge",)

    @property
    def support(self) -> tuple[Array, float]:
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
        shape = self.shape
        if shape is None:
            # Match the coefficient of variation, which depends on the shape alone and falls with it.
            log_shapes = np.sinh(np.linspace(7.2, -2.5, 60))
            means = special.digamma(np.exp(log_shapes) + 1) + np.euler_gamma
            sds = np.sqrt(np.pi**2 / 6 - special.zeta(2, np.exp(log_shapes) + 1))
            shape = np.exp(np.interp(np.log(x.std() / x.mean()), np.log(sds / means), log_shapes))
        return {"rate": (special.digamma(shape + 1) + np.euler_gamma) / x.mean()}
