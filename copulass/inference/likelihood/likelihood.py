"""The one likelihood: any families, any pattern of missing and censored values, pairs or systems.

It is the marginals' terms, as if all were independent, plus a dependence term for each unit.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...copulas import Copula
from ...data import ROLES
from ...family import Family
from ...marginals import Marginal
from ...numerics.arrays import Array, blocks
from ...numerics.differences import Objective, Surface
from ...numerics.quadrature import integrate_ranks
from ...numerics.rank import Rank
from .samples import Samples, Side
from .space import Space

_TILE = 32_000
# The rounding in one term: of formulas, and of a density that comes from differences.
_EXACT_NOISE, _DERIVED_NOISE = 1e-15, 1e-10


def marginal_terms(family: Marginal, side: Side) -> Array:
    terms = family._log_density_at(side.values)
    if side.censored is not None:
        terms = np.where(side.censored, family._data_rank(side.values).log_q, terms)
    return terms if side.missing is None else np.where(side.missing, 0.0, terms)


def dependence_terms(copula: Copula, u: Rank, v: Rank, strength: Side, stress: Side) -> Array:
    """For each unit, the log of its likelihood over what that would be under independence."""
    total = _given_stress(copula, u, v, strength.censored, strength.missing)
    total = total[..., 0, :] if total.shape[-2] == 1 else total.sum(axis=-2)
    if stress.censored is None and stress.missing is None:
        return total
    censored, missing = stress.mask("censored")[:, 0], stress.mask("missing")[:, 0]
    count = (~strength.mask("missing")).sum(axis=1)
    hidden = (censored & (count > 0)) | (missing & (count > 1))
    total = np.where(missing, 0.0, total)
    if hidden.any():
        rows, units = np.nonzero(hidden)
        shape = np.broadcast_shapes(total[..., None, :].shape, strength.values.shape)

        def pick(array: Array) -> Array:
            """Of shape (..., hidden units, columns)."""
            return np.moveaxis(np.broadcast_to(array, shape), -2, -1)[..., rows, units, :]

        floor = Rank(p=np.float64(0)).where(stress.mask("missing"), v).map(pick)
        flags = pick(strength.mask("censored")), pick(strength.mask("missing"))
        total[..., rows, units] = _over_hidden_stress(copula._map(pick), u.map(pick), floor, *flags)
    return total


def _given_stress(copula: Copula, u: Rank, v: Rank, censored: Array, missing: Array) -> Array:
    terms = copula._log_density_at(u, v)
    if censored is not None and censored.any():
        terms = np.where(censored, copula._given_stress(u, v).log_q - u.log_q, terms)
    return terms if missing is None else np.where(missing, 0.0, terms)


def _over_hidden_stress(copula: Copula, u: Rank, floor: Rank, censored: Array, missing: Array) -> Array:
    """The log of the mean, over stress ranks above ``floor``, of the strengths' terms given the stress."""
    if censored.shape[-1] == 1:
        result = copula._given_strength(floor, u).log_q - floor.log_q
        if censored.any():
            u, floor = (rank.map(lambda form: form[censored]) for rank in (u, floor))
            both = copula._map(lambda value: value[censored])._quadrant(u, floor, upper=True)
            result[censored] = np.log(both) - u.log_q - floor.log_q
        return result[..., 0]

    width = censored.shape[-1]
    copula, u, floor = _rearranged(lambda array: array.reshape(-1, width, 1), copula, u, floor)
    shape, censored, missing = (censored.shape[:-1], censored.reshape(-1, width, 1), missing.reshape(-1, width, 1))

    def log_product(members: Array, share: Rank) -> Array:
        some, own, above = _rearranged(lambda array: array[members], copula, u, floor.flip())
        v = above.map(lambda form: form[:, :1]).times(share.map(lambda form: form[..., None, :])).flip()
        return _given_stress(some, own, v, censored[members], missing[members]).sum(axis=1)

    # Scaled by about its peak, since a product over many strengths leaves the range of floats.
    everyone = np.arange(len(censored))
    peak = np.nan_to_num(log_product(everyone, Rank(score=np.linspace(-6, 6, 25))), nan=-np.inf).max(axis=-1)

    def integrand(members: Array, share: Rank) -> tuple[list[Array], float]:
        return [np.nan_to_num(np.exp(log_product(members, share) - peak[members, None]))], 0.0

    tolerance = 1e-6 if copula._is_numerical() else 1e-10
    return (
        peak + np.log(integrate_ranks(integrand, everyone.size, ceiling=0.0, tolerance=tolerance).value[0])
    ).reshape(shape)


