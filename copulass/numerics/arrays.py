"""Array conventions that the whole package shares."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any, ParamSpec, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError

P = ParamSpec("P")
T = TypeVar("T")

# Of any shape and element type, so also a mask or indices. A numpy scalar counts as one with no axes.
Array: TypeAlias = np.ndarray[Any, Any]
FloatArray: TypeAlias = NDArray[np.float64]
# One number for every member of a batch, or an array with one for each.
Floats: TypeAlias = float | FloatArray
# One replicate of a batch, or the indices of several.
Rows: TypeAlias = int | Array
Seed: TypeAlias = "int | np.random.Generator | np.random.SeedSequence | None"

EPSILON = float(np.finfo(float).eps)
# Elements worked on at a time: a formula's temporaries then stay in the processor's cache.
BLOCK = 16_000


def quiet(function: Callable[P, T]) -> Callable[P, T]:
    """Silence numpy's floating-point warnings: formulas pass through infinities on purpose."""

    @functools.wraps(function)
    def silenced(*args: P.args, **kwargs: P.kwargs) -> T:
        with np.errstate(all="ignore"):
            return function(*args, **kwargs)

    return silenced


def blocks(count: int, width: int, size: int = BLOCK) -> Iterator[slice]:
    """Yield slices of ``range(count)`` that hold about ``size`` elements when an item holds ``width``."""
    step = max(1, size // max(1, width))
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def first_true(mask: Array) -> tuple[int, ...]:
    """Return the index of the first true entry of a mask that has one, with an item for each axis."""
    return tuple(np.argwhere(mask)[0].tolist())


def unwrap(value: Floats) -> Floats:
    """Return a Python float for one number, an array otherwise."""
    return float(value) if np.ndim(value) == 0 else np.asarray(value)


def unmasked(value: Any) -> Any:
    """Return ``value`` with NaN or None for each masked or null entry, which numpy may take for a number."""
    if isinstance(value, np.ndarray):
        is_masked = isinstance(value, np.ma.MaskedArray) and value.dtype.kind not in "mM"
        return np.where(np.ma.getmaskarray(value), np.nan, value.data) if is_masked else value
    if isinstance(value, list | tuple):
        is_flat = set(map(type, value)) <= {float, int, bool, np.float64}
        return value if is_flat else [unmasked(item) for item in value]
    if hasattr(value, "column_names"):  # An Arrow table.
        return np.column_stack([unmasked(column) for column in value.columns])
    if hasattr(value, "to_pylist"):  # An Arrow column, whose nulls may also sit in its dictionary.
        return value.to_pylist()
    if (
        hasattr(value, "isna")
        and np.asarray(value).dtype.kind not in "mM"
        and (nulls := np.asarray(value.isna())).any()
    ):
        return np.where(nulls, np.nan, np.asarray(value))
    return value


def _holds_times(array: Array) -> bool:
    if array.dtype.kind == "O":
        return any(isinstance(cell, np.timedelta64 | np.datetime64) for cell in array.flat)
    return array.dtype.kind in "mM"


def as_floats(name: str, value: Any) -> Array:
    """Return ``value`` as an array of floats, with NaN where it is masked, or raise an error that names it."""
    try:
        array = np.asarray(value if isinstance(value, float | int) else unmasked(value))
        if array.dtype.kind != "c" and not _holds_times(array):
            return array.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be a real number or an array of them, not {value!r:.60}.")


def generator(rng: Seed) -> np.random.Generator:
    """Return the generator for a seed. A generator is used as it is, and so advances."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be a whole number from 0 up or a numpy Generator, not {rng!r}.") from None
