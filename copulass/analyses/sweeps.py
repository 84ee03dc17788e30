"""The copulas of a set of scenarios: each family at each strength of dependence, and at each array entry."""

from __future__ import annotations

import math
from collections.abc import Iterator
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ..copulas import Copula
from ..errors import InputError
from ..families import dependence_matching
from ..families.copula import within_reach
from ..models.correlation import pearson_under
from ..models.stress_strength import StressStrength
from ..numerics.arrays import Array, as_floats

DEFAULT_TAUS = (-0.5, -0.25, 0.0, 0.25, 0.5, 0.75)
MEASURES = {"tau": "Kendall's tau", "spearman": "Spearman's rho", "pearson": "Pearson's correlation"}


class Member(NamedTuple):
    #: None where the dependence is out of the family's reach.
    copula: Copula | None
    #: The family's name without the parameters that are swept.
    family: str
    #: What the table says of it before it is evaluated.
    row: dict[str, Any]


class Sweep:
    """One measure of dependence, and the values that it is swept over."""

    def __init__(self, model: Any, given: dict[str, Any]) -> None:
        named = [name for name, values in given.items() if values is not None] or ["tau"]
        if len(named) > 1:
            raise InputError(f"Give one measure of dependence, not {' and '.join(named)}.")
        self.name, asked = named[0], given[named[0]]
        self.values = np.ravel(as_floats(self.name, DEFAULT_TAUS if asked is None else asked))
        if not self.values.size or not np.all(np.abs(self.values) <= 1):
            raise InputError(f"{self.name} must be one or more numbers from -1 to 1, not {asked!r:.60}.")
        if self.name == "pearson" and not isinstance(model, StressStrength):
            raise InputError(
                "Pearson's correlation depends on the marginals, so a System has none. Use tau or spearman."
            )
        self.measure = pearson_under(model) if self.name == "pearson" else None

    def count(self, family: Copula) -> int:
        return math.prod(family.batch_shape) * (self.values.size if family.unknown else 1)

    def members(self, family: Copula) -> Iterator[Member]:
        first = family._main
        if family.unknown not in ((), (first,)):
            raise InputError(
                f"To sweep {family!r} over {self.name}, leave out only {first}, and give each other parameter a value."
            )
        swept = [name for name, value in family._values.items() if np.ndim(value) and name != first]
        blank = dict.fromkeys([first] * bool(first))
        name = family._with(**blank, **{name: family._parameters[name].default for name in swept})._label()
        flat = family._flat(family.batch_shape)
        for index in range(math.prod(family.batch_shape)):
            one = flat._map(itemgetter(index))
            own = {"copula": one._with(**blank)._label()} | {name: float(getattr(one, name)) for name in swept}
            for copula, row in self._of_template(one) if one.unknown else [(one, self._measured(one))]:
                theta = getattr(copula, first) if copula and first else np.nan
                yield Member(copula, name, own | {"theta": float(theta)} | row)

    def _measured(self, copula: Copula) -> dict[str, Any]:
        row = {"tau": copula.kendall_tau(), "note": ""}
        if self.name == "tau":
            return row
        return row | {self.name: float(self.measure(copula)) if self.measure else copula.spearman_rho()}

    def _of_template(self, template: Copula) -> Iterator[tuple[Copula | None, dict[str, Any]]]:
        reach = self._reach(template)
        low, high = min(reach), max(reach)
        is_reached = within_reach(self.values, low, high)
        batch = self._matched(template, self.values[is_reached], reach) if is_reached.any() else template
        taus = self.values[is_reached] if self.name == "tau" or not is_reached.any() else np.ravel(batch.kendall_tau())
        for value, ok, index in zip(self.values.tolist(), is_reached, is_reached.cumsum() - 1, strict=True):
            if ok:
                yield batch._map(itemgetter(index)), {"tau": float(taus[index]), self.name: value, "note": ""}
            else:
                yield (
                    None,
                    {self.name: value, "note": f"out of reach: its {self.name} runs from {low:.3g} to {high:.3g}"},
                )

    def _reach(self, template: Copula) -> tuple[Array, Array]:
        if self.measure:
            return dependence_matching.measure_range(template, self.measure)
        return template._rotated_range(template._tau_range() if self.name == "tau" else template._spearman_range())

    def _matched(self, template: Copula, values: Array, reach: tuple[Array, Array]) -> Copula:
        if self.measure:
            return template.replace(
                **{template._main: dependence_matching.parameter_at(template, self.measure, values, reach)}
            )
        return template.from_tau(values) if self.name == "tau" else template.from_spearman(values)
