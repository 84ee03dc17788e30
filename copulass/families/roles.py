"""What a marginal's parameter does to it: its role, and from that the size of a step that suits its units."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import numpy as np

from ..numerics.arrays import quiet
from ..numerics.rank import Rank

if TYPE_CHECKING:
    from .marginal import Marginal

_RANKS = Rank(logit=np.array([-2.0, 0.0, 1.0, 2.0]))
#: A unit step moves the logits of a distribution's ranks by about this much.
UNIT_SHIFT = 0.5
_TRIAL_STEPS = np.exp(np.linspace(-690, 690, 2761))
_SAME_SHAPE = 1e-6


def role_of(family: Marginal, name: str) -> str:
    """Return the role that a parameter declares, or else the one that the quantiles show."""
    owner, own = family._owner(name), name.rpartition(".")[2]
    return family._parameters[name].role or measured_role(owner._map(lambda value: value.flat[0]), own)


@functools.lru_cache(maxsize=256)
@quiet
def measured_role(family: Marginal, name: str) -> str:
    """Return whether a parameter acts as a "location", a "scale", a "rate" or a "shape".

    A location adds to every quantile, and a scale or a rate multiplies their differences.
    """
    member = family._with(**{name: None})._typical()[0]
    domain = member._domain(name)
    values = domain.spread(domain.sense * np.array([[0.3], [0.5]]))
    before, after = np.diff(member._with(**{name: values})._quantile(_RANKS) + 0 * values)
    ratios = after / before
    if not np.ptp(ratios) < _SAME_SHAPE:
        return "shape"
    return "location" if abs(ratios[0] - 1) < _SAME_SHAPE else "scale" if ratios[0] > 1 else "rate"


@quiet
def unit_step(member: Marginal, name: str) -> float:
    """Return a change in a parameter that moves the distribution by a fraction of its spread, in any units."""
    role, value = member._parameters[name].role, float(getattr(member, name))
    if role is None or role == "shape":
        return _measured_step(member, name)
    owner = member._owner(name)
    x = owner._quantile(_RANKS)
    step = UNIT_SHIFT * np.ptp(x) / np.ptp(_RANKS.logit)
    if role != "location":
        origin = sum(getattr(owner, own) for own, spec in owner._parameters.items() if spec.role == "location")
        step *= (1.0 if member._domain(name).is_whole_line else value) / np.abs(x - origin).max()
    return float(step) if 0 < step < np.inf else _measured_step(member, name)


def _measured_step(member: Marginal, name: str) -> float:
    """Return the shortest step into the parameter's range that shifts the ranks by ``UNIT_SHIFT``."""
    value, x = getattr(member, name), member._quantile(_RANKS)
    low, high = member._domain(name).ends
    moved = member._with(**{name: value + (1 if high - value >= value - low else -1) * _TRIAL_STEPS[:, None]})
    # The median, because beside a pole of the density one rank moves with steps that move no other.
    shifts = np.median(np.abs(moved._rank_at(x).logit - member._rank_at(x).logit), axis=1)
    first = np.argmax(~(shifts < UNIT_SHIFT))
    return float(_TRIAL_STEPS[first]) if first else max(abs(float(value)), 1.0)
