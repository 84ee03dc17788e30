"""The sharp limits on R over all copulas."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import AccuracyWarning, InputError, lists_keywords, warn
from ..estimates.subject import as_subject
from ..estimates.system import ModelLike
from ..models.cells import just_below
from ..models.evaluation import DERIVED_TOLERANCE, Outcome
from ..models.stress_strength import INDEPENDENCE, StressStrength
from ..numerics.arrays import Array, quiet
from ..numerics.rank import GRID_SCORE_LIMIT, Rank
from ..numerics.shown import Shown

_CANDIDATES = 4


@dataclass(frozen=True, repr=False)
class Bounds(Shown):
    """The least and the greatest R under any dependence. Make one with ``bounds``.

    Attributes
    ----------
    low, high : float
        The limits on R. It unpacks to these two.
    failure_low, failure_high : float
        The limits on the failure probability, each accurate where it is small.

    Examples
    --------
    >>> import copulass as cs
    >>> limits = cs.bounds(cs.StressStrength(strength=cs.Weibull(5, 2), stress=cs.Weibull(2, 1.6)))
    >>> round(limits.low, 4), round(limits.failure_high, 4)
    (0.3803, 0.6197)
    """

    low: float
    high: float
    failure_low: float
    failure_high: float

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.high))


@lists_keywords
@quiet
def bounds(model: ModelLike) -> Bounds:
    """The limits on R when only the marginals are known. Some copula comes as near as you like to each.

    Parameters
    ----------
    model : StressStrength, estimate or System
        A pair, or a System of pairs. Its copula is ignored. A posterior gives its ``model``.

    Returns
    -------
    Bounds

    Raises
    ------
    InputError
        If a marginal has an unknown, the model is a batch, or several strengths share one stress.
    FitError
        If the fit is of a test with no failure.

    References
    ----------
    Frank, Nelsen and Schweizer (1987), *Best-possible bounds for the distribution of a sum: a problem of Kolmogorov*.

    Examples
    --------
    >>> import copulass as cs
    >>> low, high = cs.bounds(cs.StressStrength(strength=cs.Weibull(5, 2), stress=cs.Weibull(2, 1.6)))
    >>> round(low, 6), round(high, 6)
    (0.380252, 0.952464)
    """
    subject = as_subject(model, "bounds")
    subject._point_models("bounds")  # For its error.
    independent = subject._what_if(lambda assumed: assumed.then("copula", INDEPENDENCE))

    def extreme(worst: bool) -> Rank:
        return independent._outcome_of(lambda pair: Outcome(_extreme_failure(pair, worst), 0.0, "bound")).failure

    worst, best = extreme(True), extreme(False)
    return Bounds(float(worst.q), float(best.q), float(best.p), float(worst.p))


def _extreme_failure(pair: StressStrength, worst: bool) -> Rank:
    """1 - sup (G - F) at worst and sup (F - G) at best, each with its complement found directly."""
    if pair.structure.size > 1:
        raise InputError(
            "Sharp bounds are known for a single pair, and for a System of pairs, but not for several "
            "strengths under one stress. Use copulass.scenarios to see how far copulas move R."
        )
    if len(pair._varying) < 2:
        return pair._outcome().failure
    lower, upper = (pair.stress, pair.strength) if worst else (pair.strength, pair.stress)

    def cdfs(x: Array) -> tuple[Rank, Rank]:
        return lower._rank_at(x), upper._rank_at(x if worst else just_below(upper, x))

    def cdf_difference(x: Array) -> Array:
        one, other = cdfs(x)
        return np.where(one.p < 0.5, one.p - other.p, other.q - one.q)

    def difference_less_one(x: Array) -> Array:
        one, other = cdfs(x)
        return -(one.q + other.p)

    ranks = Rank(score=np.linspace(-GRID_SCORE_LIMIT, GRID_SCORE_LIMIT, 1201))
    grid = np.concatenate([np.append(side._quantile(ranks), side.support) for side in (lower, upper)])
    grid = np.unique(grid[np.isfinite(grid)])
    # Widened by any error of the marginals, so that the limits still hold.
    error = lower._rank_error() + upper._rank_error()
    gap, complement = (
        max(_supremum(cdf_difference, grid) - error, 0.0),
        min(error - _supremum(difference_less_one, grid), 1.0),
    )
    if complement * DERIVED_TOLERANCE < error:
        warn(f"A marginal's derived tail has made a bound too wide, by up to {error:.0e}.", AccuracyWarning)
    return Rank(p=np.float64(gap), q=np.float64(complement)).flip(worst)


def _supremum(function: Callable[[Array], Array], grid: Array) -> float:
    """The highest value, found by zooming in on the best local maxima of the grid."""
    values = np.nan_to_num(function(grid), nan=-np.inf)
    padded = np.concatenate([[-np.inf], values, [-np.inf]])
    peaks = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]))
    peaks = peaks[np.argsort(values[peaks])[-_CANDIDATES:]]
    low, high = grid[np.maximum(peaks - 2, 0)], grid[np.minimum(peaks + 2, grid.size - 1)]
    best, each = values.max(), np.arange(peaks.size)
    for _ in range(8):
        points = np.linspace(low, high, 41)
        found = np.nan_to_num(function(points), nan=-np.inf)
        top, best = found.argmax(axis=0), max(best, found.max())
        low, high = points[np.maximum(top - 1, 0), each], points[np.minimum(top + 1, 40), each]
    return float(best) + 0.0
