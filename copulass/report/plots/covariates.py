"""Plots of a fit with formulas: against a covariate, by level, and of the data adjusted to the covariates' mean."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np

from ...data import Observations
from ...data.covariates import as_text, distinct_rows, holds_text
from ...errors import CopulassError, InputError, check_choice, check_fraction, collected_warnings
from ...estimates.fit import Fit
from ...estimates.interval import Interval
from ...inference.likelihood.formulas import FACTOR, Variable
from ...models.conditions import Conditions
from ...numerics.arrays import Array, quiet
from ...numerics.domain import Domain
from ...numerics.rounding import format_percent
from ..page import printable
from .canvas import COLOURS, GREY, MARKERS, axes_or_new, finish, new_figure, plain_log_axis
from .fit import FIT_PLOTS, panel_kinds, plot_by_level, plot_fit, thinned

COVARIATE_PLOTS = ("quantile", "failure", "residuals")
# The values of a covariate at which limits are computed. The band between them is interpolated.
_NODES, _MOST_LEVELS = 9, 7
# The least failure probability that is shown, as a share of the greatest.
_DEEPEST = 1e-15


@quiet
def plot_estimate(
    fit: Fit, kind: str, ax: Any, interval: Interval | None = None, against: str | None = None, quantile: float = 0.1
) -> Any:
    """Any plot of any fit."""
    if not fit._formulas:
        if kind in COVARIATE_PLOTS or against is not None:
            raise InputError(
                f"A plot against a covariate needs a fit with formulas. Use one of {', '.join(FIT_PLOTS)}."
            )
        return plot_fit(fit._fitted, kind, ax, interval)
    check_choice("plot", kind, (*FIT_PLOTS, *COVARIATE_PLOTS))
    if kind == "all" and ax is None:
        kinds = [*_covariate_kinds(fit), "probability"]
        figure = new_figure(5.6 * 2, 4.1 * 2)
        for name, panel in zip(
            kinds,
            figure.subplot_mosaic([kinds[:2], (kinds[2:] * 2)[:2] if len(kinds) < 4 else kinds[2:]]).values(),
            strict=True,
        ):
            plot_estimate(fit, name, panel, None, against, quantile)
        return figure
    if kind in ("all", *COVARIATE_PLOTS):
        axis, ax = _Axis(fit, against), axes_or_new(ax)
        if kind == "failure":
            return _failure(fit, axis, ax)
        return _residuals(fit, axis, ax) if kind == "residuals" else _quantile(fit, axis, ax, quantile)
    levels = {role: _levels(fit, role) for role in fit.data._roles} if kind == "probability" else {}
    if levels and all(levels.values()) and (ax is None or len(levels) == 1):
        axes = [axes_or_new(ax)] if len(levels) == 1 else new_figure(11, 4.6).subplots(1, 2)
        for (role, own), panel in zip(levels.items(), axes, strict=True):
            plot_by_level(fit._fitted, role, own, panel)
        return axes[0] if len(levels) == 1 else axes[0].figure
    drawn = plot_fit(fit._fitted.adjusted, kind, ax)
    for panel in drawn.axes if drawn is drawn.figure else [drawn]:
        title = panel.get_title("left").partition("\n")[0].partition(":")[0] + "\n(adjusted to the covariates' mean)"
        panel.set_title(title, loc="left", fontsize="medium", fontweight="bold", parse_math=False)
    return drawn


def kinds_of_plot(fit: Fit) -> list[str]:
    """Those that a report shows."""
    kinds = panel_kinds(fit._fitted)
    if fit._formulas:
        kinds = [*_covariate_kinds(fit), *(kind for kind in kinds if kind in ("probability", "copula"))]
    return [*kinds, "lots"] if fit.data._lots else kinds


def _covariate_kinds(fit: Fit) -> list[str]:
    return [kind for kind in COVARIATE_PLOTS if kind != "failure" or fit._has_stress]


class _Axis:
    """The covariate that varies, and the values at which the others are held."""

    def __init__(self, fit: Fit, name: str | None) -> None:
        predictors, given = fit._fitted.batch.space.predictors.values(), fit._assumed.conditions
        seen = {column: values for predictor in reversed(predictors) for column, values in predictor.seen.items()}
        self.name = check_choice("covariate", name, seen) if name else fit._fitted.batch.space.covariates[0]
        is_given = given is not None and given.weights is None
        self.held = {column: given.columns[column] if given and is_given else _typical(seen[column]) for column in seen}
        #: The value that the estimate is for, if there is one.
        self.asked = self.held[self.name] if is_given else seen[self.name][:0]
        factors = Variable(self.name), Variable(self.name, (FACTOR,))
        self.is_factor = any(factor in predictor.coding.levels for predictor in predictors for factor in factors)
        self.values = np.unique(seen[self.name])
        if not self.is_factor:
            ends = np.append(self.values, self.asked)
            self.values = np.linspace(ends.min(), ends.max(), _NODES)
        self._fit = fit

    def position(self, values: Array) -> Array:
        if not self.is_factor:
            return values
        levels = as_text(self.values).tolist()
        return np.array([levels.index(level) if level in levels else np.nan for level in as_text(values).tolist()])

    def conditions(self, values: Array, weights: Array | None = None) -> Conditions:
        held = {name: np.broadcast_to(value, values.shape) for name, value in self.held.items()}
        return Conditions(held | {self.name: values}, weights)

    def draw(self, ax: Any, answer: Callable[[Fit], tuple[float, ...]], label: str, scale: Domain) -> None:
        """An estimate and its limits at each value, as points with bars, or as curves interpolated on a scale."""
        from scipy.interpolate import PchipInterpolator

        found = np.full((self.values.size, 3), np.nan)
        for row in range(self.values.size):
            with collected_warnings(), contextlib.suppress(CopulassError):  # A value with no limits leaves a gap.
                found[row] = answer(self._fit._under(self.conditions(self.values[row : row + 1])))
        x = self.position(self.values)
        scaled = scale.encode(found.clip(np.nextafter(scale.ends[0], 1), np.nextafter(scale.ends[1], 0)))
        if self.is_factor or not np.isfinite(scaled).all():
            ax.vlines(x, *found.T[1:], color=COLOURS[1], label="95% interval")
            ax.plot(x, found[:, 0], "D", color=COLOURS[1], label=label)
        else:
            fine = np.linspace(x[0], x[-1], 100)
            centre, low, high = scale.decode(PchipInterpolator(x, scaled)(fine).T)
            ax.plot(fine, centre, color=COLOURS[1], label=label)
            ax.fill_between(fine, low, high, color=COLOURS[1], alpha=0.15, linewidth=0, label="95% band, pointwise")
        for value in self.position(self.asked):
            ax.axvline(value, color=GREY, linestyle=":", linewidth=1)

    def finish(self, ax: Any, title: str, y: str, with_held: bool = True) -> Any:
        if self.is_factor:
            levels = [f"{printable(level):.20}" for level in as_text(self.values)]
            ax.set_xticks(range(len(levels)), levels, parse_math=False)
            ax.set_xlim(-0.5, len(levels) - 0.5)
        others = Conditions({name: value for name, value in self.held.items() if name != self.name})
        where = f"\nat {printable(str(others)):.45}" if with_held and others.columns else ""
        return finish(ax, title + where, printable(self.name), y, loc="best")


def _typical(column: Array) -> Array:
    """The median of numbers, as one that was seen, and the commonest of texts."""
    if not holds_text(column):
        return np.sort(column)[column.size // 2, None]
    levels, counts = np.unique(column, return_counts=True)
    return levels[counts.argmax(), None]


def _role(fit: Fit, axis: _Axis) -> str:
    """The role whose sample has the covariate: the strength, unless only the stress depends on it."""
    space = fit._fitted.batch.space
    parts = {
        part
        for slot in space.unknowns
        if slot.name in space.predictors and axis.name in space.predictors[slot.name].columns
        for part in slot.parts
    }
    return "stress" if parts - {"copula"} == {"stress"} else "strength"


def _draw_values(ax: Any, x: Array, side: Observations, y: Array, label: str) -> None:
    """Exact values as dots, and one that is censored as an arrow at its limit."""
    x = np.broadcast_to(x, side.values.shape)
    kinds = {
        label: (side.is_bounded, MARKERS[0], COLOURS[0]),
        "run-outs": (side.is_right_censored, "^", "none"),
        "left-censored": (side.is_left_censored, "v", "none"),
    }
    for name, (chosen, marker, fill) in kinds.items():
        if chosen.any():
            some = thinned(int(chosen.sum()))
            style = {"color": COLOURS[0], "markerfacecolor": fill, "markersize": 4, "alpha": 0.7}
            ax.plot(x[chosen][some], y[chosen][some], marker, label=name, **style)


def _ranks(fit: Fit, role: str) -> tuple[Observations, Any]:
    """A role's observations, and the rank of each under its own covariates."""
    one, side = fit._fitted.batch, fit.data._counted(role).numbered()
    return side, one.space.unit_family(role, one.points, one.rows, side)._data_rank(side.values)


