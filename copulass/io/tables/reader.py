"""Read strength and stress from a file as people save it. This is the pipeline; each stage is a folder."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...data import ROLES, Data
from ...data.designs import DesignLike
from ...errors import InputError, lists_keywords
from .assemble import assemble
from .collect import collect_table
from .delimited import Text
from .grid import tidiness
from .layout import Layout, check_distinct
from .names import Selector
from .request import Request, RoleOptions, make_request
from .rivals import find_layouts
from .samples import Reading, convert
from .selection import select_rows
from .sift import refuse_formulas_as_labels, with_merges, without_remarks, without_units
from .sources import Source, split_sources
from .summaries.judge import without_summaries
from .table import UnevenRow
from .widths import check_widths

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
    strength_censored, stress_censored : str or int, optional
        A flag column in which 1 marks a right-censored value.
    strength_observed, stress_observed : str or int, optional
        A flag column in the other coding, where 0 marks a right-censored value.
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
    """
    request = make_request(
        RoleOptions(
            "strength",
            strength,
            strength_lower,
            strength_upper,
            strength_censored,
            strength_observed,
            strength_counts,
            strength_truncation,
        ),
        RoleOptions(
            "stress",
            stress,
            stress_lower,
            stress_upper,
            stress_censored,
            stress_observed,
            stress_counts,
            stress_truncation,
        ),
        trials={"load": load, "tested": tested, "failed": failed},
        counts=counts,
        censored_label=censored_label,
        group=group,
        value=value,
        where=where,
        header=header,
        decimal=decimal,
        missing=missing,
        has_second_file=stress_source is not None,
    )
    sources, parts = [source], [request]
    if stress_source is not None:
        sources, parts = [source, stress_source], [request.only(role) for role in ROLES]

    grids_of_sources = split_sources(sources, [part.words for part in parts], sheet, delimiter, encoding)
    readings = []
    for grids, part in zip(grids_of_sources, parts, strict=True):
        layouts = find_layouts(grids, part)
        outcomes = [(layout, _read_layout(layout, part)) for layout in layouts]
        readings.append(agreed_reading(outcomes))
    return assemble(readings, request, paired, design)


def _read_layout(layout: Layout, request: Request) -> Reading | InputError:
    """One way to read a source. Its error is kept, since another layout may be the true one."""
    try:
        check_distinct(layout, request)
        table = collect_table(layout, request)
        table = without_units(table)
        table = without_remarks(table)
        table = without_summaries(table, request)
        check_widths(table)
        table = with_merges(table)
        refuse_formulas_as_labels(table)
        tables = select_rows(table, request)
        return convert(tables, request)
    except InputError as error:
        return error


def agreed_reading(outcomes: list[tuple[Layout, Reading | InputError]]) -> Reading:
    """The reading that they all give. One that fails on a bad cell may still be the true one, so it stays a rival."""
    rivals = [(layout, result) for layout, result in outcomes if not _is_ruled_out(layout, result)] or outcomes
    successes = [(layout, result) for layout, result in rivals if not isinstance(result, InputError)]
    first, reading = successes[0] if successes else max(rivals, key=lambda rival: tidiness(rival[0].grid))
    if isinstance(reading, InputError):
        raise reading
    for layout, result in rivals:
        if isinstance(result, InputError) or not _has_same_numbers(result, reading):
            ways = " or by ".join(grid.parted_by for grid in (first.grid, layout.grid) if isinstance(grid, Text))
            raise InputError(
                f"The columns of {layout.grid.name} could be parted by {ways}, which give different numbers. Set the "
                "delimiter option: a character, 'space', 'aligned' (two or more spaces), or 'tab' for one column."
            )
    return reading


def _has_same_numbers(one: Reading, other: Reading) -> bool:
    return all(
        np.array_equal(array, other.samples[role].arrays.get(kind, []), equal_nan=True)
        for role, sample in one.samples.items()
        for kind, array in sample.arrays.items()
    )


def _is_ruled_out(layout: Layout, result: Reading | InputError) -> bool:
    """Spaces and commas occur inside cells too, so rows of uneven width show that they are no delimiter."""
    return isinstance(result, UnevenRow) and (layout.grid.is_spaced or layout.grid.delimiter == ",")
