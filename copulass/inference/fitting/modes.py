"""Other high regions of an irregular likelihood: a mixture's local maxima, and the profile of a threshold parameter."""

from __future__ import annotations

import numpy as np

from ...errors import FitError
from ...numerics.arrays import Array
from ...numerics.differences import Surface
from ...numerics.newton import Optimum, Status, maximize
from ..likelihood.likelihood import Irregularity
from ..likelihood.space import Space
from .batch import FitBatch
from .collapse import Collapse
from .starts import marginal_guess, marginal_guesses, marginal_start

# The distances from an end of the support to the nearest value at which it is tried, in standard deviations.
_GAPS = (1e-5, 1e-3, 0.01, 0.04, 0.12, 0.3, 0.6, 1.2, 2.5, 6.0, 20.0, 100.0, 1000.0)


def other_centres(best: FitBatch) -> list[tuple[Array, Array]]:
    """Points for each replicate about which its likelihood region may also lie, each with its axes."""
    if "centres" not in best.memo:
        space, surface = best.space, best.likelihood.surface
        found = [along_threshold(space, surface, best.points, name) for name in space.thresholds]
        if Irregularity.MIXTURE in best.irregularity:
            found += [from_every_start(space, surface, best.points, role) for role in Collapse(space).parts]
        centres: list[tuple[Array, Array]] = []
        for each in filter(None, found):
            axes = each.basis / (surface.spacing * np.sqrt(surface.terms))
            for rows in np.arange(len(axes)).reshape(-1, len(best.rows)):
                if not any(np.allclose(each.point[rows], other, atol=1e-3) for other, _ in centres):
                    centres.append((each.point[rows], axes[rows]))
        best.memo["centres"] = centres
    return best.memo["centres"]


def _starts(space: Space, points: Array, role: str, guesses: list[Array]) -> Array:
    """Copies of the points one after another, each with a guess at a role's coordinates."""
    starts = np.tile(points, (len(guesses), 1))
    starts[:, space.columns[role]] = np.vstack(guesses)[:, space.columns[role]]
    return starts


def along_threshold(space: Space, surface: Surface, points: Array, name: str) -> Optimum | None:
    """The maximum with one end of the support held at each of the gaps, for each replicate in turn."""
    try:
        guesses = [marginal_start(space, marginal_guess(space, gap)) for gap in _GAPS]
    except FitError:  # Its other end moves with that one, as a uniform's does, and meets the data.
        return None
    column = space.names.index(name)
    starts = _starts(space, points, space.slots[column].parts[0], guesses)
    free = np.flatnonzero(np.arange(points.shape[1]) != column)

    def objective(others: Array, tries: Array) -> Array:
        whole = np.tile(starts[tries], (len(others), 1, 1))
        whole[..., free] = others
        return surface.objective(whole, tries % len(points))

    basis, status = np.zeros((*starts.shape, starts.shape[1])), np.zeros(len(starts), dtype=int)
    if free.size:
        found = maximize(surface.part(objective, free), starts[:, free], iterations=30, simplex=False)
        starts[:, free], basis[:, free[:, None], free], status = found.point, found.basis, found.status
    return Optimum(starts, objective(starts[None, :, free], np.arange(len(starts)))[0], status, basis, basis * np.nan)


def best_along_threshold(space: Space, surface: Surface, found: Optimum) -> Optimum:
    """Replace each search that failed or ran to a spike by an ordinary maximum, or else by the end of a ridge."""
    (name, *others), count = space.thresholds, len(found.point)
    if others or not found.status.any() or not (trace := along_threshold(space, surface, found.point, name)):
        return found
    values = np.nan_to_num(trace.value, nan=-np.inf).reshape(-1, count)
    # The likelihood rises without bound toward the nearest value, so only a peak further off counts.
    is_peak = (values[1:] > values[:-1]) & (values[1:] >= np.vstack([values[2:], values[-1:]]))
    rows = np.flatnonzero(found.status.astype(bool) & is_peak.any(axis=0))
    if rows.size:
        highest = 1 + np.where(is_peak, values[1:], -np.inf).argmax(axis=0)[rows]
        peaks = Optimum(*(array[highest * count + rows] for array in trace))
        own = surface.take(rows)
        ridge = peaks._replace(status=np.full(rows.size, Status.RIDGE), basis=own.first_basis(peaks.point))
        _put(found, rows, ridge, highest >= len(_GAPS) - 2)
        climbed = maximize(own, peaks.point, iterations=60, simplex=False)
        _put(found, rows, climbed, (climbed.status == Status.CONVERGED) & (highest < len(_GAPS) - 1))
    return found


def from_every_start(space: Space, surface: Surface, points: Array, role: str) -> Optimum:
    """The maximum from each guess at a role that has parts, for each replicate in turn."""
    guesses = marginal_guesses(space)
    likeliest = {other: families[0] for other, families in guesses.items()}
    starts = _starts(space, points, role, [marginal_start(space, likeliest | {role: one}) for one in guesses[role]])
    return climb(space, surface, starts)


def climb(space: Space, surface: Surface, starts: Array, basis: Array | None = None) -> Optimum:
    """The maximum from one or more starts for each replicate.

    A component can always collapse onto one observation. Such a search is run again with a penalty on unequal
    spreads. If there is no ordinary maximum near its end, it stays there, as on a ridge.
    """
    count, collapse = space.samples.replicates, Collapse(space)

    def search(over: Surface, tries: Array, points: Array, basis: Array | None = None) -> Optimum:
        rows = tries % count
        return maximize(over.take(rows), points, basis, diverged=lambda at, members: collapse(at, rows[members]))

    found = search(surface, np.arange(len(starts)), starts, basis)
    tries = np.flatnonzero(found.status == Status.UNBOUNDED)
    if collapse.parts and tries.size:
        held = search(surface.minus(collapse.penalty), tries, starts[tries])
        freed = search(surface, tries, held.point)
        value = surface.objective(held.point[None], tries % count)[0]
        _put(found, tries, held._replace(value=value, status=held.status.clip(Status.RIDGE)), True)
        _put(found, tries, freed, freed.status == Status.CONVERGED)
    return found


def _put(whole: Optimum, members: Array, part: Optimum, chosen: Array | bool) -> None:
    chosen = np.broadcast_to(chosen, members.shape)
    for array, values in zip(whole, part, strict=True):
        array[members[chosen]] = values[chosen]
