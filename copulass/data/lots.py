"""The lot that each row came from, and the one-way analysis of variance between lots."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..errors import input_error
from ..messages import keyword_and_flag, named
from ..numerics.arrays import Array, quiet
from .covariates import as_column, column_names, for_unpaired, is_missing, levels_and_codes, text_column
from .inputs import row_number
from .observations import Observations


def as_labels(label: str, given: Any, length: int) -> Array:
    """Return each row's lot as text, from one column of labels or from several that name it together."""
    columns = [as_column(label, column, is_text=True) for column in _label_columns(label, given, length)]
    for column in columns:
        if column.shape != (length,):
            raise input_error(
                "bad_shape",
                named(label),
                f" has shape {column.shape}, but there are {length:,} rows. Give one label a row, or several such "
                "columns in a list, a dict or a DataFrame.",
                for_unpaired(label),
            )
    return combined_labels(columns)


def _label_columns(label: str, given: Any, length: int) -> list[Any]:
    """Split a table, a list of columns or a list of rows into columns. Anything else is a single column."""
    if (names := column_names(given)) is not None:
        if not len(names):
            raise input_error("no_lot_columns", named(label), " has no columns. Give at least one.")
        return [given[name] for name in names]
    if isinstance(given, np.ndarray) and given.ndim == 2 and given.shape[1]:
        return list(given.T)
    if not (isinstance(given, list | tuple) and given and all(map(_is_sequence, given))):
        return [given]
    return _columns_of_nested(label, given, length)


def _columns_of_nested(label: str, given: Sequence[Any], length: int) -> list[Any]:
    """Return the columns of a list whose items are either the rows or the columns."""
    widths = {len(item) for item in given}
    if len(given) != length or len(widths) > 1 or widths == {0}:
        return list(given)
    # A square could be either rows or columns. Tuples are then rows, as zip makes them, and arrays are columns.
    if widths != {length} or all(isinstance(item, tuple) for item in given):
        return [list(column) for column in zip(*given, strict=True)]
    if length > 1 and any(isinstance(item, list) for item in given):
        raise input_error(
            "bad_shape", named(label), f" could be {length} rows or {length} columns. Give its columns in a dict."
        )
    return list(given)


def _is_sequence(item: Any) -> bool:
    return isinstance(item, list | tuple) or getattr(item, "ndim", 0) > 0


def combined_labels(columns: Sequence[Array]) -> Array:
    """Return one label for each row of several columns of text, such as "A/1". It is missing if any part is."""
    if len(columns) == 1:
        return columns[0]
    rows = list(zip(*(column.tolist() for column in columns), strict=True))
    labels = {parts: "/".join(map(_quoted_if_needed, parts)) if all(parts) else "" for parts in set(rows)}
    return text_column(labels[parts] for parts in rows)


def _quoted_if_needed(part: str) -> str:
    """Quote a part that has a slash, so that A/1 with 2 is not the same lot as A with 1/2."""
    return json.dumps(part, ensure_ascii=False) if "/" in part or '"' in part else part


def count_lots(lots: Array) -> int:
    return len(set(lots.tolist()))


def as_lots(label: str, given: Any, role: str, side: Observations, rows: Array | None) -> Array:
    """Return each row's label, as text. A row with no value needs none."""
    lots, counted = as_labels(label, given, side.values.shape[-1]), side.has_value[0, 0]
    if (unlabelled := np.flatnonzero(is_missing(lots) & counted)).size:
        message = (
            f"The {role} in row {row_number(unlabelled[0], rows)} has no lot. Give it a label, or leave that row out."
        )
        if is_missing(lots).all():
            other = "stress" if role == "strength" else "strength"
            message += f" If only the {other} has lots, use " + keyword_and_flag(f"{other}_lots") + "."
        raise input_error("no_lot", message, field=label)
    if count_lots(lots[counted]) == 1:
        raise input_error(
            "single_lot",
            f"Every {role} comes from the one lot {lots[counted][0]!r:.60}, so how much lots differ cannot be "
            "known, and nor can R for a new lot. Test more lots, or leave the lots out for an answer about this "
            "one.",
            field=label,
        )
    return lots


class Anova(NamedTuple):
    """Of a one-way random-effects model, with lots of any sizes."""

    #: The units in each lot.
    sizes: Array
    between_df: float
    within_df: float
    #: The mean square between lots over that within them.
    ratio: float
    #: The expected mean square between lots is the variance within them plus so many times that between them.
    multiplier: float

    @property
    def typical_size(self) -> float:
        """The size of a unit's own lot, on average over the units."""
        return float(self.sizes @ self.sizes / self.sizes.sum())

    @property
    def p_value(self) -> float:
        return float(special.fdtrc(self.between_df, self.within_df, self.ratio))

    @quiet
    def share(self, confidence: float | None = None) -> float:
        """Return the share of the variance that lies between lots: its estimate, or an upper confidence limit.

        It is 1 where the data show no variation within lots.
        """
        quantile = 1.0 if confidence is None else special.fdtri(self.between_df, self.within_df, 1 - confidence)
        excess = np.maximum(self.ratio / quantile - 1, 0)
        return float(np.nan_to_num(1 - self.multiplier / (excess + self.multiplier), nan=1.0))


@quiet
def anova(values: Array, lots: Array, counts: Array, regressors: Array | None = None) -> Anova:
    """Return the one-way analysis of variance between lots, of the values that are not NaN.

    If they are residuals, each regressor has cost a degree of freedom. That is lost between lots as far as the
    regressor varies between them, and otherwise within them.
    """
    kept = ~np.isnan(values) & (counts > 0)
    values, counts, lots = values[kept], counts[kept], levels_and_codes(lots[kept])[1]
    sizes = np.bincount(lots, counts)
    between_df, within_df = sizes.size - 1.0, sizes.sum() - sizes.size
    # The trace that Henderson's third method needs: of the lots' indicators, once the regressors are projected out.
    trace = sizes.sum() - sizes @ sizes / sizes.sum()
    if regressors is not None and regressors.size and sizes.size:
        root, centred = np.sqrt(counts), regressors[kept] - np.average(regressors[kept], axis=0, weights=counts)
        axes, lengths, _ = np.linalg.svd(root[:, None] * centred, full_matrices=False)
        for axis in axes.T[lengths > 1e-8 * lengths[0]]:
            squared_totals = np.bincount(lots, root * axis) ** 2
            between = np.sum(squared_totals / sizes)
            trace -= squared_totals.sum()
            between_df, within_df = between_df - between, within_df - (1 - between)
    means = np.bincount(lots, counts * values) / sizes
    between, within = sizes @ (means - sizes @ means / sizes.sum()) ** 2, counts @ (values - means[lots]) ** 2
    ratio = between / between_df / (within / within_df)
    return Anova(sizes, float(between_df), float(within_df), ratio, float(trace / between_df))


def weighted_lot_size(weights: Array, lots: Array, counts: Array) -> float:
    """Return the m in the design effect 1 + (m - 1) share of a sum that gives each row's units these weights.

    With equal weights it is the size of a unit's own lot, on average over the units.
    """
    totals = np.bincount(np.unique(lots, return_inverse=True)[1], counts * weights)
    return float(totals @ totals / (counts @ weights**2))
