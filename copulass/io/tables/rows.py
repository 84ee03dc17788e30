"""Find a table's rows of data: leave out what is not data, and refuse what cannot be placed.

A row with a number in a chosen column is a measurement. Only ``_footers`` and a comment mark can take one away,
and never for how far it lies from the others.
"""

from __future__ import annotations

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from enum import Enum

import numpy as np

from ...data.headings import matching_columns, name_key
from ...errors import InputError, input_error
from ...messages import Message, joined
from ...numerics.arrays import quiet
from .cells import (
    Cell,
    Form,
    Integers,
    Mask,
    cell_at,
    filled_width,
    is_absent,
    is_blank,
    is_number,
    is_word,
    shown,
    without_codes,
)
from .table import Note, Table
from .words import (
    SUBTOTAL,
    SYMBOL,
    is_rule,
    is_units_row,
    label_key,
    label_shape,
    mentions_statistic,
    statistic_in,
)
from .workbook import Sheet

# The most rows that one footer has, the rows at each end whose labels are read, and the columns that may hold labels.
_FOOTER_ROWS, _END_ROWS, _LABEL_COLUMNS = 16, 200, 12
_MOST_MENTIONS = 1000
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


class UnevenRow(InputError):
    """A row whose cells may have slipped into the wrong columns."""


def data_rows(table: Table) -> Table:
    """The table without the rows that are not data. Where the caller named the rows, none with a number goes."""
    layout, labels, whole = table.layout, _Labels(table), table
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
        _refuse_second_table(table, labels)
        _note_repeated_header(table, left_out.get(Reason.HEADING, []))
        _note_preamble(table)
        _note_doubtful_rows(table, labels, max(left_out.get(Reason.STATISTIC, [0])))
    _check_widths(table)
    for reason, numbers in left_out.items():
        text = f"{_quote_labels(table, numbers)}: left out as {reason.value}."
        if reason in _WARNED_OF:
            readable = _readable(whole, numbers)
            text += Message(
                f" If that is {'wrong' if readable else 'right'}, ",
                table.rows_option(adding=readable),
                ".",
                code="rows_left_out",
            )
        table.note(numbers, text, is_warning=reason in _WARNED_OF, left_out=True)
    return _with_sheet_details(table, layout.grid) if isinstance(layout.grid, Sheet) else table


def _readable(table: Table, numbers: list[int]) -> list[int]:
    """Those of some rows that the rows option would read as data, and not refuse."""
    layout, grid = table.layout, table.layout.grid
    has_text = np.any([column.has(Form.NOT_A_NUMBER) for column in table.numbers.values()], axis=0)
    rows = table.cells_of(np.flatnonzero(np.isin(table.rows, numbers) & table.has_number & ~has_text).tolist())
    return [
        int(table.rows[index])
        for index, cells in rows
        if not grid.is_spaced or len(grid.without_comment_mark(cells)) == layout.width
    ]


def _quote_labels(table: Table, numbers: list[int]) -> str:
    """For a note: each row's statistic, or else its first cell that is filled."""
    rows = (next(table.layout.grid.rows(number)).cells for number in numbers[:5])
    filled = ([shown(cell)[:40] for cell in cells if not is_blank(cell)] for cells in rows)
    return ", ".join(dict.fromkeys(repr(next(filter(statistic_in, cells), cells[0])) for cells in filled))


