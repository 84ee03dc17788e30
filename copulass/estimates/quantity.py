"""A parameter, or any function of the model, with the intervals that R has."""

from __future__ import annotations

import abc
import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from operator import itemgetter
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ..errors import FitError, InputError, check_choice, lists_keywords, unknown_name
from ..inference.bayes.distribution import CREDIBLE, credible_limits, quantiles_of
from ..inference.fitting.covariance import covariance_of
from ..inference.fitting.no_failure import model_at_bound
from ..inference.fitting.single import SingleFit
from ..inference.fitting.targets import Target, Value
from ..inference.intervals.limits import Confidence, IntervalOptions, Limits
from ..inference.intervals.methods import choose_method
from ..inference.likelihood.likelihood import Irregularity
from ..inference.selection.selection import Selection
from ..models.assumptions import Assumptions
from ..models.conditions import Conditions
from ..models.functions import ModelFunction
from ..models.stress_strength import StressStrength
from ..numerics.arrays import Array, Seed, quiet
from ..numerics.differences import axis_points
from ..numerics.domain import Domain
from ..numerics.rounding import format_number, format_percent
from ..numerics.shown import Shown

if TYPE_CHECKING:
    from ..inference.likelihood.space import Space

QuantityLike: TypeAlias = str | Callable[[StressStrength], object]
_LINE = Domain()
_SCALES = (_LINE, Domain(0.0), Domain(None, 0.0), Domain(0.0, 1.0), Domain(0.0, 100.0))
# In standard errors, along the direction in which a function grows fastest.
_PROBES = np.linspace(-4, 4, 9)
# A function is flat if its mean derivative over the near distance is less than this share of that over the far one.
_NEAR, _FAR, _LEAST_DERIVATIVE = 0.03, 6.0, 1e-3
# A probability that is nearer to 1 has too few digits left for a derivative.
_NEAREST_TO_ONE = 1e-9
# A function that takes one model at a time gets so many of the draws.
MOST_SINGLE_CALLS = 4096


@dataclass(frozen=True, repr=False)
class QuantityInterval(Shown):
    """Limits on a quantity. It unpacks to ``low`` and ``high``.

    Get one from ``Quantity.interval``.

    Attributes
    ----------
    low, high : float
        The end that a one-sided interval leaves open is that of the parameter's range, or infinite.
    level : float
    method : str
        The method that ran.
    side : {"two-sided", "lower", "upper"}
    resamples, failed : int
        How many bootstrap samples were drawn, and how many of them gave no value.

    Examples
    --------
    >>> import copulass as cs
    >>> template = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
    >>> fit = cs.fit(template, cs.datasets.jute())
    >>> interval = fit.quantity("strength.rate").interval(0.9, side="lower")
    >>> interval.low < fit.params["strength.rate"], interval.high, interval.method
    (True, inf, 'exact')
    """

    low: float
    high: float
    level: float
    method: str
    side: str = "two-sided"
    resamples: int = 0
    failed: int = 0
    #: False if the sample refutes the model, and the limits cannot allow for that.
    _is_reliable: bool = field(default=True, repr=False, compare=False)

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.high))


class Quantity(abc.ABC):
    """An estimate of a parameter, or of a function of the model. Get one from ``quantity``.

    Attributes
    ----------
    value : float
        The estimate; of a posterior, its mean. NaN after a test with no failure, which gives only a bound.

    Examples
    --------
    >>> import copulass as cs
    >>> fit = cs.fit(cs.StressStrength(strength=cs.Normal(), stress=350), cs.Data(strength=[410, 430, 440, 460]))
    >>> round(fit.quantity(lambda model: model.strength.ppf(0.5)).value, 2)
    435.0
    """

    value: float

    @lists_keywords
    @quiet
    def interval(
        self,
        level: float = 0.95,
        method: str = "auto",
        *,
        side: str = "two-sided",
        resamples: int = 1000,
        rng: Seed = None,
        block: int | None = None,
    ) -> QuantityInterval:
        """A confidence interval, or of a posterior a credible one.

        Parameters
        ----------
        level, method
            As for ``Estimate.interval``.
        side : {"two-sided", "lower", "upper"}
            "lower" bounds the quantity from below.
        resamples, rng, block
            As for ``Estimate.interval``.

        Returns
        -------
        QuantityInterval

        Raises
        ------
        InputError
            If an option is out of range, or the method does not apply.
        FitError
            If the fit did not converge, or the method fails on it.

        Examples
        --------
        >>> import copulass as cs
        >>> coupons = cs.Data(strength=[412, 451, 433, 468, 441, 427, 396, 459])
        >>> fit = cs.fit(cs.StressStrength(strength=cs.Normal(), stress=350), coupons)
        >>> b_basis = fit.quantity(lambda model: model.strength.ppf(0.1)).interval(0.95, side="lower").low
        >>> 372 < b_basis < 376
        True
        """
        return self._interval(Confidence(level, side), IntervalOptions(method, resamples, rng, block))

    @abc.abstractmethod
    def _interval(self, confidence: Confidence, options: IntervalOptions) -> QuantityInterval: ...

    def __repr__(self) -> str:
        return f"<Quantity: {'nan' if np.isnan(self.value) else format_number(self.value)}>"


