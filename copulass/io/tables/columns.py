"""The chosen columns as arrays: refuse bad cells, settle the decimal mark, decode flags, and warn of hints."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...numerics.arrays import quiet
from .cells import (
    MARKS,
    Cell,
    Floats,
    Form,
    Mask,
    Numbers,
    cell_at,
    is_absent,
    needs_mark,
    parse_cells,
    proven_mark,
    shown,
    usual_mark,
    without_codes,
)
from .lots import lot_labels, note_unused_lots
from .request import Field, option
from .table import Table
from .words import FAILED, NO, RUN_OUT, SURVIVED, YES, flag_key, label_key, name_key
from .workbook import Sheet

_OTHER_MARK = {".": ",", ",": "."}
_OPEN_ENDS = dict.fromkeys(["lower", "lower limit"], Form.ENDLESS_BELOW)
_OPEN_ENDS |= dict.fromkeys(["upper", "upper limit"], Form.ENDLESS_ABOVE)
_UNCALCULATED = "a formula that was never calculated. Open the workbook in a spreadsheet and save it."
_FORMULA = re.compile(r"=[^=<>\s]|=$")
_COUNT_HEADINGS = {"count", "counts", "qty", "quantity", "freq", "number in state"}
_EVENT_HEADING = re.compile(r"(?<![a-z])(status|event|failed|failure|observed|broken?)(?![a-z])")
_FAILURE_HEADING = re.compile(r"(\w+[ _])?(?<!no[ _])(?<!non[ _])(event|failed|failure|observed|broken?)\??")
_NINES = re.compile(r"-?99+(\.9+)?|-9\.9+|-999\.25")
_ROWS_SEARCHED_FOR_HINTS, _COLUMNS_SEARCHED_FOR_HINTS = 300, 100


class Sample(NamedTuple):
    """The columns of one role."""

    #: By the kind of field, each of shape (rows, columns).
    arrays: dict[str, NDArray[Any]]
    #: Where there is a value, of the same shape.
    present: Mask
    names: list[str]
    table: Table
    #: How many rows it has, up to its last cell that is not blank.
    length: int
    #: Numbers or text, by the column's name.
    covariates: dict[str, NDArray[Any]]
    lots: NDArray[np.str_] | None


class _Column(NamedTuple):
    field: Field
    table: Table
    position: int
    #: Without open ends and the codes for a missing value.
    numbers: Numbers


@quiet
def read_samples(whole: Table, tables: dict[str, Table]) -> tuple[dict[str, Sample], str | None]:
    """Each role's sample from its rows, and the decimal mark, if any. ``whole`` has the rows before any filter."""
    layout, request = whole.layout, whole.layout.request
    columns = [column for field in request.number_fields for column in _columns(field, tables[field.role])]
    _refuse_shared_columns(columns)
    _refuse_bad_cells(whole, columns)
    covariates = [column for field in request.fields for column in _covariate_columns(field, tables[field.role])]
    numerical = [column for column in covariates if _holds_numbers(column)]
    decimal = _decimal_mark(columns + numerical, request.decimal)
    arrays: dict[str, dict[str, NDArray[Any]]] = {role: {} for role in tables}
    for field in request.number_fields:
        own = [column for column in columns if column.field is field]
        values = [_floats(column.numbers, decimal, request.missing) for column in own]
        arrays[field.role][field.kind] = np.column_stack(values) if len(values) > 1 else values[0][:, None]
        for column, floats in zip(own, values, strict=True) if field.holds_values else ():
            _note_missing_codes(column, floats)
            if isinstance(layout.grid, Sheet):
                _note_shown_bounds(column, layout.grid)
    _note_unused_columns(tables[request.roles[0]])
    samples = {role: _sample(role, tables[role], arrays[role]) for role in tables}
    note_unused_lots({role: (sample.table, sample.arrays) for role, sample in samples.items()})
    for column in covariates:
        is_numerical = any(column is one for one in numerical)
        read = _floats(column.numbers, decimal, request.missing) if is_numerical else _levels(column)
        if is_numerical:
            _note_missing_codes(column, read.astype(float))
        samples[column.field.role].covariates[layout.name(column.position)] = read
    return samples, decimal


