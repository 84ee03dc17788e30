"""Find the table in a grid: its header, its columns, and what marks a comment."""

from __future__ import annotations

import re
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError, unknown_name
from .grid import Cell, Grid, Row, cell_at, filled_width, is_blank, shown
from .names import Selector, heading, is_serial, matching_columns
from .numbers import is_absent, is_number
from .request import Request

_OTHER_COMMENTS = r"//|```|% +[^\W\d]+\s"
_NOT_AN_ERROR = r"(?!N/?A\s*$|[A-Z/0]+[!?]\s*$)"
# What starts a comment: any hash; any but that of a label such as #12; only one that stands apart.
_ANY_HASH, _HASH_BUT_NUMBERS, _LONE_HASH = (
    re.compile(rf"\s*({_OTHER_COMMENTS}|#{_NOT_AN_ERROR}{rest})") for rest in ("", r"(?!\d+\s*$)", r"(?!\w)")
)
COMMENT_STARTS = "#/`%"


class Layout(NamedTuple):
    grid: Grid
    header: Row | None
    first_row: int
    positions: dict[Selector, int]
    width: int
    comment: re.Pattern[str]
    #: Whether the rows have one more cell than the header, which was taken as a name, as R writes tables.
    has_row_names: bool = False

    def is_comment(self, cells: Sequence[Cell]) -> bool:
        return _starts(self.comment, cells)

    def name(self, position: int) -> str:
        return heading(self.header.cells if self.header else [], position)

    @property
    def body(self) -> list[Row]:
        """The rows of the grid's head that lie in the table."""
        return [row for row in self.grid.head if row.number >= self.first_row and not self.is_comment(row.cells)]


def _starts(pattern: re.Pattern[str], cells: Sequence[Cell]) -> bool:
    return isinstance(cells[0], str) and pattern.match(cells[0]) is not None


