"""Columns that say which values are right-censored, in the codings that life tests use."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array
from .cells import is_absent
from .names import label_key
from .table import Labels

_YES, _NO = {"1", "true", "t", "yes", "y"}, {"0", "false", "f", "no", "n"}
# These say which is which, whatever the column is called.
_FAILED = {"f", "fail", "failed", "failure", "broke", "broken", "event", "dead", "death", "observed", "exact"}
_FAILED |= {"uncensored", "complete"}
_SURVIVED = {"s", "susp", "suspended", "suspension", "c", "cens", "censored", "rightcensored", "runout", "ro"}
_SURVIVED |= {"p", "pass", "passed", "survived", "survivor", "alive", "withdrawn"}
_REMEDY = "Say which label marks a censored value, with the censored_label option (--censored-label)."


def read_flags(column: Labels, present: Array, yes_is_censored: bool, censored_labels: Sequence[object]) -> Array:
    """Which rows are censored. Where there is no value, there need be no flag."""
    keys = [_key(cell) for cell in column.vocabulary]
    first_rows = np.flatnonzero(present)[np.unique(column.codes[present], return_index=True)[1]]
    used: dict[str, int] = {}
    for row in np.sort(first_rows):
        if is_absent(column.vocabulary[column.codes[row]]):
            raise InputError(f"{column.describe(row)}, which is not a flag. Give every value its flag.")
        used.setdefault(keys[column.codes[row]], row)
    if censored_labels:
        censored = _as_told(column, used, set(map(_key, censored_labels)))
    else:
        censored = _by_coding(column, used, yes_is_censored)
    return np.array([key in censored for key in keys])[column.codes] & present


def _key(cell: object) -> str:
    key = re.sub(r"^(-?\d)[.,]0+$", r"\1", label_key(cell))
    return "".join(filter(str.isalpha, key)) if key[:1].isalpha() and key[-1:].isalpha() else key


def _as_told(column: Labels, used: dict[str, int], censored: set[str]) -> set[str]:
    others = [key for key in used if key not in censored]
    if len(others) > 1 and len(others) == len(used):
        raise InputError(
            f"{column.describe(used[others[0]])}, and no row has the censored label {', '.join(sorted(censored))}. "
            f"Choose from: {', '.join(others[:20])}."
        )
    if len(others) > 1:
        text = (
            f"the flags {', '.join(others[:20])} were all read as failures. Name any that is not as a censored label."
        )
        column.table.note([column.table.rows[used[others[1]]]], text, True)
    return censored


def _by_coding(column: Labels, used: dict[str, int], yes_is_censored: bool) -> set[str]:
    labels = set(used)
    # F is false or a failure, and C beside S may be "complete".
    is_doubtful = (labels == {"f"} and not yes_is_censored) or (labels > {"c"} and not labels & _FAILED)
    if labels in ({"1", "2"}, {"2"}) or (is_doubtful and labels <= _FAILED | _SURVIVED):
        found = " and ".join(sorted(labels)).upper()
        raise InputError(
            f"{column.describe(max(used.values()))}, which is not a flag by itself: {found} can mean a failure or a "
            f"censored value. {_REMEDY}"
        )
    if labels <= _YES | _NO:
        return _YES if yes_is_censored else _NO
    if labels <= _FAILED | _SURVIVED:
        return _SURVIVED
    coding = max((_YES | _NO, _FAILED | _SURVIVED), key=lambda words: len(labels & words))
    odd = next(row for key, row in used.items() if key not in coding)
    raise InputError(
        f"{column.describe(odd)}, which is not a flag like the others. Use 1 and 0, true and false, yes and no, "
        f"or words such as failure and suspension, F and S. Otherwise: {_REMEDY}"
    )
