"""The unknown parameters of a template, as unconstrained coordinates.

Each unknown is a linear predictor behind a link. Without a formula it has only an intercept, which is its coordinate.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...data import ROLES, Observations
from ...errors import input_error, unknown_name
from ...families.family import Family, Number, is_built_in
from ...families.marginal import Marginal, WidestSupport
from ...families.roles import role_of, unit_step
from ...models.conditions import Conditions, Population, Regression
from ...models.stress_strength import PARTS, StressStrength
from ...numerics.arrays import Array, Floats, Rows
from ...numerics.domain import Domain
from .predictors import Predictor
from .samples import ONLY, Samples

# How far a coordinate may go: a marginal's until floats overflow, a copula's to about 1e7.
# A plain formula is 0/0 at independence and overflows at the other end, so it stops at about 1e3.
_MARGINAL_LIMIT, _COPULA_LIMIT, _PLAIN_COPULA_LIMIT = 700.0, 16.0, 7.0
# A plug-in's range is often open only because its formula is 0/0 at the end, where the maximum may lie all the same.
_INSIDE_AN_OPEN_END = 1e-5
# A long step of a location, in standard deviations of the data.
_LONG_SHIFT = 100.0


class Slot(NamedTuple):
    """One coordinate: its unknown's public name, and the parameter of one or both parts that this fills."""

    name: str
    parts: tuple[str, ...]
    parameter: str
    #: Which coefficient of the unknown's predictor it is; 0 for the intercept.
    term: int = 0


#: By unknown, its predictor's standardised columns along the last axis. One that is left out is at their mean.
Design: TypeAlias = Mapping[str, Array]


def check_shared(template: StressStrength, shared: str | Iterable[str] | None) -> tuple[str, ...]:
    names = (shared,) if isinstance(shared, str) else tuple(dict.fromkeys(shared or ()))
    valid = [name for name in template.strength.unknown if name in template.stress.unknown]
    for name in names:
        if name not in valid:
            rule = " A shared parameter must be unknown in both marginals."
            raise input_error("unknown_parameter", unknown_name("shared parameter", name, valid), rule, field="shared")
    return names


def _unknowns_of(template: StressStrength, shared: tuple[str, ...], parts: tuple[str, ...]) -> list[Slot]:
    """Return a slot for each unknown: the shared ones first, and then each part's own."""
    slots = [Slot(name, ROLES, name) for name in shared]
    for part in parts:
        own = (name for name in getattr(template, part).unknown if part == "copula" or name not in shared)
        slots += [Slot(f"{part}.{name}", (part,), name) for name in own]
    return slots


