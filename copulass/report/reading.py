"""What a file holds, and what was read from it."""

from __future__ import annotations

import math

from ..cases.samples import ROWS_AT_EACH_END, Reading, ShownSample
from ..io.tables import Contents, shown
from .columns import add_columns
from .page import Page


def reading_page(reading: Reading) -> Page:
    """Return the page of each column's range and the rows at its ends. Pairs from the same rows share a table."""
    page = add_columns(Page(f"Read {reading.description}"), reading.columns)
    samples = [reading.samples[role] for role in reading.roles]
    in_same_rows = reading.is_paired and len({tuple(row.row for row in one.ends) for one in samples}) == 1
    for together in [samples] if in_same_rows else [[one] for one in samples]:
        _add_end_rows(page, together)
    return page.paragraphs(reading.notes, "Note")


def _add_end_rows(page: Page, samples: list[ShownSample]) -> None:
    first = samples[0]
    columns = [("row", [str(row.row) for row in first.ends])]
    for sample in samples:
        for index, name in enumerate(sample.names):
            columns.append((name, [observation_cell(*row.intervals[index]) for row in sample.ends]))
        if sample.is_truncated:
            columns.append(("seen only if", [_window(*row.truncation[0]) for row in sample.ends]))
    if first.has_counts:
        columns.append(("count", [f"{row.units:,}" for row in first.ends]))
    lines = [list(line) for line in zip(*(cells for _, cells in columns), strict=True)]
    if first.length > len(lines):
        lines.insert(ROWS_AT_EACH_END, ["..."] * len(columns))
    page.table([heading for heading, _ in columns], lines, left=0)


def observation_cell(low: float, high: float) -> str:
    if low == high:
        return shown(low)
    if math.isinf(low):
        return "missing" if math.isinf(high) else f"<{shown(high)}"
    return f"{shown(low)}+" if math.isinf(high) else f"{shown(low)} to {shown(high)}"


def _window(low: float, high: float) -> str:
    if math.isinf(high):
        return "any" if math.isinf(low) else f">{shown(low)}"
    return observation_cell(low, high)


def contents_page(tables: list[Contents]) -> Page:
    page = Page()
    for table in tables:
        header = f"the header in row {table.header_row}" if table.header_row else "no header"
        data = f"; numbers in rows {table.rows}" if table.rows else ""
        page.heading(f"{table.name}: {table.description}; {header}{data}")
        rows = [[number, name[:40], " | ".join(cell[:20] for cell in cells)] for number, name, cells in table.columns]
        page.table(["column", "name", "first cells"], rows, left=[False, True, True])
    return page.paragraphs(["Name two columns with --strength and --stress to see how they are read."])
