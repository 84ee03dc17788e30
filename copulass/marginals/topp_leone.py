"""The Topp-Leone distribution and its power transform."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..families.family import Parameter
from ..families.marginal import Marginal, PowerFamily
from ..numerics.arrays import Array, Floats
from ..numerics.logspace import times
from ..numerics.rank import Rank


class _ToppLeone(Marginal):
    shape = Parameter(above=0, role="shape")
    power: Floats | Parameter = 1.0
    support = (0.0, 1.0)
    power_family = PowerFamily("cdf", "shape")

    def _base(self, x: Array) -> tuple[Array, Rank]:
        """Return 1 - y, and the baseline y (2 - y), for y = x ** power."""
        log_y = self.power * np.log(x)
        rest = -np.expm1(log_y)
        log_base = np.where(rest < 0.5, np.log1p(-(rest**2)), log_y + np.log1p(rest))
        return rest, Rank(log_p=log_base)

    def _logpdf(self, x: Array) -> Array:
        rest, base = self._base(x)
        # Written as powers of x, so that the limit at x = 0 comes out as well.
        near_zero = times(self.shape * self.power - 1, np.log(x)) + (self.shape - 1) * np.log1p(rest)
        elsewhere = (self.power - 1) * np.log(x) + (self.shape - 1) * base.log_p
        return np.log(2 * self.shape * self.power * rest) + np.where(rest < 0.5, elsewhere, near_zero)

    def _rank(self, x: Array) -> Rank:
        return self._base(x)[1].power(self.shape)

    def _quantile(self, rank: Rank) -> Array:
        base = rank.power(1 / self.shape)
        rest = np.sqrt(base.q)
        return np.exp(np.where(rest < 0.5, np.log1p(-rest), base.log_p - np.log1p(rest)) / self.power)

    def _baseline(self) -> tuple[Any, ...]:
        return "topp-leone", self.power


class ToppLeone(_ToppLeone):
    """Topp-Leone distribution on (0, 1), with cdf ``(x * (2 - x)) ** shape``.

    Parameters
    ----------
    shape : float or array_like
        Positive.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    References
    ----------
    Topp and Leone (1955), *A family of J-shaped frequency functions*.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.ToppLeone(shape=2).cdf(0.5), 4)
    0.5625
    """

    _aliases = ("tl",)


class PowerToppLeone(_ToppLeone):
    """Power Topp-Leone distribution on (0, 1), with cdf ``(x**power * (2 - x**power)) ** shape``.

    Parameters
    ----------
    shape, power : float or array_like
        Positive.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    References
    ----------
    *Estimation of multicomponent stress-strength reliability based on the power Topp-Leone distribution* (in
    Persian).

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.PowerToppLeone(shape=2, power=0.5).cdf(0.25), 4)
    0.5625
    """

    power = Parameter(above=0, role="shape")
    _aliases = ("ptl",)

    def _start(self, x: Array) -> dict[str, Any]:
        return {"power": -0.5 / np.log(x).mean()}
