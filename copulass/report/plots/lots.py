"""The values by lot."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...cases.plotted.fit import PlottedFit
from ...errors import input_error
from ...messages import keyword_and_flag
from ..page import printable
from .canvas import COLOURS, MARKERS, finish

_MOST_LABELS, _LONGEST_LABEL, _MOST_POINTS = 25, 14, 3000


def plot_lots(fit: PlottedFit, ax: Any) -> Any:
    """Draw each lot's values beside the fitted median. A censored value is an arrow at its limit."""
    if not fit.lots:
        raise input_error(
            "no_lots",
            "The 'lots' plot shows the values by lot, and these data have none. Give ",
            keyword_and_flag("lots"),
            ".",
        )
    sides = {role: fit.observations(role) for role in fit.lots}
    labels = (fit.lots[role][side.has_value[0, 0]].tolist() for role, side in sides.items())
    places = {label: at for at, label in enumerate(dict.fromkeys(label for own in labels for label in own))}
    for index, (role, side) in enumerate(sides.items()):
        x = np.array([places.get(label, 0) for label in fit.lots[role].tolist()]) + 0.2 * index
        x, colour = np.broadcast_to(x - 0.1 * (len(sides) - 1), side.values.shape), COLOURS[index]
        kinds = {
            printable(fit.label(role)): (side.is_bounded, MARKERS[index], colour),
            f"{role} run-outs": (side.is_right_censored, "^", "none"),
            f"{role} left-censored": (side.is_left_censored, "v", "none"),
        }
        for name, (chosen, marker, fill) in kinds.items():
            if chosen.any():
                some, style = slice(None, None, 1 + chosen.sum() // _MOST_POINTS), {"markersize": 4, "alpha": 0.7}
                ax.plot(x[chosen][some], side.values[chosen][some], marker, label=name, c=colour, mfc=fill, **style)
        median, name = fit.family(role).ppf(0.5), "" if index else "fitted median"
        ax.axhline(median, color=colour, linestyle="--", linewidth=1, label=name)
    shown = list(places)[:: 1 + (len(places) - 1) // _MOST_LABELS]
    texts = [printable(label)[-_LONGEST_LABEL:] for label in shown]
    ax.set_xticks([places[label] for label in shown], texts, parse_math=False)
    ax.tick_params("x", labelrotation=90 * (len(texts) * max(map(len, texts)) > 30))
    ax.set_xlim(-0.5, len(places) - 0.5)
    ax.set_ylim(top=ax.get_ylim()[1] + 0.25 * np.ptp(ax.get_ylim()))  # Room for the legend.
    return finish(ax, "The values by lot", "lot", "value", loc="upper center", ncols=2)
