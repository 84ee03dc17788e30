"""Check the rows of data as a whole: for a second table, uneven rows, a doubtful start, and what a sheet hides."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from ...data.headings import matching_columns
from ...errors import InputError, input_error
from ...messages import Message, joined
from .cells import (
    Cell,
    cell_at,
    filled_width,
    is_blank,
    is_number,
    is_word,
)
from .row_labels import RowLabels, follows_gap
from .table import Note, Table
from .words import (
    is_rule,
    statistic_in,
)
from .workbook import Sheet


class UnevenRow(InputError):
    """A row whose cells may have slipped into the wrong columns."""


def refuse_second_table(table: Table, labels: RowLabels) -> None:
    """Refuse a table in which a row of headings between two runs of numbers starts another."""
    has_names = _starts_of_tables(table, labels)
    options = _options_for_parts(table, list(has_names))
    if len(options) > 1:
        choices = [
            how if has_names[start] else "give the columns by number and " + how for start, how in options.items()
        ]
        listed = joined(", or ", dict.fromkeys(choices[:10]))
        raise input_error(
            "several_tables", f"{table.layout.grid.name} holds {len(options)} tables. To choose one, ", listed, "."
        )


def _starts_of_tables(table: Table, labels: RowLabels) -> dict[int, bool]:
    """Return, by the index at which each table starts, whether its header has the requested names."""
    names = [name for name in table.layout.request.selectors if not str(name).isdecimal()]
    has_names = {0: True}
    for index, cells in table.irregular_rows():
        headings = [str(cell) for position in table.numbers if is_word(cell := cell_at(cells, position))]
        if headings and not any(map(is_number, cells)) and not labels.is_specimen(cells):
            fits = all(matching_columns(name, cells) for name in names)
            is_header = any(map(statistic_in, headings)) or (labels.is_unlike(cells) and sum(map(is_word, cells)) > 1)
            if (names and fits) or is_header or follows_gap(table, index):
                has_names[index] = fits or (index > 1 and has_names.get(index - 1, False))
    return has_names


def note_repeated_header(table: Table, headings: list[int]) -> None:
    """Warn of a header that comes again after a blank line or a title. It may start a new page, or another sample."""
    is_heading = set(headings)
    firsts = [number for number in headings if number - 1 not in is_heading and table.rows[0] < number]
    starts = np.searchsorted(table.rows, firsts)
    is_apart = table.rows[starts - 1] + 1 < firsts
    options = _options_for_parts(table, [0, *starts[is_apart][:10].tolist()])
    if len(options) > 1:
        listed = joined(", or ", dict.fromkeys(list(options.values())[:10]))
        text = Message(
            "the header comes again, and all the rows were read as one table. If that is right, ",
            table.rows_option(),
            ".",
            code="repeated_header",
        )
        table.note(np.array(firsts)[is_apart], text + " To choose one part, " + listed + ".", is_warning=True)


def _options_for_parts(table: Table, starts: list[int]) -> dict[int, str]:
    """Return the advice that reads each part of a table that has numbers, by the index at which it starts."""
    options = {}
    for start, stop in itertools.pairwise([*starts, len(table.rows)]) if len(starts) > 1 else ():
        if (rows := start + np.flatnonzero(table.has_number[start:stop])).size:
            options[start] = table.keep(slice(rows[0], rows[-1] + 1)).rows_option()
    return options


def check_widths(table: Table) -> None:
    """Refuse a row of text whose cells may be in the wrong columns, and warn of one that is only short."""
    layout, grid = table.layout, table.layout.grid
    if grid.sheet is not None or not table.is_irregular.any():
        return
    columns, short, slipped = _ColumnKinds(table), [], {}
    for index, written in table.irregular_rows():
        cells, number = (
            grid.without_comment_mark(written) if grid.is_comment(written) else written,
            int(table.rows[index]),
        )
        if len(cells) == layout.width or not any(map(is_number, cells)):
            continue
        if remedy := columns.remedy_if_slipped(cells):
            slipped[number] = len(cells), remedy
        elif columns.may_have_lost_a_cell(cells):
            short.append(number)
    if slipped:
        raise _uneven_row(table, slipped)
    if short and not layout.request.rows:
        text = "fewer cells than the table has columns. They were read as its first columns. If that is right"
        table.note(short, Message(text, ", ", table.rows_option(), ".", code="short_rows"), is_warning=True)


class _ColumnKinds:
    """Which columns of a text hold numbers and which hold words, going by its first full rows."""

    def __init__(self, table: Table) -> None:
        layout, width = table.layout, table.layout.width
        self._is_spaced, self._width, self._named_width = (
            layout.grid.is_spaced,
            width,
            filled_width(layout.headings) or width,
        )
        full = [cells for cells in layout.first_rows if len(cells) >= width and any(map(is_number, cells))][:30]
        self._numeric = {at for at in range(width) if not full or any(is_number(cells[at]) for cells in full)}
        padding = {at for at, cell in enumerate(layout.headings) if is_blank(cell)}
        with_words = {at for at in range(width) if any(is_word(cells[at]) for cells in full)}
        self._textual = (padding | with_words) - self._numeric

    def remedy_if_slipped(self, cells: list[Cell]) -> str | None:
        """Return the remedy for a row of another width, if its cells may be in the wrong columns."""
        if self._is_spaced:
            return "Spaces separate them, so write NA for a gap and quote text with spaces."
        if filled_width(cells) > self._width:
            return "If a number or a name contains the delimiter, put quotes around it."
        if len(cells) < self._named_width and any(is_number(cell_at(cells, at)) for at in self._textual):
            return "Its cells seem to have slipped left. Give it every cell, even an empty one."
        return None

    def may_have_lost_a_cell(self, cells: list[Cell]) -> bool:
        """Return whether a row is short, and either ends in a blank or lacks a column of numbers."""
        lacks_numbers = max(self._numeric, default=0) >= len(cells)
        return len(cells) < self._named_width and (is_blank(cells[-1]) or lacks_numbers)


def _uneven_row(table: Table, slipped: dict[int, tuple[int, str]]) -> UnevenRow:
    """Return the error for the first slipped row, given each one's count of cells and remedy by its number."""
    layout = table.layout
    number, (count, remedy) = next(iter(slipped.items()))
    if layout.header and len(slipped) >= table.has_number.sum():
        rows = table.keep(np.isin(table.rows, list(slipped))).rows_option()
        way_out = f"If row {layout.header.number} is no header, give the columns by number and " + rows
    else:
        way_out = "To leave out such rows, " + table.rows_option(without=list(slipped))
    cause = f"{layout.grid.name}, row {number}, has {count} cells where the table has {layout.width} columns."
    return UnevenRow(Message(f"{cause} {remedy} ", way_out, ".", code="uneven_row"))


