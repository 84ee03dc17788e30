"""The exact interval of independent power families, and the exact bound from a test with no failure."""

from __future__ import annotations

import numpy as np
from scipy import special

from ...data import ROLES
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array
from ...numerics.rank import Rank
from ..fitting.batch import FitBatch
from ..fitting.no_failure import points_where_all_survive
from ..fitting.targets import RELIABILITY
from ..likelihood.power_families import failure_at_ratio, power_sums, why_not_power
from ..likelihood.space import Space

_TRIAL_SHIFTS, _TRIAL_SCORES = np.linspace(-1, 1, 5), np.linspace(-4, 4, 17)


def no_failure_limits(one: FitBatch, scores: Array) -> Array:
    """Each lower limit is where a test without failures has probability 1 - level."""
    points = points_where_all_survive(one.likelihood, special.log_ndtr(scores))
    return one.index_at(points, 0)[None]


def why_not_exact(fits: FitBatch) -> str | None:
    """Return why the fits' target has no exact interval, or None if it has one."""
    if reason := why_not_power(fits.space):
        return reason
    if fits.target is not RELIABILITY and _other_target_limits(fits, np.zeros(1)) is None:
        return "the quantity is not a monotone function of one exponent, or of the ratio of the two"
    return None


def exact_limits_on_target(fits: FitBatch, scores: Array) -> Array:
    """Return the exact limits on the fits' own target, of shape (replicates, scores)."""
    limits = exact_limits(fits.space, scores) if fits.target is RELIABILITY else _other_target_limits(fits, scores)
    assert limits is not None
    return limits


def exact_limits(space: Space, scores: Array) -> Array:
    """Return the exact limits on the reliability index, of shape (replicates, scores)."""
    roles = [role for role in ROLES if space.columns[role]]
    return -failure_at_ratio(space.template, _log_ratios(space, space.template, roles, scores)).score


def _other_target_limits(one: FitBatch, scores: Array) -> Array | None:
    """Return limits on another target than R, if it is monotone in one exponent or in the ratio of the two."""
    fitted = one.space.model(one.points[0], 0)

    def index(**shifts: Array) -> Array:
        families = {role: getattr(fitted, role) for role in shifts}
        moved = {role: own._with_log_exponent(own._log_exponent() + shifts[role]) for role, own in families.items()}
        return one.target.index(fitted._with(**moved))

    def depends_on(*roles: str) -> bool:
        return not np.ptp(index(**dict.fromkeys(roles, _TRIAL_SHIFTS))) < 1e-7

    roles = [role for role in ROLES if one.space.columns[role] and depends_on(role)]
    if not roles or (len(roles) == 2 and depends_on(*roles)):
        return None

    def at(scores: Array) -> Array:
        own_ratio = fitted.stress._log_exponent() - fitted.strength._log_exponent()
        shifts = _log_ratios(one.space, fitted, roles, scores)[0] - own_ratio
        return index(stress=shifts) if "stress" in roles else index(strength=-shifts)

    steps = np.diff(at(_TRIAL_SCORES))
    direction = np.sign(steps.sum())
    return at(direction * scores)[None] if direction and np.all(direction * steps >= -1e-9) else None


def _log_ratios(space: Space, model: StressStrength, roles: list[str], scores: Array) -> Array:
    """Limits on log(stress exponent / strength exponent), with the exponent of any other role held at the model's.

    Each exponent times its sum has a gamma distribution, so their ratio has an F distribution.
    """
    assert model.strength.power_family
    pivot = Rank(score=scores if model.strength.power_family.tail == "sf" else -scores)
    counts, log_ratio = {}, 0.0
    for role, sign in zip(ROLES, (-1, 1), strict=True):
        family = getattr(model, role)
        if role in roles:
            counts[role], log_sum = (value[:, None] for value in power_sums(family, space.samples.by_role()[role]))
            log_ratio = log_ratio - sign * log_sum
        else:
            log_ratio = log_ratio + sign * family._log_exponent()
    if len(counts) == 2:
        n, m = counts["strength"], counts["stress"]
        log_ratio = log_ratio + np.log(special.betaincinv(m, n, pivot.p) / special.betaincinv(n, m, pivot.q))
    elif "stress" in counts:
        log_ratio = log_ratio + np.log(special.gammaincinv(counts["stress"], pivot.p))
    else:
        log_ratio = log_ratio - np.log(special.gammaincinv(counts["strength"], pivot.q))
    return log_ratio
