"""The designs of one data set together: as given, as run on true values, and as evident from data."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, check_choice, input_error
from ..messages import keyword, option
from ..numerics.arrays import Array
from .designs import (
    CensoredAtStress,
    Design,
    Inspections,
    PairDesign,
    Progressive,
    RoleDesign,
    SmallerOnly,
    TypeI,
    TypeII,
)
from .observations import ROLES, Observations


class Scheme(NamedTuple):
    """A design for either role or both, or else one for the pair."""

    strength: RoleDesign | None = None
    stress: RoleDesign | None = None
    pair: PairDesign | None = None

    @property
    def by_role(self) -> dict[str, RoleDesign]:
        return {role: design for role in ROLES if (design := getattr(self, role))}

    @property
    def public(self) -> Any:
        """The designs in the form that the ``design`` argument takes."""
        return self.pair or self.by_role

    @property
    def ties_units(self) -> bool:
        return any(design and design._ties_units for design in (self.strength, self.stress))

    def describe(self) -> str:
        parts = [f"{design!r:.120} on the {role}" for role, design in self.by_role.items()]
        return repr(self.pair) if self.pair else " and ".join(parts)

    def check_sizes(self, sizes: Mapping[str, int], paired: bool, width: int) -> None:
        """Refuse samples, of so many values a role, that the designs cannot be run on."""
        if self.pair and not paired:
            raise input_error(
                "design_needs_pairs",
                f"{self.pair!r} needs each unit's strength and stress together, as pairs. For a test that stops "
                "at a fixed load, use TypeI(limit) for the strength.",
                field="design",
            )
        if isinstance(self.pair, SmallerOnly) and width > 1:
            raise input_error(
                "bad_design",
                "SmallerOnly() is for one strength a unit. For systems use CensoredAtStress().",
                field="design",
            )
        for role, design in self.by_role.items():
            if not sizes[role]:
                raise input_error(
                    "design_without_sample",
                    f"There is a design for the {role}, but no {role} sample. Leave that design out.",
                    field="design",
                )
            design._check_size(sizes[role])

    def observe(self, strength: Array, stress: Array, rng: np.random.Generator) -> tuple[Observations, Observations]:
        """Return what is seen of true strengths and stresses, each of shape (replicates, columns, units)."""
        if self.pair:
            return self.pair._observe(strength, Observations(stress))
        return observed_under(self.strength, strength, rng), observed_under(self.stress, stress, rng)


def observed_under(
    design: RoleDesign | None, values: Array, rng: np.random.Generator, on_test: Array | None = None
) -> Observations:
    """Return what a role's design lets be seen of true values. Those that are not ``on_test`` are missing."""
    if design is None:
        return Observations(values)
    on_test = np.ones(values.shape[1:], dtype=bool) if on_test is None else on_test
    low, high = np.full(values.shape, -np.inf), np.full(values.shape, np.inf)
    low[:, on_test], high[:, on_test] = design._observe(values[:, on_test], rng)
    return Observations.between(low, high)


def as_scheme(given: Any, roles: Sequence[str]) -> Scheme:
    """Return the scheme for a ``design`` argument, when these roles have a sample."""
    if given is None:
        return Scheme()
    if isinstance(given, PairDesign):
        return Scheme(pair=given)
    if isinstance(given, RoleDesign) and len(roles) == 1:
        given = {roles[0]: given}
    if isinstance(given, RoleDesign):
        example = option("design", text=f'design={{"strength": {given!r:.60}}}')
        raise input_error("bad_design", f"Say which role {given!r:.60} is for, as in ", example, ".")
    if not isinstance(given, Mapping):
        raise input_error(
            "bad_design",
            keyword("design"),
            f' must be a dict such as {{"strength": TypeII(8)}}, or CensoredAtStress() or SmallerOnly(); '
            f"got {given!r:.60}.",
        )
    for role, design in given.items():
        check_choice("key of design", role, ROLES, field="design")
        if not isinstance(design, RoleDesign | None):
            alone = "Pass it alone, as " + option("design", text="design=") + "."
            remedy = alone if isinstance(design, Design) else "Use one such as TypeII(8)."
            raise input_error("bad_design", f"{design!r:.60} is not a design for the {role}. ", remedy, field="design")
    return Scheme(**given)


def evident_scheme(strength: Observations, stress: Observations, paired: bool) -> Scheme:
    """Return the designs that data show beyond coincidence."""
    if paired and (strength.is_censored.any() or stress.is_censored.any()):
        if strength.values.shape[1] == 1 and stress.is_censored.any() and _fits(SmallerOnly(), strength, stress):
            return Scheme(pair=SmallerOnly())
        if strength.is_censored.any() and _fits(CensoredAtStress(), strength, stress):
            return Scheme(pair=CensoredAtStress())
    return Scheme(_evident_design(strength), _evident_design(stress))


def _fits(design: Any, *sides: Observations) -> bool:
    return not design._misfits(*sides).any()


def _evident_design(side: Observations) -> RoleDesign | None:
    if side.low is None or side.total(side.is_censored) < 2:
        return None
    try:
        return next((design for design in _likely_designs(side) if _fits(design, side)), None)
    except InputError:  # It is past the size of design that can be drawn from.
        return None


def _likely_designs(side: Observations) -> Iterator[RoleDesign]:
    """Yield the designs that the pattern of censoring suggests, simplest first. They are not yet checked."""
    if side.has_intervals:
        low, high = (end[side.is_bounded] for end in side.ends)
        times = np.union1d(np.union1d(low, high), side.values[side.is_censored & ~side.is_bounded])
        # Intervals with gaps between them are a unit's own, not the cells of a common grid.
        if low.size and np.unique(low).size == times.size - 1 < side.total(side.is_bounded):
            yield Inspections(times.tolist())
        return
    failures, stops = np.sort(side.values[side.is_exact]), side.values[side.is_censored]
    if not failures.size or stops.max() > failures[-1]:
        yield TypeI(stops.max())
        return
    yield TypeII(side.total(side.is_exact))
    is_untied = np.unique(failures).size == side.total(side.is_exact)
    if is_untied and np.isin(stops, failures).all():
        stage = np.searchsorted(failures, stops)
        yield Progressive(np.bincount(stage, side.weights[side.is_censored], failures.size).tolist())
