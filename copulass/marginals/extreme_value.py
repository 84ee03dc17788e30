"""The Gumbel distribution of maxima."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..families.family import Parameter
from ..families.marginal import Marginal, Paper
from ..numerics.arrays import Array
from ..numerics.rank import Rank
from ..numerics.roots import settle


class ExtremeValue(Marginal):
    """Gumbel distribution of maxima, with cdf ``exp(-exp(-(x - loc) / scale))``.

    Parameters
    ----------
    loc : float or array_like
        The mode.
    scale : float or array_like
        Positive.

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
    >>> load = cs.ExtremeValue.from_moments(mean=300, sd=30)
    >>> f"{load.loc:.3f}, {load.scale:.3f}"
    '286.498, 23.391'
    """

    loc = Parameter(role="location")
    scale = Parameter(above=0, role="scale")
    _paper = Paper("Extreme-value paper", False, "log_log_p", -1)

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

    def _estimate(self, x: Array) -> dict[str, Array] | None:
        return dict(zip(self.unknown, fit_extreme_value(x), strict=True)) if len(self.unknown) == 2 else None


def fit_extreme_value(x: Array) -> tuple[Array, Array]:
    """Return the maximum-likelihood loc and scale of each row. The loc has a formula, which leaves one equation."""
    least, n = x.min(axis=-1), x.shape[-1]
    below = least[:, None] - x
    squares, mean = below * below, below.sum(axis=-1) / n

    def step(log_slope: Array) -> Array:
        slope = np.exp(log_slope)
        weights = np.exp(slope[:, None] * below)
        total = weights.sum(axis=-1)
        centre = np.vecdot(weights, below) / total
        variance = np.vecdot(weights, squares) / total - centre * centre
        # In logarithms the equation slope * (centre - mean) = 1 is nearly linear.
        return -np.log(slope * (centre - mean)) / (1 + slope * variance / (centre - mean))

    slope = np.exp(settle(step, 0.5 * np.log(np.pi**2 / 6 / (squares.sum(axis=-1) / n - mean * mean))))
    return least - np.log(np.exp(slope[:, None] * below).sum(axis=-1) / n) / slope, 1 / slope
