"""``copulass life``."""

from __future__ import annotations

import click

from ..analyses.life import DEFAULT_LOADS
from ..analyses.life import life as service_life
from ..estimates.fit import Fit
from ..io.text import parse_wear
from ..models.description import describe_model
from . import inputs
from . import options as shared
from .given import Options
from .output import Command, Result, records, write_outputs


@click.command(cls=Command, short_help="Compute R after many loads on one strength.")
@shared.model
@shared.copula
@click.option("--loads", multiple=True, metavar="LIST", help="As in 1,1000,1e6. [default: each power of ten to 1e6]")
@click.option(
    "--retained",
    "--wear",
    metavar="LAW",
    help='The share of strength left for load i: "linear(0.004)" is 1 - 0.004 i. Or "exponential(RATE)", '
    'or "power(RATE, EXPONENT)".',
)
@shared.level
@shared.side
@shared.plot
@shared.output
@shared.common
def life(options: Options) -> Result:
    """Compute R after many loads, for a known model, or with confidence limits for a saved fit.

    \b
    copulass life --strength "weibull(12, 1000)" --stress "weibull(4, 200)" --loads 1,1000,1e6
    """
    subject = inputs.model_or_fit(options, options["copula"])
    limits = {name: options[name] for name in ("level", "side")} if isinstance(subject, Fit) else {}
    loads = inputs.numbers_of("--loads", options["loads"]) or DEFAULT_LOADS
    retained = parse_wear(options["retained"]) if options["retained"] else None
    options.refuse_unused("Limits need a saved fit, with none of its parts replaced.")
    result = service_life(subject, loads, retained, **limits)
    write_outputs(result, options)
    values = {"level": result.level, "side": result.side, "method": result.method, "table": records(result.table)}
    return result.summary, {"model": describe_model(inputs.model_of(subject))} | values
