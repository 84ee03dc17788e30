"""``copulass reliability``."""

from __future__ import annotations

from dataclasses import asdict

import click

from ..models.description import describe_model
from ..models.stress_strength import ROUTES
from ..report.marginals import describe_moments, known_marginals
from ..report.summary import model_page
from . import inputs
from . import options as shared
from .given import Options
from .output import Command, Result, write_plot


@click.command(cls=Command, short_help="Compute R for a model with known parameters.")
@shared.model
@shared.copula
@click.option("--method", type=click.Choice(ROUTES, case_sensitive=False), default="auto", show_default=True)
@shared.plot
@shared.common
def reliability(options: Options) -> Result:
    """Compute R and the failure probability of a known model, or of a saved fit.

    \b
    copulass reliability --strength "weibull(3, 10)" --stress "weibull(2, 5)" --copula "frank(5)"
    """
    model = inputs.build_model(options, options["copula"])
    model._require_single("copulass reliability")
    result = model.evaluate(options["method"])
    write_plot(model.plot, options["plot"])
    described = {"model": describe_model(model), "moments": describe_moments(known_marginals(model))}
    return lambda: model_page(model, result).text(), asdict(result) | described
