"""Read strength and stress from a file as people save it: detect its layout, and then load it with that."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ...data import ROLES, Data
from ...data.data import Origin
from ...data.designs import DesignLike
from ...errors import lists_keywords
from ..source import Source, read_bytes
from .assembly import assemble
from .detection import detect
from .grid import Grid
from .layout import find_layout
from .opening import open_grids
from .request import Request, make_request, parse_where
from .words import Selector
from .workbook import is_workbook

Label = str | float
Columns = Selector | Sequence[Selector] | None
Window = tuple[str | float | None, str | float | None] | None
# The options that decide how a source is split into cells.
_OPENING = ("sheet", "delimiter", "encoding")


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
    own_filter = parse_where("stress_where", stress_where)
    return read_sources(arguments, {"stress": {"where": own_filter, "rows": None}})


def read_sources(arguments: Mapping[str, Any], own: Mapping[str, Mapping[str, Any]] | None = None) -> Data:
    """Return the data for the arguments of ``read``, by name.

    With two sources, each role may have its ``own`` options for the layout. They override the shared ones, except
    that its filters add to theirs.
    """
    request = make_request(arguments)
    if arguments.get("stress_source") is None:
        contents, requests = [read_bytes(arguments["source"])], [request]
        opened = open_grids(contents, [request.words], *map(arguments.get, _OPENING))
    else:
        contents = [read_bytes(arguments[name]) for name in ("source", "stress_source")]
        requests, opened = _open_apart(contents, arguments, {role: (own or {}).get(role, {}) for role in ROLES})
    detections = [detect(grids, one) for grids, one in zip(opened, requests, strict=True)]
    data = assemble(detections, request, arguments.get("paired"), arguments.get("design"))
    of_each = {f"{role}_{name}": value for role, given in (own or {}).items() for name, value in given.items()}
    data.__dict__["_origin"] = _origin(contents, {**arguments, **of_each})
    return data


def _open_apart(
    contents: list[tuple[str, bytes]], shared: Mapping[str, Any], own: Mapping[str, Mapping[str, Any]]
) -> tuple[list[Request], list[list[Grid]]]:
    """Return the request and the grids of the strength's source and of the stress's."""
    filters = parse_where("where", shared.get("where"))
    are_workbooks = [is_workbook(content) for _, content in contents]
    requests, opened = [], []
    for role, source, is_a_workbook in zip(ROLES, contents, are_workbooks, strict=True):
        # Beside a workbook and a text, a shared sheet is the one's, and a shared delimiter or encoding the other's.
        of_the_other = (_OPENING[1:] if is_a_workbook else _OPENING[:1]) if len(set(are_workbooks)) > 1 else ()
        settings = {**shared, **dict.fromkeys(of_the_other), **own[role]}
        settings["where"] = filters | parse_where("where", own[role].get("where"))
        requests.append(make_request(settings).only(role)._replace(is_second_file=role == "stress"))
        opened += open_grids([source], [requests[-1].words], *map(settings.get, _OPENING))
    common = set(filters).difference(*(given.get("where", ()) for given in own.values()))
    return _share_filters(opened, requests, common), opened


def _origin(contents: list[tuple[str, bytes]], arguments: dict[str, object]) -> Origin:
    """Return the record of where data came from: each file's checksum, and the options that were given."""
    files = tuple((os.path.basename(name), hashlib.sha256(content).hexdigest()) for name, content in contents)
    given = {name: value for name, value in arguments.items() if not name.endswith("source")}
    is_empty = (type(None), tuple, list, dict)
    texts = (f"{name}={value!r}" for name, value in given.items() if not isinstance(value, is_empty) or value)
    return Origin(files, ", ".join(texts))


def _share_filters(opened: list[list[Grid]], requests: list[Request], shared: set[Selector]) -> list[Request]:
    """Return the two files' requests, each without the ``shared`` filters whose column only the other has."""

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
