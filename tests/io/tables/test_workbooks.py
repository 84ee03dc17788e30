import datetime
import io
import zipfile

import openpyxl
import pytest
import xlwt

import copulass as cs
from tests.io.tables.support import ods, read, saved, workbook, xls

ROWS = [["part", "limit", "load"], ["A", 5.5, 1], ["A", 6, "2,5"], ["B", 7, 3]]
EXPECTED = cs.Data(strength=[5.5, 6, 7], stress=[1, 2.5, 3])
KINDS = {"xlsx": lambda rows: workbook(Tests=rows), "xls": xls, "ods": ods}


def with_cell(cell):
    return [*ROWS[:2], ["A", cell, 2], ROWS[3]]


def edited(content, old, new):
    """An xlsx file with its sheet's XML changed."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(stream, "w") as target:
        assert old in source.read("xl/worksheets/sheet1.xml")
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return stream.getvalue()


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_workbook_keeps_its_row_and_column_numbers(kind):
    content = KINDS[kind]([[None], [None], *([None, *row] for row in ROWS)])
    assert read(content) == read(content, 3, 4, header=3, sheet="tests") == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (workbook(Tests=with_cell("#DIV/0!")), "#DIV/0!"),
        (xls(ROWS, lambda sheet: sheet.row(2).set_cell_error(1, "#DIV/0!")), "#DIV/0!"),
        (ods(with_cell(("#DIV/0!", {"valuetype": "float", "value": 0, "formula": "of:=1/0"}))), "#DIV/0!"),
        (workbook(Tests=with_cell('=IF(C3>0,C3,"")')), "never calculated"),
        (ods(with_cell((None, {"formula": "of:=[.C3]*2"}))), "never calculated"),
        (workbook(Tests=with_cell(datetime.date(2024, 5, 6))), "2024-05-06"),
        (xls(ROWS, lambda sheet: sheet.write(2, 1, 45418, xlwt.easyxf(num_format_str="D-MMM"))), "2024-05-06"),
        (workbook(Tests=with_cell(True)), "True"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_cell_that_only_seems_a_number_or_a_gap_is_refused(content, message):
    with pytest.raises(cs.InputError, match=f"row 3, column 'limit' has .*{message}"):
        read(content)


def test_formulas_with_results_are_read():
    content = workbook(Tests=[*with_cell("=C3*3"), ["B", "=C5-4", 4]])
    content = edited(edited(content, b"C3*3</f><v />", b"C3*3</f><v>6</v>"), b"<v />", b"<v>0</v>")
    assert read(content).strength.tolist() == [5.5, 6, 7, 0]


def test_an_uncalculated_label_is_refused():
    with pytest.raises(cs.InputError, match=r"row 5.*never calculated"):
        read(workbook(Tests=[*ROWS, ["=A2", 8, 4]]), where={"part": "A"})


@pytest.mark.parametrize(
    "content",
    [
        xls(ROWS, lambda sheet: sheet.write_merge(1, 2, 0, 0, "A")),
        ods([ROWS[0], [("A", {"valuetype": "string", "numberrowsspanned": 2}), 5.5, 1], [None, 6, 2], ROWS[3]]),
    ],
    ids=["xls", "ods"],
)
def test_merged_labels(content):
    assert read(content, where={"part": "A"}).strength.tolist() == [5.5, 6]


def test_a_merged_number_is_not_repeated_and_a_percentage_is_its_fraction():
    book = openpyxl.load_workbook(io.BytesIO(workbook(Tests=with_cell(0.361))))
    book.active["B3"].number_format = "0.0%"
    book.active.merge_cells("C2:C3")
    with pytest.warns(cs.DataWarning, match="Row 2 .*merged"):
        data = read(saved(book))
    assert (data.strength[1], data._describe()) == (0.361, "2 pairs, 1 with the strength only")


def merged_across():
    book = openpyxl.load_workbook(io.BytesIO(workbook(Tests=ROWS)))
    book.active.merge_cells("B3:C3")
    wide = ("6", {"valuetype": "float", "value": 6, "numbercolumnsspanned": 2})
    return {
        "xlsx": saved(book),
        "xls": xls(ROWS, lambda sheet: sheet.write_merge(2, 2, 1, 2, 6)),
        "ods": ods([*ROWS[:2], ["A", wide, None], ROWS[3]]),
    }


@pytest.mark.parametrize("kind", KINDS)
def test_a_number_merged_across_columns_is_reported(kind):
    with pytest.warns(cs.DataWarning, match="Row 3 .*merged"):
        assert read(merged_across()[kind])._describe() == "2 pairs, 1 with the strength only"


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_fills_the_memory():
    book = openpyxl.load_workbook(io.BytesIO(workbook(Tests=ROWS)))
    book.active["XFD100000"] = 1
    with pytest.raises(cs.InputError, match="stray cells"):
        read(saved(book))


@pytest.mark.parametrize("option", [{"delimiter": ";"}, {"encoding": "cp1256"}])
def test_options_for_text_are_refused_unless_a_source_is_text(option):
    with pytest.raises(cs.InputError, match="is a workbook"):
        read(workbook(Tests=ROWS), **option)
    data = read(workbook(Tests=ROWS), stress_source=io.BytesIO(b"load\n4\n"), sheet=1, **option)
    assert data.stress.tolist() == [4]
