"""Read strength and stress from a file as people save it, or list what it holds. ``_read_layout`` has the steps."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...data import Between, Data
from ...data.between import trial_arguments
from ...data.covariates import is_missing
from ...data.data import Origin
from ...data.designs import DesignLike
from ...data.inputs import as_ends
from ...errors import DataWarning, InputError, input_error, lists_keywords, warn
from ...messages import Message, joined, keyword, option, passage
from ..source import Source, decode, read_bytes
from .cells import Cell, Floats, Integers, cell_at, filled_width, is_absent, is_blank, is_number, shown, value_of
from .columns import Sample, read_samples, refuse_formulas_as_labels
from .filters import select_rows
from .grid import Grid, Text, text_grids
from .layout import Layout, find_bodies, find_layout, find_layouts, main_tables, numeric_share, ranked_grids
from .request import LAST_ROW, Request, make_request, parse_where
from .rows import UnevenRow, data_rows
from .table import Note, Table, collect_table
from .words import Selector
from .workbook import is_workbook, sheet_grids

Label = str | float
Columns = Selector | Sequence[Selector] | None
Window = tuple[str | float | None, str | float | None] | None
# For a row that has no value, and so needs no count. Its partner's count, being less, prevails.
_NO_COUNT = np.inf
PAIRED = option("paired", True, text="paired=True (--paired)")
UNPAIRED = option("paired", False, text="paired=False (--unpaired)")


@lists_keywords
def read(
    source: Source,
    *,
    strength: Columns = None,
    stress: Selector | None = None,
    paired: bool | None = None,
    strength_censored: Columns = None,
    strength_observed: Columns = None,
    stress_censored: Selector | None = None,
    stress_observed: Selector | None = None,
    censored_label: Label | Iterable[Label] = (),
    strength_lower: Columns = None,
    strength_upper: Columns = None,
    stress_lower: Selector | None = None,
    stress_upper: Selector | None = None,
    counts: Selector | None = None,
    strength_counts: Selector | None = None,
    stress_counts: Selector | None = None,
    strength_truncation: Window = None,
    stress_truncation: Window = None,
    load: Selector | None = None,
    tested: Selector | None = None,
    failed: Selector | None = None,
    design: DesignLike = None,
    stress_source: Source | None = None,
    group: Selector | None = None,
    value: Selector | None = None,
    where: Mapping[Selector, Label | Iterable[Label]] | None = None,
    stress_where: Mapping[Selector, Label | Iterable[Label]] | None = None,
    rows: str | None = None,
    sheet: str | int | None = None,
    header: int | bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: Label | Iterable[Label] = (),
    covariates: Columns = None,
    strength_covariates: Columns = None,
    stress_covariates: Columns = None,
    lots: Columns = None,
    strength_lots: Columns = None,
    stress_lots: Columns = None,
) -> Data:
    """Read CSV, TSV, whitespace-separated text, xlsx, xls or ods. The last options override what is detected.

    Parameters
    ----------
    source : path, open file or "-"
    strength, stress : str or int
        Columns by name, or by number from 1. A list of strength columns makes systems. Leave out a side
        that is known. A cell such as 500+, >500 or <0.2 is censored.
    paired : bool, optional
        By default rows are pairs, unless one column simply ends before the other and no column names the rows.
    strength_censored, strength_observed, stress_censored, stress_observed : str or int, optional
        A flag column. A right-censored value has 1 in a "censored" column, and 0 in an "observed" one.
        Beside lower and upper ends, a flagged row survived its lower end.
    censored_label : str or list, optional
        The flags that mark a censored value, for a coding such as 1 and 2 that could mean either.
        Words such as Failure and Suspension, or F and S, need none.
    strength_lower, strength_upper, stress_lower, stress_upper : str or int, optional
        The ends of intervals, in place of a column of values. An empty cell is an open end.
    counts, strength_counts, stress_counts : str or int, optional
        A column of how many units each row stands for, as in ``Data``.
    strength_truncation, stress_truncation : (low, high), optional
        Each is a string for a column, a number for a fixed limit, or None.
    load, tested, failed : str or int, optional
        The columns of a pass/fail table, in place of the strength.
    design : dict, CensoredAtStress or SmallerOnly, optional
        As for ``Data``.
    stress_source : path, optional
        A second file that holds the stress.
    group, value : str or int, optional
        For long form: the column of labels and the column of numbers. ``strength`` and ``stress``
        are then labels.
    where : dict, optional
        Keep only the rows that have these labels in these columns. A list of labels keeps any of them.
        With two files, it filters each that has the column.
    stress_where : dict, optional
        The same for the second file alone.
    rows : str, optional
        The data's rows as an editor numbers them, such as "25-62", "25-" or "2-13,15". Exactly those are read,
        and none is taken for a statistic. With two files, they are the first file's.
    sheet : str or int, optional
    header : int or False, optional
        The number of the header's row, or False for none.
    delimiter, decimal, encoding : str, optional
    missing : list, optional
        More spellings of a missing value, such as -999.
    covariates, strength_covariates, stress_covariates : list, optional
        Columns for the formulas of a fit: of both roles, or of one. A column with any text in it is a factor.
    lots, strength_lots, stress_lots : str, int or list, optional
        The column that names each row's lot, batch or heat: of both roles, or of one. With several columns, as in
        ``["batch", "panel"]``, a lot is a combination of their labels.

    Returns
    -------
    Data
        Its ``notes`` record the layout that was found, which mark was read as a run-out, and every row left out.

    Raises
    ------
    InputError
        If no reading accounts for the whole file, two readings do and differ, or the file holds two tables.

    Warns
    -----
    DataWarning
        If a row with numbers in the chosen columns is left out or doubtful, the pairing is a guess, or the file hints
        at run-outs, lots, hidden rows or a code for missing values.

    Examples
    --------
    >>> import io
    >>> import copulass as cs
    >>> table = io.StringIO("capacity,load\\n410,300\\n450,320\\n500+,310\\n")
    >>> data = cs.read(table, strength="capacity", stress="load")
    >>> data.strength.tolist(), data.strength_censored.tolist()
    ([410.0, 450.0, 500.0], [False, False, True])
    """
    arguments = dict(locals())  # As yet, these are only the arguments.
    request = make_request(arguments)
    requests = [request]
    if stress_source is not None:
        own_filter = parse_where("stress_where", stress_where)
        second = request.only("stress")._replace(where={**request.where, **own_filter}, rows=[], is_second_file=True)
        requests = [request.only("strength"), second]
    contents = [read_bytes(source)] + ([] if stress_source is None else [read_bytes(stress_source)])
    opened = _open(contents, [one.words for one in requests], sheet, delimiter, encoding)
    if stress_source is not None:
        requests = _share_filters(opened, requests, set(request.where) - set(own_filter))
    readings = [_agreed_reading(find_layouts(grids, one)) for grids, one in zip(opened, requests, strict=True)]
    data = _assemble(readings, request, paired, design)
    data.__dict__["_origin"] = _origin(contents, arguments)
    return data


def _origin(contents: list[tuple[str, bytes]], arguments: dict[str, object]) -> Origin:
    files = tuple((os.path.basename(name), hashlib.sha256(content).hexdigest()) for name, content in contents)
    given = {name: value for name, value in arguments.items() if not name.endswith("source")}
    is_empty = (type(None), tuple, list, dict)
    texts = (f"{name}={value!r}" for name, value in given.items() if not isinstance(value, is_empty) or value)
    return Origin(files, ", ".join(texts))


def _open(
    opened: Sequence[tuple[str, bytes]],
    words: Sequence[list[str]],
    sheet: str | int | None,
    delimiter: str | None,
    encoding: str | None,
) -> list[list[Grid]]:
    """For each source, every way to read it that the options leave open. Its ``words`` help to find its encoding."""
    workbooks, first_name = [is_workbook(content) for _, content in opened], opened[0][0]
    if sheet is not None and not any(workbooks):
        raise input_error(
            "option_does_not_apply",
            f"{first_name} is a text file, which has no sheets. Leave out ",
            option("sheet", advice="leave out"),
            ".",
        )
    for setting, value in {"delimiter": delimiter, "encoding": encoding}.items():
        if value is not None and all(workbooks):
            raise input_error(
                "option_does_not_apply",
                f"{first_name} is a workbook, which has no {setting}. Leave out ",
                option(setting, advice="leave out"),
                ".",
            )
    grids = []
    for (name, content), wanted in zip(opened, words, strict=True):
        if content.startswith((b"\x1f\x8b", b"%PDF")):
            raise InputError(f"{name} is compressed or a PDF, not a table. Unpack it, or save it as CSV, TSV or xlsx.")
        if is_workbook(content):
            grids.append(sheet_grids(name, content, sheet))
        else:
            text, codec = decode(name, content, encoding, wanted)
            grids.append(text_grids(name, text, codec, delimiter))
    return grids


def _share_filters(opened: list[list[Grid]], requests: list[Request], shared: set[Selector]) -> list[Request]:
    """A column of ``where`` that only one of two files has filters that one."""

    def lacks(grids: list[Grid], request: Request, column: Selector) -> bool:
        layouts = (find_layout(grid, request._replace(where={column: request.where[column]})) for grid in grids)
        return not any(layout and layout.positions[column] < layout.width for layout in layouts)

    first, second = (
        {column for column in shared if lacks(grids, request, column)}
        for grids, request in zip(opened, requests, strict=True)
    )
    return [
        request._replace(where={column: labels for column, labels in request.where.items() if column not in absent})
        for request, absent in zip(requests, (first - second, second - first), strict=True)
    ]


class _Reading(NamedTuple):
    samples: dict[str, Sample]
    #: The decisions that the options could override, in words.
    record: str
    notes: list[Note]

    def has_numbers_of(self, other: _Reading) -> bool:
        return all(
            np.array_equal(array, other.samples[role].arrays.get(kind, []), equal_nan=True)
            for role, sample in self.samples.items()
            for kind, array in sample.arrays.items()
        )


def _read_layout(layout: Layout) -> _Reading:
    """The steps only take notes, and never warn, so a layout that is rejected leaves no trace."""
    table = data_rows(collect_table(layout))
    refuse_formulas_as_labels(table)
    samples, decimal = read_samples(table, select_rows(table))
    return _Reading(samples, _record(table, decimal), table.notes)


def _record(table: Table, decimal: str | None) -> Message:
    layout, ranges = table.layout, table.ranges()
    decisions = [layout.grid.description, f"the header in row {layout.header.number}" if layout.header else "no header"]
    decisions.append(f"the data in row{'s' * (len(table.rows) > 1)} {_listed(ranges, ',')}")
    if decimal:
        decisions.append("a decimal point" if decimal == "." else "a decimal comma")
    for field in layout.request.fields:
        numbers = [str(position + 1) for position in layout.positions_of(field)]
        label = field.role if field.kind == "values" else f"{field.role} {field.kind}"
        decisions.append(f"{label} in column{'s' * (len(numbers) > 1)} {_listed(numbers, ', ')}")
    return Message(f"{layout.grid.name} was read as {'; '.join(decisions)}.", code="layout", severity="note")


def _listed(items: list[str], separator: str) -> str:
    return separator.join(items if len(items) <= 6 else [*items[:3], "...", items[-1]])


def _agreed_reading(layouts: list[Layout]) -> _Reading:
    """The reading that every layout of a text gives. One set of numbers is never preferred to another."""
    outcomes: dict[Grid, _Reading | InputError] = {}
    for layout in layouts:
        try:
            outcomes[layout.grid] = _read_layout(layout)
        except InputError as error:
            outcomes[layout.grid] = error
    # A delimiter that fails on a bad cell may still be the true one. But spaces and commas occur inside cells too,
    # so rows of uneven width rule them out.
    candidates = {
        grid: outcome
        for grid, outcome in outcomes.items()
        if not (isinstance(outcome, UnevenRow) and (grid.is_spaced or grid.delimiter == ","))
    } or outcomes
    best = next((grid for grid in candidates if isinstance(candidates[grid], _Reading)), None)
    best = best or max(candidates, key=numeric_share)
    reading = candidates[best]
    if isinstance(reading, InputError):
        raise reading
    for grid, outcome in candidates.items():
        if grid is not best and (isinstance(outcome, InputError) or not outcome.has_numbers_of(reading)):
            choices = joined(" or ", (one.as_option for one in (best, grid) if isinstance(one, Text)))
            raise input_error(
                "ambiguous_delimiter",
                f"{grid.name} can be split into columns in two ways, which give different numbers. ",
                passage("set_option", "Set the delimiter option:"),
                " ",
                choices,
                ".",
            )
    return reading


def _assemble(readings: list[_Reading], request: Request, paired: bool | None, design: DesignLike) -> Data:
    """There is one reading for each source."""
    samples = {role: sample for reading in readings for role, sample in reading.samples.items()}
    side_by_side = len(readings) == 1 and request.group is None
    if paired is None:
        paired = side_by_side and _are_pairs(samples, request.has_common_counts)
    longest = max(sample.length for sample in samples.values())

    arguments, rows = {}, {}
    for role, sample in samples.items():
        own, rows[role] = _role_arguments(role, sample, longest if paired and side_by_side else sample.length, request)
        arguments.update(own)
    if request.has_common_counts and len(samples) == 2 and (paired or side_by_side):
        arguments["counts"] = _common_counts(arguments.pop("strength_counts"), arguments.pop("stress_counts"), rows)
    for name in arguments.keys() & {"counts", "strength_counts", "stress_counts"}:
        arguments[name] = np.where(arguments[name] == _NO_COUNT, 1.0, arguments[name])
    spellings = {role: arguments.pop(f"{role}_spellings") for role in samples if f"{role}_spellings" in arguments}
    if paired and (tables := [arguments.pop(name) for name in list(arguments) if name.endswith("_covariates")]):
        arguments["covariates"] = _common_columns(tables, rows)
    if paired and spellings:
        spellings = dict.fromkeys(samples, _common_columns(list(spellings.values()), rows))
    if paired and (tables := [{"lots": arguments.pop(name)} for name in list(arguments) if name.endswith("_lots")]):
        arguments |= _common_columns(tables, rows)
    data = Data._with_rows(rows, paired=paired, design=design, **arguments)
    data.__dict__["_spellings"] = spellings

    # Two roles that share a column would each have the same note about it.
    notes = list(dict.fromkeys(note.message for reading in readings for note in reading.notes))
    data.__dict__["notes"] = (*notes, *data.notes, *(reading.record for reading in readings))
    data.__dict__["_doubts"] = tuple(note for note in notes if note.severity == "warning")
    for doubt in data._doubts:
        warn(doubt, DataWarning)
    return data


def _role_arguments(role: str, sample: Sample, length: int, request: Request) -> tuple[dict[str, Any], Integers]:
    """The arguments of ``Data`` for one role, and the source's number for each of its rows."""
    rows = sample.table.rows[:length]
    arrays = {kind: array[:length] for kind, array in sample.arrays.items()}
    if "load" in arrays:
        load, tested, failed = (arrays[kind][:, 0] for kind in ("load", "tested", "failed"))
        arguments, sources = trial_arguments(load, tested, failed, rows)
        labels = _labels(role, sample, rows.searchsorted(sources))
        return arguments | {"strength_name": sample.names} | labels, sources
    arguments = {f"{role}_name": sample.names, role: arrays.get("values"), f"{role}_censored": arrays.get("censored")}
    if "lower" in arrays:
        label = f"{sample.table.layout.grid.name}: the {role}"
        arguments[role] = Between(*as_ends(label, arrays["lower"], arrays["upper"], rows))
    if "counts" in arrays:
        needs_none = np.isnan(arrays["counts"][:, 0]) & ~sample.present[:length].any(axis=1)
        arguments[f"{role}_counts"] = np.where(needs_none, _NO_COUNT, arrays["counts"][:, 0])
    if role in request.truncation:
        low, high = request.truncation[role]
        arguments[f"{role}_truncation"] = arrays.get("lower limit", low), arrays.get("upper limit", high)
    return arguments | _labels(role, sample, slice(length)), rows


