"""The base of marginals that are made from marginals."""

from __future__ import annotations

from typing import Any

from ..composite import Part, _Composite
from ..errors import InputError
from ..numerics.arrays import Array
from .base import Marginal, Split
from .scipy_adapter import as_marginal


def _varying(given: Any) -> Marginal:
    family = as_marginal(given)
    if family._fixed_value() is not None:
        raise InputError(f"{family!r} does not vary, so no family can be made from it. Use a narrow Normal.")
    return family


def marginal_part() -> Part:
    return Part(_varying)


class _MadeFromOne(_Composite, Marginal):
    family = marginal_part()

    def _splits(self, x: Array) -> list[Split]:
        return [Split({"family": x}, {})]
