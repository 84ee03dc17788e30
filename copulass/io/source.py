"""The bytes of a file or stream, and the text that they encode."""

from __future__ import annotations

import codecs
import io
import os
import sys
from collections.abc import Sequence
from typing import IO, Protocol, runtime_checkable

from ..data.headings import name_key
from ..errors import InputError, input_error
from ..messages import option

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

MAX_BYTES = 300_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    "cp1252",
    "cp1256",
    "cp1251",
    "cp1250",
    "cp1253",
    "cp1254",
    "cp1255",
    "mac-roman",
    "cp850",
    "cp932",
    "gb18030",
)


@runtime_checkable
class _Named(Protocol):
    name: object


def read_bytes(source: Source) -> tuple[str, bytes]:
    """Return a name for messages, and the content of a path, an open file or "-" (standard input)."""
    content: str | bytes | None
    if isinstance(source, str) and source == "-":
        stream = sys.stdin.buffer if isinstance(sys.stdin, io.TextIOWrapper) else sys.stdin
        name, content = "standard input", stream.read(MAX_BYTES + 1)
    elif isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        try:
            with open(os.path.expanduser(name), "rb") as file:
                size = os.fstat(file.fileno()).st_size  # 0 for a pipe or a device, which may never end.
                content = None if size > MAX_BYTES else file.read(-1 if size else MAX_BYTES + 1)
        except (OSError, ValueError) as error:
            cause = error.strerror if isinstance(error, OSError) else error
            raise InputError(f"Cannot read {name:.200}: {cause}. Check the path.") from None
    else:
        try:
            read = source.read
        except AttributeError:
            raise InputError(
                f"Expected a path or an open file, not {type(source).__name__}. For arrays, use copulass.Data."
            ) from None
        name, content = str(source.name) if isinstance(source, _Named) else "the stream", read(MAX_BYTES + 1)
    if content is None or len(content) > MAX_BYTES:
        raise InputError(
            f"{name} is larger than the limit of {MAX_BYTES // 10**6} MB. Keep only the columns needed, "
            "or take a sample."
        )
    return name, codecs.BOM_UTF8 + content.encode() if isinstance(content, str) else content


def decode(name: str, content: bytes, encoding: str | None, wanted: Sequence[str]) -> tuple[str, str]:
    """Return a file's text and encoding.

    Digits are alike in every code page, so the ``wanted`` names choose among them.
    """
    encoding = next((codec for mark, codec in _MARKS if content.startswith(mark)), encoding)
    head = content[:4096]
    if encoding is None and head.count(0) > len(head) / 8:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise input_error(
            "unknown_encoding",
            f"Unknown encoding {encoding!r}. Use a name such as utf-8, utf-16, cp1252 or cp1256.",
            field="encoding",
        ) from None
    except UnicodeError as error:
        if encoding:
            raise input_error(
                "wrong_encoding",
                f"{name} is not valid {encoding} text ({error}). Save it as UTF-8, or set ",
                option("encoding"),
                ".",
            ) from None
        encoding = _code_page(content[:200_000], wanted)
        text = content.decode(encoding, errors="replace")
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{name} is not a text file. Save it as CSV, TSV or xlsx.")
    return text, (encoding or "utf-8").removesuffix("-sig")


def _code_page(head: bytes, wanted: Sequence[str]) -> str:
    from charset_normalizer import from_bytes

    keys = [name_key(name) for name in wanted if not name.isascii()]
    guesses = [match.encoding for match in from_bytes(head)]

    def names_found(codec: str) -> int:
        text = name_key(head.decode(codec, errors="replace"))
        return sum(key in text for key in keys)

    # Not all need be there: a filter's column may be in the other of two files.
    if keys and names_found(best := max((*_CODE_PAGES, *guesses), key=names_found)):
        return best
    # A guess from a few accented letters is often exotic; the common pages are likelier.
    return next((codec for codec in guesses if codec in _CODE_PAGES), "cp1252")
