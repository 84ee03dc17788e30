"""A mixture of two copulas."""

from __future__ import annotations

import numpy as np

from ..families.composite import Part, _MadeFromCopulas, _Mixing, mixed
from ..families.copula import Copula, as_copula
from ..numerics.arrays import Array
from ..numerics.rank import Rank


class CopulaMixture(_Mixing, _MadeFromCopulas):
    """Pairs from one of two copulas: ``weight * first + (1 - weight) * second``.

    Parameters
    ----------
    first, second : Copula
        Their unknowns are estimated under names such as ``"copula.first.theta"``.
    weight : float or array_like
        The share of the first, in [0, 1].

    Raises
    ------
    InputError
        If a part is not a copula, or the weight is outside [0, 1].

    Examples
    --------
    >>> import copulass as cs
    >>> cs.CopulaMixture(cs.Clayton(1), cs.Independence(), weight=0.5).tail_dependence().lower
    0.25
    """

    first = Part(as_copula)
    second = Part(as_copula)

    def _joint(self, u: Rank, v: Rank) -> Array:
        return self._mean_of(self.first._quadrant(u, v), self.second._quadrant(u, v))

    def _log_density(self, u: Rank, v: Rank) -> Array:
        return self._log_mean_of(self.first._log_density_at(u, v), self.second._log_density_at(u, v))

    def _conditional(self, u: Rank, v: Rank) -> Rank:
        return mixed(Rank(p=self.weight), self.first._given_stress(u, v), self.second._given_stress(u, v))

    def _given_strength(self, v: Rank, u: Rank) -> Rank:
        return mixed(Rank(p=self.weight), self.first._given_strength(v, u), self.second._given_strength(v, u))

    def _spearman_rho(self) -> Array:
        return self._mean_of(*(part._sign * part._spearman_rho() for part in (self.first, self.second)))

    def _tail_dependence(self) -> tuple[Array, Array]:
        (lower, upper), (other_lower, other_upper) = self.first.tail_dependence(), self.second.tail_dependence()
        return self._mean_of(lower, other_lower), self._mean_of(upper, other_upper)

    def _position(self, part: Copula) -> Array:
        median = Rank(p=np.float64(0.5))
        return part._quadrant(median, median)
