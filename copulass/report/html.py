"""The report: one HTML file that runs no script. Its first printed page is for a decision, and the rest an appendix."""

from __future__ import annotations

import base64
import contextlib
import hashlib
import html
import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib import resources
from typing import Any

import numpy as np
import scipy

from .. import __version__
from ..analyses.scenarios import Scenarios, scenarios
from ..copulas import Clayton, Frank, Gaussian, Gumbel, StudentT
from ..data import ROLES
from ..errors import CopulassError, collected_warnings
from ..estimates.answer import Answer, Objection
from ..estimates.comparison import Comparison
from ..estimates.estimate import Estimate
from ..estimates.fit import Fit
from ..estimates.hypothesis_tests import GoodnessOfFit
from ..estimates.interval import Interval
from ..estimates.uncertainty.protocol import PROBABILITY
from ..inference.intervals.limits import Confidence, IntervalOptions
from ..io.files import REPORT, Path, check_output, write_output
from ..io.saved import describe_data
from ..models.assumptions import CONDITIONS
from ..models.stress_strength import PARTS, StressStrength
from ..numerics.arrays import Seed
from ..numerics.rounding import format_limits, format_percent
from .page import Page, escape
from .plots.canvas import for_file, new_figure, render
from .plots.covariates import kinds_of_plot, plot_estimate
from .plots.distributions import plot_bootstrap, plot_posterior
from .text.claim import claim, quantity_asked, with_basis_values
from .text.summary import summary_page
from .text.tables import comparison_page, goodness_page, study_page

# The dependence that is allowed for where the data cannot show it.
_ASSUMED_TAUS = (-0.25, 0.0, 0.25, 0.5)
# In inches: small enough for its labels to be read at the width of a phone.
_PANEL = (4.4, 3.7)
_BY_THE_MLE = (
    "The plots, the checks of fit, the scenarios and any range over them come from the maximum-likelihood fit of the "
    "same model."
)
_CAPTIONS = {
    "quantile": "A quantile of the strength against a covariate, with the data",
    "failure": "The failure probability against a covariate",
    "residuals": "The residuals as normal scores, against a covariate",
    "lots": "The values by lot",
    "densities": "The fitted densities",
    "probability": "The samples on probability paper",
    "joint": "The pairs over the fitted joint density",
    "copula": "The pairs' ranks against the copula",
}


def write_report(
    estimate: Estimate,
    path: Path,
    find_answer: Callable[[], Answer],
    rng: Seed,
    comparison: Comparison | None = None,
    command: str = "",
    quantity: str | Callable[[StressStrength], object] | None = None,
) -> None:
    check_output(path, REPORT)
    answer, fit = with_basis_values(_with_quantity(find_answer(), quantity)), estimate._fit_for_checks
    summary = summary_page(answer, objections=(), is_whole=False)
    appendix, picture = {"The estimate": summary.html()}, ""
    checks, assumed = None, None
    scope = ", for one load" if answer.life else ""
    with for_file():
        if estimate._uncertainty.level_measures == PROBABILITY and estimate._uncertainty.has_limits:
            with _section(appendix, f"The posterior{scope}") as parts:
                parts.append(
                    _single(
                        plot_posterior(estimate, "reliability", _panel()),
                        f"The posterior of R{scope}",
                    )
                )
        if fit:
            first, *others = kinds_of_plot(fit) + ["lots"] * bool(fit.data._lots)
            with _section(appendix, f"Plots{scope}") as parts:
                picture = _single(plot_estimate(fit, first, _panel()), _CAPTIONS[first])
                parts.append(_plots(fit, others, answer.interval))
            with _section(appendix, "Checks of fit") as parts:
                checks = fit._quick_goodness_of_fit(rng)
                parts.append(goodness_page(checks).html(with_title=False))
        if fit and fit._has_reliability and len(fit.model._varying) == 2:
            with _section(appendix, f"Dependence scenarios{scope}") as parts:
                is_in_doubt = not (fit.data.paired or fit._assumed.changes("copula") or answer.life)
                table = _scenarios(fit, answer.interval if is_in_doubt else None)
                parts.append(_scenarios_section(fit, table))
                assumed = table if table.level else None
    if comparison is not None:
        appendix[f"The candidates{scope}"] = comparison_page(comparison, None, with_notes=False).html()
    record = Page().facts(dict(_record(estimate, answer.interval, rng, command)))
    appendix["How to make this again"] = f'<div class="record">{record.html()}</div>'
    write_output(path, _document(estimate, _verdict(answer, checks, assumed, picture), appendix), REPORT)


