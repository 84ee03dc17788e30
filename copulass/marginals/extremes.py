"""The largest and the smallest of n independent values."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np

from ..families.composite import _MadeFromOne
from ..families.family import Parameter
from ..families.marginal import PowerFamily, Split
from ..numerics.arrays import Array, Floats
from ..numerics.logspace import times
from ..numerics.rank import Rank


class _Count(Parameter):
    _is_given = True


class _ExtremeOf(_MadeFromOne):
    n = _Count(above=0)
    _is_least: ClassVar[bool]

    @property
    def support(self) -> tuple[Floats, Floats]:
        """The ends of the support, which are those of the family."""
        return self.family.support

    def _logpdf(self, x: Array) -> Array:
        family = self.family
        return np.log(self.n) + times(self.n - 1, family._data_rank(x).flip(self._is_least).log_p) + family._logpdf(x)

    def _rank(self, x: Array) -> Rank:
        return self.family._data_rank(x).flip(self._is_least).power(self.n).flip(self._is_least)

    def _quantile(self, rank: Rank) -> Array:
        return self.family._quantile(rank.flip(self._is_least).power(1 / self.n).flip(self._is_least))

    def _rank_error(self) -> float:
        error = self.family._rank_error()
        return error and min(max(np.nanmax(self.n) * error, error ** min(np.nanmin(self.n), 1)), 1.0)

    def _baseline(self) -> tuple[Any, ...]:
        return self.family._kind, *self.family._values.values()

    def _splits(self, x: Array) -> list[Split]:
        return [Split({"family": x}, {"n": 1.0})]


class MaximumOf(_ExtremeOf):
    """The largest of n independent values, such as the worst load of a service life. Its cdf is ``F ** n``.

    Parameters
    ----------
    family : Marginal
        Of one value.
    n : float or array_like
        Positive, and not necessarily whole.

    Raises
    ------
    InputError
        If the family is missing or is a fixed value, or n is not positive.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.MaximumOf(cs.Normal(0, 1), n=3).cdf(0), 3)
    0.125
    """

    power_family = PowerFamily("cdf", "n")
    _is_least = False


class MinimumOf(_ExtremeOf):
    """The smallest of n independent values, such as a chain's weakest link. Its sf is ``(1 - F) ** n``.

    Parameters
    ----------
    family : Marginal
        Of one value.
    n : float or array_like
        Positive, and not necessarily whole.

    Raises
    ------
    InputError
        If the family is missing or is a fixed value, or n is not positive.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.MinimumOf(cs.Normal(0, 1), n=3).cdf(0), 3)
    0.875
    """

    power_family = PowerFamily("sf", "n")
    _is_least = True
