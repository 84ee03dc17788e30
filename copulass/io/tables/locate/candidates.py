"""Of all the grids of a source, the layouts that are worth reading."""

from __future__ import annotations

import numpy as np

from ....errors import InputError
from ..cells.cell import cell_at
from ..cells.numbers import is_absent, is_number, value_of
from ..request import Request
from ..split.grid import Grid
from .delimiters import ranked_grids
from .guesses import not_found, tidiness
from .layout import Layout, find_layout


def find_layouts(grids: list[Grid], request: Request) -> list[Layout]:
    """One layout of a workbook, or one for each delimiter that a text may well have."""
    by_name = not all(str(selector).isdecimal() for selector in request.selectors)
    layouts = _best_layouts(ranked_grids(grids, by_name), request)
    if layouts[0].grid.sheet is not None and len(layouts) > 1:
        sheets = ", ".join(repr(layout.grid.sheet) for layout in layouts)
        raise InputError(f"Several sheets have these columns: {sheets}. Choose one with the sheet option.")
    if len(grids) > 1 and len(layouts) == 1:
        _refuse_cut_label(layouts[0], request)
    return layouts


def _best_layouts(ranks: list[list[Grid]], request: Request) -> list[Layout]:
    """Those of the first rank that has numbers in the columns. Failing that, one whose reading will show why not."""
    errors: list[InputError] = []
    fallback = None
    for rank in ranks:
        layouts = _layouts(rank, request, errors)
        if plausible := [layout for layout in layouts if _holds_numbers(layout, request)]:
            return plausible
        fallback = fallback or max(layouts, key=lambda layout: tidiness(layout.grid), default=None)
    if fallback:
        return [fallback]
    raise errors[0] if errors else not_found(ranks[0], request.selectors)


def _layouts(grids: list[Grid], request: Request, errors: list[InputError]) -> list[Layout]:
    """The layout of each grid that has one. What goes wrong under a delimiter is added to ``errors``."""
    layouts = []
    for grid in grids:
        try:
            if layout := find_layout(grid, request):
                layouts.append(layout)
        except InputError as error:
            if grid.sheet is not None:
                raise  # That sheet may be the one that is meant.
            errors.append(error)
    # Cutting a header's columns finer, so that it no longer spans them, leaves it unaccounted for.
    narrowest = min((layout.width for layout in layouts if layout.header and not layout.grid.sheet), default=None)
    return [layout for layout in layouts if layout.header or narrowest is None or layout.width <= narrowest]


def _holds_numbers(layout: Layout, request: Request) -> bool:
    """Whether the chosen columns are mostly numbers. A sheet with the names in it always counts."""
    if layout.grid.sheet is not None:
        return True
    body, total = layout.body, 0
    for selector in request.numeric:
        cells = [cell_at(row.cells, layout.positions[selector]) for row in body]
        numbers = sum(map(is_number, cells))
        if 2 * numbers < sum(not is_absent(cell) for cell in cells):
            return False
        total += numbers
    return total > 0


def _refuse_cut_label(layout: Layout, request: Request) -> None:
    """Under spaces, the count in Beam 1, Beam 2, Beam 3 would pass for a column of its own."""
    full = [row.cells for row in layout.body if layout.grid.is_spaced and len(row.cells) == layout.width]
    for position in {layout.positions[selector] for selector in request.numeric} & set(range(1, layout.width)):
        rows = [cells for cells in full if is_number(cells[position])][:6]
        words, counts = {cells[position - 1] for cells in rows}, [value_of(cells[position]) for cells in rows]
        if len(rows) > 3 and len(words) == 1 and not is_number(word := words.pop()) and all(np.diff(counts) == 1):
            raise InputError(
                f"{layout.grid.name}, column {layout.name(position)!r}, only counts on after {word!r:.60}, so it "
                "may be half of a label. Put quotes around text with spaces, or set the delimiter option to 'space'."
            )
