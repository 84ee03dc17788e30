"""Messages as records: what an error, a warning, a note or an objection says, in a form that code can act on.

A ``Message`` is a ``str``, so it can be printed, compared and stored wherever text can. Code recognises one by its
``code``, never by its wording. A message that names an option is put together from pieces::

    Message("Row 7 is not a number. To leave it out, use ", option("rows", "2-6"), ".", code="not_a_number")

Its text names the option as Python and the shell do. A front end with other names for options, such as the page with
its controls, words the same message through a ``Wording``.

``Message(...)``, ``+`` and ``joined`` keep the pieces. An f-string and ``str.join`` give plain text, and lose them.
"""

from __future__ import annotations

import json
import shlex
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

#: An "alarm" is the sample's own evidence against the model. It is graver than a warning, and stops nothing.
Severity = Literal["error", "alarm", "warning", "note"]
#: What a message advises for an option. One that it merely mentions is no part of its remedy.
Advice = Literal["set", "leave out", "mention"]


class Option(NamedTuple):
    """An option that a message names."""

    #: The Python keyword, such as "strength_censored".
    name: str
    #: The value that is advised, or the items of a list. It is empty if the value is left to the user.
    values: tuple[object, ...]
    advice: Advice
    #: How the message's own text words it.
    text: str


class Passage(NamedTuple):
    """Words that suit only Python and the shell, which another front end may replace as a whole."""

    #: What a front end knows it by.
    name: str
    content: Message


Piece = str | Option | Passage


class Message(str):
    """The text of an error, a warning, a note or an objection, with what code needs to know about it.

    It is made by joining ``parts``, which are text or other messages. An attribute that is not given is taken from
    the first part that has it.
    """

    pieces: tuple[Piece, ...]
    #: What kind of message it is, such as "not_a_number". It is empty only for a fragment of a message.
    code: str
    severity: Severity | None
    #: The option that it concerns, by its Python keyword.
    field: str | None
    #: The heading of the column that it concerns.
    column: str | None

    def __new__(
        cls,
        *parts: Piece,
        code: str = "",
        severity: Severity | None = None,
        field: str | None = None,
        column: str | None = None,
    ) -> Message:
        pieces: list[Piece] = []
        for part in parts:
            if isinstance(part, Message):
                pieces += part.pieces
                code, severity = code or part.code, severity or part.severity
                field, column = field or part.field, column or part.column
            else:
                pieces.append(part)
        message = super().__new__(cls, _AS_WRITTEN.of_pieces(pieces))
        message.pieces, message.code, message.severity = tuple(pieces), code, severity
        message.field, message.column = field, column
        return message

    def __add__(self, other: str) -> Message:
        return Message(self, other) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> Message:
        return Message(other, self) if isinstance(other, str) else NotImplemented

    @property
    def remedy(self) -> tuple[Option, ...]:
        """The options that it advises setting or leaving out, in its own order. Often they are alternatives."""
        return tuple(one for one in _options_among(self.pieces) if one.advice != "mention")


def _options_among(pieces: Iterable[Piece]) -> Iterator[Option]:
    for piece in pieces:
        if isinstance(piece, Option):
            yield piece
        elif isinstance(piece, Passage):
            yield from _options_among(piece.content.pieces)


class Wording:
    """How a front end words messages. A subclass overrides ``option`` and ``passage``; this one changes nothing."""

    def __call__(self, text: str) -> str:
        """Return a message in this front end's words. Plain text is returned as it is."""
        return self.of_pieces(text.pieces) if isinstance(text, Message) else text

    def option(self, option: Option) -> str:
        """Return the words for an option, with its value if one is advised."""
        return option.text

    def passage(self, passage: Passage) -> str:
        """Return the words for a passage. By default only the options inside it are worded anew."""
        return self(passage.content)

    def of_pieces(self, pieces: Iterable[Piece]) -> str:
        words = []
        for piece in pieces:
            if isinstance(piece, Option):
                words.append(self.option(piece))
            elif isinstance(piece, Passage):
                words.append(self.passage(piece))
            else:
                words.append(piece)
        return "".join(words)


_AS_WRITTEN = Wording()


def option(name: str, *values: object, text: str | None = None, advice: Advice = "set") -> Message:
    """Return the words that name an option, and its value if one is advised. Several values are a list.

    Unless ``text`` gives other words, they show both the Python keyword and the command-line flag.
    """
    values = () if values == (None,) else values
    return Message(Option(name, values, advice, text or _in_python_and_shell(name, values)), field=name)


def keyword(name: str, advice: Advice = "set") -> Message:
    """Return the words that name an option by its Python keyword alone."""
    return option(name, text=name, advice=advice)


def keyword_and_flag(name: str) -> Message:
    """Return the words that name an option briefly in both ways, as in "lots (--lots)"."""
    return option(name, text=f"{name} ({_flag(name)})")


def named(label: str) -> Message:
    """Return what a check calls its value: an option if the label is a keyword, and plain words if it is not."""
    return keyword(label) if label.isidentifier() and not isinstance(label, Message) else Message(label)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _in_python_and_shell(name: str, values: tuple[object, ...]) -> str:
    flag = _flag(name)
    if not values:
        return f"the {name} option ({flag})"
    in_python = ", ".join(json.dumps(value, ensure_ascii=False) for value in values)
    in_shell = " ".join(f"{flag} {shlex.quote(str(value))}" for value in values)
    return f"{name}={in_python if len(values) == 1 else f'[{in_python}]'} ({in_shell})"


def passage(name: str, *parts: str) -> Message:
    """Return words that a front end may replace as a whole, under a name that it knows them by."""
    content = Message(*parts)
    return Message(Passage(name, content), field=content.field)


def python_call(name: str) -> Message:
    """Return the words that name one of the library's functions, such as copulass.bayes."""
    return passage("python_call", f"copulass.{name}")


def joined(separator: str, parts: Iterable[str]) -> Message:
    """Return the parts with a separator between them, as ``str.join`` does, but with their pieces kept."""
    spaced = [text for part in parts for text in (separator, part)]
    return Message(*spaced[1:])


def as_message(text: str, severity: Severity, default_code: str) -> Message:
    """Return text as a complete message of this severity. A code of its own prevails over the default."""
    return Message(text, severity=severity, code=code_of(text) or default_code)


def code_of(text: str) -> str:
    """Return a message's code, or "" for plain text."""
    return text.code if isinstance(text, Message) else ""


def interval_method(name: str) -> Message:
    """Return the words that advise an interval method. Python calls that option "method", and the shell "interval"."""
    return option("interval", name, text=f"method={name!r}")


def estimation_method(name: str) -> Message:
    """Return the words that advise a fitter or a Bayesian route."""
    return option("method", name, text=f"method={name!r}")
