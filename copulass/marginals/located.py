"""What LogNormal and Gamma share: a ``loc`` that a user's subclass need not know of."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from ..family import Parameter
from ..numerics.arrays import Floats
from .base import FORMULAS, Marginal


class _Located(Marginal):
    loc = Parameter(default=0)
    _trailing = ("loc",)
    # A subclass with its own loc and formulas applies the shift itself, and expects its parent's unshifted.
    _shifts_itself: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "loc" in vars(cls) and vars(cls).keys() & FORMULAS:
            cls._shifts_itself = True

    @property
    def support(self) -> tuple[Floats, float]:
        """The ends of the support: ``loc`` and infinity."""
        return self._origin, np.inf

    @property
    def _origin(self) -> Floats:
        return 0.0 if self._shifts_itself else self.loc
