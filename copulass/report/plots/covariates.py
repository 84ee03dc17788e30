"""Plots of a fit with formulas: against a covariate, by level, and of the data adjusted to the covariates' mean."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...cases.plotted.covariates import Covariate, PlacedValues, PlottedEstimate
from ...cases.plotted.fit import thinned
from ...data.covariates import as_text
from ...errors import InputError, check_choice, check_fraction
from ...estimates.fit import Fit
from ...estimates.interval import Interval
from ...numerics.arrays import Array, quiet
from ...numerics.domain import Domain
from ...numerics.rounding import format_percent
from ..page import printable
from .canvas import COLOURS, GREY, MARKERS, axes_or_new, finish, new_figure, plain_log_axis
from .fit import FIT_PLOTS, plot_fit
from .paper import plot_by_level

COVARIATE_PLOTS = ("quantile", "failure", "residuals")
# The least failure probability that is shown, as a share of the greatest.
_DEEPEST = 1e-15


@quiet
def plot_estimate(
    fit: Fit, kind: str, ax: Any, interval: Interval | None = None, against: str | None = None, quantile: float = 0.1
) -> Any:
    """Draw any plot of any fit."""
    plotted = PlottedEstimate(fit)
    if not plotted.has_formulas:
        if kind in COVARIATE_PLOTS or against is not None:
            raise InputError(
                f"A plot against a covariate needs a fit with formulas. Use one of {', '.join(FIT_PLOTS)}."
            )
        return plot_fit(plotted.as_fitted, kind, ax, interval)
    check_choice("plot", kind, (*FIT_PLOTS, *COVARIATE_PLOTS))
    if kind != "all" or ax is not None:
        return _one_plot(plotted, kind, ax, against, quantile)
    kinds = [*_covariate_kinds(plotted), "probability"]
    figure = new_figure(5.6 * 2, 4.1 * 2)
    second_row = kinds[2:] if len(kinds) == 4 else [kinds[2], kinds[2]]  # One panel alone spans the row.
    for name, panel in figure.subplot_mosaic([kinds[:2], second_row]).items():
        _one_plot(plotted, name, panel, against, quantile)
    return figure


def kinds_of_plot(fit: Fit) -> list[str]:
    """Return the plots that a report shows, the most telling first."""
    plotted = PlottedEstimate(fit)
    kinds = [*_covariate_kinds(plotted), "probability"] if plotted.has_formulas else ["probability", "densities"]
    if plotted.as_fitted.has_pairs:
        kinds += ["copula"] if plotted.has_formulas else ["joint", "copula"]
    return [*kinds, "lots"] if plotted.as_fitted.lots else kinds


def _covariate_kinds(plotted: PlottedEstimate) -> list[str]:
    return [kind for kind in COVARIATE_PLOTS if kind != "failure" or plotted.has_stress]


def _one_plot(plotted: PlottedEstimate, kind: str, ax: Any, against: str | None, quantile: float) -> Any:
    """Draw one plot of a fit with formulas. Those that are not against a covariate show the adjusted data."""
    if kind == "failure":
        return _failure(plotted, plotted.against(against), axes_or_new(ax))
    if kind == "residuals":
        return _residuals(plotted.against(against), axes_or_new(ax))
    if kind in ("all", "quantile"):
        return _quantile(plotted, plotted.against(against), axes_or_new(ax), check_fraction("quantile", quantile))
    if kind == "probability" and (drawn := _by_level(plotted, ax)):
        return drawn
    drawn = plot_fit(plotted.adjusted(), kind, ax)
    for panel in drawn.axes if drawn is drawn.figure else [drawn]:
        title = panel.get_title("left").partition("\n")[0].partition(":")[0] + "\n(adjusted to the covariates' mean)"
        panel.set_title(title, loc="left", fontsize="medium", fontweight="bold", parse_math=False)
    return drawn


def _by_level(plotted: PlottedEstimate, ax: Any) -> Any:
    """Draw probability paper with a line for each level. Return None if the levels, or the panels, are too many."""
    levels = {role: plotted.levels(role) for role in plotted.as_fitted.sampled}
    if not all(levels.values()) or (ax is not None and len(levels) > 1):
        return None
    axes = [axes_or_new(ax)] if len(levels) == 1 else new_figure(11, 4.6).subplots(1, 2)
    for (role, own), panel in zip(levels.items(), axes, strict=True):
        plot_by_level(plotted.as_fitted, role, own, panel)
    return axes[0] if len(levels) == 1 else axes[0].figure


def _draw_estimates(ax: Any, covariate: Covariate, found: Array, label: str, scale: Domain) -> None:
    """Draw an estimate and its limits at each value: as points with bars, or as curves interpolated on a scale."""
    from scipy.interpolate import PchipInterpolator

    x = covariate.position(covariate.values)
    scaled = scale.encode(found.clip(np.nextafter(scale.ends[0], 1), np.nextafter(scale.ends[1], 0)))
    if covariate.is_factor or not np.isfinite(scaled).all():
        ax.vlines(x, *found.T[1:], color=COLOURS[1], label="95% interval")
        ax.plot(x, found[:, 0], "D", color=COLOURS[1], label=label)
    else:
        fine = np.linspace(x[0], x[-1], 100)
        centre, low, high = scale.decode(PchipInterpolator(x, scaled)(fine).T)
        ax.plot(fine, centre, color=COLOURS[1], label=label)
        ax.fill_between(fine, low, high, color=COLOURS[1], alpha=0.15, linewidth=0, label="95% band, pointwise")
    for value in covariate.position(covariate.asked):
        ax.axvline(value, color=GREY, linestyle=":", linewidth=1)


def _draw_values(ax: Any, values: PlacedValues, label: str) -> None:
    """Draw exact values as dots, and each that is censored as an arrow at its limit."""
    side = values.observations
    x = np.broadcast_to(values.across, side.values.shape)
    kinds = {
        label: (side.is_bounded, MARKERS[0], COLOURS[0]),
        "run-outs": (side.is_right_censored, "^", "none"),
        "left-censored": (side.is_left_censored, "v", "none"),
    }
    for name, (chosen, marker, fill) in kinds.items():
        if chosen.any():
            some = thinned(int(chosen.sum()))
            style = {"color": COLOURS[0], "markerfacecolor": fill, "markersize": 4, "alpha": 0.7}
            ax.plot(x[chosen][some], values.up[chosen][some], marker, label=name, **style)


def _finish(ax: Any, covariate: Covariate, title: str, y: str, with_others: bool = True) -> Any:
    if covariate.is_factor:
        levels = [f"{printable(level):.20}" for level in as_text(covariate.values)]
        ax.set_xticks(range(len(levels)), levels, parse_math=False)
        ax.set_xlim(-0.5, len(levels) - 0.5)
    if with_others and covariate.others:
        title += f"\nat {printable(covariate.others):.45}"
    return finish(ax, title, printable(covariate.name), y, loc="best")


def _quantile(plotted: PlottedEstimate, covariate: Covariate, ax: Any, share: float) -> Any:
    values, is_adjusted = covariate.observed()
    shown = values.up[~values.observations.is_missing]
    on_logs = bool(shown.min() > 0 and shown.max() > 10 * shown.min())
    _draw_values(ax, values, "values, adjusted" if is_adjusted else "values")
    scale = Domain(0.0) if on_logs else Domain()
    _draw_estimates(ax, covariate, covariate.quantiles(share), f"{format_percent(share)} quantile", scale)
    if on_logs:
        plain_log_axis(ax)
    role = covariate.role
    return _finish(ax, covariate, f"The {role} against a covariate", printable(plotted.as_fitted.label(role)))


def _failure(plotted: PlottedEstimate, covariate: Covariate, ax: Any) -> Any:
    if not plotted.has_stress:
        raise InputError("The failure probability needs a stress. Give one with assuming, or plot a 'quantile'.")
    _draw_estimates(ax, covariate, covariate.failure_probabilities(), "estimate", Domain(0.0, 1.0))
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    ax.set_ylim(max(low, min(high, 1) * _DEEPEST), min(high, 1.5))
    tested = covariate.position(np.unique(covariate.column))
    tested = tested[thinned(tested.size)]
    ax.plot(tested, 0 * tested + 0.02, "|", color=COLOURS[0], transform=ax.get_xaxis_transform(), label="tested at")
    return _finish(ax, covariate, "The failure probability", "failure probability")


def _residuals(covariate: Covariate, ax: Any) -> Any:
    ax.axhspan(-1.96, 1.96, color=GREY, alpha=0.12, linewidth=0, label="where 95% should lie")
    ax.axhline(0, color=GREY, linewidth=0.8)
    _draw_values(ax, covariate.residuals(), "values")
    return _finish(ax, covariate, f"Residuals of the {covariate.role}", "normal score", with_others=False)
