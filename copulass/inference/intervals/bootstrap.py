"""Limits from bootstraps of a single fit: from the fitted model, or from the rows or the lots themselves.

Blocks of consecutive rows, taken round a circle, keep the memory of a time series (Politis and Romano).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from ...data import ROLES, Observations
from ...errors import FitWarning, InputError, input_error, warn
from ...messages import interval_method
from ...numerics.arrays import Array
from .. import thresholds
from ..fitting.batch import FitBatch
from ..fitting.fitters import fit_batch
from ..fitting.lots import effective_lots
from ..fitting.resampling import check_bootstrap_size, chunk_sizes, refits, report_failures
from ..fitting.single import SingleFit
from ..likelihood.samples import Samples, samples_of
from .delta import delta_standard_error
from .limits import Limits

RESAMPLED = "resampled"


class Resampling(NamedTuple):
    """The settings of a bootstrap."""

    resamples: int
    #: How many consecutive rows are drawn together.
    block: int
    rng: np.random.Generator


def check_no_lots(fit: SingleFit, method: str) -> None:
    if fit.lots:
        raise input_error(
            "bootstrap_with_lots",
            f"The {method} interval draws independent units, so it cannot allow for lots. Use ",
            interval_method("auto"),
            f", or for a single fit {RESAMPLED!r}, which draws whole lots.",
        )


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


def bootstrap_limits(fit: SingleFit, scores: Array, resampling: Resampling) -> Limits:
    """Return bias-corrected percentiles from samples that are drawn from the fit."""
    check_no_lots(fit, "bootstrap")
    draws = bootstrap_indices(fit.batch, resampling.resamples, resampling.rng)
    return percentile_limits(draws, fit.batch.index[0], scores)


def studentized_limits(fit: SingleFit, scores: Array, resampling: Resampling) -> Limits:
    """Return limits from the t statistic's distribution in samples that are drawn from the fit."""
    check_no_lots(fit, "studentized")
    one, (resamples, _, rng) = fit.batch, resampling
    parts = [(chunk.index, delta_standard_error(chunk)) for chunk in refits(one, resamples, rng)]
    draws, errors = np.concatenate(parts, axis=1)
    pivots = (draws - one.index[0]) / errors
    good = np.isfinite(pivots)
    report_failures(failed := int((~good).sum()), resamples)
    quantiles = np.quantile(pivots[good], special.ndtr(-scores), method="weibull")
    indices = one.index[0] - delta_standard_error(one)[0] * quantiles
    return Limits(indices, "studentized", resamples, failed, draws[good])


def resampled_limits(fit: SingleFit, scores: Array, resampling: Resampling) -> Limits:
    """Return percentiles from resamples of the rows, of blocks of rows or of whole lots, widened if those are few."""
    resamples, block, rng = resampling
    one, samples = fit.batch, fit.batch.likelihood.samples
    _check_rows(samples, block)
    check_bootstrap_size(samples, resamples)
    rows, lots = samples.expanded(), _units_by_lot(fit)
    roles = [role for role in ROLES if one.space.columns[role] or rows.paired]
    sizes = [rows.by_role()[role].units for role in roles if role not in lots]
    _check_sizes(sizes, block, [len(own) for own in lots.values()])
    chunks = (_resampled(rows, count, block, lots, rng) for count in chunk_sizes(one, resamples))
    refits = (fit_batch(one.likelihood.on(batch), one.method) for chunk in chunks for batch in chunk)
    found = percentile_limits(
        np.concatenate([chunk.aimed_at(one.target).index for chunk in refits]), one.index[0], scores
    )
    if found.draws is None or np.ptp(found.draws) < 1e-9:
        raise input_error(
            "resamples_alike",
            "Every resample of these rows gives the same value, so they show no error. Use ",
            interval_method("auto"),
            ".",
        )
    drawn = [(size, "rows", _length(block, size)) for size in sizes]
    drawn += [(_lots_that_count(fit, role, len(own)), "lots", 1) for role, own in lots.items()]
    size, what, _ = min(drawn)
    if size < thresholds.FEW_ROWS:
        warn(
            f"A sample of {size} {what} is too small to stand for its population, so the resampled interval "
            "is likely to be too narrow. Compare it with the default one.",
            FitWarning,
        )
    widening = np.max([_widening(scores, size, length) for size, _, length in drawn], axis=0)
    return found._replace(indices=one.index + (found.indices - one.index) * widening, method=RESAMPLED)


