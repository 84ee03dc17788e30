"""A marginal that collapses onto its only observed value, where the likelihood is unbounded.

That happens when the one failure, or several tied ones, lie above every run-out.
"""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import Array
from ..likelihood.space import Space

# A marginal with half its mass this near to one value, relative to the data's spread, has collapsed.
# Floats allow no less than the second, relative to their size.
_WIDTH, _FINEST = 1e-7, 1e-13


class Collapse:
    def __init__(self, space: Space, relative_width: float = _WIDTH) -> None:
        self.space = space
        #: For each role that may collapse, the ends of a sliver about each replicate's value; NaN if it has several.
        self.slivers: dict[str, tuple[Array, Array]] = {}
        for role, side in space.samples.by_role().items():
            if not space.columns[role] or side.low is None:
                continue
            least = np.where(side.is_exact, side.values, np.inf).min(axis=(1, 2))
            most = np.where(side.is_exact, side.values, -np.inf).max(axis=(1, 2))
            if (least == most).any():
                value = np.where(least == most, least, np.nan)
                size, spread = np.abs(side.values).max(axis=(1, 2)), np.ptp(side.values, axis=(1, 2))
                width = np.maximum(relative_width * np.where(spread > 0, spread, size), _FINEST * size)
                self.slivers[role] = value - width, value + width

    def of(self, role: str, points: Array, rows: Array) -> Array:
        family = self.space.family(role, points, rows)
        below, above = (family._rank_at(end[rows]).p for end in self.slivers[role])
        return above - below > 0.5

    def __call__(self, points: Array, rows: Array) -> Array:
        """Whether either marginal has collapsed, at one point for each of the rows."""
        found = np.zeros(len(rows), dtype=bool)
        for role in self.slivers:
            found |= self.of(role, points, rows)
        return found
