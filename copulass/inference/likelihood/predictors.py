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
from ...data.covariates import (
    Covariates,
    as_text,
    distinct_rows,
    holds_text,
    is_missing,
    levels_and_codes,
    reads_as_number,
)
from ...data.headings import find_heading
from ...data.inputs import row_number
from ...errors import InputError, concerning, unknown_name
from ...families.marginal import Marginal
from ...families.roles import role_of
from ...models.conditions import Conditions
from ...models.stress_strength import PARTS, StressStrength
from ...numerics.arrays import Array, quiet
from .formulas import FACTOR, FUNCTIONS, MAX_COEFFICIENTS, Term, Variable, columns_of, parse_formula
from .temperatures import doubt_about_unit

INTERCEPT = "intercept"
# A column is a combination of the others if no more than this share of its size is left without them.
_COLLINEAR = 1e-12
# Conditions may depart by this share, which is rounding, from a relation among columns that holds in the data.
_ESTIMABLE = 1e-7
#: Says where the value at an index is, for a message.
Locate = Callable[[int], str]


class _Coding(NamedTuple):
    """How a formula makes columns of numbers. A factor's first level is its reference."""

    terms: tuple[Term, ...]
    levels: Mapping[Variable, tuple[str, ...]]
    #: Each variable as the formula spells it. Its ``column`` is the data's heading, which may differ in case or unit.
    written: Mapping[Variable, str]

    def choices(self, term: Term) -> list[tuple[str | None, ...]]:
        """Return, for each column of a term, the level of each of its variables. A number has None."""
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
        """The name of each column of ``matrix``."""
        return [
            ":".join(
                self.written[one] if level is None else f"{self.written[one]}={level}"
                for one, level in zip(term, levels, strict=True)
            )
            for term in self.terms
            for levels in self.choices(term)
        ]

    @quiet
    def matrix(self, columns: Covariates, locate: Locate) -> Array:
        """Return the formula's columns, of shape (rows, coefficients), without the intercept."""
        values = {one: self._values(one, columns[one.column], locate) for one in self.written}

        def column(variable: Variable, level: str | None) -> Array:
            return values[variable] if level is None else values[variable] == self.levels[variable].index(level)

        products = (
            functools.reduce(np.multiply, map(column, term, levels))
            for term in self.terms
            for levels in self.choices(term)
        )
        return np.array(list(products), dtype=float).T

    def _values(self, variable: Variable, column: Array, locate: Locate) -> Array:
        """Return a variable's number in each row, or for a factor the index of the row's level."""

        def refuse(is_bad: Array, reason: str) -> None:
            if is_bad.any():
                index = int(is_bad.argmax())
                raise InputError(
                    f"The covariate {variable.column!r} is {column.item(index)!r:.60}{locate(index)}{reason}"
                )

        refuse(is_missing(column), ": it is missing or not finite. Give it a value, or leave that row out.")
        if levels := self.levels.get(variable):
            found, codes = levels_and_codes(column)
            indices = np.array([levels.index(text) if text in levels else -1 for text in as_text(found)])[codes]
            refuse(indices < 0, f", a level that the data do not have. They have {', '.join(map(repr, levels)):.300}.")
            return indices
        if holds_text(column):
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
    """One unknown's formula, coded on the data that it is fitted to.

    Where the data lack a combination of levels, an interaction has more coefficients than can be estimated. The
    surplus ones are left out, as R's ``lm`` leaves them, and conditions that would need them are refused.
    """

    def __init__(self, formula: str, data: Data, roles: tuple[str, ...]) -> None:
        self.formula = formula
        terms, written = _with_headings(parse_formula(formula), data, roles[0])
        self.columns = columns_of(terms)
        # A row with no value of the role plays no part, whatever its covariates.
        rows = {role: np.flatnonzero(data._counted(role).has_value) for role in roles}
        tables = {
            role: {one.column: _column(data, role, spelled.column)[own] for one, spelled in written.items()}
            for role, own in rows.items()
        }
        #: Each column's values in the rows that count.
        self.seen = {name: np.concatenate([table[name] for table in tables.values()]) for name in self.columns}
        levels = {one: _levels(self.seen[one.column]) for one in written if _is_factor(one, self.seen[one.column])}
        self.coding = _Coding(terms, levels, {one: str(spelled) for one, spelled in written.items()})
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
        self._rows = rows
        #: What suggests that the formula does not suit the data.
        self.warnings = [doubt for one in written if (doubt := doubt_about_unit(one, self.seen[one.column]))]

    @property
    def size(self) -> int:
        """The number of coefficients besides the intercept."""
        return len(self.labels) - 1

    def _standardise(self, matrix: Array) -> None:
        """Choose the columns that can be estimated, and find the map that centres them and makes them orthonormal."""
        for factor, levels in self.coding.levels.items():
            if len(levels) < 2:
                raise InputError(
                    f"The covariate {factor.column!r} has one level only, so it shows no effect. Leave it out."
                )
        self._check_rows(len(matrix), len(self.coding.terms) + 1 if self._gapped_terms else len(self.labels))
        means = matrix.mean(axis=0)
        sizes = np.sqrt(np.vecdot(matrix.T, matrix.T) / len(matrix))
        whole = np.asarray(np.linalg.qr(matrix - means, mode="r")) / math.sqrt(len(matrix))
        whole = np.pad(whole, ((0, self.size - len(whole)), (0, 0)))  # There may be fewer rows than columns.
        owners = [term for term in self.coding.terms for _ in self.coding.choices(term)]
        kept, triangle = list(range(self.size)), whole
        while (column := _first_collinear(triangle, sizes[kept])) is not None:
            if owners[kept[column]] not in self._gapped_terms:
                self._check_rows(len(matrix), len(kept) + 1)
                raise self._collinearity(triangle, sizes[kept], [self.labels[1 + index] for index in kept], column)
            del kept[column]
            triangle = np.asarray(np.linalg.qr(whole[:, kept], mode="r"))
        self._check_rows(len(matrix), len(kept) + 1)

        self._kept, self._surplus = kept, [index for index in range(self.size) if index not in kept]
        #: The coefficients that were left out because the data lack a combination of levels.
        self.left_out = [self.labels[1 + index] for index in self._surplus]
        self.labels = [INTERCEPT, *(self.labels[1 + index] for index in kept)]
        self._mean, self._triangle, self._inverse = means[kept], triangle, np.linalg.inv(triangle)
        # In the data, each surplus column is exactly its mean plus these multiples of the standardised columns.
        self._surplus_mean, self._surplus_size = means[self._surplus], sizes[self._surplus]
        self._surplus_slopes = (whole[:, kept] @ self._inverse).T @ whole[:, self._surplus]

    def _check_rows(self, rows: int, coefficients: int) -> None:
        if rows <= coefficients:
            raise InputError(
                f"{self.formula!r:.100} makes {len(self.labels)} coefficients, too many for {rows} rows. "
                "Use fewer terms, or add data."
            )

    def _collinearity(self, triangle: Array, sizes: Array, labels: list[str], column: int) -> InputError:
        """Return the error that names the earlier columns of which this one is a combination."""
        shares = np.linalg.solve(triangle[:column, :column], triangle[:column, column])
        spreads = np.linalg.norm(triangle, axis=0)
        is_involved = np.abs(shares) * spreads[:column] > 1e-6 * spreads[column] + _COLLINEAR * sizes[column]
        others = ", ".join(itertools.compress(labels, is_involved))
        how = f"is collinear with {others:.200}" if others else "is constant, so it is collinear with the intercept"
        return InputError(
            f"In {self.formula!r:.100}, {labels[column]} {how}, and their effects cannot be told apart. "
            "Leave that term out, or add rows in which it varies by itself."
        )

    def _categories(self, term: Term) -> dict[str, Array]:
        """Return the data's columns for those of a term's variables that are factors, or have only two values."""
        columns = {one: self.seen[one.column] for one in term}
        return {
            one.column: values
            for one, values in columns.items()
            if one in self.coding.levels or (values.size and np.isin(values, (values.min(), values.max())).all())
        }

    @functools.cached_property
    def _gapped_terms(self) -> list[Term]:
        """The interactions for which some combination of levels has no row."""
        found = []
        for term in self.coding.terms:
            if len(columns := self._categories(term)) > 1:
                cells = math.prod(levels_and_codes(column)[0].size for column in columns.values())
                if distinct_rows(columns)[0].size < cells:
                    found.append(term)
        return found

    def _standardised(self, matrix: Array) -> Array:
        return (matrix[..., self._kept] - self._mean) @ self._inverse

    def design_at(self, conditions: Conditions) -> Array:
        """Return the standardised columns: one row for each of several conditions, and a plain vector for one."""
        is_single = conditions.weights is None
        matrix = self.coding.matrix(conditions.columns, lambda index: "" if is_single else f" in row {index + 1}")
        design = self._standardised(matrix)
        if self._surplus:
            self._check_estimable(conditions, matrix[:, self._surplus], design)
        return design[0] if is_single else design

    def _check_estimable(self, conditions: Conditions, surplus: Array, design: Array) -> None:
        """Refuse conditions under which the surplus columns do not follow from the others as they do in the data."""
        gaps = np.abs(surplus - self._surplus_mean - design @ self._surplus_slopes)
        is_unknown = np.any(gaps > _ESTIMABLE * (self._surplus_size + np.abs(surplus)), axis=1)
        if is_unknown.any():
            row = int(is_unknown.argmax())
            names = columns_of(tuple(self._gapped_terms))
            cell = Conditions({name: conditions.columns[name][row : row + 1] for name in names})
            raise InputError(
                f"The data have no rows with {cell!s:.200}, or too few to estimate its interaction in "
                f"{self.formula!r:.100}. Test that combination, or leave the interaction out of the formula."
            )

    def coefficients(self, coordinates: Array) -> Array:
        """Return the coefficients in the user's units, given the standardised ones.

        Both lie along the last axis, with the intercept first.
        """
        slopes = coordinates[..., 1:] @ self._inverse.T
        return np.concatenate([coordinates[..., :1] - slopes @ self._mean[:, None], slopes], axis=-1)

    def coordinates(self, coefficients: Array) -> Array:
        return np.append(coefficients[0] + coefficients[1:] @ self._mean, self._triangle @ coefficients[1:])

    def groups(self) -> Iterator[tuple[str, Array]]:
        """Yield each set of the rows that count which has a coefficient to itself, in words and as a mask."""
        for term in self.coding.terms:
            if (columns := self._categories(term)).keys() != {one.column for one in term}:
                continue
            first, cell_of_row = distinct_rows(columns)
            for cell in np.flatnonzero(self._move_alone(cell_of_row)):
                words = (f"{name} = {as_text(column[first[cell], None])[0]}" for name, column in columns.items())
                yield " and ".join(words), cell_of_row == cell

    def _move_alone(self, cell_of_row: Array) -> Array:
        """Return, for each cell of rows, whether the coefficients can move it and leave every other row as it is.

        They can if the cell's indicator loses no length when it is projected on the intercept and the columns.
        """
        sizes = np.bincount(cell_of_row).astype(float)
        projected = sizes**2
        for index in range(self.size):
            column = np.concatenate([self.designs[role][rows, index] for role, rows in self._rows.items()])
            projected += np.bincount(cell_of_row, column) ** 2
        return projected / cell_of_row.size > sizes - 1e-3


