"""A parameter of a fit, or any function of its model, as a target that every interval method can take.

The methods work best on a target that is nearly linear in the parameters. So the quantity is first put on the scale,
such as the logarithm or the logit, on which it is straightest near the estimate.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...errors import FitError
from ...inference.fitting.covariance import covariance_of
from ...inference.fitting.single import SingleFit
from ...inference.fitting.targets import Target, Value
from ...inference.intervals.choice import choose_method
from ...inference.intervals.limits import Confidence, IntervalOptions, Limits
from ...inference.likelihood.likelihood import Irregularity
from ...inference.selection.selection import Selection
from ...models.assumptions import Assumptions
from ...models.conditions import Conditions
from ...models.functions import ModelFunction
from ...models.stress_strength import StressStrength
from ...numerics.arrays import Array, quiet
from ...numerics.differences import axis_points
from ...numerics.domain import Domain
from ..quantity import Quantity, QuantityInterval, QuantityLike, parameter_reader

_LINE = Domain()
#: The ranges whose free coordinates are tried as scales: the line, either half line, a probability and a percent.
SCALES = (_LINE, Domain(0.0), Domain(None, 0.0), Domain(0.0, 1.0), Domain(0.0, 100.0))
# In standard errors, along the direction in which a function grows fastest.
_PROBES = np.linspace(-4, 4, 9)
# A function is flat if its mean derivative over the near distance is less than this share of that over the far one.
_NEAR, _FAR, _LEAST_DERIVATIVE = 0.03, 6.0, 1e-3
# A probability that is nearer to 1 has too few digits left for a derivative.
_NEAREST_TO_ONE = 1e-9


class Reading(NamedTuple):
    """How a quantity is read from a model, or from each of a batch."""

    function: Callable[[StressStrength], Array]
    #: For a parameter or a coefficient, the parts of the model that have it. None for a user's function.
    parts: tuple[str, ...] | None = None
    range: Domain = _LINE


@quiet
def reading_of(what: QuantityLike, fit: SingleFit, conditions: Conditions | None) -> Reading:
    """Return the reading of a formula's coefficient, of a parameter under any conditions, or of a user's function."""
    space = fit.batch.space
    if not isinstance(what, str):
        return Reading(ModelFunction(what, fit.model))
    if what in space.coefficients(fit.batch.points):
        return Reading(lambda model: model._coefficient(what), space.slots[space.names.index(what)].parts)
    read, parts, parameter = parameter_reader(space, what)
    domain = getattr(fit.model, parts[0])._domain(parameter)
    if conditions and conditions.weights is None:
        return Reading(lambda model: read(Assumptions((), conditions)(model)), parts, domain)
    return Reading(read, parts, domain)


class FitQuantity(Quantity):
    @quiet
    def __init__(
        self,
        fit: SingleFit,
        selection: Selection | None,
        limits: Callable[[Target, Array, IntervalOptions], Limits],
        reading: Reading,
    ) -> None:
        self._fit, self._selection, self._limits = fit.for_limits, selection, limits
        self._function, self._parts, self._range = reading
        self.value = float(self._function(fit.model))

    def _interval(self, confidence: Confidence, options: IntervalOptions) -> QuantityInterval:
        """Return the limits on the target as values of the quantity, cut to its range."""
        self._fit.require_usable("An interval")
        if (target := self._target) is None:
            found = Limits(np.full(2, self.value), choose_method(self._fit.batch, options.method))
            low, high = confidence.ends(found.indices)
        else:
            found = self._limits(target, confidence.scores, options)
            ends = map(target.value, confidence.ends(found.indices))
            low, high = (_snapped(end, self._range, target.unit) for end in ends)
        least, most = self._range.ends
        lower = least if confidence.side == "upper" else np.maximum(low, least)
        upper = most if confidence.side == "lower" else np.minimum(high, most)
        details = confidence.side, found.resamples, found.failed, found.is_reliable
        return QuantityInterval(float(lower), float(upper), float(confidence.level), found.method, *details)

    @functools.cached_property
    @quiet
    def _target(self) -> Value | None:
        """The quantity as an index, counted in standard deviations of one unit. None if no estimate moves it."""
        one = self._fit.batch
        if not one.space.slots:
            return None
        covariance = covariance_of(one)
        axes = covariance.axes(0)
        around = self._values_at(axis_points(one.points, axes[None])[:, 0])
        tied_to = self._parts if self._parts is not None else self._reads_parameters_of()
        scale = self._range.straightening if self._parts is not None else self._straightest(around, axes, tied_to)
        centre = float(scale.encode(self._function(self._fit.model)))
        # From a standard error to the standard deviation of one unit, with the sign that makes the index rise.
        size = scale.sense * np.sqrt(one.likelihood.samples.effective_units / 2)

        if self._parts is None and (slope := self._slope_if_flat(scale, centre, axes)):
            return Value(self._function, scale, centre, slope * size, tied_to, is_flat=True)
        moves = np.abs(scale.encode(around) - centre)
        if not (moves > _rounding(centre)).any():  # On a ridge the covariance has no such direction.
            along_basis = self._values_at(axis_points(one.points, 100 * covariance.basis)[:, 0])
            moves = np.abs(scale.encode(along_basis) - centre)
        if np.isnan(moves).all():
            raise FitError("The quantity has no value near this fit, so it has no interval. Check the function.")
        if not ((moves > _rounding(centre)).any() or self._selection):
            return None
        unit = float(np.linalg.norm(moves[np.isfinite(moves)]) * size)
        return Value(self._function, scale, centre, unit or scale.sense * (abs(centre) or 1.0), tied_to)

    def _values_at(self, points: Array) -> Array:
        return self._function(self._fit.batch.space.model(points, 0)) + np.zeros(len(points))

    def _straightest(self, around: Array, axes: Array, tied_to: tuple[str, ...]) -> Domain:
        """Return the scale for a user's function, given its values one standard error along each principal axis."""
        gradient = np.nan_to_num(np.subtract(*np.split(around, 2)))
        direction = gradient @ axes / (np.linalg.norm(gradient) or 1)
        along = self._values_at(self._fit.batch.points + np.outer(_PROBES, direction))
        alternatives = self._selection.alternatives(self._fit, tied_to) if self._selection else []
        return _most_linear(along, np.concatenate([around, [self._function(other.model) for other in alternatives]]))

    def _slope_if_flat(self, scale: Domain, centre: float, axes: Array) -> float | None:
        """Return the mean slope far from the estimate, if the gradient at the estimate is nearly zero beside that."""
        one = self._fit.batch
        if one.irregularity & (Irregularity.BOUNDARY | Irregularity.RIDGE):
            return None
        moves = (np.abs(scale.encode(self._values_at(one.points + steps)) - centre) for steps in _rays(axes))
        near, far = (np.max(side, where=np.isfinite(side), initial=0) for side in moves)
        is_flat = far > _rounding(centre) and near / _NEAR < _LEAST_DERIVATIVE * far / _FAR
        return float(far / _FAR) if is_flat else None

    def _reads_parameters_of(self) -> tuple[str, ...]:
        assert isinstance(self._function, ModelFunction)
        return self._function.reads_parameters_of() if self._selection else ()


