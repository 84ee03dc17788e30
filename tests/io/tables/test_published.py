"""Files as instruments and agencies publish them, and what they hint at."""

import io
import re

import numpy as np
import openpyxl
import pytest
import xlwt

import copulass as cs
from tests.io.tables.support import ods, outcome, read, rows_in, saved, workbook, xls
from tests.support import ROOT

BOTH = ("strength", "stress")
VALUES = [498, 512, 507, 489, 521, 503, 495, 510]


def content(name):
    return (ROOT / "tests" / "fixtures" / "tables" / name).read_bytes()


def lines(pattern, part=slice(None)):
    return "".join([pattern.format(i=i, x=x) + "\n" for i, x in enumerate(VALUES, start=1)][part])


@pytest.mark.parametrize("label", ["S13R", "S13*", "retest", "", "\nS13R", "\nretest", "\n"])
def test_a_weak_retest_is_kept(label):
    data, _ = outcome(content("retest.csv").decode().replace("S13R", label), "uts", None)
    assert (len(data.strength), data.strength[-1]) == (13, 431)


@pytest.mark.parametrize(
    ("name", "columns", "expected"),
    [
        ("format_row.tsv", ("peak", 3), [360, 410, 295]),
        ("legend.txt", ("Y", 1), [13.1, 22.4, 30]),
        ("preamble.tsv", ("force", 2), [1.5, 1.7, 1.6]),
    ],
)
def test_the_table_is_found_by_name_and_by_number(name, columns, expected):
    for column in columns:
        data = read(content(name), None, column)
        assert (data.stress.tolist(), data.names["stress"]) == (expected, columns[:1])


@pytest.mark.parametrize(
    ("name", "columns", "count"),
    [("cold_rows.csv", ("strength", None), 50), ("coloured_cell.xlsx", BOTH, 4010), ("merged_title.xlsx", BOTH, 10)],
)
def test_every_row_is_read_without_a_warning(name, columns, count):
    assert len(read(content(name), *columns).strength) == count


@pytest.mark.parametrize(
    ("name", "columns", "count", "message"),
    [
        ("unnamed_run_outs.csv", ("uts", None), 8, r'strength_censored="result" \(--strength-censored result\)\.$'),
        ("shown_run_outs.xlsx", BOTH, 10, r"^Rows 3, 5, 9 .*450\+"),
        ("filtered.xlsx", BOTH, 10, r'^Rows 8, 9, 10, 11 .*hidden.*rows="2-7"'),
        ("nines.csv", ("height", None), 10, r'^Rows 3, 8 .*missing="99" \(--missing 99\)\.$'),
    ],
)
def test_a_hint_that_the_options_ignore_is_a_warning(name, columns, count, message):
    with pytest.warns(cs.DataWarning, match=message):
        assert np.isfinite(read(content(name), *columns).strength).sum() == count


def test_the_option_that_a_hint_names_settles_it():
    assert read(content("unnamed_run_outs.csv"), "uts", None, strength_censored="result").strength_censored.sum() == 3
    assert np.nanmax(read(content("nines.csv"), "height", None, missing="99").strength) == 1.6
    assert len(read(content("filtered.xlsx"), *BOTH, rows="2-7")) == 6


@pytest.mark.parametrize("column", ["force", 2])
def test_two_tables_are_refused_with_the_rows_of_each(column):
    with pytest.raises(cs.InputError, match=r'rows="3-6" \(--rows 3-6\), or use rows="10-12" \(--rows 10-12\)\.$'):
        read(content("two_tables.tsv"), column, None)
    assert read(content("two_tables.tsv"), column, None, rows="3-6").strength.tolist() == [10.2, 11.5, 9.8, 10.9]


def test_a_name_is_looked_up_in_the_header_of_the_rows():
    text = content("two_tables.tsv")
    assert read(text, "force", None, rows="10-12").strength.tolist() == [11.1, 9.9, 10.4]
    with pytest.raises(cs.InputError, match="another table from row 8"):
        read(text, "force", None, rows="3-6,10-12")
    with pytest.raises(cs.InputError, match="another table from row 8"):
        read(text, "travel", None, rows="10-12")


def test_a_stray_cell_in_an_ods_file_is_refused_before_it_is_loaded(monkeypatch):
    monkeypatch.setattr("python_calamine.CalamineWorkbook", None)
    with pytest.raises(cs.InputError, match="60,000 rows and 1,024 columns; the limit"):
        read(content("stray_cell.ods"))