class _Labels:
    """How the data's rows are labelled, going by the column that best tells apart those at the table's two ends."""

    def __init__(self, table: Table) -> None:
        self._layout = layout = table.layout
        self._headings = " ".join(map(str, layout.headings[:50]))
        self._asked = set(map(label_key, layout.request.labels))
        rows = [cells for _, cells in table.cells_of(_ends(table.has_number, _END_ROWS))]
        rows = [cells for cells in rows if not (layout.grid.is_comment(cells) or self.statistics_in(cells))] or rows
        self._levels, lots = (
            {at for field in layout.request.fields if field.kind == kind for at in layout.positions_of(field)}
            for kind in ("covariates", "lots")
        )
        # In long form, one role may have no lots or covariates, and its rows are no less data.
        unsuited = {*table.numbers, *(self._levels | lots if layout.request.group is not None else ())}
        columns = {}
        for position in sorted(set(range(min(layout.width, _LABEL_COLUMNS))) - unsuited):
            keys = [self._key(cells, position) for cells in rows]
            # Numbers, or nothing at all, label rows only in the first column. Elsewhere they are other measurements.
            if position == 0 or 2 * sum(map(is_word, keys)) > len(keys):
                columns[position] = keys
        self.position = max(columns, key=lambda position: len(set(columns[position]) - {""}), default=None)
        keys = [""] if self.position is None or not rows else columns[self.position]
        self._first = keys[0]
        usual = Counter(map(label_shape, keys)).most_common(1)[0][0]
        #: Whether most of the data have labels.
        self.exist = usual != ""
        #: Whether they are numbered, as S1 and S2 are, and not mere names.
        self.are_numbered = "9" in usual
        self._keys = Counter(key for key in keys if not self.is_symbol(key))
        # Other series count too, and so do names that stand only on the first row of each batch.
        has_batch_names = not self.exist and self._first != ""
        shapes = Counter(map(label_shape, self._keys))
        self._shapes = {usual, *(shape for shape in shapes if has_batch_names or ("9" in shape and shapes[shape] > 1))}

    def of(self, cells: Sequence[Cell]) -> str:
        if self.position is None or (not self.exist and self._is_aside(cells, self.position)):
            return ""
        return self._key(cells, self.position)

    def _key(self, cells: Sequence[Cell], position: int) -> str:
        """A word for a missing value, such as None, is no label, unless it is a covariate's level."""
        cell = cell_at(cells, position)
        return "" if is_absent(cell) and position not in self._levels else label_key(cell)

    def is_symbol(self, key: str) -> bool:
        """Whether a label such as s or P5 may stand for a statistic: not among sites N and S, or specimens P1 to P4."""
        if self.are_numbered:
            is_like_data = key[:1] == self._first[:1] and label_shape(key) == label_shape(self._first)
        else:
            is_like_data = 0 < len(self._first) <= 2
        return SYMBOL.fullmatch(key) is not None and not is_like_data

    def statistics_in(self, cells: Sequence[Cell]) -> dict[int, str]:
        """The statistics that a row's cells name, by position. One that the caller asked for is a category."""
        words = {
            at: str(cell)
            for at, cell in enumerate(cells[:_LABEL_COLUMNS])
            if is_word(cell) and label_key(cell) not in self._asked and not self._is_aside(cells, at)
        }
        if self._layout.grid.is_spaced and words:
            words = {min(words): " ".join(words.values())}
        return {at: name for at, word in words.items() if (name := statistic_in(word, self._headings))}

    def statistic(self, cells: Sequence[Cell]) -> str:
        """The statistic that a row's label names. A specimen's number, or a note beside its label, names none."""
        named, label = self.statistics_in(cells), self.of(cells)
        if self.position in named:
            lead = label.partition(" ")[0]  # S9 in "S9 max load" is one more specimen. 2023 in "2023 total" is not.
            is_next = lead not in self._keys and (lead[:1], label_shape(lead)) == (
                self._first[:1],
                label_shape(self._first),
            )
            return "" if self.are_numbered and (is_next or label_shape(label) in self._shapes) else named[self.position]
        has_own_label = label != "" and not self.is_category(cells)
        is_note = has_own_label and min(named, default=0) > max(self._layout.number_positions)
        return "" if is_note or self.is_specimen(cells) else next(iter(named.values()), "")

    def _is_aside(self, cells: Sequence[Cell], position: int) -> bool:
        """Whether a word labels a number beside the table, where spreadsheets often keep their statistics."""
        layout = self._layout
        first, last = min(layout.number_positions), max(layout.number_positions)
        between = range(last + 1, position) if position > last else range(position + 1, first)
        has_margin = any(is_blank(cell_at(layout.headings, at)) and is_blank(cell_at(cells, at)) for at in between)
        has_heading = not is_blank(cell_at(layout.headings, position))
        if position > last:
            has_own_number = is_number(cell_at(cells, position + 1)) and not has_heading
            return has_own_number or (has_margin and layout.header is not None)
        return has_margin and layout.header is not None and is_number(cell_at(cells, position + 1))

    def is_category(self, cells: Sequence[Cell]) -> bool:
        return self.of(cells) != "" and (self._keys[self.of(cells)] > 1 or self.of(cells) in self._asked)

    def is_unlike(self, cells: Sequence[Cell]) -> bool:
        """Whether a row is labelled unlike the data. Beside S12, that is true of retest, but not of S13R."""
        key, shape = self.of(cells), label_shape(self.of(cells))
        if self.is_category(cells):
            return False
        if self.is_symbol(key):
            return True
        return not any(shape == usual or ("9" in usual and shape.startswith(usual)) for usual in self._shapes)

    def is_specimen(self, cells: Sequence[Cell]) -> bool:
        """Whether a row has a number of its own in the data's series."""
        return self.are_numbered and not (self.is_category(cells) or self.is_unlike(cells))

    def starts_batch(self, cells: Sequence[Cell], above: Sequence[Cell]) -> bool:
        """Whether a numbered row starts the series again, or another one: B1 after A6, or lot B after lot A."""
        own, other = (
            [*filter(is_word, row[: self.position]), re.sub(r"\d+\D*$", "", self.of(row))] for row in (cells, above)
        )
        return self.are_numbered and (own != other or self.of(cells) == self._first)


