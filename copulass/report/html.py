"""The report: one HTML file that runs no script. Its first printed page is for a decision, and the rest an appendix."""

from __future__ import annotations

import base64
import html
from collections.abc import Callable, Iterator
from importlib import resources
from typing import Any

from .. import __version__
from ..analyses.scenarios import Scenarios
from ..cases.appendix import Appendix, Dependence, appendix_of
from ..cases.asking import Question, ask, with_quick_checks
from ..cases.findings import Attempt, Findings, attempt
from ..estimates.estimate import Estimate
from ..estimates.fit import Fit
from ..estimates.interval import Interval
from ..estimates.quantity import QuantityLike
from ..io.files import REPORT, Path, check_output, write_output
from ..numerics.arrays import Seed
from ..numerics.rounding import format_limits, format_percent
from .page import Page, escape
from .plots.answer import plot_case_scenarios
from .plots.canvas import for_file, new_figure, render
from .plots.covariates import kinds_of_plot, plot_estimate
from .plots.distributions import plot_bootstrap, plot_posterior
from .text.scenarios import rows_with_reliability, scenarios_page
from .text.summary import estimate_page
from .text.tables import comparison_page, goodness_page, study_page

#: This follows a claim that rests on a dependence which the data cannot show.
IF_AS_ASSUMED = "That holds if the dependence is as assumed below."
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
_RUN_AGAIN = (
    "This is the case. To find the same claim, save it as case.toml where its paths lead to the files above, and run "
    "copulass run case.toml."
)


def report_on_estimate(
    estimate: Estimate,
    path: Path,
    interval: Interval | None,
    rng: Seed,
    loads: int | None,
    retained: Callable[..., Any] | None,
    quantity: QuantityLike | None,
) -> None:
    """Write the report on an estimate that came from no case, for the arguments of ``Estimate.report``."""
    check_output(path, REPORT)
    question = Question(loads=loads, retained=retained, quantities=() if quantity is None else (quantity,))
    write_report(ask(estimate, question, interval, seed=rng), path)


def write_report(findings: Findings, path: Path) -> None:
    check_output(path, REPORT)
    findings = with_quick_checks(findings)
    appendix = appendix_of(findings)
    with for_file():
        picture = attempt(lambda: _first_picture(findings, appendix))
        first_page = _verdict(findings, appendix, picture.result or "") + _scenarios(findings)
        sections = dict(_sections(findings, appendix, picture))
    write_output(path, _document(findings, appendix, first_page, sections), REPORT)


def _document(findings: Findings, appendix: Appendix, first_page: str, sections: dict[str, str]) -> str:
    """Return the whole file. Its opening lines and its footer are how it is known for a report later."""
    title, heading = _title_and_heading(findings.title, appendix.sides)
    note = Page().paragraphs([_BY_THE_MLE] if findings.fit and not findings.is_fit else [], "Note").html()
    folded = "".join(f"<details><summary>{name}</summary>\n{body}\n</details>\n" for name, body in sections.items())
    style = resources.files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; img-src data:; '
        "style-src 'unsafe-inline'\">\n"
        f"<title>{html.escape(title)}</title>\n"
        f"<style>\n{style}</style>\n</head>\n<body>\n{heading}"
        f'{first_page}\n<section class="appendix">\n<h2>Appendix</h2>\n{note}{folded}</section>\n'
        f"<footer>Made with copulass {__version__}.</footer>\n</body>\n</html>\n"
    )


def _title_and_heading(own_title: str, sides: list[str]) -> tuple[str, str]:
    """Return the title as text, and the heading as HTML. A case's own title comes before the names of its sides."""
    pattern = "Reliability: {} against {}" if len(sides) > 1 else "Distribution of the {}"
    subject = pattern.format(*(f"<bdi>{escape(side)}</bdi>" for side in sides))
    lines = [f"{subject}."] if own_title else []
    if len(sides) > 1:
        lines.append("R is the chance that the stress stays below the strength.")
    heading = f"<h1><bdi>{escape(own_title)}</bdi></h1>\n" if own_title else f"<h1>{subject}</h1>\n"
    return own_title or pattern.format(*sides), heading + (f"<p>{' '.join(lines)}</p>\n" if lines else "")


def _verdict(findings: Findings, appendix: Appendix, picture: str) -> str:
    """Return what a reviewer reads first: the claim, what it assumes and what speaks against it."""
    lead, *more = _opening(findings, appendix)
    page = Page()
    if findings.what_if:
        page.heading("What if").items(findings.what_if_sentences)
    page.heading("What it assumes").items(findings.premises)
    if findings.checks:
        nothing = "Nothing that the checks in the appendix could find."
    elif findings.estimate:
        nothing = "Nothing was found, and no shape is assumed."
    else:
        nothing = "There are no data to check the model against."
    page.heading("What speaks against it").items(findings.against() or [nothing])
    opening = Page().lead(lead).paragraphs(more)
    return f'<section>\n{opening.html()}\n<div class="verdict">{page.html()}\n{picture}</div>\n</section>'


