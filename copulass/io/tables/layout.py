"""Find the requested columns: in which sheet or under which delimiter, below which header, and at which positions."""

from __future__ import annotations

import functools
import itertools
from typing import NamedTuple

import numpy as np

from ...data.headings import matching_columns
from ...errors import InputError, input_error, unknown_name
from ...messages import keyword, keyword_and_flag, option
from .bodies import Body, find_bodies, look_upward, main_tables, rows_to_search, tables_among
from .cells import Cell, cell_at, filled_width, is_blank, is_number, is_word, shown
from .delimiters import is_series, numeric_share, ranked_grids
from .grid import Grid, Row
from .request import Field, Request
from .words import Selector, is_column_number


class Layout(NamedTuple):
    """Where a request's columns lie in a grid."""

    grid: Grid
    request: Request
    header: Row | None
    first_row: int
    #: Each requested column's place in a row, from 0.
    positions: dict[Selector, int]
    width: int
    #: The run of numbers that it was found by.
    body: Body | None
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

    def covers(self, number: int) -> bool:
        return number >= self.first_row and (not self.request.rows or any(number in span for span in self.request.rows))

    @property
    def first_rows(self) -> list[list[Cell]]:
        """Some hundreds of the table's rows, without comments."""
        rows = (row.cells for row in rows_to_search(self.grid, self.request) if self.covers(row.number))
        return [cells for cells in rows if not self.grid.is_comment(cells)]


def find_layout(grid: Grid, request: Request) -> Layout | None:
    """Return where the requested columns are, or None if the grid lacks any of them."""
    rows = rows_to_search(grid, request)
    given_header = next((row for row in rows if row.number == request.header and request.header is not True), None)
    if not rows or (given_header is None and not isinstance(request.header, bool | None)):
        return None
    start = given_header.number + 1 if given_header else 1
    bodies = _bodies_from(grid, rows, request.rows[0].start if request.rows else start)
    numbered = _numbered_columns(grid, request, rows, given_header)
    names = [selector for selector in request.selectors if selector not in numbered]
    if not names and not given_header:
        return _by_number(grid, request, rows, bodies, numbered)
    if request.header is False or any(isinstance(name, int) for name in names):  # A number past the last column.
        return None
    headers = _rows_with_names(grid, rows, given_header, names)
    return _by_name(grid, request, headers, bodies, numbered) if headers else None


def _bodies_from(grid: Grid, rows: list[Row], start: int) -> list[Body]:
    """Return the bodies from the row numbered ``start`` on."""
    below = [row for row in rows if row.number >= start]
    # Where every row of numbers starts with a hash, it is part of their labels.
    uncommented = (Row(number, grid.without_comment_mark(cells) or cells) for number, cells in below)
    return find_bodies(grid, below) or find_bodies(grid, list(uncommented))


def _numbered_columns(grid: Grid, request: Request, rows: list[Row], given_header: Row | None) -> dict[Selector, int]:
    """Return the position of each column that is asked for by its number."""
    widest = max((len(row.cells) for row in rows if not grid.is_comment(row.cells)), default=0)
    return {
        selector: int(selector) - 1
        for selector in request.selectors
        if is_column_number(selector, widest)
        # Text such as "3" is a name if it is one of the headings.
        if isinstance(selector, int) or not (given_header and matching_columns(selector, given_header.cells))
    }


def _rows_with_names(grid: Grid, rows: list[Row], given_header: Row | None, names: list[Selector]) -> list[Row]:
    """Return the rows that could be the header, since they have all the names."""
    if given_header:
        rows = [given_header]
    elif not all(map(is_number, map(str, names))):
        # Looking for names is slow, and a row of mere numbers has none but such as 2010.
        rows = [row for row in rows if any(map(is_word, row.cells))]
    return [row for row in rows if _columns_named(grid, row, names) is not None]


def _columns_named(grid: Grid, row: Row, names: list[Selector]) -> dict[Selector, list[int]] | None:
    """Return the positions of each name in a row, if it has them all."""
    headings = grid.without_comment_mark(row.cells)
    is_title = filled_width(headings) < 2 and (len(headings) > 1 or len(names) > 1)
    is_legend = grid.is_spaced and "=" in headings
    if is_title or is_legend:
        return None
    # A first heading such as "# cycles" may be asked for with its hash.
    as_written = row.cells[:1] if len(headings) == len(row.cells) else []
    found = {name: matching_columns(name, headings) or matching_columns(name, as_written) for name in names}
    return found if all(found.values()) else None