def _ends(mask: Mask, count: int) -> list[int]:
    """The indices of the first and the last rows that a mask marks."""
    indices = np.flatnonzero(mask)
    return np.union1d(indices[:count], indices[-count:]).tolist()


def _follows_gap(table: Table, index: int) -> bool:
    """Whether rows are skipped above this one, more than is usual in the table."""
    if not 0 < index < len(table.rows) or table.rows[index] - table.rows[index - 1] == 1:
        return False
    ((_, above),) = table.cells_of([index - 1])
    usual = np.diff(table.rows[:50]).min() + "".join(map(str, above)).count("\n")
    return bool(table.rows[index] - table.rows[index - 1] > usual)


def _comments_and_rules(table: Table, labels: _Labels) -> Iterator[tuple[int, Reason]]:
    """Comments, ruled lines and repeated headers."""
    layout, grid = table.layout, table.layout.grid
    # Nobody switches every row off.
    with_numbers = [cells for _, cells in table.cells_of(np.flatnonzero(table.has_number)[:_END_ROWS].tolist())]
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


def _headings(table: Table, labels: _Labels) -> Iterator[tuple[int, Reason]]:
    """Units, formats and more headings: under the header, and wherever they are repeated."""
    ruled = {number for number, cells in table.layout.grid.head if is_rule(cells)}
    found: dict[tuple[Cell, ...], Reason] = {}
    for index, cells in table.cells_of(range(min(5, len(table.rows))) if table.layout.header else ()):
        words = [cell for position in table.numbers if not is_absent(cell := cell_at(cells, position))]
        is_dashes = not any(str(cell).strip(" -\u2013\u2014") for cell in cells)  # Quantities without a unit.
        if any(map(is_number, cells)) or not (words or is_dashes):
            break
        is_formats = len(cells) > 1 and all(re.fullmatch(r"\d+[sdn]", str(cell)) for cell in cells)  # As USGS has.
        is_certain = is_formats or table.rows[index] + 1 in ruled
        if not is_certain and (labels.is_specimen(cells) or any(_SPOILT_NUMBER.fullmatch(name_key(w)) for w in words)):
            break
        is_plain = is_certain or is_units_row(words)
        is_placed_so = not labels.is_category(cells) if index == 0 else labels.is_unlike(cells) and not labels.of(cells)
        if not (is_plain or (is_placed_so and len(words) == len(table.numbers))):
            break
        yield index, found.setdefault(tuple(cells), Reason.HEADING if is_plain else Reason.ODD_HEADING)
    for index, cells in table.irregular_rows() if found else ():
        if index >= len(found) and tuple(cells) in found:
            yield index, found[tuple(cells)]


