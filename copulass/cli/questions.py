"""``--quantity`` and ``--target``: what else is asked of an estimate than R."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from ..analyses.scenarios import safety_factor
from ..estimates.fit import Fit
from ..inference.intervals.bootstrap import RESAMPLED
from ..io.text import parse_quantity
from ..numerics.rounding import format_named, format_number, format_percent
from ..report.page import Page
from . import inputs
from .given import Options

# By definition these are 95% lower bounds, whatever the level and the side of the other intervals.
_BASIS_VALUES = {"a-basis": "strength.ppf(0.01)", "b-basis": "strength.ppf(0.1)"}


def answer(estimate: Any, options: Options) -> list[dict[str, Any]]:
    method, rows = options.peek("interval"), []
    for text in inputs.split_list(options["quantity"]):
        basis = _BASIS_VALUES.get(text.lower())
        level, side = (0.95, "lower") if basis else (options["level"], options["side"])
        quantity = estimate.quantity(parse_quantity(basis or text, estimate.params))
        block = options.peek("block") if method == RESAMPLED else None
        interval = quantity.interval(
            level, method, side=side, resamples=options.peek("resamples"), rng=options["seed"], block=block
        )
        rows.append({"quantity": f"{text}, of {basis}" if basis else text, "value": quantity.value} | asdict(interval))
    if (target := options["target"]) is not None and isinstance(estimate, Fit):
        value, high = (safety_factor(estimate, target, level=level) for level in (None, options["level"]))
        limits = {"low": 0.0, "high": high, "level": options["level"], "method": "auto", "side": "upper"}
        rows.append({"quantity": f"safety factor for {format_number(target)}", "value": value} | limits)
    return rows


def page(rows: list[dict[str, Any]]) -> Page:
    def limits(row: dict[str, Any]) -> str:
        low, high = format_named(row, "low"), format_named(row, "high")
        words = {"lower": f"lower bound {low}", "upper": f"upper bound {high}"}.get(
            row["side"], f"interval {low} to {high}"
        )
        return f"{format_percent(row['level'])} {words}" + f" ({row['method']})" * (row["method"] != "auto")

    cells = [[row["quantity"], format_number(row["value"]), limits(row)] for row in rows]
    return Page().table(["quantity", "estimate", ""], cells, left=[True, False, True])
