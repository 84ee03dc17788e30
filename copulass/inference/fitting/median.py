"""The median method: each marginal's one unknown puts half of it below the sample median."""

from __future__ import annotations

import numpy as np

from ...data import Observations
from ...errors import InputError
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array, Floats
from ...numerics.differences import Surface
from ...numerics.newton import Optimum, Status
from ...numerics.roots import solve_increasing
from ..likelihood.nonparametric import kaplan_meier
from ..likelihood.space import Space


def _medians(side: Observations) -> Array:
    """The sample median, or with censoring the Kaplan-Meier median. NaN if the censoring hides it."""
    values, cdf = kaplan_meier(side)
    rows = np.arange(len(values))
    reaches, passes = (values[rows, (cdf >= level).argmax(axis=1)] for level in (0.5 - 1e-9, 0.5 + 1e-9))
    highest = cdf[:, -1]
    return np.select([highest > 0.5 + 1e-9, highest > 0.5 - 1e-9], [(reaches + passes) / 2, reaches], np.nan)


def check_median_method(template: StressStrength, shared: tuple[str, ...]) -> None:
    for role in ("strength", "stress"):
        family = getattr(template, role)
        if len(family.unknown) > 1 or shared:
            raise InputError(
                "The median method has one equation for each marginal, so it needs one unknown in each, not "
                f"shared. The {role} {family!r} has {', '.join(family.unknown)}. Give the others a value, or use 'mle'."
            )


def match_medians(space: Space, surface: Surface, start: Array) -> Optimum:
    count, point = len(start), start.copy()
    status = np.zeros(count, dtype=int)
    for column, slot in enumerate(space.slots[space.marginal]):
        spread, solved = space.samples.by_role()[slot.parts[0]].pooled().std() or 1.0, np.zeros(count, dtype=bool)
        # A parameter on the whole line may have the units of the values, none, or their reciprocal.
        for scale in (spread, 1.0, 1 / spread) if surface.unit[column] != 1 else (1.0,):
            if not solved.all():
                found, is_root = _match_median(space, slot.parts[0], column, start, scale)
                point[~solved, column], solved = found[~solved], solved | is_root
        status[~solved] = Status.NOT_CONVERGED
    basis = surface.first_basis(point)
    return Optimum(point, np.zeros(count), status, basis, basis * np.nan)


def _match_median(space: Space, role: str, column: int, start: Array, scale: float) -> tuple[Array, Array]:
    """Return the coordinate at which each replicate's cdf is 1/2 at its sample median, and whether there is one."""
    median = _medians(space.samples.by_role()[role])

    def moved(offset: Floats, rows: Array) -> Array:
        return start[rows, column] + scale * np.sinh(offset)

    def logit(offset: Floats, rows: Array) -> Array:
        points = start[rows]
        points[:, column] = moved(offset, rows)
        return space.family(role, points, rows)._rank_at(median[rows]).logit

    rows = np.arange(len(start))
    direction = np.sign(logit(0.1, rows) - logit(-0.1, rows))
    offset = solve_increasing(lambda x, members: direction[members] * logit(x, members), rows.size, -5, 5, 1e-15)
    solved = np.abs(logit(offset, rows)) < 1e-8
    return moved(np.where(solved, offset, 0.0), rows), solved
