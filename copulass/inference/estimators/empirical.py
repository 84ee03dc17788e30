"""The estimate of R that assumes no model."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from ...data import ROLES, Data, Observations, check_data
from ...errors import InputError, check_choice, lists_keywords
from ...models.evaluation import Outcome
from ...models.structures import SINGLE, Structure, check_structure
from ...numerics.arrays import Array, FloatArray, quiet
from ...numerics.rank import Rank
from ..estimate import Estimate
from ..intervals.interval import Confidence, Interval

#: The share of a tie that is a failure.
TIES = {"half": 0.5, "failure": 1.0, "survival": 0.0}


@lists_keywords
@quiet
def empirical(data: Data, structure: Structure | None = None, *, ties: str = "half") -> Empirical:
    """The share of units that survive; for unpaired samples, of all pairings.

    Unpaired samples give R as it would be under independence. Censored pairs are used if every
    outcome is certain all the same. Otherwise this refuses, since leaving out the uncertain ones would bias R.

    Parameters
    ----------
    data : Data
    structure : Structure, optional
    ties : {"half", "failure", "survival"}
        How strength == stress counts. A model counts it as a failure.

    Returns
    -------
    Empirical

    Raises
    ------
    InputError
        If censoring or truncation hides some outcomes, or the data lack a side or do not suit the structure.

    References
    ----------
    Kotz, Lumelskii and Pensky (2003), *The Stress-Strength Model and Its Generalizations*.

    Examples
    --------
    >>> import copulass as cs
    >>> cs.empirical(cs.datasets.census()).reliability() == 28 / 31
    True
    """
    data, structure = check_data(data), SINGLE if structure is None else check_structure(structure)
    tie = TIES[check_choice("rule for ties", ties, TIES)]
    if data._is_truncated():
        raise InputError("The model-free R cannot allow for the units that truncation hides. copulass.fit does.")
    if data.paired:
        failures, counts = _paired_failures(data, structure, tie)
        return Empirical(data, structure, failures, counts, counts.sum())
    if data._is_censored():
        raise InputError("The model-free R cannot allow for censoring in unpaired samples. copulass.fit does.")
    strength, stress = (_Sorted.of(side) for side in data._sides.values())
    if not (strength.size and stress.size):
        raise InputError("The model-free R needs at least one strength and one stress, but a sample has no rows.")
    failures = structure._alike(Rank(p=strength.share_below(stress.values, tie))).p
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
            return Empirical(data, structure, failures, stress.counts, share * (1 - share) / sum(parts), df)
    return Empirical(data, structure, failures, stress.counts, units)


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
        """With that share of the values that equal a limit."""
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


class Empirical(Estimate):
    """The model-free estimate of R. Make one with ``empirical``.

    Attributes
    ----------
    data, structure
        What ``empirical`` was given.
    method : str
        "empirical".

    Examples
    --------
    >>> import copulass as cs
    >>> estimate = cs.empirical(cs.datasets.census())
    >>> round(estimate.reliability(), 4), [round(limit, 4) for limit in estimate.interval()]
    (0.9032, [0.7425, 0.9796])
    """

    method = "empirical"
    _failure: Rank
    # The size of a binomial sample that says as much, and the degrees of freedom of a rank interval.
    _units: float
    _df: float | None

    def __init__(
        self,
        data: Data,
        structure: Structure,
        failures: FloatArray,
        counts: FloatArray,
        units: float,
        df: float | None = None,
    ) -> None:
        failure = Rank(p=np.average(failures, weights=counts), q=np.average(1 - failures, weights=counts))
        self.__dict__.update(data=data, structure=structure, _failure=failure, _units=units, _df=df)

    def _outcome(self) -> Outcome:
        return Outcome(self._failure, 0.0, self.method)

    @lists_keywords
    @quiet
    def interval(self, level: float = 0.95, *, side: str = "two-sided") -> Interval:
        """Clopper and Pearson's binomial interval for pairs, and a rank interval for unpaired samples.

        Parameters
        ----------
        level : float
            Strictly between 0 and 1.
        side : {"two-sided", "lower", "upper"}
            "lower" bounds R from below, and so the failure probability from above.

        Returns
        -------
        Interval

        Raises
        ------
        InputError
            If the level or the side is out of range.

        References
        ----------
        Clopper and Pearson (1934), *The use of confidence or fiducial limits illustrated in the case of the
        binomial*.

        Brunner and Munzel (2000), *The nonparametric Behrens-Fisher problem: asymptotic theory and a small-sample
        approximation*.
        """
        confidence = Confidence(level, side)
        upper = np.array([False, True]) if side == "two-sided" else side == "upper"
        return confidence.interval(self._limits(confidence.scores, upper), "binomial" if self.data.paired else "rank")

    def _limits(self, scores: Array, upper: Array) -> Array:
        """The reliability index at each normal score, as an ``upper`` limit or else a lower one."""
        n, survived, failed = self._units, self._failure.q, self._failure.p
        if self._df is None:
            limits = special.betaincinv(n * survived + upper, n * failed + 1 - upper, special.ndtr(scores))
            return special.ndtri(np.where(np.isnan(limits), 1.0 * upper, limits))
        t = special.stdtrit(self._df, special.ndtr(scores))  # Wilson's score interval, which stays inside (0, 1).
        half_width = t * np.sqrt(survived * failed / n + (t / (2 * n)) ** 2)
        return special.ndtri((survived + t**2 / (2 * n) + half_width) / (1 + t**2 / n))
