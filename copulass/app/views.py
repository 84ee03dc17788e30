"""The library's results as HTML. All text passes through ``Page`` or ``escape``, so it stays text."""

from __future__ import annotations

import base64
import shlex
from collections.abc import Callable, Iterable
from html import escape
from typing import Any

import numpy as np

from ..cases.asking import failures_after, has_dependence
from ..cases.findings import Findings, attempt
from ..cases.samples import RowsRead, reading_of
from ..data import Data
from ..io.tables import list_contents, shown
from ..io.tables.cells import filled_width
from ..io.tables.grid import Grid
from ..io.tables.opening import open_grids
from ..numerics.rounding import format_percent
from ..report.columns import add_columns
from ..report.html import IF_AS_ASSUMED
from ..report.page import Page
from ..report.plots.canvas import COLOURS, GREY, finish, for_file, new_figure, plain_log_axis, render
from ..report.plots.covariates import plot_estimate
from ..report.reading import observation_cell
from .form import Upload, reworded

# A long table shows its first rows, some around each of its first gaps, and the last.
_FIRST_ROWS, _NEAR_ROWS, _MOST_GAPS, _MOST_COLUMNS = 200, 6, 30, 40
_UNMEASURED = (
    "The data have no pairs, so they cannot show the dependence. Try others under “What if”, as the report does."
)


def saved_data(data: Data) -> str:
    reading = reading_of(data)
    page = add_columns(Page(f"A saved fit of {reading.description}"), reading.columns)
    return page.paragraphs(map(reworded, reading.notes)).html()


def table(upload: Upload, layout: dict[str, Any], data: Data | None, said: list[str]) -> str:
    """Return the source's own cells, beside each row what was read from it, and the notes that were not ``said``."""
    contents = list_contents(upload.open(), **layout)[0]
    (grids,) = open_grids(
        [(upload.name, upload.content)], [[]], contents.sheet, layout["delimiter"], layout["encoding"]
    )
    read = None if data is None else RowsRead(data)
    kind_of_file = read.kind_of_file if read else contents.description
    grid = next((grid for grid in grids if grid.description == kind_of_file), grids[0])
    rows = _rows_to_show(grid, read.used if read and read.used.size else np.array([1]))
    width, lines, last = min(max(map(filled_width, rows.values())), _MOST_COLUMNS), [], 0
    for number, cells in sorted(rows.items()):
        if number > max(last + 1, _FIRST_ROWS):
            lines.append('<tr><td colspan="99">⋮</td></tr>')
        kind, as_read = _what_was_read(read, number, number == contents.header_row)
        lines.append(f'<tr class="{kind}"><th scope="row">{number}</th>{as_read}{_own_cells(cells, width)}</tr>')
        last = number
    head = "".join(f"<th>{role}</th>" for role in (read.roles if read else ())) + f'<th colspan="{width}">cells</th>'
    title = f"{upload.name}: {read.description}" if read else upload.name
    notes = [reworded(note) for note in (() if data is None else data.notes) if note not in said]
    return (
        f'{Page(title).html()}<div class="cells" tabindex="0" role="region" aria-label="The table as it was read">'
        f"<table><thead><tr><th>row</th>{head}</tr></thead><tbody>{''.join(lines)}</tbody></table></div>"
        f'<div class="notes">{Page().paragraphs(notes).html()}</div>'
    )


def _rows_to_show(grid: Grid, used: Any) -> dict[int, Any]:
    rows = dict(grid.head[:_FIRST_ROWS])
    for start in (used[0], *used[:-1][np.diff(used) > 1][:_MOST_GAPS], used[-1]):
        rows |= dict(grid.preview(max(int(start) - 1, 1))[:_NEAR_ROWS])
    return rows


def _what_was_read(read: RowsRead | None, row: int, is_header: bool) -> tuple[str, str]:
    """Return the class of a row, and the cells that show each role's value from it or why it gave none."""
    if read is None:
        return ("headings" if is_header else ""), ""
    values = [observation_cell(*ends) if (ends := read.ends(role, row)) else "" for role in read.roles]
    if any(values):
        return "", "".join(f'<td class="read">{escape(value)}</td>' for value in values)
    kind = "headings" if is_header else "left-out"
    return kind, f'<td class="read" colspan="{len(values)}">{kind.replace("-", " ")}</td>'


