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
    """Return why a model is not two independent powers of one known baseline, or None if it is.

    Conjugate Bayes can take two things more: any right ``censoring``, and a ``shared_baseline`` with one unknown.
    """
    template = space.template
    if space.predictors:
        return "the fit has covariates"
    if not template.copula._is_independent():
        return f"strength and stress are dependent under {template.copula!r}"
    for role in ROLES:
        if not getattr(template, role).power_family:
            return f"the {role} {getattr(template, role)!r} is not a power family"
    return _why_not_exponents(space, shared_baseline) or _why_sums_are_not_sufficient(space, censoring)


def _why_not_exponents(space: Space, shared_baseline: bool) -> str | None:
    """Return why the unknowns of two power families are not just the free exponents of one baseline."""
    template, baseline = space.template, unknown_baseline(space)
    exponents = [name for name in space.names if name not in baseline]
    is_one_shared = tuple(baseline) == space.shared and len(baseline) == 1 and len(exponents) == 2
    if baseline and not (shared_baseline and is_one_shared):
        return f"the baseline has an unknown parameter ({', '.join(baseline)})"
    for slot in (slot for slot in space.slots if slot.name in exponents):
        domain = getattr(template, slot.parts[0])._domain(slot.parameter)
        if (domain.low, domain.high) != (0, None):
            return f"the exponent {slot.name} is confined to {domain}"
    if not shared_tail(template.strength, template.stress):
        return f"{template.strength!r} and {template.stress!r} are not powers of one baseline"
    if set(exponents) & set(space.shared) or not exponents:
        return "the ratio of the exponents is already known"
    return None


def _why_sums_are_not_sufficient(space: Space, censoring: bool) -> str | None:
    """Return why a sample's sum of baseline terms does not have a gamma distribution that holds all it says."""
    tail = shared_tail(space.template.strength, space.template.stress)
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
