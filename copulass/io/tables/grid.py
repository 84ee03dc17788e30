"""A grid is numbered rows of cells: a workbook's sheet, or a text under one delimiter."""

from __future__ import annotations

import bisect
import csv
import functools
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError, input_error
from ...messages import keyword
from .cells import Cell, filled_width, is_number
from .words import label_shape, statistic_in

WHITESPACE, WIDE_SPACE = " ", "  "
# Each delimiter's adjective, and its spelling as an option.
_DELIMITERS = {
    "\t": ("tab-separated", "tab"),
    ";": ("semicolon-separated", ";"),
    ",": ("comma-separated", ","),
    "|": ("bar-separated", "|"),
    "\u060c": ("Arabic-comma-separated", "\u060c"),
    "\u061b": ("Arabic-semicolon-separated", "\u061b"),
    WIDE_SPACE: ("space-aligned", "aligned"),
    WHITESPACE: ("space-separated", "space"),
}
_NAMED = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";"}
_NAMED |= {"space": WHITESPACE, "whitespace": WHITESPACE, "aligned": WIDE_SPACE}
_SPACED_CELLS = {
    WHITESPACE: re.compile(r'"((?:[^"]|"")*+)"|([^ \t\n]+)'),
    WIDE_SPACE: re.compile(r'"((?:[^"]|"")*+)"|([^ \t\n]+(?: [^ \t\n]+)*+)'),
}
MAX_ROWS, MAX_LINE = 10_000_000, 2_000_000
_STRIDE = 100_000
_HEAD_ROWS, _HEAD_CELLS, _HEAD_REACH = 400, 200_000, 15_000
# A hash may also start an error such as #DIV/0!, which is no comment.
_HASH = r"#(?!N/?A\s*$|[A-Z/0]+[!?]\s*$)"
_COMMENT = re.compile(rf"\s*(//|```|% +[^\W\d]+\s|{_HASH})")


class Row(NamedTuple):
    #: Its first line in a text, or its row in a sheet, from 1.
    number: int
    cells: list[Cell]


class Grid:
    """Every decision about where a table starts is taken from the grid's ``head``."""

    #: The source, for messages.
    name: str
    #: How it was split into cells, for the record.
    description: str
    encoding: str | None = None
    delimiter: str | None = None
    #: The delimiter as its option spells it, such as "tab".
    delimiter_name: str | None = None
    sheet: str | None = None
    #: Whether runs of spaces separate the cells, so that an empty one leaves no trace.
    is_spaced: bool = False

    def rows(self, first: int = 1) -> Iterator[Row]:
        """Yield the rows from the one numbered ``first``."""
        raise NotImplementedError

    def starts_with_quote(self, number: int) -> bool:
        return False

    @functools.cached_property
    def head(self) -> list[Row]:
        return self.preview(1)

    def preview(self, first: int) -> list[Row]:
        """Return some hundreds of the rows that hold anything, from ``first`` on. Comments do not count toward that."""
        found: list[Row] = []
        cell_count = row_count = 0
        for row in self._lenient_rows(first):
            cell_count += len(row.cells)
            if filled_width(row.cells):
                found.append(row)
                row_count += not str(row.cells[0]).startswith("#")
            is_heavy = cell_count > _HEAD_CELLS and len(found) >= 10
            if row_count == _HEAD_ROWS or is_heavy or row.number > first + _HEAD_REACH:
                break
        return found

    def _lenient_rows(self, first: int) -> Iterator[Row]:
        return self.rows(first)

    def is_comment(self, cells: Sequence[Cell]) -> bool:
        """Return whether a row starts with a comment mark. A hash that starts a label, as in #1a, is none."""
        lead = cells[0]
        if not (isinstance(lead, str) and _COMMENT.match(lead)):
            return False
        return not (self._hash_label.match(lead) and any(map(is_number, cells[1:])))

    def without_comment_mark(self, cells: list[Cell]) -> list[Cell]:
        """Return a row's cells without the comment mark at its start. numpy writes a header behind one."""
        lead = cells[0]
        if lead == "#" and self.is_spaced:
            return cells[1:]
        if isinstance(lead, str) and _COMMENT.match(lead) and lead.strip(" #/"):
            return [lead.lstrip(" #/"), *cells[1:]]
        return cells

    @functools.cached_property
    def _hash_label(self) -> re.Pattern[str]:
        """What a label with a hash looks like here. Beside rows such as s1 and s2, #s3 is one that is switched off."""
        leads = [str(cells[0]).strip() for _, cells in self.head if any(map(is_number, cells))]
        bare = [label_shape(lead) for lead in leads if not (lead.startswith("#") or statistic_in(lead))]
        # Where other rows have no hash, one that stands apart more likely starts a comment.
        pattern = re.compile(r"\s*#(\w|\s+\S*\d)" if bare else r"\s*#\s*\w")
        marked = [label_shape(lead.lstrip("# ")) for lead in leads if pattern.match(lead)]
        if len(marked) > len(bare) and sum(shape in marked for shape in bare) < 2:
            return pattern
        return re.compile(r"(?!)" if bare.count("9") > 1 else r"\s*#\d+\w?\*?\s*$")


