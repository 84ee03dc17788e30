"""The chance of surviving many loads, with or without wear, for a model, an estimate or a System."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import DataWarning, InputError, check_count, warn
from ..inference.fitting.targets import RELIABILITY, SMOOTH_TOLERANCE, Probability
from ..messages import passage
from ..models.evaluation import Outcome
from ..models.repeated import MERGED_CELLS, Loading, under_loads
from ..models.stress_strength import StressStrength
from ..numerics.arrays import Array, as_floats
from ..numerics.point_sets import condensed
from .subject import Subject

MAX_LOADS, MAX_ROWS = 10**18, 1000
#: With wear: the most loads in one life, and in all the lives of one table.
MAX_WORN_LOADS, MAX_WORN_TOTAL = 10_000_000, 50_000_000
# The fractions of strength retained are grouped into ever more bins, until the answer converges.
_BINS = (1, 4, 16, 64, 256, 1024, 4096)
_TOLERANCE, _TOLERANCE_OF_LIMITS = 1e-10, 1e-6
# The same for the cells of a discrete stress, whose error falls more slowly: by about 16 times at each resolution.
_RESOLUTIONS, _MOST_SPECTRUM_WORK = (16, 64, 256, 1024, 4096, 16384), 4_200_000
_SPECTRUM_TOLERANCE, _SPECTRUM_TOLERANCE_OF_LIMITS = 1e-5, 3e-4
# The shares for the first load that pass without a warning. There is less room on the unsafe side.
_FIRST_SHARE = (0.5, 1.1)


def after_loads(subject: Subject, count: int, shares: Array | None) -> tuple[Outcome, Probability]:
    """Return the chance of surviving so many loads, and the target of its limits."""
    models = subject._point_models(passage("life", "life"))
    if count == 1 and shares is None:  # That is R itself.
        return subject._outcome(), RELIABILITY
    whole = Loading(np.ones(1), np.array([float(count)])) if shares is None else _tallied(shares[:count])
    approximation = _Approximations(whole)
    converged = {model: _converged(model, approximation) for model in models}
    # The limits of a System take the finest resolution that any component with the same kind of stress needs.
    needed: dict[bool, int] = {}
    for model, (_, resolution) in converged.items():
        needed[model.stress._is_discrete] = max(resolution, needed.get(model.stress._is_discrete, 1))

    def for_limits(model: StressStrength) -> Outcome:
        return approximation(model, needed.get(model.stress._is_discrete, _BINS[-1]), SMOOTH_TOLERANCE)

    target = Probability(for_limits)
    return subject._outcome_of(lambda model: converged[model][0], target), target


def check_loads(loads: Any, wears: bool) -> list[int]:
    given = np.ravel(as_floats("loads", loads))
    if not 1 <= given.size <= MAX_ROWS:
        raise InputError(f"loads must be from 1 to {MAX_ROWS:,} numbers of loads, not {given.size:,}.")
    counts = [check_count("A number of loads", n, 1, MAX_LOADS) for n in given.tolist()]
    if wears and (max(counts) > MAX_WORN_LOADS or sum(counts) > MAX_WORN_TOTAL):
        raise InputError(
            f"With wear a life can have {MAX_WORN_LOADS:,} loads, and the lives of one table {MAX_WORN_TOTAL:,} "
            "together. Without wear there is no such limit, and under any copula the failure probability lies between "
            "those of the new strength and of the most worn one. Only under independence can you count in blocks, "
            "with MaximumOf(stress, block) as one load."
        )
    return counts


def retained_shares(retained: Any, count: int) -> Array:
    """Return the share of the strength that each of so many loads meets, from the user's function of wear."""
    if not callable(retained):
        raise InputError(f"retained must be a function, such as lambda i: 1 - 0.004 * i; got {retained!r:.60}.")
    try:
        shares = np.broadcast_to(as_floats("The result of retained", retained(np.arange(count))), count)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"retained gets an array of load numbers, and must return a share for each ({error}). "
            "Use numpy's functions, and np.where in place of if."
        ) from None
    if (is_bad := ~((shares >= 0) & np.isfinite(shares))).any():
        raise InputError(
            f"retained({is_bad.argmax():,}) is {shares[is_bad.argmax()]:g}, but a share of the strength must be "
            "0 or more. Ask for fewer loads, or stop it at 0 with np.maximum."
        )
    if not _FIRST_SHARE[0] <= shares[0] <= _FIRST_SHARE[1]:
        warn(
            f"retained(0) is {shares[0]:g}, but the first load should meet about 1 times the strength. Give the share "
            "that is left, not a percent, a strength or the share that is lost.",
            DataWarning,
        )
    return shares


def _tallied(shares: Array) -> Loading:
    values, counts = np.unique(shares, return_counts=True)
    return Loading(values, counts.astype(float))


class _Approximations:
    """The chance of surviving one life, at any resolution.

    Under a continuous stress the chance is smooth in the shares, which are condensed into that many bins. Under a
    discrete one it has a step for each share, so all are kept and the cells between the steps are merged instead.
    """

    def __init__(self, whole: Loading) -> None:
        self.whole = whole
        self._condensed: dict[int, Loading] = {}

    def __call__(self, model: StressStrength, resolution: int, smooth_tolerance: float = 0.0) -> Outcome:
        return under_loads(model, self.loading(model, resolution), smooth_tolerance, resolution)

    def loading(self, model: StressStrength, resolution: int) -> Loading:
        if model.stress._is_discrete:
            return self.whole
        if resolution not in self._condensed:
            source = self.whole if resolution == _BINS[-1] else self.loading(model, _BINS[-1])
            self._condensed[resolution] = Loading(*condensed(source.shares, source.counts, resolution))
        return self._condensed[resolution]


def _converged(model: StressStrength, approximation: _Approximations) -> tuple[Outcome, int]:
    """Return the outcome, and the coarsest resolution that is good enough for limits."""
    is_spectrum = model.stress._is_discrete
    resolutions = _spectrum_resolutions(model) if is_spectrum else _BINS
    tolerance_of_limits = _SPECTRUM_TOLERANCE_OF_LIMITS if is_spectrum else _TOLERANCE_OF_LIMITS
    previous, coarse = None, None
    for resolution in resolutions:
        outcome = approximation(model, resolution)
        if previous:
            (p, q), earlier = (outcome.failure.p, outcome.failure.q), previous[0].failure
            gap = abs(p - earlier.p) if p < q else abs(q - earlier.q)
            if coarse is None and gap <= tolerance_of_limits * min(p, q):
                coarse = previous[1]
        keeps_every_share = approximation.loading(model, resolution).shares.size == approximation.whole.shares.size
        if keeps_every_share and outcome.method != MERGED_CELLS:
            return outcome, coarse or resolution
        if previous and gap <= _TOLERANCE * min(p, q) + outcome.error:
            break
        previous = outcome, resolution
    tolerance = max(outcome.tolerance, _SPECTRUM_TOLERANCE) if is_spectrum else outcome.tolerance
    return outcome._replace(error=outcome.error + gap, tolerance=tolerance), coarse or resolution


def _spectrum_resolutions(model: StressStrength) -> list[int]:
    """The work grows with the resolution times the number of levels, so a long spectrum stops sooner."""
    levels = model.stress._levels().size
    return [resolution for resolution in _RESOLUTIONS if resolution * levels <= _MOST_SPECTRUM_WORK]
