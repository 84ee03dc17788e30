"""Tests of fit, with p-values from a parametric bootstrap that fits each sample again.

Intervals and truncation have no Kaplan-Meier estimate, so there the statistic measures self-consistency. Below any
value, the units that a cdf expects given each one's interval should be as many as it expects given only their
windows. Turnbull's estimate is the cdf for which they are.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...data import ROLES, Data, Observations
from ...data.observations import EVERYTHING
from ...errors import FitError, check_count
from ...families.spans import span_between
from ...marginals import Marginal
from ...messages import Message, option
from ...numerics.arrays import Array, Seed, generator, quiet
from ...numerics.rank import Rank
from ..fitting.batch import FitBatch
from ..fitting.fitters import fit_batch
from ..fitting.resampling import MAX_RESAMPLES, refits, report_failures
from ..fitting.single import SingleFit
from ..fitting.validation import is_censored_by_partner
from ..likelihood.nonparametric import kaplan_meier

if TYPE_CHECKING:
    from pandas import DataFrame


MARGINAL_TESTS = ("Kolmogorov-Smirnov", "Anderson-Darling", "Cramer-von Mises")
_CELLS = 40
# What a quick test draws in all: of exact values, and of any others, which take longer to fit.
_QUICK_VALUES, _QUICK_INEXACT_VALUES = 1_000_000, 100_000
_FEWEST_RESAMPLES, _MOST_RESAMPLES = 99, 500
SELF_CONSISTENCY = "self-consistency"
_CHECKPOINTS = 20


@quiet
def goodness_of_fit(
    fit: SingleFit, resamples: int, rng: Seed, share: float = 1.0
) -> tuple[DataFrame, int, int, tuple[str, ...]]:
    """The table of tests, how many samples were drawn, how many of them could not be fitted, and notes.

    The fit may be of a random ``share`` of its data, in which the lots are that much smaller.
    """
    import pandas as pd

    fit.require_usable("A test of fit")
    resamples, data = check_count("resamples", resamples, 20, MAX_RESAMPLES), fit.data
    notes: list[str] = []
    roles = [role for role in data._roles if _is_testable(fit, role, notes)]
    sides = {role: fit.batch.adjusted(role) for role in roles}
    grids = {role: checkpoints(sides[role]) for role in roles if sides[role].has_intervals or sides[role].window}
    tests = [(role, test) for role in roles for test in ([SELF_CONSISTENCY] if role in grids else MARGINAL_TESTS)]
    if _is_copula_testable(data, notes):
        tests.append(("copula", "Cramer-von Mises"))
    table = pd.DataFrame(tests, columns=["part", "test"])
    if not tests:
        return table.assign(statistic=np.nan, p_value=np.nan), 0, 0, tuple(notes)

    def statistics(fits: FitBatch) -> Array:
        columns = []
        for role in roles:
            columns += [inconsistency(fits, role, grids[role])] if role in grids else _marginal_statistics(fits, role)
        if len(tests) > len(columns):
            columns.append(_copula_statistic(fits))
        return np.stack(columns, axis=1)[fits.usable]

    null = np.concatenate([statistics(chunk) for chunk in refits(fit.batch, resamples, generator(rng))])
    expanded = fit.batch.likelihood.on(fit.batch.likelihood.samples.expanded())
    observed = statistics(replace(fit.batch, likelihood=expanded, memo={}))[0]
    null = null[~np.isnan(null).any(axis=1)]
    report_failures(failed := resamples - len(null), resamples)
    if fit.lots:
        notes.append(
            "The bootstrap draws independent units, so each statistic is divided by the lots' design effect for its "
            "p-value. That is approximate, and errs toward large p-values."
        )
    corrected = observed / [_design_effect(fit, part, test, share) for part, test in tests]
    table["statistic"], table["p_value"] = observed, (1 + (null >= corrected).sum(axis=0)) / (1 + len(null))
    return table, resamples, failed, tuple(notes)


@quiet
def quick_goodness_of_fit(fit: SingleFit, rng: Seed) -> tuple[DataFrame, int, int, tuple[str, ...]]:
    """Run the tests of fit at a bounded cost.

    A large sample is tested through a random part, which is fitted afresh.
    """
    fit.require_usable("A test of fit")
    samples, chooser = fit.batch.likelihood.samples, generator(rng)
    is_exact = all(side.low is None and side.window is None for side in samples.by_role().values())
    budget = _QUICK_VALUES if is_exact else _QUICK_INEXACT_VALUES
    share = budget / _FEWEST_RESAMPLES / samples.size
    if share >= 1:
        return goodness_of_fit(fit, min(_MOST_RESAMPLES, budget // samples.size), chooser)
    part = samples.at_random(share, chooser)
    thinned = f"To be quick, the checks take {part.size:,} of the {samples.size:,} values at random"
    refit = fit_batch(fit.batch.likelihood.on(part), fit.batch.method)
    if refit.status[0] != fit.status:
        raise FitError(
            f"{thinned}, and those are too few to fit, so the checks are left out. goodness_of_fit takes all."
        )
    table, drawn, failed, notes = goodness_of_fit(replace(fit, batch=refit), _FEWEST_RESAMPLES, chooser, share)
    return (
        table,
        drawn,
        failed,
        (
            Message(
                f"{thinned}, so they can miss a slight misfit. ",
                option("gof", True, text="goodness_of_fit (--gof)"),
                " takes all.",
                code="checks_thinned",
            ),
            *notes,
        ),
    )


def _design_effect(fit: SingleFit, part: str, test: str, share: float) -> float:
    """Return the divisor of a statistic under lots, by Rao and Scott. All statistics but Kolmogorov's are squares."""
    # The copula's test is of ranks, and so of products of two scores at least.
    unknowns = 1 if part == "copula" else len(getattr(fit.template, part).unknown)
    effects = (own.effect_on_misfit(unknowns) for role, own in fit.lots.items() if part in (role, "copula"))
    effect = 1 + share * (max(effects, default=1) - 1)
    return float(np.sqrt(effect)) if test == MARGINAL_TESTS[0] else effect


