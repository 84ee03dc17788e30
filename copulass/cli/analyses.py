"""The commands that ask a question of a known model or a saved fit."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import click

from ..analyses import planning
from ..analyses.life import DEFAULT_LOADS
from ..analyses.life import life as service_life
from ..analyses.scenarios import MEASURES
from ..analyses.scenarios import scenarios as run_scenarios
from ..analyses.sensitivity import sensitivity as sensitivity_of
from ..cases.asking import Question, ask
from ..cases.description import facts_of_model, marginals_of, moments_of
from ..cases.findings import Findings
from ..cases.subjects import model_of, point_model_of, what_if_in_words
from ..data import ROLES
from ..errors import FitWarning, warn
from ..estimates.estimate import estimate_of
from ..estimates.subject import Subject
from ..inference.intervals.limits import Confidence
from ..io.text import parse_copula, parse_wear
from ..models.description import describe_model
from ..models.stress_strength import ROUTES
from ..report.json import describe_assumptions, describe_limits, records
from ..report.page import Page
from ..report.text.summary import model_page
from ..report.text.tables import add_assumptions, describe_interval
from . import inputs
from . import options as shared
from .command import Command, Options, Result, write_outputs, write_plot, write_table
from .requests import subject_from


@click.command(cls=Command, short_help="Compute R for a known model, or with its bound for a saved fit.")
@shared.model
@shared.copula
@click.option("--method", type=click.Choice(ROUTES, case_sensitive=False), default="auto", show_default=True)
@shared.keys("level", "side")
@shared.plot
@shared.common
def reliability(options: Options) -> Result:
    """Compute R and the failure probability of a known model, or with confidence limits for a saved fit.

    \b
    copulass reliability --strength "weibull(3, 10)" --stress "weibull(2, 5)" --copula "frank(5)"
    """
    subject = subject_from(options)
    model = point_model_of(subject, "copulass reliability")
    result, facts, moments = model.evaluate(options["method"]), facts_of_model(model), moments_of(marginals_of(model))
    values = asdict(result) | _describe(subject) | {"moments": moments}
    if estimate_of(subject):
        findings = ask(subject, Question(Confidence(options["level"], options["side"])))
        where = "the posterior medians" if findings.is_posterior else "the estimates"
        page = _page_of_estimate(findings, model_page(f"The model at {where}", result, facts, moments))
        values["interval"] = describe_limits(findings.interval)
        values["bound"] = describe_limits(findings.bound_beside_interval)
    else:
        options.refuse_unused(pending=["level", "side"])
        options.refuse_unused("Limits need a saved fit.")
        page = model_page("Stress-strength reliability of a known model", result, facts, moments)
    write_plot(model.plot, options["plot"])
    return page.text, values


def _page_of_estimate(findings: Findings, of_model: Page) -> Page:
    """Return the claim first, as in a summary, and then the model at the estimates."""
    page = Page("Stress-strength reliability of a saved fit").lead(findings.worded_claim)
    if findings.interval:
        page.paragraphs([f"R has the {describe_interval(findings.interval)}."])
    add_assumptions(page, findings.what_if).extend(of_model)
    for warning in findings.against("warning"):
        warn(warning, FitWarning)
    return page.paragraphs(findings.against("note"), "Note")


def _describe(subject: Subject) -> dict[str, Any]:
    return {"model": describe_model(model_of(subject))} | describe_assumptions(what_if_in_words(subject))


class _Axis(click.Choice):
    """The usual choices, and any other name, which the plot checks against its parameters."""

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return value


@click.command(cls=Command, short_help="See how far the dependence could move the answer.")
@shared.model
@click.option(
    "--copula",
    "--copulas",
    multiple=True,
    metavar="FAMILY",
    help="Swept over tau, unless its parameter is given. Repeat it, or use commas.",
)
@click.option("--tau", multiple=True, metavar="LIST", help="Kendall's tau, as in 0,0.25,0.5. [default: -0.5 to 0.75]")
@click.option("--spearman", multiple=True, metavar="LIST", help="Spearman's rho, in place of tau.")
@click.option("--pearson", multiple=True, metavar="LIST", help="Pearson's correlation, in place of tau.")
@click.option("--level", type=float, help="For a saved fit: give each scenario confidence limits at this level.")
@shared.keys("side")
@click.option("--failure-probability", "--target", type=float, help="Add the safety factor that reaches this.")
@shared.plot
@click.option("--plot-y", type=click.Choice(["failure-probability", "reliability", "safety-factor"]))
@click.option("--plot-x", type=_Axis([*MEASURES, "theta"]), help="Or the name of an array parameter.")
@shared.output
@shared.common
def scenarios(options: Options) -> Result:
    """Keep the marginals of a known model or a saved fit, and vary the copula.

    \b
    copulass scenarios --strength "weibull(12, 1000)" --stress "weibull(4, 200)" --tau 0,0.25,0.5
    """
    subject: Any = subject_from(options, takes_copula=False)
    copulas = [parse_copula(text, options["named"]) for text in inputs.split_list(options["copula"])]
    is_swept = not copulas or any(copula.unknown for copula in copulas)
    settings: dict[str, Any] = {
        name: inputs.numbers_of(f"--{name}", options[name]) or None for name in MEASURES if is_swept
    }
    settings |= {name: options[name] for name in ("failure_probability", "level", "side")}
    axes = (options["plot_y"] and options["plot_y"].replace("-", "_"), options["plot_x"]) if options["plot"] else ()
    options.refuse_unused()
    result = run_scenarios(subject, copulas or None, **settings)
    write_plot(lambda: result.plot(*axes), options["plot"])
    write_table(result, options["output"])
    values: dict[str, Any] = {
        **_describe(subject),
        "independent": asdict(result.independent),
        "bounds": result.bounds and asdict(result.bounds),
    }
    values["worst"] = None if result.worst is None else records(result.worst.to_frame().T)[0]
    return result.summary, values | {"table": records(result.table)}


@click.command(cls=Command, short_help="Compute R after many loads on one strength.")
@shared.model
@shared.copula
@click.option("--loads", multiple=True, metavar="LIST", help="As in 1,1000,1e6. [default: each power of ten to 1e6]")
@shared.keys("retained", "level", "side")
@shared.plot
@shared.output
@shared.common
def life(options: Options) -> Result:
    """Compute R after many loads, for a known model, or with confidence limits for a saved fit.

    \b
    copulass life --strength "weibull(12, 1000)" --stress "weibull(4, 200)" --loads 1,1000,1e6
    """
    subject: Any = subject_from(options)
    limits = {name: options[name] for name in ("level", "side")} if estimate_of(subject) else {}
    loads = inputs.numbers_of("--loads", options["loads"]) or DEFAULT_LOADS
    retained = parse_wear(options["retained"]) if options["retained"] else None
    options.refuse_unused("Limits need a saved fit.")
    result = service_life(subject, loads, retained, **limits)
    write_outputs(result, options)
    values = {"level": result.level, "side": result.side, "method": result.method, "table": records(result.table)}
    return result.summary, _describe(subject) | values


@click.command(cls=Command, short_help="See which parameters, and which data, matter most.")
@shared.model
@shared.copula
@shared.plot
@shared.output
@shared.common
def sensitivity(options: Options) -> Result:
    """Give the failure probability's derivative and elasticity for each parameter of a known model or a saved fit.

    \b
    copulass sensitivity --strength "normal(500, 30)" --stress "normal(250, 25)"
    """
    subject: Any = subject_from(options)
    options.refuse_unused()
    result = sensitivity_of(subject)
    write_outputs(result, options)
    values = {name: getattr(result, name) for name in ("failure_probability", "failure_point", "worth", "more_data")}
    values |= {"worth_of_lots": result.worth_of_lots} if result.worth_of_lots else {}
    return result.summary, values | describe_assumptions(what_if_in_words(subject)) | {"table": records(result.table)}


@click.command(cls=Command, short_help="Find how many tests it takes to show a target R.")
@shared.model
@shared.copula
@click.option("--reliability", type=float, required=True, help="The R to be shown.")
@click.option("--confidence", type=float, default=0.9, show_default=True, help="Of the lower bound.")
@click.option("--power", type=float, default=0.8, show_default=True, help="The chance of showing it.")
@shared.keys("design")
@click.option("--known", type=click.Choice(ROLES), help="Take this side as known, and test only the other.")
@shared.template
@shared.keys("shared")
@click.option("--replications", type=int, default=500, show_default=True, help="Simulated tests at each size.")
@shared.keys("seed")
@shared.progress
@shared.plot
@shared.output
@shared.common
def plan(options: Options) -> Result:
    """Find the smallest sample whose lower bound on R is likely to reach a target, if a model or a saved fit is right.

    In --design, a share such as "strength=typeii(60%)" stands for that much of each size.

    \b
    copulass plan --strength "exponential(1)" --stress "exponential(19)" --reliability 0.9
    """
    subject: Any = subject_from(options)
    truth, usual = planning.truth_of(subject), planning.usual_template(subject)
    fitted = inputs.fitted_parts(options, [role for role in ROLES if getattr(usual, role).unknown])
    if known := options["known"]:
        fitted |= {known: getattr(truth, known), "copula": truth.copula}
    settings = {name: options[name] for name in ("reliability", "confidence", "power", "progress")}
    settings |= {"design": inputs.design_by_size(options), "shared": inputs.split_list(options["shared"])}
    options.refuse_unused(pending=["replications"])
    template = usual.replace(**fitted) if fitted else None
    result = planning.plan(
        subject, **settings, rng=options["seed"], template=template, replications=options.peek("replications")
    )
    if result.method == "simulation":
        options.mark_used("replications")
    options.refuse_unused("This plan comes from the exact distribution.")
    write_outputs(result, options)
    names = ("size", "size_error", "zero_failure_size", "method", "reliability", "confidence", "power")
    values = {name: getattr(result, name) for name in names} | {"table": records(result.table)}
    if result.conditions is not None:
        values["conditions"] = records(result.conditions)
    return result.summary, values | _describe(subject) | {"template": describe_model(template or usual)}
