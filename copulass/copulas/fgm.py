"""The Farlie-Gumbel-Morgenstern copula, written in sums of positive terms so that no corner cancels."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from ..families.copula import Copula
from ..families.family import Parameter
from ..numerics.arrays import Array
from ..numerics.rank import Rank


class FGM(Copula):
    """Farlie-Gumbel-Morgenstern copula, ``uv (1 + theta (1 - u)(1 - v))``.

    Parameters
    ----------
    theta : float or array_like
        In [-1, 1]. Kendall's tau is ``2 theta / 9``.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    References
    ----------
    Nelsen (2006), *An Introduction to Copulas*, second edition.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.FGM(0.9).kendall_tau(), 4)
    0.2
    """

    theta = Parameter(at_least=-1, at_most=1)
    exchangeable = True
    independent_at: ClassVar[Mapping[str, float]] = {"theta": 0.0}
    linear_in = "theta"

    def _edges(self, v: Rank) -> tuple[Array, Array]:
        """Return the density at u = 0 and at u = 1. It is linear in between."""
        up, down = 1 + self.theta, 1 - self.theta
        return up * v.q + down * v.p, down * v.q + up * v.p

    def _joint(self, u: Rank, v: Rank) -> Array:
        return u.p * v.p * (u.p + u.q * (v.p + (1 + self.theta) * v.q))

    def _log_density(self, u: Rank, v: Rank) -> Array:
        alike, unlike = u.p * v.p + u.q * v.q, u.p * v.q + u.q * v.p
        return np.log((1 + self.theta) * alike + (1 - self.theta) * unlike)

    def _conditional(self, u: Rank, v: Rank) -> Rank:
        low, high = self._edges(v)
        return Rank(p=u.p * (u.p + u.q * low), q=u.q * (u.q + u.p * high))

    def _conditional_inverse(self, w: Rank, v: Rank) -> Rank:
        low, high = self._edges(v)
        root = np.sqrt(low**2 * w.q + high**2 * w.p)
        return Rank(p=2 * w.p / (low + root), q=2 * w.q / (high + root))

    def _kendall_tau(self) -> Array:
        return 2 * self.theta / 9

    def _spearman_rho(self) -> Array:
        return self.theta / 3

    def _tail_dependence(self) -> tuple[float, float]:
        return 0.0, 0.0

    def _kernel_powers(self) -> tuple[Mapping[float, float], Mapping[float, float]]:
        return {1: 1, 2: -1}, {1: 1, 2: -1}
