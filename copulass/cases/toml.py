"""A case's file: TOML as people save it, to plain tables and back. docs/cases.md describes the format."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Mapping
from typing import Any

from ..errors import InputError, input_error
from ..io.files import CASE_FILE, Path, check_output, write_output
from ..io.saved import is_saved_fit
from ..io.source import decode

FORMAT = 1
#: The most bytes in a case file, with any data that are written in it.
MAX_CASE_BYTES = 5_000_000
BACKSLASHES = (
    "Inside double quotes a backslash starts an escape, such as \\n for a new line. Write a path with forward "
    'slashes, as in "data/new.csv", which works on Windows too.'
)
_MARK = "# A case for copulass run. It was written with the checksum {}.\n"


def read_document(path: Path) -> dict[str, Any]:
    """Return the tables of a case file, whose format this release can read."""
    name = os.fspath(path)
    try:
        with open(os.path.expanduser(name), "rb") as file:
            content = file.read(MAX_CASE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise input_error("cannot_read", f"Cannot read {name:.200}: {cause}. Check the path.") from None
    _check_size(name, len(content))
    if is_saved_fit(content):
        raise input_error(
            "not_a_case", f"{name} is a saved fit, not a case. Name it as [data] file in a case, or use copulass fit."
        )
    try:
        text, _ = decode(name, content, None, [])
    except InputError:
        raise input_error(
            "not_a_case", f"{name} is not a text file, so it is not a case. Save the case as plain text in UTF-8."
        ) from None
    document = _parsed(name, text.replace("\r\n", "\n").replace("\r", "\n"))
    _check_format(name, document.pop("format", FORMAT))
    return document


def _check_size(name: str, size: int) -> None:
    if size > MAX_CASE_BYTES:
        raise input_error(
            "case_too_large",
            f"{name} is larger than the limit of {MAX_CASE_BYTES // 10**6} MB for a case. Keep the data in a file of "
            "their own, and name that with the key file.",
        )


def _parsed(name: str, text: str) -> dict[str, Any]:
    import tomllib

    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(name, text, str(error)) from None
    except (RecursionError, ValueError):  # Python limits the digits of a whole number.
        raise input_error(
            "toml_syntax", f"{name} has brackets that are nested too deeply, or a number that is too long. Correct it."
        ) from None


def _syntax_error(name: str, text: str, complaint: str) -> InputError:
    """Return an error that shows the line at fault, with advice that suits it."""
    lines = text.rstrip("\n").split("\n")
    # Before Python 3.14, the position is only in the text of tomllib's error.
    cause, _, position = complaint.partition(" (at ")
    found = re.match(r"line (\d+)", position)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1].strip()
    headings = [one.strip() for one in lines[: number - 1] if re.fullmatch(r"\s*\[+[\w.]+\]+\s*", one)]
    table = f", in {headings[-1]}" if headings and not line.startswith("[") else ""
    return input_error(
        "toml_syntax",
        f"{name}, line {number}{table}: this is not valid TOML ({cause}): {line!r:.200}. ".replace("\\\\", "\\"),
        _syntax_advice(line, lines[: number - 1]),
    )


def _syntax_advice(line: str, before: list[str]) -> str:
    """Return the remedy for the likeliest cause of a line that is not TOML."""
    if "\\" in line:
        return BACKSLASHES
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        return 'Use plain quotes, ", in place of the curly ones that a word processor types.'
    if any(not letter.isprintable() and letter != "\t" for letter in line):
        return "It holds an invisible character, such as a no-break space from a web page. Type the line again."
    if line.startswith("```"):
        return "Delete the lines of backticks, which only mark code in a document."
    if line.startswith("[") and line in map(str.strip, before) and not line.startswith("[["):
        return "A table is given once. Only a scenario repeats, and it has double brackets: [[scenario]]."
    return (
        'Write each line as key = value, once for each key, with text in quotes as in family = "weibull", and '
        "numbers with a decimal point and no unit."
    )


def _check_format(name: str, version: object) -> None:
    if type(version) is not int or version < 1:
        raise input_error(
            "wrong_format", f"{name}: format must be a whole number from 1, not {version!r:.40}. Write format = 1."
        )
    if version > FORMAT:
        raise input_error(
            "newer_format",
            f"{name} has format {version}, which is newer than the format {FORMAT} that this release reads. "
            "Upgrade copulass.",
        )


def literal(value: Any) -> str:
    """Return a value as TOML. Lists and tables stay on one line, as a person would write them."""
    import tomli_w

    if isinstance(value, Mapping):
        return "{ " + ", ".join(_line(name, entry) for name, entry in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(literal, value)) + "]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")


def _line(name: str, value: Any) -> str:
    import tomli_w

    if name == "text" and isinstance(value, str):
        return tomli_w.dumps({name: value}, multiline_strings=True).removesuffix("\n")
    return f"{name if re.fullmatch(r'[A-Za-z0-9_-]+', name) else literal(name)} = {literal(value)}"


def document_text(document: Mapping[str, Any]) -> str:
    """Return the TOML of a document: its plain values first, then its tables and its lists of tables."""
    blocks = [[f"format = {FORMAT}"]]
    for name, content in document.items():
        if isinstance(content, Mapping):
            blocks.append([f"[{name}]", *(_line(*entry) for entry in content.items())])
        elif isinstance(content, list | tuple):
            blocks += [[f"[[{name}]]", *(_line(*entry) for entry in table.items())] for table in content]
        else:
            blocks[0].append(_line(name, content))
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"


def _marked(text: str) -> str:
    return _MARK.format(hashlib.sha256(text.encode(errors="replace")).hexdigest()[:8]) + text


def check_case_output(path: Path) -> str:
    """Return the file that a path stands for, if a case may be written there.

    A case is there to be edited, so one that was written here is replaced only if it is still as it was written.
    """
    target = check_output(path, CASE_FILE)
    if os.path.isfile(target) and os.path.getsize(target):
        with open(target, encoding="utf-8", errors="replace") as file:
            earlier = file.read(2 * MAX_CASE_BYTES)
        if earlier != _marked(earlier.partition("\n")[2]):
            raise input_error(
                "would_overwrite",
                f"Cannot write {os.fspath(path)}: that would overwrite a case that has been edited since copulass "
                "wrote it. Choose another name, or delete the file first.",
            )
    return target


def write_document(path: Path, document: Mapping[str, Any]) -> None:
    text = _marked(document_text(document))
    _check_size("With its data, this case", len(text.encode(errors="replace")))
    check_case_output(path)
    write_output(path, text, CASE_FILE)
