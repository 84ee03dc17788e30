"""The Galambos copula."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import ClassVar

import numpy as np

from ..families.copula import Copula, Rotation
from ..families.family import Parameter
from ..numerics.arrays import EPSILON, Array
from ..numerics.logspace import log1mexp, log1pexp
from ..numerics.quadrature import integrate_ranks
from ..numerics.rank import Rank


class Galambos(Copula):
    """Galambos copula, ``uv exp(((-log u) ** -theta + (-log v) ** -theta) ** (-1 / theta))``: a law of extremes.

    Parameters
    ----------
    theta : float or array_like
        At least 0, which is independence. High ranks go together, much as under Gumbel's copula.
    rotation : {0, 90, 180, 270}, default 0
        90 and 270 give negative dependence; 180 moves the tail dependence to low ranks.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    References
    ----------
    Galambos (1975), *Order statistics of samples from multivariate distributions*.

    Examples
    --------
    >>> import copulass as cs
    >>> cs.Galambos(1).tail_dependence()
    TailDependence(lower=0.0, upper=0.5)
    """

    theta = Parameter(at_least=0)
    rotation = Rotation()
    exchangeable = True
    independent_at: ClassVar[Mapping[str, float]] = {"theta": 0.0}

    @property
    def _theta(self) -> Array:
        return np.maximum(self.theta, 1e-4)  # Below this the copula is uv to the last digit.

    def _shortfalls(self, log_ratio: Array) -> tuple[Array, Array]:
        """Return log(x / m) and log(y / m), from log(x / y).

        Here x = -log u, y = -log v, and m is the exponent in the cdf.
        """
        t = self._theta
        return log1pexp(t * log_ratio) / t, log1pexp(-t * log_ratio) / t

    def _joint(self, u: Rank, v: Rank) -> Array:
        of_u, _ = self._shortfalls(u.log_log_p - v.log_log_p)
        return v.p * np.exp(-u.log_p * np.expm1(-of_u))

    def _log_density(self, u: Rank, v: Rank) -> Array:
        power, (of_u, of_v) = 1 + self._theta, self._shortfalls(u.log_log_p - v.log_log_p)
        log_exponent = u.log_log_p - of_u
        apart = log1mexp(-power * of_u) + log1mexp(-power * of_v)
        return np.exp(log_exponent) + np.logaddexp(apart, np.log(power) - power * (of_u + of_v) - log_exponent)

    def _conditional(self, u: Rank, v: Rank) -> Rank:
        of_u, of_v = self._shortfalls(u.log_log_p - v.log_log_p)
        return Rank(log_p=log1mexp(-(1 + self._theta) * of_v) - u.log_p * np.expm1(-of_u))

    def _over_ray(self, function: Callable[[Array, Array], Array]) -> Array:
        """Return the mean over x + y = 1 of a function of -log C and of the product of its two derivatives."""
        flat = self._flat(self.batch_shape)

        def integrand(members: Array, share: Rank) -> tuple[list[Array], float]:
            # By symmetry x stays below 1/2, which puts the peak of a strong dependence at an end.
            some = flat._map(lambda value: value[members, None])
            of_u, of_v = some._shortfalls(share.log_p - np.log1p(share.q))
            derivatives = np.expm1(-(1 + some._theta) * of_u) * np.expm1(-(1 + some._theta) * of_v)
            return [function(1 - share.p / 2 * np.exp(-of_u), derivatives)], EPSILON

        return integrate_ranks(integrand, int(np.prod(self.batch_shape)), tolerance=1e-13).value.reshape(
            self.batch_shape
        )

    def _kendall_tau(self) -> Array:
        return self._over_ray(lambda exponent, derivatives: 1 - derivatives / exponent**2)

    def _spearman_rho(self) -> Array:
        return self._over_ray(lambda exponent, _: 12 / (1 + exponent) ** 2 - 3)

    def _tau_range(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _tail_dependence(self) -> tuple[float, Array]:
        return 0.0, 2 ** (-1 / self._theta)
