"""What a workbook's values alone would not tell: errors, formulas with no result, merges, hidden rows and formats.

calamine gives an error or an uncalculated formula as a blank or 0, and knows no formats, so the XML is read here.
"""

from __future__ import annotations

import functools
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ...errors import InputError
from .cells import Form, form_of
from .formats import Test, always, both, bound_test, rule_test
from .request import LAST_ROW

# calamine holds the whole rectangle from the first cell to the last, however empty it is.
MAX_CELLS = 50_000_000
_FORMULA = re.compile(rb"[<:]f[ >/]")
_NO_RESULT = re.compile(rb"(?:</(?:\w+:)?f>|[<:]f\b[^<>]*/>)(?!\s*<(?:\w+:)?v>[^<])")
_FAR_CELL = re.compile(rb""" r=["']([A-Z]{2,}(?=\d)|[A-Z]?\d{8,})""")
_MERGE = re.compile(rb"""mergeCell +ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_FILLED_CELL = re.compile(rb"""[<:]c r=["']([A-Z]+)(\d+)["'][^<>]*(?<!/)>(?!</)""")
_HIDDEN_ROW = re.compile(rb"""[<:]row\b[^<>]* hidden=["'](?:1|true)""")
_ODS_DETAIL = re.compile(rb""":formula=|-type="error"|-spanned=|:visibility=|-repeated=.\d\d|\+</|>&[gl]t;""")


class Area(NamedTuple):
    """A rectangle of cells, by the numbers of its rows and the positions of its columns."""

    first_row: int
    last_row: int
    first_position: int
    last_position: int

    @classmethod
    def of_cell(cls, number: int, position: int) -> Area:
        return cls(number, number, position, position)

    def has_column(self, position: int) -> bool:
        return self.first_position <= position <= self.last_position


class BoundFormat(NamedTuple):
    """A format that shows some of the numbers in an area as 450+ or >450."""

    area: Area
    applies: Test = always
    #: False for a conditional format whose rule only a spreadsheet can evaluate.
    is_certain: bool = True


@dataclass
class Details:
    #: The text to stand in some cells: "#DIV/0!", or a formula that has no result.
    faults: dict[Area, str] = field(default_factory=dict)
    merges: list[Area] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    bound_formats: list[BoundFormat] = field(default_factory=list)
    #: False if the sheet's values could be read, but these details could not.
    are_known: bool = True
    # For each column, the index in ``bound_formats`` of the last area that was added to it.
    _latest: dict[int, int] = field(default_factory=dict)

    def add_formatted_cell(self, number: int, position: int, test: Test) -> None:
        """Record a cell's own format. It joins the cell above if that has the same, so a long column is one area."""
        if (index := self._latest.get(position)) is not None:
            area, other_test, _ = self.bound_formats[index]
            if other_test is test and area.last_row == number - 1:
                self.bound_formats[index] = BoundFormat(area._replace(last_row=number), test)
                return
        self._latest[position] = len(self.bound_formats)
        self.bound_formats.append(BoundFormat(Area.of_cell(number, position), test))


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


def _area(reference: str) -> Area:
    """Return the area of a reference such as B2, B2:C9, B:B or 2:2."""
    corners = [re.findall(r"^([A-Z]*)(\d*)", corner)[0] for corner in reference.replace("$", "").split(":")]
    (left, top), (right, bottom) = corners[0], corners[-1]
    return Area(int(top or 1), int(bottom or LAST_ROW), _position(left or "A"), _position(right or "XFD"))


class Package:
    """The parts of a zipped workbook. Programs differ in the case of their names, and in the kind of slash."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._names = {self._key(name): name for name in archive.namelist()}

    @staticmethod
    def _key(path: str) -> str:
        return posixpath.normpath(path.replace("\\", "/")).lstrip("/").lower()

    def __contains__(self, path: str) -> bool:
        return self._key(path) in self._names

    def read(self, path: str) -> bytes:
        return self._archive.read(self._names[self._key(path)])

    def links(self, path: str) -> dict[str, str]:
        """Return the paths of the parts that a part links to, by each link's id and also by its kind."""
        folder, name = posixpath.split(path)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        found = {}
        for link in ElementTree.fromstring(self.read(listing)) if listing in self else ():
            target = self._key(posixpath.join("/", folder, link.get("Target", "").replace("\\", "/")))
            found[link.get("Id", "")] = found[link.get("Type", "").rpartition("/")[2]] = target
        return found


def xlsx_details(package: Package, title: str) -> Details:
    """Return the details of one sheet of an xlsx workbook.

    Parsing the XML takes several times as long as calamine does, so a search first tells if there is any need.
    """
    book_path = package.links("").get("officeDocument", "xl/workbook.xml")
    book, links = package.read(book_path), package.links(book_path)
    sheets = ElementTree.fromstring(book).iterfind(".//{*}sheet")
    xml = package.read(links[next(_attributes(sheet)["id"] for sheet in sheets if sheet.get("name") == title)])
    if _FAR_CELL.search(xml) and (filled := _FILLED_CELL.findall(xml)):
        columns, numbers = map(set, zip(*filled, strict=True))
        _check_size(title, max(map(int, numbers)), 1 + max(_position(letters.decode()) for letters in columns))
    styles_path = links.get("styles", "xl/styles.xml")
    styles = ElementTree.fromstring(package.read(styles_path)) if styles_path in package else Element("styleSheet")
    bound_styles = _xlsx_bound_styles(styles)
    # A program that cannot calculate asks the spreadsheet to, and meanwhile may store 0 as each result.
    is_stale = re.search(rb"""fullCalcOnLoad=["'](1|true)""", book) is not None
    needs_parsing = bound_styles or _may_have_faults_or_hidden_rows(xml, is_stale)
    details = _xlsx_cells(xml, is_stale, bound_styles) if needs_parsing else Details()
    details.merges += [_area(reference.decode()) for reference in _MERGE.findall(xml)]
    if b"conditionalFormatting" in xml and (b"numFmt" in xml or styles.find("{*}dxfs/*/{*}numFmt") is not None):
        details.bound_formats += _conditional_bounds(xml, styles)
    return details


def _may_have_faults_or_hidden_rows(xml: bytes, is_stale: bool) -> bool:
    """Return whether a quick search finds an error cell, a formula that may lack its result, or a hidden row."""
    has_errors = b't="e"' in xml or b"t='e'" in xml
    has_formulas = (b"<f" in xml or b":f" in xml) and _FORMULA.search(xml)
    has_faults = has_errors or (has_formulas and (is_stale or _NO_RESULT.search(xml)))
    return bool(has_faults or (b" hidden=" in xml and _HIDDEN_ROW.search(xml)))


def _xlsx_bound_styles(styles: Element) -> dict[str, Test]:
    """Return, by the index of each cell style that can show a bound, the test of which numbers it shows so."""
    tests = {one.get("numFmtId"): bound_test(one.get("formatCode")) for one in styles.iterfind("{*}numFmts/*")}
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/*"))
    return {str(index): test for index, style in cell_styles if (test := tests.get(style.get("numFmtId")))}


def _conditional_bounds(xml: bytes, styles: Element) -> Iterator[BoundFormat]:
    """Yield the conditional formats that show a bound. Excel 2010's extension holds its range and style in elements."""
    shared_styles = {str(index): style for index, style in enumerate(styles.iterfind("{*}dxfs/*"))}
    for element in _closed_elements(xml):
        if element.tag.endswith("}row"):
            element.clear()
        if not element.tag.endswith("}conditionalFormatting"):
            continue
        references = (element.get("sqref") or element.findtext("{*}sqref", "")).split()
        for rule in element.iterfind("{*}cfRule"):
            number_format = shared_styles.get(rule.get("dxfId", ""), rule).find(".//{*}numFmt")
            if number_format is None or not (shows_bound := bound_test(number_format.get("formatCode"))):
                continue
            formulas = [one.text or "" for one in (*rule.iterfind("{*}formula"), *rule.iterfind("{*}f"))]
            holds = rule_test(rule.get("type"), rule.get("operator"), formulas)
            for reference in references:
                yield BoundFormat(_area(reference), both(holds or always, shows_bound), is_certain=holds is not None)


def _xlsx_cells(xml: bytes, is_stale: bool, bound_styles: dict[str, Test]) -> Details:
    """Return the faults, the hidden rows and the formats of a sheet, by a look at each of its cells."""
    details, zeros, number = Details(), {}, 0
    for row in (element for element in _closed_elements(xml) if element.tag.endswith("}row")):
        number, position = int(row.get("r", number + 1)), -1
        if row.get("hidden") in ("1", "true"):
            details.hidden_rows.append(number)
        for cell in row.iterfind("{*}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            position = _position(letters) if letters else position + 1
            formula, result = cell.findtext("{*}f"), cell.findtext("{*}v")
            if test := bound_styles.get(cell.get("s", "")):
                details.add_formatted_cell(number, position, test)
            if cell.get("t") == "e":
                details.faults[Area.of_cell(number, position)] = result or "#ERROR!"
            elif formula is None:
                continue
            elif result == "0":
                zeros[Area.of_cell(number, position)] = f"={formula}"
            elif result:
                is_stale = False  # Whatever wrote one real result can calculate.
            elif result is None or cell.get("t") != "str":  # Empty text is a result.
                details.faults[Area.of_cell(number, position)] = f"={formula}"
        row.clear()
    details.faults.update(zeros if is_stale else {})
    return details


def ods_details(xml: bytes) -> dict[str, Details]:
    """Return the details of an ods workbook's sheets by title. A table without one is the cache of a link."""
    if not _ODS_DETAIL.search(xml):
        return {}
    tables = (element for element in _closed_elements(xml) if element.tag.endswith("}table"))
    return {title: _ods_cells(table, title) for table in tables if (title := _attributes(table).get("name"))}


def _add_ods_cell(details: Details, area: Area, given: dict[str, str], text: str, is_empty: bool) -> None:
    """Record a cell's fault, bound or merge, from the attributes that it is ``given`` and the text that it shows."""
    if given.get("value-type") == "error" or ("formula" in given and text.startswith(("#", "Err:"))):
        details.faults[area] = text or "#ERROR!"
    elif "formula" in given and "value-type" not in given and is_empty:
        details.faults[area] = "=" + given["formula"].partition("=")[2]
    elif "value" in given and form_of(text) & Form.BOUND:
        details.bound_formats.append(BoundFormat(area))
    down, across = (int(given.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
    if down * across > 1:
        details.merges.append(
            area._replace(last_row=area.first_row + down - 1, last_position=area.first_position + across - 1)
        )


def _ods_cells(table: Element, title: str) -> Details:
    """Return one sheet's details. An element may stand for many equal rows or cells, and holds the text as shown."""
    details, number, width = Details(), 1, 0
    for row in table.iterfind(".//{*}table-row"):
        position, repeats = 0, int(_attributes(row).get("number-rows-repeated", 1))
        for cell in row:
            given = _attributes(cell)
            columns = int(given.get("number-columns-repeated", 1))
            area = Area(number, number + repeats - 1, position, position + columns - 1)
            text = "".join(piece for paragraph in cell.iterfind("{*}p") for piece in paragraph.itertext())
            _add_ods_cell(details, area, given, text, is_empty=not len(cell))
            position += columns
            if text or "value-type" in given or "formula" in given:
                width = max(width, position)
                _check_size(title, area.last_row, width)
        if _attributes(row).get("visibility") in ("collapse", "filter") and any(map(len, row)):
            details.hidden_rows += range(number, number + min(repeats, 10**6))
        number += repeats
    table.clear()
    return details
