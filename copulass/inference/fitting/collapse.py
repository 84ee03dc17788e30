"""A marginal, or a part of one, that collapses onto one observed value, where the likelihood is unbounded.

A whole marginal does so when the one failure, or several tied ones, lie above every run-out. A part
of a mixture can do so on any value.
"""

from __future__ import annotations

import numpy as np

from ...data import ROLES
from ...numerics.arrays import Array
from ...numerics.rank import Rank
from ..likelihood.space import Space

# A marginal with half its mass this near to one value, relative to the data's spread, has collapsed.
# Floats allow no less than the second, relative to their size.
_WIDTH, _FINEST = 1e-7, 1e-13
# A part is a spike if its quartiles are this close, relative to the whole's, and it holds fewer distinct values.
_SPIKE_WIDTH, _FEWEST_VALUES = 0.02, 5
_TAILS_AND_QUARTILES = Rank(p=np.array([0.0005, 0.25, 0.75, 0.9995]))
_QUARTILES = Rank(p=np.array([0.25, 0.75]))


class Collapse:
    def __init__(self, space: Space, relative_width: float = _WIDTH) -> None:
        self.space = space
        #: For each role that has any, the paths of its parts that may collapse.
        self.parts = {
            role: paths
            for role in ROLES
            if space.columns[role]
            and (paths := [path for path, part in getattr(space.template, role)._populations().items() if part.unknown])
        }
        #: For each role that may collapse, a narrow interval about each replicate's value; NaN if it has several.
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

    def of_part(self, role: str, points: Array, rows: Array) -> Array:
        side = self.space.samples.by_role()[role]
        values = np.sort(np.where(side.is_exact, side.values, np.nan)[rows].reshape(len(rows), -1))
        is_new = np.diff(values, prepend=-np.inf) > 0
        spread = np.ptp(np.quantile(side.pooled(), [0.25, 0.75])) or side.pooled().std()
        populations = self.space.family(role, points[:, None], rows[:, None])._populations()
        found = np.zeros(len(rows), dtype=bool)
        for path in self.parts[role]:
            least, lower, upper, most = np.split(populations[path]._quantile(_TAILS_AND_QUARTILES), 4, axis=1)
            held = (is_new & (values >= least) & (values <= most)).sum(axis=1)
            found |= ~(upper - lower > _SPIKE_WIDTH * spread)[:, 0] & (held < _FEWEST_VALUES)
        return found

    def penalty(self, points: Array, rows: Array) -> Array:
        """Return a penalty on a mixture's parts for having unequal spreads.

        As a part narrows, the penalty grows twice as fast as the likelihood of one value does.
        """
        total = np.zeros(points.shape[:-1])
        for role in self.parts:
            populations = self.space.family(role, points[..., None, :], rows[:, None])._populations()
            first, *others = (np.log(np.diff(part._quantile(_QUARTILES))[..., 0]) for part in populations.values())
            total = total + sum(2 * np.logaddexp(other - first, first - other) for other in others) / len(others)
        return total

    def __call__(self, points: Array, rows: Array) -> Array:
        """Whether either marginal has collapsed, at one point for each of the rows."""
        found = np.zeros(len(rows), dtype=bool)
        for role in self.slivers:
            found |= self.of(role, points, rows)
        for role in self.parts:
            found |= self.of_part(role, points, rows)
        return found
