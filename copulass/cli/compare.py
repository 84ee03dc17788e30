"""``copulass compare``: its options are a case, whose candidates it ranks."""

from __future__ import annotations

import click

from ..cases.ranking import compare_candidates, ranking_of
from ..report.json import describe_assumptions, describe_limits, records
from ..report.text.tables import comparison_page
from . import options as shared
from .command import Command, Options, Result, write_table
from .requests import request_from


@click.command(cls=Command, short_help="Rank candidate marginals and copulas on a file of data.")
@shared.data
@click.option(
    "--marginal",
    "--marginals",
    multiple=True,
    metavar="FAMILY",
    help="A candidate for both sides. Repeat it, or use commas. [default: the built-ins]",
)
@click.option("--strength-marginal", multiple=True, metavar="FAMILY")
@click.option("--stress-marginal", multiple=True, metavar="FAMILY")
@click.option(
    "--copula", "--copulas", multiple=True, metavar="FAMILY", help="A candidate copula. [default: the built-ins]"
)
@shared.keys("structure", "proof_load", "formulas", "at", "over", "shared", "criterion")
@click.option("--method", type=click.Choice(["mle", "ifm"], case_sensitive=False), default="mle", show_default=True)
@shared.output
@shared.common
def compare(options: Options) -> Result:
    """Fit candidate models to FILE, or to the data of a saved fit, and rank them.

    \b
    copulass compare tests.csv --strength rural --stress urban --marginal ge,weibull
    """
    comparison = compare_candidates(request_from(options))
    options.refuse_unused()
    write_table(comparison, options["output"])
    ranking = ranking_of(comparison)
    reliability, failure_probability = ranking.averaged or (None, None)
    return lambda: comparison_page(ranking).text(), {
        "reliability": reliability,
        "failure_probability": failure_probability,
        **describe_assumptions(ranking.what_if),
        "criterion": comparison.criterion,
        "interval": describe_limits(ranking.interval),
        "best": ranking.best_model,
        "table": records(comparison.table),
    }
