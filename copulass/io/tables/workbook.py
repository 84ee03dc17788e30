"""The sheets of an xlsx, ods or xls workbook as rows of cells."""

from __future__ import annotations

import contextlib
import functools
import io
import zipfile
from collections.abc import Callable, Iterator, Sequence

from ...errors import InputError, unknown_name
from ..source import name_key
from .cells import Cell
from .grid import Grid, Merge, Row
from .sheet_xml import ods_inspector, xlsx_inspector

MAX_UNPACKED_BYTES = 600_000_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


# A sheet's rows as its library gives them, and its merged cells.
_Content = tuple[list[list[object]], list[Merge]]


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

    def merges(self) -> Sequence[Merge]:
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
    inspect = ods_inspector(archive) if "content.xml" in archive.namelist() else xlsx_inspector(archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def load(title: str) -> _Content:
        faults, merges = inspect(title)
        rows: list[list[object]] = book.get_sheet_by_name(title).to_python(skip_empty_area=False)  # type: ignore[assignment]
        for (number, position), text in faults.items():
            rows.extend([] for _ in range(number - len(rows)))
            cells = rows[number - 1]
            cells.extend([""] * (position + 1 - len(cells)))
            cells[position] = text
        return rows, merges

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

    def load(sheet: xlrd.sheet.Sheet) -> _Content:
        rows = [
            [as_text[cell.ctype](cell.value) if cell.ctype in as_text else cell.value for cell in cells]
            for cells in sheet.get_rows()
        ]
        merges = [Merge(top + 1, bottom, left, right - 1) for top, bottom, left, right in sheet.merged_cells]
        return [cells + [""] * (sheet.ncols - len(cells)) for cells in rows], merges

    return [Sheet(name, sheet.name, sheet.visibility == 0, functools.partial(load, sheet)) for sheet in book.sheets()]
