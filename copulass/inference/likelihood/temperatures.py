"""Whether a temperature seems to be in another unit than the one that its Arrhenius term takes."""

from __future__ import annotations

import re

import numpy as np

from ...data.headings import name_key
from ...numerics.arrays import Array
from .formulas import ZERO_CELSIUS, Variable

_CELSIUS, _KELVIN, _FAHRENHEIT = "degrees Celsius", "kelvins", "degrees Fahrenheit"
#: The unit that each function takes.
_UNITS = {"arrhenius": _CELSIUS, "arrhenius_kelvin": _KELVIN}
# A unit is a word of its own, as in "Temp (K)" and "temp_f", or ends a name such as "tempK" or "degF".
_HEADINGS = {
    unit: re.compile(rf"{word}|(?:(?<![^\W\d_])|deg|temp|temperature|\bt){letter}(?![^\W_])")
    for unit, word, letter in [
        (_CELSIUS, "celsius|centigrade", "c"),
        (_KELVIN, "kelvin", "k"),
        (_FAHRENHEIT, "fahrenheit", "f"),
    ]
}
# Few tests are run entirely below this many kelvins, which is -73 degrees Celsius.
_COLDEST_USUAL_KELVIN = 200


def doubt_about_unit(variable: Variable, values: Array) -> str | None:
    """Return a warning if the heading, or failing that the values, suggest another unit than the function takes."""
    function = variable.functions[0] if variable.functions else ""
    if function not in _UNITS:
        return None
    named = [unit for unit, pattern in _HEADINGS.items() if pattern.search(name_key(variable.column))]
    taken, likely = _UNITS[function], named[0] if named else _unit_of_values(values)
    if likely in (None, taken):
        return None
    remedy = "convert the column to degrees Celsius"
    for other, unit in _UNITS.items():
        if unit == likely:
            remedy = f"use {Variable(variable.column, (other,))}"
    return (
        f"{function}() takes {taken}, but the {'heading' if named else 'values'} of {variable.column!r:.60} "
        f"suggest{'s' if named else ''} {likely}. If so, the activation energy and any extrapolation are wrong: "
        f"{remedy}. If not, put the unit in the column's name, as in 'temp ({'C' if taken == _CELSIUS else 'K'})'."
    )


def _unit_of_values(values: Array) -> str | None:
    """Return the unit that temperatures seem to be in. Test temperatures are usually round in degrees Celsius."""

    def are_round(temperatures: Array) -> bool:
        return bool(np.all(np.abs(temperatures - 5 * np.rint(temperatures / 5)) < 0.2))

    if not are_round(values):
        if values.min() > _COLDEST_USUAL_KELVIN and are_round(values - ZERO_CELSIUS):
            return _KELVIN
        if are_round((values - 32) / 1.8):
            return _FAHRENHEIT
    if values.min() >= 273:
        return _KELVIN
    return _CELSIUS if values.min() < _COLDEST_USUAL_KELVIN else None
