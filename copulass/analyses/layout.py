"""Where the units of a planned test are run, when a fit has formulas: at its data's conditions, in their shares."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..data import Data
from ..data.covariates import Covariates, distinct_rows, is_missing
from ..errors import InputError
from ..estimates.estimate import Estimate
from ..inference.likelihood.formulas import columns_of, parse_formula
from ..inference.likelihood.predictors import unknown_for
from ..models.conditions import Conditions
from ..models.stress_strength import PARTS, StressStrength
from ..numerics.arrays import Array

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_UNITS = 5000


def formulas_by_role(estimate: Estimate) -> dict[str, str]:
    """Return its formulas, with a role as the key where that means the same, so that they suit other families too."""
    roles: dict[str, str] = {}
    for part in PARTS:
        with contextlib.suppress(InputError):
            roles |= {unknown_for(part, estimate.template, estimate.shared): part} if estimate.template else {}
    return {roles.get(name, name): formula for name, formula in estimate._formulas.items()}


class _Allocation:
    """Shares units among the distinct conditions of one sample. A larger test only adds units to a smaller one."""

    def __init__(self, columns: Covariates, counts: Array) -> None:
        first, group = distinct_rows(columns)
        # A shuffle settles ties, which in sorted order would put a small test at the lowest values alone.
        order = np.random.default_rng(0).permutation(first.size)
        self._columns = {name: column[first[order]] for name, column in columns.items()}
        self._shares = (np.bincount(group, counts) / counts.sum())[order]
        self._levels = [np.unique(column, return_inverse=True)[1] for column in self._columns.values()]
        self._chosen: list[int] = []
        self.units = int(counts.sum())

    def columns(self, n: int) -> dict[str, Array]:
        """Return the covariates of n units."""
        while len(self._chosen) < n:
            self._chosen.append(self._next())
        return {name: column[self._chosen[:n]] for name, column in self._columns.items()}

    def _next(self) -> int:
        """Return the conditions that are furthest behind their share, or among equals those whose levels are."""
        taken = np.bincount(np.array(self._chosen, dtype=int), minlength=self._shares.size)
        behind = (len(self._chosen) + 1) * self._shares - taken
        levels_behind = sum(np.bincount(level, behind)[level] for level in self._levels)
        return int(np.where(behind > behind.max() - 1e-9, levels_behind, -np.inf).argmax())


@dataclass(frozen=True)
class Layout:
    """The conditions of a test's units at any size, the formulas that are fitted, and the conditions asked about."""

    regression: StressStrength
    formulas: Mapping[str, str]
    asked: Conditions
    #: For each sampled role that has covariates. Pairs share one.
    allocations: Mapping[str, _Allocation]

    @classmethod
    def of(cls, estimate: Estimate, template: StressStrength, roles: list[str], paired: bool) -> Layout | None:
        """Return the layout for sampling these roles, or None if no unknown of the template has a formula."""
        formulas = {
            key: formula
            for key, formula in formulas_by_role(estimate).items()
            if (part := key.partition(".")[0]) not in PARTS or getattr(template, part).unknown
        }
        if not formulas:
            return None
        names = {name for formula in formulas.values() for name in columns_of(parse_formula(formula))}
        allocations = {role: found for role in roles if (found := _allocation_of(estimate.data, role, names))}
        if paired:
            allocations = dict.fromkeys(roles, allocations["strength"])
        assert estimate._assumed.conditions
        return cls(estimate._base_model("plan"), formulas, estimate._assumed.conditions, allocations)

    @property
    def units_of_data(self) -> int:
        """A size at which even the rarest level of a factor has a unit, unless the data are very large."""
        return min(max(allocation.units for allocation in self.allocations.values()), _MOST_UNITS)

    def covariates(self, n: int) -> dict[str, Covariates]:
        return {role: allocation.columns(n) for role, allocation in self.allocations.items()}

    def of_units(self, truth: StressStrength, n: int) -> StressStrength:
        """Return the true model as a batch, with a member for each of n units."""
        for role, columns in self.covariates(n).items():
            # A covariate that this sample lacks acts only on parts that are not drawn here.
            others = {name: np.repeat(column[:1], n) for name, column in self.asked.columns.items()}
            units = self.regression._at(Conditions(others | dict(columns), np.full(n, 1 / n)))._by_condition
            parts = ("strength", "copula") if role == "strength" else (role,)
            truth = truth._with(**{part: getattr(units, part) for part in parts})
        return truth

    def table(self, n: int) -> DataFrame:
        """Return the number of units at each set of conditions. Unpaired samples are told apart by a first column."""
        import pandas as pd

        samples = {}
        for role, columns in self.covariates(n).items():
            first, group = distinct_rows(columns)
            samples[role] = pd.DataFrame({name: column[first] for name, column in columns.items()})
            samples[role].insert(len(columns), "units", np.bincount(group), allow_duplicates=True)
        if len(set(self.allocations.values())) == 1:
            return next(iter(samples.values()))
        table = pd.concat(samples, names=["sample"]).reset_index(level=0, allow_duplicates=True)
        return table[[*(name for name in table if name != "units"), "units"]].reset_index(drop=True)


def _allocation_of(data: Data, role: str, names: set[str]) -> _Allocation | None:
    columns = {name: column for name, column in data._covariates.get(role, {}).items() if name in names}
    if not columns:
        return None
    side = data._counted(role)
    is_used = side.has_value[0, 0] & ~np.any([is_missing(column) for column in columns.values()], axis=0)
    counts = np.ones(is_used.size) if side.counts is None else side.counts[0, 0]
    return _Allocation({name: column[is_used] for name, column in columns.items()}, counts[is_used])
