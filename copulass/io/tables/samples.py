"""One reading of a source: a layout's columns as the arrays that ``Data`` takes."""

from __future__ import annotations

from typing import NamedTuple, Self

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from .grid import Cell, cell_at
from .labels import by_role, filtered
from .layout import Layout
from .numbers import Form, settle
from .request import Request
from .table import Note, Table, collect


class Sample(NamedTuple):
    """The columns of one role."""

    #: By keyword of ``Data``, each of shape (rows, columns). The role's own name is that of its values.
    arrays: dict[str, Array]
    names: list[str]
    table: Table
    #: How many rows it has, up to its last cell that is not blank.
    length: int


class Reading(NamedTuple):
    samples: dict[str, Sample]
    #: The decisions that the options could override, in words.
    record: str
    notes: list[Note]

    def has_same_numbers(self, other: Self) -> bool:
        return all(
            np.array_equal(array, other.samples[role].arrays[keyword], equal_nan=True)
            for role, sample in self.samples.items()
            for keyword, array in sample.arrays.items()
        )


def read_samples(layout: Layout, request: Request) -> Reading:
    if request.group is None:
        _check_distinct(layout, request)
    whole = collect(layout, request)
    if not whole.rows.size:
        raise InputError(f"{layout.grid.name} has a header but no rows of data.")
    tables = by_role(filtered(whole, request), request)
    numeric = [field for field in request.fields if not field.decode]
    places = [(tables[field.role], layout.positions[name]) for field in numeric for name in field.selectors]

    def describe(which: int, index: int) -> tuple[str, Cell]:
        table, position = places[which]
        return table.place(position, index), cell_at(layout.grid.row(int(table.rows[index])).cells, position)

    columns = [table.numbers[position] for table, position in places]
    settled, decimal = settle(columns, describe, request.decimal, layout.grid.delimiter, request.missing)
    in_order = iter(settled)
    numbers = {field.keyword: np.column_stack([next(in_order) for _ in field.selectors]) for field in numeric}
    samples = {role: _sample(role, table, numbers, request) for role, table in tables.items()}
    return Reading(samples, _record(layout, request, decimal), whole.notes)


def _sample(role: str, table: Table, numbers: dict[str, Array], request: Request) -> Sample:
    fields, layout = [field for field in request.fields if field.role == role], table.layout
    arrays, present = {}, ~np.isnan(numbers[role]).T
    for keyword, _, selectors, decode in fields:
        if decode:
            columns = zip(map(table.labels, selectors), present, strict=True)
            arrays[keyword] = np.column_stack([decode(column, has_value) for column, has_value in columns])
        else:
            arrays[keyword] = numbers[keyword]
    positions = [layout.positions[selector] for selector in fields[0].selectors]
    filled = np.any([table.numbers[position].forms != Form.BLANK for position in positions], axis=0)
    names = [layout.name(position) for position in positions]
    if request.group is not None:
        names = [str(request.group_labels[role])]
    return Sample(arrays, names, table, len(filled) - int(filled[::-1].argmax()) if filled.any() else 0)


def _check_distinct(layout: Layout, request: Request) -> None:
    positions = [layout.positions[selector] for selector in request.numeric]
    for position in positions:
        if positions.count(position) > 1:
            raise InputError(
                f"The column {layout.name(position)!r} is given twice. Each strength, and the stress, needs its own."
            )


def _record(layout: Layout, request: Request, decimal: str | None) -> str:
    decisions = [layout.grid.description, f"the header in row {layout.header.number}" if layout.header else "no header"]
    if decimal:
        decisions.append("a decimal point" if decimal == "." else "a decimal comma")
    for field in request.fields:
        numbers = [str(layout.positions[selector] + 1) for selector in field.selectors]
        listed = ", ".join(numbers if len(numbers) <= 6 else [*numbers[:3], "...", numbers[-1]])
        decisions.append(f"{field.keyword.replace('_', ' ')} in column{'s' * (len(numbers) > 1)} {listed}")
    return f"{layout.grid.name} was read as {'; '.join(decisions)}."
