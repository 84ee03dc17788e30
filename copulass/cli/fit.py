"""``copulass fit``: from data and options to an estimate, and what is asked of it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import click

from ..analyses.scenarios import safety_factor
from ..copulas import Copula
from ..data import ROLES, Data
from ..errors import FitWarning, InputError, warn
from ..estimates.answer import Answer, LifeAsked, QuantityAsked, answer_of, ignored_dependence, life_asked
from ..estimates.comparison import Comparison, compare
from ..estimates.empirical import empirical
from ..estimates.estimate import Estimate
from ..estimates.fit import fit as fit_template
from ..estimates.interval import Interval
from ..estimates.quantity import QuantityInterval
from ..estimates.uncertainty.protocol import PROBABILITY
from ..inference.bayes.distribution import CREDIBLE
from ..inference.intervals.bootstrap import RESAMPLED
from ..inference.intervals.limits import Confidence, IntervalOptions
from ..inference.intervals.methods import INTERVAL_METHODS
from ..io.saved import is_saved_fit
from ..io.text import own_families, parse_copula, parse_loss, parse_wear
from ..marginals import Marginal
from ..marginals.fixed import NO_STRESS
from ..models.description import describe_model
from ..models.stress_strength import StressStrength
from ..models.structures import Structure
from ..numerics.arrays import generator
from ..numerics.rounding import format_named, format_number, format_percent
from ..report.html import write_report
from ..report.page import Page
from ..report.plots.covariates import COVARIATE_PLOTS, plot_estimate
from ..report.plots.distributions import POSTERIOR_PLOTS, plot_posterior
from ..report.plots.fit import FIT_PLOTS
from ..report.text.choice import describe_choice
from ..report.text.claim import quantity_asked
from ..report.text.summary import describe_moments, estimated_marginals, summary_page
from ..report.text.tables import goodness_page
from ..simulation.estimators import Estimator
from . import inputs
from . import options as shared
from .command import Command, Options, Result, describe_assumptions, describe_limits, records, write_file, write_plot

# What is asked of an estimate, once there is one.
_QUESTIONS: tuple[str, ...] = (
    "interval",
    "level",
    "side",
    "resamples",
    "block",
    "gof",
    "quantity",
    "target",
    "plot_kind",
)
_QUESTIONS += ("against", "at", "over", "loads", "retained")
#: The option that names each part, where --strength and --stress name columns.
ASSUMING = {"strength": "strength_marginal", "stress": "stress_marginal", "copula": "copula"}


@click.command(cls=Command, short_help="Estimate R from a file of data.")
@shared.data
@shared.families
@shared.structure
@shared.proof_load
@shared.formulas
@shared.conditions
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
@click.option("--loads", type=float, help="Give R over a life of so many loads, in place of one.")
@shared.retained
@click.option("--gof", is_flag=True, help="Also test the fit of each marginal and of the copula.")
@shared.seed
@shared.progress
@click.option("--save", metavar="FILE.json", help="Save the fit, for the other commands to use as a model.")
@shared.plot
@click.option(
    "--plot-kind",
    type=click.Choice([*FIT_PLOTS, *COVARIATE_PLOTS, *POSTERIOR_PLOTS]),
    help="Which picture --plot saves.",
)
@click.option("--against", metavar="COLUMN", help="The covariate that --plot is drawn against. [default: the first]")
@click.option("--report", metavar="FILE.html", help="Write one page with the answer, checks, plots and scenarios.")
@shared.common
def fit(options: Options) -> Result:
    """Estimate R from FILE: CSV, TSV, text, a workbook, "-" for standard input, or a saved fit.

    Beside a saved fit, --strength-marginal, --stress-marginal, --copula and --structure are assumed, and nothing is
    fitted again.

    \b
    copulass fit tests.csv --strength rural --stress urban --marginal ge --copula frank
    """
    confidence = Confidence(options.peek("level"), options.peek("side"))
    source, loss = inputs.open_source(options["file"]), options["loss"] and parse_loss(options["loss"])
    if is_saved_fit(source.getvalue()):
        assumed = inputs.assumptions(options, {**ASSUMING, "structure": "structure"})
        reason = "is a saved fit: to assume another family use --strength-marginal or --stress-marginal"
        options.refuse_unused(f"{source.name} {reason}, and to fit again use the data file.", pending=_QUESTIONS)
        estimate, comparison = inputs.load_fit(source), None
    else:
        data, assumed = inputs.read_data(source, options), inputs.assumptions(options, {})
        estimate, comparison = estimate_from(data, options, inputs.structure_for(data, options), loss)
    assumed = [*inputs.conditions_for(estimate, options), *assumed]
    estimate, comparison = estimate._assuming(assumed), comparison and comparison._assuming(assumed)
    options.refuse_unused(pending=_QUESTIONS)
    fit = estimate._fit_for_checks if estimate._fit_for_checks is estimate else None
    is_posterior = estimate._uncertainty.level_measures == PROBABILITY
    applies = {"gof": fit, "plot": fit or is_posterior, "loss": is_posterior}
    for name in (name for name, does in applies.items() if options[name] and not does):
        remedy = "bayes" if name == "loss" else "mle or ifm"
        raise InputError(f"--{name} does not apply to the method {estimate.method!r}. Leave it out, or use {remedy}.")
    settings = _interval_options(options)
    life = life_asked(estimate, options["loads"], options["retained"] and parse_wear(options["retained"]))
    interval = _interval(estimate, confidence, settings, options, life)
    checks = fit.goodness_of_fit(options["resamples"], options["seed"]) if fit and options["gof"] else None
    asked, kind = _quantities(estimate, settings, options), options["plot_kind"] if options["plot"] else None
    against = options["against"] if options["plot"] and estimate._formulas else None
    options.refuse_unused()

    answer = replace(answer_of(estimate, lambda: interval, loss, life), quantities=asked)
    rows = [{"quantity": one.name, "value": one.value} | describe_limits(one.interval) for one in asked]
    for message in answer.texts("warning"):
        warn(message, FitWarning)
    selection = (comparison.best if comparison else estimate)._selection
    choice = selection and describe_choice(estimate, selection, interval)
    write_file(estimate.save, options["save"])  # First, since a what-if may refuse, and then no file should be written.
    write_plot(
        lambda: (
            plot_estimate(fit, kind or "all", None, interval, against)
            if fit
            else plot_posterior(estimate, kind or "reliability", None)
        ),
        options["plot"],
    )
    write_file(
        lambda path: write_report(
            estimate, path, lambda: answer, options["seed"] or 0, comparison, options.command_line
        ),
        options["report"],
    )
    complete = answer.with_checks(checks) if checks else answer

    def text() -> str:
        page = summary_page(complete, objections=("alarm", "note"))
        if choice and not estimate._selection:  # Another estimator took over the chosen families.
            page.paragraphs([choice])
        pages = [page, rows and _quantities_page(rows), checks and goodness_page(checks)]
        return "\n\n".join(page.text() for page in pages if page)

    extras = {"selection": choice, "goodness_of_fit": checks and records(checks.table), "quantities": rows or None}
    return text, _describe(complete) | {name: value for name, value in extras.items() if value is not None}


def _interval_options(options: Options) -> IntervalOptions:
    block = options["block"] if options.peek("interval") == RESAMPLED else None
    return IntervalOptions(options.peek("interval"), options.peek("resamples"), options["seed"], block)


def _interval(
    estimate: Estimate, confidence: Confidence, settings: IntervalOptions, options: Options, life: LifeAsked | None
) -> Interval | None:
    if not estimate._has_reliability:
        return None
    options.mark_used("interval")
    interval = estimate._interval_to_show(confidence, settings, with_bound=True, life=life)
    if interval or estimate._uncertainty.has_models:  # A fit without an interval has said why.
        options.mark_used("level", "side")
    if interval and interval.resamples:
        options.mark_used("resamples")
    return interval


def _describe(answer: Answer) -> dict[str, Any]:
    estimate, failure, data = answer.estimate, answer.failure, answer.estimate.data
    return {
        "reliability": None if failure is None else float(failure.q),
        "failure_probability": None if failure is None else float(failure.p),
        "interval": answer.interval and describe_limits(answer.interval),
        "bound": answer.interval and answer.interval._bound and describe_limits(answer.interval._bound),
        **({"loads": answer.life.loads} if answer.life else {}),
        "method": estimate.method,
        **estimate._figures(),
        "model": estimate._shown_model and describe_model(estimate._shown_model),
        **describe_assumptions(estimate),
        "moments": describe_moments(estimated_marginals(estimate)),
        "data": {"description": data._describe(), "paired": data.paired, **data.names, "notes": data.notes},
        "objections": answer.texts(),
    }


def _quantities(estimate: Estimate, settings: IntervalOptions, options: Options) -> tuple[QuantityAsked, ...]:
    found = []
    for text in inputs.split_list(options["quantity"]):
        found.append(quantity_asked(estimate, text, Confidence(options.peek("level"), options.peek("side")), settings))
        options.mark_used("interval", *["resamples"] * bool(found[-1].interval.resamples))
        options.mark_used(*["level", "side"] * (not found[-1].share))
    if (target := options["target"]) is not None:
        if options.peek("loads"):
            raise InputError(
                "--target gives the safety factor for one load, so it cannot go with --loads. Leave one out."
            )
        high: Any = safety_factor(estimate, target, level=options["level"])
        try:
            value: Any = safety_factor(estimate, target)
        except InputError as error:  # After a proof load only the bound may have a factor.
            value = math.nan
            warn(f"The safety factor has only a bound. {error}", FitWarning)
        limits = QuantityInterval(0.0, high, options["level"], "auto", "upper")
        found.append(QuantityAsked(f"safety factor for {format_number(target)}", value, limits))
    return tuple(found)


def _quantities_page(rows: list[dict[str, Any]]) -> Page:
    def limits(row: dict[str, Any]) -> str:
        low, high = format_named(row, "low"), format_named(row, "high")
        words = {"lower": f"lower bound {low}", "upper": f"upper bound {high}"}.get(
            row["side"], f"interval {low} to {high}"
        )
        return f"{format_percent(row['level'])} {words}" + f" ({row['method']})" * (row["method"] != "auto")

    cells = [
        [row["quantity"], "-" if math.isnan(row["value"]) else format_number(row["value"]), limits(row)] for row in rows
    ]
    return Page().table(["quantity", "estimate", ""], cells, left=[True, False, True])


def estimate_from(
    data: Data, options: Options, structure: Structure | None, loss: Any = None
) -> tuple[Estimate, Comparison | None]:
    named, names = options["named"], inputs.split_list(options["shared"])
    method = options["method"] or ("bayes" if options["prior"] else "mle")
    estimator = Estimator(
        method,
        shared=names,
        priors=inputs.parse_priors(options["prior"], named),
        loss=loss,
        steps=options.peek("steps"),
    )
    if (formulas := inputs.formulas_of(options)) and method not in ("mle", "ifm"):
        raise InputError(f"The method {method!r} cannot allow for covariates. Use --formula with mle or ifm.")
    if method == "empirical":
        return empirical(data, structure, ties=options["ties"]), None
    texts = {role: options[f"{role}_marginal"] or options["marginal"] or "auto" for role in ROLES}
    inputs.require_known_strength(data, options)
    marginals = {role: inputs.side_of(text, named) for role, text in texts.items() if text.lower() != "auto"}
    if "stress" not in data._roles and not options.peek("stress_marginal"):
        marginals["stress"] = NO_STRESS
    text = options["copula"] or ("independence" if len(marginals) == 2 else "auto")
    copula = None if text.lower() == "auto" else parse_copula(text, named)
    comparison = None
    if copula is None or len(marginals) < 2:
        if method in ("median", "umvue", "e-bayes", "exact") or options["prior"]:
            raise InputError(
                f"{'A prior' if options['prior'] else f'The method {method!r}'} needs named families. "
                "Add --marginal, as in --marginal exponential."
            )
        fitter = "ifm" if method in ("ifm", "spacings") else "mle"
        comparison = compare(
            data,
            marginals,
            copula,
            structure=structure,
            criterion=options["criterion"],
            method=fitter,
            shared=names,
            formulas=formulas,
        )
        warn_of_untried(options, marginals=len(marginals) < 2, copulas=copula is None and data.paired)
        template = comparison.best.template
    else:
        template = StressStrength(**marginals, copula=copula, structure=structure)
    if comparison and comparison.best.method == method:
        return comparison.best, comparison
    if formulas:
        estimate: Estimate = fit_template(template, data, method, names, formulas=formulas)
    else:
        estimate = estimator._on(template, data, generator(options["seed"]), options["progress"])
    if estimate.method == "mcmc":
        options.mark_used("steps")
    if comparison is None and not options["copula"] and (caution := ignored_dependence(estimate)):
        warn(f"{caution} --copula auto chooses one.", FitWarning)
    return estimate, comparison


def warn_of_untried(options: Options, *, marginals: bool, copulas: bool) -> None:
    """The default candidates are the built-ins, whatever plug-ins are loaded. Say so for the parts that used them."""
    for kind, flag, built_in, used_defaults in (
        (Marginal, "--marginal", "weibull", marginals),
        (Copula, "--copula", "frank", copulas),
    ):
        if options.peek("plug_ins") and used_defaults and (names := own_families(kind, options["named"])):
            warn(
                f"The default candidates are built-in families, so {', '.join(names)} from --plugin "
                f"{'was' if len(names) == 1 else 'were'} not tried. To rank them together, name every candidate, "
                f"as in: copulass compare {flag} {','.join([*names, built_in])}",
                FitWarning,
            )
