"""Plots of a fit against its data. They show the model as it was fitted, whatever a what-if assumes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...data import ROLES, Data
from ...errors import InputError, check_choice
from ...estimates.interval import Interval
from ...families.marginal import Paper
from ...families.spans import span_between
from ...inference.fitting.no_failure import model_at_bound
from ...inference.fitting.single import SingleFit, restored
from ...inference.fitting.validation import why_one_role_misleads
from ...inference.intervals.delta import pointwise_band
from ...inference.likelihood.nonparametric import kaplan_meier, turnbull
from ...inference.likelihood.samples import ONLY, samples_of
from ...marginals import Marginal
from ...models.conditions import Conditions
from ...numerics.arrays import Array, quiet
from ...numerics.newton import Status
from ...numerics.rank import Rank
from ...numerics.rounding import format_probability
from ..page import printable
from .canvas import COLOURS, GREY, MARKERS, axes_or_new, finish, label_plainly, new_figure, style
from .distributions import plot_bootstrap
from .lots import plot_lots
from .model import draw_contours, draw_levels, has_density

FIT_PLOTS = ("all", "densities", "cdf", "qq", "probability", "joint", "copula", "lots")
_LINES = ("-", "--")
_LEVEL = 0.95
_TICKS = np.array([1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999, 0.9999, 0.99999])
_MOST_POINTS = 3000


@quiet
def plot_fit(fit: SingleFit, kind: str, ax: Any, interval: Interval | None = None) -> Any:
    """One panel or all of them, with the distribution of R if the interval is a bootstrap's."""
    if fit.batch.has_no_failure:
        bound = restored(model_at_bound(fit.batch.likelihood, 0.95), fit.data, "mle", (), {}, Status.CONVERGED)
        drawn = plot_fit(bound, kind, ax)
        for panel in drawn.axes[:2] if drawn is drawn.figure else [drawn]:
            panel.set_title("No failure: at the 95% bound on R", loc="left", fontsize="medium", fontweight="bold")
        return drawn
    panels = {"densities": _densities, "cdf": _cdf, "qq": _qq, "joint": _joint, "copula": _copula, "lots": plot_lots}
    has_pairs = _has_pairs(fit)
    if check_choice("plot", kind, FIT_PLOTS) == "probability":
        return _plot_probability(fit, ax)
    if kind in ("joint", "copula") and not has_pairs:
        raise InputError(
            f"The {kind!r} plot shows observed pairs, and these data have none. Use 'densities', 'cdf' or 'qq'."
        )
    if kind != "all" or ax is not None:
        return panels.get(kind, _densities)(fit, axes_or_new(ax))
    second_row = ["joint", "copula"] * has_pairs + ["lots"] * bool(fit.data._lots)
    second_row += ["bootstrap"] * bool(interval and interval.resamples)
    rows = [["densities", "cdf", "qq"], second_row][: 1 + bool(second_row)]
    figure = new_figure(12.5, 3.9 * len(rows))
    for name, panel in figure.subplot_mosaic([np.repeat(row, 12 // len(row)).tolist() for row in rows]).items():
        if interval and name == "bootstrap":
            plot_bootstrap(interval, panel)
        else:
            panels[name](fit, panel)
    return figure


def panel_kinds(fit: SingleFit) -> list[str]:
    """The plots that a report shows, the most telling first."""
    return ["probability", "densities", *["joint", "copula"] * _has_pairs(fit)]


def _has_pairs(fit: SingleFit) -> bool:
    return fit.data.paired and _pairs_of(fit.data).strength.size > 0


def _draw_fixed(fit: SingleFit, ax: Any) -> list[tuple[int, str]]:
    """Draw lines at any fixed value or discrete levels, and return the other roles."""
    continuous = []
    for index, role in enumerate(fit.model._roles):
        if has_density(family := getattr(fit.model, role)):
            continuous.append((index, role))
        else:
            draw_levels(family, ax, linestyle=_LINES[index], color=COLOURS[index], label=_role_label(fit, role))
    return continuous


def _span(fit: SingleFit, roles: tuple[str, ...], tail: float, points: int) -> Array:
    """A grid over the bulk of each fitted marginal, and its data, dense where the marginal is."""
    ranks = Rank(score=np.linspace(-tail, tail, points))
    grid = np.concatenate([getattr(fit.model, role)._quantile(ranks) for role in roles])
    seen = np.concatenate([_recorded_values(fit.data, role) for role in roles])
    # The grid stays near the data, unless censoring hides where they really lie.
    is_partial = fit.data._is_censored() or fit.data._is_truncated() or len(fit.data._roles) < 2
    pad = np.inf if is_partial else 0.25 * np.ptp(seen) or np.inf
    low, high = (max(min(grid.min(), seen.min()), seen.min() - pad), min(max(grid.max(), seen.max()), seen.max() + pad))
    return np.unique(np.concatenate([np.linspace(low, high, points), grid[(grid > low) & (grid < high)]]))


def _is_skewed(fit: SingleFit) -> bool:
    """Whether the values are positive and span so much that only a log scale shows them."""
    values = np.concatenate([_recorded_values(fit.data, role) for role in ROLES])
    most = max(np.nanmax(values), *(getattr(fit.model, role).ppf(0.99) for role in fit.model._roles))
    return bool(np.nanmin(values) > 0 and most > 30 * np.nanmedian(values))


def _densities(fit: SingleFit, ax: Any) -> Any:
    x, skewed = _span(fit, fit.model._roles, 3.1, 300), _is_skewed(fit)
    if skewed:
        x = np.geomspace(x[x > 0][0], x[-1], 400)
        ax.set_xscale("log")
    curves, bulk = [], []
    for index, role in _draw_fixed(fit, ax):
        family = getattr(fit.model, role)
        curves.append(family.pdf(x) * (x if skewed else 1))
        bulk.append(curves[-1][family.cdf(x) > 0.1].max(initial=0))
        ax.plot(x, curves[-1], _LINES[index], color=COLOURS[index], label=_role_label(fit, role))
        values = _recorded_values(fit.data, role)
        values = values[thinned(values.size)]
        height = np.full(values.size, 0.02 + 0.035 * index)
        ax.plot(values, height, "|", color=COLOURS[index], alpha=0.6, transform=ax.get_xaxis_transform())
    if len(curves) == 2:
        ax.fill_between(x, np.minimum(*curves), color=GREY, alpha=0.25, linewidth=0, label="overlap")
    ax.set_ylim(0, 1.3 * max(bulk) or None)  # A density with a pole would flatten all the rest.
    title = "Fitted density"
    if fit.model._has_stress:
        failure = fit.model._outcome().failure
        title = f"Fitted densities, R = {format_probability(float(failure.q), float(failure.p))}"
    return finish(ax, title, "value", "density of log(value)" if skewed else "density")


def _cdf(fit: SingleFit, ax: Any) -> Any:
    x = _span(fit, fit.model._roles, 3.1, 300)
    if _is_skewed(fit):
        x = x[x > 0]
        ax.set_xscale("log")
    estimators = []
    for index, role in _sampled_roles(fit):
        steps = _steps_of(fit, role)
        estimators.append(steps.estimator)
        across, up = np.column_stack([steps.start, steps.end]), np.column_stack([steps.before, steps.after])
        ax.plot(across.ravel(), up.ravel(), color=COLOURS[index], linewidth=1, alpha=0.7)
    for index, role in _draw_fixed(fit, ax):
        ax.plot(x, getattr(fit.model, role).cdf(x), _LINES[index], color=COLOURS[index], label=_role_label(fit, role))
    name = next(name for name in ("Turnbull", "Kaplan-Meier", "empirical") if name in estimators)
    return finish(
        ax, f"Fitted and {name} cdfs{_step_caveat(fit)}", "value", "cumulative probability", loc="lower right"
    )


def _qq(fit: SingleFit, ax: Any) -> Any:
    ends: list[float] = []
    for index, role in _sampled_roles(fit):
        steps = _steps_of(fit, role)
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
            label=_role_label(fit, role),
        )
        ends += [*values[[0, -1]], *expected[[0, -1]]]
    if not ends:
        ax.text(0.5, 0.5, "No failures to show", ha="center", transform=ax.transAxes)
        return finish(ax, "Q-Q plot", "fitted quantile", "observed value")
    ax.plot([min(ends), max(ends)], [min(ends), max(ends)], color=GREY, linewidth=1, zorder=0)
    if _is_skewed(fit) and min(ends) > 0:
        ax.set(xscale="log", yscale="log")
    return finish(ax, f"Q-Q plot{_step_caveat(fit)}", "fitted quantile", "observed value", loc="upper left")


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


def _joint(fit: SingleFit, ax: Any) -> Any:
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
    strength, stress, censored, counts = _pairs_of(fit.data)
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
    return finish(ax, "Pairs over the fitted joint density", _role_label(fit, "stress"), _role_label(fit, "strength"))


def _copula(fit: SingleFit, ax: Any) -> Any:
    strength, stress, censored, counts = _pairs_of(fit.data)
    if censored.any() or fit.data._is_truncated():  # The sample's own ranks are then not the population's.
        u, v = fit.model.strength._rank_at(strength), fit.model.stress._rank_at(stress)
    else:
        u, v = (Rank(p=_mid_ranks(values, counts)) for values in (strength, stress))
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


def _plot_probability(fit: SingleFit, ax: Any) -> Any:
    """Roles that share a paper share a panel, as they do when axes are given."""
    roles = _sampled_roles(fit)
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


def _panel(fit: SingleFit, ax: Any, roles: list[tuple[int, str]], paper: Paper, origin: float) -> Any:
    span = _span_of_paper(fit)
    for index, role in roles:
        _draw_role(fit, ax, index, role, paper, origin, span, _role_label(fit, role))
    return _finish_paper(fit, ax, paper, origin, span)


def plot_by_level(fit: SingleFit, role: str, levels: Mapping[str, tuple[Array, Conditions]], ax: Any) -> Any:
    """Each level's rows, beside the line that the formulas give it."""
    (paper, origin), span = _paper_of(getattr(fit.model, role)), _span_of_paper(fit)
    for index, (label, (rows, conditions)) in enumerate(levels.items()):
        data = fit.data._with_sides(dict.fromkeys(ROLES, fit.data._sides[role].take(ONLY, rows)))
        _draw_role(
            restored(fit.model._at(conditions), data, "mle", (), {}, Status.CONVERGED),
            ax,
            index,
            role,
            paper,
            origin,
            span,
            f"{label:.45}",
        )
    for line in (line for line in ax.lines if line.get_label().startswith("run-outs")):
        line.set_label("_")
    if fit.data._counted(role).is_right_censored.any():
        ax.plot([], [], ">", color=GREY, markerfacecolor="none", label="run-outs")
    return _finish_paper(fit, ax, paper, origin, span, _role_label(fit, role))


def _span_of_paper(fit: SingleFit) -> Rank:
    values = max(side.total(~side.is_missing) for side in map(fit.data._counted, fit.data._roles))
    return Rank(logit=np.linspace(1, -1, 120) * np.log(min(0.005, 0.2 / values)))


def _finish_paper(fit: SingleFit, ax: Any, paper: Paper, origin: float, span: Rank, what: str = "value") -> Any:
    from matplotlib.ticker import LogFormatter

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
    return finish(ax, paper.name + _step_caveat(fit), across, "percent below", loc="best")


def _draw_role(
    fit: SingleFit, ax: Any, index: int, role: str, paper: Paper, origin: float, span: Rank, name: str
) -> None:
    family, colour, steps = getattr(fit.model, role), COLOURS[index], _steps_of(fit, role)
    x = family._quantile(span)
    ax.plot(x - origin, paper.height(span), color=colour, linewidth=1.2)
    levels = np.where(steps.is_point, (steps.before + steps.after) / 2, steps.after)
    shown = levels < 1 - 1e-9
    heights = paper.height(Rank(p=levels[shown]))
    ax.plot(steps.end[shown] - origin, heights, MARKERS[index], color=colour, markersize=4, label=name)

    def curve(moved: Marginal) -> Array:
        return paper.height(moved._rank_at(x))

    if band := pointwise_band(fit, role, curve, _LEVEL):
        ax.fill_between(x - origin, *band, color=colour, alpha=0.15, linewidth=0, label="95% band, pointwise")
    side = fit.data._counted(role)
    if side.is_right_censored.any():
        limits, label = (
            np.unique(side.ends[0][side.is_right_censored]),
            f"run-outs ({side.total(side.is_right_censored):,})",
        )
        limits = limits[thinned(limits.size)] - origin
        floor = np.full(limits.size, 0.025 + 0.035 * index)
        ax.plot(
            limits, floor, ">", color=colour, markerfacecolor="none", transform=ax.get_xaxis_transform(), label=label
        )


class _Steps(NamedTuple):
    """A model-free cdf. It rises from ``before`` to ``after`` somewhere from ``start`` to ``end``."""

    start: Array
    end: Array
    before: Array
    after: Array
    #: Whether the step is at an exact value.
    is_point: Array
    estimator: str


def thinned(count: int) -> Array:
    return np.unique(np.linspace(0, count - 1, min(count, _MOST_POINTS)).astype(int))


def _recorded_values(data: Data, role: str) -> Array:
    """Every exact value and every finite end of an interval."""
    side = data._counted(role)
    ends = side.values.ravel() if side.low is None else np.append(side.low, side.ends[1][side.is_censored])
    return ends[np.isfinite(ends)]


def _steps_of(fit: SingleFit, role: str) -> _Steps:
    side = samples_of([fit.data], dependent=False).by_role()[role]
    if side.has_intervals or side.window:
        start, end, after = turnbull(side)
        estimator = "Turnbull"
    else:
        (start,), (after,) = kaplan_meier(side)
        end, estimator = start, "Kaplan-Meier" if side.is_censored.any() else "empirical"
    before = np.append(0.0, after[:-1])
    jumps = np.flatnonzero((after > before + 1e-7 * after * (estimator == "Turnbull")) & np.isfinite(end))
    jumps = jumps[thinned(jumps.size)]
    if side.window:  # The data say nothing of the mass outside every window, so that is the fit's.
        seen = span_between(
            getattr(fit.model, role), side.window.ends[0].min(keepdims=True), side.window.ends[1].max(keepdims=True)
        )
        before, after = (seen.low.p.item() + np.exp(seen.log_mass.item()) * level for level in (before, after))
    is_point, start = end <= np.nextafter(start, np.inf), np.where(np.isfinite(start), start, end)
    return _Steps(start[jumps], end[jumps], before[jumps], after[jumps], is_point[jumps], estimator)


class _Pairs(NamedTuple):
    """Each strength that has a stress. An interval is at its middle, or at its one finite end."""

    strength: Array
    stress: Array
    censored: Array
    counts: Array


def _pairs_of(data: Data) -> _Pairs:
    strength, stress = data._counted("strength"), data._counted("stress")
    both = ~(strength.is_missing | stress.is_missing)
    arrays = strength.values, stress.values, strength.is_censored | stress.is_censored, stress.weights
    return _Pairs(*(np.broadcast_to(array, both.shape)[both] for array in arrays))


def _mid_ranks(values: Array, counts: Array) -> Array:
    """The rank of each value, with ties averaged, over one more than the number of units."""
    _, group = np.unique(values, return_inverse=True)
    sizes = np.bincount(group, counts)
    return (sizes.cumsum() - (sizes - 1) / 2)[group] / (counts.sum() + 1)


def _role_label(fit: SingleFit, role: str) -> str:
    label = printable(fit.data._label(role)) + ("" if role in fit.data._roles else " (known)")
    return label if len(label) <= 48 else label[:44] + "...)"


def _sampled_roles(fit: SingleFit) -> list[tuple[int, str]]:
    """The roles that have a sample, each with the number of its colour."""
    return [(index, role) for index, role in enumerate(ROLES) if role in fit.data._roles]


def _step_caveat(fit: SingleFit) -> str:
    return "\n(dependence biases the sample's)" if why_one_role_misleads(fit.template, fit.data) else ""
