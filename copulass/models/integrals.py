"""The failure probability as an integral over the stress's rank."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..numerics.arrays import EPSILON, Array, Floats
from ..numerics.quadrature import TOLERANCE, integrate_ranks
from ..numerics.rank import Rank
from .cells import Conditional, summed_over_cells
from .closed_forms import shared_tail
from .evaluation import DERIVED_TOLERANCE, EXACT_TOLERANCE, Outcome, rounding_error

if TYPE_CHECKING:
    from .stress_strength import StressStrength


# Nearer to 0 than this, quantile functions stall or lose digits before they underflow.
_TINY = 1e-300
# The most, relative to the result, that moving a rank past its ties can do.
_TIES_ERROR = 1e-10


class _Limit:
    """The strength's rank at which a component fails, as a function of the stress's rank."""

    def __init__(self, model: StressStrength) -> None:
        self.flat = model._flat()
        self.tail = shared_tail(model.strength, model.stress)
        self.touched_end = False
        self.rank_error = 0.0 if self.tail else model.strength._rank_error() + model.stress._rank_error()

    def __call__(self, members: Array, v: Rank) -> tuple[StressStrength, Rank]:
        some = self.flat._map(lambda value: value[members, None])
        if self.tail:  # Rank to rank, without a value in between that could round or overflow.
            ratio = np.exp(some.strength._log_exponent() - some.stress._log_exponent())
            return some, v.flip(self.tail == "sf").power(ratio).flip(self.tail == "sf")
        x = some.stress._quantile(v)
        low, high = some.stress.support
        self.touched_end = self.touched_end or bool(((x <= low + _TINY) | (x >= high - _TINY)).any())
        return some, some.strength._rank_at(x)


def mean_chance(chance: Conditional, count: int, tolerance: float, smooth_tolerance: float) -> tuple[Rank, Array]:
    """Return, for each member, the mean of a chance over a rank, and its error.

    Both tails of the mean keep their digits.
    """

    def integral(members: Array, is_complement: bool) -> tuple[Array, Array]:
        def integrand(some: Array, rank: Rank) -> tuple[list[Array], Floats]:
            found = chance(members[some], rank)
            values, noise = found.q if is_complement else found.p, found.error
            if np.isnan(values.sum()):  # A formula broke down there: all that is known is that it lies in [0, 1].
                values, noise = (np.where(np.isnan(values), 0.5, part) for part in (values, noise))
            return [values], noise

        value, error = integrate_ranks(integrand, members.size, tolerance=tolerance, smooth_tolerance=smooth_tolerance)
        return np.minimum(np.maximum(value[0], 0), 1), error[0]

    p, error = integral(np.arange(count), False)
    q = 1 - p
    # The complement has an integral of its own only where the subtraction would cost digits.
    redo = np.flatnonzero((p > 0.9) | ((p > 0.5) & (error > max(tolerance, smooth_tolerance) * q)))
    if redo.size:
        q[redo], error[redo] = integral(redo, True)
        p[redo] = 1 - q[redo]
    return Rank(p=p, q=q), error + rounding_error(np.minimum(p, q))


def integrate(model: StressStrength, method: str, smooth_tolerance: float) -> Outcome:
    """Integrate the copula's conditional cdf, or for "double" the inner integral of its density."""
    limit, shape = _Limit(model), model.batch_shape
    has_fixed_side = len(model._varying) < 2  # It has no rank for the copula to tie to.

    def failure_given(members: Array, v: Rank) -> Rank:
        some, u = limit(members, v)
        conditional = some.copula._given_stress_by_density if method == "double" else some.copula._given_stress
        component = u if has_fixed_side else conditional(some.copula._past_ties(u), v)
        system, noise = some.structure._iid_failure_probability(component), component.error + limit.rank_error
        if some.structure.size > 1 and np.any(noise):
            worse = Rank(p=np.minimum(component.p + noise, 1), q=np.maximum(component.q - noise, 0))
            worse = some.structure._iid_failure_probability(worse)
            noise = np.abs(np.where(system.p < system.q, worse.p - system.p, system.q - worse.q)) + limit.rank_error
        return Rank(p=lambda: system.p, q=lambda: system.q, error=noise)

    goal = 100 * TOLERANCE if model.copula._is_numerical() else TOLERANCE
    chance: Conditional = failure_given
    if (cuts := _jumps(limit.flat)) is not None:
        chance = summed_over_cells(chance, cuts, has_fixed_side or model.copula._is_independent())
    failure, error = mean_chance(chance, math.prod(shape), goal, smooth_tolerance)
    if model.copula._may_be_singular():
        error += _TIES_ERROR * np.minimum(failure.p, failure.q)
    if limit.touched_end and not model.stress._is_discrete:
        error += _unresolved_ends(limit.flat)
    if not (failure.p.all() and failure.q.all()):
        error = np.where(_never_overlap(limit.flat), 0.0, np.maximum(error, 1e-300))
    tolerance = DERIVED_TOLERANCE if limit.rank_error or model.copula._is_numerical() else EXACT_TOLERANCE
    return Outcome(
        Rank(p=failure.p.reshape(shape), q=failure.q.reshape(shape)), error.reshape(shape), method, tolerance
    )


