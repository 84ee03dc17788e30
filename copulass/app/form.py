"""What the page's controls hold and are called, and the library's messages in those words."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..copulas import Clayton, Frank, Gaussian, Gumbel, Independence, Joe
from ..data import ROLES
from ..errors import InputError
from ..inference.selection.candidates import MARGINALS

#: Each control's value by its name, with the "upload" that the source stands for, and "at", the covariates' values.
Form = Mapping[str, Any]

#: What a side can be besides a column.
FIXED, FAMILY, ABSENT, SAVED = "fixed", "family", "absent", "saved"
FAMILIES = {family.__name__: family for family in MARGINALS}
COPULAS = {family.__name__: family for family in (Independence, Gaussian, Frank, Clayton, Gumbel, Joe)}
#: The description of each, its columns of strength and stress, and whether its rows are pairs.
EXAMPLES = {
    "census": ("Census: 31 pairs", ":rural", ":urban", "yes"),
    "jute": ("Jute fibres: two samples of 30", ":gauge_10mm", ":gauge_20mm", "no"),
}
# A control that sets an argument of read has that argument's name.
COLUMNS = {
    "strength_censored": "Run-outs",
    "lots": "Lots",
    "stress_censored": "Censored stresses",
    "counts": "Units in each row",
}
READING = {
    "header": "Row of headings",
    "rows": "Rows to read",
    "missing": "Codes for no value",
    "decimal": "Decimal mark",
    "delimiter": "Column separator",
    "encoding": "Encoding",
}
KNOWN = {"value": "Value", "family": "Family", "mean": "Mean", "cv": "cv (sd / mean)"}
LABELS = {
    **{role: role.title() for role in ROLES},
    **{f"{role}_{name}": label for role in ROLES for name, label in KNOWN.items()},
    **COLUMNS,
    **READING,
    "sheet": "Sheet",
    "censored_label": "Marks of a run-out",
    "paired": "Rows are pairs",
    "covariates": "Covariates",
    "acts_on": "They act on",
    "formula": "Formula",
    **{f"{role}_marginal": f"Family of the {role}" for role in ROLES},
    "copula": "Copula",
    "dependence": "Dependence",
    "tau": "Kendall's tau",
    "proof_load": "Proof load",
    "loads": "Number of loads",
    "over": "Average over the data's rows",
}


class Upload(NamedTuple):
    """A file in memory. Its name is only ever shown."""

    name: str
    content: bytes
    #: If so, its content was not kept.
    is_too_large: bool = False

    def open(self) -> io.BytesIO:
        stream = io.BytesIO(self.content)
        stream.name = self.name
        return stream


def number(text: object) -> float:
    """A comma is refused, since 1,500 means two things."""
    try:
        value = float(str(text))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        got = f", not {text!r:.40}" if text else ""
        raise InputError(f"Type a number such as 1500 or 0.25, with no comma and no unit{got}.")
    return value


def _setting(name: str, value: str = "") -> str:
    if name.endswith("_observed"):
        marks = _setting("censored_label", "0")
        return f"{_setting(name.replace('_observed', '_censored'), value)} with {marks}"
    if (name := re.sub(r"^(strength|stress)_(?=lots|counts)", "", name)) not in LABELS:
        return "an option that only Python and the shell have"
    value = {"True": "yes", "False": "no"}.get(value, value.strip("[]").replace('", "', "; ").strip('"'))
    return f"“{LABELS[name]}”" + f" set to “{value}”" * bool(value)


_QUOTED = r'"(?:[^"\\]|\\.)*"'
_VALUE = rf"True|False|\d+|{_QUOTED}|\[(?:{_QUOTED}|[^\]\"])*\]"
_FLAGS = r"""\(--(?:'[^']*'|"'"|[^()'"])*\)"""
_REWORDINGS: dict[str, Any] = {
    r"Give their values with at \(--at\).*?\(--over\)": "Give their values under “What if”, or average over them there",
    r"Use method='resampled' .*?\(--interval [^)]*\)": "Python and the shell can resample them in blocks",
    r"goodness_of_fit \(--gof\)": "the checks of fit in the report",
    r"Pass the service conditions, .*? --at": "Give each covariate's value",
    r"Give one, as in fit.assuming\(stress=.*copulass fit\.": "Give one under “Stress”.",
    r"pass paired=False": f"use {_setting('paired', 'False')}",
    r"Write one with fit.save .*": "Write one with “Saved fit”, at the foot of this page.",
    r", or pass --plugin( on the command line)?": ". This page loads no plug-ins",
    r"^life needs": "A life needs",
    r"Set the \w+ option:": "Use",
    rf"\b(\w+)=({_VALUE}) {_FLAGS}": lambda found: _setting(found[1], found[2]),
    r"(?:the )?(\w+)(?: option)? \(--[\w-]+\)": lambda found: _setting(found[1]),
    r"^(rows|header|delimiter|proof_load)(?= is | must | \()": lambda found: _setting(found[1]),
    r"\bcopulass\.(?:bayes|compare|fit|read|safety_factor|scenarios)\b": r"\g<0> (in Python)",
}


def reworded(message: str) -> str:
    """With the page's controls in place of keywords and flags."""
    for pattern, words in _REWORDINGS.items():
        message = re.sub(pattern, words, message)
    return message
