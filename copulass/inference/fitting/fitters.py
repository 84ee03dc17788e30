"""Point estimates for a batch of replicates: joint maximum likelihood, IFM, spacings and the median method."""

from __future__ import annotations

import functools

import numpy as np

from ...data import ROLES
from ...marginals import Marginal
from ...numerics.arrays import Array
from ...numerics.differences import Surface
from ...numerics.newton import Optimum, Status, approach, maximize
from ..likelihood.likelihood import Irregularity, Likelihood
from ..likelihood.samples import Samples
from ..likelihood.space import Space
from ..likelihood.spacings import Spaced, is_spaced
from .batch import FitBatch
from .collapse import Collapse
from .median import match_medians
from .modes import best_along_threshold, climb, from_every_start
from .no_failure import point_at_limit
from .starts import copula_start, marginal_guess, marginal_guesses, marginal_shortcut, marginal_start

FITTERS = ("mle", "ifm", "median", "spacings")
_COUNT_STEP = 30
_SMALL = 300
_PART, _FEWEST_IN_A_PART = 16, 1000
#: Each marginal's own maximum, by its role and its template, for other templates on the same samples.
MarginalFitCache = dict[tuple[str, Marginal], Optimum]


def fit_batch(likelihood: Likelihood, method: str, cache: MarginalFitCache | None = None) -> FitBatch:
    """Fit every replicate by this method. ``cache`` keeps each marginal's own maximum for other templates."""
    if likelihood.space.unscaled:
        likelihood = type(likelihood)(likelihood.space.scaled_for(marginal_guess(likelihood.space)))
    space, count = likelihood.space, likelihood.samples.replicates
    if not space.slots:
        return FitBatch(likelihood, method, np.empty((count, 0)), np.zeros(count, dtype=int))
    if count == 1 and Irregularity.NO_FAILURE in likelihood.irregularity:
        return FitBatch(likelihood, method, point_at_limit(likelihood), np.array([Status.RIDGE]))
    if method == "mle":
        found = _joint_maximum(likelihood, cache)
    else:
        found = _second_stage(likelihood, _first_stage(likelihood, method, cache))
    points = _in_order(space, found.point)
    has_axes = points is found.point and np.isfinite(found.axes).all()
    return FitBatch(likelihood, method, points, found.status, {"axes": found.axes[0]} if has_axes else {})


def _joint_maximum(likelihood: Likelihood, cache: MarginalFitCache | None) -> Optimum:
    # Most candidates are wrong, and then two stages end far from the joint maximum.
    if (cache is not None or likelihood.space.predictors) and (found := _from_a_part(likelihood)):
        return found
    marginals = _first_stage(likelihood, "mle", cache)
    return _directly(likelihood, marginals) or _jointly(likelihood, _second_stage(likelihood, marginals))


def _from_a_part(likelihood: Likelihood) -> Optimum | None:
    """The joint maximum of a large sample, climbed to from that of some of its rows. None if that does not work."""
    space, samples = likelihood.space, likelihood.samples
    is_large = min(side.values.shape[-1] or np.inf for side in samples.by_role().values()) >= _PART * _FEWEST_IN_A_PART
    is_slow = space.predictors or (likelihood.dependent and space.marginal.stop)
    if not (is_large and is_slow) or Irregularity.THRESHOLD in likelihood.irregularity:
        return None
    part = likelihood.on(samples.take(np.arange(samples.replicates), slice(None, None, _PART)))
    rough = _joint_maximum(part, None)
    if rough.status.any():
        return None
    start = rough.point if space.predictors else approach(likelihood.surface, rough.point, rough.axes / np.sqrt(_PART))
    found = maximize(likelihood.surface, start, rough.basis, iterations=20, diverged=Collapse(space))
    return None if found.status.any() else found


def _in_order(space: Space, points: Array) -> Array:
    """The points with the parts of any mixture in their fixed order."""
    if space.shared or space.predictors or not any(family._parts for family in space.template._families().values()):
        return points
    rows = np.arange(len(points))
    ordered = {part: space.family(part, points, rows)._in_order(getattr(space.template, part)) for part in space.parts}
    moved = space.encode(space.template._with(**ordered), rows)
    return np.where(np.isfinite(moved), moved, points)