def _columns(field: Field, table: Table) -> Iterator[_Column]:
    for position in table.layout.positions_of(field):
        numbers = table.numbers[position]
        if field.kind in _OPEN_ENDS:
            is_open = numbers.has(_OPEN_ENDS[field.kind])
            numbers = Numbers(numbers.values, np.where(is_open, Form.MISSING_WORD, numbers.forms))
        yield _Column(field, table, position, without_codes(numbers, table.layout.request.missing))


def _covariate_columns(field: Field, table: Table) -> Iterator[_Column]:
    missing = table.layout.request.missing
    for position in table.layout.positions_of(field) if field.kind == "covariates" else ():
        yield _Column(
            field, table, position, without_codes(parse_cells(table.labels[position].tolist(), missing), missing)
        )


def _holds_numbers(column: _Column) -> bool:
    """A covariate with any other cell is text, which is doubtful if most of its cells are numbers."""
    is_text = column.numbers.has(Form.NOT_A_NUMBER | Form.BOUND)
    if 0 < is_text.mean() < 0.5:
        name, first = (
            column.table.layout.name(column.position),
            shown(column.table.cell(column.position, int(is_text.argmax()))),
        )
        text = f"{name!r} has {first!r:.60} among numbers, so it is text, and each value is a level of its own."
        remedy = f"If it holds numbers, correct that, or use {option('missing', first[:60])}."
        column.table.note(column.table.rows[is_text], f"{text} {remedy}", is_warning=True)
    return not is_text.any()


def _levels(column: _Column) -> NDArray[np.str_]:
    """With "" for a cell that is blank or stands for a missing value. Others, such as NA and none, may be levels."""
    missing, cells = column.table.layout.request.missing, column.table.labels[column.position].tolist()
    levels = {cell: "" if name_key(cell) in missing else shown(cell) for cell in set(cells)}
    return np.array([levels[cell] for cell in cells], dtype=str)


def _refuse_shared_columns(columns: list[_Column]) -> None:
    """Outside long form, the two roles may share a column of counts or of limits, and nothing else."""
    uses: dict[int, object] = {}
    for index, (field, table, position, _) in enumerate(columns):
        use = index if field.holds_values else field.kind
        if uses.setdefault(position, use) != use and table.layout.request.group is None:
            raise InputError(
                f"The column {table.layout.name(position)!r} is given twice. Give each use its own column."
            )


def refuse_formulas_as_labels(table: Table) -> None:
    for position in table.labels if table.layout.grid.sheet else ():
        if formulas := [cell for cell in table.distinct_labels(position) if _FORMULA.match(str(cell))]:
            raise InputError(f"{table.describe(position, table.first_with(position, formulas))}, {_UNCALCULATED}")


def _refuse_bad_cells(whole: Table, columns: list[_Column]) -> None:
    bad = [(column, np.flatnonzero(column.numbers.has(Form.NOT_A_NUMBER))) for column in columns]
    bad_rows = np.concatenate([column.table.rows[indices] for column, indices in bad])
    if bad_rows.size:
        cells = (
            shown(cell_at(cells, column.position))
            for column, indices in bad
            for _, cells in column.table.cells_of(indices[:100].tolist())
        )
        codes = [*sorted(whole.layout.request.missing), *[cell[:60] for cell in dict.fromkeys(cells)][:5]]
        _refuse(
            columns,
            lambda column: column.numbers.has(Form.NOT_A_NUMBER),
            f"which is not a number. Correct the cell, or if it stands for a missing value use "
            f"{option('missing', *codes)}. To leave out such rows, {whole.rows_option(without=bad_rows)}.",
        )
    _refuse(
        [column for column in columns if column.field.kind != "values"],
        lambda column: column.numbers.has(Form.BOUND),
        "but this column takes plain numbers. Leave an open end empty.",
    )
    measured = [column.numbers for column in columns if not column.field.holds_counts]
    if not all(numbers.has(Form.PERCENT | Form.ABSENT).all() for numbers in measured):
        reason = "but other cells have no percent sign. Write them all one way."
        _refuse(columns, lambda column: column.numbers.has(Form.PERCENT), reason)
    reason = "which is too large for a floating-point number. Correct the cell."
    _refuse(columns, lambda column: np.isinf(column.numbers.values), reason)


