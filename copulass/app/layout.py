"""The page: its controls, each with a place for its messages, and the places of the results."""

from __future__ import annotations

from typing import Any

import numpy as np
from htmltools import Tag, TagChild, tags
from shiny import ui

from ..cases.asking import has_dependence
from ..data import ROLES
from ..data.covariates import as_text, is_missing
from ..io.source import MAX_BYTES
from .form import COPULAS, EXAMPLES, FAMILIES, FAMILY, FIXED, LABELS, Form
from .steps import State

_SOURCES = {"file": "A file or a saved fit", "paste": "Pasted cells", "example": "An example", "none": "No data"}
FILES = {"report": "Report", "fit": "Saved fit", "data": "The data, for the code"}


def _control(name: str, *children: TagChild) -> Tag:
    messages = tags.div(id=f"{name}-messages", class_="messages", aria_live="polite")
    return tags.div(*children, messages, id=f"{name}-control", class_="control")


def _text(name: str, placeholder: str = "") -> Tag:
    return _control(name, ui.input_text(name, LABELS[name], placeholder=placeholder))


def _select(name: str, choices: Any = ("",)) -> Tag:
    return _control(name, ui.input_select(name, LABELS[name], choices))


def _names(first: str, families: Any) -> dict[str, str]:
    return {"": first} | {name: name for name in families}


def _result(place: str) -> Tag:
    return ui.output_ui(place, class_="result")


def _step(title: str, controls: list[TagChild], results: list[TagChild], *lead: TagChild) -> Tag:
    return tags.section(tags.h2(title), *lead, tags.div(tags.div(*controls), tags.div(*results), class_="step"))


def _side(role: str) -> list[TagChild]:
    family = _select(f"{role}_family", sorted(FAMILIES, key=lambda name: name != "Normal"))
    known = tags.div(_text(f"{role}_value"), family, _text(f"{role}_mean"), _text(f"{role}_cv"), class_="nested")
    return [_select(role), known]


def _data() -> list[TagChild]:
    """Return the controls of the first step: the source, its columns, and how it is read."""
    # Shiny binds only inputs with an id. These two go by app.js, so that they never reach a disk.
    file = tags.input(type="file", hidden=True, data_limit=MAX_BYTES)
    choose = tags.button("Choose a file, or drop it here", type="button", id="choose", class_="drop")
    cells = tags.label("Cells, with their headings", tags.textarea(rows=5, wrap="off", class_="form-control"))
    example = ui.input_select("example", "Example", {name: about[0] for name, about in EXAMPLES.items()})
    ways = [_control("file", choose, file), _control("paste", cells), _control("example", example)]
    reading = tags.details(
        tags.summary("How the table is read"),
        _text("header", "detected; 0 for none"),
        _text("rows", "detected; or as in 2-13,15"),
        _text("missing", "as in -999; n.d."),
        _select("decimal", {"": "detected", ".": "point", ",": "comma"}),
        _text("delimiter", "detected; or as in tab"),
        _text("encoding", "detected; or as in cp1252"),
        _select("stress_censored"),
        _select("counts"),
    )
    return [
        _control("source", ui.input_radio_buttons("source", "Start from", _SOURCES), *ways),
        _select("sheet"),
        _control("sides", *_side("strength"), *_side("stress")),
        _select("paired", {"": "detected", "yes": "yes: a row is one unit", "no": "no: two separate samples"}),
        _select("strength_censored"),
        _text("censored_label", "1, or words such as run-out"),
        _select("lots"),
        _control("covariates", ui.input_checkbox_group("covariates", LABELS["covariates"], [])),
        _select("acts_on", {"strength": "the strength", "stress": "the stress", "strength stress": "both"}),
        _text("formula", "their sum; or as in arrhenius(temp)"),
        _control("reading", reading),
    ]


