"""Each column's count and range, by which a reader can see that the right numbers were used."""

from __future__ import annotations

from dataclasses import astuple, dataclass

import numpy as np

from ..data import Data
from ..numerics.arrays import Array
from .page import Page

_MOST_SHOWN = 12


@dataclass(frozen=True)
class ColumnStatistics:
    role: str
    column: str
    count: int
    minimum: float
    median: float
    maximum: float


def column_statistics(data: Data) -> list[ColumnStatistics]:
    """Of the values as recorded: a censored one counts as its limit, and an interval as its middle."""
    found = []
    for role in data._roles:
        side = data._counted(role)
        for name, values, counts, is_missing in zip(
            data.names[role], side.values[0], side.weights[0], side.is_missing[0], strict=True
        ):
            found.append(ColumnStatistics(role, name, *_count_and_range(values[~is_missing], counts[~is_missing])))
    return found


def _count_and_range(values: Array, counts: Array) -> tuple[int, float, float, float]:
    if not values.size:
        return 0, np.nan, np.nan, np.nan
    order = np.argsort(values)
    passed = np.cumsum(counts[order])
    total = int(passed[-1])
    middle = values[order[np.searchsorted(passed, [(total - 1) // 2, total // 2], side="right")]]
    return total, float(values.min()), float(middle[0] / 2 + middle[1] / 2), float(values.max())


def add_columns(page: Page, data: Data) -> Page:
    rows = [
        [role, name, count, *("-" if np.isnan(value) else f"{value:.6g}" for value in spread)]
        for role, name, count, *spread in map(astuple, column_statistics(data))
    ]
    if len(rows) > _MOST_SHOWN:
        rows[_MOST_SHOWN - 3 : -2] = [["", f"({len(rows) - _MOST_SHOWN + 1:,} more)", "", "", "", ""]]
    return page.table(["", "column", "count", "minimum", "median", "maximum"], rows, left=2)
