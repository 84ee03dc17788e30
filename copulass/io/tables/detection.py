"""Detect how a source is laid out: every decision that an option of ``read`` could have made instead."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError, input_error
from ...messages import Message, joined, option, passage
from .columns import ChosenColumns, Sample, choose_columns, detect_decimal_mark, read_samples, refuse_formulas_as_labels
from .delimiters import numeric_share
from .filters import select_rows
from .grid import Grid
from .layout import Layout, find_layouts
from .request import Request
from .row_checks import UnevenRow
from .rows import data_rows
from .table import collect_table

_MOST_ITEMS_SHOWN = 6


@dataclass(frozen=True)
class DetectedLayout:
    """How one source is laid out. What an option gave stands here in place of what would have been detected."""

    #: The source's name for messages, with its sheet.
    source: str
    #: The kind of file in words, such as "comma-separated utf-8 text".
    description: str
    #: A workbook has only the first of these three, and a text only the other two.
    sheet: str | None
    encoding: str | None
    delimiter: str | None
    #: It is None if no cell has a mark, or if the cells leave it in doubt.
    decimal: str | None
    #: The number of the header's row, if there is a header.
    header: int | None
    #: The rows of data before any filter, as runs such as "2-13".
    rows: tuple[str, ...]
    #: What each chosen column holds, such as "strength" or "stress counts", with the columns' numbers from 1.
    columns: tuple[tuple[str, tuple[int, ...]], ...]

    def as_options(self) -> dict[str, Any]:
        """Return the arguments of ``read`` that fix this layout, so that it need not be detected again."""
        settings = {name: getattr(self, name) for name in ("sheet", "encoding", "delimiter", "decimal")}
        given = {name: value for name, value in settings.items() if value is not None}
        return given | {"header": self.header or False, "rows": ",".join(self.rows)}

    def as_note(self) -> Message:
        """Return the note that shows this layout, in ``Data.notes`` and in the output of ``copulass read``."""
        decisions = [self.description, f"the header in row {self.header}" if self.header else "no header"]
        is_one_row = len(self.rows) == 1 and self.rows[0].isdecimal()
        decisions.append(f"the data in {'row' if is_one_row else 'rows'} {_listed(self.rows, ',')}")
        if self.decimal:
            decisions.append("a decimal point" if self.decimal == "." else "a decimal comma")
        for label, numbers in self.columns:
            decisions.append(f"{label} in {'column' if len(numbers) == 1 else 'columns'} {_listed(numbers, ', ')}")
        return Message(f"{self.source} was read as {'; '.join(decisions)}.", code="layout", severity="note")


def _listed(items: Sequence[object], separator: str) -> str:
    shown_items = items if len(items) <= _MOST_ITEMS_SHOWN else [*items[:3], "...", items[-1]]
    return separator.join(map(str, shown_items))


class Detection(NamedTuple):
    """A layout, with the cells that were parsed to detect it, so that loading need not parse the source again."""

    layout: DetectedLayout
    columns: ChosenColumns
    #: Each role's sample, if it had to be loaded already to compare two delimiters.
    trial: dict[str, Sample] | None = None

    def load(self) -> dict[str, Sample]:
        """Return each role's sample under this layout."""
        return self.trial or read_samples(self.columns, self.layout.decimal)


def detect(grids: list[Grid], request: Request) -> Detection:
    """Return the layout of the one source that these grids are the sheets or the possible splittings of."""
    candidates = find_layouts(grids, request)
    return _detect_rows_and_mark(candidates[0]) if len(candidates) == 1 else _agreed_detection(candidates)


def _detect_rows_and_mark(layout: Layout) -> Detection:
    """Return the whole layout, given where the header and the columns are.

    These steps only take notes and never warn, so a delimiter that is rejected leaves no trace.
    """
    table = data_rows(collect_table(layout))
    refuse_formulas_as_labels(table)
    columns = choose_columns(table, select_rows(table))
    grid = layout.grid
    detected = DetectedLayout(
        source=grid.name,
        description=grid.description,
        sheet=grid.sheet,
        encoding=grid.encoding,
        delimiter=grid.delimiter_name,
        decimal=detect_decimal_mark(columns),
        header=layout.header.number if layout.header else None,
        rows=tuple(table.ranges()),
        columns=tuple(
            (field.label, tuple(at + 1 for at in layout.positions_of(field))) for field in layout.request.fields
        ),
    )
    return Detection(detected, columns)


def _agreed_detection(candidates: list[Layout]) -> Detection:
    """Return the layout of a text that several delimiters may split, if they all give the same numbers.

    One set of numbers is never preferred to another, so each candidate is loaded on trial.
    """
    outcomes = {layout.grid: _trial(layout) for layout in candidates}
    # A delimiter that fails on a bad cell may still be the true one. But spaces and commas occur inside cells too,
    # so rows of uneven width rule them out.
    plausible = {
        grid: outcome
        for grid, outcome in outcomes.items()
        if not (isinstance(outcome, UnevenRow) and (grid.is_spaced or grid.delimiter == ","))
    } or outcomes
    best = next((grid for grid in plausible if isinstance(plausible[grid], Detection)), None)
    best = best or max(plausible, key=numeric_share)
    detection = plausible[best]
    if isinstance(detection, InputError):
        raise detection
    for grid, outcome in plausible.items():
        if grid is not best and (isinstance(outcome, InputError) or not _have_same_numbers(outcome, detection)):
            raise input_error(
                "ambiguous_delimiter",
                f"{grid.name} can be split into columns in two ways, which give different numbers. ",
                passage("set_option", "Set the delimiter option:") + " ",
                joined(" or ", (option("delimiter", one.delimiter_name) for one in (best, grid))) + ".",
            )
    return detection


def _trial(layout: Layout) -> Detection | InputError:
    try:
        detection = _detect_rows_and_mark(layout)
        return detection._replace(trial=detection.load())
    except InputError as error:
        return error


def _have_same_numbers(one: Detection, other: Detection) -> bool:
    return all(
        np.array_equal(array, other.load()[role].arrays.get(kind, []), equal_nan=True)
        for role, sample in one.load().items()
        for kind, array in sample.arrays.items()
    )
