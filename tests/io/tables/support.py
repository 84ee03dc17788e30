"""Sources in memory."""

import io
import re

import openpyxl
import xlwt
from odf import opendocument, table, text

import copulass as cs
from copulass.errors import collected_warnings
from tests.support import FIXTURES


def read(content, strength="limit", stress="load", **options):
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    return cs.read(stream, strength=strength, stress=stress, **options)


def outcome(content, *columns, **options):
    """The data or the error, and the warnings."""
    with collected_warnings() as warnings:
        try:
            return read(content, *columns, **options), warnings
        except cs.InputError as error:
            return error, warnings


def rows_in(message):
    """The value of the rows option that a message ends in."""
    return re.search(r'rows="([-\d,]+)" \(--rows \1\)\.$', str(message))[1]


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book)


def xls(rows, change=lambda sheet: None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Tests", cell_overwrite_ok=True)
    for number, row in enumerate(rows):
        for position, cell in enumerate(row):
            sheet.write(number, position, cell)
    change(sheet)
    return saved(book)


def ods(rows, hidden=()):
    """A cell is a number, text, None, or a pair of its text and its attributes."""
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Tests")
    for number, row in enumerate(rows, start=1):
        sheet.addElement(line := table.TableRow(**({"visibility": "filter"} if number in hidden else {})))
        for cell in row:
            shown, attributes = cell, {"valuetype": "string"} if cell else {}
            if isinstance(cell, tuple):
                shown, attributes = cell
            elif isinstance(cell, int | float):
                attributes = {"valuetype": "float", "value": cell}
            line.addElement(element := table.TableCell(**attributes))
            if shown:
                element.addElement(text.P(text=str(shown)))
    book.spreadsheet.addElement(sheet)
    return saved(book)


def read_fixture(name, **options):
    """The data of a file among the fixtures, or the error, and the warnings."""
    return outcome((FIXTURES / "tables" / name).read_bytes(), **({"strength": None, "stress": None} | options))
