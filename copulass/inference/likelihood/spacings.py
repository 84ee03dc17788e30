"""The maximum product of spacings, of Cheng and Amin, as the likelihood of other observations.

The n exact values of a role cut the line into n + 1 intervals, and each counts as one observation.
A tie makes an interval of no width, whose term is then the density there. A censored value keeps its own term.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...data import ROLES, Observations
from ...numerics.arrays import Array
from ...numerics.differences import Surface
from .likelihood import ByTile, Likelihood
from .samples import Samples
from .space import Space


class Spaced(Likelihood):
    """The log product of spacings in place of the marginals' terms. The dependence terms stay as they are."""

    def __init__(self, space: Space) -> None:
        super().__init__(space)
        sides = space.samples.by_role()
        strength, stress = (_spacings(sides[role]) if is_spaced(space, role) else sides[role] for role in ROLES)
        self._intervals = Likelihood(space.on(Samples(strength, stress, False)))
        self.noise = max(self.noise, self._intervals.noise)

    @property
    def surface(self) -> Surface:
        # The shortcut for formulas works on each unit's term, and a spacing belongs to no unit.
        return replace(super().surface, shortcut=None)

    @property
    def marginal_surface(self) -> Surface:
        return replace(super().marginal_surface, shortcut=None)

    def _marginal_sum(self, marginals: dict[str, tuple[ByTile, Array]], rows: Array) -> Array:
        return self._intervals._marginal_sum(marginals, rows)


def has_spacings(side: Observations) -> bool:
    """Return whether a sample has exact values, all seen through the same window."""
    has_own_windows = side.window is not None and any(np.unique(end).size > 1 for end in side.window.ends)
    return bool(side.is_exact.any()) and not has_own_windows


def is_spaced(space: Space, role: str) -> bool:
    """Return whether a role's terms are spacings. That takes one distribution with unknowns, and no formula."""
    return bool(space.columns[role]) and not space.has_formula(role) and has_spacings(space.samples.by_role()[role])


def _spacings(side: Observations) -> Observations:
    """Return the intervals between a sample's exact values as observations, beside its censored values."""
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
