"""The chosen columns as arrays: refuse bad cells, settle the decimal mark, decode flags, and warn of hints."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Collection, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...data.covariates import text_column
from ...data.headings import name_key
from ...errors import input_error
from ...messages import Message, code_of, option, passage
from ...numerics.arrays import first_true, quiet
from .cells import (
    MARKS,
    Floats,
    Form,
    Mask,
    Numbers,
    cell_at,
    needs_mark,
    parse_cells,
    proven_mark,
    shown,
    usual_mark,
    without_codes,
)
from .flags import Arrays, apply_flags, note_written_run_outs
from .hints import note_unused_columns
from .lots import note_unused_lots, read_lots
from .request import Field
from .table import Table
from .words import label_key
from .workbook import Sheet

_OTHER_MARK = {".": ",", ",": "."}
_OPEN_ENDS = dict.fromkeys(["lower", "lower limit"], Form.ENDLESS_BELOW)
_OPEN_ENDS |= dict.fromkeys(["upper", "upper limit"], Form.ENDLESS_ABOVE)
_UNCALCULATED = "a formula that was never calculated. Open the workbook in a spreadsheet and save it."
_FORMULA = re.compile(r"=[^=<>\s]|=$")
_NINES = re.compile(r"-?99+(\.9+)?|-9\.9+|-999\.25")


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
    #: The text of each numerical covariate that spells one number in two ways.
    spellings: dict[str, NDArray[np.object_]]
    lots: NDArray[np.object_] | None


class _Column(NamedTuple):
    field: Field
    table: Table
    position: int
    #: Without open ends and the codes for a missing value.
    numbers: Numbers


class ChosenColumns(NamedTuple):
    """The parsed cells of the chosen columns in the rows of data, before a decimal mark makes numbers of them."""

    #: The rows of data before any filter, and those of each role after it.
    whole: Table
    by_role: dict[str, Table]
    #: Values, ends, counts and limits.
    numbers: list[_Column]
    covariates: list[_Column]
    #: Those of the covariates that hold numbers.
    numerical_covariates: list[_Column]


@quiet
def choose_columns(whole: Table, by_role: dict[str, Table]) -> ChosenColumns:
    """Return the chosen columns of each role's rows, once they are known to have no cell that is plainly bad."""
    request = whole.layout.request
    numbers = [column for field in request.number_fields for column in _columns(field, by_role[field.role])]
    _refuse_shared_columns(numbers)
    _refuse_bad_cells(whole, numbers)
    covariates = [column for field in request.fields for column in _covariate_columns(field, by_role[field.role])]
    return ChosenColumns(whole, by_role, numbers, covariates, list(filter(_holds_numbers, covariates)))


@quiet
def detect_decimal_mark(chosen: ChosenColumns) -> str | None:
    """Return the decimal mark that was given or that the cells show. It is None if they have none, or leave a doubt."""
    layout, numbers = chosen.whole.layout, [column.numbers for column in chosen.numbers + chosen.numerical_covariates]
    if not any(one.has(Form.POINT | Form.COMMA).any() for one in numbers):
        return None
    return layout.request.decimal or proven_mark(numbers) or usual_mark(numbers, layout.grid.delimiter)


@quiet
def read_samples(chosen: ChosenColumns, decimal: str | None) -> dict[str, Sample]:
    """Return each role's sample, with this as the decimal mark."""
    _refuse_other_marks(chosen.numbers + chosen.numerical_covariates, decimal)
    arrays: dict[str, Arrays] = {role: {} for role in chosen.by_role}
    for field in chosen.whole.layout.request.number_fields:
        own = [column for column in chosen.numbers if column.field is field]
        values = [_read_numbers(column, decimal) for column in own]
        arrays[field.role][field.kind] = np.column_stack(values) if len(values) > 1 else values[0][:, None]
    samples = {role: _sample(role, table, arrays[role]) for role, table in chosen.by_role.items()}
    note_unused_columns({role: (sample.table, sample.arrays) for role, sample in samples.items()})
    note_unused_lots({role: (sample.table, sample.arrays) for role, sample in samples.items()})
    for column in chosen.covariates:
        is_numerical = any(column is one for one in chosen.numerical_covariates)
        _add_covariate(samples[column.field.role], column, is_numerical, decimal)
    return samples


def _read_numbers(column: _Column, decimal: str | None) -> Floats:
    """Return a column as floats, with a note on any of a role's values that may not be what it seems."""
    layout = column.table.layout
    floats = _floats(column.numbers, decimal, layout.request.missing)
    if column.field.holds_values:
        _note_missing_codes(column, floats)
        if isinstance(layout.grid, Sheet):
            _note_shown_bounds(column, layout.grid)
    return floats


