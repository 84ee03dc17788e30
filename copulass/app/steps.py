"""From the form to a case, and from the case to its answer. Each step adds keys, and takes the route that far."""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ..cases import reading, running
from ..cases.asking import has_dependence, with_quick_checks
from ..cases.assuming import covariates_of, needs_conditions, what_if_of
from ..cases.case import case_of
from ..cases.commands import words_of
from ..cases.findings import Findings
from ..cases.fitting import fit_once
from ..cases.request import Request
from ..data import ROLES, Data
from ..errors import CopulassError, check_count, collected_warnings, message_of
from ..inference.likelihood.formulas import Variable, columns_of, parse_formula
from ..io.saved import is_saved_fit, load
from ..io.source import MAX_BYTES
from ..io.tables import Contents, list_contents
from ..messages import Message
from ..numerics.arrays import quiet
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
    #: The case so far, by option.
    values: dict[str, Any] = field(default_factory=dict)
    upload: Upload | None = None
    sheets: tuple[str, ...] = ()
    #: The name or else the number of each, by its value in a list.
    columns: dict[str, str | int] = field(default_factory=dict)
    #: The arguments of read that find the table.
    layout: dict[str, Any] = field(default_factory=dict)
    is_saved: bool = False
    data: Data | None = None
    #: The estimate or the known model as it was fitted or loaded, and the same under the case's what-ifs.
    fitted: Any = None
    subject: Any = None
    answer: Findings | None = None

    def add(self, **values: Any) -> None:
        """Add keys to the case. One that is None or an empty list is left out."""
        self.values = self.values | {name: value for name, value in values.items() if value not in (None, [])}

    def request(self) -> Request:
        """Return the request for the case so far. Its only file is the upload, so it never reaches the disk."""
        files = {self.upload.name: self.upload.content} if self.upload else {}
        return Request(case_of(self.values), files=files, data=self.data)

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
        if uses_formulas and (concerned == "covariates" or message.column in _used(self.values.get("formulas", {}))):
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


def _used(formulas: Mapping[str, str]) -> list[str]:
    return [name for formula in formulas.values() for name in columns_of(parse_formula(formula))]


def open_source(state: State, form: Form) -> None:
    """Load a saved fit, or list the sheets and the columns of a table."""
    if form["source"] == "none":
        return
    if not (upload := form["upload"]):
        prompt = "CSV, text or a workbook will do." if form["source"] == "file" else "Paste them above."
        raise state.stop("source", prompt)
    if upload.is_too_large:
        text = f"{upload.name} is larger than the limit of {MAX_BYTES // 10**6} MB. Keep only the columns needed."
        raise state.stop("source", text, "error")
    state.upload, state.is_saved = upload, is_saved_fit(upload.content)
    state.add(file=upload.name)
    with state.beside("source", form):
        if state.is_saved:
            state.fitted = load(upload.open())
        else:
            state.columns = _columns_of(_tables(state, form, upload))


def _tables(state: State, form: Form, upload: Upload) -> list[Contents]:
    """Return the tables of the chosen sheet, and note the layout that finds them."""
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
    return [table for table in tables if table.sheet == sheet]


def _columns_of(tables: list[Contents]) -> dict[str, str | int]:
    """Return each column by its name alone where that is clear, so that a choice follows a column that moves."""
    columns: dict[str, str | int] = {}
    for table in tables:
        names = [column.name for column in table.columns]
        for position, name in enumerate(names, start=1):
            is_clear = name.strip() and not name.isdecimal() and names.count(name) == 1
            columns |= {f":{name}": name} if is_clear else {f"{position}:{name}": position}
    return columns


