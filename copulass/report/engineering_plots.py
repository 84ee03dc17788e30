"""Pictures of service life, of sensitivity and of a test plan."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from ..analyses.life import Life
from ..analyses.planning import Plan
from ..analyses.sensitivity import Sensitivity
from ..numerics.arrays import quiet
from ..numerics.rounding import format_number, format_percent
from .canvas import COLOURS, GREY, axes_or_new, finish, plain_log_axis, style
from .page import printable
from .studies import limits_heading


@quiet
def plot_life(result: Life, ax: Any) -> Any:
    ax, table = axes_or_new(ax), result.table.sort_values("loads")
    ax.plot(table["loads"], table["failure_probability"], **style(0), label="estimate" if result.level else None)
    if result.level:
        ends = {"lower": ["failure_high"], "upper": ["failure_low"]}.get(result.side, ["failure_high", "failure_low"])
        for end, label in zip(ends, (limits_heading(result.level, result.side), None), strict=False):
            ax.plot(table["loads"], table[end], color=COLOURS[1], linestyle="--", marker="_", label=label)
        if len(ends) == 2:
            ax.fill_between(table["loads"], *(table[end] for end in ends), color=COLOURS[1], alpha=0.1, linewidth=0)
    if table["loads"].max() > 30 * table["loads"].min():
        ax.set_xscale("log")
    if table["failure_probability"].any():
        plain_log_axis(ax)
    ax.grid(alpha=0.25)
    return finish(ax, "One strength under many loads", "loads", "failure probability")


@quiet
def plot_sensitivity(result: Sensitivity, ax: Any) -> Any:
    # A parameter that is 0 has no percent to grow by.
    ax, table = axes_or_new(ax), result.table[result.table["value"] != 0].sort_values("elasticity", key=abs)
    colours = [COLOURS[int(value > 0)] for value in table["elasticity"]]
    ax.bar_label(ax.barh(range(len(table)), table["elasticity"], color=colours), fmt="%+.3g", padding=3)
    ax.set_yticks(range(len(table)), map(printable, table["parameter"]), parse_math=False)
    ax.axvline(0, color=GREY, linewidth=1)
    ax.use_sticky_edges = False
    ax.margins(x=0.25)
    return finish(ax, "What moves the failure probability", "its change in percent, as the parameter grows by 1%", "")


@quiet
def plot_plan(result: Plan, ax: Any) -> Any:
    ax, table, is_exact = axes_or_new(ax), result.table, result.method == "exact"
    label = "exact" if is_exact else "simulated, with two Monte Carlo errors"
    ax.errorbar(
        table["size"], table["power"], None if is_exact else 2 * table["power_se"], **style(0), capsize=2, label=label
    )
    if not is_exact:  # The search tries only sizes near the answer.
        sizes, (bound, goal) = result.size * np.linspace(0.3, 2, 50), special.ndtri([result.confidence, result.power])
        curve = special.ndtr((bound + goal) * np.sqrt(sizes / result.size) - bound)
        ax.plot(sizes, curve, color=COLOURS[0], linestyle=":", linewidth=1, label="normal approximation")
    ax.axhline(result.power, color=GREY, linestyle="--", linewidth=1, label=f"goal: {format_number(result.power)}")
    ax.axvline(result.size, color=COLOURS[1], linewidth=1, label=f"{result.size:,} units")
    ax.plot([], [], linestyle="none", label=f"with no model: {result.zero_failure_size:,}, all surviving")
    ax.set_ylim(0, 1.03)
    ax.xaxis.get_major_locator().set_params(integer=True)
    target = format_number(result.reliability, digits=12)
    title = f"The chance of showing R > {target} with {format_percent(result.confidence)} confidence"
    return finish(ax, title, "units tested", "chance", loc="lower right")
