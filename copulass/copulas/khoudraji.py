"""Khoudraji's device, which makes any copula asymmetric."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..families.composite import Part, _MadeFromCopulas, mixed
from ..families.copula import as_copula
from ..families.family import Parameter
from ..numerics.arrays import Array
from ..numerics.rank import Rank

# A power of 0 would put the inner copula on an edge of its square, where a formula has only a limit.
_LEAST_POWER = 1e-30


class Khoudraji(_MadeFromCopulas):
    """An asymmetric copula, ``u ** (1 - a) v ** (1 - b) C(u ** a, v ** b)``. With Gumbel's it is Tawn's.

    Parameters
    ----------
    copula : Copula
        C. Its unknowns are estimated under names such as ``"copula.copula.theta"``.
    a, b : float or array_like
        In [0, 1]: how much of the strength's rank, and of the stress's, is tied by C.

    Raises
    ------
    InputError
        If the copula is missing, or a or b is outside [0, 1].

    References
    ----------
    Khoudraji (1995), *Contributions à l'étude des copules et à la modélisation de valeurs extrêmes bivariées*.

    Examples
    --------
    >>> import copulass as cs
    >>> same, copula = cs.Weibull(3, 10), cs.Khoudraji(cs.Gumbel(5), 0.4, 0.95)
    >>> round(cs.StressStrength(strength=same, stress=same, copula=copula).reliability(), 3)
    0.382
    """

    copula = Part(as_copula)
    a = Parameter(at_least=0, at_most=1)
    b = Parameter(at_least=0, at_most=1)

    def _inner(self, u: Rank, v: Rank) -> tuple[Rank, Rank]:
        return u.power(np.maximum(self.a, _LEAST_POWER)), v.power(np.maximum(self.b, _LEAST_POWER))

    def _joint(self, u: Rank, v: Rank) -> Array:
        return u.p ** (1 - self.a) * v.p ** (1 - self.b) * self.copula._quadrant(*self._inner(u, v))

    def _log_density(self, u: Rank, v: Rank) -> Array:
        copula, a, b, (s, t) = self.copula, self.a, self.b, self._inner(u, v)
        neither = (1 - a) * (1 - b) * (copula._quadrant(s, t) / s.p / t.p)
        one = a * (1 - b) * copula._given_strength(t, s).p / t.p + (1 - a) * b * copula._given_stress(s, t).p / s.p
        return np.logaddexp(np.log(neither + one), np.log(a * b) + copula._log_density_at(s, t))

    def _conditional(self, u: Rank, v: Rank) -> Rank:
        copula, (s, t) = self.copula, self._inner(u, v)
        return _given(u, self.a, self.b, copula._given_stress(s, t), t, lambda above: copula._side(s, t, above, False))

    def _given_strength(self, v: Rank, u: Rank) -> Rank:
        copula, (s, t) = self.copula, self._inner(u, v)
        return _given(
            v, self.b, self.a, copula._given_strength(t, s), s, lambda above: copula._side(s, t, False, above)
        )

    def _start(self, u: Array, v: Array) -> dict[str, Any]:
        return {"a": 0.75, "b": 0.75}


def _given(own: Rank, power: Array, given_power: Array, at: Rank, given: Rank, mass: Callable[[bool], Array]) -> Rank:
    """Return the conditional cdf of the ``own`` rank.

    Each rank is the larger of an inner rank and a free one, and the given rank may have been either. ``at`` is the
    inner conditional cdf, and ``mass`` the inner copula's below the given rank, on a side of the own.
    """
    below = Rank(p=lambda: mass(False) / given.p, q=lambda: mass(True) / given.p)
    inside = own.power(np.maximum(1 - power, 1e-300)).times(mixed(Rank(p=given_power), at, below))
    on_edge = np.isinf(own.logit)
    return own.where(on_edge, inside) if on_edge.any() else inside
