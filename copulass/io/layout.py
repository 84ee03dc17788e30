"""Find the table in a source: its sheet or delimiter, its header, and which rows are data."""

from __future__ import annotations

import re
import statistics
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..errors import DataWarning, InputError, unknown_name, warn
from ..numerics.arrays import Array
from .grid import WHITESPACE, WIDE_SPACE, Grid, Row
from .numbers import MISSING, Column, is_number
from .source import name_key

# A column's name, or its number counted from 1.
Selector = str | int
_UNIT = re.compile(
    r"[(\[{].*[)\]}]|[%\u00b0].*|units?|[kmg]?(pa|n|nm|g|m|v|a|w|hz)([/ *].*)?"
    r"|[kp]si|bar|cm|s|h|hours?|days?|cycles|percent"
)
# The last two are Persian for sum and mean.
_TOTAL = re.compile(
    r"(grand |sub)?(totals?|sum|mean|average|avg|median|std|sd|stdev|min|max|count|summe|gesamt"
    r"|\u062c\u0645\u0639|\u0645\u06cc\u0627\u0646\u06af\u06cc\u0646)[.:]?"
)
# "#N/A" and "#12" begin rows of data.
_COMMENT = re.compile(r"\s*(//|```|#(?!\d+\s*$|N/?A\s*$|[A-Z/0]+[!?]\s*$))")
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


class _Layout(NamedTuple):
    grid: Grid
    header: Row | None
    first_row: int
    positions: dict[Selector, int]
    width: int


def find_table(
    grids: list[Grid], selectors: Sequence[Selector], numeric: Sequence[Selector], header: int | bool | None
) -> Table:
    """The cells under ``selectors``, of which ``numeric`` should hold numbers."""
    layouts, errors = [], []
    for grid in grids:
        try:
            if grid.head and (layout := _lay_out(grid, selectors, numeric, header)):
                layouts.append(layout)
        except InputError as error:  # It may be only this delimiter's trouble.
            errors.append(error)
    if not layouts:
        raise errors[0] if errors else _not_found(grids, selectors)
    if layouts[0].grid.sheet is not None and len(layouts) > 1:
        sheets = ", ".join(repr(layout.grid.sheet) for layout in layouts)
        raise InputError(f"Several sheets have these columns: {sheets}. Choose one with the sheet option.")
    scores = [_tidiness(layout.grid, layout.first_row) for layout in layouts]
    best, *rivals = (layout for layout, score in zip(layouts, scores, strict=True) if score == max(scores))
    if best.header is None and any(rival.width != best.width for rival in rivals):
        raise InputError(
            f"{best.grid.name} has no header, and its commas could part columns or mark decimals. "
            "Set the delimiter option: ',' for columns, or 'tab' for one column."
        )
    return _collect(best, numeric)


def _is_comment(cells: list[Any]) -> bool:
    return isinstance(cells[0], str) and _COMMENT.match(cells[0]) is not None


def _filled_width(cells: list[Any]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if str(cell).strip()), default=0)


def _tidiness(grid: Grid, first_row: int = 0) -> float:
    """The share of cells that are numbers: highest under the right delimiter."""
    rows = [row for number, row in grid.head[-50:] if number >= first_row and not _is_comment(row)]
    cells = [cell for row in rows for cell in row if str(cell).strip()]
    return sum(map(is_number, cells)) / max(len(cells), 1)


def _loose_key(name: object) -> str:
    """A name without a unit in brackets, or punctuation."""
    return re.sub(r"[(\[][^(\[]*[)\]]$|[\W_]", "", name_key(name))


def _as_header(grid: Grid, cells: list[Any]) -> list[Any]:
    """A header may be written as a comment, as numpy does."""
    if not (_is_comment(cells) and cells[0].strip(" #/")) and (
        cells[0] != "#" or grid.delimiter not in (WHITESPACE, WIDE_SPACE)
    ):
        return cells
    return cells[1:] if cells[0] == "#" else [cells[0].lstrip(" #/"), *cells[1:]]


def _matches(name: Selector, cells: list[Any]) -> list[int]:
    for key in (str, name_key, _loose_key):
        if found := [index for index, cell in enumerate(cells) if key(cell) == key(name) != ""]:
            return found
    return []


def _lay_out(
    grid: Grid, selectors: Sequence[Selector], numeric: Sequence[Selector], header: int | bool | None
) -> _Layout | None:
    body = [row for row in grid.head if not _is_comment(row[1])] or grid.head
    width = max(statistics.multimode(len(cells) for _, cells in body))
    rows = grid.head if header is None or isinstance(header, bool) else [row for row in grid.head if row[0] == header]
    numbered: dict[Selector, int] = {
        selector: int(selector) - 1
        for selector in selectors
        if str(selector).isdecimal() and 0 < int(selector) <= max(len(cells) for _, cells in body)
        if isinstance(selector, int) or not (header and rows and _matches(selector, rows[0][1]))
    }
    names = [selector for selector in selectors if selector not in numbered]
    if any(isinstance(name, int) for name in names) or (names and header is False):
        return None
    if not names and not header:
        return _lay_out_by_number(grid, body, numbered, [numbered[selector] for selector in numeric], width, header)
    for number, cells in sorted(rows, key=lambda row: _is_comment(row[1])):
        cells = _as_header(grid, cells)
        found = {name: _matches(name, cells) for name in names}
        if all(found.values()) and (_filled_width(cells) > 1 or len(cells) == 1):
            for name, indices in found.items():
                if len(indices) > 1:
                    numbers = " and ".join(str(index + 1) for index in indices)
                    raise InputError(f"{grid.name} has {name!r} in columns {numbers}. Choose one by its number.")
            positions = numbered | {name: indices[0] for name, indices in found.items()}
            return _Layout(grid, (number, cells), number + 1, positions, len(cells))
    return None


