"""The independence copula."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from ..families.copula import Copula
from ..numerics.arrays import Array
from ..numerics.rank import Rank


class Independence(Copula):
    """The copula ``uv``: strength and stress are independent.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.Independence().cdf(0.5, 0.2), 4)
    0.1
    """

    exchangeable = True
    independent_at: ClassVar[Mapping[str, float]] = {}
    _aliases = ("independent",)

    def _joint(self, u: Rank, v: Rank) -> Array:
        return u.p * v.p

    def _log_density(self, u: Rank, v: Rank) -> Array:
        return np.zeros(np.broadcast_shapes(np.shape(u.p), np.shape(v.p)))

    def _conditional(self, u: Rank, v: Rank) -> Rank:
        return u

    def _conditional_inverse(self, w: Rank, v: Rank) -> Rank:
        return w

    def _kendall_tau(self) -> float:
        return 0.0

    def _spearman_rho(self) -> float:
        return 0.0

    def _tail_dependence(self) -> tuple[float, float]:
        return 0.0, 0.0
