"""The sheets of an xlsx, ods or xls workbook as rows of cells."""

from __future__ import annotations

import contextlib
import functools
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from typing import TypeVar

from ...data.headings import name_key
from ...errors import InputError, input_error, unknown_name
from .cells import Cell
from .details import Area, Details, Package, ods_details, xlsx_details
from .formats import bound_test
from .grid import Grid, Row

MAX_UNPACKED_BYTES = 600_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# LibreOffice writes a merge across a whole row as 1:1, which calamine refuses.
_ENDLESS_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell +ref=["'](?:\d+:\d+|[A-Z]+:[A-Z]+)["'] */>""")

T = TypeVar("T")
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
    """Return the sheet that is asked for, or else every visible one."""
    with _refusing_damage(name):
        sheets = _zipped_sheets(name, content) if content.startswith(_ZIP) else _xls_sheets(name, content)
    if wanted is None:
        return [grid for grid in sheets if grid.is_visible]
    by_name = [grid for grid in sheets if name_key(grid.sheet) == name_key(wanted)]
    by_number = [grid for number, grid in enumerate(sheets, start=1) if str(number) == str(wanted)]
    if not (by_name or by_number):
        raise input_error(
            "unknown_sheet", f"{name}: {unknown_name('sheet', wanted, [grid.sheet for grid in sheets])}", field="sheet"
        )
    return [(by_name or by_number)[0]]


def _cell(value: object) -> Cell:
    """Return a workbook's value as a cell.

    A date or a truth value becomes text, so that it cannot pass for a number.
    """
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
    """Return the sheets of an xlsx or ods workbook. calamine reads the values, and details.py the rest."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. Save the sheet as CSV."
        )
    package = Package(archive)
    is_ods = "content.xml" in package
    # calamine loads every sheet of an ods file as it opens it, so their sizes are checked first.
    by_title = _if_readable(lambda: ods_details(package.read("content.xml"))) if is_ods else None
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def load(title: str) -> _Content:
        if is_ods:
            details = None if by_title is None else by_title.get(title, Details())
        else:
            details = _if_readable(lambda: xlsx_details(package, title))
        try:
            sheet = book.get_sheet_by_name(title)
        except CalamineError:
            sheet = CalamineWorkbook.from_filelike(_without_endless_merges(archive)).get_sheet_by_name(title)
        rows: list[list[object]] = sheet.to_python(skip_empty_area=False)  # type: ignore[assignment]
        details = details or Details(are_known=False)
        for area, text in details.faults.items():
            _fill(rows, area, text)
        return rows, details

    return [
        Sheet(name, sheet.name, sheet.visible == SheetVisibleEnum.Visible, functools.partial(load, sheet.name))
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _if_readable(find_details: Callable[[], T]) -> T | None:
    """Return None if the details cannot be read. Only calamine decides whether a workbook is damaged."""
    try:
        return find_details()
    except InputError:
        raise  # The sheet is too large.
    except Exception:
        return None


def _fill(rows: list[list[object]], area: Area, text: str) -> None:
    """Put a text in each cell of an area, which may lie beyond the rows and cells that there are."""
    rows.extend([] for _ in range(area.last_row - len(rows)))
    stop = area.last_position + 1
    for cells in rows[area.first_row - 1 : area.last_row]:
        cells.extend([""] * (stop - len(cells)))
        cells[area.first_position : stop] = [text] * (stop - area.first_position)


def _xls_sheets(name: str, content: bytes) -> list[Sheet]:
    """Return the sheets of an xls workbook.

    It is read with xlrd, because calamine gives an error such as #DIV/0! as an empty cell.
    """
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    as_text = {
        xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.__getitem__,
        xlrd.XL_CELL_BOOLEAN: bool,
        xlrd.XL_CELL_DATE: lambda days: xlrd.xldate_as_datetime(min(days, 2_900_000), book.datemode),
    }

    tests = {key: bound_test(one.format_str) for key, one in book.format_map.items()}
    bound_styles = {style.xf_index: test for style in book.xf_list if (test := tests.get(style.format_key))}

    def load(sheet: xlrd.sheet.Sheet) -> _Content:
        rows = [
            [as_text[cell.ctype](cell.value) if cell.ctype in as_text else cell.value for cell in cells]
            for cells in sheet.get_rows()
        ]
        merges = [Area(top + 1, bottom, left, right - 1) for top, bottom, left, right in sheet.merged_cells]
        details = Details(merges=merges, hidden_rows=[top + 1 for top, row in sheet.rowinfo_map.items() if row.hidden])
        for number, cells in enumerate(sheet.get_rows() if bound_styles else (), start=1):
            for position, cell in enumerate(cells):
                if test := bound_styles.get(cell.xf_index):
                    details.add_formatted_cell(number, position, test)
        return [cells + [""] * (sheet.ncols - len(cells)) for cells in rows], details

    return [Sheet(name, sheet.name, sheet.visibility == 0, functools.partial(load, sheet)) for sheet in book.sheets()]


def _without_endless_merges(archive: zipfile.ZipFile) -> io.BytesIO:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as copy:
        for part in archive.namelist():
            copy.writestr(part, _ENDLESS_MERGE.sub(b"", archive.read(part)))
    return io.BytesIO(stream.getvalue())
