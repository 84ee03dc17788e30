"""The failure probability of one strength under many loads, as an integral over the strength's rank."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..families.marginal import Marginal
from ..marginals.multiplied import _Multiplied
from ..numerics.arrays import EPSILON, Array, Floats, blocks
from ..numerics.logspace import times
from ..numerics.quadrature import TOLERANCE
from ..numerics.rank import Rank
from ..numerics.roots import solve_increasing
from .cells import Conditional, just_below, summed_over_cells
from .evaluation import DERIVED_TOLERANCE, EXACT_TOLERANCE, Outcome
from .integrals import mean_chance
from .spectrum import under_spectrum
from .staircase import Staircase
from .stress_strength import INDEPENDENCE, StressStrength
from .structures import Structure

# Past so many loads at each share, the rounding in a derived tail would show, and the tail is integrated instead.
_MANY_LOADS = 50
_INTEGRATED_TAIL_ERROR = 1e-9
# A resolution that merges no cells unless the strength wears.
_WHOLE_SPECTRUM = 1024
MERGED_CELLS = "merged cells"


@dataclass(frozen=True, eq=False)
class Loading:
    """The shares of the strength that loads meet, in order, and how many loads meet each."""

    shares: Array
    counts: Array

    @functools.cached_property
    def staircase(self) -> Staircase:
        return Staircase(self.shares, self.counts)


ONE_LOAD = Loading(np.ones(1), np.ones(1))


def under_loads(
    model: StressStrength, loading: Loading, smooth_tolerance: float = 0.0, resolution: int = _WHOLE_SPECTRUM
) -> Outcome:
    """Return the chance of surviving loads that are each tied to the strength by the copula, and independent given it.

    The ``resolution`` is that of the cells of a discrete stress. Where it merges any, the outcome's method is
    ``MERGED_CELLS``, and its error leaves that out.
    """
    return model._mean_over_conditions(lambda members: _under_loads(members, loading, smooth_tolerance, resolution))


def _under_loads(model: StressStrength, loading: Loading, smooth_tolerance: float, resolution: int) -> Outcome:
    """Return the failure probability under a life of loads, for a model that is no average over conditions."""
    if (load := model.stress._fixed_value()) is not None:  # Then only the hardest one matters.
        share = np.where(load > 0, loading.shares[0], loading.shares[-1]).clip(1e-300)
        return model._with(strength=_Multiplied._of(model.strength, factor=share))._outcome()
    if model.strength._fixed_value() is not None:
        model = model._with(copula=INDEPENDENCE)
    if model.structure.size > 1 and not model.copula._is_independent():
        raise InputError(
            "Life is defined for several strengths only under independence, since the copula does not say how "
            "one load is tied to all of them. Use one component, or a System of them."
        )
    flat, shape, method = model._flat(), model.batch_shape, "conditional"
    is_derived = model.stress._rank_error() or model.strength._rank_error() or model.copula._is_numerical()
    tolerance = 100 * TOLERANCE if is_derived else TOLERANCE
    if model.stress._is_discrete and "strength" in model._varying and not model.strength._is_discrete:
        failure, error, is_exact = under_spectrum(
            flat, math.prod(shape), loading.staircase, resolution, tolerance, smooth_tolerance
        )
        method = method if is_exact else MERGED_CELLS
    else:
        failure, error = mean_chance(_chance_given_rank(flat, loading), math.prod(shape), tolerance, smooth_tolerance)
    is_safe = loading.shares[0] * flat.strength.support[0] >= flat.stress.support[1]
    error = np.where(is_safe, 0.0, np.maximum(error, 1e-300))
    failure = Rank(p=failure.p.reshape(shape), q=failure.q.reshape(shape))
    return Outcome(failure, error.reshape(shape), method, DERIVED_TOLERANCE if is_derived else EXACT_TOLERANCE)


def _chance_given_rank(flat: StressStrength, loading: Loading) -> Conditional:
    """Return the chance of failing under the loads as a function of the strength's rank, for a flat batch."""
    stress_error, strength_error = flat.stress._rank_error(), flat.strength._rank_error()
    integrates_tail = bool(stress_error) and loading.counts.mean() > _MANY_LOADS

    def failure_given(members: Array, rank: Rank) -> Rank:
        """Return the chance that some load breaks a part whose strength has this rank."""
        some = flat._map(lambda value: value[members, None, None])
        u = _component_rank(flat.structure, rank).map(lambda form: form[..., None])
        strength, copula = some.strength._quantile(u), some.copula
        log_survival: Floats = 0.0
        noise: Floats = 0.0
        for v, counts in _exposures(some.stress, strength, loading, integrates_tail):
            passes = v.where(
                np.isinf(v.logit), copula._given_strength(copula._past_ties(v, True), copula._past_ties(u))
            )
            log_survival = log_survival + times(counts, passes.log_p).sum(axis=-1)
            error = passes.error + (_INTEGRATED_TAIL_ERROR * v.q if integrates_tail else stress_error)
            noise = noise + (counts * error).sum(axis=-1) if np.any(error) else noise
        if np.any(noise):  # It cannot matter more than the chance of surviving at all, with it.
            noise = np.minimum(noise * np.exp(np.minimum(log_survival + noise, 0)), 1)
        return Rank(log_q=log_survival, error=noise + strength_error)

    if not flat.strength._is_discrete:
        return failure_given
    jumps = flat.structure._iid_failure_probability(flat.strength._ranks_of_levels())
    return summed_over_cells(failure_given, jumps, flat.copula._is_independent())


def _exposures(
    stress: Marginal, strength: Array, loading: Loading, integrates_tail: bool
) -> Iterator[tuple[Rank, Array]]:
    """Yield the stress's rank up to which a load is survived, and how many such loads there are.

    They come in blocks along the last axis.
    """
    if stress._is_discrete and loading.shares.size > stress._levels().size:
        # Loads that leave the strength above the same levels are alike, so the cost follows the levels.
        levels, beyond = stress._levels(), np.append(loading.counts[::-1].cumsum()[::-1], 0.0)
        above = beyond[np.searchsorted(loading.shares, levels / strength, side="right")]
        above = np.where(strength > 0, above, beyond[0] - beyond[np.searchsorted(loading.shares, levels / strength)])
        above = np.where(strength == 0, beyond[0] * (levels < 0), above)
        between = np.concatenate([[-np.inf], levels[:-1] + np.diff(levels) / 2, [np.inf]])
        yield stress._rank_at(between), -np.diff(above, prepend=beyond[0], append=0.0)
        return
    for part in blocks(loading.shares.size, strength.size, 64_000):
        limit = just_below(stress, loading.shares[part] * strength)
        yield stress._data_rank(limit) if integrates_tail else stress._rank_at(limit), loading.counts[part]


def _component_rank(structure: Structure, rank: Rank) -> Rank:
    """Return the rank among single components of a system's own strength, the load that just breaks it."""
    if structure.size == 1:
        return rank
    wanted = rank.logit.ravel()

    def gap(logit: Array, members: Array) -> Array:
        return np.clip(structure._iid_failure_probability(Rank(logit=logit)).logit, -800, 800) - wanted[members]

    return Rank(logit=solve_increasing(gap, wanted.size, -740, 740, EPSILON).reshape(rank.logit.shape))