def parameter_reader(space: Space, name: str) -> tuple[Callable[[StressStrength], Array], tuple[str, ...], str]:
    """What reads an estimated parameter or a power family's exponent, the parts that have it, and its name in them."""
    valid = list(space.names)
    for slot in space.unknowns:
        part, declared = slot.parts[0], getattr(getattr(space.template, slot.parts[0]), "power_family", None)
        if name in (
            slot.name,
            *(f"{role}.{slot.parameter}" for role in slot.parts if slot.name not in space.predictors),
        ):
            return lambda model: getattr(getattr(model, part), slot.parameter), slot.parts, slot.parameter  # noqa: B023
        if declared and declared.parameter == slot.parameter and not space.has_formula(part):
            valid.append(f"{part}.{declared.exponent}")
            if name == valid[-1]:
                return lambda model: np.exp(getattr(model, part)._log_exponent()), slot.parts, slot.parameter  # noqa: B023
    raise InputError(
        f"{unknown_name('estimated parameter', name, dict.fromkeys(valid))} For anything else pass a function, "
        "such as lambda model: model.strength.ppf(0.01)."
    )


class FitQuantity(Quantity):
    @quiet
    def __init__(
        self,
        fit: SingleFit,
        selection: Selection | None,
        limits: Callable[[Target, Array, IntervalOptions], Limits],
        what: QuantityLike,
        conditions: Conditions | None = None,
    ) -> None:
        self._fit, self._selection, self._limits, self._range = fit.for_limits, selection, limits, _LINE
        self._parts: tuple[str, ...] | None = None
        space = fit.batch.space
        if isinstance(what, str) and what in space.coefficients(fit.batch.points):
            self._function: Callable[[StressStrength], Array] = lambda model: model._coefficient(what)
            self._parts = space.slots[space.names.index(what)].parts
        elif isinstance(what, str):
            read, self._parts, parameter = parameter_reader(space, what)
            is_at_one = conditions and conditions.weights is None
            self._function = (lambda model: read(Assumptions((), conditions)(model))) if is_at_one else read
            self._range = getattr(fit.model, self._parts[0])._domain(parameter)
        else:
            self._function = ModelFunction(what, fit.model)
        self.value = np.nan if fit.batch.has_no_failure else float(self._function(fit.model))

    def _interval(self, confidence: Confidence, options: IntervalOptions) -> QuantityInterval:
        fit, level, side = self._fit, float(confidence.level), confidence.side
        if fit.batch.has_no_failure:
            return self._bound_without_failures(level, choose_method(fit.batch, options.method), side)
        fit.require_usable("An interval")
        if (target := self._target) is None:  # No estimate moves it.
            name, indices, counts = choose_method(fit.batch, options.method), np.full(2, self.value), (0, 0, True)
            low, high = confidence.ends(indices)
        else:
            found = self._limits(target, confidence.scores, options)
            low, high = map(target.value, confidence.ends(found.indices))
            low, high = (_snapped(end, self._range, target.unit) for end in (low, high))
            name, counts = found.method, (found.resamples, found.failed, found.is_reliable)
        least, most = self._range.ends
        lower = least if side == "upper" else np.maximum(low, least)
        upper = most if side == "lower" else np.minimum(high, most)
        return QuantityInterval(float(lower), float(upper), level, name, side, *counts)

    def _bound_without_failures(self, level: float, method: str, side: str) -> QuantityInterval:
        """Such a test bounds the quantity on one side only: where the strength is weak."""
        models = (model_at_bound(self._fit.batch.likelihood, chance) for chance in (level, level / 2))
        bound, at_lower_level = (float(self._function(model)) for model in models)
        bounded = "lower" if at_lower_level >= bound else "upper"
        low, high = self._range.ends
        if side in ("two-sided", bounded):
            low, high, side = (bound, high, bounded) if bounded == "lower" else (low, bound, bounded)
        return QuantityInterval(float(low), float(high), level, method, side)

    @functools.cached_property
    @quiet
    def _target(self) -> Value | None:
        fit, one = self._fit, self._fit.batch
        if not one.space.slots:
            return None
        covariance = covariance_of(one)
        axes = covariance.axes(0)

        def values_at(points: Array) -> Array:
            return self._function(one.space.model(points, 0)) + np.zeros(len(points))

        around = values_at(axis_points(one.points, axes[None])[:, 0])
        tied_to = self._parts if self._parts is not None else self._reads_parameters_of()
        if self._parts is not None:
            scale = self._range.straightening
        else:
            gradient = np.nan_to_num(np.subtract(*np.split(around, 2)))
            along = values_at(one.points + np.outer(_PROBES, gradient @ axes / (np.linalg.norm(gradient) or 1)))
            others = (
                [self._function(other.model) for other in self._selection.alternatives(fit, tied_to)]
                if self._selection
                else []
            )
            scale = _most_linear(along, np.concatenate([around, others]))
        centre = float(scale.encode(self._function(fit.model)))
        moves = np.abs(scale.encode(around) - centre)
        size = scale.sense * np.sqrt(one.likelihood.samples.effective_units / 2)  # The index must rise with the value.
        if self._parts is None and not one.irregularity & (Irregularity.BOUNDARY | Irregularity.RIDGE):
            near, far = (np.abs(scale.encode(values_at(one.points + steps)) - centre) for steps in _rays(axes))
            near, far = (np.max(side, where=np.isfinite(side), initial=0) for side in (near, far))
            if far > _rounding(centre) and near / _NEAR < _LEAST_DERIVATIVE * far / _FAR:
                return Value(self._function, scale, centre, far / _FAR * size, tied_to, is_flat=True)
        if not (moves > _rounding(centre)).any():  # On a ridge the covariance has no such direction.
            moves = np.abs(scale.encode(values_at(axis_points(one.points, 100 * covariance.basis)[:, 0])) - centre)
        if np.isnan(moves).all():
            raise FitError("The quantity has no value near this fit, so it has no interval. Check the function.")
        unit = np.linalg.norm(moves[np.isfinite(moves)]) * size
        if (moves > _rounding(centre)).any() or self._selection:
            return Value(self._function, scale, centre, float(unit) or scale.sense * (abs(centre) or 1.0), tied_to)
        return None

    def _reads_parameters_of(self) -> tuple[str, ...]:
        assert isinstance(self._function, ModelFunction)
        return self._function.reads_parameters_of() if self._selection else ()


