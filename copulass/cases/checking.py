"""The checks of a case that need no data: its tables, its keys, the kinds of their values, and its scenarios."""

from __future__ import annotations

import difflib
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

from ..data import ROLES
from ..errors import CopulassError, InputError, input_error, message_of
from . import kinds
from .keys import ALIASES, KEYS, KEYS_BY_TABLE, TABLES, Key
from .paths import with_paths
from .toml import BACKSLASHES, literal

MAX_SCENARIOS, LONGEST_NAME = 100, 200
Table = Mapping[str, Any]

#: What a command takes, and a case must not: it would let a file from someone else run code or write files.
_FOR_THE_COMMAND = ("plugin", "plugins", "report", "plot", "plot_kind", "against", "output", "save", "json")
#: Pairs of keys that say the same thing in two ways.
_ALTERNATIVES = (
    ("file", "text"),
    *((f"{role}_file", f"{role}_text") for role in ROLES),
    *((f"{role}_marginal", f"{role}_value") for role in ROLES),
    *((role, f"{role}_value") for role in ROLES),
)
#: What the row of the case's own assumptions is called, beside those of its scenarios.
MAIN_ANSWER = "(the main answer)"


def check_top_level(document: Mapping[str, Any]) -> None:
    """Refuse a table, or a key above the first table, that a case does not have."""
    valid = ["format", "title", *TABLES, "scenario"]
    for name, content in document.items():
        if name in valid:
            continue
        if isinstance(content, Mapping | list) and not _homes_of(name):
            shown = [f"[{table}]" for table in TABLES] + ["[[scenario]]"]
            nearest = difflib.get_close_matches(f"[{name.lower()}]", shown, n=1)
            hint = f" Did you mean {nearest[0]}?" if nearest else ""
            raise input_error("unknown_table", f"Unknown table [{name:.60}].{hint} A case has {', '.join(shown)}.")
        raise _unknown_key("Above the first table", name, ["format", "title"])


def checked_title(title: object) -> str:
    if not isinstance(title, str):
        raise input_error(
            "wrong_kind", f'title takes text in quotes, not {_shown(title)}. Write title = "Lifting lug".'
        )
    return title


def checked_tables(tables: Mapping[str, object]) -> dict[str, Table]:
    """Return every table with its values in their plain form, and its keys in their usual order."""
    values: dict[str, Any] = {}
    for table, content in tables.items():
        for name, value in _entries(f"[{table}]", content).items():
            key = KEYS.get(ALIASES.get((table, name), "")) or KEYS_BY_TABLE[table].get(name)
            if key is None:
                raise _unknown_key(f"[{table}]", name, list(KEYS_BY_TABLE[table]))
            if key.option in values:
                raise input_error("given_twice", f"[{table}] {name} repeats {key}, under another name. Give it once.")
            values[key.option] = _converted(f"[{table}] {name}", key, value)
    for first, second in _ALTERNATIVES:
        if first in values and second in values:
            raise input_error("given_twice", f"{KEYS[first]} and {KEYS[second]} cannot go together. Leave one out.")
    return {table: _in_order(table, values) for table in TABLES}


def checked_scenarios(scenarios: object) -> tuple[Table, ...]:
    """Return each scenario as a table with its name first."""
    if isinstance(scenarios, str) or not isinstance(scenarios, Sequence):
        raise input_error(
            "wrong_kind", "The scenarios are a list of tables. Start each with [[scenario]], in double brackets."
        )
    if len(scenarios) > MAX_SCENARIOS:
        raise input_error(
            "too_many_scenarios",
            f"There are {len(scenarios):,} [[scenario]] tables, and the limit is {MAX_SCENARIOS}. Share them among "
            "several cases.",
        )
    checked: dict[str, Table] = {}
    for number, scenario in enumerate(scenarios, start=1):
        entries = _entries(f"[[scenario]] number {number}", scenario)
        name = _scenario_name(number, entries)
        if name.strip() in (MAIN_ANSWER, *checked):
            raise input_error(
                "duplicate_scenario",
                f"[[scenario]] number {number}: name {literal(name)} is that of an earlier row too. Give each "
                "its own name.",
            )
        checked[name.strip()] = MappingProxyType({"name": name, **_scenario_keys(name, entries)})
    return tuple(checked.values())


def scenario_place(name: str) -> str:
    return f"[[scenario]] {literal(name)}"


