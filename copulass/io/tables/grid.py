"""Split delimited text or a workbook's sheets into rows of cells."""

from __future__ import annotations

import csv
import functools
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ...errors import InputError, unknown_name
from ..source import decode, name_key, read_bytes

# A cell is text, or a float where a workbook holds a number.
Row = tuple[int, list[Any]]
WHITESPACE, WIDE_SPACE = " ", "  "
_DELIMITERS = ("\t", ";", ",", "|", "\u060c", "\u061b", WIDE_SPACE, WHITESPACE)
_NAMED = {"tab": "\t", "\\t": "\t", "space": WHITESPACE, "whitespace": WHITESPACE, "comma": ",", "semicolon": ";"}
_CELLS = {
    WHITESPACE: re.compile(r'"([^"]*)"|([^ \t\r\n]+)'),
    WIDE_SPACE: re.compile(r'"([^"]*)"|([^ \t\r\n]+(?: [^ \t\r\n]+)*)'),
}
_HEAD_ROWS = 300
MAX_UNPACKED_BYTES = 600_000_000


@dataclass(frozen=True)
class Grid:
    """One way to see a source as rows: a sheet, or its text under one delimiter."""

    name: str
    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    sheet: str | None = None

    @functools.cached_property
    def head(self) -> list[Row]:
        """The first rows that hold anything."""
        filled = (
            row for row in itertools.islice(self.rows(), 50 * _HEAD_ROWS) if any(str(cell).strip() for cell in row[1])
        )
        return list(itertools.islice(filled, _HEAD_ROWS))


def grids(
    source: Any, wanted: Sequence[str], sheet: str | int | None, delimiter: str | None, encoding: str | None
) -> list[Grid]:
    """Every way to read a source that the options leave open."""
    name, content = read_bytes(source)
    if content.startswith(b"PK\x03\x04"):
        return _sheets(name, content, sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old .xls or a password-protected workbook. Save it as plain .xlsx or CSV.")
    if content.startswith((b"\x1f\x8b", b"%PDF")):
        raise InputError(f"{name} is compressed or a PDF, not a table. Unpack it, or save it as CSV, TSV or xlsx.")
    if sheet is not None:
        raise InputError(f"{name} is a text file, which has no sheets. Leave out the sheet option.")
    text = decode(name, content, encoding, wanted)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):  # Excel's hint.
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    if delimiter is not None:
        delimiter = _NAMED.get(str(delimiter).lower(), delimiter)
        if not isinstance(delimiter, str) or len(delimiter) != 1 or delimiter in '"\r\n':
            raise InputError(f"delimiter must be one character, or one of {', '.join(_NAMED)}; got {delimiter!r}.")
    present = [mark for mark in _DELIMITERS if mark == "\t" or mark in text[:100_000]]
    return [
        Grid(name, functools.partial(_split, name, text, mark), mark)
        for mark in ([delimiter] if delimiter else present)
    ]


def _lines(text: str) -> Iterator[str]:
    """Lines with their ends, a block at a time, so that trying a delimiter does not copy a large file."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + 200_000) + 1 or len(text)
        yield from io.StringIO(text[start:stop], newline="")
        start = stop


def _split(name: str, text: str, delimiter: str) -> Iterator[Row]:
    if delimiter in _CELLS:
        for number, line in enumerate(_lines(text), start=1):
            is_plain = delimiter == WHITESPACE and line.isascii() and '"' not in line
            yield (
                number,
                line.split() if is_plain else [quoted or bare for quoted, bare in _CELLS[delimiter].findall(line)],
            )
        return
    reader, number = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num > number and len(cells) > 0 and _swallows_rows(cells, delimiter):
                raise csv.Error("a quote is never closed")
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{name}, row {number}, cannot be split into cells: {error}. Look for a stray quotation mark."
        ) from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a quoted cell that spans lines has taken in what look like rows of data."""
    mark = re.escape(delimiter)
    return any(re.search(rf"[\r\n][^\r\n]*(\d{mark}|{mark}\d)", cell) for cell in cells)


def _sheets(name: str, content: bytes, sheet: str | int | None) -> list[Grid]:
    import openpyxl

    def load(data_only: bool) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of styles and extensions that it cannot keep.
            return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)

    damaged = f"{name} is not a readable xlsx workbook. Save it again as .xlsx or CSV."
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. Save the sheet as CSV."
                )
            parts = (archive.read(part) for part in archive.namelist() if part.startswith("xl/worksheets/"))
            has_formulas = any(re.search(rb"[<:]f[ >]", part) for part in parts)
        book, formulas = load(True), load(False) if has_formulas else None
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise.
        raise InputError(damaged) from None

    def rows(title: str) -> Iterator[Row]:
        try:
            sheets = [one[title] for one in (book, formulas) if one is not None]
            for one in sheets:
                one.reset_dimensions()  # Some programs record a wrong size, which would cut rows off.
            for number, versions in enumerate(
                zip(*(one.iter_rows(values_only=True) for one in sheets), strict=True), start=1
            ):
                yield number, [_cell(*cell) for cell in zip(*versions, strict=True)]
        except Exception:
            raise InputError(damaged) from None

    titles = [one.title for one in book.worksheets if sheet is not None or one.sheet_state == "visible"]
    if sheet is not None:
        chosen = [title for title in titles if name_key(title) == name_key(sheet)]
        chosen = chosen or [title for number, title in enumerate(titles, start=1) if str(number) == str(sheet)]
        if not chosen:
            raise InputError(f"{name}: {unknown_name('sheet', sheet, titles)}")
        titles = chosen[:1]
    return [Grid(f"{name}, sheet {title!r}", functools.partial(rows, title), sheet=title) for title in titles]


def _cell(value: Any, formula: Any = None) -> Any:
    if value is None:
        # A formula that was never calculated must not pass for an empty cell; one that gives "" may.
        return "" if formula is None or '""' in str(formula) else str(formula)
    return float(value) if isinstance(value, int | float) and not isinstance(value, bool) else str(value)