def _remarks(table: Table, labels: _Labels) -> Iterator[tuple[int, Reason]]:
    """Text with no number in the chosen columns: notes after the table, and titles of batches in it."""
    layout, has_number, is_spaced = table.layout, table.has_number, table.layout.grid.is_spaced
    if not has_number.any():
        return
    end, is_past_the_table = len(has_number) - int(has_number[::-1].argmax()), False
    is_looked_at = table.is_irregular.copy()
    is_looked_at[:_END_ROWS] = is_looked_at[-_END_ROWS:] = True
    for index, cells in table.cells_of(np.flatnonzero(is_looked_at & ~has_number).tolist()):
        filled = [shown(cell) for cell in cells if not is_blank(cell)]
        words = [name_key(cell) for position in table.numbers if is_word(cell := cell_at(cells, position))]
        is_uneven, is_apart = len(cells) != layout.width and layout.grid.sheet is None, _follows_gap(table, index)
        # Under spaces, a number at the end may be a measurement whose label has several words.
        may_have_slipped = is_spaced and is_number(filled[-1]) and not filled[0].endswith(":")
        if labels.is_specimen(cells) or may_have_slipped or not any(map(is_word, filled)):
            continue
        has_only_text = (is_spaced and is_uneven) or not any(map(is_number, filled))
        is_sentence = has_only_text and _SENTENCE.match(" ".join(filled) if is_spaced else filled[0])
        if any(map(_SPOILT_NUMBER.fullmatch, words)) and not is_sentence:
            continue
        is_past_the_table |= index >= end and is_apart
        is_lone = is_uneven if is_spaced else len(filled) == 1 and layout.width > 1
        is_title = (is_uneven or is_apart or labels.is_unlike(cells)) if not words else is_sentence or is_apart
        if is_past_the_table or (is_sentence and index >= end) or (is_lone and has_only_text and is_title):
            is_plain = is_sentence and is_uneven and (is_past_the_table or not any(map(is_number, filled)))
            yield index, Reason.ODD_REMARK if words and not is_plain else Reason.REMARK


def _footers(table: Table, labels: _Labels) -> Iterator[tuple[int, Reason]]:
    """The two ways in which a row with numbers can be no measurement."""
    named = _named_footers(table, labels)
    return ((index, Reason.STATISTIC) for index in sorted(named + _computed_footer(table, labels, named)))


def _named_footers(table: Table, labels: _Labels) -> list[int]:
    """Rows that name a statistic and close the table or a batch, with those that follow in their block."""
    mentions = _ends(table.mentions_statistic, _MOST_MENTIONS)
    near = {other for index in mentions for other in range(index - 1, index + _FOOTER_ROWS + 2)}
    cells = dict(table.cells_of(sorted(index for index in near if 0 <= index < len(table.rows))))
    # Only remarks lie further down.
    end = 1 + max(_ends(table.has_number | table.mentions_statistic, 1), default=0)
    words = {index: [label_key(cell) for cell in cells[index][:_LABEL_COLUMNS] if is_word(cell)] for index in mentions}
    uses = Counter(labels.statistic(cells[index]) for index in mentions)
    # Neighbours with the same label are a category, such as three tests at the setting "max".
    named = {
        index: name
        for index in mentions
        if (name := labels.statistic(cells[index])) and words[index] not in (words.get(index - 1), words.get(index + 1))
    }

    def block_from(first: int) -> range:
        stop, position = first + 1, min(labels.statistics_in(cells[first]))
        while stop < min(end, first + _FOOTER_ROWS):
            if stop in named and words[stop] == words[first]:  # What lies between is a batch of data.
                return range(first, 1 + max(index for index in range(first, stop) if index in named))
            is_count = cell_at(cells[stop], position) == "n"
            if stop not in named and (_follows_gap(table, stop) or not (is_count or labels.is_unlike(cells[stop]))):
                break
            stop += 1
        return range(first, stop)

    def closes(block: range, batch: slice) -> bool:
        first = block.start
        if all(index in named for index in range(min(first, _FOOTER_ROWS))):  # There are no data to close.
            return False
        if block.stop < end and not table.has_number[first]:
            return False  # It may be another table's header.
        if sum(index in named for index in block) > 1 or SUBTOTAL.search(" ".join(words[first])):
            return True
        if _statistic_of(table, first, batch) not in ("", "count"):
            return True
        # Among mere names, Total may well be a supplier.
        is_a_name = not labels.is_unlike(cells[first]) and statistic_in(labels.of(cells[first]))
        if block.stop == end or _follows_gap(table, block.stop):
            return not (is_a_name and named[first] == "total" and (len(block) > 1 or block.stop < end))
        below = cells[block.stop]
        return not is_a_name and (not any(map(is_number, below)) or labels.starts_batch(below, cells[first - 1]))

    blocks, stop = [range(0)], 0
    for index in named:
        if index >= stop:
            stop = (block := block_from(index)).stop
            blocks += [block] if closes(block, batch=slice(blocks[-1].stop, index)) else []
    closings = Counter(named.get(index) for block in blocks for index in block)
    found: list[int] = []
    for block in blocks[1:]:
        # A name that mostly labels data, as the grade Average does, is a category even in the last row.
        name, above = named[block.start], block.start - 1
        is_category = len(block) == 1 and 2 * closings[name] <= uses[name] and not labels.is_unlike(cells[block.start])
        if not is_category or _statistic_of(table, block.start, slice(block.start)) == "sum":
            is_count = labels.of(cells[above]) == "n" and _statistic_of(table, above, slice(above)) == "count"
            found += range(block.start - is_count, block.stop)
    return found