def _lay_out_by_number(
    grid: Grid,
    body: list[Row],
    positions: dict[Selector, int],
    numeric: list[int],
    width: int,
    header: bool | int | None,
) -> _Layout | None:
    """The data begin at the first row that has a number in a selected column, and a header may stand above."""
    wide = [row for row in body if len(row[1]) >= width or header is False]
    numbers = (number for number, cells in wide if any(is_number(cells[i]) for i in numeric if i < len(cells)))
    first = wide[0][0] if header is False else next(numbers, None)
    if first is None:
        return None
    titled = [
        row
        for row in wide
        if row[0] < first and all(i < len(row[1]) and name_key(row[1][i]) not in MISSING for i in numeric)
    ]
    heading = max(titled, key=lambda row: _filled_width(row[1]), default=None)
    if heading is None:  # Short rows of numbers just above are data with missing cells, not a title.
        above = [
            number
            for number, cells in body
            if number < first and all(is_number(cell) or name_key(cell) in MISSING for cell in cells)
        ]
        first = min(above, default=first)
    return _Layout(
        grid, heading, heading[0] + 1 if heading else first, positions, len(heading[1]) if heading else width
    )


def _not_found(grids: list[Grid], selectors: Sequence[Selector]) -> InputError:
    filled = [grid for grid in grids if grid.head]
    if not filled:
        return InputError(f"{grids[0].name if grids else 'The workbook'} is empty: it has no rows.")

    def recognised(cells: list[Any]) -> tuple[int, bool, int]:
        known = sum(bool(_matches(selector, cells)) for selector in selectors if not str(selector).isdecimal())
        return known, not any(map(is_number, cells)) and not _is_comment(cells), _filled_width(cells)

    grid = max(filled, key=lambda grid: (max(recognised(cells)[0] for _, cells in grid.head), _tidiness(grid)))
    cells = max((cells for _, cells in grid.head), key=recognised)
    absent = [s for s in selectors if not (0 < int(s) <= len(cells) if str(s).isdecimal() else _matches(s, cells))]
    by_number = f"Columns can also be given by number, from 1 to {len(cells)}."
    if len(filled) > 1 and grid.sheet is not None:
        by_number += f" The sheets are: {', '.join(str(other.sheet) for other in filled)}."
    if not absent:
        return InputError(
            f"{grid.name} has no rows of numbers under a header with these columns. Check the header option."
        )
    if not any(recognised(cells)[:2]):
        return InputError(f"{grid.name} has no header, so there is no column {absent[0]!r}. {by_number}")
    shown = [repr(str(cell).strip()[:60])[1:-1] for cell in cells[:100] if str(cell).strip()]
    return InputError(f"{grid.name}: {unknown_name('column', absent[0], shown)} {by_number}")


def _collect(layout: _Layout, numeric: Sequence[Selector]) -> Table:
    grid, header, first_row, positions, width = layout
    needed, is_spaced = max(positions.values()) + 1, grid.delimiter in (WHITESPACE, WIDE_SPACE)
    heading = header[1] if header else None
    numbers: list[int] = []
    picked: list[Any] = []
    first_rows: list[Row] = []
    last_rows: deque[Row] = deque(maxlen=_LAST_ROWS)
    indices, skipped = list(positions.values()), 0
    for number, cells in grid.rows():
        if number < first_row or not cells:
            continue
        lead = cells[0]
        if (isinstance(lead, str) and lead.lstrip()[:1] in "#/`" and lead and _is_comment(cells)) or cells == heading:
            skipped += 1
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
    values, edge = [positions[selector] for selector in numeric], [*first_rows, *last_rows]
    start, stop = (_units_rows(layout, edge, values, notes), len(numbers) - _closing_rows(grid, edge, values, notes))
    names = {
        selector: (" ".join(str(heading[i]).split()) if heading and i < len(heading) else "") or f"column {i + 1}"
        for selector, i in positions.items()
    }
    step = len(indices)
    cells_of = {selector: picked[start * step + i : stop * step : step] for i, selector in enumerate(positions)}
    return Table(grid, positions, names, cells_of, np.array(numbers[start:stop], dtype=int), notes)


def _check_width(layout: _Layout, number: int, cells: list[Any], is_spaced: bool) -> None:
    """Refuse a row whose cells may have slipped into the wrong columns."""
    grid, width = layout.grid, layout.width
    if grid.sheet is not None or not any(map(is_number, cells)) or _is_remark(cells, is_spaced):
        return
    if is_spaced and len(cells) != width:
        remedy = "Spaces part the columns here, so write NA for a missing value and put quotes around text with spaces."
    elif _filled_width(cells) > width:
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


def _units_rows(layout: _Layout, rows: list[Row], values: list[int], notes: list[str]) -> int:
    """How many rows under the header give units or rule a line."""
    count = 0
    for number, cells in rows[:2] if layout.header else ():
        words = [name_key(cells[i]) for i in values if name_key(cells[i]) not in MISSING]
        if not any(str(cell).strip(" -\u2013\u2014") for cell in cells):
            words = ["-"]  # A quantity without a unit, in every column.
        starts_with_digit = any(re.match(r"[<>~+=-]* ?[.,]?\d", word) for word in words)
        if not words or starts_with_digit or any(map(is_number, cells)):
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
        is_total = any(_TOTAL.fullmatch(name_key(cell)) for cell in cells)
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
