"""Where data came from, so that a report can say how to make it again."""

from __future__ import annotations

from typing import NamedTuple


class Origin(NamedTuple):
    #: Each file's name, without its folder, and its SHA-256.
    files: tuple[tuple[str, str], ...] = ()
    #: The arguments of ``read`` that were given, as Python text.
    options: str = ""
