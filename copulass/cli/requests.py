"""From a command's options to a case, and to the request that runs it."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ..cases import kinds
from ..cases.assuming import WhatIf, what_if_of
from ..cases.case import Case, case_of
from ..cases.commands import table_of
from ..cases.keys import KEYS
from ..cases.reading import load_fit, read_data
from ..cases.request import Request
from ..cases.subjects import subject_of
from ..data import ROLES
from ..errors import InputError, input_error
from ..estimates.subject import Subject
from ..io.source import decode, read_bytes
from ..io.tables.workbook import is_workbook
from ..messages import option
from .command import Options
from .inputs import split_list
from .options import CANDIDATES

_STANDARD_INPUT = "standard input"
#: In these, as in a list of columns, commas part the items.
_LISTS = ("shared", "quantity", *CANDIDATES)


def request_from(options: Options, own: Mapping[str, Any] | None = None) -> Request:
    """Return the request that a command's options make. ``own`` values replace theirs, but add to their filters."""
    own = dict(own or {})
    values = _values(options, split_list)
    if "where" in own:
        own["where"] = values.get("where", {}) | own["where"]
    request = request_for(options, values | own)
    unsplit = _values(options, list) | own
    if unsplit == values | own or request.saved_fit:
        return request
    try:
        read_data(request)
    except InputError as error:  # The comma may be part of one column's name.
        request = request_for(options, unsplit)
        try:
            read_data(request)
        except InputError:
            raise error from None
    return request


def request_for(options: Options, values: Mapping[str, Any]) -> Request:
    """Return the request for a case with these values. A file named "-" is standard input."""
    from_input = [name for name in ("file", "stress_file") if values.get(name) == "-"]
    values = {**values, **dict.fromkeys(from_input, _STANDARD_INPUT)}
    request = request_to_run(options, case_of(values))
    request.on_read = options.mark_used
    if from_input:
        if _STANDARD_INPUT not in options.files:
            options.files[_STANDARD_INPUT] = read_bytes("-")[1]
        request.lasting_case = functools.partial(_with_inline_text, values, from_input, options.files[_STANDARD_INPUT])
    return request


def request_to_run(options: Options, case: Case) -> Request:
    plug_ins = options["named"] if options.peek("plug_ins") else None
    return Request(case, plug_ins, options.files, progress=options.peek("progress"), command=options.command_line)


def _values(options: Options, split_columns: Callable[[Iterable[str]], list[str]]) -> dict[str, Any]:
    """Return the values of the options that were given and are keys of a case."""
    values: dict[str, Any] = {}
    for name, value in options.given().items():
        if name not in KEYS or value == "":
            continue
        if KEYS[name].kind in (kinds.FILTERS, kinds.FORMULAS, kinds.PRIORS, kinds.CONDITIONS):
            value = table_of(KEYS[name], value)
        elif KEYS[name].kind is kinds.COLUMNS:
            value = split_columns(value) or None
        elif name in _LISTS and isinstance(value, tuple):
            value = split_list(value) or None
        elif isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
            value = int(value)
        values[name] = value
    if "stress_where" in values and "stress_file" not in values:
        raise input_error(
            "no_second_file", "stress_where filters a second file. For one file, use ", option("where"), "."
        )
    return _with_designs_by_side(_as_two_samples(values))


def _as_two_samples(values: dict[str, Any]) -> dict[str, Any]:
    """Say outright that --stress-file makes two samples, if it names FILE again. A case would take those as pairs."""
    paths = [values.get(name) for name in ("file", "stress_file")]
    if not all(paths) or len({os.path.realpath(str(path)) for path in paths}) > 1:
        return values
    return {"paired": False} | values | {"rows": None, "strength_rows": values.get("rows")}


def _with_designs_by_side(values: dict[str, Any]) -> dict[str, Any]:
    """Move designs such as strength=typei(65) to their own sides, as a person would write them in a case."""
    parted = [text.partition("=") for text in values.get("design", ())]
    by_role = {role.strip(): design.strip() for role, _, design in parted if role.strip() in ROLES and design.strip()}
    if not by_role or len(by_role) < len(parted):
        return values
    return values | {"design": None} | {f"{role}_design": design for role, design in by_role.items()}


def _with_inline_text(values: Mapping[str, Any], names: list[str], content: bytes) -> Case:
    """Return the case with its data written in it, since standard input will not be there next time."""
    if is_workbook(content):
        return case_of(values)
    words = [str(item) for value in values.values() for item in (value if isinstance(value, list) else [value])]
    text, _ = decode(_STANDARD_INPUT, content, values.get("encoding"), words)
    return case_of({**values, **dict.fromkeys(names), **{name.replace("file", "text"): text for name in names}})


def lasting_case(request: Request) -> Case:
    """Return the case in a form that can be saved, and run again later."""
    if request.lasting_case is None:
        return request.case
    if is_workbook(request.files[_STANDARD_INPUT]):
        raise InputError("A case cannot hold a workbook from standard input. Give the workbook's path in place of -.")
    return request.lasting_case()


def what_if_from(options: Options, parts: Mapping[str, str], with_conditions: bool = False) -> WhatIf:
    """Return what the options assume, given the one that names each part. A proof load always counts."""
    values = {f"assumed_{part}": options[name] or None for part, name in parts.items()}
    values["proof_load"] = options["proof_load"]
    if with_conditions:
        values |= {"at": table_of(KEYS["at"], options["at"]) or None, "over": options["over"]}
    return what_if_of(request_to_run(options, case_of(values)))


def subject_from(options: Options, *, takes_copula: bool = True, as_known: bool = False) -> Subject:
    """Return the saved fit under what the options assume, or else the known model that they give."""
    path = options["saved"] or options["model"]
    saved = load_fit(path) if path else None
    parts = [*ROLES, "copula", "structure"] if takes_copula else [*ROLES, "structure"]
    return subject_of(saved, what_if_from(options, {part: part for part in parts}, saved is not None), as_known)
