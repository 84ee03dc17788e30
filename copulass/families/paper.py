"""Probability paper: axes on which a family's cdf is a straight line."""

from __future__ import annotations

from typing import NamedTuple

from ..numerics.arrays import Array
from ..numerics.rank import Rank


class Paper(NamedTuple):
    name: str
    #: Whether the values are on a logarithmic axis, from the start of the support.
    is_logarithmic: bool
    #: The form of a Rank that is the height, and the sign that makes it rise.
    form: str
    sign: int = 1

    def height(self, rank: Rank) -> Array:
        return self.sign * getattr(rank, self.form)


NORMAL_SCORES = Paper("Normal scores", False, "score")
WEIBULL = Paper("Weibull paper", True, "log_log_q")
