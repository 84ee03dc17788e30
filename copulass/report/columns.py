"""Each column's count and range, by which a reader can see that the right numbers were used."""

from __future__ import annotations

import math
from dataclasses import astuple

from ..cases.samples import ColumnStatistics
from .page import Page

_MOST_SHOWN = 12


def add_columns(page: Page, columns: list[ColumnStatistics]) -> Page:
    rows = [
        [role, name, count, *("-" if math.isnan(value) else f"{value:.6g}" for value in spread)]
        for role, name, count, *spread in map(astuple, columns)
    ]
    if len(rows) > _MOST_SHOWN:
        rows[_MOST_SHOWN - 3 : -2] = [["", f"({len(rows) - _MOST_SHOWN + 1:,} more)", "", "", "", ""]]
    return page.table(["", "column", "count", "minimum", "median", "maximum"], rows, left=2)
