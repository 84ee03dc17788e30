"""A column of lots: its labels, and a warning if one that matters was not used."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...data.lots import anova
from .cells import Cell, cell_at, is_absent, shown
from .request import option
from .table import Table
from .words import name_key

_HEADING = re.compile(
    r"(?<![a-z])(lot|batch|heat|panel|melt|cast|billet|ingot|coil|wafer|charge)(e?s)?(id|no|nr|num|number)?(?![a-z])"
)
_SIGNIFICANCE = 0.05
_MOST_ROWS, _MOST_COLUMNS = 5000, 100


def lot_labels(table: Table, cells: Sequence[Cell]) -> NDArray[np.str_]:
    """As they are written, so that 1.1 and 1.10 are two lots. A missing one is ""."""
    missing = table.layout.request.missing
    labels = {cell: "" if is_absent(cell) or name_key(cell) in missing else shown(cell) for cell in set(cells)}
    return np.array([labels[cell] for cell in cells], dtype=str)


def note_unused_lots(samples: Mapping[str, tuple[Table, Mapping[str, NDArray[Any]]]]) -> None:
    """Warn of a column that is headed as lots are, if a role's values differ by it."""
    noted: set[int] = set()
    for role, (table, arrays) in samples.items():
        layout, fields = table.layout, table.layout.request.fields
        if any(field.kind == "lots" and field.role == role for field in fields):
            continue
        used = {position for field in fields for position in layout.positions_of(field)}
        for position in sorted(set(range(min(layout.width, _MOST_COLUMNS))) - used - noted):
            is_named = _HEADING.search(shown(cell_at(layout.headings, position)).lower())
            if is_named and layout.header and _differ_by(table, arrays, position):
                name, argument = layout.name(position), f"{role}_lots" if layout.request.is_second_file else "lots"
                text = (
                    f"{name!r} was not used, but the {role} differs by it, so an interval would be too narrow for a "
                    f"part from a new lot. If it names lots, use {option(argument, name)}."
                )
                table.note([layout.header.number], text, is_warning=True)
                noted.add(position)


def _differ_by(table: Table, arrays: Mapping[str, NDArray[Any]], position: int) -> bool:
    """By an analysis of variance of the ranks in the first rows."""
    size = min(len(table.rows), _MOST_ROWS)
    if "failed" in arrays:
        values = arrays["failed"][:size] / arrays["tested"][:size]
    else:
        values = arrays["values"][:size] if "values" in arrays else np.fmax(arrays["lower"], arrays["upper"])[:size]
    values = np.fmin.reduce(values, axis=1)
    lots = lot_labels(table, [cell_at(row, position) for _, row in table.cells_of(range(size))])
    ranks = np.where(np.isnan(values) | (lots == ""), np.nan, np.sort(values).searchsorted(values))
    counts = np.nan_to_num(arrays["counts"][:size, 0]) if "counts" in arrays else np.ones(size)
    return anova(ranks, lots, counts).p_value < _SIGNIFICANCE
