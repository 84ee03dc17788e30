"""Find the table in a grid: first its body, then the header above it, and for a text the delimiters worth trying."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import multimode
from typing import NamedTuple

import numpy as np

from ...data.headings import matching_columns
from ...errors import InputError, input_error, unknown_name
from ...messages import Message, keyword, keyword_and_flag, option
from .cells import Cell, cell_at, filled_width, is_blank, is_number, is_word, shape_of, shown, value_of
from .grid import MAX_LINE, WHITESPACE, WIDE_SPACE, Grid, Row, Text
from .request import Field, Request
from .words import Selector, is_column_number, is_rule, is_units_row

# How far above the rows that the caller gave their header is sought, besides at the top of the file.
_HEADER_REACH = 300
_SPACED_BETWEEN_COMMAS = re.compile(r"\d+\s++\S.*\s[+-]?\d+")


@dataclass
class Body:
    """A run of rows that have numbers in the same places."""

    rows: list[Row]
    numbers: set[int]
    words: set[int]

    @property
    def start(self) -> int:
        return self.rows[0].number

    @functools.cached_property
    def width(self) -> int:
        return max(multimode(len(row.cells) for row in self.rows[:20]))

    @property
    def size(self) -> int:
        return len(self.rows) * len(self.numbers)

    def resembles(self, cells: list[Cell]) -> bool:
        """Whether a row is as wide, starts alike, and has at least half of the numbers."""
        shared = sum(is_number(cell_at(cells, position)) for position in self.numbers)
        return len(cells) == self.width and is_word(cells[0]) == (0 in self.words) and 2 * shared >= len(self.numbers)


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
        rows = (row.cells for row in _rows_to_search(self.grid, self.request) if self.covers(row.number))
        return [cells for cells in rows if not self.grid.is_comment(cells)]


def find_bodies(grid: Grid, rows: Sequence[Row]) -> list[Body]:
    """A row without numbers ends a body, as does one with a word for a number. Gaps and comments do not."""
    bodies: list[Body] = []
    body = None
    for row in (row for row in rows if not grid.is_comment(row.cells)):
        numbers = {position for position, cell in enumerate(row.cells) if is_number(cell)}
        words = {position for position, cell in enumerate(row.cells) if is_word(cell)}
        if not numbers:
            body = None
        elif (
            body
            and not (numbers & body.words or words & body.numbers)
            and (len(row.cells) == len(body.rows[0].cells) or not grid.is_spaced)
        ):
            body.rows.append(row)
            body.numbers.update(numbers)
            body.words.update(words)
        else:
            bodies.append(body := Body([row], numbers, words))
    return bodies


def _rows_to_search(grid: Grid, request: Request) -> list[Row]:
    """The head, and the rows around the first that the caller named."""
    wanted = request.rows[0].start if request.rows else request.header or 0
    end = grid.head[-1].number if grid.head else 0
    if wanted < end - 20 or not wanted:
        return grid.head
    return grid.head + [row for row in grid.preview(max(end, wanted - _HEADER_REACH)) if row.number > end]


def find_layout(grid: Grid, request: Request) -> Layout | None:
    """Where the requested columns are, if the grid has them."""
    rows = _rows_to_search(grid, request)
    if not rows:
        return None
    given = [row for row in rows if row.number == request.header and request.header is not True]
    if not given and not isinstance(request.header, bool | None):
        return None
    start = request.rows[0].start if request.rows else given[0].number + 1 if given else 1
    below = [row for row in rows if row.number >= start]
    # Where every row of numbers starts with a hash, it is part of their labels.
    uncommented = (Row(number, grid.without_comment_mark(cells) or cells) for number, cells in below)
    bodies = find_bodies(grid, below) or find_bodies(grid, list(uncommented))
    widest = max((len(row.cells) for row in rows if not grid.is_comment(row.cells)), default=0)
    numbered = {
        selector: int(selector) - 1
        for selector in request.selectors
        if is_column_number(selector, widest)
        # Text such as "3" is a name if it is one of the headings.
        if isinstance(selector, int) or not (given and matching_columns(selector, given[0].cells))
    }
    names = [selector for selector in request.selectors if selector not in numbered]
    if not names and not given:
        return _by_number(grid, request, rows, bodies, numbered)
    if request.header is False or any(isinstance(name, int) for name in names):  # A number past the last column.
        return None
    # Looking for names is slow, and a row of mere numbers has none but such as 2010.
    rows = given or [row for row in rows if any(map(is_word, row.cells)) or all(map(is_number, map(str, names)))]
    headers = [row for row in rows if _columns_named(grid, row, names) is not None]
    return _by_name(grid, request, headers, bodies, numbered) if headers else None


def _columns_named(grid: Grid, row: Row, names: list[Selector]) -> dict[Selector, list[int]] | None:
    """The positions of each name in a row, if it has them all."""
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
    """The first body that has the names above its numbers, under the nearest row that has them."""
    names = [selector for selector in request.selectors if selector not in numbered]

    def under(header: Row, body: Body | None) -> Layout:
        headings = grid.without_comment_mark(header.cells)
        if grid.is_spaced and body and len(headings) == body.width + 1 and str(headings[0]).endswith(":"):
            header = Row(header.number, headings := headings[1:])  # As in "Data: y x".
        has_row_names = body is not None and _has_row_names(grid, body, len(headings))
        found = _columns_named(grid, header, names) or {}
        positions = numbered | {name: matches[0] + has_row_names for name, matches in found.items()}
        header = Row(header.number, [""] * has_row_names + headings)
        first_row = request.rows[0].start if request.rows else header.number + 1
        return Layout(grid, request, header, first_row, positions, len(header.cells), body, has_row_names)

    def fits(layout: Layout, body: Body) -> bool:
        has_width = layout.width == body.width if grid.is_spaced else filled_width(layout.headings) > max(body.numbers)
        return has_width and not body.numbers.isdisjoint(layout.number_positions)

    if request.rows:
        bodies = bodies[:1]
    elif grid.is_spaced and bodies:  # There a sentence and the line below it may have as many words by chance.
        bodies = _tables_among(grid, grid.head, bodies)
    nearest_first = sorted(headers, key=lambda row: (grid.is_comment(row.cells), -row.number))
    pairs = ((under(row, body), body) for body in bodies for row in nearest_first if row.number < body.start)
    layout = next((layout for layout, body in pairs if fits(layout, body)), None)
    if layout is None:  # Reading the table will show if anything is wrong.
        above = [row for row in nearest_first if request.rows and row.number <= request.rows[0].start]
        header = above[0] if above else min(headers, key=lambda row: grid.is_comment(row.cells))
        layout = under(header, max(bodies, key=lambda body: body.size, default=None))
    _check_names(layout, names)
    return layout


def _check_names(layout: Layout, names: list[Selector]) -> None:
    """Refuse a name that two columns have, and rows that the caller named under another table's header."""
    grid, spans, top = layout.grid, layout.request.rows, layout.header.number if layout.header else 0
    rows = {row.number: row for row in _rows_to_search(grid, layout.request)}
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
    """Whether every row starts with a name or its own count that has no heading."""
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
    """The first body with numbers in the columns that is a table, and no mere part of a preamble."""
    chosen = {positions[selector] for selector in request.number_columns}
    bodies = [body for body in bodies if body.numbers & chosen]
    bodies = [body for body in bodies if max(positions.values()) < body.width or not grid.is_spaced]
    if not bodies:
        return None
    body = bodies[0] if request.rows else _tables_among(grid, rows, bodies)[0]
    header, first_row = _look_upward(grid, rows, body, chosen)
    if request.header is False:
        header, first_row = None, next(row.number for row in rows if not grid.is_comment(row.cells))
    first_row = request.rows[0].start if request.rows else first_row
    return Layout(grid, request, header, first_row, positions, len(header.cells) if header else body.width, body)