def _rays(axes: Array) -> tuple[Array, Array]:
    """Return near and far steps in many directions, given the principal axes."""
    directions = np.random.default_rng(0).standard_normal((10 * len(axes), len(axes)))  # A fixed design.
    rays = directions / np.linalg.norm(directions, axis=1, keepdims=True) @ axes
    return _NEAR * rays, _FAR * rays


def _snapped(limit: Array, domain: Domain, unit: float) -> Array:
    """Return a closed end of the range in place of a limit beside it, since a search only comes very near."""
    end = domain.closed_end_near(limit, 1e-10 * abs(unit))
    return limit if np.isnan(end) else end


def _rounding(value: float) -> float:
    return 1e-13 * abs(value)


def _most_linear(along: Array, others: Array) -> Domain:
    """Return the scale on which values at even steps are nearest to a line, of those that hold them all."""
    values = np.concatenate([along, others])

    def curvature(scale: Domain) -> float:
        inner = scale.encode(along[2:-2])
        (low, high), middle = scale.ends, along[len(along) // 2]
        if (values < low).any() or (values > high).any() or middle > high * (1 - _NEAREST_TO_ONE):
            return np.inf
        inner = inner[np.isfinite(inner)] if 0 < high < np.inf and np.isfinite(inner).sum() > 2 else inner
        return float(np.nan_to_num(np.abs(np.diff(inner, 2)).sum() / np.ptp(inner), nan=np.inf))

    return min(SCALES, key=curvature)