def _computed_footer(table: Table, labels: _Labels, named: list[int]) -> list[int]:
    """The last rows, if they are not labelled like the data and are the sum, mean or SD of the rows above."""
    is_data = table.has_number.copy()
    is_data[named] = False
    last = dict(table.cells_of(np.flatnonzero(is_data)[-(_FOOTER_ROWS if labels.exist else 3) :].tolist()))
    for rows in (list(last)[start:] for start in range(len(last))):
        is_unlike = [labels.is_unlike(last[index]) for index in rows]
        if max(named, default=0) >= rows[0] or (labels.exist and not all(is_unlike)):
            continue
        above = np.flatnonzero(is_data[: rows[0]]) if named else slice(rows[0])
        kinds = set(itertools.takewhile(bool, (_statistic_of(table, index, above) for index in rows)))
        # With no labels, a blank line sets rows apart. Without one, a mean alone may well be a measurement.
        is_no_accident = rows[0] > 3 and ("sum" in kinds or {"mean", "sd"} <= kinds)
        # Where x is the mean, the symbols around it are statistics too.
        are_symbols = all(labels.is_symbol(labels.of(last[index])) for index in rows)
        if len(kinds - {"count"}) >= (1 if are_symbols else len(rows)) and (
            all(is_unlike) or is_no_accident or _follows_gap(table, rows[0])
        ):
            return rows
    return []


@quiet
def _statistic_of(table: Table, index: int, above: slice | Integers) -> str:
    """The "sum", "mean", "sd" or "count" of some rows that a row is in every chosen column, to three digits or more."""
    kinds: list[str] | None = None
    has_spread = False
    for numbers in table.numbers.values():
        values = without_codes(numbers, table.layout.request.missing).values
        value, column = float(values[index]), values[above]
        if not np.isfinite(value):
            continue
        column = column if np.isfinite(column.sum()) else column[np.isfinite(column)]
        if column.size < 2 or value == 0:
            return ""
        size, total, written = column.size, column.sum(), Decimal(shown(value))
        deviations = column - total / size
        squares = deviations @ deviations
        has_spread |= bool(squares > size * np.square(1e-12 * value))
        statistics = [("sum", total), ("mean", total / size), ("count", size)]
        statistics += [("sd", np.sqrt(squares / divisor)) for divisor in (size - 1, size)]
        last_digit = 10.0 ** min(int(written.as_tuple().exponent), written.adjusted() - 2)
        equal = [kind for kind, found in statistics if abs(found - value) <= max(0.51 * last_digit, 1e-12 * abs(value))]
        if not (kinds := [kind for kind in equal if kinds is None or kind in kinds]):
            break
    # One more of the same value, as at a run-out limit, is no mean.
    return kinds[0] if kinds and (has_spread or kinds[0] != "mean") else ""


