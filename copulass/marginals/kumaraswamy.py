"""The Kumaraswamy distribution."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..families.family import Parameter
from ..families.marginal import Marginal, PowerFamily
from ..numerics.arrays import Array
from ..numerics.logspace import log1mexp, times
from ..numerics.rank import Rank


class Kumaraswamy(Marginal):
    """Kumaraswamy distribution on (0, 1), with cdf ``1 - (1 - x ** a) ** b``.

    Parameters
    ----------
    a, b : float or array_like
        Positive.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    References
    ----------
    Kumaraswamy (1980), *A generalized probability density function for double-bounded random processes*.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.Kumaraswamy(a=1, b=2).cdf(0.5), 4)
    0.75
    """

    a = Parameter(above=0, role="shape")
    b = Parameter(above=0, role="shape")
    support = (0.0, 1.0)
    power_family = PowerFamily("sf", "b")

    def _logpdf(self, x: Array) -> Array:
        log_x = np.log(x)
        return np.log(self.a) + np.log(self.b) + times(self.a - 1, log_x) + times(self.b - 1, log1mexp(self.a * log_x))

    def _rank(self, x: Array) -> Rank:
        return Rank(log_q=self.a * np.log(x)).power(self.b).flip()

    def _quantile(self, rank: Rank) -> Array:
        return np.exp(rank.flip().power(1 / self.b).log_q / self.a)

    def _start(self, x: Array) -> dict[str, Any]:
        return {"a": 1.2 / np.log(x).std()}
