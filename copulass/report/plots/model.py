"""Pictures of a known model."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...cases.plotted.model import SKEWED, Contours, Levels, PlottedModel, levels_of
from ...data import ROLES
from ...errors import InputError, check_choice
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array, quiet
from ...numerics.rounding import format_number, format_probability
from ..page import printable
from .canvas import COLOURS, GREY, axes_or_new, finish, new_figure

_DRAWN = 1500


@quiet
def plot_model(model: StressStrength, kind: str, ax: Any) -> Any:
    plotted = PlottedModel(model)
    panels = {"densities": _densities, "tails": _tails, "joint": _joint}
    if len(plotted.varying) < len(ROLES):
        if kind == "joint":
            raise InputError("A fixed value has no joint plot. Use 'densities' or 'tails'.")
        del panels["joint"]
    if check_choice("plot", kind, ("all", *panels)) != "all" or ax is not None:
        return panels.get(kind, _densities)(plotted, axes_or_new(ax))
    figure = new_figure(4.3 * len(panels), 4)
    for draw, panel in zip(panels.values(), figure.subplots(1, len(panels)), strict=True):
        draw(plotted, panel)
    return figure


def _each_role(plotted: PlottedModel, ax: Any, x: Array, curves: dict[str, Array], labels: dict[str, str]) -> None:
    for index, role in enumerate(ROLES):
        look = {"color": COLOURS[index], "linestyle": ("-", "--")[index], "label": printable(labels[role])[:48]}
        if role in curves:
            ax.plot(x, curves[role], **look)
        elif levels := levels_of(getattr(plotted.model, role)):
            draw_levels(levels, ax, **look)


def draw_levels(levels: Levels, ax: Any, **look: Any) -> None:
    """Draw a line at a fixed value, or one at each discrete level, whose height follows its share."""
    if levels.shares is None:
        ax.axvline(float(levels.values), **look)
    else:
        heights = 0.75 * levels.shares / levels.shares.max()
        ax.vlines(levels.values, 0, heights, transform=ax.get_xaxis_transform(), **look)


def draw_contours(contours: Contours, ax: Any) -> None:
    across, up, log_density, levels = contours
    ax.contour(across, up, log_density, levels=levels, colors=GREY, linewidths=1, linestyles="solid")
    ax.plot([], [], color=GREY, linewidth=1, label="50, 80, 95% of the model")


def _densities(plotted: PlottedModel, ax: Any) -> Any:
    x, is_log = plotted.grid()
    if is_log:
        ax.set_xscale("log")
    families = {role: family for role, family in plotted.varying.items() if not levels_of(family)}
    curves = {role: np.asarray(family.pdf(x)) * (x if is_log else 1) for role, family in families.items()}
    _each_role(plotted, ax, x, curves, {role: role for role in ROLES})
    if len(curves) == len(ROLES):
        ax.fill_between(x, np.minimum(*curves.values()), color=GREY, alpha=0.25, linewidth=0)
    peaks = [curves[role][family.cdf(x) > 0.1].max(initial=0) for role, family in families.items()]
    ax.set_ylim(0, 1.3 * max(peaks, default=0) or None)  # A density with a pole would flatten all the rest.
    failure = plotted.failure
    title = f"Densities, R = {format_probability(float(failure.q), float(failure.p))}"
    return finish(ax, title, "value", "density of log(value)" if is_log else "density")


def _tails(plotted: PlottedModel, ax: Any) -> Any:
    (x, is_log), failure = plotted.grid(), plotted.failure
    if is_log:
        ax.set_xscale("log")
    _each_role(plotted, ax, x, plotted.tails(x), {"strength": "strength below", "stress": "stress above"})
    if np.isfinite(point := plotted.failure_point):
        ax.axvline(point, color=GREY, linewidth=1, label=f"failure point: {point:.4g}")
    ax.set(yscale="log", ylim=(max(min(float(failure.p), 1e-2), 1e-30) / 10, 2))
    title = f"Tails, failure probability = {format_number(failure.p, digits=3, complement=failure.q)}"
    return finish(ax, title, "value", "probability", loc="lower center")


def _joint(plotted: PlottedModel, ax: Any) -> Any:
    y, x = map(plotted.bulk, ROLES)
    strength, stress = plotted.draws(_DRAWN)
    ax.plot(stress, strength, ".", color=COLOURS[0], markersize=2, alpha=0.4, label=f"{_DRAWN:,} draws")
    is_log = bool(min(x[0], y[0]) > 0 and max(x[-1] / np.median(x), y[-1] / np.median(y)) > SKEWED)
    if contours := plotted.joint_density(is_log):
        draw_contours(contours, ax)
    line = np.unique(np.concatenate([x, y]))
    ax.plot(line, line, "--", color="black", linewidth=1, label="failure line")
    if is_log:
        ax.set(xscale="log", yscale="log")
    ax.set(xlim=(x[0], max(x[-1], y[0])), ylim=(min(y[0], x[-1]), y[-1]))
    return finish(ax, printable(f"Pairs under {type(plotted.model.copula).__name__:.24}"), "stress", "strength")
