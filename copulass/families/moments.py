"""The mean and standard deviation of any marginal, and the member of any family that has given ones."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from operator import itemgetter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from ..errors import AccuracyWarning, InputError, warn
from ..numerics.arrays import EPSILON, Array, Floats, as_floats, quiet, unwrap
from ..numerics.domain import Domain
from ..numerics.quadrature import integrate_ranks
from ..numerics.rank import Rank

if TYPE_CHECKING:
    from .marginal import Marginal


_TOLERANCE = 1e-6
# Logits along a tail, each twice the last. It is followed for as long as the family's formulas hold.
_DEPTHS = 3.5 * 2.0 ** np.arange(8)
# Rows for the mean and for the variance.
_POWERS = np.array([[1.0], [2.0]])
MOST_SEARCHES = 1000
_MATCH_TOLERANCE = 1e-7
_SCORES = special.ndtri((np.arange(40) + 0.5) / 40)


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
    """Return the mean and the sd of a discrete family."""
    levels, shares = family._levels(), np.diff(family._ranks_of_levels().p, prepend=0.0)
    mean = shares @ levels
    return mean, np.sqrt((shares * (levels - mean[..., None]) ** 2).sum(axis=-1))


def integrate_moments(family: Marginal) -> tuple[Array, Array]:
    """Return the mean and the sd. One that diverges is infinite, and one that cannot be computed is NaN."""
    shape = family.batch_shape
    count, flat = math.prod(shape), family._flat(shape)
    column = flat._map(lambda value: value[:, None])
    quartiles = column._quantile(Rank(p=np.array([0.25, 0.5, 0.75]))) + np.zeros((count, 1))
    median, unit = quartiles[:, 1:2], quartiles[:, 2:] - quartiles[:, :1]
    unit = np.where(unit > 0, unit, 1.0)
    lower, upper = (_follow_tail(column, median, unit, sign) for sign in (-1, 1))
    exists = np.isfinite(lower.lost + upper.lost)
    rounding = EPSILON * (1 + np.abs(median) / unit)

    def integrand(members: Array, rank: Rank) -> tuple[list[Array], Floats]:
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
    """Return how deep the formulas reach into one tail, what the moments lose beyond that, and its error.

    Beyond that depth, the tail is taken to go on as the same power of x.
    """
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
    # A tail whose index is still rising, as a lognormal's always is, may converge further out.
    diverges = np.isinf(lost) & (growth[:, 1] > 0.98 * growth[:, 0])
    error = np.where(diverges, 0.0, np.abs(lost - earlier))
    is_bounded = np.isfinite(np.ravel(family.support[sign > 0]))
    return _Tail(
        np.where(is_bounded, np.inf, depth[:, -1]),
        np.where(is_bounded, 0.0, np.where(np.isinf(lost) & ~diverges, np.nan, lost)),
        np.where(is_bounded, 0.0, error),
    )


def likely_values(x: Array) -> Array:
    """Return values of every size that a parameter is likely to have, for a family that fits this sample."""
    sizes = np.array([np.median(np.abs(x)), x.std(), 2 * np.abs(x).max()])
    logs = np.log(x) if x.min() > 0 else np.ones(1)
    shapes = [0.1, 0.5, 1.01, 3, 10, 50, logs.mean(), logs.std()]
    rates = [*1 / sizes[:2], *sizes[0] ** np.array([2.0, -2.0, -3.0])]
    return np.array([*shapes, *sizes, *rates, 0, -0.3, np.median(x), x.min() - x.std()])


def match_moments(template: Marginal, mean: Any, sd: Any, cv: Any) -> dict[str, Array]:
    """Return the template's unknowns that give these moments.

    Without ``sd`` or ``cv``, the mean alone determines them.
    """
    mean, sd = _targets(template, mean, sd, cv)
    shape = template._broadcast_shape(mean, sd)
    _check_support(template, mean)
    lacks_first_two = sd is not None and template.unknown == tuple(template._parameters)[:2]
    formulas = template._at_mean_and_sd(mean, sd) if lacks_first_two else {}
    if formulas:
        return formulas
    if math.prod(shape) > MOST_SEARCHES:
        raise InputError(f"from_moments solves for at most {MOST_SEARCHES:,} members of this family at a time.")
    members = template._flat(shape)
    targets = np.stack([np.broadcast_to(value, shape).ravel() for value in (mean, sd) if value is not None], axis=-1)
    found = [_solve(members._map(itemgetter(index)), target) for index, target in enumerate(targets)]
    return {name: np.reshape([getattr(member, name) for member in found], shape) for name in template.unknown}


def _targets(template: Marginal, mean: Any, sd: Any, cv: Any) -> tuple[Array, Array]:
    """Return the mean and the sd to match, once they are known to determine the template's unknowns."""
    if sd is not None and cv is not None:
        raise InputError("Give sd or cv, not both: sd is cv times the mean.")
    mean = as_floats("mean", mean)
    if cv is not None:
        cv = as_floats("cv", cv)
        template._broadcast_shape(mean, cv)
        sd = cv * np.abs(mean)
    if sd is not None:
        sd = as_floats("sd", sd)
        template._broadcast_shape(mean, sd)
        if not np.all(np.isfinite(mean) & np.isfinite(sd) & (sd > 0)):
            raise InputError("The mean must be finite, and the sd or cv positive. With a mean of 0, give the sd.")
    unknown, most = template.unknown, 1 if sd is None else 2
    if not 1 <= len(unknown) <= most:
        raise InputError(
            f"A mean determines one parameter, and with sd or cv two, but {template!r} has {len(unknown)} left out. "
            "Give the mean with sd or cv, and values for all but two parameters."
        )
    return mean, sd


