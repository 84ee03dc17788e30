"""What a user passes for values, flags, counts, limits and names, as checked arrays."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import DataWarning, input_error, warn
from ..messages import Message, keyword, named
from ..numerics.arrays import Array, first_true, unmasked

MAX_VALUES = 50_000_000
# Far below where floats stop holding whole numbers, so that a log-likelihood keeps three decimals.
MAX_UNITS = 10**12


def as_array(label: str, given: Any) -> Array:
    """Return an argument as floats, with NaN for None, for nulls and for masked entries."""
    try:
        array = np.asarray(unmasked(given))
    except ValueError:
        raise input_error(
            "bad_shape", "The rows of ", named(label), " differ in length. Fill the short ones with NaN."
        ) from None
    if array.size > MAX_VALUES:
        raise input_error(
            "too_many_values", named(label), f" has {array.size:,} values; the limit is {MAX_VALUES:,}. Take a sample."
        )
    if array.dtype.kind in "biuf":
        return array.astype(float)
    if array.dtype.kind not in "OUS":
        raise input_error(
            "not_a_number", named(label), f" must hold real numbers, not {array.dtype}. Convert it first."
        )
    import pandas as pd

    result = np.empty(array.shape)
    for index, cell in np.ndenumerate(array.astype(object)):
        try:
            if isinstance(cell, np.timedelta64 | np.datetime64):
                raise TypeError
            result[index] = np.nan if cell is None or cell is pd.NA else float(cell)
        except (TypeError, ValueError):
            row = f" in row {index[0] + 1}" if index else ""
            raise input_error(
                "not_a_number",
                named(label),
                f" has {cell!r:.60}{row}, which is not a number. Correct it, or use NaN for a missing value.",
            ) from None
    return result


def as_table(role: str, values: Array) -> Array:
    """Return a role's values with the shape (rows, columns). Only a strength may have several columns."""
    table = values[:, None] if values.ndim == 1 else values
    if table.ndim != 2 or not table.shape[1] or (role == "stress" and table.shape[1] > 1):
        allowed = "one value a unit" + (", or a row of them for each system" if role == "strength" else "")
        raise input_error(
            "bad_shape", named(role), f" must be a list or array with {allowed}; its shape is {values.shape}."
        )
    return table


def as_flags(role: str, given: Any, values: Array) -> Array:
    """Return which of a role's values are right-censored, from flags that must each be 0 or 1 beside a value."""
    numbers = as_array(f"{role}_censored", given)
    shape = values.shape[:1] if values.shape[1] == 1 else values.shape
    if numbers.shape not in (shape, values.shape):
        raise input_error(
            "bad_shape",
            keyword(f"{role}_censored"),
            f" has shape {numbers.shape}, but {role} has {shape}. Give one flag a value.",
        )
    numbers, present = numbers.reshape(values.shape), ~np.isnan(values)
    if (is_bad := present & (numbers != 0) & (numbers != 1)).any():
        index = first_true(is_bad)
        raise input_error(
            "bad_flag",
            keyword(f"{role}_censored"),
            f" has {numbers[index]:g} in row {index[0] + 1}. Use True or 1 for a right-censored value, and "
            "False or 0 for an observed one.",
        )
    return present & (numbers == 1)


def row_number(index: int, rows: Array | None) -> int:
    """Return the number that a message gives a row: from 1, or the file's own if the data came from one."""
    return int(index + 1 if rows is None else rows[index])


def as_counts(label: str, given: Any, length: int, rows: Array | None = None) -> Array:
    """Return the number of units that each row stands for, checked to be whole and within the limit."""
    counts = as_array(label, given)
    if counts.shape not in ((length,), (length, 1)):
        raise input_error(
            "bad_shape", named(label), f" has shape {counts.shape}, but there are {length} rows. Give one count a row."
        )
    counts = counts.ravel()
    if not (is_count := np.isfinite(counts) & (counts >= 0) & (counts == np.floor(counts))).all():
        (index,) = first_true(~is_count)
        raise input_error(
            "not_a_count",
            named(label),
            f" has {counts[index]:.10g} in row {row_number(index, rows)}. A count is a whole number from 0 up: "
            "the units that the row stands for. Correct it.",
        )
    if counts.sum() > MAX_UNITS:
        raise input_error(
            "too_many_units",
            named(label),
            f" add up to {counts.sum():.3g}; the limit is {MAX_UNITS:.0e} units. Check them.",
        )
    return counts


