"""Workbooks whose formats show run-outs, and workbooks that are packed in unusual ways."""

import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest
import xlwt
from openpyxl.formatting.rule import Rule
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat

from copulass.io.tables import workbook as workbook_module
from copulass.io.tables.formats import bound_test
from tests.io.tables.support import ods, outcome, read_fixture, saved, workbook, xls

LIVES = [510, 700, 620, 700, 480]
ROWS = [["life"], *([life] for life in LIVES)]


def read_lives(content):
    return outcome(content, "life", None)


def rows_warned_of(content, verb="shows"):
    (warning,) = read_lives(content)[1]
    assert f"a number format {verb} 'life' as a bound" in warning
    return list(map(int, re.findall(r"\d+", warning.partition(" of ")[0])))


def repacked(content, rename=str, edit=bytes):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(stream, "w") as copy:
        for name in source.namelist():
            copy.writestr(rename(name), edit(source.read(name)))
    return stream.getvalue()


@pytest.mark.parametrize(
    ("number_format", "expected"),
    [
        ('0"+"', [-5, 0, 500, 700]),
        ('[>=700]0"+";0', [700]),
        ('[Red][<1]"<"0;[>600]0\\+;General', [-5, 0, 700]),
        ('0"+";-0', [0, 500, 700]),
        ('0;-0;"<"0', [0]),
        ('0";+";0', None),
        ("+0;-0", None),
        ("0.0E+00", None),
    ],
)
def test_a_number_is_shown_by_the_first_section_whose_condition_it_meets(number_format, expected):
    values, test = np.array([-5.0, 0, 500, 700]), bound_test(number_format)
    assert (test and values[test(values)].tolist()) == expected


def test_a_format_with_a_condition_warns_only_of_the_cells_that_meet_it():
    code, book = '[>=700]0"+";0', openpyxl.load_workbook(io.BytesIO(workbook(Tests=ROWS)))
    for (cell,) in book.active["A2:A6"]:
        cell.number_format = code

    def format_cells(sheet):
        for number, life in enumerate(LIVES, start=1):
            sheet.write(number, 0, life, xlwt.easyxf(num_format_str=code))

    assert [rows_warned_of(content) for content in (saved(book), xls(ROWS, format_cells))] == [[3, 5]] * 2


def test_the_four_run_outs_of_a_conditional_format():
    (warning,) = read_fixture("conditional_format.xlsx", strength="life")[1]
    assert warning.startswith("Rows 4, 6, 9, 11 of")


@pytest.mark.parametrize(
    ("cells", "rule", "verb", "rows"),
    [
        ("A1:A1048576", {"type": "cellIs", "operator": "equal", "formula": ["700"]}, "shows", [3, 5]),
        ("A2:A3 A6", {"type": "cellIs", "operator": "notBetween", "formula": ["500", "650"]}, "shows", [3, 6]),
        ("A3:A4", {"type": "expression", "formula": ['$B3="RO"']}, "may show", [3, 4]),
    ],
)
def test_other_conditional_formats(cells, rule, verb, rows):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Tests=ROWS)))
    book.active.conditional_formatting.add(cells, Rule(dxf=DifferentialStyle(numFmt=NumberFormat(200, '0"+"')), **rule))
    assert rows_warned_of(saved(book), verb) == rows


def test_a_repeated_cell_of_an_ods_counts_in_each_column():
    run_out = ("700+", {"valuetype": "float", "value": 700, "numbercolumnsrepeated": 2})
    error = ("#DIV/0!", {"formula": "of:=1/0", "numbercolumnsrepeated": 2})
    assert rows_warned_of(ods([["other", "life"], [1, 510], [run_out], [3, 620]])) == [3]
    assert "#DIV/0!" in str(read_lives(ods([["id", "other", "life"], [1, 1, 510], [2, error], [3, 3, 620]]))[0])


def test_a_workbook_with_backslashes_between_its_folders():
    data, warnings = read_fixture("backslashes.xlsx", strength="uts")
    assert (len(data), warnings) == (8, [])


@pytest.mark.parametrize(
    ("rename", "edit"),
    [
        (lambda name: name.replace("/", "\\"), bytes),
        (lambda name: name.replace("sheet1", "Sheet1").replace("workbook", "Workbook"), bytes),
        (
            lambda name: name.replace("workbook", "workbook2"),
            lambda xml: xml.replace(b"workbook.xml", b"workbook2.xml"),
        ),
    ],
)
def test_a_workbook_is_read_and_checked_whatever_its_parts_are_called(rename, edit):
    data, warnings = read_lives(repacked(workbook(Tests=ROWS), rename, edit))
    assert (data.strength.tolist(), warnings) == (LIVES, [])
    assert "#DIV/0!" in str(read_lives(repacked(workbook(Tests=[*ROWS, ["#DIV/0!"], [1]]), rename, edit))[0])


def test_an_ods_with_a_link_to_another_program():
    link = (
        b'<table:dde-links><table:dde-link><table:table><table:table-row table:number-rows-repeated="10">'
        b"<table:table-cell/></table:table-row></table:table></table:dde-link></table:dde-links></office:spreadsheet>"
    )
    data, warnings = read_lives(repacked(ods(ROWS), edit=lambda xml: xml.replace(b"</office:spreadsheet>", link)))
    assert (data.strength.tolist(), warnings) == (LIVES, [])


def test_a_failure_of_the_extra_checks_is_a_warning(monkeypatch):
    monkeypatch.setattr(workbook_module, "xlsx_details", lambda *_: 1 / 0)
    data, (warning,) = read_lives(workbook(Tests=ROWS))
    assert (data.strength.tolist(), "could not be checked for error cells" in warning) == (LIVES, True)
