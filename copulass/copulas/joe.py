"""The Joe copula."""

from __future__ import annotations

import numpy as np
from scipy import special

from ..numerics.arrays import Array
from ..numerics.logspace import log1mexp, log1pexp, times
from ..numerics.quadrature import gauss_legendre
from ..numerics.rank import Rank
from .gumbel import _UpperTailed


class Joe(_UpperTailed):
    """Joe copula, ``1 - (a + b - a b) ** (1 / theta)`` with ``a = (1 - u)**theta``, ``b = (1 - v)**theta``.

    High ranks go together more strongly than under Gumbel's, and low ranks hardly at all.

    Parameters
    ----------
    theta : float or array_like
        At least 1, which is independence.
    rotation : {0, 90, 180, 270}, default 0
        90 and 270 give negative dependence; 180 moves the tail dependence to low ranks.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    References
    ----------
    Joe (1997), *Multivariate Models and Dependence Concepts*.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.Joe(2).tail_dependence().upper, 4)
    0.5858
    """

    def _log_sum(self, u: Rank, v: Rank) -> Array:
        """Return log(a + b - a b), for a = (1 - u) ** theta and b = (1 - v) ** theta."""
        small, large = self.theta * np.minimum(u.log_q, v.log_q), self.theta * np.maximum(u.log_q, v.log_q)
        return large + np.log1p(-np.exp(small - large) * np.expm1(large))

    def _joint(self, u: Rank, v: Rank) -> Array:
        product = np.expm1(self.theta * u.log_q) * np.expm1(self.theta * v.log_q)
        return -np.expm1(np.where(product < 0.5, np.log1p(-product), self._log_sum(u, v)) / self.theta)

    def _log_density(self, u: Rank, v: Rank) -> Array:
        log_sum, excess = self._log_sum(u, v), self.theta - 1
        return excess * (u.log_q + v.log_q - log_sum / self.theta) + log1pexp(np.log(excess) - log_sum)

    def _conditional(self, u: Rank, v: Rank) -> Rank:
        log_a, log_b = self.theta * u.log_q, self.theta * v.log_q
        growth = log1pexp(log_a - log_b + log1mexp(log_b))
        return Rank(log_p=log1mexp(log_a) - times((self.theta - 1) / self.theta, growth))

    def _kendall_tau(self) -> Array:
        # A divided difference of the digamma function, 0/0 at theta = 2, taken as a mean of its derivative.
        nodes, weights = gauss_legendre(20)
        derivative = special.zeta(2, 2 + np.multiply.outer(2 / self.theta - 1, nodes)) @ weights
        return np.where(self.theta == 1, 0.0, 1 - 2 / self.theta * derivative)
