"""The member of any family that has a given mean and standard deviation."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from ..errors import InputError
from ..numerics.arrays import Array, as_floats
from ..numerics.domain import Domain

if TYPE_CHECKING:
    from .marginal import Marginal

MOST_SEARCHES = 1000
_TOLERANCE = 1e-7
_SCORES = special.ndtri((np.arange(40) + 0.5) / 40)


def likely_values(x: Array) -> Array:
    """Values of every size that a parameter is likely to have, for a family that fits this sample."""
    sizes = np.array([np.median(np.abs(x)), x.std(), 2 * np.abs(x).max()])
    logs = np.log(x) if x.min() > 0 else np.ones(1)
    shapes = [0.1, 0.5, 1.01, 3, 10, 50, logs.mean(), logs.std()]
    rates = [*1 / sizes[:2], *sizes[0] ** np.array([2.0, -2.0, -3.0])]
    return np.array([*shapes, *sizes, *rates, 0, -0.3, np.median(x), x.min() - x.std()])


def match_moments(template: Marginal, mean: Any, sd: Any, cv: Any) -> dict[str, Array]:
    """The template's unknowns. Without ``sd`` or ``cv``, the mean alone settles them."""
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
            f"A mean settles one parameter, and with sd or cv two, but {template!r} has {len(unknown)} left out. "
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
    """The member with the ``target``, which is a mean or a mean and an sd."""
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
        if np.abs(found.fun).max() <= _TOLERANCE:
            if np.linalg.svd(found.jac, compute_uv=False).min() > 1e-6:
                return _member(template, found.x)
            break
    wanted = f"mean {mean:g}" + (f" and sd {sd:g}" if target.size > 1 else "")
    raise InputError(
        f"No single member of {template!r} was found with {wanted}. The family may not reach that, or its "
        f"{' and '.join(template.unknown)} may not be settled by it. Try another family, or give its parameters."
    )


def _member(template: Marginal, point: Array) -> Marginal:
    # A range may depend on later parameters, so those are set first.
    for name, position in zip(template.unknown[::-1], point[::-1], strict=True):
        template = template._with(**{name: template._domain(name).spread(position)})
    return template


def _starts(template: Marginal, mean: float, sd: float) -> Iterator[Array]:
    """Fits to a made-up sample of the right spread, then to narrower ones, whose tails are lighter."""
    support = Domain.between(*template._reach()[:2])
    centre = support.encode(mean)
    if not np.isfinite(centre):
        return
    width = sd if support.is_whole_line else min(sd / np.exp(support.log_slope(centre)), 1.0)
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
