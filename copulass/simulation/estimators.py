"""An estimator with its options, as a simulation study runs it on one sample or on many at once."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from scipy import special

from ..data import Data
from ..errors import FitError, InputError, check_choice, lists_keywords
from ..estimates.by_name import ESTIMATORS, Settings, estimate_by, refuse_unused_settings
from ..estimates.interval import Interval
from ..estimates.subject import Subject
from ..estimates.system import System, estimates_of
from ..inference.bayes.distribution import CREDIBLE
from ..inference.bayes.losses import Loss
from ..inference.bayes.priors import Prior
from ..inference.fitting.fitters import FITTERS, fit_batch
from ..inference.fitting.single import likelihood_of
from ..inference.fitting.targets import RELIABILITY
from ..inference.intervals.choice import choose_method
from ..inference.intervals.delta import wald_limits
from ..inference.intervals.limits import Confidence, IntervalOptions
from ..inference.intervals.methods import BOOTSTRAPS, INTERVAL_METHODS
from ..inference.intervals.of_a_fit import batch_limits
from ..inference.likelihood.space import check_shared, default_template
from ..models.stress_strength import StressStrength
from ..numerics.arrays import Array
from ..numerics.newton import Status

if TYPE_CHECKING:
    from ..estimates.estimate import Estimate

_DEFAULT_INTERVALS = {"mle": "delta", "ifm": "delta", "spacings": "delta", "umvue": "exact", "empirical": "auto"}
_DEFAULT_INTERVALS |= dict.fromkeys(("bayes", "exact", "importance", "mcmc"), "hpd")


#: Kept beside R in the results, for a truth so near 1 that R has no digits left.
FAILURE = "failure_probability"


class Results(NamedTuple):
    """What an estimator gave on each replicate. NaN marks a failure."""

    values: dict[str, Array]
    #: The low and the high limits on each quantity that has any, of shape (2, replicates).
    limits: dict[str, Array]
    warned: Array


class Estimator:
    """A built-in estimator with its options, or your own function, for ``simulate``.

    Parameters
    ----------
    method : str or callable
        "mle", "ifm", "spacings", "median", "umvue", "empirical", "bayes", "exact", "importance", "mcmc",
        "lindley" or "e-bayes". A function takes a Data (for a System, a list of them) and returns an
        estimate or a number.
    template : StressStrength, optional
        What is fitted; for a System, a list of them. By default the study's.
    shared, priors, loss, steps
        As for ``fit``, ``bayes`` and ``Posterior.reliability``.
    interval : str or None
        The interval's method, or None for no interval. By default the quickest: "delta" for "mle", "ifm" and
        "spacings", "hpd" for a posterior, their own for "umvue" and "empirical", and none for "median",
        "lindley" and "e-bayes".
    side, resamples
        As for ``Estimate.interval``.
    parameter_interval : str or None
        As ``interval``, for the parameters. By default "delta" for a fit, and a posterior's own; none if R has none.

    Raises
    ------
    InputError
        If the estimator or an interval's method is unknown, or the estimator has no use for an option.

    Examples
    --------
    >>> import copulass as cs
    >>> model = cs.StressStrength(strength=cs.Exponential(rate=1), stress=cs.Exponential(rate=9))
    >>> estimators = {"exact limits": cs.Estimator("mle", interval="exact")}
    >>> cs.simulate(model, estimators, sizes=[10], replications=20, rng=1).table["estimator"][0]
    'exact limits'
    """

    @lists_keywords
    def __init__(
        self,
        method: str | Callable[..., Estimate | System | float] = "mle",
        *,
        template: StressStrength | Sequence[StressStrength] | None = None,
        shared: Iterable[str] = (),
        priors: Mapping[str, Prior] | None = None,
        loss: Loss | None = None,
        steps: int | None = None,
        interval: str | None = "default",
        side: str = "two-sided",
        resamples: int = 1000,
        parameter_interval: str | None = "default",
    ) -> None:
        self.method = (
            method if callable(method) else check_choice("estimator", str(method).lower().replace("_", "-"), ESTIMATORS)
        )
        refuse_unused_settings(self.method, priors=priors, loss=loss, steps=steps, shared=shared)
        if interval == "default" and not callable(method):
            interval = _DEFAULT_INTERVALS.get(str(self.method))
        for name, route in {"interval": interval, "parameter_interval": parameter_interval}.items():
            if not isinstance(route, str | None):
                raise InputError(
                    f"{name} takes the name of one method, or None; got {route!r:.60}. "
                    "To compare several methods, make an Estimator for each."
                )
            if route not in (None, "default"):
                check_choice("interval method", route, (*INTERVAL_METHODS, *CREDIBLE))
        self.parameter_interval = None if interval is None and parameter_interval == "default" else parameter_interval
        self.template, self.shared, self.priors, self.loss, self.steps = template, shared, priors, loss, steps
        self.interval, self.side, self.resamples = interval, side, resamples

    def __repr__(self) -> str:
        return f"Estimator({self.method!r})"

    @property
    def _can_batch(self) -> bool:
        """Whether the replicates can go through as one batch. A bootstrap makes batches of its own."""
        if self.parameter_interval not in (None, "default", "delta"):
            return False
        if self.method == "median":
            return self.interval is None
        return self.method in FITTERS and self.interval not in BOOTSTRAPS

    def _apply(self, truth: Any, data: Any, template: Any, rng: np.random.Generator) -> Any:
        """Return the estimate from one sample."""
        if callable(self.method):
            return self.method(data)
        if isinstance(truth, System):
            templates = template if isinstance(template, list | tuple) else [template] * len(data)
            if len(templates) != len(data):
                raise InputError(f"A System of {len(data)} components needs one template, or {len(data)} of them.")
            parts = zip(truth.components, data, templates, strict=True)
            return System(truth.structure, [self._apply(*part, rng) for part in parts])
        if self.method != "empirical":
            template = template or default_template(truth, self.method, data.paired, data._roles)
        settings = Settings(self.shared, priors=self.priors, steps=self.steps, structure=truth.structure, rng=rng)
        return estimate_by(self.method, template, data, settings)

    def _values(self, result: Any) -> dict[str, float]:
        """Return R, the failure probability and the parameters of one estimate."""
        if isinstance(result, numbers.Real):
            return {"reliability": float(result), FAILURE: 1 - float(result)}
        if not hasattr(result, "reliability"):  # A user's own class will do, if it has the same methods.
            raise InputError(f"An estimator must return a number or an estimate, not {result!r:.60}.")
        if isinstance(result, System) and self.loss is not None:
            raise InputError("A System of posteriors is estimated under squared loss only. Leave out the loss.")
        under = {} if self.loss is None else {"loss": self.loss}
        values = {"reliability": float(result.reliability(**under))}
        is_sure = values["reliability"] > 0.999 and hasattr(result, FAILURE)
        values[FAILURE] = float(result.failure_probability(**under)) if is_sure else 1 - values["reliability"]
        for prefix, part in estimates_of(result).items():
            if not part._converged:
                raise FitError(" ".join(part.warnings))
            values |= {prefix + name: value for name, value in part.params.items()}
        return values

    def _limits(self, result: Any, level: float, rng: np.random.Generator) -> dict[str, tuple[float, float]]:
        """Return the intervals of one estimate, for the quantities that have one."""
        limits = self._ends(result, level, rng)
        confidence, method = Confidence(level, self.side), self.parameter_interval
        if method == "default":
            method = self.interval if self.interval in CREDIBLE else None
        for prefix, part in estimates_of(result).items() if self.parameter_interval else ():
            if part._uncertainty.has_limits and part.params:
                options = IntervalOptions(method or "default", self.resamples, rng)
                found = part._uncertainty.parameter_limits(list(part.params), confidence, options)
                limits |= {prefix + name: ends for name, ends in found.items()}
        return limits

    def _ends(self, result: Any, level: float, rng: np.random.Generator) -> dict[str, tuple[float, float]]:
        """Return the interval of one estimate, on R and on the failure probability, if it has one."""
        estimates, method = estimates_of(result).values(), self.interval
        if method == "default" and (not estimates or any(estimate._selection for estimate in estimates)):
            method = "auto"  # The quickest method would ignore a choice of families, which such a study measures.
        elif method == "default":
            method = _DEFAULT_INTERVALS.get(min(estimate.method for estimate in estimates))
        if method is None or not hasattr(result, "interval"):
            return {}
        if isinstance(result, System) and not all(estimate._uncertainty.has_models for estimate in estimates):
            return {}
        if isinstance(result, Subject):
            has_one_method = not any(estimate.params or estimate._uncertainty.has_models for estimate in estimates)
            options = IntervalOptions("auto" if has_one_method else method, self.resamples, rng)
            found: Any = result._uncertainty.interval(RELIABILITY, Confidence(level, self.side), options)
        else:
            found = result.interval(level, **({} if self.side == "two-sided" else {"side": self.side}))
        low, high = found
        failure = (found.failure_low, found.failure_high) if isinstance(found, Interval) else (1 - high, 1 - low)
        return {"reliability": (low, high), FAILURE: failure}

    def _apply_together(
        self, datasets: list[Data], template: StressStrength, level: float, rng: np.random.Generator
    ) -> Results:
        """Return the results of a fitter on all the replicates as one batch."""
        found = fit_batch(likelihood_of(template, datasets, check_shared(template, self.shared)), str(self.method))
        good = np.flatnonzero((found.status == Status.CONVERGED) & np.isfinite(found.index))
        confidence, usable, limits = Confidence(level, self.side), found.take(good), {}
        ends: dict[str, Any] = {}
        if self.interval and good.size:
            method = choose_method(found, self.interval)
            indices = batch_limits(usable, method, confidence.scores, rng)
            low, high = confidence.ends(indices)
            ends |= {"reliability": special.ndtr([low, high]), FAILURE: special.ndtr([-high, -low])}
        if self.parameter_interval and good.size and found.space.slots:
            ends |= wald_limits(usable, confidence)
        for name, pair in ends.items():
            limits[name] = np.full((2, len(datasets)), np.nan)
            limits[name][:, good] = pair
        values = {"reliability": special.ndtr(found.index), FAILURE: special.ndtr(-found.index)}
        values |= found.space.values(found.model)
        kept = {name: np.where(np.isin(found.rows, good), value, np.nan) for name, value in values.items()}
        return Results(kept, limits, found.on_boundary)


#: A name, an Estimator, a dict of its arguments, or a function.
EstimatorLike: TypeAlias = "str | Estimator | Mapping[str, object] | Callable[..., Estimate | System | float]"


def as_estimators(given: Any) -> dict[str, Estimator]:
    """Return named estimators, from a dict or a list of names, dicts of options, functions and Estimators."""

    def convert(item: Any) -> Estimator:
        return (
            item if isinstance(item, Estimator) else Estimator(**item) if isinstance(item, Mapping) else Estimator(item)
        )

    if isinstance(given, Mapping):
        named = {str(name): convert(item) for name, item in given.items()}
    else:
        items = [convert(item) for item in (given if isinstance(given, list | tuple) else [given])]
        named = {getattr(item.method, "__name__", str(item.method)): item for item in items}
        if len(named) < len(items):
            raise InputError('Two estimators have the same name. Name them in a dict, as in {"mine": ...}.')
    if not named:
        raise InputError('A study needs at least one estimator, such as ["mle"].')
    return named
