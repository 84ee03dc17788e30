"""Service life: R after many loads on one strength, which may wear."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import lists_keywords
from ..estimates.estimate import estimate_of
from ..estimates.loads import after_loads, check_loads, retained_shares
from ..estimates.subject import as_subject, requested_confidence
from ..estimates.system import ModelLike
from ..estimates.tabular import Tabular
from ..numerics.arrays import quiet
from ..numerics.progress import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DEFAULT_LOADS = (1, 10, 100, 1000, 10_000, 100_000, 1_000_000)


@dataclass(frozen=True, repr=False, eq=False)
class Life(Tabular):
    """R after each number of loads. Make one with ``life``.

    Attributes
    ----------
    table : DataFrame
        With the columns loads, reliability and failure_probability. For an estimate it also has their limits,
        reliability_low, reliability_high, failure_low and failure_high.
    level : float or None
        Of the limits.
    side : {"two-sided", "lower", "upper"}
    method : str or None
        The interval method that gave them.

    Examples
    --------
    >>> import copulass as cs
    >>> model = cs.StressStrength(strength=cs.Exponential(rate=1), stress=cs.Exponential(rate=9))
    >>> cs.life(model, loads=[1, 2]).table["reliability"].round(4).tolist()
    [0.9, 0.8526]
    """

    level: float | None
    side: str
    method: str | None
    _assumed: tuple[tuple[str, str], ...] = ()
    #: False if the sample refutes the model, and some limits cannot allow for that.
    _is_reliable: bool = True

    @lists_keywords
    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the failure probability against the number of loads.

        Parameters
        ----------
        ax : Axes, optional
            By default those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> import copulass as cs
        >>> model = cs.StressStrength(strength=cs.Weibull(12, 1000), stress=cs.Weibull(4, 200))
        >>> cs.life(model).plot().get_xscale()
        'log'
        """
        from ..report.plots.analyses import plot_life

        return plot_life(self, ax)


@lists_keywords
@quiet
def life(
    model: ModelLike,
    loads: ArrayLike = DEFAULT_LOADS,
    retained: Callable[[NDArray[np.int64]], ArrayLike] | None = None,
    *,
    level: float | None = None,
    side: str = "two-sided",
) -> Life:
    """The chance that one strength survives n loads.

    Each load is tied to the strength by the copula, and the loads are independent given the strength.

    Parameters
    ----------
    model : StressStrength, estimate or System
        Its stress is that of one load. In a System each component meets n loads of its own. A posterior
        gives its mean.
    loads : int or list of int
        By default each power of ten up to a million. With wear, up to 10 million.
    retained : callable, optional
        The share of the strength that is left for load i, counted from 0. It gets an array.
    level : float, default 0.95 for an estimate
        Of the limits, which come by the default method of the estimate, or of a System of estimates.
    side : {"two-sided", "lower", "upper"}
        "lower" bounds R from below.

    Returns
    -------
    Life

    Raises
    ------
    InputError
        If a share is negative, or several strengths depend on one load.
    FitError
        If the fit is of a test with no failure.

    Examples
    --------
    >>> import copulass as cs
    >>> model = cs.StressStrength(strength=cs.Weibull(12, 1000), stress=cs.Weibull(4, 200))
    >>> [f"{p:.3e}" for p in cs.life(model, loads=[1, 1000]).table["failure_probability"]]
    ['2.458e-08', '1.879e-06']
    """
    import pandas as pd

    subject, counts = as_subject(model, "life"), check_loads(loads, retained is not None)
    for one in subject._point_models("life"):
        one._require_known()
    confidence = requested_confidence(0.95 if level is None and estimate_of(subject) else level, side)
    shares = None if retained is None else retained_shares(retained, max(counts))
    rows, intervals = [], []
    for n in counted("lives", counts, "rows"):
        outcome, target = after_loads(subject, n, shares)
        result = outcome.reported()
        rows.append({"loads": n, "reliability": result.reliability, "failure_probability": result.failure_probability})
        if confidence:
            intervals.append(subject._default_limits(confidence, target))
            rows[-1] |= intervals[-1]._columns()
    level, method = (confidence.level, intervals[-1].method) if confidence else (None, None)
    is_reliable = all(interval._is_reliable for interval in intervals)
    return Life(pd.DataFrame(rows), level, side, method, subject._described(), is_reliable)