def _tables_among(grid: Grid, rows: list[Row], bodies: list[Body]) -> list[Body]:
    """The largest body, those that resemble it, and those with a header of their own. A list of settings is none."""
    headers = {body.start: _look_upward(grid, rows, body, body.numbers)[0] for body in bodies}

    def has_plain_names(body: Body) -> bool:
        return all(is_word(cells[0]) and "9" not in shape_of(str(cells[0]))[-2:] for _, cells in body.rows)

    def is_settings(body: Body) -> bool:
        """Names and values with no header, set apart from a later table that has one."""
        later = ((headers[other.start], other) for other in bodies if other.start > body.start)
        return (not headers[body.start] and has_plain_names(body)) and any(
            header.number > body.rows[-1].number + has_plain_names(other) for header, other in later if header
        )

    candidates = [body for body in bodies if not is_settings(body)]
    largest = max(candidates, key=lambda body: body.size)

    def is_table(body: Body) -> bool:
        is_long_enough = len(body.rows) > (1 if len(body.numbers) >= len(body.words) else 2)
        is_a_sentence = grid.is_spaced and len(body.rows) == 1 and _continues_text(rows, body.rows[0])
        return (largest.resembles(body.rows[0].cells) and not is_a_sentence) or (
            headers[body.start] is not None and is_long_enough
        )

    return [body for body in candidates if body is largest or is_table(body)]


