"""Sensitivity: the failure probability's derivative by each parameter, and which data would help."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..data import ROLES
from ..errors import AccuracyWarning, InputError, lists_keywords, warn
from ..estimates.estimate import Estimate, estimate_of
from ..estimates.subject import as_subject
from ..estimates.tabular import Tabular
from ..inference.fitting.targets import RELIABILITY
from ..inference.intervals.delta import lot_reductions, variance_reductions
from ..models.gradient import failure_point, log_derivative
from ..models.stress_strength import StressStrength
from ..numerics.arrays import quiet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A derivative warns past this relative error, unless its elasticity is known to the second tolerance.
_TOLERANCE, _NEGLIGIBLE = 1e-3, 1e-6


@dataclass(frozen=True, repr=False, eq=False)
class Sensitivity(Tabular):
    """How the failure probability moves with each parameter. Make one with ``sensitivity``.

    Attributes
    ----------
    table : DataFrame
        With the columns parameter, value, derivative and elasticity. An elasticity is the percent by
        which the failure probability grows when the parameter grows by one percent.
    failure_probability : float
    failure_point : float
        The value at which stress most likely meets strength; NaN if it cannot.
    worth : dict or None
        For an estimate, the share of the variance of the reliability index that one more "strength", and one
        more "stress", would remove.
    worth_of_lots : dict or None
        For data with lots, the share of it that twice the units would remove: in "more_lots" of the same sizes, or
        in "larger_lots".

    Examples
    --------
    >>> import copulass as cs
    >>> model = cs.StressStrength(strength=cs.Exponential(rate=1), stress=cs.Exponential(rate=9))
    >>> cs.sensitivity(model).table.set_index("parameter")["elasticity"].round(4).to_dict()
    {'strength.rate': 0.9, 'stress.rate': -0.9}
    """

    failure_probability: float
    failure_point: float
    worth: dict[str, float] | None
    _assumed: tuple[tuple[str, str], ...] = ()
    worth_of_lots: dict[str, float] | None = None

    @property
    def more_data(self) -> str | None:
        """The role, "strength" or "stress", of which more values would narrow an estimate's interval most."""
        return max(self.worth, key=self.worth.__getitem__) if self.worth and sum(self.worth.values()) > 0 else None

    @lists_keywords
    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the elasticities as bars.

        Parameters
        ----------
        ax : Axes, optional
            By default those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> import copulass as cs
        >>> model = cs.StressStrength(strength=cs.Weibull(12, 1000), stress=cs.Weibull(4, 200))
        >>> ax = cs.sensitivity(model).plot()
        """
        from ..report.plots.analyses import plot_sensitivity

        return plot_sensitivity(self, ax)


@lists_keywords
@quiet
def sensitivity(model: StressStrength | Estimate) -> Sensitivity:
    """The failure probability's derivative and elasticity for each parameter, the copula's too.

    Parameters
    ----------
    model : StressStrength or estimate
        An estimate gives its ``model``, and a parameter that it shares moves in both marginals. At an end of its
        range the derivative is one-sided.

    Returns
    -------
    Sensitivity

    Raises
    ------
    InputError
        If the model is a System, or cannot fail.
    FitError
        If the fit is of a test with no failure.

    Examples
    --------
    >>> import copulass as cs
    >>> result = cs.sensitivity(cs.StressStrength(strength=cs.Normal(500, 30), stress=cs.Normal(250, 25)))
    >>> round(result.failure_point, 3), f"{result.table['derivative'][0]:.5e}"
    (352.459, '-1.28765e-11')
    """
    import pandas as pd

    subject = as_subject(model, "sensitivity")
    known, estimate = subject._point_model("sensitivity"), estimate_of(subject)
    known._require_one_population("sensitivity")
    is_shared = estimate and not any(map(estimate._assumed.changes, ROLES))
    result = known.evaluate()
    failure, smaller = float(result.failure_probability), float(min(result.failure_probability, result.reliability))
    if not smaller:
        raise InputError(f"The failure probability is {failure:g} at and near this model, so no parameter moves it.")
    rows = []
    for label, parts, name in _parameters(known, estimate.shared if estimate and is_shared else ()):
        value = float(getattr(getattr(known, parts[0]), name))
        relative, error = log_derivative(known, parts, name, of_failure=failure == smaller)
        if not error <= _TOLERANCE * abs(relative) + _NEGLIGIBLE / (abs(value) or 1):
            warn(f"The derivative by {label} is rough: it may be off by {error * smaller:.2g}.", AccuracyWarning)
        derivative = relative * smaller * (1 if failure == smaller else -1) + 0.0
        rows.append((label, value, derivative, derivative / failure * value + 0.0))
    table = pd.DataFrame(rows, columns=["parameter", "value", "derivative", "elasticity"])
    fit, reductions, of_lots = estimate._fit_for_checks if estimate else None, None, None
    if fit and (fit is estimate or fit.converged):
        aimed = fit._uncertainty.likelihood_for(RELIABILITY)
        reductions, of_lots = variance_reductions(aimed), lot_reductions(aimed)
    return Sensitivity(table, failure, failure_point(known), reductions, subject._described(), of_lots)


def _parameters(model: StressStrength, shared: tuple[str, ...]) -> Iterator[tuple[str, tuple[str, ...], str]]:
    """The public name of each parameter that can vary, the parts that have it, and its name in them."""
    yield from ((name, ROLES, name) for name in shared)
    for part, family in model._families().items():
        for name, value in family.params.items():
            if not family._parameters[name].choices and np.isfinite(value) and (part == "copula" or name not in shared):
                yield f"{part}.{name}", (part,), name
