"""The rows at a table's two ends that are not data: units under the header, statistics and remarks at the foot."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np

from ...numerics.arrays import Array, quiet
from ..source import name_key
from .blocks import FOOTER_ROWS
from .grid import Cell, Row, cell_at, is_blank, shown
from .names import is_serial, label_key
from .numbers import is_absent, is_number, shape_of

if TYPE_CHECKING:
    from .table import Table

_UNIT = re.compile(
    r"[(\[{].*[)\]}]|[%\u00b0].*|units?|[kmg]?(pa|n|nm|g|m|v|a|w|hz)([/ *].*)?"
    r"|[kp]si|bar|cm|s|h|hours?|days?|cycles|percent"
)
# Such as <5, $1.50, (2), 12 kg, #DIV/0! or a formula: a bad cell, not a unit.
_SPOILT_NUMBER = re.compile(r"[^\w(\[]*+\d.*|[^\w.,]*+[\d.,]++\W*+|[#=].*[^=]|=|err:.*|[+-]?inf(inity)?")
# The last two are Persian for sum and mean.
_STATISTIC = re.compile(
    r"(grand |sub|overall )?(totals?|sum|mean|average|avg|median|std?|sd|se|st(d|andard)?\.? ?(dev|err)\w*|var(iance)?"
    r"|co?v|min(imum)?|max(imum)?|range|count|summe|gesamt|\u062c\u0645\u0639|\u0645\u06cc\u0627\u0646\u06af\u06cc\u0646)"
    r"[.:]?( ?[(\[%].*)?"
)
# How seldom a row of data may match the mean of the rows above by chance, for a match to count.
_COINCIDENCE = 2e-3
_FEWEST_ROWS = 4


def units_rows(table: Table) -> int:
    """How many rows under the header give units or rule a line."""
    rows = table.source_rows(slice(4)) if table.layout.header else []
    count = 0
    for number, cells in rows[:2]:
        chosen = [cell_at(cells, position) for position in table.numbers]
        words = [name_key(cell) for cell in chosen if not is_absent(cell)]
        if not any(str(cell).strip(" -\u2013\u2014") for cell in cells):
            words = ["-"]  # A quantity without a unit, in every column.
        if not words or any(_SPOILT_NUMBER.fullmatch(word) for word in words) or any(map(is_number, cells)):
            break
        is_plain = all(_UNIT.fullmatch(word) or not word.strip("-=_:") for word in words)
        is_doubtful = count > 0 or len(words) < len(chosen)
        if (is_doubtful and not is_plain) or _has_label_of_data(cells, rows[count + 1 :], table.numbers):
            break
        table.note([number], f"{', '.join(words)!r:.60} was read as units, not as data.", not is_plain)
        count += 1
    return count


def _has_label_of_data(cells: list[Cell], later: list[Row], numeric: Collection[int]) -> bool:
    """Whether a row has a label that is written like those of the rows of numbers below it."""
    return any(
        not is_absent(cell) and _pattern_of(cell) == _pattern_of(cell_at(row.cells, position))
        for row in later
        if any(map(is_number, row.cells))
        for position, cell in enumerate(cells)
        if position not in numeric
    )


def _pattern_of(cell: Cell) -> str:
    return re.sub("9+", "9", shape_of(name_key(cell)))


def footer_start(table: Table, categories: Collection[str]) -> int:
    """The index of the first closing row that is not data, or else the number of rows."""
    size = len(table.rows)
    last = table.source_rows(slice(max(1, size - FOOTER_ROWS), None))
    numeric = list(table.numbers)
    labels = _UsualLabels(table.source_rows(slice(max(2, min(50, size - len(last))))), last, numeric, categories)
    start = size
    for index, row in reversed(list(enumerate(last, start=size - len(last)))):
        if not (labels.is_footer(row.cells) or _is_remark(row.cells, table.layout.grid.is_spaced)):
            break
        start = index
    start = _first_statistic(table, last[: len(last) - (size - start)], start, labels)
    for number, cells in last[len(last) - (size - start) :]:
        label = next(shown(cell) for cell in cells if not is_blank(cell))
        if all(is_absent(cell_at(cells, position)) for position in numeric):
            table.note([number], f"{label!r:.60} was left out as a remark.")
        else:
            text = f"{label!r:.60} was left out as a total or a remark. If it is data, label it like the others."
            table.note([number], text, True)
    return start


class _UsualLabels:
    """How the rows of data are labelled, in their first column that is not a chosen one."""

    def __init__(self, first: list[Row], last: list[Row], numeric: list[int], categories: Collection[str]) -> None:
        self._position = min(set(range(len(numeric) + 1)) - set(numeric))
        self._leads_row = self._position == 0
        self._categories = categories
        rows = list(dict(first + last).values())
        self._labels = [self._label(cells) for cells in rows]
        self._has_statistics_as_data = any(_STATISTIC.fullmatch(label) for label in self._labels[:2])

    def _label(self, cells: Sequence[Cell]) -> str:
        return label_key(cell_at(cells, self._position))

    def is_footer(self, cells: Sequence[Cell]) -> bool:
        """Whether a row is labelled as a statistic, or by a word where the rows of data have serial labels."""
        lead = next(filter(None, map(label_key, cells)), "")
        if lead in self._categories:
            return False
        if _STATISTIC.fullmatch(lead):
            return not self._has_statistics_as_data
        return self._leads_row and self._breaks_series(self._label(cells))

    def _breaks_series(self, label: str) -> bool:
        serial = [is_serial(other) for other in self._labels]
        run = [*serial, False].index(False)
        is_word = not is_absent(label) and not is_serial(label) and self._labels.count(label) == 1
        return is_word and run >= _FEWEST_ROWS and run > len(serial) - run and not any(serial[run:])

    def could_be_footer(self, cells: Sequence[Cell]) -> bool:
        """Whether a row's label is its own, and does not carry on a series."""
        label = self._label(cells)
        if self._labels.count(label) > 1 or label in self._categories or is_number(label):
            return False
        return sum(_pattern_of(other) == _pattern_of(label) for other in self._labels) == 1

    def is_absent(self) -> bool:
        return all(is_absent(label) or is_number(label) for label in self._labels)


