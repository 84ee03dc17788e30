"""Fit a template to data, and the immutable result."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..data import Data
from ..data.covariates import CovariatesLike
from ..errors import (
    CopulassError,
    DataWarning,
    FitWarning,
    InputError,
    collected_warnings,
    lists_keywords,
    warn,
)
from ..inference.diagnostics.agreement import unchecked
from ..inference.diagnostics.goodness import goodness_of_fit, quick_goodness_of_fit
from ..inference.diagnostics.likelihood_ratio import formula_test, independence_test, shared_test
from ..inference.fitting.batch import FitBatch
from ..inference.fitting.diagnosis import boundary_values
from ..inference.fitting.single import SingleFit, fit_data, restored
from ..inference.intervals.delta import wald_limits
from ..inference.intervals.limits import Confidence
from ..inference.likelihood.likelihood import Likelihood
from ..inference.selection.selection import Selection
from ..models.assumptions import CONDITIONS, Assumptions
from ..models.conditions import Conditions
from ..models.evaluation import Outcome
from ..models.stress_strength import StressStrength
from ..numerics.arrays import Seed, quiet
from ..numerics.newton import Status
from ..numerics.progress import shows_progress
from ..numerics.rank import Rank
from ..numerics.rounding import format_percent
from .conditions import extrapolations, one_condition, several_conditions
from .estimate import Details, Estimate
from .hypothesis_tests import GoodnessOfFit, LikelihoodRatioTest
from .interval import format_between
from .uncertainty.likelihood import LikelihoodUncertainty
from .uncertainty.no_failure import NoFailureUncertainty

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame


#: The word in a saved fit for each Status, in order.
STATUS_WORDS = ("converged", "level", "runaway", "lost")


@lists_keywords
def fit(
    template: StressStrength,
    data: Data,
    method: str = "mle",
    shared: Iterable[str] = (),
    *,
    formulas: Mapping[str, str] | None = None,
) -> Fit:
    """Estimate the parameters that a template leaves out.

    Parameters
    ----------
    template : StressStrength
        Parameters that are given are known. With unpaired samples the copula must be known, and a
        side that has no sample must be known too, or for the stress be left out.
    data : Data
    method : {"mle", "ifm", "spacings", "median"}
        Joint maximum likelihood, or the marginals first and then the copula by its likelihood. The
        marginals then come from their own likelihood, from the maximum product of spacings, which suits a
        free location, or each one's one unknown from its median.
    shared : list of str
        Parameters that have one value in both marginals.
    formulas : dict, optional
        How unknowns depend on the data's covariates, as in ``{"strength": "temp + grade", "strength.shape": "temp"}``.
        A role alone means the unknown that shifts or scales its family, and "copula" the copula's first. See
        docs/covariates.md.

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
    result = Fit._of(fit_data(template, data, method, shared, formulas=formulas))
    for message in result.warnings:
        warn(message, FitWarning)
    return result


