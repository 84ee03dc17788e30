"""The one likelihood: any families, any pattern of missing and censored values, pairs or systems.

It is the marginals' terms, as if all were independent, plus a dependence term for each unit.
"""

from __future__ import annotations

import enum
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...data import ROLES
from ...data.observations import cut
from ...families.derived_marginal import has_kink
from ...families.family import Family
from ...families.spans import Span, span_of
from ...marginals import Marginal
from ...numerics.arrays import Array, Floats, blocks
from ...numerics.differences import Objective, Surface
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


def _tiles(stencil: int, rows: int, columns: int, units: int) -> Iterator[tuple[slice, slice]]:
    for some_rows in blocks(rows, stencil * columns * units, _TILE):
        for some_units in blocks(units, stencil * columns, _TILE):
            yield some_rows, some_units


def _for_tile(family: Any, some_rows: slice) -> Any:
    return family._map(lambda value: value[:, some_rows, None, None])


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
        if has_only_run_outs and [slot.parts for slot in space.slots] == [("strength",)]:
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
        """The same model on other samples."""
        return type(self)(self.space.on(samples))

    @property
    def surface(self) -> Surface:
        # Not cached: it refers back to this object, and the cycle would keep the samples in memory.
        return Surface(self.joint, self.terms, self.noise, *self.space.geometry, Irregularity.KINK in self.irregularity)

    def _distinct(self, role: str, points: Array, rows: Array) -> tuple[Marginal, Array]:
        """A marginal at the stencil's points that differ in its own coordinates, and which one each point is."""
        seen: dict[bytes, int] = {}
        owners = [
            seen.setdefault(own.tobytes(), index) for index, own in enumerate(points[..., self.space.columns[role]])
        ]
        firsts = list(seen.values())
        return self.space.family(role, points[firsts], rows), np.searchsorted(firsts, owners)

    def joint(self, points: Array, rows: Array) -> Array:
        marginals = {role: self._distinct(role, points, rows) for role in self.roles}
        total = self._marginal_sum(marginals, rows)
        if not self.dependent:
            return total

        def rank(role: str, samples: Samples, some_rows: slice) -> Span:
            family, owners = marginals[role]
            found = span_of(_for_tile(family, some_rows), samples.by_role()[role])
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
            family = self.space.family(role, marginal_points, everyone)
            ranks[role] = span_of(family._map(lambda value: value[:, None, None]), side)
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

    def unit_terms(self, points: Array, rows: Array) -> Iterator[tuple[slice, Array, Array, Array]]:
        """Tile by tile, the marginal and the dependence term of one unit of each row, and the rows' counts."""
        model = self.space.model(points, rows)
        for roles in [ROLES] if self.samples.paired else [(role,) for role in ROLES]:
            for some_rows, units in _tiles(len(points), len(rows), *getattr(self.samples, roles[0]).values.shape[1:]):
                sides = {role: getattr(self.samples, role).take(rows[some_rows], units) for role in roles}
                families = {part: _for_tile(family, some_rows) for part, family in model._families().items()}
                marginal = sum(marginal_terms(families[role], side).sum(axis=-2) for role, side in sides.items())
                dependence: Floats = 0.0
                if self.dependent:
                    u, v = (span_of(families[role], side) for role, side in sides.items())
                    dependence = dependence_terms(families["copula"], u, v, sides["strength"], sides["stress"])
                shape = (len(points), *sides[roles[0]].values[:, 0].shape)
                counts = sides[roles[0]].weights[:, 0]
                yield some_rows, np.broadcast_to(marginal, shape), np.broadcast_to(dependence, shape), counts

    def _marginal_sum(self, marginals: dict[str, tuple[Marginal, Array]], rows: Array) -> Array:
        total = np.zeros(())
        for role, (family, owners) in marginals.items():
            side, sums = getattr(self.samples, role), np.zeros((owners.max() + 1, len(rows)))
            for some_rows, units in _tiles(len(sums), len(rows), *side.values.shape[1:]):
                tile = side.take(rows[some_rows], units)
                terms = counted(marginal_terms(_for_tile(family, some_rows), tile), tile.counts)
                sums[:, some_rows] += terms.sum(axis=(-2, -1))
            total = total + sums[owners]
        return total

    def _dependence_sum(self, points: Array, rows: Array, rank: Callable[[str, Samples, slice, slice], Span]) -> Array:
        copula, total = self.space.family("copula", points, rows), np.zeros(points.shape[:2])
        for some_rows, units in _tiles(len(points), len(rows), *self.samples.strength.values.shape[1:]):
            samples = self.samples.take(rows[some_rows], units)
            u, v = (rank(role, samples, some_rows, units) for role in ROLES)
            terms = dependence_terms(_for_tile(copula, some_rows), u, v, samples.strength, samples.stress)
            counts = samples.stress.counts
            total[:, some_rows] += counted(terms, None if counts is None else counts[:, 0]).sum(axis=-1)
        if type(copula)._domain is Family._domain:
            return total
        for name, value in copula.params.items():  # A known parameter's range can depend on unknown ones.
            total = np.where(
                copula._domain(name).contains(value) | (name in self.space.template.copula.unknown), total, -np.inf
            )
        return total
