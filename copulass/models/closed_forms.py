"""Closed forms of the failure probability, written against what families declare."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..marginals import Marginal
from ..numerics.arrays import Array, blocks
from ..numerics.logspace import log1pexp
from ..numerics.rank import Rank
from .cells import just_below
from .evaluation import Outcome, rounding_error

if TYPE_CHECKING:
    from .stress_strength import StressStrength

# Terms that one call may add up in high precision before the integral is the quicker route.
_PRECISE_TERMS = 100_000

Powers = Mapping[Any, Any]


def shared_tail(strength: Marginal, stress: Marginal) -> str | None:
    """Return "cdf" or "sf" if that function of each marginal is a power of one baseline, and otherwise None."""
    if not (strength.power_family and stress.power_family) or stress._is_discrete:  # Ranks to ranks ignores ties.
        return None
    (name, *values), (other_name, *others) = strength._baseline(), stress._baseline()
    alike = name == other_name and strength.power_family.tail == stress.power_family.tail
    if alike and all(np.asarray(one == other).all() for one, other in zip(values, others, strict=True)):
        return strength.power_family.tail
    return None


def closed_form(model: StressStrength, at_any_cost: bool = False) -> Outcome | None:
    """Return the failure probability from a closed form, or None if the model has none."""
    failure = _against_fixed(model) or _normal_pair(model)
    if failure is None and (tail := shared_tail(model.strength, model.stress)):
        log_ratio = model.stress._log_exponent() - model.strength._log_exponent()
        needed = model.structure._threshold()
        if needed is not None and model.copula._is_independent():
            failure = _power_product(tail, log_ratio, needed, model.structure.size)
        elif (dependence := linear_term(model, at_any_cost)) is not None:
            assert model.copula.linear_in
            independent, shift = (
                _power_product(tail, log_ratio, 1, 1),
                getattr(model.copula, model.copula.linear_in) * dependence,
            )
            p, q = independent.p - shift, independent.q + shift
            # At the end of theta's range the leading terms can cancel, and the integral does better.
            if at_any_cost or np.all(np.minimum(p, q) > 1e-3 * np.abs(shift)):
                failure = Rank(p=p, q=q, error=1e-13 * np.abs(shift))
    if failure is None:
        return None
    failure = failure.map(lambda form: np.array(np.broadcast_to(form, model.batch_shape)))
    rounding = rounding_error(np.minimum(failure.p, failure.q))
    return Outcome(failure, failure.error + rounding + _underflow(model), "closed-form")


def _underflow(model: StressStrength) -> Array:
    """Return what a result of 0 may hide. That is nothing if a fixed value lies outside the other's support."""
    for one, other in ((model.strength, model.stress), (model.stress, model.strength)):
        if (value := one._fixed_value()) is not None:
            low, high = other.support if other._fixed_value() is None else (value, value)
            return np.where((value <= low) | (value >= high), 0.0, 1e-308)
    return np.array(1e-308)


def _against_fixed(model: StressStrength) -> Rank | None:
    """Return the failure probability if either side is a fixed value, and otherwise None.

    A value that does not vary has no rank for the copula to tie to.
    """
    strength, stress = model.strength._fixed_value(), model.stress._fixed_value()
    if stress is not None:
        component, error = model.strength._data_rank(np.asarray(stress)), model.strength._rank_error()
        failure = model.structure._iid_failure_probability(component)
    elif strength is not None:
        failure, error = model.stress._data_rank(just_below(model.stress, strength)).flip(), model.stress._rank_error()
    else:
        return None
    # A derived tail is mended where it is small, which leaves a relative error.
    return Rank(p=failure.p, q=failure.q, error=1e5 * error * np.minimum(failure.p, failure.q))


