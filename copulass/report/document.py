"""The report: one HTML page that needs no other file and runs no script."""

from __future__ import annotations

import base64
import html
from collections.abc import Callable
from typing import Any

from .. import __version__
from ..errors import CopulassError, collected_warnings
from ..inference.bayes import Posterior
from ..inference.bayes.losses import Loss
from ..inference.estimate import Estimate
from ..inference.fitting.fit import Fit
from ..inference.intervals.interval import Interval
from ..inference.selection.comparison import Comparison
from ..io.export import Path, check_writable, write_atomically
from ..numerics.arrays import Seed
from ..studies.dependence import scenarios
from .canvas import for_file, render
from .fit_plots import plot_fit
from .page import Page, escape
from .studies import study_page
from .summary import summary_page
from .tables import comparison_page, goodness_page

# Values that the checks of fit may draw in all, so that a report on a large sample stays quick.
_CHECK_BUDGET = 10_000_000
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.6rem; overflow-wrap: anywhere } h3 { font-size: 1.15rem; margin: 0 0 .6rem }
section { border-top: 1px solid #ddd; padding: 1.1rem 0 }
.table { overflow-x: auto; margin: .8rem 0 } table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .12rem 1.3rem .12rem 0; vertical-align: top } th { border-bottom: 1px solid #999 }
section:first-of-type .table:first-of-type { background: #eef5fa; padding: .7rem 1rem; font-size: 1.1rem }
section:first-of-type .table:first-of-type td:first-child { font-weight: 600 }
.warning, .note { border-left: 4px solid #D55E00; padding: .4rem .8rem; background: #fdf3ec }
.note { border-color: #999; background: #f5f5f5 }
img { max-width: 100%; height: auto } footer { color: #666; font-size: .85rem }
"""


def write_report(
    estimate: Estimate,
    path: Path,
    interval: Interval | None,
    rng: Seed,
    comparison: Comparison | None = None,
    loss: Loss | None = None,
) -> None:
    check_writable(path)
    sections = [summary_page(estimate, interval, loss).html()]
    with for_file():
        if isinstance(estimate, Posterior):
            sections.append(_section("Posterior", lambda: _picture(estimate.plot(), "The posterior distribution of R")))
        if isinstance(estimate, Fit):
            resamples = min(500, max(39, _CHECK_BUDGET // _values(estimate)))
            sections += [
                _section("Plots", lambda: _plots(estimate, interval)),
                _section("Checks of fit", lambda: goodness_page(estimate.goodness_of_fit(resamples, rng)).html()),
                _section("Dependence scenarios", lambda: _scenarios(estimate)),
            ]
    if comparison is not None:
        sections.append(comparison_page(comparison, None).html())
    labels = [estimate.data._label(role) for role in ("strength", "stress")]
    write_atomically(
        path,
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; img-src data:; '
        "style-src 'unsafe-inline'\">\n"
        f"<title>{html.escape(f'Reliability: {labels[0]} against {labels[1]}')}</title>\n"
        f"<style>{_STYLE}</style>\n</head>\n<body>\n"
        f"<h1>Reliability: <bdi>{escape(labels[0])}</bdi> against <bdi>{escape(labels[1])}</bdi></h1>\n"
        + "".join(f"<section>\n{section}\n</section>\n" for section in sections)
        + (
            f"<footer>Made with copulass {__version__}. R is the probability that stress stays below "
            "strength.</footer>\n</body>\n</html>\n"
        ),
    )


def _values(fit: Fit) -> int:
    return sum(side.total(~side.is_missing) for side in fit.data._sides.values())


def _section(title: str, build: Callable[[], str]) -> str:
    """A section with its warnings, or the reason why it could not be made."""
    with collected_warnings() as messages:
        try:
            body = build()
        except CopulassError as error:
            body = Page(title).paragraphs([str(error)], "Note").html()
    return body + (Page().paragraphs(dict.fromkeys(messages), "Warning").html() if messages else "")


def _plots(fit: Fit, interval: Interval | None) -> str:
    title = "The fit against the data"
    return Page(title).html() + _picture(plot_fit(fit, "all", None, interval), title)


def _scenarios(fit: Fit) -> str:
    tau = round(float(fit.model.copula.kendall_tau()), 3)
    table = scenarios(fit, tau=sorted({tau} - {0.0, 1.0, -1.0} or {0.25, 0.5}))
    curves = scenarios(fit, tau=[step / 10 for step in range(-8, 9)])
    return study_page(table).html() + _picture(
        curves.plot(), "The failure probability against Kendall's tau, by copula"
    )


def _picture(drawn: Any, description: str) -> str:
    return (
        f'<img alt="{html.escape(description)}" '
        f'src="data:image/png;base64,{base64.b64encode(render(drawn, "png")).decode()}">'
    )