def at_maximum(fits: FitBatch) -> FitBatch:
    """Return the joint maximum of the same likelihood. With a free location spacings keep their own maximum."""
    if fits.method == "spacings" and Irregularity.THRESHOLD in fits.irregularity:
        return _by_spacings(fits)
    if fits.method != "mle" and "maximum" not in fits.memo:
        fits.memo["maximum"] = fit_batch(fits.likelihood, "mle")
    return fits.memo.get("maximum", fits).aimed_at(fits.target)


def best_for_limits(fits: FitBatch) -> FitBatch:
    """Return the maximum that the default limits are built on, whichever fitter ran.

    With a free location it is that of the product of spacings. The likelihood draws the location toward the nearest
    value, where it is unbounded, so its profile is too sure that nothing fails below that.
    """
    if _roles_that_need_spacings(fits.space) and not lacks_spacings(fits):
        return _by_spacings(fits)
    return at_maximum(fits)


def lacks_spacings(fits: FitBatch) -> bool:
    """Return whether limits need the product of spacings, and it has no maximum or does not apply."""
    roles = _roles_that_need_spacings(fits.space)
    return bool(roles) and not (all(is_spaced(fits.space, role) for role in roles) and _by_spacings(fits).usable.any())


def _roles_that_need_spacings(space: Space) -> list[str]:
    """Return the roles in which a free end of the support can meet an exact value. Intervals keep it bounded."""
    roles = (role for slot in space.unknowns if slot.name in space.thresholds for role in slot.parts)
    return [role for role in roles if space.samples.by_role()[role].is_exact.any()]


def _by_spacings(fits: FitBatch) -> FitBatch:
    if "spacings" not in fits.memo:
        fits.memo["spacings"] = fit_batch(Spaced(fits.space), "mle")
    spaced: FitBatch = fits.memo["spacings"]
    return spaced.aimed_at(fits.target)


def _nothing(count: int) -> Optimum:
    return Optimum(np.empty((count, 0)), np.zeros(count), np.zeros(count, dtype=int), *np.empty((2, count, 0, 0)))


def _first_stage(likelihood: Likelihood, method: str, cache: MarginalFitCache | None) -> Optimum:
    """Return the estimates of the marginals by this method, without the copula."""
    space = likelihood.space
    if not space.marginal.stop:
        return _nothing(likelihood.samples.replicates)
    if method == "median":
        return match_medians(space, likelihood.marginal_surface, marginal_start(space))
    if method == "spacings":
        return _from_every_start(likelihood, Spaced(space))
    if cache is None or space.shared or space.scales:
        return _marginal_maximum(likelihood)
    return _side_by_side([_of_role(likelihood, role, cache) for role in ROLES if space.columns[role]])


def _second_stage(likelihood: Likelihood, marginals: Optimum) -> Optimum:
    """Return the marginals' estimates together with the copula's maximum when they are held fixed, as IFM does."""
    if not likelihood.space.columns["copula"]:
        return marginals
    ranks = likelihood.ranks_at(marginals.point)
    surface = likelihood.surface.part(likelihood.dependence_given(ranks), likelihood.space.copula)
    return _side_by_side([marginals, maximize(surface, copula_start(likelihood, ranks))])


def _directly(likelihood: Likelihood, marginals: Optimum) -> Optimum | None:
    """Return the joint maximum of a small sample, climbed to without a second stage. None if that fails."""
    space, samples = likelihood.space, likelihood.samples
    is_small = samples.replicates == 1 and samples.strength.values.size <= _SMALL
    is_regular = space.marginal.stop and not (likelihood.irregularity or marginals.status[0])
    if not (is_small and is_regular and len(space.columns["copula"]) == 1):
        return None
    start = np.hstack([marginals.point, copula_start(likelihood, likelihood.ranks_at(marginals.point))])
    found = maximize(likelihood.surface, start, iterations=20, diverged=Collapse(space))
    return None if found.status[0] else found


