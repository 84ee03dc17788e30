"""R with its interval, what it assumes and what speaks against it: found once, for the summary, the report and JSON."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..data import ROLES, Data
from ..errors import CopulassError, FitWarning, InputError, collected_warnings, input_error, warn
from ..inference.bayes.losses import Loss
from ..inference.diagnostics.agreement import refutations
from ..inference.diagnostics.rows import exact_ties, serial_dependence
from ..inference.fitting.targets import Probability
from ..inference.intervals.limits import Confidence, IntervalOptions
from ..inference.intervals.methods import AVERAGED
from ..messages import Message, Severity, as_message, keyword_and_flag
from ..models.evaluation import Outcome
from ..models.structures import SINGLE
from ..numerics.arrays import quiet
from ..numerics.rank import Rank
from ..numerics.rounding import format_percent
from .conditions import extrapolations
from .interval import Interval
from .loads import after_loads, check_loads, retained_shares
from .quantity import QuantityInterval
from .uncertainty.likelihood import components_from_one_lot

if TYPE_CHECKING:
    from .estimate import Estimate
    from .hypothesis_tests import GoodnessOfFit

# A sample that should show fewer failures than this cannot confirm the failure probability.
_EXPECTED_FAILURES = 0.1
_SIGNIFICANCE = 0.05


class Objection(NamedTuple):
    text: str
    #: An "alarm" is the sample's evidence against the model, a "warning" was given on the way, and a "note" is milder.
    kind: Severity

    @property
    def message(self) -> Message:
        return as_message(self.text, self.kind, "objection")


class LifeAsked(NamedTuple):
    loads: int
    wears: bool
    outcome: Outcome
    target: Probability

    def __str__(self) -> str:
        return f"{self.loads:,} load{'s' * (self.loads > 1)}" + " with wear" * self.wears


@quiet
def life_asked(estimate: Estimate, loads: int | None, retained: Callable[..., Any] | None) -> LifeAsked | None:
    if loads is None:
        if retained is not None:
            raise input_error(
                "wear_needs_loads", "Wear needs a number of loads. Give ", keyword_and_flag("loads"), " too."
            )
        return None
    count, *others = check_loads(loads, retained is not None)
    if others:
        raise InputError("A claim is about one number of loads. For a table of several, use life.")
    shares = None if retained is None else retained_shares(retained, count)
    return LifeAsked(count, retained is not None, *after_loads(estimate, count, shares))


class QuantityAsked(NamedTuple):
    name: str
    value: float
    interval: QuantityInterval
    #: For a basis value, the share of strengths that exceed it.
    share: float | None = None


@dataclass(frozen=True)
class Answer:
    estimate: Estimate
    #: The failure probability; None while there is no stress.
    failure: Rank | None
    interval: Interval | None
    loss: Loss | None
    objections: tuple[Objection, ...]
    #: The life that R is for; None for one load.
    life: LifeAsked | None = None
    #: Other quantities that were asked about.
    quantities: tuple[QuantityAsked, ...] = ()

    @property
    def is_reliable(self) -> bool:
        """Whether every bound allows for any misfit of the candidates that the families were chosen from."""
        intervals = [self.interval, *(asked.interval for asked in self.quantities)]
        return all(interval._is_reliable for interval in intervals if interval)

    def texts(self, *kinds: str) -> list[str]:
        """Of the objections of these kinds; by default of all."""
        return list(dict.fromkeys(one.text for one in self.objections if not kinds or one.kind in kinds))

    def with_checks(self, checks: GoodnessOfFit) -> Answer:
        """With an objection for each part that a test of fit rejects."""
        least, found = checks.table.groupby("part", sort=False)["p_value"].min(), []
        for part, p_value in least[least < _SIGNIFICANCE].items():
            what = "The way that strength and stress go together" if part == "copula" else f"The {part}'s distribution"
            often = format_percent(p_value, 2)
            text = f"{what} fits the data poorly: chance alone gives so large a misfit about {often} of the time."
            found.append(Objection(text, "note"))
        return replace(self, objections=(*self.objections, *found))

    def premises(self) -> Iterator[str]:
        """What the estimate takes for granted, in plain words. The assumptions of a what-if come on top."""
        estimate, interval = self.estimate, self.interval
        data, template, assumed = estimate.data, estimate.template, estimate._assumed
        apart = "" if interval and interval.block > 1 else ", and do not influence each other"
        if data._lots:
            apart = ". Their lots are a random sample of all lots, and the part in service comes from a new one"
        yield f"The units that were measured ({data._describe()}) are typical of those in service{apart}."
        if (structure := estimate.structure).size > 1:
            yield f"The system is {structure!r:.80}. Its components are alike, and independent given their one stress."
        if template is None:
            yield "No distribution is assumed: the answer comes from counting."
            return
        for role in (role for role in template._roles if not assumed.replaces(role)):
            if (family := getattr(template, role)).unknown:
                name = family._label()
                yield f"The {data._label(role)} follows the {name} distribution, also beyond the values seen."
            else:
                yield f"The {role} is exactly {family._label()}, as given: no error in that is allowed for."
        for name, formula in estimate._formulas.items():
            yield f"The covariates act on {name} through {formula:.200}, also between and beyond the values tested."
        model = estimate._shown_model or template
        if len(model._varying) == len(ROLES) and not assumed.replaces("copula"):
            if (copula := template.copula)._is_independent():
                yield "Strength and stress are independent of each other."
            else:
                how = "as strongly as the pairs show" if copula.unknown else "as given and not as measured"
                yield f"Strength and stress go together in the way of the {copula._label()} copula, {how}."
        if selection := estimate._selection:
            is_allowed = interval is None or interval.method == AVERAGED
            how = (
                "allows for the others too, but not for shapes that were not tried"
                if is_allowed
                else "takes them as right"
            )
            yield f"Those shapes suit the data best of {len(selection.candidates):,} that were tried. The bound {how}."
        if self.life:
            wear = "wears as given" if self.life.wears else "does not wear"
            yield f"Each load is a new draw of the stress, tied to the one strength, which {wear}."
        yield from estimate._uncertainty.premises


@quiet
def answer_of(
    estimate: Estimate, find_interval: Callable[[], Interval | None], loss: Loss | None, life: LifeAsked | None = None
) -> Answer:
    with collected_warnings() as messages:
        interval = find_interval()
        failure = estimate._failure(loss) if estimate._has_reliability and not life else None
        if life:
            life.outcome.reported()  # For its warning.
            failure = life.outcome.failure
    alarms = warn_of_misfit(estimate, interval)
    with collected_warnings():
        notes = [note for note in _cautions(estimate, failure, interval, life) if note not in messages]
    warnings = [text for text in (*estimate.warnings, *messages) if text not in alarms]
    found: dict[Severity, list[str]] = {"alarm": alarms, "warning": warnings, "note": notes}
    objections = [Objection(text, kind) for kind, texts in found.items() for text in texts]
    return Answer(estimate, failure, interval, loss, tuple(objections), life)


def warn_of_misfit(estimate: Estimate, interval: Interval | None) -> list[str]:
    """The sample's evidence against the model, each with a warning.

    An interval that resampled blocks has allowed for a time series.
    """
    fit = estimate._fit_for_checks
    alarms = list(refutations(fit._fitted, was_chosen=bool(estimate._selection))) if fit else []
    if estimate.template:
        alarms += exact_ties(estimate.data)
    if interval is None or interval.block == 1:
        alarms += serial_dependence(residuals(estimate))
    for alarm in alarms:
        warn(alarm, FitWarning)
    return alarms


def residuals(estimate: Estimate) -> Data:
    """The data, with any effect of the covariates taken out."""
    fit = estimate._fit_for_checks if estimate._formulas else None
    return fit._fitted.adjusted.data if fit else estimate.data


def _cautions(
    estimate: Estimate, failure: Rank | None, interval: Interval | None, life: LifeAsked | None
) -> Iterator[str]:
    data, template, fit = estimate.data, estimate.template, estimate._fit_for_checks
    yield from data._doubts
    is_independent = template and template.copula._is_independent() and not estimate._assumed.changes("copula")
    if is_independent and (caution := ignored_dependence(estimate)):
        yield caution
    if fit and estimate._formulas:
        yield from extrapolations(fit._fitted.batch.space, estimate._assumed.conditions)
    elif names := data._covariate_names:
        yield f"No formula uses the covariates ({', '.join(names):.200}), so the rows are pooled as if they were alike."
    if failure is None:
        return
    if caution := components_from_one_lot(data, estimate.structure):
        yield caution
    # Each unit of the sample met one load, so that is the chance that the sample can or cannot confirm.
    one_load = estimate._failure() if life else failure
    units = min(data._sides[role].units for role in data._roles)
    if template and 0 <= one_load.p * units < _EXPECTED_FAILURES:
        yield _describe_extrapolation(estimate, interval, units, life)
    alone = fit._interval_to_show() if fit and "priors" in estimate._settings else None
    if alone and not alone.failure_low <= estimate._failure().p <= alone.failure_high:
        yield "With the prior beliefs, the estimate lies outside the 95% interval that the data alone give."
    if interval and not interval.failure_low <= failure.p * (1 + 1e-9) <= interval.failure_high * (1 + 2e-9):
        yield f"The estimate lies outside the {interval.method} interval, so quote the interval."
    if one_load.q < 0.5 and not estimate._assumed and _is_one_strength_clearly_weaker(estimate):
        yield (
            f"R{' for one load' if life else ''} is below 0.5: the {data._label('stress')} usually exceeds the "
            f"{data._label('strength')}. If that is a surprise, check that the columns are not swapped."
        )


def _describe_extrapolation(estimate: Estimate, interval: Interval | None, units: int, life: LifeAsked | None) -> str:
    is_averaged = interval is not None and interval.method == AVERAGED
    assumption = "allows only for the candidates' tails" if is_averaged else "takes those families as right"
    if estimate._selection:
        advice = "Before relying on it, ask whether the true tails could be heavier than any candidate's."
    else:
        advice = "Compare other families and scenarios before relying on it."
    return (
        f"The failure probability{' for one load' if life else ''} is the model's extrapolation: a sample of "
        f"{units:,} cannot show one much below {1 / units:.1g}. It rests on the tails of the marginals and the copula, "
        f"and the interval {assumption}. {advice}"
    )


def _is_one_strength_clearly_weaker(estimate: Estimate) -> bool:
    """Whether the upper 95% bound on R for one component is below 0.5. A system can be weak though each is strong."""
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


def sample_tau(data: Data) -> float:
    """Kendall's tau of the pairs; NaN where it does not estimate the population's."""
    return data.kendall_tau() if data.paired and not (data._is_censored() or data._is_truncated()) else np.nan


def ignored_dependence(estimate: Estimate) -> str | None:
    """A caution if the pairs' tau is significant at the 1% level."""
    if np.isnan(tau := sample_tau(data := residuals(estimate))):
        return None
    n = min(data._sides["stress"].units, int(data._pairs()[2].sum()))
    fit = estimate._fit_for_checks if estimate.data._lots else None
    inflation = fit._fitted.inflation() if fit else 1
    if n < 5 or not abs(tau) > 2.58 * np.sqrt(inflation * 2 * (2 * n + 5) / (9 * n * (n - 1))):
        return None
    finding = f"The model assumes independence, but the pairs have Kendall's tau {tau:.2f}."
    if estimate._selection and len({one.labels["copula"] for one in estimate._selection.candidates}) > 1:
        return f"{finding} No copula that was tried fitted better. See how far one could move R with scenarios."
    return f"{finding} Fit a copula, such as Frank."
