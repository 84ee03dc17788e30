"""``copulass plan``."""

from __future__ import annotations

import click

from ..analyses import planning
from ..data import ROLES
from ..models.description import describe_model
from . import inputs
from . import options as shared
from .given import Options
from .output import Command, Result, records, write_outputs


@click.command(cls=Command, short_help="Find how many tests it takes to show a target R.")
@shared.model
@shared.copula
@click.option("--reliability", type=float, required=True, help="The R to be shown.")
@click.option("--confidence", type=float, default=0.9, show_default=True, help="Of the lower bound.")
@click.option("--power", type=float, default=0.8, show_default=True, help="The chance of showing it.")
@shared.design
@click.option("--known", type=click.Choice(ROLES), help="Take this side as known, and test only the other.")
@shared.template
@shared.shared
@click.option("--replications", type=int, default=500, show_default=True, help="Simulated tests at each size.")
@shared.seed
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
    subject = inputs.model_or_fit(options, options["copula"])
    truth, usual = inputs.model_of(subject), planning.usual_template(subject)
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
    options.refuse_unused("This plan comes from the exact law.")
    write_outputs(result, options)
    names = ("size", "size_error", "zero_failure_size", "method", "reliability", "confidence", "power")
    values = {name: getattr(result, name) for name in names} | {"table": records(result.table)}
    return result.summary, values | {"model": describe_model(truth), "template": describe_model(template or usual)}