def _add_covariate(sample: Sample, column: _Column, is_numerical: bool, decimal: str | None) -> None:
    layout = column.table.layout
    name = layout.name(column.position)
    if not is_numerical:
        sample.covariates[name] = _levels(column)
        return
    floats = sample.covariates[name] = _floats(column.numbers, decimal, layout.request.missing)
    _note_missing_codes(column, floats)
    if (spelled := _spellings(column, floats, decimal)) is not None:
        sample.spellings[name] = spelled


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
    """Return whether a covariate has only numbers. If a few cells are text, a warning is noted."""
    is_text = column.numbers.has(Form.NOT_A_NUMBER | Form.BOUND)
    if 0 < is_text.mean() < 0.5:
        name, first = (
            column.table.layout.name(column.position),
            shown(column.table.cell(column.position, int(is_text.argmax()))),
        )
        text = f"{name!r} has {first!r:.60} among numbers, so it is text, and each value is a level of its own."
        remedy = " If it holds numbers, correct that, or use " + option("missing", first[:60]) + "."
        message = Message(text, remedy, code="text_among_numbers", column=name)
        column.table.note(column.table.rows[is_text], message, is_warning=True)
    return not is_text.any()


def _levels(column: _Column) -> NDArray[np.object_]:
    """Return a covariate as text, with "" for a blank or a given missing value. NA and none may be levels."""
    missing, cells = column.table.layout.request.missing, column.table.labels[column.position].tolist()
    levels = {cell: "" if name_key(cell) in missing else shown(cell) for cell in set(cells)}
    return text_column(levels[cell] for cell in cells)


def _spellings(column: _Column, values: Floats, decimal: str | None) -> NDArray[np.object_] | None:
    """Return a numerical covariate as text if it spells one number in two ways, as 1.1 and 1.10, or 7 and 007.

    Those are one value of a number, but two levels of a factor. Only 20 and 20.0 always count as one spelling.
    """
    table, cells = column.table, column.table.labels[column.position].tolist()
    numbers = {cell: value for cell, value in zip(cells, values.tolist(), strict=True) if not math.isnan(value)}
    if len(set(numbers.values())) == len(numbers):
        return None
    zero_decimals = re.compile(rf"{re.escape(decimal or '.')}0*$")
    by_number: dict[float, dict[str, str]] = {}
    levels = {}
    for cell, value in numbers.items():
        key = zero_decimals.sub("", label_key(cell))
        levels[cell] = by_number.setdefault(value, {}).setdefault(key, shown(cell))
    twins = next((list(spelled.values()) for spelled in by_number.values() if len(spelled) > 1), None)
    if twins is None:
        return None
    text = (
        f"{table.layout.name(column.position)!r} has {twins[1]:.60}, and also {twins[0]:.60}. They are one number, "
        "but in a formula's factor() each spelling is a level of its own."
    )
    spelled = text_column(levels.get(cell, "") for cell in cells)
    table.note(table.rows[spelled == twins[1]], text)
    return spelled


def _refuse_shared_columns(columns: list[_Column]) -> None:
    """Refuse a column that is given for two uses.

    Outside long form, the two roles may share a column of counts or of limits, and nothing else.
    """
    uses: dict[int, object] = {}
    for index, (field, table, position, _) in enumerate(columns):
        use = index if field.holds_values else field.kind
        if uses.setdefault(position, use) != use and table.layout.request.group is None:
            raise input_error(
                "column_given_twice",
                f"The column {table.layout.name(position)!r} is given twice. Give each use its own column.",
                column=table.layout.name(position),
            )


def refuse_formulas_as_labels(table: Table) -> None:
    for position in table.labels if table.layout.grid.sheet else ():
        if formulas := [cell for cell in table.distinct_labels(position) if _FORMULA.match(str(cell))]:
            raise input_error(
                "bad_cell", table.describe(position, table.first_with(position, formulas)), f", {_UNCALCULATED}"
            )


def _refuse_bad_cells(whole: Table, columns: list[_Column]) -> None:
    """Refuse text, a misplaced bound, a stray percent sign or an overflow in the chosen columns."""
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
            Message(
                "which is not a number. Correct the cell, or if it stands for a missing value use ",
                option("missing", *codes),
                ". To leave out such rows, ",
                whole.rows_option(without=bad_rows),
                ".",
                code="not_a_number",
            ),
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


def _refuse_other_marks(columns: list[_Column], decimal: str | None) -> None:
    """Refuse a cell that needs the other decimal mark or, if there is no mark, a cell such as 1.200 that needs one."""
    if decimal:
        _refuse(
            columns,
            lambda column: needs_mark(column.numbers, _OTHER_MARK[decimal]),
            Message(
                f"which is not a number with {decimal!r} as the decimal mark. Write all the numbers one way, or use ",
                option("decimal", _OTHER_MARK[decimal]),
                ".",
                code="mixed_decimal_marks",
            ),
        )
    else:
        _refuse(
            columns,
            lambda column: column.numbers.has(Form.OR_THOUSANDS),
            Message(
                "whose mark could be a decimal mark or a thousands separator, and no other cell settles it. ",
                passage("set_option", "Set the decimal option:"),
                " ",
                option("decimal", "."),
                " or ",
                option("decimal", ","),
                ".",
                code="ambiguous_decimal_mark",
            ),
        )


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
        if (bad := is_bad(column)).any():
            index = int(bad.argmax())
            is_formula = table.layout.grid.sheet is not None and str(table.cell(position, index)).startswith("=")
            cause = _UNCALCULATED if is_formula else reason
            raise input_error(code_of(cause) or "bad_cell", table.describe(position, index), ", ", cause)


