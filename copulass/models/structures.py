"""Coherent structures: which sets of working components keep a system working.

Every formula here is a sum of positive terms, so a tiny failure probability keeps its digits.
"""

from __future__ import annotations

import abc
import functools
import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..errors import InputError, check_count, lists_keywords
from ..numerics.arrays import Array, Floats, as_floats, quiet, unwrap
from ..numerics.logspace import times
from ..numerics.rank import Rank
from .diagram import Diagram

MAX_IDENTICAL = 100_000
MAX_DISTINCT = 5_000
MAX_PATH_COMPONENTS = 1_000
MAX_PATHS = 5_000


class Structure(abc.ABC):
    """The rule that turns the states of components into the state of a system.

    It is the base of ``SOutOfK``, ``Series``, ``Parallel`` and ``PathSets``.

    Attributes
    ----------
    size : int
        The number of components.

    References
    ----------
    Barlow and Proschan (1975), *Statistical Theory of Reliability and Life Testing*.

    Examples
    --------
    >>> import copulass as cs
    >>> isinstance(cs.Series(3), cs.Structure), cs.Series(3).size
    (True, 3)
    """

    #: The number of components.
    size: int

    @quiet
    def reliability(self, reliabilities: ArrayLike) -> Floats:
        """The system's reliability, from that of each independent component.

        Parameters
        ----------
        reliabilities : array_like
            One for each component, along the first axis.

        Returns
        -------
        float or ndarray

        Raises
        ------
        InputError
            If there is not one value in [0, 1] for each component.

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.Series(2).reliability([0.9, 0.8]), 4)
        0.72
        """
        return unwrap(self._combine(self._ranks(reliabilities).flip()).q)

    @quiet
    def failure_probability(self, failure_probabilities: ArrayLike) -> Floats:
        """The system's failure probability, from that of each independent component.

        Parameters
        ----------
        failure_probabilities : array_like
            One for each component, along the first axis.

        Returns
        -------
        float or ndarray

        Raises
        ------
        InputError
            If there is not one value in [0, 1] for each component.

        Examples
        --------
        >>> import copulass as cs
        >>> f"{cs.Series(2).failure_probability([1e-20, 2e-20]):.3g}"
        '3e-20'
        """
        return unwrap(self._combine(self._ranks(failure_probabilities)).p)

    def _ranks(self, probabilities: Any) -> Rank:
        values = as_floats("The components' probabilities", probabilities)
        if values.shape[:1] != (self.size,) or not np.all((values >= 0) & (values <= 1)):
            raise InputError(f"{self!r} needs {self.size} probabilities in [0, 1], one for each component.")
        return Rank(p=values)

    @abc.abstractmethod
    def _iid_failure_probability(self, failure: Rank) -> Rank:
        """Return the system's chance of failing when its components fail independently with this chance."""

    @abc.abstractmethod
    def _combine(self, failures: Rank) -> Rank:
        """Return the system's chance of failing, from its components' own along the first axis."""

    @abc.abstractmethod
    def _importance(self, failures: Rank) -> Array:
        """Return Birnbaum's importance: the chance that each component decides the outcome."""

    @abc.abstractmethod
    def _working_states(self) -> list[int]:
        """Return, for j from 0 to size, how many sets of j working components keep the system working."""

    @abc.abstractmethod
    def _key(self) -> tuple[Any, ...]: ...

    def _threshold(self) -> int | None:
        """Return s if this is an s-out-of-k structure, and otherwise None."""
        return None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Structure) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable. Make a new one.")


class SOutOfK(Structure):
    """Works while at least ``s`` of its ``k`` components do.

    Parameters
    ----------
    s, k : int
        From 1 to 100,000.

    Raises
    ------
    InputError
        If either is not such a number, or s is above k.

    References
    ----------
    Bhattacharyya and Johnson (1974), *Estimation of reliability in a multicomponent stress-strength model*.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.SOutOfK(s=2, k=3).reliability([0.9, 0.9, 0.9]), 3)
    0.972
    """

    s: int
    k: int

    @lists_keywords
    def __init__(self, s: int, k: int) -> None:
        k = check_count("The number of components", k, most=MAX_IDENTICAL)
        s = check_count("s", s, most=MAX_IDENTICAL)
        if s > k:
            raise InputError(f"s = {s} components cannot work out of k = {k}. s is the number needed, at most k.")
        self.__dict__.update(s=s, k=k, size=k)

    def __repr__(self) -> str:
        return f"SOutOfK(s={self.s}, k={self.k})"

    def _key(self) -> tuple[Any, ...]:
        return self.s, self.k

    def _threshold(self) -> int:
        return self.s

    def _iid_failure_probability(self, failure: Rank) -> Rank:
        if self.k == 1:
            return failure
        fatal = self.k - self.s + 1
        p, q = special.betainc(fatal, self.s, failure.p), special.betainc(self.s, fatal, failure.q)
        return Rank(p=np.where(p < q, p, 1 - q), q=np.where(p < q, 1 - p, q))

    def _counted(self, failures: Rank) -> tuple[int, bool, Rank]:
        """Count whichever ends sooner: the limit, whether working ones are counted, and their chances."""
        if self.k > MAX_DISTINCT:
            raise InputError(f"A system of distinct components can have {MAX_DISTINCT:,} of them, not {self.k:,}.")
        working = self.s < self.k - self.s + 1
        return min(self.s, self.k - self.s + 1), working, failures.flip(working)

    def _combine(self, failures: Rank) -> Rank:
        limit, working, events = self._counted(failures)
        reached = 0.0
        for chance, counts in zip(events.p, _partial_counts(events.p, events.q, limit), strict=False):
            reached = reached + chance * counts[-1]
        short = counts[:-1].sum(axis=0) + events.q[-1] * counts[-1]
        return Rank(p=np.minimum(reached, 1), q=np.minimum(short, 1)).flip(working)

    def _importance(self, failures: Rank) -> Array:
        limit, _, events = self._counted(failures)
        after = list(_partial_counts(events.p[::-1], events.q[::-1], limit))[::-1]
        before = _partial_counts(events.p, events.q, limit)
        return np.array([(one * other[::-1]).sum(axis=0) for one, other in zip(before, after, strict=True)])

    def _working_states(self) -> list[int]:
        return [math.comb(self.k, j) * (j >= self.s) for j in range(self.k + 1)]


