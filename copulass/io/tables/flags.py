"""Columns that say which values are right-censored, in the codings that life tests use."""

from __future__ import annotations

import re

from ...errors import InputError
from ...numerics.arrays import Array
from .cells import Cell, is_absent
from .names import label_key
from .table import Table

_YES, _NO = {"1", "true", "t", "yes", "y"}, {"0", "false", "f", "no", "n"}
# These say which is which, whatever the column is called.
_FAILED = {"f", "fail", "failed", "failure", "broke", "broken", "event", "dead", "death", "observed", "exact"}
_FAILED |= {"uncensored", "complete"}
_SURVIVED = {"s", "susp", "suspended", "suspension", "c", "cens", "censored", "rightcensored", "runout", "ro"}
_SURVIVED |= {"p", "pass", "passed", "survived", "survivor", "alive", "withdrawn"}


def read_flags(table: Table, position: int, present: Array, yes_is_censored: bool) -> Array:
    """Which rows are censored. Where there is no value, there need be no flag."""
    flagged = table.keep(present)
    cells = flagged.distinct_labels(position)
    if gaps := list(filter(is_absent, cells)):
        place = flagged.describe(position, flagged.first_with(position, gaps))
        raise InputError(f"{place}, which is not a flag. Give every value its flag.")
    used: dict[str, list[Cell]] = {}
    for cell in cells:
        used.setdefault(_key(cell), []).append(cell)
    if told := table.layout.request.censored_labels:
        censored = _as_told(flagged, position, used, set(map(_key, told)))
    else:
        censored = _by_coding(flagged, position, used, yes_is_censored)
    return table.has_label(position, (cell for cell in cells if _key(cell) in censored)) & present


def _key(cell: object) -> str:
    """A flag without its case, its spelling as 1.0, or the hyphen of run-out."""
    key = re.sub(r"^(-?\d)[.,]0+$", r"\1", label_key(cell))
    return "".join(filter(str.isalpha, key)) if key[:1].isalpha() and key[-1:].isalpha() else key


def _as_told(table: Table, position: int, used: dict[str, list[Cell]], censored: set[str]) -> set[str]:
    """``used`` has the column's cells by their key, in the order in which they appear."""
    others = [key for key in used if key not in censored]
    if len(others) < 2:
        return censored
    listed = ", ".join(others[:20])
    if len(others) == len(used):
        raise InputError(
            f"{table.describe(position, 0)}, and no row has the censored label {', '.join(sorted(censored))}. "
            f"Choose from: {listed}."
        )
    text = f"the flags {listed} were all read as failures. Name any that is not as a censored label."
    table.note([table.rows[table.first_with(position, used[others[1]])]], text, is_warning=True)
    return censored


def _by_coding(table: Table, position: int, used: dict[str, list[Cell]], yes_is_censored: bool) -> set[str]:
    """The keys that mean censored in the one coding that the column has."""
    keys = set(used)
    # F is false or a failure, and C beside S may be "complete".
    is_doubtful = (keys == {"f"} and not yes_is_censored) or (keys > {"c"} and not keys & _FAILED)
    if keys in ({"1", "2"}, {"2"}) or (is_doubtful and keys <= _FAILED | _SURVIVED):
        odd = list(used)[-1]
        reason = f"by itself: {' and '.join(sorted(keys)).upper()} can mean a failure or a censored value."
    elif keys <= _YES | _NO:
        return _YES if yes_is_censored else _NO
    elif keys <= _FAILED | _SURVIVED:
        return _SURVIVED
    else:
        coding = max((_YES | _NO, _FAILED | _SURVIVED), key=lambda words: len(keys & words))
        odd = next(key for key in used if key not in coding)
        reason = (
            "like the others. Use 1 and 0, true and false, yes and no, or words such as failure and suspension, "
            "F and S. Otherwise:"
        )
    raise InputError(
        f"{table.describe(position, table.first_with(position, used[odd]))}, which is not a flag {reason} "
        "Say which label marks a censored value, with the censored_label option (--censored-label)."
    )
