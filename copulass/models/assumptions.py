"""What-if assumptions: a map from one model to another, which takes batches."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ..copulas import as_copula
from ..errors import DataWarning, InputError, collected_warnings, input_error, warn
from ..families.family import Family, Number
from ..marginals import Marginal, Truncated, as_side
from ..marginals.multiplied import _Multiplied
from ..messages import keyword
from ..numerics.rounding import format_number
from .conditions import Conditions
from .stress_strength import StressStrength
from .structures import check_structure

_CONVERTERS: dict[str, Callable[[Any], Any]] = {
    "strength": as_side,
    "stress": as_side,
    "copula": as_copula,
    "structure": check_structure,
}
PROOF_LOAD, CONDITIONS, _FACTOR = "proof_load", "conditions", "factor"


class Assumption(NamedTuple):
    """A part that is replaced, by a value or by a function of it; or a proof load; or a factor on the strength."""

    name: str
    value: Any

    @property
    def part(self) -> str:
        return self.name if self.name in _CONVERTERS else "strength"

    @property
    def is_function(self) -> bool:
        # A family's class, an adapted family and scipy's distributions can be called too.
        return callable(self.value) and not (isinstance(self.value, type) or hasattr(self.value, "cdf"))

    def applied(self, part: Any) -> Any:
        if self.name == PROOF_LOAD:
            return Truncated._of(part, low=Number(self.value), high=Number(np.inf))
        if self.name == _FACTOR:
            return _Multiplied._of(part, factor=np.float64(self.value))
        return self.value(part) if self.is_function else self.value


@dataclass(frozen=True)
class Assumptions:
    """They apply in order. With none, the map is the identity and the object is false."""

    steps: tuple[Assumption, ...] = ()
    #: The covariates' values, which apply before any step.
    conditions: Conditions | None = None

    def __bool__(self) -> bool:
        return bool(self.steps or self.conditions)

    def __call__(self, model: StressStrength) -> StressStrength:
        return (model._at(self.conditions) if self.conditions else model)._map_conditions(self._changed)

    def _changed(self, model: StressStrength) -> StressStrength:
        for step in self.steps:
            model = model._with(**{step.part: step.applied(getattr(model, step.part))})
        return model

    def then(self, name: str, value: Any) -> Assumptions:
        """Return these assumptions and one more, which is not checked.

        A value that replaces a part supersedes what was assumed of that part.
        """
        step = Assumption(name, value)
        kept = self.without(name) if name in _CONVERTERS and not step.is_function else self
        return replace(self, steps=(*kept.steps, step))

    def without(self, part: str) -> Assumptions:
        """Return the assumptions that leave this part as it was fitted."""
        return replace(self, steps=tuple(step for step in self.steps if step.part != part))

    def taking_back(self, names: Collection[str]) -> Assumptions:
        """Return the assumptions without the steps of these names, such as "copula" or "proof_load"."""
        return replace(self, steps=tuple(step for step in self.steps if step.name not in names))

    def without_repeats_of(self, known: Mapping[str, Any]) -> Assumptions:
        """Return the assumptions without any that replaces a part by the value that it is known to have."""
        steps = (step for step in self.steps if not (step.name in known and step.value == known[step.name]))
        return replace(self, steps=tuple(steps))

    def checked(self, name: str, value: Any, model: StressStrength) -> Assumptions:
        """Return these assumptions and one more as a user gave it, tried on the model that they are for."""
        if name == CONDITIONS:
            return replace(self, conditions=value)._tried_on(model)
        step, case = Assumption(name, value), self(model)
        if name == PROOF_LOAD:
            return self.then(name, _checked_proof_load(value, case))
        if name == "stress" and step.is_function and not case._has_stress:
            case._require_stress("A function of the fitted stress")
        part = getattr(case._by_condition._first(), step.part)
        found = _CONVERTERS[name](value(part) if step.is_function else value)
        if isinstance(found, Family) and (found.unknown or found.batch_shape):
            raise InputError(
                f"An assumed {name} needs one value for each parameter, since nothing is fitted again; got "
                f"{found!r:.200}. Give the values, or use copulass.scenarios to try several copulas."
            )
        is_estimated = step.is_function and isinstance(found, Family)  # A structure never is.
        return self.then(name, _PartFunction(name, value, found) if is_estimated else found)

    def _tried_on(self, model: StressStrength) -> Assumptions:
        """Return these assumptions, once each proof load is checked against the strength that it now meets."""
        for position, step in enumerate(self.steps):
            if step.name == PROOF_LOAD:
                _checked_proof_load(step.value, replace(self, steps=self.steps[:position])(model))
        return self

    def stronger(self, factor: float) -> Assumptions:
        """Return these assumptions with the strength multiplied, and each proof load left at its value."""
        steps = (step._replace(value=step.value / factor) if step.name == PROOF_LOAD else step for step in self.steps)
        return replace(self, steps=(*steps, Assumption(_FACTOR, factor)))

    @property
    def proof_loads(self) -> list[float]:
        return [step.value for step in self.steps if step.name == PROOF_LOAD]

    def proof_load_and_factor(self) -> tuple[float, float] | None:
        """Return the fitted strength that just passes every proof load, and the factor on the strengths that do.

        The result is None if the strength is changed in any other way.
        """
        least, factor = -math.inf, 1.0
        for step in self.steps:
            if step.name == "strength":
                return None
            if step.name == PROOF_LOAD:
                least = max(least, step.value / factor)
            if step.name == _FACTOR:
                factor *= step.value
        return least, factor

    @property
    def has_function(self) -> bool:
        return any(step.is_function for step in self.steps)

    def changes(self, part: str) -> bool:
        return any(step.part == part for step in self.steps)

    def replaces(self, part: str) -> bool:
        """Return whether nothing is left of the part that was fitted."""
        return any(step.name == part and not step.is_function for step in self.steps)

    def described(self, model: StressStrength) -> list[tuple[str, str]]:
        """Return the name of each assumption, and what it makes of this model, in words."""
        rows = [(CONDITIONS, str(self.conditions))] if self.conditions else []
        model = replace(self, steps=())(model)
        for step in self.steps:
            before, model = model, Assumptions((step,))(model)
            part = getattr(model, step.part)
            text = part._describe(6) if isinstance(part, Family) else repr(part)
            if step.name == PROOF_LOAD:
                text = f"{step.value:g}, which removes the weaker parts"
                if not before._needs_conditions:
                    text += f" (a share of {_share_below(before.strength, step.value)})"
            source = ", from the fitted one" if step.is_function else ""
            rows.append((step.name.replace("_", " "), f"{text:.200}{source}"))
        return rows


def _checked_proof_load(load: Any, model: StressStrength) -> float:
    """Return a proof load that some parts survive, with a warning if it would break most of them."""
    if isinstance(load, bool) or not (isinstance(load, numbers.Real) and math.isfinite(load)):
        raise input_error(
            "bad_proof_load",
            keyword("proof_load"),
            f" must be one finite number, in the strength's units; got {load!r:.60}.",
        )
    if model._needs_conditions:  # It is tried once they are given.
        return float(load)
    strength = model._by_condition.strength
    try:
        Truncated(strength, low=float(load))
    except InputError:
        raise InputError(
            f"A proof load of {load:g} does not apply to {strength._describe(6):.200}: the strength must vary, "
            "and some of it must lie above the load. Check the load and its units."
        ) from None
    if np.max(strength.cdf(float(load))) > 0.5:
        warn(f"A proof load of {load:g} would break most parts. Check the load and its units.", DataWarning)
    return float(load)


def _share_below(strength: Marginal, load: float) -> str:
    return format_number(np.max(strength.cdf(load)), digits=2, complement=np.min(strength.sf(load)))


class _PartFunction:
    """A user's function of one part, made to take batches whether or not it was written for them.

    A member that it refuses, as it may under another candidate's family, gets NaN for every parameter.
    """

    def __init__(self, name: str, function: Callable[[Any], Any], example: Any) -> None:
        self.name, self.function, self.example = name, function, example

    def __call__(self, part: Family) -> Family:
        shape = part.batch_shape
        with collected_warnings():
            if not shape:
                return self._result_or_none(part) or self._stacked([None], ())
            flat, count = part._flat(shape), math.prod(shape)
            if together := self._of_whole_batch(flat, count):
                return together._map(lambda value: value.reshape(shape))
            return self._stacked([self._result_or_none(flat._map(itemgetter(index))) for index in range(count)], shape)

    def _result_or_none(self, part: Family) -> Family | None:
        try:
            return _CONVERTERS[self.name](self.function(part))
        except Exception:  # It worked on the estimate, so the cause is this member.
            return None

    def _of_whole_batch(self, flat: Family, count: int) -> Family | None:
        """Return the result for the whole batch, if its first and last members are what they give alone."""
        found = self._result_or_none(flat)
        if found is None or found.batch_shape != (count,):
            return None
        for index in (0, count - 1):
            own, alone = found._map(itemgetter(index)), self._result_or_none(flat._map(itemgetter(index)))
            if alone is None or own._kind != alone._kind:
                return None
            if not np.allclose(list(own._values.values()), list(alone._values.values()), rtol=1e-9, atol=0):
                return None
        return found

    def _stacked(self, members: list[Family | None], shape: tuple[int, ...]) -> Family:
        first = next(filter(None, members), self.example)
        if any(member._kind != first._kind for member in filter(None, members)):
            raise InputError(f"The function for the {self.name} must always return the same family.")
        names = [name for name, spec in first._parameters.items() if not spec.choices]
        columns = {name: [member._values[name] if member else np.nan for member in members] for name in names}
        return first._with(**{name: np.array(column).reshape(shape) for name, column in columns.items()})