def _normal_pair(model: StressStrength) -> Rank | None:
    """Return the failure probability if one transform makes both sides jointly normal, and otherwise None."""
    strength, stress = model.strength._normal_form(), model.stress._normal_form()
    if not (strength and stress and strength[0] == stress[0] and model.structure.size == 1):
        return None
    if (rho := model.copula._normal_correlation()) is None:
        return None
    (_, mean, sd), (_, stress_mean, stress_sd) = strength, stress
    spread = np.hypot(sd - stress_sd, np.sqrt(2 * (1 - rho) * sd) * np.sqrt(stress_sd))
    return Rank(score=(stress_mean - mean) / spread)


def _power_product(tail: str, log_ratio: Array, s: int, k: int) -> Rank:
    """Return the failure probability of s-out-of-k, from log(stress exponent / strength exponent)."""
    log_counts = np.log(np.arange(k - s + 1, k + 1) if tail == "cdf" else np.arange(s, k + 1))
    log_product = -sum(
        log1pexp(np.subtract.outer(log_ratio, log_counts[part])).sum(axis=-1)
        for part in blocks(log_counts.size, np.size(log_ratio))
    )
    return Rank(log_q=log_product) if tail == "cdf" else Rank(log_p=log_product)


def linear_term(model: StressStrength, at_any_cost: bool = False) -> Array | None:
    """Return D in R = R_I + theta D, for power families under C = uv + theta a(u) b(v)."""
    tail, kernel = shared_tail(model.strength, model.stress), model.copula._kernel_powers()
    if not (tail and kernel and model.copula.linear_in and model.structure.size == 1):
        return None
    if tail == "sf":
        if any(power % 1 or power > 400 for side in kernel for power in side):
            return None
        kernel = _reflected(kernel[0]), _reflected(kernel[1])
    ratio = np.exp(model.stress._log_exponent() - model.strength._log_exponent())
    total = _alternating_sum(*kernel, np.ravel(ratio), math.inf if at_any_cost else _PRECISE_TERMS)
    return None if total is None else total.reshape(np.shape(ratio)) * (1 if tail == "cdf" else -1)


def _reflected(powers: Powers) -> Powers:
    """Return a polynomial in u, as one in 1 - u."""
    terms = {
        j: (-1) ** j * sum(weight * math.comb(int(power), j) for power, weight in powers.items())
        for j in range(1, int(max(powers)) + 1)
    }
    return {power: weight for power, weight in terms.items() if weight}


def _alternating_sum(first: Powers, second: Powers, ratios: Array, budget: float) -> Array | None:
    """Return the integral of a'(u) b(u^r) over (0, 1): in floats, and in mpmath where those cancel."""
    (alpha, c), (beta, d) = (np.array(list(side.items()), dtype=float).T for side in (first, second))
    weights = np.outer(c, d)
    total, size = np.empty(ratios.size), np.empty(ratios.size)
    for part in blocks(ratios.size, weights.size):
        r = ratios[part, None, None]
        # The weights add up to 0, so for a small r each term may shed its leading 1.
        terms = weights * np.where(r < 1, -1 / (1 + alpha[:, None] / (r * beta)), 1 / (1 + r * beta / alpha[:, None]))
        total[part], size[part] = terms.sum(axis=(1, 2)), np.abs(terms).sum(axis=(1, 2))
    scale = np.minimum(ratios, 1 / ratios)
    cancelled = np.flatnonzero(~(size <= 200 * np.maximum(np.abs(total), 0.1 * scale)))
    if cancelled.size * weights.size > budget:
        return None
    for index in cancelled:
        total[index] = _precise_sum(first, second, ratios[index])
    return total


def _precise_sum(first: Powers, second: Powers, ratio: float) -> float:
    import mpmath

    lost = sum(math.log10(sum(map(abs, side.values()))) for side in (first, second)) + abs(math.log10(ratio))
    with mpmath.workdps(40 + int(lost)):
        left, right = (
            [(mpmath.mpmathify(power), weight) for power, weight in side.items()] for side in (first, second)
        )
        return float(
            mpmath.fsum(c * d * alpha / (alpha + beta * float(ratio)) for alpha, c in left for beta, d in right)
        )
