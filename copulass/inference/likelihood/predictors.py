"""Linear predictors: a formula's columns for the data's rows, and for any other conditions.

Inside a fit the columns are centred and orthonormal, so it is as well conditioned in any units. A user sees the
coefficients of the columns as they were written.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...data import Data
from ...data.covariates import Covariates, as_text, is_missing, reads_as_number
from ...data.inputs import row_number
from ...errors import InputError, unknown_name
from ...families.marginal import Marginal
from ...families.roles import role_of
from ...models.conditions import Conditions
from ...models.stress_strength import PARTS, StressStrength
from ...numerics.arrays import Array, quiet
from .formulas import FACTOR, FUNCTIONS, MAX_COEFFICIENTS, Term, Variable, columns_of, parse_formula

INTERCEPT = "intercept"
# A column is a combination of the others if no more than this share of its size is left without them.
_COLLINEAR = 1e-12
#: Says where the value at an index is, for a message.
Locate = Callable[[int], str]


class _Coding(NamedTuple):
    """How a formula makes columns of numbers. A factor's first level is its reference."""

    terms: tuple[Term, ...]
    levels: Mapping[Variable, tuple[str, ...]]

    def choices(self, term: Term) -> list[tuple[str | None, ...]]:
        """For each column of a term, the level of each of its variables; None for a number."""
        present = {frozenset(other) for other in ((), *self.terms)}
        # Where the term without a factor is in the formula, that stands for the reference level.
        each = [
            self.levels[one][frozenset(term) - {one} in present :] if one in self.levels else (None,) for one in term
        ]
        if math.prod(map(len, each)) > MAX_COEFFICIENTS:
            raise InputError(
                f"{':'.join(map(str, term))} makes {math.prod(map(len, each)):,} coefficients; the limit is "
                f"{MAX_COEFFICIENTS}. If a column holds numbers, remove the text from it; otherwise join some levels."
            )
        has_every_cell = all(self.levels.get(one) == own for one, own in zip(term, each, strict=True))
        return list(itertools.product(*each))[has_every_cell:]

    @property
    def labels(self) -> list[str]:
        return [
            ":".join(str(one) if level is None else f"{one}={level}" for one, level in zip(term, levels, strict=True))
            for term in self.terms
            for levels in self.choices(term)
        ]

    @quiet
    def matrix(self, columns: Covariates, locate: Locate) -> Array:
        """Of shape (rows, coefficients), without the intercept."""
        values = {one: self._values(one, columns[one.column], locate) for one in set(itertools.chain(*self.terms))}
        products = (
            functools.reduce(
                np.multiply,
                (values[one] if at is None else values[one] == at for one, at in zip(term, levels, strict=True)),
            )
            for term in self.terms
            for levels in self.choices(term)
        )
        return np.array(list(products), dtype=float).T

    def _values(self, variable: Variable, column: Array, locate: Locate) -> Array:
        def refuse(is_bad: Array, reason: str) -> None:
            for index in np.flatnonzero(is_bad)[:1]:
                raise InputError(
                    f"The covariate {variable.column!r} is {column[index].item()!r:.60}{locate(index)}{reason}"
                )

        refuse(is_missing(column), ": it is missing or not finite. Give it a value, or leave that row out.")
        if levels := self.levels.get(variable):
            shown = ", ".join(map(repr, levels))
            refuse(~np.isin(as_text(column), levels), f", a level that the data do not have. They have {shown:.300}.")
            return as_text(column)
        if column.dtype.kind == "U":
            index = next((at for at, text in enumerate(column.tolist()) if not reads_as_number(text)), 0)
            refuse(np.arange(column.size) == index, f", which is text, but {variable} needs a number. Correct it.")
        values = column
        for name in variable.functions:
            function, takes = FUNCTIONS[name]
            refuse(
                ~np.isfinite(values := function(values)),
                f", but {name}() takes only {takes}. Correct it or the formula.",
            )
        return values


