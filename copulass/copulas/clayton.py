"""The Clayton copula."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from ..families.copula import Copula, Rotation
from ..families.family import Parameter
from ..numerics.arrays import Array
from ..numerics.logspace import log1pexp, logexpm1
from ..numerics.rank import Rank


class Clayton(Copula):
    """Clayton copula, ``(u**-theta + v**-theta - 1) ** (-1 / theta)``: low ranks go together.

    Parameters
    ----------
    theta : float or array_like
        At least 0, which is independence. Kendall's tau is ``theta / (theta + 2)``.
    rotation : {0, 90, 180, 270}, default 0
        90 and 270 give negative dependence; 180 moves the tail dependence to high ranks.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    References
    ----------
    Clayton (1978), *A model for association in bivariate life tables and its application in epidemiological studies
    of familial tendency in chronic disease incidence*.

    Examples
    --------
    >>> import copulass as cs
    >>> cs.Clayton.from_tau(0.5), round(cs.Clayton(2).tail_dependence().lower, 4)
    (Clayton(theta=2), 0.7071)
    """

    theta = Parameter(at_least=0)
    rotation = Rotation()
    exchangeable = True
    independent_at: ClassVar[Mapping[str, float]] = {"theta": 0.0}

    @property
    def _theta(self) -> Array:
        return np.maximum(self.theta, 1e-25)  # The formulas are 0/0 at 0, and continuous there.

    def _split_sum(self, u: Rank, v: Rank) -> tuple[Array, Array, Array]:
        """Return the lower and higher log rank, and log(u^-theta + v^-theta - 1) less its larger term."""
        low, high = np.minimum(u.log_p, v.log_p), np.maximum(u.log_p, v.log_p)
        return low, high, np.log1p(-np.exp(self._theta * (low - high)) * np.expm1(self._theta * high))

    def _joint(self, u: Rank, v: Rank) -> Array:
        low, _, rest = self._split_sum(u, v)
        return np.exp(low - rest / self._theta)

    def _log_density(self, u: Rank, v: Rank) -> Array:
        low, high, rest = self._split_sum(u, v)
        return np.log1p(self._theta) + self._theta * (low - high) - high - (2 + 1 / self._theta) * rest

    def _conditional(self, u: Rank, v: Rank) -> Rank:
        t = self._theta
        return Rank(log_p=-(1 + 1 / t) * log1pexp(logexpm1(-t * u.log_p) + t * v.log_p))

    def _conditional_inverse(self, w: Rank, v: Rank) -> Rank:
        t = self._theta
        return Rank(log_p=-log1pexp(logexpm1(-t / (1 + t) * w.log_p) - t * v.log_p) / t)

    def _kendall_tau(self) -> Array:
        return self.theta / (self.theta + 2)

    def _tau_range(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _parameter_at_tau(self, tau: Array) -> Array:
        return 2 * tau / (1 - tau)

    def _tail_dependence(self) -> tuple[Array, float]:
        return 2 ** (-1 / self._theta), 0.0
