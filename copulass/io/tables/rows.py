"""Find a table's rows of data: leave out what is not data, and refuse what cannot be placed.

A row with a number in a chosen column is a measurement. Only ``_footers`` and a comment mark can take one away,
and never for how far it lies from the others.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from enum import Enum

import numpy as np

from ...data.headings import name_key
from ...errors import InputError
from ...messages import Message
from .cells import (
    Cell,
    Form,
    cell_at,
    is_absent,
    is_blank,
    is_number,
    is_word,
    shown,
)
from .footers import footer_rows, note_doubtful_rows
from .row_checks import check_widths, note_preamble, note_repeated_header, refuse_second_table, with_sheet_details
from .row_labels import END_ROWS, RowLabels, follows_gap, quote_labels
from .table import Table
from .words import (
    is_rule,
    is_units_row,
)
from .workbook import Sheet

# Such as <5, $1.50, (2), 12 kg, #DIV/0! or a formula: a bad cell, not a unit or a remark.
_SPOILT_NUMBER = re.compile(r"[^\w(\[]*+\d.*|[^\w.,]*+[\d.,]++\W*+|[#=].*[^=]|=|err:.*|[+-]?inf(inity)?")
_SENTENCE = re.compile(r"[^\W\d]+:|\W*[^\W\d]+ \S+ \S")


class Reason(Enum):
    """Why a row is not data."""

    COMMENT = "a comment"
    HEADING = "a line of the header, such as units"
    RULE = "a ruled line"
    REMARK = "a remark"
    ODD_HEADING = "units or a second line of headings"
    ODD_REMARK = "a remark, despite text in the chosen columns"
    SWITCHED_OFF = "a comment, despite numbers in the chosen columns"
    STATISTIC = "a total or a statistic"


_WARNED_OF = (Reason.ODD_HEADING, Reason.ODD_REMARK, Reason.SWITCHED_OFF, Reason.STATISTIC)


def data_rows(table: Table) -> Table:
    """Return the table without the rows that are not data. Where the caller named the rows, none with a number goes."""
    layout, labels, whole = table.layout, RowLabels(table), table
    steps = [_comments_and_rules] if layout.request.rows else [_comments_and_rules, _headings, _footers, _remarks]
    left_out: dict[Reason, list[int]] = defaultdict(list)
    for step in steps:
        is_kept = np.ones(len(table.rows), dtype=bool)
        for index, reason in step(table, labels):
            is_kept[index] = False
            left_out[reason].append(int(table.rows[index]))
        table.not_data.extend(table.rows[~is_kept].tolist())
        table = table.keep(is_kept)
    if not table.rows.size:
        raise InputError(f"{layout.grid.name} has a header but no rows of data.")
    if not layout.request.rows:
        refuse_second_table(table, labels)
        note_repeated_header(table, left_out.get(Reason.HEADING, []))
        note_preamble(table)
        note_doubtful_rows(table, labels, max(left_out.get(Reason.STATISTIC, [0])))
    check_widths(table)
    for reason, numbers in left_out.items():
        text = f"{quote_labels(table, numbers)}: left out as {reason.value}."
        if reason in _WARNED_OF:
            readable = _readable(whole, numbers)
            text += Message(
                f" If that is {'wrong' if readable else 'right'}, ",
                table.rows_option(adding=readable),
                ".",
                code="rows_left_out",
            )
        table.note(numbers, text, is_warning=reason in _WARNED_OF, left_out=True)
    return with_sheet_details(table, layout.grid) if isinstance(layout.grid, Sheet) else table


def _readable(table: Table, numbers: list[int]) -> list[int]:
    """Return those of the rows with these numbers that the rows option would read as data, and not refuse."""
    layout, grid = table.layout, table.layout.grid
    has_text = np.any([column.has(Form.NOT_A_NUMBER) for column in table.numbers.values()], axis=0)
    rows = table.cells_of(np.flatnonzero(np.isin(table.rows, numbers) & table.has_number & ~has_text).tolist())
    return [
        int(table.rows[index])
        for index, cells in rows
        if not grid.is_spaced or len(grid.without_comment_mark(cells)) == layout.width
    ]


def _comments_and_rules(table: Table, labels: RowLabels) -> Iterator[tuple[int, Reason]]:
    """Yield the index of each comment, ruled line and repeated header, with its reason."""
    layout, grid = table.layout, table.layout.grid
    # If every row of numbers starts with a hash, the hash is no comment mark.
    with_numbers = [cells for _, cells in table.cells_of(np.flatnonzero(table.has_number)[:END_ROWS].tolist())]
    may_switch_off = not (layout.request.rows or (len(with_numbers) > 1 and all(map(grid.is_comment, with_numbers))))
    for index, cells in table.irregular_rows():
        if cells == layout.headings[layout.has_row_names :]:
            yield index, Reason.HEADING
        elif grid.is_comment(cells):
            # A sentence that is cut at its spaces does not have the table's columns.
            is_sentence = grid.is_spaced and cells[0] == "#" and len(cells) != layout.width + 1
            if is_sentence or not table.has_number[index]:
                yield index, Reason.COMMENT
            elif may_switch_off:
                yield index, Reason.SWITCHED_OFF
        elif is_rule(cells):
            yield index, Reason.RULE


def _headings(table: Table, labels: RowLabels) -> Iterator[tuple[int, Reason]]:
    """Yield the rows of units, formats and more headings: under the header, and wherever they are repeated."""
    ruled = {number for number, cells in table.layout.grid.head if is_rule(cells)}
    found: dict[tuple[Cell, ...], Reason] = {}
    for index, cells in table.cells_of(range(min(5, len(table.rows))) if table.layout.header else ()):
        reason = _why_part_of_header(table, labels, index, cells, is_underlined=table.rows[index] + 1 in ruled)
        if reason is None:
            break
        yield index, found.setdefault(tuple(cells), reason)
    for index, cells in table.irregular_rows() if found else ():
        if index >= len(found) and tuple(cells) in found:
            yield index, found[tuple(cells)]


def _why_part_of_header(
    table: Table, labels: RowLabels, index: int, cells: list[Cell], is_underlined: bool
) -> Reason | None:
    """Return why a row just under the header is more of it, or None if the data start there."""
    words = [cell for position in table.numbers if not is_absent(cell := cell_at(cells, position))]
    is_dashes = not any(str(cell).strip(" -\u2013\u2014") for cell in cells)  # Quantities without a unit.
    if any(map(is_number, cells)) or not (words or is_dashes):
        return None
    is_formats = len(cells) > 1 and all(re.fullmatch(r"\d+[sdn]", str(cell)) for cell in cells)  # As USGS has.
    if is_formats or is_underlined:
        return Reason.HEADING
    if labels.is_specimen(cells) or any(_SPOILT_NUMBER.fullmatch(name_key(word)) for word in words):
        return None
    if is_units_row(words):
        return Reason.HEADING
    is_placed_so = not labels.is_category(cells) if index == 0 else labels.is_unlike(cells) and not labels.of(cells)
    return Reason.ODD_HEADING if is_placed_so and len(words) == len(table.numbers) else None


def _remarks(table: Table, labels: RowLabels) -> Iterator[tuple[int, Reason]]:
    """Yield the rows of text with no number in the chosen columns: notes after the table, and titles of batches."""
    has_number = table.has_number
    if not has_number.any():
        return
    end, is_past_the_table = len(has_number) - int(has_number[::-1].argmax()), False
    is_looked_at = table.is_irregular.copy()
    is_looked_at[:END_ROWS] = is_looked_at[-END_ROWS:] = True
    for index, cells in table.cells_of(np.flatnonzero(is_looked_at & ~has_number).tolist()):
        row = _TextRow(table, cells)
        if labels.is_specimen(cells) or row.may_be_data():
            continue
        is_apart = follows_gap(table, index)
        is_past_the_table |= index >= end and is_apart
        if is_past_the_table or (row.is_sentence and index >= end) or row.is_title(labels, is_apart):
            is_plain = row.is_sentence and row.is_uneven and (is_past_the_table or not row.has_numbers)
            yield index, Reason.ODD_REMARK if row.words and not is_plain else Reason.REMARK


class _TextRow:
    """What can be seen of a row that has no number in the chosen columns."""

    def __init__(self, table: Table, cells: list[Cell]) -> None:
        self._layout, self._cells, self._is_spaced = table.layout, cells, table.layout.grid.is_spaced
        self._filled = filled = [shown(cell) for cell in cells if not is_blank(cell)]
        #: Its words in the chosen columns.
        self.words = [name_key(cell) for position in table.numbers if is_word(cell := cell_at(cells, position))]
        self.is_uneven = len(cells) != table.layout.width and table.layout.grid.sheet is None
        self.has_numbers = any(map(is_number, filled))
        self._has_only_text = (self._is_spaced and self.is_uneven) or not self.has_numbers
        start = " ".join(filled if self._is_spaced else filled[:1])
        self.is_sentence = self._has_only_text and _SENTENCE.match(start) is not None

    def may_be_data(self) -> bool:
        """Return whether it could be a measurement that has slipped, is missing, or is spoilt."""
        # Under spaces, a number at the end may be a measurement whose label has several words.
        may_have_slipped = self._is_spaced and is_number(self._filled[-1]) and not self._filled[0].endswith(":")
        if may_have_slipped or not any(map(is_word, self._filled)):
            return True
        return any(map(_SPOILT_NUMBER.fullmatch, self.words)) and not self.is_sentence

    def is_title(self, labels: RowLabels, is_apart: bool) -> bool:
        """Return whether it is a lone piece of text that heads a batch. It ``is_apart`` if it follows a gap."""
        is_lone = self.is_uneven if self._is_spaced else len(self._filled) == 1 and self._layout.width > 1
        if not (is_lone and self._has_only_text):
            return False
        if self.words:
            return self.is_sentence or is_apart
        return self.is_uneven or is_apart or labels.is_unlike(self._cells)


def _footers(table: Table, labels: RowLabels) -> Iterator[tuple[int, Reason]]:
    """Yield the index of each row that has numbers but is a statistic, with that reason."""
    return ((index, Reason.STATISTIC) for index in footer_rows(table, labels))
