"""Plots of a fit against its data. They show the model as it was fitted, whatever a what-if assumes."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...cases.plotted.fit import PlottedFit, thinned
from ...cases.plotted.model import levels_of
from ...data import ROLES
from ...errors import InputError, check_choice
from ...estimates.interval import Interval
from ...numerics.arrays import Array, quiet
from ...numerics.rounding import format_probability
from .canvas import COLOURS, GREY, axes_or_new, finish, new_figure, style
from .distributions import plot_bootstrap
from .lots import plot_lots
from .model import draw_contours, draw_levels
from .paper import plot_probability, role_label, with_caveat

FIT_PLOTS = ("all", "densities", "cdf", "qq", "probability", "joint", "copula", "lots")
_LINES = ("-", "--")


@quiet
def plot_fit(fit: PlottedFit, kind: str, ax: Any, interval: Interval | None = None) -> Any:
    """Draw one panel or all of them, with the distribution of R if the interval is a bootstrap's."""
    if fit.has_no_failure:
        drawn = plot_fit(fit.at_the_bound(), kind, ax)
        for panel in drawn.axes[:2] if drawn is drawn.figure else [drawn]:
            panel.set_title("No failure: at the 95% bound on R", loc="left", fontsize="medium", fontweight="bold")
        return drawn
    if check_choice("plot", kind, FIT_PLOTS) == "probability":
        return plot_probability(fit, ax)
    if kind in ("joint", "copula") and not fit.has_pairs:
        raise InputError(
            f"The {kind!r} plot shows observed pairs, and these data have none. Use 'densities', 'cdf' or 'qq'."
        )
    if kind != "all" or ax is not None:
        return _PANELS.get(kind, _densities)(fit, axes_or_new(ax))
    return _all_panels(fit, interval if interval and interval.resamples else None)


