"""What calamine would pass over in a sheet's XML: errors and uncalculated formulas, which it gives as blank or 0."""

from __future__ import annotations

import functools
import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ...errors import InputError
from .grid import Merge

# calamine holds the whole rectangle from the first cell to the last, however empty it is.
MAX_CELLS = 50_000_000
_FORMULA = re.compile(rb"[<:]f[ >/]")
_NO_RESULT = re.compile(rb"(?:</(?:\w+:)?f>|[<:]f\b[^<>]*/>)(?!\s*<(?:\w+:)?v>[^<])")
_FAR_CELL = re.compile(rb""" r=["']([A-Z]{2,}(?=\d)|[A-Z]?\d{8,})""")
_MERGE = re.compile(rb"""mergeCell +ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)""")


class Findings(NamedTuple):
    #: By row number and position, the text to stand in a cell: "#DIV/0!", or a formula that has no result.
    faults: dict[tuple[int, int], str]
    merges: list[Merge]


def xlsx_inspector(archive: zipfile.ZipFile) -> Callable[[str], Findings]:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    parts = {sheet.get("name"): targets[_attributes(sheet)["id"]] for sheet in book.iterfind(".//{*}sheet")}
    # A program that cannot calculate asks the spreadsheet to, and meanwhile may store 0 as each result.
    is_stale = any(settings.get("fullCalcOnLoad") in ("1", "true") for settings in book.iterfind("{*}calcPr"))

    def inspect(title: str) -> Findings:
        xml = archive.read(posixpath.normpath(parts[title]).lstrip("/"))
        _check_extent(title, xml)
        has_errors = b't="e"' in xml or b"t='e'" in xml
        has_formulas = (b"<f" in xml or b":f" in xml) and _FORMULA.search(xml)
        is_suspect = has_errors or (has_formulas and (is_stale or _NO_RESULT.search(xml)))
        merges = [
            Merge(int(top), int(bottom), _position(left.decode()), _position(right.decode()))
            for left, top, right, bottom in _MERGE.findall(xml)
        ]
        return Findings(_xlsx_faults(xml, is_stale) if is_suspect else {}, merges)

    return inspect


def ods_inspector(archive: zipfile.ZipFile) -> Callable[[str], Findings]:
    @functools.cache
    def findings() -> dict[str, Findings]:
        xml = archive.read("content.xml")
        if not any(sign in xml for sign in (b":formula=", b'value-type="error"', b"-spanned=")):
            return {}
        tables = (element for element in _closed_elements(xml) if element.tag.endswith("}table"))
        return {_attributes(table)["name"]: _ods_findings(table) for table in tables}

    return lambda title: findings().get(title, Findings({}, []))


def _attributes(element: Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _closed_elements(xml: bytes) -> Iterator[Element]:
    return (element for _, element in ElementTree.iterparse(io.BytesIO(xml)))


def _position(letters: str) -> int:
    return functools.reduce(lambda total, letter: 26 * total + ord(letter) - 64, letters, 0) - 1


def _check_extent(title: str, xml: bytes) -> None:
    if far := set(_FAR_CELL.findall(xml)):
        width = max((_position(letters.decode()) + 1 for letters in far if letters.isalpha()), default=26)
        height = max(map(int, re.findall(rb""" r=["'][A-Z]*(\d+)["'][^<>]*[^/]>""", xml)), default=0)
        if width * height > MAX_CELLS:
            raise InputError(
                f"The sheet {title!r} spans {height:,} rows and {width:,} columns; the limit is {MAX_CELLS:,} cells. "
                "Delete any stray cells far from the table, or save it as CSV."
            )


def _xlsx_faults(xml: bytes, is_stale: bool) -> dict[tuple[int, int], str]:
    faults, zeros, number = {}, {}, 0
    for row in (element for element in _closed_elements(xml) if element.tag.endswith("}row")):
        number, position = int(row.get("r", number + 1)), -1
        for cell in row.iterfind("{*}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            position = _position(letters) if letters else position + 1
            formula, result = cell.findtext("{*}f"), cell.findtext("{*}v")
            if cell.get("t") == "e":
                faults[number, position] = result or "#ERROR!"
            elif formula is None:
                continue
            elif result == "0":
                zeros[number, position] = f"={formula}"
            elif result:
                is_stale = False  # Whatever wrote one real result can calculate.
            elif result is None or cell.get("t") != "str":  # Empty text is a result.
                faults[number, position] = f"={formula}"
        row.clear()
    return faults | zeros if is_stale else faults


def _ods_findings(table: Element) -> Findings:
    found, number = Findings({}, []), 1
    for row in table.iterfind(".//{*}table-row"):
        position = 0
        for cell in row:
            given = _attributes(cell)
            text = "".join(paragraph.text or "" for paragraph in cell.iterfind("{*}p"))
            is_error = given.get("value-type") == "error" or ("formula" in given and text.startswith(("#", "Err:")))
            if is_error:
                found.faults[number, position] = text or "#ERROR!"
            elif "formula" in given and "value-type" not in given and not len(cell):
                found.faults[number, position] = "=" + given["formula"].partition("=")[2]
            height, width = (int(given.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
            if height * width > 1:
                found.merges.append(Merge(number, number + height - 1, position, position + width - 1))
            position += int(given.get("number-columns-repeated", 1))
        number += int(_attributes(row).get("number-rows-repeated", 1))
    table.clear()
    return found
