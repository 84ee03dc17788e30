"""Decide which rows are totals or statistics, and note what became of each that might be."""

from __future__ import annotations

import itertools
from collections import Counter

import numpy as np

from ....numerics.arrays import quiet
from ..cells import is_number, shown
from ..table import FOOTER_ROWS, Table
from .search import FEWEST_ROWS, PROOF, Match, Search, Verdict, holds_together
from .survey import Likeness, Survey

_TRIAL_SUSPECTS = 100
_ROWS_NOTED_SINGLY = 3


@quiet
def without_summaries(table: Table) -> Table:
    if not table.rows.size:
        return table
    suspects = np.searchsorted(table.rows[:-1], table.suspects).tolist()
    # A word such as "total" may be in every row, so the rest are tried only if most of the first are summaries.
    trial = suspects[:_TRIAL_SUSPECTS]
    verdict = _judge(Survey(table, trial))
    if len(suspects) > len(trial) and 2 * np.sum(~verdict.is_data[trial]) > len(trial):
        verdict = _judge(Survey(table, suspects))
    _note_verdict(table, verdict)
    return table if verdict.is_data.all() else table.keep(verdict.is_data)


def _judge(survey: Survey) -> Verdict:
    verdict = Verdict(is_data=np.ones(survey.size, dtype=bool), doubtful=set(survey.named), unusual=[])
    matches = Search(survey, verdict).run()
    accidents = _accidents(survey, verdict, matches)
    for match in accidents:
        verdict.is_data[match.rows] = True
    if matches and matches[-1] not in accidents:
        _extend_to_the_end(survey, verdict, matches[-1])
    _judge_unmatched(survey, verdict)
    return verdict


def _accidents(survey: Survey, verdict: Verdict, matches: list[Match]) -> list[Match]:
    """The matches whose words mostly label data, as the grade "Average" does."""
    times_left_out = Counter(survey.captions[index].word for index in survey.named if not verdict.is_data[index])
    accidents = []
    for match in matches:
        words = {survey.captions[index].word for index in match.rows} - {""}
        are_categories = all(2 * times_left_out[word] <= survey.uses[word] for word in words)
        is_proven_footer = match.rows.stop == survey.size and match.chance < PROOF[Likeness.USUAL]
        if words and are_categories and not is_proven_footer:
            accidents.append(match)
    return accidents


def _extend_to_the_end(survey: Survey, verdict: Verdict, last: Match) -> None:
    """What follows the last statistics, and is not labelled as data, belongs to the same footer."""
    rest = range(last.rows.stop, survey.size)
    if last.rows.start and len(rest) < FOOTER_ROWS:
        footer = Match(range(last.rows.start, survey.size), last.chances + [1.0] * len(rest))
        verdict.is_data[rest] = not holds_together(survey, footer)


def _judge_unmatched(survey: Survey, verdict: Verdict) -> None:
    """An odd label on numbers that match no statistic is data, unless the numbers are unlike the data too."""
    at_the_top = _leading_odd(survey, verdict, range(survey.size))
    at_the_foot = _leading_odd(survey, verdict, range(survey.size)[::-1])
    odd = sorted(index for index in {*survey.named, *at_the_top, *at_the_foot} if verdict.is_data[index])
    if not odd:
        return
    data = verdict.batch(survey, np.delete(np.arange(survey.size), odd))
    for index in odd:
        word, values = survey.captions[index].word, survey.values(index)
        if survey.uses[word] > 1:
            continue
        outside = data.outside(values)
        if (word and survey.has_text(index)) or (all(outside) and data.is_far_from(values)):
            verdict.is_data[index] = False
        elif any(outside) and survey.size > FEWEST_ROWS:
            verdict.doubtful.add(index)
        elif index not in verdict.doubtful:
            verdict.unusual.append(index)


def _leading_odd(survey: Survey, verdict: Verdict, indices: range) -> list[int]:
    """The first of these rows that are still data, as far as they are odd. Many such rows are a batch."""
    kept = (index for index in indices if verdict.is_data[index])
    odd = list(itertools.takewhile(survey.is_odd, kept))
    return odd if len(odd) <= FOOTER_ROWS else []


def _note_verdict(table: Table, verdict: Verdict) -> None:
    left_out = np.flatnonzero(~verdict.is_data).tolist()
    doubtful = sorted(index for index in verdict.doubtful if verdict.is_data[index])
    groups = [[index] for index in left_out] if len(left_out) <= _ROWS_NOTED_SINGLY else [left_out]
    for group in groups:
        _note(table, group, "left out as a total or a statistic. If it is data, label it like the others.", True)
    _note(table, doubtful, "it may be a total or a statistic, but was kept. Delete it if it is not data.", True)
    _note(table, verdict.unusual, "labelled unlike the other rows, and read as data.", False)


def _note(table: Table, indices: list[int], text: str, is_warning: bool) -> None:
    words = (shown(cell) for row in table.source_rows(indices[:5]) for cell in row.cells[:2] if not is_number(cell))
    labels = ", ".join(f"{word!r:.40}" for word in dict.fromkeys(words) if word)
    table.note(table.rows[indices], f"{labels}: {text}" if labels else text, is_warning)