def comment_pattern(grid: Grid) -> re.Pattern[str]:
    """A hash is part of a label where every row of numbers has one, and otherwise switches its row off."""
    leads = [str(row.cells[0]).strip() for row in grid.head if any(map(is_number, row.cells[1:]))]
    later = leads[len(leads) // 10 :]  # Past any titles.
    labels = [lead for lead in later if not _LONE_HASH.match(lead)]
    while labels and not is_serial(labels[-1]) and is_serial(labels[0]):  # A footer's are words.
        labels.pop()
    if labels and all(re.match(r"#\w", label) for label in labels):
        return _LONE_HASH
    return _ANY_HASH if any(is_number(row.cells[0]) for row in grid.head) else _HASH_BUT_NUMBERS


def uncommented(grid: Grid, cells: list[Cell]) -> list[Cell]:
    """A row without its comment mark. numpy writes a header behind one."""
    lead = cells[0]
    if lead == "#" and grid.is_spaced:
        return cells[1:]
    if isinstance(lead, str) and _ANY_HASH.match(lead) and lead.strip(" #/"):
        return [lead.lstrip(" #/"), *cells[1:]]
    return cells


def uncommented_rows(grid: Grid) -> list[Row]:
    comment = comment_pattern(grid)
    return [row for row in grid.head if not _starts(comment, row.cells)] or grid.head


def find_layout(grid: Grid, request: Request) -> Layout | None:
    """Where the requested columns are, if the grid has them."""
    if not grid.head:
        return None
    header, body = request.header, uncommented_rows(grid)
    is_given = not isinstance(header, bool | None)
    rows = [row for row in grid.head if row.number == header or not is_given]
    widest = max(len(row.cells) for row in body)
    numbered: dict[Selector, int] = {
        selector: int(selector) - 1
        for selector in request.selectors
        if _is_column_number(selector, widest)
        if isinstance(selector, int) or not (header and rows and matching_columns(selector, rows[0].cells))
    }
    names = [selector for selector in request.selectors if selector not in numbered]
    if any(isinstance(name, int) for name in names) or (names and header is False):
        return None
    if not names and not header:
        return _lay_out_by_number(grid, body, numbered, request)
    return _lay_out_by_name(grid, body, rows, numbered, names)


def _is_column_number(selector: Selector, width: int) -> bool:
    return str(selector).isdecimal() and len(str(selector)) < 10 and 0 < int(selector) <= width


def _lay_out_by_name(
    grid: Grid, body: list[Row], rows: list[Row], numbered: dict[Selector, int], names: list[Selector]
) -> Layout | None:
    comment = comment_pattern(grid)
    for number, written in sorted(rows, key=lambda row: _starts(comment, row.cells)):
        cells = uncommented(grid, written)
        found = {name: matching_columns(name, cells) or _as_written(name, written, cells) for name in names}
        if not all(found.values()) or (filled_width(cells) < 2 and len(cells) != 1):
            continue
        shift = int(_has_row_names(grid, cells, [row.cells for row in body if row.number > number]))
        for name, indices in found.items():
            if len(indices) > 1:
                numbers = " and ".join(str(index + shift + 1) for index in indices[:10])
                raise InputError(f"{grid.name} has {name!r} in columns {numbers}. Choose one by its number.")
        positions = numbered | {name: indices[0] + shift for name, indices in found.items()}
        cells = [""] * shift + cells
        return Layout(grid, Row(number, cells), number + 1, positions, len(cells), comment, bool(shift))
    return None


def _as_written(name: Selector, written: list[Cell], cells: list[Cell]) -> list[int]:
    """A first heading such as "# cycles" may be asked for with its hash."""
    return matching_columns(name, written[:1]) if written is not cells and len(written) == len(cells) else []


def _has_row_names(grid: Grid, header: list[Cell], rows: list[list[Cell]]) -> bool:
    """Whether every row starts with a name or its own count that has no heading."""
    if len(rows) < 2 or any(filled_width(row) != len(header) + 1 or len(row) != len(header) + 1 for row in rows):
        return False
    has_words = not all(is_number(cell) or is_absent(cell) for row in rows for cell in row[1:])
    if has_words and grid.is_spaced and not grid.starts_with_quote(grid.head[-1].number):
        return False  # The extra cell could as well be half of a label further on.
    leads = [row[0] for row in rows]
    is_count = len(header) > 1 and leads == [str(index + 1) for index in range(len(rows))]
    return is_count or not any(map(is_number, leads))


def _lay_out_by_number(grid: Grid, body: list[Row], positions: dict[Selector, int], request: Request) -> Layout | None:
    """The header is a row of text above the first row of numbers. Without one, any number starts the data."""
    numeric, comment = [positions[selector] for selector in request.numeric], comment_pattern(grid)
    with_any_number = [row for row in body if any(map(is_number, row.cells))] or body
    width = max(statistics.multimode(len(row.cells) for row in with_any_number))

    def numbers(row: Row) -> int:
        return sum(is_number(cell_at(row.cells, position)) for position in numeric)

    def words(row: Row) -> int:
        return sum(not is_absent(cell_at(row.cells, position)) for position in numeric) - numbers(row)

    if max(positions.values()) >= width and grid.is_spaced:
        return None
    if request.header is False:
        return Layout(grid, None, body[0].number, positions, width, comment)
    wide = [row for row in body if len(row.cells) >= width]
    with_numbers = [row.number for row in wide if numbers(row)]
    if not with_numbers:
        return None
    # A row of nothing but numbers and gaps is data too, however short.
    plain = [row.number for row in body if all(is_number(cell) or is_absent(cell) for cell in row.cells)]
    full = [row.number for row in wide if numbers(row) == len(numeric)]
    first_clean = min([*plain, *full, with_numbers[-1]])
    titled = [row for row in wide if row.number < first_clean and words(row) == len(numeric)]
    if grid.is_spaced:  # There a sentence has any number of cells.
        titled = [row for row in titled if len(row.cells) == width]
    # Of equally wide rows, the first is the header and the second its units.
    header = max(titled, key=lambda row: filled_width(row.cells), default=None)
    if header is None:
        return Layout(grid, None, min(first_clean, with_numbers[0]), positions, width, comment)
    return Layout(grid, header, header.number + 1, positions, len(header.cells), comment)


def tidiness(grid: Grid) -> float:
    """The share of cells that are numbers. It chooses which error or listing to show, never which numbers."""
    cells = [cell for row in uncommented_rows(grid)[-20:] for cell in row.cells[:100] if not is_blank(cell)]
    return sum(map(is_number, cells)) / max(len(cells), 1)


def likely_header(grid: Grid, selectors: Sequence[Selector] = ()) -> Row:
    """The row that has most of the names, or failing that the widest row of text."""

    def merit(row: Row) -> tuple[int, bool, int]:
        is_text = not any(map(is_number, row.cells)) and not _starts(_HASH_BUT_NUMBERS, row.cells)
        return _known(row, selectors), is_text, filled_width(row.cells)

    return max(grid.head, key=merit)


def _known(row: Row, selectors: Sequence[Selector]) -> int:
    return sum(bool(matching_columns(name, row.cells)) for name in selectors if not str(name).isdecimal())


def not_found(grids: list[Grid], selectors: Sequence[Selector]) -> InputError:
    headers = {grid: likely_header(grid, selectors) for grid in grids if grid.head}
    if not headers:
        return InputError(f"{grids[0].name if grids else 'The workbook'} is empty: it has no rows.")
    grid = max(headers, key=lambda grid: (_known(headers[grid], selectors), tidiness(grid), len(headers[grid].cells)))
    cells = headers[grid].cells
    absent = [name for name in selectors if not (_is_column_number(name, len(cells)) or matching_columns(name, cells))]
    remedy = f"Columns can also be given by number, from 1 to {len(cells)}."
    if len(headers) > 1 and grid.sheet is not None:
        remedy += f" The sheets are: {', '.join(str(other.sheet) for other in headers)}."
    if not absent:
        return InputError(
            f"{grid.name} has no rows of numbers under a header with these columns. Check the header option."
        )
    if any(map(is_number, cells)) and not _known(headers[grid], selectors):
        return InputError(f"{grid.name} has no header, so there is no column {absent[0]!r}. {remedy}")
    names = [repr(shown(cell)[:60])[1:-1] for cell in cells[:1000] if not is_blank(cell)]
    return InputError(f"{grid.name}: {unknown_name('column', absent[0], names)} {remedy}")
