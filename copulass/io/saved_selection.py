"""The part of a saved fit that records the candidates it was chosen from."""

from __future__ import annotations

import math
from typing import Any

from ..errors import InputError, check_choice
from ..estimates.comparison import CRITERIA
from ..estimates.fit import Fit, selection_of, with_selection
from ..inference.selection.selection import Candidate, Selection
from ..models.stress_strength import PARTS


def describe_selection(fit: Fit) -> dict[str, Any] | None:
    if (selection := selection_of(fit)) is None:
        return None
    candidates = [candidate._asdict() for candidate in selection.candidates]
    return {"criterion": selection.criterion, "notes": selection.notes, "candidates": candidates}


def restore_selection(fit: Fit, described: dict[str, Any] | None) -> Fit:
    if described is None:
        return fit
    candidates = tuple(_candidate(entry) for entry in described["candidates"])
    if not math.isclose(sum(candidate.weight for candidate in candidates), 1, rel_tol=1e-9):
        raise InputError("its candidates' weights do not add up to 1")
    if not math.isclose(candidates[0].reliability, fit.model._outcome().failure.q, rel_tol=1e-6):
        raise InputError("its first candidate is not the fit")
    criterion = check_choice("criterion", described["criterion"], CRITERIA)
    return with_selection(fit, Selection(criterion, candidates, tuple(map(str, described["notes"]))))


def _candidate(entry: dict[str, Any]) -> Candidate:
    candidate = Candidate(**entry)._replace(labels={part: str(entry["labels"][part]) for part in PARTS})
    total = candidate.reliability + candidate.failure_probability
    figures = (
        candidate.delta,
        candidate.weight,
        candidate.reliability,
        candidate.failure_probability,
        candidate.stderr or 0,
    )
    if not (math.isclose(total, 1, rel_tol=1e-9) and all(0 <= figure < math.inf for figure in figures)):
        raise InputError("a candidate's figures are out of range")
    return candidate
