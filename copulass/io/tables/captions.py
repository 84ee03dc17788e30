"""How a row's labels compare with those of the other rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from enum import IntEnum
from typing import NamedTuple

from .grid import Row, cell_at
from .names import label_key
from .numbers import is_absent, is_number, shape_of
from .statistics import statistic_named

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


def pattern_of(label: str) -> str:
    return re.sub("9+", "9", shape_of(label))


def captions(rows: dict[int, Row], width: int, numeric: Collection[int], asked: Collection[str]) -> dict[int, Caption]:
    """The caption of each row. A label that was asked for is a category, whatever it says."""
    words = dict.fromkeys(rows, "")
    columns: list[list[str]] = []
    for position in range(min(width, _COLUMNS_SEARCHED)):
        cells = [cell_at(row.cells, position) for row in rows.values()]
        labels = ["" if is_absent(cell) else label_key(cell) for cell in cells]
        named = {label for label in set(labels) if statistic_named(label)}
        if not named.issuperset(labels):  # A column of nothing else says what each row measured.
            found = named.difference(asked)
            words |= {index: label for index, label in zip(rows, labels, strict=True) if label in found}
        if position not in numeric:
            columns.append(labels)
    plain = [[label for label, word in zip(labels, words.values(), strict=True) if not word] for labels in columns]
    compared = [which for which, labels in enumerate(plain) if _are_labels(labels)][:_COLUMNS_COMPARED]
    judges = [_judge(plain[which]) for which in compared]
    found_captions = {}
    for order, (index, word) in enumerate(words.items()):
        own = tuple(columns[which][order] for which in compared)
        likeness = max((judge(label) for judge, label in zip(judges, own, strict=True)), default=Likeness.USUAL)
        found_captions[index] = Caption(own, Likeness.ODD if word else likeness, word)
    return found_captions


def _are_labels(cells: Sequence[str]) -> bool:
    """Not sparse notes, nor one more measurement."""
    labels = [cell for cell in cells if cell and (cell.isdecimal() or not is_number(cell))]
    return 2 * len(labels) > len(cells)


def _judge(labels: Sequence[str]) -> Callable[[str], Likeness]:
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
