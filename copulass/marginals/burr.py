"""The Burr distribution of type XII."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..families.family import Parameter
from ..families.marginal import Marginal, PowerFamily
from ..numerics.arrays import Array
from ..numerics.logspace import log1pexp, times
from ..numerics.rank import Rank


class BurrXII(Marginal):
    """Burr distribution of type XII, with cdf ``1 - (1 + (x / scale) ** shape) ** -power``.

    Parameters
    ----------
    shape, power, scale : float or array_like
        Positive. A power of 1 is the log-logistic, and a large one comes near the Weibull.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    References
    ----------
    Burr (1942), *Cumulative frequency functions*.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.BurrXII(shape=2, power=2, scale=10).cdf(10), 4)
    0.75
    """

    shape = Parameter(above=0, role="shape")
    power = Parameter(above=0, role="shape")
    scale = Parameter(above=0, role="scale")
    support = (0.0, np.inf)
    power_family = PowerFamily("sf", "power")
    _aliases = ("burr",)

    def _logpdf(self, x: Array) -> Array:
        log_ratio = np.log(x) - np.log(self.scale)
        constant = np.log(self.power) + np.log(self.shape) - np.log(self.scale)
        return constant + times(self.shape - 1, log_ratio) - (self.power + 1) * log1pexp(self.shape * log_ratio)

    def _rank(self, x: Array) -> Rank:
        return Rank(logit=self.shape * (np.log(self.scale) - np.log(x))).power(self.power).flip()

    def _quantile(self, rank: Rank) -> Array:
        return self.scale * np.exp(-rank.flip().power(1 / self.power).logit / self.shape)

    def _start(self, x: Array) -> dict[str, Any]:
        if self.unknown == ("power",):
            return {}
        return {"shape": np.pi / np.sqrt(3) / np.log(x).std(), "power": 1.0, "scale": np.median(x)}
