"""Leave out the rows that are totals or statistics, and note what became of each that might be.

The numbers decide. A label only says where to look, and how much proof is needed.
"""

from __future__ import annotations

import bisect
import itertools
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from ....numerics.arrays import Array, quiet
from ..cells import Form, is_number, shown, without_codes
from ..table import FOOTER_ROWS, Table
from .captions import HEAD_ROWS, Captions, Likeness
from .statistics import Batch, near_a_moment, statistic_named

# The chance of an accidental match below which rows are left out, and below which they are kept with a warning.
_PROOF = {Likeness.USUAL: 1e-6, Likeness.UNKNOWN: 2e-3, Likeness.ODD: 1e-2}
_DOUBT = {Likeness.USUAL: 2e-4, Likeness.UNKNOWN: 1e-2, Likeness.ODD: 1.0}
_WEAK_MATCH = 0.1
_FEWEST_ROWS, _SMALLEST_BATCH = 4, 3
_TRIAL_SUSPECTS = 100
_ROWS_NOTED_SINGLY = 3


@quiet
def without_summaries(table: Table) -> Table:
    if not table.rows.size:
        return table
    suspects = np.searchsorted(table.rows[:-1], table.suspects).tolist()
    # A word such as "total" may be in every row, so the rest are tried only if most of the first are summaries.
    trial = suspects[:_TRIAL_SUSPECTS]
    is_data, doubtful, unusual = _Judge(table, trial).verdict()
    if len(suspects) > len(trial) and 2 * np.sum(~is_data[trial]) > len(trial):
        is_data, doubtful, unusual = _Judge(table, suspects).verdict()

    left_out = np.flatnonzero(~is_data).tolist()
    for group in [[index] for index in left_out] if len(left_out) <= _ROWS_NOTED_SINGLY else [left_out]:
        _note(table, group, "left out as a total or a statistic. If it is data, label it like the others.")
    _note(table, doubtful, "it may be a total or a statistic, but was kept. Delete it if it is not data.")
    _note(table, unusual, "labelled unlike the other rows, and read as data.", is_warning=False)
    return table.keep(is_data) if left_out else table


def _note(table: Table, indices: list[int], text: str, is_warning: bool = True) -> None:
    words = (shown(cell) for row in table.source_rows(indices[:5]) for cell in row.cells[:2] if not is_number(cell))
    labels = ", ".join(f"{word!r:.40}" for word in dict.fromkeys(words) if word)
    table.note(table.rows[indices], f"{labels}: {text}" if labels else text, is_warning)


class _Match(NamedTuple):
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