def _by_name(
    grid: Grid, request: Request, headers: list[Row], bodies: list[Body], numbered: dict[Selector, int]
) -> Layout:
    """Return the layout of the first body that has the names above its numbers, under the nearest row with them."""
    under = functools.partial(_layout_under, grid, request, numbered)
    if request.rows:
        bodies = bodies[:1]
    elif grid.is_spaced and bodies:  # There a sentence and the line below it may have as many words by chance.
        bodies = tables_among(grid, grid.head, bodies)
    nearest_first = sorted(headers, key=lambda row: (grid.is_comment(row.cells), -row.number))
    pairs = ((under(row, body), body) for body in bodies for row in nearest_first if row.number < body.start)
    layout = next((layout for layout, body in pairs if _header_fits(layout, body)), None)
    if layout is None:  # Reading the table will show if anything is wrong.
        above = [row for row in nearest_first if request.rows and row.number <= request.rows[0].start]
        header = above[0] if above else min(headers, key=lambda row: grid.is_comment(row.cells))
        layout = under(header, max(bodies, key=lambda body: body.size, default=None))
    _check_names(layout, [selector for selector in request.selectors if selector not in numbered])
    return layout


def _layout_under(
    grid: Grid, request: Request, numbered: dict[Selector, int], header: Row, body: Body | None
) -> Layout:
    """Return the layout that results from taking this row as the header of this body."""
    headings = grid.without_comment_mark(header.cells)
    if grid.is_spaced and body and len(headings) == body.width + 1 and str(headings[0]).endswith(":"):
        headings = headings[1:]  # As in "Data: y x".
        header = Row(header.number, headings)
    has_row_names = body is not None and _has_row_names(grid, body, len(headings))
    found = _columns_named(grid, header, [selector for selector in request.selectors if selector not in numbered]) or {}
    positions = numbered | {name: matches[0] + has_row_names for name, matches in found.items()}
    header = Row(header.number, ["", *headings] if has_row_names else list(headings))
    first_row = request.rows[0].start if request.rows else header.number + 1
    return Layout(grid, request, header, first_row, positions, len(header.cells), body, has_row_names)


def _header_fits(layout: Layout, body: Body) -> bool:
    """Return whether a layout's header spans the body, and a chosen column has some of the body's numbers."""
    if layout.grid.is_spaced:
        has_width = layout.width == body.width
    else:
        has_width = filled_width(layout.headings) > max(body.numbers)
    return has_width and not body.numbers.isdisjoint(layout.number_positions)


def _check_names(layout: Layout, names: list[Selector]) -> None:
    """Refuse a name that two columns have, and rows that the caller named under another table's header."""
    grid, spans, top = layout.grid, layout.request.rows, layout.header.number if layout.header else 0
    rows = {row.number: row for row in rows_to_search(grid, layout.request)}
    found = _columns_named(grid, rows[top], names) or {}
    for name, matches in found.items():
        if len(matches) > 1:
            numbers = " and ".join(str(position + 1 + layout.has_row_names) for position in matches[:10])
            raise input_error(
                "ambiguous_column",
                f"{grid.name} has {name!r} in columns {numbers}. Choose one by its number.",
                column=str(name),
            )
    below = [row for row in rows.values() if spans and top < row.number < spans[-1][-1]]
    for row in itertools.dropwhile(lambda row: not any(map(is_number, row.cells)), below):
        if any(map(is_number, row.cells)) or grid.is_comment(row.cells) or layout.request.header:
            continue
        own = _columns_named(grid, row, names)
        is_header = row.number - 1 not in rows and len(row.cells) >= layout.width and all(map(is_word, row.cells[1:]))
        if own != found and (own or (is_header and layout.width > 1)):
            raise input_error(
                "several_tables",
                f"{grid.name} has another table from row {row.number} on, with other columns. Read one table at a "
                "time, or if the columns are the same use ",
                option("header", top),
                ".",
            )


