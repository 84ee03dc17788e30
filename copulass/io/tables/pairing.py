"""Whether columns that stand side by side are pairs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .grid import Cell, cell_at, is_blank
from .numbers import is_absent, is_number, value_of
from .table import Note, Table


def decide_pairing(table: Table, lengths: Sequence[int], has_gaps: bool) -> bool:
    """Rows are pairs unless one column simply ends early. ``lengths`` count up to each role's last filled cell."""
    shorter, longer = sorted(lengths)
    if shorter == longer or has_gaps:
        return True
    if name := _naming_column(table, shorter, longer):
        table.notes.append(
            Note(
                f"One column ends before the other, but {name!r} names every row, so the rows are pairs with values "
                "missing. Set the paired option to False (--unpaired) if they are not."
            )
        )
        return True
    table.notes.append(
        Note(
            "One column ends before the other, so the samples were read as unpaired. "
            "Set the paired option (--paired or --unpaired) to say which is right.",
            is_warning=True,
        )
    )
    return False


def _naming_column(table: Table, shorter: int, longer: int) -> str | None:
    """The heading of a column that gives each row an identity, right to the end."""
    indices = {*range(min(shorter, 20)), max(0, shorter - 1), shorter, *range(max(shorter, longer - 20), longer)}
    rows = [row.cells for row in table.source_rows(sorted(indices))]
    found = None
    for position in sorted(set(range(table.layout.width)) - set(table.layout.positions.values())):
        cells = [cell_at(row, position) for row in rows]
        before = cells[: min(shorter, 20)]
        if is_blank(cells[-1]) and before and _are_identities(before):
            return None  # The shorter sample has identities of its own.
        # A running count beside two samples of quite different sizes is only a margin.
        is_margin = value_of(cells[-1]) - value_of(cells[0]) == longer - 1 and value_of(cells[0]) in (0, 1)
        if _are_identities(cells) and not (is_margin and longer - shorter > max(1, longer / 10)):
            found = found or table.layout.name(position)
    return found


def _are_identities(cells: Sequence[Cell]) -> bool:
    """Distinct words, or whole numbers that rise. Other numbers are one more sample."""
    if len(cells) < 2 or any(map(is_absent, cells)) or len(set(cells)) < len(cells):
        return False
    if not all(map(is_number, cells)):
        return True
    values = np.array([value_of(cell) for cell in cells])
    return bool(np.all(np.isfinite(values)) and np.all(values == np.rint(values)) and np.all(np.diff(values) > 0))
