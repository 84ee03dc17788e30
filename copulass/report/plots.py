"""The picture of a distribution of R."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from ..errors import InputError
from ..estimates.interval import Interval
from ..numerics.arrays import Array, quiet
from ..numerics.rounding import format_percent
from .canvas import COLOURS, axes_or_new, finish


@quiet
def plot_bootstrap(interval: Interval, ax: Any) -> Any:
    if interval.draws is None:
        raise InputError(f"The {interval.method} interval has no draws to plot. Use method='bootstrap'.")
    return draw_distribution(axes_or_new(ax), interval.index_draws, interval, "Bootstrap distribution")


def draw_distribution(ax: Any, indices: Array, interval: Interval, title: str) -> Any:
    """A histogram of R, or of the log failure probability where R is too near 1 to show."""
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
