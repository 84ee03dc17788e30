"""How a table's rows are labelled and spaced, which tells a specimen from a statistic or a remark."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from .cells import (
    Cell,
    Mask,
    cell_at,
    is_absent,
    is_blank,
    is_number,
    is_word,
    shown,
)
from .table import Table
from .words import (
    SYMBOL,
    label_key,
    label_shape,
    statistic_in,
)

#: How many rows at each end of a table have their labels read, and how many columns may hold labels.
END_ROWS, LABEL_COLUMNS = 200, 12


class RowLabels:
    """How the data's rows are labelled, going by the column that best tells apart those at the table's two ends."""

    def __init__(self, table: Table) -> None:
        self._layout = layout = table.layout
        self._headings = " ".join(map(str, layout.headings[:50]))
        self._asked = set(map(label_key, layout.request.labels))
        rows = [cells for _, cells in table.cells_of(first_and_last(table.has_number, END_ROWS))]
        rows = [cells for cells in rows if not (layout.grid.is_comment(cells) or self.statistics_in(cells))] or rows
        self._levels = self._positions_of("covariates")
        columns = self._candidate_columns(rows)
        self.position = max(columns, key=lambda position: len(set(columns[position]) - {""}), default=None)
        keys = [""] if self.position is None or not rows else columns[self.position]
        self._first = keys[0]
        usual = Counter(map(label_shape, keys)).most_common(1)[0][0]
        #: Whether most of the data have labels.
        self.exist = usual != ""
        #: Whether they are numbered, as S1 and S2 are, and not mere names.
        self.are_numbered = "9" in usual
        self._keys = Counter(key for key in keys if not self.is_symbol(key))
        # Other series count too, and so do names that stand only on the first row of each batch.
        has_batch_names = not self.exist and self._first != ""
        shapes = Counter(map(label_shape, self._keys))
        self._shapes = {usual, *(shape for shape in shapes if has_batch_names or ("9" in shape and shapes[shape] > 1))}

    def _positions_of(self, kind: str) -> set[int]:
        layout = self._layout
        return {at for field in layout.request.fields if field.kind == kind for at in layout.positions_of(field)}

    def _candidate_columns(self, rows: list[list[Cell]]) -> dict[int, list[str]]:
        """Return the keys of these rows in each column that could hold their labels, by its position."""
        layout = self._layout
        unsuited = set(layout.number_positions)
        if layout.request.group is not None:
            # In long form, one role may have no lots or covariates, and its rows are no less data.
            unsuited |= self._levels | self._positions_of("lots")
        columns = {}
        for position in sorted(set(range(min(layout.width, LABEL_COLUMNS))) - unsuited):
            keys = [self._key(cells, position) for cells in rows]
            # Numbers, or nothing at all, label rows only in the first column. Elsewhere they are other measurements.
            if position == 0 or 2 * sum(map(is_word, keys)) > len(keys):
                columns[position] = keys
        return columns

    def of(self, cells: Sequence[Cell]) -> str:
        """Return a row's label, or "" if it has none."""
        if self.position is None or (not self.exist and self._is_aside(cells, self.position)):
            return ""
        return self._key(cells, self.position)

    def _key(self, cells: Sequence[Cell], position: int) -> str:
        """Return a cell as a label.

        A word for a missing value, such as None, is no label unless it is a covariate's level.
        """
        cell = cell_at(cells, position)
        return "" if is_absent(cell) and position not in self._levels else label_key(cell)

    def is_symbol(self, key: str) -> bool:
        """Return whether a label such as s or P5 may stand for a statistic.

        It does not among sites N and S, or among specimens P1 to P4.
        """
        if self.are_numbered:
            is_like_data = key[:1] == self._first[:1] and label_shape(key) == label_shape(self._first)
        else:
            is_like_data = 0 < len(self._first) <= 2
        return SYMBOL.fullmatch(key) is not None and not is_like_data

    def statistics_in(self, cells: Sequence[Cell]) -> dict[int, str]:
        """Return the statistics that a row's cells name, by position. One that the caller asked for is a category."""
        words = {
            at: str(cell)
            for at, cell in enumerate(cells[:LABEL_COLUMNS])
            if is_word(cell) and label_key(cell) not in self._asked and not self._is_aside(cells, at)
        }
        if self._layout.grid.is_spaced and words:
            words = {min(words): " ".join(words.values())}
        return {at: name for at, word in words.items() if (name := statistic_in(word, self._headings))}

    def statistic(self, cells: Sequence[Cell]) -> str:
        """Return the statistic that a row's label names.

        A specimen's number, or a note beside its label, names none.
        """
        named, label = self.statistics_in(cells), self.of(cells)
        if self.position in named:
            lead = label.partition(" ")[0]  # S9 in "S9 max load" is one more specimen. 2023 in "2023 total" is not.
            is_next = lead not in self._keys and (lead[:1], label_shape(lead)) == (
                self._first[:1],
                label_shape(self._first),
            )
            return "" if self.are_numbered and (is_next or label_shape(label) in self._shapes) else named[self.position]
        has_own_label = label != "" and not self.is_category(cells)
        is_note = has_own_label and min(named, default=0) > max(self._layout.number_positions)
        return "" if is_note or self.is_specimen(cells) else next(iter(named.values()), "")

    def _is_aside(self, cells: Sequence[Cell], position: int) -> bool:
        """Return whether a word labels a number beside the table, where spreadsheets often keep their statistics."""
        layout = self._layout
        first, last = min(layout.number_positions), max(layout.number_positions)
        between = range(last + 1, position) if position > last else range(position + 1, first)
        has_margin = any(is_blank(cell_at(layout.headings, at)) and is_blank(cell_at(cells, at)) for at in between)
        has_heading = not is_blank(cell_at(layout.headings, position))
        if position > last:
            has_own_number = is_number(cell_at(cells, position + 1)) and not has_heading
            return has_own_number or (has_margin and layout.header is not None)
        return has_margin and layout.header is not None and is_number(cell_at(cells, position + 1))

    def is_category(self, cells: Sequence[Cell]) -> bool:
        """Return whether a row's label is one that several rows share, or that the caller asked for."""
        return self.of(cells) != "" and (self._keys[self.of(cells)] > 1 or self.of(cells) in self._asked)

    def is_unlike(self, cells: Sequence[Cell]) -> bool:
        """Return whether a row is labelled unlike the data. Beside S12, that is true of retest, but not of S13R."""
        key, shape = self.of(cells), label_shape(self.of(cells))
        if self.is_category(cells):
            return False
        if self.is_symbol(key):
            return True
        return not any(shape == usual or ("9" in usual and shape.startswith(usual)) for usual in self._shapes)

    def is_specimen(self, cells: Sequence[Cell]) -> bool:
        """Return whether a row has a number of its own in the data's series."""
        return self.are_numbered and not (self.is_category(cells) or self.is_unlike(cells))

    def starts_batch(self, cells: Sequence[Cell], above: Sequence[Cell]) -> bool:
        """Return whether a numbered row starts the series again, or another one: B1 after A6, or lot B after lot A."""
        own, other = (
            [*filter(is_word, row[: self.position]), re.sub(r"\d+\D*$", "", self.of(row))] for row in (cells, above)
        )
        return self.are_numbered and (own != other or self.of(cells) == self._first)


def first_and_last(mask: Mask, count: int) -> list[int]:
    """Return the indices of the first and the last rows that a mask marks."""
    indices = np.flatnonzero(mask)
    return np.union1d(indices[:count], indices[-count:]).tolist()


def follows_gap(table: Table, index: int) -> bool:
    """Return whether rows are skipped above this one, more than is usual in the table."""
    if not 0 < index < len(table.rows) or table.rows[index] - table.rows[index - 1] == 1:
        return False
    ((_, above),) = table.cells_of([index - 1])
    usual = np.diff(table.rows[:50]).min() + "".join(map(str, above)).count("\n")
    return bool(table.rows[index] - table.rows[index - 1] > usual)


def quote_labels(table: Table, numbers: list[int]) -> str:
    """Return the words that identify rows in a note: each one's statistic, or else its first filled cell."""
    rows = (next(table.layout.grid.rows(number)).cells for number in numbers[:5])
    filled = ([shown(cell)[:40] for cell in cells if not is_blank(cell)] for cells in rows)
    return ", ".join(dict.fromkeys(repr(next(filter(statistic_in, cells), cells[0])) for cells in filled))
