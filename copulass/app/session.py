"""One open page: it runs each step that is out of date, off the event loop, and shows which ones those are."""

from __future__ import annotations

import asyncio
import concurrent.futures
import pathlib
import tempfile
import threading
import time
from collections.abc import Callable
from importlib import resources
from typing import Any, TypeVar

from shiny import Inputs, Outputs, Session, reactive, render, ui

from ..cases.assuming import covariates_of
from ..cases.case import wording_for
from ..data import ROLES
from ..report.html import write_report
from . import layout
from .form import COLUMNS, EXAMPLES, Form, Upload, reworded
from .steps import STEPS, State, Step, column_choices, side_choices

T = TypeVar("T")
#: By session: the files that came from its page, and those that wait to be fetched.
FILES: dict[str, dict[str, Upload]] = {}
# Seconds without a change before work starts, so that the 3 of 350 starts none.
_PAUSE = 0.15
# matplotlib's settings and Python's warning filters belong to the whole process.
_one_at_a_time = threading.Lock()
_EXAMPLES = {
    name: Upload(f"{name}.csv", resources.files("copulass.datasets").joinpath(f"{name}.csv").read_bytes())
    for name in EXAMPLES
}


async def in_thread(work: Callable[[], T]) -> T:
    """Do the work in a daemon thread, which an executor's is not, so that Ctrl+C need not wait for a long fit."""
    future: concurrent.futures.Future[T] = concurrent.futures.Future()

    def run() -> None:
        with _one_at_a_time:
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(work())
                except Exception as error:
                    future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(future)


def make_file(state: State, form: Form) -> None:
    """Replace the upload by the file to take away."""
    if (kind := form["file"]) == "data":
        return
    with tempfile.TemporaryDirectory() as folder, state.beside(kind):
        path = pathlib.Path(folder, "report.html" if kind == "report" else "fit.json")
        if kind == "report":
            assert state.answer is not None
            write_report(state.answer.worded(wording_for(state.request().case)), path)
        else:
            state.subject.save(path)
        state.upload = Upload(path.name, path.read_bytes())


