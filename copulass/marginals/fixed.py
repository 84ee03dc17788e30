"""A strength or a stress that is one known number."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np

from ..errors import InputError
from ..families.family import Parameter
from ..families.marginal import Marginal
from ..families.scipy_adapter import as_marginal
from ..numerics.arrays import Array
from ..numerics.rank import Rank


class Fixed(Marginal):
    """A value that does not vary, such as a design load. In a model a plain number stands for it.

    Parameters
    ----------
    value : float or array_like

    Raises
    ------
    InputError
        If the value is left out, since it cannot be estimated.

    Examples
    --------
    >>> import copulass as cs
    >>> model = cs.StressStrength(strength=cs.Normal(400, 25), stress=350)
    >>> model.stress, round(model.failure_probability(), 5)
    (Fixed(value=350), 0.02275)
    """

    value = Parameter(role="location")

    def _check_formulas(self) -> None:
        if self.unknown:
            raise InputError("A Fixed value cannot be estimated. Give it, or use a family such as Normal().")

    def _logpdf(self, x: Array) -> Array:
        raise InputError(f"{self!r} has no density. Use a family such as Normal for a value that varies.")

    def _rank(self, x: Array) -> Rank:
        return Rank(p=np.heaviside(x - self.value, 1.0))

    def _quantile(self, rank: Rank) -> Array:
        return self.value + 0 * rank.p

    def _mean_and_sd(self) -> tuple[Array, Array]:
        return self.value, np.zeros(())

    def _label(self) -> str:
        return self._describe(10)

    def _fixed_value(self) -> Array:
        return self.value


class _NoStress(Fixed):
    """Stands in a model whose stress is left out. It has no sample and no unknown, and no R can be computed with it."""

    value = Parameter(default=0, role="location")

    def _describe(self, digits: int | None = None) -> str:
        return "None"

    def _require_known(self) -> None:
        raise InputError("This model has no stress to ask about. Give one, as in fit.assuming(stress=...).")


NO_STRESS = _NoStress()


def as_side(value: Any) -> Marginal:
    """Return the marginal of a strength or a stress, which may be given as a number."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return Fixed(value) if is_number else as_marginal(value)
