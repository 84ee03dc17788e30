"""An interval in words."""

from __future__ import annotations

from ..estimates.interval import Interval
from .page import format_probability


def describe_interval(interval: Interval) -> str:
    low = format_probability(interval.low, interval.failure_high)
    high = format_probability(interval.high, interval.failure_low)
    limits = {"lower": f"lower bound {low}", "upper": f"upper bound {high}"}.get(
        interval.side, f"interval {low} to {high}"
    )
    return f"{100 * interval.level:.6g}% {limits} ({interval.method})"


def answer_rows(r: float, failure: float, interval: Interval | None) -> list[list[str]]:
    rows = [["R = " + format_probability(r, failure)], ["failure probability = " + format_probability(failure, r)]]
    if interval is None:
        return rows
    return [[*rows[0], describe_interval(interval)], [*rows[1], describe_interval(interval.failure)]]
