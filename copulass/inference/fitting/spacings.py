"""The maximum product of spacings, of Cheng and Amin, as the likelihood of other observations.

The n exact values of a role cut the line into n + 1 intervals, and each counts as one observation.
A tie makes an interval of no width, whose term is then the density there. A censored value keeps its own term.
"""

from __future__ import annotations

import numpy as np

from ...data import ROLES, Observations
from ..likelihood.likelihood import Likelihood
from ..likelihood.samples import Samples
from ..likelihood.space import Space


def spaced(likelihood: Likelihood) -> Likelihood:
    """Its ``marginal`` is the log product of spacings, in the same coordinates."""
    own, sides = likelihood.space, likelihood.samples.by_role()
    strength, stress = (_spacings(sides[role]) if own.columns[role] else sides[role] for role in ROLES)
    space = Space(own.template, own.shared, Samples(strength, stress, False), ROLES)
    space.scales = own.scales
    return Likelihood(space)


def _spacings(side: Observations) -> Observations:
    count = len(side.values)
    low, high, is_exact, weights = (
        np.broadcast_to(array, side.values.shape).reshape(count, 1, -1)
        for array in (*side.ends, side.is_exact, side.weights)
    )
    order = np.lexsort((high, ~is_exact))
    low, high, is_exact, weights = (np.take_along_axis(array, order, -1) for array in (low, high, is_exact, weights))
    endless = np.full((count, 1, 1), np.inf)
    previous = np.concatenate([-endless, high[..., :-1]], axis=-1)
    last = np.where(is_exact, high, -np.inf).max(axis=-1, keepdims=True)
    lows, highs = [np.where(is_exact, previous, low), last], [high, endless]
    counts = [np.where(is_exact, 1.0, weights), np.ones_like(last)]
    if side.counts is not None:  # The other units of a row are ties.
        lows, highs, counts = [*lows, low], [*highs, high], [*counts, (weights - 1) * is_exact]
    found = Observations.between(np.concatenate(lows, axis=-1), np.concatenate(highs, axis=-1))
    window = side.window and side.window.map(lambda array: array[:, :1, :1])
    return found._replace(counts=None if side.counts is None else np.concatenate(counts, axis=-1), window=window)
