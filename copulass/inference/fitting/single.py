"""One template fitted to one data set, which is what intervals, checks and model choice work on."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...data import ROLES
from ...data.data import Data, check_data
from ...errors import CopulassError, FitError, check_choice, collected_warnings, input_error
from ...messages import Message, estimation_method
from ...models.stress_strength import StressStrength, check_template
from ...numerics.arrays import Array, Floats, quiet
from ...numerics.newton import Status
from ..likelihood.likelihood import Irregularity, Likelihood
from ..likelihood.predictors import check_formulas, predictors_of, with_spelled_factors
from ..likelihood.samples import ONLY, Samples, samples_of
from ..likelihood.space import Space, check_shared
from .batch import FitBatch
from .collapse import Collapse
from .covariance import covariance_of, on_ridge
from .diagnosis import boundary_values, fit_warnings
from .fitters import FITTERS, MarginalFitCache, fit_batch
from .formula_checks import check_predictors
from .lots import LotEffect, check_lots, few_lots, inflation_of_estimates, largest_inflation, lot_effects, widening
from .median import check_median_method
from .resampling import MAX_EXPANDED
from .targets import Target
from .validation import check_fit, check_method


@dataclass(frozen=True)
class SingleFit:
    batch: FitBatch
    #: The template with the estimates put in, to their last digit. With formulas, at the covariates' mean.
    model: StressStrength
    data: Data
    #: The estimates by name: parameters, and the coefficients of any that have a formula.
    params: Mapping[str, float]

    @property
    def template(self) -> StressStrength:
        return self.batch.space.template

    @property
    def status(self) -> Status:
        return Status(self.batch.status[0])

    @property
    def formulas(self) -> dict[str, str]:
        return {name: predictor.formula for name, predictor in self.batch.space.predictors.items()}

    @functools.cached_property
    @quiet
    def warnings(self) -> tuple[str, ...]:
        of_formulas = dict.fromkeys(text for one in self.batch.space.predictors.values() for text in one.warnings)
        return *fit_warnings(self.batch, self.model, self.data), *few_lots(self.batch, self.data), *of_formulas

    @functools.cached_property
    @quiet
    def covariance(self) -> Array:
        """The covariance of ``params``, which allows for lots. An estimate on a boundary or a ridge has NaN."""
        batch, space = self.batch, self.batch.space
        if not (space.slots and batch.usable[0]) or batch.has_no_failure:
            return np.full((len(space.slots),) * 2, np.nan)
        measured = covariance_of(batch)
        jacobian = measured.jacobian()[0]
        ridge = [] if self.status == Status.CONVERGED else on_ridge(batch)
        jacobian[:, np.isin(space.names, [*boundary_values(space, self.model), *ridge])] = np.nan
        jacobian *= np.sqrt(inflation_of_estimates(batch, self.data))
        return jacobian.T @ measured.matrix[0] @ jacobian

    @property
    def lots(self) -> dict[str, LotEffect]:
        return lot_effects(self.batch, self.data)

    @property
    def widening(self) -> float:
        """The factor by which lots multiply the standard error of the target; 1 without them."""
        return widening(self.batch, self.data)

    def inflation(self, *parts: str) -> float:
        """The most by which lots multiply a variance that rests on these parts; by default on any."""
        return largest_inflation(self.batch, self.data, *parts)

    @quiet
    def criterion(self, name: str) -> float:
        """The "aic" or the "bic", for which a pair or a system is one observation."""
        penalty = 2 if name == "aic" else np.log(self.data._units)
        return float(penalty * len(self.batch.space.slots) - 2 * self.batch.log_likelihood[0])

    @functools.cached_property
    @quiet
    def adjusted(self) -> SingleFit:
        """The model at the covariates' mean, beside the data as they would be there. Without formulas, itself."""
        space = self.batch.space
        if not space.predictors:
            return self
        # Every row of the data, in its place.
        strength, stress = (side.numbered() for side in self.data._sides.values())
        rows = Samples(strength, stress, self.data.paired)
        whole = replace(self.batch, likelihood=self.batch.likelihood.on(rows), memo={})
        sides = {role: whole.adjusted(role)._replace(sources=None) for role in ROLES}
        data = self.data._with_sides(sides, keep_lots=True)
        return restored(self.template, data, self.batch.method, space.shared, space.values(self.model), self.status)

    @functools.cached_property
    def for_limits(self) -> SingleFit:
        """The fit that confidence limits come from: this one, or that by spacings if a free location defeated it."""
        if self.batch.usable[0] or Irregularity.THRESHOLD not in self.batch.likelihood.irregularity:
            return self
        try:
            with collected_warnings():  # This fit has already warned of the data.
                spaced = fit_data(self.template, self.data, "spacings", self.batch.space.shared, None, self.formulas)
        except CopulassError:
            return self
        return spaced if spaced.batch.usable[0] else self

    def aimed_at(self, target: Target) -> SingleFit:
        return self if target is self.batch.target else replace(self, batch=self.batch.aimed_at(target))

    def require_estimates(self, task: str) -> None:
        if self.batch.has_no_failure:
            raise FitError(
                task + " needs estimates, and a test with no failure gives none. Use the fit's interval. "
                "As a component of a System, its interval().low gives a cautious answer."
            )

    def require_usable(self, task: str) -> None:
        if not self.batch.usable[0]:
            raise FitError(task + f" needs a fit that converged. {' '.join(self.warnings)}")