def _opening(findings: Findings, appendix: Appendix) -> list[str]:
    """Return the claim, and the range over other kinds of dependence if the data cannot show which is right."""
    dependence = appendix.dependence.result if appendix.dependence else None
    if not (dependence and dependence.table.level):
        return [findings.worded_claim]
    claim, span = f"{findings.worded_claim} {IF_AS_ASSUMED}", _range_over(dependence.table)
    if findings.is_fit:
        return [span, claim]
    return [claim, f"What follows comes from the data alone, with no prior beliefs. {span}"]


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


def _scenarios(findings: Findings) -> str:
    if not findings.scenarios:
        return ""
    picture = ""
    if rows_with_reliability(findings):
        picture = _image(plot_case_scenarios(findings), "The failure probability in each scenario, with its bound")
    return f'\n<section class="scenarios">\n{scenarios_page(findings).html()}\n{picture}\n</section>'


def _sections(findings: Findings, appendix: Appendix, first_picture: Attempt[str]) -> Iterator[tuple[str, str]]:
    """Yield the title and the HTML of each part of the appendix."""
    scope = ", for one load" if findings.life else ""
    yield "The estimate" if findings.estimate else "The model", estimate_page(findings).html()
    if appendix.has_posterior_of_r:
        posterior = attempt(lambda: plot_posterior(findings.estimate, "reliability", _panel()))
        yield f"The posterior{scope}", _part(findings, posterior, lambda ax: _single(ax, f"The posterior of R{scope}"))
    if findings.fit or not findings.estimate:
        plots = attempt(lambda: _other_pictures(findings, appendix))
        yield f"Plots{scope}", _part(findings, plots, str) + _part(findings, first_picture, lambda _: "")
    if findings.fit and findings.checks:
        yield "Checks of fit", _part(findings, findings.checks, lambda one: goodness_page(one).html(with_title=False))
    if appendix.dependence:
        yield f"Dependence scenarios{scope}", _part(findings, appendix.dependence, _dependence)
    if appendix.ranking:
        yield f"The candidates{scope}", comparison_page(appendix.ranking, with_notes=False).html()
    yield "How to make this again", _record(findings, appendix)


def _part(findings: Findings, made: Attempt[Any], as_html: Callable[[Any], str]) -> str:
    """Return a part of the appendix with its warnings, or else the reason why it could not be made."""
    remarks = Page().paragraphs([findings.wording(made.error)] if made.error else [], "Note")
    remarks.paragraphs(map(findings.wording, made.warnings), "Warning")
    return ("" if made.result is None else as_html(made.result)) + remarks.html()


def _record(findings: Findings, appendix: Appendix) -> str:
    record = f'<div class="record">{Page().facts(appendix.record).html()}</div>'
    if findings.provenance is None:
        return record
    case = html.escape(findings.provenance.case_text(), quote=False)
    return f'{record}{Page().paragraphs([_RUN_AGAIN]).html()}<pre id="case" class="case">{case}</pre>'


def _first_picture(findings: Findings, appendix: Appendix) -> str:
    if findings.fit:
        return _picture_of(findings.fit, kinds_of_plot(findings.fit)[0], _single)
    if appendix.assumed_model:
        return _single(appendix.assumed_model.plot("densities", _panel()), "The densities of strength and stress")
    return ""


def _other_pictures(findings: Findings, appendix: Appendix) -> str:
    fit, interval = findings.fit, findings.interval
    pictures = [_picture_of(fit, kind, _image) for kind in kinds_of_plot(fit)[1:]] if fit else []
    if appendix.assumed_model:
        pictures.append(_image(appendix.assumed_model.plot("tails", _panel()), "The tails, as assumed"))
    if interval and interval.resamples:
        pictures.append(_image(plot_bootstrap(interval, _panel()), "The bootstrap distribution of R"))
    return f'<div class="pictures">{"".join(pictures)}</div>'


def _picture_of(fit: Fit, kind: str, as_html: Callable[[Any, str], str]) -> str:
    return as_html(plot_estimate(fit, kind, _panel()), _CAPTIONS[kind])


def _dependence(dependence: Dependence) -> str:
    ax = dependence.curves.plot(ax=new_figure(_PANEL[0], 5.4).subplots())
    ax.legend(
        loc="upper center", bbox_to_anchor=(0.42, -0.17), ncols=2, fontsize="small", frameon=False, columnspacing=0.8
    )
    table = study_page(dependence.table).html(with_title=False)
    return table + _single(ax, "The failure probability against Kendall's tau, by copula")


def _panel() -> Any:
    return new_figure(*_PANEL).subplots()


def _single(drawn: Any, description: str) -> str:
    return f'<div class="single">{_image(drawn, description)}</div>'


def _image(drawn: Any, description: str) -> str:
    png = base64.b64encode(render(drawn, "png", dpi=170)).decode()
    return f'<img alt="{html.escape(description)}" src="data:image/png;base64,{png}">'
