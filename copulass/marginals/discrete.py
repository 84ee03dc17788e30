"""A known spectrum: levels, each with its share."""

from __future__ import annotations

import inspect
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, lists_keywords
from ..families.marginal import Marginal
from ..numerics.arrays import Array, FloatArray, as_floats, quiet
from ..numerics.rank import Rank

MAX_LEVELS = 1000


class _Spectrum(NamedTuple):
    """Held apart, since an array in a family's own dictionary would make it a batch."""

    levels: FloatArray
    weights: FloatArray
    #: The share below each level, and that at or above it; each has one more entry, for beyond the last.
    below: FloatArray
    above: FloatArray


class Discrete(Marginal):
    """A value that takes each of a few known levels with a known chance, as the load of a spectrum does.

    R is a sum over the levels, and a tie is a failure. It has no density, so it cannot be fitted. Under a copula
    each level takes up its share of the ranks, as a narrow band of a continuous load would.

    Parameters
    ----------
    levels : array_like
        Up to 1,000 numbers, in any order.
    weights : array_like, optional
        Shares or counts, which are scaled to sum to 1. By default the levels are equally likely.

    Attributes
    ----------
    levels, weights : ndarray
        The distinct levels of any weight in increasing order, and their shares.

    Raises
    ------
    InputError
        If a level is not finite, a weight is negative, or their numbers differ.

    Examples
    --------
    >>> import copulass as cs
    >>> spectrum = cs.Discrete([250, 300, 380], weights=[900, 90, 10])
    >>> f"{cs.StressStrength(strength=cs.Weibull(12, 500), stress=spectrum).failure_probability():.4e}"
    '7.7992e-04'
    """

    _spectrum: _Spectrum

    @lists_keywords
    @quiet
    def __init__(self, levels: ArrayLike, weights: ArrayLike | None = None) -> None:
        given = as_floats("Discrete's levels", levels)
        shares = np.ones_like(given) if weights is None else as_floats("Discrete's weights", weights)
        if given.ndim != 1 or shares.shape != given.shape or not given.size:
            raise InputError(
                f"Discrete takes a list of levels and a weight for each; got shapes {given.shape} and {shares.shape}."
            )
        if not (np.isfinite(given + shares.sum()).all() and shares.min() >= 0 and shares.any()):
            raise InputError("Discrete's levels must be finite, and its weights finite, 0 or more, and not all 0.")
        distinct, position = np.unique(given[shares > 0], return_inverse=True)
        if distinct.size > MAX_LEVELS:
            raise InputError(f"Discrete takes {MAX_LEVELS:,} levels, not {distinct.size:,}. Group them into bands.")
        shares = np.bincount(position, shares[shares > 0]).astype(float)
        if abs(shares.sum() - 1) > 1e-14:  # Shares that are scaled again would move in their last digit.
            shares = shares / shares.sum()
        below = np.concatenate([[0.0], shares.cumsum()[:-1].clip(max=1), [1.0]])
        above = np.concatenate([[1.0], shares[::-1].cumsum()[::-1][1:].clip(max=1), [0.0]])
        distinct.flags.writeable = shares.flags.writeable = False
        self.__dict__["_spectrum"] = _Spectrum(distinct, shares, below, above)

    @property
    def levels(self) -> FloatArray:
        """The values that it can take, in increasing order."""
        return self._spectrum.levels

    @property
    def weights(self) -> FloatArray:
        """The share of each level."""
        return self._spectrum.weights

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest level."""
        return float(self.levels[0]), float(self.levels[-1])

    @property
    def _is_discrete(self) -> bool:
        return True

    def _fixed_value(self) -> Array | None:
        return self.levels[0] if self.levels.size == 1 else None

    def _levels(self) -> Array:
        return self.levels

    def _logpdf(self, x: Array) -> Array:
        raise InputError("This needs a density, and a Discrete has none. Use a continuous family in its place.")

    def _rank(self, x: Array) -> Rank:
        passed, missing = np.searchsorted(self.levels, x, side="right"), np.where(np.isnan(x), np.nan, 0.0)
        return Rank(p=self._spectrum.below[passed] + missing, q=self._spectrum.above[passed] + missing)

    def _quantile(self, rank: Rank) -> Array:
        from_below = np.searchsorted(self._spectrum.below[1:-1], rank.p)
        from_above = np.searchsorted(-self._spectrum.above[1:-1], -rank.q)
        return np.where(np.isnan(rank.p), np.nan, self.levels[np.where(rank.q < 1e-3, from_above, from_below)])

    @property
    def _own_values(self) -> dict[str, Any]:
        return {"levels": self.levels, "weights": self.weights}

    @property
    def _kind(self) -> tuple[Any, ...]:
        return type(self), *self.levels.tolist(), *self.weights.tolist()

    def _key(self) -> tuple[Any, ...]:
        return self._kind

    def _arguments(self, digits: int | None) -> list[str]:
        if digits and self.levels.size > 6:
            return [f"{self.levels.size:,} levels from {self.levels[0]:.{digits}g} to {self.levels[-1]:.{digits}g}"]
        shown = (
            ", ".join(f"{x:.{digits}g}" if digits else repr(x) for x in row.tolist()) for row in self._spectrum[:2]
        )
        return [f"{name}=[{text}]" for name, text in zip(self._own_values, shown, strict=True)]

    def replace(self, **values: ArrayLike | None) -> Self:
        """A copy with other ``levels`` or ``weights``.

        Parameters
        ----------
        **values
            Either, or both.

        Returns
        -------
        Discrete

        Examples
        --------
        >>> import copulass as cs
        >>> cs.Discrete([250, 300]).replace(weights=[3, 1]).weights.tolist()
        [0.75, 0.25]
        """
        merged: dict[str, Any] = self._own_values | values
        return type(self)(**merged)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.levels, self.weights)


_init = inspect.signature(Discrete.__init__)
Discrete.__signature__ = _init.replace(parameters=list(_init.parameters.values())[1:])
