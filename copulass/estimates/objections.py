"""What speaks against a result. Each objection is a ``Message``, whose severity says how grave it is.

An "alarm" is the sample's own evidence against the model, a "warning" was given on the way to the result, and a
"note" is a caution that is milder than either.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from ..data import Data
from ..errors import CopulassError, FitWarning, collected_warnings, warn
from ..inference import thresholds
from ..inference.diagnostics.agreement import refutations
from ..inference.diagnostics.rows import exact_ties, serial_dependence
from ..inference.intervals.limits import Confidence, IntervalOptions
from ..inference.intervals.methods import AVERAGED
from ..messages import Message, Severity, as_message
from ..models.structures import SINGLE
from ..numerics.rank import Rank
from ..numerics.rounding import format_percent
from .asked import LifeAsked
from .conditions import extrapolations
from .estimate import Estimate
from .hypothesis_tests import GoodnessOfFit
from .interval import Interval
from .uncertainty.likelihood import components_from_one_lot

# An estimate may lie outside its interval by this share, which is only rounding.
_ROUNDING = 1e-9


def as_objections(texts: Iterable[str], severity: Severity) -> list[Message]:
    return [as_message(text, severity, "objection") for text in texts]


def objections_to(
    estimate: Estimate, failure: Rank | None, interval: Interval | None, life: LifeAsked | None, warned: list[str]
) -> list[Message]:
    """Return every objection to a result, gravest first. ``warned`` has the warnings that finding the result gave."""
    alarms = warn_of_misfit(estimate, interval)
    with collected_warnings():
        notes = list(_cautions_about_model(estimate))
        if failure is not None:
            notes += _cautions_about_result(estimate, failure, interval, life)
    objections = [
        *as_objections(alarms, "alarm"),
        *as_objections([*estimate.warnings, *warned], "warning"),
        *as_objections(notes, "note"),
    ]
    return list(dict.fromkeys(objections))


def warn_of_misfit(estimate: Estimate, interval: Interval | None) -> list[str]:
    """Return the sample's evidence against the model, and give each piece as a warning too."""
    fit = estimate._fit_for_checks
    alarms = list(refutations(fit._fitted, was_chosen=bool(estimate._selection))) if fit else []
    if estimate.template:
        alarms += exact_ties(estimate.data)
    if interval is None or interval.block == 1:  # Resampling blocks of rows allows for a time series.
        alarms += serial_dependence(residuals(estimate))
    for alarm in alarms:
        warn(alarm, FitWarning)
    return alarms


def poor_fits(checks: GoodnessOfFit) -> Iterator[Message]:
    """Yield an objection for each part of the model that a check of fit rejects."""
    least = checks.table.groupby("part", sort=False)["p_value"].min()
    for part, p_value in least[least < thresholds.MISFIT_P_VALUE].items():
        what = "The way that strength and stress go together" if part == "copula" else f"The {part}'s distribution"
        often = format_percent(p_value, 2)
        text = f"{what} fits the data poorly: chance alone gives so large a misfit about {often} of the time."
        yield Message(text, code="poor_fit", severity="note")


def residuals(estimate: Estimate) -> Data:
    """Return the data, with any effect of the covariates taken out."""
    fit = estimate._fit_for_checks if estimate._formulas else None
    return fit._fitted.adjusted.data if fit else estimate.data


def sample_tau(data: Data) -> float:
    """Return Kendall's tau of the pairs, or NaN where it would not estimate the population's."""
    return data.kendall_tau() if data.paired and not (data._is_censored() or data._is_truncated()) else np.nan


def ignored_dependence(estimate: Estimate) -> Message | None:
    """Return a caution for a model that assumes independence, if its pairs are clearly dependent."""
    data = residuals(estimate)
    if np.isnan(tau := sample_tau(data)):
        return None
    pairs = min(data._sides["stress"].units, int(data._pairs()[2].sum()))
    if pairs < thresholds.FEWEST_PAIRS_FOR_TAU:
        return None
    fit = estimate._fit_for_checks if estimate.data._lots else None
    design_effect = fit._fitted.inflation() if fit else 1
    variance = design_effect * 2 * (2 * pairs + 5) / (9 * pairs * (pairs - 1))
    if not abs(tau) > thresholds.DEPENDENCE_SCORE * np.sqrt(variance):
        return None
    if estimate._selection and len({one.labels["copula"] for one in estimate._selection.candidates}) > 1:
        advice = "No copula that was tried fitted better. See how far one could move R with scenarios."
    else:
        advice = "Fit a copula, such as Frank."
    finding = f"The model assumes independence, but the pairs have Kendall's tau {tau:.2f}."
    return Message(f"{finding} {advice}", code="ignored_dependence")


