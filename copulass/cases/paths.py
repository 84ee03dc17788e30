"""The files that a case names: with the key file, or inside a family, as in discrete(file='loads.csv', ...)."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from ..errors import input_error
from ..io.text import parse_call
from . import kinds
from .keys import Key

_SPECTRUM_FILE = re.compile(r"""(?i)\bdiscrete\s*\((?=\s*(file\s*=|["']))("[^"]*"|'[^']*'|[^()"'])*\)""")


class Spectrum(NamedTuple):
    """A discrete family whose levels and weights are two columns of a file."""

    file: str
    levels: Any
    weights: Any

    def __str__(self) -> str:
        return f"discrete(file={self.file!r}, levels={self.levels!r}, weights={self.weights!r})"


def replace_spectra(text: str, replacement: Callable[[Spectrum], str]) -> str:
    """Return a family's text with other text in place of each spectrum that names a file."""
    return _SPECTRUM_FILE.sub(lambda found: replacement(_spectrum(found[0])), text)


def _spectrum(text: str) -> Spectrum:
    _, args, keywords = parse_call(text, nested=True)
    given = dict(zip(Spectrum._fields, args, strict=False)) | keywords
    if given.keys() != set(Spectrum._fields) or len(args) + len(keywords) != len(Spectrum._fields):
        raise input_error(
            "unreadable_spectrum",
            f"Cannot read {text!r:.80}. Write it as in \"discrete(file='loads.csv', levels='kN', weights='n')\".",
        )
    return Spectrum(str(given["file"]), given["levels"], given["weights"])


def with_paths(key: Key, value: Any, change: Callable[[str], str]) -> Any:
    """Return a key's value with each path in it changed."""
    if isinstance(value, tuple):
        return tuple(with_paths(key, item, change) for item in value)
    if key.kind is kinds.PATH:
        return change(value)
    if key.kind in (kinds.MARGINAL, kinds.MARGINALS) and isinstance(value, str):
        return replace_spectra(value, lambda spectrum: str(spectrum._replace(file=change(spectrum.file))))
    return value


def located(path: str, folder: str) -> str:
    """Return the file that a path in a case stands for. A case from Windows may part its folders by backslashes."""
    as_written = os.path.join(folder, os.path.expanduser(path))
    if "\\" not in path or os.path.lexists(as_written):
        return as_written
    return os.path.join(folder, os.path.expanduser(path.replace("\\", "/")))


def relative_to(folder: str, file: str) -> str:
    """Return the path from a folder to a file, with forward slashes so that every system reads it."""
    real = os.path.realpath(file)
    try:
        path = os.path.relpath(file, folder)
        if os.path.realpath(os.path.join(folder, path)) != real:  # From a linked folder, ".." leads elsewhere.
            path = os.path.relpath(real, os.path.realpath(folder))
    except ValueError:  # On Windows there is no path from one drive to another.
        path = real
    path = path.replace(os.sep, "/")
    return f"./{path}" if path.startswith("~") else path
