"""The library's messages in the words of a case: its tables and keys, in place of keywords and flags."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any

from ..data import ROLES
from ..errors import CopulassError, message_of
from ..inference.likelihood.formulas import columns_of, parse_formula
from ..messages import Message, Option, Passage, Wording
from . import kinds
from .keys import KEYS, SOURCE_KEYS, Key
from .toml import literal

#: The key's option for each keyword of the library that has another name.
_SAME_AS = {
    "stress_source": "stress_file",
    "rng": "seed",
    **dict.fromkeys(("covariates", *(f"{role}_covariates" for role in ROLES)), "formulas"),
}
#: A case's words for passages that suit only Python and the shell. The passage's own words may stand at {}.
_PASSAGES = {
    "assume_family": "[assume] strength or [assume] stress",
    "give_strength": "[strength] column is missing. Give it, a value, or a family with its parameters, as in "
    'family = "normal(350, 20)".',
    "give_conditions": "Give their values with [assume] at, or average over the data's rows with [assume] over = true",
    "give_stress": "Give one in [stress], or as [assume] stress.",
    "give_values": "Give each covariate's value with [assume] at",
    "how_to_save": "Write one with the --save of copulass run.",
    "life": "A life",
    "load_plug_in": ", or give copulass run its --plugin",
    "python_call": "{} (in Python)",
    "set_option": "Use",
    "use_option": "use",
}


class CaseWording(Wording):
    """Words messages for one case, given its values by option and the name of its file, if it has one."""

    def __init__(self, values: Mapping[str, Any], name: str = "") -> None:
        self.values, self.name = values, name

    def option(self, option: Option) -> str:
        values = [value for value in option.values if value is not None]
        key = self._key(option.name) if values else self._key_as_given(option.name)
        if key is None:
            return option.text
        setting = f" = {literal(values[0] if len(values) == 1 else values)}" if values else ""
        if key in SOURCE_KEYS and (values or key.option not in self.values) and self._sides_name_sources():
            return f"{key.name}{setting} (in the table that names that file)"
        return f"{key}{setting}"

    def passage(self, passage: Passage) -> str:
        if passage.name == "resample_blocks":  # Its own words end with the flags.
            return "Use " + " with ".join(map(self.option, passage.content.remedy))
        return _PASSAGES.get(passage.name, "{}").format(self(passage.content))

    def _sides_name_sources(self) -> bool:
        return any(f"{role}_{name}" in self.values for role in ROLES for name in ("file", "text", "sheet"))

    def _key(self, name: str) -> Key | None:
        return KEYS.get(_SAME_AS.get(name, name))

    def _key_as_given(self, name: str) -> Key | None:
        """Return the key for an option. One that [data] could hold may have been given by a side instead."""
        key = self._key(name)
        if key is None or key.table != "data" or key.option in self.values:
            return key
        of_sides = [KEYS[own] for role in ROLES if (own := f"{role}_{key.name}") in self.values]
        return of_sides[0] if len(of_sides) == 1 and key.name != "value" else key

    def _keys_at_fault(self, message: Message) -> list[Key]:
        """Return the keys that name the column that a message concerns, or else the one that it concerns itself."""
        concerned = self._key_as_given(message.field or "")
        naming = [KEYS[name] for name, value in self.values.items() if message.column in _columns(KEYS[name], value)]
        if naming and concerned not in naming:
            return naming
        return [concerned] if concerned else []

    @contextlib.contextmanager
    def errors(self) -> Iterator[None]:
        """Reword an error that is raised inside, and open it with the file, the table and the key at fault."""
        try:
            yield
        except CopulassError as error:
            message = message_of(error)
            text = self(message)
            keys = [str(key) for key in self._keys_at_fault(message)]
            names_its_place = message.field == "scenario" or any(key in text for key in keys)
            worded = ": ".join(filter(None, [self.name, "" if names_its_place else " or ".join(keys), text]))
            error.args = (Message(worded, code=message.code, field=message.field, column=message.column),)
            raise


def _columns(key: Key, value: Any) -> list[str]:
    """Return the columns that a key's value names."""
    if key.kind is kinds.FORMULAS:
        with contextlib.suppress(CopulassError):
            return [name for formula in value.values() for name in columns_of(parse_formula(formula))]
    if key.kind is kinds.FILTERS:
        return list(value)
    if key.kind in (kinds.COLUMN, kinds.COLUMNS, kinds.WINDOW) and key.name != "sheet":
        return [str(item) for item in kinds.items_of(value)]
    return []