def _cautions_about_model(estimate: Estimate) -> Iterator[str]:
    """Yield the doubts about how the data were read, and about what the model leaves out of account."""
    data, template, fit = estimate.data, estimate.template, estimate._fit_for_checks
    yield from data._doubts
    is_independent = template and template.copula._is_independent() and not estimate._assumed.changes("copula")
    if is_independent and (caution := ignored_dependence(estimate)):
        yield caution
    if fit and estimate._formulas:
        yield from extrapolations(fit._fitted.batch.space, estimate._assumed.conditions)
    elif names := data._covariate_names:
        text = (
            f"No formula uses the covariates ({', '.join(names):.200}), so the rows are pooled as if they were alike."
        )
        yield Message(text, code="unused_covariates")


def _cautions_about_result(
    estimate: Estimate, failure: Rank, interval: Interval | None, life: LifeAsked | None
) -> Iterator[str]:
    """Yield the reasons to distrust this failure probability in particular."""
    data = estimate.data
    if caution := components_from_one_lot(data, estimate.structure):
        yield caution
    # Each unit of the sample met one load, so that is the chance that the sample can or cannot confirm.
    one_load = estimate._failure() if life else failure
    scope = " for one load" if life else ""
    units = min(data._sides[role].units for role in data._roles)
    if estimate.template and 0 <= one_load.p * units < thresholds.FEWEST_EXPECTED_FAILURES:
        yield _extrapolation(estimate, interval, units, scope)
    if _priors_disagree_with_data(estimate):
        text = "With the prior beliefs, the estimate lies outside the 95% interval that the data alone give."
        yield Message(text, code="priors_disagree")
    if interval and not _holds(interval, failure):
        text = f"The estimate lies outside the {interval.method} interval, so quote the interval."
        yield Message(text, code="outside_interval")
    if one_load.q < 0.5 and not estimate._assumed and _is_one_strength_clearly_weaker(estimate):
        yield Message(
            f"R{scope} is below 0.5: the {data._label('stress')} usually exceeds the {data._label('strength')}. If "
            "that is a surprise, check that the columns are not swapped.",
            code="columns_may_be_swapped",
        )


def _holds(interval: Interval, failure: Rank) -> bool:
    return bool(interval.failure_low <= failure.p * (1 + _ROUNDING) <= interval.failure_high * (1 + 2 * _ROUNDING))


def _priors_disagree_with_data(estimate: Estimate) -> bool:
    fit = estimate._fit_for_checks
    from_data = fit._interval_to_show() if fit and "priors" in estimate._settings else None
    return from_data is not None and not from_data.failure_low <= estimate._failure().p <= from_data.failure_high


def _extrapolation(estimate: Estimate, interval: Interval | None, units: int, scope: str) -> Message:
    is_averaged = interval is not None and interval.method == AVERAGED
    assumption = "allows only for the candidates' tails" if is_averaged else "takes those families as right"
    if estimate._selection:
        advice = "Before relying on it, ask whether the true tails could be heavier than any candidate's."
    else:
        advice = "Compare other families and scenarios before relying on it."
    return Message(
        f"The failure probability{scope} is the model's extrapolation: a sample of {units:,} cannot show one much "
        f"below {1 / units:.1g}. It rests on the tails of the marginals and the copula, and the interval "
        f"{assumption}. {advice}",
        code="extrapolated_tail",
    )


def _is_one_strength_clearly_weaker(estimate: Estimate) -> bool:
    """Return whether the upper 95% bound on R for one component is below 0.5.

    A system's own R would not tell, since a system can be weak though each component is strong.
    """
    fit = estimate._fit_for_checks
    if fit is None and estimate.structure.size > 1:
        return False
    one = fit._what_if(lambda assumed: assumed.then("structure", SINGLE)) if fit else estimate
    if not one._outcome().failure.q < 0.5:
        return False
    try:
        bound = one._interval_to_show(Confidence(0.95, "upper"), IntervalOptions(rng=0))
    except CopulassError:
        bound = None
    return bound is None or bound.high < 0.5
