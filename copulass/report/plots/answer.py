"""The pictures of an answer: its scenarios side by side, or else its estimate."""

from __future__ import annotations

import math
import textwrap
from typing import Any

from ...cases.findings import Findings
from ...numerics.arrays import quiet
from ..page import printable
from ..text.scenarios import rows_with_reliability
from ..text.tables import limits_heading
from .canvas import COLOURS, GREY, finish, label_plainly, new_figure
from .covariates import plot_estimate
from .distributions import plot_posterior

# A scenario's name is wrapped into at most so many lines, of so many characters.
_NAME_LINES, _NAME_WIDTH = 3, 30


def plot_answer(findings: Findings, kind: str | None, against: str | None) -> Any:
    """Draw the scenarios, unless there are none or another picture is asked for."""
    if findings.scenarios and rows_with_reliability(findings) and not (kind or against):
        return plot_case_scenarios(findings)
    if findings.fit and findings.is_fit:
        return plot_estimate(findings.fit, kind or "all", None, findings.interval, against)
    if findings.estimate:
        return plot_posterior(findings.estimate, kind or "reliability", None)
    return findings.known_model.plot(kind or "all")


@quiet
def plot_case_scenarios(findings: Findings) -> Any:
    """Draw each scenario's failure probability, with a line to its bound."""
    rows = rows_with_reliability(findings)
    names = [textwrap.fill(printable(name), _NAME_WIDTH, max_lines=_NAME_LINES, placeholder="...") for name, _ in rows]
    lines = max(name.count("\n") + 1 for name in names)
    ax = new_figure(7, 1.6 + (0.14 + 0.17 * lines) * len(rows)).subplots()
    places = range(len(rows))
    estimates, limits = [own.failure_probability for _, own in rows], [_limit(own) for _, own in rows]
    ax.plot(estimates, places, "o", color=COLOURS[0], label="estimate" if findings.estimate else None, zorder=3)
    if bound := next((own.bound for _, own in rows if own.bound), None):
        ax.hlines(places, estimates, limits, color=COLOURS[1])
        ax.plot(limits, places, "|", color=COLOURS[1], ms=12, mew=2, label=limits_heading(bound.level, bound.side))
    if any(value > 0 for value in (*estimates, *limits)):
        ax.set_xscale("log")
        label_plainly(ax.xaxis)
    for place in (place for place in places if estimates[place] == 0):  # A logarithmic axis has no place for it.
        ax.text(
            0.01, place, "estimate 0", color=GREY, fontsize="small", va="bottom", transform=ax.get_yaxis_transform()
        )
    ax.set_yticks(places, names, parse_math=False, fontsize="small")
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.grid(axis="x", alpha=0.25)
    life = findings.scenarios[0].findings.life
    across = f"failure probability over {life}" if life else "failure probability"
    return finish(ax, "Scenarios", across, "", loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)


def _limit(findings: Findings) -> float:
    if findings.bound is None:
        return math.nan
    return findings.bound.failure_low if findings.bound.side == "upper" else findings.bound.failure_high
