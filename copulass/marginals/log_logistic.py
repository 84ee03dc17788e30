"""The log-logistic distribution."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..families.family import Parameter
from ..families.marginal import Marginal, Paper
from ..numerics.arrays import Array
from ..numerics.logspace import log1pexp, times
from ..numerics.rank import Rank


class LogLogistic(Marginal):
    """Log-logistic distribution, with cdf ``1 / (1 + (x / scale) ** -shape)``. Both tails are powers of x.

    Parameters
    ----------
    shape : float or array_like
        Positive.
    scale : float or array_like
        Positive; the median.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.LogLogistic(shape=2, scale=10).cdf(20), 4)
    0.8
    """

    shape = Parameter(above=0, role="shape")
    scale = Parameter(above=0, role="scale")
    support = (0.0, np.inf)
    _paper = Paper("Log-logistic paper", True, "logit")

    def _logpdf(self, x: Array) -> Array:
        log_ratio = np.log(x) - np.log(self.scale)
        return np.log(self.shape / self.scale) + times(self.shape - 1, log_ratio) - 2 * log1pexp(self.shape * log_ratio)

    def _rank(self, x: Array) -> Rank:
        return Rank(logit=self.shape * (np.log(x) - np.log(self.scale)))

    def _quantile(self, rank: Rank) -> Array:
        return self.scale * np.exp(rank.logit / self.shape)

    def _start(self, x: Array) -> dict[str, Any]:
        return {"shape": np.pi / np.sqrt(3) / np.log(x).std(), "scale": np.median(x)}