class Space:
    """Maps points of shape (..., replicates, dimension) to families. Marginal coordinates come first."""

    def __init__(
        self,
        template: StressStrength,
        shared: tuple[str, ...],
        samples: Samples,
        parts: tuple[str, ...] = PARTS,
        predictors: Mapping[str, Predictor] | None = None,
    ) -> None:
        self.template, self.shared, self.samples, self.parts = template, shared, samples, parts
        #: The slots of the intercepts, one for each unknown.
        self.unknowns = _unknowns_of(template, shared, parts)
        self.predictors = {
            slot.name: predictors[slot.name] for slot in self.unknowns if predictors and slot.name in predictors
        }
        self.slots: list[Slot] = []
        self.names: list[str] = []
        #: For each unknown, the coordinates of its coefficients.
        self.spans: dict[str, slice] = {}
        for slot in self.unknowns:
            labels = (
                [f"[{label}]" for label in self.predictors[slot.name].labels] if slot.name in self.predictors else [""]
            )
            self.spans[slot.name] = slice(len(self.slots), len(self.slots) + len(labels))
            self.slots += [slot, *(slot._replace(term=term) for term in range(1, len(labels)))]
            self.names += [slot.name + label for label in labels]
        self.intercepts = [span.start for span in self.spans.values()]
        self.columns = {part: [i for i, slot in enumerate(self.slots) if part in slot.parts] for part in PARTS}
        self.marginal = slice(0, len(self.slots) - len(self.columns["copula"]))
        self.copula = slice(self.marginal.stop, len(self.slots))
        supports = {role: getattr(template, role)._widest_support() for role in ROLES if self.columns[role]}
        #: For a parameter that is an end of the support, the limits that each replicate's data put on it.
        self.thresholds = {
            slot.name: limits
            for slot in self.unknowns
            if slot.name not in self.predictors and (limits := self._threshold(slot, supports))
        }
        #: For a marginal's parameter on a closed half line, the distance from that end at which its coordinate turns
        #: from a square root to a logarithm.
        self.scales: Mapping[str, float] = {}
        self._supports: Mapping[str, tuple[float, float]] | None = None

    def on(self, samples: Samples) -> Space:
        """Return the same coordinates for other samples."""
        space = Space(self.template, self.shared, samples, self.parts, self.predictors)
        space.scales = self.scales
        return space

    def of_role(self, role: str) -> Space:
        """The coordinates of one marginal alone."""
        return Space(self.template, (), self.samples, (role,), self.predictors)

    @property
    def pooled(self) -> Space:
        """The space of the same unknowns without their formulas, so that each has only an intercept."""
        if not self.predictors:
            return self
        space = Space(self.template, self.shared, self.samples, self.parts)
        space.scales = self.scales
        return space

    @property
    def unscaled(self) -> list[Slot]:
        """The unknowns that need a scale, since they have units, and have none yet."""
        return [
            slot
            for slot in self.slots[self.marginal]
            if slot.name not in self.scales
            and slot.name not in self.predictors
            and getattr(self.template, slot.parts[0])._domain(slot.parameter).is_closed_half_line
        ]

    def scaled_for(self, marginals: Mapping[str, Marginal]) -> Space:
        """Return the space with scales that suit these marginals, so that a fit does not depend on the units."""
        space = self.on(self.samples)
        space.scales = {slot.name: unit_step(marginals[slot.parts[0]], slot.parameter) for slot in self.unscaled}
        return space

    def unit_steps(self, point: Array) -> Array:
        """Return a step in each coordinate that moves its marginal by a fraction of its spread, and 1 for a copula."""
        model, steps = self.model(point, 0), np.ones(len(self.slots))
        for column, slot in enumerate(self.slots[self.marginal]):
            family, free = getattr(model, slot.parts[0]), point[column - slot.term]
            domain, nudge = self.domain(slot, family, 0), 1e-6 * max(abs(free), 1)
            derivative = abs(domain.decode(free + nudge) - domain.decode(free)) / nudge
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
        """Return the range of a slot's parameter, whose map from the free coordinate is the parameter's link."""
        domain = family._domain(slot.parameter)
        if slot.name in self.predictors:  # A link must be monotone, so no end is folded.
            return domain.opened()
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
        """The range of each slot, or None where that depends on the replicate or on other parameters."""
        families = [getattr(self.template, slot.parts[0]) for slot in self.slots]
        return [
            None
            if slot.name in self.thresholds or type(family)._domain is not Family._domain
            else self.domain(slot, family, 0)
            for slot, family in zip(self.slots, families, strict=True)
        ]

    def family(self, part: str, points: Array, rows: Rows, design: Design | None = None) -> Any:
        """One part, with parameters of shape ``points.shape[:-1]``, broadcast with any design's."""
        family = getattr(self.template, part)
        for column in reversed(self.columns[part]):  # A range may depend on later parameters.
            if (slot := self.slots[column]).term:
                continue
            domain, free = self._constant_domains[column] or self.domain(slot, family, rows), points[..., column]
            if design and slot.name in design:
                free = free + _effect(points[..., column + 1 : self.spans[slot.name].stop], design[slot.name])
            family = family._with(**{slot.parameter: domain.decode(free)})
        return family

    def design_of(self, part: str, side: Observations) -> Design:
        """Return the standardised columns of a part's formulas, of shape (replicates, 1, units, columns).

        They are for these observations, which for the copula are the strength's.
        """
        role, design = "strength" if part == "copula" else part, {}
        for name, predictor in self.predictors.items():
            if part in self.slots[self.spans[name].start].parts:
                assert side.sources is not None
                design[name] = predictor.designs[role].take(side.sources, axis=0)
        return design

    def model_matrices(self, sides: Mapping[str, Observations], names: list[str]) -> dict[str, Array]:
        """Return these unknowns' model matrices, of shape (replicates, units, coefficients), with ones first."""
        ones = np.ones((*next(iter(sides.values())).values[:, 0].shape, 1))
        parts = dict(sides) | ({"copula": sides["strength"]} if len(sides) == len(ROLES) else {})
        designs = {name: one[:, 0] for part, side in parts.items() for name, one in self.design_of(part, side).items()}
        # An unknown of the other unpaired sample has no effect on these units.
        absent = {
            name: np.zeros((*ones.shape[:2], self.spans[name].stop - self.spans[name].start - 1)) for name in names
        }
        return {name: np.concatenate([ones, designs.get(name, absent[name])], axis=-1) for name in names}

    def has_formula(self, part: str) -> bool:
        return bool(self.predictors) and any(self.slots[column].term for column in self.columns[part])

    def unit_family(self, part: str, points: Array, rows: Array, side: Observations) -> Any:
        """A part for each of these observations, at points of shape (..., replicates, dimension)."""
        return self.family(part, points[..., None, None, :], rows[:, None, None], self.design_of(part, side))

    def model(self, points: Array, rows: Rows) -> StressStrength:
        """Return the model at these points. With formulas it is one that gives a model for any conditions."""
        model = self.template._with(**{part: self.family(part, points, rows) for part in self.parts})
        return self._as_regression(model, points, rows) if self.predictors else model

    def _as_regression(self, model: StressStrength, points: Array, rows: Rows) -> Regression:
        return object.__new__(Regression)._with(**model._parts, _formulas=self, _points=points, _rows=rows)

    @property
    def covariates(self) -> list[str]:
        """The columns that the formulas use."""
        return list(dict.fromkeys(column for predictor in self.predictors.values() for column in predictor.columns))

    def describe_formulas(self) -> dict[str, str]:
        """Return the link and the formula of each unknown that has one, in words."""
        found = {}
        for slot in (slot for slot in self.unknowns if slot.name in self.predictors):
            domain = getattr(self.model(np.zeros(len(self.slots)), 0), slot.parts[0])._domain(slot.parameter)
            found[slot.name] = (
                f"{domain.describe_link(slot.parameter.rpartition('.')[2])} ~ {self.predictors[slot.name].formula:.300}"
            )
        return found

    def under(self, points: Array, rows: Rows, conditions: Conditions) -> StressStrength:
        design = {name: predictor.design_at(conditions) for name, predictor in self.predictors.items()}
        if conditions.weights is not None:
            points, rows = points[..., None, :], np.asarray(rows)[..., None]
        model = self.template._with(**{part: self.family(part, points, rows, design) for part in self.parts})
        return model if conditions.weights is None else Population.of(model, conditions.weights)

    def coefficients(self, points: Array) -> dict[str, Array]:
        found = {
            name: np.moveaxis(one.coefficients(points[..., self.spans[name]]), -1, 0)
            for name, one in self.predictors.items()
        }
        return {
            label: value
            for name in found
            for label, value in zip(self.names[self.spans[name]], found[name], strict=True)
        }

    def estimates(self, points: Array, rows: Rows) -> dict[str, Array]:
        """Return each parameter, or its formula's coefficients in the user's units, by their public names."""
        found = self.values(self.model(points, rows)) | self.coefficients(points)
        return {name: found[name] for name in self.names}

    def point_of(self, estimates: Mapping[str, Floats]) -> tuple[Array, StressStrength]:
        """The inverse of ``estimates`` for a single fit, and the model there, with the values to their last digit."""
        point, values = np.zeros((1, len(self.slots))), dict(estimates)
        for name, predictor in self.predictors.items():
            point[0, self.spans[name]] = predictor.coordinates(
                np.array([values[label] for label in self.names[self.spans[name]]])
            )
        model = self.filled({slot.name: Number(values.get(slot.name, np.nan)) for slot in self.unknowns})
        for slot in reversed([slot for slot in self.unknowns if slot.name in self.predictors]):
            value = self.domain(slot, getattr(model, slot.parts[0]), 0).decode(point[0, self.spans[slot.name].start])
            model = model._with(
                **{part: getattr(model, part)._with(**{slot.parameter: Number(value)}) for part in slot.parts}
            )
        point = np.where([slot.name in self.predictors for slot in self.slots], point, self.encode(model, ONLY))
        return point, self._as_regression(model, point[0], 0) if self.predictors else model

    def values(self, model: StressStrength) -> dict[str, Array]:
        return {slot.name: getattr(getattr(model, slot.parts[0]), slot.parameter) for slot in self.unknowns}

    def filled(self, values: Mapping[str, Floats]) -> StressStrength:
        """The template with values put in by their public names."""
        return self.template._with(
            **{
                part: getattr(self.template, part)._with(
                    **{slot.parameter: values[slot.name] for slot in self.unknowns if part in slot.parts}
                )
                for part in self.parts
            }
        )

    def domains(self, model: StressStrength, rows: Rows) -> list[Domain]:
        return [self.domain(slot, getattr(model, slot.parts[0]), rows) for slot in self.unknowns]

    def encode(self, model: StressStrength, rows: Array) -> Array:
        """The point of a model that no covariate affects, for each of ``rows``."""
        points = np.zeros((len(rows), len(self.slots)))
        for column, domain, value in zip(
            self.intercepts, self.domains(model, rows), self.values(model).values(), strict=True
        ):
            points[:, column] = domain.encode(value)
        return points

    @functools.cached_property
    def location_widths(self) -> Array:
        """The spread of the data for each coordinate that is a location on the whole line, and NaN for the others.

        The value of a location says nothing of its scale: pressures near 101,325 may differ by only 5.
        """
        widths = np.full(len(self.slots), np.nan)
        for column, slot in enumerate(self.slots[self.marginal]):
            family = getattr(self.template, slot.parts[0])
            if self.domain(slot, family, 0).is_whole_line and role_of(family, slot.parameter) == "location":
                widths[column] = self.samples.by_role()[slot.parts[0]].pooled().std() or np.nan
        return widths

    @functools.cached_property
    def geometry(self) -> tuple[Array, Array, Array]:
        """Three arrays over the coordinates: a distance that counts as long, the lower limit and the upper one."""
        rows = []
        for slot, width in zip(self.slots, self.location_widths, strict=True):
            if np.isfinite(width):
                rows.append((_LONG_SHIFT * width, -np.inf, np.inf))
                continue
            family: Any = getattr(self.template, slot.parts[0])
            if slot.parts == ("copula",):
                limit = (
                    _COPULA_LIMIT if family._owner(slot.parameter)._overrides("_log_density") else _PLAIN_COPULA_LIMIT
                )
                is_identity = slot.name in self.predictors and family._domain(slot.parameter).is_whole_line
                rows.append((10.0, -np.sinh(limit), np.sinh(limit)) if is_identity else (1.0, -limit, limit))
                continue
            domain = self.domain(slot, family, 0)
            if not (domain.is_whole_line or slot.name in self.thresholds):
                rows.append((1.0, -_MARGINAL_LIMIT, _MARGINAL_LIMIT))
                continue
            x = self.samples.by_role()[slot.parts[0]].pooled()
            size, spread = np.abs(x).max(), x.std() or 1.0
            if domain.is_whole_line and family._parameters[slot.parameter].role == "shape":
                rows.append((1.0, -np.inf, np.inf))
            elif domain.is_whole_line:  # Its units are unknown, so allow for those of x and of 1 / x.
                rows.append((10 * max(size, 1 / spread, 1), -np.inf, np.inf))
            elif domain.low is None or domain.high is None:
                rows.append((1.0, np.log(1e-9 * spread + 1e-11 * size), np.log(1e5 * spread)))
            else:
                rows.append((1.0, -20.0, 20.0))
        unit, low, high = np.array(rows).reshape(-1, 3).T
        return unit, low, high


def _effect(slopes: Array, design: Array) -> Array:
    """Return the covariates' part of a linear predictor. Where all points share their slopes, it is found once."""
    if slopes.ndim > design.ndim and (slopes == slopes[:1]).all():
        slopes = slopes[:1]
    if design.ndim > 1 and slopes.ndim > 1 and slopes.shape[-2] == 1:
        return (design @ slopes.swapaxes(-1, -2))[..., 0]
    return np.vecdot(slopes, design)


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
