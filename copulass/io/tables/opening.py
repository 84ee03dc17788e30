"""Open the bytes of a source as grids of cells: one for each sheet, or for each delimiter that a text may have."""

from __future__ import annotations

from collections.abc import Sequence

from ...errors import InputError, input_error
from ...messages import option
from ..source import decode
from .grid import Grid, text_grids
from .workbook import is_workbook, sheet_grids


def open_grids(
    opened: Sequence[tuple[str, bytes]],
    words: Sequence[list[str]],
    sheet: str | int | None,
    delimiter: str | None,
    encoding: str | None,
) -> list[list[Grid]]:
    """Return, for each source's name and content, every grid that the options leave open.

    Each source's ``words`` are the names that it must spell, which help to find its encoding.
    """
    workbooks, first_name = [is_workbook(content) for _, content in opened], opened[0][0]
    if sheet is not None and not any(workbooks):
        raise input_error(
            "option_does_not_apply",
            f"{first_name} is a text file, which has no sheets. Leave out ",
            option("sheet", advice="leave out"),
            ".",
        )
    for setting, value in {"delimiter": delimiter, "encoding": encoding}.items():
        if value is not None and all(workbooks):
            raise input_error(
                "option_does_not_apply",
                f"{first_name} is a workbook, which has no {setting}. Leave out ",
                option(setting, advice="leave out"),
                ".",
            )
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
