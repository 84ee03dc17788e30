"""``copulass compare``."""

from __future__ import annotations

import click

from ..analyses.layout import formulas_by_role
from ..data import ROLES, Data
from ..estimates import comparison
from ..io.saved import is_saved_fit, load
from ..io.text import parse_copula
from ..models.assumptions import CONDITIONS
from ..models.description import describe_model
from ..report.text.tables import comparison_page
from . import inputs
from . import options as shared
from .command import Command, Options, Result, describe_assumptions, describe_limits, records, write_table
from .fit import warn_of_untried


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
@shared.structure
@shared.proof_load
@shared.formulas
@shared.conditions
@shared.shared
@click.option(
    "--criterion", type=click.Choice(comparison.CRITERIA, case_sensitive=False), default="aic", show_default=True
)
@click.option("--method", type=click.Choice(["mle", "ifm"], case_sensitive=False), default="mle", show_default=True)
@shared.output
@shared.common
def compare(options: Options) -> Result:
    """Fit candidate models to FILE, or to the data of a saved fit, and rank them.

    \b
    copulass compare tests.csv --strength rural --stress urban --marginal ge,weibull
    """
    source, named = inputs.open_source(options["file"]), options["named"]
    saved = load(source) if is_saved_fit(source.getvalue()) else None
    data = saved.data if saved else inputs.read_data(source, options)
    texts = {role: inputs.split_list(options[f"{role}_marginal"] or options["marginal"]) for role in ROLES}
    if saved and _names_own_columns(data, options):
        options.mark_used(*ROLES)
    if "stress" not in data._roles and not options.peek("stress_marginal"):
        texts["stress"] = []
    marginals = {role: [inputs.side_of(text, named) for text in given] for role, given in texts.items() if given}
    if saved and saved.template:  # A side with no sample stays as it was known.
        known = {role: [getattr(saved.template, role)] for role in ROLES if role not in data._roles}
        marginals |= {role: given for role, given in known.items() if not options.peek(f"{role}_marginal")}
    else:
        inputs.require_known_strength(data, options)
    copulas = [parse_copula(text, named) for text in inputs.split_list(options["copula"])]
    structure = saved.structure if saved and not options["structure"] else inputs.structure_for(data, options)
    settings = {name: options[name] for name in ("criterion", "method")}
    settings["formulas"] = inputs.formulas_of(options) or (formulas_by_role(saved) if saved else None)
    common = inputs.split_list(options["shared"])
    kept = [step for step in saved._assumed.steps if step.name != "structure"] if saved else []
    assumed = [*kept, *inputs.assumptions(options, {})]
    if saved:
        options.refuse_unused(
            f"{source.name} is a saved fit, whose data are already read.", pending=["marginal", "at", "over"]
        )
    options.refuse_unused(pending=["at", "over"])
    result = comparison.compare(data, marginals, copulas or None, structure=structure, shared=common, **settings)
    conditions = inputs.conditions_for(result.best, options) or [(CONDITIONS, saved and saved._assumed.conditions)]
    result = result._assuming([*conditions, *assumed])
    warn_of_untried(options, marginals=not marginals.keys() >= set(data._roles), copulas=not copulas and data.paired)
    write_table(result, options["output"])
    interval, has_stress = result.best._interval_to_show(), result.best._has_reliability
    values = {
        "reliability": result.reliability() if has_stress else None,
        "failure_probability": result.failure_probability() if has_stress else None,
        **describe_assumptions(result.best),
        "criterion": result.criterion,
        "interval": interval and describe_limits(interval),
    }
    return lambda: comparison_page(result, interval).text(), values | {
        "best": describe_model(result.best._shown_model),
        "table": records(result.table),
    }


def _names_own_columns(data: Data, options: Options) -> bool:
    """Whether --strength and --stress only repeat what a saved fit holds."""
    given = {"strength": inputs.split_list(options.peek("strength")), "stress": [options.peek("stress")]}
    return all(tuple(given[role]) == data.names[role] for role in ROLES)
