"""The mean and standard deviation of any marginal, as integrals of its quantiles."""

from __future__ import annotations

import math
from operator import itemgetter
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..errors import AccuracyWarning, warn
from ..numerics.arrays import EPSILON, Array, Floats, quiet, unwrap
from ..numerics.quadrature import integrate_ranks
from ..numerics.rank import Rank

if TYPE_CHECKING:
    from .marginal import Marginal

_TOLERANCE = 1e-6
# Logits along a tail, each twice the last. It is followed for as long as the family's formulas hold.
_DEPTHS = 3.5 * 2.0 ** np.arange(8)
# Rows for the mean and for the variance.
_POWERS = np.array([[1.0], [2.0]])


class Moments(NamedTuple):
    """A marginal's mean and scatter, as a named tuple. Get one from ``Marginal.moments``.

    Attributes
    ----------
    mean, sd : float or ndarray
    cv : float or ndarray
        The coefficient of variation, ``sd / abs(mean)``.

    Examples
    --------
    >>> import copulass as cs
    >>> mean, sd, cv = cs.Normal(500, 50).moments()
    >>> round(mean), round(sd), round(cv, 3)
    (500, 50, 0.1)
    """

    mean: Floats
    sd: Floats
    cv: Floats


class _Tail(NamedTuple):
    """Where one tail is cut off, and for each power of the distance from the median, what the cut loses."""

    depth: Array
    lost: Array
    error: Array


@quiet
def moments(family: Marginal) -> Moments:
    family._require_known()
    if 0 in family.batch_shape:
        return Moments(*np.empty((3, *family.batch_shape)))
    mean, sd = (value + np.zeros(family.batch_shape) for value in family._mean_and_sd())
    if np.isnan(mean + sd).any():
        warn(
            f"The mean or sd of {family._describe(6)} is NaN: it is undefined, or lies too far in the tail for "
            "the family's formulas. A plug-in that has both _cdf and _sf can be followed further.",
            AccuracyWarning,
        )
    return Moments(unwrap(mean), unwrap(sd), unwrap(sd / np.abs(mean)))


def sum_moments(family: Marginal) -> tuple[Array, Array]:
    """The mean and the sd of a discrete family."""
    levels, shares = family._levels(), np.diff(family._ranks_of_levels().p, prepend=0.0)
    mean = shares @ levels
    return mean, np.sqrt((shares * (levels - mean[..., None]) ** 2).sum(axis=-1))


def integrate_moments(family: Marginal) -> tuple[Array, Array]:
    """The mean and the sd. One that diverges is infinite, and one that is out of reach is NaN."""
    shape = family.batch_shape
    count, flat = math.prod(shape), family._flat(shape)
    column = flat._map(lambda value: value[:, None])
    quartiles = column._quantile(Rank(p=np.array([0.25, 0.5, 0.75]))) + np.zeros((count, 1))
    median, unit = quartiles[:, 1:2], quartiles[:, 2:] - quartiles[:, :1]
    unit = np.where(unit > 0, unit, 1.0)
    lower, upper = (_follow_tail(column, median, unit, sign) for sign in (-1, 1))
    exists = np.isfinite(lower.lost + upper.lost)
    rounding = EPSILON * (1 + np.abs(median) / unit)

    def integrand(members: Array, rank: Rank) -> tuple[list[Array], Array]:
        logit = np.clip(rank.logit, -lower.depth[members, None], upper.depth[members, None])
        x = column._map(itemgetter(members))._quantile(Rank(logit=logit))
        distance = (x - median[members]) / unit[members]
        first, second = np.where(exists[:, members, None], distance, 0.0)
        # The distance is the difference of two positive parts, each of which can meet a relative tolerance.
        size = np.hypot(1, first)
        return [size + first, size - first, second**2], rounding[members] * size

    value, error = integrate_ranks(integrand, count, ceiling=0.0)
    shift = (value[0] - value[1]) / 2 + upper.lost[0] - lower.lost[0]
    variance = value[2] + lower.lost[1] + upper.lost[1] - shift**2
    error = error[1:] + lower.error + upper.error
    shift = np.where(np.abs(shift) < 100 * EPSILON, 0.0, shift)  # Rounding must not move a symmetric mean off 0.
    shift = np.where(error[0] <= _TOLERANCE * value[0], shift, np.nan)
    spread = np.where(error[1] <= _TOLERANCE * variance, np.sqrt(variance), np.nan)
    spread = np.where(np.isinf(lower.lost[1]) | np.isinf(upper.lost[1]), np.inf, spread)
    return (median[:, 0] + unit[:, 0] * shift).reshape(shape), (unit[:, 0] * spread).reshape(shape)


def _follow_tail(family: Marginal, median: Array, unit: Array, sign: int) -> _Tail:
    """Beyond the last depth that the formulas reach, the tail is taken to go on as the same power of x."""
    count = len(median)
    x = family._quantile(Rank(logit=sign * _DEPTHS)) + np.zeros((count, 1))
    holds = np.abs(sign * family._rank_at(x).logit - _DEPTHS) < 1e-2
    holds &= np.abs(x - median) < 1e100 * unit
    last = np.maximum(holds.cumprod(axis=1).sum(axis=1) - 1, 2)
    steps = last[:, None] + np.arange(-2, 1)
    distance, depth = np.take_along_axis(np.abs(x - median) / unit, steps, axis=1), _DEPTHS[steps]
    growth = np.diff(np.log(distance)) / np.diff(depth)
    decay = 1 - _POWERS[..., None] * growth
    at_cut = distance[:, -1] ** _POWERS * np.exp(-depth[:, -1])
    earlier, lost = (np.where(rate > 1e-9, at_cut * (1 / rate - 1), np.inf) for rate in np.moveaxis(decay, -1, 0))
    # A tail that is still thinning, as a lognormal's always is, may converge further out.
    diverges = np.isinf(lost) & (growth[:, 1] > 0.98 * growth[:, 0])
    error = np.where(diverges, 0.0, np.abs(lost - earlier))
    is_bounded = np.isfinite(np.ravel(family.support[sign > 0]))
    return _Tail(
        np.where(is_bounded, np.inf, depth[:, -1]),
        np.where(is_bounded, 0.0, np.where(np.isinf(lost) & ~diverges, np.nan, lost)),
        np.where(is_bounded, 0.0, error),
    )
