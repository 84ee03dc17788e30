"""Read a layout's columns into a table: every row that holds anything, with a mark on those that need a look.

Plain stretches of text go to pandas' compiled parser. It pads short rows and takes much for a number, so the lines
are vetted first. With each digit as a 9 and most letters as an x, a hundred thousand lines have only a few shapes.
"""

from __future__ import annotations

import csv
import functools
import io
import itertools
import re
import string
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...data import MAX_VALUES
from ...errors import InputError, input_error
from ...messages import Message, as_message, option
from .cells import (
    FORM_TYPE,
    MARKS,
    Cell,
    Form,
    Integers,
    Mask,
    Numbers,
    cell_at,
    filled_width,
    form_of_shape,
    is_number,
    parse_cells,
)
from .grid import WHITESPACE, Row, Text
from .layout import Layout
from .request import LAST_ROW
from .words import mentions_statistic

if TYPE_CHECKING:
    from pandas import DataFrame

# Past this many rows, it is quicker to seek a row than to read on to it.
_LONGEST_WALK = 200
_MOST_RANGES, _SHEET_BLOCK = 40, 20_000
# Characters in a stretch. One that is rejected is read by the careful route.
STRETCH = 1_000_000
_DELIMITERS = ("\t", ";", ",", "|", WHITESPACE)
# The letters that are kept spell exponents, NA and NaN.
_HIDDEN_LETTERS = "".join(letter for letter in string.ascii_letters if letter not in "eEnNaA")
_SHAPE = bytes.maketrans((string.digits + _HIDDEN_LETTERS).encode(), b"9" * 10 + b"x" * len(_HIDDEN_LETTERS))
_GAPS = ["", "NA", "N/A", "NaN", "nan", "na", "n/a", "#N/A", ".", "-", "?"]
# Longer whole numbers are left to Python, which rounds them once.
_PLAIN_NUMBER = re.compile(r"[+-]?(?:9{1,15}(?:[.,]9*)?|[.,]9+)(?:[eE][+-]?9{1,2})?")
_WELL_QUOTED_WORDS = re.compile(r'[ \t]*+(?:(?:"[^"]++"|[^" \t]++)(?:[ \t]++|$))*+')
_CONTROL = re.compile(r"[^\S \t]|\ufeff")


class Note(NamedTuple):
    """What the reader decided or left out."""

    text: str
    #: Whether numbers were dropped or may be misread, which is also a warning.
    is_warning: bool = False
    #: The numbers of the rows that it leaves out.
    left_out: Sequence[int] | Integers = ()

    @property
    def message(self) -> Message:
        if self.is_warning:
            return as_message(self.text, "warning", "data_warning")
        return as_message(self.text, "note", "data_note")


