"""``copulass fit``."""

from __future__ import annotations

from typing import Any

import click

from ..data import ROLES, Data
from ..errors import FitWarning, InputError, check_choice, warn
from ..inference.bayes import Posterior
from ..inference.estimate import default_interval
from ..inference.estimators.empirical import empirical
from ..inference.estimators.named import ESTIMATORS, Estimator
from ..inference.fitting.fit import Fit
from ..inference.hypotheses.alarms import sound_alarms
from ..inference.intervals.credible import CREDIBLE
from ..inference.intervals.interval import SIDES, Confidence, Interval
from ..inference.intervals.methods import INTERVAL_METHODS
from ..inference.intervals.resampled import RESAMPLED
from ..inference.selection.comparison import CRITERIA, Comparison, compare
from ..inference.selection.selection import Selection, selection_of
from ..io.saved import is_saved_fit
from ..io.text import parse_copula, parse_loss, parse_side
from ..models.description import describe_model
from ..models.stress_strength import StressStrength
from ..numerics.arrays import generator
from ..report.choice import describe_choice
from ..report.document import write_report
from ..report.fit_plots import plot_fit
from ..report.marginals import describe_moments, estimated_marginals
from ..report.summary import ignored_dependence, summary_page
from ..report.tables import goodness_page
from . import options as shared
from .given import Options
from .output import Command, Result, describe_limits, records, write_plot

# What is asked of an estimate, once there is one.
_QUESTIONS = ("interval", "level", "side", "resamples", "block", "gof")


@click.command(cls=Command, short_help="Estimate R from a file of data.")
@shared.data
@click.option("--marginal", metavar="FAMILY", help="Of both strength and stress. [default: chosen by the criterion]")
@click.option("--strength-marginal", metavar="FAMILY")
@click.option("--stress-marginal", metavar="FAMILY", help="With every parameter, or a number, it needs no column.")
@click.option(
    "--copula", metavar="FAMILY", help='Or "auto". [default: chosen if a marginal is, and otherwise independence]'
)
@shared.structure
@shared.shared
@click.option("--criterion", type=click.Choice(CRITERIA, case_sensitive=False), default="aic", show_default=True)
@click.option(
    "--method",
    type=click.Choice(ESTIMATORS, case_sensitive=False),
    help="The estimator. [default: mle, or bayes with --prior]",
)
@shared.priors
@click.option("--loss", help='For Bayes: "squared", "entropy(k=1)" or "linex(a=2)".')
@click.option("--steps", type=int, help="For MCMC: the length of the chain.")
@click.option(
    "--interval",
    type=click.Choice([*INTERVAL_METHODS, *CREDIBLE], case_sensitive=False),
    default="auto",
    show_default=True,
)
@shared.level
@click.option("--side", type=click.Choice(SIDES), default="two-sided", help='"lower" bounds R from below.')
@click.option("--resamples", type=int, default=1000, show_default=True, help="For a bootstrap.")
@click.option(
    "--block", type=int, help="For --interval resampled: consecutive rows to draw together, in a time series."
)
@click.option("--gof", is_flag=True, help="Also test the fit of each marginal and of the copula.")
@shared.seed
@shared.progress
@click.option("--save", metavar="FILE.json", help="Save the fit, for the other commands to use as a model.")
@shared.plot
@click.option("--report", metavar="FILE.html", help="Write one page with the answer, checks, plots and scenarios.")
@shared.common
def fit(options: Options) -> Result:
    """Estimate R from FILE: CSV, TSV, text, a workbook, "-" for standard input, or a saved fit.

    \b
    copulass fit tests.csv --strength rural --stress urban --marginal ge --copula frank
    """
    Confidence(options.peek("level"), options.peek("side"))
    source = shared.open_source(options["file"])
    estimate: Any
    comparison, loss = None, None
    if is_saved_fit(source.getvalue()):
        options.refuse_unused(f"{source.name} is a saved fit; to change it, fit the data file.", pending=_QUESTIONS)
        estimate = shared.load_fit(source)
    else:
        loss = options["loss"] and parse_loss(options["loss"])
        estimate, comparison = _estimate(shared.read_data(source, options), options, loss)
        if estimate.method == "mcmc":
            options.mark_used("steps")
    options.refuse_unused(pending=_QUESTIONS)
    for name, kinds in {"save": Fit, "gof": Fit, "plot": Fit | Posterior}.items():
        if options[name] and not isinstance(estimate, kinds):
            raise InputError(
                f"--{name} does not apply to the method {estimate.method!r}. Leave it out, or use mle or ifm."
            )
    interval = _interval(estimate, options)
    checks = estimate.goodness_of_fit(options["resamples"], options["seed"]) if options["gof"] else None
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
        lambda: plot_fit(estimate, "all", None, interval) if isinstance(estimate, Fit) else estimate.plot(),
        options["plot"],
    )
    if options["save"]:
        estimate.save(options["save"])
    if options["report"]:
        write_report(estimate, options["report"], interval, options["seed"] or 0, comparison, loss)

    def text() -> str:
        page = summary_page(estimate, interval, loss, warnings=False)
        if selection and not selection_of(estimate):  # Another estimator took over the chosen families.
            page.paragraphs([describe_choice(selection, interval)])
        return page.text() + (f"\n\n{goodness_page(checks).text()}" if checks else "")

    return text, values


def _estimate(data: Data, options: Options, loss: Any) -> tuple[Any, Comparison | None]:
    named, names = options["named"], shared.split_list(options["shared"])
    method = options["method"] or ("bayes" if options["prior"] else "mle")
    estimator = Estimator(
        method,
        shared=names,
        priors=shared.parse_priors(options["prior"], named),
        loss=loss,
        steps=options.peek("steps"),
    )
    structure = shared.structure_for(data, options)
    if method == "empirical":
        return empirical(data, structure), None
    texts = {role: options[f"{role}_marginal"] or options["marginal"] or "auto" for role in ROLES}
    marginals = {role: parse_side(text, named) for role, text in texts.items() if text.lower() != "auto"}
    shared.require_known_sides(data, [role for role in ROLES if options.peek(f"{role}_marginal")])
    text = options["copula"] or ("independence" if len(marginals) == 2 else "auto")
    copula = None if text.lower() == "auto" else parse_copula(text, named)
    comparison = None
    if copula is None or len(marginals) < 2:
        if method in ("median", "umvue", "e-bayes", "exact") or options["prior"]:
            raise InputError(
                f"{'A prior' if options['prior'] else f'The method {method!r}'} needs named families. "
                "Add --marginal, as in --marginal exponential."
            )
        fitter = "ifm" if method == "ifm" else "mle"
        comparison = compare(
            data, marginals, copula, structure=structure, criterion=options["criterion"], method=fitter, shared=names
        )
        template = comparison.best.template
    else:
        template = StressStrength(**marginals, copula=copula, structure=structure)
    if comparison and comparison.best.method == method:
        return comparison.best, comparison
    estimate = estimator._on(template, data, generator(options["seed"]), options["progress"])
    if comparison is None and not options["copula"] and (caution := ignored_dependence(estimate)):
        warn(f"{caution} --copula auto chooses one.", FitWarning)
    return estimate, comparison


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
    for name in ("stderr", "aic", "bic", "converged", "at_boundary", "effective_sample_size", "monte_carlo_error"):
        if hasattr(estimate, name):
            values[name] = getattr(estimate, name)
    return values | ({"selection": describe_choice(selection, interval)} if selection else {})
