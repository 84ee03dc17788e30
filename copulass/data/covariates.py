"""The conditions under which each row was measured: named columns of numbers, or of text."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..errors import DataWarning, input_error, warn
from ..messages import Message, keyword, named
from ..numerics.arrays import Array

if TYPE_CHECKING:
    from pandas import DataFrame

CovariatesLike: TypeAlias = "Mapping[str, ArrayLike] | DataFrame"
#: By name: floats with NaN for a missing one, or text with "" for a missing one. Text is an array of Python strings,
#: because numpy's own strings would all take the room of the longest.
Covariates: TypeAlias = Mapping[str, Array]
_NUMBER = numbers.Real | np.bool | Decimal


def column_names(given: Any) -> Any:
    """Return the names of the columns of a dict or of any library's table, or None if it is neither."""
    if isinstance(given, Mapping):
        return list(given)
    return getattr(given, "column_names", getattr(given, "columns", None))


def as_covariates(label: str, given: Any, length: int | None = None) -> dict[str, Array]:
    """Return checked columns by name.

    With a ``length``, every column must have it. Without one, a single value stands for every row.
    """
    names = column_names(given)
    if names is None:
        raise input_error(
            "bad_covariates", named(label), ' must be a DataFrame or a dict of columns, such as {"temp": [20, 20, 80]}.'
        )
    if len({str(name) for name in names}) < len(names):
        raise input_error("bad_covariates", named(label), " has two columns of one name. Rename one of them.")
    columns = {str(name): as_column(f"The covariate {str(name)!r}", given[name]) for name in names}
    rows = max((column.size for column in columns.values()), default=1) if length is None else length
    for name, column in columns.items():
        if column.shape != (rows,) and (column.ndim or length is not None):
            raise input_error(
                "bad_shape",
                f"The covariate {name!r} has shape {column.shape}, but there are {rows:,} rows. Give one value a row.",
                for_unpaired(label),
                field=label,
                column=name,
            )
    return {name: np.broadcast_to(column, rows) for name, column in columns.items()}


def for_unpaired(label: str) -> str:
    """Return the advice that ends an error in an argument that is for both samples."""
    if label in ("covariates", "lots"):
        return Message(
            " Unpaired samples take ", keyword(f"strength_{label}"), " and ", keyword(f"stress_{label}"), "."
        )
    return ""


def as_column(label: str, given: Any, is_text: bool = False) -> Array:
    """Return numbers if every value is one, and otherwise text. A pandas category is text, whatever its levels are."""
    is_text |= _is_meant_as_text(given)
    is_plain = isinstance(given, np.ndarray) and given.dtype.kind in "biufU" and not np.ma.is_masked(given)
    column = np.asarray(given if is_plain else _as_objects(given))
    if column.ndim > 1:
        raise input_error("bad_shape", named(label), f" has shape {column.shape}. Give one value a row.")
    if column.dtype.kind == "O" and not is_text:
        is_text = not all(cell is None or isinstance(cell, _NUMBER) for cell in column.flat)
    return as_text(column) if is_text else column.astype(float)


def _is_meant_as_text(given: Any) -> bool:
    is_string_array = isinstance(given, np.ndarray) and given.dtype.kind == "U"
    return is_string_array or str(getattr(given, "dtype", "")) == "category"


def _as_objects(given: Any) -> Array:
    """Return a column from any library as an array, with None for each kind of null."""
    if hasattr(given, "iloc"):
        return given.to_numpy() if given.dtype in (float, int) else given.astype(object).where(given.notna(), None)
    if np.ma.is_masked(given):
        given = given.tolist()
    cells = np.array(given.to_pylist() if hasattr(given, "to_pylist") else given, dtype=object)
    pandas = sys.modules.get("pandas")  # It is slow to import, and whoever has its nulls has done so.
    if pandas:
        cells[pandas.isna(cells)] = None
    return cells


def reads_as_number(text: str) -> bool:
    return text.lstrip("+-").replace(".", "", 1).isdigit()


def warn_of_stray_text(given: Any, columns: Covariates) -> None:
    """Warn where a few words, such as one mistyped number, have made a factor of a column of numbers.

    The ``columns`` are what ``as_covariates`` made of the ``given`` table.
    """
    for name in column_names(given):
        column = columns[str(name)]
        if not holds_text(column) or _is_meant_as_text(given[name]):
            continue
        levels, codes = levels_and_codes(column)
        is_word = np.array([level != "" and not reads_as_number(level) for level in levels.tolist()], dtype=bool)
        if is_word.any() and is_word[codes].mean() < 0.5:
            warn(
                Message(
                    f"The covariate {str(name)!r} has {levels[is_word][0]!r:.60} among numbers, so it is text, and "
                    "each value is a level of its own. If it holds numbers, correct that.",
                    code="text_among_numbers",
                    field="covariates",
                    column=str(name),
                ),
                DataWarning,
            )


def holds_text(column: Array) -> bool:
    return column.dtype.kind == "O"


def text_column(texts: Iterable[str]) -> Array:
    """Return a column of text in which equal strings are one object, so that a long label is stored once."""
    distinct: dict[str, str] = {}
    return np.array([distinct.setdefault(text, text) for text in texts], dtype=object)


def as_text(column: Array) -> Array:
    """Return any column as text. A whole number is written without a point, so that 3 and 3.0 are one level."""
    return text_column(map(_level, column.ravel().tolist())).reshape(column.shape)


def _level(cell: object) -> str:
    if isinstance(cell, float):
        return "" if np.isnan(cell) else repr(float(cell)).removesuffix(".0")
    return "" if cell is None else str(cell).strip()


def levels_and_codes(column: Array) -> tuple[Array, Array]:
    """Return a column's distinct values in sorted order, and the index of each row's value among them."""
    if not holds_text(column):
        return np.unique(column, return_inverse=True)
    # Hashing the rows is many times quicker than sorting Python's strings.
    cells = column.tolist()
    codes = {level: code for code, level in enumerate(sorted(set(cells)))}
    return text_column(codes), np.fromiter(map(codes.__getitem__, cells), np.intp, len(cells))


def distinct_rows(columns: Covariates) -> tuple[Array, Array]:
    """Return the index of the first of each set of equal rows, and the number of the set that each row is in."""
    group: Array = np.zeros(1, dtype=np.intp)
    for column in columns.values():
        levels, codes = levels_and_codes(column)
        _, first, group = np.unique(group * levels.size + codes, return_index=True, return_inverse=True)
    return first, group


def is_missing(column: Array) -> Array:
    """Return which rows have empty text, or a number that is not finite."""
    return column == "" if holds_text(column) else ~np.isfinite(column)
