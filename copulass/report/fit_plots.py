"""Pictures of a fit against its data."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..data import ROLES
from ..errors import InputError, check_choice
from ..estimates.fit import Fit, at_no_failure_bound
from ..estimates.interval import Interval
from ..numerics.arrays import Array, quiet
from ..numerics.rank import Rank
from ..numerics.rounding import format_probability
from .canvas import COLOURS, GREY, axes_or_new, finish, new_figure, style
from .model_plots import draw_contours
from .observed import (
    mid_ranks,
    pairs_of,
    recorded_values,
    role_label,
    sampled_roles,
    step_caveat,
    steps_of,
    thinned,
)
from .plots import plot_bootstrap
from .probability_plot import plot_probability

FIT_PLOTS = ("all", "densities", "cdf", "qq", "probability", "joint", "copula")
_LINES = ("-", "--")


@quiet
def plot_fit(fit: Fit, kind: str, ax: Any, interval: Interval | None = None) -> Any:
    """One panel or all of them, with the distribution of R if the interval is a bootstrap's."""
    if bound := at_no_failure_bound(fit, 0.95):
        drawn = plot_fit(bound, kind, ax)
        for panel in drawn.axes[:2] if drawn is drawn.figure else [drawn]:
            panel.set_title("No failure: at the 95% bound on R", loc="left", fontsize="medium", fontweight="bold")
        return drawn
    panels = {"densities": _densities, "cdf": _cdf, "qq": _qq, "joint": _joint, "copula": _copula}
    has_pairs = _has_pairs(fit)
    if check_choice("plot", kind, FIT_PLOTS) == "probability":
        return plot_probability(fit, ax)
    if kind in ("joint", "copula") and not has_pairs:
        raise InputError(
            f"The {kind!r} plot shows observed pairs, and these data have none. Use 'densities', 'cdf' or 'qq'."
        )
    if kind != "all" or ax is not None:
        return panels.get(kind, _densities)(fit, axes_or_new(ax))
    second_row = ["joint", "copula"] * has_pairs + ["bootstrap"] * bool(interval and interval.resamples)
    rows = [["densities", "cdf", "qq"], second_row][: 1 + bool(second_row)]
    figure = new_figure(12.5, 3.9 * len(rows))
    for name, panel in figure.subplot_mosaic([np.repeat(row, 6 // len(row)).tolist() for row in rows]).items():
        if interval and name == "bootstrap":
            plot_bootstrap(interval, panel)
        else:
            panels[name](fit, panel)
    return figure


def panel_kinds(fit: Fit) -> list[str]:
    """The kinds of plot that these data have."""
    return ["densities", "cdf", "probability", "qq", *["joint", "copula"] * _has_pairs(fit)]


def _has_pairs(fit: Fit) -> bool:
    return fit.data.paired and pairs_of(fit.data).strength.size > 0


def _draw_fixed(fit: Fit, ax: Any) -> list[tuple[int, str]]:
    """Draw a line at any fixed value, and return the other roles."""
    varying = []
    for index, role in enumerate(ROLES):
        if (value := getattr(fit.model, role)._fixed_value()) is None:
            varying.append((index, role))
        else:
            ax.axvline(value, linestyle=_LINES[index], color=COLOURS[index], label=role_label(fit, role))
    return varying


def _span(fit: Fit, roles: tuple[str, ...], tail: float, points: int) -> Array:
    """A grid over the bulk of each fitted marginal, and its data, dense where the marginal is."""
    ranks = Rank(score=np.linspace(-tail, tail, points))
    grid = np.concatenate([getattr(fit.model, role)._quantile(ranks) for role in roles])
    seen = np.concatenate([recorded_values(fit.data, role) for role in roles])
    # The grid stays near the data, unless censoring hides where they really lie.
    is_partial = fit.data._is_censored() or fit.data._is_truncated() or len(fit.data._roles) < 2
    pad = np.inf if is_partial else 0.25 * np.ptp(seen) or np.inf
    low, high = (max(min(grid.min(), seen.min()), seen.min() - pad), min(max(grid.max(), seen.max()), seen.max() + pad))
    return np.unique(np.concatenate([np.linspace(low, high, points), grid[(grid > low) & (grid < high)]]))


def _is_skewed(fit: Fit) -> bool:
    """Whether the values are positive and span so much that only a log scale shows them."""
    values = np.concatenate([recorded_values(fit.data, role) for role in ROLES])
    most = max(np.nanmax(values), *(getattr(fit.model, role).ppf(0.99) for role in ROLES))
    return bool(np.nanmin(values) > 0 and most > 30 * np.nanmedian(values))


def _densities(fit: Fit, ax: Any) -> Any:
    x, skewed = _span(fit, ROLES, 3.1, 300), _is_skewed(fit)
    if skewed:
        x = np.geomspace(x[x > 0][0], x[-1], 400)
        ax.set_xscale("log")
    curves, bulk = [], []
    for index, role in _draw_fixed(fit, ax):
        family = getattr(fit.model, role)
        curves.append(family.pdf(x) * (x if skewed else 1))
        bulk.append(curves[-1][family.cdf(x) > 0.1].max(initial=0))
        ax.plot(x, curves[-1], _LINES[index], color=COLOURS[index], label=role_label(fit, role))
        values = recorded_values(fit.data, role)
        values = values[thinned(values.size)]
        height = np.full(values.size, 0.02 + 0.035 * index)
        ax.plot(values, height, "|", color=COLOURS[index], alpha=0.6, transform=ax.get_xaxis_transform())
    if len(curves) == 2:
        ax.fill_between(x, np.minimum(*curves), color=GREY, alpha=0.25, linewidth=0, label="overlap")
    ax.set_ylim(0, 1.3 * max(bulk) or None)  # A density with a pole would flatten all the rest.
    failure = fit.model._outcome().failure
    title = f"Fitted densities, R = {format_probability(float(failure.q), float(failure.p))}"
    return finish(ax, title, "value", "density of log(value)" if skewed else "density")


def _cdf(fit: Fit, ax: Any) -> Any:
    x = _span(fit, ROLES, 3.1, 300)
    if _is_skewed(fit):
        x = x[x > 0]
        ax.set_xscale("log")
    estimators = []
    for index, role in sampled_roles(fit):
        steps = steps_of(fit, role)
        estimators.append(steps.estimator)
        across, up = np.column_stack([steps.start, steps.end]), np.column_stack([steps.before, steps.after])
        ax.plot(across.ravel(), up.ravel(), color=COLOURS[index], linewidth=1, alpha=0.7)
    for index, role in _draw_fixed(fit, ax):
        ax.plot(x, getattr(fit.model, role).cdf(x), _LINES[index], color=COLOURS[index], label=role_label(fit, role))
    name = next(name for name in ("Turnbull", "Kaplan-Meier", "empirical") if name in estimators)
    return finish(ax, f"Fitted and {name} cdfs{step_caveat(fit)}", "value", "cumulative probability", loc="lower right")


def _qq(fit: Fit, ax: Any) -> Any:
    ends: list[float] = []
    for index, role in sampled_roles(fit):
        steps = steps_of(fit, role)
        # Inside an interval the estimate is unknown, but at its end it is not.
        levels = np.where(steps.is_point, (steps.before + steps.after) / 2, steps.after)
        shown = levels < 1 - 1e-9
        if not shown.any():
            continue
        values, expected = steps.end[shown], getattr(fit.model, role).ppf(levels[shown])
        ax.plot(
            expected,
            values,
            **(style(index) | {"linestyle": "none"}),
            markersize=4,
            alpha=0.75,
            label=role_label(fit, role),
        )
        ends += [*values[[0, -1]], *expected[[0, -1]]]
    if not ends:
        ax.text(0.5, 0.5, "No failures to show", ha="center", transform=ax.transAxes)
        return finish(ax, "Q-Q plot", "fitted quantile", "observed value")
    ax.plot([min(ends), max(ends)], [min(ends), max(ends)], color=GREY, linewidth=1, zorder=0)
    if _is_skewed(fit) and min(ends) > 0:
        ax.set(xscale="log", yscale="log")
    return finish(ax, f"Q-Q plot{step_caveat(fit)}", "fitted quantile", "observed value", loc="upper left")


def _points(ax: Any, across: Array, up: Array, counts: Array, largest: float, index: int, label: str) -> None:
    """The rows with any count. A marker's area grows with its count."""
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


def _joint(fit: Fit, ax: Any) -> Any:
    model, skewed = fit.model, _is_skewed(fit)
    y, x = (_span(fit, (role,), 3.3, 90) for role in ROLES)
    if skewed:
        x, y = x[x > 0], y[y > 0]
        ax.set(xscale="log", yscale="log")
    weights = [
        family._log_density_at(at) + (np.log(at) if skewed else 0)
        for family, at in ((model.strength, y), (model.stress, x))
    ]
    draw_contours(
        fit.model.copula, ax, x, y, model.stress._rank_at(x), model.strength._rank_at(y), np.add.outer(*weights)
    )
    strength, stress, censored, counts = pairs_of(fit.data)
    _points(ax, stress, strength, counts * ((strength > stress) & ~censored), counts.max(), 0, "survived")
    _points(
        ax,
        stress,
        strength,
        counts * ((strength <= stress) & ~censored),
        counts.max(),
        1,
        "failed or tied" if (strength == stress).any() else "failed",
    )
    _points(ax, stress, strength, counts * censored, counts.max(), 2, "censored")
    line = np.unique(np.concatenate([x, y]))
    ax.plot(line, line, "--", color="black", linewidth=1, label="failure line")
    ax.set(xlim=(x[0], x[-1]), ylim=(min(y[0], max(x[0], y[0] - 0.3 * (y[-1] - y[0]))), y[-1]))
    return finish(ax, "Pairs over the fitted joint density", role_label(fit, "stress"), role_label(fit, "strength"))


def _copula(fit: Fit, ax: Any) -> Any:
    strength, stress, censored, counts = pairs_of(fit.data)
    if censored.any() or fit.data._is_truncated():  # The sample's own ranks are then not the population's.
        u, v = fit.model.strength._rank_at(strength), fit.model.stress._rank_at(stress)
    else:
        u, v = (Rank(p=mid_ranks(values, counts)) for values in (strength, stress))
    scores = np.linspace(-3.6, 3.6, 121)
    draw_contours(
        fit.model.copula,
        ax,
        scores,
        scores,
        Rank(score=scores),
        Rank(score=scores),
        -np.add.outer(scores**2, scores**2) / 2,
    )
    _points(ax, v.score, u.score, counts * ~censored, counts.max(), 0, "observed pairs")
    _points(ax, v.score, u.score, counts * censored, counts.max(), 2, "censored, at their limits or middles")
    corner = "upper left" if fit.model.copula.kendall_tau() >= 0 else "upper right"
    title = f"Ranks against {fit.model.copula._label()}"
    return finish(ax, title, "normal score of the stress's rank", "normal score of the strength's rank", loc=corner)
