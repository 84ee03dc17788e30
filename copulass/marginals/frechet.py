"""The Frechet distribution."""

from __future__ import annotations

from typing import Any, Self

import numpy as np

from ..families.family import Parameter
from ..families.marginal import Marginal, Paper, PowerFamily
from ..numerics.arrays import Array, Floats
from ..numerics.rank import Rank
from .extreme_value import fit_extreme_value


class Frechet(Marginal):
    """Frechet distribution of maxima, with cdf ``exp(-(x / scale) ** -shape)``. Its upper tail is a power of x.

    Parameters
    ----------
    shape, scale : float or array_like
        Positive. A prior may be put on ``rate = scale ** shape`` in place of the scale.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    References
    ----------
    Gumbel (1958), *Statistics of Extremes*.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.Frechet(shape=3, scale=10).cdf(10), 4)
    0.3679
    """

    shape = Parameter(above=0, role="shape")
    scale = Parameter(above=0, role="scale")
    support = (0.0, np.inf)
    power_family = PowerFamily("cdf", "scale", exponent="rate")
    _paper = Paper("Frechet paper", True, "log_log_p", -1)

    def _logpdf(self, x: Array) -> Array:
        reduced = self.shape * (np.log(self.scale) - np.log(x))
        return np.log(self.shape) - np.log(x) + reduced - np.exp(reduced)

    def _rank(self, x: Array) -> Rank:
        return Rank(log_log_p=self.shape * (np.log(self.scale) - np.log(x)))

    def _quantile(self, rank: Rank) -> Array:
        return self.scale * np.exp(-rank.log_log_p / self.shape)

    def _start(self, x: Array) -> dict[str, Any]:
        return {"shape": np.pi / np.sqrt(6) / np.log(x).std()}

    def _estimate(self, x: Array) -> dict[str, Array] | None:
        if self.unknown != ("shape", "scale"):
            return super()._estimate(x)
        mode, spread = fit_extreme_value(np.log(x))
        return {"shape": 1 / spread, "scale": np.exp(mode)}

    def _log_exponent(self) -> Array:
        return self.shape * np.log(self.scale)

    def _with_log_exponent(self, value: Floats) -> Self:
        return self._with(scale=np.exp(value / self.shape))

    def _baseline(self) -> tuple[Any, ...]:
        return "frechet", self.shape
