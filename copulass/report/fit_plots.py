"""Pictures of a fit against its data."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..data import ROLES
from ..errors import InputError, check_choice
from ..inference.fitting.fit import Fit
from ..inference.intervals.interval import Interval
from ..inference.likelihood.samples import kaplan_meier, samples_of
from ..numerics.arrays import Array, quiet
from ..numerics.rank import Rank
from .canvas import COLOURS, GREY, axes_or_new, finish, new_figure, style
from .page import format_probability, printable
from .plots import plot_bootstrap

_MOST_POINTS = 3000
_LINES = ("-", "--")
_SHARES = (0.95, 0.8, 0.5)


@quiet
def plot_fit(fit: Fit, kind: str, ax: Any, interval: Interval | None = None) -> Any:
    """One panel or all of them, with the distribution of R if the interval is a bootstrap's."""
    panels = {"densities": _densities, "cdf": _cdf, "qq": _qq, "joint": _joint, "copula": _copula}
    has_pairs = fit.data.paired and _pairs(fit)[0].size > 0
    if check_choice("plot", kind, ("all", *panels)) in ("joint", "copula") and not has_pairs:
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


def _label(fit: Fit, role: str) -> str:
    label = printable(fit.data._label(role))
    return label if len(label) <= 48 else label[:44] + "...)"


def _thinned(count: int) -> Array:
    return np.unique(np.linspace(0, count - 1, min(count, _MOST_POINTS)).astype(int))


def _span(fit: Fit, roles: tuple[str, ...], tail: float, points: int) -> Array:
    """A grid over the bulk of each fitted marginal, and its data, dense where the marginal is."""
    ranks = Rank(score=np.linspace(-tail, tail, points))
    grid = np.concatenate([getattr(fit.model, role)._quantile(ranks) for role in roles])
    seen = np.concatenate([np.nanquantile(getattr(fit.data, role), [0, 1]) for role in roles])
    # The grid stays near the data, unless censoring hides where they really lie.
    pad = np.inf if fit.data._is_censored() else 0.25 * np.ptp(seen) or np.inf
    low, high = (max(min(grid.min(), seen.min()), seen.min() - pad), min(max(grid.max(), seen.max()), seen.max() + pad))
    return np.unique(np.concatenate([np.linspace(low, high, points), grid[(grid > low) & (grid < high)]]))


def _is_skewed(fit: Fit) -> bool:
    """Whether the values are positive and span so much that only a log scale shows them."""
    values = np.concatenate([getattr(fit.data, role).ravel() for role in ROLES])
    most = max(np.nanmax(values), *(getattr(fit.model, role).ppf(0.99) for role in ROLES))
    return bool(np.nanmin(values) > 0 and most > 30 * np.nanmedian(values))


def _densities(fit: Fit, ax: Any) -> Any:
    x, skewed = _span(fit, ROLES, 3.1, 300), _is_skewed(fit)
    if skewed:
        x = np.geomspace(x[x > 0][0], x[-1], 400)
        ax.set_xscale("log")
    curves = [getattr(fit.model, role).pdf(x) * (x if skewed else 1) for role in ROLES]
    for index, (role, curve) in enumerate(zip(ROLES, curves, strict=True)):
        ax.plot(x, curve, _LINES[index], color=COLOURS[index], label=_label(fit, role))
        values = fit.data._table(role)[0].ravel()
        values = values[_thinned(values.size)]
        ax.plot(
            values,
            np.full(values.size, 0.02 + 0.035 * index),
            "|",
            color=COLOURS[index],
            alpha=0.6,
            transform=ax.get_xaxis_transform(),
        )
    ax.fill_between(x, np.minimum(*curves), color=GREY, alpha=0.25, linewidth=0, label="overlap")
    bulk = [
        curve[getattr(fit.model, role).cdf(x) > 0.1].max(initial=0) for role, curve in zip(ROLES, curves, strict=True)
    ]
    ax.set_ylim(0, 1.3 * max(bulk) or None)  # A density with a pole would flatten all the rest.
    failure = fit.model._outcome().failure
    title = f"Fitted densities, R = {format_probability(float(failure.q), float(failure.p))}"
    return finish(ax, title, "value", "density of log(value)" if skewed else "density")


def _steps(fit: Fit, role: str) -> tuple[Array, Array, Array]:
    """The observed values in order, with the empirical cdf before and after each."""
    (values,), (after,) = kaplan_meier(samples_of([fit.data], dependent=False).by_role()[role])
    before = np.append(0.0, after[:-1])
    jumps = np.flatnonzero(after > before)
    jumps = jumps[_thinned(jumps.size)]
    return values[jumps], before[jumps], after[jumps]


