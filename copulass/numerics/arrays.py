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

# Inside the package: a number, or an array of them. numpy's stubs cannot follow broadcasting between the two.
Array: TypeAlias = Any
# What public calls give: an array, or a float for one member and an array for a batch.
FloatArray: TypeAlias = NDArray[np.float64]
Floats: TypeAlias = float | FloatArray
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
    """Slices of ``range(count)`` that hold about ``size`` elements when an item holds ``width``."""
    step = max(1, size // max(1, width))
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def unwrap(value: Array) -> Array:
    """A Python float for one number, an array otherwise."""
    return float(value) if np.ndim(value) == 0 else np.asarray(value)


def as_floats(name: str, value: Any) -> Array:
    """``value`` as an array of floats, or an error that names it."""
    try:
        if not np.iscomplexobj(value):
            return np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be a real number or an array of them, not {value!r:.60}.")


def generator(rng: Seed) -> np.random.Generator:
    """The generator for a seed. A generator is used as it is, and so advances."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be a whole number from 0 up or a numpy Generator, not {rng!r}.") from None