def _jumps(model: StressStrength) -> Rank | None:
    """Return the stress's ranks at which a discrete side passes from one level to the next."""
    if model.stress._is_discrete:
        return model.stress._ranks_of_levels()
    if model.strength._is_discrete and "stress" in model._varying:
        return model.stress._map(lambda value: value[:, None])._rank_at(model.strength._levels())
    return None


def _never_overlap(model: StressStrength) -> Array:
    (low, high), (stress_low, stress_high) = model.strength.support, model.stress.support
    return (low >= stress_high) | (high <= stress_low)


def _unresolved_ends(model: StressStrength) -> Array:
    """Return a bound on what is lost where the stress is too near an end of its support to tell from it."""
    total = np.zeros(())
    for end, inward, upper in zip(model.stress.support, (np.inf, -np.inf), (False, True), strict=True):
        end = np.asarray(end, dtype=float)
        near = np.nextafter(end + np.copysign(_TINY, inward), inward)
        sliver = model.stress._rank_at(near).flip(upper).p
        v = Rank(p=np.maximum(sliver / 2, 1e-300)).flip(upper)
        inner, outer = (
            model.structure._iid_failure_probability(model.copula._given_stress(model.strength._rank_at(x), v))
            for x in (near, end)
        )
        gap = np.where(inner.p < 0.5, inner.p - outer.p, inner.q - outer.q)
        total = total + np.nan_to_num(2 * sliver * np.abs(gap))
    return total


def integrate_linear_term(model: StressStrength) -> tuple[Array, Array]:
    """Return D in R = R_I + theta D, for any marginals, and its error."""
    name = model.copula.linear_in
    assert name
    domain = model.copula._domain(name)
    theta = next((end for end in (domain.high, domain.low) if end is not None and np.all(end)), 1.0)
    if model.strength._is_discrete or model.stress._is_discrete:
        raise InputError("decompose needs continuous marginals. Compare R with that under Independence instead.")
    limit = _Limit(model._with(copula=model.copula._with(**{name: theta + 0.0})))

    def integrand(members: Array, v: Rank) -> tuple[list[Array], Floats]:
        some, u = limit(members, v)
        given = some.copula._given_stress(u, v)
        gap = np.where(u.p < 0.5, u.p - given.p, given.q - u.q)
        # D can be 0, so the tolerance is relative to the parts of either sign that make it up.
        noise = 1e-11 * np.abs(gap) + 4 * EPSILON * np.minimum(u.p, u.q) + given.error + limit.rank_error
        scale = getattr(some.copula, name)
        return [gap / scale], noise / np.abs(scale) + np.zeros(np.shape(gap))

    value, error = integrate_ranks(integrand, math.prod(model.batch_shape))
    return value.reshape(model.batch_shape), error.reshape(model.batch_shape)