def _decimal_mark(columns: list[_Column], given: str | None) -> str | None:
    """The mark that every cell allows. None if no cell has a mark."""
    numbers, delimiter = [column.numbers for column in columns], columns[0].table.layout.grid.delimiter
    if not any(one.has(Form.POINT | Form.COMMA).any() for one in numbers):
        return None
    if decimal := given or proven_mark(numbers) or usual_mark(numbers, delimiter):
        _refuse(
            columns,
            lambda column: needs_mark(column.numbers, _OTHER_MARK[decimal]),
            f"which is not a number with {decimal!r} as the decimal mark. "
            f"Write all the numbers one way, or use {option('decimal', _OTHER_MARK[decimal])}.",
        )
    else:
        _refuse(
            columns,
            lambda column: column.numbers.has(Form.OR_THOUSANDS),
            "whose mark could be a decimal mark or a thousands separator, and no other cell settles it. "
            f"Set the decimal option: {option('decimal', '.')} or {option('decimal', ',')}.",
        )
    return decimal


def _floats(numbers: Numbers, decimal: str | None, missing: Collection[str]) -> Floats:
    if decimal is None:
        return numbers.values
    has_thousands = numbers.has(MARKS[_OTHER_MARK[decimal]])
    if has_thousands.any():
        numbers = Numbers(np.where(has_thousands, np.rint(1000 * numbers.values), numbers.values), numbers.forms)
    return without_codes(numbers, missing).values  # A cell such as 9,999 may turn out to be a code.


def _refuse(columns: list[_Column], is_bad: Callable[[_Column], Mask], reason: str) -> None:
    """Raise at the first bad cell, if there is one."""
    for column in columns:
        table, position = column.table, column.position
        for index in np.flatnonzero(is_bad(column))[:1]:
            is_formula = table.layout.grid.sheet is not None and str(table.cell(position, index)).startswith("=")
            raise InputError(f"{table.describe(position, index)}, {_UNCALCULATED if is_formula else reason}")


def _sample(role: str, table: Table, arrays: dict[str, NDArray[Any]]) -> Sample:
    layout, request = table.layout, table.layout.request.only(role)
    positions = {field.kind: layout.positions_of(field) for field in request.fields}
    value_kinds = [field.kind for field in request.fields if field.holds_values]
    present = np.any([~np.isnan(arrays[kind]) for kind in value_kinds], axis=0)
    for field in request.fields:
        if field.kind == "censored":
            columns = zip(positions["censored"], present.T, strict=True)
            flags = [_read_flags(table, position, has_value, field.yes_is_censored) for position, has_value in columns]
            arrays["censored"] = np.column_stack(flags)
        elif field.kind == "counts":
            for index in np.flatnonzero(np.isnan(arrays["counts"][:, 0]) & present.any(axis=1))[:1]:
                place = table.place(positions["counts"][0], int(index))
                raise InputError(f"{place} has no count beside its value. Write how many units the row stands for.")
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
    lots = lot_labels(table, table.labels[positions["lots"][0]].tolist()) if "lots" in positions else None
    return Sample(arrays, present, names, table, length, {}, lots)


def _with_bounds(arrays: dict[str, NDArray[Any]], table: Table, positions: list[int]) -> dict[str, NDArray[Any]]:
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


