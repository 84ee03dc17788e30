"""Which rows are comments. A hash may also start a label such as #12, or an error such as #DIV/0!."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..cells.cell import Cell
from ..cells.numbers import is_number, shape_of
from ..split.grid import Grid, Row

_OTHER_COMMENTS = r"//|```|% +[^\W\d]+\s"
_NOT_AN_ERROR = r"(?!N/?A\s*$|[A-Z/0]+[!?]\s*$)"
# What starts a comment: any hash; any but that of a label such as #12; only one that stands apart.
_ANY_HASH = re.compile(rf"\s*({_OTHER_COMMENTS}|#{_NOT_AN_ERROR})")
HASH_BUT_NUMBERS = re.compile(rf"\s*({_OTHER_COMMENTS}|#{_NOT_AN_ERROR}(?!\d+\s*$))")
_LONE_HASH = re.compile(rf"\s*({_OTHER_COMMENTS}|#{_NOT_AN_ERROR}(?!\w))")
COMMENT_STARTS = "#/`%"


def is_comment(pattern: re.Pattern[str], cells: Sequence[Cell]) -> bool:
    return isinstance(cells[0], str) and pattern.match(cells[0]) is not None


def comment_pattern(grid: Grid) -> re.Pattern[str]:
    """A hash is part of a label where every row of numbers has one, and otherwise switches its row off."""
    leads = [str(row.cells[0]).strip() for row in grid.head if any(map(is_number, row.cells[1:]))]
    later = leads[len(leads) // 10 :]  # Past any titles.
    labels = [lead for lead in later if not _LONE_HASH.match(lead)]
    while labels and not _is_serial(labels[-1]) and _is_serial(labels[0]):  # A footer's are words.
        labels.pop()
    if labels and all(re.match(r"#\w", label) for label in labels):
        return _LONE_HASH
    return _ANY_HASH if any(is_number(row.cells[0]) for row in grid.head) else HASH_BUT_NUMBERS


def uncommented(grid: Grid, cells: list[Cell]) -> list[Cell]:
    """A row without its comment mark. numpy writes a header behind one."""
    lead = cells[0]
    if lead == "#" and grid.is_spaced:
        return cells[1:]
    if isinstance(lead, str) and _ANY_HASH.match(lead) and lead.strip(" #/"):
        return [lead.lstrip(" #/"), *cells[1:]]
    return cells


def uncommented_rows(grid: Grid) -> list[Row]:
    comment = comment_pattern(grid)
    return [row for row in grid.head if not is_comment(comment, row.cells)] or grid.head


def _is_serial(label: str) -> bool:
    """Whether a label has a digit, other than in brackets or as a percentage: s12, but not "Total (n=12)"."""
    return "9" in re.sub(r"[(\[].*|9[9.,]*+ ?(%|th\b)|n ?= ?9+", "", shape_of(label[:200]))
