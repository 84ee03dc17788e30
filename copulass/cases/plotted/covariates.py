"""A fit with formulas against one of its covariates, and by level."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...data import Observations
from ...data.covariates import as_text, distinct_rows, holds_text
from ...errors import CopulassError, InputError, check_choice, collected_warnings
from ...estimates.fit import Fit
from ...inference.likelihood.formulas import FACTOR, Variable
from ...models.conditions import Conditions
from ...numerics.arrays import Array
from ...numerics.rank import Rank
from .fit import PlottedFit

# Limits are computed at so many values of a covariate, and the band between them is interpolated.
_NODES = 9
# More levels than this cannot be told apart on one probability paper.
_MOST_LEVELS = 7


class PlottedEstimate:
    """A ``Fit``, with what decides which plots it has."""

    def __init__(self, fit: Fit) -> None:
        self._fit = fit
        self.has_formulas, self.has_stress = bool(fit._formulas), fit._has_stress
        self.as_fitted = PlottedFit(fit._fitted)

    def adjusted(self) -> PlottedFit:
        """Return the fit at the covariates' mean, with each value moved there at its own rank."""
        return PlottedFit(self._fit._fitted.adjusted)

    def against(self, name: str | None) -> Covariate:
        return Covariate(self._fit, name)

    def levels(self, role: str) -> dict[str, PlottedFit]:
        """Return a role's rows at each set of covariates that it has, by label. It is empty if they are many."""
        table, names = self._fit.data._covariates.get(role, {}), self._fit._fitted.batch.space.covariates
        if not table.keys() >= set(names):
            return {}
        rows = np.flatnonzero(self.as_fitted.observations(role).has_value)
        first, group = distinct_rows({name: table[name][rows] for name in names})
        if first.size > _MOST_LEVELS:
            return {}
        each = [Conditions({name: table[name][row, None] for name in names}) for row in rows[first]]
        return {str(one): self.as_fitted.of_level(role, rows[group == level], one) for level, one in enumerate(each)}


class PlacedValues(NamedTuple):
    """A role's observations, each with its place along the covariate's axis and its height."""

    observations: Observations
    across: Array
    up: Array


class Covariate:
    """The covariate that varies along a plot's axis, and the values at which the others are held."""

    def __init__(self, fit: Fit, name: str | None) -> None:
        space, given = fit._fitted.batch.space, fit._assumed.conditions
        predictors = space.predictors.values()
        seen = {column: values for predictor in reversed(predictors) for column, values in predictor.seen.items()}
        self._fit = fit
        self.name = check_choice("covariate", name, seen) if name else space.covariates[0]
        is_given = given is not None and given.weights is None
        self.held = {column: given.columns[column] if given and is_given else _typical(seen[column]) for column in seen}
        #: The value that the estimate is for, if there is one.
        self.asked = self.held[self.name] if is_given else seen[self.name][:0]
        factors = Variable(self.name), Variable(self.name, (FACTOR,))
        self.is_factor = any(factor in predictor.coding.levels for predictor in predictors for factor in factors)
        #: The values at which estimates are computed.
        self.values = np.unique(seen[self.name])
        if not self.is_factor:
            ends = np.append(self.values, self.asked)
            self.values = np.linspace(ends.min(), ends.max(), _NODES)
        #: The role whose sample has the covariate, and its value in each row of that sample.
        self.role = self._role()
        self.column = fit.data._covariates[self.role][self.name]

    def _role(self) -> str:
        """Return the strength, unless only the stress depends on this covariate."""
        space = self._fit._fitted.batch.space
        parts = {
            part
            for slot in space.unknowns
            if slot.name in space.predictors and self.name in space.predictors[slot.name].columns
            for part in slot.parts
        }
        return "stress" if parts - {"copula"} == {"stress"} else "strength"

    @property
    def others(self) -> str:
        """The values of the other covariates in words, or nothing if there are none."""
        others = {name: value for name, value in self.held.items() if name != self.name}
        return str(Conditions(others)) if others else ""

    def position(self, values: Array) -> Array:
        """Return the places of values along the axis. Those of a factor's levels count from 0."""
        if not self.is_factor:
            return values
        levels = as_text(self.values).tolist()
        return np.array([levels.index(level) if level in levels else np.nan for level in as_text(values).tolist()])

    def quantiles(self, share: float) -> Array:
        """Return a quantile of the role with its two limits, in a row for each of the ``values``."""

        def answer(at: Fit) -> tuple[float, ...]:
            quantity = at.quantity(lambda model: getattr(model, self.role).ppf(share))
            return quantity.value, *quantity.interval()

        return self._at_each_value(answer)

    def failure_probabilities(self) -> Array:
        """Return the failure probability with its two limits, in a row for each of the ``values``."""
        return self._at_each_value(lambda at: (at.failure_probability(), *at.interval().failure))

    def residuals(self) -> PlacedValues:
        """Return the normal score of each observation under its own covariates."""
        side, ranks = self._ranks()
        return PlacedValues(side, self.position(self.column), ranks.score.clip(-8, 8))

    def observed(self) -> tuple[PlacedValues, bool]:
        """Return the observations, and whether each has been moved at its own rank to the others' held values."""
        side, ranks = self._ranks()
        across = self.position(self.column)
        if len(self.held) > 1:
            has_value = side.has_value[0, 0]
            known = np.where(has_value, self.column, self.column[has_value][0])
            with contextlib.suppress(InputError):  # The data may lack one of these combinations of levels.
                members = self._fit._fitted.model._at(self._conditions(known, np.ones(known.size)))._by_condition
                return PlacedValues(side, across, getattr(members, self.role)._quantile(ranks)), True
        return PlacedValues(side, across, side.values), False

    def _conditions(self, values: Array, weights: Array | None = None) -> Conditions:
        held = {name: np.broadcast_to(value, values.shape) for name, value in self.held.items()}
        return Conditions(held | {self.name: values}, weights)

    def _at_each_value(self, answer: Callable[[Fit], tuple[float, ...]]) -> Array:
        found = np.full((self.values.size, 3), np.nan)
        for row in range(self.values.size):
            with collected_warnings(), contextlib.suppress(CopulassError):  # A value with no limits leaves a gap.
                found[row] = answer(self._fit._under(self._conditions(self.values[row : row + 1])))
        return found

    def _ranks(self) -> tuple[Observations, Rank]:
        """Return the role's observations, and the rank of each under its own covariates."""
        batch, side = self._fit._fitted.batch, self._fit.data._counted(self.role).numbered()
        return side, batch.space.unit_family(self.role, batch.points, batch.rows, side)._data_rank(side.values)


def _typical(column: Array) -> Array:
    """Return the median of numbers, as one that was seen, or the commonest of texts."""
    if not holds_text(column):
        return np.sort(column)[column.size // 2, None]
    levels, counts = np.unique(column, return_counts=True)
    return levels[counts.argmax(), None]
