"""What-if assumptions: a map from one model to another, which takes batches."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ..copulas import as_copula
from ..errors import InputError, collected_warnings
from ..families.family import Family, Number
from ..marginals import Truncated, as_side
from ..marginals.multiplied import _Multiplied
from .stress_strength import StressStrength
from .structures import check_structure

_CONVERTERS: dict[str, Callable[[Any], Any]] = {
    "strength": as_side,
    "stress": as_side,
    "copula": as_copula,
    "structure": check_structure,
}
PROOF_LOAD, _FACTOR = "proof_load", "factor"


class Assumption(NamedTuple):
    """A part that is replaced, by a value or by a function of it; or a proof load; or a factor on the strength."""

    name: str
    value: Any

    @property
    def part(self) -> str:
        return self.name if self.name in _CONVERTERS else "strength"

    @property
    def is_function(self) -> bool:
        # A family's class and scipy's distributions can be called too.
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

    def __bool__(self) -> bool:
        return bool(self.steps)

    def __call__(self, model: StressStrength) -> StressStrength:
        for step in self.steps:
            model = model._with(**{step.part: step.applied(getattr(model, step.part))})
        return model

    def then(self, name: str, value: Any) -> Assumptions:
        """With one more, unchecked. A value that replaces a part supersedes what was assumed of that part."""
        step = Assumption(name, value)
        replaces = name in _CONVERTERS and not step.is_function
        return Assumptions((*(old for old in self.steps if not (replaces and old.part == name)), step))

    def checked(self, name: str, value: Any, model: StressStrength) -> Assumptions:
        """With one more as a user gave it, tried on the model that the assumptions are for."""
        step = Assumption(name, value)
        part = getattr(self(model), step.part)
        if name == PROOF_LOAD:
            if isinstance(value, bool) or not (isinstance(value, numbers.Real) and math.isfinite(value)):
                raise InputError(f"proof_load must be one finite number, in the strength's units; got {value!r:.60}.")
            try:
                Truncated(part, low=float(value))
            except InputError:
                raise InputError(
                    f"A proof load of {value:g} does not apply to {part._describe(6):.200}: the strength must vary, "
                    "and some of it must lie above the load. Check the load and its units."
                ) from None
            return self.then(name, float(value))
        found = _CONVERTERS[name](value(part) if step.is_function else value)
        if isinstance(found, Family) and (found.unknown or found.batch_shape):
            raise InputError(
                f"An assumed {name} needs one value for each parameter, since nothing is fitted again; got "
                f"{found!r:.200}. Give the values, or use copulass.scenarios to try several copulas."
            )
        is_estimated = step.is_function and isinstance(found, Family)  # A structure never is.
        return self.then(name, _PartFunction(name, value, found) if is_estimated else found)

    def stronger(self, factor: float) -> Assumptions:
        """With the strength multiplied, and each proof load left at its value."""
        steps = (step._replace(value=step.value / factor) if step.name == PROOF_LOAD else step for step in self.steps)
        return Assumptions((*steps, Assumption(_FACTOR, factor)))

    @property
    def proof_loads(self) -> list[float]:
        return [step.value for step in self.steps if step.name == PROOF_LOAD]

    @property
    def has_function(self) -> bool:
        return any(step.is_function for step in self.steps)

    def changes(self, part: str) -> bool:
        return any(step.part == part for step in self.steps)

    def replaces(self, part: str) -> bool:
        """Whether nothing is left of the part that was fitted."""
        return any(step.name == part and not step.is_function for step in self.steps)

    def described(self, model: StressStrength) -> list[tuple[str, str]]:
        """The name of each, and what it makes of this model, in words."""
        rows = []
        for step in self.steps:
            model = Assumptions((step,))(model)
            part = getattr(model, step.part)
            text = part._describe(6) if isinstance(part, Family) else repr(part)
            if step.name == PROOF_LOAD:
                text = f"{step.value:g}, which removes every weaker strength"
            rows.append((step.name.replace("_", " "), f"{text:.200}" + ", from the fitted one" * step.is_function))
        return rows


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
                return self._tried(part) or self._stacked([None], ())
            flat, count = part._flat(shape), math.prod(shape)
            if together := self._together(flat, count):
                return together._map(lambda value: value.reshape(shape))
            return self._stacked([self._tried(flat._map(itemgetter(index))) for index in range(count)], shape)

    def _tried(self, part: Family) -> Family | None:
        try:
            return _CONVERTERS[self.name](self.function(part))
        except Exception:  # It worked on the estimate, so the cause is this member.
            return None

    def _together(self, flat: Family, count: int) -> Family | None:
        """The result for the whole batch, if its first and last members are what they give alone."""
        found = self._tried(flat)
        if found is None or found.batch_shape != (count,):
            return None
        for index in (0, count - 1):
            own, alone = found._map(itemgetter(index)), self._tried(flat._map(itemgetter(index)))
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
