"""Signs that the rows are not what every model takes them for: independent draws with no ties."""

from __future__ import annotations

import math

import numpy as np

from ...data import Data
from ...messages import Message, interval_method, keyword_and_flag, option, passage
from ...numerics.arrays import Array, quiet
from .. import thresholds

_FEWEST_ROWS = 12
# A sorted key explains a smooth trend of this degree. A column that it explains almost wholly is passed over.
_TREND_DEGREE, _LEAST_UNEXPLAINED = 5, 0.01
_MARGIN = "margin (strength less stress)"


@quiet
def serial_dependence(data: Data) -> list[str]:
    """A caution if neighbouring rows resemble each other, unless that is because they were sorted or are in lots."""
    if any(side.counts is not None for side in data._sides.values()):
        return []
    columns = {role: np.where(side.is_exact, side.values, np.nan)[0] for role, side in data._sides.items()}
    series = {data._label(role): np.fmin.reduce(columns[role]) for role in data._roles if role not in data._lots}
    found = {name: _lag_one(values) for name, values in series.items() if not _is_sorted(values)}
    if data.paired and len(series) == 2:
        strength, stress = series.values()
        keys = [*columns["strength"], stress, strength - stress, strength / stress, strength + stress]
        key = next(filter(_is_sorted, keys), None)
        if key is None:
            series[_MARGIN] = strength - stress
            found[_MARGIN] = _lag_one(series[_MARGIN])
        else:
            found = {name: _lag_one(_unsorted_within_ties(series[name], key), key) for name in found}
    name = max(found, key=found.__getitem__, default=None)
    if name is None or not found[name]:
        return []
    block = _block(found[name], len(series[name]))
    resample = passage(
        "resample_blocks",
        "Use ",
        interval_method("resampled"),
        " with ",
        option("block", block, text=f"block={block}"),
        f" (--interval resampled --block {block})",
    )
    return [
        Message(
            f"The rows look like a time series: the lag-1 autocorrelation of the {name} is {found[name]:.2f}. Every "
            "interval but one takes them as independent, and is too narrow. ",
            resample,
            ". If they come in lots or batches, name those instead, with ",
            keyword_and_flag("lots"),
            ".",
            code="time_series",
        )
    ]


def _is_sorted(values: Array) -> bool:
    """Return whether the values have been sorted: as a whole, within groups, or into classes."""
    values = values[np.isfinite(values)]
    if values.size < _FEWEST_ROWS or not np.ptp(values):
        return False
    steps = np.diff(values)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(
        max(rises, falls) >= thresholds.SORTED_SHARE * (rises + falls) or _has_classes(values) or _has_classes(-values)
    )


def _unsorted_within_ties(values: Array, key: Array) -> Array:
    """Undo a second sort: if the values are in order wherever the sorted key is tied, shuffle them there."""
    rows = np.flatnonzero(np.isfinite(values + key))
    is_tied = np.diff(key[rows]) == 0
    steps = np.diff(values[rows])[is_tied]
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if not steps.size or max(rises, falls) < thresholds.SORTED_SHARE * (rises + falls):
        return values
    run = np.append(0, np.cumsum(~is_tied))
    shuffled = values.copy()
    # The seed is fixed, so that a file has one verdict.
    shuffled[rows] = values[rows][np.lexsort((np.random.default_rng(0).random(rows.size), run))]
    return shuffled


def _has_classes(values: Array) -> bool:
    """Whether, at two places well inside, everything before lies below everything after."""
    is_cut = np.maximum.accumulate(values)[:-1] < np.minimum.accumulate(values[::-1])[::-1][1:]
    edge = max(2, values.size // 20)
    return bool(is_cut[edge:-edge].sum() >= 2)


def _ranks(values: Array) -> Array:
    """Return the ranks scaled to run from -1 to 1, with tied values at their middle rank."""
    _, position, ties = np.unique(values, return_inverse=True, return_counts=True)
    return (2 * np.cumsum(ties) - ties)[position] / values.size - 1


def _lag_one(values: Array, key: Array | None = None) -> float:
    """The autocorrelation of the ranks, which no outlier can sway; 0 unless it is clear.

    In a file that is sorted by a ``key``, it is of what that key leaves unexplained.
    """
    present = np.isfinite(values if key is None else values + key)
    if present.sum() < _FEWEST_ROWS:
        return 0.0
    ranks, material = _ranks(values[present]), thresholds.LEAST_AUTOCORRELATION
    if key is not None:
        trends = np.polynomial.legendre.legvander(_ranks(key[present]), _TREND_DEGREE)
        ranks, material = ranks - trends @ np.linalg.lstsq(trends, ranks)[0], 2 * thresholds.LEAST_AUTOCORRELATION
    correlation = float(ranks[1:] @ ranks[:-1] / (ranks @ ranks))
    is_clear = correlation > max(thresholds.AUTOCORRELATION_SCORE / np.sqrt(ranks.size), material)
    return correlation if is_clear and ranks.var() > _LEAST_UNEXPLAINED else 0.0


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
    if ties < thresholds.FEWEST_TIES or (ties < thresholds.SHARE_OF_TIES * counts.sum() and ties < failures):
        return []
    return [
        f"In {ties:,.0f} of {counts.sum():,.0f} pairs the strength equals the stress exactly, and the model gives a "
        "tie no chance. If the values are rounded, enter them as intervals (Between). If the test stopped at the "
        "stress, mark those strengths as censored. A common cause that ends both at once needs another model."
    ]
