"""Test designs. Each says what is seen of a sample's true values, and which data it can have given."""

from __future__ import annotations

import abc
import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np

from ..errors import InputError, check_count
from ..numerics.arrays import Array, Floats
from .inputs import MAX_UNITS, MAX_VALUES, as_array, as_counts
from .observations import Observations

# Stages with withdrawals times units: the work of drawing one progressive sample.
_MAX_PROGRESSIVE_WORK = 10**8


class Design:
    """How a test was run. It says how a bootstrap draws, and which estimators are valid.

    ``TypeI``, ``TypeII``, ``Hybrid``, ``Progressive`` and ``Inspections`` are for one role, and are
    passed in a dict under "strength" or "stress". ``CensoredAtStress`` and ``SmallerOnly`` are for the pair.

    References
    ----------
    Meeker and Escobar (1998), *Statistical Methods for Reliability Data*.

    Examples
    --------
    >>> import copulass as cs
    >>> model = cs.StressStrength(strength=cs.Exponential(rate=1), stress=cs.Exponential(rate=9))
    >>> data = model.sample(10, rng=1, design={"strength": cs.TypeII(8)})
    >>> isinstance(data.design["strength"], cs.Design), int(data.strength_censored.sum())
    (True, 2)
    """


#: A design for the pair, or one for each role that has one.
DesignLike: TypeAlias = Design | Mapping[str, Design | None] | None