def _continues_text(rows: list[Row], row: Row) -> bool:
    """Under spaces: whether the line straight above has words in another number of cells, as a preamble does."""
    above = next((cells for number, cells in rows if number == row.number - 1), row.cells)
    return len(above) != len(row.cells) and any(map(is_word, above)) and not is_rule(above)


def _look_upward(grid: Grid, rows: list[Row], body: Body, chosen: set[int]) -> tuple[Row | None, int]:
    """A body's header, if any, and its table's first row. Rows of numbers on the way up belong to the table."""
    first_row, is_ruled, is_apart = body.start, False, False
    headers: list[Row] = []
    filled = {row.number for row in rows}
    for row in reversed([row for row in rows if row.number < body.start]):
        cells = [cell_at(row.cells, position) for position in chosen]
        is_as_wide = len(row.cells) == body.width or (not grid.is_spaced and len(row.cells) > max(body.numbers))
        if grid.is_comment(row.cells):
            continue
        if grid.is_spaced and "=" in row.cells:
            break  # A legend.
        if is_rule(row.cells):
            is_ruled = True
            continue
        if any(map(is_number, cells)) or not any(map(is_word, row.cells)):
            # Under spaces, a row of another width straight above the body is spoilt data, which will be refused.
            is_spoilt = grid.is_spaced and row.number == first_row - 1 and is_word(row.cells[0]) == (0 in body.words)
            joins_on = not is_apart and (is_as_wide or is_spoilt or not any(map(is_word, row.cells)))
            is_preamble = grid.is_spaced and row.number < first_row - 1 and _continues_text(rows, row)
            if headers or not (body.resembles(row.cells) or (joins_on and not (is_ruled or is_preamble))):
                break
            first_row = row.number
        elif headers and row.number < headers[-1].number - 1:
            break
        elif grid.is_spaced and is_apart and row.number + 1 not in filled:
            break  # In another paragraph, a sentence may have the right number of words by chance.
        elif is_as_wide and all(map(is_word, cells)) and not (is_apart and any(map(is_number, row.cells))):
            headers.append(row)
            # One line that is not plainly units may stand between a header and its body, but no rule or blank line.
            is_closed = is_ruled or headers[0].number < first_row - 1
            if sum(not is_units_row(header.cells) for header in headers) > (not is_closed):
                break
        elif grid.is_spaced and is_apart:
            break
        else:
            is_apart = True
    if not headers:
        return None, first_row
    header = max(reversed(headers), key=lambda row: sum(not is_blank(cell) for cell in row.cells))
    return header, header.number + 1


def find_layouts(grids: list[Grid], request: Request) -> list[Layout]:
    """The layout of the one sheet that has the columns, or one for each delimiter that a text may well have."""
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
    """Those of the first rank that has numbers in the chosen columns; or else one whose reading will show why not."""
    by_name = not all(str(selector).isdecimal() for selector in request.selectors)
    ranks, fallback, first_error = ranked_grids(texts, by_name, request), None, None
    for rank in ranks:
        layouts: list[Layout] = []
        for grid in rank:
            try:
                layouts += filter(None, [find_layout(grid, request)])
            except InputError as error:  # It may be only this delimiter's trouble.
                first_error = first_error or error
        counts = {layout.grid: _rows_of_numbers(layout) for layout in layouts}
        # Cutting a header's columns finer, so that it no longer spans them, leaves it unaccounted for.
        narrowest = min((layout.width for layout in layouts if layout.header and counts[layout.grid]), default=np.inf)
        layouts = [layout for layout in layouts if layout.header or layout.width <= narrowest]
        # A few numbers in a preamble or a footer are no second reading of the table.
        most = max((counts[layout.grid] for layout in layouts), default=0)
        if plausible := [layout for layout in layouts if 2 * counts[layout.grid] > most]:
            if len(texts) > 1 and len(plausible) == 1 and plausible[0].grid.is_spaced:
                _refuse_cut_label(plausible[0])
            return plausible
        fallback = fallback or max(layouts, key=lambda layout: numeric_share(layout.grid), default=None)
    if fallback:
        return [fallback]
    raise first_error or not_found(ranks[0], request)


