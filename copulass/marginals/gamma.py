"""The gamma distribution."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from ..families.family import Parameter
from ..families.marginal import _Located
from ..numerics.arrays import Array, Floats
from ..numerics.incomplete_gamma import gamma_quantile, gamma_rank
from ..numerics.logspace import times
from ..numerics.rank import Rank


class Gamma(_Located):
    """Gamma distribution, with density proportional to ``y ** (shape - 1) * exp(-rate * y)`` for y = x - loc.

    Parameters
    ----------
    shape, rate : float or array_like
        Positive. The mean is ``loc + shape / rate``.
    loc : float or array_like, default 0
        The lower end of the support.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.Gamma(shape=9, rate=2.5).moments().mean, 4)
    3.6
    """

    shape = Parameter(above=0, role="shape")
    rate = Parameter(above=0, role="rate")

    def _logpdf(self, x: Array) -> Array:
        # Taken about the mean, with Stirling's series: the textbook terms cancel for a large shape.
        a = self.shape
        stirling = 0.5 * np.log(a / (2 * np.pi)) - 1 / (12 * a) + 1 / (360 * a**3) - 1 / (1260 * a**5)
        constant = np.where(a > 60, stirling, a * np.log(a) - a - special.gammaln(a))
        ratio = (x - self._origin) * (self.rate / a)
        return constant + np.log(self.rate / a) + times(a - 1, np.log(ratio)) - a * (ratio - 1)

    def _rank(self, x: Array) -> Rank:
        return gamma_rank(self.shape, self.rate * (x - self._origin))

    def _quantile(self, rank: Rank) -> Array:
        return self._origin + gamma_quantile(self.shape, rank) / self.rate

    def _start(self, x: Array) -> dict[str, Any]:
        x = x - self._origin
        if self.rate is not None:
            return {"shape": self.rate * np.exp(np.log(x).mean()) + 0.3}
        gap = np.log(x.mean()) - np.log(x).mean()
        shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap) if self.shape is None else self.shape
        return {"shape": shape, "rate": shape / x.mean()}

    def _mean_and_sd(self) -> tuple[Array, Array]:
        return self._origin + self.shape / self.rate, np.sqrt(self.shape) / self.rate

    def _at_mean_and_sd(self, mean: Array, sd: Array) -> dict[str, Array]:
        ratio = (mean - self._origin) / sd
        return {"shape": ratio**2, "rate": ratio / sd}

    def _gamma_form(self) -> tuple[Floats, Floats] | None:
        return (self.shape, self.rate) if self.loc == 0 else None
