"""Read strength and stress from a file as people save it. The steps are called in order at the end."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence

from ...data import ROLES, Data
from ...data.designs import DesignLike
from ...data.origin import Origin
from ...errors import InputError, lists_keywords
from ..source import read_bytes
from .assemble import assemble
from .collect import collect_table
from .delimited import Text
from .grid import Grid
from .layout import Layout, check_distinct, sheet_layout
from .names import Selector
from .request import Request, make_request
from .rivals import text_layouts
from .samples import Reading, read_samples
from .selection import select_rows
from .sift import refuse_formulas_as_labels, with_merges, without_remarks, without_units
from .sources import Source, open_sources
from .summaries.judge import without_summaries
from .widths import UnevenRow, WidthCheck

Label = str | float
Columns = Selector | Sequence[Selector] | None
Window = tuple[str | float | None, str | float | None] | None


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
    sheet: str | int | None = None,
    header: int | bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: Label | Iterable[Label] = (),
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
    sheet : str or int, optional
    header : int or False, optional
        The number of the header's row, or False for none.
    delimiter, decimal, encoding : str, optional
    missing : list, optional
        More spellings of a missing value, such as -999.

    Returns
    -------
    Data
        Its ``notes`` record the layout that was found, and every row that was left out.

    Raises
    ------
    InputError
        If no reading accounts for the whole file, or two readings do and differ.

    Warns
    -----
    DataWarning
        If a row with numbers in the chosen columns is left out, or the pairing is a guess.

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
    sources, parts = [source], [request]
    if stress_source is not None:
        sources, parts = [source, stress_source], [request.only(role) for role in ROLES]

    contents = [read_bytes(one) for one in sources]
    opened = open_sources(contents, [part.words for part in parts], sheet, delimiter, encoding)
    readings = [_read_source(grids, part) for grids, part in zip(opened, parts, strict=True)]
    data = assemble(readings, request, paired, design)
    data.__dict__["_origin"] = _origin(contents, arguments)
    return data


def _origin(contents: list[tuple[str, bytes]], arguments: dict[str, object]) -> Origin:
    files = tuple((os.path.basename(name), hashlib.sha256(content).hexdigest()) for name, content in contents)
    given = {name: value for name, value in arguments.items() if not name.endswith("source")}
    is_empty = (type(None), tuple, list, dict)
    shown = (f"{name}={value!r}" for name, value in given.items() if not isinstance(value, is_empty) or value)
    return Origin(files, ", ".join(shown))


def _read_source(grids: list[Grid], request: Request) -> Reading:
    if any(isinstance(grid, Text) for grid in grids):
        return _agreed_reading(text_layouts(grids, request))
    return _read_layout(sheet_layout(grids, request))


def _read_layout(layout: Layout) -> Reading:
    """The steps only take notes, and never warn, so a layout that is rejected leaves no trace."""
    check_distinct(layout)
    widths = WidthCheck(layout)
    table = collect_table(layout, widths)
    table = without_units(table)
    table = without_remarks(table)
    table = without_summaries(table)
    widths.settle(table)  # Only now, since a footer may have any width.
    if layout.grid.sheet is not None:
        table = with_merges(table)
        refuse_formulas_as_labels(table)
    return read_samples(select_rows(table))


def _agreed_reading(layouts: list[Layout]) -> Reading:
    """The reading that every layout of a text gives. One set of numbers is never preferred to another."""
    outcomes: dict[Grid, Reading | InputError] = {}
    for layout in layouts:
        try:
            outcomes[layout.grid] = _read_layout(layout)
        except InputError as error:
            outcomes[layout.grid] = error
    # A delimiter that fails on a bad cell may still be the true one, so it stays a rival.
    rivals = {grid: outcome for grid, outcome in outcomes.items() if not _rules_out(outcome, grid)} or outcomes
    best = next((grid for grid in rivals if isinstance(rivals[grid], Reading)), None)
    best = best or max(rivals, key=lambda grid: grid.tidiness)
    reading = rivals[best]
    if isinstance(reading, InputError):
        raise reading
    for grid, outcome in rivals.items():
        if isinstance(outcome, InputError) or not outcome.has_numbers_of(reading):
            raise InputError(
                f"The columns of {grid.name} could be parted by {best.parted_by} or by {grid.parted_by}, which give "
                "different numbers. Set the delimiter option: a character, 'space', 'aligned' (two or more spaces), "
                "or 'tab' for one column."
            )
    return reading


def _rules_out(outcome: Reading | InputError, grid: Grid) -> bool:
    """Spaces and commas occur inside cells too, so rows of uneven width show that they are no delimiter."""
    return isinstance(outcome, UnevenRow) and (grid.is_spaced or grid.delimiter == ",")
