"""What a file holds, and what was read from it."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..data import ROLES, Data
from ..io.tables.sources import Contents
from .columns import add_columns
from .page import Page

_ROWS_AT_EACH_END = 5


class ShownRow(NamedTuple):
    #: Its number in the file.
    row: int
    values: list[float]
    censored: list[bool]


def end_rows(data: Data, role: str) -> list[ShownRow]:
    """The first and last rows of a role."""
    width = len(data.names[role])
    values, censored = (getattr(data, name).reshape(-1, width) for name in (role, f"{role}_censored"))
    indices = range(len(values))
    return [
        ShownRow(int(data._rows[role][index]), values[index].tolist(), censored[index].tolist())
        for index in sorted({*indices[:_ROWS_AT_EACH_END], *indices[-_ROWS_AT_EACH_END:]})
    ]


def reading_page(data: Data) -> Page:
    page = add_columns(Page(f"Read {data._describe()}"), data)
    rows = {role: end_rows(data, role) for role in ROLES}
    in_same_rows = data.paired and len({tuple(row.row for row in rows[role]) for role in ROLES}) == 1
    for roles in [ROLES] if in_same_rows else [(role,) for role in ROLES]:
        lines = [
            [str(parts[0].row), *(cell for part in parts for cell in map(_cell, part.values, part.censored))]
            for parts in zip(*(rows[role] for role in roles), strict=True)
        ]
        if len(getattr(data, roles[0])) > len(lines):
            lines.insert(_ROWS_AT_EACH_END, ["..."] * len(lines[0]))
        page.table(["row", *(name for role in roles for name in data.names[role])], lines, left=0)
    return page.paragraphs(data.notes, "Note")


def _cell(value: float, is_censored: bool) -> str:
    return "missing" if math.isnan(value) else repr(value).removesuffix(".0") + "+" * is_censored


def contents_page(tables: list[Contents]) -> Page:
    page = Page()
    for table in tables:
        header = f"the header in row {table.header_row}" if table.header_row else "no header"
        page.heading(f"{table.name}: {table.description}; {header}")
        rows = [[number, name[:40], " | ".join(cell[:20] for cell in cells)] for number, name, cells in table.columns]
        page.table(["column", "name", "first cells"], rows, left=[False, True, True])
    return page.paragraphs(["Name two columns with --strength and --stress to see how they are read."])
