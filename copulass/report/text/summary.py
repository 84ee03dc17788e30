"""The summary of an estimate: the answer, what it rests on, and what to beware of."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...data import ROLES
from ...errors import CopulassError, collected_warnings
from ...estimates.answer import Answer, residuals, sample_tau
from ...estimates.empirical import empirical
from ...estimates.estimate import Estimate
from ...estimates.fit import Fit
from ...families.moments import Moments, moments
from ...inference.fitting.no_failure import NO_FAILURE
from ...inference.fitting.single import fit_data
from ...marginals import Marginal
from ...models.assumptions import Assumptions
from ...models.evaluation import Evaluation
from ...models.stress_strength import INDEPENDENCE, StressStrength
from ...models.structures import Structure
from ...numerics.arrays import Floats, quiet
from ...numerics.rounding import format_number, format_percent, format_probability
from ...numerics.work import WorkLimitExceeded, work_limit
from ..columns import add_columns
from ..page import Page
from .choice import choice_rows, describe_choice, describe_driver
from .claim import claim, with_basis_values
from .tables import add_assumptions, answer_rows, describe_interval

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
# In values of a cdf that is a formula. One that is itself an integral counts as many, and could take minutes.
_MOMENTS_WORK = 1_000_000


@quiet
def summary_page(
    answer: Answer, objections: Sequence[str] = ("alarm", "warning", "note"), is_whole: bool = True
) -> Page:
    """With the objections of these kinds. Unless it is whole, the claim and the assumptions are shown elsewhere too."""
    estimate, interval, selection = answer.estimate, answer.interval, answer.estimate._selection
    shown = {kind: answer.texts(kind) if kind in objections else [] for kind in ("alarm", "warning", "note")}
    subject = "Stress-strength reliability" if estimate._has_stress else "The strength"
    page = Page(f"{subject} by {_TITLES[estimate.method]}")
    if is_whole:
        page.lead(claim(with_basis_values(answer))).paragraphs(shown["alarm"], "Warning")
    elif answer.life:
        page.paragraphs([f"Over {answer.life}:"])
    if answer.failure is not None:
        page.table([], answer_rows(float(answer.failure.q), float(answer.failure.p), interval), left=2)
    if interval and interval._bound and interval.low < interval._bound.low:
        half, whole = (format_percent((1 - interval.level) / sides) for sides in (2, 1))
        page.paragraphs(
            [f"The interval starts below the one-sided bound, as it leaves {half} in each tail and not {whole} in one."]
        )
    if is_whole and estimate._assumed:
        add_assumptions(page, estimate._described()).paragraphs(["What was fitted:"])
    page.facts(_ingredients(estimate) | ({"loss": repr(answer.loss)} if answer.loss else {}))
    if rows := _for_comparison(answer):
        page.table(["for comparison", "R", "failure probability", ""], rows, left=[True, False, False, True])
    details = estimate._details(interval.level if interval else 0.95)
    if details.rows:
        page.table(details.header, details.rows, left=[name in ("parameter", "prior") for name in details.header])
    if details.statistics:
        page.table([], [details.statistics])
    heading = "marginal" + ", at the MLE" * (estimate._fit_for_checks is not estimate)
    add_moments(page, estimated_marginals(estimate), heading + ", as assumed" * bool(estimate._assumed))
    if selection:
        page.paragraphs([f"{describe_choice(estimate, selection, interval)} {describe_driver(answer)}".strip()])
    add_columns(page, estimate.data)

    notes = [note for note in estimate.data.notes if note not in estimate.data._doubts]
    notes += _empty_cell_notes(estimate)
    notes += [*(interval._notes if interval else ()), *details.notes]
    notes += [*(selection.notes if selection else ()), *shown["note"]]
    return page.paragraphs(shown["warning"], "Warning").paragraphs(notes, "Note")


def model_page(model: StressStrength, result: Evaluation, title: str) -> Page:
    r, failure = float(result.reliability), float(result.failure_probability)
    page = Page(title)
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
    return add_moments(page, marginals_of(model))


def describe_structure(structure: Structure) -> str:
    needed = structure._threshold()
    name = f"{needed}-out-of-{structure.size}" if needed else f"{structure!r:.200}"
    return f"{name}, under one common stress"


def _ingredients(estimate: Estimate) -> dict[str, str]:
    data, template = estimate.data, estimate.template
    facts = {"data": data._describe()}
    if not np.isnan(tau := sample_tau(residuals(estimate))):
        facts["data"] += f"; Kendall's tau {tau:.3f}" + " given the covariates" * bool(estimate._formulas)
    facts |= _lot_facts(estimate)
    for role in template._roles if template else ROLES:
        column = data._label(role).removeprefix(role).strip()[1:-1]
        if template is None:
            facts[role] = f"column {column or role}"
        else:
            facts[role] = getattr(template, role)._label() + f", column {column}" * bool(column)
            facts[role] += ", known, with no sample" * (role not in data._roles)
    if template and template._has_stress:
        facts["copula"] = template.copula._label() + ("" if template.copula.unknown else ", assumed")
        if template.copula.unknown and estimate._fit_for_checks is estimate:
            facts["copula"] += f", with tau {estimate._base_model('tau').copula.kendall_tau():.3f}"
            facts["copula"] += " at the covariates' mean" * any(key.startswith("copula.") for key in estimate._formulas)
    if fit := estimate._fit_for_checks if estimate._formulas else None:
        facts |= fit._fitted.batch.space.describe_formulas()
    if (structure := (template or estimate).structure).size > 1:
        facts["structure"] = describe_structure(structure)
    return facts


def _empty_cell_notes(estimate: Estimate) -> list[str]:
    """Return a note for each formula that lost coefficients because the data lack a combination of levels."""
    fit = estimate._fit_for_checks if estimate._formulas else None
    predictors = fit._fitted.batch.space.predictors if fit else {}
    return [
        f"The data lack some combinations of levels, so the formula for {name} has no coefficient for "
        f"{', '.join(predictor.left_out):.300}. There is no answer at those combinations."
        for name, predictor in predictors.items()
        if predictor.left_out
    ]


def _lot_facts(estimate: Estimate) -> dict[str, str]:
    data, facts = estimate.data, {}
    fit = estimate._fit_for_checks if data._lots else None
    for role, effect in fit._fitted.lots.items() if fit else ():
        count, share, size, effective = effect.figures().values()
        held = "of one unit each" if np.isnan(share) else f"with {share:.0%} of the variance"
        name = "lots" if data.paired or len(data._roles) == 1 else f"{role} lots"
        facts[name] = f"{count:,}, {held}; the intervals allow for an effective size of {effective:,.1f} of {size:,}"
    return facts


def _for_comparison(answer: Answer) -> list[list[str]]:
    estimate, template = answer.estimate, answer.estimate.template
    rows: list[list[str]] = []

    def add(label: str, make: Callable[[], Any], remark: Callable[[Any], str]) -> None:
        try:
            with collected_warnings():
                other = make()
                r, failure = other.reliability(), other.failure_probability()
            rows.append([label, format_probability(r, failure), format_probability(failure, r), remark(other)])
        except CopulassError:
            rows.append([label, "-", "-", "not available for these data"])

    if not (template and template._has_stress) or estimate._needs_conditions or answer.life:
        return rows
    if estimate._assumed.steps:
        fitted = Assumptions((), estimate._assumed.conditions)
        add("as fitted", lambda: estimate._what_if(lambda _: fitted), lambda _: "without the assumptions")
    if estimate._assumed:
        return rows
    if estimate._selection:
        rows += choice_rows(estimate._selection, answer.interval and answer.interval._alone)
    if len(estimate.data._roles) == 2 and not (estimate.data._covariates or estimate.data._lots):
        add(
            "empirical share",
            lambda: empirical(estimate.data, estimate.structure),
            lambda e: describe_interval(e.interval()),
        )
    if estimate._fit_for_checks is estimate and not template.copula._is_independent():
        apart = template._with(copula=INDEPENDENCE)
        add(
            "under independence",
            lambda: Fit._of(fit_data(apart, estimate.data, estimate.method, estimate.shared)),
            lambda _: "the same families, refitted with no copula",
        )
    return rows


def estimated_marginals(estimate: Estimate) -> dict[str, Marginal]:
    """The marginals that are known or fitted.

    An estimate that is not a fit borrows the MLE's: posterior means of skewed parameters make no sensible marginal.
    """
    fit, model = estimate._fit_for_checks, estimate.template
    if estimate._needs_conditions:
        return {}
    # Without a failure, the parameter only represents a limit.
    if fit and (fit is estimate or fit.converged) and NO_FAILURE not in fit.warnings:
        model = fit.model
    elif model and not estimate._assumed.has_function:
        model = estimate._assumed(model)
    return {role: family for role, family in marginals_of(model).items() if not family.unknown} if model else {}


def marginals_of(model: StressStrength) -> dict[str, Marginal]:
    return {role: getattr(model, role) for role in model._roles}


def describe_moments(marginals: Mapping[str, Marginal]) -> dict[str, dict[str, Floats]]:
    with collected_warnings():  # A moment that cannot be computed is shown as missing, and does not bear on R.
        return {role: _quick_moments(family)._asdict() for role, family in marginals.items()}


@functools.lru_cache(maxsize=16)  # A command's JSON, text and report all ask.
def _quick_moments(family: Marginal) -> Moments:
    try:
        with work_limit(_MOMENTS_WORK):
            return moments(family)
    except WorkLimitExceeded:
        return Moments(np.nan, np.nan, np.nan)


def add_moments(page: Page, marginals: Mapping[str, Marginal], heading: str = "marginal") -> Page:
    rows = [
        [role, *("-" if np.isnan(value) else f"{value:.6g}" for value in (found["mean"], found["sd"])), found["cv"]]
        for role, found in describe_moments(marginals).items()
    ]
    return page.table([heading, "mean", "sd", "cv"], rows) if rows else page
