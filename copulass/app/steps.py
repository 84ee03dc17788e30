"""From the form to the library's results. Beside each call, a step notes the Python and the flags that make it too."""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ..copulas import Independence
from ..data import ROLES, Data
from ..data.headings import find_heading
from ..errors import CopulassError, check_count, collected_warnings, message_of
from ..estimates.answer import Answer, Objection
from ..estimates.comparison import compare
from ..estimates.estimate import estimate_of
from ..estimates.fit import fit
from ..estimates.subject import KnownModel
from ..inference.likelihood.formulas import Variable, columns_of, parse_formula
from ..io.saved import is_saved_fit, load
from ..io.source import MAX_BYTES
from ..io.tables import list_contents, read
from ..marginals import Fixed
from ..messages import Message
from ..models.stress_strength import StressStrength
from ..numerics.arrays import quiet
from ..report.text.claim import with_basis_values
from . import views
from .form import (
    ABSENT,
    COLUMNS,
    COPULAS,
    FAMILIES,
    FAMILY,
    FIXED,
    KNOWN,
    READING,
    SAVED,
    Form,
    Upload,
    control_for,
    number,
)


class Part(NamedTuple):
    """A family, and how Python and the shell write it."""

    family: Any
    python: str
    text: str


class Stop(Exception):
    """The step has said why it cannot go on."""


@dataclass
class State:
    """What is known after a step. Each step adds to a copy of the state before it."""

    is_stopped: bool = False
    #: Each with its control, and its kind: "error", "warning" or "prompt".
    messages: tuple[tuple[str, str, str], ...] = ()
    #: HTML, by its place on the page.
    shown: dict[str, str] = field(default_factory=dict)
    python: tuple[str, ...] = ("import copulass as cs", "")
    command: tuple[str, ...] = ()
    upload: Upload | None = None
    sheets: tuple[str, ...] = ()
    #: The name or else the number of each, by its value in a list.
    columns: dict[str, str | int] = field(default_factory=dict)
    #: The arguments of read that find the table.
    layout: dict[str, Any] = field(default_factory=dict)
    is_saved: bool = False
    data: Data | None = None
    known: dict[str, Part] = field(default_factory=dict)
    formulas: dict[str, str] = field(default_factory=dict)
    #: An estimate, or a known model.
    subject: Any = None
    answer: Answer | None = None
    loads: int | None = None

    def stop(self, control: str, text: str, kind: str = "prompt") -> Stop:
        self.messages += ((control, kind, text),)
        return Stop()

    @contextlib.contextmanager
    def beside(self, control: str, form: Form | None = None) -> Iterator[None]:
        """Put messages beside this control, or with a form beside the one whose option or column they concern."""
        try:
            with collected_warnings() as warnings:
                yield
        except CopulassError as error:
            message = message_of(error)
            raise self.stop(self._place(message, control, form), message, "error") from None
        finally:
            for message in map(Message, dict.fromkeys(warnings)):
                self.messages += ((self._place(message, control, form), "warning", message),)

    def _place(self, message: Message, control: str, form: Form | None) -> str:
        """Return the control that a message belongs beside, which is ``control`` if it concerns no other."""
        concerned = control_for(message.field or "")
        uses_formulas = control in ("columns", "families")
        if uses_formulas and (concerned == "covariates" or message.column in _used(self.formulas)):
            return "covariates"
        if not form:
            return control
        if concerned in (*READING, "censored_label") and form.get(concerned):
            return concerned
        for name in (*COLUMNS, *ROLES):
            if message.column is not None and self.columns.get(form.get(name, "")) == message.column:
                return name
        advised = (concerned, *(control_for(one.name) for one in message.remedy))
        return next((name for name in advised if name in (*COLUMNS, "paired")), control)

    def number(self, control: str, text: object, prompt: str = "Type a number.") -> float:
        if text in ("", None):
            raise self.stop(control, prompt)
        with self.beside(control):
            return number(text)

    def record(self, python: str = "", *command: object) -> None:
        self.python += (python,) * bool(python)
        self.command += tuple(map(str, command))


def _used(formulas: Mapping[str, str]) -> list[str]:
    return [name for formula in formulas.values() for name in columns_of(parse_formula(formula))]


