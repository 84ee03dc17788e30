"""A case's scenarios side by side, and the rows of the quantities that were asked for."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...cases.checking import MAIN_ANSWER
from ...cases.findings import Findings
from ...estimates.asked import QuantityAsked
from ...estimates.interval import Interval
from ...estimates.quantity import QuantityInterval
from ...numerics.rounding import format_limits, format_named, format_number, format_percent, format_probability
from ..page import Page
from .tables import limits_heading


def rows_with_reliability(findings: Findings) -> list[tuple[str, Findings]]:
    """Return the main answer and the scenarios by name, as far as they have an R."""
    return [(name, own) for name, own in [(MAIN_ANSWER, findings), *findings.scenarios] if own.failure is not None]


def scenarios_page(findings: Findings) -> Page:
    """Return a row for each scenario with its bound, what each assumes, and what speaks against each."""
    life = findings.scenarios[0].findings.life
    page = Page(f"Scenarios, over {life}" if life else "Scenarios")
    if rows := rows_with_reliability(findings):
        _add_probabilities(page, rows)
    quantities = [
        [name, *row] for name, own in findings.scenarios for row in quantity_rows(own.quantities or own.basis_values)
    ]
    if quantities:
        page.table(["scenario", "quantity", "estimate", ""], quantities, left=[True, True, False, True])
    page.items(f"{name}: {_what_it_assumes(own)}" for name, own in findings.scenarios)
    for name, own in findings.scenarios:
        page.paragraphs([f"In the scenario {name!r}: {text}" for text in own.against("alarm", "warning")], "Warning")
        page.paragraphs([f"In the scenario {name!r}: {text}" for text in own.against("note")], "Note")
    return page


def _what_it_assumes(scenario: Findings) -> str:
    sentences = [*scenario.what_if_sentences, *scenario.premises] or ["Nothing is assumed besides the model."]
    if scenario.failure is None and not (scenario.quantities or scenario.basis_values):
        sentences.append(scenario.worded_claim)  # It says why the scenario has no row.
    return " ".join(sentences)


def _add_probabilities(page: Page, rows: list[tuple[str, Findings]]) -> None:
    header = ["scenario", "R", "failure probability"]
    cells = [
        [
            name,
            format_probability(own.reliability, own.failure_probability),
            format_probability(own.failure_probability, own.reliability),
        ]
        for name, own in rows
    ]
    if bound := next((own.bound for _, own in rows if own.bound), None):
        header += [limits_heading(bound.level, bound.side), "method"]
        cells = [[*row, *_bound_cells(own.bound)] for row, (_, own) in zip(cells, rows, strict=True)]
    page.table(header, cells, left=[name in ("scenario", "method") for name in header])


def _bound_cells(bound: Interval | None) -> list[str]:
    if bound is None:
        return ["-", ""]
    low, high = format_limits(bound.failure_low, bound.failure_high, bound.low, bound.high)
    return [low if bound.side == "upper" else high, bound.method]


def quantity_rows(quantities: Sequence[QuantityAsked]) -> list[list[str]]:
    return [
        [asked.name, "-" if math.isnan(asked.value) else format_number(asked.value), _limits(asked.interval)]
        for asked in quantities
    ]


def _limits(interval: QuantityInterval | None) -> str:
    if interval is None:
        return ""
    figures = {"low": interval.low, "high": interval.high}
    low, high = format_named(figures, "low"), format_named(figures, "high")
    bounds = {"lower": f"lower bound {low}", "upper": f"upper bound {high}"}
    words = f"{format_percent(interval.level)} {bounds.get(interval.side, f'interval {low} to {high}')}"
    return words if interval.method == "auto" else f"{words} ({interval.method})"
