"""Limits from the conditional distribution of the pivotal quantities: Lawless's method.

That distribution is the posterior under the right-invariant prior, flat in the location and in the log of the
scale. For a location-scale family, or one on the log scale, its limits on a quantile are exact confidence limits
in complete and type II samples. The prior is taken here through the median and the spread of the quantiles, so it
is the same for any parameters that a family is written in. It also suits a scale beside a shape, as the gamma has.

A marginal's posterior becomes a map from standard normal scores to its parameters (Rosenblatt's transform). The
outer coordinate sets the spread; the inner one, given that, only shifts the distribution.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...data import ROLES
from ...numerics.arrays import EPSILON, Array, blocks
from ...numerics.domain import Domain
from ...numerics.line_sampling import LARGEST_SCORE, quantiles_of_normals
from ...numerics.quadrature import rough_integrals
from ...numerics.rank import Rank
from ...numerics.tabulated import Tabulated, chebyshev_nodes, interpolation_weights, tabulate
from ..fitting.batch import FitBatch
from ..fitting.targets import Probability
from ..likelihood.likelihood import Irregularity, Likelihood
from ..likelihood.space import Space
from ..likelihood.terms import marginal_terms

MOST_ROWS = 20_000
# Past this normal score a limit lies too near the end of the tables.
_LARGEST_LIMIT_SCORE = LARGEST_SCORE - 0.5
# Uneven, so that a change in the weight of both tails shows as a change of shape.
_RANKS = Rank(score=np.array([-0.7, 0.0, 1.6]))
# A spread of logarithms past which a part of the posterior overflows.
_WIDEST = 70.0
_STEP, _UNCHANGED = 1e-3, 1e-6
# Of the table of inner coordinates, along each of the two scores.
_NODES = 15
_OUTER_SCORES = np.linspace(-LARGEST_SCORE, LARGEST_SCORE, 721)
_REPLICATES_AT_A_TIME = 50
# A population is almost wholly hidden if less than this share is seen. That is looked for at this normal score.
_LEAST_SHARE_SEEN, _FAR_SCORE = 1e-6, 3.0


def why_not_pivotal(fits: FitBatch) -> str | None:
    """Why the method does not apply to these fits; None if it does."""
    space, likelihood = fits.space, fits.likelihood
    if space.predictors:
        return "the fit has covariates"
    if likelihood.dependent and all(side.values.size for side in space.samples.by_role().values()):
        return "the copula ties the two samples together"
    if space.shared or space.columns["copula"] or (likelihood.dependent and space.samples.strength.values.shape[1] > 1):
        return "the strength and the stress are not estimated apart"
    if fits.irregularity & ~Irregularity.KINK or fits.status.any():
        return "the fit is not regular"
    for role in (role for role in ROLES if space.columns[role]):
        if space.samples.by_role()[role].values[0].size > MOST_ROWS:
            return f"the {role} has over {MOST_ROWS:,} rows"
        if _Marginal(fits, role).order is None:
            return f"the {role}'s unknowns are not a location or a scale, with at most one other"
    return None


def pivotal_limits(fits: FitBatch, scores: Array) -> Array:
    """Return the pivotal limits on the fits' target, of shape (replicates, scores).

    A limit is NaN where the posterior is improper, or where the quantity has an extreme near the estimate.
    """
    if np.abs(scores).max() > _LARGEST_LIMIT_SCORE:
        return np.full((len(fits.rows), scores.size), np.nan)
    if len(fits.rows) > _REPLICATES_AT_A_TIME:
        parts = blocks(len(fits.rows), 1, _REPLICATES_AT_A_TIME)
        return np.vstack([pivotal_limits(fits.take(fits.rows[part]), scores) for part in parts])
    transforms = {role: _transform(fits, role) for role in ROLES if fits.space.columns[role]}

    def points_at(normals: Array, rows: Array) -> Array:
        points = np.empty_like(normals)
        for role, transform in transforms.items():
            columns = fits.space.columns[role]
            points[:, columns] = transform(normals[:, columns].clip(-LARGEST_SCORE, LARGEST_SCORE), rows)
        return points

    def index(normals: Array, rows: Array) -> Array:
        return _index_at(fits, points_at(normals, rows), rows)

    with rough_integrals():
        limits = fits.target.settled(quantiles_of_normals(index, len(fits.rows), len(fits.space.slots), scores))
    limits[_escapes_the_window(fits, points_at)] = np.nan
    if isinstance(fits.target, Probability):
        return limits
    return np.where(_passes_an_extreme(fits, points_at, scores), np.nan, limits)


def _index_at(fits: FitBatch, points: Array, rows: Array) -> Array:
    is_known, found = np.isfinite(points).all(axis=-1), np.full(points.shape[:-1], np.nan)
    if is_known.any():
        found[is_known] = fits.index_at(points[is_known], np.broadcast_to(rows, is_known.shape)[is_known])
    return found


def _escapes_the_window(fits: FitBatch, points_at: Callable[[Array, Array], Array]) -> Array:
    """Return whether each replicate's posterior has weight on populations that truncation hides almost wholly.

    The likelihood levels off toward those, so the posterior is improper, and only rounding has ended its table.
    """
    rows, axes = fits.rows, _FAR_SCORE * np.eye(len(fits.space.slots))
    found = np.zeros(rows.size, dtype=bool)
    for role, side in fits.space.samples.by_role().items():
        if side.window is None or not fits.space.columns[role]:
            continue
        normals = np.vstack([0 * axes[0], axes, -axes])
        points = points_at(normals.repeat(rows.size, axis=0), np.tile(rows, len(normals)))
        family = fits.space.unit_family(role, points.reshape(len(normals), rows.size, -1), rows, side)
        log_share_seen = marginal_terms(family, side.window).mean(axis=(-2, -1))
        found |= (log_share_seen < np.log(_LEAST_SHARE_SEEN)).any(axis=0)
    return found


def _passes_an_extreme(fits: FitBatch, points_at: Callable[[Array, Array], Array], scores: Array) -> Array:
    """Whether every partial derivative of the target changes sign between the estimate and each limit.

    No quantile of a posterior reaches an extreme, so the limits on an absolute difference would never contain 0.
    """
    rows, axes = fits.rows, np.eye(len(fits.space.slots))[:, None]

    def points_of(normals: Array) -> Array:
        """Return the coordinates at normal scores of shape (count, replicates, unknowns)."""
        return points_at(normals.reshape(-1, len(axes)), np.tile(rows, len(normals))).reshape(normals.shape)

    forward, backward = (points_of(sign * axes.repeat(rows.size, axis=1)) for sign in (1, -1))
    gradient = (_index_at(fits, forward, rows) - _index_at(fits, backward, rows)).T
    direction = np.nan_to_num(gradient / np.linalg.norm(gradient, axis=1, keepdims=True))
    points = points_of(np.append(0, scores)[:, None, None] * direction)
    steps = (_STEP * np.abs(forward - backward).max(axis=0) * axes)[:, None]
    partials = _index_at(fits, points + steps, rows) - _index_at(fits, points - steps, rows)
    signs = np.sign(partials) * (np.abs(partials) > _UNCHANGED * np.abs(partials).max(axis=0))
    agreement = signs[:, :1] * signs[:, 1:]
    return ((agreement < 0).any(axis=0) & ~(agreement > 0).any(axis=0)).T


def _transform(fits: FitBatch, role: str) -> Callable[[Array, Array], Array]:
    """Return the map from normal scores to a role's coordinates, which is kept for every later target."""
    if (key := f"pivotal {role}") not in fits.memo:
        fits.memo[key] = _Marginal(fits, role).transform()
    return fits.memo[key]