def _labels(role: str, sample: Sample, rows: Integers | slice) -> dict[str, Any]:
    """Return the role's covariates, their spellings and its lots in some rows, as far as it has any."""
    found: dict[str, Any] = {}
    for kind, columns in {"covariates": sample.covariates, "spellings": sample.spellings}.items():
        if columns:
            found[f"{role}_{kind}"] = {name: column[rows] for name, column in columns.items()}
    if sample.lots is not None:
        found[f"{role}_lots"] = sample.lots[rows]
    return found


def _common_columns(tables: list[dict[str, NDArray[Any]]], rows: dict[str, Integers]) -> dict[str, NDArray[Any]]:
    first, second = tables[0], tables[-1]
    for name in (name for name in first if name in second and first[name].shape == second[name].shape):
        for index in np.flatnonzero(
            (first[name] != second[name]) & ~(is_missing(first[name]) & is_missing(second[name]))
        )[:1]:
            raise input_error(
                "pair_differs",
                f"Rows {rows['strength'][index]} and {rows['stress'][index]} are one pair, but differ in "
                f"{name!r}. Correct them, or use ",
                UNPAIRED,
                ".",
                column=name,
            )
    return first | second


def _common_counts(strength: Floats, stress: Floats, rows: dict[str, Integers]) -> Floats:
    if strength.size != stress.size:
        raise input_error(
            "counts_need_pairs",
            "One column of counts is for pairs. Give ",
            keyword("strength_counts"),
            " and ",
            keyword("stress_counts"),
            ", or use ",
            PAIRED,
            ".",
            field="counts",
        )
    for index in np.flatnonzero(np.isfinite(strength + stress) & (strength != stress))[:1]:
        raise input_error(
            "pair_differs",
            f"Rows {rows['strength'][index]} and {rows['stress'][index]} are one pair, but have different counts. "
            "Correct them, or use ",
            UNPAIRED,
            ".",
        )
    return np.minimum(strength, stress)


