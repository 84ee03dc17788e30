"""The one likelihood: any families, any pattern of missing and censored values, pairs or systems.

It is the marginals' terms, as if all were independent, plus a dependence term for each unit.
"""

from __future__ import annotations

import enum
import functools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...data import ROLES, Observations
from ...data.observations import cut
from ...families.derived_marginal import has_kink
from ...families.family import Family
from ...families.spans import Span, span_of
from ...numerics.arrays import Array, Floats, blocks
from ...numerics.differences import Expansion, Objective, Surface, derivatives_on_stencil, stencil
from .samples import Samples
from .space import Space
from .terms import counted, dependence_terms, marginal_terms

_TILE = 32_000
# The rounding in one term: of formulas, of a difference of cdfs, and of a density that comes from differences.
_EXACT_NOISE, _INTERVAL_NOISE, _DERIVED_NOISE = 1e-15, 1e-13, 1e-10


class Irregularity(enum.Flag):
    """The ways in which a fit can fall outside large-sample likelihood theory. A regular fit has none."""

    #: Every strength is a run-out, in a model whose one unknown is the strength's.
    NO_FAILURE = enum.auto()
    #: An end of a support is estimated, as a free location is.
    THRESHOLD = enum.auto()
    #: A density has a kink that its unknowns move.
    KINK = enum.auto()
    #: A part of a mixture is estimated, so the likelihood can have several maxima, and spikes.
    MIXTURE = enum.auto()
    # Only a fit shows these two.
    RIDGE = enum.auto()
    BOUNDARY = enum.auto()


#: A part at some points, as a function of a tile's replicates and observations.
ByTile: TypeAlias = Callable[[slice, Observations], Any]


class UnitTerms(NamedTuple):
    """For a tile: the terms of one unit of each row, of shape (points, replicates, rows), and the rows' counts."""

    replicates: slice
    marginal: Array
    dependence: Array
    counts: Array
    sides: dict[str, Observations]


def _tiles(points: int, rows: int, columns: int, units: int) -> Iterator[tuple[slice, slice]]:
    for some_rows in blocks(rows, points * columns * units, _TILE):
        for some_units in blocks(units, points * columns, _TILE):
            yield some_rows, some_units