def _note_doubtful_rows(table: Table, labels: _Labels, last_statistic: int) -> None:
    """Warn of the rows that name a statistic, or stand oddly at an end of the table or of a batch."""
    mentions = _ends(table.mentions_statistic & table.has_number, _MOST_MENTIONS)
    cells = dict(table.cells_of(sorted({*mentions, *_ends(table.has_number, _END_ROWS)})))
    seen, batch_start = list(cells), 0
    found = {index for index in mentions if labels.statistics_in(cells[index])}
    is_last_few = len(table.rows) - np.searchsorted(table.rows, last_statistic) < 3

    def is_odd(index: int) -> bool:
        row = cells[index]
        has_word = table.mentions_statistic[index] and mentions_statistic(labels.of(row).encode(errors="replace"))
        # Under a footer may stand more of it, with names that are not on the list.
        is_under_footer = table.rows[index] > last_statistic > 0 and (is_last_few or not labels.is_category(row))
        return labels.is_unlike(row) or bool((has_word or is_under_footer) and not labels.is_specimen(row))

    for are_odd, run in itertools.groupby(seen, key=is_odd):
        if are_odd and len(rows := list(run)) <= _FOOTER_ROWS:
            first, stop = rows[0], rows[-1] + 1
            is_at_an_end = (
                first == seen[0] or stop > seen[-1] or _follows_gap(table, first) or _follows_gap(table, stop)
            )
            found.update(rows if is_at_an_end or _statistic_of(table, first, slice(batch_start, first)) else ())
            batch_start = stop
    for index in seen[-3:] if not labels.exist and len(seen) > 4 else ():
        # One value in three digits is often the mean by chance.
        length = sum(len(re.sub(r"\D", "", shown(cell_at(cells[index], at))).strip("0")) for at in table.numbers)
        if _follows_gap(table, index) or (length > 3 and _statistic_of(table, index, slice(index))):
            found.update(later for later in seen[-3:] if later >= index)
    if numbers := table.rows[sorted(found)].tolist():
        text = "this could be a statistic, but was kept as a measurement. If that is wrong"
        remedy = table.rows_option(without=numbers)
        message = Message(f"{_quote_labels(table, numbers)}: {text}, ", remedy, ".", code="possible_statistic")
        table.note(numbers, message, is_warning=True)


def _refuse_second_table(table: Table, labels: _Labels) -> None:
    """A row of headings between two runs of numbers starts another table."""
    names = [name for name in table.layout.request.selectors if not str(name).isdecimal()]
    has_names = {0: True}  # By the index at which each table starts.
    for index, cells in table.irregular_rows():
        headings = [str(cell) for position in table.numbers if is_word(cell := cell_at(cells, position))]
        if headings and not any(map(is_number, cells)) and not labels.is_specimen(cells):
            fits = all(matching_columns(name, cells) for name in names)
            is_header = any(map(statistic_in, headings)) or (labels.is_unlike(cells) and sum(map(is_word, cells)) > 1)
            if (names and fits) or is_header or _follows_gap(table, index):
                has_names[index] = fits or (index > 1 and has_names.get(index - 1, False))
    options = _options_for_parts(table, list(has_names))
    if len(options) > 1:
        choices = [
            how if has_names[start] else "give the columns by number and " + how for start, how in options.items()
        ]
        listed = joined(", or ", dict.fromkeys(choices[:10]))
        raise input_error(
            "several_tables", f"{table.layout.grid.name} holds {len(options)} tables. To choose one, ", listed, "."
        )


def _note_repeated_header(table: Table, headings: list[int]) -> None:
    """A header that comes again after a blank line or a title may start a new page, or another sample."""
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
    """How to read each part of a table that has numbers, by the index at which it starts."""
    options = {}
    for start, stop in itertools.pairwise([*starts, len(table.rows)]) if len(starts) > 1 else ():
        if (rows := start + np.flatnonzero(table.has_number[start:stop])).size:
            options[start] = table.keep(slice(rows[0], rows[-1] + 1)).rows_option()
    return options