def _are_pairs(samples: dict[str, Sample], has_common_counts: bool) -> bool:
    """Rows are pairs, unless each role counts its own units or one column simply ends early."""
    kinds = {kind for sample in samples.values() for kind in sample.arrays}
    if len(samples) < 2 or "load" in kinds:
        return False
    if "counts" in kinds:
        return has_common_counts
    shorter, longer = sorted(sample.length for sample in samples.values())
    has_gaps = any(not sample.present[: sample.length].all() for sample in samples.values())
    if shorter == longer or has_gaps:
        return True
    table = samples["strength"].table
    if name := _naming_column(table, shorter, longer):
        reading = f"but {name!r} names every row, so the rows were read as pairs with values missing"
    else:
        reading = "so the samples were read as unpaired"
    text = Message(
        f"One column ends before the other, {reading}. Say which is right: ",
        UNPAIRED,
        " or ",
        PAIRED,
        ".",
        code="pairing_guessed",
    )
    table.notes.append(Note(text, is_warning=True))
    return bool(name)


def _naming_column(table: Table, shorter: int, longer: int) -> str | None:
    """The heading of a column that gives each row an identity, right to the end."""
    indices = {*range(min(shorter, 20)), max(0, shorter - 1), shorter, *range(max(shorter, longer - 20), longer)}
    rows = [cells for _, cells in table.cells_of(sorted(indices))]
    found = None
    for position in sorted(set(range(table.layout.width)) - set(table.layout.positions.values())):
        cells = [cell_at(row, position) for row in rows]
        before = cells[: min(shorter, 20)]
        if is_blank(cells[-1]) and before and _are_identities(before):
            return None  # The shorter sample has identities of its own.
        # A running count beside two samples of quite different sizes is only a margin.
        is_margin = value_of(cells[-1]) - value_of(cells[0]) == longer - 1 and value_of(cells[0]) in (0, 1)
        if _are_identities(cells) and not (is_margin and longer - shorter > max(1, longer / 10)):
            found = found or table.layout.name(position)
    return found


