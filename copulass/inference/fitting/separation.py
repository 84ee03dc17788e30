"""Censored data that a formula can fit perfectly, so that the likelihood has no maximum.

That happens in two ways. A coefficient may grow for ever and move only censored rows, each toward its open end. Or
the formula may pass through every row's interval, and then the spread shrinks to nothing. Each is a linear program.
"""

from __future__ import annotations

import numpy as np

from ...data import Data, Observations
from ...errors import input_error
from ...families.marginal import Marginal
from ...families.roles import role_of
from ...numerics.arrays import Array
from ..likelihood.predictors import shifting_or_scaling
from ..likelihood.space import Space
from .validation import NO_SPREAD

# A sum of squares below this share of the largest is rounding error.
_NEGLIGIBLE = 1e-12
# A move beyond the solver's tolerance, in standard deviations of a covariate or of the limits.
_LEAST_MOVE = 1e-6
# A program starts with so many rows, and takes in more only if its solution violates them.
_ROWS_AT_A_TIME = 200


def has_endless_coefficient(design: Array, has_low: Array, has_high: Array) -> bool:
    """Return whether the coefficients can grow for ever and move only censored rows, each toward its open end."""
    if (is_bounded := has_low & has_high).all():
        return False
    design = np.column_stack([np.ones(len(design)), design])
    lengths, axes = np.linalg.eigh(design[is_bounded].T @ design[is_bounded])
    free = axes[:, lengths <= _NEGLIGIBLE * lengths[-1]]
    if not free.size:
        return False
    moves = (np.where(has_low, 1, -1)[:, None] * design @ free)[~is_bounded]
    direction = _solved(moves.mean(axis=0), moves, np.zeros(len(moves)), largest=1)
    return direction is not None and bool((moves @ direction).max() > _LEAST_MOVE)


def check_spread_is_shown(space: Space, data: Data, role: str) -> None:
    """Refuse a sample in which one curve of the formula passes through every row's interval.

    A level that has a spread of its own must show that spread by itself.
    """
    family, side = getattr(space.template, role), data._counted(role)
    names = [name for name in shifting_or_scaling(family) if f"{role}.{name}" in space.predictors]
    spreads = [name for name in family.unknown if name not in (*names, *space.shared)]
    if len(names) != 1 or not spreads or not side.is_censored.any():
        return
    counted = side.has_value[0, 0]
    design = space.predictors[f"{role}.{names[0]}"].designs[role][counted]
    low, high = (end[counted] for end in _linearised_ends(family, names[0], side))

    groups = {"": np.ones(len(design), dtype=bool)}
    for predictor in filter(None, (space.predictors.get(f"{role}.{name}") for name in spreads)):
        groups |= {f" where {words:.200}": rows for words, rows in predictor.groups() if rows.any()}
    for where, rows in groups.items():
        if _passes_through_all(design[rows], low[rows], high[rows]):
            raise input_error(
                NO_SPREAD,
                f"Nothing shows the spread of the {data._label(role)}{where}: one curve of the formula passes above "
                "every survival and below every failure, so a spread of 0 fits perfectly. Test at loads between "
                f"those, or give {spreads[0]} a value.",
            )


def _linearised_ends(family: Marginal, name: str, side: Observations) -> tuple[Array, Array]:
    """Return the interval that all of a row's values share, on the scale where this parameter's formula is linear."""
    low, high = side.ends[0][0].max(axis=0), side.ends[1][0].min(axis=0)
    origin = family._widest_support().low
    if role_of(family, name) == "location" or not np.isfinite(origin):
        return low, high
    return np.log(np.maximum(low - origin, 0)), np.log(high - origin)


def _passes_through_all(design: Array, low: Array, high: Array) -> bool:
    """Return whether some linear function of the design lies in every interval."""
    ends = np.concatenate([low, -high])
    is_finite = np.isfinite(ends)
    limits = np.concatenate([low, high])[is_finite]
    if not limits.size:
        return True
    signs = np.repeat([1.0, -1.0], low.size)
    columns = np.column_stack([np.ones(len(design)), design])
    rows = signs[:, None] * np.vstack([columns, columns])
    standardised = (ends - signs * limits.mean()) / (limits.std() or 1.0)
    return _solved(np.zeros(rows.shape[1]), rows[is_finite], standardised[is_finite], largest=None) is not None


def _solved(gain: Array, rows: Array, least: Array, largest: float | None) -> Array | None:
    """Return the x that maximises ``gain @ x`` where ``rows @ x >= least``, or None if no x meets those constraints.

    No element of x may exceed ``largest`` in size.
    """
    from scipy.optimize import linprog

    bounds = (None, None) if largest is None else (-largest, largest)
    used = np.arange(0, len(rows), -(-len(rows) // _ROWS_AT_A_TIME))
    while (found := linprog(-gain, A_ub=-rows[used], b_ub=-least[used], bounds=bounds)).success:
        slack = rows @ found.x - least
        if slack.min() > -_LEAST_MOVE:
            return np.asarray(found.x)
        used = np.append(used, slack.argsort()[:_ROWS_AT_A_TIME])
    return None
