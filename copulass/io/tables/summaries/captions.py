"""What a row's labels say of it: whether they name a statistic, and how like the other rows' they are."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..cells import cell_at, is_absent, is_number
from ..names import label_key, pattern_of
from ..table import FOOTER_ROWS, Table
from .statistics import statistic_named

#: Rows at the top whose labels are all read.
HEAD_ROWS = 300
_COLUMNS_SEARCHED, _COLUMNS_COMPARED = 12, 2
_SHORTEST_SERIES = 3


class Likeness(IntEnum):
    #: It carries on a series or a category, or the table has no labels.
    USUAL = 0
    #: It is one name among many.
    UNKNOWN = 1
    #: It names a statistic, breaks a series, or is blank among labels.
    ODD = 2


class Caption(NamedTuple):
    labels: tuple[str, ...]
    likeness: Likeness
    #: Its label that names a statistic, if any.
    word: str


class Captions:
    """Rows go by their index in the table. Labels are read only at the two ends and around the suspects."""

    def __init__(self, table: Table, suspects: list[int]) -> None:
        self._row_numbers, size = table.rows, len(table.rows)
        seen = set(range(min(HEAD_ROWS, size)))
        for index in [*suspects, size - 1]:
            seen.update(range(max(0, index - FOOTER_ROWS), min(index + FOOTER_ROWS, size)))
        self.of = _read_captions(table, sorted(seen))
        #: The rows whose labels name a statistic, and all those whose labels are odd.
        self.named = [index for index, caption in self.of.items() if caption.word]
        self.odd = [index for index, caption in self.of.items() if caption.likeness is Likeness.ODD]
        #: How many rows have each word for a statistic.
        self.uses = Counter(self.of[index].word for index in self.named)

    def likeness(self, index: int) -> Likeness:
        """In a table with no labels, a blank line is what sets a row apart."""
        caption = self.of.get(index)
        if caption is None:
            return Likeness.USUAL
        return Likeness.ODD if not caption.labels and self.follows_gap(index) else caption.likeness

    def is_odd(self, index: int) -> bool:
        return self.likeness(index) is Likeness.ODD

    def follows_gap(self, index: int) -> bool:
        """Whether lines are skipped before a row, and not before the row above it."""
        steps = np.diff(self._row_numbers[max(0, index - 2) : index + 1])
        return steps.size == 2 and steps[1] > steps[0]

    def odd_runs(self) -> Iterator[list[int]]:
        """The rows with odd labels, in runs of neighbours that could each be one summary."""
        run: list[int] = []
        for index in self.odd:
            caption = self.of[index]
            if run and (index > run[-1] + 1 or (not caption.word and self.follows_gap(index))):
                yield run
                run = []
            elif caption.word and any(self.of[other] == caption for other in run[-FOOTER_ROWS:]):
                # The same statistic again: the rows since the last one are a small batch.
                last_named = max(other for other in run if self.of[other].word)
                yield [other for other in run if other <= last_named]
                run = []
            run.append(index)
        yield run


def _read_captions(table: Table, indices: list[int]) -> dict[int, Caption]:
    rows = table.source_rows(indices)
    columns = []
    for position in range(min(table.layout.width, _COLUMNS_SEARCHED)):
        cells = (cell_at(row.cells, position) for row in rows)
        columns.append(["" if is_absent(cell) else label_key(cell) for cell in cells])
    words = _statistic_words(columns, len(rows), asked=set(map(label_key, table.layout.request.labels)))

    compared: list[list[str]] = []
    judges = []
    for position, column in enumerate(columns):
        ordinary = [label for label, word in zip(column, words, strict=True) if not word]
        if position not in table.numbers and len(compared) < _COLUMNS_COMPARED and _are_labels(ordinary):
            compared.append(column)
            judges.append(_likeness_among(ordinary))

    captions = {}
    for order, (index, word) in enumerate(zip(indices, words, strict=True)):
        labels = tuple(column[order] for column in compared)
        likeness = max((judge(label) for judge, label in zip(judges, labels, strict=True)), default=Likeness.USUAL)
        captions[index] = Caption(labels, Likeness.ODD if word else likeness, word)
    return captions


def _statistic_words(columns: list[list[str]], size: int, asked: Collection[str]) -> list[str]:
    """Each row's label that names a statistic, or "". A label that was asked for is a category, whatever it says."""
    words = [""] * size
    for column in columns:
        named = {label for label in set(column) if statistic_named(label)}
        if not named.issuperset(column):  # A column of nothing else says what each row measured.
            found = named.difference(asked)
            words = [label if label in found else word for label, word in zip(column, words, strict=True)]
    return words


def _are_labels(cells: Sequence[str]) -> bool:
    """Not sparse notes, nor one more measurement."""
    labels = [cell for cell in cells if cell and (cell.isdecimal() or not is_number(cell))]
    return 2 * len(labels) > len(cells)


def _likeness_among(labels: Sequence[str]) -> Callable[[str], Likeness]:
    counts = Counter(labels)
    variants = Counter(map(pattern_of, counts))
    series = {pattern for pattern, count in variants.items() if count >= _SHORTEST_SERIES}
    is_serial = 2 * sum(count for label, count in counts.items() if pattern_of(label) in series) > len(labels)

    def likeness(label: str) -> Likeness:
        if pattern_of(label) in series:
            return Likeness.USUAL
        if is_serial or not label:
            return Likeness.ODD
        return Likeness.USUAL if counts[label] > 1 else Likeness.UNKNOWN

    return likeness
