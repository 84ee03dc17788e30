"""Go down a table, and leave out the blocks of rows whose numbers prove them to be statistics of a batch of data.

The numbers decide. A label only says where to look, and how much proof is needed.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Array
from ..table import FOOTER_ROWS
from .statistics import Batch, near_a_moment, statistic_named
from .survey import HEAD_ROWS, Likeness, Survey

# The chance of an accidental match below which rows are left out, and below which they are kept with a warning.
PROOF = {Likeness.USUAL: 1e-6, Likeness.UNKNOWN: 2e-3, Likeness.ODD: 1e-2}
_DOUBT = {Likeness.USUAL: 2e-4, Likeness.UNKNOWN: 1e-2, Likeness.ODD: 1.0}
_WEAK_MATCH = 0.1
FEWEST_ROWS, _SMALLEST_BATCH = 4, 3


@dataclass
class Verdict:
    """What has been decided of each row so far."""

    is_data: Array
    #: Rows that call for a warning if they are kept.
    doubtful: set[int]
    #: Rows that are kept with only a note.
    unusual: list[int]

    def batch(self, survey: Survey, rows: slice | Array) -> Batch:
        """Those of some rows that are still data."""
        is_data = self.is_data[rows]
        columns = [column[rows] for column in survey.columns]
        return Batch(columns if is_data.all() else [column[is_data] for column in columns])


class Match(NamedTuple):
    """Neighbouring rows, held against the statistics of a batch."""

    rows: range
    #: For each row, the chance that it agrees so well by accident. 1 if it agrees with none.
    chances: list[float]

    @property
    def chance(self) -> float:
        return math.prod(self.chances)

    @property
    def matched(self) -> list[int]:
        return [index for index, chance in zip(self.rows, self.chances, strict=True) if chance < 1]

    @property
    def unmatched(self) -> list[int]:
        return [index for index, chance in zip(self.rows, self.chances, strict=True) if chance == 1]


class Search:
    """Tries the table's top, each run of odd labels, and its foot. A summary that it finds ends a batch."""

    def __init__(self, survey: Survey, verdict: Verdict) -> None:
        self._survey, self._verdict = survey, verdict
        self._found: list[Match] = []

    def run(self) -> list[Match]:
        """Enter what is proven or doubtful in the verdict, and give what is proven."""
        survey, size = self._survey, self._survey.size
        if not survey.is_odd(0):
            lasts = _worth_a_look(survey, range(min(3, size // 3)))
            self._take_best([self._opening(range(last + 1)) for last in lasts])
        for run in _odd_runs(survey):
            if run and run[-1] < size - 1 and len(run) <= FOOTER_ROWS:
                closing = [self._closing(range(first, run[-1] + 1)) for first in run]
                opening = [self._opening(range(run[0], last + 1)) for last in run]
                self._take_best(closing + opening)
        foot = range(max(2, size - FOOTER_ROWS, self._batch_start), size)
        self._take_best([self._closing(range(first, size)) for first in _worth_a_look(survey, foot)])
        return self._found

    @property
    def _batch_start(self) -> int:
        return self._found[-1].rows.stop if self._found else 0

    def _closing(self, rows: range) -> Match:
        """Rows as a summary of the batch above them or, at the table's end, of all of it."""
        survey, start = self._survey, self._batch_start
        named_above = bisect.bisect_left(survey.named, rows.start)
        if named_above and survey.is_odd(rows.start):
            start = max(start, survey.named[named_above - 1] + 1)
        spans: list[slice | Array] = [slice(start, rows.start)]
        if start and rows.stop == survey.size:
            spans.append(slice(rows.start))
        return self._match(rows, spans)

    def _opening(self, rows: range) -> Match:
        """Rows as a summary of the batch below them or, at the table's top, of all of it."""
        survey = self._survey
        stops = {_first_from(rows.stop, marks, default=survey.size) for marks in (survey.named, survey.odd)}
        spans: list[slice | Array] = [slice(rows.stop, stop) for stop in stops]
        if not rows.start and survey.size not in stops:
            spans.append(np.setdiff1d(np.arange(rows.stop, survey.size), survey.named))
        return self._match(rows, spans)

    def _match(self, rows: range, spans: list[slice | Array]) -> Match:
        """Hold each row against the batch, among those in these spans, that it fits best."""
        survey = self._survey
        batches = [self._verdict.batch(survey, span) for span in spans]
        chances = []
        for index in rows:
            statistic = statistic_named(survey.captions[index].word)
            candidates = batches + self._same_label(index) if statistic else batches
            chances.append(min(batch.chance(survey.values(index), statistic) for batch in candidates))
        return Match(rows, chances)

    def _same_label(self, index: int) -> list[Batch]:
        """For a row such as "A, Mean", the rows of batch A wherever they are."""
        survey = self._survey
        labels = survey.captions[index].labels
        if len(labels) < 2 or survey.size > HEAD_ROWS:
            return []
        same = [other for other, caption in survey.captions.items() if caption.labels[0] == labels[0]]
        return [self._verdict.batch(survey, np.setdiff1d(same, survey.named))]

    def _take_best(self, rivals: list[Match]) -> None:
        """Leave out the proven rival, if any, that has the most matches in the fewest rows."""
        survey, proven = self._survey, []
        for match in rivals:
            likeness = max(map(survey.likeness, match.rows))
            leaves_enough = likeness is Likeness.ODD or survey.size - len(match.rows) >= FEWEST_ROWS
            if not (leaves_enough and holds_together(survey, match)):
                continue
            if match.chance < PROOF[likeness]:
                proven.append(match)
            elif match.chance < _DOUBT[likeness]:
                self._verdict.doubtful.update(match.matched)
        if proven:
            best = max(proven, key=lambda match: (len(match.matched), -len(match.rows)))
            self._verdict.is_data[best.rows] = False
            self._found.append(best)


def holds_together(survey: Survey, match: Match) -> bool:
    """A row that matches nothing goes with those that do, unless it is labelled as data or could be a batch."""
    if not survey.is_odd(match.rows.start) and match.chances[0] > _WEAK_MATCH:
        return False  # Else an odd label further on would take rows of data with it.
    unmatched = [survey.captions[index] for index in match.unmatched]
    # With no labels to go by, the rows after a blank line are of one kind if most are statistics.
    is_set_apart = survey.follows_gap(match.rows.start) and 2 * len(unmatched) <= len(match.rows)
    likenesses = [caption.likeness for caption in unmatched if caption.labels or not is_set_apart]
    return Likeness.USUAL not in likenesses and likenesses.count(Likeness.UNKNOWN) < _SMALLEST_BATCH


def _odd_runs(survey: Survey) -> Iterator[list[int]]:
    """The rows with odd labels, in runs of neighbours that could each be one summary."""
    captions = survey.captions
    run: list[int] = []
    for index in survey.odd:
        caption = captions[index]
        if run and (index > run[-1] + 1 or (not caption.word and survey.follows_gap(index))):
            yield run
            run = []
        elif caption.word and any(captions[other] == caption for other in run[-FOOTER_ROWS:]):
            # The same statistic again: the rows since the last one are a small batch.
            last_named = max(other for other in run if captions[other].word)
            yield [other for other in run if other <= last_named]
            run = []
        run.append(index)
    yield run


def _worth_a_look(survey: Survey, indices: range) -> list[int]:
    """In a long table, an exact look is spent only on the rows that are odd or near a statistic of the whole."""
    if survey.size <= HEAD_ROWS:
        return list(indices)
    is_near = np.ones(len(indices), dtype=bool)
    for column in survey.columns:
        if is_near.any():
            is_near &= near_a_moment(column[indices], column[FOOTER_ROWS:-FOOTER_ROWS], 2 * FOOTER_ROWS)
    return [index for index, near in zip(indices, is_near, strict=True) if near or survey.is_odd(index)]


def _first_from(start: int, indices: list[int], default: int) -> int:
    place = bisect.bisect_left(indices, start)
    return indices[place] if place < len(indices) else default
