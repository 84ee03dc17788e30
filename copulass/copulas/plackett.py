"""The Plackett copula."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from ..families.copula import Copula
from ..families.family import Parameter
from ..numerics.arrays import Array
from ..numerics.rank import Rank


class Plackett(Copula):
    """Plackett copula: wherever the square is cut in four, the odds ratio of the quarters is theta.

    Parameters
    ----------
    theta : float or array_like
        Positive; 1 is independence, and less is negative dependence.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    References
    ----------
    Plackett (1965), *A class of bivariate distributions*.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.Plackett(9).cdf(0.5, 0.5), 4)
    0.375
    """

    theta = Parameter(above=0)
    exchangeable = True
    independent_at: ClassVar[Mapping[str, float]] = {"theta": 1.0}

    def _positive(self, v: Rank) -> tuple[Array, Rank]:
        """Return a theta of at least 1, and v reflected where that took the reciprocal."""
        negative = np.asarray(self.theta < 1)
        return np.maximum(self.theta, 1 / self.theta), v.flip().where(negative, v) if negative.any() else v

    def _joint(self, u: Rank, v: Rank) -> Array:
        theta, turned = self._positive(v)
        root = _root(theta, u, turned) * np.minimum(self.theta, 1)
        middle = u.q * v.q - u.p * v.p + self.theta * (u.p + v.p)
        return np.where(
            middle > 0, 2 * self.theta * u.p * v.p / (middle + root), (root - middle) / (2 - 2 * self.theta)
        )

    def _log_density(self, u: Rank, v: Rank) -> Array:
        theta, v = self._positive(v)
        return np.log(theta) + np.log1p((theta - 1) * (u.p * v.q + u.q * v.p)) - 3 * np.log(_root(theta, u, v))

    def _conditional(self, u: Rank, v: Rank) -> Rank:
        theta, v = self._positive(v)
        root, tilt = _root(theta, u, v), u.q - u.p + (theta - 1) * (v.p * u.q - u.p * v.q)
        smaller = Rank(p=2 * theta * u.p * u.q / (root * (root + np.abs(tilt))))
        return smaller.where(tilt > 0, smaller.flip())

    def _conditional_inverse(self, w: Rank, v: Rank) -> Rank:
        theta, v = self._positive(v)
        both, excess = w.p * w.q, theta - 1
        gap = np.abs(w.q - w.p) * np.sqrt(theta * (theta + 4 * both * v.p * v.q * excess**2))

        def solve(w: Rank, v: Rank) -> Array:
            """Return a root of a quadratic, from whichever form adds its terms."""
            total = 2 * both * (v.p * theta**2 + v.q) + theta * (1 - 2 * both) + gap
            lesser, greater = 2 * both * (v.q + theta * v.p) ** 2 / total, total / (2 * (theta + both * excess**2))
            return np.minimum(np.where(w.p < 0.5, lesser, greater), 1)

        return Rank(p=lambda: solve(w, v), q=lambda: solve(w.flip(), v.flip()))

    def _spearman_rho(self) -> Array:
        t = np.log(self.theta)
        series = t * np.polyval([1 / 4790016, -1 / 151200, 1 / 5040, -1 / 180, 1 / 6], t * t) * 2
        return np.where(np.abs(t) < 0.1, series, 1 / np.tanh(t / 2) - t / (2 * np.sinh(t / 2) ** 2))

    def _tau_range(self) -> tuple[float, float]:
        return -1.0, 1.0

    def _tail_dependence(self) -> tuple[float, float]:
        return 0.0, 0.0


def _root(theta: Array, u: Rank, v: Rank) -> Array:
    """Return the square root in the cdf, as a sum of positive terms."""
    above, below = (theta - 1) * u.p * v.q, (theta - 1) * u.q * v.p
    return np.sqrt(1 + 2 * (above + below) + (above - below) ** 2)
