"""``copulass simulate``."""

from __future__ import annotations

import re
from typing import Any

import click

from ..data import ROLES
from ..errors import InputError
from ..inference.estimators.named import ESTIMATORS, Estimator, default_template, takes
from ..io.text import parse_call, parse_copula, parse_design, parse_loss, parse_marginal
from ..models.description import describe_model
from ..models.stress_strength import StressStrength
from ..studies import simulation
from . import options as shared
from .given import Options
from .output import Command, Result, records, write_plot, write_table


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
@click.option(
    "--fit-marginal", metavar="FAMILY", help='What is fitted, as in "ptl(power=2)". [default: the true families]'
)
@click.option("--fit-copula", metavar="FAMILY")
@shared.design
@shared.shared
@shared.priors
@click.option("--loss", help='For Bayes: "squared", "entropy(k=1)" or "linex(a=2)".')
@shared.level
@shared.seed
@click.option("--jobs", "--n-jobs", type=int, default=1, show_default=True, help="Processes; -1 for one a core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@shared.progress
@shared.plot
@shared.output
@shared.common
def simulate(options: Options) -> Result:
    """Draw samples from a known model or a saved fit, and tabulate bias, MSE and coverage.

    \b
    copulass simulate --strength "ge(3, 2)" --stress "ge(4, 6)" --copula "frank(2)" --estimator ifm,mle --size 20,50
    """
    model = shared.build_model(options, options["copula"])
    sizes = [_size(text) for text in shared.split_list(options["size"])]
    sampled = [role for role in ROLES if getattr(model, role)._fixed_value() is None]
    sampled = [role for role in sampled if all(isinstance(n, int) or n[ROLES.index(role)] for n in sizes)]
    paired = all(isinstance(size, int) for size in sizes) and len(sampled) == 2
    estimators = {
        text: _estimator(text, model, paired, sampled, options) for text in shared.split_list(options["estimator"])
    }
    if any(estimator.interval for estimator in estimators.values()):
        options.mark_used("level")
    settings = {name: options[name] for name in ("replications", "scheduler", "progress")}
    settings["design"] = parse_design(options["design"])
    if not options["scheduler"]:
        settings["n_jobs"] = options["jobs"]
    options.refuse_unused()
    study = simulation.simulate(model, estimators, sizes, rng=options["seed"], level=options.peek("level"), **settings)
    write_plot(study.plot, options["plot"])
    write_table(study, options["output"])
    return study.summary, {
        "model": describe_model(model),
        "replications": study.replications,
        "table": records(study.table),
    }


def _estimator(text: str, truth: StressStrength, paired: bool, sampled: list[str], options: Options) -> Estimator:
    """An estimator as written, with those of the command's options that it has a use for."""
    name, args, keywords = parse_call(text)
    method, named = Estimator(name).method, options["named"]
    if keywords.keys() & {"template", "priors", "loss"}:
        raise InputError("Give an estimator's template, priors and loss with --fit-marginal, --prior and --loss.")
    if takes(method, "shared") and "shared" not in keywords:
        keywords["shared"] = shared.split_list(options["shared"])
    if takes(method, "priors"):
        keywords["priors"] = shared.parse_priors(options["prior"], named)
    if takes(method, "loss") and options["loss"]:
        keywords["loss"] = parse_loss(options["loss"])
    fitted: dict[str, Any] = {}
    if method != "empirical" and options["fit_marginal"]:
        fitted |= dict.fromkeys(sampled, parse_marginal(options["fit_marginal"], named))
    if method != "empirical" and options["fit_copula"]:
        fitted["copula"] = parse_copula(options["fit_copula"], named)
    template = default_template(truth, method, paired, sampled).replace(**fitted) if fitted else None
    estimator = Estimator(name, *args, template=template, **keywords)
    if estimator.interval is None and keywords.keys() & {"side", "resamples"}:
        raise InputError(f"{text!r:.80} has no interval, so it has no use for side or resamples. Leave them out.")
    return estimator


def _size(text: str) -> simulation.Size:
    found = re.fullmatch(r"\(?\s*(\d{1,12})(?:\s*[x:+,]\s*(\d{1,12}))?\s*\)?", text)
    if not found:
        raise InputError(f"--size takes a number of pairs, or 20x50 for unpaired samples; got {text!r:.60}.")
    return (int(found[1]), int(found[2])) if found[2] else int(found[1])
