"""A probability that keeps both of its tails."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..errors import ArgumentError, unknown_name
from .arrays import Array, FloatArray, Floats
from .logspace import log1mexp

_FORMS = ("p", "q", "log_p", "log_q", "log_log_p", "log_log_q", "score", "logit")
_OTHER = {"p": "q", "q": "p"}
# The logarithm of a number that is about to underflow.
_UNDERFLOW = -690.0

#: The floating-point limit on a normal score. Its tail, 6e-300, still has all its digits.
SCORE_LIMIT = 37.0
#: The score whose tail, 5e-308, is about the smallest float that has all its digits. Grids over ranks end here.
GRID_SCORE_LIMIT = 37.5
#: A score that stands for a probability of 0 or 1 where an infinity would spoil a sum. It lies past the other limits,
#: so it is still recognised as certain.
CERTAIN_SCORE = 38.0
#: The score of a tail of about 1e-290. An integral's error has a floor of 1e-300, so no smaller result is accurate.
ACCURATE_SCORE_LIMIT = 36.4


class _Form:
    """Derives a form when it is first read. The rank's own dictionary then holds it, which Python reads first."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, rank: Rank | None, owner: type) -> FloatArray:
        if rank is None:
            return self  # type: ignore[return-value]
        value: FloatArray = rank._derive(self.name)
        rank.__dict__[self.name] = value
        return value