def likelihood_of(
    template: StressStrength, datasets: list[Data], shared: tuple[str, ...], formulas: Mapping[str, str] | None = None
) -> Likelihood:
    predictors = predictors_of(template, shared, datasets[0], formulas or {})
    samples = samples_of(datasets, not template.copula._is_independent(), bool(predictors))
    return Likelihood(Space(template, shared, samples, predictors=predictors))


@quiet
def fit_data(
    template: StressStrength,
    data: Data,
    method: str,
    shared: Iterable[str],
    cache: MarginalFitCache | None = None,
    formulas: Mapping[str, str] | None = None,
) -> SingleFit:
    """Check a template against its data, and fit it. It gives no warning: the result holds those."""
    template, data = check_template(template, "fit"), check_data(data)
    names = check_shared(template, shared)
    if check_choice("fitting method", method, FITTERS) == "median":
        check_median_method(template, names)
    check_fit(template, data, names)
    check_method(template, data, method)
    formulas = check_formulas(formulas)
    data = with_spelled_factors(data, formulas)
    likelihood = likelihood_of(template, [data], names, formulas)
    check_predictors(likelihood.space, data, method)
    if method == "median" and likelihood.samples.size > max(MAX_EXPANDED, data.strength.size + data.stress.size):
        raise input_error(
            "too_many_for_medians",
            f"The median method's errors come from a bootstrap, which takes counts of up to {MAX_EXPANDED:,} "
            "values. Use ",
            estimation_method("mle"),
            ", which works on the rows alone.",
        )
    found = fit_batch(likelihood, method, cache)
    space, status = found.space, Status(found.status[0])
    if status == Status.NOT_CONVERGED and method == "median":
        raise FitError(
            Message(
                "The median method found no parameter value that puts half of a marginal below its sample median, or "
                "censoring hides that median. Use ",
                estimation_method("mle"),
                ".",
                code="no_median",
            )
        )
    collapse = Collapse(space)
    for role in (role for role in collapse.parts if collapse.of_part(role, found.points, ONLY)[0]):
        raise FitError(
            f"A part of the {role}'s mixture collapses onto one value or a few, where the likelihood is unbounded. "
            "These data do not show two populations: fit one, or give the rarer part's shape or spread a value."
        )
    model = space.model(found.points[0], 0)
    if status != Status.CONVERGED and not np.isfinite(found.log_likelihood[0]):
        raise FitError(
            f"{template!r} gives these data a likelihood of 0 wherever it was tried. Look for outliers "
            "and check the known parameters, or use another family."
        )
    result = _at_estimates(
        likelihood, data, method, space.estimates(found.points[0], 0) | boundary_values(space, model), status
    )
    if cache is not None and not space.scales:  # Among candidates, the search's own curvature will do for an error.
        result.batch.memo.update(found.memo)
    check_lots(result.batch, data)
    return result


@quiet
def restored(
    template: StressStrength,
    data: Data,
    method: str,
    shared: tuple[str, ...],
    params: Mapping[str, Floats],
    status: Status,
    formulas: Mapping[str, str] | None = None,
) -> SingleFit:
    """A fit from its estimates, without a search."""
    return _at_estimates(likelihood_of(template, [data], shared, formulas), data, method, params, status)


def _at_estimates(
    likelihood: Likelihood, data: Data, method: str, params: Mapping[str, Floats], status: Status
) -> SingleFit:
    """Everything follows from the parameters alone, so a loaded fit is the same as the one saved."""
    points, model = likelihood.space.point_of(params)
    if likelihood.space.unscaled:
        likelihood = Likelihood(likelihood.space.scaled_for(model._families()))
        points = likelihood.space.point_of(params)[0]
    if status != Status.CONVERGED and Collapse(likelihood.space)(points, ONLY)[0]:  # A saved fit may call it a ridge.
        status = Status.UNBOUNDED
    estimates = {name: float(params[name]) for name in likelihood.space.names}
    return SingleFit(FitBatch(likelihood, method, points, np.array([status])), model, data, estimates)
