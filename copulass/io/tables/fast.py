"""The fast route: pandas' compiled parser, for a stretch of text whose every line is known to be plain data.

pandas pads short rows and takes much for a number, so the lines are vetted first. With each digit as a 9 and
most letters as an x, a hundred thousand lines have only a few shapes.
"""

from __future__ import annotations

import csv
import io
import itertools
import re
import string
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ...numerics.arrays import Array
from .cells import FORM_TYPE, MARKS, Form, Numbers, cell_at, filled_width, form_of_shape, is_number
from .delimited import WHITESPACE, Text
from .grid import Row
from .layout import Layout
from .summaries.statistics import SUSPECT_WORDS, find_suspects
from .table import Table

if TYPE_CHECKING:
    from pandas import DataFrame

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


def stretches(text: Text, layout: Layout) -> Iterator[Table | list[Row]]:
    """The body of a table, a stretch at a time: as a table where that is safe, and else as rows to read with care."""
    number, parser = layout.first_row, _Parser(text, layout)
    start = text.offset(number)
    while start < len(text.text):
        # Units and totals lie at the ends. Short stretches there keep them from slowing the long ones.
        left, short = len(text.text) - start, STRETCH // 250
        is_at_an_end = number == layout.first_row or left < 2 * short
        length = short if is_at_an_end else min(STRETCH, left - short)
        stop = text.text.find("\n", start + length) + 1 or len(text.text)
        if not is_at_an_end and (table := parser.parse(text.text[start:stop], number)):
            yield table
        else:
            rows, stop = text.rows_between(start, stop, number)
            yield rows
        start, number = stop, text.number_at(stop)


class _Parser:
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
        """The table that the careful route would make, or None if any line needs that route."""
        if not self._is_usable:
            return None
        if len(self._vetted) > 100_000:
            self._vetted.clear()
        content = stretch.encode(errors="replace")
        lines = content.translate(_SHAPE).split(b"\n")
        if not lines[-1]:
            lines.pop()
        distinct = set(lines)
        shapes = list(distinct - {b""})
        if not shapes or not all(map(self._is_plain, shapes)):
            return None
        forms_of_shapes = np.array([self._vetted[shape] for shape in shapes], dtype=FORM_TYPE)
        marks = [mark for mark, bit in MARKS.items() if np.any(forms_of_shapes & bit)] or ["."]
        if len(marks) > 1 or marks[0] == self._text.delimiter:
            return None
        frame = self._read_csv(content, marks[0], has_gaps=bool(np.any(forms_of_shapes & Form.ABSENT)))
        filled, forms = _forms_of_lines(lines, shapes, forms_of_shapes, has_empty_lines=b"" in distinct)
        if frame is None or len(frame) != filled.size:
            return None
        numbers = {
            position: Numbers(frame[position].to_numpy(), forms[:, index])
            for index, position in enumerate(self._numeric)
        }
        labels = {position: frame[position].to_numpy() for position in self._labelled}
        words = _possible_suspect_words(shapes)
        suspects = find_suspects(stretch, itertools.count(first_number), words) if words else []
        return Table(self._layout, (first_number + filled).astype(np.int32), numbers, labels, suspects)

    def _is_plain(self, shape: bytes) -> bool:
        if shape not in self._vetted:
            self._vetted[shape] = self._vet(shape.decode())
        return self._vetted[shape] is not None

    def _vet(self, line: str) -> tuple[int, ...] | None:
        """The forms of the chosen numbers in a line of this shape, if it is plain data."""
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


def _forms_of_lines(
    lines: list[bytes], shapes: list[bytes], forms: Array, has_empty_lines: bool
) -> tuple[Array, Array]:
    """The indices of the lines that are not empty, and the forms of each. ``forms`` has a row for each shape."""
    if not has_empty_lines and np.all(forms == forms[0]):  # Rows spelled alike need no second look.
        return np.arange(len(lines)), np.broadcast_to(forms[0], (len(lines), forms.shape[1]))
    kind_of = {shape: kind for kind, shape in enumerate(shapes)} | {b"": -1}
    kinds = np.fromiter(map(kind_of.__getitem__, lines), np.intp, len(lines))
    filled = np.flatnonzero(kinds >= 0)
    return filled, forms[kinds[filled]]


def _possible_suspect_words(shapes: list[bytes]) -> list[str]:
    """The words such as "total" that lines of these shapes could hold."""
    word_shapes = set(re.findall(rb"[a-z]+", b" ".join(shapes).lower()))
    return [word for word in SUSPECT_WORDS if word.encode().translate(_SHAPE) in word_shapes]
