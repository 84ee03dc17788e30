"""Whether data can settle the coefficients of a fit's formulas. Each refusal names the cause and the remedy."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...data import ROLES, Data
from ...errors import InputError, input_error
from ...messages import estimation_method
from ...numerics.arrays import Array
from ..likelihood.predictors import Predictor, shifting_or_scaling
from ..likelihood.space import Slot, Space
from .separation import check_spread_is_shown, has_endless_coefficient


class _Rows(NamedTuple):
    """The rows that count in the sample of one unknown. A shared unknown has those of both roles."""

    #: The roles, in words.
    sample: str
    #: Whether any value of each row has a finite lower end, and whether any has a finite upper one.
    has_low: Array
    has_high: Array
    #: Each row's value, or None for systems, whose rows have several.
    values: Array | None
    design: Array


def check_predictors(space: Space, data: Data, method: str) -> None:
    """Refuse formulas that this method cannot fit, or whose coefficients have no finite estimate."""
    if space.predictors and method not in ("mle", "ifm"):
        raise input_error(
            "method_with_covariates",
            f"The method {method!r} cannot allow for covariates. Use ",
            estimation_method("mle"),
            " or 'ifm' with formulas.",
        )
    for role in filter(space.has_formula, ROLES):
        _check_enough_values(space, data, role)
    unknowns_by_level: dict[tuple[str, str], list[str]] = {}
    for slot in space.unknowns:
        if slot.name in space.predictors and slot.parts != ("copula",):
            predictor = space.predictors[slot.name]
            rows = _rows_of(slot, predictor, data)
            _check_levels(slot.name, predictor, rows, unknowns_by_level)
            _check_not_separated(space, slot, rows)
    for role in ROLES:
        check_spread_is_shown(space, data, role)


def _check_enough_values(space: Space, data: Data, role: str) -> None:
    side, unknowns = data._counted(role), len(space.columns[role])
    if not space.shared and (values := side.total(~side.is_missing)) <= unknowns:
        raise InputError(
            f"The {data._label(role)} has {values} values, too few for {unknowns} coefficients and parameters. "
            "Use fewer terms, or add data."
        )


def _rows_of(slot: Slot, predictor: Predictor, data: Data) -> _Rows:
    sides = {role: data._counted(role) for role in slot.parts}
    ends = [np.any(np.isfinite(side.ends), axis=(1, 2))[:, side.has_value[0, 0]] for side in sides.values()]
    has_low, has_high = np.hstack(ends)
    values = np.hstack([side.values[0, 0, side.has_value[0, 0]] for side in sides.values()])
    is_single = all(side.values.shape[1] == 1 for side in sides.values())
    design = np.vstack([predictor.designs[role][side.has_value[0, 0]] for role, side in sides.items()])
    return _Rows(" and ".join(slot.parts), has_low, has_high, values if is_single else None, design)


def _check_levels(
    name: str, predictor: Predictor, rows: _Rows, unknowns_by_level: dict[tuple[str, str], list[str]]
) -> None:
    """Refuse a level whose own rows cannot settle its own coefficients.

    ``unknowns_by_level`` gathers, over the calls, the unknowns that each level of each sample has a coefficient of.
    """
    for level, members in predictor.groups():
        if not members.any():
            continue
        has_low, has_high = rows.has_low[members].any(), rows.has_high[members].any()
        if not (has_low and has_high):
            fault = "no failure: every value is a run-out" if has_low else "only values below a limit"
            raise InputError(
                f"Where {level:.200}, the {rows.sample} has {fault}. So {name} has no estimate "
                "there. Join that level with another, leave its rows out, or use the covariate as a number."
            )
        names = unknowns_by_level.setdefault((rows.sample, level), [])
        names.append(name)
        if len(names) > 1 and rows.values is not None and np.ptp(rows.values[members]) == 0:
            raise InputError(
                f"Where {level:.200}, the {rows.sample} has one distinct value, too few for both {names[0]} and "
                f"{names[1]}. Join that level with another, or leave the covariate out of one formula."
            )


def _check_not_separated(space: Space, slot: Slot, rows: _Rows) -> None:
    """Refuse a location's or a scale's formula if the covariates separate the failures from the run-outs."""
    if not all(slot.parameter in shifting_or_scaling(getattr(space.template, role)) for role in slot.parts):
        return
    if has_endless_coefficient(rows.design, rows.has_low, rows.has_high):
        cause = "they are separated from the run-outs, as when only the most severe level has any"
        raise InputError(
            f"The effect of {', '.join(space.predictors[slot.name].columns):.200} on {slot.name} has no finite "
            f"estimate. It needs failures of the {rows.sample}, and "
            f"{cause if rows.has_high.any() else 'there are none'}. "
            "Test until two levels have failures, or leave that term out."
        )
