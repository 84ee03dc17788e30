"""One role's arguments of ``Data`` as observations, and observations in words and columns."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, input_error
from ..messages import Message, keyword, option, passage
from ..numerics.arrays import Array
from .between import Between, from_scipy_censored, is_scipy_censored
from .covariates import Covariates, as_covariates, warn_of_stray_text
from .designs import Progressive
from .inputs import as_array, as_counts, as_flags, as_table, as_window
from .observations import Observations
from .scheme import Scheme

PASS_UNPAIRED = passage("use_option", "pass") + " " + option("paired", False, text="paired=False")


class Arguments(NamedTuple):
    """What was passed for one role."""

    role: str
    values: Any
    censored: Any
    truncation: Any
    #: The counts, the covariates and the like, each with the name of the argument that gave it.
    by_row: dict[str, tuple[str, Any]]

    def arrays(self) -> dict[str, Any]:
        """Return everything that is matched by position, under the name that a message gives it."""
        role = self.role
        found = {role: self.values, f"{role}_censored": self.censored, **dict(self.by_row.values())}
        if isinstance(self.values, Between):  # It has compared its own two ends.
            found[role] = next((end for end in self.values._given if hasattr(end, "iloc")), None)
        if self.truncation is not None:
            found |= {f"{role}_truncation[{index}]": end for index, end in enumerate(self.truncation)}
        return found

    def observations(self, rows: Array | None) -> Observations:
        side = self._intervals()
        _, width, length = side.values.shape
        if "counts" in self.by_row:
            counts = as_counts(*self.by_row["counts"], length, rows)
            side = side._replace(counts=None if (counts == 1).all() else counts[None, None])
        if self.truncation is not None:
            low, high = as_window(self.role, self.truncation, (length, width), rows)
            if np.isfinite(low).any() or np.isfinite(high).any():
                side = side._replace(window=Observations.between(low.T[None], high.T[None]))
        return side

    def covariates(self, side: Observations, rows: Array | None) -> Covariates:
        """Return the role's checked covariates. A source that numbers its own ``rows`` has warned of stray text."""
        if "covariates" not in self.by_row:
            return {}
        label, given = self.by_row["covariates"]
        columns = as_covariates(label, given, side.values.shape[-1])
        if rows is None:
            warn_of_stray_text(given, columns)
        return columns

    def _intervals(self) -> Observations:
        """Return the values as intervals, whether they came as numbers with flags, as ``Between`` or from scipy."""
        role, given = self.role, self.values
        if given is None:
            if self.by_row or self.censored is not None or self.truncation is not None:
                raise input_error(
                    "no_values",
                    f"There are flags, counts, covariates, lots or truncation for the {role}, but no {role} values.",
                    field=role,
                )
            return Observations(np.empty((1, 1, 0)))
        if is_scipy_censored(given):
            limits = self.truncation if isinstance(self.truncation, tuple | list) else ()
            if self.by_row or any(map(np.ndim, limits)):
                raise InputError("scipy's CensoredData reorders its values, so no array can go with it. Use Between.")
            given = from_scipy_censored(given)
        if isinstance(given, Between):
            if self.censored is not None:
                raise input_error(
                    "flags_beside_intervals",
                    "Intervals say what is censored by their open ends. Leave out ",
                    keyword(f"{role}_censored", "leave out"),
                    ".",
                )
            return Observations.between(*(as_table(role, end).T[None] for end in (given.low, given.high)))
        values = as_table(role, as_array(role, given))
        if self.censored is None and np.isfinite(values).all():
            return Observations(values.T[None])
        missing = np.isnan(values)
        is_open = missing if self.censored is None else missing | as_flags(role, self.censored, values)
        is_open = is_open & ~np.isinf(values)  # An infinite value stays exact, to be refused with its row.
        low, high = np.where(missing, -np.inf, values), np.where(is_open, np.inf, values)
        return Observations.between(low.T[None], high.T[None])


def share_out(given: list[Arguments], paired: bool | None, name: str, common: Any, *own: Any) -> None:
    """Give each role its part of an argument that has a value for each row: the one for both, or its own."""
    is_unpaired = paired is False and all(one.values is not None for one in given)
    if common is not None and (is_unpaired or any(value is not None for value in own)):
        raise input_error(
            "common_and_own",
            "Give ",
            keyword(name),
            " for pairs, or ",
            keyword(f"strength_{name}"),
            " and ",
            keyword(f"stress_{name}"),
            " for unpaired samples.",
        )
    for one, value in zip(given, own, strict=True):
        if value is not None:
            one.by_row[name] = f"{one.role}_{name}", value
        elif common is not None and one.values is not None:
            one.by_row[name] = name, common


def decide_pairing(paired: bool | None, given: list[Arguments], sides: dict[str, Observations], scheme: Scheme) -> bool:
    """Return whether the samples are pairs. Unless the caller says, they are if nothing stands against it."""
    if paired not in (None, True, False):
        raise input_error("bad_pairing", keyword("paired"), f" must be True, False or None, not {paired!r}.")
    strengths, stresses = (side.values.shape[-1] for side in sides.values())
    obstacles: list[str] = []
    if strengths != stresses:
        obstacles.append(
            Message(
                f"Paired samples need the same length, but there are {strengths} strengths and {stresses} stresses. "
                "Mark missing values with NaN, or ",
                PASS_UNPAIRED,
                ".",
                code="unequal_lengths",
            )
        )
    for one in given:
        for name, (label, _) in one.by_row.items():
            if label != name:
                obstacles.append(
                    Message(
                        keyword(label, "leave out"),
                        f" is for unpaired samples. Pairs have the same {name} on both sides: use ",
                        keyword(name),
                        ".",
                        code="own_column_for_pairs",
                    )
                )
        if is_scipy_censored(one.values):
            obstacles.append("scipy's CensoredData reorders its values, so it cannot be paired. Use Between.")
        if lacks_withdrawn(sides[one.role], getattr(scheme, one.role)):
            obstacles.append("Pairs need a row for each withdrawn unit too. Add them, marked as censored.")
    if paired and obstacles:
        raise InputError(obstacles[0])
    return not obstacles if paired is None else bool(paired)