def _quantile(fit: Fit, axis: _Axis, ax: Any, share: float) -> Any:
    role, share = _role(fit, axis), check_fraction("quantile", share)
    side, ranks = _ranks(fit, role)
    column, y = fit.data._covariates[role][axis.name], side.values
    if is_adjusted := len(axis.held) > 1:  # Each value keeps its rank, at the other covariates' held values.
        known = np.where(side.has_value[0, 0], column, column[side.has_value[0, 0]][0])
        try:
            members = fit._fitted.model._at(axis.conditions(known, np.ones(known.size)))._by_condition
            y = getattr(members, role)._quantile(ranks)
        except InputError:  # The data lack one of these combinations of levels, so the values are shown as measured.
            is_adjusted = False

    def answer(case: Fit) -> tuple[float, ...]:
        quantity = case.quantity(lambda model: getattr(model, role).ppf(share))
        return quantity.value, *quantity.interval()

    shown = y[~side.is_missing]
    on_logs = bool(shown.min() > 0 and shown.max() > 10 * shown.min())
    _draw_values(ax, axis.position(column), side, y, "values" + ", adjusted" * is_adjusted)
    axis.draw(ax, answer, f"{format_percent(share)} quantile", Domain(0.0) if on_logs else Domain())
    if on_logs:
        plain_log_axis(ax)
    return axis.finish(ax, f"The {role} against a covariate", printable(fit.data._label(role)))


