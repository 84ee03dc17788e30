"""Open a source as its grids, and list their columns for a caller who has named none."""

from __future__ import annotations

from collections.abc import Sequence
from typing import IO, NamedTuple

from ...errors import InputError
from ..files import Path
from ..source import decode, read_bytes
from .cells import cell_at, filled_width, is_number, shown
from .delimited import text_grids
from .grid import Grid, Row
from .layout import likely_header, not_found
from .rivals import ranked_grids
from .workbook import is_workbook, sheet_grids

Source = Path | IO[bytes] | IO[str]


def open_sources(
    opened: Sequence[tuple[str, bytes]],
    words: Sequence[list[str]],
    sheet: str | int | None,
    delimiter: str | None,
    encoding: str | None,
) -> list[list[Grid]]:
    """For each source, every way to read it that the options leave open. Its ``words`` help to find its encoding."""
    workbooks, first_name = [is_workbook(content) for _, content in opened], opened[0][0]
    if sheet is not None and not any(workbooks):
        raise InputError(f"{first_name} is a text file, which has no sheets. Leave out the sheet option.")
    for option, value in {"delimiter": delimiter, "encoding": encoding}.items():
        if value is not None and all(workbooks):
            raise InputError(f"{first_name} is a workbook, which has no {option}. Leave out the {option} option.")
    grids = []
    for (name, content), wanted in zip(opened, words, strict=True):
        if content.startswith((b"\x1f\x8b", b"%PDF")):
            raise InputError(f"{name} is compressed or a PDF, not a table. Unpack it, or save it as CSV, TSV or xlsx.")
        if is_workbook(content):
            grids.append(sheet_grids(name, content, sheet))
        else:
            text, codec = decode(name, content, encoding, wanted)
            grids.append(text_grids(name, text, codec, delimiter))
    return grids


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
    (grids,) = open_sources([read_bytes(source)], [[]], sheet, delimiter, encoding)
    filled = [grid for grid in ranked_grids(grids)[0] if grid.head]
    if not filled:
        raise not_found(grids, [])
    if filled[0].sheet is None:
        filled = [max(filled, key=lambda grid: grid.tidiness)]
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
    names = grid.without_comment_mark(header.cells) if header else []
    rows = [row.cells for row in grid.head if not header or row.number > header.number][:3]
    columns = [
        Column(position + 1, shown(cell_at(names, position)), [shown(cell_at(cells, position)) for cells in rows])
        for position in range(max(map(filled_width, [names, *rows])))
    ]
    return Contents(grid.name, grid.description, grid.sheet, header.number if header else None, columns)
