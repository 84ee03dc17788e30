"""Find the table in a source: its sheet or delimiter, and its header."""

from __future__ import annotations

import re
import statistics
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...errors import InputError, unknown_name
from ..source import name_key
from .grid import WHITESPACE, WIDE_SPACE, Grid, Row
from .numbers import MISSING, is_number

# A column's name, or its number counted from 1.
Selector = str | int
# "#N/A" and "#12" begin rows of data.
_COMMENT = re.compile(r"\s*(//|```|% +[^\W\d]+\s|#(?!\d+\s*$|N/?A\s*$|[A-Z/0]+[!?]\s*$))")


class Layout(NamedTuple):
    grid: Grid
    header: Row | None
    first_row: int
    positions: dict[Selector, int]
    width: int


def find_layout(
    grids: list[Grid], selectors: Sequence[Selector], numeric: Sequence[Selector], header: int | bool | None
) -> Layout:
    """Where the table with ``selectors`` is, of which ``numeric`` should hold numbers."""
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
    return best


def is_comment(cells: list[Any]) -> bool:
    return isinstance(cells[0], str) and _COMMENT.match(cells[0]) is not None


def filled_width(cells: list[Any]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if str(cell).strip()), default=0)


def _tidiness(grid: Grid, first_row: int = 0) -> float:
    """The share of cells that are numbers: highest under the right delimiter."""
    rows = [row for number, row in grid.head[-50:] if number >= first_row and not is_comment(row)]
    cells = [cell for row in rows for cell in row if str(cell).strip()]
    return sum(map(is_number, cells)) / max(len(cells), 1)


def _loose_key(name: object) -> str:
    """A name without a unit in brackets, or punctuation."""
    return re.sub(r"[(\[][^(\[]*[)\]]$|[\W_]", "", name_key(name))


def _as_header(grid: Grid, cells: list[Any]) -> list[Any]:
    """A header may be written as a comment, as numpy does."""
    if not (is_comment(cells) and cells[0].strip(" #/")) and (
        cells[0] != "#" or grid.delimiter not in (WHITESPACE, WIDE_SPACE)
    ):
        return cells
    return cells[1:] if cells[0] == "#" else [cells[0].lstrip(" #/"), *cells[1:]]


def _has_row_names(header: list[Any], rows: list[list[Any]]) -> bool:
    """Whether every row starts with a name or its own count that has no heading, as R writes tables."""
    if len(rows) < 2 or any(filled_width(row) != len(header) + 1 or len(row) != len(header) + 1 for row in rows):
        return False
    leads = [row[0] for row in rows]
    is_count = len(header) > 1 and leads == [str(index + 1) for index in range(len(rows))]
    return is_count or not any(map(is_number, leads))


def _matches(name: Selector, cells: list[Any]) -> list[int]:
    for key in (str, name_key, _loose_key):
        if found := [index for index, cell in enumerate(cells) if key(cell) == key(name) != ""]:
            return found
    return []


def _lay_out(
    grid: Grid, selectors: Sequence[Selector], numeric: Sequence[Selector], header: int | bool | None
) -> Layout | None:
    body = [row for row in grid.head if not is_comment(row[1])] or grid.head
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
    for number, cells in sorted(rows, key=lambda row: is_comment(row[1])):
        cells = _as_header(grid, cells)
        if _has_row_names(cells, [row for later, row in body if later > number]):
            cells = ["", *cells]
        found = {name: _matches(name, cells) for name in names}
        if all(found.values()) and (filled_width(cells) > 1 or len(cells) == 1):
            for name, indices in found.items():
                if len(indices) > 1:
                    numbers = " and ".join(str(index + 1) for index in indices)
                    raise InputError(f"{grid.name} has {name!r} in columns {numbers}. Choose one by its number.")
            positions = numbered | {name: indices[0] for name, indices in found.items()}
            return Layout(grid, (number, cells), number + 1, positions, len(cells))
    return None


def _lay_out_by_number(
    grid: Grid,
    body: list[Row],
    positions: dict[Selector, int],
    numeric: list[int],
    width: int,
    header: bool | int | None,
) -> Layout | None:
    """The header is a row of text above the first row of numbers. Without one, any number starts the data."""

    def counts(cells: list[Any]) -> tuple[int, int]:
        """How many of the selected cells are numbers, and how many are other text."""
        filled = [cells[i] for i in numeric if i < len(cells) and name_key(cells[i]) not in MISSING]
        return sum(map(is_number, filled)), sum(not is_number(cell) for cell in filled)

    wide = [row for row in body if len(row[1]) >= width]
    with_numbers = [row for row in wide if counts(row[1])[0]]
    if header is False or not with_numbers:
        return Layout(grid, None, body[0][0], positions, width) if header is False else None
    # A row of nothing but numbers and gaps is data too, however short.
    plain = (number for number, cells in body if all(is_number(cell) or name_key(cell) in MISSING for cell in cells))
    full = (number for number, cells in with_numbers if counts(cells)[0] == len(numeric))
    clean = min(next(plain, with_numbers[-1][0]), next(full, with_numbers[-1][0]))
    titled = [row for row in wide if row[0] < clean and counts(row[1])[1] == len(numeric)]
    heading, first = max(titled, key=lambda row: filled_width(row[1]), default=None), min(clean, with_numbers[0][0])
    return Layout(grid, heading, heading[0] + 1 if heading else first, positions, len(heading[1]) if heading else width)


def _not_found(grids: list[Grid], selectors: Sequence[Selector]) -> InputError:
    filled = [grid for grid in grids if grid.head]
    if not filled:
        return InputError(f"{grids[0].name if grids else 'The workbook'} is empty: it has no rows.")

    def recognised(cells: list[Any]) -> tuple[int, bool, int]:
        known = sum(bool(_matches(selector, cells)) for selector in selectors if not str(selector).isdecimal())
        return known, not any(map(is_number, cells)) and not is_comment(cells), filled_width(cells)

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