def _add_known_side(state: State, form: Form, role: str) -> None:
    if form[role] == FIXED:
        return state.add(**{f"{role}_value": state.number(f"{role}_value", form[f"{role}_value"])})
    name = form[f"{role}_family"]
    mean, cv = (state.number(control, form[control]) for control in (f"{role}_mean", f"{role}_cv"))
    with state.beside(f"{role}_mean" if mean <= 0 < cv else f"{role}_cv"):
        FAMILIES[name].from_moments(mean=mean, cv=cv)  # For its error, beside the control at fault.
    state.add(**{f"{role}_marginal": f"{name.lower()}(mean={mean!r}, cv={cv!r})"})


def side_choices(state: State, role: str) -> dict[str, str]:
    first = {SAVED: "as saved"} if state.is_saved else {"": "choose…"} if state.upload else {}
    alone = {ABSENT: "none: the strength alone"} if role == "stress" and state.columns else {}
    return first | column_choices(state) | {FAMILY: "a family with a mean and a cv", FIXED: "a fixed value"} | alone


def column_choices(state: State) -> dict[str, str]:
    return {key: name if isinstance(name, str) else f"column {name}" for key, name in state.columns.items()}


def read_data(state: State, form: Form) -> None:
    """Add what each side is, and read the columns of those that have any."""
    if state.is_saved:
        state.shown["table"] = views.saved_data(state.fitted.data)
    try:
        for role in ROLES:
            if not form[role] or form[role] not in side_choices(state, role):
                raise state.stop(role, f"Choose the {role}.")
        for role in ROLES:
            if form[role] in (FIXED, FAMILY):
                _add_known_side(state, form, role)
        if state.columns:
            _read_columns(state, form)
    finally:
        if state.upload and state.columns:
            said = [text for *_, text in state.messages]
            state.shown["table"] = views.table(state.upload, state.layout, state.data, said)


def _sampled_roles(state: State, form: Form) -> list[str]:
    return [role for role in ROLES if form[role] in state.columns]


def _read_columns(state: State, form: Form) -> None:
    """Add the columns and how they are read, and read them."""
    if not (roles := _sampled_roles(state, form)):
        raise state.stop("strength", "Choose a column for one side at least, or “No data” above.")
    flags = [f"{role}_censored" for role in roles]
    state.add(**{name: state.columns.get(form[name]) for name in (*roles, *flags, "lots", "counts")})
    state.add(rows=form["rows"] or None, decimal=form["decimal"] or None, missing=_labels(form["missing"]))
    state.add(**state.layout | {"header": 0 if state.layout["header"] is False else state.layout["header"]})
    if any(name in state.values for name in flags):
        state.add(censored_label=_labels(form["censored_label"]))
    if len(roles) == len(ROLES):
        state.add(paired={"yes": True, "no": False}.get(form["paired"]))
    _add_formulas(state, form, roles)
    with state.beside("columns", form):
        state.data = reading.read_data(state.request())


def _labels(typed: str) -> list[str]:
    return [label.strip() for label in typed.split(";") if label.strip()]


def _add_formulas(state: State, form: Form, roles: list[str]) -> None:
    chosen = [str(Variable(str(state.columns[key]))) for key in form["covariates"] if key in state.columns]
    acted_on = form["acts_on"].split() if len(roles) == len(ROLES) else roles
    if chosen and acted_on:
        formula = form["formula"] or " + ".join(chosen)
        with state.beside("formula"):
            parse_formula(formula)  # For its error.
        state.add(formulas=dict.fromkeys(acted_on, formula))


def find_answer(state: State, form: Form) -> None:
    """Add the families, fit them, and show the answer with no what-if."""
    if state.data is not None:
        for role in _sampled_roles(state, form):
            state.add(**{f"{role}_marginal": form[f"{role}_marginal"].lower() or None})
        if state.data.paired:
            state.add(copula=form["copula"].lower() or "auto")
    with state.beside("families"):
        request = state.request()
        if not state.is_saved:
            state.fitted = fit_once(request).subject
        state.subject = what_if_of(request).applied_to(state.fitted)
        state.answer = with_quick_checks(_findings(state, request))
        state.shown |= views.answer(state.answer)


