"""The size that counts as small for a marginal's parameter with a closed end, whose units are unknown.

Near such an end the free coordinate is a square root and far from it a logarithm. The turn has to
come where the data begin to feel the parameter, or the fit would depend on their units.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...marginals import Marginal
from ...numerics.arrays import Array
from ..likelihood.likelihood import Likelihood

_LOG_GAPS = np.linspace(-230, 230, 1841)
# The change in the logit of a typical value's rank that counts as felt.
_FELT = 0.5


def rescaled(likelihood: Likelihood, marginals: Mapping[str, Marginal]) -> Likelihood:
    """The likelihood in coordinates whose scales suit these fitted or guessed marginals."""
    space = likelihood.space.on(likelihood.samples)
    scales = dict(space.scales)
    for slot in space.unscaled:
        role = slot.parts[0]
        x = np.quantile(space.samples.by_role()[role].pooled(), [0.1, 0.3, 0.5, 0.7, 0.9])
        scales[slot.name] = _felt_gap(marginals[role], slot.parameter, x)
    space.scales = scales
    return Likelihood(space)


def _felt_gap(family: Marginal, name: str, x: Array) -> float:
    """The least move away from the closed end that shifts the ranks of x."""
    value, inward = getattr(family, name), -1 if family._domain(name).low is None else 1
    moved = family._with(**{name: value + inward * np.exp(_LOG_GAPS)[:, None]})
    shift = np.abs(moved._rank_at(x).logit - family._rank_at(x).logit).max(axis=1)
    felt = np.flatnonzero(~(shift < _FELT))
    return float(np.exp(_LOG_GAPS[felt[0]])) if felt.size and felt[0] else 1.0
