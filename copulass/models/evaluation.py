"""The result of evaluating a model, and the rule for when it must carry a warning."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import AccuracyWarning, warn
from ..numerics.arrays import EPSILON, Array, Floats, unwrap
from ..numerics.rank import Rank
from ..numerics.shown import Shown

# Relative errors past which a result warns: from exact formulas, and from derived routes.
EXACT_TOLERANCE = 1e-9
DERIVED_TOLERANCE = 1e-6


def rounding_error(probability: Array) -> Array:
    """Return what rounding leaves in a probability. That is more for a tiny one, which passes through its logarithm."""
    return 32 * EPSILON * probability * (1 - np.log(np.maximum(probability, 1e-300)))


@dataclass(frozen=True, repr=False)
class Evaluation(Shown):
    """R and the failure probability of a model, each accurate where it is small.

    Get one from the ``evaluate`` of a model or a System.

    Attributes
    ----------
    reliability, failure_probability : float or ndarray
    index : float or ndarray
        The reliability index beta: the normal score of R.
    method : str
        The route that ran: "closed-form", "conditional" or "double". A System names those of its components,
        where a reliability that is a number is "given".
    error : float or ndarray
        An estimate of the absolute error of the smaller of the two probabilities.

    Examples
    --------
    >>> import copulass as cs
    >>> model = cs.StressStrength(strength=cs.Exponential(rate=1), stress=cs.Exponential(rate=9))
    >>> result = model.evaluate()
    >>> round(result.failure_probability, 6), round(result.index, 4), result.method
    (0.1, 1.2816, 'closed-form')
    """

    reliability: Floats
    failure_probability: Floats
    index: Floats
    method: str
    error: Floats


class Outcome(NamedTuple):
    """An evaluation as the package passes it around, before any warning."""

    failure: Rank
    error: Floats
    method: str
    tolerance: float = EXACT_TOLERANCE

    @property
    def inaccurate(self) -> Array:
        return ~(self.error <= self.tolerance * np.abs(np.minimum(self.failure.p, self.failure.q)))

    def reported(self) -> Evaluation:
        """Return the public result, with a warning if it is out of tolerance."""
        failure = self.failure
        if self.inaccurate.any():
            warn(self._accuracy_warning(), AccuracyWarning)
        return Evaluation(unwrap(failure.q), unwrap(failure.p), unwrap(-failure.score), self.method, unwrap(self.error))

    def _accuracy_warning(self) -> str:
        """Return the warning about the first result that is out of tolerance, with its likely cause."""
        bad = np.flatnonzero(self.inaccurate)
        p, q, error = (np.ravel(value)[bad[0]] for value in (self.failure.p, self.failure.q, self.error))
        what = f"R is {q:.6g}" if q < p else f"The failure probability is {p:.6g}"
        if np.size(self.error) > 1:
            what = f"{bad.size:,} of {np.size(self.error):,} results are inaccurate. At position {bad[0]}: {what}"
        if min(p, q) + error < 1e-290:
            return f"{what}: it is too small for floating-point numbers, and is known only to be below 1e-290."
        remedy = "The integrand is too rough, or the values too extreme, for floating-point numbers."
        if self.tolerance == DERIVED_TOLERANCE:
            remedy = (
                "A formula that copulass derives for a plug-in or adapted family is not accurate this far "
                "out. Give a marginal its _sf, or a copula its _conditional (docs/extending.md)."
            )
        return (
            f"{what}, but its error may be {error:.2g}, beyond the relative tolerance of {self.tolerance:g}. {remedy}"
        )
