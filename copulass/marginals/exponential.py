"""The exponential distribution."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..families.family import Parameter
from ..families.marginal import WEIBULL, Marginal, PowerFamily
from ..numerics.arrays import Array, Floats
from ..numerics.rank import Rank


class Exponential(Marginal):
    """Exponential distribution, with cdf ``1 - exp(-rate * x)``.

    Parameters
    ----------
    rate : float or array_like
        Positive; the reciprocal of the mean.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.Exponential(rate=2).sf(0.5), 4)
    0.3679
    """

    rate = Parameter(above=0, role="rate")
    support = (0.0, np.inf)
    power_family = PowerFamily("sf", "rate")
    _paper = WEIBULL

    def _logpdf(self, x: Array) -> Array:
        return np.log(self.rate) - self.rate * x

    def _rank(self, x: Array) -> Rank:
        return Rank(log_q=-self.rate * x)

    def _quantile(self, rank: Rank) -> Array:
        return -rank.log_q / self.rate

    def _baseline(self) -> tuple[Any, ...]:
        return "weibull", 1.0, 0.0

    def _gamma_form(self) -> tuple[Floats, Floats] | None:
        return 1.0, self.rate
