"""A cell, and a row of them."""

from __future__ import annotations

from collections.abc import Sequence

# Text, or a float where a workbook holds a number.
Cell = str | float


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def filled_width(cells: Sequence[Cell]) -> int:
    """How many cells there are up to the last that is not blank."""
    width = len(cells)
    while width and is_blank(cells[width - 1]):
        width -= 1
    return width


def cell_at(cells: Sequence[Cell], position: int) -> Cell:
    return cells[position] if position < len(cells) else ""


def shown(cell: Cell) -> str:
    """A cell on one line, as a spreadsheet would show it."""
    return " ".join(cell.split()) if isinstance(cell, str) else repr(cell).removesuffix(".0")
