"""The summary of an answer: the claim, what it rests on, and what speaks against it."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ...cases.asking import Question, ask
from ...cases.description import Alternative, MomentsByRole
from ...cases.findings import Findings
from ...estimates.estimate import Estimate
from ...estimates.interval import Interval
from ...models.evaluation import Evaluation
from ...numerics.rounding import format_number, format_percent, format_probability
from ..columns import add_columns
from ..page import Page, Summary
from .scenarios import quantity_rows, scenarios_page
from .tables import add_assumptions, answer_rows, describe_interval, goodness_page


def summary_of_estimate(estimate: Estimate, interval: Interval | None) -> Summary:
    return summary_page(ask(estimate, Question(), interval)).summary()


def summary_page(findings: Findings) -> Page:
    """Return the whole answer, with what a reader needs most at the top."""
    page = Page(findings.title).heading(findings.description.heading).lead(findings.worded_claim)
    page.paragraphs(findings.against("alarm"), "Warning")
    _add_reliability(page, findings)
    add_assumptions(page, findings.what_if)
    if findings.scenarios:
        page.extend(scenarios_page(findings))
    if findings.what_if or findings.scenarios:
        page.paragraphs(["What was fitted:" if findings.estimate else "What was given:"])
    _add_model(page, findings)
    page.paragraphs(["What it assumes:"]).items(findings.premises)
    page.paragraphs(findings.against("warning"), "Warning")
    page.paragraphs([*map(findings.wording, findings.description.notes), *findings.against("note")], "Note")
    if findings.quantities:
        page.table(["quantity", "estimate", ""], quantity_rows(findings.quantities), left=[True, False, True])
    if findings.were_checks_asked_for and findings.checks and findings.checks.result:
        page.extend(goodness_page(findings.checks.result))
    return page


def estimate_page(findings: Findings) -> Page:
    """Return the part of the summary that a report's first page leaves to its appendix."""
    page = Page(findings.description.heading)
    if findings.life:
        page.paragraphs([f"Over {findings.life}:"])
    _add_reliability(page, findings)
    _add_model(page, findings)
    return page.paragraphs(map(findings.wording, findings.description.notes), "Note")


def _add_reliability(page: Page, findings: Findings) -> None:
    interval, bound = findings.interval, findings.bound_beside_interval
    if findings.failure is not None:
        page.table([], answer_rows(findings.reliability, findings.failure_probability, interval), left=2)
    if interval and bound and interval.low < bound.low:
        half, whole = (format_percent((1 - interval.level) / sides) for sides in (2, 1))
        page.paragraphs(
            [f"The interval starts below the one-sided bound, as it leaves {half} in each tail and not {whole} in one."]
        )


def _add_model(page: Page, findings: Findings) -> None:
    """Add what was fitted, R by other routes, the parameters, the moments and the data's columns."""
    description, details = findings.description, findings.description.details
    page.facts(description.facts)
    if description.alternatives:
        rows = [_alternative_row(one) for one in description.alternatives]
        page.table(["for comparison", "R", "failure probability", ""], rows, left=[True, False, False, True])
    if details.rows:
        page.table(details.header, details.rows, left=[name in ("parameter", "prior") for name in details.header])
    if details.statistics:
        page.table([], [details.statistics])
    _add_moments(page, findings.figures.moments, description.moments_heading)
    if description.choice:
        page.paragraphs([description.choice])
    if description.columns:
        add_columns(page, description.columns)


def _alternative_row(other: Alternative) -> list[str]:
    r, failure = other.reliability, other.failure_probability
    remark = other.remark if isinstance(other.remark, str) else describe_interval(other.remark)
    if math.isnan(r):
        return [other.label, "-", "-", remark]
    return [other.label, format_probability(r, failure), format_probability(failure, r), remark]


def _add_moments(page: Page, moments: MomentsByRole, heading: str) -> None:
    rows = [
        [role, *("-" if math.isnan(value) else f"{value:.6g}" for value in (found["mean"], found["sd"])), found["cv"]]
        for role, found in moments.items()
    ]
    if rows:
        page.table([heading, "mean", "sd", "cv"], rows)


def model_page(title: str, result: Evaluation, facts: Mapping[str, str], moments: MomentsByRole) -> Page:
    """Return the page of one model's R, with the route by which it was computed."""
    r, failure = float(result.reliability), float(result.failure_probability)
    page = Page(title).table(
        [],
        [
            [f"R = {format_number(r, digits=10, complement=failure)}"],
            [f"failure probability = {format_number(failure, digits=10, complement=r)}"],
        ],
    )
    route = f"{result.method}, with an error of about {result.error:.0e}"
    page.facts({**facts, "index (beta)": f"{result.index:.6g}", "method": route})
    _add_moments(page, moments, "marginal")
    return page
