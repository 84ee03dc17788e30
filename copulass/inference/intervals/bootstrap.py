"""Limits from bootstraps of a single fit: from the fitted model, or from the rows themselves.

Blocks of consecutive rows, taken round a circle, keep the memory of a time series (Politis and Romano).
"""

from __future__ import annotations

import numpy as np
from scipy import special

from ...data import Observations
from ...errors import FitWarning, InputError, warn
from ...numerics.arrays import Array
from ..fitting.batch import FitBatch
from ..fitting.fitters import fit_batch
from ..fitting.resampling import check_bootstrap_size, chunk_sizes, refits, report_failures
from ..likelihood.samples import Samples
from .delta import stderr_of
from .limits import Limits

RESAMPLED = "resampled"
_FEWEST_BLOCKS, _FEW_ROWS = 4, 20


def bootstrap_indices(one: FitBatch, resamples: int, rng: np.random.Generator) -> Array:
    """The index of each bootstrap refit; NaN where it failed."""
    return np.concatenate([chunk.index for chunk in refits(one, resamples, rng)])


def percentile_limits(draws: Array, truth: Array, scores: Array) -> Limits:
    """Percentiles, moved by the share of the draws that fall below the truth they were drawn from."""
    good = draws[~np.isnan(draws)]
    report_failures(failed := draws.size - good.size, draws.size)
    below = (good < truth).sum() + (good == truth).sum() / 2
    bias = special.ndtri((below + 0.5) / (good.size + 1))
    indices = np.quantile(good, special.ndtr(scores + 2 * bias), method="weibull")
    return Limits(indices, "bootstrap", draws.size, failed, good)


def studentized_limits(one: FitBatch, scores: Array, resamples: int, rng: np.random.Generator) -> Limits:
    parts = [(chunk.index, stderr_of(chunk)) for chunk in refits(one, resamples, rng)]
    draws, errors = np.concatenate(parts, axis=1)
    pivots = (draws - one.index[0]) / errors
    good = np.isfinite(pivots)
    report_failures(failed := int((~good).sum()), resamples)
    quantiles = np.quantile(pivots[good], special.ndtr(-scores), method="weibull")
    indices = one.index[0] - stderr_of(one)[0] * quantiles
    return Limits(indices, "studentized", resamples, failed, draws[good])


def resampled_limits(one: FitBatch, scores: Array, resamples: int, block: int, rng: np.random.Generator) -> Limits:
    samples = one.likelihood.samples
    _check_rows(samples, block)
    check_bootstrap_size(samples, resamples)
    rows = samples.expanded()
    sizes = [side.units for role, side in rows.by_role().items() if one.space.columns[role] or rows.paired]
    if max(sizes) < _FEWEST_BLOCKS * block:
        raise InputError(
            f"{max(sizes):,} rows make fewer than {_FEWEST_BLOCKS} blocks of {block:,}, too few to resample. "
            "Use a shorter block, or the default interval."
        )
    counts = chunk_sizes(one, resamples)
    refits = (fit_batch(one.likelihood.on(_resampled(rows, count, block, rng)), one.method) for count in counts)
    found = percentile_limits(
        np.concatenate([chunk.aimed_at(one.target).index for chunk in refits]), one.index[0], scores
    )
    if found.draws is None or np.ptp(found.draws) < 1e-9:
        raise InputError("Every resample of these rows gives the same value, so they show no error. Use method='auto'.")
    if min(sizes) < _FEW_ROWS:
        warn(
            f"A sample of {min(sizes)} rows is too small to stand for its population, so the resampled interval "
            "is likely to be too narrow. Compare it with the default one.",
            FitWarning,
        )
    widening = np.max([_widening(scores, size, _length(block, size)) for size in sizes], axis=0)
    return found._replace(indices=one.index + (found.indices - one.index) * widening, method=RESAMPLED)


def _check_rows(samples: Samples, block: int) -> None:
    if samples.scheme.ties_units:
        raise InputError(
            f"Under {samples.scheme.describe()} the rows depend on each other, so they cannot be resampled. "
            "Use method='bootstrap', which runs that design again."
        )
    if block > 1 and any(side.counts is not None for side in samples.by_role().values()):
        raise InputError("Rows with counts have no order in time, so block does not apply. Leave it out.")


def _length(block: int, rows: int) -> int:
    """Beside a long series, an unpaired sample that is too short for blocks is drawn row by row."""
    return block if rows >= _FEWEST_BLOCKS * block else 1


def _resampled(samples: Samples, count: int, block: int, rng: np.random.Generator) -> Samples:
    def draw(side: Observations) -> Array:
        n = side.values.shape[-1]
        length = _length(block, n)
        starts = rng.integers(max(n, 1), size=(count, -(-n // length), 1))
        return (starts + np.arange(length)).reshape(count, -1)[:, :n] % max(n, 1)

    def pick(side: Observations, rows: Array) -> Observations:
        # A window that is the same for all has a single unit.
        return side.map(lambda array: np.ascontiguousarray(array[0][:, rows % max(array.shape[-1], 1)].swapaxes(0, 1)))

    strength_rows = draw(samples.strength)
    stress_rows = strength_rows if samples.paired else draw(samples.stress)
    return samples._replace(strength=pick(samples.strength, strength_rows), stress=pick(samples.stress, stress_rows))


def _widening(scores: Array, units: int, block: int) -> Array:
    """The spread of a few blocks is too small on average, and is itself uncertain, as in Student's t."""
    count = units / block
    df = min(units - 1, 1.5 * (count - 1))
    size = np.maximum(np.abs(scores), 0.1)
    return np.sqrt(count / (count - 1)) * special.stdtrit(df, special.ndtr(size)) / size