def open_source(state: State, form: Form) -> None:
    if form["source"] == "none":
        return
    if not (upload := form["upload"]):
        prompt = "CSV, text or a workbook will do." if form["source"] == "file" else "Paste them above."
        raise state.stop("source", prompt)
    if upload.is_too_large:
        text = f"{upload.name} is larger than the limit of {MAX_BYTES // 10**6} MB. Keep only the columns needed."
        raise state.stop("source", text, "error")
    state.upload, state.is_saved = upload, is_saved_fit(upload.content)
    state.record("", "fit", "./" * upload.name.startswith("-") + upload.name)
    with state.beside("source", form):
        if state.is_saved:
            state.subject = load(upload.open())
            return state.record(f"estimate = cs.load({state.command[1]!r})")
        splitting = {name: form[name] or None for name in ("delimiter", "encoding")}
        tables = list_contents(upload.open(), None, None, **splitting)
        state.sheets = tuple(dict.fromkeys(table.sheet for table in tables if table.sheet))
        sheet = form["sheet"] if form["sheet"] in state.sheets else tables[0].sheet
        state.layout = {"sheet": sheet if len(state.sheets) > 1 else None, "header": None, **splitting}
        if form["header"]:
            row = state.number("header", form["header"])
            state.layout["header"] = check_count("header", row, least=0) or False
            tables = list_contents(upload.open(), **state.layout)
        names = [column.name for column in tables[0].columns]
        if not (sheet or form["delimiter"]) and len(names) == 1 and "," in names[0]:
            # 50,30 is one number or two. The heading that is chosen tells the reader which.
            tables = list_contents(upload.open(), None, state.layout["header"], ",", splitting["encoding"]) + tables
    for table in (table for table in tables if table.sheet == sheet):
        names = [column.name for column in table.columns]
        for position, name in enumerate(names, start=1):
            is_clear = name.strip() and not name.isdecimal() and names.count(name) == 1
            # By its name alone where it can be, so that a choice follows a column that moves.
            state.columns = state.columns | ({f":{name}": name} if is_clear else {f"{position}:{name}": position})


def _known_side(state: State, form: Form, role: str) -> Part:
    if form[role] == FIXED:
        value = state.number(f"{role}_value", form[f"{role}_value"])
        return Part(Fixed(value), f"cs.Fixed({value!r})", repr(value))
    name = form[f"{role}_family"]
    mean, cv = (state.number(control, form[control]) for control in (f"{role}_mean", f"{role}_cv"))
    with state.beside(f"{role}_mean" if mean <= 0 < cv else f"{role}_cv"):
        family, moments = FAMILIES[name].from_moments(mean=mean, cv=cv), f"(mean={mean!r}, cv={cv!r})"
    return Part(family, f"cs.{name}.from_moments{moments}", name.lower() + moments)


def side_choices(state: State, role: str) -> dict[str, str]:
    first = {SAVED: "as saved"} if state.is_saved else {"": "choose…"} if state.upload else {}
    alone = {ABSENT: "none: the strength alone"} if role == "stress" and state.columns else {}
    return first | column_choices(state) | {FAMILY: "a family with a mean and a cv", FIXED: "a fixed value"} | alone


def column_choices(state: State) -> dict[str, str]:
    return {key: name if isinstance(name, str) else f"column {name}" for key, name in state.columns.items()}


def read_data(state: State, form: Form) -> None:
    if state.is_saved:
        state.shown["table"] = views.saved_data(state.subject.data)
    try:
        for role in ROLES:
            if not form[role] or form[role] not in side_choices(state, role):
                raise state.stop(role, f"Choose the {role}.")
        state.known = {role: _known_side(state, form, role) for role in ROLES if form[role] in (FIXED, FAMILY)}
        if state.columns:
            _read_columns(state, form)
    finally:
        if state.upload and state.columns:
            said = [text for *_, text in state.messages]
            state.shown["table"] = views.table(state.upload, state.layout, state.data, said)


def _read_columns(state: State, form: Form) -> None:
    assert state.upload
    if not (roles := [role for role in ROLES if form[role] in state.columns]):
        raise state.stop("strength", "Choose a column for one side at least, or “No data” above.")
    given: dict[str, Any] = {name: state.columns.get(form[name]) for name in (*ROLES, *COLUMNS)}
    given |= {f"{role}_censored": None for role in ROLES if role not in roles}
    given |= {name: form[name] or None for name in ("rows", "decimal")} | state.layout
    for name in ("missing", "censored_label"):
        given[name] = [text.strip() for text in form[name].split(";") if text.strip()]
    if not (given["strength_censored"] or given["stress_censored"]):
        del given["censored_label"]
    given["paired"] = {"yes": True, "no": False}.get(form["paired"]) if len(roles) == 2 else None
    given = {name: value for name, value in given.items() if value not in (None, [])}
    for name, value in given.items():
        if name == "paired":
            state.record("", "--paired" if value else "--unpaired")
            continue
        for one in value if isinstance(value, list) else [value]:
            state.record("", "--" + name.replace("_", "-"), 0 if one is False else one)
    if chosen := [str(Variable(str(state.columns[key]))) for key in form["covariates"] if key in state.columns]:
        formula = form["formula"] or " + ".join(chosen)
        state.formulas = dict.fromkeys(form["acts_on"].split() if len(roles) == 2 else roles, formula)
        for role in state.formulas:
            with state.beside("formula"):
                given[f"{role}_covariates"] = columns_of(parse_formula(formula))
            state.record("", "--formula", f"{role}={formula}")
    state.record(f"data = cs.read({state.command[1]!r}, {', '.join(f'{k}={v!r}' for k, v in given.items())})")
    with state.beside("columns", form):
        state.data = read(state.upload.open(), **given)


