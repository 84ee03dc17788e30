"""A text may have any of several delimiters. These are the layouts that are worth reading."""

from __future__ import annotations

import itertools
import re

import numpy as np

from ...errors import InputError
from .cells import Cell, cell_at, filled_width, is_absent, is_number, shape_of, value_of
from .delimited import MAX_LINE, WHITESPACE, WIDE_SPACE, Text
from .grid import Grid
from .layout import Layout, find_layout, not_found
from .request import Request

_DIGIT = re.compile(r"\d")
_SPACED_BETWEEN_COMMAS = re.compile(r"\d+\s++\S.*\s[+-]?\d+")


def text_layouts(texts: list[Grid], request: Request) -> list[Layout]:
    """The layouts that a text may well have. If there is none, one whose reading will show why."""
    by_name = not all(str(selector).isdecimal() for selector in request.selectors)
    layouts = _best_layouts(ranked_grids(texts, by_name), request)
    if len(texts) > 1 and len(layouts) == 1 and layouts[0].grid.is_spaced:
        _refuse_cut_label(layouts[0])
    return layouts


def _best_layouts(ranks: list[list[Grid]], request: Request) -> list[Layout]:
    """Those of the first rank that has numbers in the chosen columns."""
    fallback, first_error = None, None
    for rank in ranks:
        layouts = []
        for grid in rank:
            try:
                if layout := find_layout(grid, request):
                    layouts.append(layout)
            except InputError as error:  # It may be only this delimiter's trouble.
                first_error = first_error or error
        # Cutting a header's columns finer, so that it no longer spans them, leaves it unaccounted for.
        narrowest = min((layout.width for layout in layouts if layout.header), default=np.inf)
        layouts = [layout for layout in layouts if layout.header or layout.width <= narrowest]
        if plausible := list(filter(_holds_numbers, layouts)):
            return plausible
        fallback = fallback or max(layouts, key=lambda layout: layout.grid.tidiness, default=None)
    if fallback:
        return [fallback]
    raise first_error or not_found(ranks[0], request.selectors)


def _holds_numbers(layout: Layout) -> bool:
    """Whether each chosen column is mostly numbers, and not all of them are empty."""
    rows = layout.first_rows
    columns = [[cell_at(cells, position) for cells in rows] for position in layout.number_positions]
    filled = [[is_number(cell) for cell in column if not is_absent(cell)] for column in columns]
    return any(filled) and all(2 * sum(column) >= len(column) for column in filled)


def _refuse_cut_label(layout: Layout) -> None:
    """Under spaces, the count in Beam 1, Beam 2, Beam 3 would pass for a column of its own."""
    full = [cells for cells in layout.first_rows if len(cells) == layout.width]
    for position in set(layout.number_positions) & set(range(1, layout.width)):
        rows = [cells for cells in full if is_number(cells[position])][:6]
        words, counts = {cells[position - 1] for cells in rows}, [value_of(cells[position]) for cells in rows]
        if len(rows) > 3 and len(words) == 1 and not is_number(word := words.pop()) and all(np.diff(counts) == 1):
            raise InputError(
                f"{layout.grid.name}, column {layout.name(position)!r}, only counts on after {word!r:.60}, so it "
                "may be half of a label. Put quotes around text with spaces, or set the delimiter option to 'space'."
            )


def ranked_grids(grids: list[Grid], by_name: bool = False) -> list[list[Grid]]:
    """The grids worth trying, by rank: a delimiter that plainly parts the rows beats spaces.

    Names in a header vouch for a delimiter. Column numbers fit any, so they are given fewer to try.
    """
    texts = [grid for grid in grids if isinstance(grid, Text)]
    if len(texts) < 2:
        return [grids]
    explicit: list[Grid] = [text for text in texts if _plainly_parts(text)]
    others: list[Grid] = [text for text in texts if text not in explicit and (by_name or not _joins_cells(text))]
    if not explicit:
        return [others]
    # The others are a second rank, for when the explicit delimiters give no table.
    allows_spaces = all(_spaces_keep_columns(grid, by_name) for grid in explicit)
    later = [grid for grid in others if (allows_spaces if grid.delimiter == WHITESPACE else by_name)]
    return [explicit, later] if later else [explicit]


def _likely_data(grid: Grid) -> list[list[Cell]]:
    """The later half of the head's rows that have a digit, which is past any titles."""
    rows = [row.cells for row in grid.uncommented_head if _DIGIT.search("".join(map(str, row.cells)))]
    return rows[len(rows) // 2 :]


def _plainly_parts(text: Text) -> bool:
    """Whether its delimiter, which is not spaces, sets a number apart in most rows."""
    if text.is_spaced:
        return False
    rows = _likely_data(text)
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
    rows = _likely_data(grid)
    if grid.delimiter == ",":
        return bool(rows) and all(
            any(_SPACED_BETWEEN_COMMAS.fullmatch(str(cell)) for cell in row[1:-1]) for row in rows
        )
    runs = (cell for row in rows for cell in row if _is_run_of_numbers(cell))
    return grid.delimiter == WIDE_SPACE and any(f'"{cell}"' not in grid.text[:MAX_LINE] for cell in runs)


def _spaces_keep_columns(grid: Grid, by_name: bool) -> bool:
    """Whether spaces would cut no label. They also lose empty cells, which only a header would show."""
    cells = [cell for row in _likely_data(grid) for cell in row[: filled_width(row)] if cell or not by_name]
    return all(len(str(cell).split()) == 1 or _is_run_of_numbers(cell) for cell in cells)
