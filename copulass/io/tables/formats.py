"""Which numbers a workbook's formats show as bounds, such as 450+ or >450, although their cells hold plain numbers."""

from __future__ import annotations

import functools
import operator
import re
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from .cells import Floats, Mask

#: Says for which of some cells' numbers something holds.
Test: TypeAlias = Callable[[Floats], Mask]

_SIGNS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, "<>": operator.ne, ">=": operator.ge, ">": operator.gt}
_OPERATORS = {"lessThan": "<", "lessThanOrEqual": "<=", "equal": "=", "notEqual": "<>"}
_OPERATORS |= {"greaterThanOrEqual": ">=", "greaterThan": ">"}
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_CONDITION = re.compile(rf"\[(<=|>=|<>|[<=>]) *({_NUMBER}) *\]")
# A semicolon ends a section, unless it is quoted or escaped.
_SECTION = re.compile(r'((?:"[^"]*"|\\.|[^;])*);')
_BOUND = re.compile(r"(?i)(?:[0#?]|general)\+$|^[<>\u2264\u2265]")


def always(values: Floats) -> Mask:
    return np.ones(values.shape, dtype=bool)


def _comparison(sign: str, limit: float) -> Test:
    return lambda values: _SIGNS[sign](values, limit)


@functools.lru_cache(maxsize=1000)
def bound_test(number_format: str | None) -> Test | None:
    """Return the test of which numbers a format shows as bounds, or None if it shows none so.

    A format has up to three sections for numbers, and a number is shown by the first whose condition it meets.
    """
    sections = _SECTION.findall(f"{number_format or ''};")[:3]
    # Conditions and colours are in brackets, and an underscore makes a space as wide as the next character.
    is_bound = [_BOUND.search(re.sub(r'\[.*?\]|_.|["\\ ]', "", section)) is not None for section in sections]
    if not any(is_bound):
        return None
    positive, negative = _comparison(">", 0), _comparison("<", 0)
    defaults: dict[int, list[Test]] = {1: [always], 2: [_comparison(">=", 0), always], 3: [positive, negative, always]}
    conditions = [
        _comparison(found[1], float(found[2])) if (found := _CONDITION.search(section)) else default
        for section, default in zip(sections, defaults[len(sections)], strict=True)
    ]
    return lambda values: np.select([condition(values) for condition in conditions], is_bound, False)


def rule_test(kind: str | None, comparison: str | None, formulas: Sequence[str]) -> Test | None:
    """Return the test of a conditional format that compares its cell with constants, or None for any other rule."""
    if kind != "cellIs" or not formulas or not all(re.fullmatch(_NUMBER, formula.strip()) for formula in formulas):
        return None
    limits = sorted(map(float, formulas))
    if comparison in ("between", "notBetween"):
        return lambda values: ((limits[0] <= values) & (values <= limits[-1])) == (comparison == "between")
    return _comparison(_OPERATORS[comparison], limits[0]) if comparison in _OPERATORS else None


def both(first: Test, second: Test) -> Test:
    return lambda values: first(values) & second(values)
