"""Columns of words: the rows that a label picks."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...errors import InputError, unknown_name
from ...numerics.arrays import Array
from .grid import is_blank
from .names import label_key, matching_labels
from .request import Request
from .table import Labels, Table


def filtered(table: Table, request: Request) -> Table:
    """The rows that pass the where option."""
    for selector, labels in request.where.items():
        column = table.labels(selector)
        name, kept = table.layout.name(column.position), _rows_labelled(column, labels)
        unlabelled = np.array([is_blank(cell) for cell in column.vocabulary])[column.codes]
        lost = ~kept & unlabelled & table.has_numbers()
        table.note(table.rows[~kept & ~lost], f"left out for another label in {name!r}, as asked.")
        table.note(table.rows[lost], f"left out for having no label in {name!r}. Give every row its label.", True)
        table = table.keep(kept)
    return table


def by_role(table: Table, request: Request) -> dict[str, Table]:
    """The rows of each role: all of them, unless the table is in long form."""
    if request.group is None:
        return dict.fromkeys(request.roles, table)
    column = table.labels(request.group)
    chosen = {role: _rows_labelled(column, [label]) for role, label in request.group_labels.items()}
    times_chosen = np.sum(list(chosen.values()), axis=0)
    if times_chosen.max() > 1:
        raise InputError("In long form, strength and stress are two different labels of the group column.")
    if (others := np.flatnonzero(times_chosen == 0)).size:
        table.note(table.rows[others], f"left out for other labels; {column.describe(others[0])}.", True)
    return {role: table.keep(rows) for role, rows in chosen.items()}


def _rows_labelled(column: Labels, labels: Iterable[object]) -> Array:
    present = np.flatnonzero(np.bincount(column.codes))
    cells = [column.vocabulary[code] for code in present]
    found, respelled = [], []
    for label in labels:
        matches, others = matching_labels(label, cells)
        if not matches:
            layout, known = column.table.layout, list(dict.fromkeys(map(label_key, cells[:50])))
            place = f"{layout.grid.name}, column {layout.name(column.position)!r}"
            raise InputError(f"{place}: {unknown_name('label', label, known)}")
        found += matches
        respelled += others
    if missed := sorted(set(respelled) - set(found)):
        text = f"{cells[missed[0]]!r:.60} is the number asked for, but spelled otherwise. To keep it, name it too."
        column.table.note(column.table.rows[np.isin(column.codes, present[missed])], text, True)
    return np.isin(column.codes, present[found])