@dataclass(frozen=True)
class Table:
    """A column goes by its position in the source, and a row by its index here."""

    layout: Layout
    #: The source's number for each row.
    rows: Integers
    numbers: dict[int, Numbers]
    #: The cells of the columns that hold labels or flags.
    labels: dict[int, NDArray[np.object_]]
    #: Rows that are comments, have another width, or have text for a number.
    is_irregular: Mask
    #: Rows that have a word such as "total" in any column.
    mentions_statistic: Mask
    #: These two are shared by every table that ``keep`` derives from this one.
    notes: list[Note] = field(default_factory=list)
    #: The numbers of the rows that were found not to be data.
    not_data: list[int] = field(default_factory=list)

    def keep(self, wanted: Mask | slice) -> Table:
        if not isinstance(wanted, slice) and wanted.all():
            return self
        return replace(
            self,
            rows=self.rows[wanted],
            numbers={at: Numbers(column.values[wanted], column.forms[wanted]) for at, column in self.numbers.items()},
            labels={at: column[wanted] for at, column in self.labels.items()},
            is_irregular=self.is_irregular[wanted],
            mentions_statistic=self.mentions_statistic[wanted],
        )

    @functools.cached_property
    def has_number(self) -> Mask:
        """Which rows have a number in any chosen column."""
        return np.any([~column.has(Form.NO_VALUE) for column in self.numbers.values()], axis=0)

    def distinct_labels(self, position: int) -> list[Cell]:
        return list(dict.fromkeys(self.labels[position].tolist()))

    def has_label(self, position: int, wanted: Iterable[Cell]) -> Mask:
        """Return which rows have one of these very cells."""
        return np.fromiter(map(set(wanted).__contains__, self.labels[position].tolist()), bool, len(self.rows))

    def first_with(self, position: int, wanted: Iterable[Cell]) -> int:
        return int(self.has_label(position, wanted).argmax())

    def cells_of(self, indices: Iterable[int]) -> Iterator[tuple[int, list[Cell]]]:
        """Yield each index with all of that row's cells, read again from the grid. The indices must rise."""
        rows: Iterator[Row] = iter(())
        last = -LAST_ROW
        for index in indices:
            if (number := int(self.rows[index])) - last > _LONGEST_WALK:
                rows = self.layout.grid.rows(number)
            yield index, next(row.cells for row in rows if row.number == number)
            last = number

    def irregular_rows(self) -> Iterator[tuple[int, list[Cell]]]:
        return self.cells_of(np.flatnonzero(self.is_irregular).tolist())

    def cell(self, position: int, index: int) -> Cell:
        if position in self.labels:
            return self.labels[position][index]
        return cell_at(next(self.cells_of([index]))[1], position)

    def place(self, position: int, index: int) -> str:
        """Return the words that say where a cell is."""
        name = self.layout.name(position)
        return Message(f"{self.layout.grid.name}, row {self.rows[index]}, column {name!r}", column=name)

    def describe(self, position: int, index: int) -> str:
        """Return the words that say where a cell is and what it holds."""
        return self.place(position, index) + f" has {self.cell(position, index)!r:.60}"

    def note(self, rows: Sequence[int] | Integers, text: str, is_warning: bool = False, left_out: bool = False) -> None:
        """Record what became of some rows, if there are any. They go by their numbers in the source."""
        if len(rows):
            listed = ", ".join(str(number) for number in rows[:5])
            others = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
            subject = f"{'Rows' if len(rows) > 1 else 'Row'} {listed}{others} of {self.layout.grid.name}"
            self.notes.append(Note(f"{subject}: " + text, is_warning, rows if left_out else ()))

    def ranges(self, without: Sequence[int] | Integers = (), adding: Sequence[int] = ()) -> list[str]:
        """Return the table's rows as ranges such as 2-13, which pass over blank rows but over none that is not data."""
        rows = np.union1d(self.rows, adding).astype(np.intp) if len(adding) else self.rows
        rows = rows[~np.isin(rows, without)] if len(without) else rows
        ends = [span.stop for span in self.layout.request.rows]
        breaks = np.setdiff1d([*self.not_data, *without, *ends], adding)
        runs = np.split(rows, np.unique(np.searchsorted(rows, breaks)))
        return [f"{run[0]}-{run[-1]}" if run.size > 1 else str(run[0]) for run in runs if run.size]

    def rows_option(self, without: Sequence[int] | Integers = (), adding: Sequence[int] = ()) -> str:
        """Return the advice that reads the table with some rows fewer or more."""
        if self.layout.request.is_second_file:
            return "edit the file, since " + option("rows", advice="mention") + " is for the first file only"
        ranges = self.ranges(without, adding)
        return "use " + option("rows", ",".join(ranges) if 0 < len(ranges) <= _MOST_RANGES else None)


def collect_table(layout: Layout) -> Table:
    """Return the parsed cells of a layout's columns, in every row that holds anything.

    A cell that is no number is only marked as such, since its row may yet be left out.
    """
    grid, blocks, value_count = layout.grid, [_from_rows(layout, [])], 0  # So that even no rows have columns.
    for span in layout.request.rows or [range(layout.first_row, LAST_ROW + 1)]:
        named = span.start if LAST_ROW in span else span[-1]
        if layout.request.rows and next(grid.rows(named), None) is None:
            last = max((row.number for row in grid.rows() if filled_width(row.cells)), default=0)
            example = option("rows", f"{span.start}-{last}" if span.start <= last else None)
            raise input_error(
                "no_such_row", f"{grid.name} has no row {named}: its last is row {last}. Use ", example, "."
            )
        for block in _text_blocks(grid, layout, span) if isinstance(grid, Text) else _sheet_blocks(layout, span):
            blocks.append(block)
            value_count += block.rows.size * len(block.numbers)
            if value_count > MAX_VALUES:
                raise InputError(f"{grid.name} has more than {MAX_VALUES:,} of the chosen values. Take a sample.")
    return Table(
        layout,
        np.concatenate([block.rows for block in blocks]),
        {
            at: Numbers(*map(np.concatenate, zip(*(block.numbers[at] for block in blocks), strict=True)))
            for at in layout.number_positions
        },
        {at: np.concatenate([block.labels[at] for block in blocks]) for at in layout.label_positions},
        np.concatenate([block.is_irregular for block in blocks]),
        np.concatenate([block.mentions_statistic for block in blocks]),
    )


def _sheet_blocks(layout: Layout, span: range) -> Iterator[Table]:
    rows = itertools.islice(layout.grid.rows(span.start), len(span))
    while block := list(itertools.islice(rows, _SHEET_BLOCK)):
        yield _from_rows(layout, block)


