"""One reading of a source: each role's rows as the arrays that ``Data`` takes."""

from __future__ import annotations

import itertools
import re
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from .cells import Form
from .flags import read_flags
from .layout import Layout
from .names import label_key
from .table import Note, Table
from .values import read_values

_COUNT_HEADINGS = set(map(label_key, ["count", "counts", "qty", "quantity", "freq", "number in state"]))


class Sample(NamedTuple):
    """The columns of one role."""

    #: By the kind of field, each of shape (rows, columns).
    arrays: dict[str, Array]
    #: Where there is a value, of the same shape.
    present: Array
    names: list[str]
    table: Table
    #: How many rows it has, up to its last cell that is not blank.
    length: int


class Reading(NamedTuple):
    samples: dict[str, Sample]
    #: The decisions that the options could override, in words.
    record: str
    notes: list[Note]

    def has_numbers_of(self, other: Reading) -> bool:
        return all(
            np.array_equal(array, other.samples[role].arrays.get(kind, []), equal_nan=True)
            for role, sample in self.samples.items()
            for kind, array in sample.arrays.items()
        )


def read_samples(tables: dict[str, Table]) -> Reading:
    """``tables`` has each role's rows."""
    table = next(iter(tables.values()))  # They all have one layout and one list of notes.
    values, decimal = read_values(tables, table.layout.request)
    _note_unused_counts(table)
    samples = {role: _sample(role, tables[role], values[role]) for role in tables}
    return Reading(samples, _record(table.layout, decimal), table.notes)


def _sample(role: str, table: Table, arrays: dict[str, Array]) -> Sample:
    layout, request = table.layout, table.layout.request.only(role)
    positions = {field.kind: layout.positions_of(field) for field in request.fields}
    value_kinds = [field.kind for field in request.fields if field.holds_values]
    present = np.any([~np.isnan(arrays[kind]) for kind in value_kinds], axis=0)
    for field in request.fields:
        if field.kind == "censored":
            columns = zip(positions["censored"], present.T, strict=True)
            flags = [read_flags(table, position, has_value, field.yes_is_censored) for position, has_value in columns]
            arrays["censored"] = np.column_stack(flags)
    if "values" in arrays:
        arrays = _with_bounds(arrays, table, positions["values"])

    if request.group is None:
        headings = [map(layout.name, positions[kind]) for kind in value_kinds]
        names = [_name(*ends) for ends in zip(*headings, strict=True)]
    else:
        names = [str(request.group_labels[role])]
    # A pass/fail row with counts but no load is an error, so it must not pass for the table's end.
    ending = [position for kind in (*value_kinds, "tested", "failed") for position in positions.get(kind, ())]
    filled = np.any([table.numbers[position].forms != Form.BLANK for position in ending], axis=0)
    length = len(filled) - int(filled[::-1].argmax()) if filled.any() else 0
    return Sample(arrays, present, names, table, length)


def _with_bounds(arrays: dict[str, Array], table: Table, positions: list[int]) -> dict[str, Array]:
    """Values as intervals, if any cell is written as a bound, such as 500+ or <0.2."""
    forms = np.column_stack([table.numbers[position].forms for position in positions])
    if not np.any(forms & Form.BOUND):
        return arrays
    values, flags = arrays.pop("values"), arrays.pop("censored", None)
    above, below = (forms & Form.ABOVE) > 0, (forms & Form.BELOW) > 0
    if flags is not None:
        for index, column in np.argwhere((above & ~flags) | (below & flags))[:1]:
            raise InputError(
                f"{table.place(positions[column], index)} is written as a bound that its flag contradicts: a flag "
                "says that the value is above the number. Correct one of them, or leave out the flags."
            )
        above = flags
    return arrays | {"lower": np.where(below, np.nan, values), "upper": np.where(above, np.nan, values)}


def _name(*headings: str) -> str:
    """A column's heading; for a lower and an upper column, the words that they start with, or both."""
    if len(headings) == 1:
        return headings[0]
    words = zip(*(re.split(r"[\s_.(-]+", heading) for heading in headings), strict=False)
    common = [first for first, _ in itertools.takewhile(lambda both: both[0] == both[1], words)]
    return " ".join(common) or " to ".join(headings)


def _note_unused_counts(table: Table) -> None:
    layout = table.layout
    if layout.header is None or any(field.holds_counts for field in layout.request.fields):
        return
    for position, heading in enumerate(layout.header.cells):
        if label_key(heading) in _COUNT_HEADINGS and position not in layout.positions.values():
            text = (
                f"{heading!r} was not used, so each row is one unit. If it counts units, name it in the counts option."
            )
            table.note([layout.header.number], text, is_warning=True)


def _record(layout: Layout, decimal: str | None) -> str:
    decisions = [layout.grid.description, f"the header in row {layout.header.number}" if layout.header else "no header"]
    if decimal:
        decisions.append("a decimal point" if decimal == "." else "a decimal comma")
    for field in layout.request.fields:
        numbers = [str(position + 1) for position in layout.positions_of(field)]
        listed = ", ".join(numbers if len(numbers) <= 6 else [*numbers[:3], "...", numbers[-1]])
        label = field.role if field.kind == "values" else f"{field.role} {field.kind}"
        decisions.append(f"{label} in column{'s' * (len(numbers) > 1)} {listed}")
    return f"{layout.grid.name} was read as {'; '.join(decisions)}."
