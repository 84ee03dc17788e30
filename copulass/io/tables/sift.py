"""What a table holds besides data: units, remarks, and a workbook's merged cells and formulas."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ..source import name_key
from .cells import Cell, cell_at, is_absent, is_blank, is_number, shown
from .grid import Row
from .names import is_unit, pattern_of
from .table import FOOTER_ROWS, UNCALCULATED, Table

_FORMULA = re.compile(r"=[^=<>\s]|=$")
_IN_BRACKETS = re.compile(r"[(\[{].*[)\]}]")
# Such as <5, $1.50, (2), 12 kg, #DIV/0! or a formula: a bad cell, not a unit.
_SPOILT_NUMBER = re.compile(r"[^\w(\[]*+\d.*|[^\w.,]*+[\d.,]++\W*+|[#=].*[^=]|=|err:.*|[+-]?inf(inity)?")


def without_units(table: Table) -> Table:
    """Up to two rows under the header may give units or rule a line."""
    rows = table.source_rows(range(min(4, len(table.rows)))) if table.layout.header else []
    count = 0
    for number, cells in rows[:2]:
        chosen = [cell_at(cells, position) for position in table.numbers]
        words = [name_key(cell) for cell in chosen if not is_absent(cell)]
        if not any(str(cell).strip(" -\u2013\u2014") for cell in cells):
            words = ["-"]  # A quantity without a unit, in every column.
        if not words or any(_SPOILT_NUMBER.fullmatch(word) for word in words) or any(map(is_number, cells)):
            break
        is_plain = all(is_unit(word) or _IN_BRACKETS.fullmatch(word) or not word.strip("-=_:") for word in words)
        is_doubtful = count > 0 or len(words) < len(chosen)
        if (is_doubtful and not is_plain) or _has_label_of_data(cells, rows[count + 1 :], table.numbers):
            break
        table.note([number], f"{', '.join(words)!r:.60} was read as units, not as data.", is_warning=not is_plain)
        count += 1
    return table.keep(slice(count, None))


def _has_label_of_data(cells: list[Cell], later: list[Row], numeric: Collection[int]) -> bool:
    """Whether a row has a label that is written like those of the rows of numbers below it."""
    return any(
        not is_absent(cell) and pattern_of(name_key(cell)) == pattern_of(name_key(cell_at(row.cells, position)))
        for row in later
        if any(map(is_number, row.cells))
        for position, cell in enumerate(cells)
        if position not in numeric
    )


def without_remarks(table: Table) -> Table:
    """Work up from the last row until one is not a remark."""
    start = len(table.rows)
    for number, cells in reversed(table.source_rows(range(max(1, start - FOOTER_ROWS), start))):
        chosen = [cell_at(cells, position) for position in table.numbers]
        is_lone_text = sum(not is_blank(cell) for cell in cells) == 1 and all(map(is_blank, chosen))
        is_cut_short = len(cells) < table.layout.width or table.rows[start - 2] < number - 1
        if not ((is_lone_text and is_cut_short) or _is_remark(cells, table.layout.grid.is_spaced)):
            break
        label = next(shown(cell) for cell in cells if not is_blank(cell))
        table.note([number], f"{label!r:.60} was left out as a remark.", is_warning=not all(map(is_absent, chosen)))
        start -= 1
    return table.keep(slice(start))


def _is_remark(cells: list[Cell], is_spaced: bool) -> bool:
    """Whether a row is a sentence, such as a note of the source."""
    filled = [shown(cell) for cell in cells if not is_blank(cell)]
    if is_spaced:
        return re.fullmatch(r"[^\W\d]+:", filled[0]) is not None
    return not any(map(is_number, filled)) and re.match(r"[^\W\d]+:|\W*[^\W\d]+ \S+ \S", filled[0]) is not None


def with_merges(table: Table) -> Table:
    """A merged label belongs to all its rows. A merged number was measured once, so it is not repeated."""
    labels = {position: column.copy() for position, column in table.labels.items()}
    merged_numbers = set()
    for first_row, last_row, left, right in table.layout.grid.merges():
        start, stop = np.searchsorted(table.rows, [first_row, last_row + 1])
        if start == stop or table.rows[start] != first_row:
            continue
        if left in labels:
            labels[left][start:stop] = labels[left][start]
        covers_a_value = any(
            left < position <= right or (position == left and stop - start > 1) for position in table.numbers
        )
        if covers_a_value and is_number(table.cell(left, start)):
            merged_numbers.add(first_row)
    text = "a number is merged over several cells. It was read for the first, and is missing in the others."
    table.note(sorted(merged_numbers), text, is_warning=True)
    return replace(table, labels=labels)


def refuse_formulas_as_labels(table: Table) -> None:
    for position in table.labels:
        if formulas := [cell for cell in table.distinct_labels(position) if _FORMULA.match(str(cell))]:
            raise InputError(f"{table.describe(position, table.first_with(position, formulas))}, {UNCALCULATED}")
