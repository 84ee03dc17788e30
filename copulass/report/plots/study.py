"""Pictures of a simulation study."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...errors import check_choice
from ...numerics.arrays import quiet
from ...simulation.study import Study
from ..page import printable
from .canvas import GREY, MARKERS, axes_or_new, finish, new_figure, plain_log_axis, style

_TITLES = {"mse": "MSE", "length": "Length of the interval", "coverage": "Coverage"}
_AXES = {"mse": "mean squared error", "length": "mean length", "coverage": "share of intervals that cover"}
_DASHES = ("-", "--", ":", "-.")


@quiet
def plot_study(study: Study, kind: str, ax: Any, x: str | None = None, quantity: str = "reliability") -> Any:
    """Draw one measure of a study, or the MSE, length and coverage side by side."""
    check_choice("plot", kind, dict.fromkeys(["all", *_TITLES, *study.measures]))
    whole = study.table if "model" in study.table else study.table.assign(model="")
    truths = whole[whole["quantity"] == "reliability"].groupby("model", sort=False)["true"].first()
    table = whole[whole["quantity"] == check_choice("quantity", quantity, whole["quantity"].unique())]
    x = check_choice(
        "x", x or ("reliability" if table["size"].nunique() == 1 < len(truths) else "size"), ("size", "reliability")
    )
    table = table.assign(
        across=[np.mean(size) for size in table["size"]] if x == "size" else table["model"].map(truths)
    )
    name = "R" if quantity == "reliability" else printable(quantity)
    if kind != "all" or ax is not None:
        return _panel(study, table, "mse" if kind == "all" else kind, x, name, axes_or_new(ax), {})
    kinds = [kind for kind in _TITLES if kind == "mse" or table[kind].notna().any()]
    figure = new_figure(1.5 + 4.2 * len(kinds), 4.2)
    panels = figure.subplots(1, len(kinds), squeeze=False)[0]
    for kind, panel in zip(kinds, panels, strict=True):
        _panel(study, table, kind, x, name, panel, {"loc": "upper left", "bbox_to_anchor": (1, 1)})
        if panel is not panels[-1] and panel.get_legend():
            panel.get_legend().remove()
    return figure


def _panel(study: Study, table: Any, kind: str, x: str, name: str, ax: Any, legend: dict[str, Any]) -> Any:
    """Colours tell the estimators apart, and dashes whichever of model and size is not along the axis."""
    other = "model" if x == "size" else "size"
    levels, estimators = (list(dict.fromkeys(table[column])) for column in (other, "estimator"))
    for (estimator, level), rows in table.sort_values("across").groupby(["estimator", other], sort=False):
        index, which = estimators.index(estimator), levels.index(level)
        look = style(index) | (_dashed(which) if len(levels) > 1 else {})
        nudge = 1 + 0.015 * (index - (len(estimators) - 1) / 2) * (x == "size")  # So that error bars stand apart.
        ax.errorbar(rows["across"] * nudge, rows[kind], 2 * rows[f"{kind}_se"], **look, capsize=2, markersize=4.5)
    for index, estimator in enumerate(estimators):  # The space keeps a name that starts with _ in the legend.
        ax.plot([], [], **style(index) | ({"marker": ""} if len(levels) > 1 else {}), label=f" {printable(estimator)}")
    prefix = "n = " if other == "size" else ""
    for which, level in enumerate(levels if len(levels) > 1 else ()):
        ax.plot([], [], color="black", **_dashed(which), label=f" {prefix}{printable(str(level))}")
    if x == "size":
        sizes = sorted(dict.fromkeys(table["size"]), key=np.mean)
        ax.set_xscale("log")
        ax.set_xticks([np.mean(size) for size in sizes], [str(size) for size in sizes])
        ax.set_xticks([], minor=True)
    if kind == "coverage":
        ax.axhline(study.level, color=GREY, linewidth=1, label=" nominal", zorder=0)
    elif kind not in ("length", "bias", "mean") and (table[kind] > 0).all():
        plain_log_axis(ax)
    title = f"{_TITLES.get(kind, kind.capitalize())}, for {name}"
    return finish(
        ax,
        title,
        "sample size" if x == "size" else "true R",
        f"{_AXES.get(kind, kind)}, \N{PLUS-MINUS SIGN} 2 standard errors",
        **legend,
    )


def _dashed(which: int) -> dict[str, str]:
    return {"linestyle": _DASHES[which % len(_DASHES)], "marker": MARKERS[which % len(MARKERS)]}