def _scenario_name(number: int, entries: Mapping[str, Any]) -> str:
    name = entries.get("name")
    if not (isinstance(name, str) and name.strip() and len(name) <= LONGEST_NAME):
        raise input_error(
            "scenario_needs_name",
            f"[[scenario]] number {number} needs a name: text in quotes, of at most {LONGEST_NAME} characters, as in "
            'name = "After a proof test".',
        )
    return name


def _scenario_keys(name: str, entries: Mapping[str, Any]) -> Table:
    keys, values = KEYS_BY_TABLE["assume"], {}
    for key_name, value in entries.items():
        if key_name == "name":
            continue
        if key_name not in keys:
            raise _unknown_key(scenario_place(name), key_name, ["name", *keys])
        values[keys[key_name].option] = _converted(f"{scenario_place(name)}, {key_name}", keys[key_name], value)
    return _in_order("assume", values)


def _entries(place: str, table: object) -> dict[str, Any]:
    """Return a table's keys and values. In Python, None stands for a table or a key that is left out."""
    if table is None:
        return {}
    if not isinstance(table, Mapping):
        raise input_error(
            "wrong_kind",
            f"{place} must be a table, not {_shown(table)}. Write its heading on a line of its own, with its keys "
            "below it.",
        )
    return {str(name): value for name, value in table.items() if value is not None}


def _in_order(table: str, values: Mapping[str, Any]) -> Table:
    """Return one table's part of values that are by option, with where the data are before what is in them."""
    keys = sorted(KEYS_BY_TABLE[table].values(), key=lambda key: key.name not in ("file", "text", "sheet"))
    return MappingProxyType({key.name: values[key.option] for key in keys if key.option in values})


def _converted(place: str, key: Key, value: object) -> Any:
    """Return a value in its plain form, or raise an error that says what the key takes."""
    try:
        plain = key.kind.convert(value)
    except (kinds.WrongKind, RecursionError):
        nearest = difflib.get_close_matches(value, key.choices, n=1) if isinstance(value, str) else []
        example = literal(nearest[0]) if nearest else key.example
        raise input_error(
            "wrong_kind",
            f"{place} takes {key.kind.description}, not {_shown(value)}. Write it as in {key.name} = {example}.",
            field=key.option,
        ) from None
    try:
        with_paths(key, plain, _without_escapes)
    except CopulassError as error:
        if message_of(error).code == "bad_path":
            raise input_error("bad_path", f"{place}: {error}") from None
        if "\\" in literal(plain):  # Any other fault of a family's text is found when it is used.
            raise input_error("bad_path", f"{place}: {error} {BACKSLASHES}") from None
    return plain


def _without_escapes(path: str) -> str:
    if any(letter < " " for letter in path):
        raise input_error("bad_path", f"The path {literal(path):.200} holds a control character. {BACKSLASHES}")
    return path


def _homes_of(name: str) -> list[Key]:
    """Return the keys that a name could stand for, in any table, as it is or as the name of a flag."""
    name = name.lower().strip("-").replace("-", "_")
    as_flag = "--" + name.replace("_", "-")
    return [key for key in KEYS.values() if name in (key.name, key.option) or as_flag in (key.flags or ())]


def _unknown_key(place: str, name: str, valid: list[str]) -> InputError:
    """Return an error that says where a key belongs, or which valid key is nearest to it."""
    homes = _homes_of(name)
    nearest = difflib.get_close_matches(name.lower(), valid, n=1)
    if name in _FOR_THE_COMMAND:
        flag = "--" + name.replace("_", "-").removesuffix("s")
        hint = f" A case is only data: it loads no plug-in and names no output. Give {flag} to copulass run."
    elif name in ("format", "title"):
        hint = " It belongs at the top of the file, above the first table."
    elif homes:
        hint = f" Did you mean {' or '.join(map(str, homes))}?"
    else:
        hint = f" Did you mean {nearest[0]}?" if nearest else ""
    return input_error("unknown_key", f"{place}: unknown key {name!r:.60}.{hint} The keys here are {', '.join(valid)}.")


def _shown(value: object) -> str:
    """Return a value as the user wrote it, as far as that can be told."""
    try:
        return f"{literal(value):.60}"
    except (TypeError, ValueError, RecursionError):  # An object of Python's, which TOML cannot hold.
        return f"a {type(value).__name__}"
