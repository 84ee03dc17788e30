"""The sheets of an xlsx, ods or xls workbook as rows of cells, with what their values alone would not tell.

calamine gives an error or an uncalculated formula as a blank or 0, and knows no formats, so the XML is read too.
"""

from __future__ import annotations

import contextlib
import functools
import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ...errors import InputError, unknown_name
from ..source import name_key
from .cells import Cell, Form, form_of
from .grid import Grid, Row

MAX_UNPACKED_BYTES = 600_000_000
# calamine holds the whole rectangle from the first cell to the last, however empty it is.
MAX_CELLS = 50_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FORMULA = re.compile(rb"[<:]f[ >/]")
_NO_RESULT = re.compile(rb"(?:</(?:\w+:)?f>|[<:]f\b[^<>]*/>)(?!\s*<(?:\w+:)?v>[^<])")
_FAR_CELL = re.compile(rb""" r=["']([A-Z]{2,}(?=\d)|[A-Z]?\d{8,})""")
_MERGE = re.compile(rb"""mergeCell +ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)""")
_FILLED_CELL = re.compile(rb"""[<:]c r=["']([A-Z]+)(\d+)["'][^<>]*(?<!/)>(?!</)""")
# LibreOffice writes a merge across a whole row as 1:1, which calamine refuses.
_ENDLESS_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell +ref=["'](?:\d+:\d+|[A-Z]+:[A-Z]+)["'] */>""")
_HIDDEN_ROW = re.compile(rb"""[<:]row\b[^<>]* hidden=["'](?:1|true)""")
_ODS_DETAIL = re.compile(rb""":formula=|-type="error"|-spanned=|:visibility=|-repeated=.\d\d|\+</|>&[gl]t;""")


class Merge(NamedTuple):
    """A cell that is merged over rows, columns or both."""

    first_row: int
    last_row: int
    first_position: int
    last_position: int


@dataclass
class Details:
    """A cell goes by its row's number and its position."""

    #: The text to stand in a cell: "#DIV/0!", or a formula that has no result.
    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    #: The numbers that a format shows as 450+ or >450.
    shown_as_bounds: list[tuple[int, int]] = field(default_factory=list)


_Content = tuple[list[list[object]], Details]


class Sheet(Grid):
    """It is loaded only when its rows are first needed."""

    sheet: str

    def __init__(self, file: str, title: str, is_visible: bool, load: Callable[[], _Content]) -> None:
        self.name, self.sheet, self.description = f"{file}, sheet {title!r}", title, "a workbook"
        self.is_visible = is_visible
        self._content = functools.cache(_refusing_damage(file)(load))

    def rows(self, first: int = 1) -> Iterator[Row]:
        rows, _ = self._content()
        for index in range(first - 1, len(rows)):
            yield Row(index + 1, [cell if type(cell) is float else _cell(cell) for cell in rows[index]])

    @property
    def details(self) -> Details:
        return self._content()[1]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def sheet_grids(name: str, content: bytes, wanted: str | int | None) -> list[Grid]:
    """The sheet that is asked for, or else every visible one."""
    with _refusing_damage(name):
        sheets = _zipped_sheets(name, content) if content.startswith(_ZIP) else _xls_sheets(name, content)
    if wanted is None:
        return [grid for grid in sheets if grid.is_visible]
    by_name = [grid for grid in sheets if name_key(grid.sheet) == name_key(wanted)]
    by_number = [grid for number, grid in enumerate(sheets, start=1) if str(number) == str(wanted)]
    if not (by_name or by_number):
        raise InputError(f"{name}: {unknown_name('sheet', wanted, [grid.sheet for grid in sheets])}")
    return [(by_name or by_number)[0]]


def _cell(value: object) -> Cell:
    """A date or a truth value becomes text, so that it cannot pass for a number."""
    return float(value) if type(value) is int else str(value)


@contextlib.contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # The libraries raise whatever their parsers do, and a panic in Rust is no Exception.
        raise InputError(
            f"{name} is not a readable xlsx, xls or ods workbook: it is damaged, of another kind, or has a "
            "password. Save it again as plain .xlsx or CSV."
        ) from None


def _zipped_sheets(name: str, content: bytes) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. Save the sheet as CSV."
        )
    is_ods = "content.xml" in archive.namelist()
    # calamine loads every sheet of an ods file as it opens it, so their sizes are checked first.
    ods_details = _ods_details(archive.read("content.xml")) if is_ods else {}
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def load(title: str) -> _Content:
        source, details = book, ods_details.get(title, Details())
        if not is_ods:
            xml = archive.read(_xlsx_part(archive, title))
            details = _xlsx_details(archive, title, xml)
            if b"mergeCell" in xml and _ENDLESS_MERGE.search(xml):
                source = CalamineWorkbook.from_filelike(_without_endless_merges(archive))
        rows: list[list[object]] = source.get_sheet_by_name(title).to_python(skip_empty_area=False)  # type: ignore[assignment]
        for (number, position), text in details.faults.items():
            rows.extend([] for _ in range(number - len(rows)))
            cells = rows[number - 1]
            cells.extend([""] * (position + 1 - len(cells)))
            cells[position] = text
        return rows, details

    return [
        Sheet(name, sheet.name, sheet.visible == SheetVisibleEnum.Visible, functools.partial(load, sheet.name))
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _xls_sheets(name: str, content: bytes) -> list[Sheet]:
    """With xlrd, because calamine gives an error such as #DIV/0! as an empty cell."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    as_text = {
        xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.__getitem__,
        xlrd.XL_CELL_BOOLEAN: bool,
        xlrd.XL_CELL_DATE: lambda days: xlrd.xldate_as_datetime(min(days, 2_900_000), book.datemode),
    }

    bound_styles = {xf.xf_index for xf in book.xf_list if _shows_bound(book.format_map[xf.format_key].format_str)}

    def load(sheet: xlrd.sheet.Sheet) -> _Content:
        rows = [
            [as_text[cell.ctype](cell.value) if cell.ctype in as_text else cell.value for cell in cells]
            for cells in sheet.get_rows()
        ]
        merges = [Merge(top + 1, bottom, left, right - 1) for top, bottom, left, right in sheet.merged_cells]
        details = Details(merges=merges, hidden_rows=[top + 1 for top, row in sheet.rowinfo_map.items() if row.hidden])
        for number, cells in enumerate(sheet.get_rows() if bound_styles else (), start=1):
            details.shown_as_bounds += [(number, at) for at, cell in enumerate(cells) if cell.xf_index in bound_styles]
        return [cells + [""] * (sheet.ncols - len(cells)) for cells in rows], details

    return [Sheet(name, sheet.name, sheet.visibility == 0, functools.partial(load, sheet)) for sheet in book.sheets()]


def _shows_bound(number_format: str | None) -> bool:
    """Whether a format writes + after a number, or > or < before it. Its conditions and colours are in brackets."""
    literal = re.sub(r'\[.*?\]|_.|["\\ ]', "", number_format or "")
    return re.search(r"(?i)(?:[0#?]|general)\+(?:;|$)|(?:^|;)[<>\u2264\u2265]", literal) is not None


def _check_size(title: str, height: int, width: int) -> None:
    if width * height > MAX_CELLS:
        raise InputError(
            f"The sheet {title!r} spans {height:,} rows and {width:,} columns; the limit is {MAX_CELLS:,} cells. "
            "Delete any stray cells far from the table, or save it as CSV."
        )


def _attributes(element: Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _closed_elements(xml: bytes) -> Iterator[Element]:
    return (element for _, element in ElementTree.iterparse(io.BytesIO(xml)))


def _position(letters: str) -> int:
    return functools.reduce(lambda total, letter: 26 * total + ord(letter) - 64, letters, 0) - 1


def _xlsx_part(archive: zipfile.ZipFile, title: str) -> str:
    """The path of a sheet's XML in the archive."""
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    wanted = next(_attributes(sheet)["id"] for sheet in sheets if sheet.get("name") == title)
    target = next(link.get("Target", "") for link in links if link.get("Id") == wanted)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _without_endless_merges(archive: zipfile.ZipFile) -> io.BytesIO:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as copy:
        for part in archive.namelist():
            copy.writestr(part, _ENDLESS_MERGE.sub(b"", archive.read(part)))
    return io.BytesIO(stream.getvalue())


def _xlsx_details(archive: zipfile.ZipFile, title: str, xml: bytes) -> Details:
    """Parsing the XML takes several times as long as calamine does, so a search first tells if there is any need."""
    if _FAR_CELL.search(xml) and (filled := _FILLED_CELL.findall(xml)):
        columns, numbers = map(set, zip(*filled, strict=True))
        _check_size(title, max(map(int, numbers)), 1 + max(_position(letters.decode()) for letters in columns))
    # A program that cannot calculate asks the spreadsheet to, and meanwhile may store 0 as each result.
    is_stale = re.search(rb"""fullCalcOnLoad=["'](1|true)""", archive.read("xl/workbook.xml")) is not None
    bound_styles = _xlsx_bound_styles(archive)
    has_errors = b't="e"' in xml or b"t='e'" in xml
    has_formulas = (b"<f" in xml or b":f" in xml) and _FORMULA.search(xml)
    has_faults = has_errors or (has_formulas and (is_stale or _NO_RESULT.search(xml)))
    has_hidden_rows = b" hidden=" in xml and _HIDDEN_ROW.search(xml)
    details = _xlsx_cells(xml, is_stale, bound_styles) if has_faults or has_hidden_rows or bound_styles else Details()
    for left, top, right, bottom in _MERGE.findall(xml):
        details.merges.append(Merge(int(top), int(bottom), _position(left.decode()), _position(right.decode())))
    return details


def _xlsx_bound_styles(archive: zipfile.ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {one.get("numFmtId") for one in styles.iterfind("{*}numFmts/*") if _shows_bound(one.get("formatCode"))}
    return {str(index) for index, xf in enumerate(styles.iterfind("{*}cellXfs/*")) if xf.get("numFmtId") in formats}


def _xlsx_cells(xml: bytes, is_stale: bool, bound_styles: set[str]) -> Details:
    details, zeros, number = Details(), {}, 0
    for row in (element for element in _closed_elements(xml) if element.tag.endswith("}row")):
        number, position = int(row.get("r", number + 1)), -1
        if row.get("hidden") in ("1", "true"):
            details.hidden_rows.append(number)
        for cell in row.iterfind("{*}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            position = _position(letters) if letters else position + 1
            formula, result = cell.findtext("{*}f"), cell.findtext("{*}v")
            if cell.get("s") in bound_styles:
                details.shown_as_bounds.append((number, position))
            if cell.get("t") == "e":
                details.faults[number, position] = result or "#ERROR!"
            elif formula is None:
                continue
            elif result == "0":
                zeros[number, position] = f"={formula}"
            elif result:
                is_stale = False  # Whatever wrote one real result can calculate.
            elif result is None or cell.get("t") != "str":  # Empty text is a result.
                details.faults[number, position] = f"={formula}"
        row.clear()
    details.faults.update(zeros if is_stale else {})
    return details


def _ods_details(xml: bytes) -> dict[str, Details]:
    if not _ODS_DETAIL.search(xml):
        return {}
    tables = (element for element in _closed_elements(xml) if element.tag.endswith("}table"))
    return {_attributes(table)["name"]: _ods_cells(table) for table in tables}


def _ods_cells(table: Element) -> Details:
    details, number, width = Details(), 1, 0
    for row in table.iterfind(".//{*}table-row"):
        position, repeats = 0, int(_attributes(row).get("number-rows-repeated", 1))
        for cell in row:
            given = _attributes(cell)
            text = "".join(paragraph.text or "" for paragraph in cell.iterfind("{*}p"))
            if given.get("value-type") == "error" or ("formula" in given and text.startswith(("#", "Err:"))):
                details.faults[number, position] = text or "#ERROR!"
            elif "formula" in given and "value-type" not in given and not len(cell):
                details.faults[number, position] = "=" + given["formula"].partition("=")[2]
            elif "value" in given and form_of(text) & Form.BOUND:
                details.shown_as_bounds += [(number + step, position) for step in range(min(repeats, 10**6))]
            down, across = (int(given.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
            if down * across > 1:
                details.merges.append(Merge(number, number + down - 1, position, position + across - 1))
            position += int(given.get("number-columns-repeated", 1))
            if text or "value-type" in given or "formula" in given:
                width = max(width, position)
                _check_size(_attributes(table)["name"], number + repeats - 1, width)
        if _attributes(row).get("visibility") in ("collapse", "filter") and any(map(len, row)):
            details.hidden_rows += range(number, number + min(repeats, 10**6))
        number += repeats
    table.clear()
    return details
