"""Refuse an output path that is bad or would destroy a file, before any work is done."""

from __future__ import annotations

import contextlib
import os
import re
import sys
from collections.abc import Callable, Iterator

from ..errors import InputError, check_choice
from ..io.export import check_writable
from ..io.plugins import plugin_path
from ..io.saved import is_saved_fit
from ..report.canvas import picture_format
from .given import Options

_WRITTEN, _READ = ("plot", "report", "save", "output"), ("file", "stress_file", "saved", "model")
_DATA_ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".py")
# These two may have any other ending, so it is a file's start that shows it to be an earlier output.
_RECOGNISED: dict[str, tuple[str, str, Callable[[bytes], object]]] = {
    "save": ("a saved fit", ".json", is_saved_fit),
    "report": ("a web page", ".html", re.compile(rb"\W*(!doctype )?html", re.IGNORECASE).match),
}


def check_outputs(options: Options, plug_ins: tuple[str, ...]) -> None:
    inputs = [options.peek(name) for name in _READ] + [plugin_path(target) for target in plug_ins]
    taken = {identity for path in inputs if path for identity in _identities(path)}
    for name in _WRITTEN:
        if (path := options.peek(name)) is None:
            continue
        target = check_writable(path)
        if not taken.isdisjoint(_identities(target)):
            raise InputError(
                f"--{name} {path} would overwrite a file that this command also uses. Choose another name."
            )
        taken.update(_identities(target))
        ending = os.path.splitext(path)[1].lower()
        if name == "plot":
            picture_format(path)
        elif name == "output":
            check_choice("table format (the file's ending)", ending, (".csv", ".tex"))
        else:
            _check_kind(name, path, target, ending)


def _identities(path: str) -> Iterator[object]:
    """The real path, and the inode, which is the same under every name that a file has."""
    with contextlib.suppress(OSError, ValueError):  # No such file yet, or an input that is no file.
        if path == "-":
            status = os.fstat(sys.stdin.fileno())
        else:
            yield (real := os.path.realpath(os.path.expanduser(path)))
            status = os.stat(real)
        if status.st_ino:
            yield status.st_dev, status.st_ino


def _check_kind(name: str, path: str, target: str, ending: str) -> None:
    kind, usual, recognises = _RECOGNISED[name]
    start = b""
    with contextlib.suppress(OSError), open(target, "rb") as file:
        start = file.read(1000)
    if start and not recognises(start):
        raise InputError(f"--{name} {path} would overwrite a file that is not {kind}. Choose another name.")
    if ending in _DATA_ENDINGS:
        raise InputError(f"--{name} writes {kind}, not a {ending} file. Give a name that ends in {usual}.")
