"""Columns of flags: which mark means a run-out, a note that says so, and a warning if that seems reversed."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...errors import input_error
from ...messages import Message, joined, option
from .cells import Cell, Floats, Form, Mask, cell_at, is_absent, is_blank, shown
from .request import Field, Request
from .table import Note, Table
from .words import FAILED, FAILED_BEFORE, FAILED_BETWEEN, NO, RUN_OUT, SURVIVED, YES, flag_key, label_key

#: A role's columns by the kind of field, each of shape (rows, columns).
Arrays: TypeAlias = dict[str, NDArray[Any]]
#: A column's distinct cells by their key, in the order in which they appear. The key of a blank is "".
_Marks: TypeAlias = dict[str, list[Cell]]

_FAILURE_HEADING = re.compile(r"(\w+[ _])?(?<!no[ _])(?<!non[ _])(event|failed|failure|observed|broken?)\??")
_MOST_MARKS_SHOWN = 5


def apply_flags(table: Table, request: Request, arrays: Arrays, present: Mask) -> Arrays:
    """Return a role's arrays with its flags: as "censored" beside values, and as open ends beside intervals.

    The ``request`` is that of the role alone, and ``present`` says where it has a value.
    """
    (field,) = (field for field in request.fields if field.kind == "censored")
    positions, has_ends = table.layout.positions_of(field), "lower" in arrays
    values = arrays["lower" if has_ends else "values"]
    counts = _counts(table, arrays)
    columns = []
    for index, position in enumerate(positions):
        has_value = present[:, index]
        flagged = table.keep(has_value)
        marks = _marks(flagged, position)
        censored = _run_out_keys(flagged, position, marks, field, has_ends)
        is_run_out = table.has_label(position, _cells(marks, censored)) & has_value
        columns.append(is_run_out)
        _note_marks(flagged, position, field.role, marks, censored, is_run_out[has_value], counts[has_value])
        if not has_ends:  # Beside intervals, a reversed flag contradicts the ends.
            shows = _likely_run_outs(values[has_value, index], is_run_out[has_value], counts[has_value])
            _note_reversed_flags(flagged, position, marks, censored, field, shows)
    if has_ends:
        return arrays | _flagged_ends(table, positions, arrays, np.column_stack(columns), present)
    return arrays | {"censored": np.column_stack(columns)}


def note_written_run_outs(table: Table, role: str, positions: list[int], arrays: Arrays) -> None:
    """Record how many values of each column are written as run-outs, as 500+ is."""
    for position in positions:
        is_run_out = table.numbers[position].has(Form.ABOVE)
        if is_run_out.any():
            example = shown(table.cell(position, int(is_run_out.argmax())))
            text = Message(
                f"In {table.layout.name(position)!r}, a {role} such as {example!r:.60} was read as a run-out: "
                f"{_share(is_run_out, _counts(table, arrays) * ~table.numbers[position].has(Form.NO_VALUE))}.",
                code="run_outs",
            )
            table.notes.append(Note(text))


def _counts(table: Table, arrays: Arrays) -> Floats:
    return np.nan_to_num(arrays["counts"][:, 0]) if "counts" in arrays else np.ones(table.rows.size)


def _share(is_run_out: Mask, counts: Floats) -> str:
    run_outs = counts[is_run_out].sum()
    return f"{run_outs:,.0f} run-out{'' if run_outs == 1 else 's'} of {counts.sum():,.0f}"


def _marks(table: Table, position: int) -> _Marks:
    marks: _Marks = {}
    for cell in table.distinct_labels(position):
        marks.setdefault("" if is_blank(cell) else flag_key(cell), []).append(cell)
    return marks


def _cells(marks: _Marks, keys: Iterable[str]) -> list[Cell]:
    return [cell for key in keys for cell in marks.get(key, ())]


def _note_marks(
    table: Table, position: int, role: str, marks: _Marks, censored: set[str], is_run_out: Mask, counts: Floats
) -> None:
    """Record which marks were read as run-outs and which as failures, with the number of run-outs."""

    def listed(keys: list[str]) -> str:
        words = [f"{shown(marks[key][0])!r:.60}" if key else "a blank" for key in keys[:_MOST_MARKS_SHOWN]]
        return " or ".join(words) or "no mark"

    run_outs, failures = [key for key in marks if key in censored], [key for key in marks if key not in censored]
    text = Message(
        f"In {table.layout.name(position)!r}, which flags the {role}, {listed(run_outs)} was read as a run-out, "
        f"and {listed(failures)} as a failure: {_share(is_run_out, counts)}.",
        code="run_outs",
    )
    table.notes.append(Note(text))


def _run_out_keys(table: Table, position: int, marks: _Marks, field: Field, has_ends: bool) -> set[str]:
    """Return the keys of the marks that mean a run-out. The table has only the rows that have a value."""
    told = set(map(flag_key, table.layout.request.censored_labels))
    written = [key for key in marks if key]
    # Where only the run-outs are marked, a blank is a failure. Beside any other mark, it is a flag that was forgotten.
    if told:
        marks_only_run_outs = told.issuperset(written)
    else:
        marks_only_run_outs = bool(written) and all(_says_run_out(marks[key][0]) for key in written)
    gaps = [
        cell
        for key, cells in marks.items()
        for cell in cells
        if is_absent(cell) and key not in told and (key or not marks_only_run_outs)
    ]
    if gaps:
        message = table.describe(position, table.first_with(position, gaps))
        message += ", which is not a flag. Give every value its flag."
        raise input_error("missing_flag", message, _advice_on_blanks(marks, written) if is_blank(gaps[0]) else "")
    if told:
        return _as_told(table, position, marks, told)
    if "" in marks:
        return set(written)
    return _by_coding(table, position, marks, field.yes_is_censored, has_ends)


def _advice_on_blanks(marks: _Marks, written: list[str]) -> str:
    """Return what to do about blank flags beside the marks that are written."""
    if not written:
        return ""
    if len(written) > 1:
        others = ", ".join(f"{shown(marks[key][0])!r:.60}" for key in written[:_MOST_MARKS_SHOWN])
        return f" A blank is a failure only if every other cell marks a run-out, and they are {others}."
    if written[0] in FAILED:
        return " If a blank is a run-out, write run-out in those cells."
    return Message(" If only the run-outs are marked, use ", _label_options(marks, written), ".")


def _says_run_out(cell: Cell) -> bool:
    return flag_key(cell) in SURVIVED or RUN_OUT.fullmatch(label_key(cell)) is not None


def _as_told(table: Table, position: int, marks: _Marks, censored: set[str]) -> set[str]:
    """Return the caller's keys, with an error or a warning if several others would all be failures."""
    if mistaken := [key for key in marks if key in censored and key in FAILED]:
        text = Message(
            f"{shown(marks[mistaken[0]][0])!r:.60} reads as a failure, but ",
            option("censored_label"),
            " makes it the mark of a run-out. Check that the flags are not reversed.",
            code="failure_word_as_run_out",
        )
        table.note([table.rows[table.first_with(position, marks[mistaken[0]])]], text, is_warning=True)
    others = [key for key in marks if key not in censored]
    if len(others) < 2:
        return censored
    listed = ", ".join(others[:20])
    if len(others) == len(marks):
        raise input_error(
            "unknown_flag",
            table.describe(position, 0),
            f", and no row has the censored label {', '.join(sorted(censored))}. Choose from: {listed}.",
            field="censored_label",
        )
    choices = _label_options(marks, others, *sorted(censored))
    text = Message(
        f"the flags {listed} were all read as failures. If one marks a censored value, use ",
        choices,
        ".",
        code="several_failure_flags",
    )
    table.note([table.rows[table.first_with(position, marks[others[1]])]], text, is_warning=True)
    return censored


