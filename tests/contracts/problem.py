"""A problem that the contracts are checked on: data, a model, an estimator and a question.

A problem holds plain numbers, and builds the library's objects only when it is answered. So the same problem can be
posed again in other units, in another order or through a plug-in.
"""

import functools
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

import copulass as cs


class Units(NamedTuple):
    """A change of units: a value x is written as ``shift + factor * x``."""

    factor: float = 1.0
    shift: float = 0.0

    def __call__(self, x):
        return self.shift + self.factor * x


class Family(NamedTuple):
    """A marginal family, as the suite uses it."""

    #: Maps a mean and an sd to a member.
    member: Callable
    #: What is fitted.
    template: cs.Marginal
    #: The parameter that a shift adds to, if there is one.
    location: str | None = None
    #: A plug-in that is the same family in other parameters.
    twin: cs.Marginal | None = None
    #: The sd as a share of the mean, where the family fixes that.
    cv: float | None = None
    #: How many rows it takes to fit the family.
    fewest_rows: int = 8
    #: Whether its quantiles are solved for, which makes an integral over them take minutes in a profile.
    is_slow: bool = False

    def known(self, mean, sd, units):
        member = self.member(units.factor * mean, units.factor * sd)
        if not units.shift:
            return member
        return member.replace(**{self.location: getattr(member, self.location) + units.shift})

    def unknown(self, units):
        if not units.shift or self.location in self.template.unknown:
            return self.template
        return self.template.replace(**{self.location: units.shift})


class Side(NamedTuple):
    """The true distribution of the strength or of the stress."""

    family: Family
    mean: float
    cv: float

    def known(self, units=Units(), multiple=1.0):  # noqa: B008 - Units are immutable.
        mean = multiple * self.mean
        return self.family.known(mean, mean * (self.family.cv or self.cv), units)


@dataclass(frozen=True)
class Rows:
    """The observations of one sample, or of pairs. A strength is an interval, whose ends are equal if it is exact."""

    #: Both have a column for each component.
    low: np.ndarray
    high: np.ndarray
    stress: np.ndarray
    counts: np.ndarray | None = None
    lots: np.ndarray | None = None
    covariates: dict = field(default_factory=dict)

    def __len__(self):
        return len(self.stress)

    def take(self, index):
        def taken(column):
            return None if column is None else column[index]

        columns = map(taken, (self.low, self.high, self.stress, self.counts, self.lots))
        return Rows(*columns, {name: column[index] for name, column in self.covariates.items()})

    def repeated(self):
        """Return the same units with a row each."""
        index = np.repeat(np.arange(len(self)), self.counts)
        return replace(self.take(index), counts=None)


class Result(NamedTuple):
    """What a user is told: the failure probability, its upper bound, and what was said about them."""

    estimate: float
    bound: float
    method: str
    warnings: frozenset
    #: False if the user is told that the fit has no maximum, so that its estimate is only a point along a ridge.
    converged: bool


@dataclass(frozen=True)
class Problem:
    seed: int
    strength: Side
    stress: Side
    copula: cs.Copula
    #: "pairs", "unpaired", or "coupons" where the stress is known and has no sample.
    layout: str
    rows: Rows
    #: Maps a problem to its estimate, before any condition or what-if.
    estimator: Callable
    #: The names under which its ingredients are registered.
    names: tuple = ()
    structure: cs.Structure | None = None
    #: A strength below this is never seen.
    truncation: float | None = None
    formulas: dict | None = None
    #: Each maps an estimate and the problem to an estimate, as ``at`` and ``assuming`` do.
    what_ifs: tuple = ()
    loads: int | None = None
    units: Units = Units()  # noqa: RUF009 - Units are immutable.
    uses_plug_in: bool = False
    #: A known stress is this many times the true one.
    stress_multiple: float = 1.0

    def __str__(self):
        return f"{len(self.rows)} rows of {self.layout}: {', '.join(self.names)}"

    def data(self):
        rows, units = self.rows, self.units
        low, high = (units(end[:, 0] if end.shape[1] == 1 else end) for end in (rows.low, rows.high))
        columns = {"strength": low if np.array_equal(low, high) else cs.Between(low, high)}
        if self.layout != "coupons":
            columns |= {"stress": units(rows.stress), "paired": self.layout == "pairs"}
        if self.truncation is not None:
            columns["strength_truncation"] = (units(self.truncation), None)
        by_row = {"counts": rows.counts, "lots": rows.lots, "covariates": rows.covariates or None}
        if self.layout == "unpaired":
            by_row = {f"strength_{name}": column for name, column in by_row.items()} | {"stress_counts": rows.counts}
        # A design that is guessed from the rows would depend on how they are written.
        return cs.Data(**columns, **by_row, design={})

    def known_stress(self):
        return self.stress.known(self.units, self.stress_multiple)

    def template(self):
        family = self.strength.family
        strength = family.twin if self.uses_plug_in else family.unknown(self.units)
        stress = self.known_stress() if self.layout == "coupons" else self.stress.family.unknown(self.units)
        copula = self.copula
        if self.layout == "pairs" and copula.params:
            copula = copula.replace(**{next(iter(copula.params)): None})
        return cs.StressStrength(strength=strength, stress=stress, copula=copula, structure=self.structure)

    @functools.cached_property
    def estimate(self):
        """The estimate under the problem's conditions and what-ifs."""
        with warnings.catch_warnings(action="ignore", category=cs.CopulassWarning):
            estimate = self.estimator(self)
            for what_if in self.what_ifs:
                estimate = what_if(estimate, self)
        return estimate

    @functools.cached_property
    def result(self):
        return self.ask(self.estimate)

    def ask(self, subject, level=0.95):
        """Put the problem's question to an estimate or to a System."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", cs.CopulassWarning)
            if self.loads:
                life = cs.life(subject, self.loads, level=level, side="lower")
                figures = *life.table.loc[0, ["failure_probability", "failure_high"]], life.method
            else:
                interval = subject.interval(level, side="lower")
                figures = subject.failure_probability(), interval.failure_high, interval.method
        said = [str(warning.message) for warning in caught]
        return Result(
            *figures, frozenset([*said, *getattr(subject, "warnings", ())]), getattr(subject, "converged", True)
        )
