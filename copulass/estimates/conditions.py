"""The covariates' values that a user asks about: checked against the fit, and compared with the data's."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from ..data import ROLES
from ..data.covariates import (
    Covariates,
    as_covariates,
    as_text,
    distinct_rows,
    holds_text,
    levels_and_codes,
    text_column,
)
from ..data.headings import find_heading, matching_columns
from ..data.inputs import as_array, warn_if_reordered
from ..errors import DataWarning, InputError, input_error, unknown_name, warn
from ..inference import thresholds
from ..inference.fitting.single import SingleFit
from ..inference.likelihood.space import Space
from ..messages import option, passage
from ..models.conditions import Conditions
from ..numerics.arrays import Array

MAX_CONDITIONS = 100_000


def one_condition(fit: SingleFit, values: Mapping[str, Any]) -> Conditions:
    needed = _covariates_of(fit, "at")
    for name, value in values.items():
        if not headings_meant(fit, name):
            raise InputError(unknown_name("covariate", name, fit.data._covariate_names))
        if np.ndim(value):
            raise InputError(f"at takes one value of {name!r}. Call it once for each, or average over them with over.")
    if unused := [name for name in values if set(headings_meant(fit, name)).isdisjoint(needed)]:
        warn(f"No formula uses {', '.join(unused):.200}, so the answer does not depend on that.", DataWarning)
    return _checked(fit, Conditions(_needed(fit, as_covariates("The conditions", values))))


def headings_meant(fit: SingleFit, name: str) -> list[str]:
    """Return the data's covariates that a name stands for. Two samples may head the same covariate differently."""
    if name in fit.data._covariate_names:
        return [name]
    found = []
    for table in fit.data._covariates.values():
        if heading := find_heading(name, table):
            found.append(heading)
    return list(dict.fromkeys(found))


def several_conditions(fit: SingleFit, frame: object, weights: object) -> Conditions:
    """Equal rows are joined. Without a frame, those of the data."""
    needed = _covariates_of(fit, "over")
    columns, counts = data_rows(fit) if frame is None else (_needed(fit, as_covariates("frame", frame)), None)
    warn_if_reordered({"frame": frame, "weights": weights})
    rows = len(columns[needed[0]])
    shares = as_array("weights", weights) if weights is not None else np.ones(rows) if counts is None else counts
    if shares.shape != (rows,) or not (np.all(shares >= 0) and 0 < shares.sum() < np.inf):
        raise InputError(f"over needs at least one row, and for each of its {rows:,} a weight of 0 or more, not all 0.")
    if frame is not None:  # While its rows have their own numbers.
        _checked(fit, Conditions(columns, shares))
    kept = np.flatnonzero(shares)
    first, group = distinct_rows({name: column[kept] for name, column in columns.items()})
    if first.size > MAX_CONDITIONS:
        raise InputError(f"over takes {MAX_CONDITIONS:,} distinct rows, not {first.size:,}. Round or sample them.")
    joined = np.bincount(group, shares[kept])
    distinct = {name: column[kept[first]] for name, column in columns.items()}
    return _checked(fit, Conditions(distinct, joined / joined.sum()))


def data_rows(fit: SingleFit) -> tuple[dict[str, Array], Array]:
    """The covariates of every row of the data, and the units that each stands for: none if it plays no part."""
    data, space = fit.data, fit.batch.space
    roles = [role for role in ROLES if space.has_formula(role)] or ["strength"]
    if len(roles) > 1 and not data.paired:
        raise input_error(
            "no_common_rows",
            "Unpaired samples have no rows in common. ",
            passage(
                "give_values", "Pass the service conditions, as in fit.over(frame), or use ", option("at", text="--at")
            ),
            ".",
            field="over",
        )
    counts = np.min([data._counted(role).has_value[0, 0] * data.counts(role) for role in roles], axis=0)
    return {name: data._covariates[roles[0]][name] for name in space.covariates}, counts.astype(float)


def _covariates_of(fit: SingleFit, task: str) -> list[str]:
    if not (names := fit.batch.space.covariates):
        raise InputError(f'{task} is for a fit with covariates. Fit with formulas, as in {{"strength": "temp"}}.')
    return names