def _with_quantity(answer: Answer, quantity: str | Callable[[StressStrength], object] | None) -> Answer:
    if quantity is None:
        return answer
    with collected_warnings() as messages:
        asked = quantity_asked(answer.estimate, quantity, Confidence(0.95, "two-sided"), IntervalOptions())
    return replace(
        answer, quantities=(asked,), objections=(*answer.objections, *(Objection(text, "warning") for text in messages))
    )


def _document(estimate: Estimate, verdict: str, appendix: dict[str, str]) -> str:
    strength, stress = (estimate.data._label(role) for role in ROLES)
    title, heading = f"Distribution of the {strength}", f"<h1>Distribution of the <bdi>{escape(strength)}</bdi></h1>\n"
    if estimate._has_stress:
        title = f"Reliability: {strength} against {stress}"
        heading = f"<h1>Reliability: <bdi>{escape(strength)}</bdi> against <bdi>{escape(stress)}</bdi></h1>\n"
        heading += "<p>R is the chance that the stress stays below the strength.</p>\n"
    note = Page().paragraphs([_BY_THE_MLE] * (estimate._fit_for_checks not in (None, estimate)), "Note").html()
    folded = "".join(f"<details><summary>{title}</summary>\n{body}\n</details>\n" for title, body in appendix.items())
    style = resources.files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; img-src data:; '
        "style-src 'unsafe-inline'\">\n"
        f"<title>{html.escape(title)}</title>\n"
        f"<style>\n{style}</style>\n</head>\n<body>\n{heading}"
        f'{verdict}\n<section class="appendix">\n<h2>Appendix</h2>\n{note}{folded}</section>\n'
        f"<footer>Made with copulass {__version__}.</footer>\n</body>\n</html>\n"
    )


def _record(estimate: Estimate, interval: Interval | None, rng: Seed, command: str) -> Iterator[tuple[str, str]]:
    origin = estimate.data._origin
    for label, (name, checksum) in zip(("file", "stress file"), origin.files, strict=False):
        yield from ((label, name), (f"{label}'s SHA-256", checksum))
    if not origin.files:
        values = json.dumps(describe_data(estimate.data)).encode()
        yield from (("file", "none is recorded"), ("data's SHA-256", hashlib.sha256(values).hexdigest()))
    shown = {"command": command, "read with": origin.options, "template": estimate.template and repr(estimate.template)}
    yield from ((label, text) for label, text in shown.items() if text)
    yield "estimated with", ", ".join(f"{name}={value!r}" for name, value in estimate._settings.items())
    if selection := estimate._selection:
        for part in PARTS:
            tried = ", ".join(dict.fromkeys(candidate.labels[part] for candidate in selection.candidates))
            yield f"{part} chosen from", f"{tried}; by {selection.criterion.upper()}"
    if interval:
        draws = f", resamples={interval.resamples}" * bool(interval.resamples) + f", block={interval.block}" * (
            interval.block > 1
        )
        yield "interval", f"level={interval.level!r}, method={interval.method!r}, side={interval.side!r}{draws}"
    if estimate._uncertainty.is_random or (interval and interval.resamples):
        yield "random draws", "they move the last digits, unless the same rng or --seed is given"
    if estimate._fit_for_checks:
        yield "seed of the checks", str(rng) if isinstance(rng, int) else "not recorded"
    yield "versions", f"copulass {__version__}, numpy {np.__version__}, scipy {scipy.__version__}"


@contextlib.contextmanager
def _section(appendix: dict[str, str], title: str) -> Iterator[list[str]]:
    """Collects a section's parts, and adds its warnings, or the reason why it could not be made."""
    parts: list[str] = []
    with collected_warnings() as messages:
        try:
            yield parts
        except CopulassError as error:
            parts.append(Page().paragraphs([str(error)], "Note").html())
    appendix[title] = "".join(parts) + Page().paragraphs(dict.fromkeys(messages), "Warning").html()


