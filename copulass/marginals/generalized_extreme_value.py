"""The generalized extreme value (GEV) distribution of maxima."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from ..families.family import Parameter
from ..families.marginal import Marginal
from ..numerics.arrays import Array, Floats, quiet, unwrap
from ..numerics.rank import Rank
from .extreme_value import ExtremeValue

# At and below this shape the Fisher information is infinite.
_LEAST_REGULAR = -0.5


class GeneralizedExtremeValue(Marginal):
    """Distribution of maxima, with cdf ``exp(-(1 + shape * (x - loc) / scale) ** (-1 / shape))``.

    Parameters
    ----------
    shape : float or array_like
        Above 0 the upper tail is heavy, below 0 it has an end, and 0 is ``ExtremeValue``. It is minus the ``c`` of
        scipy's ``genextreme``. A fit warns if its estimate is -0.5 or less, where the maximum is not regular.
    loc : float or array_like
    scale : float or array_like
        Positive.

    Raises
    ------
    InputError
        If a parameter is outside its range.

    References
    ----------
    Coles (2001), *An Introduction to Statistical Modeling of Extreme Values*.

    Smith (1985), *Maximum likelihood estimation in a class of nonregular cases*.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.GeneralizedExtremeValue(shape=0.1, loc=300, scale=20).isf(0.01), 2)
    416.82
    """

    shape = Parameter(role="shape")
    loc = Parameter(role="location")
    scale = Parameter(above=0, role="scale")
    _aliases = ("gev",)
    _paper = ExtremeValue._paper

    @property
    @quiet
    def support(self) -> tuple[Floats, Floats]:
        """The ends of the support. One is ``loc - scale / shape``, unless the shape is 0."""
        if self.unknown:
            return -np.inf, np.inf
        end = self.loc - self.scale / self.shape
        return unwrap(np.where(self.shape > 0, end, -np.inf)), unwrap(np.where(self.shape < 0, end, np.inf))

    def _gumbel_variate(self, x: Array) -> Array:
        """Return log(1 + shape z) / shape, which tends to z as the shape tends to 0."""
        z = (x - self.loc) / self.scale
        product = np.maximum(self.shape * z, -1)  # Rounding can put a value just past the end of the support.
        return np.where(np.abs(product) > 1e-17, np.log1p(product) / self.shape, z)

    def _logpdf(self, x: Array) -> Array:
        variate = self._gumbel_variate(x)
        return -(1 + self.shape) * variate - np.exp(-variate) - np.log(self.scale)

    def _rank(self, x: Array) -> Rank:
        return Rank(log_log_p=-self._gumbel_variate(x))

    def _quantile(self, rank: Rank) -> Array:
        variate = -rank.log_log_p
        product = self.shape * variate
        return self.loc + self.scale * np.where(np.abs(product) > 1e-17, special.expm1(product) / self.shape, variate)

    def _start(self, x: Array) -> dict[str, Any]:
        """Return the Gumbel's starting values, widened if need be for a known shape's support to hold the sample."""
        start, shape = ExtremeValue()._start(x), self.shape or 0.0
        loc = start["loc"] if self.loc is None else self.loc
        return {"shape": 0.0, "loc": loc, "scale": max(start["scale"], 1.5 * np.max(shape * (loc - x)))}

    def _why_irregular(self) -> str | None:
        if self.shape > _LEAST_REGULAR:
            return None
        return (
            f"has a shape of {self.shape:.3g}, which is too low for a regular maximum: at -0.5 or less the standard "
            "errors and intervals do not hold, and below -1 the likelihood is unbounded. Give the shape a value above "
            "-0.5, or use a family without an upper end, such as ExtremeValue or Weibull"
        )
