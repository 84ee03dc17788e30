"""Which of a system's estimates have errors of their own."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...data import ROLES
from ...errors import FitWarning, warn
from ..estimate import Estimate


def distinct_estimates(estimates: Sequence[Estimate]) -> tuple[list[Any], dict[int, int]]:
    """One of each set of equal estimates, and the position among those of every one, by its id.

    Equal estimates, such as two loads of one saved fit, share one error.
    """
    distinct: list[Estimate] = []
    seen: dict[tuple[Any, ...], int] = {}
    positions = {}
    for estimate in estimates:
        is_chosen = getattr(estimate, "_selection", None) is not None
        key = (estimate.method, getattr(estimate, "template", None), is_chosen, *_samples(estimate), _rounded(estimate))
        if key not in seen:
            seen[key] = len(distinct)
            distinct.append(estimate)
        positions[id(estimate)] = seen[key]
    samples = [sample for estimate in distinct for sample in set(_samples(estimate)) if sample]
    if len(set(samples)) < len(samples):
        warn(
            "Different estimates in this system come from the same data. Their errors are taken as independent, "
            "which they are not, so the interval may be too narrow. Use one estimate for those components, or "
            "for strengths under one stress, one fit with a structure.",
            FitWarning,
        )
    return distinct, positions


def _samples(estimate: Estimate) -> list[bytes]:
    """The observations of each role in any order, or nothing for a role that the estimate does not depend on."""
    template, found = getattr(estimate, "template", None), []
    for role in ROLES:
        side = estimate.data._sides[role]
        rows = np.array([array[~side.is_missing] for array in (*side.ends, side.weights)])
        is_used = template is None or getattr(template, role).unknown or template.copula.unknown
        found.append(rows[:, np.lexsort(rows)].tobytes() if is_used else b"")
    return found


def _rounded(estimate: Estimate) -> str:
    """Its index, to fewer digits than the order of the rows can change."""
    return f"{float(estimate._outcome().failure.score):.7f}"