def _plots(fit: Fit, kinds: list[str], interval: Interval | None) -> str:
    pictures = [_picture(plot_estimate(fit, kind, _panel()), _CAPTIONS[kind]) for kind in kinds]
    if fit._assumed.steps and fit._has_reliability and not fit.model._by_condition.batch_shape:
        ax = fit._point_model("This plot").plot("tails", _panel())
        pictures.append(_picture(ax, "The tails, as assumed"))
    if interval and interval.resamples:
        pictures.append(_picture(plot_bootstrap(interval, _panel()), "The bootstrap distribution of R"))
    return f'<div class="pictures">{"".join(pictures)}</div>'


def _scenarios(fit: Fit, interval: Interval | None) -> Scenarios:
    """Given an interval, each scenario has limits of its level."""
    tau = round(float(fit.model.copula.kendall_tau()), 3)
    if interval is None:
        return scenarios(fit, tau=sorted({tau} - {0.0, 1.0, -1.0} or {0.25, 0.5}))
    rotated = [family(rotation=turn) for family in (Clayton, Gumbel) for turn in (0, 90, 180, 270)]
    families = [Gaussian(), StudentT(df=4), Frank(), *rotated]
    return scenarios(fit, families, tau=sorted({tau, *_ASSUMED_TAUS} - {1.0, -1.0}), level=interval.level)


def _scenarios_section(fit: Fit, table: Scenarios) -> str:
    ax = scenarios(fit, tau=[step / 10 for step in range(-8, 9)]).plot(ax=new_figure(_PANEL[0], 5.4).subplots())
    ax.legend(
        loc="upper center", bbox_to_anchor=(0.42, -0.17), ncols=2, fontsize="small", frameon=False, columnspacing=0.8
    )
    in_range = replace(table, table=table.table.dropna(subset="failure_probability"), _assumed=())
    return study_page(in_range).html(with_title=False) + _single(
        ax, "The failure probability against Kendall's tau, by copula"
    )


def _panel() -> Any:
    return new_figure(*_PANEL).subplots()


def _single(drawn: Any, description: str) -> str:
    return f'<div class="single">{_picture(drawn, description)}</div>'


def _picture(drawn: Any, description: str) -> str:
    return (
        f'<img alt="{html.escape(description)}" '
        f'src="data:image/png;base64,{base64.b64encode(render(drawn, "png", dpi=170)).decode()}">'
    )


def _verdict(answer: Answer, checks: GoodnessOfFit | None, assumed: Scenarios | None, picture: str) -> str:
    """What a reviewer reads first. ``assumed`` has the scenarios of a fit whose data cannot show the dependence."""
    estimate, lead = answer.estimate, [claim(answer, assumes_dependence=bool(assumed))]
    if assumed and estimate._fit_for_checks is estimate:
        lead.insert(0, _range_over(assumed))
    elif assumed:
        lead.append(f"What follows comes from the data alone, with no prior beliefs. {_range_over(assumed)}")
    opening, page = Page().lead(lead[0]).paragraphs(lead[1:]), Page()
    if described := estimate._described():
        page.heading("What if").items(
            f"The {name} {'are' if name == CONDITIONS else 'is'} {text}." for name, text in described
        )
    page.heading("What it assumes").items(answer.premises())
    against = (answer.with_checks(checks) if checks else answer).texts()
    if not checks and estimate.template:
        against.append("The assumed shapes could not be tested against these data in full.")
    otherwise = (
        "Nothing that the checks in the appendix could find."
        if checks
        else "Nothing was found, and no shape is assumed."
    )
    page.heading("What speaks against it").items(against or [otherwise])
    return f'<section>\n{opening.html()}\n<div class="verdict">{page.html()}\n{picture}</div>\n</section>'


def _range_over(assumed: Scenarios) -> str:
    table, worst = assumed.table.dropna(subset="failure_high"), assumed.worst
    assert worst is not None
    least = table.loc[table["failure_low"].idxmin()]
    low, high = format_limits(least.failure_low, worst.failure_high, worst.reliability_low, least.reliability_high)
    return (
        f"The failure probability could be from {low} to {high}. Strength and stress were not measured on "
        "the same units, so the data cannot show how they go together. This range allows both for the sample's error, "
        f"with {format_percent(assumed.level or 0)} confidence, and for any of several kinds of dependence with a rank "
        f"correlation (Kendall's tau) from {table['tau'].min():g} to {table['tau'].max():g}."
    )
