"""The results of the hypothesis tests on a fit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..numerics.shown import Shown

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, repr=False, eq=False)
class GoodnessOfFit:
    """Tests of a fit, from ``Fit.goodness_of_fit``. A small p-value speaks against that part of the model.

    Attributes
    ----------
    table : DataFrame
        With the columns part, test, statistic and p_value.
    resamples, failed : int
        How many bootstrap samples were drawn, and how many of them could not be fitted.
    notes : tuple of str
        Which test was left out and why, and anything that weakens a p-value.

    Examples
    --------
    >>> import copulass as cs
    >>> family = cs.PowerToppLeone(power=0.0293)
    >>> template = cs.StressStrength(strength=family, stress=family, structure=cs.SOutOfK(2, 5))
    >>> table = cs.fit(template, cs.datasets.shasta()).goodness_of_fit(resamples=99, rng=1).table
    >>> table[table["test"] == "Kolmogorov-Smirnov"]["statistic"].round(3).tolist()
    [0.119, 0.249]
    """

    table: DataFrame
    resamples: int
    failed: int
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        from ..report.text.tables import goodness_page

        return goodness_page(self).text()

    def _repr_html_(self) -> str:
        from ..report.text.tables import goodness_page

        return goodness_page(self).html()


@dataclass(frozen=True, repr=False)
class LikelihoodRatioTest(Shown):
    """A likelihood-ratio test. Get one from ``independence_test``, ``shared_test`` or ``formula_test`` of a fit.

    Attributes
    ----------
    hypothesis : str
        The null hypothesis, in words.
    statistic : float
        Twice the gain in log-likelihood over it; with lots, divided by their design effect.
    df : int
        The degrees of freedom.
    p_value : float
        From the statistic's distribution in large samples.

    Examples
    --------
    >>> import copulass as cs
    >>> ge = cs.GeneralizedExponential()
    >>> fit = cs.fit(cs.StressStrength(strength=ge, stress=ge, copula=cs.Frank()), cs.datasets.census())
    >>> test = fit.shared_test("rate")
    >>> test.hypothesis, round(test.statistic, 2), test.df
    ('one rate for strength and stress', 5.58, 1)
    """

    hypothesis: str
    statistic: float
    df: int
    p_value: float
