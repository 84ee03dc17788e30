"""Models that depend on covariates, and the population of parts over several sets of their values."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np
from scipy import special

from ..data.covariates import Covariates, holds_text
from ..errors import InputError, input_error
from ..families.family import Family
from ..families.marginal import Marginal
from ..messages import option, passage
from ..numerics.arrays import Array, Floats, Rows
from ..numerics.rank import Rank, from_smaller_tail
from .evaluation import Outcome
from .functions import ModelFunction
from .stress_strength import StressStrength


@dataclass(frozen=True, eq=False)
class Conditions:
    """Values of the covariates: one set, or several that R is averaged over."""

    columns: Covariates
    #: They sum to 1. None for one set.
    weights: Array | None = None

    def __str__(self) -> str:
        if self.weights is None:
            return ", ".join(f"{name} = {_shown(column[:1])}" for name, column in self.columns.items())
        ranges = ", ".join(f"{name} {_shown(np.unique(column))}" for name, column in self.columns.items())
        return f"averaged over {self.weights.size:,} sets of values: {ranges}"


def _shown(values: Array) -> str:
    if holds_text(values):
        return f"{', '.join(values.tolist()):.100}"
    return " to ".join(dict.fromkeys(f"{value:.12g}" for value in values[[0, -1]]))


def _rearranged(array: Array, shape: tuple[int, ...], rearrange: Callable[[Array], Floats]) -> Array:
    """Return an array of a batch's shape and one more axis, with the batch's members indexed, reshaped or broadcast."""
    members = np.broadcast_to(array, (*shape, array.shape[-1])).reshape(-1, array.shape[-1])
    return members[np.asarray(rearrange(np.arange(math.prod(shape)).reshape(shape)))]


class Formulas(Protocol):
    """What a fit's coordinates know of its covariates."""

    @property
    def covariates(self) -> list[str]: ...

    def under(self, points: Array, rows: Rows, conditions: Conditions) -> StressStrength: ...

    def coefficients(self, points: Array) -> dict[str, Array]: ...


class Regression(StressStrength):
    """A model with formulas. Its parts are those at the covariates' mean, and it has no R until it has conditions."""

    _formulas: Formulas
    _points: Array
    _rows: Rows
    _needs_conditions = True

    def _at(self, conditions: Conditions) -> StressStrength:
        return self._formulas.under(self._points, self._rows, conditions)

    def _coefficient(self, name: str) -> Array:
        return self._formulas.coefficients(self._points)[name]

    def _map(self, rearrange: Callable[[Array], Floats]) -> Self:
        if not (shape := self._points.shape[:-1]):
            return super()._map(rearrange)
        points, rows = (_rearranged(one, shape, rearrange) for one in (self._points, np.asarray(self._rows)[..., None]))
        return super()._map(rearrange)._with(_points=points, _rows=rows[..., 0])

    def _require_conditions(self, task: str) -> None:
        values = ", ".join(f"{name!r}: ..." for name in self._formulas.covariates)
        remedy = passage(
            "give_conditions",
            f"Give their values, as in fit.at({{{values:.200}}}), or average over service conditions, as in "
            "fit.over(frame) or fit.over() for the data's own rows. In the shell, use ",
            option("at", text="--at"),
            " or ",
            option("over", text="--over"),
        )
        raise input_error("needs_conditions", task, " depends on the covariates. ", remedy, ".")


