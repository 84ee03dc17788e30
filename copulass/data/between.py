"""Values that are known only to lie in intervals, as those of pass/fail tests at known loads are."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, input_error, lists_keywords
from ..messages import keyword
from ..numerics.arrays import Array, FloatArray, first_true
from .inputs import as_array, as_counts, as_ends, row_number, warn_if_reordered


class Between:
    """Values that each lie in an interval (low, high], for ``Data``.

    Parameters
    ----------
    low, high : array_like
        The ends, of one shape; a single number serves for all. None, NaN or an infinity is an open
        end. Equal ends are an exact value, and two open ends a missing one.

    Attributes
    ----------
    low, high : ndarray
        The ends, with an infinity for an open one.

    Raises
    ------
    InputError
        If a lower end is above its upper end.

    Examples
    --------
    >>> import copulass as cs
    >>> cs.Data(strength=cs.Between([None, 2, 3, 4], [1, 2, 5, None]))
    <Data: 4 strengths and no stresses, 1 strengths censored, 1 strengths left-censored, 1 strengths in intervals>
    """

    low: FloatArray
    high: FloatArray
    # The ends as they came, for their pandas indexes.
    _given: tuple[Any, Any]

    @lists_keywords
    def __init__(self, low: ArrayLike | None, high: ArrayLike | None) -> None:
        ends = as_ends("Between", low, high)
        warn_if_reordered({"Between's low": low, "its high": high})
        self.__dict__.update(low=ends[0], high=ends[1], _given=(low, high))

    def __repr__(self) -> str:
        return f"Between({self.low!r}, {self.high!r})"

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("Between is immutable. Make a new one.")


def is_scipy_censored(given: object) -> bool:
    stats = sys.modules.get("scipy.stats")  # It is slow to import, and whoever has such data has done so.
    return stats is not None and isinstance(given, stats.CensoredData)


def from_scipy_censored(given: Any) -> Between:
    """Return scipy's censored data as intervals.

    scipy sorts the values by their kind, and has no public way to read them back.
    """
    exact, left, right, inside = given._uncensored, given._left, given._right, given._interval
    low = np.concatenate([exact, np.full(left.size, -np.inf), right, inside[:, 0]])
    high = np.concatenate([exact, left, np.full(right.size, np.inf), inside[:, 1]])
    return Between(low, high)


def trial_arguments(load: Any, tested: Any, failed: Any, rows: Array | None = None) -> tuple[dict[str, Any], Array]:
    """Return the arguments of ``Data`` for the strength, and the row of the table that each of its rows came from."""
    given = {"load": load, "tested": tested, "failed": failed}
    arrays = [np.atleast_1d(as_array(name, values)) for name, values in given.items()]
    lengths = {len(array) for array, values in zip(arrays, given.values(), strict=True) if np.ndim(values)}
    if len(lengths) > 1 or any(array.ndim > 1 for array in arrays):
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise input_error(
            "bad_shape",
            keyword("load"),
            ", ",
            keyword("tested"),
            " and ",
            keyword("failed"),
            f" have the shapes {shapes}. Give one of each a row.",
        )
    load, tested, failed = np.broadcast_arrays(*arrays)
    tested, failed = as_counts("tested", tested, load.size, rows), as_counts("failed", failed, load.size, rows)
    if not np.isfinite(load).all():
        (index,) = first_true(~np.isfinite(load))
        raise input_error(
            "no_load",
            keyword("load"),
            f" has {load[index]:g} in row {row_number(index, rows)}. Give every test its load.",
        )
    if (failed > tested).any():
        (index,) = first_true(failed > tested)
        raise InputError(
            f"In row {row_number(index, rows)}, {failed[index]:.0f} failed of {tested[index]:.0f} tested. "
            "Check that the two are not swapped."
        )
    endless = np.full(load.size, np.inf)
    low, high, counts = (
        np.column_stack(both).ravel() for both in ((-endless, load), (load, endless), (failed, tested - failed))
    )
    kept, numbers = counts > 0, np.repeat(np.arange(1, load.size + 1) if rows is None else rows, 2)
    return {"strength": Between(low[kept], high[kept]), "strength_counts": counts[kept]}, numbers[kept]
