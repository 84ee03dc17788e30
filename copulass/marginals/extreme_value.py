"""The Gumbel distribution of maxima."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..family import Parameter
from ..numerics.arrays import Array
from ..numerics.rank import Rank
from .base import Marginal


class ExtremeValue(Marginal):
    """Gumbel distribution of maxima, with cdf ``exp(-exp(-(x - loc) / scale))``.

    Parameters
    ----------
    loc : float or array_like
        The mode.
    scale : float or array_like
        Positive.
    """

    loc = Parameter()
    scale = Parameter(above=0)

    def _logpdf(self, x: Array) -> Array:
        reduced = (self.loc - x) / self.scale
        return reduced - np.exp(reduced) - np.log(self.scale)

    def _rank(self, x: Array) -> Rank:
        return Rank(log_log_p=(self.loc - x) / self.scale)

    def _quantile(self, rank: Rank) -> Array:
        return self.loc - self.scale * rank.log_log_p

    def _start(self, x: Array) -> dict[str, Any]:
        centre = x.mean() if self.loc is None else self.loc
        scale = np.sqrt(6 * np.mean((x - centre) ** 2)) / np.pi if self.scale is None else self.scale
        least = x.min()
        return {"loc": least - scale * np.log(np.mean(np.exp((least - x) / scale))), "scale": scale}
