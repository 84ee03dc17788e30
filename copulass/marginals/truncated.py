"""A distribution cut off at one end or both."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import InputError
from ..families.composite import _MadeFromOne
from ..families.family import Parameter
from ..families.spans import Span, span_between
from ..numerics.arrays import Array, Floats
from ..numerics.rank import Rank, from_smaller_tail


class Truncated(_MadeFromOne):
    """A family, given that its value lies between two limits, as a strength that passed a proof load does.

    Parameters
    ----------
    family : Marginal
        Its unknowns are estimated under names such as ``"strength.family.mean"``.
    low, high : float or array_like, optional
        The limits, which are never estimated. None is an open end.

    Raises
    ------
    InputError
        If the family has no mass between the limits.

    Examples
    --------
    >>> import copulass as cs
    >>> proved = cs.Truncated(cs.Normal(500, 50), low=420)
    >>> proved.cdf(420), round(proved.cdf(500), 4)
    (0.0, 0.471)
    """

    low = Parameter(default=-np.inf)
    high = Parameter(default=np.inf)

    def _convert(self, name: str, spec: Parameter, value: Any) -> Any:
        is_open = value is None and name in ("low", "high")
        return super()._convert(name, spec, spec.default if is_open else value)

    def _check_range(self, name: str, value: Array) -> None:
        if name in ("low", "high"):
            super()._check_range(name, np.asarray(value)[value != self._parameters[name].default])

    def _check_formulas(self) -> None:
        low, high = self.family._widest_support()[:2] if self.unknown else self.family.support
        if not np.all(np.maximum(low, self.low) < np.minimum(high, self.high)) or not (
            self.unknown or np.all(self._kept.log_mass > -np.inf)
        ):
            raise InputError(f"{self._describe(6):.200} has nothing left between its limits. Check low and high.")

    @property
    def support(self) -> tuple[Floats, Floats]:
        """The ends of the family's support, cut to the limits."""
        low, high = self.family.support
        return np.maximum(low, self.low), np.minimum(high, self.high)

    @property
    def _kept(self) -> Span:
        return span_between(self.family, np.asarray(self.low), np.asarray(self.high))

    def _logpdf(self, x: Array) -> Array:
        return self.family._logpdf(x) - self._kept.log_mass

    def _rank(self, x: Array) -> Rank:
        family, log_kept, x = self.family, self._kept.log_mass, np.asarray(x)
        below, above = span_between(family, np.asarray(self.low), x), span_between(family, x, np.asarray(self.high))
        return from_smaller_tail(below.log_mass - log_kept, above.log_mass - log_kept)

    def _quantile(self, rank: Rank) -> Array:
        kept = self._kept
        log_p = np.logaddexp(kept.low.log_p, rank.log_p + kept.log_mass)
        log_q = np.logaddexp(kept.top.log_q, rank.log_q + kept.log_mass)
        return np.clip(self.family._quantile(from_smaller_tail(log_p, log_q)), self.low, self.high)

    def _truncation_limits(self) -> list[Array]:
        return [self.low, self.high, *super()._truncation_limits()]

    def _rank_error(self) -> float:
        error = self.family._rank_error()
        return error and min(error / np.exp(np.nanmin(self._kept.log_mass)), 1.0)
