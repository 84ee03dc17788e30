"""The curves of a table of dependence scenarios, and the tau that was fitted."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...analyses.scenarios import Scenarios
from ...errors import CopulassError, collected_warnings


class FittedTau(NamedTuple):
    value: float
    low: float
    high: float
    level: float


def swept_parameters(result: Scenarios) -> list[str]:
    """Return the names of the parameters that were given as arrays, and so can be a plot's axis."""
    return list(result._swept)


def curves(result: Scenarios, x: str, y: str) -> Iterator[tuple[str, Any]]:
    """Yield each curve's label and rows. A family makes one curve, unless something else varies at one x."""
    table, swept = result.table.assign(family=result._families).dropna(subset=[x, y]), swept_parameters(result)
    for family, rows in table.groupby("family", sort=False):
        apart = [name for name in swept if name != x]
        if x in swept:
            is_by_measure = rows[result.measure].nunique() < min(len(rows), rows["theta"].nunique() + 1)
            others = [*apart, result.measure if is_by_measure else "theta"]
            apart = [name for name in others if name != x and (rows.groupby(x)[name].nunique() > 1).any()]
        apart = [name for name in apart if rows[name].notna().all()]
        for values, curve in rows.groupby(apart, sort=False) if apart else [((), rows)]:
            settings = (f"{name} = {value:.4g}" for name, value in zip(apart, values, strict=True))
            yield ", ".join([family, *settings]), curve


def fitted_tau(result: Scenarios) -> FittedTau | None:
    """Return Kendall's tau with its interval, if the scenarios are for a fit that estimated the dependence."""
    fit, level = result._fit, result.level or 0.95
    if fit is None or not fit.data.paired or not ((fit.template and fit.template.copula.unknown) or fit._selection):
        return None
    try:
        with collected_warnings():
            tau = fit._uncertainty.quantity(lambda model: model.copula.kendall_tau())
            low, high = np.clip(list(tau.interval(level)), -1, 1)
    except CopulassError:
        return None
    return FittedTau(tau.value, low, high, level)