def lacks_withdrawn(side: Observations, design: object) -> bool:
    """Return whether these are the failures alone of a progressive test."""
    if not (isinstance(design, Progressive) and any(design.removed)):
        return False
    return side.values.shape[1] == 1 and not side.is_censored.any() and side.units == len(design.removed)


def with_withdrawn(side: Observations, design: Progressive) -> tuple[Observations, Array]:
    """Return the failures and then a censored row for each unit that was withdrawn, with each row's source."""
    if side.window is not None and side.window.values.shape[-1] > 1:
        raise InputError("The withdrawn units need truncation limits of their own. Give them as censored rows.")
    sources = np.repeat(np.arange(side.values.size), (side.weights * side.is_exact).ravel().astype(int))
    failures = side.values[0, 0, sources]
    stages = np.repeat(failures.argsort(kind="stable"), design.removed)
    stops = failures[stages]
    low, high = np.append(failures, stops), np.append(failures, np.full(stops.size, np.inf))
    whole = Observations.between(low[None, None], high[None, None])._replace(window=side.window)
    return whole, np.append(sources, sources[stages])


def outside_window(side: Observations) -> Array:
    assert side.window
    (low, high), floor, ceiling = side.ends, side.window.low, side.window.high
    no_overlap = np.where(side.is_exact, (low < floor) | (low > ceiling), (high <= floor) | (low >= ceiling))
    return no_overlap | (side.is_right_censored & (low < floor))


def by_row(array: Array) -> Array:
    """Return the first replicate of an array with the shape (rows,), or (rows, columns) for systems."""
    return array[0, 0] if array.shape[1] == 1 else array[0].T


def plain_view(side: Observations) -> tuple[Array, Array]:
    """Return the exact and the right-censored values, and the flags of the latter. Neither can be written to."""
    values, flags = side.values, np.zeros(side.values.shape, dtype=bool)
    if side.low is not None:
        flags = side.is_right_censored
        values = np.where(side.is_exact | flags, side.low, np.nan)
    values, flags = by_row(values), by_row(flags)
    values.flags.writeable = flags.flags.writeable = False
    return values, flags


def describe_value(side: Observations, column: int, row: int) -> str:
    low, high = (end[0, column, row] for end in side.ends)
    if low == high:
        return f"{low:.10g}"
    if np.isinf(low) and np.isinf(high):
        return "no value"
    if np.isinf(high):
        return f"{low:.10g} (censored)"
    return f"a value up to {high:.10g}" if np.isinf(low) else f"a value from {low:.10g} to {high:.10g}"


def describe_sides(strength: Observations, stress: Observations, paired: bool) -> str:
    """Return the counts of what is there, what is missing and what is censored."""
    width, sides = strength.values.shape[1], {"strengths": strength, "stresses": stress}
    if paired:
        has_strength, has_stress = ~strength.is_missing.all(axis=1, keepdims=True), ~stress.is_missing
        kind = "pairs" if width == 1 else f"systems of {width} strengths"
        parts = [f"{stress.total(has_strength & has_stress):,} {kind}"]
        counts = {
            "with the strength only": stress.total(has_strength & ~has_stress),
            "with the stress only": stress.total(~has_strength & has_stress),
            "with neither (left out)": stress.total(~has_strength & ~has_stress),
            "single strengths missing": strength.total(strength.is_missing & has_strength),
        }
    else:
        sizes = [f"{side.total(~side.is_missing):,}" if side.values.size else "no" for side in sides.values()]
        strengths = "1 strength" if sizes[0] == "1" else f"{sizes[0]} strengths"
        stresses = "1 stress" if sizes[1] == "1" else f"{sizes[1]} stresses"
        parts = [f"{strengths} and {stresses}"]
        if "no" not in sizes:
            parts.append("unpaired")
        counts = {"missing (left out)": sum(side.total(side.is_missing) for side in sides.values())}
    for name, side in sides.items():
        counts[f"{name} censored"] = side.total(side.is_right_censored)
        counts[f"{name} left-censored"] = side.total(side.is_left_censored)
        counts[f"{name} in intervals"] = side.total(side.is_bounded & side.is_censored)
    parts += [f"{count:,} {what}" for what, count in counts.items() if count]
    return ", ".join(parts + [f"{name} truncated" for name, side in sides.items() if side.window])


def frame_columns(side: Observations, names: tuple[str, ...]) -> list[tuple[str, Array]]:
    """Return named columns that ``read`` can take back. An open end is NaN."""

    def finite(array: Array) -> Array:
        return np.where(np.isfinite(array), array, np.nan) + np.zeros(side.values.shape[-1])

    columns = []
    low, high = side.ends
    for index, name in enumerate(names if side.values.size else ()):
        if side.has_intervals:
            columns += [(f"{name}_lower", finite(low[0, index])), (f"{name}_upper", finite(high[0, index]))]
        else:
            columns.append((name, finite(low[0, index])))
        if not side.has_intervals and (flags := side.is_right_censored[0, index]).any():
            columns.append((f"{name}_censored", flags))
        if side.window:
            limits = {"above": side.window.ends[0][0, index], "below": side.window.ends[1][0, index]}
            columns += [(f"{name}_seen_{key}", finite(end)) for key, end in limits.items() if np.isfinite(end).any()]
    return columns
