"""The claim: each bound that was asked for, in a sentence that an engineer can sign."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace

from ...errors import CopulassError
from ...estimates.answer import Answer, QuantityAsked
from ...estimates.estimate import Estimate
from ...inference.intervals.limits import Confidence, IntervalOptions
from ...io.text import parse_quantity
from ...messages import Message, joined, keyword_and_flag, passage
from ...models.stress_strength import StressStrength
from ...numerics.rounding import DOWN, UP, format_limits, format_number, format_percent, format_probability

# By definition these are 95% lower bounds, whatever the level and the side of any other interval.
BASIS_VALUES = {"b-basis": 0.1, "a-basis": 0.01}
NO_STRESS_YET = "There is no stress, and so no R. Quantities such as basis values need none; R needs one to be assumed."
NO_CONDITIONS_YET = Message(
    "R depends on the covariates. ",
    passage(
        "give_conditions",
        "Give their values with ",
        keyword_and_flag("at"),
        ", or average over them with ",
        keyword_and_flag("over"),
    ),
    ".",
    code="needs_conditions",
)
UNRELIABLE = "But no candidate fits the data and the bound cannot allow for that, so the bound is unreliable."


def quantity_asked(
    estimate: Estimate, what: str | Callable[[StressStrength], object], confidence: Confidence, options: IntervalOptions
) -> QuantityAsked:
    name = what if isinstance(what, str) else "the quantity"
    if (share := BASIS_VALUES.get(name.lower())) is not None:
        what, confidence = f"strength.ppf({share})", Confidence(0.95, "lower")
        name = f"{name}, of {what}"
    quantity = estimate.quantity(parse_quantity(what, estimate.params) if isinstance(what, str) else what)
    interval = quantity.interval(confidence.level, side=confidence.side, **options._asdict())
    return QuantityAsked(name, quantity.value, interval, share and 1 - share)


def with_basis_values(answer: Answer) -> Answer:
    """They are what a strength with no stress is asked for."""
    if answer.quantities or answer.estimate._has_stress:
        return answer
    with contextlib.suppress(CopulassError):
        settings = Confidence(0.95, "lower"), IntervalOptions()
        answer = replace(
            answer, quantities=tuple(quantity_asked(answer.estimate, name, *settings) for name in BASIS_VALUES)
        )
    return answer


def claim(answer: Answer, assumes_dependence: bool = False) -> str:
    """The quantities that were asked for come first, and then R."""
    sentences = [_of_quantity(answer.estimate, asked) for asked in answer.quantities]
    sentences.append(_of_reliability(answer, assumes_dependence))
    if not answer.is_reliable:
        sentences.append(UNRELIABLE)
    return joined(" ", sentences)


def _opening(estimate: Estimate, level: float, assumes_dependence: bool = False) -> str:
    sure = f"{format_percent(level)} {estimate._uncertainty.level_measures}"
    if not (estimate._assumed or assumes_dependence):
        return f"With {sure}"
    return f"If {'all' if estimate._assumed else 'the dependence'} is as assumed below, then with {sure}"


def _of_quantity(estimate: Estimate, asked: QuantityAsked) -> str:
    interval = asked.interval
    low, high = format_number(interval.low, DOWN, digits=4), format_number(interval.high, UP, digits=4)
    opening = f"{_opening(estimate, interval.level)},"
    if asked.share:
        letter = asked.name[0].upper()
        return f"{opening} {format_percent(asked.share)} of strengths exceed {low} (the {letter}-basis value)."
    extent = {"lower": f"at least {low}", "upper": f"at most {high}"}.get(interval.side, f"between {low} and {high}")
    point = "" if math.isnan(asked.value) else f" Its best estimate is {format_number(asked.value, digits=4)}."
    return f"{opening} {asked.name} is {extent}.{point}"


def _of_reliability(answer: Answer, assumes_dependence: bool) -> str:
    estimate, interval = answer.estimate, answer.interval
    if answer.failure is None:
        if estimate._has_stress:
            return NO_CONDITIONS_YET
        if estimate._needs_conditions:
            return NO_STRESS_YET + " Both need values of the covariates, from " + keyword_and_flag("at") + "."
        return NO_STRESS_YET
    r, failure = float(answer.failure.q), float(answer.failure.p)
    over = f" over {answer.life}" if answer.life else ""
    point = f"The best estimate is R = {format_probability(r, failure)}"
    if interval is None:
        return f"{point}{over}. There is no bound on it, so its error is unknown."
    bound = interval._bound or interval
    opening = _opening(estimate, bound.level, assumes_dependence)
    low, high = format_limits(bound.low, bound.high, bound.failure_low, bound.failure_high)
    if bound.side == "upper":
        return f"{opening}, R{over} is at most {high}. {point}."
    extent = f"at least {low}" if bound.side == "lower" else f"between {low} and {high}"
    most = format_probability(bound.failure_high, bound.low, UP)
    return f"{opening}, R{over} is {extent}, so the chance of a failure is at most {most}." + f" {point}." * bool(
        failure
    )