def _rearranged(change: Callable[[Array], Array], copula: Copula, u: Rank, v: Rank) -> tuple[Copula, Rank, Rank]:
    return copula._map(change), u.map(change), v.map(change)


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
        from_differences = self.dependent and not copula._has_density()
        is_censored = any(side.censored is not None for side in self.samples.sides().values())
        derived = from_differences or (self.dependent and is_censored and copula._is_numerical())
        self.noise = _DERIVED_NOISE if derived else _EXACT_NOISE

    def on(self, samples: Samples) -> Likelihood:
        """The same model on other samples."""
        return Likelihood(Space(self.space.template, self.space.shared, samples, self.space.parts))

    @property
    def surface(self) -> Surface:
        # Not cached: it refers back to this object, and the cycle would keep the samples in memory.
        return Surface(self.joint, self.samples.units, self.noise, *self.space.geometry)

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

        def rank(role: str, samples: Samples, some_rows: slice) -> Rank:
            family, owners = marginals[role]
            found = _for_tile(family, some_rows)._data_rank(samples.sides()[role].values)
            return found.map(lambda form: form[owners]) if self.space.columns[role] else found

        return total + self._dependence_sum(
            points, rows, lambda role, samples, some_rows, _: rank(role, samples, some_rows)
        )

    def marginal(self, points: Array, rows: Array) -> Array:
        """The marginals' terms alone. The points need no copula coordinates."""
        return self._marginal_sum({role: self._distinct(role, points, rows) for role in self.roles}, rows)

    def ranks_at(self, marginal_points: Array) -> dict[str, Rank]:
        """The rank of every value, with one point for each replicate."""
        ranks, everyone = {}, np.arange(self.samples.replicates)
        for role, side in self.samples.sides().items():
            family = self.space.family(role, marginal_points, everyone)
            ranks[role] = family._map(lambda value: value[:, None, None])._data_rank(side.values)
        return ranks

    def dependence_given(self, ranks: dict[str, Rank]) -> Objective:
        """The dependence terms as a function of the copula's coordinates, with the marginals held."""

        def objective(points: Array, rows: Array) -> Array:
            whole = np.empty((*points.shape[:2], len(self.space.slots)))
            whole[..., self.space.copula] = points
            return self._dependence_sum(
                whole,
                rows,
                lambda role, _, some_rows, units: ranks[role].map(lambda form: form[rows[some_rows], :, units]),
            )

        return objective

    def unit_terms(self, points: Array, rows: Array) -> Iterator[tuple[slice, Array, Array]]:
        """Tile by tile, the marginal and the dependence term of each independent unit."""
        model = self.space.model(points, rows)
        for roles in [ROLES] if self.samples.paired else [(role,) for role in ROLES]:
            for some_rows, units in _tiles(len(points), len(rows), *getattr(self.samples, roles[0]).values.shape[1:]):
                sides = {role: getattr(self.samples, role).take(rows[some_rows], units) for role in roles}
                families = {part: _for_tile(family, some_rows) for part, family in model._families().items()}
                marginal = sum(marginal_terms(families[role], side).sum(axis=-2) for role, side in sides.items())
                dependence = 0.0
                if self.dependent:
                    u, v = (families[role]._data_rank(side.values) for role, side in sides.items())
                    dependence = dependence_terms(families["copula"], u, v, sides["strength"], sides["stress"])
                shape = (len(points), *sides[roles[0]].values[:, 0].shape)
                yield some_rows, np.broadcast_to(marginal, shape), np.broadcast_to(dependence, shape)

    def _marginal_sum(self, marginals: dict[str, tuple[Marginal, Array]], rows: Array) -> Array:
        total: Array = 0.0
        for role, (family, owners) in marginals.items():
            side, sums = getattr(self.samples, role), np.zeros((owners.max() + 1, len(rows)))
            for some_rows, units in _tiles(len(sums), len(rows), *side.values.shape[1:]):
                terms = marginal_terms(_for_tile(family, some_rows), side.take(rows[some_rows], units))
                sums[:, some_rows] += terms.sum(axis=(-2, -1))
            total = total + sums[owners]
        return total

    def _dependence_sum(self, points: Array, rows: Array, rank: Callable[[str, Samples, slice, slice], Rank]) -> Array:
        copula, total = self.space.family("copula", points, rows), np.zeros(points.shape[:2])
        for some_rows, units in _tiles(len(points), len(rows), *self.samples.strength.values.shape[1:]):
            samples = self.samples.take(rows[some_rows], units)
            u, v = (rank(role, samples, some_rows, units) for role in ROLES)
            terms = dependence_terms(_for_tile(copula, some_rows), u, v, samples.strength, samples.stress)
            total[:, some_rows] += terms.sum(axis=-1)
        if type(copula)._domain is Family._domain:
            return total
        for name, value in copula.params.items():  # A known parameter's range can depend on unknown ones.
            total = np.where(
                copula._domain(name).contains(value) | (name in self.space.template.copula.unknown), total, -np.inf
            )
        return total