class Predictor:
    """One unknown's formula, coded on the data that it is fitted to."""

    def __init__(self, formula: str, data: Data, roles: tuple[str, ...]) -> None:
        self.formula, terms = formula, parse_formula(formula)
        self.columns = columns_of(terms)
        # A row with no value of the role plays no part, whatever its covariates.
        rows = {role: np.flatnonzero(data._counted(role).has_value) for role in roles}
        tables = {role: {name: _column(data, role, name)[own] for name in self.columns} for role, own in rows.items()}
        #: Each column's values in the rows that count.
        self.seen = {name: np.concatenate([table[name] for table in tables.values()]) for name in self.columns}
        factors = (one for term in terms for one in term if _is_factor(one, self.seen[one.column]))
        self.coding = _Coding(terms, {one: _levels(self.seen[one.column]) for one in factors})
        self.labels = [INTERCEPT, *self.coding.labels]
        if len(self.labels) > MAX_COEFFICIENTS:
            raise InputError(
                f"{formula!r:.100} makes {len(self.labels):,} coefficients; the limit is {MAX_COEFFICIENTS}."
            )
        matrices = {role: self.coding.matrix(tables[role], _in_row(data, role, own)) for role, own in rows.items()}
        self._standardise(np.concatenate(list(matrices.values())))
        #: By role, the standardised columns of each of the data's rows.
        self.designs = {role: np.zeros((data._sides[role].values.shape[-1], self.size)) for role in roles}
        for role, matrix in matrices.items():
            self.designs[role][rows[role]] = self._standardised(matrix)

    @property
    def size(self) -> int:
        """The coefficients besides the intercept."""
        return len(self.labels) - 1

    def _standardise(self, matrix: Array) -> None:
        for factor in (factor for factor, levels in self.coding.levels.items() if len(levels) < 2):
            raise InputError(
                f"The covariate {factor.column!r} has one level only, so it shows no effect. Leave it out."
            )
        if len(matrix) <= len(self.labels):
            raise InputError(
                f"{self.formula!r:.100} makes {len(self.labels)} coefficients, too many for {len(matrix)} rows. "
                "Use fewer terms, or add data."
            )
        self._mean = matrix.mean(axis=0)
        self._triangle = np.asarray(np.linalg.qr(matrix - self._mean, mode="r")) / math.sqrt(len(matrix))
        sizes = np.sqrt(np.vecdot(matrix.T, matrix.T) / len(matrix))
        for column in np.flatnonzero(~(np.abs(self._triangle.diagonal()) > _COLLINEAR * sizes))[:1]:
            shares = np.linalg.solve(self._triangle[:column, :column], self._triangle[:column, column])
            spreads = np.linalg.norm(self._triangle, axis=0)
            is_involved = np.abs(shares) * spreads[:column] > 1e-6 * spreads[column] + _COLLINEAR * sizes[column]
            others = ", ".join(itertools.compress(self.labels[1:], is_involved))
            how = f"is collinear with {others:.200}" if others else "is constant, so it is collinear with the intercept"
            raise InputError(
                f"In {self.formula!r:.100}, {self.labels[1 + column]} {how}, and their effects cannot be told apart. "
                "Leave that term out, or add rows in which it varies by itself."
            )
        self._inverse = np.linalg.inv(self._triangle)

    def _standardised(self, matrix: Array) -> Array:
        return (matrix - self._mean) @ self._inverse

    def design_at(self, conditions: Conditions) -> Array:
        """The standardised columns: one row for each of several conditions, and a plain vector for one."""
        is_single = conditions.weights is None
        matrix = self.coding.matrix(conditions.columns, lambda index: "" if is_single else f" in row {index + 1}")
        return self._standardised(matrix[0] if is_single else matrix)

    def coefficients(self, coordinates: Array) -> Array:
        """In the user's units, from the standardised ones. Both lie along the last axis, with the intercept first."""
        slopes = coordinates[..., 1:] @ self._inverse.T
        return np.concatenate([coordinates[..., :1] - slopes @ self._mean[:, None], slopes], axis=-1)

    def coordinates(self, coefficients: Array) -> Array:
        return np.append(coefficients[0] + coefficients[1:] @ self._mean, self._triangle @ coefficients[1:])

    def groups(self) -> Iterator[tuple[str, Array]]:
        """Each set of the rows that count which has a coefficient to itself, in words and as a mask."""
        for term in self.coding.terms:
            columns = [self.seen[one.column] for one in term]
            pairs = zip(term, columns, strict=True)
            if all(one in self.coding.levels or np.isin(x, (x.min(), x.max())).all() for one, x in pairs):
                for cell in itertools.product(*map(np.unique, columns)):
                    words = (
                        f"{one.column} = {as_text(np.asarray(level))}" for one, level in zip(term, cell, strict=True)
                    )
                    yield (
                        " and ".join(words),
                        np.all([x == level for x, level in zip(columns, cell, strict=True)], axis=0),
                    )


