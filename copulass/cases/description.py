"""What a summary and the JSON show of the model and its data, besides the claim."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..data import ROLES
from ..errors import CopulassError, collected_warnings
from ..estimates.empirical import empirical
from ..estimates.estimate import Details, Estimate
from ..estimates.fit import Fit
from ..estimates.interval import Interval
from ..estimates.objections import residuals, sample_tau
from ..families.moments import Moments, moments
from ..inference.fitting.no_failure import NO_FAILURE
from ..inference.fitting.single import fit_data
from ..marginals import Marginal
from ..models.assumptions import Assumptions
from ..models.description import describe_model
from ..models.stress_strength import INDEPENDENCE, StressStrength
from ..models.structures import Structure
from ..numerics.arrays import Floats, quiet
from ..numerics.work import WorkLimitExceeded, work_limit
from .choice import describe_choice, describe_driver
from .samples import ColumnStatistics, column_statistics

if TYPE_CHECKING:
    from .findings import Findings

_METHODS = {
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
# The most work for the moments, in values of a cdf that is a formula. A cdf that is itself an integral counts as many.
_MOMENTS_WORK = 1_000_000

#: Each role's mean, sd and cv, by name.
MomentsByRole = dict[str, dict[str, Floats]]


class Figures(NamedTuple):
    """The plain values that the JSON has of the model and its data."""

    method: str
    #: Those that this kind of estimate has, such as its parameters.
    of_estimator: dict[str, Any]
    model: dict[str, Any] | None
    moments: MomentsByRole
    #: The data in words, or None for a known model.
    data: str | None
    #: Which families were chosen, in words, if any were.
    choice: str | None


class Alternative(NamedTuple):
    """R by another route, for comparison. It is NaN if that route is closed to these data."""

    label: str
    reliability: float
    failure_probability: float
    remark: str | Interval


class Description(NamedTuple):
    """What a summary shows between the claim and the objections."""

    heading: str
    #: What was fitted, in words, by label.
    facts: dict[str, str]
    alternatives: list[Alternative]
    details: Details
    #: Whose moments the summary shows.
    moments_heading: str
    choice: str
    columns: list[ColumnStatistics]
    notes: list[str]


@quiet
def figures_of(findings: Findings) -> Figures:
    """Return the figures of an estimate or of a known model."""
    estimate = findings.estimate
    if estimate is None:
        model = findings.known_model
        no_estimates: dict[str, Any] = {"params": {}, "log_likelihood": None}
        return Figures("known", no_estimates, describe_model(model), moments_of(marginals_of(model)), None, None)
    selection = (findings.comparison.best if findings.comparison else estimate)._selection
    return Figures(
        method=estimate.method,
        of_estimator=estimate._figures(),
        model=describe_model(estimate._shown_model) if estimate._shown_model else None,
        moments=moments_of(_estimated_marginals(estimate)),
        data=estimate.data._describe(),
        choice=describe_choice(estimate, selection, findings.interval) if selection else None,
    )


@quiet
def describe(findings: Findings) -> Description:
    """Return the description of an estimate or of a known model."""
    estimate, interval = findings.estimate, findings.interval
    assumed = ", as assumed" if findings.what_if else ""
    if estimate is None:
        facts = facts_of_model(findings.subject._base_model("The answer"))
        heading = "Stress-strength reliability of a known model"
        return Description(heading, facts, [], Details(), f"marginal{assumed}", "", [], [])
    details = estimate._details(interval.level if interval else 0.95)
    subject = "Stress-strength reliability" if estimate._has_stress else "The strength"
    return Description(
        heading=f"{subject} by {_METHODS[estimate.method]}",
        facts=_facts(estimate) | ({"loss": repr(findings.loss)} if findings.loss else {}),
        alternatives=_alternatives(findings, estimate),
        details=details,
        moments_heading=f"marginal{assumed}" if findings.is_fit else f"marginal, at the MLE{assumed}",
        choice=f"{findings.figures.choice or ''} {describe_driver(findings)}".strip(),
        columns=column_statistics(estimate.data),
        notes=_notes(estimate, interval, details),
    )


def facts_of_model(model: StressStrength) -> dict[str, str]:
    """Return each part of a known model in words."""
    return {part: family._describe(6) for part, family in model._families().items()} | _structure_fact(model.structure)


def _structure_fact(structure: Structure) -> dict[str, str]:
    if structure.size == 1:
        return {}
    needed = structure._threshold()
    name = f"{needed}-out-of-{structure.size}" if needed else f"{structure!r:.200}"
    return {"structure": f"{name}, under one common stress"}


def _facts(estimate: Estimate) -> dict[str, str]:
    """Return the data and each part of the template in words."""
    template = estimate.template
    facts = {"data": _data_fact(estimate), **_lot_facts(estimate)}
    for role in template._roles if template else ROLES:
        facts[role] = _side_fact(estimate, role)
    if template and template._has_stress:
        facts["copula"] = _copula_fact(estimate, template)
    if estimate._formulas and (fit := estimate._fit_for_checks):
        facts |= fit._fitted.batch.space.describe_formulas()
    return facts | _structure_fact((template or estimate).structure)


def _data_fact(estimate: Estimate) -> str:
    described, tau = estimate.data._describe(), sample_tau(residuals(estimate))
    if np.isnan(tau):
        return described
    return f"{described}; Kendall's tau {tau:.3f}" + (" given the covariates" if estimate._formulas else "")


def _side_fact(estimate: Estimate, role: str) -> str:
    column = estimate.data._label(role).removeprefix(role).strip()[1:-1]
    if estimate.template is None:
        return f"column {column or role}"
    words = [getattr(estimate.template, role)._label()]
    if column:
        words.append(f"column {column}")
    if role not in estimate.data._roles:
        words.append("known, with no sample")
    return ", ".join(words)


def _copula_fact(estimate: Estimate, template: StressStrength) -> str:
    label = template.copula._label()
    if not template.copula.unknown:
        return f"{label}, assumed"
    if estimate._fit_for_checks is not estimate:
        return label
    fact = f"{label}, with tau {estimate._base_model('tau').copula.kendall_tau():.3f}"
    has_formula = any(unknown.startswith("copula.") for unknown in estimate._formulas)
    return f"{fact} at the covariates' mean" if has_formula else fact


def _lot_facts(estimate: Estimate) -> dict[str, str]:
    data, facts = estimate.data, {}
    fit = estimate._fit_for_checks if data._lots else None
    for role, effect in fit._fitted.lots.items() if fit else ():
        count, share, size, effective = effect.figures().values()
        held = "of one unit each" if np.isnan(share) else f"with {share:.0%} of the variance"
        name = "lots" if data.paired or len(data._roles) == 1 else f"{role} lots"
        facts[name] = f"{count:,}, {held}; the intervals allow for an effective size of {effective:,.1f} of {size:,}"
    return facts


def _notes(estimate: Estimate, interval: Interval | None, details: Details) -> list[str]:
    """Return what is worth knowing, and does not speak against the result."""
    data, selection = estimate.data, estimate._selection
    return [
        *(note for note in data.notes if note not in data._doubts),
        *_empty_cell_notes(estimate),
        *(interval._notes if interval else ()),
        *details.notes,
        *(selection.notes if selection else ()),
    ]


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


def _alternatives(findings: Findings, estimate: Estimate) -> list[Alternative]:
    """Return R by other routes. They are all for one load, so a life has none."""
    template, data = estimate.template, estimate.data
    if not (template and template._has_stress) or estimate._needs_conditions or findings.life:
        return []
    if estimate._assumed.steps:
        conditions_only = Assumptions((), estimate._assumed.conditions)
        return [_other("as fitted", lambda: estimate._what_if(lambda _: conditions_only), "without the assumptions")]
    if estimate._assumed:
        return []
    found = _of_candidates(estimate, findings.interval)
    if len(data._roles) == len(ROLES) and not (data._covariates or data._lots):
        found.append(_other("empirical share", lambda: empirical(data, estimate.structure), None))
    if findings.is_fit and not template.copula._is_independent():
        independent = template._with(copula=INDEPENDENCE)

        def refitted() -> Fit:
            return Fit._of(fit_data(independent, data, estimate.method, estimate.shared))

        found.append(_other("under independence", refitted, "the same families, refitted with no copula"))
    return found


def _of_candidates(estimate: Estimate, interval: Interval | None) -> list[Alternative]:
    if not (selection := estimate._selection):
        return []
    best, averaged = selection.candidates[0], selection.averaged
    found = [Alternative("averaged candidates", float(averaged.q), float(averaged.p), "by weight")]
    if interval and interval._alone:
        found.insert(0, Alternative("best model alone", best.reliability, best.failure_probability, interval._alone))
    return found


def _other(label: str, make: Callable[[], Estimate], remark: str | None) -> Alternative:
    """Return R from another estimate. Without a remark, that estimate's interval is shown."""
    try:
        with collected_warnings():
            other = make()
            return Alternative(label, other.reliability(), other.failure_probability(), remark or other.interval())
    except CopulassError:
        return Alternative(label, np.nan, np.nan, "not available for these data")


def _estimated_marginals(estimate: Estimate) -> dict[str, Marginal]:
    """Return the marginals that are known or fitted.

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


def moments_of(marginals: Mapping[str, Marginal]) -> MomentsByRole:
    with collected_warnings():  # A moment that cannot be computed is shown as missing, and does not bear on R.
        return {role: _quick_moments(family)._asdict() for role, family in marginals.items()}


@functools.lru_cache(maxsize=16)  # The same marginal often comes again, under another what-if.
def _quick_moments(family: Marginal) -> Moments:
    try:
        with work_limit(_MOMENTS_WORK):
            return moments(family)
    except WorkLimitExceeded:
        return Moments(np.nan, np.nan, np.nan)
