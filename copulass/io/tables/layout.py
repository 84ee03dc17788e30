"""Find the table in a grid: its header, its first row and the requested columns."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import multimode
from typing import NamedTuple

from ...errors import InputError, unknown_name
from .cells import Cell, cell_at, filled_width, is_absent, is_blank, is_number, shown
from .grid import HASH_BUT_NUMBERS, Grid, Row
from .names import Selector, is_column_number, matching_columns
from .request import Field, Request


class Layout(NamedTuple):
    """Where a request's columns lie in a grid."""

    grid: Grid
    request: Request
    header: Row | None
    first_row: int
    #: Each requested column's place in a row, from 0.
    positions: dict[Selector, int]
    width: int
    #: Whether the rows have one more cell than the header, which was taken as a name, as R writes tables.
    has_row_names: bool = False

    @property
    def number_positions(self) -> list[int]:
        return list(dict.fromkeys(self.positions[selector] for selector in self.request.number_columns))

    @property
    def label_positions(self) -> list[int]:
        return list(dict.fromkeys(self.positions[selector] for selector in self.request.label_columns))

    def positions_of(self, field: Field) -> list[int]:
        return [self.positions[selector] for selector in field.selectors]

    @property
    def headings(self) -> list[Cell]:
        return self.header.cells if self.header else []

    def name(self, position: int) -> str:
        return shown(cell_at(self.headings, position)) or f"column {position + 1}"

    @property
    def first_rows(self) -> list[list[Cell]]:
        """The rows of the grid's head that lie in the table."""
        rows = (row.cells for row in self.grid.head if row.number >= self.first_row)
        return [cells for cells in rows if not self.grid.is_comment(cells)]


def sheet_layout(sheets: list[Grid], request: Request) -> Layout:
    """The layout of the one sheet that has the columns."""
    layouts = [layout for sheet in sheets if (layout := find_layout(sheet, request))]
    if not layouts:
        raise not_found(sheets, request.selectors)
    if len(layouts) > 1:
        titles = ", ".join(repr(layout.grid.sheet) for layout in layouts)
        raise InputError(f"Several sheets have these columns: {titles}. Choose one with the sheet option.")
    return layouts[0]


def find_layout(grid: Grid, request: Request) -> Layout | None:
    """Where the requested columns are, if the grid has them."""
    if not grid.head:
        return None
    possible_headers = grid.head
    if not isinstance(request.header, bool | None):
        possible_headers = [row for row in grid.head if row.number == request.header]
    given_headings = possible_headers[0].cells if request.header and possible_headers else []
    widest = max(len(row.cells) for row in grid.uncommented_head)
    numbered = {
        selector: int(selector) - 1
        for selector in request.selectors
        if is_column_number(selector, widest)
        # Text such as "3" is a name if it is one of the headings.
        if isinstance(selector, int) or not matching_columns(selector, given_headings)
    }
    names = [selector for selector in request.selectors if selector not in numbered]
    if not names and not request.header:
        return _lay_out_by_number(grid, request, numbered)
    if request.header is False or any(isinstance(name, int) for name in names):  # A number past the last column.
        return None
    # The header is the first row that has all the names. Comments are tried last.
    for row in sorted(possible_headers, key=lambda row: grid.is_comment(row.cells)):
        if layout := _lay_out_under(row, grid, request, names):
            return layout._replace(positions=numbered | layout.positions)
    return None


def _lay_out_under(header: Row, grid: Grid, request: Request, names: list[Selector]) -> Layout | None:
    """The layout with this row as its header, if it has all the names."""
    headings = grid.without_comment_mark(header.cells)
    # A first heading such as "# cycles" may be asked for with its hash.
    as_written = header.cells[:1] if len(headings) == len(header.cells) else []
    found = {name: matching_columns(name, headings) or matching_columns(name, as_written) for name in names}
    is_title = filled_width(headings) < 2 and len(headings) != 1
    if is_title or not all(found.values()):
        return None
    has_row_names = _has_row_names(grid, Row(header.number, headings))
    if has_row_names:
        headings = ["", *headings]
        found = {name: [position + 1 for position in matches] for name, matches in found.items()}
    for name, matches in found.items():
        if len(matches) > 1:
            numbers = " and ".join(str(position + 1) for position in matches[:10])
            raise InputError(f"{grid.name} has {name!r} in columns {numbers}. Choose one by its number.")
    positions = {name: matches[0] for name, matches in found.items()}
    return Layout(
        grid, request, Row(header.number, headings), header.number + 1, positions, len(headings), has_row_names
    )