class Text(Grid):
    """Text whose lines all end in a line feed, under one delimiter."""

    delimiter: str

    def __init__(self, name: str, text: str, lines_before: list[int], encoding: str, delimiter: str) -> None:
        #: How many lines end before each multiple of the stride, so that any row is found quickly.
        self._lines_before = lines_before
        self.name, self.text, self.encoding, self.delimiter = name, text, encoding, delimiter
        self.is_spaced = delimiter in _SPACED_CELLS
        adjective, self.delimiter_name = _DELIMITERS.get(delimiter, (f"{delimiter!r}-separated", delimiter))
        self.description = f"{adjective} {encoding} text" if delimiter[0] in text else f"{encoding} text"

    def rows(self, first: int = 1) -> Iterator[Row]:
        return self._split(self._lines(self.offset(first)), first)

    def starts_with_quote(self, number: int) -> bool:
        return self.text.startswith('"', self.offset(number))

    def offset(self, number: int) -> int:
        """Return the place in the text at which the line with this number starts."""
        stride = max(0, bisect.bisect_left(self._lines_before, number - 1) - 1)
        start, to_pass = stride * _STRIDE, number - 1 - self._lines_before[stride]
        block = self.text[start : start + _STRIDE]
        lines = block.split("\n", to_pass)
        return start + len(block) - len(lines[-1]) if len(lines) > to_pass else len(self.text)

    def number_at(self, offset: int) -> int:
        stride = offset // _STRIDE
        return 1 + self._lines_before[stride] + self.text.count("\n", stride * _STRIDE, offset)

    def rows_between(self, start: int, stop: int, number: int) -> tuple[list[Row], int]:
        """Return the rows from offset ``start``, and where they end: past ``stop`` if a quoted cell runs over it."""
        position = start

        def counted() -> Iterator[str]:
            nonlocal position
            for line in self._lines(start):
                position += len(line)
                yield line

        rows = []
        for row in self._split(counted(), number):
            rows.append(row)
            if position >= stop:
                break
        return rows, position

    def split_line(self, line: str) -> list[str]:
        """Return the cells of one line, whatever its quotes."""
        if self.is_spaced:
            return [quoted.replace('""', '"') or bare for quoted, bare in _SPACED_CELLS[self.delimiter].findall(line)]
        if '"' in line:
            return next(csv.reader([line.rstrip("\n")], delimiter=self.delimiter, skipinitialspace=True))
        return [cell.lstrip(" ") for cell in line.rstrip("\n").split(self.delimiter)]

    def _lenient_rows(self, first: int) -> Iterator[Row]:
        """Yield the rows even if their quotes are faulty.

        Such a fault must not hide what the delimiter is, and reading the table reports it.
        """
        number = first - 1
        try:
            for row in self.rows(first):
                number = row.number
                yield row
        except InputError:
            for later, line in enumerate(self._lines(self.offset(number + 1)), start=number + 1):
                yield Row(later, list(self.split_line(line.replace('"', ""))))

    def _lines(self, start: int) -> Iterator[str]:
        """Yield lines with their ends.

        They are cut in growing blocks, so that a look at one row does not copy a large file.
        """
        size = 2000
        while start < len(self.text):
            stop = self.text.find("\n", start + size) + 1 or len(self.text)
            if stop - start > size + MAX_LINE:
                raise InputError(f"{self.name} has a line of over {MAX_LINE:,} characters. Give one row a line.")
            yield from io.StringIO(self.text[start:stop], newline="\n")
            start, size = stop, min(4 * size, _STRIDE)

    def _split(self, lines: Iterator[str], first: int) -> Iterator[Row]:
        if self.is_spaced:
            return (Row(number, list(self.split_line(line))) for number, line in enumerate(lines, start=first))
        return self._split_quoted(lines, first)

    def _split_quoted(self, lines: Iterator[str], number: int) -> Iterator[Row]:
        """Yield the rows of delimited lines, from the one with this number. A quoted cell may span lines."""
        record: list[str] = []

        def recorded() -> Iterator[str]:
            for line in lines:
                record.append(line)
                yield line

        try:
            for cells in csv.reader(recorded(), delimiter=self.delimiter, skipinitialspace=True):
                if len(record) > 1:
                    self._check_quotes(record, len(cells))
                yield Row(number, list(cells))
                number += len(record)
                record.clear()
        except csv.Error as error:
            raise InputError(
                f"{self.name}, row {number}, cannot be split into cells: {error}. Look for a stray quotation mark."
            ) from None

    def _check_quotes(self, record: list[str], width: int) -> None:
        """Refuse a row of several lines if a quote is never closed, or if stray quotes take in rows of data."""
        try:
            next(csv.reader(record, delimiter=self.delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            raise csv.Error("a quote is never closed") from None
        patterns = [tuple(map(is_number, line.split(self.delimiter))) for line in record]
        like_rows = [pattern for pattern in patterns if len(pattern) >= width and any(pattern)]
        if len(set(like_rows)) < len(like_rows):
            raise csv.Error("a quoted cell takes in what look like rows of data")


def text_grids(name: str, text: str, encoding: str, delimiter: str | None) -> list[Grid]:
    """Return the text under the given delimiter, or else under each that it holds. Tabs also stand for one column."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):  # Excel's hint.
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    counts = (_count_lines(text[start : start + _STRIDE]) for start in range(0, len(text), _STRIDE))
    lines_before = list(itertools.accumulate(counts, initial=0))
    if lines_before[-1] > MAX_ROWS + 1:
        raise InputError(f"{name} has more than the limit of {MAX_ROWS:,} rows. Take a sample.")
    under = functools.partial(Text, name, text, lines_before, encoding)
    if delimiter is None:
        head = text[:MAX_LINE]
        return [under(mark) for mark in _DELIMITERS if mark == "\t" or mark in head]
    mark = _NAMED.get(str(delimiter).lower(), delimiter)
    if not isinstance(mark, str) or (len(mark) != 1 and mark != WIDE_SPACE) or mark in '"\r\n':
        raise input_error(
            "bad_delimiter",
            keyword("delimiter"),
            f" must be one character, or one of {', '.join(_NAMED)}; got {delimiter!r}.",
        )
    return [under(mark)]


def _count_lines(text: str) -> int:
    """Return the number of line feeds. This is several times as fast as ``str.count``."""
    return int(np.count_nonzero(np.frombuffer(text.encode(errors="replace"), np.uint8) == ord("\n")))
