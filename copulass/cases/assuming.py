"""From a case's [assume], or a scenario's keys, to the estimate under those what-ifs. Nothing is fitted again."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..data.covariates import holds_text
from ..data.headings import find_heading
from ..errors import InputError, input_error, unknown_name
from ..estimates.conditions import data_rows, headings_meant
from ..estimates.estimate import estimate_of
from ..estimates.fit import Fit
from ..estimates.subject import Subject
from ..inference.likelihood.formulas import columns_of, parse_formula
from ..io.text import parse_copula, parse_structure
from ..messages import Message, option
from ..models.assumptions import CONDITIONS, PROOF_LOAD
from ..models.conditions import Conditions
from .fitting import ASSUMED_BESIDE_A_SAVED_FIT
from .keys import KEYS_BY_TABLE, flag
from .kinds import NONE
from .reading import marginal_of
from .request import Request, about

_KEYS = KEYS_BY_TABLE["assume"]
_PARTS = ("strength", "stress", "copula", "structure")
#: In the text of an assumed family, this word stands for the part that was fitted.
_FITTED = "fitted"


class Step(NamedTuple):
    """One assumption: the option that gave it, and the name and the value that ``Subject._assuming`` takes."""

    option: str
    name: str
    value: Any

    def applied_to(self, subject: Subject) -> Subject:
        with about(self.option):
            return subject._assuming([(self.name, self.value)])


class WhatIf(NamedTuple):
    """All that is assumed for one answer. It is parsed before any fitting, so that a mistake shows at once."""

    steps: list[Step]
    at: Mapping[str, Any]
    over: bool
    #: The names of the what-ifs that a saved fit may hold, and that this one overrides.
    overrides: frozenset[str] = frozenset()

    def applied_to(self, subject: Subject) -> Subject:
        """Return the estimate or the known model under these assumptions, with the conditions first."""
        steps, taken_back = list(self.steps), set(self.overrides)
        if "strength" in taken_back and PROOF_LOAD not in taken_back:  # The other strength meets the same proof loads.
            steps += [Step(PROOF_LOAD, PROOF_LOAD, load) for load in subject._assumed.proof_loads]
            taken_back.add(PROOF_LOAD)
        if subject._assumed.steps:
            subject = subject._what_if(lambda assumed: assumed.taking_back(taken_back))
        for step in [*self.conditions_for(subject), *steps]:
            subject = step.applied_to(subject)
        return subject

    def conditions_for(self, subject: Subject) -> list[Step]:
        if not (self.at or self.over):
            return []
        name = "over" if self.over else "at"
        with about(name):
            return [Step(name, CONDITIONS, _conditions(_fit_with_formulas(subject), self.at, self.over))]


def what_if_of(request: Request, scenario: Mapping[str, Any] | None = None, *, refits: bool = False) -> WhatIf:
    """Return what the case assumes for its main answer, or for one of its scenarios.

    Beside a saved fit the case's families are assumed too, unless the command ``refits`` them to its data.
    """
    main = {name: request[key.option] for name, key in _KEYS.items()}
    scenario = scenario or {}
    given = main | dict(scenario)
    overrides = frozenset(name for name in (*_PARTS, PROOF_LOAD) if name in scenario or _takes_back(given[name]))
    steps = _parts_beside_a_saved_fit(request) if request.saved_fit and not refits else []
    steps = [step for step in steps if step.name not in overrides]
    for part in _PARTS:
        if given[part] is not None and not _takes_back(given[part]):
            steps.append(_step(request, _KEYS[part].option, part, given[part]))
    if given[PROOF_LOAD] not in (None, NONE):
        steps.append(Step(PROOF_LOAD, PROOF_LOAD, given[PROOF_LOAD]))
    return WhatIf(steps, _values_held(main, scenario), bool(given["over"]), overrides)


def _takes_back(value: object) -> bool:
    return value == NONE or str(value).strip().lower() == _FITTED


def _values_held(main: Mapping[str, Any], scenario: Mapping[str, Any]) -> dict[str, Any]:
    """Return the covariates' values. A scenario need name only those that it changes, unless it turns to an average."""
    own = scenario.get("at") or {}
    if scenario.get("over") and not main["over"]:
        return dict(own)
    inherited = {name: value for name, value in (main["at"] or {}).items() if not find_heading(name, own)}
    return inherited | dict(own)


