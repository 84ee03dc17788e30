"""The report: one HTML page that needs no other file and runs no script."""

from __future__ import annotations

import base64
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
from ..estimates.comparison import Comparison
from ..estimates.estimate import Estimate, default_interval
from ..estimates.fit import Fit, as_fit, selection_of
from ..estimates.hypothesis_tests import GoodnessOfFit
from ..estimates.interval import Interval
from ..estimates.posterior import Posterior
from ..inference.bayes.losses import Loss
from ..io.files import REPORT, Path, check_output, write_output
from ..io.saved_data import describe_data
from ..models.stress_strength import PARTS
from ..numerics.arrays import Seed
from .canvas import for_file, new_figure, render
from .fit_plots import panel_kinds, plot_fit
from .page import Page, escape
from .plots import plot_bootstrap
from .studies import study_page
from .summary import summary_page
from .tables import comparison_page, goodness_page
from .verdict import verdict_page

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
    interval: Interval | None,
    rng: Seed,
    comparison: Comparison | None = None,
    loss: Loss | None = None,
    command: str = "",
) -> None:
    check_output(path, REPORT)
    with collected_warnings() as messages:
        interval = interval or default_interval(estimate)
    fit = as_fit(estimate)
    checks: list[GoodnessOfFit] = []
    assumed: list[Scenarios] = []
    sections = [summary_page(estimate, interval, loss, also=messages).html()]
    with for_file():
        if isinstance(estimate, Posterior) and estimate._has_interval:
            sections.append(_section("Posterior", lambda: _single(estimate.plot(_panel()), "The posterior of R")))
        if fit and fit is not estimate:
            sections.append(Page().paragraphs([_BY_THE_MLE], "Note").html())
        if fit:
            sections += [
                _section("Plots", lambda: _plots(fit, interval)),
                _section("Checks of fit", lambda: _checks(fit, rng, checks)),
            ]
        if fit and len(fit.model._varying) == 2:
            sections.append(_section("Dependence scenarios", lambda: _scenarios(fit, interval, assumed)))
    if comparison is not None:
        sections.append(comparison_page(comparison, None).html())
    verdict = verdict_page(estimate, interval, next(iter(checks), None), next(iter(assumed), None), loss)
    record = Page("How to make this again").facts(dict(_record(estimate, interval, rng, command)))
    write_output(
        path, _document(estimate, [verdict.html(), *sections, f'<div class="record">{record.html()}</div>']), REPORT
    )


def _document(estimate: Estimate, sections: list[str]) -> str:
    strength, stress = (estimate.data._label(role) for role in ROLES)
    style = resources.files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; img-src data:; '
        "style-src 'unsafe-inline'\">\n"
        f"<title>{html.escape(f'Reliability: {strength} against {stress}')}</title>\n"
        f"<style>\n{style}</style>\n</head>\n<body>\n"
        f"<h1>Reliability: <bdi>{escape(strength)}</bdi> against <bdi>{escape(stress)}</bdi></h1>\n"
        "<p>R is the chance that the stress stays below the strength.</p>\n"
        + "".join(f"<section>\n{section}\n</section>\n" for section in sections)
        + f"<footer>Made with copulass {__version__}.</footer>\n</body>\n</html>\n"
    )


