"""Pages for the results that are tables: checks of fit and comparisons."""

from __future__ import annotations

from typing import Any

from ..estimates.comparison import Comparison
from ..estimates.fit import selection_of
from ..estimates.hypothesis_tests import GoodnessOfFit
from ..estimates.interval import Interval
from ..inference.selection.candidates import NOT_SHORTLISTED
from ..models.stress_strength import PARTS
from ..numerics.rounding import format_number, format_probability
from .intervals import describe_interval
from .page import Page

_CANDIDATES_SHOWN = 12


def goodness_page(checks: GoodnessOfFit) -> Page:
    rows = [
        [row.part, row.test, row.statistic, format_number(row.p_value, digits=2, decimals=3)]
        for row in checks.table.itertuples()
    ]
    page = Page("Checks of fit").table(["part", "test", "statistic", "p-value"], rows, left=2)
    method = (
        f"A small p-value speaks against that part. They come from {checks.resamples - checks.failed:,} refitted "
        "bootstrap samples."
    )
    return page.paragraphs([method]).paragraphs(checks.notes, "Note")


def both_probabilities(row: Any) -> list[str]:
    return [
        format_probability(row.reliability, row.failure_probability),
        format_probability(row.failure_probability, row.reliability),
    ]


def comparison_page(result: Comparison, interval: Interval | None) -> Page:
    ranked, aside = result.table[: len(result.fits)], result.table[len(result.fits) :]
    criterion, shown = result.criterion.upper(), ranked[:_CANDIDATES_SHOWN]
    rows = [
        [
            row.strength,
            row.stress,
            row.copula + " *" * bool(row.note),
            f"{getattr(row, result.criterion):.2f}",
            format_number(row.weight, digits=2, decimals=3, complement=ranked["weight"].drop(row.Index).sum()),
            *both_probabilities(row),
        ]
        for row in shown.itertuples()
    ]
    page = Page(f"{len(ranked):,} candidate models, ranked by {criterion}")
    page.table(["strength", "stress", "copula", criterion, "weight", "R", "failure probability"], rows, left=3)
    r, failure = result.reliability(), result.failure_probability()
    lines = [
        f"Averaged over all by weight, R = {format_probability(r, failure)} and the failure probability is "
        f"{format_probability(failure, r)}."
    ]
    if interval:
        lines[0] += f" Allowing for the choice, R has the {describe_interval(interval)}."
    if len(ranked) > len(shown):
        lines[0] += (
            f" The {len(ranked) - len(shown):,} not shown have a weight of "
            f"{format_number(ranked['weight'][len(shown) :].sum(), digits=2)} together."
        )
    page.paragraphs(lines + [f"* {note}" for note in dict.fromkeys(shown["note"]) if note])
    is_skipped = aside["note"].str.startswith(NOT_SHORTLISTED)
    skipped = aside[is_skipped]
    for note, group in aside[~is_skipped].groupby("note", sort=False):
        labels = {part: list(filter(None, dict.fromkeys(group[part]))) for part in PARTS}
        names = [f"{part} {' or '.join(found)}" for part, found in labels.items() if 0 < len(found) < 3]
        page.paragraphs([f"{', '.join(names) or f'{len(group)} candidates'}. {note}"], "Set aside")
    page.paragraphs(
        [*result.best.data.notes, *(selection.notes if (selection := selection_of(result.best)) else ())], "Note"
    )
    if len(skipped):
        sides = [
            f"for {part}, {', '.join(filter(None, skipped[part]))}"
            for part in ("strength", "stress")
            if any(skipped[part])
        ]
        page.paragraphs([f"Fitted alone, these ranked too low to be joined with a copula: {'; '.join(sides)}."])
    return page
