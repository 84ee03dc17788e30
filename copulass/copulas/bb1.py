"""The BB1 copula, which joins Clayton's lower tail to Gumbel's upper one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from ..families.copula import Copula, Rotation
from ..families.family import Parameter
from ..numerics.arrays import EPSILON, Array, Floats
from ..numerics.logspace import log1pexp, logexpm1, times
from ..numerics.rank import Rank


class BB1(Copula):
    """BB1 copula: the Archimedean one with generator ``(t ** -theta - 1) ** delta``, dependent in both tails.

    Parameters
    ----------
    theta : float or array_like
        At least 0, which is Gumbel's copula. It strengthens the lower tail.
    delta : float or array_like
        At least 1, which is Clayton's copula. It sets the upper tail.
    rotation : {0, 90, 180, 270}, default 0
        90 and 270 give negative dependence; 180 swaps the tails.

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
    >>> round(cs.BB1(theta=0.5, delta=2).kendall_tau(), 4)
    0.6
    """

    theta = Parameter(at_least=0)
    delta = Parameter(at_least=1)
    rotation = Rotation()
    exchangeable = True
    independent_at: ClassVar[Mapping[str, float]] = {"theta": 0.0, "delta": 1.0}

    @property
    def _theta(self) -> Array:
        return np.maximum(self.theta, 1e-25)  # The formulas are 0/0 at 0, and continuous there.

    def _log_excess(self, t: Rank) -> Array:
        """Return log(t ** -theta - 1)."""
        power = -self._theta * t.log_p
        return logexpm1(power) if np.min(power, initial=1) > 1e-290 else -t.power(self._theta).logit

    def _log_norm(self, x: Array, y: Array) -> Array:
        """Return log(C ** -theta - 1) of the cdf C, from the ``_log_excess`` of each rank."""
        return np.maximum(x, y) + np.log1p(np.exp(-self.delta * np.abs(x - y))) / self.delta

    def _joint(self, u: Rank, v: Rank) -> Array:
        return np.exp(-log1pexp(self._log_norm(self._log_excess(u), self._log_excess(v))) / self._theta)

    def _log_density(self, u: Rank, v: Rank) -> Array:
        t, x, y = self._theta, self._log_excess(u), self._log_excess(v)
        norm = self._log_norm(x, y)
        powers = (self.delta - 1) * (x + y - 2 * norm) - (2 + 1 / t) * log1pexp(norm) - (1 + t) * (u.log_p + v.log_p)
        return powers + np.log1p(t * self.delta) + log1pexp(np.log(t * (self.delta - 1) / (1 + t * self.delta)) - norm)

    def _conditional(self, u: Rank, v: Rank) -> Rank:
        t, powered = self._theta, v.power(self._theta)
        growth = log1pexp(self.delta * (self._log_excess(u) + powered.logit)) / self.delta
        return Rank(log_p=-(1 + 1 / t) * log1pexp(powered.log_q + logexpm1(growth)) - times(self.delta - 1, growth))

    def _conditional_inverse(self, w: Rank, v: Rank) -> Rank:
        # The equation for the growth is convex, so Newton's method falls to the root from this bound.
        t, powered = self._theta, v.power(self._theta)
        factor, excess, target = 1 + 1 / t, self.delta - 1, -w.log_p
        growth = np.fmin(target / (factor * powered.q + excess), log1pexp(logexpm1(target / factor) - powered.log_q))
        for _ in range(100):
            bent = log1pexp(powered.log_q + logexpm1(growth))
            step = (factor * bent + excess * growth - target) / (
                factor * np.exp(powered.log_q + growth - bent) + excess
            )
            growth = growth - step
            if not np.any(step > 8 * EPSILON * growth):
                break
        return Rank(logit=powered.logit - logexpm1(self.delta * growth) / self.delta).power(1 / t)

    def _kendall_tau(self) -> Array:
        return 1 - 2 / (self.delta * (self.theta + 2))

    def _tau_range(self) -> tuple[Floats, Floats]:
        return 0.0 if self.delta is None else 1 - 1 / self.delta, 1.0

    def _parameter_at_tau(self, tau: Array) -> Array:
        return np.maximum(2 / (self.delta * (1 - tau)) - 2, 0)

    def _special_case(self, name: str) -> str | None:
        return {"theta": "Gumbel", "delta": "Clayton"}.get(name)

    def _tail_dependence(self) -> tuple[Array, Array]:
        return 2 ** (-1 / (self._theta * self.delta)), 2 - 2 ** (1 / self.delta)
