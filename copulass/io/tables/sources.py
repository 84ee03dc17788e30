"""List a source's sheets and columns, for a caller who has named none."""

from __future__ import annotations

from typing import NamedTuple

from ...errors import InputError
from .cells.cell import cell_at, filled_width, shown
from .cells.numbers import is_number
from .locate.comments import uncommented
from .locate.delimiters import ranked_grids
from .locate.guesses import likely_header, not_found, tidiness
from .split.grid import Grid, Row
from .split.opening import Source, split_sources


class Column(NamedTuple):
    number: int
    name: str
    first_cells: list[str]


class Contents(NamedTuple):
    """A sheet, or a text file, at a glance."""

    name: str
    description: str
    sheet: str | None
    header_row: int | None
    columns: list[Column]


def list_contents(
    source: Source, sheet: str | int | None, header: int | bool | None, delimiter: str | None, encoding: str | None
) -> list[Contents]:
    """The columns of each sheet, or of a text under its likeliest delimiter."""
    (grids,) = split_sources([source], [[]], sheet, delimiter, encoding)
    filled = [grid for grid in ranked_grids(grids)[0] if grid.head]
    if not filled:
        raise not_found(grids, [])
    if filled[0].sheet is None:
        filled = [max(filled, key=tidiness)]
    return [_contents(grid, _header(grid, header)) for grid in filled]


def _header(grid: Grid, header: int | bool | None) -> Row | None:
    if header is False:
        return None
    if header is None:
        row = likely_header(grid)
        return None if any(map(is_number, row.cells)) else row
    for row in grid.head:
        if row.number == header:
            return row
    raise InputError(f"{grid.name} has no header in row {header}: it is empty or too far down. Check the option.")


def _contents(grid: Grid, header: Row | None) -> Contents:
    names = uncommented(grid, header.cells) if header else []
    rows = [row.cells for row in grid.head if not header or row.number > header.number][:3]
    columns = [
        Column(position + 1, shown(cell_at(names, position)), [shown(cell_at(cells, position)) for cells in rows])
        for position in range(max(map(filled_width, [names, *rows])))
    ]
    return Contents(grid.name, grid.description, grid.sheet, header.number if header else None, columns)