def _first_collinear(triangle: Array, sizes: Array) -> int | None:
    """Return the first column that is a combination of earlier ones, given the R of their QR decomposition."""
    is_collinear = ~(np.abs(triangle.diagonal()) > _COLLINEAR * sizes)
    return int(is_collinear.argmax()) if is_collinear.any() else None


def _with_headings(terms: tuple[Term, ...], data: Data, role: str) -> tuple[tuple[Term, ...], dict[Variable, Variable]]:
    """Return the terms with the data's own headings for their columns, and how the formula spells each variable."""
    renamed = {one: one._replace(column=_heading(data, role, one.column)) for term in terms for one in term}
    written: dict[Variable, Variable] = {}
    for spelled, variable in renamed.items():
        if (other := written.setdefault(variable, spelled)) != spelled:
            raise InputError(f"{other} and {spelled} are both the column {variable.column!r}. Write it in one way.")
    return tuple(tuple(renamed[one] for one in term) for term in terms), written


def _heading(data: Data, role: str, name: str) -> str:
    """Return the heading of the role's covariate that a name in a formula means."""
    columns = data._covariates.get(role, {})
    if not columns:
        raise InputError(
            f"A formula uses {name!r:.60}, but the {role} has no covariates. Pass covariates= to Data or to read, "
            f"or {role}_covariates= for unpaired samples."
        )
    if (heading := find_heading(name, columns)) is None:
        raise InputError(unknown_name(f"covariate of the {role}", name, list(columns)))
    return heading


