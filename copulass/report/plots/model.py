"""Pictures of a known model."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...copulas import Copula
from ...data import ROLES
from ...errors import InputError, check_choice
from ...marginals import Marginal
from ...models.gradient import failure_point
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array, quiet
from ...numerics.rank import Rank
from ...numerics.rounding import format_number, format_probability
from ..page import printable
from .canvas import COLOURS, GREY, axes_or_new, finish, new_figure

_SHARES = (0.95, 0.8, 0.5)
_BULK = Rank(score=np.linspace(-3.3, 3.3, 200))
_DRAWN = 1500


@quiet
def plot_model(model: StressStrength, kind: str, ax: Any) -> Any:
    model._require_known()
    model._require_single("plot")
    panels = {"densities": _densities, "tails": _tails, "joint": _joint}
    if len(model._varying) < 2:
        if kind == "joint":
            raise InputError("A fixed value has no joint plot. Use 'densities' or 'tails'.")
        del panels["joint"]
    if check_choice("plot", kind, ("all", *panels)) != "all" or ax is not None:
        return panels.get(kind, _densities)(model, axes_or_new(ax))
    figure = new_figure(4.3 * len(panels), 4)
    for draw, panel in zip(panels.values(), figure.subplots(1, len(panels)), strict=True):
        draw(model, panel)
    return figure


def _grid(model: StressStrength, ax: Any) -> Array:
    """Values over both marginals, on a log axis if they are positive and skewed."""
    bulk = np.concatenate([getattr(model, role)._quantile(_BULK) for role in ROLES])
    if bulk.min() > 0 and bulk.max() > 30 * np.median(bulk):
        ax.set_xscale("log")
    return np.unique(np.append(bulk, np.linspace(bulk.min(), bulk.max(), 400)))


def _each_role(model: StressStrength, ax: Any, x: Array, curves: dict[str, Array], labels: dict[str, str]) -> None:
    for index, role in enumerate(ROLES):
        look = {"color": COLOURS[index], "linestyle": ("-", "--")[index], "label": printable(labels[role])[:48]}
        if role in curves:
            ax.plot(x, curves[role], **look)
        else:
            draw_levels(getattr(model, role), ax, **look)


def has_density(family: Marginal) -> bool:
    return family._fixed_value() is None and not family._is_discrete


def draw_levels(family: Marginal, ax: Any, **look: Any) -> None:
    """A line at a fixed value, or one at each discrete level, whose height follows its share."""
    if not family._is_discrete:
        ax.axvline(family._fixed_value(), **look)
        return
    levels = family._levels()
    shares = np.diff(family.cdf(levels), prepend=0.0)
    ax.vlines(levels, 0, 0.75 * shares / shares.max(), transform=ax.get_xaxis_transform(), **look)


def _varying(model: StressStrength) -> dict[str, Any]:
    return {role: getattr(model, role) for role in model._varying}


def _densities(model: StressStrength, ax: Any) -> Any:
    x, families = _grid(model, ax), {role: one for role, one in _varying(model).items() if has_density(one)}
    is_log = ax.get_xscale() == "log"
    curves = {role: family.pdf(x) * (x if is_log else 1) for role, family in families.items()}
    _each_role(model, ax, x, curves, {role: role for role in ROLES})
    if len(curves) == 2:
        ax.fill_between(x, np.minimum(*curves.values()), color=GREY, alpha=0.25, linewidth=0)
    peaks = [curves[role][family.cdf(x) > 0.1].max(initial=0) for role, family in families.items()]
    ax.set_ylim(0, 1.3 * max(peaks, default=0) or None)  # A density with a pole would flatten all the rest.
    failure = model._outcome().failure
    title = f"Densities, R = {format_probability(float(failure.q), float(failure.p))}"
    return finish(ax, title, "value", "density of log(value)" if is_log else "density")


def _tails(model: StressStrength, ax: Any) -> Any:
    x, failure = _grid(model, ax), model._outcome().failure
    curves = {role: family._rank_at(x).flip(role == "stress").p for role, family in _varying(model).items()}
    _each_role(model, ax, x, curves, {"strength": "strength below", "stress": "stress above"})
    if len(curves) == 2 and np.isfinite(point := failure_point(model)):
        ax.axvline(point, color=GREY, linewidth=1, label=f"failure point: {point:.4g}")
    ax.set(yscale="log", ylim=(max(min(float(failure.p), 1e-2), 1e-30) / 10, 2))
    title = f"Tails, failure probability = {format_number(failure.p, digits=3, complement=failure.q)}"
    return finish(ax, title, "value", "probability", loc="lower center")


def _joint(model: StressStrength, ax: Any) -> Any:
    y, x = (getattr(model, role)._quantile(_BULK) for role in ROLES)
    strength, stress = model._draw(np.random.default_rng(0), 1, _DRAWN, 1)
    ax.plot(stress.ravel(), strength.ravel(), ".", color=COLOURS[0], markersize=2, alpha=0.4, label=f"{_DRAWN:,} draws")
    is_log = min(x[0], y[0]) > 0 and max(x[-1] / np.median(x), y[-1] / np.median(y)) > 30
    if has_density(model.strength) and has_density(model.stress) and not model.copula._is_singular():
        weights = [
            side._log_density_at(at) + (np.log(at) if is_log else 0)
            for side, at in ((model.strength, y), (model.stress, x))
        ]
        draw_contours(model.copula, ax, x, y, _BULK, _BULK, np.add.outer(*weights))
    line = np.unique(np.concatenate([x, y]))
    ax.plot(line, line, "--", color="black", linewidth=1, label="failure line")
    if is_log:
        ax.set(xscale="log", yscale="log")
    ax.set(xlim=(x[0], max(x[-1], y[0])), ylim=(min(y[0], x[-1]), y[-1]))
    return finish(ax, printable(f"Pairs under {type(model.copula).__name__:.24}"), "stress", "strength")


def draw_contours(copula: Copula, ax: Any, across: Array, up: Array, v: Rank, u: Rank, log_weight: Array) -> None:
    """Contours of the copula's density times a weight, each holding a given share of the probability."""
    log_copula = copula._log_density_at(u.map(lambda form: form[:, None]), v)
    log_density = np.nan_to_num(log_copula + log_weight, nan=-1e3, neginf=-1e3, posinf=-1e3)
    mass = np.nan_to_num(np.exp(log_copula) * np.outer(np.gradient(u.p), np.gradient(v.p)), posinf=0).ravel()
    order = np.argsort(-log_density.ravel())
    levels = np.unique(np.interp(_SHARES, np.cumsum(mass[order]), log_density.ravel()[order]))
    ax.contour(across, up, log_density, levels=levels, colors=GREY, linewidths=1, linestyles="solid")
    ax.plot([], [], color=GREY, linewidth=1, label="50, 80, 95% of the model")
