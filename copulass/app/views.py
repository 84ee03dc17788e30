"""The library's results as HTML. All text passes through ``Page`` or ``escape``, so it stays text."""

from __future__ import annotations

import base64
import shlex
from collections.abc import Callable, Iterable
from html import escape
from typing import Any

import numpy as np

from ..data import ROLES, Data
from ..errors import CopulassError, collected_warnings, message_of
from ..estimates.answer import Answer
from ..estimates.estimate import estimate_of
from ..estimates.loads import after_loads
from ..estimates.subject import Subject
from ..io.tables import list_contents, shown
from ..io.tables.cells import filled_width
from ..io.tables.opening import open_grids
from ..models.assumptions import CONDITIONS
from ..numerics.rounding import format_percent, format_probability
from ..report.columns import add_columns
from ..report.page import Page
from ..report.plots.canvas import COLOURS, GREY, finish, for_file, new_figure, plain_log_axis, render
from ..report.plots.covariates import plot_estimate
from ..report.reading import _cell
from ..report.text.claim import claim
from .form import Upload, reworded

# Of a long table: the first rows, some around each of its first gaps, and the last.
_FIRST_ROWS, _NEAR_ROWS, _MOST_GAPS, _MOST_COLUMNS = 200, 6, 30, 40
_UNMEASURED = (
    "The data have no pairs, so they cannot show the dependence. Try others under “What if”, as the report does."
)


def saved_data(data: Data) -> str:
    return add_columns(Page(f"A saved fit of {data._describe()}"), data).paragraphs(map(reworded, data.notes)).html()


def table(upload: Upload, layout: dict[str, Any], data: Data | None, said: list[str]) -> str:
    """The source's own cells, beside each row what was read from it, and the notes that were not said already."""
    contents = list_contents(upload.open(), **layout)[0]
    (grids,) = open_grids(
        [(upload.name, upload.content)], [[]], contents.sheet, layout["delimiter"], layout["encoding"]
    )
    notes = data.notes if data is not None else ()
    description = contents.description if data is None else data._layouts[0].description
    grid = next((grid for grid in grids if grid.description == description), grids[0])
    roles = data._roles if data is not None else []
    used = np.array([1])
    if data is not None:
        used = np.unique(np.concatenate([data._rows[role][~data._counted(role).is_missing[0, 0]] for role in roles]))
        used = used if used.size else np.array([1])
    rows = dict(grid.head[:_FIRST_ROWS])
    for start in (used[0], *used[:-1][np.diff(used) > 1][:_MOST_GAPS], used[-1]):
        rows |= dict(grid.preview(max(int(start) - 1, 1))[:_NEAR_ROWS])
    width, lines, last = min(max(map(filled_width, rows.values())), _MOST_COLUMNS), [], 0
    for number, cells in sorted(rows.items()):
        values = [_as_read(data, role, number) for role in roles if data is not None]
        is_header = number == contents.header_row and not any(values)
        kind = "headings" if is_header else "left-out" if roles and not any(values) else ""
        read = "".join(f'<td class="read">{escape(value)}</td>' for value in values)
        if kind and roles:
            read = f'<td class="read" colspan="{len(roles)}">{kind.replace("-", " ")}</td>'
        texts = [escape(shown(cell)[:60]) for cell in cells[: min(filled_width(cells), width)]]
        # The last cell spans the rest, so that a title does not widen the first column.
        own = (
            "".join(f"<td>{text}</td>" for text in texts[:-1])
            + f'<td colspan="{width - len(texts) + 1}">{texts[-1]}</td>'
        )
        gap = '<tr><td colspan="99">⋮</td></tr>' * (number > max(last + 1, _FIRST_ROWS))
        lines.append(f'{gap}<tr class="{kind}"><th scope="row">{number}</th>{read}{own}</tr>')
        last = number
    head = "".join(f"<th>{role}</th>" for role in roles) + f'<th colspan="{width}">cells</th>'
    title = upload.name + (f": {data._describe()}" if data is not None else "")
    return (
        f'{Page(title).html()}<div class="cells" tabindex="0" role="region" aria-label="The table as it was read">'
        f"<table><thead><tr><th>row</th>{head}</tr></thead><tbody>{''.join(lines)}</tbody></table></div>"
        f'<div class="notes">{Page().paragraphs(reworded(note) for note in notes if note not in said).html()}</div>'
    )


def _as_read(data: Data, role: str, row: int) -> str:
    """Nothing for a row that gave no value."""
    side, indices = data._counted(role), np.flatnonzero(data._rows[role] == row)
    if not indices.size or side.is_missing[0, 0, indices[0]]:
        return ""
    return _cell(*(float(end[0, 0, indices[0]]) for end in side.ends))