def _check_support(template: Marginal, mean: Array) -> None:
    trials = (_member(template, np.full(len(template.unknown), position)).support for position in (0.3, -0.7))
    (low, high), (other_low, other_high) = trials
    # An end that moves with the unknowns is no limit.
    low, high = np.where(low == other_low, low, -np.inf), np.where(high == other_high, high, np.inf)
    low, high, mean = np.broadcast_arrays(low, high, mean)
    outside = ~((mean > low) & (mean < high))
    if outside.any():
        low, high, mean = (value[outside][0] for value in (low, high, mean))
        raise InputError(f"The mean of {template!r} must lie in ({low:g}, {high:g}), not {mean:g}.")


def _solve(template: Marginal, target: Array) -> Marginal:
    """Return the member with the ``target``, which is a mean or a mean and an sd."""
    from scipy import optimize

    mean, sd = target[0], target[1] if target.size > 1 else 0.3 * abs(target[0]) or 1.0

    def gaps(point: Array) -> Array:
        reached_mean, reached_sd = _member(template, point)._mean_and_sd()
        return np.array([(reached_mean - mean) / sd, np.log(reached_sd / sd)])[: target.size]

    for start in _starts(template, mean, sd):
        if not np.isfinite(gaps(start)).all():
            continue
        try:
            found = optimize.least_squares(
                gaps, start, "3-point", x_scale="jac", xtol=1e-15, ftol=1e-10, gtol=None, max_nfev=50
            )
        except ValueError:  # A difference reached a member with no finite sd.
            continue
        if np.abs(found.fun).max() <= _MATCH_TOLERANCE:
            if np.linalg.svd(found.jac, compute_uv=False).min() > 1e-6:
                return _member(template, found.x)
            break
    wanted = f"mean {mean:g}" + (f" and sd {sd:g}" if target.size > 1 else "")
    raise InputError(
        f"No single member of {template!r} was found with {wanted}. The family may not reach that, or its "
        f"{' and '.join(template.unknown)} may not be determined by it. Try another family, or give its parameters."
    )


def _member(template: Marginal, point: Array) -> Marginal:
    # A range may depend on later parameters, so those are set first.
    for name, position in zip(template.unknown[::-1], point[::-1], strict=True):
        template = template._with(**{name: template._domain(name).spread(position)})
    return template


def _starts(template: Marginal, mean: float, sd: float) -> Iterator[Array]:
    """Yield starts from a made-up sample of the right spread, then from narrower ones, whose tails are lighter."""
    support = Domain.between(*template._widest_support()[:2])
    centre = support.encode(mean)
    if not np.isfinite(centre):
        return
    width = sd if support.is_whole_line else np.minimum(sd / np.exp(support.log_derivative(centre)), 1.0)
    for share in (1.0, 0.3, 0.1):
        yield _fit_roughly(template, support.decode(centre + share * width * _SCORES))


def _fit_roughly(template: Marginal, x: Array) -> Array:
    from scipy import optimize

    def misfit(point: Array) -> Array:
        total = _member(template, point[..., None])._log_density_at(x).sum(axis=-1)
        return np.where(np.isfinite(total), -total, 1e300)

    declared = [template._parameters[name].domain.opened()._replace(stretched=True) for name in template.unknown]
    likely = likely_values(x)
    axes = [np.append(domain.encode(likely[domain.contains(likely)]), [-1.0, 1.0]) for domain in declared]
    grid = np.array(list(itertools.product(*axes))).T
    best = grid[:, misfit(grid).argmin()]
    return optimize.minimize(misfit, best, method="Nelder-Mead", options={"maxfev": 2000}).x