def _lots_that_count(fit: SingleFit, role: str, lots: int) -> int:
    """Return the lots that the target rests on. With formulas they can be far fewer than the sample's."""
    return max(2, round(min(lots, effective_lots(fit.batch, fit.data, role)))) if fit.formulas else lots


def _units_by_lot(fit: SingleFit) -> dict[str, list[Array]]:
    """Return the positions of each lot's units in the expanded samples, for each role that has lots."""
    if not fit.lots:
        return {}
    data, found = fit.data, {}
    numbered = samples_of([data], not fit.template.copula._is_independent(), with_sources=True).expanded()
    if numbered.paired and not data.paired:
        raise input_error(
            "unpaired_lots",
            "The lots of unpaired systems cannot be resampled under a copula. Use ",
            interval_method("auto"),
            ".",
        )
    for role in ROLES if data.paired else fit.lots:
        sources = numbered.by_role()[role].sources
        assert sources is not None
        lots = data._lots[role][sources.ravel()]
        found[role] = np.split(lots.argsort(kind="stable"), np.unique(lots, return_counts=True)[1].cumsum()[:-1])
    return found


def _check_sizes(rows: list[int], block: int, lots: list[int]) -> None:
    """Given the rows of each sample that has no lots, and the lots of each other one."""
    if lots and min(lots) < thresholds.FEWEST_BLOCKS:
        raise input_error(
            "too_few_lots",
            f"{min(lots)} lots are too few to resample: it takes {thresholds.FEWEST_BLOCKS}. Use ",
            interval_method("auto"),
            ".",
        )
    if block > 1 and not rows:
        raise InputError("Whole lots are drawn, so block does not apply. Leave it out.")
    if rows and max(rows) < thresholds.FEWEST_BLOCKS * block:
        raise InputError(
            f"{max(rows):,} rows make fewer than {thresholds.FEWEST_BLOCKS} blocks of {block:,}, too few to resample. "
            "Use a shorter block, or the default interval."
        )


def _check_rows(samples: Samples, block: int) -> None:
    if samples.scheme.ties_units:
        raise input_error(
            "rows_tied_by_design",
            f"Under {samples.scheme.describe()} the rows depend on each other, so they cannot be resampled. Use ",
            interval_method("bootstrap"),
            ", which runs that design again.",
        )
    if block > 1 and any(side.counts is not None for side in samples.by_role().values()):
        raise InputError("Rows with counts have no order in time, so block does not apply. Leave it out.")


def _length(block: int, rows: int) -> int:
    """Beside a long series, an unpaired sample that is too short for blocks is drawn row by row."""
    return block if rows >= thresholds.FEWEST_BLOCKS * block else 1


def _resampled(
    samples: Samples, count: int, block: int, lots: dict[str, list[Array]], rng: np.random.Generator
) -> Iterator[Samples]:
    """Lots of unequal sizes give resamples of unequal sizes, so there is a batch for each."""

    def draw(role: str) -> list[Array]:
        if own := lots.get(role):
            return [np.concatenate([own[at] for at in row]) for row in rng.integers(len(own), size=(count, len(own)))]
        n = samples.by_role()[role].values.shape[-1]
        length = _length(block, n)
        starts = rng.integers(max(n, 1), size=(count, -(-n // length), 1))
        return list((starts + np.arange(length)).reshape(count, -1)[:, :n] % max(n, 1))

    def pick(side: Observations, rows: Array) -> Observations:
        # A window that is the same for all has a single unit.
        return side.map(lambda array: np.ascontiguousarray(array[0][:, rows % max(array.shape[-1], 1)].swapaxes(0, 1)))

    strengths = draw("strength")
    by_size: dict[tuple[int, int], list[tuple[Array, Array]]] = {}
    for pair in zip(strengths, strengths if samples.paired else draw("stress"), strict=True):
        by_size.setdefault((pair[0].size, pair[1].size), []).append(pair)
    for pairs in by_size.values():
        strength, stress = map(np.array, zip(*pairs, strict=True))
        yield samples._replace(strength=pick(samples.strength, strength), stress=pick(samples.stress, stress))


def _widening(scores: Array, units: int, block: int) -> Array:
    """The spread of a few blocks is too small on average, and is itself uncertain, as in Student's t."""
    count = units / block
    df = min(units - 1, 1.5 * (count - 1))
    size = np.maximum(np.abs(scores), 0.1)
    return np.sqrt(count / (count - 1)) * special.stdtrit(df, special.ndtr(size)) / size
