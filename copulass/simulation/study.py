"""The result of a simulation study, and the measures in its table."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import lists_keywords
from ..estimates.tabular import Tabular
from ..inference.bayes.losses import Loss
from ..numerics.arrays import Array
from .estimators import FAILURE, Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame


_TINY = 1e-290


@dataclass(frozen=True, repr=False, eq=False)
class Study(Tabular):
    """The results of ``simulate``.

    Attributes
    ----------
    table : DataFrame
        A row for each size, estimator and quantity ("reliability" or a parameter), and in a grid for
        each model: true, mean, bias, mse, any risks, and the interval's length and coverage. A column that
        ends in ``_se`` is a Monte Carlo standard error. ``failed`` counts replicates that gave no estimate
        and are left out, ``failed_intervals`` those that gave no interval, and ``warned`` those kept despite
        a warning, such as a boundary fit. A parameter has a true value only if its family is the true one.
    replications : int
    level : float

    Examples
    --------
    >>> import copulass as cs
    >>> model = cs.StressStrength(strength=cs.Exponential(rate=1), stress=cs.Exponential(rate=9))
    >>> row = cs.simulate(model, "umvue", sizes=[10], replications=100, rng=1).table.iloc[0]
    >>> row["quantity"], round(float(row["true"]), 4), bool(abs(row["bias"]) < 3 * row["bias_se"])
    ('reliability', 0.9, True)
    """

    replications: int
    level: float
    # For the rows of R, 1 less the true value and the mean, which keep their digits where R rounds to 1.
    _complements: DataFrame | None = None

    def _complement(self, row: int, name: str) -> float | None:
        known = self._complements
        return float(known[name][row]) if known is not None and name in known else None

    @property
    def measures(self) -> list[str]:
        """The names of the table's measures that have any value."""
        return [name for name in self.table if f"{name}_se" in self.table and self.table[name].notna().any()]

    @lists_keywords
    def plot(
        self, kind: str = "all", ax: Axes | None = None, *, x: str | None = None, quantity: str = "reliability"
    ) -> Axes | Figure:
        """Draw a measure for each estimator, with two Monte Carlo errors.

        Parameters
        ----------
        kind : str
            One of ``measures``, or "all" for the MSE, the length and the coverage.
        ax : Axes, optional
        x : {"size", "reliability"}, optional
            The sample size or the true R. By default the size, unless a grid has only one.
        quantity : str
            "reliability", or a parameter's name.

        Returns
        -------
        Axes or Figure
            The figure for "all", and otherwise the axes.

        Raises
        ------
        InputError
            If the kind, ``x`` or the quantity is not one that the study has.

        Examples
        --------
        >>> import copulass as cs
        >>> model = cs.StressStrength(strength=cs.Exponential(rate=1), stress=cs.Exponential(rate=9))
        >>> ax = cs.simulate(model, sizes=[10, 20], replications=20, rng=1).plot("mse")
        """
        from ..report.plots.study import plot_study

        return plot_study(self, kind, ax, x, quantity)

    @lists_keywords
    def to_latex(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        measures: Iterable[str] | None = None,
        digits: int | Mapping[str, int] | None = None,
        quantities: Iterable[str] = ("reliability",),
        latex_labels: bool = False,
    ) -> str:
        """A table for a journal, with a row for each setting and a group of columns for each estimator.

        It needs the LaTeX package booktabs.

        Parameters
        ----------
        path : str or path, optional
            A file to write it to as well.
        measures : list of str, optional
            Any of the table's figures. By default the bias, the MSE, any risks, the length and the coverage.
        digits : int or dict, optional
            Decimals, for all the measures or for each. By default four, and at least three significant digits.
            A figure that would round to 0, or a probability to 1, always gets more.
        quantities : list of str
            "reliability", and any parameters.
        latex_labels : bool
            Whether the names of estimators and models are LaTeX. Otherwise they stay text.

        Returns
        -------
        str

        Raises
        ------
        InputError
            If a measure or a quantity is not in the table, or the file cannot be written or holds anything but
            an earlier table.

        Examples
        --------
        >>> import copulass as cs
        >>> model = cs.StressStrength(strength=cs.Exponential(rate=1), stress=cs.Exponential(rate=9))
        >>> "toprule" in cs.simulate(model, sizes=[10], replications=20, rng=1).to_latex(measures=["bias", "mse"])
        True
        """
        from ..io.export import journal_table

        return journal_table(self, path, measures, digits, quantities, latex_labels)


def _mean_and_error(values: Array) -> tuple[float, float]:
    mean = values.mean() if values.size else np.nan
    return mean, values.std(ddof=1) / np.sqrt(values.size) if values.size > 1 else np.nan


def summarise(
    chunks: list[Results], true_values: dict[str, float], losses: dict[str, Loss]
) -> Iterator[dict[str, Any]]:
    """Return a row for each quantity, from one estimator's results in one setting."""

    def values_of(name: str) -> Array:
        return np.concatenate([chunk.values.get(name, np.full(chunk.warned.size, np.nan)) for chunk in chunks])

    def limits_of(name: str) -> Array:
        return np.hstack([chunk.limits.get(name, np.full((2, chunk.warned.size), np.nan)) for chunk in chunks])

    good, warned = np.isfinite(values_of("reliability")), np.concatenate([chunk.warned for chunk in chunks])
    for name in dict.fromkeys(name for chunk in chunks for name in chunk.values if name != FAILURE):
        true, values = true_values.get(name, np.nan), values_of(name)[good]
        # An R near 1 is judged by its complement, which has the digits.
        judged, sign = (FAILURE, -1) if name == "reliability" and true > 0.999 else (name, 1)
        aim, (low, high) = true_values.get(judged, np.nan), limits_of(judged)
        if judged == FAILURE:  # Limits stop about there, where a truth of 0 must still count as covered.
            low = np.where(low < _TINY, 0.0, low)
        errors, bounded = sign * (values_of(judged)[good] - aim), good & ~(np.isnan(low) | np.isnan(high))
        measures = {
            "mean": values,
            "bias": errors,
            "mse": errors**2,
            **{column: loss._of(values, errors, true) for column, loss in losses.items()},
            "length": (high - low)[bounded],
            "coverage": ((low <= aim) & (aim <= high))[bounded & np.isfinite(aim)],
        }
        row: dict[str, Any] = {"quantity": name, "true": true}
        if name == "reliability":
            row["complements"] = {"true": true_values[FAILURE], "mean": _mean_and_error(values_of(FAILURE)[good])[0]}
        for measure, each in measures.items():
            row[measure], row[f"{measure}_se"] = _mean_and_error(each)
        counts = {"failed": ~good, "failed_intervals": good & ~bounded & bounded.any(), "warned": good & warned}
        yield row | {count: int(mask.sum()) for count, mask in counts.items()}