def _all_panels(fit: PlottedFit, bootstrap: Interval | None) -> Any:
    applies = {"joint": fit.has_pairs, "copula": fit.has_pairs, "lots": fit.lots, "bootstrap": bootstrap}
    rows = [row for row in (["densities", "cdf", "qq"], [name for name in applies if applies[name]]) if row]
    figure = new_figure(12.5, 3.9 * len(rows))
    for name, panel in figure.subplot_mosaic([np.repeat(row, 12 // len(row)).tolist() for row in rows]).items():
        if bootstrap and name == "bootstrap":
            plot_bootstrap(bootstrap, panel)
        else:
            _PANELS[name](fit, panel)
    return figure


def _draw_fixed(fit: PlottedFit, ax: Any) -> list[tuple[int, str]]:
    """Draw lines at any fixed value or discrete levels. Return the other roles, each with the index of its colour."""
    continuous = []
    for index, role in enumerate(fit.roles):
        if levels := levels_of(fit.family(role)):
            draw_levels(levels, ax, linestyle=_LINES[index], color=COLOURS[index], label=role_label(fit, role))
        else:
            continuous.append((index, role))
    return continuous


def _densities(fit: PlottedFit, ax: Any) -> Any:
    """Draw the fitted densities, over a rug of the values."""
    x = fit.grid(fit.roles, 3.1, 300)
    if fit.is_skewed:
        x = np.geomspace(x[x > 0][0], x[-1], 400)
        ax.set_xscale("log")
    curves, peaks = [], []
    for index, role in _draw_fixed(fit, ax):
        family = fit.family(role)
        curves.append(np.asarray(family.pdf(x)) * (x if fit.is_skewed else 1))
        peaks.append(curves[-1][family.cdf(x) > 0.1].max(initial=0))
        ax.plot(x, curves[-1], _LINES[index], color=COLOURS[index], label=role_label(fit, role))
        values = fit.recorded_values(role)
        values = values[thinned(values.size)]
        height = np.full(values.size, 0.02 + 0.035 * index)
        ax.plot(values, height, "|", color=COLOURS[index], alpha=0.6, transform=ax.get_xaxis_transform())
    if len(curves) == len(ROLES):
        ax.fill_between(x, np.minimum(*curves), color=GREY, alpha=0.25, linewidth=0, label="overlap")
    ax.set_ylim(0, 1.3 * max(peaks) or None)  # A density with a pole would flatten all the rest.
    title = "Fitted density"
    if (failure := fit.failure) is not None:
        title = f"Fitted densities, R = {format_probability(float(failure.q), float(failure.p))}"
    return finish(ax, title, "value", "density of log(value)" if fit.is_skewed else "density")


def _cdf(fit: PlottedFit, ax: Any) -> Any:
    """Draw the fitted cdfs, over the model-free ones."""
    x = fit.grid(fit.roles, 3.1, 300)
    if fit.is_skewed:
        x = x[x > 0]
        ax.set_xscale("log")
    estimators = []
    for role in fit.sampled:
        steps = fit.steps(role)
        estimators.append(steps.estimator)
        across, up = np.column_stack([steps.start, steps.end]), np.column_stack([steps.before, steps.after])
        ax.plot(across.ravel(), up.ravel(), color=COLOURS[ROLES.index(role)], linewidth=1, alpha=0.7)
    for index, role in _draw_fixed(fit, ax):
        ax.plot(x, fit.family(role).cdf(x), _LINES[index], color=COLOURS[index], label=role_label(fit, role))
    name = next(name for name in ("Turnbull", "Kaplan-Meier", "empirical") if name in estimators)
    title = with_caveat(f"Fitted and {name} cdfs", fit)
    return finish(ax, title, "value", "cumulative probability", loc="lower right")


def _qq(fit: PlottedFit, ax: Any) -> Any:
    """Draw the observed values against the fitted quantiles."""
    ends: list[float] = []
    for role in fit.sampled:
        values, levels = fit.steps(role).plotting_positions()
        if not values.size:
            continue
        expected, look = np.asarray(fit.family(role).ppf(levels)), style(ROLES.index(role)) | {"linestyle": "none"}
        ax.plot(expected, values, **look, markersize=4, alpha=0.75, label=role_label(fit, role))
        ends += [*values[[0, -1]], *expected[[0, -1]]]
    if not ends:
        ax.text(0.5, 0.5, "No failures to show", ha="center", transform=ax.transAxes)
        return finish(ax, "Q-Q plot", "fitted quantile", "observed value")
    ax.plot([min(ends), max(ends)], [min(ends), max(ends)], color=GREY, linewidth=1, zorder=0)
    if fit.is_skewed and min(ends) > 0:
        ax.set(xscale="log", yscale="log")
    return finish(ax, with_caveat("Q-Q plot", fit), "fitted quantile", "observed value", loc="upper left")


def _points(ax: Any, across: Array, up: Array, counts: Array, largest: float, index: int, label: str) -> None:
    """Draw the rows that have any count. A marker's area grows with its count."""
    if not counts.any():
        return
    some = np.flatnonzero(counts)
    some, size = some[thinned(some.size)], 4.5 if counts.size < 300 else 2.5
    look, label = style(index) | {"linestyle": "none"}, f"{label} ({counts.sum():,.0f})"
    if largest == 1:
        ax.plot(across[some], up[some], **look, markersize=size, alpha=0.8, markeredgewidth=0, label=label)
        return
    areas = size**2 * (0.7 + 4 * counts[some] / largest)
    ax.scatter(
        across[some], up[some], areas, look["color"], marker=look["marker"], alpha=0.7, linewidths=0, label=label
    )


def _joint(fit: PlottedFit, ax: Any) -> Any:
    """Draw the pairs over the fitted joint density, with the line beyond which they fail."""
    if fit.is_skewed:
        ax.set(xscale="log", yscale="log")
    contours = fit.joint_density()
    draw_contours(contours, ax)
    strength, stress, censored, counts = fit.pairs
    outcomes = {
        "survived": (strength > stress) & ~censored,
        "failed or tied" if (strength == stress).any() else "failed": (strength <= stress) & ~censored,
        "censored": censored,
    }
    for index, (label, has_outcome) in enumerate(outcomes.items()):
        _points(ax, stress, strength, counts * has_outcome, counts.max(), index, label)
    x, y = contours.across, contours.up
    line = np.unique(np.concatenate([x, y]))
    ax.plot(line, line, "--", color="black", linewidth=1, label="failure line")
    ax.set(xlim=(x[0], x[-1]), ylim=(min(y[0], max(x[0], y[0] - 0.3 * (y[-1] - y[0]))), y[-1]))
    return finish(ax, "Pairs over the fitted joint density", role_label(fit, "stress"), role_label(fit, "strength"))


def _copula(fit: PlottedFit, ax: Any) -> Any:
    draw_contours(fit.copula_density(), ax)
    (up, across), censored, counts = fit.scores_of_pairs(), fit.pairs.censored, fit.pairs.counts
    _points(ax, across, up, counts * ~censored, counts.max(), 0, "observed pairs")
    _points(ax, across, up, counts * censored, counts.max(), 2, "censored, at their limits or middles")
    corner = "upper left" if fit.model.copula.kendall_tau() >= 0 else "upper right"
    title = f"Ranks against {fit.copula_label}"
    return finish(ax, title, "normal score of the stress's rank", "normal score of the strength's rank", loc=corner)


_PANELS = {"densities": _densities, "cdf": _cdf, "qq": _qq, "joint": _joint, "copula": _copula, "lots": plot_lots}
