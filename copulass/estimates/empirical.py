"""The estimate of R that assumes no model."""

from __future__ import annotations

import numpy as np

from ..data import Data, check_data
from ..errors import check_choice, lists_keywords
from ..inference.diagnostics.model_free import Share, failed_share
from ..inference.intervals.limits import Confidence, Limits
from ..models.evaluation import Outcome
from ..models.structures import SINGLE, Structure, check_structure
from ..numerics.arrays import quiet
from .estimate import Estimate
from .interval import Interval, interval_of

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
    return Empirical(data, structure, failed_share(data, structure, tie))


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
    _share: Share

    def __init__(self, data: Data, structure: Structure, share: Share) -> None:
        self.__dict__.update(data=data, structure=structure, _share=share)

    def _outcome(self) -> Outcome:
        return Outcome(self._share.failure, 0.0, self.method)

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
        method = "binomial" if self.data.paired else "rank"
        return interval_of(confidence, Limits(self._share.limits(confidence.scores, upper), method))
