"""The Marshall-Olkin copula, of a shock that strikes both at once."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from ..families.copula import Copula, Rotation
from ..families.family import Parameter
from ..numerics.arrays import Array
from ..numerics.logspace import times
from ..numerics.rank import Rank


class MarshallOlkin(Copula):
    """Marshall-Olkin copula, ``min(u ** (1 - alpha) v, u v ** (1 - beta))``.

    It is singular: some of its mass lies on the curve ``u ** alpha == v ** beta``. So it has no density and
    cannot be fitted, and it can give a chance to strength == stress, which is a failure.

    Parameters
    ----------
    alpha, beta : float or array_like
        In [0, 1]. If either is 0 it is independence.
    rotation : {0, 90, 180, 270}, default 0
        180 is the copula of two lifetimes with a common shock.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    References
    ----------
    Marshall and Olkin (1967), *A multivariate exponential distribution*.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.MarshallOlkin(0.5, 0.5).kendall_tau(), 4)
    0.3333
    """

    alpha = Parameter(at_least=0, at_most=1)
    beta = Parameter(at_least=0, at_most=1)
    rotation = Rotation()
    independent_at: ClassVar[Mapping[str, float]] = {"alpha": 0.0}
    singular = True

    def _is_independent(self) -> bool:
        return bool(np.all((self.alpha == 0) | (self.beta == 0)))

    def _joint(self, u: Rank, v: Rank) -> Array:
        return np.minimum(u.p ** (1 - self.alpha) * v.p, u.p * v.p ** (1 - self.beta))

    def _log_density(self, u: Rank, v: Rank) -> Array:
        """Return the log density off the curve that holds the singular mass."""
        x, y = times(self.alpha, u.log_p), times(self.beta, v.log_p)
        return np.where(x >= y, np.log1p(-self.alpha) - x, np.log1p(-self.beta) - y)

    def _conditional(self, u: Rank, v: Rank) -> Rank:
        curve = times(self.beta, v.log_p)
        above, below = times(1 - self.alpha, u.log_p), np.log1p(-self.beta) + u.log_p - curve
        is_above = (times(self.alpha, u.log_p) >= curve) & (u.log_p > -np.inf)
        return Rank(log_p=np.where(is_above, above, below))

    def _conditional_inverse(self, w: Rank, v: Rank) -> Rank:
        curve = times(self.beta, v.log_p)
        above, below = w.log_p / (1 - self.alpha), w.log_p - np.log1p(-self.beta) + curve
        return Rank(log_p=np.fmax(above, np.fmin(curve / self.alpha, below)))

    def _transposed(self) -> Copula:
        return self._with(alpha=self.beta, beta=self.alpha)

    def _kendall_tau(self) -> Array:
        return 1 / (1 / self.alpha + 1 / self.beta - 1)

    def _spearman_rho(self) -> Array:
        return 3 / (2 / self.alpha + 2 / self.beta - 1)

    def _parameter_at_tau(self, tau: Array) -> Array:
        return np.clip(np.nan_to_num(1 / (1 / tau + 1 - 1 / self.beta)), 0, 1)

    def _tail_dependence(self) -> tuple[Array, Array]:
        return 1.0 * (self.alpha * self.beta == 1), np.minimum(self.alpha, self.beta)
