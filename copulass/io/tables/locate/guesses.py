"""Best guesses at what a grid holds. They choose which error or listing to show, never which numbers."""

from __future__ import annotations

from collections.abc import Sequence

from ....errors import InputError, unknown_name
from ..cells.cell import filled_width, is_blank, shown
from ..cells.names import Selector, matching_columns
from ..cells.numbers import is_number
from ..split.grid import Grid, Row
from .comments import HASH_BUT_NUMBERS, is_comment, uncommented_rows
from .layout import is_column_number


def tidiness(grid: Grid) -> float:
    """The share of cells that are numbers."""
    cells = [cell for row in uncommented_rows(grid)[-20:] for cell in row.cells[:100] if not is_blank(cell)]
    return sum(map(is_number, cells)) / max(len(cells), 1)


def likely_header(grid: Grid, selectors: Sequence[Selector] = ()) -> Row:
    """The row that has most of the names, or failing that the widest row of text."""

    def merit(row: Row) -> tuple[int, bool, int]:
        is_text = not any(map(is_number, row.cells)) and not is_comment(HASH_BUT_NUMBERS, row.cells)
        return _names_found(row, selectors), is_text, filled_width(row.cells)

    return max(grid.head, key=merit)


def _names_found(row: Row, selectors: Sequence[Selector]) -> int:
    return sum(bool(matching_columns(name, row.cells)) for name in selectors if not str(name).isdecimal())


def not_found(grids: list[Grid], selectors: Sequence[Selector]) -> InputError:
    """The error for columns that no grid has, told of the grid that comes closest."""
    headers = {grid: likely_header(grid, selectors) for grid in grids if grid.head}
    if not headers:
        return InputError(f"{grids[0].name if grids else 'The workbook'} is empty: it has no rows.")
    grid = max(
        headers, key=lambda grid: (_names_found(headers[grid], selectors), tidiness(grid), len(headers[grid].cells))
    )
    cells = headers[grid].cells
    absent = [name for name in selectors if not (is_column_number(name, len(cells)) or matching_columns(name, cells))]
    remedy = f"Columns can also be given by number, from 1 to {len(cells)}."
    if len(headers) > 1 and grid.sheet is not None:
        remedy += f" The sheets are: {', '.join(str(other.sheet) for other in headers)}."
    if not absent:
        return InputError(
            f"{grid.name} has no rows of numbers under a header with these columns. Check the header option."
        )
    if any(map(is_number, cells)) and not _names_found(headers[grid], selectors):
        return InputError(f"{grid.name} has no header, so there is no column {absent[0]!r}. {remedy}")
    names = [repr(shown(cell)[:60])[1:-1] for cell in cells[:1000] if not is_blank(cell)]
    return InputError(f"{grid.name}: {unknown_name('column', absent[0], names)} {remedy}")
