"""The gamma distribution."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from ..family import Parameter
from ..numerics.arrays import Array
from ..numerics.logspace import times
from ..numerics.rank import Rank
from .base import Marginal


class Gamma(Marginal):
    """Gamma distribution, with density proportional to ``x ** (shape - 1) * exp(-rate * x)``.

    Parameters
    ----------
    shape, rate : float or array_like
        Positive. The mean is ``shape / rate``.
    """

    shape = Parameter(above=0)
    rate = Parameter(above=0)
    support = (0.0, np.inf)

    def _logpdf(self, x: Array) -> Array:
        # Taken about the mean, with Stirling's series: the textbook terms cancel for a large shape.
        a = self.shape
        stirling = 0.5 * np.log(a / (2 * np.pi)) - 1 / (12 * a) + 1 / (360 * a**3) - 1 / (1260 * a**5)
        constant = np.where(a > 60, stirling, a * np.log(a) - a - special.gammaln(a))
        ratio = x * (self.rate / a)
        return constant + np.log(self.rate / a) + times(a - 1, np.log(ratio)) - a * (ratio - 1)

    def _rank(self, x: Array) -> Rank:
        a, y = np.broadcast_arrays(self.shape, self.rate * x)
        p = np.asarray(special.gammainc(a, y))
        q, upper = np.asarray(1 - p), p > 0.9
        q[upper] = special.gammaincc(a[upper], y[upper])
        if not np.any((np.minimum(p, q) < 1e-300) & (y > 0) & (y < np.inf)):
            return Rank(p=p, q=q)
        # Where a tail underflows, its logarithm still follows from its ratio to the density.
        leading = a * np.log(y) - y - special.gammaln(a)
        log_p = leading - np.log(a) + np.log(special.hyp1f1(1, a + 1, np.where(p < 1e-300, y, 0)))
        fraction = 0.0
        for term in range(20, 0, -1):
            fraction = term * (a - term) / (y - a + 2 * term + 1 + fraction)
        log_q = leading - np.log(y - a + 1 + fraction)
        plain = Rank(p=p, q=q)
        return Rank(log_p=np.where(p < 1e-300, log_p, plain.log_p), log_q=np.where(q < 1e-300, log_q, plain.log_q))

    def _quantile(self, rank: Rank) -> Array:
        a, p, q = np.broadcast_arrays(self.shape, rank.p, rank.q)
        y, lower = np.empty(a.shape), p < 0.5
        y[lower] = special.gammaincinv(a[lower], p[lower])
        y[~lower] = special.gammainccinv(a[~lower], q[~lower])
        return y / self.rate

    def _start(self, x: Array) -> dict[str, Any]:
        if self.rate is not None:
            return {"shape": self.rate * np.exp(np.log(x).mean()) + 0.3}
        gap = np.log(x.mean()) - np.log(x).mean()
        shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap) if self.shape is None else self.shape
        return {"shape": shape, "rate": shape / x.mean()}

    def _gamma_form(self) -> tuple[Array, Array]:
        return self.shape, self.rate
