"""``copulass scenarios``."""

from __future__ import annotations

from dataclasses import asdict

import click

from ..errors import InputError
from ..io.text import parse_copula
from ..models.description import describe_model
from ..studies import dependence
from . import options as shared
from .given import Options
from .output import Command, Result, records, write_plot, write_table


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
@click.option("--failure-probability", "--target", type=float, help="Add the safety factor that reaches this.")
@shared.plot
@click.option("--plot-y", type=click.Choice(["failure-probability", "reliability"]), default="failure-probability")
@click.option("--plot-x", type=click.Choice(["tau", "theta"]), default="tau")
@shared.output
@shared.common
def scenarios(options: Options) -> Result:
    """Keep the marginals of a known model or a saved fit, and vary the copula.

    \b
    copulass scenarios --strength "weibull(12, 1000)" --stress "weibull(4, 200)" --tau 0,0.25,0.5
    """
    model = shared.build_model(options, None)
    copulas = [parse_copula(text, options["named"]) for text in shared.split_list(options["copula"])]
    is_swept = not copulas or any(copula.unknown for copula in copulas)
    taus = _taus(options["tau"]) if is_swept else []
    axes = (options["plot_y"].replace("-", "_"), options["plot_x"]) if options["plot"] else ()
    target = options["failure_probability"]
    options.refuse_unused()
    result = dependence.scenarios(model, copulas or None, taus or None, failure_probability=target)
    write_plot(lambda: result.plot(*axes), options["plot"])
    write_table(result, options["output"])
    values = {
        "model": describe_model(model),
        "independent": asdict(result.independent),
        "bounds": result.bounds and asdict(result.bounds),
    }
    return result.summary, values | {"table": records(result.table)}


def _taus(texts: tuple[str, ...]) -> list[float]:
    try:
        return [float(text) for text in shared.split_list(texts)]
    except ValueError:
        raise InputError(
            f"--tau takes numbers with commas between, as in 0,0.25,0.5; got {','.join(texts)!r}."
        ) from None
