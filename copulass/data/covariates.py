"""The conditions under which each row was measured: named columns of numbers, or of text."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..numerics.arrays import Array, unmasked

if TYPE_CHECKING:
    from pandas import DataFrame

CovariatesLike: TypeAlias = "Mapping[str, ArrayLike] | DataFrame"
#: By name: floats with NaN for a missing one, or text with "" for a missing one.
Covariates: TypeAlias = Mapping[str, Array]


def as_covariates(label: str, given: Any, length: int | None = None) -> dict[str, Array]:
    """With a ``length``, every column must have it. Without one, a single value stands for every row."""
    names = (
        list(given) if isinstance(given, Mapping) else getattr(given, "column_names", getattr(given, "columns", None))
    )
    if names is None:
        raise InputError(f'{label} must be a DataFrame or a dict of columns, such as {{"temp": [20, 20, 80]}}.')
    if len({str(name) for name in names}) < len(names):
        raise InputError(f"{label} has two columns of one name. Rename one of them.")
    columns = {str(name): as_column(f"The covariate {str(name)!r}", given[name]) for name in names}
    rows = max((column.size for column in columns.values()), default=1) if length is None else length
    for name, column in columns.items():
        if column.shape != (rows,) and (column.ndim or length is not None):
            raise InputError(
                f"The covariate {name!r} has shape {column.shape}, but there are {rows:,} rows. Give one value a row."
            )
    return {name: np.broadcast_to(column, rows) for name, column in columns.items()}


def as_column(label: str, given: Any) -> Array:
    """Numbers if every value is one, and else text. A pandas category is text, whatever its levels are."""
    is_category = str(getattr(given, "dtype", "")) == "category"
    column = np.asarray(given if isinstance(given, np.ndarray) and given.dtype.kind in "biufU" else _as_objects(given))
    if column.dtype.kind == "O":
        column = column.astype(float) if all(map(_is_number_or_missing, column.flat)) else as_text(column)
    column = np.array(unmasked(given) if np.ma.is_masked(given) and column.dtype.kind != "U" else column)
    if column.ndim > 1:
        raise InputError(f"{label} has shape {column.shape}. Give one value a row.")
    return as_text(column) if is_category or column.dtype.kind == "U" else column.astype(float)


def _as_objects(given: Any) -> Array:
    if hasattr(given, "iloc"):  # A pandas column, whose nulls are of several kinds.
        return given.to_numpy() if given.dtype in (float, int) else given.astype(object).where(given.notna(), None)
    return np.array(given.to_pylist() if hasattr(given, "to_pylist") else given, dtype=object)


def _is_number_or_missing(cell: object) -> bool:
    return cell is None or isinstance(cell, numbers.Real | np.bool)


def as_text(column: Array) -> Array:
    """With a whole number written without a point, so that 3 and 3.0 are one level."""
    if column.dtype.kind == "U":
        return np.strings.strip(column)
    return np.array([_level(cell) for cell in column.ravel().tolist()], dtype=str).reshape(column.shape)


def _level(cell: object) -> str:
    if isinstance(cell, float):
        return "" if np.isnan(cell) else repr(float(cell)).removesuffix(".0")
    return "" if cell is None else str(cell).strip()


def distinct_rows(columns: Covariates) -> tuple[Array, Array]:
    """The first of each set of equal rows, and the set that each row is in."""
    codes = np.column_stack([np.unique(column, return_inverse=True)[1] for column in columns.values()])
    _, first, group = np.unique(codes, axis=0, return_index=True, return_inverse=True)
    return first, group.ravel()


def is_missing(column: Array) -> Array:
    """Or not finite."""
    return column == "" if column.dtype.kind == "U" else ~np.isfinite(column)