class Rank:
    """A probability, held so that neither 1e-30 nor 1 - 1e-30 is lost.

    Give it in whichever forms a formula yields accurately, as arrays or as functions that return
    them. Every other form is derived when it is first read, by a route that does not cancel.

    Parameters
    ----------
    error : float or ndarray, default 0
        The absolute error of p.
    **forms : float, ndarray or callable
        At least one of the eight forms below.

    Attributes
    ----------
    p, q
        The probability and its complement.
    log_p, log_q
        Their logarithms.
    log_log_p, log_log_q
        ``log(-log(p))`` and ``log(-log(q))``.
    score, logit
        The normal score of p, and ``log(p / q)``.
    error
        The absolute error of p where it comes from a numerical route, and 0 otherwise.

    Raises
    ------
    InputError
        If no form is given, or a keyword is not a form.

    Examples
    --------
    >>> import copulass as cs
    >>> float(cs.Rank(log_q=-1e-30).p)
    1e-30
    """

    p = _Form()
    q = _Form()
    log_p = _Form()
    log_q = _Form()
    log_log_p = _Form()
    log_log_q = _Form()
    score = _Form()
    logit = _Form()
    error: Floats = 0.0

    def __init__(self, *, error: Floats = 0.0, **forms: Floats | Callable[[], Floats]) -> None:
        for name in forms or ("",):
            if name not in _FORMS:
                raise ArgumentError(unknown_name("form of a Rank", name, _FORMS))
        self._given = forms
        self.error = error

    def flip(self, when: bool = True) -> Rank:
        """The complement, 1 - p.

        Parameters
        ----------
        when : bool, default True
            If false, the rank is returned as it is.

        Returns
        -------
        Rank

        Examples
        --------
        >>> import copulass as cs
        >>> float(cs.Rank(q=1e-30).flip().p)
        1e-30
        """
        if not when:
            return self

        def read(name: str) -> Array:
            if name in ("score", "logit"):
                return -getattr(self, name)
            return getattr(self, name[:-1] + _OTHER[name[-1]])

        return _View(read, self.error)

    def map(self, rearrange: Callable[[FloatArray], FloatArray]) -> Rank:
        """Return the same ranks, indexed, reshaped or broadcast.

        Parameters
        ----------
        rearrange : callable
            From an array to an array. It is applied to each form, so it must move values without changing them.

        Returns
        -------
        Rank

        Examples
        --------
        >>> import numpy as np
        >>> import copulass as cs
        >>> cs.Rank(p=np.array([0.25, 0.5])).map(np.flip).q.tolist()
        [0.5, 0.75]
        """
        error = rearrange(self.error) if isinstance(self.error, np.ndarray) and self.error.ndim else self.error
        return _Rearranged(self, rearrange, error)

    def _apply(self, function: Callable[[Rank], FloatArray]) -> FloatArray:
        """Return an elementwise function of the ranks.

        For ranks that ``map`` has repeated, it is worked out once each.
        """
        return function(self)

    def power(self, exponent: Floats) -> Rank:
        """p raised to a positive exponent.

        Parameters
        ----------
        exponent : float or ndarray

        Returns
        -------
        Rank

        Examples
        --------
        >>> import copulass as cs
        >>> f"{cs.Rank(q=1e-30).power(3).q:.3g}"
        '3e-30'
        """
        return Rank(log_p=exponent * self.log_p, log_log_p=lambda: np.log(exponent) + self.log_log_p)

    def times(self, other: Rank) -> Rank:
        """The product of two probabilities.

        Parameters
        ----------
        other : Rank

        Returns
        -------
        Rank

        Examples
        --------
        >>> import copulass as cs
        >>> f"{cs.Rank(q=1e-30).times(cs.Rank(q=2e-30)).q:.3g}"
        '3e-30'
        """
        return Rank(p=self.p * other.p, q=lambda: self.q + self.p * other.q, error=self.error + other.error)

    def where(self, keep: ArrayLike, other: Rank) -> Rank:
        """This rank where ``keep`` holds, and ``other`` elsewhere.

        Parameters
        ----------
        keep : array_like of bool
        other : Rank

        Returns
        -------
        Rank

        Examples
        --------
        >>> import copulass as cs
        >>> cs.Rank(p=0.25).where([True, False], cs.Rank(q=0.25)).p.tolist()
        [0.25, 0.75]
        """
        is_exact = not (np.any(self.error) or np.any(other.error))
        error = 0.0 if is_exact else np.where(keep, self.error, other.error)
        return _View(lambda name: np.where(keep, getattr(self, name), getattr(other, name)), error)

    def _derive(self, name: str) -> Array:
        """Return the form with this name, as it was given or else from the forms that were."""
        if name in self._given:
            form = self._given[name]
            value: Any = form() if callable(form) else form  # A plain number acts as an array with no axes.
            return value
        if name == "logit":
            return self.log_p - self.log_q
        if name == "score":
            return self._score()
        side, other = name[-1], _OTHER[name[-1]]
        if name == side:
            return self._probability(side, other)
        if name == "log_" + side:
            return self._logarithm(side, other)
        result = np.log(-getattr(self, "log_" + side))
        underflowed = result < _UNDERFLOW
        return np.where(underflowed, getattr(self, "log_" + other), result) if underflowed.any() else result

    def _has_log(self, side: str) -> bool:
        return "log_" + side in self._given or "log_log_" + side in self._given

    def _probability(self, side: str, other: str) -> Array:
        if self._has_log(side):
            return np.exp(getattr(self, "log_" + side))
        if self._has_log(other):
            return -np.expm1(getattr(self, "log_" + other))
        if "score" in self._given:
            return special.ndtr(self.score if side == "p" else -self.score)
        if "logit" in self._given:
            return special.expit(self.logit if side == "p" else -self.logit)
        return 1 - getattr(self, other)

    def _logarithm(self, side: str, other: str) -> Array:
        """Return the logarithm of one tail, "p" or "q", from whichever given form keeps most of its digits."""
        if "log_log_" + side in self._given:
            return -np.exp(getattr(self, "log_log_" + side))
        if self._has_log(other):
            result = log1mexp(getattr(self, "log_" + other))
            if "log_log_" + other in self._given and (result < _UNDERFLOW).any():
                return np.where(result < _UNDERFLOW, getattr(self, "log_log_" + other), result)
            return result
        if "score" in self._given:
            return special.log_ndtr(self.score if side == "p" else -self.score)
        if "logit" in self._given:
            return special.log_expit(self.logit if side == "p" else -self.logit)
        if side not in self._given:
            return np.log1p(-getattr(self, other))
        result = np.asarray(np.log(getattr(self, side)))
        near_one = result > -0.05
        if other in self._given and near_one.any():
            result[near_one] = np.log1p(-np.broadcast_to(getattr(self, other), result.shape)[near_one])
        return result

    def _score(self) -> Array:
        smaller = np.minimum(self.p, self.q)
        size = special.ndtri(smaller)
        if (smaller < 1e-300).any():
            size = special.ndtri_exp(np.minimum(self.log_p, self.log_q))
        return np.copysign(size, self.p - self.q)


class _View(Rank):
    """A rank that reads its forms from others, so that each is computed once."""

    def __init__(self, read: Callable[[str], Array], error: Floats) -> None:
        self._read = read
        self.error = error

    def _derive(self, name: str) -> Array:
        return self._read(name)


class _Rearranged(Rank):
    def __init__(self, source: Rank, rearrange: Callable[[Array], Array], error: Floats) -> None:
        self._source, self._rearrange = source, rearrange
        self.error = error

    def _derive(self, name: str) -> Array:
        return self._rearrange(getattr(self._source, name))

    def _apply(self, function: Callable[[Rank], Array]) -> Array:
        return self._rearrange(self._source._apply(function)) if self._source.p.size < self.p.size else function(self)


def from_smaller_tail(log_p: Array, log_q: Array) -> Rank:
    """Return a rank from the logarithms of both tails.

    Only the smaller tail is used, since the logarithm that is near 0 has lost its digits.
    """
    return Rank(log_p=np.minimum(log_p, 0)).where(log_p < log_q, Rank(log_q=np.minimum(log_q, 0)))


def uniform_ranks(rng: np.random.Generator, shape: tuple[int, ...]) -> Rank:
    """Return uniform draws that are never exactly 0 or 1, where quantiles are infinite."""
    return Rank(p=np.maximum(rng.random(shape), 2.0**-53))
