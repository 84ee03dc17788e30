"""Validated samples of strength and stress."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError, check_choice, input_error, lists_keywords
from ..messages import Message, keyword, option
from ..numerics.arrays import Array, FloatArray
from .between import Between, trial_arguments
from .covariates import Covariates, CovariatesLike, as_covariates, as_text, warn_of_stray_text
from .designs import DesignLike, Progressive
from .inputs import as_names, default_names, row_number, warn_if_reordered
from .lots import as_labels, as_lots, count_lots
from .observations import EVERYTHING, ROLES, Observations, are_perfectly_dependent, exact_pairs, kendall_tau
from .scheme import Scheme, as_scheme, evident_scheme
from .sides import (
    PASS_UNPAIRED,
    Arguments,
    by_row,
    decide_pairing,
    describe_sides,
    describe_value,
    frame_columns,
    lacks_withdrawn,
    outside_window,
    plain_view,
    share_out,
    with_withdrawn,
)

if TYPE_CHECKING:
    from pandas import DataFrame
    from scipy.stats import CensoredData

    from ..io.tables.detection import DetectedLayout

Values: TypeAlias = "ArrayLike | Between | CensoredData | None"
Lots: TypeAlias = "ArrayLike | Sequence[ArrayLike] | CovariatesLike | None"
Truncation: TypeAlias = "tuple[ArrayLike | None, ArrayLike | None] | None"


class Origin(NamedTuple):
    #: Each file's name, without its folder, and its SHA-256.
    files: tuple[tuple[str, str], ...] = ()
    #: The arguments of ``read`` that were given, as Python text.
    options: str = ""


class Data:
    """Observed strengths and stresses.

    Parameters
    ----------
    strength, stress : array_like, Between or scipy.stats.CensoredData
        One value a unit; for n systems of k strengths, shape (n, k). NaN marks a missing value.
        Leave one out if the model's marginal for it is known.
    paired : bool, optional
        Whether row i of both comes from the same unit. By default samples of equal length are paired.
    strength_censored, stress_censored : array_like of bool, optional
        True marks a right-censored value: the real one is larger.
    counts, strength_counts, stress_counts : array_like of int, optional
        How many units each row stands for: ``counts`` for pairs, the others for unpaired samples.
    strength_truncation, stress_truncation : (low, high), optional
        A unit outside is never seen. Each limit is a number, one a row, or None for an open end.
    design : dict, CensoredAtStress or SmallerOnly, optional
        How the test was run, as in ``{"strength": TypeII(8)}``. By default a design that is evident
        from the data is used, with a note; ``{}`` says that there is none.
    strength_name, stress_name : str, optional
        Names for messages and plots; for systems, one a column. Pandas columns bring their own.
    covariates, strength_covariates, stress_covariates : dict or DataFrame, optional
        Columns of numbers or of text, for the ``formulas`` of a fit: ``covariates`` for pairs or one sample, the
        others for unpaired samples.
    lots, strength_lots, stress_lots : array_like, dict or DataFrame, optional
        Likewise, the label of each row's lot, batch or heat. A fit's intervals are then for a part from a new lot.
        With several columns, such as ``frame[["batch", "panel"]]``, a lot is a combination of their labels.

    Attributes
    ----------
    strength, stress : ndarray
        The exact and the right-censored values, and NaN for any other. ``intervals`` has them all.
    strength_censored, stress_censored : ndarray of bool
        Which of those are right-censored.
    paired : bool
    names : dict
        The column names of "strength" and of "stress".
    notes : tuple of str
        What was decided or left out: by a reader, or of the design.

    Raises
    ------
    InputError
        With the row, for a value, a flag, a count or a limit that cannot be right, or a missing lot. Also if there
        is only one lot.

    Warns
    -----
    DataWarning
        If pandas columns that are paired by position have their indexes in different orders.

    Examples
    --------
    >>> import copulass as cs
    >>> cs.Data(strength=[5.1, 6.0, 4.8], stress=[3.2, None, 5.0])
    <Data: 2 pairs, 1 with the strength only>
    """

    strength: FloatArray
    stress: FloatArray
    strength_censored: NDArray[np.bool]
    stress_censored: NDArray[np.bool]
    paired: bool
    #: The column names of each role.
    names: dict[str, tuple[str, ...]]
    #: What was decided or left out: by a reader, or of the design.
    notes: tuple[str, ...] = ()
    # Each role's observations, as a batch of one.
    _sides: dict[str, Observations]
    _scheme: Scheme
    # The file's row for each row of a role, where the data came from a file.
    _rows: dict[str, Array]
    _origin: Origin = Origin()
    # How each file was laid out. A saved fit keeps that only as a note.
    _layouts: tuple[DetectedLayout, ...] = ()
    # Those of the notes that a reader warned of. They speak against any result.
    _doubts: tuple[str, ...] = ()
    # Of each role that has any. Pairs have the same in both.
    _covariates: Mapping[str, Covariates] = MappingProxyType({})
    # Likewise, each row's label.
    _lots: Mapping[str, Array] = MappingProxyType({})
    # The text of each numerical covariate in which a file spells one number in two ways, as 1.1 and 1.10.
    _spellings: Mapping[str, Covariates] = MappingProxyType({})

    @lists_keywords
    def __init__(
        self,
        *,
        strength: Values = None,
        stress: Values = None,
        paired: bool | None = None,
        strength_censored: ArrayLike | None = None,
        stress_censored: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        strength_counts: ArrayLike | None = None,
        stress_counts: ArrayLike | None = None,
        strength_truncation: Truncation = None,
        stress_truncation: Truncation = None,
        design: DesignLike = None,
        strength_name: str | Sequence[str] | None = None,
        stress_name: str | None = None,
        covariates: CovariatesLike | None = None,
        strength_covariates: CovariatesLike | None = None,
        stress_covariates: CovariatesLike | None = None,
        lots: Lots = None,
        strength_lots: Lots = None,
        stress_lots: Lots = None,
    ) -> None:
        if strength is None and stress is None:
            raise input_error(
                "no_values",
                "Data needs a sample: give ",
                option("strength", text="strength="),
                ", ",
                option("stress", text="stress="),
                " or both.",
            )
        given = [
            Arguments("strength", strength, strength_censored, strength_truncation, {}),
            Arguments("stress", stress, stress_censored, stress_truncation, {}),
        ]
        share_out(given, paired, "counts", counts, strength_counts, stress_counts)
        share_out(given, paired, "covariates", covariates, strength_covariates, stress_covariates)
        share_out(given, paired, "lots", lots, strength_lots, stress_lots)
        fields = self.__dict__
        fields.update(names={}, _sides={}, _rows=fields.get("_rows", {}))
        for one, name in zip(given, (strength_name, stress_name), strict=True):
            side = self._sides[one.role] = one.observations(self._rows.get(one.role))
            self.names[one.role] = as_names(one.role, one.values, name, side.values.shape[1])
            self._check_values(one.role)
        scheme = as_scheme(design, [one.role for one in given if one.values is not None])
        fields["paired"] = decide_pairing(paired, given, self._sides, scheme)
        if self.paired:
            warn_if_reordered(given[0].arrays() | given[1].arrays(), ", or " + PASS_UNPAIRED)
        for one in () if self.paired else given:
            warn_if_reordered(one.arrays())
        fields["_covariates"] = {
            one.role: found
            for one in given
            if (found := one.covariates(self._sides[one.role], self._rows.get(one.role)))
        }
        fields["_lots"] = {
            one.role: as_lots(*one.by_row["lots"], one.role, self._counted(one.role), self._rows.get(one.role))
            for one in given
            if "lots" in one.by_row
        }
        self._adopt(scheme, infer=design is None)
        for role in ROLES:
            fields[role], fields[f"{role}_censored"] = plain_view(self._sides[role])

    @classmethod
    @lists_keywords
    def from_trials(
        cls,
        *,
        load: ArrayLike,
        tested: ArrayLike,
        failed: ArrayLike,
        stress: Values = None,
        strength_name: str | None = None,
        stress_name: str | None = None,
        covariates: CovariatesLike | None = None,
        lots: Lots = None,
    ) -> Data:
        """Pass/fail tests of strength: at each load, how many units were tested and how many of them failed.

        Parameters
        ----------
        load, tested, failed : array_like
            One a row; a single number serves for all.
        stress : array_like or Between, optional
            A separate sample of the stress in service.
        strength_name, stress_name : str, optional
        covariates, lots : optional
            Of each row of tests, as for ``Data``.

        Returns
        -------
        Data
            A unit that failed has a strength of at most its load, and one that passed a greater one.

        Raises
        ------
        InputError
            If a load is missing, or more failed than were tested.

        Examples
        --------
        >>> import copulass as cs
        >>> cs.Data.from_trials(load=[2500, 3000], tested=20, failed=[3, 11])
        <Data: 40 strengths and no stresses, 26 strengths censored, 14 strengths left-censored>
        """
        arguments, rows = trial_arguments(load, tested, failed)
        warn_if_reordered({"load": load, "tested": tested, "failed": failed, "covariates": covariates, "lots": lots})
        names = {"strength_name": strength_name, "stress_name": stress_name}
        size = max(map(np.size, (load, tested, failed)))
        if covariates is not None:
            columns = as_covariates("strength_covariates", covariates, size)
            warn_of_stray_text(covariates, columns)
            arguments["strength_covariates"] = {name: column[rows - 1] for name, column in columns.items()}
        if lots is not None:
            arguments["strength_lots"] = as_labels("strength_lots", lots, size)[rows - 1]
        return cls._with_rows({"strength": rows}, **arguments, **names, stress=stress, paired=False)

    @classmethod
    def _with_rows(cls, rows: dict[str, Array], **arguments: Any) -> Data:
        """Return new data whose messages number the rows as their source does."""
        data = cls.__new__(cls)
        data.__dict__["_rows"] = rows
        cls.__init__(data, **arguments)
        return data

    def _with_sides(self, sides: dict[str, Observations], keep_lots: bool = False) -> Data:
        """Return data with other values in the same rows, under no design and with no covariates."""
        data = object.__new__(Data)
        data.__dict__.update(paired=self.paired, names=self.names, _rows=self._rows, _sides=sides, _scheme=Scheme())
        data.__dict__["_lots"] = self._lots if keep_lots else {}
        for role, side in sides.items():
            data.__dict__[role], data.__dict__[f"{role}_censored"] = plain_view(side)
        return data

    def _with_spelled_levels(self, names: frozenset[str]) -> Data:
        """Return these data with the named covariates as the file spells them, so that each spelling is a level."""
        if (key := ("spelled levels", names)) not in self._memo:  # Candidates share the result, and so its own memo.
            data = self._memo[key] = object.__new__(Data)
            data.__dict__.update(self.__dict__, _memo={}, _spellings={}, _covariates=dict(self._covariates))
            for role, spellings in self._spellings.items():
                chosen = {name: column for name, column in spellings.items() if name in names}
                data.__dict__["_covariates"][role] = {**self._covariates[role], **chosen}
        return self._memo[key]

    def _check_values(self, role: str) -> None:
        side = self._sides[role]
        low, high = side.ends
        remedy = "Correct it, or enter the largest value reached and mark it as censored"
        self._refuse(role, np.isinf(low) & (low == high), f"no family can give an infinite value. {remedy}")
        if side.window:
            reason = f"that is outside its window, where no unit is seen. Correct it or the {role}'s truncation"
            self._refuse(role, outside_window(side), reason)

    def _adopt(self, scheme: Scheme, infer: bool) -> None:
        """Record the design, once it is known that it can have given these data."""
        self.__dict__["_scheme"] = scheme
        if infer and any(side.low is not None for side in self._sides.values()):
            strength, stress = map(self._counted, ROLES)
            scheme = self.__dict__["_scheme"] = evident_scheme(strength, stress, self.paired)
            if any(scheme):
                note = Message(
                    "The data show the design ",
                    scheme.describe(),
                    ", so it is used. If that is wrong, give the design.",
                    code="evident_design",
                    severity="note",
                    field="design",
                )
                self.__dict__["notes"] = (note,)
            return
        if not any(scheme):
            return
        for role, design in scheme.by_role.items():
            if isinstance(design, Progressive) and lacks_withdrawn(self._sides[role], design):
                if role in self._covariates or role in self._lots:
                    what = "lots" if role in self._lots else "covariates"
                    raise InputError(f"The withdrawn units need {what} of their own. Give them as censored rows.")
                self._sides[role], sources = with_withdrawn(self._sides[role], design)
                self._rows[role] = self._rows[role][sources] if role in self._rows else sources + 1
        sizes = {role: side.total(~side.is_missing) for role, side in self._sides.items()}
        scheme.check_sizes(sizes, self.paired, self._sides["strength"].values.shape[1])
        misfits = {role: design._misfits(self._counted(role)) for role, design in scheme.by_role.items()}
        if scheme.pair:
            misfits["strength"] = scheme.pair._misfits(*map(self._counted, ROLES))
        for role, bad in misfits.items():
            self._refuse(role, bad, f"a test by {scheme.describe()} cannot give that. Correct it or the design")

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("Data is immutable. Make a new one.")

    def __len__(self) -> int:
        """Return the number of rows, or for unpaired samples their two lengths added."""
        return len(self.stress) if self.paired else len(self.strength) + len(self.stress)

    def __repr__(self) -> str:
        return f"<Data: {self._describe()}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Data) or (self.paired, self._scheme) != (other.paired, other._scheme):
            return False
        mine, theirs = (
            [array for side in data._sides.values() for array in (*side.ends, side.weights, *_window(side).ends)]
            for data in (self, other)
        )
        own, others = (
            {
                (role, name): as_text(column).tolist()
                for role, table in data._covariates.items()
                for name, column in table.items()
            }
            | {(role, None): lots.tolist() for role, lots in data._lots.items()}
            for data in (self, other)
        )
        return all(map(np.array_equal, mine, theirs)) and own == others

    @property
    def design(self) -> DesignLike:
        """The design that was given or was evident, in the form that ``design=`` takes; None if there is none."""
        return self._scheme.public or None

    def intervals(self, role: str) -> Between:
        """Every observation of a role as an interval, with an infinity for an open end.

        Parameters
        ----------
        role : {"strength", "stress"}

        Returns
        -------
        Between

        Raises
        ------
        InputError
            If the role is neither.

        Examples
        --------
        >>> import copulass as cs
        >>> ends = cs.Data(strength=[410, 500], strength_censored=[False, True]).intervals("strength")
        >>> ends.low.tolist(), ends.high.tolist()
        ([410.0, 500.0], [410.0, inf])
        """
        return Between(*map(by_row, self._side(role).ends))

    def counts(self, role: str = "strength") -> NDArray[np.int64]:
        """How many units each row of a role stands for.

        Parameters
        ----------
        role : {"strength", "stress"}

        Returns
        -------
        ndarray of int

        Raises
        ------
        InputError
            If the role is neither.

        Examples
        --------
        >>> import copulass as cs
        >>> cs.Data(strength=[410, 450], strength_counts=[3, 1]).counts().tolist()
        [3, 1]
        """
        return self._side(role).weights[0, 0].astype(np.int64)

    def truncation(self, role: str) -> Between:
        """The window of each observation of a role: a unit outside it would not have been seen.

        Parameters
        ----------
        role : {"strength", "stress"}

        Returns
        -------
        Between
            With an infinity for an open end.

        Raises
        ------
        InputError
            If the role is neither.

        Examples
        --------
        >>> import copulass as cs
        >>> cs.Data(strength=[410, 450], strength_truncation=(400, None)).truncation("strength").low.tolist()
        [400.0, 400.0]
        """
        side = self._side(role)
        return Between(*(by_row(np.broadcast_to(end, side.values.shape)) for end in _window(side).ends))

    def kendall_tau(self) -> float:
        """Kendall's tau-b, which allows for ties, of the pairs that have both values uncensored.

        Returns
        -------
        float
            NaN if there are fewer than two such pairs, or one side does not vary.

        Raises
        ------
        InputError
            If the samples are unpaired.

        Examples
        --------
        >>> import copulass as cs
        >>> round(cs.datasets.census().kendall_tau(), 4)
        0.5674
        """
        return kendall_tau(*self._pairs())

    def to_frame(self) -> DataFrame:
        """The values as a pandas DataFrame, with columns for any flags, ends, limits, counts, covariates and lots.

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> import copulass as cs
        >>> cs.Data(strength=[5.1, 6.0], stress=[3.2, 5.0]).to_frame()
           strength  stress
        0       5.1     3.2
        1       6.0     5.0
        """
        import pandas as pd

        columns = []
        for role, side in self._sides.items():
            columns += frame_columns(side, self.names[role])
            if side.counts is not None and (role == "stress" or not self.paired):
                columns.append(("count" if self.paired else f"{role}_count", self.counts(role)))
        for role, table in list(self._covariates.items())[: 1 if self.paired else 2]:
            columns += [
                (name if self.paired or len(self._roles) == 1 else f"{role}_{name}", x) for name, x in table.items()
            ]
        for role, lots in list(self._lots.items())[: 1 if self.paired else 2]:
            columns.append(("lot" if self.paired or len(self._roles) == 1 else f"{role}_lot", lots))
        kinds = {"b": "boolean", "i": "Int64", "f": "float64", "O": "object"}
        return pd.concat([pd.Series(x, name=name, dtype=kinds[x.dtype.kind]) for name, x in columns], axis=1)

    def _side(self, role: str) -> Observations:
        return self._sides[check_choice("role", role, ROLES)]

    def _counted(self, role: str) -> Observations:
        """Return a role's observations, in which a row with a count of 0 is missing."""
        side = self._sides[role]
        if side.counts is None or side.counts.all():
            return side
        low, high = (np.where(side.counts > 0, end, far) for end, far in zip(side.ends, EVERYTHING.ends, strict=True))
        return side._replace(low=low, high=high)

    @property
    def _roles(self) -> list[str]:
        """The roles that have a sample."""
        return [role for role, side in self._sides.items() if side.values.size]

    @property
    def _units(self) -> int:
        """The independent units: pairs or systems, or the rows of both unpaired samples."""
        strength, stress = self._sides.values()
        if not self.paired:
            return strength.units + stress.units
        if strength.low is None or stress.low is None:
            return max(strength.units, stress.units)
        return stress.total(~(strength.is_missing.all(axis=1, keepdims=True) & stress.is_missing))

    def _is_censored(self) -> bool:
        return any(side.low is not None and self._counted(role).is_censored.any() for role, side in self._sides.items())

    def _is_truncated(self) -> bool:
        return any(side.window for side in self._sides.values())

    def _pairs(self, rows: slice = slice(None)) -> tuple[Array, Array, Array]:
        """Return each strength with its stress and its count, where both are exact."""
        if not self.paired:
            raise InputError("These samples are unpaired, so they say nothing of dependence.")
        return exact_pairs(self._sides["strength"], self._sides["stress"], rows)

    @functools.cached_property
    def _memo(self) -> dict[Any, Any]:
        """Costly results that fits of these data share."""
        return {}

    @property
    def _covariate_names(self) -> list[str]:
        return list(dict.fromkeys(name for table in self._covariates.values() for name in table))

    @functools.cached_property
    def _is_perfectly_dependent(self) -> bool:
        return self.paired and are_perfectly_dependent(self._sides["strength"], self._sides["stress"])

    def _label(self, role: str) -> str:
        """Return the role with its column names, as messages give it."""
        names = self.names[role]
        shown = ", ".join(names) if len(names) <= 3 else f"{names[0]} to {names[-1]}"
        return role if names == default_names(role, len(names)) else f"{role} ({shown})"

    def _refuse(self, role: str, bad: Array, reason: str) -> None:
        """Raise an error that locates the first ``bad`` observation, if there is one."""
        if not bad.any():
            return
        row, column = np.argwhere(bad[0].T)[0]
        others = f" (and {bad.sum() - 1:,} more)" if bad.sum() > 1 else ""
        raise input_error(
            "bad_value",
            f"The {role} column {self.names[role][column]!r} has {describe_value(self._sides[role], column, row)} "
            f"in row {row_number(row, self._rows.get(role))}{others}: {reason}.",
            field=role,
            column=self.names[role][column],
        )

    def _describe(self) -> str:
        text = describe_sides(self._sides["strength"], self._sides["stress"], self.paired)
        for role, lots in list(self._lots.items())[: 1 if self.paired else 2]:
            is_counted = np.any([self._counted(one).has_value[0, 0] for one in (ROLES if self.paired else [role])], 0)
            whose = "" if self.paired or len(self._roles) == 1 else f" of the {role}"
            text += f", {count_lots(lots[is_counted]):,} lots{whose}"
        return f"{text}; design {self._scheme.describe()}" if any(self._scheme) else text


def check_data(data: Any) -> Data:
    if not isinstance(data, Data):
        raise InputError(
            f"Expected a Data, not {type(data).__name__}. Make one with "
            "copulass.Data(strength=..., stress=...) or copulass.read(...)."
        )
    return data


def check_plain_data(data: Any, estimator: str) -> Data:
    """Return the data if they suit an estimator that takes every row as a draw from one population."""
    if names := check_data(data)._covariate_names:
        raise input_error(
            "covariates_not_allowed",
            f"{estimator} cannot allow for covariates, and these data have {', '.join(names):.200}. Use fit with ",
            keyword("formulas"),
            ", or leave the covariates out of the data to pool the rows.",
            field="covariates",
        )
    if data._lots:
        raise input_error(
            "lots_not_allowed",
            f"{estimator} cannot allow for lots. Use ",
            option("method", "mle", text="fit (--method mle)"),
            ", or leave the lots out of the data to take the units as independent.",
            field="lots",
        )
    return data


def _window(side: Observations) -> Observations:
    return side.window or EVERYTHING