def _findings(state: State, request: Request) -> Findings:
    with collected_warnings():  # They are among its objections.
        return running.main_findings(request, state.subject, running.question_of(request))


def ask_what_if(state: State, form: Form) -> None:
    """Add the what-ifs and the number of loads, and show their answer. Nothing is fitted again."""
    before, fitting = state.answer, state.values
    assert before is not None
    _add_conditions(state, form)
    if form["dependence"] and has_dependence(state.subject):
        state.add(assumed_copula=_assumed_copula(state, form))
    if form["proof_load"]:
        state.add(proof_load=state.number("proof_load", form["proof_load"]))
    if state.values != fitting:
        _assume(state)
    if form["loads"]:
        with state.beside("loads"):
            state.add(loads=check_count("The number of loads", number(form["loads"]), most=10**18))
    asked = {name: value for name, value in state.values.items() if name not in fitting}
    with state.beside("loads" if "loads" in asked else "what_if"):
        state.answer = answer = _findings(state, state.request()) if asked else before
        state.shown["case"] = views.what_if(answer, before)
    state.shown["code"] = views.code(_commands(state, fitting, asked), _script(state))


def _add_conditions(state: State, form: Form) -> None:
    covariates = covariates_of(state.subject)
    if covariates and form["over"]:
        return state.add(over=True)
    values = {name: form["at"].get(name, "") for name in covariates}
    if not (any(values.values()) or needs_conditions(state.subject)):
        return
    for name, column in covariates.items():
        if column.dtype.kind == "f" or not values[name]:
            values[name] = state.number("at", values[name], f"Give a value of {name}, or average over the rows.")
    state.add(at=values)


def _assumed_copula(state: State, form: Form) -> str:
    name, family = form["dependence"].lower(), COPULAS[form["dependence"]]()
    if not family.unknown:
        return name
    tau = state.number("tau", form["tau"], "Type a number between -1 and 1.")
    with state.beside("tau"):
        family.from_tau(tau)  # For its error, beside the control at fault.
    return f"{name}(tau={tau!r})"


def _assume(state: State) -> None:
    """Apply the case's what-ifs one at a time, so that each one's messages are beside its own control."""
    what_if, state.subject = what_if_of(state.request()), state.fitted
    with state.beside("over" if what_if.over else "at"):
        steps = [*what_if.conditions_for(state.fitted), *what_if.steps]
    for step in steps:
        with state.beside(control_for(step.option)):
            state.subject = step.applied_to(state.subject)


def _commands(state: State, fitting: dict[str, Any], asked: dict[str, Any]) -> list[list[str]]:
    """Return the commands that give the same numbers, from the keys that made the estimate and those asked of it."""
    questions = words_of(asked)
    if not state.upload:
        sides = {role: fitting.get(f"{role}_value", fitting.get(f"{role}_marginal")) for role in ROLES}
        return [["copulass", "life" if "loads" in asked else "reliability", *words_of(sides), *questions]]
    if state.answer and state.answer.basis_values:
        questions += ["--quantity", "b-basis,a-basis"]
    file = f"./{state.upload.name}" if state.upload.name.startswith("-") else state.upload.name
    command = ["copulass", "fit", file, *words_of({name: fitting[name] for name in fitting if name != "file"})]
    if "assumed_copula" in asked and not state.is_saved:  # Beside data, --copula names what is fitted.
        return [[*command, "--save", "fitted.json"], ["copulass", "fit", "fitted.json", *questions]]
    return [command + questions]


def _script(state: State) -> str:
    return f"import copulass as cs\n\ncase = {case_of(state.values).to_python()}\nresult = case.run()\nprint(result)"


class Step(NamedTuple):
    function: Callable[[State, Form], None]
    #: What the page says while it runs.
    doing: str
    #: All that it reads of the form. The first has the messages that belong to no other.
    controls: tuple[str, ...]
    places: tuple[str, ...]

    @quiet
    def after(self, before: State, form: Form) -> State:
        """Return the state that this step leaves."""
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