def _is_remark(cells: list[Cell], is_spaced: bool) -> bool:
    """Whether a row is a sentence, such as a note of the source."""
    filled = [shown(cell) for cell in cells if not is_blank(cell)]
    if is_spaced:
        return re.fullmatch(r"[^\W\d]+:", filled[0]) is not None
    return not any(map(is_number, filled)) and re.match(r"[^\W\d]+:|\W*[^\W\d]+ \S+ \S", filled[0]) is not None


@quiet
def _first_statistic(table: Table, last: list[Row], stop: int, labels: _UsualLabels) -> int:
    """Where closing rows start whose labels say nothing, but whose numbers are statistics of the rows above."""
    if labels.is_absent():
        if last and stop > _FEWEST_ROWS and _are_statistics(table, stop - 1, stop, chance=_COINCIDENCE / 20):
            text = (
                "its numbers are the total or a statistic of the rows above. It was kept; delete it if it is not data."
            )
            table.note([last[-1].number], text, True)
        return stop
    first = stop
    while first > max(_FEWEST_ROWS, stop - len(last)) and labels.could_be_footer(last[first - stop - 1].cells):
        first -= 1
    return next((start for start in range(first, stop) if _are_statistics(table, start, stop, _COINCIDENCE)), stop)


def _are_statistics(table: Table, start: int, stop: int, chance: float) -> bool:
    """Whether each number in some rows is a statistic of its column above them, as is unlikely to be by chance."""
    likelihood = 1.0
    for column in table.numbers.values():
        claimed = column.values[start:stop]
        above = column.values[:start]
        if np.isnan(above.sum()):
            above = above[np.isfinite(above)]
        if above.size < _FEWEST_ROWS:
            return False
        low, high, spread = above.min(), above.max(), above.std(ddof=1)
        known = _statistics(above, low, high, spread)
        for value in claimed[np.isfinite(claimed)]:
            unit = max(10.0 ** int(Decimal(shown(float(value))).as_tuple().exponent), 1e-12 * abs(value))
            matches = np.flatnonzero(np.abs(known - value) <= 0.51 * unit)
            if not matches.size:
                return False
            if not low <= value <= high:
                likelihood *= min(1, unit / spread) / above.size
            elif value not in above:  # A repeated value proves nothing.
                likelihood *= min(1, unit / spread)
    return likelihood < chance


def _statistics(values: Array, low: float, high: float, sd: float) -> Array:
    size, mean = values.size, values.mean()
    spreads = [sd, sd * np.sqrt(1 - 1 / size), sd**2, sd / np.sqrt(size), sd / mean, 100 * sd / mean, high - low]
    return np.array([mean, np.median(values), mean * size, size, low, high, *spreads])