def note_preamble(table: Table) -> None:
    """Account for the rows above the table, and warn where they leave its start or its columns in doubt."""
    layout, grid, body = table.layout, table.layout.grid, table.layout.body
    top = layout.header.number if layout.header else layout.first_row
    above = {number: grid.without_comment_mark(cells) for number, cells in grid.head if number < top}

    def looks_like_data(number: int, cells: list[Cell]) -> bool:
        has_number = any(is_number(cell_at(cells, position)) for position in table.numbers)
        is_last = number == max(above) and len(cells) == layout.width if grid.is_spaced else number == top - 1
        joins_on = is_last and not layout.header
        return has_number and (joins_on or (body is not None and body.resembles(cells)))

    with_numbers = [number for number, cells in above.items() if looks_like_data(number, cells)]
    table.note(sorted(above.keys() - with_numbers), "left out as a title or a preamble.", left_out=True)
    if with_numbers:
        text = "left out above the table, despite numbers in the chosen columns."
        _warn_of_start(table, with_numbers, text, left_out=True)
    if layout.has_row_names and not grid.starts_with_quote(top):  # R quotes its headings.
        text = "one name fewer than the rows have cells, so each row's first cell was read as its name."
        _warn_of_start(table, [top], text)
    if grid.is_spaced and not layout.header:
        _note_uneven_line_above(table, above, top)


def _note_uneven_line_above(table: Table, above: dict[int, list[Cell]], top: int) -> None:
    """Warn if a space-separated table has no header, but the line above it could be its header or its first row.

    A label of two words moves the columns' numbers away from those of the headings above them.
    """
    grid, width = table.layout.grid, table.layout.width
    is_ruled = is_rule(above.get(top - 1, []))
    number = top - 2 if is_ruled else top - 1
    cells = above.get(number, [])
    if not cells or len(cells) == width:
        return
    if any(map(is_number, cells)) and not (is_ruled or grid.is_comment(next(grid.rows(number)).cells)):
        _warn_of_start(table, [number], "left out above the table, since it has another number of cells.")
    elif (1 if is_ruled else 2) <= len(cells) < width:
        text = "fewer words than the rows have cells, so the columns were counted in the rows."
        _warn_of_start(table, [number], text)


def _warn_of_start(table: Table, numbers: list[int], text: str, left_out: bool = False) -> None:
    message = Message(f"{text} If that is right, ", table.rows_option(), ".", code="doubtful_start")
    table.note(numbers, message, is_warning=True, left_out=left_out)


def with_sheet_details(table: Table, sheet: Sheet) -> Table:
    """Return the table with each merged label in all its rows, and warn of what else a sheet hides.

    A merged number was measured once, and hidden rows are data.
    """
    labels = {position: column.copy() for position, column in table.labels.items()}
    merged_numbers = set()
    for first_row, last_row, left, right in sheet.details.merges:
        start, stop = np.searchsorted(table.rows, [first_row, last_row + 1])
        if start == stop or table.rows[start] != first_row:
            continue
        if left in labels:
            labels[left][start:stop] = labels[left][start]
        covers_a_value = any(
            left < position <= right or (position == left and stop - start > 1) for position in table.numbers
        )
        if covers_a_value and is_number(table.cell(left, start)):
            merged_numbers.add(first_row)
    text = "a number is merged over several cells. It was read for the first, and is missing in the others."
    table.note(sorted(merged_numbers), text, is_warning=True)
    if not sheet.details.are_known:
        text = (
            f"{sheet.name} was read, but could not be checked for error cells, uncalculated formulas, merged cells, "
            "hidden rows or formats such as 450+. To have it checked, open it in a spreadsheet and save it as xlsx."
        )
        table.notes.append(Note(text, is_warning=True))
    hidden = table.rows[np.isin(table.rows, sheet.details.hidden_rows) & table.has_number]
    if hidden.size and not table.layout.request.rows:
        text = Message(
            "hidden in the sheet, but read all the same. To leave them out, ",
            table.rows_option(without=hidden),
            ".",
            code="hidden_rows",
        )
        table.note(hidden, text, is_warning=True)
    return replace(table, labels=labels)