def _parts_beside_a_saved_fit(request: Request) -> list[Step]:
    """Return the families and the structure that would have been fitted, had the file held data."""
    given = {name: request[name] for name in ASSUMED_BESIDE_A_SAVED_FIT}
    return [
        _step(request, name, ASSUMED_BESIDE_A_SAVED_FIT[name], value)
        for name, value in given.items()
        if value is not None
    ]


def _step(request: Request, name: str, part: str, given: Any) -> Step:
    """Return the step that replaces a part, by a value or by a function of the fitted part."""

    def parsed(named: Mapping[str, Any]) -> Any:
        if part == "structure":
            return parse_structure(given, *_strength_columns(request))
        return parse_copula(given, named) if part == "copula" else marginal_of(given, named, request.open)

    with about(name):
        if isinstance(given, tuple):
            raise InputError("A saved fit is not fitted again, so it takes one family, and no list of candidates.")
        if part != "structure" and re.search(rf"(?i)(^|[(,=])\s*{_FITTED}\s*($|[(,)])", str(given)):
            return Step(name, part, lambda fitted: parsed({**request.named, _FITTED: fitted}))
        return Step(name, part, parsed(request.named))


def _strength_columns(request: Request) -> tuple[int, ...]:
    """Return the number of components that "series" or "parallel" alone stands for, if the data are of systems."""
    columns = request.peek("strength")
    return (len(columns),) if isinstance(columns, tuple) and len(columns) > 1 else ()


def covariates_of(subject: Subject | None) -> dict[str, Any]:
    """Return the data's values of each covariate that the formulas use, by its heading."""
    estimate = estimate_of(subject)
    if estimate is None:
        return {}
    return {
        heading: table[heading]
        for formula in estimate._formulas.values()
        for name in columns_of(parse_formula(formula))
        for table in estimate.data._covariates.values()
        if (heading := find_heading(name, table))
    }


def needs_conditions(subject: Subject) -> bool:
    estimate = estimate_of(subject)
    return estimate is not None and estimate._needs_conditions


def _fit_with_formulas(subject: Subject) -> Fit:
    estimate = estimate_of(subject)
    if estimate and estimate._formulas and estimate._fit_for_checks:
        return estimate._fit_for_checks
    raise input_error(
        "no_covariates",
        Message(flag("at"), " and ", flag("over"), " need a fit with covariates. Fit with, say, "),
        option("formulas", {"strength": "temp"}, text='--formula "strength=temp"') + ".",
    )


def _conditions(fit: Fit, at: Mapping[str, Any], over: bool) -> Conditions | None:
    """Return one value of each covariate, or else the data's own rows with those of ``at`` held at their values."""
    values = _covariate_values(fit, at)
    if not over:
        return fit.at(values)._assumed.conditions
    rows, counts = data_rows(fit._fitted)
    if unknown := [name for name in values if name not in rows]:
        raise InputError(unknown_name("covariate", unknown[0], rows))
    kept = {name: column[counts > 0] for name, column in rows.items()}
    held = {name: [value] * np.count_nonzero(counts) for name, value in values.items()}
    return fit.over(kept | held, counts[counts > 0])._assumed.conditions


def _covariate_values(fit: Fit, at: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values by the data's own headings, as numbers wherever the data have numbers."""
    columns = {name: column for table in fit.data._covariates.values() for name, column in table.items()}
    values: dict[str, Any] = {}
    for name, value in (_parted(*entry, columns) for entry in at.items()):
        for heading in headings_meant(fit._fitted, name) or [name]:
            if heading in values:
                raise InputError(flag("at") + f" gives {heading!r} twice. Give it once.")
            try:
                values[heading] = value if heading not in columns or holds_text(columns[heading]) else float(value)
            except ValueError:
                raise InputError(flag("at") + f" {name} takes one number, not {value!r:.60}.") from None
    return values


def _parted(name: str, value: Any, headings: Mapping[str, object]) -> tuple[str, Any]:
    """Return a covariate's name and its value. The command line parts them at the first =, which a name may hold."""
    whole = f"{name}={value}"
    heading = max((one for one in headings if whole.startswith(f"{one}=")), key=len, default=name)
    return (name, value) if heading == name else (heading, whole[len(heading) + 1 :].strip())
