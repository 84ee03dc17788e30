"""Pearson's correlation of strength and stress, which depends on the marginals as well as on the copula."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ..copulas import Copula
from ..errors import InputError, collected_warnings
from ..families.concordance import Measure
from ..marginals import Marginal
from ..numerics.arrays import Array
from ..numerics.quadrature import gauss_legendre
from ..numerics.rank import SCORE_LIMIT, Rank
from .stress_strength import StressStrength

# (half-width in normal scores, nodes). The first rule that gives both marginals' variances this well is used.
_RULES, _TOLERANCES = ((8.5, 69), (13.0, 261), (20.0, 801)), (1e-7, 1e-5, 1e-3)
# Panels of values start between the quantiles at these scores, and are halved until they resolve the cdf.
_EDGES, _HALVINGS, _MOST_PANELS, _ORDER = Rank(score=np.linspace(-8.5, 8.5, 29)), 12, 80, 6


class _Standardised(NamedTuple):
    family: Marginal
    mean: Array
    sd: Array

    def at(self, rank: Rank) -> Array:
        return (self.family._quantile(rank) - self.mean) / self.sd

    def rank(self, z: Array) -> Rank:
        return self.family._rank_at(self.mean + self.sd * z)


class _Grid(NamedTuple):
    """A rule over standardised values: each node's rank, its weight, and what it adds to the mean."""

    rank: Rank
    widths: Array
    moments: Array


def pearson_under(model: StressStrength) -> Measure:
    """Return a function that gives the correlation of the model's marginals under each copula of a batch."""
    model._require_one_population("Pearson's correlation")
    with collected_warnings():
        sides = [_Standardised(side, *map(np.asarray, side.moments()[:2])) for side in (model.strength, model.stress)]
    if not all(0 < side.sd < np.inf for side in sides):
        raise InputError("Pearson's correlation needs two marginals with a finite, positive sd. Use tau or spearman.")

    def resolves(rule: tuple[float, int], tolerance: float) -> bool:
        rank, weights = _nodes(*rule)
        return all(abs(side.at(rank) ** 2 @ weights - 1) < tolerance for side in sides)

    rule = next((rule for rule, tolerance in zip(_RULES, _TOLERANCES, strict=True) if resolves(rule, tolerance)), None)

    @functools.cache
    def grids() -> list[_Grid]:
        return [grid for side in sides if (grid := _grid_of_values(side))]

    if rule is None and len(grids()) < 2:
        raise InputError("A marginal's tail is too heavy for Pearson's correlation to be found. Use tau or spearman.")

    def measure(copula: Copula) -> Array:
        # Quantiles jump across a gap in a marginal, and those of a copula with parts are slow.
        prefers_values = (rule != _RULES[0] or copula._parts) and not copula._has_slow_conditional()
        if rule is None or (prefers_values and len(grids()) == 2):
            return _over_values(copula, *grids())
        return _over_ranks(copula, sides, max(rule, _RULES[1]) if copula._is_singular() else rule)

    return measure


def _over_ranks(copula: Copula, sides: list[_Standardised], rule: tuple[float, int]) -> Array:
    """Return the correlation as the mean product of the two standardised quantiles."""
    (strength, stress), (rank, weights) = sides, _nodes(*rule)
    given, members = rank.map(lambda form: form[:, None]), copula._map(lambda value: value[..., None, None])
    u = Rank(score=np.clip(members._inverse_given_stress(rank, given).score, -SCORE_LIMIT, SCORE_LIMIT))
    return strength.at(u) @ weights @ (stress.at(rank) * weights) + np.zeros(copula.batch_shape)


def _nodes(half_width: float, count: int) -> tuple[Rank, Array]:
    scores = np.linspace(-half_width, half_width, count)
    weights = np.exp(-(scores**2) / 2)
    return Rank(score=scores), weights / weights.sum()


def _over_values(copula: Copula, strength: _Grid, stress: _Grid) -> Array:
    """Return the correlation as the mean product of the stress and the strength's conditional mean.

    That conditional mean is an integral of the shift in the strength's cdf.
    """
    u = strength.rank.map(lambda form: form[:, None])
    shift = u.p - copula._map(lambda value: value[..., None, None])._given_stress(u, stress.rank).p
    return np.nan_to_num(shift) @ stress.moments @ strength.widths + np.zeros(copula.batch_shape)


def _grid_of_values(side: _Standardised) -> _Grid | None:
    """Return a rule over a marginal's standardised values, or None if it misses a mass and a variance of 1."""
    nodes, weights = gauss_legendre(_ORDER)

    def variances(edges: Array) -> Array:
        """Return what each panel adds to the variance."""
        z = edges[:-1, None] + np.diff(edges)[:, None] * nodes
        rank = side.rank(z)
        return 2 * np.abs(z) * np.where(z < 0, rank.p, rank.q) @ weights * np.diff(edges)

    edges = np.union1d(side.at(_EDGES), 0.0)
    for _ in range(_HALVINGS):
        middles = (edges[:-1] + edges[1:]) / 2
        halves = variances(np.sort(np.append(edges, middles))).reshape(-1, 2).sum(axis=1)
        is_rough = np.abs(variances(edges) - halves) > _TOLERANCES[0] / 10
        if not is_rough.any() or edges.size > _MOST_PANELS:
            break
        edges = np.union1d(edges, middles[is_rough])
    variance = variances(edges).sum()
    nodes, weights = gauss_legendre(2 * _ORDER)  # Strong dependence is sharper than either cdf.
    z, widths = (edges[:-1, None] + np.outer(np.diff(edges), nodes)).ravel(), np.outer(np.diff(edges), weights).ravel()
    density = side.sd * np.exp(side.family._log_density_at(side.mean + side.sd * z))
    is_resolved = abs(variance - 1) < 10 * _TOLERANCES[0] and abs(density @ widths - 1) < _TOLERANCES[1]
    return _Grid(side.rank(z), widths, z * density * widths) if is_resolved else None
