"""Independent power families, whose two sums are sufficient: the ground of the exact methods."""

from __future__ import annotations

import numpy as np

from ...data import ROLES, Observations
from ...marginals import Marginal
from ...models.closed_forms import shared_tail
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array
from ...numerics.rank import Rank
from .space import Space


def unknown_baseline(space: Space) -> list[str]:
    """The names of the unknowns that are not an exponent."""
    found = []
    for slot in space.slots:
        declared = getattr(getattr(space.template, slot.parts[0]), "power_family", None)
        if declared is None or declared.parameter != slot.parameter:
            found.append(slot.name)
    return found


def why_not_power(space: Space, *, censoring: bool = False, shared_baseline: bool = False) -> str | None:
    """Why a model is not two independent powers of one known baseline; None if it is.

    The keywords allow for what conjugate Bayes can also take.
    """
    template = space.template
    if not template.copula._is_independent():
        return f"strength and stress are dependent under {template.copula!r}"
    for role in ROLES:
        if not getattr(template, role).power_family:
            return f"the {role} {getattr(template, role)!r} is not a power family"
    baseline = unknown_baseline(space)
    exponents = [name for name in space.names if name not in baseline]
    if baseline and not (
        shared_baseline and tuple(baseline) == space.shared and len(baseline) == 1 and len(exponents) == 2
    ):
        return f"the baseline has an unknown parameter ({', '.join(baseline)})"
    for slot in (slot for slot in space.slots if slot.name in exponents):
        domain = getattr(template, slot.parts[0])._domain(slot.parameter)
        if (domain.low, domain.high) != (0, None):
            return f"the exponent {slot.name} is confined to {domain}"
    tail = shared_tail(template.strength, template.stress)
    if not tail:
        return f"{template.strength!r} and {template.stress!r} are not powers of one baseline"
    if set(exponents) & set(space.shared) or not exponents:
        return "the ratio of the exponents is already known"
    for role, side in space.samples.by_role().items():
        if not space.columns[role]:
            continue
        if side.window:
            return f"the {role} is truncated"
        if side.has_intervals or (side.is_censored.any() and tail != "sf"):
            return "some values are censored"
        design = getattr(space.samples.scheme, role)
        if side.is_censored.any() and not (censoring or (design and design._fixed_failures())):
            return "some values are censored, and not by a TypeII or Progressive design"
    return None


def power_sums(family: Marginal, side: Observations) -> tuple[Array, Array]:
    """The number of observed values, and the log of the sum of all the baseline's terms."""
    terms = np.where(side.is_missing, -np.inf, family._log_baseline_term(side.values))
    if side.counts is not None:
        terms = terms + np.log(side.counts)
    top = terms.max(axis=(-2, -1))
    failures = (side.is_exact * side.weights).sum(axis=(-2, -1))
    return failures, top + np.log(np.exp(terms - top[..., None, None]).sum(axis=(-2, -1)))


def failure_at_ratio(model: StressStrength, log_ratio: Array) -> Rank:
    """The failure probability when log(stress exponent / strength exponent) is given."""
    strength, stress = model.strength._with_log_exponent(0.0), model.stress._with_log_exponent(log_ratio)
    return model._with(strength=strength, stress=stress)._outcome().failure
