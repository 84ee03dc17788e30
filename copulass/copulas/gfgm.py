"""The generalized Farlie-Gumbel-Morgenstern copula."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np
from scipy import special

from ..families.copula import Copula
from ..families.family import Parameter
from ..numerics.arrays import EPSILON, Array
from ..numerics.domain import Domain
from ..numerics.rank import Rank

# Past this power the integral is quicker than the expansion.
_LONGEST_EXPANSION = 200


def _factor(t: Rank, m: Array, p: Array) -> Rank:
    """Return (1 - t^m)^p."""
    return t.power(m).flip().power(p)


def _kernel_derivative(t: Rank, m: Array, p: Array) -> Array:
    """Return the derivative of t (1 - t^m)^p."""
    powered = t.power(m)
    return powered.q ** (p - 1) * (powered.q - m * p * powered.p)


class GFGM(Copula):
    """Generalized FGM copula, ``uv (1 + theta (1 - u**m1)**p1 (1 - v**m2)**p2)``.

    Parameters
    ----------
    theta : float or array_like
        In ``[-min(1, 1 / (K1 K2)), min(1 / K1, 1 / K2)]``, where
        ``K = m (m (p - 1) / (1 + m p)) ** (p - 1)``.
    m1, m2 : float or array_like, default 1
        Positive.
    p1, p2 : float or array_like, default 1
        Real, at least 1.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    References
    ----------
    Domma and Giordano (2013), *A copula-based approach to account for dependence in stress-strength models*.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.GFGM(0.4, m1=2, m2=2, p1=2, p2=2).cdf(0.5, 0.5), 4)
    0.2816
    """

    theta = Parameter()
    m1 = Parameter(above=0, default=1)
    m2 = Parameter(above=0, default=1)
    p1 = Parameter(at_least=1, default=1)
    p2 = Parameter(at_least=1, default=1)
    independent_at: ClassVar[Mapping[str, float]] = {"theta": 0.0}
    linear_in = "theta"

    @property
    def _powers(self) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
        return (self.m1, self.p1), (self.m2, self.p2)

    def _domain(self, name: str) -> Domain:
        if name != "theta" or set(self.unknown) - {"theta"}:
            return super()._domain(name)
        k1, k2 = (m * (m * (p - 1) / (1 + m * p)) ** (p - 1) for m, p in self._powers)
        return Domain(-np.minimum(1, 1 / (k1 * k2)), np.minimum(1 / k1, 1 / k2), True, True)

    def _joint(self, u: Rank, v: Rank) -> Array:
        both = _factor(u, self.m1, self.p1).times(_factor(v, self.m2, self.p2))
        return u.p * v.p * (both.q + (1 + self.theta) * both.p)

    def _log_density(self, u: Rank, v: Rank) -> Array:
        return np.log1p(
            np.maximum(
                self.theta * _kernel_derivative(u, self.m1, self.p1) * _kernel_derivative(v, self.m2, self.p2), -1
            )
        )

    def _conditional(self, u: Rank, v: Rank) -> Rank:
        factor, powered = _factor(u, self.m1, self.p1), v.power(self.m2)
        # 1 + theta b'(v), arranged not to cancel at either end of v when theta is at an end of its range.
        rest = powered.q ** (self.p2 - 1)
        ends = (1 + self.theta) * powered.q + (1 - self.theta * self.m2 * self.p2) * powered.p
        p = np.clip(u.p * (factor.q + factor.p * ((1 - rest) + rest * ends)), 0, 1)
        q = np.clip(u.q - self.theta * u.p * factor.p * _kernel_derivative(v, self.m2, self.p2), 0, 1)
        return Rank(p=p, q=q, error=4 * EPSILON * np.where(u.p < 0.5, p, u.q))

    def _transposed(self) -> Copula:
        return self._with(m1=self.m2, m2=self.m1, p1=self.p2, p2=self.p1)

    def _kendall_tau(self) -> Array:
        first, second = (p * special.beta(2 / m, p) / (2 + m * p) for m, p in self._powers)
        return 8 * self.theta * first * second

    def _spearman_rho(self) -> Array:
        return 1.5 * self._kendall_tau()

    def _tail_dependence(self) -> tuple[float, float]:
        return 0.0, 0.0

    def _kernel_powers(self) -> tuple[Mapping[Any, float], Mapping[Any, float]] | None:
        if any(np.ndim(m) or np.ndim(p) or p % 1 or p > _LONGEST_EXPANSION for m, p in self._powers):
            return None
        # Exact powers: the alternating sum would magnify their rounding.
        first, second = (
            {1 + Fraction(float(m)) * j: (-1) ** j * math.comb(int(p), j) for j in range(int(p) + 1)}
            for m, p in self._powers
        )
        return first, second
