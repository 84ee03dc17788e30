"""Service life: R after many loads on one strength, which may wear."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import DataWarning, InputError, check_count, lists_keywords, warn
from ..estimates.subject import Subject, as_subject, requested_confidence
from ..estimates.system import ModelLike
from ..estimates.tabular import Tabular
from ..inference.fitting.targets import SMOOTH_TOLERANCE, Probability
from ..models.evaluation import Outcome
from ..models.repeated import Loading, under_loads
from ..models.stress_strength import StressStrength
from ..numerics.arrays import Array, as_floats, quiet
from ..numerics.point_sets import condensed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DEFAULT_LOADS = (1, 10, 100, 1000, 10_000, 100_000, 1_000_000)
MAX_LOADS, MAX_ROWS = 10**18, 1000
#: With wear: the most loads in one life, and in all the lives of one table.
MAX_WORN_LOADS, MAX_WORN_TOTAL = 10_000_000, 50_000_000
# The fractions of strength retained are grouped into ever more bins, until the answer converges.
_BINS = (1, 4, 16, 64, 256, 1024, 4096)
_TOLERANCE, _TOLERANCE_OF_LIMITS = 1e-10, 1e-6
# The shares for the first load that pass without a warning. There is less room on the unsafe side.
_FIRST_SHARE = (0.5, 1.1)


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

    subject, counts = as_subject(model, "life"), _check_loads(loads, retained is not None)
    models = subject._point_models("life")
    for one in models:
        one._require_known()
    confidence = requested_confidence(0.95 if level is None and subject._estimate else level, side)
    shares = None if retained is None else _shares(retained, max(counts))
    rows, method = [], None
    for n in counts:
        whole = Loading(np.ones(1), np.array([float(n)])) if shares is None else _tallied(shares[:n])
        outcome, target = _after(subject, models, whole)
        result = outcome.reported()
        rows.append({"loads": n, "reliability": result.reliability, "failure_probability": result.failure_probability})
        if confidence:
            interval = subject._default_limits(confidence, target)
            rows[-1], method = rows[-1] | interval._columns(), interval.method
    return Life(pd.DataFrame(rows), confidence.level if confidence else None, side, method, subject._described())


def _after(subject: Subject, models: list[StressStrength], whole: Loading) -> tuple[Outcome, Probability]:
    """The chance of surviving these loads, and the target of its limits."""
    converged = {model: _converged(model, whole) for model in models}
    coarse = max((loading for _, loading in converged.values()), key=lambda loading: loading.shares.size, default=whole)
    target = Probability(functools.partial(under_loads, loading=coarse, smooth_tolerance=SMOOTH_TOLERANCE))
    return subject._outcome_of(lambda model: converged[model][0], target), target


def _check_loads(loads: Any, wears: bool) -> list[int]:
    given = np.ravel(as_floats("loads", loads))
    if not 1 <= given.size <= MAX_ROWS:
        raise InputError(f"loads must be from 1 to {MAX_ROWS:,} numbers of loads, not {given.size:,}.")
    counts = [check_count("A number of loads", n, 1, MAX_LOADS) for n in given.tolist()]
    if wears and (max(counts) > MAX_WORN_LOADS or sum(counts) > MAX_WORN_TOTAL):
        raise InputError(
            f"With wear a life can have {MAX_WORN_LOADS:,} loads, and the lives of one table {MAX_WORN_TOTAL:,} "
            "together. Without wear there is no such limit, and under any copula the failure probability lies between "
            "those of the new strength and of the most worn one. Only under independence can you count in blocks, "
            "with MaximumOf(stress, block) as one load."
        )
    return counts


def _shares(retained: Any, count: int) -> Array:
    if not callable(retained):
        raise InputError(f"retained must be a function, such as lambda i: 1 - 0.004 * i; got {retained!r:.60}.")
    try:
        shares = np.broadcast_to(as_floats("The result of retained", retained(np.arange(count))), count)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"retained gets an array of load numbers, and must return a share for each ({error}). "
            "Use numpy's functions, and np.where in place of if."
        ) from None
    if (is_bad := ~((shares >= 0) & np.isfinite(shares))).any():
        raise InputError(
            f"retained({is_bad.argmax():,}) is {shares[is_bad.argmax()]:g}, but a share of the strength must be "
            "0 or more. Ask for fewer loads, or stop it at 0 with np.maximum."
        )
    if not _FIRST_SHARE[0] <= shares[0] <= _FIRST_SHARE[1]:
        warn(
            f"retained(0) is {shares[0]:g}, but the first load should meet about 1 times the strength. Give the share "
            "that is left, not a percent, a strength or the share that is lost.",
            DataWarning,
        )
    return shares


def _tallied(shares: Array) -> Loading:
    values, counts = np.unique(shares, return_counts=True)
    return Loading(values, counts.astype(float))


def _converged(model: StressStrength, whole: Loading) -> tuple[Outcome, Loading]:
    """The outcome, and the coarsest loading that is good enough for limits."""
    finest = Loading(*condensed(*whole, _BINS[-1]))
    previous, coarse = None, None
    for bins in _BINS:
        loading = Loading(*condensed(*finest, bins))
        outcome = under_loads(model, loading)
        if loading.shares.size == whole.shares.size:
            return outcome, coarse or loading
        if previous:
            (p, q), earlier = (outcome.failure.p, outcome.failure.q), previous[0].failure
            gap = abs(p - earlier.p) if p < q else abs(q - earlier.q)
            coarse = coarse or (previous[1] if gap <= _TOLERANCE_OF_LIMITS * min(p, q) else None)
            if gap <= _TOLERANCE * min(p, q) + outcome.error:
                break
        previous = outcome, loading
    return outcome._replace(error=outcome.error + gap), coarse or loading