def _label_options(marks: _Marks, keys: Iterable[str], *given: str) -> str:
    labels = (shown(marks[key][0])[:60] for key in list(keys)[:_MOST_MARKS_SHOWN])
    return joined(" or ", (option("censored_label", *given, label) for label in labels))


def _by_coding(table: Table, position: int, marks: _Marks, yes_is_censored: bool, has_ends: bool) -> set[str]:
    """Return the keys that mean a run-out in the one coding that the column has."""
    keys = set(marks)
    failed = FAILED | FAILED_BEFORE | FAILED_BETWEEN if has_ends else FAILED
    # F is false or a failure, and C beside S may be "complete".
    is_doubtful = (keys == {"f"} and not yes_is_censored) or (keys > {"c"} and not keys & failed)
    if keys in ({"1", "2"}, {"2"}) or (is_doubtful and keys <= failed | SURVIVED):
        odd = list(marks)[-1]
        reason = f"by itself: {' and '.join(sorted(map(str.upper, keys)))} can mean a failure or a censored value."
    elif keys <= YES | NO:
        return YES if yes_is_censored else NO
    elif keys <= failed | SURVIVED:
        return SURVIVED
    else:
        coding = max((YES | NO, failed | SURVIVED), key=lambda words: len(keys & words))
        odd = next(key for key in marks if key not in coding)
        reason = (
            "like the others. Use 1 and 0, true and false, yes and no, or words such as failure and suspension, "
            "F and S. Otherwise:"
        )
    raise input_error(
        "ambiguous_flags",
        table.describe(position, table.first_with(position, marks[odd])),
        f", which is not a flag {reason} Say which label marks a censored value: ",
        _label_options(marks, marks),
        ".",
    )


