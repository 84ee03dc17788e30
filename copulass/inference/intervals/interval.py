"""An interval for R and for the failure probability."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from ...errors import check_choice, check_fraction
from ...numerics.arrays import Array, FloatArray
from ...shown import Shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIDES = ("two-sided", "lower", "upper")


@dataclass(frozen=True, repr=False)
class Interval(Shown):
    """Limits on R, and the same limits on the failure probability, each accurate where it is small.

    Get one from the ``interval`` of an estimate, a System or a comparison.

    Attributes
    ----------
    low, high : float
        The limits on R. The interval unpacks to these two.
    failure_low, failure_high : float
        The limits on the failure probability.
    level : float
    method : str
        The method that ran.
    side : {"two-sided", "lower", "upper"}
        "lower" is a lower bound on R, and so an upper bound on the failure probability.
    resamples, failed : int
        How many bootstrap samples were drawn, and how many of them could not be fitted.
    block : int
        How many consecutive rows a "resampled" interval drew together.

    Examples
    --------
    >>> import copulass as cs
    >>> interval = cs.empirical(cs.datasets.census()).interval(0.95)
    >>> low, high = interval
    >>> round(low, 4), round(interval.failure_high, 4), interval.method
    (0.7425, 0.2575, 'binomial')
    """

    low: float
    high: float
    failure_low: float
    failure_high: float
    level: float
    method: str
    side: str = "two-sided"
    resamples: int = 0
    failed: int = 0
    _indices: FloatArray | None = field(default=None, repr=False, compare=False)
    block: int = field(default=1, repr=False)
    #: Beside a model-averaged interval, the one that takes the chosen families as right.
    _alone: Interval | None = field(default=None, repr=False, compare=False)

    @property
    def draws(self) -> FloatArray | None:
        """R in each bootstrap sample that could be fitted; None if there was no bootstrap."""
        return None if self._indices is None else special.ndtr(self._indices)

    @property
    def index_draws(self) -> FloatArray | None:
        """The ``draws`` as reliability indices, which keep their digits where R rounds to 1."""
        return self._indices

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.high))

    @property
    def failure(self) -> Interval:
        """The interval whose ``low`` and ``high`` are those of the failure probability."""
        side = {"lower": "upper", "upper": "lower"}.get(self.side, self.side)
        swapped = replace(self, low=self.failure_low, high=self.failure_high, side=side, _indices=None, _alone=None)
        return replace(swapped, failure_low=self.low, failure_high=self.high)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the bootstrap distribution of R.

        Parameters
        ----------
        ax : Axes, optional
            By default those of a new figure.

        Returns
        -------
        Axes

        Raises
        ------
        InputError
            If the interval has no ``draws``.

        Examples
        --------
        >>> import copulass as cs
        >>> template = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
        >>> fit = cs.fit(template, cs.datasets.jute())
        >>> fit.interval(method="bootstrap", resamples=200, rng=1).plot().get_xlabel()
        'R'
        """
        from ...report.plots import plot_bootstrap

        return plot_bootstrap(self, ax)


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

    def interval(self, indices: Array, method: str, **extra: Array) -> Interval:
        low_index, high_index = self.ends(np.asarray(indices))
        low, high = special.ndtr([low_index, high_index]).tolist()
        failure_low, failure_high = special.ndtr([-high_index, -low_index]).tolist()
        return Interval(low, high, failure_low, failure_high, float(self.level), method, self.side, **extra)

    def from_limits(self, found: Limits, method: str) -> Interval:
        """Of a single fit, with the draws of its bootstrap if it had one."""
        draws = {"resamples": found.resamples, "failed": found.failed, "_indices": found.draws}
        return self.interval(found.indices[0], method, _alone=found.alone and self.interval(*found.alone), **draws)


class Limits(NamedTuple):
    """What a method gives: indices of shape (replicates, scores), with NaN where it failed."""

    indices: Array
    resamples: int = 0
    failed: int = 0
    draws: Array = None
    #: Beside model-averaged limits, those of the best candidate alone, and their method.
    alone: tuple[Array, str] | None = None
