"""What a mixture of marginals and a mixture of copulas have in common."""

from __future__ import annotations

from typing import Any, Self

import numpy as np

from .composite import _Composite
from .family import Parameter
from .numerics.arrays import Array


class _Mixing(_Composite):
    weight = Parameter(at_least=0, at_most=1)

    def _position(self, part: Any) -> Array:
        """What two parts of one family are ordered by."""
        raise NotImplementedError

    def _mean_of(self, first: Array, second: Array) -> Array:
        return self.weight * first + (1 - self.weight) * second

    def _log_mean_of(self, log_first: Array, log_second: Array) -> Array:
        first = np.where(self.weight > 0, np.log(self.weight) + log_first, -np.inf)
        return np.logaddexp(first, np.where(self.weight < 1, np.log1p(-self.weight) + log_second, -np.inf))

    def _in_order(self, template: Any) -> Self:
        ordered = super()._in_order(template)
        can_swap = template.first == template.second and (template.weight is None or template.weight == 0.5)
        if not (can_swap and template.first.unknown):
            return ordered
        first, second = ordered._parts.values()
        swap = self._position(first) > self._position(second)
        values = {"weight": np.where(swap, 1 - self.weight, self.weight)} if template.weight is None else {}
        for name in template.first.unknown:
            one, other = getattr(first, name), getattr(second, name)
            values[f"first.{name}"], values[f"second.{name}"] = np.where(swap, other, one), np.where(swap, one, other)
        return ordered._with(**values)
