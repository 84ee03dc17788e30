"""Read a layout's columns into a table, passing over titles, comments and repeated headers."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...data import MAX_VALUES
from ...errors import InputError
from ...numerics.arrays import Array
from .cells import Cell, cell_at, filled_width, is_number, parse_cells
from .delimited import Text
from .fast import stretches
from .grid import COMMENT_STARTS, Row
from .layout import Layout
from .summaries.statistics import find_suspects
from .table import Table, joined
from .widths import WidthCheck

_SHEET_BLOCK = 20_000


def collect_table(layout: Layout, widths: WidthCheck) -> Table:
    """A cell that is no number is only marked as such, since its row may yet be left out."""
    grid, careful = layout.grid, _CarefulRoute(layout, widths)
    top = layout.header.number if layout.header else layout.first_row
    for row in grid.head:
        if row.number < top:
            careful.leave_out("title above the table", row)

    blocks, value_count = [careful.read([])], 0  # So that a table with no rows still has its columns.
    for part in stretches(grid, layout) if isinstance(grid, Text) else _sheet_blocks(layout):
        block = part if isinstance(part, Table) else careful.read(part)
        blocks.append(block)
        value_count += block.rows.size * len(block.numbers)
        if value_count > MAX_VALUES:
            raise InputError(f"{grid.name} has more than {MAX_VALUES:,} of the chosen values. Take a sample.")

    table = joined(blocks)
    for (reason, has_numbers), rows in careful.left_out.items():
        despite = ", despite numbers in the chosen columns" if has_numbers else ""
        table.note(rows, f"left out as a {reason}{despite}.", is_warning=has_numbers)
    return table


def _sheet_blocks(layout: Layout) -> Iterator[list[Row]]:
    rows = layout.grid.rows(layout.first_row)
    while block := list(itertools.islice(rows, _SHEET_BLOCK)):
        yield block


class _CarefulRoute:
    """Reads one row at a time. The fast route only ever gives what this would."""

    def __init__(self, layout: Layout, widths: WidthCheck) -> None:
        self._layout, self._widths, self._number_positions = layout, widths, layout.number_positions
        #: Row numbers, by why they were passed over and whether they had numbers in the chosen columns.
        self.left_out: dict[tuple[str, bool], list[int]] = defaultdict(list)

    def read(self, rows: list[Row]) -> Table:
        layout, kept = self._layout, list(self._data_rows(rows))

        def column(position: int) -> list[Cell]:
            return [cells[position] if position < len(cells) else "" for _, cells in kept]

        row_numbers = [number for number, _ in kept]
        numbers = {
            position: parse_cells(column(position), layout.request.missing) for position in self._number_positions
        }
        labels = {position: _shared(column(position)) for position in layout.label_positions}
        lines = (" ".join([cell for cell in cells if type(cell) is str]).replace("\n", " ") for _, cells in kept)
        suspects = find_suspects("\n".join(lines), row_numbers)
        return Table(layout, np.array(row_numbers, dtype=np.int32), numbers, labels, suspects)

    def _data_rows(self, rows: list[Row]) -> Iterator[Row]:
        grid, headings, width = self._layout.grid, self._layout.headings, self._layout.width
        for row in rows:
            number, cells = row
            lead = cells[0] if cells else ""
            # A look at one character spares most rows the first two tests.
            start = lead.lstrip()[:1] if isinstance(lead, str) else None
            if start == "" and not filled_width(cells):
                continue
            if start in COMMENT_STARTS and grid.is_comment(cells):
                self.leave_out("comment", row)
            elif cells == headings:
                self.left_out["repeated header", False].append(number)
            else:
                if len(cells) != width and grid.sheet is None:
                    self._widths.record(row)
                yield row

    def leave_out(self, reason: str, row: Row) -> None:
        """Record a title or a comment, and whether numbers go with it."""
        layout, grid = self._layout, self._layout.grid
        cells = grid.without_comment_mark(row.cells)
        has_numbers = any(is_number(cell_at(cells, position)) for position in self._number_positions)
        # A title or a comment that is cut at its commas or spaces does not have the table's columns.
        is_above_header = layout.header is not None and row.number < layout.header.number
        if is_above_header or (reason == "comment" and grid.is_spaced):
            has_numbers &= len(cells) == layout.width or (len(cells) > layout.width and not grid.is_spaced)
        self.left_out[reason, has_numbers].append(row.number)


def _shared(cells: list[Cell]) -> Array:
    """Equal cells as one object, so that a million labels take little memory."""
    distinct = {cell: cell for cell in cells}
    return np.array([distinct[cell] for cell in cells], dtype=object)