def _is_copula_testable(data: Data, notes: list[str]) -> bool:
    """Return whether the pairs have the ranks that the copula's test needs. If they are hidden, a note says so."""
    if not data.paired:
        return False
    if data._is_censored() or data._is_truncated() or any(data._scheme):
        notes.append(
            "The copula is not tested, because its test needs uncensored ranks of all the units. compare() and "
            "independence_test() use the likelihood, which respects the censoring."
        )
        return False
    return bool(data._pairs()[2].sum() >= 3)


def _is_testable(fit: SingleFit, role: str, notes: list[str]) -> bool:
    """Whether a role's sample could speak against its marginal. What a reader must know goes to ``notes``."""
    side = fit.batch.likelihood.samples.by_role()[role]
    failures, unknowns = side.total(side.is_exact), len(getattr(fit.template, role).unknown)
    if side.is_censored.any() and fit.batch.likelihood.dependent and is_censored_by_partner(fit.data):
        notes.append(
            f"The {role} is not tested, because it is censored at the other side's value by no design that a "
            "bootstrap can repeat."
        )
        return False
    if not (failures or side.has_intervals):
        notes.append(f"The {role} is not tested, because none of its values is a failure.")
        return False
    if not failures and np.count_nonzero(inner_ends(side) > getattr(fit.model, role).support[0]) <= unknowns:
        notes.append(f"The {role} is not tested, because its few inspections leave the fit nothing to miss.")
        return False
    if np.unique(side.values[side.is_exact]).size < failures / 2:
        notes.append(f"Most {role} values are tied. The bootstrap draws unrounded ones, so p-values run too small.")
    return True


