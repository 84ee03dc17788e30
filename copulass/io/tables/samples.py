"""One reading of a source: a layout's columns as the arrays that ``Data`` takes."""

from __future__ import annotations

import itertools
import re
from typing import NamedTuple, Self

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from .grid import Cell, cell_at
from .labels import by_role, filtered
from .layout import Layout
from .names import label_key
from .numbers import Form, Numbers, settle
from .request import Field, Request
from .table import Note, Table, collect

_OPEN_ENDS = dict.fromkeys(["lower", "lower limit"], Form.ENDLESS_BELOW)
_OPEN_ENDS |= dict.fromkeys(["upper", "upper limit"], Form.ENDLESS_ABOVE)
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

    def has_same_numbers(self, other: Self) -> bool:
        return all(
            np.array_equal(array, other.samples[role].arrays.get(kind, []), equal_nan=True)
            for role, sample in self.samples.items()
            for kind, array in sample.arrays.items()
        )


def read_samples(layout: Layout, request: Request) -> Reading:
    if request.group is None:
        _check_distinct(layout, request)
    whole = collect(layout, request)
    if not whole.rows.size:
        raise InputError(f"{layout.grid.name} has a header but no rows of data.")
    tables = by_role(filtered(whole, request), request)
    numeric = [field for field in request.fields if not field.decode]
    places = [(field, tables[field.role], layout.positions[name]) for field in numeric for name in field.selectors]

    def describe(which: int, index: int) -> tuple[str, Cell]:
        _, table, position = places[which]
        return table.place(position, index), cell_at(layout.grid.row(int(table.rows[index])).cells, position)

    columns = [_with_open_ends(table.numbers[position], field) for field, table, position in places]
    counts = [which for which, (field, _, _) in enumerate(places) if field.holds_counts]
    settled, decimal = settle(columns, describe, request.decimal, layout.grid.delimiter, request.missing, counts)
    for which, (field, _, _) in enumerate(places):
        for index in np.flatnonzero(columns[which].forms & Form.BOUND)[:1] if field.kind != "values" else ():
            place, cell = describe(which, index)
            raise InputError(f"{place} has {cell!r:.60}, but this column takes plain numbers. Leave an open end empty.")
    numbers: dict[str, dict[str, Array]] = {role: {} for role in tables}
    in_order = iter(settled)
    for field in numeric:
        numbers[field.role][field.kind] = np.column_stack([next(in_order) for _ in field.selectors])
    _note_unused_counts(whole, request)
    samples = {role: _sample(role, table, numbers[role], request) for role, table in tables.items()}
    return Reading(samples, _record(layout, request, decimal), whole.notes)


def _with_open_ends(column: Numbers, field: Field) -> Numbers:
    if field.kind not in _OPEN_ENDS:
        return column
    return column._replace(forms=np.where(column.forms & _OPEN_ENDS[field.kind], Form.MISSING_WORD, column.forms))


def _sample(role: str, table: Table, arrays: dict[str, Array], request: Request) -> Sample:
    fields, layout = [field for field in request.fields if field.role == role], table.layout
    own = [field for field in fields if field.holds_values]
    present = np.any([~np.isnan(arrays[field.kind]) for field in own], axis=0)
    for kind, _, selectors, decode in fields:
        if decode:
            columns = zip(map(table.labels, selectors), present.T, strict=True)
            arrays[kind] = np.column_stack([decode(column, has_value) for column, has_value in columns])
    positions = [[layout.positions[selector] for selector in field.selectors] for field in own]
    if "values" in arrays:
        arrays = _with_bounds(arrays, table, positions[0])
    # A pass/fail row with counts but no load is an error, so it must not pass for the table's end.
    telling = [field for field in fields if field.holds_values or field.kind in ("tested", "failed")]
    forms = [table.numbers[layout.positions[selector]].forms for field in telling for selector in field.selectors]
    filled = np.any([column != Form.BLANK for column in forms], axis=0)
    names = [_name([layout.name(position) for position in ends]) for ends in zip(*positions, strict=True)]
    if request.group is not None:
        names = [str(request.group_labels[role])]
    return Sample(arrays, present, names, table, len(filled) - int(filled[::-1].argmax()) if filled.any() else 0)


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


def _name(headings: list[str]) -> str:
    """A column's heading; for a lower and an upper column, the words that they start with, or both."""
    if len(headings) == 1:
        return headings[0]
    words = zip(*(re.split(r"[\s_.(-]+", heading) for heading in headings), strict=False)
    common = [first for first, _ in itertools.takewhile(lambda both: both[0] == both[1], words)]
    return " ".join(common) or " to ".join(headings)


def _note_unused_counts(table: Table, request: Request) -> None:
    layout = table.layout
    if layout.header is None or any(field.holds_counts for field in request.fields):
        return
    for position, heading in enumerate(layout.header.cells):
        if label_key(heading) in _COUNT_HEADINGS and position not in layout.positions.values():
            text = (
                f"{heading!r} was not used, so each row is one unit. If it counts units, name it in the counts option."
            )
            table.note([layout.header.number], text, True)


def _check_distinct(layout: Layout, request: Request) -> None:
    """The two roles may share a column of counts or of limits, and nothing else."""
    uses: dict[int, object] = {}
    for field in (field for field in request.fields if not field.decode):
        for index, selector in enumerate(field.selectors):
            use, position = (
                (field.role, field.kind, index) if field.holds_values else field.kind,
                layout.positions[selector],
            )
            if uses.setdefault(position, use) != use:
                raise InputError(f"The column {layout.name(position)!r} is given twice. Give each use its own column.")


def _record(layout: Layout, request: Request, decimal: str | None) -> str:
    decisions = [layout.grid.description, f"the header in row {layout.header.number}" if layout.header else "no header"]
    if decimal:
        decisions.append("a decimal point" if decimal == "." else "a decimal comma")
    for field in request.fields:
        numbers = [str(layout.positions[selector] + 1) for selector in field.selectors]
        listed = ", ".join(numbers if len(numbers) <= 6 else [*numbers[:3], "...", numbers[-1]])
        label = field.role if field.kind == "values" else f"{field.role} {field.kind}"
        decisions.append(f"{label} in column{'s' * (len(numbers) > 1)} {listed}")
    return f"{layout.grid.name} was read as {'; '.join(decisions)}."
