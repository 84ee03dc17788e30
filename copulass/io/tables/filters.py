"""Apply the caller's filters and group labels to a table's rows of data."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...errors import input_error, unknown_name
from .cells import (
    Cell,
    Form,
    Mask,
    form_of,
    is_blank,
    label_values,
    value_of,
)
from .table import Table
from .words import (
    label_key,
)


def select_rows(table: Table) -> dict[str, Table]:
    """Return the rows of each role: those that pass the filters, and in long form have its label."""
    layout, request = table.layout, table.layout.request
    for selector, labels in request.where.items():
        table = _where(table, layout.positions[selector], labels)
    if request.group is None:
        return dict.fromkeys(request.roles, table)
    return _by_group(table, layout.positions[request.group], request.group_labels)


def _where(table: Table, position: int, labels: list[object]) -> Table:
    name, kept = table.layout.name(position), _rows_labelled(table, position, labels)
    is_unlabelled = table.has_label(position, filter(is_blank, table.distinct_labels(position)))
    lost = ~kept & is_unlabelled & table.has_number
    table.note(table.rows[~kept & ~lost], f"left out for another label in {name!r}, as asked.", left_out=True)
    text = f"left out for having no label in {name!r}. Give every row its label."
    table.note(table.rows[lost], text, is_warning=True, left_out=True)
    return table.keep(kept)


def _by_group(table: Table, position: int, labels: Mapping[str, object]) -> dict[str, Table]:
    chosen = {role: _rows_labelled(table, position, [label]) for role, label in labels.items()}
    times_chosen = np.sum(list(chosen.values()), axis=0)
    if times_chosen.max() > 1:
        raise input_error(
            "same_label_twice",
            "In long form, strength and stress are two different labels of the group column.",
            field="group",
        )
    if (others := np.flatnonzero(times_chosen == 0)).size:
        text = f"left out for other labels; {table.describe(position, others[0])}."
        table.note(table.rows[others], text, is_warning=True, left_out=True)
    return {role: table.keep(rows) for role, rows in chosen.items()}


def _rows_labelled(table: Table, position: int, labels: Iterable[object]) -> Mask:
    """Return which rows have any of the labels in a column. A label that no row has is an error."""
    cells = table.distinct_labels(position)
    found, respelled = set(), set()
    for label in labels:
        matches, others = _matching_cells(label, cells)
        if not matches:
            place = f"{table.layout.grid.name}, column {table.layout.name(position)!r}"
            raise input_error(
                "unknown_label",
                f"{place}: {unknown_name('label', label, list(dict.fromkeys(map(label_key, cells[:50]))))}",
                column=table.layout.name(position),
            )
        found.update(matches)
        respelled.update(others)
    if missed := [cell for cell in cells if cell in respelled and cell not in found]:
        text = f"{missed[0]!r:.60} is the number asked for, but spelled otherwise. To keep it, name it too."
        table.note(table.rows[table.has_label(position, missed)], text, is_warning=True)
    return table.has_label(position, found)


def _matching_cells(label: object, cells: Sequence[Cell]) -> tuple[list[Cell], list[Cell]]:
    """Return the cells that hold a label, and any others that are the same number but were not taken for it.

    A number matches however it is spelled. Text such as "1.1" need not be "1.10", so its own spelling comes first.
    """
    key = label_key(label)
    written, number = [cell for cell in cells if label_key(cell) == key], value_of(key)
    is_doubtful = isinstance(label, str) and form_of(key) & Form.OR_THOUSANDS and abs(number) >= 1
    if is_doubtful or not abs(number) < 1e15:  # Long serial numbers differ past a float's digits.
        return written, []
    kind = Form.BOUND | (Form.PERCENT if written else 0)  # The group 65+ is not the group 65.
    others = [
        cell
        for cell, values in zip(cells, label_values(cells), strict=True)
        if number in values and cell not in written and form_of(cell) & kind == form_of(key) & kind
    ]
    if not (written and isinstance(label, str)):
        return written + others, []
    same = [cell for cell in others if _without_zeros(label_key(cell)) == _without_zeros(key)]
    return written + same, [cell for cell in others if cell not in same]


def _without_zeros(key: str) -> str:
    """Return a label without decimals that are all zero, so that 1.0 is spelled as 1."""
    return re.sub(r"[.,]0+$", "", key)
