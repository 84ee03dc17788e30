"""``copulass sensitivity``."""

from __future__ import annotations

import click

from ..analyses.sensitivity import sensitivity as sensitivity_of
from . import inputs
from . import options as shared
from .given import Options
from .output import Command, Result, records, write_outputs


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
    subject = inputs.model_or_fit(options, options["copula"])
    options.refuse_unused()
    result = sensitivity_of(subject)
    write_outputs(result, options)
    values = {name: getattr(result, name) for name in ("failure_probability", "failure_point", "worth", "more_data")}
    return result.summary, values | {"table": records(result.table)}
