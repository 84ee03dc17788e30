"""Pictures of a posterior: of R, of the draws in order, and of pairs of parameters."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import InputError, check_choice
from ..estimates.posterior import Posterior, index_quantiles, parameter_draws
from ..numerics.arrays import Array, quiet
from .canvas import COLOURS, axes_or_new, finish, new_figure
from .page import printable
from .plots import draw_distribution

POSTERIOR_PLOTS = ("reliability", "trace", "pairs")
_CHAINS_SHOWN, _POINTS_SHOWN = 4, 2000


@quiet
def plot_posterior(posterior: Posterior, kind: str, ax: Any) -> Any:
    if check_choice("plot", kind, POSTERIOR_PLOTS) == "reliability":
        return draw_distribution(axes_or_new(ax), index_quantiles(posterior, 20_000), posterior.interval(), "Posterior")
    if ax is not None:
        raise InputError(f"The {kind!r} plot has several panels, so it makes its own figure. Leave out ax.")
    draws = dict(_straightened(name, values) for name, values in parameter_draws(posterior).items())
    return _trace(draws) if kind == "trace" else _pairs(draws)


def _straightened(name: str, values: Array) -> tuple[str, Array]:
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
        finish(panel, title * (panel is panels[0]), "draw" * (panel is panels[-1]), name)
    return figure


def _pairs(draws: dict[str, Array]) -> Any:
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
        finish(panel, "", names[column] * (row == size - 1), names[row] * (column == 0 < row))
    figure.suptitle("The posterior of each parameter, and of each pair", fontsize="medium", fontweight="bold")
    return figure
