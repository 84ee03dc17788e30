"""Refuse an output path that is bad or would destroy a file, before any work is done."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterator

from ..errors import InputError, check_choice
from ..io.files import CSV_TABLE, LATEX_TABLE, PICTURES, REPORT, SAVED_FIT, Kind, check_output
from ..io.plugins import plugin_path
from ..report.canvas import picture_format
from .given import Options

_WRITTEN, _READ = ("plot", "report", "save", "output"), ("file", "stress_file", "saved", "model")
_DATA_ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".py")
_TABLES = {".csv": CSV_TABLE, ".tex": LATEX_TABLE}


def check_outputs(options: Options, plug_ins: tuple[str, ...]) -> None:
    inputs = [options.peek(name) for name in _READ] + [plugin_path(target) for target in plug_ins]
    taken = {identity for path in inputs if path for identity in _identities(path)}
    for name in _WRITTEN:
        if (path := options.peek(name)) is None:
            continue
        if not taken.isdisjoint(_identities(path)):
            raise InputError(
                f"--{name} {path} would overwrite a file that this command also uses. Choose another name."
            )
        taken.update(_identities(check_output(path, _kind(name, path))))


def _kind(name: str, path: str) -> Kind:
    ending = os.path.splitext(path)[1].lower()
    if name == "plot":
        return PICTURES[picture_format(path)]
    if name == "output":
        return _TABLES[check_choice("table format (the file's ending)", ending, _TABLES)]
    kind, usual = (SAVED_FIT, ".json") if name == "save" else (REPORT, ".html")
    if ending in _DATA_ENDINGS:
        raise InputError(f"--{name} writes {kind.name}, not a {ending} file. Give a name that ends in {usual}.")
    return kind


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
