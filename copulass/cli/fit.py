"""``copulass fit``."""

from __future__ import annotations

from typing import Any

import click

from ..errors import InputError, check_choice
from ..estimates.estimate import default_interval
from ..estimates.fit import Fit, selection_of
from ..estimates.interval import Interval
from ..estimates.objections import sound_alarms
from ..estimates.posterior import Posterior
from ..inference.bayes.distribution import CREDIBLE
from ..inference.intervals.bootstrap import RESAMPLED
from ..inference.intervals.limits import Confidence
from ..inference.intervals.methods import INTERVAL_METHODS
from ..inference.selection.selection import Selection
from ..io.saved import is_saved_fit
from ..io.text import parse_loss
from ..models.description import describe_model
from ..report.choice import describe_choice
from ..report.document import write_report
from ..report.fit_plots import FIT_PLOTS, plot_fit
from ..report.marginals import describe_moments, estimated_marginals
from ..report.posterior_plots import POSTERIOR_PLOTS
from ..report.summary import summary_page
from ..report.tables import goodness_page
from . import inputs, questions
from . import options as shared
from .estimation import estimate_from
from .given import Options
from .output import Command, Result, describe_limits, records, write_plot

# What is asked of an estimate, once there is one.
_QUESTIONS = ("interval", "level", "side", "resamples", "block", "gof", "quantity", "target", "plot_kind")


@click.command(cls=Command, short_help="Estimate R from a file of data.")
@shared.data
@shared.families
@shared.structure
@click.option("--loss", help='For Bayes: "squared", "entropy(k=1)" or "linex(a=2)".')
@click.option(
    "--interval",
    type=click.Choice([*INTERVAL_METHODS, *CREDIBLE], case_sensitive=False),
    default="auto",
    show_default=True,
)
@shared.level
@shared.side
@click.option("--resamples", type=int, default=1000, show_default=True, help="For a bootstrap.")
@click.option(
    "--block", type=int, help="For --interval resampled: consecutive rows to draw together, in a time series."
)
@click.option(
    "--quantity",
    multiple=True,
    metavar="TEXT",
    help='Also give an interval for a parameter, "strength.ppf(0.01)", stress.mean, tau, a-basis or b-basis.',
)
@click.option("--target", type=float, help="Also give the safety factor for this failure probability, with its bound.")
@click.option("--gof", is_flag=True, help="Also test the fit of each marginal and of the copula.")
@shared.seed
@shared.progress
@click.option("--save", metavar="FILE.json", help="Save the fit, for the other commands to use as a model.")
@shared.plot
@click.option("--plot-kind", type=click.Choice([*FIT_PLOTS, *POSTERIOR_PLOTS]), help="Which picture --plot saves.")
@click.option("--report", metavar="FILE.html", help="Write one page with the answer, checks, plots and scenarios.")
@shared.common
def fit(options: Options) -> Result:
    """Estimate R from FILE: CSV, TSV, text, a workbook, "-" for standard input, or a saved fit.

    \b
    copulass fit tests.csv --strength rural --stress urban --marginal ge --copula frank
    """
    Confidence(options.peek("level"), options.peek("side"))
    source = inputs.open_source(options["file"])
    estimate: Any
    comparison, loss = None, None
    if is_saved_fit(source.getvalue()):
        options.refuse_unused(f"{source.name} is a saved fit; to change it, fit the data file.", pending=_QUESTIONS)
        estimate = inputs.load_fit(source)
    else:
        loss = options["loss"] and parse_loss(options["loss"])
        data = inputs.read_data(source, options)
        estimate, comparison = estimate_from(data, options, inputs.structure_for(data, options), loss)
    options.refuse_unused(pending=_QUESTIONS)
    for name, kinds in {
        "save": Fit,
        "gof": Fit,
        "target": Fit,
        "plot": Fit | Posterior,
        "quantity": Fit | Posterior,
    }.items():
        if options[name] and not isinstance(estimate, kinds):
            raise InputError(
                f"--{name} does not apply to the method {estimate.method!r}. Leave it out, or use mle or ifm."
            )
    interval = _interval(estimate, options)
    checks = estimate.goodness_of_fit(options["resamples"], options["seed"]) if options["gof"] else None
    asked, kind = questions.answer(estimate, options), options["plot_kind"] if options["plot"] else None
    options.refuse_unused()
    sound_alarms(estimate, interval)
    selection = selection_of(comparison.best if comparison else estimate)
    under = {"loss": loss} if loss else {}
    values = {
        "reliability": estimate.reliability(**under),
        "failure_probability": estimate.failure_probability(**under),
    }
    values |= _describe(estimate, interval, selection) | ({"goodness_of_fit": records(checks.table)} if checks else {})
    write_plot(
        lambda: plot_fit(estimate, kind or "all", None, interval) if isinstance(estimate, Fit) else estimate.plot(kind),
        options["plot"],
    )
    if options["save"]:
        estimate.save(options["save"])
    if options["report"]:
        write_report(
            estimate, options["report"], interval, options["seed"] or 0, comparison, loss, options.command_line
        )

    def text() -> str:
        page = summary_page(estimate, interval, loss, warnings=False)
        if selection and not selection_of(estimate):  # Another estimator took over the chosen families.
            page.paragraphs([describe_choice(selection, interval)])
        return (
            page.text()
            + (f"\n\n{questions.page(asked).text()}" if asked else "")
            + (f"\n\n{goodness_page(checks).text()}" if checks else "")
        )

    return text, values | ({"quantities": asked} if asked else {})


def _interval(estimate: Any, options: Options) -> Interval | None:
    method, arguments = options["interval"], {"level": options.peek("level"), "side": options.peek("side")}
    if isinstance(estimate, Fit):
        arguments |= {"method": method, "resamples": options.peek("resamples"), "rng": options["seed"]}
        if method == RESAMPLED:
            arguments["block"] = options["block"]
    elif isinstance(estimate, Posterior):
        arguments["method"] = method
    else:
        check_choice(f"interval for {estimate.method}", method, ["auto", "exact"][: 1 + (estimate.method == "umvue")])
        method = "auto"
    interval = default_interval(estimate, **arguments) if method == "auto" else estimate.interval(**arguments)
    if interval or isinstance(estimate, Fit):  # A fit without an interval has said why.
        options.mark_used("level", "side")
    if interval and interval.resamples:
        options.mark_used("resamples")
    return interval


def _describe(estimate: Any, interval: Interval | None, selection: Selection | None) -> dict[str, Any]:
    model = getattr(estimate, "model", getattr(estimate, "template", None))
    values = {
        "interval": interval and describe_limits(interval),
        "method": estimate.method,
        "params": getattr(estimate, "params", {}),
        "log_likelihood": getattr(estimate, "log_likelihood", None),
        "model": model and describe_model(model),
        "moments": describe_moments(estimated_marginals(estimate)),
        "data": {
            "description": estimate.data._describe(),
            "paired": estimate.data.paired,
            **estimate.data.names,
            "notes": estimate.data.notes,
        },
    }
    of_fits = ("stderr", "aic", "bic", "converged", "at_boundary")
    for name in (*of_fits, "effective_sample_size", "monte_carlo_error", "pareto_k"):
        if hasattr(estimate, name):
            values[name] = getattr(estimate, name)
    return values | ({"selection": describe_choice(selection, interval)} if selection else {})
