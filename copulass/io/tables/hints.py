"""Warnings of a column that was not used, but seems to hold counts or to mark run-outs."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from ...messages import Message, joined, option
from .cells import Cell, Form, cell_at, is_absent, is_number
from .flags import Arrays
from .table import Table
from .words import FAILED, FAILED_BEFORE, FAILED_BETWEEN, NO, RUN_OUT, SURVIVED, YES, flag_key, label_key

_COUNT_HEADINGS = {"count", "counts", "qty", "quantity", "freq", "number in state"}
_EVENT_HEADING = re.compile(r"(?<![a-z])(status|event|failed|failure|observed|broken?)(?![a-z])")
_ROWS_AT_EACH_END, _MOST_COLUMNS = 300, 100
# A column of states has only a few distinct marks.
_MOST_STATES = 4


def note_unused_columns(samples: Mapping[str, tuple[Table, Arrays]]) -> None:
    """Warn of a column that seems to hold counts or flags, by its heading and the rows at the table's two ends."""
    role, (table, _) = next(iter(samples.items()))
    layout, request = table.layout, table.layout.request
    unused = sorted(set(range(min(layout.width, _MOST_COLUMNS))) - set(layout.positions.values()))
    if not unused:
        return
    rows = _end_rows(table)
    kinds = {field.kind for field in request.fields}
    knows_censoring = request.has_design or not kinds.isdisjoint({"censored", "lower", "load"})
    knows_censoring |= any(column.has(Form.ABOVE).any() for column in table.numbers.values())
    preamble = " ".join(
        str(cell) for row in layout.grid.head if row.number < layout.first_row - 1 for cell in row.cells
    ).lower()
    for position in unused:
        heading = label_key(cell_at(layout.headings, position))
        cells = list({cell_at(cells, position) for cells in rows.values()})
        if heading in _COUNT_HEADINGS and not any(field.holds_counts for field in request.fields):
            _note(table, position, "so each row is one unit. If it counts units", ["counts"])
        elif not knows_censoring and (coding := _flag_coding(heading, cells, preamble)):
            text = "so every value was read as exact. If it marks run-outs or censored values"
            _note(table, position, text, [f"{role}_{one}" for one in coding])
    for role, (table, arrays) in samples.items():
        if {field.kind for field in request.only(role).fields} & {"lower", "censored"} == {"lower"}:
            _note_unused_states(table, role, arrays, unused, preamble)


def _end_rows(table: Table) -> dict[int, list[Cell]]:
    """Return the cells of the rows at the table's two ends, by their indices."""
    indices = range(len(table.rows))
    return dict(table.cells_of(sorted({*indices[:_ROWS_AT_EACH_END], *indices[-_ROWS_AT_EACH_END:]})))


def _note(table: Table, position: int, text: str, options: list[str]) -> None:
    layout, name = table.layout, table.layout.name(position)
    selector = name if label_key(cell_at(layout.headings, position)) else position + 1
    choices = joined(" or ", (option(one, selector) for one in options))
    row = layout.header.number if layout.header else int(table.rows[0])
    message = Message(f"{name!r} was not used, {text}, use ", choices, ".", code="unused_column", column=name)
    table.note([row], message, is_warning=True)


def _flag_coding(heading: str, cells: list[Cell], preamble: str) -> list[str]:
    """Return the options, "censored" or "observed", that a column would suit if it seems to mark run-outs."""
    keys = {flag_key(cell) for cell in cells if not is_absent(cell)}
    if keys <= YES | NO or keys == {"1", "2"}:
        if RUN_OUT.search(heading):
            return ["censored"] if keys & YES else []
        is_hinted = _EVENT_HEADING.search(heading) or (RUN_OUT.search(preamble) and keys == {"0", "1"})
        return ["observed", "censored"] if is_hinted and len(keys) > 1 else []
    is_coded = keys <= FAILED | SURVIVED and keys & FAILED and keys & SURVIVED
    return ["censored"] if is_coded or any(RUN_OUT.search(label_key(cell)) for cell in cells) else []


def _note_unused_states(table: Table, role: str, arrays: Arrays, unused: list[int], preamble: str) -> None:
    """Warn of a column that seems to mark survivors among rows whose lower and upper ends make them failures."""
    rows = _end_rows(table)
    is_open = np.any(np.isnan(arrays["upper"]) & ~np.isnan(arrays["lower"]), axis=1)
    is_closed = np.all(~np.isnan(arrays["upper"]), axis=1)
    is_exact = np.all(arrays["lower"] == arrays["upper"], axis=1)
    for position in unused:
        of_open, of_exact, of_intervals = (
            {flag_key(cell := cell_at(cells, position)): cell for index, cells in rows.items() if chosen[index]}
            for chosen in (is_open, is_exact, is_closed & ~is_exact)
        )
        of_closed = of_exact | of_intervals
        if of_open and of_open.keys().isdisjoint(of_closed):
            continue  # The open ends already say what this column does.
        heading = label_key(cell_at(table.layout.headings, position))
        marks = of_open | of_closed
        cells = ["failed" if key in FAILED_BEFORE | FAILED_BETWEEN else cell for key, cell in marks.items()]
        coding = _flag_coding(heading, cells, preamble)
        # In any language or coding, marks that set the rows with equal ends apart from the others may be their state.
        sets_apart = of_exact and of_intervals and of_exact.keys().isdisjoint(of_intervals)
        are_states = len(of_intervals) < sum(is_closed & ~is_exact)
        if not coding and sets_apart and are_states and len(marks) <= _MOST_STATES and not of_exact.keys() <= FAILED:
            coding = ["observed", "censored"] if any(map(is_number, marks.values())) else ["censored"]
        if coding:
            text = "so every row with an upper end was read as a failure. If it marks run-outs or survivors"
            _note(table, position, text, [f"{role}_{one}" for one in coding])