def _column(data: Data, role: str, name: str) -> Array:
    heading = _heading(data, role, name)
    return data._covariates[role][heading]


def with_spelled_factors(data: Data, formulas: Mapping[str, str]) -> Data:
    """Return the data with text for each factor whose levels, such as 1.1 and 1.10, differ only in their spelling."""
    variables = {one for text in formulas.values() for term in parse_formula(text) for one in term}
    as_factor, as_number = set[str](), set[str]()
    for role, spellings in data._spellings.items():
        for variable in variables:
            heading = find_heading(variable.column, data._covariates[role])
            if heading is not None and heading in spellings:
                (as_factor if variable.functions == (FACTOR,) else as_number).add(heading)
    if both := as_factor & as_number:
        raise InputError(
            f"The formulas take {min(both)!r} both as a factor and as a number, but it has levels that are the same "
            "number in two spellings. Use it in one way, or copy it to a second column."
        )
    return data._with_spelled_levels(frozenset(as_factor)) if as_factor else data


def _in_row(data: Data, role: str, rows: Array) -> Locate:
    return lambda index: f" in row {row_number(rows[index], data._rows.get(role))}"


def _is_factor(variable: Variable, column: Array) -> bool:
    return variable.functions == (FACTOR,) or (holds_text(column) and not variable.functions)


def _levels(column: Array) -> tuple[str, ...]:
    return tuple(as_text(levels_and_codes(column[~is_missing(column)])[0]).tolist())


def check_formulas(formulas: object) -> dict[str, str]:
    """Return the formulas as a dict, without any that is only an intercept."""
    if not isinstance(formulas, Mapping | None):
        raise InputError(f'formulas must be a dict such as {{"strength": "temp + grade"}}; got {formulas!r:.60}.')
    return {key: text for key, text in (formulas or {}).items() if parse_formula(text)}


@concerning("formulas")
def predictors_of(
    template: StressStrength, shared: tuple[str, ...], data: Data, formulas: Mapping[str, str]
) -> dict[str, Predictor]:
    """Return each formula coded on the data, by the name of the unknown that it is for."""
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
