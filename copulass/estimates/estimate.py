"""What every estimate of R has in common."""

from __future__ import annotations

import abc
from typing import TYPE_CHECKING, Any

from ..data import Data
from ..errors import FitError, FitWarning, warn
from ..models.evaluation import Outcome
from ..models.structures import Structure
from ..numerics.arrays import quiet
from ..numerics.rounding import format_number

if TYPE_CHECKING:
    from ..report.page import Summary
    from .interval import Interval


class Estimate(abc.ABC):
    """An estimate of R from data. It is immutable, and can be a component of a System.

    It is the base of ``Fit``, ``Posterior``, ``Umvue`` and ``Empirical``.

    Attributes
    ----------
    data : Data
    method : str
        The estimator's name.
    warnings : tuple of str
        Whatever was warned of when the estimate was made.
    structure : Structure
        How the components combine.

    Examples
    --------
    >>> import copulass as cs
    >>> estimate = cs.empirical(cs.datasets.census())
    >>> isinstance(estimate, cs.Estimate), estimate.method
    (True, 'empirical')
    """

    data: Data
    #: The estimator's name.
    method: str
    #: Whatever was warned of when the estimate was made.
    warnings: tuple[str, ...] = ()
    #: How the components combine.
    structure: Structure

    @abc.abstractmethod
    def _outcome(self) -> Outcome: ...

    @quiet
    def reliability(self) -> float:
        """The estimate of R.

        Returns
        -------
        float

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.empirical(cs.datasets.census()).reliability(), 4)
        0.9032
        """
        return float(self._outcome().reported().reliability)

    @quiet
    def failure_probability(self) -> float:
        """The estimate of the failure probability, computed directly and never as 1 - R.

        Returns
        -------
        float

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.empirical(cs.datasets.census()).failure_probability(), 4)
        0.0968
        """
        return float(self._outcome().reported().failure_probability)

    @property
    def _has_interval(self) -> bool:
        return True

    def summary(self) -> Summary:
        """The result in words and tables: a string that also renders in a notebook.

        Returns
        -------
        Summary

        Examples
        --------
        >>> import copulass as cs
        >>> "R = 0.9032" in cs.empirical(cs.datasets.census()).summary()
        True
        """
        from ..report.summary import summarize

        return summarize(self)

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    @quiet
    def __repr__(self) -> str:
        failure = self._outcome().failure
        return f"<{type(self).__name__} ({self.method}): R = {format_number(failure.q, complement=failure.p)}>"

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable.")


def default_interval(estimate: Any, **options: Any) -> Interval | None:
    """An estimate's interval, if it has one. One that cannot be computed is a warning, so that R is still shown."""
    if not estimate._has_interval:
        return None
    try:
        return estimate.interval(**options)
    except FitError as error:
        warn(str(error), FitWarning)
        return None