LEGEND = """Data file COUPON.DAT
Source: Doe, J. (1991), "Coupons,
   and their breaking", p. 12, 1991
Number of observations = 8
   1. Response variable = load
   2. Factor variable = batch
   Y = load in kN
   SKIP 25
   READ COUPON.DAT Y X

"""
SETTINGS = "Method,Tensile\nRate,2,mm/min\nTemperature,23,C\nHumidity,50,%\n\n"
PUBLISHED = {
    "two headers and a rule": (
        LEGEND + "Load  Batch\n(kN)\n Y    X\n---------\n" + lines(" {x}.  {i}"),
        ["Y", "Load", 1],
    ),
    "commands as wide as each other": (LEGEND[:-1] + "SET FIT DEGREE 1\n\n X  Y\n" + lines(" {x} {i}"), ["X", 1]),
    "a legend but no header": (LEGEND + lines(" {x} {i}") + "END OF DATA\n", [1]),
    "headings with spaces": (LEGEND + "Peak load   Batch\n-----\n\n" + lines("{x}     {i}"), ["Peak load", 1]),
    "tabs under spaces": (LEGEND + " Y   X\n------\n" + lines("{x}\t{i}"), ["Y", 1]),
    "a keyword before the header": ("b1 = 500 2.5 7\nb2 = 0.1 0.5 3\n\nData:  y  x\n" + lines(" {x} {i}"), ["y", 1]),
    "settings and units": (SETTINGS + "Results\n,Label,UTS\n,,(MPa)\n" + lines('"{i}","S{i}","{x}"'), ["UTS", 3]),
    "a header behind hashes": ("#YY MM LOAD\n#yr mo kN\n" + lines("2020 0{i} {x}"), ["LOAD", 3]),
    "long comments": ("# Station 12\n" * 900 + "site\tpeak\n5s\t8n\n" + lines("A\t{x}"), ["peak", 2]),
    "labels with a hash": ("id,uts\n" + lines("# {i}-B,{x}"), ["uts", 2]),
    "a hash among spaces": ("id uts\n" + lines("# {i}-B {x}"), ["uts", 2]),
    "a hash in aligned columns": ("id     uts\n" + lines("# {i}-B  {x}"), ["uts", 2]),
    "statistics to the right": (
        "uts,,name,value\n" + lines("{x},,,", slice(6)) + "495,,Mean,504\n510,,SD,10\n",
        ["uts", 1],
    ),
    "statistics to the left": (",,,uts\n" + lines(",,,{x}", slice(6)) + "Mean,504,,495\nSD,10,,510\n", ["uts", 4]),
    "markdown": ("| id | uts |\n|----|-----|\n" + lines("| S{i} | {x} |"), ["uts", 3]),
    "titled batches": (
        f"id,uts\nLot A,\n{lines('A{i},{x}', slice(4))}\nLot B,\n{lines('B{i},{x}', slice(4, 8))}",
        ["uts", 2],
    ),
    "Fortran's exponents": (" Y  X\n" + lines(" {x}.0D+00  {i}"), ["Y", 1]),
    "labels that count on": ("Specimen id,uts\n" + lines("Beam {i},{x}.0"), ["uts", 2]),
    "a name on each batch's first row": (
        f"lot,uts\nA{lines(',{x}', slice(4))}B{lines(',{x}', slice(4, 8))}",
        ["uts", 2],
    ),
    "notes under spaces": (
        "id uts\n" + lines("S{i} {x}") + "-----\n\nSource: book 12, 1991\nTested at 23 C by us\n",
        ["uts", 2],
    ),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_layout_reads_without_a_warning(name):
    text, columns = PUBLISHED[name]
    for column in columns:
        assert read(text, column, None).strength.tolist() == VALUES


@pytest.mark.parametrize("column", ["uts", 2])
def test_a_header_that_comes_again_under_a_title_is_reported(column):
    text = "".join(f"Steel {n}\nid,uts\n,MPa\n{lines('S{i},{x}', slice(n * 4 - 4, n * 4))}\n" for n in (1, 2))
    data, (warning,) = outcome(text, column, None)
    assert data.strength.tolist() == VALUES
    found = [read(text, column, None, rows=rows).strength.tolist() for rows in re.findall('rows="(.*?)"', warning)]
    assert found == [VALUES, VALUES[:4], VALUES[4:]]


def test_a_command_in_the_preamble_is_no_measurement():
    data, (warning,) = outcome("READ A.DAT X Y\nSKIP 25\n\n\n" + lines("{i} {x}"), 2, None)
    assert (data.strength.tolist(), rows_in(warning)) == (VALUES, "5-12")


def test_several_values_a_line_under_one_heading_are_reported():
    with pytest.warns(cs.DataWarning, match="Row 3 .*fewer words"):
        read("SERIAL READ A.DAT Y\n\n Y\n-----\n49.8 51.2 50.7 48.9\n52.1 50.3 49.5 51.0\n", 1, None)


@pytest.mark.parametrize("column", ["uts", 2])
def test_a_table_far_down_is_pointed_out(column):
    text = "some text\n" * 500 + "id,uts\n" + lines("S{i},{x}")
    assert read(text, column, None, rows=rows_in(outcome(text, column, None)[0])).strength.tolist() == VALUES


@pytest.mark.parametrize(
    ("rows", "given", "remedy"),
    [
        ("-999,0\n9999,0\n", {}, 'missing=["-999", "9999"] (--missing -999 --missing 9999).'),
        ("Ice,0\n-1,0\n", {"missing": -1}, 'missing=["-1", "Ice"] (--missing -1 --missing Ice).'),
        ("500,Cut\n", {"strength_censored": "flag"}, 'censored_label="Cut" (--censored-label Cut).'),
    ],
)
def test_a_remedy_has_all_its_values(rows, given, remedy):
    found, warnings = outcome("uts,flag\n" + lines("{x},0") + rows, "uts", None, **given)
    assert remedy in (warnings or [str(found)])[0]


def test_a_second_header_is_no_statistic():
    with pytest.raises(cs.InputError, match="holds 2 tables"):
        read("id,load\n" + lines("S{i},{x}") + "\nrun,Max load\n" + lines("R{i},{x}"), "load", None)


def test_a_first_table_of_one_row_is_not_lost():
    with pytest.raises(cs.InputError, match=r'rows="2" .*rows="5-12"'):
        read("id,uts\nS0,431\n\nid,uts,note\n" + lines("S{i},{x},ok"), "uts", None)


@pytest.mark.parametrize("column", ["uts", 2])
def test_settings_that_look_like_the_data_are_reported(column):
    text = "".join(f"Gain {letter},3\n" for letter in "abcdefghijkl") + "\nid,uts\n" + lines("S{i},{x}")
    data, (warning,) = outcome(text, column, None)
    assert (data.strength.tolist(), rows_in(warning)) == (VALUES, "15-22")


@pytest.mark.parametrize(
    "text", ["oak,5\nash,broken\nelm,6\nfir,7\nyew,8\n", "id x\ns1 5\ns2 6\ns3 7\nmy own retest 4\n"]
)
def test_a_spoilt_row_is_no_header_and_no_remark(text):
    with pytest.raises(cs.InputError, match=r"row [25]"):
        read(text, 2, None)


@pytest.mark.parametrize(
    ("text", "is_hint"),
    [
        ("x,state\n4,F\n5,S\n", True),
        ("x,Censored\n4,0\n5,1\n", True),
        ("x,status\n4,1\n5,0\n", True),
        ("x,note\n4,\n5,did not break\n", True),
        ("d = 0 if censored\nx,d\n4,1\n5,0\n", True),
        ("x,censored\n4,0\n5,0\n", False),
        ("x,sex\n4,F\n5,M\n", False),
        ("x,side\n4,0\n5,1\n", False),
        ("x,runout (mm)\n4,0.02\n5,0.03\n", False),
        ("x\n-999\n4\n5\n", True),
        ("x\n9999.9\n4\n5\n", True),
        ("x\n99\n85\n104\n", False),
        ("x\n999\n600\n850\n", False),
    ],
)
def test_only_a_likely_hint_warns(text, is_hint):
    assert len(outcome(text, "x", None)[1]) == is_hint


ROWS = [["limit", "load"], [5, 1], [6, 2], [7, 3]]


def hidden_in_xls(sheet):
    sheet.row(2).hidden = True


def formatted(number_format):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Tests=ROWS)))
    book.active["A3"].number_format = number_format
    return saved(book)


@pytest.mark.parametrize(
    ("book", "message"),
    [
        (xls(ROWS, hidden_in_xls), "hidden"),
        (ods(ROWS, hidden=[3]), "hidden"),
        (xls(ROWS, lambda sheet: sheet.write(2, 0, 6, xlwt.easyxf(num_format_str='0"+"'))), "as a bound"),
        (ods([*ROWS[:2], [("6+", {"valuetype": "float", "value": 6}), 2], ROWS[3]]), "as a bound"),
        (formatted('">"0.0'), "as a bound"),
        (formatted(r"General\+"), "as a bound"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_kind_of_workbook_gives_its_hints(book, message):
    with pytest.warns(cs.DataWarning, match=f"Row 3 .*{message}"):
        assert read(book).strength.tolist() == [5, 6, 7]


@pytest.mark.parametrize("number_format", ["0.00E+00", "+0;-0", "[>5]0.0;0"])
def test_other_formats_are_no_bounds(number_format):
    assert read(formatted(number_format)).strength.tolist() == [5, 6, 7]