def _marginal_statistics(fits: FitBatch, role: str) -> list[Array]:
    """The three distances between the fitted cdf and the empirical one, by Kaplan-Meier under censoring."""
    values, level = kaplan_meier(fits.adjusted(role))
    count = int(np.isfinite(values[0]).sum())
    values, level = values[:, :count], level[:, :count]
    rank = getattr(fits.model, role)._map(lambda value: value[:, None])._data_rank(values)
    before = np.pad(level[:, :-1], ((0, 0), (1, 0)))
    largest = np.maximum(np.abs(level - rank.p), np.abs(before - rank.p)).max(axis=1)
    # Between two values the estimate is flat, so each piece integrates exactly. Past a censored last value it
    # is unknown.
    complete = level[:, -1] > 1 - 1e-12
    previous = np.pad(rank.p[:, :-1], ((0, 0), (1, 0)))
    squared = ((rank.p - before) ** 3 - (previous - before) ** 3).sum(axis=1) / 3 + complete * rank.q[:, -1] ** 3 / 3
    from_below = np.where(before[:, 1:] > 0, before[:, 1:] ** 2 * np.diff(rank.log_p, axis=1), 0.0).sum(axis=1)
    from_above = ((1 - before) ** 2 * np.diff(rank.log_q, axis=1, prepend=0.0)).sum(axis=1)
    weighted = from_below - from_above - rank.p[:, -1] + complete * (-rank.log_p[:, -1] - rank.q[:, -1])
    return [largest, count * weighted, count * squared]


def _copula_statistic(fits: FitBatch) -> Array:
    """The distance from independence of the ranks after Rosenblatt's transform, summed on a grid."""
    from scipy.stats import rankdata

    strength, stress = map(fits.adjusted, ROLES)
    complete = ~(strength.is_missing | stress.is_missing)[0]
    u, v = (
        Rank(
            p=rankdata(np.broadcast_to(side.values, strength.values.shape)[:, complete], axis=1) / (complete.sum() + 1)
        )
        for side in (strength, stress)
    )
    copula = fits.space.unit_family("copula", fits.points, fits.rows, fits.space.samples.strength)
    given = copula._map(lambda value: np.broadcast_to(value, strength.values.shape)[:, complete])._given_stress(u, v)
    across, down = (np.minimum(np.nan_to_num(rank.p) * _CELLS, _CELLS - 1).astype(int) for rank in (v, given))
    cells = (fits.rows[:, None] * _CELLS + across) * _CELLS + down
    counts = np.bincount(cells.ravel(), minlength=len(cells) * _CELLS**2).reshape(-1, _CELLS, _CELLS)
    edges = np.arange(1, _CELLS + 1) / _CELLS
    gap = counts.cumsum(axis=1).cumsum(axis=2) / complete.sum() - np.outer(edges, edges)
    return complete.sum() * (gap**2).mean(axis=(1, 2))


def inner_ends(side: Observations) -> Array:
    """The distinct exact values and finite ends of intervals."""
    ends = np.union1d(*side.ends)
    return ends[np.isfinite(ends)]


def checkpoints(side: Observations) -> Array:
    ends = inner_ends(side)
    if ends.size <= _CHECKPOINTS:
        return ends
    return np.quantile(ends, (np.arange(_CHECKPOINTS) + 0.5) / _CHECKPOINTS)


def inconsistency(fits: FitBatch, role: str, values: Array) -> Array:
    """Return each fit's self-consistency statistic.

    Below each of these values, it compares the units that the fit expects given their intervals with those that it
    expects given only their windows. It is the mean squared difference, divided by the number of units.
    """
    side = fits.adjusted(role).clipped()
    family = getattr(fits.model, role)._map(lambda value: value[:, None, None])
    seen, expected = (_shares_below(family, part, values) for part in (side, side.window or EVERYTHING))
    gaps = [((one - other) * side.weights).sum(axis=(1, 2)) for one, other in zip(seen, expected, strict=True)]
    return np.mean(np.square(gaps), axis=0) / side.weights[0].sum()


def _shares_below(family: Marginal, intervals: Observations, values: Array) -> Iterator[Array]:
    """Yield, for each value in turn, the share of each interval's mass that lies below it."""
    low, high = intervals.ends
    log_mass = span_between(family, low, high).log_mass
    for value in values:
        inside = np.exp(span_between(family, low, np.clip(value, low, high)).log_mass - log_mass)
        yield np.select([value >= high, value <= low], [1.0, 0.0], inside)
