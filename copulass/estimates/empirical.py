"""The estimate of R that assumes no model."""

from __future__ import annotations

from typing import Any

from ..data import Data, check_plain_data
from ..errors import check_choice, lists_keywords
from ..inference.diagnostics.model_free import Share, failed_share
from ..models.description import describe_part
from ..models.evaluation import Outcome
from ..models.structures import SINGLE, Structure, check_structure
from ..numerics.arrays import FloatArray, quiet
from .estimate import Estimate
from .uncertainty.without_a_model import CountingUncertainty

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
    data, structure = check_plain_data(data, "empirical"), SINGLE if structure is None else check_structure(structure)
    share = failed_share(data, structure, TIES[check_choice("rule for ties", ties, TIES)])
    return object.__new__(Empirical)._with(data=data, structure=structure, _share=share, _ties=ties)


class Empirical(Estimate):
    """The model-free estimate of R. Make one with ``empirical``.

    Its interval is the Clopper-Pearson one for pairs, and a rank interval for unpaired samples.

    Attributes
    ----------
    data, structure
        What ``empirical`` was given.
    method : str
        "empirical".

    References
    ----------
    Clopper and Pearson (1934), *The use of confidence or fiducial limits illustrated in the case of the binomial*.

    Brunner and Munzel (2000), *The nonparametric Behrens-Fisher problem: asymptotic theory and a small-sample
    approximation*.

    Examples
    --------
    >>> import copulass as cs
    >>> estimate = cs.empirical(cs.datasets.census())
    >>> round(estimate.reliability(), 4), [round(limit, 4) for limit in estimate.interval()]
    (0.9032, [0.7425, 0.9796])
    """

    method = "empirical"
    _share: Share
    _ties = "half"

    def __init__(
        self,
        data: Data,
        structure: Structure,
        failures: FloatArray,
        counts: FloatArray,
        units: float,
        df: float | None = None,
    ) -> None:
        self.__dict__.update(data=data, structure=structure, _share=Share.of(failures, counts, units, df))

    def _outcome(self) -> Outcome:
        return Outcome(self._share.failure, 0.0, self.method)

    @property
    def _uncertainty(self) -> CountingUncertainty:
        return CountingUncertainty(self._share, self.data.paired)

    def _saved_state(self) -> dict[str, Any]:
        return {"structure": describe_part(self.structure), "ties": self._ties}

    @property
    def _settings(self) -> dict[str, Any]:
        return super()._settings | {"ties": self._ties}
