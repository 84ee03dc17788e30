"""An interval in words."""

from __future__ import annotations

from ..estimates.interval import Interval
from ..numerics.rounding import format_limits, format_percent, format_probability


def describe_interval(interval: Interval) -> str:
    low, high = format_limits(interval.low, interval.high, interval.failure_low, interval.failure_high)
    limits = {"lower": f"lower bound {low}", "upper": f"upper bound {high}"}.get(
        interval.side, f"interval {low} to {high}"
    )
    return f"{format_percent(interval.level)} {limits} ({interval.method})"


def answer_rows(r: float, failure: float, interval: Interval | None) -> list[list[str]]:
    rows = [["R = " + format_probability(r, failure)], ["failure probability = " + format_probability(failure, r)]]
    if interval is None:
        return rows
    return [[*rows[0], describe_interval(interval)], [*rows[1], describe_interval(interval.failure)]]
