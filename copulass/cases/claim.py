"""The claim: each bound that was asked for, in a sentence that an engineer can sign."""

from __future__ import annotations

import math

from ..estimates.asked import QuantityAsked
from ..messages import Message, joined, keyword_and_flag, passage
from ..numerics.rounding import DOWN, UP, format_limits, format_number, format_percent, format_probability
from .findings import Findings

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
UNRELIABLE = "candidate fits the data and the bound cannot allow for that, so the bound is unreliable."


def claim_of(findings: Findings) -> Message:
    """Return the claim. The quantities that were asked for come first, and then R."""
    sentences = [_of_quantity(findings, asked) for asked in findings.quantities or findings.basis_values]
    sentences.append(_without_reliability(findings) if findings.failure is None else _of_reliability(findings))
    if not findings.is_reliable:
        sentences.append(f"But no {UNRELIABLE}")
    return joined(" ", sentences)


def _opening(findings: Findings, level: float) -> str:
    sure = f"{format_percent(level)} {findings.subject._uncertainty.level_measures}"
    return f"If all is as assumed below, then with {sure}" if findings.what_if else f"With {sure}"


def _of_quantity(findings: Findings, asked: QuantityAsked) -> str:
    interval, value = asked.interval, format_number(asked.value, digits=4)
    if interval is None:
        return f"In this model, {asked.name} is {value}."
    low, high = format_number(interval.low, DOWN, digits=4), format_number(interval.high, UP, digits=4)
    opening = _opening(findings, interval.level)
    if asked.share:
        letter = asked.name[0].upper()
        return f"{opening}, {format_percent(asked.share)} of strengths exceed {low} (the {letter}-basis value)."
    extent = {"lower": f"at least {low}", "upper": f"at most {high}"}.get(interval.side, f"between {low} and {high}")
    sentence = f"{opening}, {asked.name} is {extent}."
    return sentence if math.isnan(asked.value) else f"{sentence} Its best estimate is {value}."


def _without_reliability(findings: Findings) -> str:
    """Return what must still be given before there is an R."""
    estimate = findings.estimate
    assert estimate is not None  # A known model always has an R.
    if estimate._has_stress:
        return NO_CONDITIONS_YET
    if estimate._needs_conditions:
        return NO_STRESS_YET + " Both need values of the covariates, from " + keyword_and_flag("at") + "."
    return NO_STRESS_YET


def _of_reliability(findings: Findings) -> str:
    """Return the bound on R and its best estimate, or why there is no bound."""
    r, failure, bound = findings.reliability, findings.failure_probability, findings.bound
    over = f" over {findings.life}" if findings.life else ""
    if findings.estimate is None:
        return (
            f"R{over} is {format_probability(r, failure)}, so the chance of a failure is "
            f"{format_probability(failure, r)}. With no data there is no bound: any error in what was given is unknown."
        )
    best = f"The best estimate is R = {format_probability(r, failure)}"
    if bound is None:
        return f"{best}{over}. There is no bound on it, so its error is unknown."
    opening = _opening(findings, bound.level)
    low, high = format_limits(bound.low, bound.high, bound.failure_low, bound.failure_high)
    if bound.side == "upper":
        return f"{opening}, R{over} is at most {high}. {best}."
    extent = f"at least {low}" if bound.side == "lower" else f"between {low} and {high}"
    most = format_probability(bound.failure_high, bound.low, UP)
    sentence = f"{opening}, R{over} is {extent}, so the chance of a failure is at most {most}."
    return f"{sentence} {best}." if failure else sentence  # A test with no failure has no best estimate.