def _named(families: dict[str, Any], name: str) -> Part:
    return Part(families[name](), f"cs.{name}()", name.lower())


def find_answer(state: State, form: Form) -> None:
    parts = dict(state.known)
    if state.data is not None:
        for role in (role for role in state.data._roles if form[f"{role}_marginal"]):
            parts[role] = _named(FAMILIES, form[f"{role}_marginal"])
        if copula := form["copula"] if state.data.paired else Independence.__name__:
            parts["copula"] = _named(COPULAS, copula)
    keywords = ", ".join(f"{name}={part.python}" for name, part in parts.items())
    families = {name: part.family for name, part in parts.items()}
    with state.beside("families"):
        if state.data is not None:
            _fit(state, state.data, parts, keywords)
        elif not state.is_saved:
            state.subject = KnownModel(StressStrength(**families))
            state.record(f"model = cs.StressStrength({keywords})", "reliability")
        elif parts:
            state.subject = state.subject.assuming(**families)
            state.record(f"estimate = estimate.assuming({keywords})")
        for role in (role for role in ROLES if role in parts):
            state.record("", f"--{role}" + "-marginal" * bool(state.upload), parts[role].text)
        state.answer = (answer := _answer(state)) and _checked(answer)
        state.shown |= views.answer(state.subject, state.answer)


def _fit(state: State, data: Data, parts: dict[str, Part], keywords: str) -> None:
    formulas = f", formulas={state.formulas!r}" * bool(state.formulas)
    families, copula = {name: part.family for name, part in parts.items()}, parts.get("copula")
    if copula and parts.keys() >= set(data._roles):
        state.subject = fit(StressStrength(**families), data, formulas=state.formulas)
        state.record(f"template = cs.StressStrength({keywords})\nestimate = cs.fit(template, data{formulas})")
    else:
        state.subject = compare(data, families, families.pop("copula", None), formulas=state.formulas).best
        named = ", ".join(f"{role!r}: {parts[role].python}" for role in families)
        arguments = f", marginals={{{named}}}" * bool(named) + (f", copulas={copula.python}" if copula else "")
        state.record(f"estimate = cs.compare(data{arguments}{formulas}).best")
    if data.paired:  # Under a what-if too, this is the flag of the copula that is fitted.
        state.record("", "--copula", copula.text if copula else "auto")


def _answer(state: State) -> Answer | None:
    if not estimate_of(state.subject):
        return None
    with collected_warnings():  # They are among its objections.
        return with_basis_values(state.subject._answer(loads=state.loads))


def _checked(answer: Answer) -> Answer:
    """With the objections of the same checks of fit as the report runs."""
    if not (fitted := answer.estimate._fit_for_checks):
        return answer
    try:
        return answer.with_checks(fitted._quick_goodness_of_fit(0))
    except CopulassError as error:
        return replace(
            answer, objections=(*answer.objections, Objection("The fit is untested. " + message_of(error), "note"))
        )


def covariates_of(state: State) -> dict[str, Any]:
    """The values in the data of each covariate that the formulas use."""
    estimate = estimate_of(state.subject)
    if not estimate:
        return {}
    return {
        heading: table[heading]
        for name in _used(estimate._formulas)
        for table in estimate.data._covariates.values()
        if (heading := find_heading(name, table))
    }


