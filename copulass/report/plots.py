"""Pictures of distributions of R, of scenarios and of simulation studies."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from ..errors import InputError, check_choice
from ..inference.bayes.posterior import Posterior, index_quantiles
from ..inference.intervals.interval import Interval
from ..numerics.arrays import Array, quiet
from ..studies.dependence import Scenarios
from ..studies.simulation import Study
from .canvas import COLOURS, GREY, axes_or_new, finish, new_figure, style


@quiet
def plot_posterior(posterior: Posterior, ax: Any) -> Any:
    indices = index_quantiles(posterior, 20_000)
    return _distribution(axes_or_new(ax), indices, posterior.interval(), "Posterior")


@quiet
def plot_bootstrap(interval: Interval, ax: Any) -> Any:
    if interval.draws is None:
        raise InputError(f"The {interval.method} interval has no draws to plot. Use method='bootstrap'.")
    return _distribution(axes_or_new(ax), interval.index_draws, interval, "Bootstrap distribution")


def _distribution(ax: Any, indices: Array, interval: Interval, title: str) -> Any:
    """A histogram of R, or of the log failure probability where R is too near 1 to show."""
    if np.median(indices) > 2.5:
        values, name = special.log_ndtr(-indices) / np.log(10), "log10 of the failure probability"
        ends = np.log10([interval.failure_low, interval.failure_high])
    else:
        values, name, ends = special.ndtr(indices), "R", np.array([interval.low, interval.high])
    span = np.quantile(values, [0.0005, 0.9995])
    ax.hist(values, bins=min(50, max(10, values.size // 30)), range=span, density=True, color=COLOURS[0], alpha=0.6)
    ax.set_ylim(0, 1.25 * ax.get_ylim()[1])
    ax.axvline(np.median(values), ymax=0.8, color="black", linewidth=1, label="median")
    shown = ends[np.isfinite(ends) & (ends != 1) & (ends != 0)]
    label = f"{100 * interval.level:.6g}% interval ({interval.method})"
    ax.vlines(shown, 0, 0.8, transform=ax.get_xaxis_transform(), colors=COLOURS[1], linestyles="--", label=label)
    return finish(ax, f"{title} of {'R' if name == 'R' else 'the failure probability'}", name, "density")


@quiet
def plot_scenarios(result: Scenarios, y: str, x: str, ax: Any) -> Any:
    check_choice("y", y, ("failure_probability", "reliability"))
    check_choice("x", x, ("tau", "theta"))
    ax = new_figure(8.6, 4.6).subplots() if ax is None else ax
    table, is_failure = result.table.dropna(subset=[x, y]), y == "failure_probability"
    for index, (label, rows) in enumerate(table.groupby("copula", sort=False)):
        rows = rows.sort_values(x)
        ax.plot(rows[x], rows[y], **style(index), markersize=4.5, markevery=max(1, len(rows) // 12), label=label)
    ax.axhline(getattr(result.independent, y), color=GREY, linewidth=1, label="independence")
    if limits := result.bounds:
        ends = (limits.failure_high, limits.failure_low) if is_failure else (limits.high, limits.low)
        for end, side, dashes in zip(ends, ("upper", "lower"), ("--", ":"), strict=True):
            # A bound of 0, or one far below every curve, has no place on a log scale.
            if is_failure and not end > 1e-3 * table[y].min():
                ax.plot([], [], linestyle="none", label=f"{side} bound: {end:.2g}")
            else:
                ax.axhline(end, color="black", linewidth=1, linestyle=dashes, label=f"{side} bound, any copula")
    if is_failure:
        ax.set_yscale("log")
    name = "failure probability" if is_failure else "R"
    across = "Kendall's tau" if x == "tau" else "the copula's parameter"
    return finish(
        ax, "The same marginals under different copulas", across, name, loc="upper left", bbox_to_anchor=(1, 1)
    )


@quiet
def plot_study(study: Study, kind: str, ax: Any) -> Any:
    check_choice("plot", kind, ("all", "mse", "coverage"))
    table = study.table[study.table["quantity"] == "reliability"]
    if kind == "all" and ax is None:
        kinds = ["mse", "coverage"][: 1 + table["coverage"].notna().any()]
        figure = new_figure(5.5 * len(kinds), 4.2)
        for name, panel in zip(kinds, figure.subplots(1, len(kinds), squeeze=False)[0], strict=True):
            plot_study(study, name, panel)
        return figure
    ax, kind = axes_or_new(ax), "mse" if kind == "all" else kind
    sizes = sorted(dict.fromkeys(table["size"]), key=np.mean)
    groups = table.groupby("estimator", sort=False)
    for index, (name, rows) in enumerate(groups):
        rows = rows.assign(n=[np.mean(size) for size in rows["size"]]).sort_values("n").dropna(subset=[kind])
        if len(rows):
            nudge = 1 + 0.015 * (index - (groups.ngroups - 1) / 2)  # So that error bars do not hide each other.
            ax.errorbar(
                rows["n"] * nudge, rows[kind], 2 * rows[f"{kind}_se"], **style(index), capsize=2, label=f" {name}"
            )
    ax.set_xscale("log")
    ax.set_xticks([np.mean(size) for size in sizes], [str(size) for size in sizes])
    ax.set_xticks([], minor=True)
    if kind == "mse":
        ax.set_yscale("log" if (table["mse"] > 0).all() else "linear")
        return finish(ax, "MSE of R, with two Monte Carlo errors", "sample size", "mean squared error")
    ax.axhline(study.level, color=GREY, linestyle="--", linewidth=1, label=" nominal")
    return finish(ax, "Coverage, with two Monte Carlo errors", "sample size", "share of intervals that cover R")