def _are_identities(cells: Sequence[Cell]) -> bool:
    """Distinct words, or whole numbers that rise. Other numbers are one more sample."""
    if len(cells) < 2 or any(map(is_absent, cells)) or len(set(cells)) < len(cells):
        return False
    if not all(map(is_number, cells)):
        return True
    values = np.array([value_of(cell) for cell in cells])
    return bool(np.all(np.isfinite(values)) and np.all(values == np.rint(values)) and np.all(np.diff(values) > 0))


class Column(NamedTuple):
    number: int
    name: str
    first_cells: list[str]


class Contents(NamedTuple):
    """One table of a sheet or a text file, at a glance."""

    name: str
    description: str
    sheet: str | None
    header_row: int | None
    #: From its first row of numbers to its last, as the rows option takes them.
    rows: str
    columns: list[Column]


def list_contents(
    source: Source, sheet: str | int | None, header: int | bool | None, delimiter: str | None, encoding: str | None
) -> list[Contents]:
    """The tables of each sheet, or of a text under its likeliest delimiter."""
    name, content = read_bytes(source)
    (grids,) = _open([(name, content)], [[]], sheet, delimiter, encoding)
    filled = [grid for grid in grids if grid.head]
    if not filled:
        raise InputError(f"{name} is empty: it has no rows.")
    if filled[0].sheet is None:
        filled = [max(ranked_grids(filled)[0], key=numeric_share)]
    return [contents for grid in filled for contents in _contents(grid, header)]


