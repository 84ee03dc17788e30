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
from typing import TYPE_CHECKING, Any

import numpy as np

from ...numerics.arrays import Array
from .cells import FORM_TYPE, MARKS, Form, Numbers, cell_at, form_of_shape, is_number
from .delimited import WHITESPACE, Text
from .table import TELLING_WORDS, Block

if TYPE_CHECKING:
    from pandas import DataFrame

# Characters in a stretch. One that is rejected is read by the careful route.
STRETCH = 1_000_000
_DELIMITERS = ("\t", ";", ",", "|", WHITESPACE)
# These spell exponents, NA and NaN.
_HIDDEN_LETTERS = "".join(letter for letter in string.ascii_letters if letter not in "eEnNaA")
_SHAPE = bytes.maketrans((string.digits + _HIDDEN_LETTERS).encode(), b"9" * 10 + b"x" * len(_HIDDEN_LETTERS))
_GAPS = ["", "NA", "N/A", "NaN", "nan", "na", "n/a", "#N/A", ".", "-", "?"]
# Longer whole numbers are left to Python, which rounds them once.
_PLAIN_NUMBER = re.compile(r"[+-]?(?:9{1,15}(?:[.,]9*)?|[.,]9+)(?:[eE][+-]?9{1,2})?")
_CONTROL = re.compile(r"[^\S \t]|\ufeff")


def read_blocks(text: Text, collector: Any) -> Iterator[Block]:
    """The body of a table, a stretch at a time, each by the fast route where that is safe."""
    number = collector.layout.first_row
    start, parser = text.offset(number), _Parser(text, collector)
    while start < len(text.text):
        # Units and totals lie at the ends. Short stretches there keep them from slowing the long ones.
        left, short = len(text.text) - start, STRETCH // 250
        is_at_an_end = number == collector.layout.first_row or left < 2 * short
        length = short if is_at_an_end else min(STRETCH, left - short)
        stop = text.text.find("\n", start + length) + 1 or len(text.text)
        block = None if is_at_an_end else parser.parse(text.text[start:stop], number)
        if block is None:
            rows, stop = text.rows_between(start, stop, number)
            block = collector.collect(rows)
        yield block
        start, number = stop, text.number_at(stop)


class _Parser:
    def __init__(self, text: Text, collector: Any) -> None:
        self._text, self._collector = text, collector
        headings = collector.layout.headings
        # A header of numbers, such as years, has the shape of data when it is repeated.
        has_numbered_header = any(is_number(cell_at(headings, index)) for index in collector.numeric)
        has_double_duty = not collector.vocabularies.keys().isdisjoint(collector.numeric)
        self._is_usable = text.delimiter in _DELIMITERS and not (has_numbered_header or has_double_duty)
        mark = re.escape(text.delimiter)
        cell = rf'"(?:[^"]|"")*+"|[^"{mark}]*+'
        self._well_quoted = re.compile(
            r'[ \t]*+(?:(?:"[^"]++"|[^" \t]++)(?:[ \t]++|$))*+'
            if text.is_spaced
            else rf"(?:{cell})(?:{mark}(?:{cell}))*+"
        )
        self._known: dict[bytes, tuple[int, ...] | None] = {}

    def parse(self, stretch: str, number: int) -> Block | None:
        """The block that the careful route would make, or None if any line needs that route."""
        if not self._is_usable:
            return None
        content, collector = stretch.encode(errors="replace"), self._collector
        lines = content.translate(_SHAPE).split(b"\n")
        if not lines[-1]:
            lines.pop()
        distinct = set(lines)
        shapes = list(distinct - {b""})
        forms_of_shapes = self._forms(shapes)
        if forms_of_shapes is None:
            return None
        marks = [mark for mark, bit in MARKS.items() if np.any(forms_of_shapes & bit)] or ["."]
        if len(marks) > 1 or marks[0] == self._text.delimiter:
            return None
        frame = self._read(content, marks[0], has_gaps=bool(np.any(forms_of_shapes & Form.ABSENT)))
        filled, forms = _forms_of_lines(lines, shapes, forms_of_shapes, has_empty_lines=b"" in distinct)
        if frame is None or len(frame) != filled.size:
            return None
        numbers = {
            position: Numbers(frame[position].to_numpy(), forms[:, index])
            for index, position in enumerate(collector.numeric)
        }
        codes = {}
        for position in collector.vocabularies:
            indices, cells = frame[position].factorize()
            codes[position] = collector.encode(position, cells)[indices]
        if words := _possible_telling_words(shapes):
            collector.look_for_suspects(stretch, itertools.count(number), words)
        return Block((number + filled).astype(np.int32), numbers, codes)

    def _forms(self, shapes: list[bytes]) -> Array | None:
        """For each shape of line, the forms of its chosen numbers; or None if one is not plain data."""
        if len(self._known) > 100_000:
            self._known.clear()
        for shape in shapes:
            if shape not in self._known:
                self._known[shape] = self._vet(shape.decode())
            if self._known[shape] is None:
                return None
        return np.array([self._known[shape] for shape in shapes], dtype=FORM_TYPE) if shapes else None

    def _vet(self, line: str) -> tuple[int, ...] | None:
        """The forms of the chosen numbers in a line of this shape, if it is plain data."""
        if len(line) > csv.field_size_limit() or _CONTROL.search(line):
            return None
        if '"' in line and not self._well_quoted.fullmatch(line):
            return None
        cells = self._text.split_line(line)
        layout = self._collector.layout
        if len(cells) != layout.width or max(layout.positions.values()) >= layout.width:
            return None
        if layout.grid.is_comment(cells) or not any(cell.strip() for cell in cells):
            return None
        chosen = [cells[position] for position in self._collector.numeric]
        if not all(cell in _GAPS or _PLAIN_NUMBER.fullmatch(cell) for cell in chosen):
            return None
        return tuple(map(form_of_shape, chosen))

    def _read(self, content: bytes, decimal: str, has_gaps: bool) -> DataFrame | None:
        import pandas as pd

        numeric, labelled = self._collector.numeric, list(self._collector.vocabularies)
        has_other_columns = len(numeric + labelled) < self._collector.layout.width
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


def _possible_telling_words(shapes: list[bytes]) -> list[str]:
    """The words such as "total" that lines of these shapes could hold."""
    word_shapes = set(re.findall(rb"[a-z]+", b" ".join(shapes).lower()))
    return [word for word in TELLING_WORDS if word.encode().translate(_SHAPE) in word_shapes]
