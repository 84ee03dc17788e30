"""The Frank copula."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from ..families.copula import Copula
from ..families.family import Parameter
from ..numerics.arrays import Array
from ..numerics.logspace import log1pexp, logexpm1
from ..numerics.quadrature import gauss_legendre
from ..numerics.rank import Rank

# Up to this theta, exp(theta) and its reciprocal stay in range.
_MODERATE = 600


class Frank(Copula):
    """Frank copula: symmetric, without tail dependence, and of either sign.

    Parameters
    ----------
    theta : float or array_like
        Any real number; 0 is independence.

    Raises
    ------
    InputError
        If theta is not a finite number.

    References
    ----------
    Frank (1979), *On the simultaneous associativity of F(x, y) and x + y - F(x, y)*.

    Examples
    --------
    >>> import copulass as cs
    >>> f"{cs.Frank.from_tau(0.5).theta:.3f}"
    '5.736'
    """

    theta = Parameter()
    exchangeable = True
    independent_at: ClassVar[Mapping[str, float]] = {"theta": 0.0}

    def _positive(self, v: Rank) -> tuple[Array, Rank]:
        """Return |theta|, and v reflected where theta is negative."""
        size = np.maximum(np.abs(self.theta), 1e-20)  # The formulas are 0/0 at 0, and continuous there.
        negative = np.asarray(self.theta < 0)
        return size, v.flip().where(negative, v) if negative.any() else v

    def _joint(self, u: Rank, v: Rank) -> Array:
        t = np.maximum(np.abs(self.theta), 1e-20)
        negative = log1pexp(logexpm1(t * u.p) + logexpm1(t * v.p) - logexpm1(t)) / t
        share = np.expm1(-t * u.p) * np.expm1(-t * v.p) / -np.expm1(-t)
        strong = np.log(-np.expm1(-t)) - _log_denominator(t, u, v)
        return np.where(self.theta < 0, negative, np.where(share < 0.5, -np.log1p(-share), strong) / t)

    def _log_density(self, u: Rank, v: Rank) -> Array:
        t, v = self._positive(v)
        constant = np.log(-t * np.expm1(-t))
        if t.min() < 0.1 or t.max() > _MODERATE:
            return constant - t * (u.p + v.p) - 2 * _log_denominator(t, u, v)
        # The textbook form takes half the time, and between these limits it loses a digit at most.
        x, y = -t * u.p, -t * v.p
        at_v = np.exp(y)
        return constant + x + y - 2 * np.log(np.exp(x) * (1 - at_v) + (at_v - np.exp(-t)))

    def _conditional(self, u: Rank, v: Rank) -> Rank:
        t, v = self._positive(v)
        odds = np.exp(t * (u.p - v.p)) * (np.expm1(-t * u.p) / np.expm1(-t * u.q))
        odds = np.abs(odds)  # A rank of 0 may carry a sign.
        return Rank(p=1 / (1 + 1 / odds), q=1 / (1 + odds))

    def _conditional_inverse(self, w: Rank, v: Rank) -> Rank:
        t, v = self._positive(v)

        def solve(w: Rank, v: Rank) -> Array:
            if t.max() > _MODERATE:
                return log1pexp(w.logit + t * v.p + np.log(-np.expm1(-t)) - log1pexp(w.logit - t * v.q)) / t
            return np.log1p(-np.expm1(-t) * w.p / (w.q * np.exp(-t * v.p) + w.p * np.exp(-t))) / t

        return Rank(p=lambda: np.minimum(solve(w, v), 1), q=lambda: np.minimum(solve(w.flip(), v.flip()), 1))

    def _debye_remainder(self, order: int) -> Array:
        """Return the mean over (0, 1) of s**order * g(theta s), with g(x) = x / (e^x - 1) - 1 + x / 2.

        Tau and rho follow from it without the cancellation that the Debye functions have near 0.
        """
        t = np.maximum(np.abs(self.theta), 1e-100)
        nodes, weights = gauss_legendre(64)
        end = np.minimum(t, 50)  # Beyond it g is x / 2 - 1.
        x = np.multiply.outer(end, nodes)
        series = x**2 * np.polyval([1 / 47900160, -1 / 1209600, 1 / 30240, -1 / 720, 1 / 12], x**2)
        g = np.where(x < 0.2, series, x / np.expm1(x) - 1 + x / 2)
        share = end / t
        beyond = t * (1 - share ** (order + 2)) / (2 * order + 4) - (1 - share ** (order + 1)) / (order + 1)
        return np.sign(self.theta) * (share ** (order + 1) * (g * nodes**order).dot(weights) + beyond) / t

    def _kendall_tau(self) -> Array:
        return 4 * self._debye_remainder(0)

    def _spearman_rho(self) -> Array:
        return 12 * (2 * self._debye_remainder(1) - self._debye_remainder(0))

    def _tail_dependence(self) -> tuple[float, float]:
        return 0.0, 0.0

    def _tau_range(self) -> tuple[float, float]:
        return -1.0, 1.0


def _log_denominator(t: Array, u: Rank, v: Rank) -> Array:
    """Return log(e^-tu + e^-tv - e^-t(u + v) - e^-t), as a sum of positive terms."""
    near, far = np.minimum(u.p, v.p), np.maximum(u.p, v.p)
    rest = np.minimum(u.q, v.q)
    return np.log(-np.expm1(-t * far) - np.exp(t * (near - far)) * np.expm1(-t * rest)) - t * near
