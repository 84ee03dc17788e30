"""The failure probability of a continuous strength under many loads of a spectrum, as a sum over cells of strength."""

from __future__ import annotations

from operator import itemgetter

import numpy as np

from ..numerics.arrays import Array, Floats, blocks
from ..numerics.logspace import times
from ..numerics.quadrature import gauss_legendre
from ..numerics.rank import Rank
from .evaluation import rounding_error
from .integrals import mean_chance
from .staircase import Cells, Staircase
from .stress_strength import StressStrength

_VALUES_AT_A_TIME = 100_000
# On a power of the rank, over a cell whose logit spans w, Gauss's two-point rule errs by less than this times w ** 4.
_GAUSS_ERROR = 1e-3


def under_spectrum(
    flat: StressStrength, count: int, staircase: Staircase, resolution: int, tolerance: float, smooth_tolerance: float
) -> tuple[Rank, Array, bool]:
    """Return the failure probability of each of ``count`` models in a flat batch, and its error.

    The last result says whether the cells were exact. If they were not, the error leaves out that of merging them.
    """
    stress = flat.stress._map(itemgetter(0))
    weights = -np.diff(stress._ranks_of_levels().q, prepend=1.0)
    cells = staircase.cells(stress._levels(), weights, resolution)
    parts = [
        _CellSum(flat._map(itemgetter(part)), part.stop - part.start, cells).total(tolerance, smooth_tolerance)
        for part in blocks(count, cells.starts.size, _VALUES_AT_A_TIME)
    ]
    p, q, error = np.concatenate(parts, axis=1)
    return Rank(p=np.minimum(p, 1), q=np.minimum(q, 1)), error + rounding_error(np.minimum(p, q)), cells.is_exact


class _CellSum:
    """The chance of each cell times the chance of failing in it, for a flat batch of models.

    Most cells are narrow, and two points in each will do. One that is wide and matters gets an integral of its own.
    """

    def __init__(self, flat: StressStrength, count: int, cells: Cells) -> None:
        self.copula, self.cells = flat.copula, cells
        strength = flat.strength._map(lambda value: value[:, None])
        edges = flat.structure._iid_failure_probability(strength._rank_at(np.append(cells.starts, np.inf)))
        p, q, logit = (
            np.broadcast_to(form, (count, cells.starts.size + 1)) for form in (edges.p, edges.q, edges.logit)
        )
        #: Each has the shape (models, cells).
        self.below, self.above = p[:, :-1], q[:, 1:]
        self.masses = np.maximum(np.where(p[:, 1:] < 0.5, np.diff(p), -np.diff(q)), 0)
        self.logit_spans = np.diff(logit)
        levels = flat.stress._ranks_of_levels()
        shape = count, flat.stress._levels().size
        #: The stress's cdf at each level, of shape (models, levels).
        self.levels = Rank(p=np.broadcast_to(levels.p, shape), q=np.broadcast_to(levels.q, shape))
        self.strength_error = flat.structure.size * flat.strength._rank_error()

    def total(self, tolerance: float, smooth_tolerance: float) -> Array:
        """Return the failure probability, R and their error, of shape (3, models)."""
        member, cell = np.nonzero(self.masses > 0)
        mass, certain = self.masses[member, cell], self.below[:, 0]

        def by_member(values: Array) -> Array:
            return np.bincount(member, mass * values, len(certain))

        is_constant = self.copula._is_independent()
        nodes = gauss_legendre(1 if is_constant else 2)[0]
        found = self._failure(member, cell, Rank(p=nodes[None]))
        p, q, error = (values.mean(axis=1) for values in np.broadcast_arrays(found.p, found.q, found.error))
        if not is_constant:
            span = self.logit_spans[member, cell]
            smaller = np.minimum(certain + by_member(p), by_member(q))
            # Two points say nothing of a very wide cell, unless no level can break the part there.
            is_safe = self.cells.first_passed[cell] == self.levels.p.shape[1]
            doubt = np.where(span < 1, _GAUSS_ERROR * span**4 * np.minimum(found.p, found.q).max(axis=1), ~is_safe)
            allowed = max(tolerance / self.cells.starts.size, smooth_tolerance) * smaller[member]
            wide = np.flatnonzero(mass * doubt > allowed)
            error += doubt
            if wide.size:
                mean, error[wide] = mean_chance(
                    lambda some, position: self._failure(member[wide[some]], cell[wide[some]], position),
                    wide.size,
                    tolerance,
                    smooth_tolerance,
                )
                p[wide], q[wide] = mean.p, mean.q
        is_unknown = np.isnan(self.masses).any(axis=1)
        totals = [certain + by_member(p), by_member(q), by_member(error) + self.strength_error]
        return np.where(is_unknown, np.nan, totals)

    def _failure(self, member: Array, cell: Array, position: Rank) -> Rank:
        """Return the chance of failing at some positions in each model's cell, of shape (cells, positions)."""
        shape = member.size, position.p.shape[-1]
        mass = self.masses[member, cell, None]
        p = self.below[member, cell, None] + mass * position.p
        q = self.above[member, cell, None] + mass * position.q
        log_survival, noise = np.zeros((2, *shape))
        for part in blocks(member.size, shape[1] * self.cells.counts.shape[1], _VALUES_AT_A_TIME):
            u = Rank(p=p[part, :, None].clip(1e-300), q=q[part, :, None].clip(1e-300))
            log_survival[part], noise[part] = self._log_survival(member[part], cell[part], u)
        # The noise cannot matter more than the chance of surviving at all, with it.
        return Rank(log_q=log_survival, error=np.minimum(noise * np.exp(np.minimum(log_survival + noise, 0)), 1))

    def _log_survival(self, member: Array, cell: Array, u: Rank) -> tuple[Array, Floats]:
        """Return the log of the chance that a strength of rank u survives all the loads, and its error."""
        counts = self.cells.counts[cell, None]
        passed = self.cells.first_passed[cell, None, None] + np.arange(counts.shape[-1])
        level = np.minimum(passed, self.levels.p.shape[1]) - 1
        v = Rank(p=self.levels.p[member[:, None, None], level], q=self.levels.q[member[:, None, None], level])
        copula = self.copula._map(lambda value: value[member, None, None])
        passes = v.where(np.isinf(v.logit), copula._given_strength(copula._past_ties(v, True), copula._past_ties(u)))
        noise = (counts * passes.error).sum(axis=-1) if np.any(passes.error) else 0.0
        return times(counts, passes.log_p).sum(axis=-1), noise
