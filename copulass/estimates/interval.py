"""An interval for R and for the failure probability."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from scipy import special

from ..inference.fitting.targets import RELIABILITY
from ..inference.intervals.limits import Confidence, Limits
from ..numerics.arrays import FloatArray
from ..numerics.rounding import DOWN, UP, format_number
from ..numerics.shown import Shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LIMIT_COLUMNS = ["reliability_low", "reliability_high", "failure_low", "failure_high"]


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
    #: Beside a two-sided interval that a report shows, the lower bound of the same level.
    _bound: Interval | None = field(default=None, repr=False, compare=False)
    _notes: tuple[str, ...] = field(default=(), repr=False, compare=False)
    #: False if the sample refutes the model, and the limits cannot allow for that.
    _is_reliable: bool = field(default=True, repr=False, compare=False)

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

    def _columns(self) -> dict[str, float]:
        return dict(zip(LIMIT_COLUMNS, (self.low, self.high, self.failure_low, self.failure_high), strict=True))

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
        from ..report.plots.distributions import plot_bootstrap

        return plot_bootstrap(self, ax)


def interval_of(confidence: Confidence, limits: Limits) -> Interval:
    """Return the public interval for limits on the reliability index, with both R and the failure probability."""
    low_index, high_index = confidence.ends(RELIABILITY.settled(limits.indices))
    low, high = special.ndtr([low_index, high_index]).tolist()
    failure_low, failure_high = special.ndtr([-high_index, -low_index]).tolist()
    return Interval(
        low,
        high,
        failure_low,
        failure_high,
        float(confidence.level),
        limits.method,
        confidence.side,
        limits.resamples,
        limits.failed,
        limits.draws,
        _alone=limits.alone and interval_of(confidence, limits.alone),
        _notes=limits.notes,
        _is_reliable=limits.is_reliable,
    )


def format_between(low: float, high: float) -> str:
    """Limits on a parameter, rounded outward."""
    if math.isnan(low + high):
        return "-"
    return f"{format_number(low, DOWN, digits=5)} to {format_number(high, UP, digits=5)}"