def _side_by_side(parts: list[Optimum]) -> Optimum:
    """Join the maxima of functions of separate coordinates into one."""
    point = np.concatenate([part.point for part in parts], axis=1)
    basis, start = np.zeros((*point.shape, point.shape[1])), 0
    for part in parts:
        own = slice(start, start := start + part.point.shape[1])
        basis[:, own, own] = part.basis
    status = functools.reduce(np.maximum, (part.status for part in parts))
    return Optimum(point, np.sum([part.value for part in parts], axis=0), status, basis, basis * np.nan)


def _of_role(likelihood: Likelihood, role: str, cache: MarginalFitCache) -> Optimum:
    template = likelihood.space.template
    if (key := (role, getattr(template, role))) not in cache:
        cache[key] = _marginal_maximum(Likelihood(likelihood.space.of_role(role)))
    return cache[key]


def _marginal_maximum(likelihood: Likelihood) -> Optimum:
    space = likelihood.space
    if (point := marginal_shortcut(space)) is None:
        return _from_every_start(likelihood, likelihood)
    basis = likelihood.marginal_surface.first_basis(point)
    return Optimum(point, np.zeros(len(point)), np.zeros(len(point), dtype=int), basis, basis * np.nan)


def _from_every_start(likelihood: Likelihood, objective: Likelihood) -> Optimum:
    """Maximise the objective's marginal terms. A role with several guesses tries each, beside the other's best."""
    space, count = likelihood.space, likelihood.samples.replicates
    guesses, surface = marginal_guesses(space), objective.marginal_surface
    likeliest = {role: families[0] for role, families in guesses.items()}
    start = _start_under_counts(likelihood, marginal_start(space, likeliest))
    several = [role for role, families in guesses.items() if len(families) > 1]
    if not several:
        return _climbed(space, surface, start)
    # The first role is tried again once the second is sound, since a collapse in either ends a search.
    for role in [*several, *several[:-1]]:
        found = from_every_start(space, surface, start, role)
        # With the penalty, a narrow part on a chance cluster of values loses to an ordinary maximum as high.
        heights = found.value - Collapse(space).penalty(found.point, np.arange(found.value.size) % count)
        is_sound = np.isfinite(heights) & (found.status <= Status.RIDGE)
        order = np.lexsort((np.nan_to_num(heights).reshape(-1, count), is_sound.reshape(-1, count)), axis=0)
        best = Optimum(*(array[order[-1] * count + np.arange(count)] for array in found))
        start = np.where((best.status <= Status.RIDGE)[:, None], best.point, start)
    return best


def _climbed(space: Space, surface: Surface, start: Array, basis: Array | None = None) -> Optimum:
    found = climb(space, surface, start, basis)
    return best_along_threshold(space, surface, found) if space.thresholds else found


def _start_under_counts(likelihood: Likelihood, start: Array) -> Array:
    """A mass of run-outs puts the maximum far from any guess, so their counts are let grow to it by steps."""
    space, samples, cap = likelihood.space, likelihood.samples, _COUNT_STEP
    while samples.units > _COUNT_STEP * max(cap, likelihood.terms):
        capped = {
            role: side if side.counts is None else side._replace(counts=np.minimum(side.counts, cap))
            for role, side in samples.by_role().items()
        }
        lighter = likelihood.on(Samples(capped["strength"], capped["stress"], samples.paired))
        found = maximize(lighter.marginal_surface, start, diverged=Collapse(space))
        start, cap = np.where(found.status[:, None] == Status.CONVERGED, found.point, start), cap * _COUNT_STEP
    return start


def _jointly(likelihood: Likelihood, staged: Optimum) -> Optimum:
    if not (likelihood.dependent and likelihood.space.marginal.stop):
        return staged
    surface = likelihood.surface
    start, copula = staged.point.copy(), likelihood.space.copula
    # Far out on a level ridge there is no gradient to lead back, should the joint maximum lie inside.
    start[:, copula] = np.where(staged.status[:, None] == Status.RIDGE, start[:, copula].clip(-5, 5), start[:, copula])
    return _climbed(likelihood.space, surface, start, staged.basis)