def _partial_counts(chances: Array, complements: Array, limit: int) -> Iterable[Array]:
    """Yield, before each event in turn, the chances that exactly 0, ..., limit - 1 earlier ones happened."""
    counts = np.zeros((limit, *chances.shape[1:]))
    counts[0] = 1
    for chance, complement in zip(chances, complements, strict=True):
        yield counts
        earlier, counts = counts, counts * complement
        counts[1:] += earlier[:-1] * chance


class Series(SOutOfK):
    """Works while all of its ``n`` components do.

    Parameters
    ----------
    n : int

    Raises
    ------
    InputError
        If n is not a whole number from 1 to 100,000.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.Series(3).reliability([0.9, 0.9, 0.9]), 3)
    0.729
    """

    @lists_keywords
    def __init__(self, n: int) -> None:
        super().__init__(n, n)

    def __repr__(self) -> str:
        return f"Series({self.k})"


class Parallel(SOutOfK):
    """Works while any of its ``n`` components does.

    Parameters
    ----------
    n : int

    Raises
    ------
    InputError
        If n is not a whole number from 1 to 100,000.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.Parallel(3).reliability([0.9, 0.9, 0.9]), 3)
    0.999
    """

    @lists_keywords
    def __init__(self, n: int) -> None:
        super().__init__(1, n)

    def __repr__(self) -> str:
        return f"Parallel({self.k})"


class PathSets(Structure):
    """Works while every component of at least one path does.

    Parameters
    ----------
    paths : iterable of iterables of int
        Components are numbered from 0. The paths need not be minimal.
    n : int, optional
        The number of components; by default, one more than the highest in a path.

    Raises
    ------
    InputError
        If there is no path, a path is empty or names an unknown component, or the structure is too large.

    References
    ----------
    Barlow and Proschan (1975), *Statistical Theory of Reliability and Life Testing*.

    Examples
    --------
    >>> import copulass as cs
    >>> round(cs.PathSets([[0, 1], [0, 2]]).reliability([0.9, 0.8, 0.7]), 3)
    0.846
    """

    paths: tuple[tuple[int, ...], ...]
    _diagram: Diagram

    @lists_keywords
    def __init__(self, paths: Iterable[Iterable[int]], n: int | None = None) -> None:
        most = (MAX_PATH_COMPONENTS if n is None else check_count("n", n, most=MAX_PATH_COMPONENTS)) - 1
        checked: list[tuple[int, ...]] = []
        try:
            for index, path in enumerate(paths):
                if index == MAX_PATHS:
                    raise InputError(f"PathSets takes up to {MAX_PATHS:,} paths. Nest smaller Systems instead.")
                label = f"Unknown component in path {index}: a component"
                checked.append(tuple(sorted({check_count(label, member, 0, most) for member in path})))
                if not checked[-1]:
                    raise InputError(f"Path {index} is empty, so the system could never fail. Remove it.")
        except TypeError:
            raise InputError("PathSets takes a list of lists of components, such as [[0, 1], [0, 2]].") from None
        if not checked:
            raise InputError("PathSets needs at least one path, such as [[0, 1], [0, 2]].")
        size = 1 + max(map(max, checked)) if n is None else int(n)
        unique = tuple(dict.fromkeys(checked))
        self.__dict__.update(paths=unique, size=size, _diagram=Diagram(unique, size))

    def __repr__(self) -> str:
        extra = f", n={self.size}" if self.size > 1 + max(map(max, self.paths)) else ""
        return f"PathSets({[list(path) for path in self.paths]}{extra})"

    def __reduce__(self) -> tuple[Any, ...]:
        return PathSets, (self.paths, self.size)

    def _key(self) -> tuple[Any, ...]:
        return frozenset(self.paths), self.size

    @quiet
    def _iid_failure_probability(self, failure: Rank) -> Rank:
        p = q = 0.0
        for j, (log_working, log_failed) in enumerate(self._log_states):
            log_chance = times(j, failure.log_q) + times(self.size - j, failure.log_p)
            p, q = p + np.exp(log_failed + log_chance), q + np.exp(log_working + log_chance)
        return Rank(p=np.minimum(p, 1), q=np.minimum(q, 1))

    @functools.cached_property
    def _log_states(self) -> list[tuple[float, ...]]:
        return [
            tuple(math.log(count) if count else -math.inf for count in (working, math.comb(self.size, j) - working))
            for j, working in enumerate(self._working_states())
        ]

    def _combine(self, failures: Rank) -> Rank:
        return self._diagram.combine(failures)

    def _importance(self, failures: Rank) -> Array:
        return self._diagram.importance(failures)

    def _working_states(self) -> list[int]:
        return self._diagram.working_states()


SINGLE = SOutOfK(1, 1)


def check_structure(structure: Any) -> Structure:
    if not isinstance(structure, Structure):
        counts = re.findall(r"\d+", str(structure))
        example = f"SOutOfK(s={counts[0]}, k={counts[1]})" if len(counts) == 2 else "SOutOfK(s=2, k=5)"
        raise InputError(
            f"structure must be SOutOfK, Series, Parallel or PathSets, such as {example}; got {structure!r:.60}."
        )
    return structure
