"""A case while it is being run: its files, each read once, and a note of which of its keys have had an effect."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import io
import os
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..data import ROLES
from ..errors import CopulassError, InputError, input_error, message_of
from ..io.saved import is_saved_fit
from ..io.source import read_bytes
from ..io.text import Named
from ..messages import Message, Wording
from .keys import KEYS, KEYS_BY_TABLE, TABLES, flag
from .kinds import items_of
from .paths import located
from .toml import BACKSLASHES

if TYPE_CHECKING:
    from ..data import Data
    from .case import Case


@dataclass
class Request:
    """A case, with what its front end adds. A key is read only where it acts, so one that is never read is refused."""

    case: Case
    #: The families that plug-ins offer by name; None if no plug-in was loaded.
    plug_ins: Named | None = None
    #: The content of each file by its path in the case. One that is here from the start is not sought on the disk.
    files: dict[str, bytes] = field(default_factory=dict)
    #: How the front end names options.
    wording: Wording = field(default_factory=Wording)
    progress: bool | None = None
    #: It is told the name of each option that is read.
    on_read: Callable[[str], object] | None = None
    #: The command line that made the case, if one did.
    command: str = ""
    #: The same case in a form that can be kept, if its file was only a stream.
    lasting_case: Callable[[], Case] | None = None
    #: The data, once they have been read.
    data: Data | None = None

    def __post_init__(self) -> None:
        #: The case's values, by option.
        self.given: dict[str, Any] = {
            KEYS_BY_TABLE[table][name].option: value
            for table in TABLES
            for name, value in getattr(self.case, table).items()
        }
        self._unread = dict.fromkeys(self.given)
        self.mark_used("seed")  # It suits every case, whether or not anything turns out to be random.

    @property
    def named(self) -> Named:
        return self.plug_ins or {}

    def __getitem__(self, name: str) -> Any:
        """Return an option's value, or else its default, and note that it has had an effect."""
        self.mark_used(name)
        return self.peek(name)

    def peek(self, name: str) -> Any:
        """Return an option's value, or else its default, when it is not yet known whether it will act."""
        return self.given.get(name, KEYS[name].default)

    def items(self, name: str) -> list[Any]:
        """Return the values of an option that takes one or several."""
        return items_of(self[name])

    def mark_used(self, *names: str) -> None:
        for name in names:
            self._unread.pop(name, None)
            if self.on_read:
                self.on_read(name)

    def refuse_unused(self, reason: str = "", *, pending: Collection[str] = ()) -> None:
        """Refuse the first key that was given and not read. The ``pending`` ones may still be read."""
        for name in self._unread:
            if name not in pending:
                raise unused_error(flag(name), reason, KEYS[name].needs)

    def open(self, path: str) -> io.BytesIO:
        """Return a file of the case as a stream, which messages call by its path in the case."""
        if path not in self.files:
            self.files[path] = self._content(path)
        stream = io.BytesIO(self.files[path])
        stream.name = path
        return stream

    def _content(self, path: str) -> bytes:
        file = located(path, self.case.folder)
        if os.path.exists(file):
            return read_bytes(file)[1]
        text = f"Cannot read {path:.200}: No such file or directory. Check the path."
        if not os.path.isabs(path) and self.case.folder != os.getcwd():
            text += f" It is relative to the case's folder, {self.case.folder}."
        raise input_error("cannot_read", f"{text} {BACKSLASHES}" if "\\" in path else text)

    def source(self, table: str) -> io.BytesIO | None:
        """Return the file, or the text, that [data] or one of the sides gives; None if it gives neither."""
        prefix = "" if table == "data" else f"{table}_"
        if path := self[f"{prefix}file"]:
            with about(f"{prefix}file"):
                return self.open(path)
        if text := self[f"{prefix}text"]:
            stream = io.BytesIO(text.encode("utf-8-sig", errors="replace"))
            stream.name = f"[{table}] text"
            return stream
        return None

    @functools.cached_property
    def saved_fit(self) -> io.BytesIO | None:
        """The file of [data], or else of one side, if that is a saved fit and not a table."""
        for table in ("data", *ROLES):
            prefix = "" if table == "data" else f"{table}_"
            if self.peek(f"{prefix}file") or self.peek(f"{prefix}text"):
                unread = dict(self._unread)
                source = self.source(table)
                if source and is_saved_fit(source.getvalue()):
                    return source
                self._unread = unread  # A table has an effect only if a column of it is read.
                return None
        return None

    def case_text(self) -> str:
        return (self.lasting_case() if self.lasting_case else self.case).to_toml()

    def checksums(self) -> dict[str, str]:
        """Return the SHA-256 of each file that was read, by its path in the case."""
        return {path: hashlib.sha256(content).hexdigest() for path, content in self.files.items()}


def unused_error(name: str, reason: str, needs: str) -> InputError:
    """Return the error for an option that would have no effect. Without a ``reason``, it says what the option needs."""
    why = reason or (Message("It ", needs, ".") if needs else "The other options leave it no use.")
    return input_error("option_does_not_apply", name, " does not apply here. ", why, " Leave it out.")


@contextlib.contextmanager
def about(name: str) -> Iterator[None]:
    """Mark an error that is raised inside as the fault of this option, whichever options its remedy names."""
    try:
        yield
    except CopulassError as error:
        error.args = (Message(message_of(error), field=name),)
        raise