def _cdf(fit: Fit, ax: Any) -> Any:
    x = _span(fit, ROLES, 3.1, 300)
    if _is_skewed(fit):
        x = x[x > 0]
        ax.set_xscale("log")
    for index, role in enumerate(ROLES):
        values, _, after = _steps(fit, role)
        ax.step(
            np.append(values[0], values),
            np.append(0, after),
            where="post",
            color=COLOURS[index],
            linewidth=1,
            alpha=0.7,
        )
        ax.plot(x, getattr(fit.model, role).cdf(x), _LINES[index], color=COLOURS[index], label=_label(fit, role))
    steps = "Kaplan-Meier" if fit.data._is_censored() else "empirical"
    return finish(ax, f"Fitted and {steps} cdfs", "value", "cumulative probability", loc="lower right")


def _qq(fit: Fit, ax: Any) -> Any:
    ends: list[float] = []
    for index, role in enumerate(ROLES):
        values, before, after = _steps(fit, role)
        expected = getattr(fit.model, role).ppf((before + after) / 2)
        ax.plot(
            expected,
            values,
            **(style(index) | {"linestyle": "none"}),
            markersize=4,
            alpha=0.75,
            label=_label(fit, role),
        )
        ends += [*values[[0, -1]], *expected[[0, -1]]]
    ax.plot([min(ends), max(ends)], [min(ends), max(ends)], color=GREY, linewidth=1, zorder=0)
    if _is_skewed(fit) and min(ends) > 0:
        ax.set(xscale="log", yscale="log")
    return finish(ax, "Q-Q plot", "fitted quantile", "observed value", loc="upper left")


def _contours(fit: Fit, ax: Any, across: Array, up: Array, v: Rank, u: Rank, log_weight: Array) -> None:
    """Contours of the copula's density times a weight, each holding a given share of the probability."""
    log_copula = fit.model.copula._log_density_at(u.map(lambda form: form[:, None]), v)
    log_density = np.nan_to_num(log_copula + log_weight, nan=-1e3, neginf=-1e3, posinf=-1e3)
    mass = np.nan_to_num(np.exp(log_copula) * np.outer(np.gradient(u.p), np.gradient(v.p)), posinf=0).ravel()
    order = np.argsort(-log_density.ravel())
    levels = np.unique(np.interp(_SHARES, np.cumsum(mass[order]), log_density.ravel()[order]))
    ax.contour(across, up, log_density, levels=levels, colors=GREY, linewidths=1, linestyles="solid")
    ax.plot([], [], color=GREY, linewidth=1, label="fitted: 50, 80, 95%")


def _points(ax: Any, across: Array, up: Array, chosen: Array, index: int, label: str) -> None:
    if chosen.any():
        some = np.flatnonzero(chosen)[_thinned(int(chosen.sum()))]
        look = style(index) | {"linestyle": "none", "markersize": 4.5 if chosen.size < 300 else 2.5}
        ax.plot(across[some], up[some], **look, alpha=0.8, markeredgewidth=0, label=f"{label} ({chosen.sum():,})")


def _pairs(fit: Fit) -> list[Array]:
    """Each strength that has a stress, that stress, and whether either is censored."""
    (strength, strength_flags), (stress, stress_flags) = map(fit.data._table, ROLES)
    arrays = np.broadcast_arrays(strength, stress, strength_flags | stress_flags)
    return [array[~np.isnan(strength + stress)] for array in arrays]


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
    _contours(fit, ax, x, y, model.stress._rank_at(x), model.strength._rank_at(y), np.add.outer(*weights))
    strength, stress, censored = _pairs(fit)
    _points(ax, stress, strength, (strength > stress) & ~censored, 0, "survived")
    _points(
        ax,
        stress,
        strength,
        (strength <= stress) & ~censored,
        1,
        "failed or tied" if (strength == stress).any() else "failed",
    )
    _points(ax, stress, strength, censored, 2, "censored")
    line = np.unique(np.concatenate([x, y]))
    ax.plot(line, line, "--", color="black", linewidth=1, label="failure line")
    ax.set(xlim=(x[0], x[-1]), ylim=(min(y[0], max(x[0], y[0] - 0.3 * (y[-1] - y[0]))), y[-1]))
    return finish(ax, "Pairs over the fitted joint density", _label(fit, "stress"), _label(fit, "strength"))


def _copula(fit: Fit, ax: Any) -> Any:
    from scipy.stats import rankdata

    strength, stress, censored = _pairs(fit)
    if censored.any():  # The sample's own ranks would take a censored value for a real one.
        u, v = fit.model.strength._rank_at(strength), fit.model.stress._rank_at(stress)
    else:
        u, v = (Rank(p=rankdata(values) / (values.size + 1)) for values in (strength, stress))
    scores = np.linspace(-3.6, 3.6, 121)
    _contours(fit, ax, scores, scores, Rank(score=scores), Rank(score=scores), -np.add.outer(scores**2, scores**2) / 2)
    _points(ax, v.score, u.score, ~censored, 0, "observed pairs")
    _points(ax, v.score, u.score, censored, 2, "censored, at their limits")
    corner = "upper left" if fit.model.copula.kendall_tau() >= 0 else "upper right"
    title = f"Ranks against {fit.model.copula._label()}"
    return finish(ax, title, "normal score of the stress's rank", "normal score of the strength's rank", loc=corner)