def _needed(fit: SingleFit, columns: Covariates) -> dict[str, Array]:
    """Return the columns that the formulas use, under the data's headings and with values of the data's kind."""
    space = fit.batch.space
    seen = {name: values for predictor in space.predictors.values() for name, values in predictor.seen.items()}
    names = {heading: _name_for(fit, heading, columns) for heading in space.covariates}
    if missing := [heading for heading, name in names.items() if name is None]:
        raise InputError(f"The formulas also need a value of {', '.join(map(repr, missing)):.200}. Give every one.")
    return {heading: _like_data(heading, columns[str(name)], seen[heading]) for heading, name in names.items()}


def _name_for(fit: SingleFit, heading: str, names: Collection[str]) -> str | None:
    """Return the one of a user's names that stands for a covariate, if there is one."""
    found = [name for name in names if matching_columns(name, [heading]) and heading in headings_meant(fit, name)]
    if len(found) > 1:
        raise InputError(f"{found[0]!r} and {found[1]!r} both stand for the covariate {heading!r}. Give it once.")
    return found[0] if found else None


def _like_data(heading: str, asked: Array, seen: Array) -> Array:
    """Return conditions as numbers or as text, as the data have them. What cannot be converted is left as it is."""
    values, codes = levels_and_codes(asked)
    if not holds_text(seen):
        numbers = np.array([_number(value) for value in values.tolist()], dtype=float)
        return asked if np.isnan(numbers).any() else numbers[codes]
    levels = set(seen.tolist())
    spellings: dict[float, list[str]] = {}
    for level in sorted(levels):
        spellings.setdefault(_number(level), []).append(level)

    def level_of(value: float | str, text: str) -> str:
        same_number = spellings.get(_number(value), [])
        if len(same_number) > 1 and text in levels and not isinstance(value, str):
            warn(
                f"{heading!r} has the levels {' and '.join(map(repr, same_number)):.200}, and the number {text} was "
                f"taken as {text!r}. Give the level as text, to say which is meant.",
                DataWarning,
            )
        return same_number[0] if len(same_number) == 1 and not isinstance(value, str) else text

    return text_column(map(level_of, values.tolist(), as_text(values)))[codes]


def _number(value: float | str) -> float:
    """Return the number that a value is or spells, or NaN."""
    try:
        return float(value)
    except ValueError:
        return float("nan")


def _checked(fit: SingleFit, conditions: Conditions) -> Conditions:
    for predictor in fit.batch.space.predictors.values():
        predictor.design_at(conditions)  # For its error.
    return conditions


def extrapolations(space: Space, conditions: Conditions | None) -> list[str]:
    """How far the conditions lie outside the data, in words."""
    if conditions is None:
        return []
    found = list(dict.fromkeys(_outside_ranges(space, conditions)))
    for name, predictor in () if found else space.predictors.items():
        asked, seen = (
            np.max(np.square(rows).sum(axis=-1))
            for rows in (predictor.design_at(conditions), np.vstack(list(predictor.designs.values())))
        )
        if asked > thresholds.FAR_FROM_THE_DATA * seen:
            found.append(
                f"Each covariate is within its range, but their combination lies {np.sqrt(asked / seen):.2g} times as "
                f"far from the data's centre as any row does. That is an extrapolation of the formula for {name}."
            )
    return found


def _outside_ranges(space: Space, conditions: Conditions) -> Iterator[str]:
    for predictor in space.predictors.values():
        for name, seen in predictor.seen.items():
            asked = conditions.columns[name]
            if holds_text(seen) or holds_text(asked):
                continue
            gaps = np.maximum(seen.min() - asked, asked - seen.max())
            if (gap := gaps.max()) > 0:
                value, low, high = as_text(np.array([asked[gaps.argmax()], seen.min(), seen.max()]))
                yield (
                    f"{name} = {value} lies outside the data, which run from {low} to {high}, by {gap:.4g}: "
                    f"{gap / np.ptp(seen):.2g} times their range. That is an extrapolation, and the interval "
                    "takes the formula as right out there."
                )