class RoleDesign(Design, abc.ABC):
    #: Whether what is seen of one unit depends on the others.
    _ties_units: ClassVar[bool] = False

    @abc.abstractmethod
    def _observe(self, values: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Return the ends that are seen of true values of shape (replicates, units)."""

    @abc.abstractmethod
    def _misfits(self, side: Observations) -> Array:
        """Return the observations that this design cannot give. A wrong total is an error."""

    def _check_size(self, units: int) -> None:
        """Refuse a sample size that the design cannot be run on."""

    def _fixed_failures(self) -> int | None:
        """Return the number of failures if it is set beforehand, which makes the total on test a gamma variable."""
        return None


def _stopped_at(values: Array, stops: Floats) -> tuple[Array, Array]:
    return np.minimum(values, stops), np.where(values > stops, np.inf, values)


def _check_limit(design: Any) -> None:
    if not isinstance(design.limit, numbers.Real) or not math.isfinite(design.limit):
        raise InputError(f"{type(design).__name__}'s limit must be a finite number, not {design.limit!r:.60}.")
    object.__setattr__(design, "limit", float(design.limit))


def _check_failures(design: Any) -> None:
    failures = check_count(f"{type(design).__name__}'s failures", design.failures, 1, MAX_UNITS)
    object.__setattr__(design, "failures", failures)


def _nth_smallest(values: Array, n: int) -> Array:
    return np.partition(values, n - 1, axis=1)[:, n - 1, None]


def _last_failure(side: Observations) -> float:
    return float(side.values[side.is_exact].max(initial=-np.inf))


def _not_stopped_at(side: Observations, stop: float) -> Array:
    return (side.is_exact & (side.values > stop)) | (
        side.is_censored & ~(side.is_right_censored & (side.values == stop))
    )


def _wrong_failures(design: Design, wanted: int, found: int) -> InputError:
    return InputError(
        f"{design!r:.80} ends at failure {wanted:,}, but the data have {found:,} failures. "
        "Mark the units that had not failed as censored, or correct the design."
    )


@dataclass(frozen=True)
class TypeI(RoleDesign):
    """The test stops at a limit, where the survivors are censored.

    Parameters
    ----------
    limit : float

    Raises
    ------
    InputError
        If the limit is not a finite number.

    References
    ----------
    Meeker and Escobar (1998), *Statistical Methods for Reliability Data*.

    Examples
    --------
    >>> import copulass as cs
    >>> model = cs.StressStrength(strength=cs.Weibull(2, 1500), stress=500)
    >>> float(model.sample(20, rng=1, design={"strength": cs.TypeI(1500)}).strength.max())
    1500.0
    """

    limit: float

    def __post_init__(self) -> None:
        _check_limit(self)

    def _observe(self, values: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        return _stopped_at(values, self.limit)

    def _misfits(self, side: Observations) -> Array:
        return _not_stopped_at(side, self.limit)


class _Counted(RoleDesign):
    failures: int
    _ties_units = True

    def _check_size(self, units: int) -> None:
        if units < self.failures:
            raise InputError(f"{self!r} needs at least {self.failures:,} units, but there are {units:,}.")


@dataclass(frozen=True)
class TypeII(_Counted):
    """The test stops at a set number of failures, and the survivors are censored at the last.

    Parameters
    ----------
    failures : int

    Raises
    ------
    InputError
        If ``failures`` is not a positive whole number.

    References
    ----------
    Meeker and Escobar (1998), *Statistical Methods for Reliability Data*.

    Examples
    --------
    >>> import copulass as cs
    >>> model = cs.StressStrength(strength=cs.Weibull(2, 1500), stress=500)
    >>> int(model.sample(20, rng=1, design={"strength": cs.TypeII(8)}).strength_censored.sum())
    12
    """

    failures: int

    def __post_init__(self) -> None:
        _check_failures(self)

    def _fixed_failures(self) -> int:
        return self.failures

    def _observe(self, values: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        return _stopped_at(values, _nth_smallest(values, self.failures))

    def _misfits(self, side: Observations) -> Array:
        if (found := side.total(side.is_exact)) != self.failures:
            raise _wrong_failures(self, self.failures, found)
        return _not_stopped_at(side, _last_failure(side))


@dataclass(frozen=True)
class Hybrid(_Counted):
    """The test stops at a limit or at a number of failures, whichever comes first.

    Parameters
    ----------
    limit : float
    failures : int

    Raises
    ------
    InputError
        If the limit is not a finite number, or ``failures`` is not a positive whole number.

    References
    ----------
    Epstein (1954), *Truncated life tests in the exponential case*.

    Examples
    --------
    >>> import copulass as cs
    >>> model = cs.StressStrength(strength=cs.Weibull(2, 1500), stress=500)
    >>> data = model.sample(20, rng=1, design={"strength": cs.Hybrid(limit=3000, failures=8)})
    >>> int(data.strength_censored.sum()), bool(data.strength.max() < 3000)
    (12, True)
    """

    limit: float
    failures: int

    def __post_init__(self) -> None:
        _check_limit(self)
        _check_failures(self)

    def _observe(self, values: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        return _stopped_at(values, np.minimum(self.limit, _nth_smallest(values, self.failures)))

    def _misfits(self, side: Observations) -> Array:
        if (found := side.total(side.is_exact)) > self.failures:
            raise _wrong_failures(self, self.failures, found)
        return _not_stopped_at(side, min(self.limit, _last_failure(side)) if found == self.failures else self.limit)


@dataclass(frozen=True)
class Progressive(RoleDesign):
    """At each failure a set number of the survivors, chosen at random, are withdrawn.

    Parameters
    ----------
    removed : sequence of int
        How many are withdrawn at the first failure, the second, and so on to the last.

    Raises
    ------
    InputError
        If ``removed`` is not a list of whole numbers, or the test is too large to draw.

    References
    ----------
    Balakrishnan and Aggarwala (2000), *Progressive Censoring: Theory, Methods, and Applications*.

    Examples
    --------
    >>> import copulass as cs
    >>> data = cs.Data(strength=[0.8, 1.9], design={"strength": cs.Progressive([1, 2])})
    >>> data.strength.tolist(), data.strength_censored.tolist()
    ([0.8, 1.9, 0.8, 1.9, 1.9], [False, False, True, True, True])
    """

    removed: Sequence[int]
    _ties_units = True

    def __post_init__(self) -> None:
        given = as_array("Progressive's removed", self.removed)
        if given.ndim != 1 or not given.size:
            raise InputError("Progressive's removed must be a list, with a whole number for each failure.")
        removed = as_counts("Progressive's removed", given, given.size)
        units = removed.size + removed.sum()
        if units > MAX_VALUES or units * np.count_nonzero(removed) > _MAX_PROGRESSIVE_WORK:
            raise InputError(
                f"A Progressive design can have {MAX_VALUES:,} units, and {_MAX_PROGRESSIVE_WORK:,} units times "
                "stages with withdrawals. Give the withdrawn units as censored rows with counts, and design={}."
            )
        object.__setattr__(self, "removed", tuple(removed.astype(int).tolist()))

    def _check_size(self, units: int) -> None:
        if units != (needed := len(self.removed) + sum(self.removed)):
            raise InputError(
                f"{self!r:.80} is a test of {needed:,} units ({len(self.removed):,} failures and the withdrawn), "
                f"but there are {units:,}. Correct the size or the design."
            )

    def _fixed_failures(self) -> int:
        return len(self.removed)

    def _observe(self, values: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        lots, stops = rng.random(values.shape), np.full(values.shape, np.inf)
        for stage in np.flatnonzero(self.removed).tolist():
            on_test = np.where(np.isinf(stops), values, np.inf)
            failure = _nth_smallest(on_test, stage + 1)
            drawn = np.where(np.isinf(stops) & (values > failure), lots, np.inf)
            stops = np.where(drawn <= _nth_smallest(drawn, self.removed[stage]), np.minimum(stops, failure), stops)
        return _stopped_at(values, stops)

    def _misfits(self, side: Observations) -> Array:
        if (found := side.total(side.is_exact)) != len(self.removed):
            raise _wrong_failures(self, len(self.removed), found)
        failures = np.sort(np.repeat(side.values[side.is_exact], side.weights[side.is_exact].astype(int)))
        stage = np.minimum(np.searchsorted(failures, side.values), found - 1)  # Tied failures share the first's.
        withdrawn = side.is_right_censored & (side.values == failures[stage])
        planned = np.bincount(np.searchsorted(failures, failures), self.removed, found)
        too_many = np.bincount(stage[withdrawn], side.weights[withdrawn], found) > planned
        return side.is_censored & (~withdrawn | too_many[stage])


@dataclass(frozen=True)
class Inspections(RoleDesign):
    """Every unit is inspected at the same times or loads, so a value is known to lie between two of them.

    Parameters
    ----------
    times : sequence of float
        Increasing. A unit that outlasts the last is censored there.

    Raises
    ------
    InputError
        If the times are not finite and increasing.

    References
    ----------
    Meeker and Escobar (1998), *Statistical Methods for Reliability Data*.

    Examples
    --------
    >>> import copulass as cs
    >>> model = cs.StressStrength(strength=cs.Normal(300, 10), stress=250)
    >>> ends = model.sample(2, rng=1, design={"strength": cs.Inspections([100, 200, 400])}).intervals("strength")
    >>> ends.low.tolist(), ends.high.tolist()
    ([200.0, 200.0], [400.0, 400.0])
    """

    times: Sequence[float]

    def __post_init__(self) -> None:
        times = as_array("Inspections' times", self.times)
        if times.ndim != 1 or not times.size or not np.isfinite(times).all() or (np.diff(times) <= 0).any():
            raise InputError(f"Inspections' times must be a list of increasing numbers, not {self.times!r:.60}.")
        object.__setattr__(self, "times", tuple(times.tolist()))

    def _cell(self, values: Array) -> tuple[Array, Array]:
        edges, cell = np.array([-np.inf, *self.times, np.inf]), np.searchsorted(self.times, values)
        return edges[cell], edges[cell + 1]

    def _observe(self, values: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        return self._cell(values)

    def _misfits(self, side: Observations) -> Array:
        low, high = side.ends
        before, after = self._cell(high)
        starts_right = (low == before) | (np.isinf(before) & (low < high))  # The first may start at 0, say.
        return ~side.is_missing & ~(starts_right & (high == after))


class PairDesign(Design, abc.ABC):
    """A design in which one role's value decides what is seen of the other."""

    #: Whether the design accounts for a censored stress, which otherwise has limits of its own.
    _censors_stress: ClassVar[bool] = False

    @abc.abstractmethod
    def _observe(self, strength: Array, stress: Observations) -> tuple[Observations, Observations]:
        """Return what is seen of true strengths, and of stresses that would otherwise be seen as given."""

    @abc.abstractmethod
    def _misfits(self, strength: Observations, stress: Observations) -> Array:
        """Return the strengths that this design cannot give."""


@dataclass(frozen=True)
class CensoredAtStress(PairDesign):
    """A strength is seen only if its stress breaks it. A survivor's is known to be above its stress.

    Examples
    --------
    >>> import copulass as cs
    >>> cs.Data(strength=[3, 5, 6], strength_censored=[0, 1, 1], stress=[4, 5, 6]).design
    CensoredAtStress()
    """

    def _observe(self, strength: Array, stress: Observations) -> tuple[Observations, Observations]:
        return Observations.between(*_stopped_at(strength, stress.values)), stress

    def _misfits(self, strength: Observations, stress: Observations) -> Array:
        broke = strength.is_exact & (strength.values <= stress.values)
        held = strength.is_right_censored & (strength.values == stress.values)
        return ~strength.is_missing & ~((broke | held) & (stress.is_exact | stress.is_right_censored))


@dataclass(frozen=True)
class SmallerOnly(PairDesign):
    """Only the smaller of strength and stress is seen, and which it is. The other is censored there.

    Examples
    --------
    >>> import copulass as cs
    >>> cs.Data(strength=[3, 5], strength_censored=[0, 1], stress=[3, 5], stress_censored=[1, 0]).design
    SmallerOnly()
    """

    _censors_stress = True

    def _observe(self, strength: Array, stress: Observations) -> tuple[Observations, Observations]:
        smaller = np.minimum(strength, stress.values)
        seen = [Observations.between(*_stopped_at(values, smaller)) for values in (strength, stress.values)]
        return seen[0], seen[1]

    def _misfits(self, strength: Observations, stress: Observations) -> Array:
        one_seen = (strength.is_exact & stress.is_right_censored) | (strength.is_right_censored & stress.is_exact)
        return ~(strength.is_missing & stress.is_missing) & ~(one_seen & (strength.values == stress.values))


DESIGNS: dict[str, Any] = {
    cls.__name__: cls for cls in (TypeI, TypeII, Hybrid, Progressive, Inspections, CensoredAtStress, SmallerOnly)
}