class Population(StressStrength):
    """Parts that serve under several conditions. Each chance is the mean of their own, and each marginal a mixture."""

    #: A batch whose last axis is that of the conditions.
    _members: StressStrength
    _weights: Array

    @classmethod
    def of(cls, members: StressStrength, weights: Array) -> Self:
        whole = object.__new__(cls)
        parts = {role: _pooled(getattr(members, role), weights) for role in ("strength", "stress")}
        # It is the copula within a condition. Where that varies too, the heaviest one's stands for all.
        copula = members.copula._map(lambda value: value[..., weights.argmax() % value.shape[-1]])
        whole.__dict__.update(parts, copula=copula, structure=members.structure, _members=members, _weights=weights)
        return whole

    @property
    def _by_condition(self) -> StressStrength:
        return self._members

    def _map_conditions(self, change: Callable[[StressStrength], StressStrength]) -> StressStrength:
        return Population.of(change(self._members), self._weights)

    def _mean_over_conditions(self, chance: Callable[[StressStrength], Outcome]) -> Outcome:
        found = chance(self._members)
        p, q, error = (
            np.sum(values * self._weights, axis=-1) for values in (found.failure.p, found.failure.q, found.error)
        )
        return found._replace(failure=Rank(p=np.minimum(p, 1), q=np.minimum(q, 1)), error=error)

    def _outcome(self, method: str = "auto", smooth_tolerance: float = 0.0) -> Outcome:
        return self._mean_over_conditions(lambda members: members._outcome(method, smooth_tolerance))

    @property
    def batch_shape(self) -> tuple[int, ...]:
        return self._members.batch_shape[:-1]

    def _map(self, rearrange: Callable[[Array], Floats]) -> Self:
        if not (shape := self.batch_shape):
            return self
        return self.of(self._members._map(lambda value: _rearranged(value, shape, rearrange)), self._weights)

    def _with(self, **parts: Any) -> Self:
        per_member = {name: _per_member(part) for name, part in parts.items()}
        return self.of(self._members._with(**per_member), self._weights)

    def replace(self, **parts: Any) -> StressStrength:
        """Return a population under the same conditions, with a part replaced under each of them."""
        given = self._members._first().replace(**parts)
        return self._with(**{name: getattr(given, name) for name in parts})

    def _draw(self, rng: np.random.Generator, replicates: int, n: int, k: int) -> tuple[Array, Array]:
        self._require_one_population("Drawing a sample")
        return super()._draw(rng, replicates, n, k)

    def _require_one_population(self, task: str) -> None:
        raise InputError(task + " needs one model, and this is an average over conditions. Use fit.at(...) for one.")


def require_one_copula(model: StressStrength, function: Callable[[StressStrength], Any]) -> None:
    """Refuse a function of the one copula that stands for a population's, if those differ."""
    if not isinstance(model, Population) or model._members.copula.batch_shape[-1:] in ((), (1,)):
        return
    values = []
    for extreme in (np.min, np.max):
        other = object.__new__(Population)
        vars(other).update(vars(model), copula=model._members.copula._map(functools.partial(extreme, axis=-1)))
        values.append(ModelFunction(function, other).value)
    if not np.isclose(values[0], values[1], rtol=1e-9, atol=0, equal_nan=True):
        model._require_one_population("A quantity of a copula that has a formula")


def _per_member(part: Any) -> Any:
    """Return a part for the whole population, as one for its members."""
    if isinstance(part, _Pooled):
        return part._members
    if not isinstance(part, Family):
        return part
    if _is_made_from_pooled(part):
        raise InputError("A part of an average over conditions cannot be built on. Use assuming on the estimate.")
    return part._map(lambda value: value[..., None])


def _is_made_from_pooled(family: Family) -> bool:
    return isinstance(family, _Pooled) or any(map(_is_made_from_pooled, family._parts.values()))


def _pooled(members: Marginal, weights: Array) -> Marginal:
    if members.batch_shape[-1:] in ((), (1,)):
        return members._map(lambda value: value[..., 0][()])
    return object.__new__(_Pooled)._with(_members=members, _weights=weights)


class _Pooled(Marginal):
    """The mixture of a batch of marginals along its last axis."""

    _members: Marginal
    _weights: Array

    @property
    def support(self) -> tuple[Floats, Floats]:
        low, high = (np.broadcast_to(end, self._members.batch_shape) for end in self._members.support)
        return low.min(axis=-1), high.max(axis=-1)

    @property
    def batch_shape(self) -> tuple[int, ...]:
        return self._members.batch_shape[:-1]

    def _map(self, rearrange: Callable[[Array], Floats]) -> Self:
        if not self.batch_shape:
            return self
        return self._with(_members=self._members._map(lambda value: _rearranged(value, self.batch_shape, rearrange)))

    def _log_mean(self, logs: Array) -> Array:
        return special.logsumexp(logs + np.log(self._weights), axis=-1)

    def _logpdf(self, x: Array) -> Array:
        return self._log_mean(self._members._log_density_at(np.asarray(x)[..., None]))

    def _rank(self, x: Array) -> Rank:
        own = self._members._rank_at(np.asarray(x)[..., None])
        return from_smaller_tail(self._log_mean(own.log_p), self._log_mean(own.log_q))

    def _rank_error(self) -> float:
        return self._members._rank_error()

    def _mean_and_sd(self) -> tuple[Array, Array]:
        means, sds = self._members._mean_and_sd()
        mean = np.sum(means * self._weights, axis=-1)
        return mean, np.sqrt(np.sum((sds**2 + (means - mean[..., None]) ** 2) * self._weights, axis=-1))

    def _truncation_limits(self) -> list[Array]:
        return self._members._truncation_limits()

    def _describe(self, digits: int | None = None) -> str:
        return f"{type(self._members).__name__}, mixed over {self._weights.size:,} conditions"

    def _key(self) -> tuple[Any, ...]:
        return self._members._key(), *self._weights.tolist()
