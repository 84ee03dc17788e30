"""The summary of an estimate: the answer, what it rests on, and what to beware of."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..data import ROLES, Data
from ..errors import CopulassError, collected_warnings
from ..estimates.empirical import Empirical, empirical
from ..estimates.estimate import Estimate, default_interval
from ..estimates.fit import Fit, as_fit, selection_of
from ..estimates.interval import Interval
from ..estimates.objections import sound_alarms
from ..estimates.posterior import Posterior, default_priors
from ..inference.bayes.losses import Loss
from ..inference.diagnostics.agreement import unchecked
from ..inference.fitting.single import fit_data
from ..models.evaluation import Evaluation
from ..models.stress_strength import INDEPENDENCE, StressStrength
from ..models.structures import SINGLE, Structure
from ..numerics.arrays import quiet
from ..numerics.rounding import DOWN, UP, format_number, format_percent, format_probability
from .choice import choice_rows, describe_choice, describe_driver
from .columns import add_columns
from .intervals import answer_rows, describe_interval
from .marginals import add_moments, estimated_marginals, known_marginals
from .page import Page, Summary

_TITLES = {
    "mle": "joint maximum likelihood",
    "ifm": "IFM (the marginals, then the copula)",
    "spacings": "the maximum product of spacings, then the copula",
    "importance": "Bayes (importance sampling)",
    "median": "the median method",
    "umvue": "the UMVUE",
    "empirical": "counting, with no model",
    "exact": "Bayes (exact)",
    "mcmc": "Bayes (MCMC)",
    "lindley": "Bayes (Lindley's approximation)",
    "e-bayes": "E-Bayes",
}
# A sample that should show fewer failures than this cannot vouch for the failure probability.
_EXPECTED_FAILURES = 0.1


def summarize(estimate: Estimate, interval: Interval | None = None) -> Summary:
    return summary_page(estimate, interval).summary()


@quiet
def summary_page(
    estimate: Estimate,
    interval: Interval | None = None,
    loss: Loss | None = None,
    warnings: bool = True,
    also: Sequence[str] = (),
) -> Page:
    """``also`` has warnings that were collected before."""
    data, notes = estimate.data, list(estimate.data.notes)
    with collected_warnings() as messages:
        interval = interval or default_interval(estimate)
        options: dict[str, Any] = {"loss": loss} if loss else {}
        r, failure = estimate.reliability(**options), estimate.failure_probability(**options)

    alarms, selection = sound_alarms(estimate, interval), selection_of(estimate)
    alone = interval and interval._alone
    notes += interval._notes if interval else ()
    page = Page(f"Stress-strength reliability by {_TITLES[estimate.method]}").paragraphs(alarms, "Warning")
    page.table([], answer_rows(r, failure, interval), left=2)
    page.facts(_ingredients(estimate) | ({"loss": repr(loss)} if loss else {}))
    if rows := (choice_rows(selection, alone) if selection else []) + _for_comparison(estimate):
        page.table(["for comparison", "R", "failure probability", ""], rows, left=[True, False, False, True])
    level = interval.level if interval else 0.95
    if isinstance(estimate, Fit):
        _add_fit(page, estimate, level, notes)
        notes += unchecked(estimate._fitted)
    elif isinstance(estimate, Posterior):
        _add_posterior(page, estimate, level)
    heading = "marginal" if isinstance(estimate, Fit) else "marginal, at the MLE"
    add_moments(page, estimated_marginals(estimate), heading)
    if selection:
        driver = (
            describe_driver(estimate, selection, interval, alone)
            if isinstance(estimate, Fit) and interval and alone
            else ""
        )
        page.paragraphs([f"{describe_choice(selection, interval)} {driver}".strip()])
        notes += selection.notes
    add_columns(page, data)

    if is_extrapolated(estimate, failure):
        units = _fewest_units(data)
        assumption = "allows only for the candidates' tails" if alone else "takes those families as right"
        notes.append(
            f"The failure probability is the model's extrapolation: a sample of {units:,} cannot show one much "
            f"below {1 / units:.1g}. It rests on the tails of the marginals and the copula, and the interval "
            f"{assumption}. Compare other families and scenarios before relying on it."
        )
    if interval and not interval.failure_low <= failure * (1 + 1e-9) <= interval.failure_high * (1 + 2e-9):
        notes.append(f"The estimate lies outside the {interval.method} interval, so quote the interval.")
    if may_be_swapped(estimate):
        notes.append(
            f"R is below 0.5: the {data._label('stress')} usually exceeds the {data._label('strength')}. "
            "If that is a surprise, check that the columns are not swapped."
        )
    if warnings:
        page.paragraphs(
            [text for text in dict.fromkeys([*estimate.warnings, *also, *messages]) if text not in alarms], "Warning"
        )
    return page.paragraphs(notes, "Note")


def _fewest_units(data: Data) -> int:
    return min(data._sides[role].units for role in data._roles)


@quiet
def may_be_swapped(estimate: Estimate) -> bool:
    """Whether the stress usually exceeds one strength. A system of many can be weak though it does not."""
    reliability = estimate._outcome().failure.q
    if reliability >= 0.5 or estimate.structure.size == 1:
        return bool(reliability < 0.5)
    fit = as_fit(estimate)
    return bool(fit and fit.model._with(structure=SINGLE)._outcome().failure.q < 0.5)


def is_extrapolated(estimate: Estimate, failure: float) -> bool:
    return not isinstance(estimate, Empirical) and 0 <= failure * _fewest_units(estimate.data) < _EXPECTED_FAILURES


def model_page(model: StressStrength, result: Evaluation) -> Page:
    r, failure = float(result.reliability), float(result.failure_probability)
    page = Page("Stress-strength reliability of a known model")
    page.table(
        [],
        [
            [f"R = {format_number(r, digits=10, complement=failure)}"],
            [f"failure probability = {format_number(failure, digits=10, complement=r)}"],
        ],
    )
    facts = {part: family._describe(6) for part, family in model._families().items()}
    if model.structure.size > 1:
        facts["structure"] = describe_structure(model.structure)
    page.facts(
        facts
        | {
            "index (beta)": f"{result.index:.6g}",
            "method": f"{result.method}, with an error of about {result.error:.0e}",
        }
    )
    return add_moments(page, known_marginals(model))


def describe_structure(structure: Structure) -> str:
    needed = structure._threshold()
    name = f"{needed}-out-of-{structure.size}" if needed else f"{structure!r:.200}"
    return f"{name}, under one common stress"


def _shows_tau(data: Data) -> bool:
    """Whether the sample's own tau estimates the population's."""
    return data.paired and not (data._is_censored() or data._is_truncated())


def _ingredients(estimate: Estimate) -> dict[str, str]:
    data, template = estimate.data, getattr(estimate, "template", None)
    facts = {"data": data._describe()}
    if _shows_tau(data) and not np.isnan(tau := data.kendall_tau()):
        facts["data"] += f"; Kendall's tau {tau:.3f}"
    for role in ROLES:
        column = data._label(role).removeprefix(role).strip()[1:-1]
        parts = (
            [f"column {column}"] * bool(column) + [getattr(template, role)._label()]
            if template
            else [f"column {column or role}"]
        )
        facts[role] = ", ".join(parts[::-1]) + ("" if role in data._roles else ", known, with no sample")
    if template:
        facts["copula"] = template.copula._label() + ("" if template.copula.unknown else ", assumed")
    if isinstance(estimate, Fit) and estimate.template.copula.unknown:
        facts["copula"] += f", with tau {estimate.model.copula.kendall_tau():.3f}"
    if estimate.structure.size > 1:
        facts["structure"] = describe_structure(estimate.structure)
    return facts


def _for_comparison(estimate: Estimate) -> list[list[str]]:
    rows = []

    def add(label: str, make: Callable[[], Any], remark: Callable[[Any], str]) -> None:
        try:
            with collected_warnings():
                other = make()
                r, failure = other.reliability(), other.failure_probability()
            rows.append([label, format_probability(r, failure), format_probability(failure, r), remark(other)])
        except CopulassError:
            rows.append([label, "-", "-", "not available for these data"])

    if not isinstance(estimate, Empirical) and len(estimate.data._roles) == 2:
        add(
            "empirical share",
            lambda: empirical(estimate.data, estimate.structure),
            lambda e: describe_interval(e.interval()),
        )
    if isinstance(estimate, Fit) and not estimate.template.copula._is_independent():
        apart = estimate.template._with(copula=INDEPENDENCE)
        add(
            "under independence",
            lambda: Fit(fit_data(apart, estimate.data, estimate.method, estimate.shared)),
            lambda _: "the same families, refitted with no copula",
        )
    return rows


def _between(low: float, high: float) -> str:
    return (
        "-" if np.isnan(low + high) else f"{format_number(low, DOWN, digits=5)} to {format_number(high, UP, digits=5)}"
    )


def _add_fit(page: Page, fit: Fit, level: float, notes: list[str]) -> None:
    if fit.params:
        try:
            errors, limits = fit.stderr, fit._wald_limits(level)
        except CopulassError as error:
            errors, limits = dict.fromkeys(fit.params, np.nan), dict.fromkeys(fit.params, (np.nan, np.nan))
            notes.append(f"There are no standard errors. {error}")
        page.table(
            ["parameter", "estimate", "std. error", f"{format_percent(level)} interval (delta)"],
            [[name, f"{value:.6g}", errors[name], _between(*limits[name])] for name, value in fit.params.items()],
        )
    state = "did not converge" if not fit.converged else "on a boundary" if fit.at_boundary else "converged"
    page.table([], [[f"log-likelihood {fit.log_likelihood:.4f}", f"AIC {fit.aic:.2f}", f"BIC {fit.bic:.2f}", state]])
    if fit.template.copula._is_independent() and (caution := ignored_dependence(fit)):
        notes.append(caution)


def ignored_dependence(estimate: Estimate) -> str | None:
    """A caution if the pairs' tau is further from 0 than chance allows at the 1% level."""
    data = estimate.data
    if not _shows_tau(data):
        return None
    n, tau = min(data._sides["stress"].units, int(data._pairs()[2].sum())), data.kendall_tau()
    if n < 5 or not abs(tau) > 2.58 * np.sqrt(2 * (2 * n + 5) / (9 * n * (n - 1))):
        return None
    return f"The model assumes independence, but the pairs have Kendall's tau {tau:.2f}. Fit a copula, such as Frank."


def _add_posterior(page: Page, posterior: Posterior, level: float) -> None:
    priors = {name: getattr(prior, "_label", prior.__repr__)() for name, prior in posterior.priors.items()}
    priors = default_priors(posterior) | priors
    header, rows = ["parameter", "posterior mean"], [[name, f"{mean:.6g}"] for name, mean in posterior.params.items()]
    if posterior._has_interval:
        header.append(f"{format_percent(level)} interval (hpd)")
        rows = [[name, mean, _between(*posterior.quantity(name).interval(level))] for name, mean in rows]
    rows = [[*row, priors.get(row[0], "follows from the others")] for row in rows]
    page.table([*header, "prior"], rows, left=[True, *[False] * (len(header) - 1), True])
    if posterior.effective_sample_size is not None:
        size, error = posterior.effective_sample_size, posterior.monte_carlo_error
        diagnostic = [] if posterior.pareto_k is None else [f"Pareto k {posterior.pareto_k:.2f}"]
        page.table([], [[f"effective sample size {size:,.0f}", f"Monte Carlo error of R {error:.2g}", *diagnostic]])
