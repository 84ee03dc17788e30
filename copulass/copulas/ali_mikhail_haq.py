"""The copula of Ali, Mikhail and Haq, written in sums of positive terms so that no corner cancels."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from scipy import special

from ..families.copula import Copula
from ..families.family import Parameter
from ..numerics.arrays import Array
from ..numerics.rank import Rank

# Below this size of theta the formulas for tau and rho cancel, and their series are short.
_SMALL = 0.4
_ORDERS = np.arange(1.0, 41)


class AliMikhailHaq(Copula):
    """Ali-Mikhail-Haq copula, ``uv / (1 - theta (1 - u)(1 - v))``: a weak dependence of either sign.

    Parameters
    ----------
    theta : float or array_like
        In [-1, 1], where Kendall's tau runs from -0.18 to 1/3. 0 is independence.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    References
    ----------
    Ali, Mikhail and Haq (1978), *A class of bivariate distributions including the bivariate logistic*.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.AliMikhailHaq(1).kendall_tau(), 4)
    0.3333
    """

    theta = Parameter(at_least=-1, at_most=1)
    exchangeable = True
    independent_at: ClassVar[Mapping[str, float]] = {"theta": 0.0}
    _aliases = ("amh",)

    def _denominator(self, u: Rank, v: Rank) -> Array:
        return u.p + u.q * self._edges(v)[0]

    def _edges(self, v: Rank) -> tuple[Array, Array]:
        """Return 1 - theta (1 - v), and the density at u = 1."""
        rest = (1 - self.theta) * v.q
        return v.p + rest, (1 + self.theta) * v.p + rest

    def _joint(self, u: Rank, v: Rank) -> Array:
        return u.p * (v.p / self._denominator(u, v))

    def _log_density(self, u: Rank, v: Rank) -> Array:
        (low, high), bottom = self._edges(v), self._denominator(u, v)
        return np.log((1 - self.theta) * u.q * (low / bottom) + high * (u.p / bottom)) - 2 * np.log(bottom)

    def _conditional(self, u: Rank, v: Rank) -> Rank:
        (low, high), bottom = self._edges(v), self._denominator(u, v)
        p = u.p / bottom * (self._edges(u)[0] / bottom)
        q = u.q * (u.q * (low / bottom) ** 2 + u.p / bottom * (high / bottom))
        return Rank(p=np.minimum(p, 1), q=np.minimum(q, 1))

    def _conditional_inverse(self, w: Rank, v: Rank) -> Rank:
        """Return the u at which the conditional cdf is w. Its odds solve a quadratic."""
        low, high = self._edges(v)
        slope = (1 - self.theta) * w.q - high * w.p
        larger = (np.abs(slope) + np.hypot(slope, 2 * low * np.sqrt(w.p * w.q))) / 2
        return Rank(logit=np.where(slope > 0, w.log_p + 2 * np.log(low) - np.log(larger), np.log(larger) - w.log_q))

    def _series(self, coefficients: Array) -> Array:
        return np.power.outer(self.theta, _ORDERS) @ coefficients

    def _kendall_tau(self) -> Array:
        t, k = self.theta, _ORDERS
        exact = 1 - 2 * (t + special.xlog1py((1 - t) ** 2, -t)) / (3 * t**2)
        return np.where(np.abs(t) < _SMALL, self._series(4 / (3 * k * (k + 1) * (k + 2))), exact)

    def _spearman_rho(self) -> Array:
        t, k = self.theta, _ORDERS
        exact = (12 * (1 + t) * special.spence(1 - t) - 24 * special.xlog1py(1 - t, -t)) / t**2 - 3 * (t + 12) / t
        return np.where(np.abs(t) < _SMALL, self._series(12 / ((k + 1) * (k + 2)) ** 2), exact)

    def _tail_dependence(self) -> tuple[Array, float]:
        return 0.5 * (self.theta == 1), 0.0
