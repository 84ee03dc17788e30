"""What all plots share: colours, axes, labels that stay text, and saving."""

from __future__ import annotations

import contextlib
import contextvars
import functools
import io
import os
import sys
import warnings
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from ...errors import check_choice
from ...io.files import CREATOR, PICTURES, Path, write_output

# Okabe and Ito's palette. Lines and markers differ too, so nothing depends on colour alone.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^Dv<>"
GREY = "#666666"
_for_file = contextvars.ContextVar("for_file", default=False)


@contextlib.contextmanager
def for_file() -> Iterator[None]:
    """Make figures without pyplot, which would open a backend and keep them alive, and without LaTeX."""
    token = _for_file.set(True)
    try:
        with _import_matplotlib().rc_context({"text.usetex": False}):
            yield
    finally:
        _for_file.reset(token)


def _import_matplotlib() -> ModuleType:
    """Return matplotlib, which would refuse to load if MPLBACKEND named a backend that is not installed."""
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with contextlib.suppress(ValueError):
            matplotlib.rcParams["backend"] = backend
    return matplotlib


def new_figure(width: float, height: float) -> Any:
    if _for_file.get():
        from matplotlib.figure import Figure

        return Figure(figsize=(width, height), layout="constrained")
    from matplotlib import pyplot

    figure: Any = pyplot.figure(figsize=(width, height), layout="constrained")
    if "inline" in pyplot.get_backend():
        figure._repr_mimebundle_ = functools.partial(_shown, figure)
    return figure


def _shown(figure: Any, **_: object) -> None:
    """A notebook shows a cell's value, and then every open figure. One that it has shown is closed, to appear once."""
    from matplotlib import pyplot

    pyplot.close(figure)


def axes_or_new(ax: Any) -> Any:
    return new_figure(6.8, 4.4).subplots() if ax is None else ax


def style(index: int) -> dict[str, str]:
    turn, which = divmod(index, len(COLOURS))
    return {"color": COLOURS[which], "marker": MARKERS[which], "linestyle": ("-", "--", "-.")[turn % 3]}


def finish(ax: Any, title: str, x: str, y: str, **legend: Any) -> Any:
    """Label the axes. A dollar sign in a column's name must not start a formula."""
    ax.set_title(title, loc="left", fontsize="medium", fontweight="bold", parse_math=False)
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    if ax.get_legend_handles_labels()[0]:
        for text in ax.legend(**({"fontsize": "small", "framealpha": 0.8, "edgecolor": "none"} | legend)).get_texts():
            text.set_parse_math(False)
    return ax


def plain_log_axis(ax: Any) -> None:
    ax.set_yscale("log")
    label_plainly(ax.yaxis)


def label_plainly(axis: Any) -> None:
    """Label a logarithmic axis with plain numbers, and often enough, if its range is short."""
    from matplotlib import ticker

    low, high = axis.axes.get_ylim() if axis.axis_name == "y" else axis.axes.get_xlim()
    if high < 300 * low:
        locator = ticker.LogLocator(subs=(1, 2, 5)) if high > 15 * low else ticker.MaxNLocator(6, steps=[1, 2, 5, 10])
        axis.set(major_locator=locator, major_formatter="{x:.10g}", minor_formatter=ticker.NullFormatter())


def picture_format(path: Path) -> str:
    return check_choice("picture format (the file's ending)", os.path.splitext(path)[1][1:].lower(), PICTURES)


def render(drawn: Any, form: str, dpi: int = 130) -> bytes:
    """Return the bytes of a figure, or of the figure that holds some axes."""
    buffer, metadata = io.BytesIO(), {"Software" if form == "png" else "Creator": CREATOR}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # A script that the font lacks shows as boxes.
        drawn.figure.savefig(buffer, format=form, dpi=dpi, metadata=metadata)
    return buffer.getvalue()


def save_picture(drawn: Any, path: Path) -> None:
    form = picture_format(path)
    write_output(path, render(drawn, form), PICTURES[form])