def answer(subject: Subject, found: Answer | None) -> dict[str, str]:
    """With no answer the subject is a known model."""
    page, picture = _assumed(subject), ""
    if found is None:
        model = subject._point_model("The answer")
        premises = [f"The {role} is exactly {getattr(model, role)._describe(6)}." for role in model._roles]
        page.heading("What it assumes").items([*premises, "Strength and stress are independent of each other."])
        picture = _picture(lambda ax: model.plot("densities", ax), "The densities of strength and stress")
    else:
        _listed(page, "What it assumes", found.premises())
        against = [*map(reworded, found.texts()), *[_UNMEASURED] * _is_unmeasured(subject)]
        _listed(page, "What speaks against it", against or ["Nothing that the checks could find."])
        if fit := found.estimate._fit_for_checks:
            picture = _picture(lambda ax: plot_estimate(fit, "probability", ax), "The data on probability paper")
    return {"claim": _claim(subject, found, None), "grounds": _beside(page, picture)}


def what_if(case: Subject, found: Answer | None, loads: int | None, base: Subject, before: Answer | None) -> str:
    page = _assumed(case)
    if found and before:
        _listed(page, "It also assumes", (text for text in found.premises() if text not in list(before.premises())))
        against = (reworded(text) for text in found.texts() if text not in before.texts())
        _listed(page, "What also speaks against it", against)
    picture = ""
    if found is None or found.failure is not None:
        compared = base if base is not case and (before is None or before.failure is not None) else None
        picture = _picture(
            lambda ax: _plot_bound(case, found, loads or 1, compared, ax),
            "The failure probability against the number of loads, with its bound",
        )
    return _claim(case, found, loads) + _beside(page, picture)


def code(commands: list[list[str]], python: str) -> str:
    texts = {"In a shell": "\n".join(map(shlex.join, commands)), "In Python": python}
    return "".join(f'<h3>{title}</h3><pre tabindex="0">{escape(text)}</pre>' for title, text in texts.items())


def has_dependence(subject: Subject) -> bool:
    """Whether it has a model in which both sides vary."""
    estimate = estimate_of(subject)
    model = estimate._shown_model if estimate else subject._base_model("Dependence")
    return (
        model is not None
        and len(subject._assumed(model)._varying) == len(ROLES)
        and (not estimate or estimate._has_stress)
    )


def _is_unmeasured(subject: Subject) -> bool:
    return bool((estimate := estimate_of(subject)) and not estimate.data.paired and has_dependence(subject))


def _claim(subject: Subject, found: Answer | None, loads: int | None) -> str:
    if found:
        return Page().lead(reworded(claim(found, assumes_dependence=_is_unmeasured(subject)))).html()
    result = after_loads(subject, loads, None)[0].reported() if loads else subject._evaluation()
    r, failure, over = float(result.reliability), float(result.failure_probability), f" over {loads or 1:,} loads"
    text = (
        f"R{over * ((loads or 1) > 1)} is {format_probability(r, failure)}, so the chance of a failure is "
        f"{format_probability(failure, r)}. With no data there is no bound: any error in what was given is unknown."
    )
    return Page().lead(text).html()


def _assumed(subject: Subject) -> Page:
    texts = (f"The {name} {'are' if name == CONDITIONS else 'is'} {text}." for name, text in subject._described())
    return _listed(Page(), "Assumed", texts)


def _listed(page: Page, heading: str, texts: Iterable[str]) -> Page:
    return page.heading(heading).items(items) if (items := list(texts)) else page


def _beside(page: Page, picture: str) -> str:
    return f'<div class="beside">{page.html() * bool(page.text())}{picture}</div>'


def _picture(draw: Callable[[Any], Any], description: str) -> str:
    """Or the reason why there is none, since the answer stands without it."""
    try:
        with for_file(), collected_warnings() as warnings:
            png = render(draw(new_figure(4.6, 3.6).subplots()), "png", dpi=160)
    except CopulassError as error:
        return Page().paragraphs([reworded("There is no plot. " + message_of(error))]).html()
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    image = f'<img alt="{description}" width="736" height="576" src="{source}">'
    return f"<div>{image}{Page().paragraphs(map(reworded, dict.fromkeys(warnings)), 'Warning').html()}</div>"


def _plot_bound(case: Subject, found: Answer | None, loads: int, base: Subject | None, ax: Any) -> Any:
    counts = sorted({loads, *np.geomspace(1, max(10 * loads, 100), 9).clip(max=1e18).astype(int).tolist()})
    for subject, label, colour, line in ((base, "as in step 2", GREY, "--"), (case, "estimate", COLOURS[0], "-")):
        if subject:
            failures = [float(after_loads(subject, count, None)[0].reported().failure_probability) for count in counts]
            ax.plot(counts, failures, line, color=colour, label=label)
    ax.plot(loads, failures[counts.index(loads)], "o", color=COLOURS[0])
    if found and found.interval:
        bound = found.interval._bound or found.interval
        ax.vlines(loads, failures[counts.index(loads)], bound.failure_high, color=COLOURS[1])
        ax.plot(loads, bound.failure_high, "v", color=COLOURS[1], label=f"{format_percent(bound.level)} bound")
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter("{x:,.0f}" if counts[-1] <= 10**5 else "{x:.0e}")
    if min(failures) > 0:
        plain_log_axis(ax)
    # Minor ticks and a measured layout would take longer than the bound does.
    ax.minorticks_off()
    ax.figure.set_layout_engine(None)
    ax.set_position([0.19, 0.14, 0.77, 0.77])
    ax.grid(alpha=0.25)
    return finish(ax, "The chance of a failure", "loads", "failure probability")
