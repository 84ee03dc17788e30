"""A marginal times a constant, as a safety factor or wear makes of a strength."""

from __future__ import annotations

import numpy as np

from ..families.composite import _MadeFromOne
from ..families.family import Parameter
from ..numerics.arrays import Array
from ..numerics.rank import Rank


class _Multiplied(_MadeFromOne):
    factor = Parameter(above=0, role="scale")

    @property
    def support(self) -> tuple[Array, ...]:
        return tuple(self.factor * end for end in self.family.support)

    def _logpdf(self, x: Array) -> Array:
        return self.family._logpdf(x / self.factor) - np.log(self.factor)

    def _rank(self, x: Array) -> Rank:
        return self.family._rank_at(x / self.factor)

    def _data_rank(self, x: Array) -> Rank:
        return self.family._data_rank(x / self.factor)

    def _quantile(self, rank: Rank) -> Array:
        return self.factor * self.family._quantile(rank)

    def _mean_and_sd(self) -> tuple[Array, Array]:
        mean, sd = self.family._mean_and_sd()
        return self.factor * mean, self.factor * sd

    def _fixed_value(self) -> Array | None:
        value = self.family._fixed_value()
        return None if value is None else self.factor * value

    def _levels(self) -> Array:
        return self.factor * self.family._levels()

    def _rank_error(self) -> float:
        return self.family._rank_error()
