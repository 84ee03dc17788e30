"""The page of a system whose components each have their own stress."""

from __future__ import annotations

from typing import Any

from ..estimates.interval import Interval
from ..models.evaluation import Evaluation
from ..models.structures import Structure
from ..numerics.rounding import format_number, format_probability
from .intervals import answer_rows
from .page import Page


def system_page(
    structure: Structure, result: Evaluation, interval: Interval | None, components: list[dict[str, Any]]
) -> Page:
    page = Page(f"Reliability of {structure!r:.80}, with a stress for each component")
    page.table([], answer_rows(float(result.reliability), float(result.failure_probability), interval), left=2)
    rows = [
        [
            number,
            one["component"][:40],
            format_probability(one["reliability"], one["failure_probability"]),
            format_number(one["importance"], digits=4),
            one["method"],
            one["families"],
        ]
        for number, one in enumerate(components)
    ]
    page.table(["", "component", "R", "importance", "from", ""], rows, left=[False, True, False, False, True, True])
    return page.paragraphs(["A component's importance is how fast the system's R grows with its own."])
