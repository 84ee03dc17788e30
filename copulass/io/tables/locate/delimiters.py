"""Which delimiters a text is worth trying under, and in what order."""

from __future__ import annotations

import itertools
import re

from ..cells.cell import Cell, filled_width
from ..cells.numbers import is_number, shape_of
from ..split.delimited import MAX_LINE, WHITESPACE, WIDE_SPACE, Text
from ..split.grid import Grid
from .comments import uncommented_rows

_DIGIT = re.compile(r"\d")
_BETWEEN_MARKS = re.compile(r"\d+\s++\S.*\s[+-]?\d+")


def ranked_grids(grids: list[Grid], by_name: bool = False) -> list[list[Grid]]:
    """The grids worth trying, by rank: a delimiter that plainly parts the rows beats spaces.

    Names in a header vouch for a delimiter. Column numbers fit any, so they are given fewer to try.
    """
    texts = [grid for grid in grids if isinstance(grid, Text)]
    if len(texts) < 2:
        return [grids]
    explicit: list[Grid] = [text for text in texts if _is_explicit(text)]
    others: list[Grid] = [text for text in texts if text not in explicit and (by_name or not _joins_cells(text))]
    if not explicit:
        return [others]
    allows_spaces = all(_spaces_keep_columns(grid, by_name) for grid in explicit)
    later = [grid for grid in others if (allows_spaces if grid.delimiter == WHITESPACE else by_name)]
    return [explicit, later] if later else [explicit]


def _sample(grid: Grid) -> list[list[Cell]]:
    """Rows of the head that are likely to be data: the later half of those with a digit."""
    rows = [row.cells for row in uncommented_rows(grid) if _DIGIT.search("".join(map(str, row.cells)))]
    return rows[len(rows) // 2 :]


def _is_explicit(text: Text) -> bool:
    """Whether its delimiter plainly parts most rows."""
    if text.is_spaced:
        return False
    rows = _sample(text)
    parted = [cells for cells in rows if len(cells) > 1 and any(map(is_number, cells))]
    if 2 * len(parted) <= len(rows):
        return False
    return text.delimiter not in ",\u060c" or any(map(_has_parting_comma, parted))


def _has_parting_comma(cells: list[Cell]) -> bool:
    """Whether a row's commas cannot all be marks inside numbers, or punctuation inside text."""
    shapes = [shape_of(str(cell)) for cell in cells]
    in_digits = [left.endswith("9") and right.startswith("9") for left, right in itertools.pairwise(shapes)]
    if all(in_digits):
        return False
    at_an_end = (is_number(cells[0]) and not in_digits[0]) or (is_number(cells[-1]) and not in_digits[-1])
    return at_an_end or any(map(is_number, cells[1:-1]))


def _is_run_of_numbers(cell: Cell) -> bool:
    return not is_number(cell) and " " in str(cell).strip() and all(map(is_number, str(cell).split()))


def _joins_cells(grid: Text) -> bool:
    """Whether this delimiter leaves together what spaces part, as commas do with 37,6 Monday 28,3."""
    rows = _sample(grid)
    if grid.delimiter == ",":
        return bool(rows) and all(any(_BETWEEN_MARKS.fullmatch(str(cell)) for cell in row[1:-1]) for row in rows)
    runs = (cell for row in rows for cell in row if _is_run_of_numbers(cell))
    return grid.delimiter == WIDE_SPACE and any(f'"{cell}"' not in grid.text[:MAX_LINE] for cell in runs)


def _spaces_keep_columns(grid: Grid, by_name: bool) -> bool:
    """Whether spaces would cut no label. They also lose empty cells, which only a header would show."""
    cells = [cell for row in _sample(grid) for cell in row[: filled_width(row)] if cell or not by_name]
    return all(len(str(cell).split()) == 1 or _is_run_of_numbers(cell) for cell in cells)
