"""From data and the options that name families and an estimator, to an estimate."""

from __future__ import annotations

from typing import Any

from ..copulas import Copula
from ..data import ROLES, Data
from ..errors import FitWarning, InputError, warn
from ..estimates.comparison import Comparison, compare
from ..estimates.empirical import empirical
from ..io.text import own_families, parse_copula, parse_side
from ..marginals import Marginal
from ..models.stress_strength import StressStrength
from ..models.structures import Structure
from ..numerics.arrays import generator
from ..report.summary import ignored_dependence
from ..simulation.estimators import Estimator
from . import inputs
from .given import Options


def estimate_from(
    data: Data, options: Options, structure: Structure | None, loss: Any = None
) -> tuple[Any, Comparison | None]:
    named, names = options["named"], inputs.split_list(options["shared"])
    method = options["method"] or ("bayes" if options["prior"] else "mle")
    estimator = Estimator(
        method,
        shared=names,
        priors=inputs.parse_priors(options["prior"], named),
        loss=loss,
        steps=options.peek("steps"),
    )
    if method == "empirical":
        return empirical(data, structure, ties=options["ties"]), None
    texts = {role: options[f"{role}_marginal"] or options["marginal"] or "auto" for role in ROLES}
    marginals = {role: parse_side(text, named) for role, text in texts.items() if text.lower() != "auto"}
    inputs.require_known_sides(data, [role for role in ROLES if options.peek(f"{role}_marginal")])
    text = options["copula"] or ("independence" if len(marginals) == 2 else "auto")
    copula = None if text.lower() == "auto" else parse_copula(text, named)
    comparison = None
    if copula is None or len(marginals) < 2:
        if method in ("median", "umvue", "e-bayes", "exact") or options["prior"]:
            raise InputError(
                f"{'A prior' if options['prior'] else f'The method {method!r}'} needs named families. "
                "Add --marginal, as in --marginal exponential."
            )
        fitter = "ifm" if method in ("ifm", "spacings") else "mle"
        comparison = compare(
            data, marginals, copula, structure=structure, criterion=options["criterion"], method=fitter, shared=names
        )
        warn_of_untried(options, marginals=len(marginals) < 2, copulas=copula is None and data.paired)
        template = comparison.best.template
    else:
        template = StressStrength(**marginals, copula=copula, structure=structure)
    if comparison and comparison.best.method == method:
        return comparison.best, comparison
    estimate = estimator._on(template, data, generator(options["seed"]), options["progress"])
    if estimate.method == "mcmc":
        options.mark_used("steps")
    if comparison is None and not options["copula"] and (caution := ignored_dependence(estimate)):
        warn(f"{caution} --copula auto chooses one.", FitWarning)
    return estimate, comparison


def warn_of_untried(options: Options, *, marginals: bool, copulas: bool) -> None:
    """The default candidates are the built-ins, whatever plug-ins are loaded. Say so for the parts that used them."""
    for kind, flag, built_in, used_defaults in (
        (Marginal, "--marginal", "weibull", marginals),
        (Copula, "--copula", "frank", copulas),
    ):
        if options.peek("plug_ins") and used_defaults and (names := own_families(kind, options["named"])):
            warn(
                f"The default candidates are built-in families, so {', '.join(names)} from --plugin "
                f"{'was' if len(names) == 1 else 'were'} not tried. To rank them together, name every candidate, "
                f"as in: copulass compare {flag} {','.join([*names, built_in])}",
                FitWarning,
            )
