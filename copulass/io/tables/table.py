"""Collect a table's cells, passing over the rows that are not data."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import DataWarning, InputError, warn
from ...numerics.arrays import Array
from ..source import name_key
from .grid import WHITESPACE, WIDE_SPACE, Grid, Row
from .layout import Layout, Selector, filled_width, is_comment
from .numbers import MISSING, Column, is_number

_UNIT = re.compile(
    r"[(\[{].*[)\]}]|[%\u00b0].*|units?|[kmg]?(pa|n|nm|g|m|v|a|w|hz)([/ *].*)?"
    r"|[kp]si|bar|cm|s|h|hours?|days?|cycles|percent"
)
# The last two are Persian for sum and mean.
_TOTAL = re.compile(
    r"(grand |sub)?(totals?|sum|mean|average|avg|median|std|sd|stdev|min|max|count|summe|gesamt"
    r"|\u062c\u0645\u0639|\u0645\u06cc\u0627\u0646\u06af\u06cc\u0646)[.:]?"
)
# Such as <5, $1.50, (2) or 12 kg: a bad cell, not a unit.
_SPOILT_NUMBER = re.compile(r"[^\w(\[]*\d.*|\W*[\d.,]+\W*")
_LAST_ROWS = 8


@dataclass(frozen=True)
class Table:
    """The selected columns of a table, with the source's number for each row."""

    grid: Grid
    positions: dict[Selector, int]
    names: dict[Selector, str]
    cells: dict[Selector, list[Any]]
    rows: Array
    notes: list[str]

    def column(self, selector: Selector) -> Column:
        return Column(
            self.cells[selector],
            lambda index: f"{self.grid.name}, row {self.rows[index]}, column {self.names[selector]!r}",
        )

    def note(self, message: str) -> None:
        """Record, and warn of, something that was left out."""
        self.notes.append(message)
        warn(message, DataWarning)

    def keep(self, wanted: Array) -> Table:
        indices = np.flatnonzero(wanted)
        cells = {selector: [column[index] for index in indices] for selector, column in self.cells.items()}
        return Table(self.grid, self.positions, self.names, cells, self.rows[indices], self.notes)


def collect(layout: Layout, numeric: Sequence[Selector]) -> Table:
    grid, header, first_row, positions, width = layout
    needed, is_spaced = max(positions.values()) + 1, grid.delimiter in (WHITESPACE, WIDE_SPACE)
    heading = header[1] if header else None
    numbers: list[int] = []
    picked: list[Any] = []
    first_rows: list[Row] = []
    last_rows: deque[Row] = deque(maxlen=_LAST_ROWS)
    indices, values, skipped = list(positions.values()), [positions[selector] for selector in numeric], 0
    for number, cells in grid.rows():
        if number < first_row or not cells:
            continue
        lead = cells[0]
        if (isinstance(lead, str) and lead.lstrip()[:1] in "#/`%" and lead and is_comment(cells)) or cells == heading:
            skipped += 1
            if (
                re.match(r"#[^\W\d]", str(lead))
                and len(cells) >= max(width, needed)
                and all(is_number(cells[i]) for i in values)
            ):
                warn(f"Row {number} of {grid.name} starts with #, so its numbers were left out.", DataWarning)
            continue
        if len(cells) != width or needed > width:
            _check_width(layout, number, cells, is_spaced)
            cells = cells + [""] * (needed - len(cells))
        if lead == "" and not any(str(cell).strip() for cell in cells):
            continue
        numbers.append(number)
        picked.extend(map(cells.__getitem__, indices))
        (first_rows if len(first_rows) < _LAST_ROWS else last_rows).append((number, cells))
    notes = [f"{skipped:,} comment or repeated header rows of {grid.name} were passed over."] if skipped else []
    edge = [*first_rows, *last_rows]
    start, stop = (_units_rows(layout, edge, values, notes), len(numbers) - _closing_rows(grid, edge, values, notes))
    names = {
        selector: (" ".join(str(heading[i]).split()) if heading and i < len(heading) else "") or f"column {i + 1}"
        for selector, i in positions.items()
    }
    step = len(indices)
    cells_of = {selector: picked[start * step + i : stop * step : step] for i, selector in enumerate(positions)}
    return Table(grid, positions, names, cells_of, np.array(numbers[start:stop], dtype=int), notes)


def _check_width(layout: Layout, number: int, cells: list[Any], is_spaced: bool) -> None:
    """Refuse a row whose cells may have slipped into the wrong columns."""
    grid, width = layout.grid, layout.width
    if grid.sheet is not None or not any(map(is_number, cells)) or _is_remark(cells, is_spaced):
        return
    if is_spaced and len(cells) != width:
        remedy = "Spaces part the columns here, so write NA for a missing value and put quotes around text with spaces."
    elif filled_width(cells) > width:
        remedy = "If a number or a name contains the delimiter, put quotes around it or save with another delimiter."
    else:
        return
    raise InputError(f"{grid.name}, row {number}, has {len(cells)} cells where the table has {width} columns. {remedy}")


def _is_remark(cells: list[Any], is_spaced: bool = False) -> bool:
    """Whether a row is a sentence, such as a note of the source."""
    filled = [str(cell).strip() for cell in cells if str(cell).strip()]
    if is_spaced:
        return re.fullmatch(r"[^\W\d]+:", filled[0]) is not None
    return (
        bool(filled)
        and not any(map(is_number, filled))
        and re.match(r"[^\W\d]+:|\W*[^\W\d]+ \S+ \S", filled[0]) is not None
    )


def _units_rows(layout: Layout, rows: list[Row], values: list[int], notes: list[str]) -> int:
    """How many rows under the header give units or rule a line."""
    count = 0
    for number, cells in rows[:2] if layout.header else ():
        words = [name_key(cells[i]) for i in values if name_key(cells[i]) not in MISSING]
        if not any(str(cell).strip(" -\u2013\u2014") for cell in cells):
            words = ["-"]  # A quantity without a unit, in every column.
        if not words or any(_SPOILT_NUMBER.fullmatch(word) for word in words) or any(map(is_number, cells)):
            break
        is_plain = all(_UNIT.fullmatch(word) or not word.strip("-=_:") for word in words)
        if not is_plain and (count or len(words) < len(values)):
            break
        notes.append(f"Row {number} of {layout.grid.name} ({', '.join(words)!r:.60}) was read as units, not as data.")
        if not is_plain:
            warn(notes[-1], DataWarning)
        count += 1
    return count


def _closing_rows(grid: Grid, rows: list[Row], values: list[int], notes: list[str]) -> int:
    """How many of the last rows are totals or remarks."""
    count = 0
    for number, cells in rows[:0:-1][:_LAST_ROWS]:
        is_total = _TOTAL.fullmatch(next(filter(None, map(name_key, cells)), "")) is not None
        # A word such as "max" that labels other rows too is a category, not a total.
        is_total = is_total and not any(_TOTAL.fullmatch(name_key(cell)) for _, early in rows[:2] for cell in early)
        if not (is_total or _is_remark(cells, grid.delimiter == WHITESPACE)):
            break
        count += 1
        if any(name_key(cells[i]) not in MISSING for i in values):
            notes.append(
                f"Row {number} of {grid.name} ({cells[0]!r:.60}) looks like a {'total' if is_total else 'remark'}, "
                "and was left out."
            )
            warn(notes[-1], DataWarning)
    return count