def _failure(fit: Fit, axis: _Axis, ax: Any) -> Any:
    if not fit._has_stress:
        raise InputError("The failure probability needs a stress. Give one with assuming, or plot a 'quantile'.")

    def answer(case: Fit) -> tuple[float, ...]:
        return case.failure_probability(), *case.interval().failure

    axis.draw(ax, answer, "estimate", Domain(0.0, 1.0))
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    ax.set_ylim(max(low, min(high, 1) * _DEEPEST), min(high, 1.5))
    tested = axis.position(np.unique(fit.data._covariates[_role(fit, axis)][axis.name]))
    tested = tested[thinned(tested.size)]
    ax.plot(tested, 0 * tested + 0.02, "|", color=COLOURS[0], transform=ax.get_xaxis_transform(), label="tested at")
    return axis.finish(ax, "The failure probability", "failure probability")


def _residuals(fit: Fit, axis: _Axis, ax: Any) -> Any:
    role = _role(fit, axis)
    side, ranks = _ranks(fit, role)
    ax.axhspan(-1.96, 1.96, color=GREY, alpha=0.12, linewidth=0, label="where 95% should lie")
    ax.axhline(0, color=GREY, linewidth=0.8)
    _draw_values(ax, axis.position(fit.data._covariates[role][axis.name]), side, ranks.score.clip(-8, 8), "values")
    return axis.finish(ax, f"Residuals of the {role}", "normal score", with_held=False)


def _levels(fit: Fit, role: str) -> dict[str, tuple[Array, Conditions]]:
    """For each set of covariates that a role's sample has, its rows and its conditions. Empty if they are many."""
    table, names = fit.data._covariates.get(role, {}), fit._fitted.batch.space.covariates
    if not table.keys() >= set(names):
        return {}
    rows = np.flatnonzero(fit.data._counted(role).has_value)
    first, group = distinct_rows({name: table[name][rows] for name in names})
    each = [Conditions({name: table[name][row, None] for name in names}) for row in rows[first[: _MOST_LEVELS + 1]]]
    if len(each) > _MOST_LEVELS:
        return {}
    return {printable(str(one)): (rows[group == level], one) for level, one in enumerate(each)}
