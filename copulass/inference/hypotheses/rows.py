"""Signs that the rows are not what every model takes them for: independent draws with no ties."""

from __future__ import annotations

import math

import numpy as np

from ...data import Data
from ...numerics.arrays import Array, quiet

_FEWEST_ROWS = 12
# A lag-1 autocorrelation counts if it is this many standard errors above 0, and large enough to matter.
_SIGNIFICANT, _MATERIAL = 2.9, 0.15
# A series that moves one way in this share of its steps has been sorted, as a whole or within groups.
_SORTED = 0.85
_FEWEST_TIES, _SHARE_OF_TIES = 3, 0.1


@quiet
def serial_dependence(data: Data) -> list[str]:
    """A caution if neighbouring rows resemble each other, unless that is because they were sorted."""
    if any(side.counts is not None for side in data._sides.values()):
        return []
    columns = {role: np.where(side.is_exact, side.values, np.nan)[0] for role, side in data._sides.items()}
    series = {data._label(role): np.fmin.reduce(values) for role, values in columns.items() if values.size}
    if data.paired and len(series) == 2:
        strength, stress = series.values()
        series["margin (strength less stress)"] = strength - stress
        keys = [*columns["strength"], *series.values(), strength / stress, strength + stress]
        if any(map(_is_sorted, keys)):
            return []
    found = {name: _lag_one(values[~np.isnan(values)]) for name, values in series.items() if not _is_sorted(values)}
    name = max(found, key=found.__getitem__, default=None)
    if name is None or not found[name]:
        return []
    return [
        f"The rows look like a time series: the lag-1 autocorrelation of the {name} is {found[name]:.2f}. Every "
        "interval but one takes them as independent, and is too narrow. Use method='resampled' with "
        f"block={(block := _block(found[name], len(series[name])))} (--interval resampled --block {block})."
    ]


def _is_sorted(values: Array) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(steps.size >= _FEWEST_ROWS - 1 and max(rises, falls) >= _SORTED * (rises + falls) > 0)


def _lag_one(values: Array) -> float:
    """The autocorrelation of the ranks, which no outlier can sway; 0 unless it is clear."""
    if values.size < _FEWEST_ROWS:
        return 0.0
    _, position, ties = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - ties / 2)[position] - values.size / 2
    correlation = float(ranks[1:] @ ranks[:-1] / (ranks @ ranks))
    return correlation if correlation > max(_SIGNIFICANT / np.sqrt(values.size), _MATERIAL) else 0.0


def _block(correlation: float, rows: int) -> int:
    """Half as long again as the length that best estimates an AR(1) variance, since a short one is too narrow."""
    best = (6 * rows * (correlation / (1 - correlation**2)) ** 2) ** (1 / 3)
    return max(2, min(math.ceil(1.5 * best), rows // 5))


def exact_ties(data: Data) -> list[str]:
    """A caution if strength equals stress so often that it matters how a tie counts."""
    if not data.paired:
        return []
    strength, stress, counts = data._pairs()
    ties, failures = counts[strength == stress].sum(), counts[strength < stress].sum()
    if ties < _FEWEST_TIES or (ties < _SHARE_OF_TIES * counts.sum() and ties < failures):
        return []
    return [
        f"In {ties:,.0f} of {counts.sum():,.0f} pairs the strength equals the stress exactly, and the model gives a "
        "tie no chance. If the values are rounded, enter them as intervals (Between). If the test stopped at the "
        "stress, mark those strengths as censored. A common cause that ends both at once needs another model."
    ]
