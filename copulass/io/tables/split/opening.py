"""Tell text from a workbook, and open each as its grids."""

from __future__ import annotations

from collections.abc import Sequence
from typing import IO

from ....errors import InputError
from ...export import Path
from ...source import decode, read_bytes
from .delimited import text_grids
from .grid import Grid
from .workbook import is_workbook, sheet_grids

Source = Path | IO[bytes] | IO[str]


def split_sources(
    sources: Sequence[Source],
    words: Sequence[list[str]],
    sheet: str | int | None,
    delimiter: str | None,
    encoding: str | None,
) -> list[list[Grid]]:
    """For each source, every way to read it that the options leave open. Its ``words`` help to find its encoding."""
    opened = [read_bytes(source) for source in sources]
    workbooks, first_name = [is_workbook(content) for _, content in opened], opened[0][0]
    if sheet is not None and not any(workbooks):
        raise InputError(f"{first_name} is a text file, which has no sheets. Leave out the sheet option.")
    for option, value in {"delimiter": delimiter, "encoding": encoding}.items():
        if value is not None and all(workbooks):
            raise InputError(f"{first_name} is a workbook, which has no {option}. Leave out the {option} option.")
    grids = []
    for (name, content), wanted in zip(opened, words, strict=True):
        if content.startswith((b"\x1f\x8b", b"%PDF")):
            raise InputError(f"{name} is compressed or a PDF, not a table. Unpack it, or save it as CSV, TSV or xlsx.")
        if is_workbook(content):
            grids.append(sheet_grids(name, content, sheet))
        else:
            text, codec = decode(name, content, encoding, wanted)
            grids.append(text_grids(name, text, codec, delimiter))
    return grids