def as_ends(label: str, low: Any, high: Any, rows: Array | None = None) -> tuple[Array, Array]:
    """Return the ends of intervals, of one shape, with an infinity for each open one."""
    low, high = as_array(f"The lower end of {label}", low), as_array(f"The upper end of {label}", high)
    if low.ndim and high.ndim and low.shape != high.shape:
        raise input_error(
            "bad_shape",
            "The ends of ",
            named(label),
            f" have the shapes {low.shape} and {high.shape}. Give two ends a value.",
        )
    low, high = np.broadcast_arrays(np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high))
    if (is_empty := (low > high) | (low == np.inf) | (high == -np.inf)).any():
        index = first_true(is_empty)
        row = f" in row {row_number(index[0], rows)}" if index else ""
        raise input_error(
            "reversed_ends",
            named(label),
            f" has the lower end {low[index]:.10g} and the upper end {high[index]:.10g}{row}, so no value lies "
            "between them. Check that the two are not swapped; leave an open end empty.",
        )
    return low, high


def as_window(role: str, given: Any, shape: tuple[int, int], rows: Array | None) -> tuple[Array, Array]:
    """Return the limits of truncation, of shape (rows, columns), or with one row if they are the same for all."""
    label = f"{role}_truncation"
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise input_error(
            "bad_truncation",
            named(label),
            " must be a pair (low, high) of numbers or arrays, with None for an open end.",
        )
    low, high = as_ends(label, given[0], given[1], rows)
    if low.shape not in ((), shape[:1], (shape[0], 1), shape):
        raise input_error(
            "bad_shape",
            named(label),
            f" has limits of shape {low.shape} for {shape[0]} rows. Give a number, or one a row.",
        )
    low, high = (end if end.ndim == 2 else end.reshape(-1, 1) for end in (low, high))
    if (low == high).any():
        index = first_true(low == high)
        raise input_error(
            "bad_truncation",
            named(label),
            f" has equal limits in row {row_number(index[0], rows)}, so nothing can be seen there.",
        )
    if (low == low[:1]).all() and (high == high[:1]).all():
        low, high = low[:1], high[:1]
    return np.broadcast_to(low, (len(low), shape[1])), np.broadcast_to(high, (len(low), shape[1]))


def default_names(role: str, width: int) -> tuple[str, ...]:
    return (role,) if width == 1 else tuple(f"{role}_{index + 1}" for index in range(width))


def as_names(role: str, given: Any, name: Any, width: int) -> tuple[str, ...]:
    if name is None:
        name = getattr(given, "column_names", getattr(given, "columns", None))
    if name is None and getattr(given, "name", None) is not None:
        name = _joined(given.name)
    if name is None:
        return default_names(role, width)
    if isinstance(name, str) or not np.iterable(name):
        return default_names(str(name), width)
    names = tuple(map(_joined, name))
    if len(names) != width:
        raise input_error(
            "bad_shape", keyword(f"{role}_name"), f" has {len(names)} names for {width} columns. Give one a column."
        )
    return names


def _joined(label: object) -> str:
    """Return a column's label, which under a MultiIndex is a tuple."""
    return " ".join(map(str, label)).strip() if isinstance(label, tuple) else str(label)


def warn_if_reordered(together: Mapping[str, Any], remedy: str = "") -> None:
    """Warn if pandas labels say that arrays which are matched by position belong together in another order."""
    labelled = [found for name, given in together.items() for found in _pandas_objects(name, given)]
    for position, (name, given) in enumerate(labelled):
        for earlier_name, earlier in labelled[:position]:
            if _disagree(earlier.index, given.index) or _are_shuffled_columns(earlier, given):
                warn(
                    Message(
                        f"{earlier_name} and {name} have different pandas indexes, and were paired by position. Align "
                        "them first if the index says which values belong together",
                        remedy,
                        ".",
                        code="different_indexes",
                    ),
                    DataWarning,
                )
                return


def _pandas_objects(name: str, given: Any) -> list[tuple[str, Any]]:
    """Return an argument if it is a pandas object, or else those in a dict or a list of columns, with their names."""
    if hasattr(given, "iloc"):
        return [(name, given)]
    if isinstance(given, Mapping):
        columns = dict(given)
    elif isinstance(given, list | tuple) and name.endswith("lots"):  # Elsewhere, a list holds rows.
        columns = dict(enumerate(given))
    else:
        return []
    return [(f"{name}[{key!r}]", column) for key, column in columns.items() if hasattr(column, "iloc")]


def _disagree(one: Any, other: Any) -> bool:
    return not one.equals(other) and bool(one.to_flat_index().isin(other.to_flat_index()).any())


def _are_shuffled_columns(one: Any, other: Any) -> bool:
    if one.ndim < 2 or other.ndim < 2:
        return False
    return set(one.columns) == set(other.columns) and not one.columns.equals(other.columns)