class Likelihood:
    """Log-likelihoods at points of shape (stencil, rows, dimension), for the given rows of a batch."""

    def __init__(self, space: Space) -> None:
        self.space, self.samples = space, space.samples
        self.roles = [role for role in ROLES if role in space.parts]
        copula = space.template.copula
        self.dependent = "copula" in space.parts and self.samples.paired and not copula._is_independent()
        self.noise = self._noise()
        self.irregularity = self._irregularity()
        # Units that censoring has left next to nothing of add neither curvature nor rounding.
        rows = max(side.values.shape[-1] for side in self.samples.by_role().values())
        has_counts = any(side.counts is not None for side in self.samples.by_role().values())
        self.terms = max(rows, self.samples.effective_units) if has_counts else self.samples.units

    def _irregularity(self) -> Irregularity:
        space, strength, found = self.space, self.samples.strength, Irregularity(0)
        has_only_run_outs = strength.low is not None and not np.isfinite(strength.ends[1]).any()
        if has_only_run_outs and not space.predictors and [slot.parts for slot in space.slots] == [("strength",)]:
            found |= Irregularity.NO_FAILURE
        if space.thresholds:
            found |= Irregularity.THRESHOLD
        for marginal in (getattr(space.template, role) for role in self.roles):
            if has_kink(marginal):
                found |= Irregularity.KINK
            if any(part.unknown for part in marginal._populations().values()):
                found |= Irregularity.MIXTURE
        return found

    def _noise(self) -> float:
        copula = self.space.template.copula
        sides = [part for side in self.samples.by_role().values() for part in (side, side.window) if part]
        inexact = [side for side in sides if side.low is not None]
        if self.dependent and not copula._has_density():
            return _DERIVED_NOISE
        if self.dependent and copula._is_numerical() and any(side.is_censored.any() for side in inexact):
            return _DERIVED_NOISE
        return _INTERVAL_NOISE if any(side.has_intervals for side in inexact) else _EXACT_NOISE

    def on(self, samples: Samples) -> Likelihood:
        """Return the likelihood of the same model on other samples."""
        return type(self)(self.space.on(samples))

    @property
    def surface(self) -> Surface:
        # Not cached: it refers back to this object, and the cycle would keep the samples in memory.
        is_kinked = Irregularity.KINK in self.irregularity
        shortcut = functools.partial(self._by_chain_rule, self.dependent) if self.space.predictors else None
        widths = self.space.location_widths
        return Surface(self.joint, self.terms, self.noise, *self.space.geometry, is_kinked, shortcut, widths)

    @property
    def marginal_surface(self) -> Surface:
        """The marginals' terms alone, over their own coordinates."""
        shortcut = functools.partial(self._by_chain_rule, False) if self.space.predictors else None
        return replace(self.surface.part(self.marginal, self.space.marginal), shortcut=shortcut)

    def _by_tile(self, part: str, points: Array, rows: Array) -> ByTile:
        if self.space.has_formula(part):
            return lambda some_rows, side: self.space.unit_family(part, points[:, some_rows], rows[some_rows], side)
        family = self.space.family(part, points, rows)
        return lambda some_rows, _: family._map(lambda value: value[:, some_rows, None, None])

    def _distinct(self, role: str, points: Array, rows: Array) -> tuple[ByTile, Array]:
        """A marginal at the stencil's points that differ in its own coordinates, and which one each point is."""
        seen: dict[bytes, int] = {}
        owners = [
            seen.setdefault(own.tobytes(), index) for index, own in enumerate(points[..., self.space.columns[role]])
        ]
        firsts = list(seen.values())
        return self._by_tile(role, points[firsts], rows), np.searchsorted(firsts, owners)

    def joint(self, points: Array, rows: Array) -> Array:
        """Return the joint log-likelihood, of shape (stencil, rows)."""
        marginals = {role: self._distinct(role, points, rows) for role in self.roles}
        total = self._marginal_sum(marginals, rows)
        if not self.dependent:
            return total

        def rank(role: str, samples: Samples, some_rows: slice) -> Span:
            family, owners = marginals[role]
            side = samples.by_role()[role]
            found = span_of(family(some_rows, side), side)
            return found.map(lambda form: form[owners]) if self.space.columns[role] else found

        return total + self._dependence_sum(
            points, rows, lambda role, samples, some_rows, _: rank(role, samples, some_rows)
        )

    def marginal(self, points: Array, rows: Array) -> Array:
        """The marginals' terms alone. The points need no copula coordinates."""
        return self._marginal_sum({role: self._distinct(role, points, rows) for role in self.roles}, rows)

    def ranks_at(self, marginal_points: Array) -> dict[str, Span]:
        """The ranks of every observation, with one point for each replicate."""
        ranks, everyone = {}, np.arange(self.samples.replicates)
        for role, side in self.samples.by_role().items():
            ranks[role] = span_of(self.space.unit_family(role, marginal_points, everyone, side), side)
        return ranks

    def dependence_given(self, ranks: dict[str, Span]) -> Objective:
        """The dependence terms as a function of the copula's coordinates, with the marginals held."""

        def objective(points: Array, rows: Array) -> Array:
            whole = np.empty((*points.shape[:2], len(self.space.slots)))
            whole[..., self.space.copula] = points
            return self._dependence_sum(
                whole,
                rows,
                lambda role, _, some_rows, units: ranks[role].map(lambda form: cut(form, rows[some_rows], units)),
            )

        return objective

    def unit_terms(self, points: Array, rows: Array, with_dependence: bool = True) -> Iterator[UnitTerms]:
        """Tile by tile. Without the dependence, the points need no copula coordinates."""
        is_dependent = self.dependent and with_dependence
        by_tile = {part: self._by_tile(part, points, rows) for part in [*self.roles, *["copula"] * is_dependent]}
        for roles in [self.roles] if self.samples.paired else [[role] for role in self.roles]:
            for some_rows, units in _tiles(len(points), len(rows), *getattr(self.samples, roles[0]).values.shape[1:]):
                sides = {role: getattr(self.samples, role).take(rows[some_rows], units) for role in roles}
                families = {role: by_tile[role](some_rows, side) for role, side in sides.items()}
                marginal = sum(marginal_terms(families[role], side).sum(axis=-2) for role, side in sides.items())
                dependence: Floats = 0.0
                if is_dependent:
                    u, v = (span_of(families[role], side) for role, side in sides.items())
                    dependence = dependence_terms(
                        by_tile["copula"](some_rows, sides["strength"]), u, v, *sides.values()
                    )
                first = sides[roles[0]]
                shape = (len(points), *first.values[:, 0].shape)
                terms = np.broadcast_to(marginal, shape), np.broadcast_to(dependence, shape)
                yield UnitTerms(some_rows, *terms, first.weights[:, 0], sides)

    def _by_chain_rule(self, with_dependence: bool, centre: Array, basis: Array, rows: Array) -> Expansion:
        """Each unit's term is differenced in the few predictors, so the work does not grow with the coefficients."""
        space, (count, dimension) = self.space, centre.shape
        spans = {name: span for name, span in space.spans.items() if span.start < dimension}
        intercepts, size = space.intercepts[: len(spans)], len(spans)
        # Steps of the intercepts that have the spread which the whole basis gives them.
        steps = np.linalg.qr(basis[:, :, intercepts], mode="r")
        offsets = stencil(size, central=size < 3)
        first_weights, second_weights = derivatives_on_stencil(np.eye(len(offsets)), size)
        points = np.tile(centre, (len(offsets), 1, 1))
        points[..., intercepts] += (offsets @ steps).swapaxes(0, 1)
        per_step = np.linalg.inv(steps)
        # From values on the stencil to derivatives by the predictors themselves.
        to_first = per_step @ first_weights.T
        to_second = np.einsum("ria,rjb,sab->rijs", per_step, per_step, second_weights)
        value, gradient, hessian = np.zeros(count), np.zeros(centre.shape), np.zeros(basis.shape)
        for some, marginal, dependence, counts, sides in self.unit_terms(points, rows, with_dependence):
            terms = counted(marginal + dependence, counts).swapaxes(0, 1)
            value[some] += terms[:, 0].sum(axis=-1)
            terms = terms - terms[:, :1]
            first, columns = to_first[some] @ terms, space.model_matrices(sides, list(spans))
            for i, (name, span) in enumerate(spans.items()):
                gradient[some, span] += (first[:, i, None] @ columns[name])[:, 0]
                second = to_second[some, i, : i + 1] @ terms
                for j, (other, own) in enumerate(list(spans.items())[: i + 1]):
                    hessian[some, span, own] += (second[:, j, :, None] * columns[name]).swapaxes(1, 2) @ columns[other]
        hessian = np.tril(hessian) + np.tril(hessian, -1).swapaxes(1, 2)
        return Expansion(value, (basis @ gradient[..., None])[..., 0], basis @ hessian @ basis.swapaxes(1, 2))

    def _marginal_sum(self, marginals: dict[str, tuple[ByTile, Array]], rows: Array) -> Array:
        total = np.zeros(())
        for role, (family, owners) in marginals.items():
            side, sums = getattr(self.samples, role), np.zeros((owners.max() + 1, len(rows)))
            for some_rows, units in _tiles(len(sums), len(rows), *side.values.shape[1:]):
                tile = side.take(rows[some_rows], units)
                terms = counted(marginal_terms(family(some_rows, tile), tile), tile.counts)
                sums[:, some_rows] += terms.sum(axis=(-2, -1))
            total = total + sums[owners]
        return total

    def _dependence_sum(self, points: Array, rows: Array, rank: Callable[[str, Samples, slice, slice], Span]) -> Array:
        """Return the sum of the units' dependence terms, given a function that gives a tile's ranks in each role."""
        by_tile, total = self._by_tile("copula", points, rows), np.zeros(points.shape[:2])
        for some_rows, units in _tiles(len(points), len(rows), *self.samples.strength.values.shape[1:]):
            samples = self.samples.take(rows[some_rows], units)
            u, v = (rank(role, samples, some_rows, units) for role in ROLES)
            terms = dependence_terms(by_tile(some_rows, samples.strength), u, v, samples.strength, samples.stress)
            counts = samples.stress.counts
            total[:, some_rows] += counted(terms, None if counts is None else counts[:, 0]).sum(axis=-1)
        if type(self.space.template.copula)._domain is Family._domain:
            return total
        copula = self.space.family("copula", points, rows)
        for name, value in copula.params.items():  # A known parameter's range can depend on unknown ones.
            total = np.where(
                copula._domain(name).contains(value) | (name in self.space.template.copula.unknown), total, -np.inf
            )
        return total