def _check_widths(table: Table) -> None:
    """Refuse a row of text whose cells may be in the wrong columns, and warn of one that is only short."""
    layout, grid, width = table.layout, table.layout.grid, table.layout.width
    if grid.sheet is not None or not table.is_irregular.any():
        return
    full = [cells for cells in layout.first_rows if len(cells) >= width and any(map(is_number, cells))][:30]
    numeric = {at for at in range(width) if not full or any(is_number(cells[at]) for cells in full)}
    padding = {at for at, cell in enumerate(layout.headings) if is_blank(cell)}
    textual = (padding | {at for at in range(width) if any(is_word(cells[at]) for cells in full)}) - numeric
    named_width, short, slipped = filled_width(layout.headings) or width, [], {}
    for index, cells in table.irregular_rows():
        cells, number = grid.without_comment_mark(cells) if grid.is_comment(cells) else cells, int(table.rows[index])
        if len(cells) == width or not any(map(is_number, cells)):
            continue
        if grid.is_spaced:
            slipped[number] = len(cells), "Spaces separate them, so write NA for a gap and quote text with spaces."
        elif filled_width(cells) > width:
            slipped[number] = len(cells), "If a number or a name contains the delimiter, put quotes around it."
        elif len(cells) < named_width and any(is_number(cell_at(cells, at)) for at in textual):
            slipped[number] = len(cells), "Its cells seem to have slipped left. Give it every cell, even an empty one."
        # Had a cell been lost, the row would end in a blank, or be short of a column of numbers.
        elif len(cells) < named_width and (is_blank(cells[-1]) or max(numeric, default=0) >= len(cells)):
            short.append(number)
    for number, (count, remedy) in slipped.items():
        way_out = Message("To leave out such rows, ", table.rows_option(without=list(slipped)), ".")
        if layout.header and len(slipped) >= table.has_number.sum():
            rows = table.keep(np.isin(table.rows, list(slipped))).rows_option()
            way_out = Message(f"If row {layout.header.number} is no header, give the columns by number and ", rows, ".")
        raise UnevenRow(
            Message(
                f"{grid.name}, row {number}, has {count} cells where the table has {width} columns. {remedy} ",
                way_out,
                code="uneven_row",
            )
        )
    if short and not layout.request.rows:
        text = "fewer cells than the table has columns. They were read as its first columns. If that is right"
        table.note(short, Message(text, ", ", table.rows_option(), ".", code="short_rows"), is_warning=True)


def _note_preamble(table: Table) -> None:
    """Account for the rows above the table, and warn where they leave its start or its columns in doubt."""
    layout, grid, body = table.layout, table.layout.grid, table.layout.body
    top = layout.header.number if layout.header else layout.first_row
    above = {number: grid.without_comment_mark(cells) for number, cells in grid.head if number < top}

    def warn_of(numbers: list[int], text: str, left_out: bool = False) -> None:
        if numbers:
            message = Message(f"{text} If that is right, ", table.rows_option(), ".", code="doubtful_start")
            table.note(numbers, message, is_warning=True, left_out=left_out)

    def looks_like_data(number: int, cells: list[Cell]) -> bool:
        has_number = any(is_number(cell_at(cells, position)) for position in table.numbers)
        is_last = number == max(above) and len(cells) == layout.width if grid.is_spaced else number == top - 1
        joins_on = is_last and not layout.header
        return has_number and (joins_on or (body is not None and body.resembles(cells)))

    with_numbers = [number for number, cells in above.items() if looks_like_data(number, cells)]
    table.note(sorted(above.keys() - with_numbers), "left out as a title or a preamble.", left_out=True)
    warn_of(with_numbers, "left out above the table, despite numbers in the chosen columns.", left_out=True)
    if layout.has_row_names and not grid.starts_with_quote(top):  # R quotes its headings.
        warn_of([top], "one name fewer than the rows have cells, so each row's first cell was read as its name.")
    # Under spaces, a label of two words moves the columns' numbers away from those of the headings above them.
    is_ruled = is_rule(above.get(top - 1, []))
    last = above.get(number := top - 1 - is_ruled, [])
    if grid.is_spaced and not layout.header and last and len(last) != layout.width:
        if any(map(is_number, last)) and not (is_ruled or grid.is_comment(next(grid.rows(number)).cells)):
            warn_of([number], "left out above the table, since it has another number of cells.")
        elif (not is_ruled) < len(last) < layout.width:
            warn_of([number], "fewer words than the rows have cells, so the columns were counted in the rows.")


def _with_sheet_details(table: Table, sheet: Sheet) -> Table:
    """A merged label belongs to all its rows. A merged number was measured once, and hidden rows are data."""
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
