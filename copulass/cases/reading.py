"""From a case's [data], [strength] and [stress] to ``Data``, and to the families and saved fits that it names."""

from __future__ import annotations

import io
import math
import os
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ..data import ROLES, Data
from ..data.designs import RoleDesign
from ..errors import FitWarning, InputError, input_error, warn
from ..estimates.estimate import Estimate
from ..inference.likelihood.formulas import columns_of, parse_formula
from ..io.saved import load
from ..io.tables import read
from ..io.tables.reader import read_sources
from ..io.text import Named, parse_design, parse_side
from ..marginals.discrete import Discrete
from ..messages import Message, option, passage
from .keys import KEYS, SOURCE_KEYS, flag
from .kinds import items_of
from .paths import Spectrum, located, replace_spectra
from .request import Request, about

#: The options that name a side's values, in one way or another.
_VALUE_OPTIONS = {
    "strength": ("strength", "strength_lower", "strength_upper", "load"),
    "stress": ("stress", "stress_lower", "stress_upper"),
}
#: The options that ``read`` takes under the same names, and as they are.
_PASSED_ON = (
    *ROLES,
    "paired",
    *(f"{role}_{name}" for name in ("censored", "observed", "lower", "upper", "counts", "lots") for role in ROLES),
    *("counts", "lots", "load", "tested", "failed", "group", "value"),
)
_LAYOUT = tuple(key.name for key in SOURCE_KEYS if key.name not in ("file", "text"))
#: If the sides differ in their table or in one of these, they are two samples.
_SELECTING = ("sheet", "rows", "where")


def names_columns(is_given: Callable[[str], object]) -> bool:
    return any(is_given(name) for names in _VALUE_OPTIONS.values() for name in names)


def sampled_roles(request: Request) -> list[str]:
    """Return the roles for which the case names a column."""
    return [role for role, names in _VALUE_OPTIONS.items() if any(request.peek(name) is not None for name in names)]


def has_source(request: Request) -> bool:
    return any(key.name in ("file", "text") for key in map(KEYS.__getitem__, request.given))


def load_fit(source: Any) -> Estimate:
    """Return a saved fit, and repeat the warnings that it gave when it was made."""
    fit = load(source)
    for message in fit.warnings:
        warn(message, FitWarning)
    return fit


def read_data(request: Request) -> Data:
    """Return the case's data. They are read once, however often this is called."""
    if request.data is None:
        request.data = _read(request)
    return request.data


def _read(request: Request) -> Data:
    """Read the one table that holds the sides, or a table for each."""
    roles = sampled_roles(request)
    if not roles:
        raise input_error(
            "no_columns",
            Message("Name the columns with ", flag("strength"), " and ", flag("stress")),
            ". copulass read FILE lists them.",
        )
    arguments = {name: _as_argument(name, request[name]) for name in (*_PASSED_ON, *_LAYOUT)}
    arguments |= {f"{role}_truncation": _window(request[f"{role}_truncation"]) for role in ROLES}
    arguments |= {"design": _design(request), **_covariate_columns(request)}
    own = {role: _own_layout(request, role) for role in roles}
    arguments["source"] = _source_of(request, roles[0])
    if len(roles) == 1:
        return read_sources(_with_own(arguments, own[roles[0]]))
    if _are_in_one_table(request):
        return read_sources(_with_own(arguments, own["strength"]))
    if request.peek("file") or request.peek("text"):
        for role in roles:  # The rows of [data] are those of its own table.
            if request.peek(f"{role}_file") or request.peek(f"{role}_text"):
                own[role].setdefault("rows", None)
    return read_sources(arguments | {"stress_source": _source_of(request, "stress")}, own)


def _as_argument(name: str, value: Any) -> Any:
    """Return a key's value as ``read`` takes it."""
    if name == "header" and value == 0:
        return False
    if name == "where" and value:
        return {column: items_of(labels) for column, labels in value.items()}
    return list(value) if isinstance(value, tuple) else value


def _own_layout(request: Request, role: str) -> dict[str, Any]:
    given = {name: request[f"{role}_{name}"] for name in _LAYOUT}
    return {name: _as_argument(name, value) for name, value in given.items() if value is not None}