def _has_row_names(grid: Grid, body: Body, heading_count: int) -> bool:
    """Return whether every row starts with a name or its own count that has no heading."""
    rows = [row.cells for row in body.rows]
    if len(rows) < 2 or any(not filled_width(cells) == len(cells) == heading_count + 1 for cells in rows):
        return False
    if body.words - {0} and grid.is_spaced and not grid.starts_with_quote(body.start):
        return False  # The extra cell could as well be half of a label further on.
    is_count = heading_count > 1 and [cells[0] for cells in rows] == [str(index + 1) for index in range(len(rows))]
    return is_count or 0 not in body.numbers


def _by_number(
    grid: Grid, request: Request, rows: list[Row], bodies: list[Body], positions: dict[Selector, int]
) -> Layout | None:
    """Return the layout of the first body that has numbers in the columns and is no mere part of a preamble."""
    chosen = {positions[selector] for selector in request.number_columns}
    bodies = [body for body in bodies if body.numbers & chosen]
    bodies = [body for body in bodies if max(positions.values()) < body.width or not grid.is_spaced]
    if not bodies:
        return None
    body = bodies[0] if request.rows else tables_among(grid, rows, bodies)[0]
    header, first_row = look_upward(grid, rows, body, chosen)
    if request.header is False:
        header, first_row = None, next(row.number for row in rows if not grid.is_comment(row.cells))
    first_row = request.rows[0].start if request.rows else first_row
    return Layout(grid, request, header, first_row, positions, len(header.cells) if header else body.width, body)


def find_layouts(grids: list[Grid], request: Request) -> list[Layout]:
    """Return the layout of the one sheet that has the columns, or one for each delimiter that a text may well have."""
    if grids and grids[0].sheet is None:
        return _text_layouts(grids, request)
    layouts = [layout for sheet in grids if (layout := find_layout(sheet, request))]
    if len(layouts) > 1:
        titles = ", ".join(repr(layout.grid.sheet) for layout in layouts)
        choice = option("sheet", layouts[0].grid.sheet)
        raise input_error(
            "several_sheets",
            f"Several sheets have these columns: {titles}. Choose one with the sheet option, as in ",
            choice,
            ".",
        )
    if not layouts:
        raise not_found(grids, request)
    return layouts


def _text_layouts(texts: list[Grid], request: Request) -> list[Layout]:
    """Return the layouts under the best group of delimiters that finds numbers in the chosen columns.

    If no group does, the result is one layout whose reading will show why not.
    """
    by_name = not all(str(selector).isdecimal() for selector in request.selectors)
    ranks, fallback, first_error = ranked_grids(texts, by_name, request), None, None
    for rank in ranks:
        layouts: list[Layout] = []
        for grid in rank:
            try:
                layouts += filter(None, [find_layout(grid, request)])
            except InputError as error:  # It may be only this delimiter's trouble.
                first_error = first_error or error
        layouts, plausible = _possible_and_plausible(layouts)
        if plausible:
            if len(texts) > 1 and len(plausible) == 1 and plausible[0].grid.is_spaced:
                _refuse_cut_label(plausible[0])
            return plausible
        fallback = fallback or max(layouts, key=lambda layout: numeric_share(layout.grid), default=None)
    if fallback:
        return [fallback]
    raise first_error or not_found(ranks[0], request)


def _possible_and_plausible(layouts: list[Layout]) -> tuple[list[Layout], list[Layout]]:
    """Return the layouts that account for any header, and those of them that find most of the numbers."""
    counts = {layout.grid: _rows_of_numbers(layout) for layout in layouts}
    # Cutting a header's columns finer, so that it no longer spans them, leaves it unaccounted for.
    narrowest = min((layout.width for layout in layouts if layout.header and counts[layout.grid]), default=np.inf)
    possible = [layout for layout in layouts if layout.header or layout.width <= narrowest]
    # A few numbers in a preamble or a footer are no second reading of the table.
    most = max((counts[layout.grid] for layout in possible), default=0)
    return possible, [layout for layout in possible if 2 * counts[layout.grid] > most]


def _rows_of_numbers(layout: Layout) -> int:
    """Return how many of the first rows have a chosen number, or 0 if any chosen column is mostly text."""
    rows = [[cell_at(cells, position) for position in layout.number_positions] for cells in layout.first_rows]
    if any(sum(map(is_word, column)) > sum(map(is_number, column)) for column in zip(*rows, strict=True)):
        return 0
    return sum(any(map(is_number, cells)) for cells in rows)


