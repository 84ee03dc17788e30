"""Go through a table's body in blocks, each by the fast route where that is safe and else by the careful one."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from ....data import MAX_VALUES
from ....errors import InputError
from ..cells.numbers import Numbers
from ..locate.layout import Layout
from ..request import Request
from ..split.delimited import Text
from .careful import Block, Collector
from .fast import read_blocks
from .table import Table

_SHEET_BLOCK = 20_000


def collect_table(layout: Layout, request: Request) -> Table:
    """Every row but titles, comments and repeated headers. A cell that is no number is only marked as such."""
    collector = Collector(layout, request)
    top = layout.header.number if layout.header else layout.first_row
    for number, cells in layout.grid.head:
        if number < top:
            collector.leave_out("title above the table", number, cells)
    blocks, value_count = [], 0
    for block in _blocks(collector):
        blocks.append(block)
        value_count += block.rows.size * len(block.numbers)
        if value_count > MAX_VALUES:
            raise InputError(f"{layout.grid.name} has more than {MAX_VALUES:,} of the chosen values. Take a sample.")
    table = _joined(blocks, collector)
    for (reason, has_numbers), rows in collector.left_out.items():
        despite = ", despite numbers in the chosen columns" if has_numbers else ""
        table.note(rows, f"left out as a {reason}{despite}.", has_numbers)
    return table


def _blocks(collector: Collector) -> Iterator[Block]:
    grid = collector.layout.grid
    yield collector.collect([])  # So that a table with no rows still has its columns.
    if isinstance(grid, Text):
        yield from read_blocks(grid, collector)
        return
    rows = grid.rows(collector.layout.first_row)
    while some := list(itertools.islice(rows, _SHEET_BLOCK)):
        yield collector.collect(some)


def _joined(blocks: list[Block], collector: Collector) -> Table:
    rows = np.concatenate([block.rows for block in blocks])
    numbers = {}
    for position in collector.numeric:
        values = np.concatenate([block.numbers[position].values for block in blocks])
        forms = np.concatenate([block.numbers[position].forms for block in blocks])
        numbers[position] = Numbers(values, forms)
    vocabularies = {position: list(vocabulary) for position, vocabulary in collector.vocabularies.items()}
    codes = {position: np.concatenate([block.codes[position] for block in blocks]) for position in vocabularies}
    return Table(collector.layout, rows, numbers, codes, vocabularies, collector.oddities)