def _with_own(arguments: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    return arguments | own | {"where": (arguments["where"] or {}) | own.get("where", {})}


def _source_of(request: Request, role: str) -> io.BytesIO:
    source = request.source(role) or request.source("data")
    if source is None:
        raise input_error(
            "no_source",
            f"[{role}] names a column, but no table to find it in. Give file there or in [data], as in "
            'file = "tests.csv", or write the table itself as text.',
        )
    return source


def _are_in_one_table(request: Request) -> bool:
    """Return whether both sides are in the same rows of one table, so that they can be pairs."""

    def differ(name: str) -> bool:
        return bool(_setting(request, "strength", name) != _setting(request, "stress", name))

    if _table_of(request, "strength") != _table_of(request, "stress") or any(map(differ, _SELECTING)):
        return False
    if name := next(filter(differ, _LAYOUT), None):
        role = "strength" if request.peek(f"strength_{name}") is not None else "stress"
        raise input_error(
            "option_does_not_apply",
            f"[{role}] {name} is for a side that has a table of its own, and here both are in one. Move it to [data].",
            field=f"{role}_{name}",
        )
    request.mark_used("file", "text", "stress_file", "stress_text")
    return True


def _setting(request: Request, role: str, name: str) -> Any:
    """Return what holds of a side's table: its own value of a key, or else that of [data]. Filters add up."""
    own, shared = request.peek(f"{role}_{name}"), request.peek(name)
    if name == "where":
        return {**(shared or {}), **(own or {})}
    return shared if own is None else own


def _table_of(request: Request, role: str) -> tuple[str | None, str | None]:
    """Return the file that holds a side, however its path is spelt, and the text that holds it. One is None."""
    prefix = f"{role}_" if request.peek(f"{role}_file") or request.peek(f"{role}_text") else ""
    path = request.peek(f"{prefix}file")
    return path and os.path.realpath(located(path, request.case.folder)), request.peek(f"{prefix}text")


def _window(given: Any) -> tuple[str | float | None, ...] | None:
    """Return the two limits of a truncation. Text may hold both, as on the command line."""
    if given is None:
        return None
    if isinstance(given, str):
        given = given.partition(",")[::2]
    low, high = given if isinstance(given, tuple) else (given, "")
    return _limit(low), _limit(high)


def _limit(given: str | float) -> str | float | None:
    """Return one limit of a truncation: a number, a column, or None for an open end."""
    if not isinstance(given, str):
        return None if math.isinf(given) else float(given)
    text = given.strip()
    if re.fullmatch(r"#\d+", text):
        return text[1:]
    try:
        return float(text)
    except ValueError:
        return None if text.lower() in ("", "none") else text


def _design(request: Request) -> Any:
    """Return the test design that [data] and the two sides give together, as ``Data`` takes it."""
    texts = request.items("design")
    for role in ROLES:
        if own := request[f"{role}_design"]:
            with about(f"{role}_design"):
                parse_design([own])  # For its error.
            texts.append(f"{role}={own}")
    with about("design"):
        design = parse_design(texts)
    if isinstance(design, RoleDesign) and len(sampled_roles(request)) > 1:
        raise input_error(
            "bad_design",
            f"Say which role {design!r:.60} is for, as in ",
            option("strength_design", texts[0], text=f'design={{"strength": {design!r:.60}}}'),
            ".",
            field="design",
        )
    return design


def _covariate_columns(request: Request) -> dict[str, list[str]]:
    """Return the arguments of ``read`` for the columns that the formulas name."""
    columns: dict[str, list[str]] = {}
    for unknown, formula in (request.peek("formulas") or {}).items():
        part = unknown.partition(".")[0]
        with about("formulas"):
            named = columns_of(parse_formula(formula))
        columns.setdefault(f"{part}_covariates" if part in ROLES else "covariates", []).extend(named)
    return {name: found for name, found in columns.items() if found}


def marginal_of(given: str | float, named: Named, open_file: Callable[[str], Any]) -> Any:
    """Return the marginal that text or a number stands for.

    Only here may a spectrum name a file, so that text from anywhere else can reach none.
    """
    if not isinstance(given, str):
        return parse_side(repr(given), named)
    return parse_side(replace_spectra(given, lambda spectrum: _levels_and_weights(spectrum, open_file)), named)


def _levels_and_weights(spectrum: Spectrum, open_file: Callable[[str], Any]) -> str:
    """Return the text of the same discrete family, with its file's numbers written out."""
    columns = read(open_file(spectrum.file), strength=spectrum.levels, stress=spectrum.weights, paired=True)
    if columns._is_censored() or np.isnan([columns.strength, columns.stress]).any():
        raise InputError(f"Each row of {spectrum.file} needs a level and its weight, as plain numbers.")
    family = Discrete(columns.strength, columns.stress)
    return f"discrete({family.levels.tolist()}, {family.weights.tolist()})"


def no_strength_error() -> InputError:
    remedy = passage(
        "give_strength",
        Message("Name the columns with ", flag("strength"), " and ", flag("stress")),
        ', or give the strength as known, as in --strength-marginal "normal(350, 20)" or --strength-marginal 350.',
    )
    return input_error("no_strength", remedy)
