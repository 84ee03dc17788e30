"""The statistics that people write beside their data, and the chance that a row matches one by accident."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from decimal import Decimal

import numpy as np

from ....numerics.arrays import Array
from ..cells import shown

# The escapes are Persian for sum and mean.
_WORDS = {
    "total": r"totals?|sum|summe|gesamt|\u062c\u0645\u0639",
    "mean": r"mean|average|avg|\u0645\u06cc\u0627\u0646\u06af\u06cc\u0646",
    "median": r"median",
    "sd": r"std?|sd|st(?:d|andard)?\.? ?dev\w*",
    "se": r"se|st(?:d|andard)?\.? ?err\w*",
    "variance": r"var(?:iance)?",
    "cv": r"co?v",
    "range": r"range",
    "min": r"min(?:imum)?",
    "max": r"max(?:imum)?",
    "count": r"count",
}
_NAMED = "|".join(f"(?P<{kind}>{words})" for kind, words in _WORDS.items())
_LABEL = re.compile(rf"(?:grand |sub-?|overall |batch )?(?:{_NAMED})[.:]?(?: ?[(\[%].*| of .*)?")
# These call for a look at the rows around them, however far down a table they stand.
SUSPECT_WORDS = ("total", "totals", "subtotal", "sum", "mean", "average", "avg", "median", "sd", "std", "stdev")
_SUSPECT = re.compile(f"(?<![a-z])(?:{'|'.join(SUSPECT_WORDS)})(?![a-z])")
_MOMENTS = ["total", "mean", "min", "max", "count", "sd", "sd", "variance", "se", "cv", "cv", "range"]
# Each quartile is worked out in three common ways.
_KINDS = np.array([*_MOMENTS, "median", *["quartile"] * 6])
_QUARTILES = np.array([0.25, 0.75])
# What it is worth that a row has the very statistic that its label names, or another.
_AS_LABELLED, _AGAINST_LABEL = 1e-3, 10
# An unnamed statistic could have been any of several, but a match is still better than none.
_RIVALS, _BARE_MATCH = 5, 0.99
_FAR_SDS = 4


def statistic_named(label: str) -> str | None:
    """The kind of statistic that a label such as "total (n=12)" names."""
    found = _LABEL.fullmatch(label)
    return found.lastgroup if found else None


def find_suspects(text: str, numbers: Iterable[int], words: Iterable[str] = SUSPECT_WORDS) -> list[int]:
    """The numbers of the lines that have a suspect word. ``words`` may narrow down which the text could have."""
    text = text.lower()
    if not any(word in text for word in words):
        return []
    return [number for number, line in zip(numbers, text.split("\n"), strict=False) if _SUSPECT.search(line)]


class Batch:
    """Some rows of data, given by column, of which another row may be a summary."""

    def __init__(self, columns: list[Array]) -> None:
        self._columns = [_finite(column) for column in columns]
        self._known: dict[int, Array] = {}

    def chance(self, row: list[float], named: str | None) -> float:
        """How likely a row of data is to match one statistic in every column as this one does. 1 for no match."""
        matches, chance = np.ones(len(_KINDS), dtype=bool), 1.0
        for index, value, column in self._beside(row):
            if index not in self._known:
                self._known[index] = np.concatenate([_moments(column), _quantiles(column)])
            matches &= np.abs(self._known[index] - value) <= 0.51 * _last_digit(value)
            if not matches.any():
                return 1.0
            chance *= _chance_of(value, column)
        if matches.all():  # There was nothing to compare.
            return 1.0
        if named in _KINDS[matches].tolist():
            return chance * _AS_LABELLED
        return min(chance * _RIVALS * (_AGAINST_LABEL if named else 1), _BARE_MATCH)

    def outside(self, row: list[float]) -> list[bool]:
        return [not column.min() <= value <= column.max() for _, value, column in self._beside(row)]

    def is_far_from(self, row: list[float]) -> bool:
        return any(
            column.size > 2 and abs(value - column.mean()) > _FAR_SDS * column.std(ddof=1) > 0
            for _, value, column in self._beside(row)
        )

    def _beside(self, row: list[float]) -> list[tuple[int, float, Array]]:
        """Each of a row's values that can be compared: its index, itself and its column."""
        pairs = enumerate(zip(row, self._columns, strict=True))
        return [(index, value, column) for index, (value, column) in pairs if math.isfinite(value) and column.size > 1]


def near_a_moment(values: Array, column: Array, unsettled: int) -> Array:
    """Which values could be a moment of a column, were some more rows added to it. It spares sorting long columns."""
    column = _finite(column)
    if column.size < 2:
        return np.ones(values.size, dtype=bool)
    moments = _moments(column)
    slack = 2 * unsettled / column.size * (np.abs(moments) + np.ptp(moments[2:4]))
    digits = np.array([_last_digit(value) if math.isfinite(value) else 0 for value in values.tolist()])
    return np.any(~(np.abs(values[:, None] - moments) > slack + digits[:, None]), axis=1)


def _finite(column: Array) -> Array:
    """The sum spares a copy of a column that has no gaps."""
    return column if np.isfinite(column.sum()) else column[np.isfinite(column)]


def _moments(column: Array) -> Array:
    """In the order of ``_MOMENTS``."""
    size, mean, low, high, sd = column.size, column.mean(), column.min(), column.max(), column.std(ddof=1)
    spreads = [sd, sd * np.sqrt(1 - 1 / size), sd**2, sd / np.sqrt(size), sd / mean, 100 * sd / mean, high - low]
    return np.array([mean * size, mean, low, high, size, *spreads])


def _quantiles(column: Array) -> Array:
    size = column.size
    ranks = [[(size - 1) / 2], _QUARTILES * (size - 1), _QUARTILES * size - 0.5, _QUARTILES * (size + 1) - 1]
    return np.interp(np.concatenate(ranks), np.arange(size), np.sort(column))


def _last_digit(value: float) -> float:
    return max(10.0 ** int(Decimal(shown(value)).as_tuple().exponent), 1e-12 * abs(value))


def _chance_of(value: float, column: Array) -> float:
    """Roughly how often one more value of a column would be this one, to the digits shown."""
    digit, distances = _last_digit(value), np.abs(column - value)
    spread = min(column.std(ddof=1), column.size * np.partition(distances, 1)[1] or np.inf)  # Skewed values crowd.
    if column.min() <= value <= column.max():
        return float(min(1, max(digit / spread, np.mean(distances == 0))))
    return float(min(1, digit / (spread + distances.min()) / column.size))
