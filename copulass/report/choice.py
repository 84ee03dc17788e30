"""What the choice of families from the data means for the answer, in words."""

from __future__ import annotations

import numpy as np

from ..errors import CopulassError, collected_warnings
from ..inference.fitting.fit import Fit
from ..inference.hypotheses.agreement import model_free_twin, refutations
from ..inference.intervals.averaged import AVERAGED
from ..inference.intervals.interval import Interval
from ..inference.selection.selection import Selection, with_selection
from ..numerics.rank import Rank
from .intervals import describe_interval
from .page import format_probability

_PARTS = {"strength": "the strength's tail", "stress": "the stress's tail", "copula": "the copula"}
# Limits that move by less than this share of their distance from the estimate have hardly moved.
_SLIGHT = 0.05


def describe_choice(selection: Selection, interval: Interval | None) -> str:
    best, failure = selection.candidates[0], selection.averaged
    if interval is None:
        allowance = ""
    elif interval.method == AVERAGED:
        allowance = " The interval allows for this choice."
    else:
        allowance = " The interval does not allow for this choice; the default one of a likelihood fit does."
    return (
        f"Chosen by {selection.criterion.upper()} among {len(selection.candidates):,} candidates: "
        f"{best.labels['strength']} strength, {best.labels['stress']} stress and the {best.labels['copula']} copula, "
        f"with a weight of {best.weight:.2f}. Averaged over all of them, the failure probability is "
        f"{float(failure.p):.4g}.{allowance}"
    )


def interval_of_best(fit: Fit, like: Interval | None) -> Interval | None:
    """The interval that takes the chosen families as right, at the level and side of a model-averaged one."""
    if like is None or like.method != AVERAGED:
        return None
    try:
        with collected_warnings():
            return with_selection(fit, None).interval(like.level, side=like.side)
    except CopulassError:
        return None


def choice_rows(selection: Selection, alone: Interval | None) -> list[list[str]]:
    best, (failure, r) = selection.candidates[0], map(float, (selection.averaged.p, selection.averaged.q))
    rows = [["averaged candidates", format_probability(r, failure), format_probability(failure, r), "by weight"]]
    if alone:
        r, failure = best.reliability, best.failure_probability
        figures = format_probability(r, failure), format_probability(failure, r)
        rows.insert(0, ["best model alone", *figures, describe_interval(alone)])
    return rows


def describe_driver(fit: Fit, selection: Selection, averaged: Interval, alone: Interval) -> str:
    """Which choice makes the difference between the two intervals."""
    if refutations(fit) and model_free_twin(fit):
        return "As the sample refutes even the best model, the interval also takes in the model-free one."
    driver, best = selection.driver(), selection.candidates[0]
    if driver is None:
        return "No other candidate has enough weight to move it."
    centre = Rank(p=np.float64(best.failure_probability), q=np.float64(best.reliability)).score
    wide, narrow = (
        Rank(p=np.array([one.failure_low, one.failure_high]), q=np.array([one.high, one.low])).score
        for one in (averaged, alone)
    )
    lead = f"The difference from the best model's own interval comes mostly from {_PARTS[driver.part]}"
    if not (np.abs(wide - narrow) > _SLIGHT * np.abs(narrow - centre)).any():
        lead = f"That differs little from the best model's own interval. What matters most is {_PARTS[driver.part]}"
    return (
        f"{lead}: {driver.family} in place of {best.labels[driver.part]} would make the failure probability "
        f"{driver.failure_probability:.3g}."
    )
