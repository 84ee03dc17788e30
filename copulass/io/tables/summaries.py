"""Find the rows that sum up other rows. Their numbers decide; a label only says how much proof is needed."""

from __future__ import annotations

import bisect
import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...numerics.arrays import Array, quiet
from .blocks import FOOTER_ROWS
from .captions import Likeness, captions
from .grid import shown
from .names import label_key
from .numbers import Form, is_number, without_codes
from .request import Request
from .statistics import Batch, near_a_moment, statistic_named

if TYPE_CHECKING:
    from .table import Table

# The chance of an accidental match below which rows are left out, and below which they are kept with a warning.
_PROOF = {Likeness.USUAL: 1e-6, Likeness.UNKNOWN: 2e-3, Likeness.ODD: 1e-2}
_DOUBT = {Likeness.USUAL: 2e-4, Likeness.UNKNOWN: 1e-2, Likeness.ODD: 1.0}
_WEAK_MATCH = 0.1
# Rows at the top whose labels are all read, and the suspects further down that are tried before the rest.
_HEAD_ROWS, _TRIAL_SUSPECTS = 300, 100
_FEWEST_ROWS, _SMALLEST_BATCH = 4, 3
_ROWS_NOTED_SINGLY = 3


class _Block(NamedTuple):
    """Neighbouring rows, with the chance for each that it matches a statistic by accident."""

    rows: range
    chances: list[float]

    @property
    def merit(self) -> tuple[int, int]:
        """The most matches, in the fewest rows."""
        return sum(chance < 1 for chance in self.chances), -len(self.rows)


@quiet
def without_summaries(table: Table, request: Request, suspects: list[int]) -> Table:
    """``suspects`` are the source's rows that hold a word such as "total"."""
    if not table.rows.size:
        return table
    indices = np.searchsorted(table.rows[:-1], suspects).tolist()
    search = _Search(table, request, indices[:_TRIAL_SUSPECTS])
    if len(indices) > _TRIAL_SUSPECTS and 2 * np.sum(~search.is_data[indices[:_TRIAL_SUSPECTS]]) > _TRIAL_SUSPECTS:
        search = _Search(table, request, indices)
    left_out = np.flatnonzero(~search.is_data).tolist()
    doubtful = sorted(index for index in search.doubtful if search.is_data[index])
    for some in [[index] for index in left_out] if len(left_out) <= _ROWS_NOTED_SINGLY else [left_out]:
        _note(table, some, "left out as a total or a statistic. If it is data, label it like the others.", True)
    _note(table, doubtful, "it may be a total or a statistic, but was kept. Delete it if it is not data.", True)
    _note(table, search.unusual, "labelled unlike the other rows, and read as data.", False)
    return table.keep(search.is_data) if left_out else table


def _note(table: Table, indices: list[int], text: str, is_warning: bool) -> None:
    words = (shown(cell) for row in table.source_rows(indices[:5]) for cell in row.cells[:2] if not is_number(cell))
    labels = ", ".join(f"{word!r:.40}" for word in dict.fromkeys(words) if word)
    table.note(table.rows[indices], f"{labels}: {text}" if labels else text, is_warning)


def _first_from(start: int, indices: list[int], default: int) -> int:
    place = bisect.bisect_left(indices, start)
    return indices[place] if place < len(indices) else default


