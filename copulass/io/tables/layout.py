"""Find the table in one grid: its header, its first row and the requested columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from statistics import multimode
from typing import NamedTuple

from ...errors import InputError, unknown_name
from .cells import Cell, cell_at, filled_width, is_absent, is_blank, is_number, shown
from .grid import HASH_BUT_NUMBERS, Grid, Row, comment_pattern, is_comment, tidiness, uncommented, uncommented_rows
from .names import Selector, is_column_number, matching_columns
from .request import Field, Request


class Layout(NamedTuple):
    """Where a table lies in a grid."""

    grid: Grid
    header: Row | None
    first_row: int
    #: Each requested column's place in a row, from 0.
    positions: dict[Selector, int]
    width: int
    #: What starts a comment.
    comment: re.Pattern[str]
    #: Whether the rows have one more cell than the header, which was taken as a name, as R writes tables.
    has_row_names: bool = False

    @property
    def headings(self) -> list[Cell]:
        return self.header.cells if self.header else []

    def positions_of(self, field: Field) -> list[int]:
        return [self.positions[selector] for selector in field.selectors]

    def name(self, position: int) -> str:
        return shown(cell_at(self.headings, position)) or f"column {position + 1}"

    @property
    def body(self) -> list[Row]:
        """The rows of the grid's head that lie in the table."""
        rows = (row for row in self.grid.head if row.number >= self.first_row)
        return [row for row in rows if not is_comment(self.comment, row.cells)]


def find_layout(grid: Grid, request: Request) -> Layout | None:
    """Where the requested columns are, if the grid has them."""
    if not grid.head:
        return None
    body = uncommented_rows(grid)
    possible_headers = grid.head
    if not isinstance(request.header, bool | None):
        possible_headers = [row for row in grid.head if row.number == request.header]
    given_headings = possible_headers[0].cells if request.header and possible_headers else []
    numbered = _numbered_columns(request.selectors, body, given_headings)
    names = [selector for selector in request.selectors if selector not in numbered]
    if any(isinstance(name, int) for name in names):  # A number past the last column.
        return None
    if names and request.header is False:
        return None
    if names or request.header:
        return _lay_out_by_name(grid, body, possible_headers, numbered, names)
    return _lay_out_by_number(grid, body, numbered, request)


def _numbered_columns(selectors: list[Selector], body: list[Row], headings: list[Cell]) -> dict[Selector, int]:
    """The positions of the columns given by number. Text such as "3" is a name if it is one of the headings."""
    widest = max(len(row.cells) for row in body)
    numbers = [selector for selector in selectors if is_column_number(selector, widest)]
    return {
        number: int(number) - 1
        for number in numbers
        if isinstance(number, int) or not matching_columns(number, headings)
    }


def _lay_out_by_name(
    grid: Grid, body: list[Row], possible_headers: list[Row], numbered: dict[Selector, int], names: list[Selector]
) -> Layout | None:
    """The header is the first row that has all the names. Comments are tried last."""
    comment = comment_pattern(grid)
    for number, written in sorted(possible_headers, key=lambda row: is_comment(comment, row.cells)):
        headings = uncommented(grid, written)
        found = {name: matching_columns(name, headings) or _as_written(name, written, headings) for name in names}
        is_title = filled_width(headings) < 2 and len(headings) != 1
        if is_title or not all(found.values()):
            continue
        has_row_names = _has_row_names(grid, headings, [row.cells for row in body if row.number > number])
        if has_row_names:
            headings = ["", *headings]
            found = {name: [position + 1 for position in positions] for name, positions in found.items()}
        named = {name: _only_position(grid, name, positions) for name, positions in found.items()}
        return Layout(grid, Row(number, headings), number + 1, numbered | named, len(headings), comment, has_row_names)
    return None


def _only_position(grid: Grid, name: Selector, positions: list[int]) -> int:
    if len(positions) > 1:
        numbers = " and ".join(str(position + 1) for position in positions[:10])
        raise InputError(f"{grid.name} has {name!r} in columns {numbers}. Choose one by its number.")
    return positions[0]


def _as_written(name: Selector, written: list[Cell], cells: list[Cell]) -> list[int]:
    """A first heading such as "# cycles" may be asked for with its hash."""
    return matching_columns(name, written[:1]) if written is not cells and len(written) == len(cells) else []


def _has_row_names(grid: Grid, header: list[Cell], rows: list[list[Cell]]) -> bool:
    """Whether every row starts with a name or its own count that has no heading."""
    if len(rows) < 2 or any(filled_width(row) != len(header) + 1 or len(row) != len(header) + 1 for row in rows):
        return False
    has_words = any(_is_word(cell) for row in rows for cell in row[1:])
    if has_words and grid.is_spaced and not grid.starts_with_quote(grid.head[-1].number):
        return False  # The extra cell could as well be half of a label further on.
    leads = [row[0] for row in rows]
    is_count = len(header) > 1 and leads == [str(index + 1) for index in range(len(rows))]
    return is_count or not any(map(is_number, leads))


def _lay_out_by_number(grid: Grid, body: list[Row], positions: dict[Selector, int], request: Request) -> Layout | None:
    """The header is a row of text above the first clean row of numbers. Without one, any number starts the data."""
    comment, width = comment_pattern(grid), _usual_width(body)
    if max(positions.values()) >= width and grid.is_spaced:
        return None
    if request.header is False:
        return Layout(grid, None, body[0].number, positions, width, comment)

    def chosen(row: Row) -> list[Cell]:
        return [cell_at(row.cells, positions[selector]) for selector in request.numeric]

    wide = [row for row in body if len(row.cells) >= width]
    with_a_number = [row.number for row in wide if any(map(is_number, chosen(row)))]
    if not with_a_number:
        return None
    with_all_numbers = [row.number for row in wide if all(map(is_number, chosen(row)))]
    # A row of nothing but numbers and gaps is data too, however short.
    without_words = [row.number for row in body if not any(map(_is_word, row.cells))]
    first_clean = min([*with_all_numbers, *without_words, with_a_number[-1]])

    possible_headers = [row for row in wide if row.number < first_clean and all(map(_is_word, chosen(row)))]
    if grid.is_spaced:  # There a sentence has any number of cells.
        possible_headers = [row for row in possible_headers if len(row.cells) == width]
    if not possible_headers:
        return Layout(grid, None, min(first_clean, with_a_number[0]), positions, width, comment)
    # Of equally wide rows, the first is the header and the second its units.
    header = max(possible_headers, key=lambda row: filled_width(row.cells))
    return Layout(grid, header, header.number + 1, positions, len(header.cells), comment)


def _usual_width(body: list[Row]) -> int:
    rows = [row for row in body if any(map(is_number, row.cells))] or body
    return max(multimode(len(row.cells) for row in rows))


def _is_word(cell: Cell) -> bool:
    return not (is_number(cell) or is_absent(cell))


def check_distinct(layout: Layout, request: Request) -> None:
    """Outside long form, the two roles may share a column of counts or of limits, and nothing else."""
    if request.group is not None:
        return
    uses: dict[int, object] = {}
    for field in request.numeric_fields:
        for index, selector in enumerate(field.selectors):
            position = layout.positions[selector]
            use = (field.role, field.kind, index) if field.holds_values else field.kind
            if uses.setdefault(position, use) != use:
                raise InputError(f"The column {layout.name(position)!r} is given twice. Give each use its own column.")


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