def _contents(grid: Grid, header: int | bool | None) -> Iterator[Contents]:
    tables = main_tables(grid) if header is None else []
    if header is False:
        tables = [(None, 1)]
    elif not tables:
        tables = [(row, row.number + 1) for row in grid.head if header in (None, row.number)]
        del tables[1:]
    if not tables:
        raise input_error(
            "no_such_row",
            f"{grid.name} has nothing in row {header}, or it is too far down. Check ",
            option("header"),
            ".",
        )
    goes_on = bool(grid.preview(grid.head[-1].number + 1))
    for (top, start), stop in zip(tables, [*(start - 1 for _, start in tables[1:]), LAST_ROW], strict=True):
        bodies = find_bodies(grid, [row for row in grid.head if start <= row.number < stop])
        rows = [row for body in bodies for row in body.rows]
        span = f"{rows[0].number}-{'' if goes_on and stop == LAST_ROW else rows[-1].number}" if rows else ""
        names, first = grid.without_comment_mark(top.cells) if top else [], [row.cells for row in rows[:3]]
        columns = [
            Column(position + 1, shown(cell_at(names, position)), [shown(cell_at(cells, position)) for cells in first])
            for position in range(max(map(filled_width, [names, *first])))
        ]
        yield Contents(grid.name, grid.description, grid.sheet, top.number if top else None, span, columns)