def ask_what_if(state: State, form: Form) -> None:
    before, assumed = replace(state), []
    name = "estimate" if state.upload else "model"
    flags = _at_conditions(state, form)
    if (family := form["dependence"]) and views.has_dependence(before.subject):
        copula = _named(COPULAS, family)
        if copula.family.unknown:
            tau = state.number("tau", form["tau"], "Type a number between -1 and 1.")
            with state.beside("tau"):
                found = copula.family.from_tau(tau)
            copula = Part(found, f"cs.{family}.from_tau({tau!r})", f"{copula.text}(tau={tau!r})")
        with state.beside("dependence"):
            state.subject = state.subject._assuming([("copula", copula.family)])
        assumed.append(f"{'assuming' if state.upload else 'replace'}(copula={copula.python})")
        flags += ["--copula", copula.text]
    if form["proof_load"]:
        proof = state.number("proof_load", form["proof_load"])
        with state.beside("proof_load"):
            state.subject = state.subject._assuming([("proof_load", proof)])
        truncated = f"replace(strength=cs.Truncated(model.strength, low={proof!r}))"
        assumed.append(f"assuming(proof_load={proof!r})" if state.upload else truncated)
        flags += ["--proof-load", repr(proof)]
    if form["loads"]:
        with state.beside("loads"):
            state.loads = check_count("The number of loads", number(form["loads"]), most=10**18)
        flags += ["--loads", str(state.loads)]
    state.record(f"{name} = {name}.{'.'.join(assumed)}" * bool(assumed))
    with state.beside("loads" if state.loads else "what_if"):
        state.answer = _answer(state) if flags else before.answer
        state.shown["case"] = views.what_if(state.subject, state.answer, state.loads, before.subject, before.answer)
    state.shown["code"] = views.code(_commands(state, flags), _script(state))


def _at_conditions(state: State, form: Form) -> list[str]:
    covariates = covariates_of(state)
    if covariates and form["over"]:
        with state.beside("over"):
            state.subject = state.subject.over()
        state.record("estimate = estimate.over()")
        return ["--over"]
    values = {name: form["at"].get(name, "") for name in covariates}
    if not covariates or not (any(values.values()) or state.subject._needs_conditions):
        return []
    for name in (name for name, column in covariates.items() if column.dtype.kind == "f" or not values[name]):
        values[name] = state.number("at", values[name], f"Give a value of {name}, or average over the rows.")
    with state.beside("at"):
        state.subject = state.subject.at(values)
    state.record(f"estimate = estimate.at({values!r})")
    return [word for name, value in values.items() for word in ("--at", f"{name}={value}")]


def _commands(state: State, flags: list[str]) -> list[list[str]]:
    command = ["copulass", *state.command]
    if state.answer is None:
        return [["copulass", "life" if state.loads else "reliability", *state.command[1:], *flags]]
    flags = flags + ["--quantity", "b-basis,a-basis"] * bool(state.answer.quantities)
    if "--copula" in flags and not state.is_saved:  # Beside data that flag names what is fitted.
        return [[*command, "--save", "fitted.json"], ["copulass", "fit", "fitted.json", *flags]]
    return [command + flags]


def _script(state: State) -> str:
    if state.answer is None:
        last = f"cs.life(model, loads={state.loads})" if state.loads else "model.evaluate()"
    elif state.answer.quantities:
        last = '[estimate.quantity(lambda m: m.strength.ppf(p)).interval(side="lower") for p in (0.1, 0.01)]'
    elif state.loads:
        last = f"cs.life(estimate, loads={state.loads}" + ', side="lower"' * bool(state.answer.interval) + ")"
    else:
        last = 'estimate.interval(side="lower")' if state.answer.interval else "estimate.summary()"
    return "\n".join([*state.python, f"result = {last}", "print(result)"])


class Step(NamedTuple):
    function: Callable[[State, Form], None]
    #: What the page says while it runs.
    doing: str
    #: All that it reads of the form. The first has the messages that belong to no other.
    controls: tuple[str, ...]
    places: tuple[str, ...]

    @quiet
    def after(self, before: State, form: Form) -> State:
        state = replace(before, messages=(), shown={})
        if not state.is_stopped:
            try:
                self.function(state, form)
            except Stop:
                state.is_stopped = True
            except Exception as error:  # The page and its inputs must outlive a fault of ours.
                logging.getLogger(__name__).exception("A step failed.")
                state.stop(self.controls[0], f"copulass failed here: {error!r:.200}. Its terminal has more.", "error")
                state.is_stopped = True
        return state


_SIDES = (*ROLES, *(f"{role}_{name}" for role in ROLES for name in KNOWN))
_TABLE = (*COLUMNS, "censored_label", "rows", "missing", "decimal", "paired", "covariates", "acts_on", "formula")
_FAMILIES = ("strength_marginal", "stress_marginal", "copula")
_WHAT_IF = ("dependence", "tau", "proof_load", "loads", "over", "at")
STEPS = (
    Step(open_source, "Opening the data", ("source", "upload", "sheet", "header", "delimiter", "encoding"), ()),
    Step(read_data, "Reading the data", _SIDES + _TABLE, ("table",)),
    Step(find_answer, "Fitting, and checking the fit", _FAMILIES, ("claim", "grounds")),
    Step(ask_what_if, "Finding the bound", _WHAT_IF, ("case", "code")),
)