def _rows_of_numbers(layout: Layout) -> int:
    """How many of the first rows have a chosen number; but none if any chosen column is mostly text."""
    rows = [[cell_at(cells, position) for position in layout.number_positions] for cells in layout.first_rows]
    if any(sum(map(is_word, column)) > sum(map(is_number, column)) for column in zip(*rows, strict=True)):
        return 0
    return sum(any(map(is_number, cells)) for cells in rows)


def _refuse_cut_label(layout: Layout) -> None:
    """Under spaces, the count in Beam 1, Beam 2, Beam 3 would pass for a column of its own."""
    full = [cells for cells in layout.first_rows if len(cells) == layout.width]
    for position in set(layout.number_positions) & set(range(1, layout.width)):
        labels = [f"{cells[position - 1]} {cells[position]}" for cells in full if is_number(cells[position])]
        if len(labels) > 3 and _is_series(labels):
            raise input_error(
                "cut_label",
                f"{layout.grid.name}, column {layout.name(position)!r}, only counts on from {labels[0]!r:.60}, so "
                "it may be half of a label. Put quotes around text with spaces, or use ",
                option("delimiter", "space"),
                ".",
            )


def _is_series(labels: list[str]) -> bool:
    """Whether the first few are one name with a count, as Beam 1, Beam 2 and Beam 3 are."""
    parts = [label.rpartition(" ") for label in labels[:6]]
    names, counts = {name for name, _, _ in parts}, [value_of(count) for _, _, count in parts]
    return len(parts) > 2 and len(names) == 1 and is_word(names.pop()) and all(np.diff(counts) == 1)


def numeric_share(grid: Grid) -> float:
    """The share of cells that are numbers. It chooses which error or listing to show, never which numbers."""
    cells = [cell for row in grid.head[-20:] for cell in row.cells[:100] if not is_blank(cell)]
    return sum(map(is_number, cells)) / max(len(cells), 1)


def ranked_grids(texts: list[Grid], by_name: bool = False, request: Request | None = None) -> list[list[Grid]]:
    """The delimiters worth trying, by rank: one that plainly separates the body's cells beats spaces.

    Names in a header vouch for a delimiter. Column numbers fit any, so they are given fewer to try.
    """
    if len(texts) < 2:
        return [texts]
    searched = {text: _rows_to_search(text, request) if request else text.head for text in texts}
    if request and request.rows:
        wanted = {row.number for row in searched[texts[0]] if any(row.number in span for span in request.rows)}
    else:  # The largest body under any delimiter shows which rows are data.
        bodies = [body for text in texts for body in find_bodies(text, searched[text])]
        wanted = {row.number for row in max(bodies, key=lambda body: body.size).rows} if bodies else set()
    data = {text: [row.cells for row in searched[text] if row.number in wanted][-50:] for text in texts}
    explicit = [text for text in texts if _plainly_separates(text, data[text])]
    others = [text for text in texts if text not in explicit and (by_name or not _joins_cells(text, data[text]))]
    if not explicit:
        return [others]
    allows_spaces = all(_spaces_keep_columns(data[text], by_name) for text in explicit)
    later = [text for text in others if (allows_spaces if text.delimiter == WHITESPACE else by_name)]
    return [explicit, later] if later else [explicit]


def _plainly_separates(text: Grid, rows: list[list[Cell]]) -> bool:
    """Whether its delimiter, which is not spaces, sets a number apart in most rows."""
    split = [cells for cells in rows if len(cells) > 1 and any(map(is_number, cells))]
    if text.is_spaced or 2 * len(split) <= len(rows):
        return False
    if text.delimiter not in (",", "\u060c"):
        return True
    return any(map(_has_separating_comma, split)) or _is_series([str(cells[0]) for cells in split])


def _has_separating_comma(cells: list[Cell]) -> bool:
    """Whether a row's commas cannot all be marks inside numbers, or punctuation inside text."""
    shapes = [shape_of(str(cell)) for cell in cells]
    in_digits = [left.endswith("9") and right.startswith("9") for left, right in itertools.pairwise(shapes)]
    if all(in_digits):
        return False
    at_an_end = (is_number(cells[0]) and not in_digits[0]) or (is_number(cells[-1]) and not in_digits[-1])
    return at_an_end or any(map(is_number, cells[1:-1]))


