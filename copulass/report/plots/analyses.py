"""Plots of service life, sensitivity, a test plan and dependence scenarios."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from ...analyses.life import Life
from ...analyses.planning import Plan
from ...analyses.scenarios import MEASURES, Scenarios
from ...analyses.sensitivity import Sensitivity
from ...cases.plotted.scenarios import curves, fitted_tau, swept_parameters
from ...errors import check_choice
from ...numerics.arrays import quiet
from ...numerics.rounding import format_named, format_number, format_percent
from ..page import printable
from ..text.tables import limits_heading
from .canvas import COLOURS, GREY, axes_or_new, finish, new_figure, plain_log_axis, style


@quiet
def plot_life(result: Life, ax: Any) -> Any:
    """Draw the failure probability and any limits against the number of loads."""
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
    """Draw the chance of showing the target against the number of units tested."""
    ax, table, is_exact = axes_or_new(ax), result.table, result.method == "exact"
    label = "exact" if is_exact else "simulated, \N{PLUS-MINUS SIGN} 2 standard errors"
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


_NAMES = {"failure_probability": "failure probability", "reliability": "R", "safety_factor": "safety factor"}
_LIMITS = {
    "failure_probability": ("failure_low", "failure_high"),
    "reliability": ("reliability_low", "reliability_high"),
    "safety_factor": ("safety_factor_high",),
}


@quiet
def plot_scenarios(result: Scenarios, y: str | None, x: str | None, ax: Any) -> Any:
    """Draw a curve for each copula, and a second panel if there are safety factors."""
    x = check_choice(
        "x", x or _default_x(result), dict.fromkeys(["tau", "theta", result.measure, *swept_parameters(result)])
    )
    shown = [check_choice("y", y or "failure_probability", [name for name in _NAMES if name in result.table])]
    if result.target and y is None and ax is None:
        shown.append("safety_factor")
    if ax is None:
        panels = new_figure(8.6, 1.4 + 3.2 * len(shown)).subplots(len(shown), squeeze=False, sharex=True)[:, 0]
    else:
        panels = [ax]
    across = MEASURES.get(x, "the copula's parameter" if x == "theta" else x)
    for name, panel in zip(shown, panels, strict=True):
        _draw_curves(result, name, x, panel)
        is_first = panel is panels[0]
        title = "The same marginals under different copulas" if is_first else ""
        if name == "safety_factor":
            title = f"The multiple of strength for a failure probability of {format_named(vars(result), 'target')}"
        finish(
            panel, title, across if panel is panels[-1] else "", _NAMES[name], loc="upper left", bbox_to_anchor=(1, 1)
        )
        if not is_first and panel.get_legend():
            panel.get_legend().remove()
    return panels[0]


def _default_x(result: Scenarios) -> str:
    """Return the measure, unless that leaves nothing but isolated points and a swept parameter can join them."""
    has_curves = any(len(rows) > 1 for _, rows in curves(result, result.measure, "reliability"))
    return result.measure if has_curves else next(iter(swept_parameters(result)), result.measure)


def _draw_curves(result: Scenarios, y: str, x: str, ax: Any) -> None:
    """Draw each copula's curve, with any limits dotted in its colour."""
    limits = [name for name in _LIMITS[y] if name in result.table]
    for index, (label, rows) in enumerate(curves(result, x, y)):
        rows, look = rows.sort_values(x), style(index)
        ax.plot(rows[x], rows[y], **look, markersize=4.5, markevery=max(1, len(rows) // 12), label=label)
        for name in limits:
            ends = rows[name].where((rows[name] > 0) & (rows[name] != 1))
            ax.plot(rows[x], ends, color=look["color"], linestyle=":", marker="_", linewidth=1)
    if result.level and limits:
        ax.plot([], [], color=GREY, linestyle=":", marker="_", label=limits_heading(result.level, result.side))
    if y == "failure_probability":
        plain_log_axis(ax)
    if x == "tau":
        _mark_fitted_tau(result, ax)
    if y != "safety_factor":
        _note_references(result, y, ax)


def _note_references(result: Scenarios, y: str, ax: Any) -> None:
    """Put independence and the bounds in the legend, with a line wherever the curves leave room for one."""

    def reference(name: str, source: object, figure: str, **look: str) -> tuple[str, float, dict[str, str]]:
        text = format_named(vars(source), figure, 6 if y == "reliability" else 3)
        return f"{name}: {text}", vars(source)[figure], look

    references = [reference("independence", result.independent, y, color=GREY)]
    if bounds := result.bounds:
        most, least = ("high", "low") if y == "reliability" else ("failure_high", "failure_low")
        name = "any copula at the estimates" if result.level else "any copula"
        references.append(reference(f"{name}, at most", bounds, most, color="black", linestyle="--"))
        references.append(reference(f"{name}, at least", bounds, least, color="black", linestyle="-."))
    low, high = ax.set_ylim(ax.get_ylim())
    for label, value, look in references:
        if low < value < high or label.startswith("independence"):
            ax.axhline(value, linewidth=1, label=label, zorder=1, **look)
        else:
            ax.plot([], [], linestyle="none", label=label)


def _mark_fitted_tau(result: Scenarios, ax: Any) -> None:
    if tau := fitted_tau(result):
        ax.axvline(tau.value, color=GREY, linewidth=2, alpha=0.6, label=f"estimated tau: {tau.value:.2f}", zorder=0)
        label = f"its {format_percent(tau.level)} interval"
        ax.axvspan(tau.low, tau.high, color=GREY, alpha=0.12, linewidth=0, label=label, zorder=0)
