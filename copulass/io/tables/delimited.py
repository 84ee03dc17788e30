"""Split text into rows of cells, under each delimiter that it might have."""

from __future__ import annotations

import bisect
import csv
import functools
import io
import itertools
import re
from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from .cells import is_number
from .grid import Grid, Row

WHITESPACE, WIDE_SPACE = " ", "  "
_DELIMITERS = {
    "\t": "tabs",
    ";": "semicolons",
    ",": "commas",
    "|": "bars",
    "\u060c": "Arabic commas",
    "\u061b": "Arabic semicolons",
    WIDE_SPACE: "two or more spaces",
    WHITESPACE: "spaces",
}
_NAMED = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";"}
_NAMED |= {"space": WHITESPACE, "whitespace": WHITESPACE, "aligned": WIDE_SPACE}
_SPACED_CELLS = {
    WHITESPACE: re.compile(r'"((?:[^"]|"")*+)"|([^ \t\n]+)'),
    WIDE_SPACE: re.compile(r'"((?:[^"]|"")*+)"|([^ \t\n]+(?: [^ \t\n]+)*+)'),
}
MAX_ROWS, MAX_LINE = 10_000_000, 2_000_000
_STRIDE = 100_000


class Text(Grid):
    """Text whose lines all end in a line feed, under one delimiter."""

    delimiter: str

    def __init__(self, name: str, text: str, lines_before: list[int], encoding: str, delimiter: str) -> None:
        #: How many lines end before each multiple of the stride, so that any row is found quickly.
        self._lines_before = lines_before
        self.name, self.text, self.delimiter = name, text, delimiter
        self.is_spaced = delimiter in _SPACED_CELLS
        self.parted_by = _DELIMITERS.get(delimiter, repr(delimiter))
        self.description = f"{encoding} text" + f" parted by {self.parted_by}" * (delimiter[0] in text)

    def rows(self, first: int = 1) -> Iterator[Row]:
        return self._split(self._lines(self.offset(first)), first)

    def starts_with_quote(self, number: int) -> bool:
        return self.text.startswith('"', self.offset(number))

    def offset(self, number: int) -> int:
        """Where a line starts."""
        stride = max(0, bisect.bisect_left(self._lines_before, number - 1) - 1)
        start, to_pass = stride * _STRIDE, number - 1 - self._lines_before[stride]
        for _ in range(to_pass):
            start = self.text.find("\n", start) + 1 or len(self.text)
        return start

    def number_at(self, offset: int) -> int:
        stride = offset // _STRIDE
        return 1 + self._lines_before[stride] + self.text.count("\n", stride * _STRIDE, offset)

    def rows_between(self, start: int, stop: int, number: int) -> tuple[list[Row], int]:
        """The rows from offset ``start``, and where they end: past ``stop`` if a quoted cell runs over it."""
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
        """The cells of one line, whatever its quotes."""
        if self.is_spaced:
            return [quoted.replace('""', '"') or bare for quoted, bare in _SPACED_CELLS[self.delimiter].findall(line)]
        if '"' in line:
            return next(csv.reader([line.rstrip("\n")], delimiter=self.delimiter, skipinitialspace=True))
        return [cell.lstrip(" ") for cell in line.rstrip("\n").split(self.delimiter)]

    def _first_rows(self) -> Iterator[Row]:
        """A fault in the quotes must not hide what the delimiter is. Reading the table reports it."""
        number = 0
        try:
            for row in self.rows():
                number = row.number
                yield row
        except InputError:
            for later, line in enumerate(self._lines(self.offset(number + 1)), start=number + 1):
                yield Row(later, list(self.split_line(line.replace('"', ""))))

    def _lines(self, start: int) -> Iterator[str]:
        """Lines with their ends, in growing blocks, so that a look at one row does not copy a large file."""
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
        record: list[str] = []

        def recorded() -> Iterator[str]:
            for line in lines:
                record.append(line)
                yield line

        try:
            for cells in csv.reader(recorded(), delimiter=self.delimiter, skipinitialspace=True):
                if len(record) > 1:
                    self._check_quotes(record, len(cells))
                yield Row(number, cells)  # type: ignore[arg-type]
                number += len(record)
                record.clear()
        except csv.Error as error:
            raise InputError(
                f"{self.name}, row {number}, cannot be split into cells: {error}. Look for a stray quotation mark."
            ) from None

    def _check_quotes(self, record: list[str], width: int) -> None:
        """A row of several lines must close its quotes, and must not be rows of data between two stray ones."""
        try:
            next(csv.reader(record, delimiter=self.delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            raise csv.Error("a quote is never closed") from None
        patterns = [tuple(map(is_number, line.split(self.delimiter))) for line in record]
        like_rows = [pattern for pattern in patterns if len(pattern) >= width and any(pattern)]
        if len(set(like_rows)) < len(like_rows):
            raise csv.Error("a quoted cell takes in what look like rows of data")


def text_grids(name: str, text: str, encoding: str, delimiter: str | None) -> list[Grid]:
    """The text under the given delimiter, or else under each that it holds. Tabs also stand for one column."""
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
        raise InputError(f"delimiter must be one character, or one of {', '.join(_NAMED)}; got {delimiter!r}.")
    return [under(mark)]


def _count_lines(text: str) -> int:
    """Several times as fast as ``str.count``."""
    return int(np.count_nonzero(np.frombuffer(text.encode(errors="replace"), np.uint8) == ord("\n")))
