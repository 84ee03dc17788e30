"""The failure probability of one strength under many loads, as an integral over the strength's rank."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..marginals.multiplied import _Multiplied
from ..numerics.arrays import EPSILON, Array, blocks
from ..numerics.quadrature import TOLERANCE
from ..numerics.rank import Rank
from ..numerics.roots import solve_increasing
from .evaluation import DERIVED_TOLERANCE, EXACT_TOLERANCE, Outcome
from .integrals import mean_chance
from .stress_strength import INDEPENDENCE, StressStrength
from .structures import Structure

# Past so many loads at each share, the rounding in a derived tail would show, and the tail is integrated instead.
_MANY_LOADS = 50
_MENDED_ERROR = 1e-9


class Loading(NamedTuple):
    """The shares of the strength that loads meet, in order, and how many loads meet each."""

    shares: Array
    counts: Array


def under_loads(model: StressStrength, loading: Loading, smooth_tolerance: float = 0.0) -> Outcome:
    """Each load is tied to the strength by the copula, and they are independent given it."""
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
    flat, shape = model._flat(), model.batch_shape
    stress_error, strength_error = model.stress._rank_error(), model.strength._rank_error()
    is_mended = bool(stress_error) and loading.counts.mean() > _MANY_LOADS

    def failure_given(members: Array, rank: Rank) -> Rank:
        some = flat._map(lambda value: value[members, None, None])
        u = _component_rank(model.structure, rank).map(lambda form: form[..., None])
        strength, copula = some.strength._quantile(u), some.copula
        log_survival: Array = 0.0
        noise: Array = 0.0
        for part in blocks(loading.shares.size, members.size * rank.p.shape[-1], 64_000):
            limit, counts = loading.shares[part] * strength, loading.counts[part]
            v = some.stress._data_rank(limit) if is_mended else some.stress._rank_at(limit)
            passes = v.where(
                np.isinf(v.logit), copula._given_strength(copula._past_ties(v, True), copula._past_ties(u))
            )
            log_survival = log_survival + (counts * passes.log_p).sum(axis=-1)
            error = passes.error + (_MENDED_ERROR * v.q if is_mended else stress_error)
            noise = noise + (counts * error).sum(axis=-1) if np.any(error) else noise
        if np.any(noise):  # It cannot matter more than the chance of surviving at all, with it.
            noise = np.minimum(noise * np.exp(np.minimum(log_survival + noise, 0)), 1)
        return Rank(log_q=log_survival, error=noise + strength_error)

    is_derived = stress_error or strength_error or model.copula._is_numerical()
    failure, error = mean_chance(
        failure_given, math.prod(shape), 100 * TOLERANCE if is_derived else TOLERANCE, smooth_tolerance
    )
    is_safe = loading.shares[0] * flat.strength.support[0] >= flat.stress.support[1]
    error = np.where(is_safe, 0.0, np.maximum(error, 1e-300))
    failure = Rank(p=failure.p.reshape(shape), q=failure.q.reshape(shape))
    return Outcome(failure, error.reshape(shape), "conditional", DERIVED_TOLERANCE if is_derived else EXACT_TOLERANCE)


def _component_rank(structure: Structure, rank: Rank) -> Rank:
    """Where a system's own strength, the load that just breaks it, lies among single components."""
    if structure.size == 1:
        return rank
    wanted = rank.logit.ravel()

    def gap(logit: Array, members: Array) -> Array:
        return np.clip(structure._alike(Rank(logit=logit)).logit, -800, 800) - wanted[members]

    return Rank(logit=solve_increasing(gap, wanted.size, -740, 740, EPSILON).reshape(rank.logit.shape))