def _text_blocks(text: Text, layout: Layout, span: range) -> Iterator[Table]:
    """Yield a table for each stretch of the text: by pandas where that is safe, and else row by row."""
    number, parser, short = span.start, _Parser(text, layout), STRETCH // 250
    start, end = text.offset(number), len(text.text) if LAST_ROW in span else text.offset(span.stop)
    while start < end:
        # Units and totals lie at the ends. Short stretches there keep them from slowing the long ones.
        is_at_an_end = number == span.start or end - start < 2 * short
        length = short if is_at_an_end else min(STRETCH, end - start - short)
        stop = text.text.find("\n", start + length, end) + 1 or end
        if is_at_an_end or not (table := parser.parse(text.text[start:stop], number)):
            rows, stop = text.rows_between(start, stop, number)
            table = _from_rows(layout, rows)
        yield table
        start, number = stop, text.number_at(stop)


def _from_rows(layout: Layout, rows: list[Row]) -> Table:
    """Return the table of some rows, parsed one at a time.

    This is the careful route. The fast one only ever gives the numbers that this would.
    """
    grid, headings, is_text = layout.grid, layout.headings, layout.grid.sheet is None
    rows = [row for row in rows if filled_width(row.cells)]
    is_comment = [grid.is_comment(cells) for _, cells in rows]
    # A row that is switched off is parsed too, since the caller may name it.
    lines = [
        grid.without_comment_mark(cells) if off else cells for (_, cells), off in zip(rows, is_comment, strict=True)
    ]

    def column(position: int) -> list[Cell]:
        return [cells[position] if position < len(cells) else "" for cells in lines]

    numbers = {position: parse_cells(column(position), layout.request.missing) for position in layout.number_positions}
    labels = {position: _shared(column(position)) for position in layout.label_positions}
    is_uneven = [cells == headings or (is_text and len(cells) != layout.width) for cells in lines]
    has_text = [one.has(Form.NOT_A_NUMBER) for one in numbers.values()]
    is_irregular = np.any([np.array(is_comment, bool), np.array(is_uneven, bool), *has_text], axis=0)
    texts = (" ".join([cell for cell in cells if type(cell) is str]).replace("\n", " ") for cells in lines)
    mentions = _mentions("\n".join(texts).encode(errors="replace"), np.arange(len(rows)))
    return Table(layout, np.array([row.number for row in rows], dtype=np.intp), numbers, labels, is_irregular, mentions)


def _mentions(content: bytes, wanted: Integers) -> Mask:
    """Return which of some lines have a word for a statistic. Without their digits, most lines are alike."""
    if not mentions_statistic(content):
        return np.zeros(wanted.size, dtype=bool)
    lines = content.translate(None, string.digits.encode()).split(b"\n")
    found = set(filter(mentions_statistic, set(lines)))
    return np.array([line in found for line in lines])[wanted]


def _shared(cells: list[Cell]) -> NDArray[np.object_]:
    """Return cells as an array in which equal ones are one object, so that a million labels take little memory."""
    distinct = {cell: cell for cell in cells}
    return np.array([distinct[cell] for cell in cells], dtype=object)


