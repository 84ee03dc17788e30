"""Plots of a distribution of R, from a posterior or a bootstrap, and of a posterior's draws."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from ...errors import InputError, check_choice
from ...estimates.interval import Interval
from ...numerics.arrays import Array, quiet
from ...numerics.rounding import format_percent
from ..page import printable
from .canvas import COLOURS, axes_or_new, finish, new_figure

POSTERIOR_PLOTS = ("reliability", "trace", "pairs")
_CHAINS_SHOWN, _POINTS_SHOWN = 4, 2000


@quiet
def plot_posterior(posterior: Any, kind: str, ax: Any) -> Any:
    if check_choice("plot", kind, POSTERIOR_PLOTS) == "reliability":
        return _histogram(axes_or_new(ax), posterior._plot_draws(kind)["index"], posterior.interval(), "Posterior")
    if ax is not None:
        raise InputError(f"The {kind!r} plot has several panels, so it makes its own figure. Leave out ax.")
    draws = dict(_on_its_scale(name, values) for name, values in posterior._plot_draws(kind).items())
    return _trace(draws) if kind == "trace" else _pairs(draws)


def _on_its_scale(name: str, values: Array) -> tuple[str, Array]:
    """A positive parameter that spans decades is shown by its logarithm."""
    low, high = np.quantile(values, [0.01, 0.99])
    is_skewed = values.min() > 0 and high > 8 * np.median(values) > 8 * low
    return (f"log10 {printable(name)}", np.log10(values)) if is_skewed else (printable(name), values)


def _trace(draws: dict[str, Array]) -> Any:
    figure = new_figure(8, 0.8 + 1.3 * len(draws))
    panels = figure.subplots(len(draws), sharex=True, squeeze=False)[:, 0]
    for panel, (name, values) in zip(panels, draws.items(), strict=True):
        chains = values.shape[1]
        for colour, chain in zip(COLOURS, values[:_POINTS_SHOWN, :_CHAINS_SHOWN].T, strict=False):
            panel.plot(chain, color=colour, linewidth=0.5, alpha=0.8)
        title = f"{_CHAINS_SHOWN} of {chains} chains, after the burn-in" if chains > 1 else "Independent draws"
        finish(panel, title if panel is panels[0] else "", "draw" if panel is panels[-1] else "", name)
    return figure


def _pairs(draws: dict[str, Array]) -> Any:
    """Draw a histogram of each parameter, and below the diagonal a scatter of each pair."""
    size, names = len(draws), list(draws)
    figure = new_figure(1 + 1.8 * size, 1 + 1.7 * size)
    panels = figure.subplots(size, size, sharex="col", squeeze=False)
    spans = {name: np.quantile(values, [0.001, 0.999]) for name, values in draws.items()}
    for (row, column), panel in np.ndenumerate(panels):
        up, across = draws[names[row]].ravel(), draws[names[column]].ravel()
        some = slice(None, None, max(1, up.size // _POINTS_SHOWN))
        if column == row:
            panel.hist(across, bins=30, range=spans[names[column]], color=COLOURS[0], alpha=0.6)
            panel.set(yticks=[], xlim=spans[names[column]])
        elif column < row:
            panel.plot(across[some], up[some], ".", color=COLOURS[0], markersize=2, alpha=0.3)
            panel.set_ylim(spans[names[row]])
            panel.tick_params(labelleft=column == 0)
        panel.set_visible(column <= row)
        finish(panel, "", names[column] if row == size - 1 else "", names[row] if column == 0 < row else "")
    figure.suptitle("The posterior of each parameter, and of each pair", fontsize="medium", fontweight="bold")
    return figure


@quiet
def plot_bootstrap(interval: Interval, ax: Any) -> Any:
    if (draws := interval.index_draws) is None:
        raise InputError(f"The {interval.method} interval has no draws to plot. Use method='bootstrap'.")
    return _histogram(axes_or_new(ax), draws, interval, "Bootstrap distribution")


def _histogram(ax: Any, indices: Array, interval: Interval, title: str) -> Any:
    """Draw a histogram of R, or of the log failure probability where R is too near 1 to show."""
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
    label = f"{format_percent(interval.level)} interval ({interval.method})"
    ax.vlines(shown, 0, 0.8, transform=ax.get_xaxis_transform(), colors=COLOURS[1], linestyles="--", label=label)
    return finish(ax, f"{title} of {'R' if name == 'R' else 'the failure probability'}", name, "density")
