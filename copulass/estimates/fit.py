"""Fit a template to data, and the immutable result."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..data import Data
from ..errors import (
    CopulassError,
    FitWarning,
    collected_warnings,
    lists_keywords,
    warn,
)
from ..inference.diagnostics.goodness import goodness_of_fit
from ..inference.diagnostics.likelihood_ratio import independence_test, shared_test
from ..inference.fitting.batch import FitBatch
from ..inference.fitting.covariance import covariance_of, on_ridge
from ..inference.fitting.diagnosis import boundary_values
from ..inference.fitting.no_failure import model_at_bound
from ..inference.fitting.single import SingleFit, fit_data, restored
from ..inference.fitting.targets import RELIABILITY, Target
from ..inference.intervals.delta import wald_limits
from ..inference.intervals.limits import Confidence, IntervalOptions, Limits
from ..inference.intervals.methods import AVERAGED, fit_limits
from ..inference.selection.selection import Selection
from ..models.evaluation import Outcome
from ..models.stress_strength import StressStrength
from ..numerics.arrays import Array, Seed, quiet
from ..numerics.newton import Status
from ..numerics.rank import Rank
from .estimate import Estimate
from .hypothesis_tests import GoodnessOfFit, LikelihoodRatioTest
from .interval import Interval, interval_of
from .quantity import FitQuantity, Quantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from ..report.page import Summary


@lists_keywords
def fit(template: StressStrength, data: Data, method: str = "mle", shared: Iterable[str] = ()) -> Fit:
    """Estimate the parameters that a template leaves out.

    Parameters
    ----------
    template : StressStrength
        Parameters that are given are known. With unpaired samples the copula must be known, and a
        side that has no sample must be known too.
    data : Data
    method : {"mle", "ifm", "spacings", "median"}
        Joint maximum likelihood, or the marginals first and then the copula by its likelihood. The
        marginals then come from their own likelihood, from the maximum product of spacings, which suits a
        free location, or each one's one unknown from its median.
    shared : list of str
        Parameters that have one value in both marginals.

    Returns
    -------
    Fit

    Raises
    ------
    InputError
        If the data cannot settle the unknowns or lie outside a support, or the method does not suit them.
    FitError
        If the likelihood is 0 wherever it is tried, a mixture collapses, or no value matches a median.

    Warns
    -----
    FitWarning
        If the fit did not converge or is on a boundary. The fit keeps the messages in ``warnings``.

    References
    ----------
    Joe and Xu (1996), *The estimation method of inference functions for margins for multivariate models*.

    For spacings: Cheng and Amin (1983), *Estimating parameters in continuous univariate distributions with a
    shifted origin*.

    For the median method: Akram and Yousif, *Comparison between traditional and Bayesian methods to estimate the
    reliability of stress and strength multicomponent system via Topp-Leone distribution*.

    Examples
    --------
    >>> import copulass as cs
    >>> ge = cs.GeneralizedExponential()
    >>> template = cs.StressStrength(strength=ge, stress=ge, copula=cs.Frank())
    >>> round(cs.fit(template, cs.datasets.census(), method="ifm").reliability(), 4)
    0.8242
    """
    result = Fit(fit_data(template, data, method, shared))
    for message in result.warnings:
        warn(message, FitWarning)
    return result


class Fit(Estimate):
    """A fitted model. Make one with ``fit`` or ``load``.

    Attributes
    ----------
    model : StressStrength
        The template with its estimates put in.
    template, data, method, shared
        What ``fit`` was given.
    structure : Structure
    converged : bool
        Whether a maximum was reached. One on a boundary counts; see ``at_boundary``.
    warnings : tuple of str

    Examples
    --------
    >>> import copulass as cs
    >>> ge = cs.GeneralizedExponential()
    >>> fit = cs.fit(cs.StressStrength(strength=ge, stress=ge, copula=cs.Frank()), cs.datasets.census())
    >>> round(fit.reliability(), 4), round(fit.params["copula.theta"], 2), round(fit.log_likelihood, 3)
    (0.8474, 8.78, -143.595)
    """

    model: StressStrength
    template: StressStrength
    shared: tuple[str, ...]
    converged: bool
    _fitted: SingleFit
    # The candidates that this fit was chosen from, if it was.
    _selection: Selection | None = None

    def __init__(self, fitted: SingleFit, selection: Selection | None = None) -> None:
        self.__dict__.update(
            model=fitted.model,
            template=fitted.template,
            data=fitted.data,
            method=fitted.batch.method,
            shared=fitted.batch.space.shared,
            converged=fitted.status == Status.CONVERGED,
            warnings=fitted.warnings,
            structure=fitted.model.structure,
            _fitted=fitted,
            _selection=selection,
        )

    @property
    def _batch(self) -> FitBatch:
        return self._fitted.batch

    def _with(self, **attributes: object) -> Fit:
        clone = object.__new__(Fit)
        clone.__dict__.update(self.__dict__, **attributes)
        return clone

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self.template, self.data, self.method, self.shared, self.params, status_of(self)
        return restore_fit, arguments, {"_selection": self._selection}

    @property
    def params(self) -> dict[str, float]:
        """The estimates, named as in "strength.scale" and "copula.theta"; a shared one as in "shape"."""
        return self._fitted.params

    @property
    def at_boundary(self) -> tuple[str, ...]:
        """The names of the estimates that sit on an end of their range."""
        return tuple(boundary_values(self._batch.space, self.model))

    @property
    @quiet
    def log_likelihood(self) -> float:
        """The joint log-likelihood at the estimates."""
        return float(self._batch.log_likelihood[0])

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return self._fitted.criterion("aic")

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, with a pair or a system as one observation."""
        return self._fitted.criterion("bic")

    @functools.cached_property
    @quiet
    def _covariance(self) -> Array:
        space = self._batch.space
        if not (space.slots and self._batch.usable[0]) or self._batch.has_no_failure:
            return np.full((len(space.slots),) * 2, np.nan)
        covariance = covariance_of(self._batch)
        jacobian = covariance.jacobian()[0]
        ridge = [] if self.converged else on_ridge(self._batch)
        jacobian[:, np.isin(space.names, [*self.at_boundary, *ridge])] = np.nan
        return jacobian.T @ covariance.matrix[0] @ jacobian

    @property
    def covariance(self) -> DataFrame:
        """The estimates' covariance: inverse information, the sandwich for two stages, or a bootstrap's for medians."""
        import pandas as pd

        return pd.DataFrame(self._covariance.copy(), index=list(self.params), columns=list(self.params))

    @property
    def stderr(self) -> dict[str, float]:
        """Standard errors; NaN for an estimate on a boundary or a ridge, and for a fit that failed."""
        return dict(zip(self.params, np.sqrt(self._covariance.diagonal()).tolist(), strict=True))

    def _wald_limits(self, level: float) -> dict[str, tuple[float, float]]:
        found = wald_limits(self._batch, Confidence(level, "two-sided"), np.array([list(self.stderr.values())]))
        return {name: (float(low[0]), float(high[0])) for name, (low, high) in found.items()}

    def _outcome(self) -> Outcome:
        if self._batch.has_no_failure:
            return Outcome(Rank(p=np.float64(0)), 0.0, "limit")
        return self.model._outcome()

    @lists_keywords
    def interval(
        self,
        level: float = 0.95,
        method: str = "auto",
        *,
        side: str = "two-sided",
        resamples: int = 1000,
        rng: Seed = None,
        block: int | None = None,
    ) -> Interval:
        """A confidence interval for R and for the failure probability.

        Parameters
        ----------
        level : float
            Strictly between 0 and 1.
        method : str
            "auto" takes "model-averaged" for a fit that ``compare`` chose, and "bootstrap" for a fit by medians,
            or by spacings with a free location. Otherwise it takes "exact" where there is one, and else
            "calibrated-profile", or "delta" (on the logit scale) for a very large sample or where a profile would
            take minutes. The others are "profile", "bootstrap" (parametric, bias-corrected), "studentized" (a
            bootstrap on the probit scale) and "resampled" (a bootstrap of the rows). Every method but
            "model-averaged" keeps this fit's families.
        side : {"two-sided", "lower", "upper"}
            "lower" bounds R from below, and so the failure probability from above. After a test with no failure,
            "two-sided" gives the lower bound.
        resamples : int
            For "bootstrap", "studentized" and "resampled".
        rng : seed or Generator, optional
            Without one, "auto", "model-averaged" and "calibrated-profile" use a fixed seed, so that they repeat.
        block : int, optional
            For "resampled": how many consecutive rows are drawn together, if they are a time series.

        Returns
        -------
        Interval

        Raises
        ------
        InputError
            If an option is out of range, or the method does not apply to this fit.
        FitError
            If the fit did not converge, or the method fails on it.

        Warns
        -----
        FitWarning
            If another method stands in for the default, or the one asked for is unreliable here.

        References
        ----------
        Meeker and Escobar (1998), *Statistical Methods for Reliability Data*.

        Efron and Tibshirani (1993), *An Introduction to the Bootstrap*.

        Turek and Fletcher (2012), *Model-averaged Wald confidence intervals*.

        Examples
        --------
        >>> import copulass as cs
        >>> family = cs.PowerToppLeone(power=0.0293)
        >>> template = cs.StressStrength(strength=family, stress=family, structure=cs.SOutOfK(2, 5))
        >>> interval = cs.fit(template, cs.datasets.shasta()).interval(0.95)
        >>> round(interval.low, 4), round(interval.high, 4), interval.method
        (0.2359, 0.7283, 'exact')
        """
        return self._interval(RELIABILITY, Confidence(level, side), IntervalOptions(method, resamples, rng, block))

    @quiet
    def _interval(self, target: Target, confidence: Confidence, options: IntervalOptions) -> Interval:
        """For R, or for another probability of surviving."""
        if self._batch.has_no_failure and confidence.side == "two-sided":
            confidence = Confidence(confidence.level, "lower")  # The data bound R on this side only.
        limits = self._limits(target, confidence.scores, options)
        if self._batch.has_no_failure and confidence.side == "upper":
            limits = limits._replace(indices=np.array([np.inf]))
        return replace(interval_of(confidence, limits), block=int(options.block or 1))

    def _limits(self, target: Target, scores: Array, options: IntervalOptions) -> Limits:
        """The target's index at each normal score."""
        if self._selection and options.method in ("auto", AVERAGED):
            return self._selection.limits(self._fitted.aimed_at(target), scores, options)
        return fit_limits(self._fitted.aimed_at(target), scores, options)

    @lists_keywords
    def quantity(self, what: str | Callable[[StressStrength], object]) -> Quantity:
        """A parameter, or any function of the model, with its ``value`` and its ``interval``.

        For a fit that ``compare`` chose, the interval is averaged over the candidates for which the
        quantity means the same: all of them, unless it reads a family's own parameter.

        Parameters
        ----------
        what : str or callable
            A name in ``params``, or a function from a model to a number. It is quicker if it takes batches.

        Returns
        -------
        Quantity

        Raises
        ------
        InputError
            If the name is not an estimate's, or the function does not give one number.

        Examples
        --------
        >>> import copulass as cs
        >>> fit = cs.fit(cs.StressStrength(strength=cs.Weibull(), stress=cs.Weibull()), cs.datasets.jute())
        >>> shape = fit.quantity("strength.shape")
        >>> shape.interval().low < shape.value < shape.interval().high
        True
        """
        return FitQuantity(self._fitted, self._selection, self._limits, what)

    @property
    def _has_interval(self) -> bool:
        return bool(self._batch.usable[0])

    def _require_estimates(self, task: str) -> None:
        self._fitted.require_estimates(task)

    @lists_keywords
    def goodness_of_fit(self, resamples: int = 500, rng: Seed = None) -> GoodnessOfFit:
        """Test each marginal and the copula, with p-values from a bootstrap that refits.

        Parameters
        ----------
        resamples : int
            At least 20.
        rng : seed or Generator, optional

        Returns
        -------
        GoodnessOfFit

        Raises
        ------
        InputError
            If ``resamples`` is out of range.
        FitError
            If the fit did not converge, or too few of the samples can be fitted.

        References
        ----------
        D'Agostino and Stephens (1986), *Goodness-of-Fit Techniques*.

        Genest, Rémillard and Beaudoin (2009), *Goodness-of-fit tests for copulas: a review and a power study*.

        Examples
        --------
        >>> import copulass as cs
        >>> template = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
        >>> fit = cs.fit(template, cs.datasets.jute())
        >>> fit.goodness_of_fit(resamples=99, rng=1).table["test"].unique().tolist()
        ['Kolmogorov-Smirnov', 'Anderson-Darling', 'Cramer-von Mises']
        """
        return GoodnessOfFit(*goodness_of_fit(self._fitted, resamples, rng))

    def independence_test(self) -> LikelihoodRatioTest:
        """The likelihood-ratio test of independence against this fit's copula.

        Both models are fitted by joint maximum likelihood. The p-value allows for independence being an end
        of the copula's range, as it is for Clayton's.

        Returns
        -------
        LikelihoodRatioTest

        Raises
        ------
        InputError
            If the copula has no estimated parameter, or no member of it is independence.
        FitError
            If either model cannot be fitted.

        References
        ----------
        Self and Liang (1987), *Asymptotic properties of maximum likelihood estimators and likelihood ratio tests
        under nonstandard conditions*.

        Examples
        --------
        >>> import copulass as cs
        >>> ge = cs.GeneralizedExponential()
        >>> fit = cs.fit(cs.StressStrength(strength=ge, stress=ge, copula=cs.Frank()), cs.datasets.census())
        >>> fit.independence_test().p_value < 0.001
        True
        """
        return LikelihoodRatioTest("independence", *independence_test(self._fitted))

    @lists_keywords
    def shared_test(self, name: str) -> LikelihoodRatioTest:
        """The likelihood-ratio test that a parameter has one value in both marginals.

        Parameters
        ----------
        name : str
            A parameter that is unknown in both, such as "shape".

        Returns
        -------
        LikelihoodRatioTest

        Raises
        ------
        InputError
            If the marginals cannot share that parameter.
        FitError
            If either model cannot be fitted.

        Examples
        --------
        >>> import copulass as cs
        >>> ge = cs.GeneralizedExponential()
        >>> fit = cs.fit(cs.StressStrength(strength=ge, stress=ge, copula=cs.Frank()), cs.datasets.census())
        >>> round(fit.shared_test("rate").p_value, 3)
        0.018
        """
        return LikelihoodRatioTest(f"one {name} for strength and stress", *shared_test(self._fitted, name))

    @lists_keywords
    def summary(self, interval: Interval | None = None) -> Summary:
        """The fit in words and tables: a string that also renders in a notebook.

        Parameters
        ----------
        interval : Interval, optional
            The one to show. By default that of ``interval()``.

        Returns
        -------
        Summary

        Warns
        -----
        FitWarning
            If the sample speaks against the model.

        Examples
        --------
        >>> import copulass as cs
        >>> family = cs.PowerToppLeone(power=0.0293)
        >>> template = cs.StressStrength(strength=family, stress=family, structure=cs.SOutOfK(2, 5))
        >>> "R = 0.4512" in cs.fit(template, cs.datasets.shasta()).summary()
        True
        """
        from ..report.summary import summarize

        return summarize(self, interval)

    @lists_keywords
    def plot(self, kind: str = "all", ax: Axes | None = None) -> Axes | Figure:
        """Draw the fit against its data.

        Parameters
        ----------
        kind : {"all", "densities", "cdf", "qq", "probability", "joint", "copula"}
            "probability" puts each sample on its family's own paper, with a confidence band and any run-outs.
        ax : Axes, optional
            Where to draw one panel. With "all" it gets the densities.

        Returns
        -------
        Axes or Figure
            The figure where there are several panels, and otherwise the axes.

        Raises
        ------
        InputError
            If the kind is unknown, or is "joint" or "copula" and the data have no pairs.

        Examples
        --------
        >>> import copulass as cs
        >>> template = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
        >>> fit = cs.fit(template, cs.datasets.jute())
        >>> ax = fit.plot("qq")
        """
        from ..report.fit_plots import plot_fit

        return plot_fit(self, kind, ax)

    @lists_keywords
    def report(self, path: str | os.PathLike[str], interval: Interval | None = None, rng: Seed = 0) -> None:
        """Write one self-contained HTML page: the bound, what it assumes, what speaks against it, and the evidence.

        Parameters
        ----------
        path : str or path
        interval : Interval, optional
            The one to show. By default that of ``interval()``.
        rng : seed or Generator, default 0
            For the checks of fit.

        Raises
        ------
        InputError
            If the file cannot be written, or holds anything but an earlier report.

        Examples
        --------
        >>> import pathlib
        >>> import tempfile
        >>> import copulass as cs
        >>> family = cs.PowerToppLeone(power=0.0293)
        >>> template = cs.StressStrength(strength=family, stress=family, structure=cs.SOutOfK(2, 5))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "report.html")
        ...     cs.fit(template, cs.datasets.shasta()).report(path)
        ...     print("0.4512" in path.read_text(encoding="utf-8"))
        True
        """
        from ..report.document import write_report

        write_report(self, path, interval, rng)

    @lists_keywords
    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit and its data as JSON. ``copulass.load`` reads it back.

        Parameters
        ----------
        path : str or path

        Raises
        ------
        InputError
            If the file cannot be written, holds anything but a saved fit, or would be too large to load.

        Examples
        --------
        >>> import tempfile
        >>> import copulass as cs
        >>> template = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
        >>> fit = cs.fit(template, cs.datasets.jute())
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     fit.save(f"{folder}/fit.json")
        ...     print(cs.load(f"{folder}/fit.json").data == fit.data)
        True
        """
        from ..io.saved import save

        save(self, path)


@quiet
def restore_fit(
    template: StressStrength,
    data: Data,
    method: str,
    shared: tuple[str, ...],
    params: Mapping[str, float],
    status: Status,
) -> Fit:
    return Fit(restored(template, data, method, shared, params, status))


def as_fit(estimate: Estimate) -> Fit | None:
    """The estimate if it is a fit, and otherwise the MLE of its model, if there is one. That is fitted once."""
    if isinstance(estimate, Fit):
        return estimate
    if "_mle" not in estimate.__dict__:
        estimate.__dict__["_mle"] = _mle_of(estimate)
    return estimate.__dict__["_mle"]


def _mle_of(estimate: Estimate) -> Fit | None:
    template = getattr(estimate, "template", None)
    try:
        with collected_warnings():  # The estimate itself has already warned of these data.
            return template and Fit(fit_data(template, estimate.data, "mle", getattr(estimate, "shared", ())))
    except CopulassError:
        return None


def status_of(fit: Fit) -> Status:
    """How the search for the maximum ended: what ``restore_fit`` needs beside the public attributes."""
    return fit._fitted.status


def with_warning(fit: Fit, message: str) -> Fit:
    return fit._with(warnings=(*fit.warnings, message))


def with_selection(fit: Fit, selection: Selection | None) -> Fit:
    """The same fit, as chosen from these candidates, or with None as if its families had been named."""
    return fit._with(_selection=selection)


def selection_of(estimate: object) -> Selection | None:
    """How an estimate's families were chosen; None if they were named."""
    return getattr(estimate, "_selection", None)


def at_no_failure_bound(fit: Fit, level: float) -> Fit | None:
    """For a test with no failure, the known model at the bound on R, against the same data. Otherwise None."""
    if not fit._batch.has_no_failure:
        return None
    return restore_fit(model_at_bound(fit._batch.likelihood, level), fit.data, fit.method, (), {}, Status.CONVERGED)
