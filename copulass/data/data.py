"""Validated samples of strength and stress."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import DataWarning, InputError, lists_keywords, warn
from ..numerics.arrays import Array, FloatArray

if TYPE_CHECKING:
    from pandas import DataFrame

ROLES = ("strength", "stress")
MAX_VALUES = 50_000_000


class Data:
    """Observed strengths and stresses.

    Parameters
    ----------
    strength : array_like
        One value a unit, or shape (n, k) for n systems of k strengths. NaN marks a missing value.
    stress : array_like
        One value a unit.
    paired : bool, optional
        Whether row i of both comes from the same unit. By default samples of equal length are paired.
    strength_censored, stress_censored : array_like of bool, optional
        True marks a right-censored value: the real one is larger.
    strength_name, stress_name : str, optional
        Names for messages and plots; for systems, one a column. Pandas columns bring their own.

    Examples
    --------
    >>> Data(strength=[5.1, 6.0, 4.8], stress=[3.2, None, 5.0])
    <Data: 2 pairs, 1 with the strength only>
    """

    strength: FloatArray
    stress: FloatArray
    strength_censored: NDArray[np.bool]
    stress_censored: NDArray[np.bool]
    paired: bool
    #: The column names of each role.
    names: dict[str, tuple[str, ...]]
    #: What a reader decided or left out.
    notes: tuple[str, ...] = ()
    # The file's row for each row of a role, where the data came from a file.
    _rows: dict[str, Array]

    @lists_keywords
    def __init__(
        self,
        *,
        strength: ArrayLike,
        stress: ArrayLike,
        paired: bool | None = None,
        strength_censored: ArrayLike | None = None,
        stress_censored: ArrayLike | None = None,
        strength_name: str | Sequence[str] | None = None,
        stress_name: str | None = None,
    ) -> None:
        fields = self.__dict__
        fields.update(names={}, _rows={})
        for role, given, flags, name in (
            ("strength", strength, strength_censored, strength_name),
            ("stress", stress, stress_censored, stress_name),
        ):
            values = fields[role] = _values(role, given)
            self.names[role] = _names(role, given, name, values)
            fields[f"{role}_censored"] = _flags(role, flags, values)
            self._refuse(
                role,
                np.isinf(values),
                "no family can give an infinite value. Correct it, or "
                "enter the largest value reached and mark it as censored",
            )
        if paired not in (None, True, False):
            raise InputError(f"paired must be True, False or None, not {paired!r}.")
        same_length = len(self.strength) == len(self.stress)
        if paired and not same_length:
            raise InputError(
                f"Paired samples need the same length, but there are {len(self.strength)} strengths and "
                f"{len(self.stress)} stresses. Mark missing values with NaN, or pass paired=False."
            )
        fields["paired"] = same_length if paired is None else bool(paired)
        if self.paired:
            _warn_if_reordered(strength, stress)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("Data is immutable. Make a new one.")

    def __len__(self) -> int:
        """The number of rows, or for unpaired samples their two lengths added."""
        return len(self.stress) if self.paired else len(self.strength) + len(self.stress)

    def __repr__(self) -> str:
        return f"<Data: {self._describe()}>"

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Data)
            and self.paired == other.paired
            and all(
                np.array_equal(getattr(self, name), getattr(other, name), equal_nan=True)
                for role in ROLES
                for name in (role, f"{role}_censored")
            )
        )

    def kendall_tau(self) -> float:
        """Kendall's tau-b, which allows for ties, of the pairs that have both values uncensored."""
        from scipy.stats import kendalltau

        strength, stress = self._pairs()
        if strength.size < 2 or np.ptp(strength) == 0 or np.ptp(stress) == 0:
            return float("nan")
        return (
            float(kendalltau(strength, stress).statistic)
            if strength.size > 2
            else float(np.sign((strength[1] - strength[0]) * (stress[1] - stress[0])))
        )

    def to_frame(self) -> DataFrame:
        """The values as a pandas DataFrame, with a flag column for each column that has censoring."""
        import pandas as pd

        columns = []
        for role in ROLES:
            values, flags = self._table(role)
            for index, name in enumerate(self.names[role]):
                columns.append(pd.Series(values[:, index], name=name))
                if flags[:, index].any():
                    columns.append(pd.Series(flags[:, index], name=f"{name}_censored", dtype="boolean"))
        return pd.concat(columns, axis=1)

    def _table(self, role: str) -> tuple[Array, Array]:
        """A role's values and censoring flags, of shape (rows, columns)."""
        values, flags = getattr(self, role), getattr(self, f"{role}_censored")
        return (values, flags) if values.ndim == 2 else (values[:, None], flags[:, None])

    def _is_censored(self) -> bool:
        return bool(self.strength_censored.any() or self.stress_censored.any())

    def _pairs(self, rows: slice = slice(None)) -> tuple[Array, Array]:
        """Each strength with its stress, where both are there and uncensored."""
        if not self.paired:
            raise InputError("These samples are unpaired, so they say nothing of dependence.")
        (strength, strength_flags), (stress, stress_flags) = map(self._table, ROLES)
        units, columns = np.nonzero(
            ~(np.isnan(strength[rows] + stress[rows]) | strength_flags[rows] | stress_flags[rows])
        )
        return strength[units, columns], stress[units, 0]

    def _label(self, role: str) -> str:
        """The role with its column names, as messages give it."""
        names = self.names[role]
        shown = ", ".join(names) if len(names) <= 3 else f"{names[0]} to {names[-1]}"
        return role if names == _default_names(role, len(names)) else f"{role} ({shown})"

    def _refuse(self, role: str, bad: Array, reason: str) -> None:
        """Raise an error that locates the first ``bad`` value, if there is one."""
        if not bad.any():
            return
        row, column = np.argwhere(bad.reshape(len(bad), -1))[0]
        number = self._rows[role][row] if role in self._rows else row + 1
        others = f" (and {bad.sum() - 1:,} more)" if bad.sum() > 1 else ""
        raise InputError(
            f"The {role} column {self.names[role][column]!r} has {self._table(role)[0][row, column]:.10g} "
            f"in row {number}{others}: {reason}."
        )

    def _describe(self) -> str:
        """The counts of what is there, what is missing and what is censored."""
        strengths, stresses = (~np.isnan(self._table(role)[0]) for role in ROLES)
        width = strengths.shape[1]
        if self.paired:
            has_strength, has_stress = strengths.any(axis=1), stresses[:, 0]
            both = has_strength & has_stress
            parts = [f"{both.sum():,} " + ("pairs" if width == 1 else f"systems of {width} strengths")]
            counts = {
                "with the strength only": (has_strength & ~has_stress).sum(),
                "with the stress only": (~has_strength & has_stress).sum(),
                "with neither (left out)": (~has_strength & ~has_stress).sum(),
                "single strengths missing": (~strengths[has_strength]).sum(),
            }
        else:
            parts = [f"{strengths.sum():,} strengths and {stresses.sum():,} stresses, unpaired"]
            counts = {"missing (left out)": (~strengths).sum() + (~stresses).sum()}
        counts["strengths censored"] = self.strength_censored.sum()
        counts["stresses censored"] = self.stress_censored.sum()
        return ", ".join(parts + [f"{count:,} {what}" for what, count in counts.items() if count])