def _read_flags(table: Table, position: int, present: Mask, yes_is_censored: bool) -> Mask:
    """Which rows are censored. Where there is no value, there need be no flag."""
    flagged = table.keep(present)
    cells = flagged.distinct_labels(position)
    if gaps := list(filter(is_absent, cells)):
        place = flagged.describe(position, flagged.first_with(position, gaps))
        raise InputError(f"{place}, which is not a flag. Give every value its flag.")
    used: dict[str, list[Cell]] = {}
    for cell in cells:
        used.setdefault(flag_key(cell), []).append(cell)
    if told := table.layout.request.censored_labels:
        censored = _as_told(flagged, position, used, set(map(flag_key, told)))
    else:
        censored = _by_coding(flagged, position, used, yes_is_censored)
    return table.has_label(position, (cell for cell in cells if flag_key(cell) in censored)) & present


def _as_told(table: Table, position: int, used: dict[str, list[Cell]], censored: set[str]) -> set[str]:
    """``used`` has the column's cells by their key, in the order in which they appear."""
    others = [key for key in used if key not in censored]
    if len(others) < 2:
        return censored
    listed = ", ".join(others[:20])
    if len(others) == len(used):
        raise InputError(
            f"{table.describe(position, 0)}, and no row has the censored label {', '.join(sorted(censored))}. "
            f"Choose from: {listed}."
        )
    choices = _label_options(used, others, *sorted(censored))
    text = f"the flags {listed} were all read as failures. If one marks a censored value, use {choices}."
    table.note([table.rows[table.first_with(position, used[others[1]])]], text, is_warning=True)
    return censored


def _label_options(used: dict[str, list[Cell]], keys: Iterable[str], *given: str) -> str:
    return " or ".join(option("censored_label", *given, shown(used[key][0])[:60]) for key in list(keys)[:5])


def _by_coding(table: Table, position: int, used: dict[str, list[Cell]], yes_is_censored: bool) -> set[str]:
    """The keys that mean censored in the one coding that the column has."""
    keys = set(used)
    # F is false or a failure, and C beside S may be "complete".
    is_doubtful = (keys == {"f"} and not yes_is_censored) or (keys > {"c"} and not keys & FAILED)
    if keys in ({"1", "2"}, {"2"}) or (is_doubtful and keys <= FAILED | SURVIVED):
        odd = list(used)[-1]
        reason = f"by itself: {' and '.join(sorted(map(str.upper, keys)))} can mean a failure or a censored value."
    elif keys <= YES | NO:
        _note_reversed_flags(table, position, yes_is_censored)
        return YES if yes_is_censored else NO
    elif keys <= FAILED | SURVIVED:
        return SURVIVED
    else:
        coding = max((YES | NO, FAILED | SURVIVED), key=lambda words: len(keys & words))
        odd = next(key for key in used if key not in coding)
        reason = (
            "like the others. Use 1 and 0, true and false, yes and no, or words such as failure and suspension, "
            "F and S. Otherwise:"
        )
    raise InputError(
        f"{table.describe(position, table.first_with(position, used[odd]))}, which is not a flag {reason} "
        f"Say which label marks a censored value: {_label_options(used, used)}."
    )


def _note_reversed_flags(table: Table, position: int, yes_is_censored: bool) -> None:
    """Warn if the heading says that a 1 means the opposite of what the option does."""
    layout = table.layout
    heading = label_key(cell_at(layout.headings, position))
    means_run_out = bool(RUN_OUT.search(heading))
    means_failure = not means_run_out and bool(_FAILURE_HEADING.fullmatch(heading))
    if means_failure if yes_is_censored else means_run_out:
        role = next(field.role for field in layout.request.fields if position in layout.positions_of(field))
        read_as, other = ("a run-out", "observed") if yes_is_censored else ("a failure", "censored")
        text = f"a 1 under {layout.name(position)!r} was read as {read_as}. If that is the wrong way round, use "
        table.note([int(table.rows[0])], f"{text}{option(f'{role}_{other}', layout.name(position))}.", is_warning=True)


