"""A sample on its family's own probability paper, with the fit and its confidence band."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..estimates.fit import Fit
from ..families.paper import Paper
from ..inference.intervals.delta import pointwise_band
from ..marginals import Marginal
from ..numerics.arrays import Array
from ..numerics.rank import Rank
from .canvas import COLOURS, MARKERS, axes_or_new, finish, label_plainly, new_figure
from .observed import role_label, sampled_roles, step_caveat, steps_of, thinned

_LEVEL = 0.95
_TICKS = np.array([1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999, 0.9999, 0.99999])


def plot_probability(fit: Fit, ax: Any) -> Any:
    """Roles that share a paper share a panel, as they do when axes are given."""
    roles = sampled_roles(fit)
    papers = [_paper_of(getattr(fit.model, role)) for _, role in roles]
    if len(set(papers)) == 1:
        return _panel(fit, axes_or_new(ax), roles, *papers[0])
    if ax is not None:
        is_logarithmic = papers[0][0].is_logarithmic and all(
            getattr(fit.model, role).support[0] >= 0 for _, role in roles
        )
        return _panel(fit, ax, roles, papers[0][0]._replace(is_logarithmic=is_logarithmic), 0.0)
    figure = new_figure(11, 4.6)
    for panel, role, paper in zip(figure.subplots(1, 2), roles, papers, strict=True):
        _panel(fit, panel, [role], *paper)
    return figure


def _paper_of(family: Marginal) -> tuple[Paper, float]:
    return family._paper, float(family.support[0]) if family._paper.is_logarithmic else 0.0


def _panel(fit: Fit, ax: Any, roles: list[tuple[int, str]], paper: Paper, origin: float) -> Any:
    from matplotlib.ticker import LogFormatter

    tail = min(
        0.005, 0.2 / max(fit.data._counted(role).total(~fit.data._counted(role).is_missing) for _, role in roles)
    )
    span = Rank(logit=np.linspace(1, -1, 120) * np.log(tail))
    for index, role in roles:
        _draw_role(fit, ax, index, role, paper, origin, span)
    ticks = _TICKS[(tail <= _TICKS) & (1 - tail >= _TICKS)]
    ticks = ticks if tail > 1e-3 else ticks[~np.isin(ticks, (0.05, 0.25, 0.75))]
    ax.set_yticks(paper.height(Rank(p=ticks)), [f"{100 * tick:.6g}" for tick in ticks])
    ax.set_ylim(paper.height(span)[[0, -1]])
    if paper.is_logarithmic:
        ax.set_xscale("log")
        ax.xaxis.set(major_formatter="{x:g}", minor_formatter=LogFormatter(minor_thresholds=(2, 0.5)))
        label_plainly(ax.xaxis)
    ax.grid(alpha=0.25, which="both")
    across = f"value less {origin:.6g}" if origin else "value"
    return finish(ax, paper.name + step_caveat(fit), across, "percent below", loc="best")


def _draw_role(fit: Fit, ax: Any, index: int, role: str, paper: Paper, origin: float, span: Rank) -> None:
    family, colour, steps = getattr(fit.model, role), COLOURS[index], steps_of(fit, role)
    x = family._quantile(span)
    ax.plot(x - origin, paper.height(span), color=colour, linewidth=1.2)
    levels = np.where(steps.is_point, (steps.before + steps.after) / 2, steps.after)
    shown = levels < 1 - 1e-9
    heights = paper.height(Rank(p=levels[shown]))
    ax.plot(steps.end[shown] - origin, heights, MARKERS[index], color=colour, markersize=4, label=role_label(fit, role))

    def curve(moved: Marginal) -> Array:
        return paper.height(moved._rank_at(x))

    if band := pointwise_band(fit._fitted, role, curve, _LEVEL):
        ax.fill_between(x - origin, *band, color=colour, alpha=0.15, linewidth=0, label="95% band, pointwise")
    side = fit.data._counted(role)
    if side.is_right_censored.any():
        limits, label = (
            np.unique(side.low[side.is_right_censored]),
            f"run-outs ({side.total(side.is_right_censored):,})",
        )
        limits = limits[thinned(limits.size)] - origin
        floor = np.full(limits.size, 0.025 + 0.035 * index)
        ax.plot(
            limits, floor, ">", color=colour, markerfacecolor="none", transform=ax.get_xaxis_transform(), label=label
        )