def page() -> Tag:
    """Return the whole page, in four steps."""
    chosen = "chosen from the data"
    families = [_select(f"{role}_marginal", _names(chosen, FAMILIES)) for role in ROLES]
    what_if: list[TagChild] = [
        _control("at", ui.output_ui("conditions")),
        _control("over", ui.input_checkbox("over", LABELS["over"])),
        _select("dependence", _names("as in step 2", COPULAS)),
        _control("tau", ui.input_numeric("tau", LABELS["tau"], 0.25, min=-0.95, max=0.95, step=0.05)),
        _text("proof_load", "none"),
        _text("loads", "1"),
    ]
    buttons: list[TagChild] = [
        _control(name, tags.button(label, id=name, class_="btn btn-default take")) for name, label in FILES.items()
    ]
    return ui.page_fluid(
        ui.head_content(
            tags.link(rel="stylesheet", href="static/app.css"),
            tags.link(rel="icon", href="data:,"),
            tags.script(src="static/app.js"),
        ),
        tags.main(
            tags.h1("copulass"),
            tags.p("R is the chance that the stress stays below the strength. Your data stay on this computer."),
            _step("1. Data", _data(), [_control("columns"), _result("table")]),
            _step(
                "2. Answer",
                [*families, _select("copula", _names(chosen, COPULAS)), _control("families")],
                [_result("grounds")],
                _result("claim"),
            ),
            _step("3. What if", [*what_if, _control("what_if")], [_result("case")]),
            _step("4. Take it away", buttons, [_result("code")]),
        ),
        tags.div(tags.progress(aria_hidden="true"), tags.span(role="status"), tags.time(), id="doing", class_="idle"),
        title="copulass",
        lang="en",
    )


def condition_id(covariate: str) -> str:
    return "at_" + covariate.encode(errors="replace").hex()


def condition(name: str, column: Any, value: str) -> Tag:
    """Return the control for a covariate's value."""
    seen = np.unique(column[~is_missing(column)])
    if column.dtype.kind != "f":
        return ui.input_select(condition_id(name), name, _names("choose…", seen.tolist()), selected=value)
    low, high = as_text(seen[[0, -1]])
    return ui.input_text(condition_id(name), name, value, placeholder=f"tested from {low} to {high}")


def hidden_controls(form: Form, opened: State, read: State, fitted: State) -> list[str]:
    """Return the controls that do not apply, and that the steps pass over."""
    applies = _source_controls(form, opened) | _column_controls(form, opened, read) | _what_if_controls(form, fitted)
    return [name for name, does in applies.items() if not does]


def _source_controls(form: Form, opened: State) -> dict[str, bool]:
    return {
        **{name: form["source"] == name for name in _SOURCES},
        **dict.fromkeys(("report", "fit"), form["source"] != "none"),
        "data": form["source"] in ("paste", "example"),
        "sides": form["source"] == "none" or opened.is_saved or bool(opened.columns),
        "reading": bool(form["upload"]) and not opened.is_saved,
        "sheet": len(opened.sheets) > 1,
        **{f"{role}_value": form[role] == FIXED for role in ROLES},
        **{f"{role}_{name}": form[role] == FAMILY for role in ROLES for name in ("family", "mean", "cv")},
    }


def _column_controls(form: Form, opened: State, read: State) -> dict[str, bool]:
    sampled = [role for role in ROLES if form[role] in opened.columns]
    has_covariates = any(key in opened.columns for key in form["covariates"])
    return {
        **dict.fromkeys(("lots", "counts", "covariates"), bool(opened.columns)),
        **{f"{role}_{name}": role in sampled for role in ROLES for name in ("censored", "marginal")},
        "censored_label": any(form[f"{role}_censored"] in opened.columns for role in sampled),
        "paired": len(sampled) == 2 and form["source"] != "example",
        "acts_on": has_covariates and len(sampled) == 2,
        "formula": has_covariates,
        "copula": len(sampled) == 2 and (read.data is None or read.data.paired),
    }


def _what_if_controls(form: Form, fitted: State) -> dict[str, bool]:
    may_depend = fitted.is_stopped or not fitted.subject or has_dependence(fitted.subject)
    return {
        "dependence": may_depend,
        "tau": may_depend and form["dependence"] in COPULAS and bool(COPULAS[form["dependence"]]().unknown),
        "at": bool(form["at"]) and not form["over"],
        "over": bool(form["at"]),
    }
