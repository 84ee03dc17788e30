"""The estimate of R that assumes no model."""

from __future__ import annotations

import numpy as np
from scipy import special

from ...data import ROLES, Data, check_data
from ...errors import InputError, lists_keywords
from ...models.evaluation import Outcome
from ...models.structures import SINGLE, Structure, check_structure
from ...numerics.arrays import Array, FloatArray, quiet
from ...numerics.rank import Rank
from ..estimate import Estimate
from ..intervals.interval import Confidence, Interval


@lists_keywords
@quiet
def empirical(data: Data, structure: Structure | None = None) -> Empirical:
    """The share of units that survive; for unpaired samples, of all pairings. A tie counts as half.

    Unpaired samples give R as it would be under independence. Censored pairs are used if every
    outcome is certain all the same. Otherwise this refuses, since leaving out the uncertain ones would bias R.

    Examples
    --------
    >>> import copulass as cs
    >>> cs.empirical(cs.datasets.census()).reliability() == 28 / 31
    True
    """
    data, structure = check_data(data), SINGLE if structure is None else check_structure(structure)
    if data.paired:
        failures = _paired_failures(data, structure)
        return Empirical(data, structure, failures, failures.size)
    if data._is_censored():
        raise InputError("The model-free R cannot allow for censoring in unpaired samples. copulass.fit does.")
    strength, stress = (np.sort(values[~np.isnan(values)]) for values in (getattr(data, role) for role in ROLES))
    if not (strength.size and stress.size):
        raise InputError("The model-free R needs at least one strength and one stress, but a sample has no rows.")
    failures = structure._alike(Rank(p=_placements(stress, strength))).p
    units = float(min(strength.size / structure.size, stress.size))
    if structure.size == 1 and units > 1:
        # Brunner and Munzel's variance, expressed as the size of a binomial sample that has as much.
        parts = [values.var(ddof=1) / values.size for values in (failures, _placements(strength, stress))]
        if sum(parts):
            df = sum(parts) ** 2 / (parts[0] ** 2 / (stress.size - 1) + parts[1] ** 2 / (strength.size - 1))
            return Empirical(data, structure, failures, failures.mean() * (1 - failures.mean()) / sum(parts), df)
    return Empirical(data, structure, failures, units)


def _placements(values: Array, others: Array) -> Array:
    """The share of the sorted ``others`` below each value, with ties as half."""
    return (np.searchsorted(others, values, "left") + np.searchsorted(others, values, "right")) / (2 * others.size)


def _paired_failures(data: Data, structure: Structure) -> Array:
    (strength, strength_censored), (stress, stress_censored) = map(data._table, ROLES)
    if structure.size not in (1, strength.shape[1]):
        raise InputError(
            f"{structure!r:.60} needs {structure.size} strengths a unit, but the data have {strength.shape[1]}."
        )
    complete = ~np.isnan(strength + stress).any(axis=1)
    if not complete.any():
        raise InputError("The model-free R needs at least one complete pair, but there are no such rows.")
    survives = np.where(strength_censored, strength >= stress, strength > stress) & ~stress_censored
    fails = np.where(stress_censored, strength <= stress, strength < stress) & ~strength_censored
    uncertain = ((strength_censored | stress_censored) & ~(survives | fails))[complete].any(axis=1)
    if uncertain.any():
        raise InputError(
            f"Censoring hides the outcome of {uncertain.sum():,} of {uncertain.size:,} units, so there is no "
            "model-free R. copulass.fit respects the censoring."
        )
    failures = np.where(survives, 0.0, np.where(fails, 1.0, 0.5))[complete]
    return failures.mean(axis=1) if structure.size == 1 else structure._combine(Rank(p=failures.T)).p


class Empirical(Estimate):
    """The model-free estimate of R. Make one with ``empirical``."""

    method = "empirical"
    _failure: Rank
    # The size of a binomial sample that says as much, and the degrees of freedom of a rank interval.
    _units: float
    _df: float | None

    def __init__(
        self, data: Data, structure: Structure, failures: FloatArray, units: float, df: float | None = None
    ) -> None:
        failure = Rank(p=failures.mean(), q=(1 - failures).mean())
        self.__dict__.update(data=data, structure=structure, _failure=failure, _units=units, _df=df)

    def _outcome(self) -> Outcome:
        return Outcome(self._failure, 0.0, self.method)

    @lists_keywords
    @quiet
    def interval(self, level: float = 0.95, *, side: str = "two-sided") -> Interval:
        """Clopper and Pearson's binomial interval for pairs, and a rank interval for unpaired samples."""
        confidence = Confidence(level, side)
        scores, n, share = confidence.scores, self._units, self._failure.q
        if self._df is None:
            upper = np.array([False, True]) if side == "two-sided" else side == "upper"
            limits = special.betaincinv(n * share + upper, n * self._failure.p + 1 - upper, special.ndtr(scores))
            limits = np.where(np.isnan(limits), 1.0 * upper, limits)
        else:  # Wilson's score interval, which stays inside (0, 1).
            t = special.stdtrit(self._df, special.ndtr(scores))
            limits = (share + t**2 / (2 * n) + t * np.sqrt(share * self._failure.p / n + (t / (2 * n)) ** 2)) / (
                1 + t**2 / n
            )
        return confidence.interval(special.ndtri(limits), "binomial" if self.data.paired else "rank")