def _flagged_ends(table: Table, positions: list[int], arrays: Arrays, is_run_out: Mask, present: Mask) -> Arrays:
    """Return the ends of intervals as their flags make them. A table may write a survivor's last time as both ends."""
    lower, upper = arrays["lower"], arrays["upper"]
    is_one_time, is_open = lower == upper, np.isnan(upper)
    contradictions = {
        "which was read as a run-out, but the row's two ends differ. A run-out has its last value as the lower end, "
        "and the same or nothing as the upper": is_run_out & ~(is_one_time | is_open),
        "which was read as a failure, but the row has no upper end": present & ~is_run_out & is_open,
    }
    for reason, is_bad in contradictions.items():
        if is_bad.any():
            index, column = np.argwhere(is_bad)[0]
            raise input_error(
                "flag_contradicts_value",
                table.describe(positions[column], index),
                f", {reason}. Correct the row, or say which flag marks a run-out with ",
                option("censored_label"),
                ".",
            )
    is_before = np.column_stack([table.has_label(at, _cells(_marks(table, at), FAILED_BEFORE)) for at in positions])
    return {
        "lower": np.where(is_before & is_one_time & ~is_run_out, np.nan, lower),
        "upper": np.where(is_run_out, np.nan, upper),
    }


def _likely_run_outs(values: Floats, is_run_out: Mask, counts: Floats) -> str | None:
    """Return which rows look like run-outs by their values: "as read", "the others", or None if neither do."""
    for answer, rows in {"as read": is_run_out, "the others": ~is_run_out}.items():
        stopped, failed = rows & (counts > 0), ~rows & (counts > 0)
        if _look_stopped(values[stopped], counts[stopped], values[failed], counts[failed]):
            return answer
    return None


def _look_stopped(values: Floats, counts: Floats, others: Floats, other_counts: Floats) -> bool:
    """Return whether some values look like the limits at which tests were stopped, beside others that are scattered.

    Such values include the highest, and either lie above all the others or are piled on a few numbers.
    """
    limits, scattered = np.unique(values).size, np.unique(others).size
    if not limits or scattered < 3 or values.max() < others.max() or scattered < 1.5 * limits:
        return False
    is_piled = counts.sum() / limits >= max(2, 1.5 * other_counts.sum() / scattered)
    return bool(is_piled or values.min() >= others.max())


def _note_reversed_flags(
    table: Table, position: int, marks: _Marks, censored: set[str], field: Field, likely_run_outs: str | None
) -> None:
    """Warn if the values, or else the heading, say that a code such as 1 means the opposite of how it was read."""
    layout, name = table.layout, table.layout.name(position)
    if layout.request.censored_labels:
        failures = [key for key in marks if key not in censored]
        if likely_run_outs != "the others" or len(failures) != 1 or failures[0] in {"", *FAILED}:
            return
        reading = f"{shown(marks[failures[0]][0]):.60} under {name!r} was read as a failure"
        remedy = _label_options(marks, failures)
    elif marks.keys() <= YES | NO:
        heading = label_key(cell_at(layout.headings, position))
        means_run_out = bool(RUN_OUT.search(heading))
        means_failure = not means_run_out and bool(_FAILURE_HEADING.fullmatch(heading))
        is_against_heading = means_failure if field.yes_is_censored else means_run_out
        if likely_run_outs == "as read" or not (likely_run_outs or is_against_heading):
            return
        read_as, other = ("a run-out", "observed") if field.yes_is_censored else ("a failure", "censored")
        reading, remedy = f"a 1 under {name!r} was read as {read_as}", option(f"{field.role}_{other}", name)
    else:
        return  # Words such as Failure and Suspension say what they mean.
    if likely_run_outs:
        reading += ", but the flags seem reversed: the failures sit at the highest or a few values, as run-outs do"
    text = Message(f"{reading}. If that is the wrong way round, use ", remedy, ".", code="reversed_flags", column=name)
    table.note([int(table.rows[0])], text, is_warning=True)
