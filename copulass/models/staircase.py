"""How many loads of a spectrum a wearing strength passes, as a step function of that strength when new.

A load at level L that meets the share s of a strength x is survived if x > L / s. The number of loads that a strength
passes at each level therefore steps up at every L / s, and between two steps nothing changes. Each such stretch of
strengths is a cell.

With 100 levels and 20,000 loads there are two million steps, nearly all of them tiny. A finite resolution keeps the
steps at which the expected number of overloads has changed by a set factor, adds an even grid, and gives each of the
merged cells its mean counts. The error of that falls with the square of the resolution.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array

# At a resolution r, all steps are kept if there are at most this many times r.
_STEPS_PER_RESOLUTION = 4
# A mean count below this is the rounding of a step that lies on a cell's edge.
_ROUNDED_COUNT = 1e-6


class Cells(NamedTuple):
    """Cell i holds the strengths from ``starts[i]`` to the next start, and the last has no end.

    A strength below the first start fails for certain. In cell i, ``counts[i, j]`` loads are survived if they are at
    one of the lowest ``first_passed[i] + j`` levels, and not otherwise.
    """

    starts: Array
    first_passed: Array
    counts: Array
    #: Whether every step is the edge of a cell, so that no count is a mean.
    is_exact: bool


class Staircase:
    """The steps of one life, given the distinct shares of the strength in order and how many loads meet each."""

    def __init__(self, shares: Array, counts: Array) -> None:
        self.total = counts.sum()
        # No strength is left for these loads, so they are survived only at a negative level.
        self.worn_out = counts[shares == 0].sum()
        #: A step lies at a level times one of these factors, which fall from the most worn load to the least.
        self.factors = 1 / shares[shares > 0].clip(1e-150)
        counts = counts[shares > 0]
        self._loads_before = np.append(0.0, counts.cumsum())
        self._rising = -self.factors
        # Measured from the first factor, the sums keep more digits.
        self._factors_before = np.append(0.0, (counts * (self.factors - self.factors[:1])).cumsum())
        self._cells: dict[tuple[bytes, bytes, int], Cells] = {}

    def cells(self, levels: Array, weights: Array, resolution: int) -> Cells:
        """Return the cells of a spectrum. They are kept, because confidence limits ask for them many times."""
        key = levels.tobytes(), weights.tobytes(), resolution
        if key not in self._cells:
            self._cells[key] = self._make_cells(levels, weights, resolution)
        return self._cells[key]

    def _make_cells(self, levels: Array, weights: Array, resolution: int) -> Cells:
        """Return the cells of strength for these levels of stress: one for each step, or fewer if steps are merged."""
        if not self.factors.size:  # All loads meet a strength of 0, whatever it was when new.
            passed = np.count_nonzero(levels < 0)
            return Cells(np.array([-np.inf if passed else np.inf]), np.array([passed]), np.array([[self.total]]), True)
        extremes = np.outer(levels, self.factors[[0, -1]])
        first_steps, last_steps = extremes.min(axis=1), extremes.max(axis=1)
        highest = last_steps[-1]
        if self.worn_out:
            last_steps = np.where(levels < 0, last_steps, np.inf)
        lowest = last_steps[0]
        is_exact = levels.size * self.factors.size <= _STEPS_PER_RESOLUTION * resolution
        if is_exact or lowest >= highest:
            cuts, is_exact = np.outer(levels, self.factors).ravel() if is_exact else np.empty(0), True
        else:
            cuts = np.append(self._main_steps(levels, weights, resolution), np.linspace(lowest, highest, resolution))
        starts = np.unique(np.append(cuts[cuts > lowest], lowest))
        # Nothing changes in the last cell, so any stretch of it gives its counts.
        ends = np.append(starts[1:], starts[-1] + abs(starts[-1]) + 1)
        first_passed = np.searchsorted(last_steps, starts, side="right")
        band = max(1, (np.searchsorted(first_steps, ends) - first_passed).max())
        level = first_passed[:, None] + np.arange(band)
        at_level = levels[np.minimum(level, levels.size - 1)]
        failing = np.where(
            level < levels.size, self._mean_failing(at_level, starts[:, None], ends[:, None]), self.total
        )
        counts = np.diff(failing, prepend=0.0, append=self.total)
        return Cells(starts, first_passed, np.where(counts > _ROUNDED_COUNT, counts, 0.0), is_exact)

    def _main_steps(self, levels: Array, weights: Array, resolution: int) -> Array:
        """Return the steps between which the expected number of overloads changes by one small factor."""
        log_factor, loads = _STEPS_PER_RESOLUTION / resolution, self._loads_before[-1]
        wanted = np.exp(np.arange(0, np.log(loads) + log_factor, log_factor / 2))
        chosen = np.unique(np.searchsorted(self._loads_before[1:-1], wanted))
        # Each chosen load stands for itself and those up to the next one.
        overloads = np.outer(weights, np.diff(self._loads_before[chosen], append=loads)).ravel()
        steps = np.outer(levels, self.factors[chosen]).ravel()
        order = np.argsort(-steps)
        grade = np.floor(np.log(np.maximum(overloads[order].cumsum(), 1e-300)) / log_factor)
        return steps[order][np.diff(grade, prepend=-np.inf) > 0]

    def _mean_failing(self, level: Array, start: Array, end: Array) -> Array:
        """Return how many loads would break the part if they were at this level, on average from start to end."""
        # In terms of the factors, a load at a positive level fails the strengths below its own factor.
        low, high = np.sort([start / level, end / level], axis=0)
        beyond, reached = np.searchsorted(self._rising, -high, side="right"), np.searchsorted(self._rising, -low)
        inside = np.maximum(self._loads_before[reached] - self._loads_before[beyond], 0)
        lengths = self._factors_before[reached] - self._factors_before[beyond] + inside * (self.factors[0] - low)
        above = self._loads_before[beyond] + np.clip(np.nan_to_num(lengths / (high - low)), 0, inside)
        at_zero = np.clip(-start / (end - start), 0, 1) * self._loads_before[-1]
        return np.select(
            [level > 0, level < 0], [self.worn_out + above, self._loads_before[-1] - above], self.worn_out + at_zero
        )