def check_data(data: Any) -> Data:
    if not isinstance(data, Data):
        raise InputError(
            f"Expected a Data, not {type(data).__name__}. Make one with "
            "copulass.Data(strength=..., stress=...) or copulass.read(...)."
        )
    return data


def _as_array(label: str, given: Any) -> Array:
    """Floats, with NaN for None, for pandas' NA and for masked entries."""
    if isinstance(given, np.ma.MaskedArray):
        given = np.where(np.ma.getmaskarray(given), np.nan, given.data)
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"The rows of {label} differ in length. Fill the short ones with NaN.") from None
    if array.size > MAX_VALUES:
        raise InputError(f"{label} has {array.size:,} values; the limit is {MAX_VALUES:,}. Take a sample.")
    if array.dtype.kind in "biuf":
        return array.astype(float)
    if array.dtype.kind not in "OUS":
        raise InputError(f"{label} must hold real numbers, not {array.dtype}. Convert it first.")
    import pandas as pd

    result = np.empty(array.shape)
    for index, cell in np.ndenumerate(array.astype(object)):
        try:
            result[index] = np.nan if cell is None or cell is pd.NA else float(cell)
        except (TypeError, ValueError):
            row = f" in row {index[0] + 1}" if index else ""
            raise InputError(
                f"{label} has {cell!r:.60}{row}, which is not a number. Correct it, or use NaN for a missing value."
            ) from None
    return result


def _values(role: str, given: Any) -> Array:
    values = _as_array(role, given)
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1 and (values.ndim != 2 or role == "stress" or not values.shape[1]):
        allowed = "one value a unit" + (", or a row of them for each system" if role == "strength" else "")
        raise InputError(f"{role} must be a list or array with {allowed}; its shape is {values.shape}.")
    values.flags.writeable = False
    return values


def _flags(role: str, given: Any, values: Array) -> Array:
    flags = np.zeros(values.shape, dtype=bool)
    if given is not None:
        numbers = _as_array(f"{role}_censored", given)
        if numbers.shape not in (values.shape, (*values.shape, 1)):
            raise InputError(
                f"{role}_censored has shape {numbers.shape}, but {role} has {values.shape}. Give one flag a value."
            )
        numbers, present = numbers.reshape(values.shape), ~np.isnan(values)
        for index in np.argwhere(present & (numbers != 0) & (numbers != 1))[:1]:
            raise InputError(
                f"{role}_censored has {numbers[tuple(index)]:g} in row {index[0] + 1}. "
                "Use True or 1 for a right-censored value, and False or 0 for an observed one."
            )
        flags = present & (numbers == 1)
    flags.flags.writeable = False
    return flags


def _default_names(role: str, width: int) -> tuple[str, ...]:
    return (role,) if width == 1 else tuple(f"{role}_{index + 1}" for index in range(width))


def _names(role: str, given: Any, name: Any, values: Array) -> tuple[str, ...]:
    width = values.shape[1] if values.ndim == 2 else 1
    if name is None:
        name = getattr(given, "columns", getattr(given, "name", None))
    if name is None:
        return _default_names(role, width)
    if np.ndim(name) == 0:
        return _default_names(str(name), width)
    if len(name) != width:
        raise InputError(f"{role}_name has {len(name)} names for {width} columns. Give one a column.")
    return tuple(map(str, name))


def _warn_if_reordered(strength: Any, stress: Any) -> None:
    if not (hasattr(strength, "iloc") and hasattr(stress, "iloc")) or strength.index.equals(stress.index):
        return
    if strength.index.isin(stress.index).any():
        warn(
            "strength and stress have different pandas indexes, and were paired by position. "
            "Align them first if the index says which values belong together, or pass paired=False.",
            DataWarning,
        )