def _own_cells(cells: Any, width: int) -> str:
    """Return a row's own cells. The last spans the rest, so that a title does not widen the first column."""
    *texts, last = (escape(shown(cell)[:60]) for cell in cells[: min(filled_width(cells), width)])
    return "".join(f"<td>{text}</td>" for text in texts) + f'<td colspan="{width - len(texts)}">{last}</td>'


def answer(findings: Findings) -> dict[str, str]:
    """Return the claim, and its grounds with a picture, by their places on the page."""
    findings, fit, picture = findings.worded(reworded), findings.fit, ""
    page = _listed(_assumed(findings), "What it assumes", findings.premises)
    if findings.estimate is None:
        picture = _picture(
            lambda ax: findings.known_model.plot("densities", ax), "The densities of strength and stress"
        )
    else:
        against = findings.against() + ([_UNMEASURED] if _is_unmeasured(findings) else [])
        _listed(page, "What speaks against it", against or ["Nothing that the checks could find."])
    if fit:
        picture = _picture(lambda ax: plot_estimate(fit, "probability", ax), "The data on probability paper")
    return {"claim": _claim(findings), "grounds": _beside(page, picture)}


def what_if(findings: Findings, before: Findings) -> str:
    """Return the claim under the what-ifs, and what that adds to the answer ``before`` them."""
    findings, before, picture = findings.worded(reworded), before.worded(reworded), ""
    page = _assumed(findings)
    _listed(page, "It also assumes", (text for text in findings.premises if text not in before.premises))
    _listed(page, "What also speaks against it", (text for text in findings.against() if text not in before.against()))
    if findings.failure is not None:
        is_comparable = before.subject is not findings.subject and before.failure is not None
        picture = _picture(
            lambda ax: _plot_bound(findings, before if is_comparable else None, ax),
            "The failure probability against the number of loads, with its bound",
        )
    return _claim(findings) + _beside(page, picture)


def code(commands: list[list[str]], python: str) -> str:
    texts = {"In a shell": "\n".join(map(shlex.join, commands)), "In Python": python}
    return "".join(f'<h3>{title}</h3><pre tabindex="0">{escape(text)}</pre>' for title, text in texts.items())


def _is_unmeasured(findings: Findings) -> bool:
    """Return whether a dependence would matter, and the data cannot show it."""
    return bool(findings.estimate and not findings.estimate.data.paired and has_dependence(findings.subject))


def _claim(findings: Findings) -> str:
    is_conditional = _is_unmeasured(findings) and findings.bound and not findings.what_if
    return Page().lead(f"{findings.worded_claim} {IF_AS_ASSUMED}" if is_conditional else findings.worded_claim).html()


def _assumed(findings: Findings) -> Page:
    return _listed(Page(), "Assumed", findings.what_if_sentences)


def _listed(page: Page, heading: str, texts: Iterable[str]) -> Page:
    return page.heading(heading).items(items) if (items := list(texts)) else page


def _beside(page: Page, picture: str) -> str:
    return f'<div class="beside">{page.html() if page.text() else ""}{picture}</div>'


def _picture(draw: Callable[[Any], Any], description: str) -> str:
    """Return a picture, or else the reason why there is none, since the answer stands without it."""
    with for_file():
        png = attempt(lambda: render(draw(new_figure(4.6, 3.6).subplots()), "png", dpi=160))
    if png.result is None:
        return Page().paragraphs([reworded("There is no plot. " + png.error)]).html()
    source = f"data:image/png;base64,{base64.b64encode(png.result).decode()}"
    image = f'<img alt="{description}" width="736" height="576" src="{source}">'
    return f"<div>{image}{Page().paragraphs(map(reworded, png.warnings), 'Warning').html()}</div>"


def _plot_bound(findings: Findings, before: Findings | None, ax: Any) -> Any:
    """Draw the failure probability against the number of loads, with the bound at the number that was asked for."""
    loads = findings.life.loads if findings.life else 1
    counts = sorted({loads, *np.geomspace(1, max(10 * loads, 100), 9).clip(max=1e18).astype(int).tolist()})
    if before:
        ax.plot(counts, failures_after(before.subject, counts), "--", color=GREY, label="as in step 2")
    failures = failures_after(findings.subject, counts)
    ax.plot(counts, failures, color=COLOURS[0], label="estimate")
    ax.plot(loads, failures[counts.index(loads)], "o", color=COLOURS[0])
    if bound := findings.bound:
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
