"""The report: one HTML page that needs no other file and runs no script."""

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
from ..estimates.answer import Answer
from ..estimates.comparison import Comparison
from ..estimates.estimate import Estimate
from ..estimates.fit import Fit, GoodnessOfFit
from ..estimates.interval import Interval
from ..io.files import REPORT, Path, check_output, write_output
from ..io.saved import describe_data
from ..models.assumptions import CONDITIONS
from ..models.stress_strength import PARTS
from ..numerics.arrays import Seed
from ..numerics.rounding import DOWN, UP, format_limits, format_number, format_percent, format_probability
from .page import Page, escape
from .plots.canvas import for_file, new_figure, render
from .plots.covariates import kinds_of_plot, plot_estimate
from .plots.distributions import plot_bootstrap, plot_posterior
from .text.summary import summary_page, why_no_reliability
from .text.tables import comparison_page, goodness_page, study_page

# Values that the checks of fit may draw in all, so that a report on a large sample stays quick.
_CHECK_BUDGET = 10_000_000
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
    "densities": "The fitted densities",
    "cdf": "The fitted cdfs against the sample's",
    "qq": "The sample's quantiles against the fitted ones",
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
) -> None:
    check_output(path, REPORT)
    answer, fit = find_answer(), estimate._likelihood_fit
    interval, checks, assumed = answer.interval, None, None
    sections = [summary_page(answer, objections=()).html()]
    with for_file():
        if estimate._is_bayesian and estimate._has_interval:
            with _section(sections, "Posterior"):
                sections.append(_single(plot_posterior(estimate, "reliability", _panel()), "The posterior of R"))
        if fit and fit is not estimate:
            sections.append(Page().paragraphs([_BY_THE_MLE], "Note").html())
        if fit and fit._assumed and fit._has_reliability and not fit.model._by_condition.batch_shape:
            with _section(sections, "The model as assumed"):
                picture = _single(fit._point_model("This plot").plot("tails", _panel()), "The tails, as assumed")
                sections.append(Page("The model as assumed").html() + picture)
        if fit:
            with _section(sections, "Plots"):
                sections.append(_plots(fit, interval))
            with _section(sections, "Checks of fit"):
                values = sum(side.total(~side.is_missing) for side in fit.data._sides.values())
                checks = fit.goodness_of_fit(min(500, max(39, _CHECK_BUDGET // values)), rng)
                sections.append(goodness_page(checks).html())
        if fit and fit._has_reliability and len(fit.model._varying) == 2:
            with _section(sections, "Dependence scenarios"):
                table = _scenarios(fit, interval)
                sections.append(_scenarios_section(fit, table))
                assumed = table if table.level and not fit._assumed.changes("copula") else None
    if comparison is not None:
        sections.append(comparison_page(comparison, None).html())
    record = Page("How to make this again").facts(dict(_record(estimate, interval, rng, command)))
    sections = [_verdict(answer, checks, assumed).html(), *sections, f'<div class="record">{record.html()}</div>']
    write_output(path, _document(estimate, sections), REPORT)


def _document(estimate: Estimate, sections: list[str]) -> str:
    strength, stress = (estimate.data._label(role) for role in ROLES)
    title, heading = f"Distribution of the {strength}", f"<h1>Distribution of the <bdi>{escape(strength)}</bdi></h1>\n"
    if estimate._has_stress:
        title = f"Reliability: {strength} against {stress}"
        heading = f"<h1>Reliability: <bdi>{escape(strength)}</bdi> against <bdi>{escape(stress)}</bdi></h1>\n"
        heading += "<p>R is the chance that the stress stays below the strength.</p>\n"
    style = resources.files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; img-src data:; '
        "style-src 'unsafe-inline'\">\n"
        f"<title>{html.escape(title)}</title>\n"
        f"<style>\n{style}</style>\n</head>\n<body>\n{heading}"
        + "".join(f"<section>\n{section}\n</section>\n" for section in sections)
        + f"<footer>Made with copulass {__version__}.</footer>\n</body>\n</html>\n"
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
    if estimate._is_random or (interval and interval.resamples):
        yield "random draws", "they move the last digits, unless the same rng or --seed is given"
    if estimate._likelihood_fit:
        yield "seed of the checks", str(rng) if isinstance(rng, int) else "not recorded"
    yield "versions", f"copulass {__version__}, numpy {np.__version__}, scipy {scipy.__version__}"


@contextlib.contextmanager
def _section(sections: list[str], title: str) -> Iterator[None]:
    """Add to a section its warnings, or in its place the reason why it could not be made."""
    with collected_warnings() as messages:
        try:
            yield
        except CopulassError as error:
            sections.append(Page(title).paragraphs([str(error)], "Note").html())
    if messages:
        sections[-1] += Page().paragraphs(dict.fromkeys(messages), "Warning").html()


def _plots(fit: Fit, interval: Interval | None) -> str:
    pictures = [_picture(plot_estimate(fit, kind, _panel()), _CAPTIONS[kind]) for kind in kinds_of_plot(fit)]
    if interval and interval.resamples:
        pictures.append(_picture(plot_bootstrap(interval, _panel()), "The bootstrap distribution of R"))
    return Page("The fit against the data").html() + f'<div class="pictures">{"".join(pictures)}</div>'


def _scenarios(fit: Fit, interval: Interval | None) -> Scenarios:
    """Where the data cannot show the dependence, each scenario has its limits."""
    tau = round(float(fit.model.copula.kendall_tau()), 3)
    if fit.data.paired or interval is None:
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
    return study_page(in_range).html() + _single(ax, "The failure probability against Kendall's tau, by copula")


def _panel() -> Any:
    return new_figure(*_PANEL).subplots()


def _single(drawn: Any, description: str) -> str:
    return f'<div class="single">{_picture(drawn, description)}</div>'


def _picture(drawn: Any, description: str) -> str:
    return (
        f'<img alt="{html.escape(description)}" '
        f'src="data:image/png;base64,{base64.b64encode(render(drawn, "png", dpi=170)).decode()}">'
    )


def _verdict(answer: Answer, checks: GoodnessOfFit | None, assumed: Scenarios | None) -> Page:
    """What a reviewer reads first. ``assumed`` has the scenarios of a fit whose data cannot show the dependence."""
    estimate, page = answer.estimate, Page("The answer")
    lead = [_claim(answer, is_qualified=bool(assumed or estimate._assumed))]
    if assumed and estimate._likelihood_fit is estimate:
        lead.insert(0, _range_over(assumed))
    elif assumed:
        lead.append(f"What follows comes from the data alone, with no prior beliefs. {_range_over(assumed)}")
    page.lead(lead[0]).paragraphs(lead[1:])
    if described := estimate._described():
        page.heading("What if").items(
            f"The {name} {'are' if name == CONDITIONS else 'is'} {text}." for name, text in described
        )
    page.heading("What it assumes").items(answer.premises())
    against = (answer.with_checks(checks) if checks else answer).texts()
    if not checks and estimate.template:
        against.append("The assumed shapes could not be tested against these data in full.")
    otherwise = "Nothing that the checks below could find." if checks else "Nothing was found, and no shape is assumed."
    return page.heading("What speaks against it").items(against or [otherwise])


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


def _claim(answer: Answer, is_qualified: bool) -> str:
    estimate, interval = answer.estimate, answer.interval
    if answer.failure is None:
        return f"{_basis_values(estimate)} {why_no_reliability(estimate)}".strip()
    r, failure = float(answer.failure.q), float(answer.failure.p)
    point = f"The best estimate is R = {format_probability(r, failure)}."
    if interval is None:
        return f"{point} There is no bound on it, so its error is unknown."
    bound = interval._bound or interval
    sure = f"{format_percent(bound.level)} {'probability' if estimate._is_bayesian else 'confidence'}"
    condition = "all is" if estimate._assumed else "the dependence is"
    opening = f"If {condition} as assumed below, then with {sure}" if is_qualified else f"With {sure}"
    low, high = format_limits(bound.low, bound.high, bound.failure_low, bound.failure_high)
    most = format_probability(bound.failure_high, bound.low, UP)
    if bound.side == "upper":
        return f"{opening}, R is at most {high}. {point}"
    extent = f"at least {low}" if bound.side == "lower" else f"between {low} and {high}"
    return f"{opening}, R is {extent}, so the chance of a failure is at most {most}. {point if failure else ''}".strip()


def _basis_values(estimate: Estimate) -> str:
    def basis(share: float) -> str:
        bound = estimate.quantity(lambda model: model.strength.ppf(share)).interval(0.95, side="lower").low
        return format_number(bound, DOWN, digits=4)

    try:
        a_basis, b_basis = basis(0.01), basis(0.1)
    except CopulassError:
        return ""
    return (
        f"With 95% {'probability' if estimate._is_bayesian else 'confidence'}, 90% of strengths exceed {b_basis} "
        f"(the B-basis value), and 99% exceed {a_basis} (the A-basis value)."
    )
