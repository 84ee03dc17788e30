"""Rank the delimiters that a text may have by how plainly each separates its rows of data."""

from __future__ import annotations

import itertools
import re

import numpy as np

from .bodies import find_bodies, rows_to_search
from .cells import Cell, filled_width, is_blank, is_number, is_word, shape_of, value_of
from .grid import MAX_LINE, WHITESPACE, WIDE_SPACE, Grid, Text
from .request import Request

_SPACED_BETWEEN_COMMAS = re.compile(r"\d+\s++\S.*\s[+-]?\d+")


def is_series(labels: list[str]) -> bool:
    """Return whether the first few labels are one name with a count, as Beam 1, Beam 2 and Beam 3 are."""
    parts = [label.rpartition(" ") for label in labels[:6]]
    names, counts = {name for name, _, _ in parts}, [value_of(count) for _, _, count in parts]
    return len(parts) > 2 and len(names) == 1 and is_word(names.pop()) and all(np.diff(counts) == 1)


def numeric_share(grid: Grid) -> float:
    """Return the share of cells that are numbers. It chooses which error or listing to show, never which numbers."""
    cells = [cell for row in grid.head[-20:] for cell in row.cells[:100] if not is_blank(cell)]
    return sum(map(is_number, cells)) / max(len(cells), 1)


def ranked_grids(texts: list[Grid], by_name: bool = False, request: Request | None = None) -> list[list[Grid]]:
    """Return the grids worth trying, in groups from the likeliest delimiters down.

    One that plainly separates the body's cells beats spaces. Names in a header vouch for a delimiter. Column numbers
    fit any, so they are given fewer to try.
    """
    if len(texts) < 2:
        return [texts]
    data = _last_rows_of_data(texts, request)
    explicit = [text for text in texts if _plainly_separates(text, data[text])]
    others = [text for text in texts if text not in explicit and (by_name or not _joins_cells(text, data[text]))]
    if not explicit:
        return [others]
    allows_spaces = all(_spaces_keep_columns(data[text], by_name) for text in explicit)
    later = [text for text in others if (allows_spaces if text.delimiter == WHITESPACE else by_name)]
    return [explicit, later] if later else [explicit]


def _last_rows_of_data(texts: list[Grid], request: Request | None) -> dict[Grid, list[list[Cell]]]:
    """Return the same few rows of data, as each delimiter splits them."""
    searched = {text: rows_to_search(text, request) if request else text.head for text in texts}
    if request and request.rows:
        wanted = {row.number for row in searched[texts[0]] if any(row.number in span for span in request.rows)}
    else:  # The largest body under any delimiter shows which rows are data.
        bodies = [body for text in texts for body in find_bodies(text, searched[text])]
        wanted = {row.number for row in max(bodies, key=lambda body: body.size).rows} if bodies else set()
    return {text: [row.cells for row in searched[text] if row.number in wanted][-50:] for text in texts}


def _plainly_separates(text: Grid, rows: list[list[Cell]]) -> bool:
    """Return whether its delimiter, which is not spaces, sets a number apart in most rows."""
    split = [cells for cells in rows if len(cells) > 1 and any(map(is_number, cells))]
    if text.is_spaced or 2 * len(split) <= len(rows):
        return False
    if text.delimiter not in (",", "\u060c"):
        return True
    return any(map(_has_separating_comma, split)) or is_series([str(cells[0]) for cells in split])


def _has_separating_comma(cells: list[Cell]) -> bool:
    """Return whether a row's commas cannot all be marks inside numbers, or punctuation inside text."""
    shapes = [shape_of(str(cell)) for cell in cells]
    in_digits = [left.endswith("9") and right.startswith("9") for left, right in itertools.pairwise(shapes)]
    if all(in_digits):
        return False
    at_an_end = (is_number(cells[0]) and not in_digits[0]) or (is_number(cells[-1]) and not in_digits[-1])
    return at_an_end or any(map(is_number, cells[1:-1]))


def _is_run_of_numbers(cell: Cell) -> bool:
    return not is_number(cell) and " " in str(cell).strip() and all(map(is_number, str(cell).split()))


def _joins_cells(grid: Grid, rows: list[list[Cell]]) -> bool:
    """Return whether this delimiter leaves together what spaces separate, as commas do with 37,6 Monday 28,3."""
    if grid.delimiter == ",":
        return bool(rows) and all(
            any(_SPACED_BETWEEN_COMMAS.fullmatch(str(cell)) for cell in row[1:-1]) for row in rows
        )
    runs = (cell for row in rows for cell in row if _is_run_of_numbers(cell))
    is_aligned = grid.delimiter == WIDE_SPACE
    return isinstance(grid, Text) and is_aligned and any(f'"{cell}"' not in grid.text[:MAX_LINE] for cell in runs)


def _spaces_keep_columns(rows: list[list[Cell]], by_name: bool) -> bool:
    """Return whether spaces would cut no label. They also lose empty cells, which only a header would show."""
    cells = [cell for row in rows for cell in row[: filled_width(row)] if cell or not by_name]
    return all(len(str(cell).split()) == 1 or _is_run_of_numbers(cell) for cell in cells)
