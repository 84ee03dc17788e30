"""Find the rows that are totals or other statistics, and warn of those that only might be."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from ...messages import Message
from ...numerics.arrays import quiet
from .cells import (
    Cell,
    Integers,
    cell_at,
    is_number,
    is_word,
    shown,
    without_codes,
)
from .row_labels import END_ROWS, LABEL_COLUMNS, RowLabels, first_and_last, follows_gap, quote_labels
from .table import Table
from .words import (
    SUBTOTAL,
    label_key,
    mentions_statistic,
    statistic_in,
)

# The most rows that one footer has, and the most at each end of a table that are examined for naming a statistic.
_FOOTER_ROWS, _MOST_MENTIONS = 16, 1000


def footer_rows(table: Table, labels: RowLabels) -> list[int]:
    """Return the indices of the rows that are statistics: by their labels, or else by their values."""
    named = _NamedFooters(table, labels).indices()
    return sorted(named + _computed_footer(table, labels, named))


class _NamedFooters:
    """Finds the rows that name a statistic and close the table or a batch, with those that follow in their block."""

    def __init__(self, table: Table, labels: RowLabels) -> None:
        self._table, self._labels = table, labels
        mentions = first_and_last(table.mentions_statistic, _MOST_MENTIONS)
        near = {other for index in mentions for other in range(index - 1, index + _FOOTER_ROWS + 2)}
        self._cells = cells = dict(table.cells_of(sorted(index for index in near if 0 <= index < len(table.rows))))
        # Only remarks lie further down.
        self._end = 1 + max(first_and_last(table.has_number | table.mentions_statistic, 1), default=0)
        self._words = words = {
            index: [label_key(cell) for cell in cells[index][:LABEL_COLUMNS] if is_word(cell)] for index in mentions
        }
        statistics = {index: labels.statistic(cells[index]) for index in mentions}
        self._uses = Counter(statistics.values())
        # Neighbours with the same label are a category, such as three tests at the setting "max".
        self._named = {
            index: name
            for index, name in statistics.items()
            if name and words[index] not in (words.get(index - 1), words.get(index + 1))
        }

    def indices(self) -> list[int]:
        """Return the indices of the rows."""
        table, labels, blocks = self._table, self._labels, self._closing_blocks()
        closings = Counter(self._named.get(index) for block in blocks for index in block)
        found: list[int] = []
        for block in blocks:
            # A name that mostly labels data, as the grade Average does, is a category even in the last row.
            name, above = self._named[block.start], block.start - 1
            mostly_labels_data = len(block) == 1 and 2 * closings[name] <= self._uses[name]
            is_category = mostly_labels_data and not labels.is_unlike(self._cells[block.start])
            if not is_category or _statistic_of(table, block.start, slice(block.start)) == "sum":
                is_count = labels.of(self._cells[above]) == "n" and _statistic_of(table, above, slice(above)) == "count"
                found += range(above if is_count else block.start, block.stop)
        return found

    def _closing_blocks(self) -> list[range]:
        blocks: list[range] = []
        stop = batch_start = 0
        for index in self._named:
            if index >= stop:
                block = self._block_from(index)
                stop = block.stop
                if self._closes(block, batch=slice(batch_start, index)):
                    blocks.append(block)
                    batch_start = stop
        return blocks

    def _block_from(self, first: int) -> range:
        """Return the run of rows that starts with a named statistic, and goes on while rows are unlike the data."""
        labels, named, cells = self._labels, self._named, self._cells
        stop, position = first + 1, min(labels.statistics_in(cells[first]))
        while stop < min(self._end, first + _FOOTER_ROWS):
            if stop in named and self._words[stop] == self._words[first]:  # What lies between is a batch of data.
                return range(first, 1 + max(index for index in range(first, stop) if index in named))
            is_count = cell_at(cells[stop], position) == "n"
            if stop not in named and (
                follows_gap(self._table, stop) or not (is_count or labels.is_unlike(cells[stop]))
            ):
                break
            stop += 1
        return range(first, stop)

    def _closes(self, block: range, batch: slice) -> bool:
        """Return whether a block is the footer of the rows in ``batch``, and no part of the data."""
        table, labels, named, cells, first = self._table, self._labels, self._named, self._cells, block.start
        if all(index in named for index in range(min(first, _FOOTER_ROWS))):  # There are no data to close.
            return False
        if block.stop < self._end and not table.has_number[first]:
            return False  # It may be another table's header.
        if sum(index in named for index in block) > 1 or SUBTOTAL.search(" ".join(self._words[first])):
            return True
        if _statistic_of(table, first, batch) not in ("", "count"):
            return True
        # Among mere names, Total may well be a supplier.
        is_a_name = not labels.is_unlike(cells[first]) and statistic_in(labels.of(cells[first]))
        if block.stop == self._end or follows_gap(table, block.stop):
            return not (is_a_name and named[first] == "total" and (len(block) > 1 or block.stop < self._end))
        below = cells[block.stop]
        return not is_a_name and (not any(map(is_number, below)) or labels.starts_batch(below, cells[first - 1]))


def _computed_footer(table: Table, labels: RowLabels, named: list[int]) -> list[int]:
    """Return the last rows, if they are not labelled like the data and are the sum, mean or SD of the rows above."""
    is_data = table.has_number.copy()
    is_data[named] = False
    last = dict(table.cells_of(np.flatnonzero(is_data)[-(_FOOTER_ROWS if labels.exist else 3) :].tolist()))
    for rows in (list(last)[start:] for start in range(len(last))):
        is_unlike = [labels.is_unlike(last[index]) for index in rows]
        if max(named, default=0) >= rows[0] or (labels.exist and not all(is_unlike)):
            continue
        above = np.flatnonzero(is_data[: rows[0]]) if named else slice(rows[0])
        kinds = set(itertools.takewhile(bool, (_statistic_of(table, index, above) for index in rows)))
        # With no labels, a blank line sets rows apart. Without one, a mean alone may well be a measurement.
        is_no_accident = rows[0] > 3 and ("sum" in kinds or {"mean", "sd"} <= kinds)
        # Where x is the mean, the symbols around it are statistics too.
        are_symbols = all(labels.is_symbol(labels.of(last[index])) for index in rows)
        if len(kinds - {"count"}) >= (1 if are_symbols else len(rows)) and (
            all(is_unlike) or is_no_accident or follows_gap(table, rows[0])
        ):
            return rows
    return []


@quiet
def _statistic_of(table: Table, index: int, above: slice | Integers) -> str:
    """Return which statistic of the rows ``above`` a row is: "sum", "mean", "sd", "count" or "".

    It must match in every chosen column, to three digits or more.
    """
    kinds: list[str] | None = None
    has_spread = False
    for numbers in table.numbers.values():
        values = without_codes(numbers, table.layout.request.missing).values
        value, column = float(values[index]), values[above]
        if not np.isfinite(value):
            continue
        column = column if np.isfinite(column.sum()) else column[np.isfinite(column)]
        if column.size < 2 or value == 0:
            return ""
        size, total, written = column.size, column.sum(), Decimal(shown(value))
        deviations = column - total / size
        squares = deviations @ deviations
        has_spread |= bool(squares > size * np.square(1e-12 * value))
        statistics = [("sum", total), ("mean", total / size), ("count", size)]
        statistics += [("sd", np.sqrt(squares / divisor)) for divisor in (size - 1, size)]
        last_digit = 10.0 ** min(int(written.as_tuple().exponent), written.adjusted() - 2)
        equal = [kind for kind, found in statistics if abs(found - value) <= max(0.51 * last_digit, 1e-12 * abs(value))]
        if not (kinds := [kind for kind in equal if kinds is None or kind in kinds]):
            break
    # One more of the same value, as at a run-out limit, is no mean.
    return kinds[0] if kinds and (has_spread or kinds[0] != "mean") else ""


def note_doubtful_rows(table: Table, labels: RowLabels, last_statistic: int) -> None:
    """Warn of the rows that were kept but could be statistics.

    ``last_statistic`` is the number of the last row that was left out as one, or 0.
    """
    mentions = first_and_last(table.mentions_statistic & table.has_number, _MOST_MENTIONS)
    cells = dict(table.cells_of(sorted({*mentions, *first_and_last(table.has_number, END_ROWS)})))
    found = {index for index in mentions if labels.statistics_in(cells[index])}
    found.update(_oddly_labelled_ends(table, labels, cells, last_statistic))
    if not labels.exist and len(cells) > 4:
        found.update(_odd_last_rows(table, cells))
    if numbers := table.rows[sorted(found)].tolist():
        text = "this could be a statistic, but was kept as a measurement. If that is wrong"
        remedy = table.rows_option(without=numbers)
        message = Message(f"{quote_labels(table, numbers)}: {text}, ", remedy, ".", code="possible_statistic")
        table.note(numbers, message, is_warning=True)


def _oddly_labelled_ends(
    table: Table, labels: RowLabels, cells: dict[int, list[Cell]], last_statistic: int
) -> Iterator[int]:
    """Yield the indices of short runs of rows that are labelled unlike the data, and end the table or a batch."""
    seen, batch_start = list(cells), 0
    is_last_few = len(table.rows) - np.searchsorted(table.rows, last_statistic) < 3

    def is_odd(index: int) -> bool:
        row = cells[index]
        has_word = table.mentions_statistic[index] and mentions_statistic(labels.of(row).encode(errors="replace"))
        # Under a footer may stand more of it, with names that are not on the list.
        is_under_footer = table.rows[index] > last_statistic > 0 and (is_last_few or not labels.is_category(row))
        return labels.is_unlike(row) or bool((has_word or is_under_footer) and not labels.is_specimen(row))

    for are_odd, run in itertools.groupby(seen, key=is_odd):
        if are_odd and len(rows := list(run)) <= _FOOTER_ROWS:
            first, stop = rows[0], rows[-1] + 1
            is_at_an_end = first == seen[0] or stop > seen[-1] or follows_gap(table, first) or follows_gap(table, stop)
            if is_at_an_end or _statistic_of(table, first, slice(batch_start, first)):
                yield from rows
            batch_start = stop


def _odd_last_rows(table: Table, cells: dict[int, list[Cell]]) -> list[int]:
    """Return those of the last three rows from the first that follows a gap or equals a statistic of the rest."""
    last = list(cells)[-3:]
    for place, index in enumerate(last):
        # One value in three digits is often the mean by chance.
        digits = sum(len(re.sub(r"\D", "", shown(cell_at(cells[index], at))).strip("0")) for at in table.numbers)
        if follows_gap(table, index) or (digits > 3 and _statistic_of(table, index, slice(index))):
            return last[place:]
    return []
