"""The Weibull distribution."""

from __future__ import annotations

from typing import Any, Self

import numpy as np

from ..families.family import Parameter
from ..families.marginal import WEIBULL, Marginal, PowerFamily
from ..numerics.arrays import Array, Floats
from ..numerics.logspace import times
from ..numerics.rank import Rank
from .extreme_value import fit_extreme_value


class Weibull(Marginal):
    """Weibull distribution, with cdf ``1 - exp(-((x - loc) / scale) ** shape)``.

    Parameters
    ----------
    shape, scale : float or array_like
        Positive. A prior may be put on ``rate = scale ** -shape`` in place of the scale.
    loc : float or array_like, default 0
        The lower end of the support.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    References
    ----------
    Weibull (1951), *A statistical distribution function of wide applicability*.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.Weibull(shape=12, scale=1000).cdf(1000), 4)
    0.6321
    >>> cs.Weibull(shape=12).unknown
    ('scale',)
    """

    shape = Parameter(above=0, role="shape")
    scale = Parameter(above=0, role="scale")
    loc = Parameter(default=0, role="location")
    power_family = PowerFamily("sf", "scale", exponent="rate")
    _paper = WEIBULL

    @property
    def support(self) -> tuple[Floats, float]:
        """The ends of the support: ``loc`` and infinity."""
        return self.loc, np.inf

    def _logpdf(self, x: Array) -> Array:
        log_ratio = np.log(x - self.loc) - np.log(self.scale)
        return np.log(self.shape / self.scale) + times(self.shape - 1, log_ratio) - np.exp(self.shape * log_ratio)

    def _rank(self, x: Array) -> Rank:
        return Rank(log_log_q=self.shape * (np.log(x - self.loc) - np.log(self.scale)))

    def _quantile(self, rank: Rank) -> Array:
        return self.loc + self.scale * np.exp(rank.log_log_q / self.shape)

    def _start(self, x: Array) -> dict[str, Any]:
        return {"shape": np.pi / np.sqrt(6) / np.log(x - self.loc).std()}

    def _estimate(self, x: Array) -> dict[str, Array] | None:
        if self.unknown != ("shape", "scale"):
            return super()._estimate(x)
        mode, spread = fit_extreme_value(-np.log(x - self.loc))
        return {"shape": 1 / spread, "scale": np.exp(-mode)}

    def _log_exponent(self) -> Array:
        return -self.shape * np.log(self.scale)

    def _with_log_exponent(self, value: Floats) -> Self:
        return self._with(scale=np.exp(-value / self.shape))

    def _baseline(self) -> tuple[Any, ...]:
        return "weibull", self.shape, self.loc

    def _gamma_form(self) -> tuple[Floats, Floats] | None:
        return (1.0, 1 / self.scale) if self.shape == 1 and self.loc == 0 else None
