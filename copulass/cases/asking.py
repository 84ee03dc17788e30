"""Put a question to an estimate or a known model: find R, its interval, other quantities and the objections."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from ..analyses.scenarios import safety_factor
from ..data import ROLES
from ..errors import FitWarning, InputError, collected_warnings, concerning, input_error, message_of, warn
from ..estimates.asked import LifeAsked, QuantityAsked, life_asked
from ..estimates.estimate import Estimate, estimate_of
from ..estimates.interval import Interval
from ..estimates.loads import after_loads
from ..estimates.objections import as_objections, objections_to, poor_fits
from ..estimates.premises import premises_of
from ..estimates.quantity import QuantityInterval, QuantityLike
from ..estimates.subject import Subject
from ..inference.bayes.losses import Loss
from ..inference.intervals.limits import Confidence, IntervalOptions
from ..io.text import parse_quantity
from ..messages import Message
from ..numerics.arrays import Seed, quiet
from ..numerics.rank import Rank
from ..numerics.rounding import format_number
from .claim import claim_of
from .findings import Attempt, Findings, attempt
from .keys import flag
from .request import about

#: The share of strengths below each basis value.
BASIS_VALUES = {"b-basis": 0.1, "a-basis": 0.01}
# By definition a basis value is a 95% lower bound, whatever the level and the side of any other interval.
_OF_A_BASIS_VALUE = Confidence(0.95, "lower")
UNTESTED = "The assumed shapes could not be tested against these data in full."


class Question(NamedTuple):
    """What is asked. By default that is R for one load, with its 95% interval by the default method."""

    confidence: Confidence = Confidence(0.95, "two-sided")
    options: IntervalOptions = IntervalOptions()
    loads: float | None = None
    retained: Callable[..., Any] | None = None
    loss: Loss | None = None
    quantities: tuple[QuantityLike, ...] = ()
    #: The failure probability for which a safety factor is wanted.
    factor_for: float | None = None
    #: If false, R gets only its lower bound where a two-sided interval is asked for, which is half the work.
    needs_both_limits: bool = True


@quiet
def ask(subject: Subject, question: Question, interval: Interval | None = None, seed: Seed = 0) -> Findings:
    """Return all that is found on one question.

    An ``interval`` that the user already has is shown in place of ours. The ``seed`` is for any checks of fit.
    """
    if interval and question.loads is not None:
        raise InputError("That interval is for one load, so it cannot go with loads. Leave one of them out.")
    estimate = estimate_of(subject)
    with collected_warnings() as warned:
        with concerning("loads"):
            life = life_asked(subject, question.loads, question.retained)
        if estimate and estimate._has_reliability and not interval:
            interval = _interval(estimate, question, life)
        failure = _failure(subject, question.loss, life)
        quantities = _quantities(subject, question)
    if estimate:
        objections = objections_to(estimate, failure, interval, life, warned)
    else:
        objections = as_objections(dict.fromkeys(warned), "warning")
    findings = Findings(
        subject=subject,
        failure=failure,
        interval=interval,
        life=life,
        loss=question.loss,
        quantities=quantities,
        basis_values=_basis_values(estimate) if estimate and not quantities else (),
        what_if=subject._described(),
        premises=tuple(premises_of(subject, interval, life)),
        objections=tuple(objections),
        seed=seed,
    )
    return replace(findings, claim=claim_of(findings))


def _interval(estimate: Estimate, question: Question, life: LifeAsked | None) -> Interval | None:
    confidence = question.confidence
    if confidence.side == "two-sided" and not question.needs_both_limits:
        confidence = Confidence(confidence.level, "lower")
    with concerning("interval"):
        return estimate._interval_to_show(confidence, question.options, with_bound=True, life=life)


def _failure(subject: Subject, loss: Loss | None, life: LifeAsked | None) -> Rank | None:
    """Return the failure probability, with any warning of its accuracy; None while there is no R to give."""
    estimate = estimate_of(subject)
    if estimate and not life:
        return estimate._failure(loss) if estimate._has_reliability else None
    if estimate and life and loss:
        return estimate._failure(loss, life.target)
    outcome = life.outcome if life else subject._outcome()
    outcome.reported()
    return outcome.failure


def _quantities(subject: Subject, question: Question) -> tuple[QuantityAsked, ...]:
    found = []
    with concerning("quantity"):
        for what in question.quantities:
            found.append(_quantity(subject, what, question.confidence, question.options))
    if question.factor_for is not None:
        if question.loads:
            raise input_error(
                "option_does_not_apply",
                flag("target") + " gives the safety factor for one load, so it cannot go with ",
                flag("loads") + ". Leave one out.",
            )
        with about("target"):
            found.append(_safety_factor(subject, question.factor_for, question.confidence.level))
    return tuple(found)


def _quantity(subject: Subject, what: QuantityLike, confidence: Confidence, options: IntervalOptions) -> QuantityAsked:
    """Return a basis value, a parameter or a function of the model, with its limits if there are data."""
    name = what if isinstance(what, str) else "the quantity"
    share_below = BASIS_VALUES.get(name.lower())
    estimate = estimate_of(subject)
    if estimate is None:
        function = None if share_below else parse_quantity(name, ())
        if not callable(function):
            raise InputError(f"{name} needs data, and the case has none. Ask for one such as strength.ppf(0.01).")
        return QuantityAsked(name, float(function(subject._point_model("A quantity"))), None)  # type: ignore[arg-type]
    if share_below:
        what, confidence = f"strength.ppf({share_below})", _OF_A_BASIS_VALUE
        name = f"{name}, of {what}"
    if isinstance(what, str):
        what, is_as_fitted = _under_what_ifs(what, estimate)
        name = f"{name}, as fitted" if is_as_fitted else name
    quantity = estimate.quantity(what)
    interval = quantity.interval(confidence.level, side=confidence.side, **options._asdict())
    return QuantityAsked(name, quantity.value, interval, share_below and 1 - share_below)


def _under_what_ifs(text: str, estimate: Estimate) -> tuple[QuantityLike, bool]:
    """Return the quantity that text names, and whether it is a fitted parameter of a part that a what-if changes.

    In a changed part, a name such as strength.mean stands for the moment, even if the family has that parameter.
    """
    what = parse_quantity(text, estimate.params)
    if not (isinstance(what, str) and estimate._assumed.changes(what.partition(".")[0])):
        return what, False
    with contextlib.suppress(InputError):
        if callable(moment := parse_quantity(text, ())):
            return moment, False
    return what, True


def _safety_factor(subject: Any, target: float, level: float) -> QuantityAsked:
    """Return the multiple of the strength that brings the failure probability to the target, and its upper bound."""

    def factor(level: float | None = None) -> Any:
        return safety_factor(subject, target, level=level)

    name = f"safety factor for {format_number(target)}"
    if not estimate_of(subject):
        return QuantityAsked(name, factor(), None)
    highest = factor(level)
    try:
        value = factor()
    except InputError as error:  # After a proof load, only the bound may have a factor.
        value = math.nan
        warn("The safety factor has only a bound. " + message_of(error), FitWarning)
    return QuantityAsked(name, value, QuantityInterval(0.0, highest, level, "auto", "upper"))


def _basis_values(estimate: Estimate) -> tuple[QuantityAsked, ...]:
    """Return the basis values of a strength that has no stress, since those are what such data are for."""
    if estimate._has_stress:
        return ()
    found = attempt(lambda: [_quantity(estimate, name, _OF_A_BASIS_VALUE, IntervalOptions()) for name in BASIS_VALUES])
    for message in found.warnings:
        warn(message, FitWarning)
    return tuple(found.result or ())


def with_full_checks(findings: Findings, resamples: int) -> Findings:
    """Return the findings with the checks of fit that the user asked for, and their objections."""
    assert findings.fit is not None
    with concerning("gof"):
        checks = findings.fit.goodness_of_fit(resamples, findings.seed)
    objections = (*findings.objections, *poor_fits(checks))
    return replace(findings, checks=Attempt(checks), were_checks_asked_for=True, objections=objections)


def with_quick_checks(findings: Findings) -> Findings:
    """Return the findings with the checks of fit that a report and the page always make, unless they have some."""
    fit, estimate = findings.fit, findings.estimate
    if findings.checks is not None or estimate is None or estimate.template is None:
        return findings
    checks = attempt(lambda: fit._quick_goodness_of_fit(findings.seed)) if fit else Attempt(None)
    if checks.result:
        objections = list(poor_fits(checks.result))
    else:
        objections = [Message(UNTESTED, code="untested", severity="note")]
    return replace(findings, checks=checks, objections=(*findings.objections, *objections))


def failures_after(subject: Subject, loads: Iterable[int]) -> list[float]:
    """Return the estimate of the failure probability after each number of loads, with no wear."""
    return [float(after_loads(subject, count, None)[0].reported().failure_probability) for count in loads]


def has_dependence(subject: Subject) -> bool:
    """Return whether it has a model in which both sides vary, so that a copula makes a difference."""
    estimate = estimate_of(subject)
    if estimate and not estimate._has_stress:
        return False
    model = estimate._shown_model if estimate else subject._base_model("Dependence")
    return model is not None and len(subject._assumed(model)._varying) == len(ROLES)