class _Search:
    """Judges a table's two ends, and the runs of odd labels at its top and around the suspects."""

    def __init__(self, table: Table, request: Request, suspects: list[int]) -> None:
        self._table, self._size = table, len(table.rows)
        measured = [selector for field in request.fields if field.holds_values for selector in field.selectors]
        self._numbers = [
            table.numbers[position] for position in sorted({table.layout.positions[name] for name in measured})
        ]
        self._columns = [without_codes(column, request.missing).values for column in self._numbers]
        seen = set(range(min(_HEAD_ROWS, self._size)))
        for index in [*suspects, self._size - 1]:
            seen.update(range(max(0, index - FOOTER_ROWS), min(index + FOOTER_ROWS, self._size)))
        rows = dict(zip(sorted(seen), table.source_rows(sorted(seen)), strict=True))
        self._captions = captions(rows, table.layout.width, table.numbers, set(map(label_key, request.labels)))
        self._named = [index for index, caption in self._captions.items() if caption.word]
        self._odd = [index for index, caption in self._captions.items() if caption.likeness is Likeness.ODD]
        self._uses = Counter(self._captions[index].word for index in self._named)
        self.is_data = np.ones(self._size, dtype=bool)
        self._batch_start = 0
        #: Rows that call for a warning, or only a note, if they are kept.
        self.doubtful = set(self._named)
        self.unusual: list[int] = []
        blocks = list(filter(None, map(self._best, self._places())))
        self._matched = Counter(self._captions[index].word for index in self._named if not self.is_data[index])
        for block in filter(self._is_category, blocks):
            self.is_data[block.rows] = True
        if blocks and not self._is_category(blocks[-1]):
            self._extend_to_the_end(blocks[-1])
        self._judge_unmatched()

    def _places(self) -> Iterator[Iterator[_Block]]:
        """For each place where a summary may stand, the blocks of rows that it could take."""
        if self._likeness(0) is not Likeness.ODD:
            yield (self._opening(range(last + 1)) for last in self._likely(range(min(3, self._size // 3))))
        for run in self._odd_runs():
            if run and run[-1] < self._size - 1 and len(run) <= FOOTER_ROWS:
                closing = (self._closing(range(start, run[-1] + 1)) for start in run)
                yield itertools.chain(closing, (self._opening(range(run[0], last + 1)) for last in run))
        first = max(2, self._size - FOOTER_ROWS, self._batch_start)
        yield (self._closing(range(start, self._size)) for start in self._likely(range(first, self._size)))

    def _odd_runs(self) -> Iterator[list[int]]:
        run: list[int] = []
        for index in self._odd:
            caption = self._captions[index]
            if run and (index > run[-1] + 1 or (not caption.word and self._follows_gap(index))):
                yield run
                run = []
            elif caption.word and any(self._captions[other] == caption for other in run[-FOOTER_ROWS:]):
                # The same statistic again: the rows since the last one are a small batch.
                yield run[: 1 + max(at for at, other in enumerate(run) if self._captions[other].word)]
                run = []
            run.append(index)
        yield run

    def _likely(self, indices: range) -> list[int]:
        """The rows that are worth an exact look."""
        is_near = np.ones(len(indices), dtype=bool)
        for column in self._columns if self._size > _HEAD_ROWS else ():
            if is_near.any():
                is_near &= near_a_moment(column[indices], column[FOOTER_ROWS:-FOOTER_ROWS], 2 * FOOTER_ROWS)
        pairs = zip(indices, is_near, strict=True)
        return [index for index, near in pairs if near or self._likeness(index) is Likeness.ODD]

    def _closing(self, rows: range) -> _Block:
        """Rows as a summary of the batch above them or, at the table's end, of all of it."""
        earlier = bisect.bisect_left(self._named, rows.start)
        start = self._batch_start
        if earlier and self._likeness(rows.start) is Likeness.ODD:
            start = max(start, self._named[earlier - 1] + 1)
        batches = [self._batch(slice(start, rows.start))]
        if start and rows.stop == self._size:
            batches.append(self._batch(slice(rows.start)))
        return self._block(rows, batches)

    def _opening(self, rows: range) -> _Block:
        """Rows as a summary of the batch below them or, at the table's top, of all of it."""
        stops = {_first_from(rows.stop, marks, self._size) for marks in (self._named, self._odd)}
        batches = [self._batch(slice(rows.stop, stop)) for stop in stops]
        if not rows.start and self._size not in stops:
            batches.append(self._batch(np.setdiff1d(np.arange(rows.stop, self._size), self._named)))
        return self._block(rows, batches)

    def _block(self, rows: range, batches: list[Batch]) -> _Block:
        chances = []
        for index in rows:
            named = statistic_named(self._captions[index].word)
            candidates = batches + self._same_label(index) if named else batches
            chances.append(min(batch.chance(self._row(index), named) for batch in candidates))
        return _Block(rows, chances)

    def _same_label(self, index: int) -> list[Batch]:
        """For a row such as "A, Mean", the rows of batch A wherever they are."""
        if len(labels := self._captions[index].labels) < 2 or self._size > _HEAD_ROWS:
            return []
        same = [other for other, caption in self._captions.items() if caption.labels[0] == labels[0]]
        return [self._batch(np.setdiff1d(same, self._named))]

    def _best(self, ways: Iterator[_Block]) -> _Block | None:
        """Leave out the block that its numbers prove best, if any."""
        proven = []
        for block in filter(self._holds_together, ways):
            likeness, chance = max(map(self._likeness, block.rows)), math.prod(block.chances)
            has_enough = likeness is Likeness.ODD or self._size - len(block.rows) >= _FEWEST_ROWS
            if has_enough and chance < _PROOF[likeness]:
                proven.append(block)
            elif has_enough and chance < _DOUBT[likeness]:
                self.doubtful.update(index for index, one in zip(*block, strict=True) if one < 1)
        if best := max(proven, key=lambda block: block.merit, default=None):
            self.is_data[best.rows], self._batch_start = False, best.rows.stop
        return best

    def _holds_together(self, block: _Block) -> bool:
        """A row that matches nothing goes with those that do, unless it is labelled as data or could be a batch."""
        if self._likeness(block.rows.start) is not Likeness.ODD and block.chances[0] > _WEAK_MATCH:
            return False  # Else an odd label further on would take rows of data with it.
        unmatched = [self._captions[index] for index, chance in zip(*block, strict=True) if chance == 1]
        # With no labels to go by, the rows after a blank line are of one kind if most are statistics.
        is_set_apart = self._follows_gap(block.rows.start) and 2 * len(unmatched) <= len(block.rows)
        likenesses = [caption.likeness for caption in unmatched if caption.labels or not is_set_apart]
        return Likeness.USUAL not in likenesses and likenesses.count(Likeness.UNKNOWN) < _SMALLEST_BATCH

    def _extend_to_the_end(self, block: _Block) -> None:
        """What follows the last statistics, and is not labelled as data, belongs to the same footer."""
        rest = range(block.rows.stop, self._size)
        if block.rows.start and len(rest) < FOOTER_ROWS:
            whole = _Block(range(block.rows.start, self._size), block.chances + [1.0] * len(rest))
            self.is_data[rest] = not self._holds_together(whole)

    def _is_category(self, block: _Block) -> bool:
        """Whether a block's words mostly label data, as the grade "Average" does, so that it matched by chance."""
        words = {self._captions[index].word for index in block.rows} - {""}
        is_proven_footer = block.rows.stop == self._size and math.prod(block.chances) < _PROOF[Likeness.USUAL]
        return (
            bool(words) and not is_proven_footer and all(2 * self._matched[word] <= self._uses[word] for word in words)
        )

    def _judge_unmatched(self) -> None:
        """An odd label on numbers that match no statistic is data, unless the numbers are unlike the data too."""
        at_the_ends = self._odd_from(range(self._size)) + self._odd_from(range(self._size - 1, -1, -1))
        suspects = sorted(index for index in {*self._named, *at_the_ends} if self.is_data[index])
        if not suspects:
            return
        data = self._batch(np.delete(np.arange(self._size), suspects))
        for index in suspects:
            word, row = self._captions[index].word, self._row(index)
            if self._uses[word] > 1:
                continue
            outside = data.outside(row)
            has_text = any(column.forms[index] & Form.NOT_A_NUMBER for column in self._numbers)
            if (word and has_text) or (all(outside) and data.is_far_from(row)):
                self.is_data[index] = False
            elif any(outside) and self._size > _FEWEST_ROWS:
                self.doubtful.add(index)
            elif index not in self.doubtful:
                self.unusual.append(index)

    def _odd_from(self, indices: range) -> list[int]:
        """The first of these rows that are still data, as far as they are odd. Many such rows are a batch."""
        kept = (index for index in indices if self.is_data[index])
        odd = list(itertools.takewhile(lambda index: self._likeness(index) is Likeness.ODD, kept))
        return odd if len(odd) <= FOOTER_ROWS else []

    def _likeness(self, index: int) -> Likeness:
        """In a table with no labels, a blank line is what sets a row apart."""
        caption = self._captions.get(index)
        if caption is None:
            return Likeness.USUAL
        return Likeness.ODD if not caption.labels and self._follows_gap(index) else caption.likeness

    def _follows_gap(self, index: int) -> bool:
        """Whether lines are skipped before a row, and not before the row above it."""
        steps = np.diff(self._table.rows[max(0, index - 2) : index + 1])
        return steps.size == 2 and steps[1] > steps[0]

    def _row(self, index: int) -> list[float]:
        return [float(column[index]) for column in self._columns]

    def _batch(self, rows: slice | Array) -> Batch:
        is_data = self.is_data[rows]
        return Batch([column[rows] if is_data.all() else column[rows][is_data] for column in self._columns])
