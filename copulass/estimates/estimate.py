"""An estimate is a model and its uncertainty. Summaries, reports, analyses and commands use only this interface."""

from __future__ import annotations

import functools
import math
import os
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..copulas import Copula
from ..data import Data
from ..errors import (
    FitError,
    FitWarning,
    collected_warnings,
    lists_keywords,
    message_of,
    warn,
)
from ..families.copula import CopulaLike
from ..families.scipy_adapter import MarginalLike
from ..inference.bayes.losses import Loss
from ..inference.fitting.targets import RELIABILITY, Probability
from ..inference.intervals.limits import Confidence, IntervalOptions
from ..inference.selection.selection import Selection
from ..marginals import Marginal
from ..models.assumptions import PROOF_LOAD, Assumptions
from ..models.conditions import require_one_copula
from ..models.stress_strength import StressStrength
from ..models.structures import Structure
from ..numerics.arrays import Seed, quiet
from ..numerics.progress import shows_progress
from ..numerics.rank import Rank
from ..numerics.rounding import format_number
from .asked import LifeAsked
from .interval import Interval
from .quantity import Quantity
from .subject import Subject

if TYPE_CHECKING:
    from ..report.page import Summary
    from .fit import Fit


class Details(NamedTuple):
    """What a summary shows of one kind of estimate: a table of its parameters, a line of statistics, and notes."""

    header: tuple[str, ...] = ()
    rows: tuple[tuple[object, ...], ...] = ()
    statistics: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


