"""A user's function of a model, made to take batches whether or not it was written for them."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from operator import itemgetter
from typing import Any

import numpy as np

from ..copulas import CopulaMixture
from ..errors import CopulassError, InputError, collected_warnings
from ..marginals.multiplied import _Multiplied
from ..numerics.arrays import Array
from .stress_strength import StressStrength

# Members that are also worked out one at a time, to see whether the function takes batches.
_CHECKED = 3


class ModelFunction:
    """NaN stands for a member at which the library refuses the function."""

    def __init__(self, function: Any, example: StressStrength) -> None:
        if not callable(function):
            raise InputError(
                'A quantity is a parameter\'s name, such as "strength.shape", or a function of the model, such as '
                f"lambda model: model.strength.ppf(0.01); got {function!r:.60}."
            )
        self.function: Callable[[StressStrength], Any] = function
        self.example = example
        self.takes_batches: bool | None = None
        value = np.asarray(function(example))
        if value.size != 1 or value.dtype.kind not in "fiu" or not np.isfinite(value).all():
            raise InputError(f"The function of a quantity must return one finite number, not {value.tolist()!r:.60}.")
        self.value = float(value.item())

    def __call__(self, model: StressStrength) -> Array:
        if model is self.example:
            return np.array(self.value)
        shape, flat = model.batch_shape, model._flat()
        count = math.prod(shape)
        with collected_warnings():  # A search passes through models that nobody asked about.
            values = self._of_whole_batch(flat, count) if count > _CHECKED else None
            if values is None:
                values = np.array([self._of_one_member(flat._map(itemgetter(index))) for index in range(count)])
        return values.reshape(shape)

    def _of_one_member(self, model: StressStrength) -> float:
        try:
            return float(np.asarray(self.function(model)).item())
        except (CopulassError, ArithmeticError, ValueError):
            return np.nan

    def _of_whole_batch(self, flat: StressStrength, count: int) -> Array | None:
        if self.takes_batches is False:
            return None
        values = None
        with contextlib.suppress(Exception):  # Whatever goes wrong will do so again one at a time.
            values = np.asarray(self.function(flat), dtype=float)
        if values is None or values.shape != (count,):
            return None
        if self.takes_batches is None:
            some = np.linspace(0, count - 1, _CHECKED).astype(int)
            alone = [self._of_one_member(flat._map(itemgetter(index))) for index in some]
            self.takes_batches = bool(np.allclose(values[some], alone, rtol=1e-8, atol=0, equal_nan=True))
        return values if self.takes_batches else None

    def reads_parameters_of(self) -> tuple[str, ...]:
        """Return the parts whose own parameters the function reads.

        For such a part, the same distribution written as another family does not give the same value.
        """
        model = self.example
        equivalents = {
            "strength": _Multiplied._of(model.strength, factor=np.float64(1)),
            "stress": _Multiplied._of(model.stress, factor=np.float64(1)),
            "copula": CopulaMixture._of(model.copula, model.copula, weight=np.float64(0.5)),
        }

        def gives_same_value(part: str) -> bool:
            with contextlib.suppress(Exception), collected_warnings():
                return math.isclose(
                    self._of_one_member(model._with(**{part: equivalents[part]})),
                    self.value,
                    rel_tol=1e-5,
                    abs_tol=1e-9 * (not self.value),
                )
            return False

        return tuple(part for part in equivalents if not gives_same_value(part))
