"""Numbers as text. No probability is rounded to 0 or 1, and a limit is rounded away from the value that it bounds."""

from __future__ import annotations

import decimal
import math
from collections.abc import Mapping
from decimal import Decimal
from typing import SupportsFloat

#: A lower limit rounds down and an upper one up, so that what is printed claims no more than what was computed.
DOWN, NEAREST, UP = decimal.ROUND_FLOOR, decimal.ROUND_HALF_EVEN, decimal.ROUND_CEILING
#: The names that results give to probabilities and limits: the rounding of each, and the names of its complement.
NAMED_FIGURES = {
    "reliability": (NEAREST, "failure_probability"),
    "failure_probability": (NEAREST, "reliability"),
    "low": (DOWN, "failure_high"),
    "high": (UP, "failure_low"),
    "reliability_low": (DOWN, "failure_high"),
    "reliability_high": (UP, "failure_low"),
    "failure_low": (DOWN, "reliability_high", "high"),
    "failure_high": (UP, "reliability_low", "low"),
    "safety_factor_high": (UP,),
    "weight": (NEAREST,),
    "power": (NEAREST,),
}
_OPPOSITE = {DOWN: UP, NEAREST: NEAREST, UP: DOWN}
# A probability that is nearer to 1 is written as 1 less its complement.
_NEAR_ONE = 1e-9
# The most significant digits that are added to show a probability's distance from 1.
_DISTANCE_DIGITS = 4
# Room for every digit of a float, whatever the caller's own decimal context is.
_EXACT = decimal.Context(prec=1100)


def format_number(
    value: SupportsFloat,
    rounding: str = NEAREST,
    *,
    digits: int = 6,
    decimals: int | None = None,
    complement: SupportsFloat | None = None,
) -> str:
    """Return a number to ``digits`` significant digits, and just below 1 as many more as show its distance from 1.

    With ``decimals`` it has at least that many, and keeps its trailing zeros. ``complement`` is 1 less a probability,
    computed apart: it has the digits where the probability itself is 1 in floating point.
    """
    value, complement = float(value), math.nan if complement is None else float(complement)
    if not math.isfinite(value):
        return "-" if math.isnan(value) else str(value)
    if math.isnan(complement):
        complement = float(_EXACT.subtract(1, Decimal(repr(value)))) if value < 1 else math.inf
    if value == 0 or complement == 0:
        return f"{value:z.0f}"
    if abs(complement) < _NEAR_ONE:
        # An unbiased estimate may exceed 1.
        sign, towards = ("-", _OPPOSITE[rounding]) if complement > 0 else ("+", rounding)
        distance = _rounded(abs(complement), towards, min(digits, _DISTANCE_DIGITS), decimals and min(decimals, 4))
        return f"1 {sign} {distance}"
    if -0.5 < complement < max(0.01, 10.0**-digits):
        distance_digits = min(digits, _DISTANCE_DIGITS) - 1 - _exponent(complement)
        digits = max(digits, distance_digits + (value >= 1))
    return _rounded(value, rounding, digits, decimals)


def format_probability(value: float, complement: float | None = None, rounding: str = NEAREST) -> str:
    """Return a probability as text: four decimals, and as many more as show its distance from 0 and 1."""
    return format_number(value, rounding, digits=3, decimals=4, complement=complement)


def format_limits(low: float, high: float, complement_low: float, complement_high: float) -> tuple[str, str]:
    """Return the limits on a probability, rounded outward, given also those on its complement."""
    return format_probability(low, complement_high, DOWN), format_probability(high, complement_low, UP)


def format_named(figures: Mapping[str, float], name: str, digits: int = 6) -> str:
    """Return one of a result's figures as text, with the rounding and the complement that its name calls for."""
    rounding, *others = NAMED_FIGURES.get(name, (NEAREST,))
    complement = next((figures[other] for other in others if other in figures), None)
    return format_number(figures[name], rounding, digits=digits, complement=complement)


def format_percent(value: SupportsFloat, digits: int = 6, complement: SupportsFloat | None = None) -> str:
    terms = format_number(value, digits=digits, complement=complement).split()
    return " ".join(term if term in "+-" else f"{100 * float(term):.13g}%" for term in terms)


def _exponent(value: float) -> int:
    return Decimal(repr(value)).adjusted()


def _rounded(value: float, rounding: str, digits: int, decimals: int | None) -> str:
    # A limit of 0.95 is a hair less in binary, and must not come out as 0.9499.
    exact = Decimal(value if rounding == NEAREST else repr(value))

    def to_places(places: int) -> Decimal:
        return exact.quantize(Decimal(f"1e{-places}"), rounding, _EXACT)

    places = digits - 1 - _exponent(value)
    if decimals is None:
        rounded = to_places(places).normalize(_EXACT)
        return f"{rounded:f}" if -4 <= rounded.adjusted() < digits else _scientific(f"{rounded:e}")
    if places > decimals and abs(value) < 1e-3:
        digits = max(digits, decimals)
        return _scientific(f"{to_places(digits - 1 - _exponent(value)):.{digits - 1}e}")
    return f"{to_places(max(places, decimals)):f}"


def _scientific(text: str) -> str:
    """Return a number in scientific notation with two digits in its exponent, as a float has."""
    mantissa, _, exponent = text.partition("e")
    return f"{mantissa}e{int(exponent):+03d}"
