"""The Gaussian copula."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import ClassVar

import numpy as np
from scipy import special

from ..families.copula import Copula
from ..families.family import Parameter
from ..numerics.arrays import Array
from ..numerics.rank import Rank


class _Elliptical(Copula):
    rho = Parameter(above=-1, below=1)
    exchangeable = True

    @property
    def _residual_sd(self) -> Array:
        return np.sqrt((1 - self.rho) * (1 + self.rho))

    def _by_owen(self, u: Rank, v: Rank, x: Array, y: Array, wedge: Callable[[Array, Array], Array]) -> Array:
        """Return the cdf at the quantiles x and y, from the mass of a wedge.

        It cancels in the tail, so there it is NaN.
        """
        wedges = sum(wedge(a, (b - self.rho * a) / (a * self._residual_sd)) for a, b in ((x, y), (y, x)))
        value = (u.p + v.p) / 2 - wedges - 0.5 * (x * y < 0)
        return np.where((value > 1e-3) & (x * y != 0), value, np.nan)

    def _kendall_tau(self) -> Array:
        return 2 / np.pi * np.arcsin(self.rho)

    def _tau_range(self) -> tuple[float, float]:
        return -1.0, 1.0

    def _parameter_at_tau(self, tau: Array) -> Array:
        return np.sin(np.pi / 2 * tau)


class Gaussian(_Elliptical):
    """Gaussian copula: the normal scores of the two ranks are jointly normal.

    Parameters
    ----------
    rho : float or array_like
        Their correlation, in (-1, 1).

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
    >>> round(cs.Gaussian(0.5).kendall_tau(), 4)
    0.3333
    """

    independent_at: ClassVar[Mapping[str, float]] = {"rho": 0.0}
    _namesake = "Normal"

    def _joint(self, u: Rank, v: Rank) -> Array:
        return self._by_owen(u, v, u.score, v.score, special.owens_t)

    def _log_density(self, u: Rank, v: Rank) -> Array:
        residual = (u.score - self.rho * v.score) / self._residual_sd
        return 0.5 * (u.score - residual) * (u.score + residual) - np.log(self._residual_sd)

    def _conditional(self, u: Rank, v: Rank) -> Rank:
        return Rank(score=(u.score - self.rho * v.score) / self._residual_sd)

    def _conditional_inverse(self, w: Rank, v: Rank) -> Rank:
        return Rank(score=self.rho * v.score + self._residual_sd * w.score)

    def _spearman_rho(self) -> Array:
        return 6 / np.pi * np.arcsin(self.rho / 2)

    def _tail_dependence(self) -> tuple[float, float]:
        return 0.0, 0.0

    def _normal_correlation(self) -> Array:
        return self.rho