def _record(estimate: Any, interval: Interval | None, rng: Seed, command: str) -> Iterator[tuple[str, str]]:
    origin = estimate.data._origin
    for label, (name, checksum) in zip(("file", "stress file"), origin.files, strict=False):
        yield from ((label, name), (f"{label}'s SHA-256", checksum))
    if not origin.files:
        values = json.dumps(describe_data(estimate.data)).encode()
        yield from (("file", "none is recorded"), ("data's SHA-256", hashlib.sha256(values).hexdigest()))
    options = [f"method={estimate.method!r}"]
    options += [f"{name}={value!r}" for name in ("shared", "priors") if (value := getattr(estimate, name, None))]
    shown = {"command": command, "read with": origin.options, "template": repr(getattr(estimate, "template", ""))}
    yield from ((label, text) for label, text in shown.items() if text not in ("", "''"))
    yield "estimated with", ", ".join(options)
    if selection := selection_of(estimate):
        for part in PARTS:
            tried = ", ".join(dict.fromkeys(candidate.labels[part] for candidate in selection.candidates))
            yield f"{part} chosen from", f"{tried}; by {selection.criterion.upper()}"
    if interval:
        draws = f", resamples={interval.resamples}" * bool(interval.resamples) + f", block={interval.block}" * (
            interval.block > 1
        )
        yield "interval", f"level={interval.level!r}, method={interval.method!r}, side={interval.side!r}{draws}"
    if getattr(estimate, "draws", None) or (interval and interval.resamples):
        yield "random draws", "they move the last digits, unless the same rng or --seed is given"
    if as_fit(estimate):
        yield "seed of the checks", str(rng) if isinstance(rng, int) else "not recorded"
    yield "versions", f"copulass {__version__}, numpy {np.__version__}, scipy {scipy.__version__}"


def _section(title: str, build: Callable[[], str]) -> str:
    """A section with its warnings, or the reason why it could not be made."""
    with collected_warnings() as messages:
        try:
            body = build()
        except CopulassError as error:
            body = Page(title).paragraphs([str(error)], "Note").html()
    return body + (Page().paragraphs(dict.fromkeys(messages), "Warning").html() if messages else "")


def _checks(fit: Fit, rng: Seed, found: list[GoodnessOfFit]) -> str:
    values = sum(side.total(~side.is_missing) for side in fit.data._sides.values())
    found.append(fit.goodness_of_fit(min(500, max(39, _CHECK_BUDGET // values)), rng))
    return goodness_page(found[0]).html()


def _plots(fit: Fit, interval: Interval | None) -> str:
    pictures = [_picture(plot_fit(fit, kind, _panel()), _CAPTIONS[kind]) for kind in panel_kinds(fit)]
    if interval and interval.resamples:
        pictures.append(_picture(plot_bootstrap(interval, _panel()), "The bootstrap distribution of R"))
    return Page("The fit against the data").html() + f'<div class="pictures">{"".join(pictures)}</div>'


def _scenarios(fit: Fit, interval: Interval | None, assumed: list[Scenarios]) -> str:
    """Where the data cannot show the dependence, each scenario has its limits, and goes to ``assumed`` too."""
    tau = round(float(fit.model.copula.kendall_tau()), 3)
    if fit.data.paired or interval is None:
        table = scenarios(fit, tau=sorted({tau} - {0.0, 1.0, -1.0} or {0.25, 0.5}))
    else:
        turned = [family(rotation=turn) for family in (Clayton, Gumbel) for turn in (0, 90, 180, 270)]
        families = [Gaussian(), StudentT(df=4), Frank(), *turned]
        table = scenarios(fit, families, tau=sorted({tau, *_ASSUMED_TAUS} - {1.0, -1.0}), level=interval.level)
        assumed.append(table)
    ax = scenarios(fit, tau=[step / 10 for step in range(-8, 9)]).plot(ax=new_figure(_PANEL[0], 5.4).subplots())
    ax.legend(
        loc="upper center", bbox_to_anchor=(0.42, -0.17), ncols=2, fontsize="small", frameon=False, columnspacing=0.8
    )
    reached = replace(table, table=table.table.dropna(subset="failure_probability"))
    return study_page(reached).html() + _single(ax, "The failure probability against Kendall's tau, by copula")


def _panel() -> Any:
    return new_figure(*_PANEL).subplots()


def _single(drawn: Any, description: str) -> str:
    return f'<div class="single">{_picture(drawn, description)}</div>'


def _picture(drawn: Any, description: str) -> str:
    return (
        f'<img alt="{html.escape(description)}" '
        f'src="data:image/png;base64,{base64.b64encode(render(drawn, "png", dpi=170)).decode()}">'
    )