def _note_missing_codes(column: _Column, values: Floats) -> None:
    """Warn of a lowest or highest value such as 99.00 or -999 that stands apart from all the others."""
    ends = (np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf))
    codes = [float(end) for end in ends if _NINES.fullmatch(shown(float(end)))]
    distinct = np.unique(values[np.isfinite(values)]).tolist() if codes else []
    others = [value for value in distinct if not _NINES.fullmatch(shown(value))]
    if len(others) < 2:
        return
    low, high, table = others[0], others[-1], column.table
    if codes := [code for code in codes if max(low - code, code - high) > high - low or code < 0 <= low]:
        remedy = option("missing", *sorted(table.layout.request.missing), *map(shown, codes))
        text = f"{table.layout.name(column.position)!r} has {' and '.join(map(shown, codes))}, read as measured"
        table.note(table.rows[np.isin(values, codes)], f"{text}. If that is a code, use {remedy}.", is_warning=True)


def _note_shown_bounds(column: _Column, sheet: Sheet) -> None:
    table, role = column.table, column.field.role
    shown_so = [number for number, position in sheet.details.shown_as_bounds if position == column.position]
    if shown_so and not any(field.kind in ("censored", "lower") for field in table.layout.request.only(role).fields):
        text = (
            f"a number format shows {table.layout.name(column.position)!r} as a bound, such as 450+, but the cell "
            "holds a plain number, which was read as exact. Type the bound as text, or add a column of flags "
            f"and name it in {option(f'{role}_censored')}."
        )
        table.note(table.rows[np.isin(table.rows, shown_so) & column.numbers.has(Form.TYPED)], text, is_warning=True)


def _note_unused_columns(table: Table) -> None:
    """Warn of a column that seems to hold counts or flags, by its heading and the rows at the table's two ends."""
    layout, request, size = table.layout, table.layout.request, len(table.rows)
    unused = sorted(set(range(min(layout.width, _COLUMNS_SEARCHED_FOR_HINTS))) - set(layout.positions.values()))
    if not unused:
        return
    reach = _ROWS_SEARCHED_FOR_HINTS
    rows = dict(table.cells_of(sorted({*range(min(reach, size)), *range(max(0, size - reach), size)})))
    kinds, role = {field.kind for field in request.fields}, request.roles[0]
    knows_censoring = request.has_design or not kinds.isdisjoint({"censored", "lower", "load"})
    knows_censoring |= any(column.has(Form.ABOVE).any() for column in table.numbers.values())
    preamble = " ".join(
        str(cell) for row in layout.grid.head if row.number < layout.first_row - 1 for cell in row.cells
    )
    for position in unused:
        name, heading = layout.name(position), label_key(cell_at(layout.headings, position))
        selector = name if heading else position + 1
        cells = list({cell_at(cells, position) for cells in rows.values()})
        if heading in _COUNT_HEADINGS and not any(field.holds_counts for field in request.fields):
            text = f"so each row is one unit. If it counts units, use {option('counts', selector)}."
        elif not knows_censoring and (coding := _flag_coding(heading, cells, preamble.lower())):
            choices = " or ".join(option(f"{role}_{one}", selector) for one in coding)
            text = f"so every value was read as exact. If it marks run-outs or censored values, use {choices}."
        else:
            continue
        table.note(
            [layout.header.number if layout.header else int(table.rows[0])], f"{name!r} was not used, {text}", True
        )


def _flag_coding(heading: str, cells: list[Cell], preamble: str) -> list[str]:
    """The options, "censored" or "observed", that a column would suit if it seems to mark run-outs."""
    keys = {flag_key(cell) for cell in cells if not is_absent(cell)}
    if keys <= YES | NO or keys == {"1", "2"}:
        if RUN_OUT.search(heading):
            return ["censored"] if keys & YES else []
        is_hinted = _EVENT_HEADING.search(heading) or (RUN_OUT.search(preamble) and keys == {"0", "1"})
        return ["observed", "censored"] if is_hinted and len(keys) > 1 else []
    is_coded = keys <= FAILED | SURVIVED and keys & FAILED and keys & SURVIVED
    return ["censored"] if is_coded or any(RUN_OUT.search(label_key(cell)) for cell in cells) else []
