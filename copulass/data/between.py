"""Values that are known only to lie in intervals."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import lists_keywords
from ..numerics.arrays import FloatArray
from .inputs import as_ends, warn_if_reordered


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
    """scipy sorts the values by their kind, and has no public way to read them back."""
    exact, left, right, inside = given._uncensored, given._left, given._right, given._interval
    low = np.concatenate([exact, np.full(left.size, -np.inf), right, inside[:, 0]])
    high = np.concatenate([exact, left, np.full(right.size, np.inf), inside[:, 1]])
    return Between(low, high)