class _Parser:
    """The fast route."""

    def __init__(self, text: Text, layout: Layout) -> None:
        self._text, self._layout = text, layout
        self._numeric, self._labelled = layout.number_positions, layout.label_positions
        self._is_usable = (
            text.delimiter in _DELIMITERS
            and max(layout.positions.values()) < layout.width
            and set(self._numeric).isdisjoint(self._labelled)
            # A header of numbers, such as years, has the shape of data when it is repeated.
            and not any(is_number(cell_at(layout.headings, position)) for position in self._numeric)
        )
        mark = re.escape(text.delimiter)
        cell = rf'"(?:[^"]|"")*+"|[^"{mark}]*+'
        self._well_quoted = _WELL_QUOTED_WORDS if text.is_spaced else re.compile(rf"(?:{cell})(?:{mark}(?:{cell}))*+")
        self._vetted: dict[bytes, tuple[int, ...] | None] = {}

    def parse(self, stretch: str, first_number: int) -> Table | None:
        """Return the table that the careful route would make, or None if any line needs that route."""
        if not self._is_usable:
            return None
        if len(self._vetted) > 100_000:
            self._vetted.clear()
        content = stretch.encode(errors="replace")
        lines, distinct = self._shapes_of_lines(content)
        shapes = list(distinct - {b""})
        if not shapes or not all(map(self._is_plain, shapes)):
            return None
        forms_of_shapes = np.array([self._vetted[shape] for shape in shapes], dtype=FORM_TYPE)
        marks = [mark for mark, bit in MARKS.items() if np.any(forms_of_shapes & bit)] or ["."]
        if len(marks) > 1 or marks[0] == self._text.delimiter:
            return None
        frame = self._read_csv(content, marks[0], has_gaps=bool(np.any(forms_of_shapes & Form.ABSENT)))
        filled, forms = self._forms_of_lines(lines, distinct)
        if frame is None or len(frame) != filled.size:
            return None
        numbers = {
            position: Numbers(frame[position].to_numpy(), forms[:, index])
            for index, position in enumerate(self._numeric)
        }
        labels = {position: frame[position].to_numpy() for position in self._labelled}
        mentions = is_irregular = np.zeros(filled.size, dtype=bool)
        if re.search(rb"[x\x80-\xff]", b"".join(shapes)):
            mentions = _mentions(content, filled)
        return Table(self._layout, first_number + filled, numbers, labels, is_irregular, mentions)

    def _shapes_of_lines(self, content: bytes) -> tuple[list[bytes], set[bytes]]:
        """Return the shape of each line, and the distinct ones."""
        first = content[: content.find(b"\n")].translate(_SHAPE)
        # If lines differ only in digits and signs, the first speaks for all: pandas refuses a cell such as 1-2.5.
        if not self._text.is_spaced and self._is_plain(first) and self._proves_mark(first):
            marks, line = (text.translate(None, b"-0123456789") for text in (content, first + b"\n"))
            if marks == line * (count := len(marks) // len(line)) and content.endswith(b"\n"):
                return [first] * count, {first}
        lines = content.removesuffix(b"\n").translate(_SHAPE).split(b"\n")
        return lines, set(lines)

    def _proves_mark(self, shape: bytes) -> bool:
        """Return whether a line of this shape settles the decimal mark, and no filter can remove it.

        After such a line it does not matter which other cells could have thousands.
        """
        return set(self._vetted.get(shape) or [0]) <= set(MARKS.values()) and not self._labelled

    def _is_plain(self, shape: bytes) -> bool:
        if shape not in self._vetted:
            self._vetted[shape] = self._vet(shape.decode())
        return self._vetted[shape] is not None

    def _vet(self, line: str) -> tuple[int, ...] | None:
        """Return the forms of the chosen numbers in a line of this shape, if it is plain data."""
        if len(line) > csv.field_size_limit() or _CONTROL.search(line):
            return None
        if '"' in line and not self._well_quoted.fullmatch(line):
            return None
        cells = self._text.split_line(line)
        if len(cells) != self._layout.width or not filled_width(cells) or self._text.is_comment(cells):
            return None
        chosen = [cells[position] for position in self._numeric]
        if not all(cell in _GAPS or _PLAIN_NUMBER.fullmatch(cell) for cell in chosen):
            return None
        return tuple(map(form_of_shape, chosen))

    def _read_csv(self, content: bytes, decimal: str, has_gaps: bool) -> DataFrame | None:
        """Return the chosen columns of vetted lines as pandas parses them, or None if it refuses them."""
        import pandas as pd

        numeric, labelled = self._numeric, self._labelled
        has_other_columns = len(numeric + labelled) < self._layout.width
        # Before 3.1, pandas' default conversion could be wrong in the last digit.
        is_exact = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
        try:
            return pd.read_csv(
                io.BytesIO(content),
                sep=r"\s+" if self._text.is_spaced else self._text.delimiter,
                header=None,
                usecols=numeric + labelled if has_other_columns else None,
                dtype=dict.fromkeys(numeric, float) | dict.fromkeys(labelled, object),
                na_values=dict.fromkeys(numeric, _GAPS),
                keep_default_na=False,
                na_filter=has_gaps,
                low_memory=False,
                decimal=decimal,
                skipinitialspace=b" " in content,
                engine="c",
                **({} if is_exact else {"float_precision": "round_trip"}),
            )
        except ValueError:
            return None

    def _forms_of_lines(self, lines: list[bytes], distinct: set[bytes]) -> tuple[Integers, NDArray[np.uint16]]:
        """Return the indices of the lines that are not empty, and the forms of each."""
        spellings = {self._vetted.get(shape) or () for shape in distinct}
        first = self._vetted.get(lines[0]) or ()
        has_gaps = any(not forms or np.any(np.array(forms) & Form.ABSENT) for forms in spellings)
        if len(spellings) == 1 or (self._proves_mark(lines[0]) and not has_gaps):
            return np.arange(len(lines)), np.broadcast_to(np.array(first, FORM_TYPE), (len(lines), len(first)))
        shapes = list(distinct - {b""})
        kind_of = {shape: kind for kind, shape in enumerate(shapes)} | {b"": -1}
        kinds = np.fromiter(map(kind_of.__getitem__, lines), np.intp, len(lines))
        filled = np.flatnonzero(kinds >= 0)
        return filled, np.array([self._vetted[shape] for shape in shapes], FORM_TYPE)[kinds[filled]]
