"""The ranking of a case's candidates, as ``copulass compare`` and a report's appendix show it."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..data import ROLES
from ..estimates.comparison import Comparison
from ..estimates.estimate import Estimate
from ..estimates.interval import Interval
from ..inference.selection.candidates import NOT_SHORTLISTED
from ..io.saved import load
from ..messages import code_of
from ..models.assumptions import CONDITIONS
from ..models.description import describe_model
from .assuming import what_if_of
from .fitting import rank
from .kinds import items_of
from .request import Request


class Ranking(NamedTuple):
    comparison: Comparison
    #: The model-averaged interval, if it was asked for and there is one.
    interval: Interval | None
    what_if: tuple[tuple[str, str], ...]
    has_stress: bool
    #: R and the failure probability, averaged over the candidates; None while there is no R.
    averaged: tuple[float, float] | None
    best_model: dict[str, Any]
    #: The table's rows for families that ranked too low alone to be joined with a copula.
    not_shortlisted: list[int]
    notes: list[str]


def ranking_of(comparison: Comparison, with_interval: bool = True) -> Ranking:
    best = comparison.best
    return Ranking(
        comparison=comparison,
        interval=best._interval_to_show() if with_interval else None,
        what_if=best._described(),
        has_stress=best._has_stress,
        averaged=(comparison.reliability(), comparison.failure_probability()) if best._has_reliability else None,
        best_model=describe_model(best._shown_model),
        not_shortlisted=[row for row, note in enumerate(comparison._notes) if code_of(note) == NOT_SHORTLISTED],
        notes=[*best.data.notes, *(best._selection.notes if best._selection else ())],
    )


def compare_candidates(request: Request) -> Comparison:
    """Return the ranking under the case's what-ifs. A saved fit gives its data, and keeps its own what-ifs."""
    saved = load(request.saved_fit) if request.saved_fit else None
    if saved and _names_the_columns_of(request, saved):
        request.mark_used(*ROLES)
    what_if = what_if_of(request, refits=True)
    comparison = rank(request, saved)
    conditions = [(step.name, step.value) for step in what_if.conditions_for(comparison.best)]
    kept: list[tuple[str, object]] = []
    if saved:
        conditions = conditions or [(CONDITIONS, saved._assumed.conditions)]
        kept = [step for step in saved._assumed.steps if step.name != "structure"]
    return comparison._assuming([*conditions, *kept, *((step.name, step.value) for step in what_if.steps)])


def _names_the_columns_of(request: Request, saved: Estimate) -> bool:
    """Return whether the case's columns only repeat what a saved fit holds, which is harmless."""
    return all(tuple(items_of(request.peek(role))) == saved.data.names[role] for role in ROLES)