def _has_row_names(grid: Grid, header: Row) -> bool:
    """Whether every row starts with a name or its own count that has no heading."""
    rows, width = [row.cells for row in grid.uncommented_head if row.number > header.number], len(header.cells)
    if len(rows) < 2 or any(filled_width(row) != width + 1 or len(row) != width + 1 for row in rows):
        return False
    has_words = any(_is_word(cell) for row in rows for cell in row[1:])
    if has_words and grid.is_spaced and not grid.starts_with_quote(grid.head[-1].number):
        return False  # The extra cell could as well be half of a label further on.
    leads = [row[0] for row in rows]
    is_count = width > 1 and leads == [str(index + 1) for index in range(len(rows))]
    return is_count or not any(map(is_number, leads))


def _lay_out_by_number(grid: Grid, request: Request, positions: dict[Selector, int]) -> Layout | None:
    """The header is a row of text above the first clean row of numbers. Without one, any number starts the data."""
    rows = grid.uncommented_head
    likely_data = [row for row in rows if any(map(is_number, row.cells))] or rows
    width = max(multimode(len(row.cells) for row in likely_data))
    if max(positions.values()) >= width and grid.is_spaced:
        return None
    if request.header is False:
        return Layout(grid, request, None, rows[0].number, positions, width)

    def chosen(row: Row) -> list[Cell]:
        return [cell_at(row.cells, positions[selector]) for selector in request.number_columns]

    wide = [row for row in rows if len(row.cells) >= width]
    with_a_number = [row.number for row in wide if any(map(is_number, chosen(row)))]
    if not with_a_number:
        return None
    with_all_numbers = [row.number for row in wide if all(map(is_number, chosen(row)))]
    # A row of nothing but numbers and gaps is data too, however short.
    without_words = [row.number for row in rows if not any(map(_is_word, row.cells))]
    first_clean = min([*with_all_numbers, *without_words, with_a_number[-1]])

    possible_headers = [row for row in wide if row.number < first_clean and all(map(_is_word, chosen(row)))]
    if grid.is_spaced:  # There a sentence has any number of cells.
        possible_headers = [row for row in possible_headers if len(row.cells) == width]
    if not possible_headers:
        return Layout(grid, request, None, min(first_clean, with_a_number[0]), positions, width)
    # Of equally wide rows, the first is the header and the second its units.
    header = max(possible_headers, key=lambda row: filled_width(row.cells))
    return Layout(grid, request, header, header.number + 1, positions, len(header.cells))


def _is_word(cell: Cell) -> bool:
    return not (is_number(cell) or is_absent(cell))


def check_distinct(layout: Layout) -> None:
    """Outside long form, the two roles may share a column of counts or of limits, and nothing else."""
    if layout.request.group is not None:
        return
    uses: dict[int, object] = {}
    for field in layout.request.number_fields:
        for index, position in enumerate(layout.positions_of(field)):
            use = (field.role, field.kind, index) if field.holds_values else field.kind
            if uses.setdefault(position, use) != use:
                raise InputError(f"The column {layout.name(position)!r} is given twice. Give each use its own column.")


def not_found(grids: list[Grid], selectors: Sequence[Selector]) -> InputError:
    """The error for columns that no grid has, told of the grid that comes closest."""
    headers = {grid: likely_header(grid, selectors) for grid in grids if grid.head}
    if not headers:
        return InputError(f"{grids[0].name if grids else 'The workbook'} is empty: it has no rows.")
    grid = max(
        headers, key=lambda grid: (_names_found(headers[grid], selectors), grid.tidiness, len(headers[grid].cells))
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


def likely_header(grid: Grid, selectors: Sequence[Selector] = ()) -> Row:
    """For an error or a listing: the row that has most of the names, or failing that the widest row of text."""

    def merit(row: Row) -> tuple[int, bool, int]:
        is_text = not any(map(is_number, row.cells)) and not HASH_BUT_NUMBERS.match(str(row.cells[0]))
        return _names_found(row, selectors), is_text, filled_width(row.cells)

    return max(grid.head, key=merit)


def _names_found(row: Row, selectors: Sequence[Selector]) -> int:
    return sum(bool(matching_columns(name, row.cells)) for name in selectors if not str(name).isdecimal())
