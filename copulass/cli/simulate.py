"""``copulass simulate``."""

from __future__ import annotations

import re
from typing import Any

import click

from ..cases.commands import table_of
from ..cases.keys import KEYS
from ..cases.subjects import model_of, varying_roles
from ..data import ROLES
from ..errors import InputError, check_choice, check_count, collected_warnings
from ..estimates.by_name import ESTIMATORS, takes
from ..inference.likelihood.space import default_template
from ..io.text import parse_call, parse_loss, parse_prior
from ..models.description import describe_model
from ..models.stress_strength import StressStrength
from ..report.json import records
from ..simulation.estimators import Estimator
from ..simulation.simulate import Size
from ..simulation.simulate import simulate as run_study
from . import inputs
from . import options as shared
from .command import Command, Options, Result, write_file, write_plot, write_table
from .requests import subject_from


@click.command(cls=Command, short_help="Measure estimators on samples from a known model.")
@shared.model
@click.option("--copula", metavar="FAMILY", help="The true copula. [default: independence]")
@click.option(
    "--estimator",
    "--estimators",
    multiple=True,
    default=["mle"],
    metavar="NAME",
    help=(
        f'One of {", ".join(ESTIMATORS)}, with any options, as in "mle(interval=profile)". Repeat it, or use commas. '
        "[default: mle]"
    ),
)
@click.option(
    "--size",
    "--sizes",
    multiple=True,
    default=["30"],
    metavar="N",
    help="Pairs, or 20x50 for unpaired strengths and stresses; 20x0 takes the stress as known. [default: 30]",
)
@click.option("--replications", type=int, default=1000, show_default=True)
@shared.template
@shared.keys("design", "shared", "priors", "loss")
@click.option("--risk", multiple=True, metavar="LOSS", help='Add the mean of this loss, as in "linex(a=2)".')
@shared.keys("level", "seed")
@click.option("--jobs", "--n-jobs", type=int, default=1, show_default=True, help="Processes; -1 for one a core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@shared.progress
@shared.plot
@click.option("--plot-x", type=click.Choice(["size", "reliability"]), help="[default: the size, if several]")
@shared.output
@click.option("--measures", multiple=True, metavar="LIST", help="For LaTeX, as in bias,mse,coverage.")
@click.option("--digits", type=int, help="For LaTeX: decimals. [default: 4, and 3 significant digits]")
@click.option("--quantity", multiple=True, metavar="NAME", help="For LaTeX: reliability, or a parameter.")
@shared.common
def simulate(options: Options) -> Result:
    """Draw samples from a known model or a saved fit, and tabulate bias, MSE and coverage.

    A list in a family, as in "frank([2, 5])", makes a grid of true models. In --design, a share such as
    "strength=typeii(60%)" stands for that much of each size.

    \b
    copulass simulate --strength "ge(3, 2)" --stress "ge(4, 6)" --copula "frank(2)" --estimator ifm,mle --size 20,50
    """
    model = model_of(subject_from(options, as_known=True))
    sizes = [_size(text) for text in inputs.split_list(options["size"])]
    sampled = [role for role in varying_roles(model) if all(isinstance(n, int) or n[ROLES.index(role)] for n in sizes)]
    paired = all(isinstance(size, int) for size in sizes) and len(sampled) == 2
    estimators = {
        text: _estimator(text, model, paired, sampled, options) for text in inputs.split_list(options["estimator"])
    }
    if any(estimator.interval for estimator in estimators.values()):
        options.mark_used("level")
    settings = {name: options[name] for name in ("replications", "scheduler", "progress")}
    settings["design"] = inputs.design_by_size(options)
    settings["loss"] = {text: parse_loss(text) for text in inputs.split_list(options["risk"])}
    across, layout = options["plot_x"] if options["plot"] else None, _latex_layout(options)
    if not options["scheduler"]:
        settings["n_jobs"] = options["jobs"]
    options.refuse_unused()
    if layout and layout["quantities"] != ["reliability"]:  # A trial shows a mistyped one before the long run.
        with collected_warnings():
            trial = run_study(model, estimators, sizes[-1:], 2, rng=0, design=settings["design"])
        for name in layout["quantities"] if not trial.table["failed"].any() else ():
            check_choice("quantity", name, trial.table["quantity"].unique())
    study = run_study(model, estimators, sizes, rng=options["seed"], level=options.peek("level"), **settings)
    if layout:
        write_file(lambda path: study.to_latex(path, **layout), options["output"])
    else:
        write_table(study, options["output"])
    write_plot(lambda: study.plot(x=across), options["plot"])
    return study.summary, {
        "model": describe_model(model),
        "replications": study.replications,
        "table": records(study.table),
    }


def _latex_layout(options: Options) -> dict[str, Any]:
    """Return the layout of a LaTeX table, if one is asked for. A mistyped measure is refused before the study."""
    if not (options["output"] or "").lower().endswith(".tex"):
        return {}
    figures = [
        "mean",
        "bias",
        "mse",
        "length",
        "coverage",
        *(f"risk_{text}" for text in inputs.split_list(options["risk"])),
    ]
    valid = [*figures, *(f"{name}_se" for name in figures), "failed", "failed_intervals", "warned"]
    measures = [check_choice("measure", name, valid) for name in inputs.split_list(options["measures"])]
    quantities = inputs.split_list(options["quantity"]) or ["reliability"]
    return {
        "measures": measures or None,
        "digits": options["digits"] and check_count("--digits", options["digits"], 0, 15),
        "quantities": quantities,
    }


def _estimator(text: str, truth: StressStrength, paired: bool, sampled: list[str], options: Options) -> Estimator:
    """Return an estimator as written, with those of the command's options that it has a use for."""
    name, args, keywords = parse_call(text)
    method, named = Estimator(name).method, options["named"]
    if keywords.keys() & {"template", "priors", "loss"}:
        raise InputError("Give an estimator's template, priors and loss with --fit-marginal, --prior and --loss.")
    if takes(method, "shared") and "shared" not in keywords:
        keywords["shared"] = inputs.split_list(options["shared"])
    if takes(method, "priors"):
        priors = table_of(KEYS["priors"], options["priors"])
        keywords["priors"] = dict(parse_prior(f"{name}={prior}", named) for name, prior in priors.items())
    if takes(method, "loss") and options["loss"]:
        keywords["loss"] = parse_loss(options["loss"])
    fitted = {} if method == "empirical" else inputs.fitted_parts(options, sampled)
    template = default_template(truth, method, paired, sampled).replace(**fitted) if fitted else None
    if template and template.batch_shape:
        raise InputError("In a grid, --fit-marginal and --fit-copula need the known parts to be the same throughout.")
    estimator = Estimator(name, *args, template=template, **keywords)
    if estimator.interval is None and keywords.keys() & {"side", "resamples"}:
        raise InputError(f"{text!r:.80} has no interval, so it has no use for side or resamples. Leave them out.")
    return estimator


def _size(text: str) -> Size:
    found = re.fullmatch(r"\(?\s*(\d{1,12})(?:\s*[x:+,]\s*(\d{1,12}))?\s*\)?", text)
    if not found:
        raise InputError(f"--size takes a number of pairs, or 20x50 for unpaired samples; got {text!r:.60}.")
    return (int(found[1]), int(found[2])) if found[2] else int(found[1])