class _Judge:
    """Goes down a table once. Rows go by their index, and a summary that is found ends a batch."""

    def __init__(self, table: Table, suspects: list[int]) -> None:
        layout = table.layout
        positions = {at for field in layout.request.fields if field.holds_values for at in layout.positions_of(field)}
        self.columns = [without_codes(table.numbers[at], layout.request.missing) for at in sorted(positions)]
        self.size, self.captions = len(table.rows), Captions(table, suspects)
        self.is_data = np.ones(self.size, dtype=bool)
        #: Rows that call for a warning if they are kept.
        self.doubtful = set(self.captions.named)
        self.proven: list[_Match] = []

    def verdict(self) -> tuple[Array, list[int], list[int]]:
        """Which rows are data, which of those call for a warning, and which for only a note."""
        self._search()
        accidents = self._accidents()
        for match in accidents:
            self.is_data[match.rows] = True
        if self.proven and self.proven[-1] not in accidents:
            self._extend_to_the_end(self.proven[-1])
        unusual = self._judge_unmatched()
        return self.is_data, sorted(index for index in self.doubtful if self.is_data[index]), unusual

    def _search(self) -> None:
        """Try the table's top, each run of odd labels, and its foot."""
        size = self.size
        if not self.captions.is_odd(0):
            lasts = self._worth_a_look(range(min(3, size // 3)))
            self._take_best([self._match_below(range(last + 1)) for last in lasts])
        for run in self.captions.odd_runs():
            if run and run[-1] < size - 1 and len(run) <= FOOTER_ROWS:
                closing = [self._match_above(range(first, run[-1] + 1)) for first in run]
                opening = [self._match_below(range(run[0], last + 1)) for last in run]
                self._take_best(closing + opening)
        firsts = self._worth_a_look(range(max(2, size - FOOTER_ROWS, self._batch_start()), size))
        self._take_best([self._match_above(range(first, size)) for first in firsts])

    def _worth_a_look(self, indices: range) -> list[int]:
        """In a long table, an exact look is spent only on the rows that are odd or near a statistic of the whole."""
        if self.size <= HEAD_ROWS:
            return list(indices)
        is_near = np.ones(len(indices), dtype=bool)
        for values, _ in self.columns:
            if is_near.any():
                is_near &= near_a_moment(values[indices], values[FOOTER_ROWS:-FOOTER_ROWS], 2 * FOOTER_ROWS)
        return [index for index, near in zip(indices, is_near, strict=True) if near or self.captions.is_odd(index)]

    def _match_above(self, rows: range) -> _Match:
        """Rows as a summary of the batch above them or, at the table's end, of all of it."""
        start, named = self._batch_start(), self.captions.named
        named_above = bisect.bisect_left(named, rows.start)
        if named_above and self.captions.is_odd(rows.start):
            start = max(start, named[named_above - 1] + 1)
        batches = [self._batch_of(slice(start, rows.start))]
        if start and rows.stop == self.size:
            batches.append(self._batch_of(slice(rows.start)))
        return self._match(rows, batches)

    def _match_below(self, rows: range) -> _Match:
        """Rows as a summary of the batch below them or, at the table's top, of all of it."""
        named, odd = self.captions.named, self.captions.odd
        stops = {_first_from(rows.stop, marks, default=self.size) for marks in (named, odd)}
        batches = [self._batch_of(slice(rows.stop, stop)) for stop in stops]
        if not rows.start and self.size not in stops:
            batches.append(self._batch_of(np.setdiff1d(np.arange(rows.stop, self.size), named)))
        return self._match(rows, batches)

    def _match(self, rows: range, batches: list[Batch]) -> _Match:
        """Hold each row against the batch that it fits best."""
        chances = []
        for index in rows:
            statistic = statistic_named(self.captions.of[index].word)
            candidates = batches + self._batch_by_label(index) if statistic else batches
            chances.append(min(batch.chance(self._values(index), statistic) for batch in candidates))
        return _Match(rows, chances)

    def _take_best(self, rivals: list[_Match]) -> None:
        """Leave out the proven rival, if any, that has the most matches in the fewest rows."""
        proven = []
        for match in rivals:
            likeness = max(map(self.captions.likeness, match.rows))
            leaves_enough = likeness is Likeness.ODD or self.size - len(match.rows) >= _FEWEST_ROWS
            if not (leaves_enough and self._holds_together(match)):
                continue
            if match.chance < _PROOF[likeness]:
                proven.append(match)
            elif match.chance < _DOUBT[likeness]:
                self.doubtful.update(match.matched)
        if proven:
            best = max(proven, key=lambda match: (len(match.matched), -len(match.rows)))
            self.is_data[best.rows] = False
            self.proven.append(best)

    def _holds_together(self, match: _Match) -> bool:
        """A row that matches nothing goes with those that do, unless it is labelled as data or could be a batch."""
        captions, first = self.captions, match.rows.start
        if not captions.is_odd(first) and match.chances[0] > _WEAK_MATCH:
            return False  # Else an odd label further on would take rows of data with it.
        unmatched = [captions.of[index] for index, chance in zip(*match, strict=True) if chance == 1]
        # With no labels to go by, the rows after a blank line are of one kind if most are statistics.
        is_set_apart = captions.follows_gap(first) and 2 * len(unmatched) <= len(match.rows)
        likenesses = [caption.likeness for caption in unmatched if caption.labels or not is_set_apart]
        return Likeness.USUAL not in likenesses and likenesses.count(Likeness.UNKNOWN) < _SMALLEST_BATCH

    def _accidents(self) -> list[_Match]:
        """The matches whose words mostly label data, as the grade "Average" does."""
        captions, accidents = self.captions, []
        times_left_out = Counter(captions.of[index].word for index in captions.named if not self.is_data[index])
        for match in self.proven:
            words = {captions.of[index].word for index in match.rows} - {""}
            are_categories = all(2 * times_left_out[word] <= captions.uses[word] for word in words)
            is_proven_footer = match.rows.stop == self.size and match.chance < _PROOF[Likeness.USUAL]
            if words and are_categories and not is_proven_footer:
                accidents.append(match)
        return accidents

    def _extend_to_the_end(self, last: _Match) -> None:
        """What follows the last statistics, and is not labelled as data, belongs to the same footer."""
        rest = range(last.rows.stop, self.size)
        if last.rows.start and len(rest) < FOOTER_ROWS:
            footer = _Match(range(last.rows.start, self.size), last.chances + [1.0] * len(rest))
            self.is_data[rest] = not self._holds_together(footer)

    def _judge_unmatched(self) -> list[int]:
        """An odd row that matches no statistic is data, unless its numbers are odd too. Gives those to note."""
        at_the_ends = self._leading_odd(range(self.size)) + self._leading_odd(range(self.size)[::-1])
        odd = sorted(index for index in {*self.captions.named, *at_the_ends} if self.is_data[index])
        if not odd:
            return []
        data, unusual = self._batch_of(np.delete(np.arange(self.size), odd)), []
        for index in odd:
            word, values = self.captions.of[index].word, self._values(index)
            if self.captions.uses[word] > 1:
                continue
            outside = data.outside(values)
            has_text = any(column.forms[index] & Form.NOT_A_NUMBER for column in self.columns)
            if (word and has_text) or (all(outside) and data.is_far_from(values)):
                self.is_data[index] = False
            elif any(outside) and self.size > _FEWEST_ROWS:
                self.doubtful.add(index)
            elif index not in self.doubtful:
                unusual.append(index)
        return unusual

    def _leading_odd(self, indices: range) -> list[int]:
        """The first of these rows that are still data, as far as they are odd. Many such rows are a batch."""
        kept = (index for index in indices if self.is_data[index])
        odd = list(itertools.takewhile(self.captions.is_odd, kept))
        return odd if len(odd) <= FOOTER_ROWS else []

    def _values(self, index: int) -> list[float]:
        return [float(column.values[index]) for column in self.columns]

    def _batch_start(self) -> int:
        return self.proven[-1].rows.stop if self.proven else 0

    def _batch_of(self, rows: slice | Array) -> Batch:
        """Those of some rows that are still data."""
        is_data = self.is_data[rows]
        columns = [column.values[rows] for column in self.columns]
        return Batch(columns if is_data.all() else [column[is_data] for column in columns])

    def _batch_by_label(self, index: int) -> list[Batch]:
        """For a row such as "A, Mean", the rows of batch A wherever they are."""
        labels = self.captions.of[index].labels
        if len(labels) < 2 or self.size > HEAD_ROWS:
            return []
        same = [other for other, caption in self.captions.of.items() if caption.labels[0] == labels[0]]
        return [self._batch_of(np.setdiff1d(same, self.captions.named))]


def _first_from(start: int, indices: list[int], default: int) -> int:
    place = bisect.bisect_left(indices, start)
    return indices[place] if place < len(indices) else default