class Fit(Estimate):
    """A fitted model. Make one with ``fit`` or ``load``.

    Attributes
    ----------
    model : StressStrength
        The template with its estimates put in, under any assumptions.
    template, data, method, shared
        What ``fit`` was given.
    structure : Structure
    warnings : tuple of str

    Examples
    --------
    >>> import copulass as cs
    >>> ge = cs.GeneralizedExponential()
    >>> fit = cs.fit(cs.StressStrength(strength=ge, stress=ge, copula=cs.Frank()), cs.datasets.census())
    >>> round(fit.reliability(), 4), round(fit.params["copula.theta"], 2), round(fit.log_likelihood, 3)
    (0.8474, 8.78, -143.595)
    """

    template: StressStrength
    _fitted: SingleFit

    @quiet
    def __init__(
        self, likelihood: Likelihood, data: Data, method: str, params: Mapping[str, float], status: Status
    ) -> None:
        space = likelihood.space
        self.__dict__.update(vars(restore_fit(space.template, data, method, space.shared, params, status)))

    @classmethod
    def _of(cls, fitted: SingleFit, selection: Selection | None = None) -> Self:
        made = object.__new__(cls)
        made.__dict__.update(
            template=fitted.template,
            data=fitted.data,
            method=fitted.batch.method,
            shared=fitted.batch.space.shared,
            _converged=fitted.status == Status.CONVERGED,
            warnings=fitted.warnings,
            structure=fitted.model.structure,
            _fitted=fitted,
            _selection=selection,
            _formulas=fitted.formulas,
        )
        return made

    @property
    def _batch(self) -> FitBatch:
        return self._fitted.batch

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self.template, self.data, self.method, self.shared, self.params, self._fitted.status, self._formulas
        state = {"_selection": self._selection, "_assumed": self._assumed, "structure": self.structure}
        return restore_fit, arguments, state

    @property
    def model(self) -> StressStrength:
        """The template with its estimates put in, under any assumptions. With formulas it needs ``at`` or ``over``."""
        self._model._require_conditions("The model")
        return self._model

    @functools.cached_property
    @quiet
    def _model(self) -> StressStrength:
        return self._assumed(self._fitted.model)

    @property
    def params(self) -> dict[str, float]:
        """The estimates, named as in "strength.scale" and "copula.theta"; a shared one as in "shape".

        An unknown with a formula has its coefficients, named as in "strength.scale[temp]", on the scale of its link.
        """
        return dict(self._fitted.params)

    @property
    def converged(self) -> bool:
        """Whether a maximum was reached. One on a boundary counts; see ``at_boundary``."""
        return self._converged

    @property
    def at_boundary(self) -> tuple[str, ...]:
        """The names of the estimates that sit on an end of their range."""
        return tuple(boundary_values(self._batch.space, self._fitted.model))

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

    @property
    @shows_progress
    def covariance(self) -> DataFrame:
        """The estimates' covariance: inverse information, the sandwich for two stages, or a bootstrap's for medians.

        With lots it is multiplied by their design effect, as the standard errors are by its root.
        """
        import pandas as pd

        return pd.DataFrame(self._fitted.covariance.copy(), index=list(self.params), columns=list(self.params))

    @property
    @shows_progress
    def stderr(self) -> dict[str, float]:
        """Standard errors; NaN for an estimate on a boundary or a ridge, and for a fit that failed."""
        return dict(zip(self.params, np.sqrt(self._fitted.covariance.diagonal()).tolist(), strict=True))

    def _outcome(self) -> Outcome:
        self._model._require_stress("R")
        if self._batch.has_no_failure:
            return Outcome(Rank(p=np.float64(0)), 0.0, "limit")
        return self._model._outcome()

    def _what_if(self, change: Callable[[Assumptions], Assumptions]) -> Self:
        case = super()._what_if(change)
        if any(step.name == "strength" for step in case._assumed.steps):  # Then R need not tend to 1.
            self._fitted.require_estimates("Another strength")
        return case

    def _base_model(self, task: str) -> StressStrength:
        return self._fitted.model

    def _require_reliability(self, task: str) -> None:
        self._model._require_stress(task)
        self._fitted.require_estimates(task)

    @property
    def _fit_for_checks(self) -> Fit:
        return self

    @property
    def _shown_model(self) -> StressStrength:
        return (
            self._assumed(self.template) if self._needs_conditions and not self._assumed.has_function else self._model
        )

    @functools.cached_property
    def _uncertainty(self) -> LikelihoodUncertainty:
        kind = NoFailureUncertainty if self._batch.has_no_failure else LikelihoodUncertainty
        return kind(self._fitted, self._selection, self._assumed, self._model)

    def _details(self, level: float) -> Details:
        """Return the table of estimates with their standard errors and Wald limits, and the fit's statistics."""
        notes, errors = unchecked(self._fitted, bool(self._selection)), dict.fromkeys(self.params, np.nan)
        limits = dict.fromkeys(self.params, "-")
        try:
            if self.params:
                errors = self.stderr
                found = wald_limits(self._batch, Confidence(level, "two-sided"), np.array([list(errors.values())]))
                limits = {name: format_between(low[0], high[0]) for name, (low, high) in found.items()}
        except CopulassError as error:
            notes.append(f"There are no standard errors. {error}")
        state = "did not converge" if not self.converged else "on a boundary" if self.at_boundary else "converged"
        return Details(
            ("parameter", "estimate", "std. error", f"{format_percent(level)} interval (delta)"),
            tuple((name, f"{value:.6g}", errors[name], limits[name]) for name, value in self.params.items()),
            (f"log-likelihood {self.log_likelihood:.4f}", f"AIC {self.aic:.2f}", f"BIC {self.bic:.2f}", state),
            tuple(notes),
        )

    def _saved_state(self) -> dict[str, Any]:
        return {"status": STATUS_WORDS[self._fitted.status]} | ({"formulas": self._formulas} if self._formulas else {})

    def _fingerprint(self) -> dict[str, float]:
        failure = float(self._model._outcome().failure.p) if self._has_reliability else np.nan
        return {"log_likelihood": self.log_likelihood, "failure_probability": failure}

    def _figures(self) -> dict[str, Any]:
        names = ("params", "log_likelihood", "stderr", "aic", "bic", "converged", "at_boundary")
        extras = {"formulas": self._formulas, "lots": {role: own.figures() for role, own in self._fitted.lots.items()}}
        return {name: getattr(self, name) for name in names} | {name: one for name, one in extras.items() if one}

    @shows_progress
    @quiet
    def at(self, conditions: Mapping[str, float | str] | None = None, /, **values: float | str) -> Self:
        """The estimate at given values of the covariates. Nothing is fitted again, and it answers every question.

        Parameters
        ----------
        conditions : dict, optional
            For columns whose names are not Python's.
        **values : float or str
            One for each column that the formulas use.

        Returns
        -------
        Fit

        Raises
        ------
        InputError
            If a covariate lacks a value, or has a level that the data do not.

        Warns
        -----
        DataWarning
            If the values lie outside the data.

        Examples
        --------
        >>> import copulass as cs
        >>> data = cs.Data(strength=[51, 49, 44, 46, 41, 39], covariates={"temp": [20, 20, 60, 60, 100, 100]})
        >>> fit = cs.fit(cs.StressStrength(strength=cs.Normal(), stress=38), data, formulas={"strength": "temp"})
        >>> round(float(fit.at(temp=80).model.strength.mean), 3)
        42.5
        """
        try:
            given = {**({} if conditions is None else conditions), **values}
        except TypeError:
            raise InputError(f"at takes values by name, as in fit.at(temp=130); got {conditions!r:.60}.") from None
        return self._under(one_condition(self._fitted, given))

    @lists_keywords
    @quiet
    def over(self, frame: CovariatesLike | None = None, weights: ArrayLike | None = None) -> Self:
        """The estimate for a part that meets one of several conditions: R, and any life, are averaged over them.

        The marginals of its ``model`` are mixtures, so a quantile is that of all the parts together. An assumption
        applies under each condition. The conditions and their weights are taken as known.

        Parameters
        ----------
        frame : dict or DataFrame, optional
            A row for each condition. By default the data's own rows.
        weights : array_like, optional
            One a row. They are scaled to sum to 1.

        Returns
        -------
        Fit

        Raises
        ------
        InputError
            As for ``at``, or if a weight is negative.

        Warns
        -----
        DataWarning
            If a row lies outside the data.

        Examples
        --------
        >>> import copulass as cs
        >>> data = cs.Data(strength=[51, 49, 44, 46, 41, 39], covariates={"temp": [20, 20, 60, 60, 100, 100]})
        >>> fit = cs.fit(cs.StressStrength(strength=cs.Normal(), stress=38), data, formulas={"strength": "temp"})
        >>> round(fit.over({"temp": [20, 100]}, weights=[9, 1]).failure_probability(), 5)
        0.00228
        """
        return self._under(several_conditions(self._fitted, frame, weights))

    def _under(self, conditions: Conditions) -> Self:
        for message in extrapolations(self._batch.space, conditions):
            warn(message, DataWarning)
        return self._assuming([(CONDITIONS, conditions)])

    @lists_keywords
    def formula_test(self, name: str) -> LikelihoodRatioTest:
        """The likelihood-ratio test that an unknown does not depend on the covariates of its formula.

        Parameters
        ----------
        name : str
            A key of ``formulas``.

        Returns
        -------
        LikelihoodRatioTest

        Raises
        ------
        InputError
            If that unknown has no formula.

        Examples
        --------
        >>> import copulass as cs
        >>> data = cs.Data(strength=[51, 49, 44, 46, 41, 39], covariates={"temp": [20, 20, 60, 60, 100, 100]})
        >>> fit = cs.fit(cs.StressStrength(strength=cs.Normal()), data, formulas={"strength": "temp"})
        >>> fit.formula_test("strength").p_value < 0.001
        True
        """
        return LikelihoodRatioTest(f"no effect of covariates on {name}", *formula_test(self._fitted, name))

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

    def _quick_goodness_of_fit(self, rng: Seed) -> GoodnessOfFit:
        return GoodnessOfFit(*quick_goodness_of_fit(self._fitted, rng))

    @shows_progress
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
    def plot(
        self, kind: str = "all", ax: Axes | None = None, *, against: str | None = None, quantile: float = 0.1
    ) -> Axes | Figure:
        """Draw the fit against its data.

        Parameters
        ----------
        kind : {"all", "densities", "cdf", "qq", "probability", "joint", "copula", "quantile", "failure", "residuals"}
            "probability" puts each sample on its family's own paper, with a confidence band and any run-outs.
            With formulas it has a line for each level, and the last three are drawn against a covariate. The others
            then show the data adjusted to the covariates' mean. The kind "lots" shows the values by lot.
        ax : Axes, optional
            Where to draw one panel. With "all" it gets the densities.
        against : str, optional
            That covariate; by default the first. The others are held at the values of ``at``, or at typical ones.
        quantile : float, default 0.1
            The share of strengths below the curve of "quantile".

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
        from ..report.plots.covariates import plot_estimate

        return plot_estimate(self, kind, ax, against=against, quantile=quantile)


@quiet
def restore_fit(
    template: StressStrength,
    data: Data,
    method: str,
    shared: tuple[str, ...],
    params: Mapping[str, float],
    status: Status,
    formulas: Mapping[str, str] | None = None,
) -> Fit:
    return Fit._of(restored(template, data, method, shared, params, status, formulas))


def likelihood_fit(estimate: Estimate, template: StressStrength) -> Fit | None:
    """Return the MLE of another estimator's template, under the same assumptions. None if there is none."""
    try:
        with collected_warnings():  # The estimate itself has already warned of these data.
            found = Fit._of(fit_data(template, estimate.data, "mle", estimate.shared))
    except CopulassError:
        return None
    return found._what_if(lambda _: estimate._assumed)