def _sample(role: str, table: Table, arrays: dict[str, NDArray[Any]]) -> Sample:
    """Return one role's sample from its arrays of numbers, with its flags, bounds and lots applied."""
    layout, request = table.layout, table.layout.request.only(role)
    positions = {field.kind: layout.positions_of(field) for field in request.fields}
    value_kinds = [field.kind for field in request.fields if field.holds_values]
    present = np.any([~np.isnan(arrays[kind]) for kind in value_kinds], axis=0)
    if "counts" in arrays and (uncounted := np.isnan(arrays["counts"][:, 0]) & present.any(axis=1)).any():
        place = table.place(positions["counts"][0], int(uncounted.argmax()))
        raise input_error("no_count", place, " has no count beside its value. Write how many units the row stands for.")
    if "upper" in arrays:
        _refuse_codes_for_open_ends(table, arrays, positions["upper"])
    if "censored" in positions:
        arrays = apply_flags(table, request, arrays, present)
    elif "values" in arrays:
        note_written_run_outs(table, role, positions["values"], arrays)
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
    lots = read_lots(table, positions["lots"]) if "lots" in positions else None
    return Sample(arrays, present, names, table, length, {}, {}, lots)


def _refuse_codes_for_open_ends(table: Table, arrays: dict[str, NDArray[Any]], positions: list[int]) -> None:
    """Refuse an upper end such as -1 or 0 that lies below its lower end. Other programs write an open end so."""
    is_code = (arrays["upper"] < arrays["lower"]) & (arrays["upper"] <= 0) & (arrays["lower"] >= 0)
    if is_code.any():
        index, column = np.argwhere(is_code)[0]
        codes = [*sorted(table.layout.request.missing), shown(float(arrays["upper"][index, column]))]
        raise input_error(
            "code_for_open_end",
            table.describe(positions[column], index),
            ", which is below the lower end. If it stands for an open end, leave the cell empty, or use ",
            option("missing", *codes),
            ".",
        )


def _with_bounds(arrays: dict[str, NDArray[Any]], table: Table, positions: list[int]) -> dict[str, NDArray[Any]]:
    """Return the arrays with intervals in place of values, if any cell is a bound such as 500+ or <0.2."""
    forms = np.column_stack([table.numbers[position].forms for position in positions])
    if not np.any(forms & Form.BOUND):
        return arrays
    values, flags = arrays.pop("values"), arrays.pop("censored", None)
    above, below = (forms & Form.ABOVE) > 0, (forms & Form.BELOW) > 0
    if flags is not None:
        if (contradicts := (above & ~flags) | (below & flags)).any():
            index, column = first_true(contradicts)
            raise input_error(
                "flag_contradicts_value",
                table.place(positions[column], index),
                " is written as a bound that its flag contradicts: a flag says that the value is above the "
                "number. Correct one of them, or leave out the flags.",
            )
        above = flags
    return arrays | {"lower": np.where(below, np.nan, values), "upper": np.where(above, np.nan, values)}


def _name(*headings: str) -> str:
    """Return a variable's name: its column's heading, or the words that its lower and upper columns start with."""
    if len(headings) == 1:
        return headings[0]
    words = zip(*(re.split(r"[\s_.(-]+", heading) for heading in headings), strict=False)
    common = [first for first, _ in itertools.takewhile(lambda both: both[0] == both[1], words)]
    return " ".join(common) or " to ".join(headings)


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
        advice = Message(
            f"{text}. If that is a code, use ",
            remedy,
            ".",
            code="likely_missing_code",
            column=table.layout.name(column.position),
        )
        table.note(table.rows[np.isin(values, codes)], advice, is_warning=True)


def _note_shown_bounds(column: _Column, sheet: Sheet) -> None:
    """Warn of the plain numbers that a workbook's formats show as bounds."""
    table, role = column.table, column.field.role
    if any(field.kind in ("censored", "lower") for field in table.layout.request.only(role).fields):
        return
    rules = [rule for rule in sheet.details.bound_formats if rule.area.has_column(column.position)]
    is_shown = {True: np.zeros(table.rows.size, dtype=bool), False: np.zeros(table.rows.size, dtype=bool)}
    for rule in rules:
        rows = slice(*table.rows.searchsorted([rule.area.first_row, rule.area.last_row + 1]))
        is_shown[rule.is_certain][rows] |= rule.applies(column.numbers.values[rows])
    for verb, is_chosen in {"shows": is_shown[True], "may show": is_shown[False] & ~is_shown[True]}.items():
        text = Message(
            f"a number format {verb} {table.layout.name(column.position)!r} as a bound, such as 450+, but the "
            "cell holds a plain number, which was read as exact. Type the bound as text, or add a column of "
            "flags and name it in ",
            option(f"{role}_censored"),
            ".",
            code="bound_in_format",
            column=table.layout.name(column.position),
        )
        table.note(table.rows[is_chosen & column.numbers.has(Form.TYPED)], text, is_warning=True)