def serve_page(input: Inputs, output: Outputs, session: Session) -> None:
    """Keep one open page up to date. Each function below runs again when a value that it reads has changed."""
    files = FILES[session.id] = {}
    session.on_ended(lambda: FILES.__delitem__(session.id))
    # For each step, the values that it last ran on and the state that it left.
    ran_on = [reactive.Value[Any](None) for _ in STEPS]
    states = [reactive.Value(State(is_stopped=True)) for _ in STEPS]
    covariates, changed_at = reactive.Value[dict[str, Any]]({}), reactive.Value(0.0)
    taken, making = reactive.Value(State()), reactive.Value("")
    # What the lists were made for, what they were set to then, and what the user last chose in each.
    listed: list[object] = [None]
    offered: dict[str, Any] = {}
    chosen: dict[str, Any] = {}

    def value(name: str) -> Any:
        found = input[name]() if name in input else None
        return found.strip() if isinstance(found, str) else "" if found in (None, ()) else found

    @reactive.calc
    def form() -> Form:
        values = {name: value(name) for step in STEPS for name in (*step.controls, "example", "sending")}
        values["upload"] = files.get(values["source"])
        if values["source"] == "example":
            values |= {"upload": _EXAMPLES[values["example"]], "paired": EXAMPLES[values["example"]][-1]}
        return values | {"at": {name: value(layout.condition_id(name)) for name in covariates()}}

    def asked(index: int) -> Form:
        return {name: form()[name] for step in STEPS[: index + 1] for name in step.controls}

    @reactive.calc
    def current() -> int:
        """How many steps are up to date."""
        behind = (index for index in range(len(STEPS)) if form()["sending"] or ran_on[index]() != asked(index))
        return next(behind, len(STEPS))

    @reactive.effect(priority=1)
    @reactive.event(form)
    def note_change() -> None:
        changed_at.set(time.monotonic())

    @reactive.extended_task
    async def run_step(index: int, before: State, values: Form) -> tuple[int, State, Form]:
        return index, await in_thread(lambda: STEPS[index].after(before, values)), values

    @reactive.effect
    def advance() -> None:
        if (index := current()) == len(STEPS) or form()["sending"] or run_step.status() == "running":
            return
        if (wait := changed_at() + _PAUSE - time.monotonic()) > 0:
            return reactive.invalidate_later(wait)
        run_step(index, states[index - 1]() if index else State(), asked(index))

    @reactive.effect(priority=2)
    @reactive.event(run_step.value)
    def keep() -> None:
        index, state, values = run_step.value()
        if values != asked(index):
            return
        states[index].set(state)
        ran_on[index].set(values)
        taken.set(State())
        if index == 0 and not state.is_stopped:
            offer_columns(state)
        if "claim" in state.shown:
            covariates.set(covariates_of(state.subject))

    def offer_columns(state: State) -> None:
        """Fill the lists with a new source's columns. The user's choice comes back whenever it is on offer."""
        now = form()
        if listed[0] == (source := (state.upload, state.columns)):
            return
        listed[0], columns = source, column_choices(state)
        lists = {role: side_choices(state, role) for role in ROLES} | {name: {"": "none"} | columns for name in COLUMNS}
        lists["sheet"] = {name if place else "": name for place, name in enumerate(state.sheets or [""])}
        chosen.update({name: now[name] for name in (*lists, "covariates") if now[name] != offered.get(name)})
        wanted = {} if state.is_saved else dict(chosen)
        if now["source"] == "example":
            wanted |= zip(ROLES, EXAMPLES[now["example"]][1:3], strict=True)
        for name, choices in lists.items():
            offered[name] = wanted[name] if wanted.get(name) in choices else next(iter(choices))
            ui.update_select(name, choices=choices, selected=offered[name])
        named = {key: name for key, name in state.columns.items() if isinstance(name, str)}
        offered["covariates"] = tuple(key for key in named if key in chosen["covariates"]) or ""
        ui.update_checkbox_group("covariates", choices=named, selected=list(offered["covariates"]))

    @render.ui
    def conditions() -> Any:
        columns = covariates()
        with reactive.isolate():
            return [layout.condition(name, column, form()["at"][name]) for name, column in columns.items()]

    def show(index: int, place: str) -> None:
        @output(id=place)
        @render.ui
        def _() -> Any:
            waiting = (
                '<p class="waiting">This waits for an entry above.</p>' if place in ("claim", "case", "code") else ""
            )
            return ui.HTML(states[index]().shown.get(place, waiting))

    for index, step in enumerate(STEPS):
        for place in step.places:
            show(index, place)

    def is_ready() -> bool:
        return current() == len(STEPS) and not (states[-1]().is_stopped or making())

    @reactive.effect
    async def decorate() -> None:
        messages = [message for state in (*states[: current()], taken) for message in state().messages]
        await session.send_custom_message(
            "state",
            {
                "hidden": layout.hidden_controls(form(), *(state() for state in states[:3])),
                "stale": [place for step in STEPS[current() :] for place in step.places],
                "messages": [(control, kind, reworded(text)) for control, kind, text in messages],
                "doing": STEPS[current()].doing if current() < len(STEPS) else making() and "Writing the file",
                "ready": is_ready(),
            },
        )

    @reactive.effect
    @reactive.event(input.take)
    def note_click() -> None:
        if is_ready() and input.take() in layout.FILES:
            making.set(input.take())

    @reactive.extended_task
    async def make(kind: str, before: State) -> tuple[State, State]:
        return before, await in_thread(lambda: Step(make_file, "", (kind,), ()).after(before, {"file": kind}))

    @reactive.effect
    def start_file() -> None:
        if making() and current() == len(STEPS) and make.status() != "running":
            make(making(), states[-1]())

    @reactive.effect(priority=2)
    @reactive.event(make.value)
    async def hand_over() -> None:
        """After a change meanwhile, the file is made again, so that it is for the choices shown."""
        before, state = make.value()
        if current() < len(STEPS) or before is not states[-1]():
            return
        making.set("")
        taken.set(state)
        if state.upload and not state.is_stopped:
            files["download"] = state.upload
            await session.send_custom_message("download", {"name": state.upload.name})
