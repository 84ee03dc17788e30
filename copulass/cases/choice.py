"""What the choice of families from the data means for the answer, in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..estimates.estimate import Estimate
from ..estimates.interval import Interval
from ..inference.diagnostics.agreement import refutations
from ..inference.diagnostics.model_free import model_free
from ..inference.intervals.limits import Confidence
from ..inference.intervals.methods import AVERAGED
from ..inference.selection.selection import Selection
from ..numerics.arrays import Array
from ..numerics.rank import Rank
from ..numerics.rounding import DOWN, UP, format_number

if TYPE_CHECKING:
    from .findings import Findings

_PARTS = {"strength": "the strength's tail", "stress": "the stress's tail", "copula": "the copula"}
# Limits that move by less than this share of their distance from the estimate have hardly moved.
_SLIGHT = 0.05


def describe_choice(estimate: Estimate, selection: Selection, interval: Interval | None) -> str:
    """Return which families were chosen, and whether the interval allows for that."""
    best = selection.candidates[0]
    others = sum(candidate.weight for candidate in selection.candidates[1:])
    weight = format_number(best.weight, digits=2, decimals=2, complement=others)
    if interval is None:
        allowance = ""
    elif interval.method == AVERAGED:
        allowance = " The interval allows for this choice."
    else:
        allowance = " The interval does not allow for this choice; the default one of a likelihood fit does."
    families = f"{best.labels['strength']} strength"
    if estimate.template and estimate.template._has_stress:
        families += f", {best.labels['stress']} stress and the {best.labels['copula']} copula"
    return (
        f"Chosen by {selection.criterion.upper()} among {len(selection.candidates):,} candidates: {families}, "
        f"with a weight of {weight}.{allowance}"
    )


def describe_driver(findings: Findings) -> str:
    """Return what the other candidates make of the failure probability, and which choice moves its limits most.

    The candidates' own figures are for one load on the model as it was fitted, so any other question gets none.
    """
    selection = findings.estimate._selection if findings.estimate else None
    if selection is None or findings.failure is None or findings.what_if or findings.life:
        return ""
    shown = format_number(selection.averaged.p, digits=4, complement=selection.averaged.q)
    averaged = f"Averaged over all the candidates, the failure probability is {shown}."
    return f"{averaged} {_describe_widening(findings, selection)}".strip()


def _describe_widening(findings: Findings, selection: Selection) -> str:
    """Return which choice makes the difference between the model-averaged interval and the best model's own."""
    fit, averaged = findings.fit, findings.interval
    if not (fit and averaged and (alone := averaged._alone)):
        return ""
    if refutations(fit._fitted, was_chosen=True) and model_free(fit.data, fit.model):
        return "As the sample refutes even the best model, the interval also takes in the model-free one."
    best, scores = selection.candidates[0], Confidence(averaged.level, averaged.side).scores
    centre = -Rank(p=np.float64(best.failure_probability), q=np.float64(best.reliability)).score
    wide, narrow = _indices(averaged, scores), _indices(alone, scores)
    moved = np.nan_to_num(np.abs(wide - narrow) / np.abs(narrow - centre)) > _SLIGHT
    # The bound on the unsafe side comes first, since that is the one that users rely on.
    score = scores[moved.argmax()]
    if not (driver := selection.driver(score * fit._fitted.widening)):
        return "No other family alone moves the best model's own interval."
    lead = "The difference from the best model's own interval comes mostly from"
    if not moved.any():
        lead = "That differs little from the best model's own interval. What matters most is"
    limit, rounding = ("upper", UP) if score < 0 else ("lower", DOWN)
    return (
        f"{lead} {_PARTS[driver.part]}: with {driver.family} in place of {best.labels[driver.part]}, the {limit} "
        f"limit on the failure probability would be about {format_number(driver.failure_limit, rounding, digits=2)}."
    )


def _indices(interval: Interval, scores: Array) -> Array:
    """Return the reliability index of the interval's limit on the side of each score."""
    is_low = scores < 0
    failure = np.where(is_low, interval.failure_high, interval.failure_low)
    return -Rank(p=failure, q=np.where(is_low, interval.low, interval.high)).score
