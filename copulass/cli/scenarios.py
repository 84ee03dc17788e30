"""``copulass scenarios``."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import click

from ..analyses.scenarios import scenarios as run_scenarios
from ..analyses.sweeps import MEASURES
from ..io.text import parse_copula
from ..models.description import describe_model
from . import inputs
from . import options as shared
from .given import Options
from .output import Command, Result, records, write_plot, write_table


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
@shared.side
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
    subject = inputs.model_or_fit(options, None)
    model = inputs.model_of(subject)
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
        "model": describe_model(model),
        "independent": asdict(result.independent),
        "bounds": result.bounds and asdict(result.bounds),
    }
    values["worst"] = None if result.worst is None else records(result.worst.to_frame().T)[0]
    return result.summary, values | {"table": records(result.table)}