def _refuse_cut_label(layout: Layout) -> None:
    """Refuse a space-separated column that is only the count in labels such as Beam 1, Beam 2, Beam 3."""
    full = [cells for cells in layout.first_rows if len(cells) == layout.width]
    for position in set(layout.number_positions) & set(range(1, layout.width)):
        labels = [f"{cells[position - 1]} {cells[position]}" for cells in full if is_number(cells[position])]
        if len(labels) > 3 and is_series(labels):
            raise input_error(
                "cut_label",
                f"{layout.grid.name}, column {layout.name(position)!r}, only counts on from {labels[0]!r:.60}, so "
                "it may be half of a label. Put quotes around text with spaces, or use ",
                option("delimiter", "space"),
                ".",
            )


def not_found(grids: list[Grid], request: Request) -> InputError:
    """Return the error for columns that no grid has. It describes the grid and the row that come closest."""
    filled, selectors = [grid for grid in grids if grid.head], request.selectors
    if not filled:
        return InputError(f"{grids[0].name if grids else 'The workbook'} is empty: it has no rows.")
    grid, header = _closest_header(filled, request)
    cells = header.cells
    absent = [name for name in selectors if not (is_column_number(name, len(cells)) or matching_columns(name, cells))]
    further = _advice_to_look_further(filled, request)
    if not absent:
        columns, within = ", ".join(map(repr, selectors)), " and the rows that were named" if request.rows else ""
        text = f"{grid.name} has no rows of numbers in the columns {columns}{within}."
        return input_error("no_numbers", text, further or " Choose others.", column=str(selectors[0]))
    remedy = f"Columns can also be given by number, from 1 to {len(cells)}." + further
    remedy += _advice_for_second_file(request, absent[0])
    if len(filled) > 1 and grid.sheet is not None:
        remedy += f" The sheets are: {', '.join(str(other.sheet) for other in filled)}."
    if any(map(is_number, cells)) and not _names_found(header, request):
        cause = f"{grid.name} has no header, so there is no column {absent[0]!r}. "
    else:
        names = [repr(shown(cell)[:60])[1:-1] for cell in cells[:1000] if not is_blank(cell)]
        cause = f"{grid.name}: {unknown_name('column', absent[0], names)} "
    return input_error("unknown_column", cause, remedy, column=str(absent[0]))


def _names_found(row: Row, request: Request) -> int:
    return sum(bool(matching_columns(name, row.cells)) for name in request.selectors if not str(name).isdecimal())


def _closest_header(grids: list[Grid], request: Request) -> tuple[Grid, Row]:
    """Return the grid and its likely header that have the most of the requested names."""

    def likely_header(grid: Grid) -> Row:
        given = [row for row in grid.head if row.number == request.header]
        found = [header or next(grid.rows(first_row)) for header, first_row in main_tables(grid)]
        return max(given or found or grid.head, key=lambda row: _names_found(row, request))

    def closeness(candidate: tuple[Grid, Row]) -> tuple[int, float, int]:
        grid, header = candidate
        return _names_found(header, request), numeric_share(grid), len(header.cells)

    return max(((grid, likely_header(grid)) for grid in grids), key=closeness)


def _advice_to_look_further(grids: list[Grid], request: Request) -> str:
    """Return advice on the rows option if no grid has a table in its head but one has numbers just below it."""
    if request.rows or any(map(main_tables, grids)):
        return ""
    bodies = [body for grid in grids for body in find_bodies(grid, grid.preview(grid.head[-1].number))]
    if not bodies:
        return ""
    largest = max(bodies, key=lambda body: body.size)
    return " If the table is further down, use " + option("rows", f"{largest.start}-") + "."


def _advice_for_second_file(request: Request, absent: Selector) -> str:
    """Return advice if a column of covariates or lots, which was asked for in both files, is not in the second."""
    advice = ""
    for field in request.fields if request.is_second_file else ():
        if field.kind in ("covariates", "lots") and absent in field.selectors:
            name = f"strength_{field.kind}"
            own = keyword_and_flag(name) if field.kind == "lots" else keyword(name)
            advice += f" If only the first file has {field.kind}, use " + own + "."
    return advice
