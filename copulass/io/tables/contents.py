"""List the tables that a file holds, with their rows and columns, before any column is chosen."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ...errors import InputError, input_error
from ...messages import option
from ..source import Source, read_bytes
from .bodies import find_bodies, main_tables
from .cells import Cell, cell_at, filled_width, shown
from .delimiters import numeric_share, ranked_grids
from .grid import Grid, Row
from .opening import open_grids
from .request import LAST_ROW


class Column(NamedTuple):
    number: int
    name: str
    first_cells: list[str]


class Contents(NamedTuple):
    """One table of a sheet or a text file, at a glance."""

    name: str
    description: str
    sheet: str | None
    header_row: int | None
    #: From its first row of numbers to its last, as the rows option takes them.
    rows: str
    columns: list[Column]


def list_contents(
    source: Source, sheet: str | int | None, header: int | bool | None, delimiter: str | None, encoding: str | None
) -> list[Contents]:
    """Return the tables of each sheet, or those of a text under its likeliest delimiter."""
    name, content = read_bytes(source)
    (grids,) = open_grids([(name, content)], [[]], sheet, delimiter, encoding)
    filled = [grid for grid in grids if grid.head]
    if not filled:
        raise InputError(f"{name} is empty: it has no rows.")
    if filled[0].sheet is None:
        filled = [max(ranked_grids(filled)[0], key=numeric_share)]
    return [contents for grid in filled for contents in _contents(grid, header)]


def _contents(grid: Grid, header: int | bool | None) -> Iterator[Contents]:
    """Yield the contents of each table in a grid's head."""
    tables = _headers_and_starts(grid, header)
    goes_on = bool(grid.preview(grid.head[-1].number + 1))
    stops = [*(start - 1 for _, start in tables[1:]), LAST_ROW]
    for (top, start), stop in zip(tables, stops, strict=True):
        bodies = find_bodies(grid, [row for row in grid.head if start <= row.number < stop])
        rows = [row for body in bodies for row in body.rows]
        is_open_ended = goes_on and stop == LAST_ROW
        span = f"{rows[0].number}-{'' if is_open_ended else rows[-1].number}" if rows else ""
        columns = _columns(grid.without_comment_mark(top.cells) if top else [], rows[:3])
        yield Contents(grid.name, grid.description, grid.sheet, top.number if top else None, span, columns)


def _headers_and_starts(grid: Grid, header: int | bool | None) -> list[tuple[Row | None, int]]:
    """Return each table's header, if it has one, and the number of its first row."""
    if header is False:
        return [(None, 1)]
    if header is None and (tables := main_tables(grid)):
        return tables
    top = next((row for row in grid.head if header in (None, row.number)), None)
    if top is None:
        text = f"{grid.name} has nothing in row {header}, or it is too far down. Check "
        raise input_error("no_such_row", text, option("header"), ".")
    return [(top, top.number + 1)]


def _columns(names: list[Cell], first_rows: list[Row]) -> list[Column]:
    lines = [row.cells for row in first_rows]
    return [
        Column(position + 1, shown(cell_at(names, position)), [shown(cell_at(cells, position)) for cells in lines])
        for position in range(max(map(filled_width, [names, *lines])))
    ]