class Estimate(Subject):
    """An estimate of R from data. It is immutable, and can be a component of a System.

    It is the base of ``Fit``, ``Posterior``, ``Umvue`` and ``Empirical``.

    Attributes
    ----------
    data : Data
    method : str
        The estimator's name.
    template : StressStrength or None
        What was estimated; None for the model-free R.
    params : dict
        The estimates of the template's unknowns, where the estimator gives any.
    shared : tuple of str
        The parameters that have one value in both marginals.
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
    method: str
    structure: Structure
    template: StressStrength | None = None
    shared: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # The candidates that its families were chosen from, if they were.
    _selection: Selection | None = None
    # By unknown, for those that depend on covariates.
    _formulas: Mapping[str, str] = MappingProxyType({})
    _converged = True

    @property
    def params(self) -> dict[str, float]:
        """The estimates, named as in "strength.scale" and "copula.theta"; a shared one as in "shape"."""
        return {}

    @shows_progress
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
        return float(self._failure().q)

    @shows_progress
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
        return float(self._failure().p)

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
        """A confidence interval, or of a posterior a credible one, for R and for the failure probability.

        Parameters
        ----------
        level : float
            Strictly between 0 and 1.
        method : str
            For a fit, "auto" takes "model-averaged" if ``compare`` chose it, and "bootstrap" for a fit by medians,
            or by spacings with a free location. Otherwise it takes "exact" where there is one; "pivotal" (the
            posterior under the right-invariant prior, exact for location-scale families) for a small sample whose
            marginals are estimated apart; and else "calibrated-profile", or "delta" (on the logit scale) for a very
            large sample or where a profile would take minutes. The others are "profile", "bootstrap" (parametric,
            bias-corrected), "studentized" (a bootstrap on the probit scale) and "resampled" (a bootstrap of the
            rows). Every method but "model-averaged" keeps this fit's families.

            For a posterior, "hpd" (which "auto" takes) is the shortest interval, and "central" has equal tails.
            ``Umvue`` and ``Empirical`` each have one method.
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
            If an option is out of range, or the method does not apply to this estimate. Lindley's approximation
            and E-Bayes give no interval.
        FitError
            If the fit did not converge, or the method fails on it.

        Warns
        -----
        FitWarning
            If the default falls back on another method, or the one asked for is unreliable here.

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
        options = IntervalOptions(method, resamples, rng, block)
        return self._uncertainty.interval(RELIABILITY, Confidence(level, side), options)

    @lists_keywords
    @quiet
    def assuming(
        self,
        *,
        strength: MarginalLike | float | Callable[[Marginal], MarginalLike | float] | None = None,
        stress: MarginalLike | float | Callable[[Marginal], MarginalLike | float] | None = None,
        copula: CopulaLike | Callable[[Copula], CopulaLike] | None = None,
        structure: Structure | Callable[[Structure], Structure] | None = None,
        proof_load: float | None = None,
    ) -> Self:
        """A what-if: the same estimate with parts of its model changed. Nothing is fitted again.

        The parameters and their uncertainty stay those of this estimate, so the result has a bound and answers every
        question. Calls chain, and each acts on the model that the one before it left.

        Parameters
        ----------
        strength, stress, copula, structure : optional
            A part with all its parameters, as for ``StressStrength``, or a function from the fitted part to one.
        proof_load : float, optional
            Removes the strengths below it, as ``Truncated`` does, after the other changes of this call.

        Returns
        -------
        Estimate
            Of the same kind. Its plots and tests of fit are still of the model that was fitted.

        Raises
        ------
        InputError
            If a part has an unknown, no strength passes the proof load, or the estimate has no model.

        Warns
        -----
        DataWarning
            If the proof load would break most parts.

        Examples
        --------
        >>> import copulass as cs
        >>> coupons = cs.Data(strength=[412, 451, 433, 468, 441, 427, 396, 459])
        >>> fit = cs.fit(cs.StressStrength(strength=cs.Weibull()), coupons)
        >>> case = fit.assuming(stress=cs.Normal(350, 20), proof_load=380)
        >>> f"{case.failure_probability():.3e}", case.params == fit.params
        ('1.455e-03', True)
        """
        given = {"strength": strength, "stress": stress, "copula": copula, "structure": structure}
        return self._assuming([*given.items(), (PROOF_LOAD, proof_load)])

    @lists_keywords
    def quantity(self, what: str | Callable[[StressStrength], object]) -> Quantity:
        """A parameter, or any function of the model, with its ``value`` and its ``interval``.

        For a fit that ``compare`` chose, the interval is averaged over the candidates for which the
        quantity means the same: all of them, unless it reads a family's own parameter. For a posterior, the value
        is the posterior mean.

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
            If the name is not an estimate's, the function does not give one number, or the estimate has no model.

        Examples
        --------
        >>> import copulass as cs
        >>> fit = cs.fit(cs.StressStrength(strength=cs.Weibull(), stress=cs.Weibull()), cs.datasets.jute())
        >>> shape = fit.quantity("strength.shape")
        >>> shape.interval().low < shape.value < shape.interval().high
        True
        """
        if not callable(what):
            return self._uncertainty.quantity(what)
        asked = self._assumed(self._base_model("quantity"))
        asked._require_conditions("A quantity")
        require_one_copula(asked, what)
        return self._uncertainty.quantity(lambda model: what(self._assumed(model)))

    @lists_keywords
    def summary(self, interval: Interval | None = None) -> Summary:
        """The result in words and tables, led by the one-sided bound: a string that also renders in a notebook.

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
        from ..report.text.summary import summary_of_estimate

        return summary_of_estimate(self, interval)

    @lists_keywords
    def report(
        self,
        path: str | os.PathLike[str],
        interval: Interval | None = None,
        rng: Seed = 0,
        *,
        loads: int | None = None,
        retained: Callable[[NDArray[np.int64]], ArrayLike] | None = None,
        quantity: str | Callable[[StressStrength], object] | None = None,
    ) -> None:
        """Write one self-contained HTML page: the bound, what it assumes and what speaks against it, with an appendix.

        Parameters
        ----------
        path : str or path
        interval : Interval, optional
            The one to show. By default that of ``interval()``.
        rng : seed or Generator, default 0
            For the checks of fit.
        loads : int, optional
        retained : callable, optional
            As for ``life``: the claim is then about surviving so many loads.
        quantity : str or callable, optional
            One to lead with: "a-basis", "b-basis", text such as "strength.ppf(0.05)", or what ``quantity`` takes.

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
        from ..report.html import report_on_estimate

        report_on_estimate(self, path, interval, rng, loads, retained, quantity)

    @lists_keywords
    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the estimate and its data as JSON. ``copulass.load`` reads it back.

        Parameters
        ----------
        path : str or path

        Raises
        ------
        InputError
            If the file cannot be written, holds anything but a saved fit, or would be too large to load; or
            if an assumption is a Python function, which a file cannot hold.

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

    def __getstate__(self) -> dict[str, Any]:
        """Return the attributes without the cached ones, which follow from the rest."""
        cls, state = type(self), self.__dict__
        return {name: state[name] for name in state if not isinstance(getattr(cls, name, 0), functools.cached_property)}

    def _with(self, **attributes: object) -> Self:
        clone = object.__new__(type(self))
        clone.__dict__.update(self.__getstate__(), **attributes)
        return clone

    def _what_if(self, change: Callable[[Assumptions], Assumptions]) -> Self:
        assumed = change(self._assumed).without_repeats_of(self._known_parts)
        own = self.template.structure if self.template else self.structure
        structure = next((step.value for step in assumed.steps if step.name == "structure"), own)
        return self._with(_assumed=assumed, structure=structure)

    @property
    def _known_parts(self) -> dict[str, Any]:
        """The parts of its model that were neither estimated nor chosen. To assume one of them changes nothing."""
        if self.template is None:
            return {}
        chosen = self._selection.chosen_parts if self._selection else ()
        known = {part: one for part, one in self.template._families().items() if not (one.unknown or part in chosen)}
        return known | {"structure": self.template.structure}

    def _base_model(self, task: str) -> StressStrength:
        raise self._uncertainty.without_a_model(task)

    def _point_model(self, task: str) -> StressStrength:
        self._require_reliability(task)
        return self._assumed(self._base_model(task))

    @property
    def _fit_for_checks(self) -> Fit | None:
        """The fit by which plots and checks judge its template, under its assumptions. None if there is none."""
        return None

    @property
    def _has_stress(self) -> bool:
        return self.template is None or self.template._has_stress or self._assumed.changes("stress")

    @property
    def _has_reliability(self) -> bool:
        return self._has_stress and not self._needs_conditions

    @property
    def _needs_conditions(self) -> bool:
        return bool(self._formulas) and self._assumed.conditions is None

    @quiet
    def _failure(self, loss: Loss | None = None, target: Probability = RELIABILITY) -> Rank:
        """Return the estimate of the failure probability, or of another target, with any warning of its accuracy."""
        outcome = self._outcome() if target is RELIABILITY else self._outcome_of(target.outcome, target)
        outcome.reported()
        return outcome.failure

    def _interval_to_show(
        self,
        confidence: Confidence | None = None,
        options: IntervalOptions | None = None,
        with_bound: bool = False,
        life: LifeAsked | None = None,
    ) -> Interval | None:
        """Return the interval that a case, a summary or a report shows.

        If the default method has none or fails, return None so that R is shown.
        """
        confidence, options = confidence or Confidence(0.95, "two-sided"), options or IntervalOptions()
        if options.method == "auto" and not self._uncertainty.has_limits:
            return None
        try:
            target = life.target if life else RELIABILITY
            if with_bound and confidence.side == "two-sided":
                return self._uncertainty.interval_and_bound(target, confidence.level, options)
            return self._uncertainty.interval(target, confidence, options)
        except FitError as error:
            if options.method != "auto":
                raise
            warn(message_of(error), FitWarning)
            return None

    def _details(self, level: float) -> Details:
        return Details()

    def _figures(self) -> dict[str, Any]:
        """Return the figures that JSON has for this kind of estimate."""
        return {"params": self.params, "log_likelihood": None}

    @property
    def _shown_model(self) -> StressStrength | None:
        """What JSON and a system's table give as its model."""
        return self.template

    @property
    def _settings(self) -> dict[str, Any]:
        """The arguments that made it, besides the template and the data."""
        given = {"method": self.method, "shared": self.shared, "formulas": dict(self._formulas)}
        return {name: value for name, value in given.items() if value}

    def _saved_state(self) -> dict[str, Any]:
        """Return what a file needs of this kind of estimate, as plain values."""
        return {}

    def _fingerprint(self) -> dict[str, float]:
        """Return figures that depend on all the rest, so that a changed formula shows when a file is loaded."""
        with collected_warnings():
            failure = float(self._outcome().failure.p) if self._has_reliability else math.nan
        return {"log_likelihood": math.nan, "failure_probability": failure}

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    @shows_progress
    @quiet
    def __repr__(self) -> str:
        kind = f"{self.method}, what-if" if self._assumed else self.method
        label = f"{type(self).__name__} ({kind})"
        if not self._has_reliability:
            return f"<{label}: {'R depends on the covariates' if self._has_stress else 'a strength, with no stress'}>"
        failure = self._outcome().failure
        return f"<{label}: R = {format_number(failure.q, complement=failure.p)}>"

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable.")


def estimate_of(subject: object) -> Estimate | None:
    """Return the subject if it is one estimate, and so has data. A known model and a System give None."""
    return subject if isinstance(subject, Estimate) else None