def _column(data: Data, role: str, name: str) -> Array:
    columns = data._covariates.get(role, {})
    if not columns:
        raise InputError(
            f"A formula uses {name!r:.60}, but the {role} has no covariates. Pass covariates= to Data or to read, "
            f"or {role}_covariates= for unpaired samples."
        )
    if name not in columns:
        raise InputError(unknown_name(f"covariate of the {role}", name, list(columns)))
    return columns[name]


def _in_row(data: Data, role: str, rows: Array) -> Locate:
    return lambda index: f" in row {row_number(rows[index], data._rows.get(role))}"


def _is_factor(variable: Variable, column: Array) -> bool:
    return variable.functions == (FACTOR,) or (column.dtype.kind == "U" and not variable.functions)


def _levels(column: Array) -> tuple[str, ...]:
    return tuple(as_text(np.unique(column[~is_missing(column)])).tolist())


def check_formulas(formulas: object) -> dict[str, str]:
    """Without any that is only an intercept."""
    if not isinstance(formulas, Mapping | None):
        raise InputError(f'formulas must be a dict such as {{"strength": "temp + grade"}}; got {formulas!r:.60}.')
    return {key: text for key, text in (formulas or {}).items() if parse_formula(text)}


def predictors_of(
    template: StressStrength, shared: tuple[str, ...], data: Data, formulas: Mapping[str, str]
) -> dict[str, Predictor]:
    """By the name of the unknown that each is for."""
    found: dict[str, Predictor] = {}
    for key, formula in formulas.items():
        if (name := unknown_for(key, template, shared)) in found:
            raise InputError(f"{name} has two formulas, since {name.partition('.')[0]!r} stands for it too. Keep one.")
        part = name.partition(".")[0]
        roles = ("strength", "stress") if name in shared else ("strength",) if part == "copula" else (part,)
        if (roles, formula) not in data._memo:  # Candidates share them.
            data._memo[roles, formula] = Predictor(formula, data, roles)
        found[name] = data._memo[roles, formula]
    if (count := sum(len(predictor.labels) for predictor in found.values())) > MAX_COEFFICIENTS:
        raise InputError(
            f"These formulas make {count:,} coefficients; the limit is {MAX_COEFFICIENTS}. Use fewer terms."
        )
    return found


def unknown_for(key: str, template: StressStrength, shared: tuple[str, ...]) -> str:
    """The name of the unknown that a formula's key means."""
    own = {
        part: [name for name in family.unknown if part == "copula" or name not in shared]
        for part, family in template._families().items()
    }
    names = [*shared, *(f"{part}.{name}" for part in PARTS for name in own[part])]
    if key in names:
        return key
    if key not in PARTS:
        raise InputError(unknown_name("key of formulas", key, [*(part for part in PARTS if own[part]), *names]))
    family = getattr(template, key)
    main = own[key][:1] if key == "copula" else shifting_or_scaling(family)
    if len(main) != 1 or main[0] not in own[key]:
        choices = ", ".join(
            repr(name) for name in names if name.startswith(f"{key}.") or (name in shared and key != "copula")
        )
        meant = "its first unknown" if key == "copula" else "the one unknown of its own that shifts or scales it"
        raise InputError(
            f"A formula for {key!r} acts on {meant}, and {family!r:.200} has no such unknown. "
            + (f"Name one of {choices}." if choices else "Leave a parameter out, to be estimated.")
        )
    return f"{key}.{main[0]}"


def shifting_or_scaling(family: Marginal) -> list[str]:
    """The unknown locations, or else the scales and rates. An end of the support counts as a location last."""
    roles, ends = {name: role_of(family, name) for name in family.unknown}, family._widest_support()[2:]
    locations = [name for name, role in roles.items() if role == "location"]
    scales = [name for name, role in roles.items() if role in ("scale", "rate")]
    return [name for name in locations if name not in ends] or scales or locations
