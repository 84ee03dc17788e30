"""Find the runs of rows that hold numbers in a grid, which of them are tables, and the header above each."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import multimode

from .cells import Cell, cell_at, is_blank, is_number, is_word, shape_of
from .grid import Grid, Row
from .request import Request
from .words import is_rule, is_units_row

# How far above the rows that the caller gave their header is sought, besides at the top of the file.
_HEADER_REACH = 300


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
        """Return whether a row is as wide, starts alike, and has at least half of the numbers."""
        shared = sum(is_number(cell_at(cells, position)) for position in self.numbers)
        return len(cells) == self.width and is_word(cells[0]) == (0 in self.words) and 2 * shared >= len(self.numbers)


def find_bodies(grid: Grid, rows: Sequence[Row]) -> list[Body]:
    """Return the bodies among some rows.

    A row without numbers ends a body, as does one with a word for a number. Gaps and comments do not.
    """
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


def rows_to_search(grid: Grid, request: Request) -> list[Row]:
    """Return the head, and the rows around the first that the caller named."""
    wanted = request.rows[0].start if request.rows else request.header or 0
    end = grid.head[-1].number if grid.head else 0
    if wanted < end - 20 or not wanted:
        return grid.head
    return grid.head + [row for row in grid.preview(max(end, wanted - _HEADER_REACH)) if row.number > end]


def tables_among(grid: Grid, rows: list[Row], bodies: list[Body]) -> list[Body]:
    """Return the bodies that are tables: the largest, those that resemble it, and those with a header of their own."""
    headers = {body.start: look_upward(grid, rows, body, body.numbers)[0] for body in bodies}
    candidates = [body for body in bodies if not _is_list_of_settings(body, bodies, headers)]
    largest = max(candidates, key=lambda body: body.size)

    def is_table(body: Body) -> bool:
        is_long_enough = len(body.rows) > (1 if len(body.numbers) >= len(body.words) else 2)
        is_a_sentence = grid.is_spaced and len(body.rows) == 1 and _continues_text(rows, body.rows[0])
        resembles_largest = largest.resembles(body.rows[0].cells) and not is_a_sentence
        return resembles_largest or (headers[body.start] is not None and is_long_enough)

    return [body for body in candidates if body is largest or is_table(body)]


def _is_list_of_settings(body: Body, bodies: list[Body], headers: dict[int, Row | None]) -> bool:
    """Return whether a body is names and values with no header, set apart from a later table that has one."""
    if headers[body.start] or not _has_plain_names(body):
        return False
    later = ((headers[other.start], other) for other in bodies if other.start > body.start)
    return any(header.number > body.rows[-1].number + _has_plain_names(other) for header, other in later if header)


def _has_plain_names(body: Body) -> bool:
    """Return whether every row starts with a word that does not end in a number, as a specimen's label would."""
    return all(is_word(cells[0]) and "9" not in shape_of(str(cells[0]))[-2:] for _, cells in body.rows)


def _continues_text(rows: list[Row], row: Row) -> bool:
    """Return whether the line straight above has words in another number of cells, as a preamble does."""
    above = next((cells for number, cells in rows if number == row.number - 1), row.cells)
    return len(above) != len(row.cells) and any(map(is_word, above)) and not is_rule(above)


def look_upward(grid: Grid, rows: list[Row], body: Body, chosen: set[int]) -> tuple[Row | None, int]:
    """Return a body's header, if it has one, and its table's first row. ``chosen`` holds the columns' positions."""
    search = _HeaderSearch(grid, rows, body, chosen)
    for row in reversed([row for row in rows if row.number < body.start]):
        if not search.passes(row):
            break
    if not search.headers:
        return None, search.first_row
    header = max(reversed(search.headers), key=lambda row: sum(not is_blank(cell) for cell in row.cells))
    return header, header.number + 1


class _HeaderSearch:
    """A walk upward from a body, a row at a time. Rows of numbers on the way belong to the table."""

    def __init__(self, grid: Grid, rows: list[Row], body: Body, chosen: set[int]) -> None:
        self._grid, self._rows, self._body, self._chosen = grid, rows, body, chosen
        self._filled = {row.number for row in rows}
        self._has_passed_rule = self._has_passed_text = False
        #: The highest row of data so far.
        self.first_row = body.start
        #: The rows that may be the header, from the lowest up.
        self.headers: list[Row] = []

    def passes(self, row: Row) -> bool:
        """Take in the next row up, and return whether the walk goes on."""
        if self._grid.is_comment(row.cells):
            return True
        if self._grid.is_spaced and "=" in row.cells:  # A legend.
            return False
        if is_rule(row.cells):
            self._has_passed_rule = True
            return True
        cells = [cell_at(row.cells, position) for position in self._chosen]
        if any(map(is_number, cells)) or not any(map(is_word, row.cells)):
            return self._passes_numbers(row)
        return self._passes_words(row, has_headings=all(map(is_word, cells)))

    def _is_as_wide(self, row: Row) -> bool:
        count = len(row.cells)
        return count == self._body.width or (not self._grid.is_spaced and count > max(self._body.numbers))

    def _passes_numbers(self, row: Row) -> bool:
        """Add a row of numbers to the table and return True, unless it belongs to a preamble."""
        is_spaced, body = self._grid.is_spaced, self._body
        # Under spaces, a row of another width straight above the body is spoilt data, which will be refused.
        is_spoilt = is_spaced and row.number == self.first_row - 1 and is_word(row.cells[0]) == (0 in body.words)
        has_no_word = not any(map(is_word, row.cells))
        joins_on = not self._has_passed_text and (self._is_as_wide(row) or is_spoilt or has_no_word)
        is_preamble = is_spaced and row.number < self.first_row - 1 and _continues_text(self._rows, row)
        is_data = body.resembles(row.cells) or (joins_on and not (self._has_passed_rule or is_preamble))
        if self.headers or not is_data:
            return False
        self.first_row = row.number
        return True

    def _passes_words(self, row: Row, has_headings: bool) -> bool:
        """Record a row of words if it may be the header, and return whether the header could still lie above it."""
        is_in_prose = self._grid.is_spaced and self._has_passed_text
        if self.headers and row.number < self.headers[-1].number - 1:
            return False
        if is_in_prose and row.number + 1 not in self._filled:
            return False  # In another paragraph, a sentence may have the right number of words by chance.
        if self._is_as_wide(row) and has_headings and not (self._has_passed_text and any(map(is_number, row.cells))):
            self.headers.append(row)
            # One line that is not plainly units may stand between a header and its body, but no rule or blank line.
            is_closed = self._has_passed_rule or self.headers[0].number < self.first_row - 1
            return sum(not is_units_row(header.cells) for header in self.headers) <= (0 if is_closed else 1)
        self._has_passed_text = True
        return not is_in_prose


def main_tables(grid: Grid) -> list[tuple[Row | None, int]]:
    """Return the header and the first row of each table in a grid's head, for a listing or an error."""
    bodies = find_bodies(grid, grid.head)
    tables: dict[tuple[Cell, ...], tuple[Row | None, int]] = {}
    for body in tables_among(grid, grid.head, bodies) if bodies else ():
        header, first_row = look_upward(grid, grid.head, body, body.numbers)
        if header or not tables:
            tables.setdefault(tuple(header.cells if header else ()), (header, first_row))
    return list(tables.values())
