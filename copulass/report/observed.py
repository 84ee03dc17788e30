"""What plots show of the data: estimated cdfs, and pairs as points."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..data import ROLES, Data
from ..estimates.fit import Fit
from ..families.spans import span_between
from ..inference.fitting.validation import why_one_role_misleads
from ..inference.likelihood.nonparametric import kaplan_meier, turnbull
from ..inference.likelihood.samples import samples_of
from ..numerics.arrays import Array
from .page import printable

_MOST_POINTS = 3000


class Steps(NamedTuple):
    """A model-free cdf. It rises from ``before`` to ``after`` somewhere from ``start`` to ``end``."""

    start: Array
    end: Array
    before: Array
    after: Array
    #: Whether the step is at an exact value.
    is_point: Array
    estimator: str


def thinned(count: int) -> Array:
    return np.unique(np.linspace(0, count - 1, min(count, _MOST_POINTS)).astype(int))


def recorded_values(data: Data, role: str) -> Array:
    """Every exact value and every finite end of an interval."""
    side = data._counted(role)
    ends = side.values.ravel() if side.low is None else np.append(side.low, side.high[side.is_censored])
    return ends[np.isfinite(ends)]


def steps_of(fit: Fit, role: str) -> Steps:
    side = samples_of([fit.data], dependent=False).by_role()[role]
    if side.has_intervals or side.window:
        start, end, after = turnbull(side)
        estimator = "Turnbull"
    else:
        (start,), (after,) = kaplan_meier(side)
        end, estimator = start, "Kaplan-Meier" if side.is_censored.any() else "empirical"
    before = np.append(0.0, after[:-1])
    jumps = np.flatnonzero((after > before + 1e-7 * after * (estimator == "Turnbull")) & np.isfinite(end))
    jumps = jumps[thinned(jumps.size)]
    if side.window:  # The data say nothing of the mass outside every window, so that is the fit's.
        seen = span_between(
            getattr(fit.model, role), side.window.low.min(keepdims=True), side.window.high.max(keepdims=True)
        )
        before, after = (seen.low.p.item() + np.exp(seen.log_mass.item()) * level for level in (before, after))
    is_point, start = end <= np.nextafter(start, np.inf), np.where(np.isfinite(start), start, end)
    return Steps(start[jumps], end[jumps], before[jumps], after[jumps], is_point[jumps], estimator)


def steps_are_biased(fit: Fit) -> bool:
    return not fit.model.copula._is_independent() and why_one_role_misleads(fit.data) is not None


class Pairs(NamedTuple):
    """Each strength that has a stress. An interval is at its middle, or at its one finite end."""

    strength: Array
    stress: Array
    censored: Array
    counts: Array


def pairs_of(data: Data) -> Pairs:
    strength, stress = data._counted("strength"), data._counted("stress")
    both = ~(strength.is_missing | stress.is_missing)
    arrays = strength.values, stress.values, strength.is_censored | stress.is_censored, stress.weights
    return Pairs(*(np.broadcast_to(array, both.shape)[both] for array in arrays))


def mid_ranks(values: Array, counts: Array) -> Array:
    """The rank of each value, with ties averaged, over one more than the number of units."""
    _, group = np.unique(values, return_inverse=True)
    sizes = np.bincount(group, counts)
    return (sizes.cumsum() - (sizes - 1) / 2)[group] / (counts.sum() + 1)


def role_label(fit: Fit, role: str) -> str:
    label = printable(fit.data._label(role)) + ("" if role in fit.data._roles else " (known)")
    return label if len(label) <= 48 else label[:44] + "...)"


def sampled_roles(fit: Fit) -> list[tuple[int, str]]:
    """The roles that have a sample, each with the number of its colour."""
    return [(index, role) for index, role in enumerate(ROLES) if role in fit.data._roles]


def step_caveat(fit: Fit) -> str:
    return "\n(dependence biases the sample's)" if steps_are_biased(fit) else ""
