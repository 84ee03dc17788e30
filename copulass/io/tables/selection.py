"""The rows that labels pick: those of the where option, and those of each role in long form."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import numpy as np

from ...errors import InputError, unknown_name
from ...numerics.arrays import Array
from .cells import Cell, Form, form_of, is_blank, value_of
from .names import label_key
from .request import Request
from .table import Labels, Table
from .values import label_values


def select_rows(table: Table, request: Request) -> dict[str, Table]:
    """The rows of each role."""
    if not table.rows.size:
        raise InputError(f"{table.layout.grid.name} has a header but no rows of data.")
    positions = table.layout.positions
    for selector, labels in request.where.items():
        table = _where(table, positions[selector], labels)
    if request.group is None:
        return dict.fromkeys(request.roles, table)
    return _by_group(table, positions[request.group], request)


def _where(table: Table, position: int, labels: list[object]) -> Table:
    column, name = table.labels(position), table.layout.name(position)
    kept = _rows_labelled(column, labels)
    unlabelled = np.array([is_blank(cell) for cell in column.vocabulary])[column.codes]
    lost = ~kept & unlabelled & table.has_numbers()
    table.note(table.rows[~kept & ~lost], f"left out for another label in {name!r}, as asked.")
    table.note(table.rows[lost], f"left out for having no label in {name!r}. Give every row its label.", True)
    return table.keep(kept)


def _by_group(table: Table, position: int, request: Request) -> dict[str, Table]:
    column = table.labels(position)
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
        matches, others = _matching_labels(label, cells)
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


def _matching_labels(label: object, cells: Sequence[Cell]) -> tuple[list[int], list[int]]:
    """The cells that hold a label, and any others that are the same number but were not taken for it.

    A number matches however it is spelled. Text such as "1.1" need not be "1.10", so its own spelling comes first.
    """
    key = label_key(label)
    written = [index for index, cell in enumerate(cells) if label_key(cell) == key]
    number = value_of(key)
    is_doubtful = isinstance(label, str) and form_of(key) & Form.OR_THOUSANDS and abs(number) >= 1
    if is_doubtful or not abs(number) < 1e15:  # Long serial numbers differ past a float's digits.
        return written, []
    kind = Form.BOUND | (Form.PERCENT if written else 0)  # The group 65+ is not the group 65.
    others = [
        index
        for index, values in enumerate(label_values(cells))
        if number in values and index not in written and form_of(cells[index]) & kind == form_of(key) & kind
    ]
    if not (written and isinstance(label, str)):
        return written + others, []
    same = [index for index in others if _without_zeros(label_key(cells[index])) == _without_zeros(key)]
    return written + same, [index for index in others if index not in same]


def _without_zeros(key: str) -> str:
    """1.0 is spelled as 1."""
    return re.sub(r"[.,]0+$", "", key)
