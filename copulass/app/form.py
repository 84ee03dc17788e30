"""What the page's controls hold and are called, and the library's messages in those words."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..copulas import Clayton, Frank, Gaussian, Gumbel, Independence, Joe
from ..data import ROLES
from ..errors import InputError
from ..inference.selection.candidates import MARGINALS
from ..messages import Option, Passage, Wording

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
    """Return the number that was typed. A comma is refused, since 1,500 means two things."""
    try:
        value = float(str(text))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        got = f", not {text!r:.40}" if text else ""
        raise InputError(f"Type a number such as 1500 or 0.25, with no comma and no unit{got}.")
    return value


#: The page's words for passages that suit only Python and the shell. The passage's own words may stand at {}.
_PASSAGES = {
    "give_conditions": "Give their values under “What if”, or average over them there",
    "give_stress": "Give one under “Stress”.",
    "give_values": "Give each covariate's value",
    "how_to_save": "Write one with “Saved fit”, at the foot of this page.",
    "life": "A life",
    "load_plug_in": ". This page loads no plug-ins",
    "python_call": "{} (in Python)",
    "resample_blocks": "Python and the shell can resample them in blocks",
    "set_option": "Use",
    "use_option": "use",
}
#: The options that the page has no control for, but does in another way.
_OTHER_WAYS = {"at": "“What if”", "gof": "the checks of fit in the report"}
#: The control for each option that has another name. The page has one column of lots, and one of counts.
_CONTROLS = {
    **{f"{role}_{name}": name for role in ROLES for name in ("lots", "counts", "covariates")},
    **{f"{role}_observed": f"{role}_censored" for role in ROLES},
    "formulas": "covariates",
    "assumed_copula": "dependence",
}


def control_for(name: str) -> str:
    """Return the name of the control that stands for one of the library's options."""
    return _CONTROLS.get(name, name)


class _PageWording(Wording):
    """Words a message with the page's controls in place of keywords and flags."""

    def option(self, option: Option) -> str:
        if option.name in _OTHER_WAYS:
            return _OTHER_WAYS[option.name]
        if (control := control_for(option.name)) not in LABELS:
            is_bare_name = option.text == option.name  # It may be the subject of its sentence, and has no flag.
            return option.text if is_bare_name else "an option that only Python and the shell have"
        if option.name.endswith("_observed"):
            return f"{_setting(control, option.values)} with {_setting('censored_label', (0,))}"
        return _setting(control, option.values)

    def passage(self, passage: Passage) -> str:
        return _PASSAGES.get(passage.name, "{}").format(self(passage.content))


def _setting(control: str, values: tuple[object, ...]) -> str:
    """Return a control's label, with what to choose or type there if that is known."""
    typed = "; ".join(("yes" if value else "no") if isinstance(value, bool) else str(value) for value in values)
    return f"“{LABELS[control]}” set to “{typed}”" if typed else f"“{LABELS[control]}”"


reworded = _PageWording()
