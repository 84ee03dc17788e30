"""What is asked of an interval method, and what it gives."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ...errors import check_choice, check_fraction
from ...numerics.arrays import Array, Seed

SIDES = ("two-sided", "lower", "upper")
_SAME_INDEX = 1e-12


@dataclass(frozen=True)
class Confidence:
    """A level and a side. Methods answer it with the reliability index at each of its normal scores."""

    level: float
    side: str

    def __post_init__(self) -> None:
        check_fraction("level (such as 0.95)", self.level)
        check_choice("side", self.side, SIDES)

    @property
    def scores(self) -> Array:
        if self.side == "two-sided":
            return special.ndtri((1 - self.level) / 2) * np.array([1, -1])
        return np.array([special.ndtri(self.level) * (-1 if self.side == "lower" else 1)])

    def ends(self, indices: Array) -> tuple[Array, Array]:
        """The low and the high index, from those at the scores along the last axis."""
        endless = np.full(indices.shape[:-1], np.inf)
        low = -endless if self.side == "upper" else indices[..., 0]
        high = endless if self.side == "lower" else indices[..., -1]
        return low, high


class IntervalOptions(NamedTuple):
    """As the user gave them to ``interval``."""

    method: str = "auto"
    resamples: int = 1000
    rng: Seed = None
    block: int | None = None


class Limits(NamedTuple):
    """The index at each normal score, with NaN where the method failed."""

    indices: Array
    method: str
    resamples: int = 0
    failed: int = 0
    #: The index in each bootstrap sample that could be fitted.
    draws: Array | None = None
    #: Beside model-averaged limits, those of the best candidate alone.
    alone: Limits | None = None
    #: What a reader of the summary should know of how they were found.
    notes: tuple[str, ...] = ()
    #: False if the sample refutes the model, and the limits cannot allow for that.
    is_reliable: bool = True

    def containing(self, scores: Array, index: Array, what: str) -> Limits:
        """Widened, if need be, to contain an index that comes from another method than they do."""
        is_beyond = np.sign(scores) * (index - self.indices) > _SAME_INDEX
        if not is_beyond.any():
            return self
        note = f"The {self.method} interval is widened to contain {what}."
        return self._replace(indices=np.where(is_beyond, index, self.indices), notes=(*self.notes, note))
