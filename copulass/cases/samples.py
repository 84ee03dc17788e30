"""What was read, as plain values, by which a reader can see that the right numbers were used."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..data import ROLES, Data
from ..data.observations import EVERYTHING
from ..numerics.arrays import Array

ROWS_AT_EACH_END = 5


@dataclass(frozen=True)
class ColumnStatistics:
    role: str
    column: str
    count: int
    minimum: float
    median: float
    maximum: float


class ShownRow(NamedTuple):
    #: Its number in the file.
    row: int
    values: list[float]
    censored: list[bool]
    #: The ends of each observation, and of its window.
    intervals: list[list[float]]
    truncation: list[list[float]]
    units: int


class ShownSample(NamedTuple):
    names: tuple[str, ...]
    #: How many rows it has, of which ``ends`` are the first and the last few.
    length: int
    ends: list[ShownRow]
    is_truncated: bool
    has_counts: bool


class Reading(NamedTuple):
    """The data at a glance."""

    description: str
    is_paired: bool
    columns: list[ColumnStatistics]
    #: The roles that have a sample. ``samples`` has the rows of both, if the data were read from a file just now.
    roles: list[str]
    samples: dict[str, ShownSample]
    notes: tuple[str, ...]


def reading_of(data: Data) -> Reading:
    samples = {role: _shown_sample(data, role) for role in ROLES if role in data._rows}
    return Reading(data._describe(), data.paired, column_statistics(data), data._roles, samples, data.notes)


def column_statistics(data: Data) -> list[ColumnStatistics]:
    """Return each column's count and range. A censored value counts as its limit, and an interval as its middle."""
    found = []
    for role in data._roles:
        side = data._counted(role)
        for name, values, counts, is_missing in zip(
            data.names[role], side.values[0], side.weights[0], side.is_missing[0], strict=True
        ):
            found.append(ColumnStatistics(role, name, *_count_and_range(values[~is_missing], counts[~is_missing])))
    return found


def _count_and_range(values: Array, counts: Array) -> tuple[int, float, float, float]:
    if not values.size:
        return 0, np.nan, np.nan, np.nan
    order = np.argsort(values)
    passed = np.cumsum(counts[order])
    total = int(passed[-1])
    middle = values[order[np.searchsorted(passed, [(total - 1) // 2, total // 2], side="right")]]
    return total, float(values.min()), float(middle[0] / 2 + middle[1] / 2), float(values.max())


def _shown_sample(data: Data, role: str) -> ShownSample:
    """Return the first and the last rows of one role."""
    width = len(data.names[role])
    values, censored = (getattr(data, name).reshape(-1, width) for name in (role, f"{role}_censored"))
    side, counts, indices = data._sides[role], data.counts(role), range(len(values))
    intervals, windows = (
        np.stack([np.broadcast_to(end, side.values.shape)[0].T for end in part.ends], axis=-1)
        for part in (side, side.window or EVERYTHING)
    )
    ends = [
        ShownRow(
            int(data._rows[role][index]),
            *(array[index].tolist() for array in (values, censored, intervals, windows, counts)),
        )
        for index in sorted({*indices[:ROWS_AT_EACH_END], *indices[-ROWS_AT_EACH_END:]})
    ]
    return ShownSample(data.names[role], len(values), ends, bool(side.window), side.counts is not None)


class RowsRead:
    """Which rows of a file gave a value to each role, for showing them beside the file's own cells."""

    def __init__(self, data: Data) -> None:
        self.description, self.roles = data._describe(), data._roles
        #: The kind of file that it was read as, in words.
        self.kind_of_file = data._layouts[0].description
        self._rows, self._sides = data._rows, {role: data._counted(role) for role in self.roles}
        with_values = [self._rows[role][~side.is_missing[0, 0]] for role, side in self._sides.items()]
        #: The numbers of the rows that gave any value, in order.
        self.used = np.unique(np.concatenate(with_values))

    def ends(self, role: str, row: int) -> tuple[float, float] | None:
        """Return the ends of the observation in a row of the file, or None if it gave that role no value."""
        side, indices = self._sides[role], np.flatnonzero(self._rows[role] == row)
        if not indices.size or side.is_missing[0, 0, indices[0]]:
            return None
        low, high = (float(end[0, 0, indices[0]]) for end in side.ends)
        return low, high
