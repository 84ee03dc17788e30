"""The Gumbel copula."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from ..families.copula import Copula, Rotation
from ..families.family import Parameter
from ..numerics.arrays import EPSILON, Array
from ..numerics.logspace import log1pexp, logexpm1, times
from ..numerics.rank import Rank


class _UpperTailed(Copula):
    """What Gumbel's and Joe's copulas have in common."""

    theta = Parameter(at_least=1)
    rotation = Rotation()
    exchangeable = True
    independent_at: ClassVar[Mapping[str, float]] = {"theta": 1.0}

    def _tau_range(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _tail_dependence(self) -> tuple[float, Array]:
        return 0.0, 2 - 2 ** (1 / self.theta)


class Gumbel(_UpperTailed):
    """Gumbel copula, ``exp(-((-log u)**theta + (-log v)**theta) ** (1 / theta))``: high ranks go together.

    Parameters
    ----------
    theta : float or array_like
        At least 1, which is independence. Kendall's tau is ``1 - 1 / theta``.
    rotation : {0, 90, 180, 270}, default 0
        90 and 270 give negative dependence; 180 moves the tail dependence to low ranks.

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
    >>> round(cs.Gumbel(2).kendall_tau(), 4), round(cs.Gumbel(2).tail_dependence().upper, 4)
    (0.5, 0.5858)
    """

    _namesake = "ExtremeValue"

    def _log_norm(self, u: Rank, v: Rank) -> Array:
        """Return log(-log C)."""
        gap = np.abs(u.log_log_p - v.log_log_p)
        return np.maximum(u.log_log_p, v.log_log_p) + np.log1p(np.exp(-self.theta * gap)) / self.theta

    def _joint(self, u: Rank, v: Rank) -> Array:
        return np.exp(-np.exp(self._log_norm(u, v)))

    def _log_density(self, u: Rank, v: Rank) -> Array:
        log_norm, excess = self._log_norm(u, v), self.theta - 1
        powers = excess * (u.log_log_p + v.log_log_p - 2 * log_norm)
        return powers - (np.exp(log_norm) + u.log_p + v.log_p) + log1pexp(np.log(excess) - log_norm)

    def _conditional(self, u: Rank, v: Rank) -> Rank:
        growth = log1pexp(self.theta * (u.log_log_p - v.log_log_p)) / self.theta
        return Rank(log_p=-np.exp(v.log_log_p + logexpm1(growth)) - times(self.theta - 1, growth))

    def _conditional_inverse(self, w: Rank, v: Rank) -> Rank:
        # The equation for the growth is convex, so Newton's method falls to the root from this bound.
        y, target, excess = -v.log_p, -w.log_p, self.theta - 1
        growth = np.minimum(target / (y + excess), np.log1p(target / y))
        for _ in range(100):
            step = (y * np.expm1(growth) + excess * growth - target) / (y * np.exp(growth) + excess)
            growth = growth - step
            if not np.any(step > 8 * EPSILON * growth):
                break
        return Rank(log_log_p=v.log_log_p + logexpm1(self.theta * growth) / self.theta)

    def _kendall_tau(self) -> Array:
        return (self.theta - 1) / self.theta

    def _parameter_at_tau(self, tau: Array) -> Array:
        return 1 / (1 - tau)
