"""A parameter, or any function of the model, with the intervals that R has."""

from __future__ import annotations

import abc
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ..errors import InputError, lists_keywords, unknown_name
from ..inference.intervals.limits import Confidence, IntervalOptions
from ..models.stress_strength import StressStrength
from ..numerics.arrays import Array, Seed, quiet
from ..numerics.rounding import format_number
from ..numerics.shown import Shown

if TYPE_CHECKING:
    from ..inference.likelihood.space import Space

QuantityLike: TypeAlias = str | Callable[[StressStrength], object]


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