class _Shape(NamedTuple):
    """A marginal's median, spread and skewness, on the scale that maps its support to the whole line."""

    median: Array
    log_spread: Array
    skew: Array


class _Marginal:
    """One role's likelihood in its own coordinates, and the prior."""

    def __init__(self, fits: FitBatch, role: str) -> None:
        self.role, self.rows = role, fits.rows
        self.space = Space(fits.space.template, (), fits.space.samples, (role,))
        self.centre = fits.points[:, fits.space.columns[role]]
        template = getattr(self.space.template, role)
        self.scale = Domain.between(*template._widest_support()[:2])
        self.root_size = np.sqrt(self.space.samples.by_role()[role].effective_size or 1)
        self.is_open = not any(template._domain(name).has_closed_end for name in template.unknown)

    def shape_at(self, points: Array, rows: Array) -> _Shape:
        family = self.space.family(self.role, points[..., None, :], rows[..., None])
        low, median, high = np.moveaxis(self.scale.sense * self.scale.encode(family._quantile(_RANKS)), -1, 0)
        spread = np.where(self.scale.is_whole_line | (high - low < _WIDEST), high - low, np.nan)
        return _Shape(median, np.log(spread), (high - median) / spread)

    @functools.cached_property
    def steps(self) -> Array:
        """A short step in each coordinate, for each replicate. One on the whole line may have the data's units."""
        is_line = [domain.is_whole_line for domain in self.space.domains(self.space.template, 0)]
        spread = np.exp(self.shape_at(self.centre, self.rows).log_spread)
        return _STEP * np.where(is_line, spread[:, None], 1.0)

    def changes(self, points: Array, rows: Array) -> tuple[_Shape, _Shape]:
        """First and second differences along each coordinate, with the median's in spreads."""
        steps = np.moveaxis(self.steps[rows][..., None] * np.eye(points.shape[-1]), -2, 0)
        shape = np.array(self.shape_at(np.concatenate([points[None], points + steps, points - steps]), rows))
        centre, forward, backward = np.split(shape, [1, 1 + len(steps)], axis=1)
        units = np.stack([np.exp(centre[1]), *np.ones((2, *centre[1].shape))])
        return _Shape(*(forward - backward) / (2 * units)), _Shape(*(forward + backward - 2 * centre) / units)

    @functools.cached_property
    def order(self) -> list[int] | None:
        """The inner coordinate and any outer one; None if no coordinate is a location or a scale."""
        if not self.is_open or self.centre.shape[1] > 2:
            return None
        first, second = self.changes(self.centre[:1], self.rows[:1])
        size = np.hypot(first.median, first.log_spread)[:, 0]
        # Far from 0, the rounding of the quantiles themselves shows in their differences.
        fitted = self.shape_at(self.centre[:1], self.rows[:1])
        rounding = 100 * EPSILON * np.abs(fitted.median[0]) / np.exp(fitted.log_spread[0])

        def is_unchanged(change: Array) -> Array:
            return np.abs(change[:, 0]) < _UNCHANGED * size + np.minimum(rounding, 0.01 * size)

        if size.size == 1:
            return [0] if is_unchanged(first.skew)[0] else None
        shifts = is_unchanged(first.skew) & is_unchanged(first.log_spread) & is_unchanged(second.median)
        return [int(shifts.argmax()), int(shifts.argmin())] if shifts.sum() == 1 else None

    def transform(self) -> Callable[[Array, Array], Array]:
        """Return the map from normal scores of shape (count, unknowns), and each one's replicate, to coordinates."""
        likelihood, first = Likelihood(self.space), self.changes(self.centre, self.rows)[0]
        return self._of_one(likelihood, first) if self.centre.shape[1] == 1 else self._of_two(likelihood, first)

    def _of_one(self, likelihood: Likelihood, first: _Shape) -> Callable[[Array, Array], Array]:
        """Return the map for one unknown, from a table of its posterior."""

        def log_density(values: Array, rows: Array) -> Array:
            first = self.changes(values[..., None], np.broadcast_to(rows, values.shape))[0]
            return likelihood.marginal(values[..., None], rows) + np.log(np.hypot(first.median, first.log_spread)[0])

        error = self.steps[:, 0] / np.hypot(2 * first.median, first.log_spread)[0] / self.root_size
        table = tabulate(log_density, self.centre[:, 0], error).quantiles(_OUTER_SCORES)
        return lambda normals, rows: _looked_up(table, normals[:, 0], rows)[:, None]

    def _of_two(self, likelihood: Likelihood, first: _Shape) -> Callable[[Array, Array], Array]:
        """Return the map for two unknowns, from tables of the outer one's posterior and of the inner one given that."""
        assert self.order
        inner, outer = self.order
        fitted = self.shape_at(self.centre, self.rows)

        def placed(inners: Array, outers: Array) -> Array:
            return np.stack(np.broadcast_arrays(inners, outers), axis=-1)[..., [inner, outer]]

        def origin_and_unit(outers: Array, rows: Array) -> tuple[Array, Array]:
            """Return, at each outer value, the inner one that gives the fitted median and the step of one spread."""
            start, step = self.centre[rows, inner], self.steps[rows, inner] / _STEP
            shape = self.shape_at(placed(np.array([start, start + step]), outers), rows)
            per_median = step / (shape.median[1] - shape.median[0])
            origin = start + (fitted.median[rows] - shape.median[0]) * per_median
            return origin, np.exp(shape.log_spread[0]) * per_median

        def given(outers: Array, rows: Array) -> Tabulated:
            """The likelihood at each outer value, against the median's distance from the fitted one in spreads."""
            origin, unit = origin_and_unit(outers, rows)

            def log_likelihood(offsets: Array, some: Array) -> Array:
                return likelihood.marginal(placed(origin[some] + offsets * unit[some], outers[some]), rows[some])

            return tabulate(log_likelihood, 0 * origin, np.full(rows.size, 0.5 / self.root_size))

        def log_marginal(nodes: Array, rows: Array) -> Array:
            outers, rows = nodes.ravel(), np.tile(rows, len(nodes))
            steps = np.array([[-1], [1]]) * self.steps[rows, outer]
            log_spreads = self.shape_at(placed(self.centre[rows, inner], outers + steps), rows).log_spread
            log_prior = log_spreads.mean(axis=0) + np.log(np.abs(log_spreads[1] - log_spreads[0]))
            return (given(outers, rows).log_integral + log_prior).reshape(nodes.shape)

        outer_error = self.steps[:, outer] / np.abs(first.log_spread[outer]) / self.root_size
        marginal = tabulate(log_marginal, self.centre[:, outer], outer_error)
        outer_table = marginal.quantiles(_OUTER_SCORES)
        least, most = marginal.scores[:, [0, -1]].T.clip(-LARGEST_SCORE, LARGEST_SCORE)
        outers = marginal.quantiles(least[:, None] + (most - least)[:, None] * (chebyshev_nodes(_NODES) + 1) / 2)
        offsets = given(outers.ravel(), self.rows.repeat(_NODES)).quantiles(LARGEST_SCORE * chebyshev_nodes(_NODES))
        offsets = offsets.reshape(-1, _NODES, _NODES)

        def transform(normals: Array, rows: Array) -> Array:
            across = interpolation_weights(2 * (normals[:, 0] - least[rows]) / (most - least)[rows] - 1, _NODES)
            along = interpolation_weights(normals[:, 1] / LARGEST_SCORE, _NODES)
            outers = _looked_up(outer_table, normals[:, 0], rows)
            origin, unit = origin_and_unit(outers, rows)
            return placed(origin + unit * np.einsum("pi,pij,pj->p", across, offsets[rows], along), outers)

        return transform


def _looked_up(table: Array, scores: Array, rows: Array) -> Array:
    """Linear interpolation in each row's table of values at ``_OUTER_SCORES``."""
    place = (scores + LARGEST_SCORE) / (2 * LARGEST_SCORE) * (_OUTER_SCORES.size - 1)
    cell = place.astype(int).clip(0, _OUTER_SCORES.size - 2)
    return table[rows, cell] + (place - cell) * (table[rows, cell + 1] - table[rows, cell])
