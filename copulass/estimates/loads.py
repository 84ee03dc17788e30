"""The chance of surviving many loads, with or without wear, for a model, an estimate or a System."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from ..errors import DataWarning, InputError, check_count, warn
from ..inference.fitting.targets import RELIABILITY, SMOOTH_TOLERANCE, Probability
from ..models.evaluation import Outcome
from ..models.repeated import Loading, under_loads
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
# The shares for the first load that pass without a warning. There is less room on the unsafe side.
_FIRST_SHARE = (0.5, 1.1)


def after_loads(subject: Subject, count: int, shares: Array | None) -> tuple[Outcome, Probability]:
    """The chance of surviving so many loads, and the target of its limits."""
    models = subject._point_models("life")
    if count == 1 and shares is None:  # That is R itself.
        return subject._outcome(), RELIABILITY
    whole = Loading(np.ones(1), np.array([float(count)])) if shares is None else _tallied(shares[:count])
    converged = {model: _converged(model, whole) for model in models}
    coarse = max((loading for _, loading in converged.values()), key=lambda loading: loading.shares.size, default=whole)
    target = Probability(functools.partial(under_loads, loading=coarse, smooth_tolerance=SMOOTH_TOLERANCE))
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


def _converged(model: StressStrength, whole: Loading) -> tuple[Outcome, Loading]:
    """The outcome, and the coarsest loading that is good enough for limits."""
    finest = Loading(*condensed(*whole, _BINS[-1]))
    previous, coarse = None, None
    for bins in _BINS:
        loading = Loading(*condensed(*finest, bins))
        outcome = under_loads(model, loading)
        if loading.shares.size == whole.shares.size:
            return outcome, coarse or loading
        if previous:
            (p, q), earlier = (outcome.failure.p, outcome.failure.q), previous[0].failure
            gap = abs(p - earlier.p) if p < q else abs(q - earlier.q)
            coarse = coarse or (previous[1] if gap <= _TOLERANCE_OF_LIMITS * min(p, q) else None)
            if gap <= _TOLERANCE * min(p, q) + outcome.error:
                break
        previous = outcome, loading
    return outcome._replace(error=outcome.error + gap), coarse or loading
