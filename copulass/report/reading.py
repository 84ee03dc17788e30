"""What a file holds, and what was read from it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..data import Data
from ..data.observations import EVERYTHING
from ..io.tables import Contents, shown
from .columns import add_columns
from .page import Page

_ROWS_AT_EACH_END = 5


class ShownRow(NamedTuple):
    #: Its number in the file.
    row: int
    values: list[float]
    censored: list[bool]
    #: The ends of each observation, and of its window.
    intervals: list[list[float]]
    truncation: list[list[float]]
    units: int


def end_rows(data: Data, role: str) -> list[ShownRow]:
    """The first and last rows of a role."""
    width = len(data.names[role])
    values, censored = (getattr(data, name).reshape(-1, width) for name in (role, f"{role}_censored"))
    indices = range(len(values))
    side, counts = data._sides[role], data.counts(role)
    intervals, windows = (
        np.stack([np.broadcast_to(end, side.values.shape)[0].T for end in part.ends], axis=-1)
        for part in (side, side.window or EVERYTHING)
    )
    return [
        ShownRow(
            int(data._rows[role][index]),
            *(array[index].tolist() for array in (values, censored, intervals, windows, counts)),
        )
        for index in sorted({*indices[:_ROWS_AT_EACH_END], *indices[-_ROWS_AT_EACH_END:]})
    ]


def reading_page(data: Data) -> Page:
    page = add_columns(Page(f"Read {data._describe()}"), data)
    rows = {role: end_rows(data, role) for role in data._roles}
    in_same_rows = data.paired and len({tuple(row.row for row in ends) for ends in rows.values()}) == 1
    for roles in [list(rows)] if in_same_rows else [[role] for role in rows]:
        columns = [("row", [str(row.row) for row in rows[roles[0]]])]
        for role in roles:
            for index, name in enumerate(data.names[role]):
                columns.append((name, [_cell(*row.intervals[index]) for row in rows[role]]))
            if data._sides[role].window:
                columns.append(("seen only if", [_window(*row.truncation[0]) for row in rows[role]]))
        if data._sides[roles[0]].counts is not None:
            columns.append(("count", [f"{row.units:,}" for row in rows[roles[0]]]))
        lines = [list(line) for line in zip(*(cells for _, cells in columns), strict=True)]
        if len(getattr(data, roles[0])) > len(lines):
            lines.insert(_ROWS_AT_EACH_END, ["..."] * len(columns))
        page.table([heading for heading, _ in columns], lines, left=0)
    return page.paragraphs(data.notes, "Note")


def _cell(low: float, high: float) -> str:
    if low == high:
        return shown(low)
    if math.isinf(low):
        return "missing" if math.isinf(high) else f"<{shown(high)}"
    return f"{shown(low)}+" if math.isinf(high) else f"{shown(low)} to {shown(high)}"


def _window(low: float, high: float) -> str:
    if math.isinf(high):
        return "any" if math.isinf(low) else f">{shown(low)}"
    return _cell(low, high)


def contents_page(tables: list[Contents]) -> Page:
    page = Page()
    for table in tables:
        header = f"the header in row {table.header_row}" if table.header_row else "no header"
        data = f"; numbers in rows {table.rows}" if table.rows else ""
        page.heading(f"{table.name}: {table.description}; {header}{data}")
        rows = [[number, name[:40], " | ".join(cell[:20] for cell in cells)] for number, name, cells in table.columns]
        page.table(["column", "name", "first cells"], rows, left=[False, True, True])
    return page.paragraphs(["Name two columns with --strength and --stress to see how they are read."])
