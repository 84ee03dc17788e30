"""Samples on probability paper, where a family that fits them is a straight line."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...cases.plotted.fit import PlottedFit, Sheet, thinned
from ...data import ROLES
from ...numerics.rank import Rank
from ..page import printable
from .canvas import COLOURS, GREY, MARKERS, axes_or_new, finish, label_plainly, new_figure

_TICKS = np.array([1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999, 0.9999, 0.99999])
_LONGEST_LABEL = 48


def role_label(fit: PlottedFit, role: str) -> str:
    label = printable(fit.label(role)) + ("" if role in fit.sampled else " (known)")
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 4] + "...)"


def with_caveat(title: str, fit: PlottedFit) -> str:
    """Return the title of a plot that shows a model-free cdf, with a warning if that is biased."""
    return f"{title}\n(dependence biases the sample's)" if fit.is_sample_biased else title


def plot_probability(fit: PlottedFit, ax: Any) -> Any:
    """Draw each sample on its family's paper. Roles that share a paper share a panel, as they must if ax is given."""
    sheets = [fit.sheet(role) for role in fit.sampled]
    if len(set(sheets)) == 1:
        return _panel(fit, axes_or_new(ax), fit.sampled, sheets[0])
    if ax is not None:
        paper = sheets[0].paper
        is_logarithmic = paper.is_logarithmic and all(fit.family(role).support[0] >= 0 for role in fit.sampled)
        return _panel(fit, ax, fit.sampled, Sheet(paper._replace(is_logarithmic=is_logarithmic), 0.0))
    figure = new_figure(11, 4.6)
    for panel, role, sheet in zip(figure.subplots(1, 2), fit.sampled, sheets, strict=True):
        _panel(fit, panel, [role], sheet)
    return figure


def plot_by_level(fit: PlottedFit, role: str, levels: Mapping[str, PlottedFit], ax: Any) -> Any:
    """Draw each level's rows, beside the line that the formulas give it."""
    sheet, span = fit.sheet(role), fit.span_of_paper()
    for index, (label, level) in enumerate(levels.items()):
        _draw_sample(level, ax, index, role, sheet, span, f"{printable(label):.45}")
        _draw_run_outs(level, ax, index, role, sheet, is_labelled=False)
    if fit.observations(role).is_right_censored.any():
        ax.plot([], [], ">", color=GREY, markerfacecolor="none", label="run-outs")
    return _finish_paper(fit, ax, sheet, span, role_label(fit, role))


def _panel(fit: PlottedFit, ax: Any, roles: list[str], sheet: Sheet) -> Any:
    span = fit.span_of_paper()
    for role in roles:
        _draw_sample(fit, ax, ROLES.index(role), role, sheet, span, role_label(fit, role))
        _draw_run_outs(fit, ax, ROLES.index(role), role, sheet, is_labelled=True)
    return _finish_paper(fit, ax, sheet, span, "value")


def _draw_sample(fit: PlottedFit, ax: Any, index: int, role: str, sheet: Sheet, span: Rank, label: str) -> None:
    """Draw a role's fitted line, its points and its confidence band, in the colour of this index."""
    (paper, origin), colour = sheet, COLOURS[index]
    line, band = fit.line_on_paper(role, paper, span)
    ax.plot(line - origin, paper.height(span), color=colour, linewidth=1.2)
    values, levels = fit.steps(role).plotting_positions()
    ax.plot(values - origin, paper.height(Rank(p=levels)), MARKERS[index], color=colour, markersize=4, label=label)
    if band:
        ax.fill_between(line - origin, *band, color=colour, alpha=0.15, linewidth=0, label="95% band, pointwise")


def _draw_run_outs(fit: PlottedFit, ax: Any, index: int, role: str, sheet: Sheet, is_labelled: bool) -> None:
    side = fit.observations(role)
    if not side.is_right_censored.any():
        return
    limits = np.unique(side.ends[0][side.is_right_censored])
    limits = limits[thinned(limits.size)] - sheet.origin
    floor = np.full(limits.size, 0.025 + 0.035 * index)
    label = f"run-outs ({side.total(side.is_right_censored):,})" if is_labelled else None
    look = {"color": COLOURS[index], "markerfacecolor": "none", "transform": ax.get_xaxis_transform()}
    ax.plot(limits, floor, ">", label=label, **look)


def _finish_paper(fit: PlottedFit, ax: Any, sheet: Sheet, span: Rank, what: str) -> Any:
    """Rule the paper in percents, and label it."""
    from matplotlib.ticker import LogFormatter

    paper, origin = sheet
    tail = span.p[0] * (1 - 1e-9) / span.q[0]
    ticks = _TICKS[(tail <= _TICKS) & (1 - tail >= _TICKS)]
    ticks = ticks if tail > 1e-3 else ticks[~np.isin(ticks, (0.05, 0.25, 0.75))]
    ax.set_yticks(paper.height(Rank(p=ticks)), [f"{100 * tick:.6g}" for tick in ticks])
    ax.set_ylim(paper.height(span)[[0, -1]])
    if paper.is_logarithmic:
        ax.set_xscale("log")
        ax.xaxis.set(major_formatter="{x:g}", minor_formatter=LogFormatter(minor_thresholds=(2, 0.5)))
        label_plainly(ax.xaxis)
    ax.grid(alpha=0.25, which="both")
    across = f"{what} less {origin:.6g}" if origin else what
    return finish(ax, with_caveat(paper.name, fit), across, "percent below", loc="best")
