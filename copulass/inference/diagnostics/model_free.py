"""What the sample alone says of R: the share that failed, also under censoring or against a known side."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ...data import ROLES, Data
from ...data.observations import Observations
from ...errors import InputError
from ...models.stress_strength import StressStrength
from ...models.structures import Structure
from ...numerics.arrays import Array
from ...numerics.rank import Rank
from ...numerics.rounding import DOWN, UP, format_number

# Stands in for an open end.
_ENDLESS = 1e300


class Share(NamedTuple):
    """The share of units that failed."""

    failure: Rank
    #: The size of a binomial sample that says as much, and the degrees of freedom of a rank interval.
    units: float
    df: float | None

    @classmethod
    def of(cls, failures: Array, counts: Array, units: float, df: float | None = None) -> Share:
        return cls(Rank(p=np.average(failures, weights=counts), q=np.average(1 - failures, weights=counts)), units, df)

    def limits(self, scores: Array, upper: Array | bool) -> Array:
        """The reliability index at each normal score, as an ``upper`` limit or else a lower one."""
        n, survived, failed = self.units, self.failure.q, self.failure.p
        if self.df is None:
            limits = special.betaincinv(n * survived + upper, n * failed + 1 - upper, special.ndtr(scores))
            return special.ndtri(np.where(np.isnan(limits), 1.0 * upper, limits))
        t = special.stdtrit(self.df, special.ndtr(scores))  # Wilson's score interval, which stays inside (0, 1).
        half_width = t * np.sqrt(survived * failed / n + (t / (2 * n)) ** 2)
        return special.ndtri((survived + t**2 / (2 * n) + half_width) / (1 + t**2 / n))


def failed_share(data: Data, structure: Structure, tie: float = 0.5) -> Share:
    """Return the share of the units that failed, or for unpaired samples the share of all pairings.

    ``tie`` is the share of a tie that counts as a failure.
    """
    if data._is_truncated():
        raise InputError("The model-free R cannot allow for the units that truncation hides. copulass.fit does.")
    if data.paired:
        failures, counts = _paired_failures(data, structure, tie)
        return Share.of(failures, counts, counts.sum())
    if data._is_censored():
        raise InputError("The model-free R cannot allow for censoring in unpaired samples. copulass.fit does.")
    strength, stress = (_Sorted.of(side) for side in data._sides.values())
    if not (strength.size and stress.size):
        raise InputError("The model-free R needs at least one strength and one stress, but a sample has no rows.")
    failures = structure._iid_failure_probability(Rank(p=strength.share_below(stress.values, tie))).p
    units = float(min(strength.size / structure.size, stress.size))
    if structure.size == 1 and units > 1:
        # Brunner and Munzel's variance, expressed as the size of a binomial sample that has as much.
        parts = [
            stress.variance_of_mean(failures),
            strength.variance_of_mean(stress.share_below(strength.values, 1 - tie)),
        ]
        if sum(parts):
            df = sum(parts) ** 2 / (parts[0] ** 2 / (stress.size - 1) + parts[1] ** 2 / (strength.size - 1))
            share = np.average(failures, weights=stress.counts)
            return Share.of(failures, stress.counts, share * (1 - share) / sum(parts), df)
    return Share.of(failures, stress.counts, units)


class _Sorted(NamedTuple):
    """A sample's exact values in order."""

    values: Array
    counts: Array
    size: float

    @classmethod
    def of(cls, side: Observations) -> _Sorted:
        values, counts = side.values[side.is_exact], side.weights[side.is_exact]
        order = values.argsort()
        return cls(values[order], counts[order], counts.sum())

    def share_below(self, limits: Array, tie: float) -> Array:
        """Return the share of the sample below each limit. A value that equals the limit counts as ``tie``."""
        below = np.append(0.0, self.counts.cumsum())
        first, last = np.searchsorted(self.values, limits, "left"), np.searchsorted(self.values, limits, "right")
        return ((1 - tie) * below[first] + tie * below[last]) / self.size

    def variance_of_mean(self, terms: Array) -> float:
        deviations = terms - np.average(terms, weights=self.counts)
        return float(np.average(deviations**2, weights=self.counts) / (self.size - 1))


