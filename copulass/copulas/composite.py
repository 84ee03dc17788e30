"""The base of copulas that are made from copulas."""

from __future__ import annotations

from collections.abc import Mapping

from ..composite import Part, _Composite
from ..numerics.rank import Rank
from .base import Copula, as_copula


class _MadeFromCopulas(_Composite, Copula):
    """A subclass writes ``_given_strength`` beside ``_conditional``, from those of its parts."""

    @property
    def independent_at(self) -> Mapping[str, float] | None:  # type: ignore[override]
        """The parameter values that make every part independence, if each has any."""
        parts = {name: part.independent_at for name, part in self._parts.items()}
        if None in parts.values():
            return None
        return {f"{name}.{inner}": value for name, values in parts.items() for inner, value in values.items()}

    def _is_numerical(self) -> bool:
        return any(part._is_numerical() for part in self._parts.values())

    def _has_density(self) -> bool:
        return all(part._has_density() for part in self._parts.values())

    def _has_slow_conditional(self) -> bool:
        return any(part._has_slow_conditional() for part in self._parts.values())

    def _may_be_singular(self) -> bool:
        return any(part._may_be_singular() for part in self._parts.values())

    def _is_singular(self) -> bool:
        return any(part._is_singular() for part in self._parts.values())

    def _require_numbers(self) -> None:
        for part in self._parts.values():
            part._require_numbers()

    def _transposed(self) -> Copula:
        return _Swapped._of(self)


class _Swapped(_MadeFromCopulas):
    copula = Part(as_copula)

    def _conditional(self, u: Rank, v: Rank) -> Rank:
        return self.copula._given_strength(u, v)


def mixed(weight: Rank, one: Rank, other: Rank) -> Rank:
    """The first of two probabilities with a chance of ``weight``, and else the other."""
    return Rank(
        p=lambda: (weight.p * one.p + weight.q * other.p).clip(0, 1),
        q=lambda: (weight.p * one.q + weight.q * other.q).clip(0, 1),
        error=weight.p * one.error + weight.q * other.error,
    )