def _is_run_of_numbers(cell: Cell) -> bool:
    return not is_number(cell) and " " in str(cell).strip() and all(map(is_number, str(cell).split()))


def _joins_cells(grid: Grid, rows: list[list[Cell]]) -> bool:
    """Whether this delimiter leaves together what spaces separate, as commas do with 37,6 Monday 28,3."""
    if grid.delimiter == ",":
        return bool(rows) and all(
            any(_SPACED_BETWEEN_COMMAS.fullmatch(str(cell)) for cell in row[1:-1]) for row in rows
        )
    runs = (cell for row in rows for cell in row if _is_run_of_numbers(cell))
    is_aligned = grid.delimiter == WIDE_SPACE
    return isinstance(grid, Text) and is_aligned and any(f'"{cell}"' not in grid.text[:MAX_LINE] for cell in runs)


def _spaces_keep_columns(rows: list[list[Cell]], by_name: bool) -> bool:
    """Whether spaces would cut no label. They also lose empty cells, which only a header would show."""
    cells = [cell for row in rows for cell in row[: filled_width(row)] if cell or not by_name]
    return all(len(str(cell).split()) == 1 or _is_run_of_numbers(cell) for cell in cells)


def main_tables(grid: Grid) -> list[tuple[Row | None, int]]:
    """The header and the first row of each table in a grid's head, for a listing or an error."""
    bodies = find_bodies(grid, grid.head)
    tables: dict[tuple[Cell, ...], tuple[Row | None, int]] = {}
    for body in _tables_among(grid, grid.head, bodies) if bodies else ():
        header, first_row = _look_upward(grid, grid.head, body, body.numbers)
        if header or not tables:
            tables.setdefault(tuple(header.cells if header else ()), (header, first_row))
    return list(tables.values())


def not_found(grids: list[Grid], request: Request) -> InputError:
    """The error for columns that no grid has, told of the grid and the row that come closest."""
    filled, selectors = [grid for grid in grids if grid.head], request.selectors
    if not filled:
        return InputError(f"{grids[0].name if grids else 'The workbook'} is empty: it has no rows.")

    def names_found(row: Row) -> int:
        return sum(bool(matching_columns(name, row.cells)) for name in selectors if not str(name).isdecimal())

    def likely_header(grid: Grid) -> Row:
        given = [row for row in grid.head if row.number == request.header]
        found = [header or next(grid.rows(first_row)) for header, first_row in main_tables(grid)]
        return max(given or found or grid.head, key=names_found)

    headers = {grid: likely_header(grid) for grid in filled}
    grid = max(filled, key=lambda grid: (names_found(headers[grid]), numeric_share(grid), len(headers[grid].cells)))
    cells = headers[grid].cells
    absent = [name for name in selectors if not (is_column_number(name, len(cells)) or matching_columns(name, cells))]
    further = ""
    if not (request.rows or any(map(main_tables, filled))):
        bodies = [body for one in filled for body in find_bodies(one, one.preview(one.head[-1].number))]
        for body in sorted(bodies, key=lambda body: -body.size)[:1]:
            further = Message(" If the table is further down, use ", option("rows", f"{body.start}-"), ".")
    if not absent:
        columns, within = ", ".join(map(repr, selectors)), " and the rows that were named" if request.rows else ""
        text = f"{grid.name} has no rows of numbers in the columns {columns}{within}."
        return input_error("no_numbers", text, further or " Choose others.", column=str(selectors[0]))
    remedy = f"Columns can also be given by number, from 1 to {len(cells)}." + further
    for field in request.fields if request.is_second_file else ():
        if field.kind in ("covariates", "lots") and absent[0] in field.selectors:
            name = f"strength_{field.kind}"
            own = keyword_and_flag(name) if field.kind == "lots" else keyword(name)
            remedy += f" If only the first file has {field.kind}, use " + own + "."
    if len(filled) > 1 and grid.sheet is not None:
        remedy += f" The sheets are: {', '.join(str(other.sheet) for other in filled)}."
    if any(map(is_number, cells)) and not names_found(headers[grid]):
        return input_error(
            "unknown_column",
            f"{grid.name} has no header, so there is no column {absent[0]!r}. ",
            remedy,
            column=str(absent[0]),
        )
    names = [repr(shown(cell)[:60])[1:-1] for cell in cells[:1000] if not is_blank(cell)]
    return input_error(
        "unknown_column", f"{grid.name}: {unknown_name('column', absent[0], names)} ", remedy, column=str(absent[0])
    )