def _paired_failures(data: Data, structure: Structure, tie: float) -> tuple[Array, Array]:
    """The chance of failure of each complete row, and its count."""
    strength, stress = map(data._counted, ROLES)
    if structure.size not in (1, width := strength.values.shape[1]):
        raise InputError(f"{structure!r:.60} needs {structure.size} strengths a unit, but the data have {width}.")
    complete = ~(strength.is_missing | stress.is_missing)[0].any(axis=0)
    if not complete.any():
        raise InputError("The model-free R needs at least one complete pair, but there are no such rows.")
    (low, high), (stress_low, stress_high) = strength.ends, stress.ends
    survives, fails = (low >= stress_high)[0][:, complete], (high <= stress_low)[0][:, complete]
    counts, uncertain = stress.weights[0, 0, complete], ~(survives | fails).all(axis=0)
    if uncertain.any():
        raise InputError(
            f"Censoring hides the outcome of {counts[uncertain].sum():,.0f} of {counts.sum():,.0f} units, so there "
            "is no model-free R. copulass.fit respects the censoring."
        )
    failures = np.where(survives & fails, tie, 1.0 * fails)
    return failures.mean(axis=0) if structure.size == 1 else structure._combine(Rank(p=failures)).p, counts


class ModelFree(NamedTuple):
    """The share that failed with every interval at its least, and at its most, favourable end."""

    worst: Share
    best: Share

    def limits(self, scores: Array) -> Array:
        """The reliability index at each normal score, whatever the censoring hides."""
        upper = scores > 0
        return np.where(upper, self.best.limits(scores, upper), self.worst.limits(scores, upper))

    def describe(self) -> str:
        worst, best = (format_number(end.failure.q, digits=4, complement=end.failure.p) for end in self)
        share = f"R = {worst}" if worst == best else f"R is {worst} to {best} as the censoring allows"
        low, high = (
            format_number(special.ndtr(index), rounding, digits=4, complement=special.ndtr(-index))
            for index, rounding in zip(self.limits(special.ndtri([0.025, 0.975])), (DOWN, UP), strict=True)
        )
        return f"With no model, {share} (95% interval {low} to {high})."


def model_free(data: Data, model: StressStrength, design_effect: float = 1.0) -> ModelFree | None:
    """The model-free counterpart of a model's R, if the data give one. A design effect divides the sample's size."""
    if data._is_truncated() or not model._has_reliability or not (data.paired or model.copula._is_independent()):
        return None
    try:
        shares = [_share(_at_ends(data, favourable), model) for favourable in (False, True)]
    except InputError:
        return None
    return ModelFree(*(share._replace(units=share.units / design_effect) for share in shares))


def by_unit(
    strength: Observations, failure_of: Callable[[Array], Array], proof_load: float, design_effect: float
) -> ModelFree | None:
    """Return the mean over the measured strengths of each one's own chance of failing. None if none passes the proof.

    An interval that holds the proof load counts as having passed it.
    """
    low, high = (np.clip(end, -_ENDLESS, _ENDLESS) for end in strength.ends)
    may_pass = ~strength.is_missing & (high > proof_load)
    if not may_pass.any():
        return None
    counts = np.broadcast_to(strength.weights, may_pass.shape)[may_pass]
    weakest = np.where(strength.is_exact, low, np.nextafter(np.maximum(low, proof_load), np.inf))
    shares = []
    for values in (weakest[may_pass], high[may_pass]):
        distinct, positions = np.unique(values, return_inverse=True)
        shares.append(Share.of(failure_of(distinct)[positions], counts, counts.sum() / design_effect))
    return ModelFree(*shares)


def _at_ends(data: Data, favourable: bool) -> Data:
    """Exact data, with each interval replaced by one of its ends."""
    if not data._is_censored():
        return data
    arguments: dict[str, Any] = {"paired": data.paired}
    for role in data._roles:
        side = data._sides[role]
        low, high = side.ends
        just_above = np.where(side.is_exact, low, np.nextafter(low, np.inf))
        values = high if favourable == (role == "strength") else just_above
        arguments[role] = np.where(side.is_missing, np.nan, np.clip(values, -_ENDLESS, _ENDLESS))[0].T
        if side.counts is not None:
            arguments["counts" if data.paired else f"{role}_counts"] = data.counts(role)
    return Data(**arguments)


def _share(data: Data, model: StressStrength) -> Share:
    if data._roles == list(ROLES):
        return failed_share(data, model.structure)
    if model.structure.size > 1:
        raise InputError("A system needs both samples.")
    # Each value's chance of failing against the known side. A binomial interval for their mean is a cautious one.
    (role,) = data._roles
    side = data._counted(role)
    values, counts = side.values[side.is_exact], side.weights[side.is_exact]
    failures = model.stress._rank_at(values).q if role == "strength" else model.strength._rank_at(values).p
    return Share.of(failures, counts, counts.sum())