def _rays(axes: Array) -> tuple[Array, Array]:
    """Near and far steps in many directions, given the principal axes."""
    directions = np.random.default_rng(0).standard_normal((10 * len(axes), len(axes)))  # A fixed design.
    rays = directions / np.linalg.norm(directions, axis=1, keepdims=True) @ axes
    return _NEAR * rays, _FAR * rays


def _snapped(limit: Array, domain: Domain, unit: float) -> Array:
    """A search only comes very near to a closed end."""
    end = domain.closed_end_near(limit, 1e-10 * abs(unit))
    return limit if np.isnan(end) else end


def _rounding(value: float) -> float:
    return 1e-13 * abs(value)


def _most_linear(along: Array, others: Array) -> Domain:
    """The scale on which values at even steps are nearest to a line, of those that hold them all."""
    values = np.concatenate([along, others])

    def curvature(scale: Domain) -> float:
        inner = scale.encode(along[2:-2])
        (low, high), middle = scale.ends, along[len(along) // 2]
        if (values < low).any() or (values > high).any() or middle > high * (1 - _NEAREST_TO_ONE):
            return np.inf
        inner = inner[np.isfinite(inner)] if 0 < high < np.inf and np.isfinite(inner).sum() > 2 else inner
        return float(np.nan_to_num(np.abs(np.diff(inner, 2)).sum() / np.ptp(inner), nan=np.inf))

    return min(_SCALES, key=curvature)


class CombinedQuantity(Quantity):
    """Of independent fits, from the quantity as a function of each alone: the method of variance estimates recovery.

    ``apart`` has its values as each fit in turn varies, and ``together`` as they all do.
    """

    def __init__(self, alone: list[Quantity], apart: Array, together: Array) -> None:
        self._alone, self._apart, self._together, self.value = alone, apart, together, alone[0].value

    def _interval(self, confidence: Confidence, options: IntervalOptions) -> QuantityInterval:
        found = [quantity._interval(confidence, options) for quantity in self._alone]
        ends = np.array([[one.low, one.high] for one in found])
        scale = self._most_additive(ends[np.isfinite(ends)])
        centre = scale.encode(self.value)
        distances = np.linalg.norm(scale.encode(np.clip(ends, *scale.ends)) - centre, axis=0)
        limits = scale.decode(centre + scale.sense * np.array([-1, 1]) * distances)
        low, high = np.where(np.isinf(ends).any(axis=0), [-np.inf, np.inf], limits).tolist()
        names = " and ".join(dict.fromkeys(one.method for one in found))
        counts = max(one.resamples for one in found), max(one.failed for one in found)
        return QuantityInterval(low, high, found[0].level, f"{names}, combined", confidence.side, *counts)

    def _most_additive(self, limits: Array) -> Domain:
        values = np.concatenate([limits, self._together, self._apart.ravel()])

        def interaction(scale: Domain) -> float:
            low, high = scale.ends
            if (values < low).any() or (values > high).any() or not low < self.value < high:
                return np.inf
            apart, together = (scale.encode(some) - scale.encode(self.value) for some in (self._apart, self._together))
            share = np.nansum(np.abs(apart.sum(axis=0) - together)) / np.nansum(np.abs(apart))
            return float(np.nan_to_num(share, nan=np.inf))

        return min(_SCALES, key=interaction)


class PosteriorQuantity(Quantity):
    def __init__(self, draws: Array, ends: tuple[float, float] = (-np.inf, np.inf), mean: float | None = None) -> None:
        if np.isnan(draws).any():
            share = format_percent(np.isnan(draws).mean(), 2)
            raise FitError(f"The quantity has no value in {share} of the posterior's draws.")
        self._quantiles, self._ends = quantiles_of(draws), ends
        self.value = float(draws.mean()) if mean is None else mean

    def _interval(self, confidence: Confidence, options: IntervalOptions) -> QuantityInterval:
        limits = credible_limits(self._quantiles, confidence, credible_method(options), np.subtract)
        low, high = np.clip(confidence.ends(limits.indices), *self._ends).tolist()
        return QuantityInterval(low, high, float(confidence.level), limits.method, confidence.side)


def posterior_quantity(
    space: Space, models: StressStrength, means: Mapping[str, float], what: QuantityLike
) -> Quantity:
    if isinstance(what, str):
        read, parts, parameter = parameter_reader(space, what)
        return PosteriorQuantity(
            read(models), getattr(space.template, parts[0])._domain(parameter).ends, means.get(what)
        )
    function = ModelFunction(what, models._map(itemgetter(0)))
    function(models._map(itemgetter(slice(8))))
    if not function.takes_batches:
        models = models._map(itemgetter(slice(None, None, -(-models.batch_shape[0] // MOST_SINGLE_CALLS))))
    return PosteriorQuantity(function(models))


def credible_method(options: IntervalOptions) -> str:
    if options.block is not None:
        raise InputError("A posterior has no use for block. Leave it out.")
    return "hpd" if options.method == "auto" else check_choice("credible interval", options.method, CREDIBLE)
