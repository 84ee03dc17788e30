"""The unknown parameters of a template, as unconstrained coordinates."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...data import ROLES
from ...errors import InputError, unknown_name
from ...families.family import Family, is_built_in
from ...families.marginal import Marginal, WidestSupport
from ...families.roles import unit_step
from ...models.stress_strength import PARTS, StressStrength
from ...numerics.arrays import Array, Floats, Rows
from ...numerics.domain import Domain
from .samples import Samples

# How far a coordinate may go: a marginal's until floats overflow, a copula's to about 1e7.
# A plain formula is 0/0 at independence and overflows at the other end, so it stops at about 1e3.
_MARGINAL_LIMIT, _COPULA_LIMIT, _PLAIN_COPULA_LIMIT = 700.0, 16.0, 7.0
# A plug-in's range is often open only because its formula is 0/0 at the end, where the maximum may lie all the same.
_INSIDE_AN_OPEN_END = 1e-5


class Slot(NamedTuple):
    """One unknown: its public name, and the parameter of one or both parts that it fills."""

    name: str
    parts: tuple[str, ...]
    parameter: str


def check_shared(template: StressStrength, shared: str | Iterable[str] | None) -> tuple[str, ...]:
    names = (shared,) if isinstance(shared, str) else tuple(dict.fromkeys(shared or ()))
    valid = [name for name in template.strength.unknown if name in template.stress.unknown]
    for name in names:
        if name not in valid:
            raise InputError(
                f"{unknown_name('shared parameter', name, valid)} A shared parameter must be unknown in both marginals."
            )
    return names


class Space:
    """Maps points of shape (..., replicates, dimension) to families. Marginal coordinates come first."""

    def __init__(
        self, template: StressStrength, shared: tuple[str, ...], samples: Samples, parts: tuple[str, ...] = PARTS
    ) -> None:
        self.template, self.shared, self.samples, self.parts = template, shared, samples, parts
        self.slots = [Slot(name, ROLES, name) for name in shared] + [
            Slot(f"{part}.{name}", (part,), name)
            for part in parts
            for name in getattr(template, part).unknown
            if part == "copula" or name not in shared
        ]
        self.names = [slot.name for slot in self.slots]
        self.columns = {part: [i for i, slot in enumerate(self.slots) if part in slot.parts] for part in PARTS}
        self.marginal = slice(0, len(self.slots) - len(self.columns["copula"]))
        self.copula = slice(self.marginal.stop, len(self.slots))
        supports = {role: getattr(template, role)._widest_support() for role in ROLES if self.columns[role]}
        #: For a parameter that is an end of the support, the limits that each replicate's data put on it.
        self.thresholds = {slot.name: limits for slot in self.slots if (limits := self._threshold(slot, supports))}
        #: For a marginal's parameter on a closed half line, the distance from that end at which its coordinate turns
        #: from a square root to a logarithm.
        self.scales: Mapping[str, float] = {}
        self._supports: Mapping[str, tuple[float, float]] | None = None

    def on(self, samples: Samples) -> Space:
        """The same coordinates for other samples."""
        space = Space(self.template, self.shared, samples, self.parts)
        space.scales = self.scales
        return space

    @property
    def unscaled(self) -> list[Slot]:
        """The unknowns that need a scale, since they have units, and have none yet."""
        return [
            slot
            for slot in self.slots[self.marginal]
            if slot.name not in self.scales
            and getattr(self.template, slot.parts[0])._domain(slot.parameter).is_closed_half_line
        ]

    def scaled_for(self, marginals: Mapping[str, Marginal]) -> Space:
        """With the scales that suit these fitted or guessed marginals, so that a fit does not depend on the units."""
        space = self.on(self.samples)
        space.scales = {slot.name: unit_step(marginals[slot.parts[0]], slot.parameter) for slot in self.unscaled}
        return space

    def unit_steps(self, point: Array) -> Array:
        """For each coordinate at the first replicate's point: a marginal's ``unit_step``, and 1 for the copula."""
        model, steps = self.model(point, 0), np.ones(len(self.slots))
        for column, slot in enumerate(self.slots[self.marginal]):
            family, nudge = getattr(model, slot.parts[0]), 1e-6 * max(abs(point[column]), 1)
            domain = self.domain(slot, family, 0)
            derivative = abs(domain.decode(point[column] + nudge) - domain.decode(point[column])) / nudge
            steps[column] = min(unit_step(family, slot.parameter) / derivative, np.inf if domain.is_whole_line else 1)
        return steps

    def for_priors(self, supports: Mapping[str, tuple[float, float]]) -> Space:
        """The space with no folded ends, as a density needs, and cut down to the priors' supports."""
        narrowed = self.on(self.samples)
        narrowed._supports = supports
        return narrowed

    def _threshold(self, slot: Slot, supports: dict[str, WidestSupport]) -> tuple[Array, Array] | None:
        lows, highs = [], []
        for role in slot.parts if slot.parts != ("copula",) else ():
            widest, side = supports[role], getattr(self.samples, role)
            if slot.parameter == widest.low_parameter:
                highs.append(side.ends[1].min(axis=(1, 2), initial=np.inf))
            if slot.parameter == widest.high_parameter:
                lows.append(side.ends[0].max(axis=(1, 2), initial=-np.inf))
        if not (lows or highs):
            return None
        endless = np.full(self.samples.replicates, np.inf)
        return np.max([-endless, *lows], axis=0), np.min([endless, *highs], axis=0)

    def domain(self, slot: Slot, family: Family, rows: Rows) -> Domain:
        domain = family._domain(slot.parameter)
        if slot.name in self.scales:
            domain = domain._replace(scale=self.scales[slot.name])
        if slot.name in self.thresholds:
            low, high = self.thresholds[slot.name]
            domain = domain.within(low[rows], high[rows])
        if slot.parts == ("copula",) and domain.is_whole_line:
            domain = Domain(stretched=True)
        elif slot.parts == ("copula",) and not is_built_in(type(family._owner(slot.parameter))):
            domain = domain.closed(_INSIDE_AN_OPEN_END)
        if self._supports is not None:
            domain = domain.opened().within(*self._supports.get(slot.name, (-np.inf, np.inf)))
        return domain

    @functools.cached_property
    def _constant_domains(self) -> list[Domain | None]:
        """Of each unknown whose range depends neither on the replicate nor on other parameters."""
        families = [getattr(self.template, slot.parts[0]) for slot in self.slots]
        return [
            None
            if slot.name in self.thresholds or type(family)._domain is not Family._domain
            else self.domain(slot, family, 0)
            for slot, family in zip(self.slots, families, strict=True)
        ]

    def family(self, part: str, points: Array, rows: Rows) -> Any:
        """One part, with parameters of shape ``points.shape[:-1]``."""
        family = getattr(self.template, part)
        for column in reversed(self.columns[part]):  # A range may depend on later parameters.
            slot, domain = self.slots[column], self._constant_domains[column]
            domain = domain or self.domain(slot, family, rows)
            family = family._with(**{slot.parameter: domain.decode(points[..., column])})
        return family

    def model(self, points: Array, rows: Rows) -> StressStrength:
        return self.template._with(**{part: self.family(part, points, rows) for part in self.parts})

    def values(self, model: StressStrength) -> dict[str, Array]:
        return {slot.name: getattr(getattr(model, slot.parts[0]), slot.parameter) for slot in self.slots}

    def filled(self, values: Mapping[str, Floats]) -> StressStrength:
        """The template with values put in by their public names."""
        return self.template._with(
            **{
                part: getattr(self.template, part)._with(
                    **{self.slots[i].parameter: values[self.names[i]] for i in self.columns[part]}
                )
                for part in self.parts
            }
        )

    def domains(self, model: StressStrength, rows: Rows) -> list[Domain]:
        return [self.domain(slot, getattr(model, slot.parts[0]), rows) for slot in self.slots]

    def encode(self, model: StressStrength, rows: Array) -> Array:
        """The point of a model, for each of ``rows``."""
        points = np.empty((len(rows), len(self.slots)))
        for column, (domain, value) in enumerate(
            zip(self.domains(model, rows), self.values(model).values(), strict=True)
        ):
            points[:, column] = domain.encode(value)
        return points

    @functools.cached_property
    def geometry(self) -> tuple[Array, Array, Array]:
        """For each coordinate: a distance that counts as long, and its lower and upper limit."""
        rows = []
        for slot in self.slots:
            family: Any = getattr(self.template, slot.parts[0])
            if slot.parts == ("copula",):
                limit = _COPULA_LIMIT if family._owner(slot.parameter)._writes("_log_density") else _PLAIN_COPULA_LIMIT
                rows.append((1.0, -limit, limit))
                continue
            domain = self.domain(slot, family, 0)
            if not (domain.is_whole_line or slot.name in self.thresholds):
                rows.append((1.0, -_MARGINAL_LIMIT, _MARGINAL_LIMIT))
                continue
            x = self.samples.by_role()[slot.parts[0]].pooled()
            size, spread = np.abs(x).max(), x.std() or 1.0
            if domain.is_whole_line:  # Its units are unknown, so allow for those of x and of 1 / x.
                rows.append((10 * max(size, 1 / spread, 1), -np.inf, np.inf))
            elif domain.low is None or domain.high is None:
                rows.append((1.0, np.log(1e-9 * spread + 1e-11 * size), np.log(1e5 * spread)))
            else:
                rows.append((1.0, -20.0, 20.0))
        unit, low, high = np.array(rows).reshape(-1, 3).T
        return unit, low, high


def default_template(
    truth: StressStrength, method: Any, paired: bool, sampled: Sequence[str] = ROLES
) -> StressStrength:
    """The truth with its parameters left out, except those with defaults and those that the method must know."""
    parts = {}
    for part, family in truth._families().items():
        names = [name for name, spec in family._parameters.items() if spec.default is None and not spec._is_given]
        if method in ("umvue", "median") and part in ROLES and family.power_family:
            names = [family.power_family.parameter]
        if part == "copula" and (not paired or method == "umvue"):
            names = []
        if part in ROLES and part not in sampled:
            names = []
        parts[part] = family._with(**dict.fromkeys(names))
    return truth._with(**parts)
