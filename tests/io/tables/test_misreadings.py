"""Files that a reader could get wrong without a word, and their relatives."""

import io

import numpy as np
import pandas as pd
import pytest

import copulass as cs
from copulass.io.saved import is_saved_fit
from copulass.io.tables import grid
from tests.io.tables.support import read
from tests.support import ROOT

FILES = ROOT / "tests" / "fixtures" / "tables"
FRAME = pd.read_csv(FILES / "clean.csv")
CLEAN = cs.Data(strength=FRAME["strength"], stress=FRAME["stress"])
TEXT = (FILES / "clean.csv").read_text()
NAMES = ("strength", "stress")
TOWNS = ["Ahvaz", "Bam", "Yazd", "Qom", "Rasht", "Sari", "Kish", "Ilam", "Arak", "Amol", "Zabol", "Khoy"]
BY_TOWN = FRAME.assign(id=TOWNS).to_csv(index=False)


def read_file(name, **options):
    return cs.read(FILES / name, **({"strength": "strength", "stress": "stress"} | options))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("spaced_labels.tsv", {}),
        ("spaced_labels.tsv", {"strength": 2, "stress": 3}),
        ("hash_ids.csv", {}),
        ("hash_ids.csv", {"strength": 2, "stress": 3}),
        ("quoted_line_break.csv", {}),
        ("other_column.csv", {"stress": "load (MIN)"}),
    ],
)
def test_a_file_reads_as_the_clean_one(name, options):
    assert read_file(name, **options) == CLEAN


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("other_column.csv", {"stress": "Load (max)"}, r"Choose from: id, strength, Load \(min\)"),
        ("other_column.csv", {"stress": "load"}, "Unknown column 'load'"),
        ("short_row.csv", {}, "row 14, has 3 cells"),
        ("thousands.tsv", {}, "decimal option"),
        ("long_error_first.csv", {"group": "role", "value": "value"}, "row 2, column 'value' has '#DIV/0!'"),
        ("uncalculated.xlsx", {}, "column 'stress' has '=A.*spreadsheet and save"),
    ],
)
def test_a_file_is_refused(name, options, message):
    with pytest.raises(cs.InputError, match=message):
        read_file(name, **options)


def test_a_merged_label_belongs_to_all_its_rows():
    expected = cs.Data(strength=CLEAN.strength[:6], stress=CLEAN.stress[:6])
    assert read_file("merged.xlsx", where={"part": "A"}) == expected


def test_a_footer_of_statistics():
    with pytest.warns(cs.DataWarning, match="Rows 14, 15 .*left out"):
        assert read_file("footer.csv") == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        *(f"{TEXT}{label},16.2,9.9\n" for label in ("CoV", "Total (n=12)", "5% fractile")),
        TEXT + "CoV,16%,10%\nn,12,12\n",
        f"{TEXT},{CLEAN.strength.sum():.1f},{CLEAN.stress.sum():.1f}\n",
        TEXT.replace("s7,", "Subtotal,176,125\ns7,"),
        TEXT.replace("s7,", "#s6b,30,20\ns7,"),
        BY_TOWN + "Mittelwert,29.7,22.1\nStreuung,4.8,2.2\n",
        TEXT.replace("\ns", "\n#") + "Std Dev,4.8,2.2\n",
        TEXT.replace("\ns", "\n#B") + "Mean,29.7,22.1\n",
        "Rig,4,7\n" + TEXT,
    ],
    ids=lambda text: text[-24:],
)
def test_rows_with_numbers_are_left_out_only_with_a_warning(text):
    with pytest.warns(cs.DataWarning, match="left out"):
        assert read(text, *NAMES) == CLEAN


@pytest.mark.parametrize("text", [TEXT + "s13,29.7,22.1\n", TEXT + "B1,30,20\n", BY_TOWN + "Tabriz,31.5,22.4\n"])
def test_a_last_row_of_data_stays(text):
    assert len(read(text, *NAMES)) == 13


def test_a_code_for_missing_matches_however_it_is_spelled():
    assert read_file("sentinel.csv", missing=[-999])._describe() == "12 pairs, 1 with neither (left out)"
    assert np.isnan(read("limit;load\n-999,0;1,5\n2;3\n", missing=-999.0).strength).tolist() == [True, False]


@pytest.mark.parametrize(
    ("cells", "label", "expected"),
    [
        ("1.0 2.0 1 1.1", 1, [0, 2]),
        ("1.0 2.0 1 1.1", "1", [0, 2]),
        ("1.0 2.0 1.1 1.10", [2, 1.1], [1, 2, 3]),
        ("1.1 1.10 2", ["1.1", "1.10"], [0, 1]),
        ("0.5 0.50 0.5 .5 5", 0.5, [0, 1, 2, 3]),
        ("0.50 0.500 5", "0.5", [0, 1]),
        ("1 1 1,000 1,000", 1, [0, 1]),
        ("1 1 1,000 1,000", "1", [0, 1]),
        ("1 1 1,000 1,000", "1,000", [2, 3]),
        ("1 1000 1,000", 1000, [1, 2]),
        ("10 10,000 10.000", 10, [0]),
        ("1.000 2.000 1.000", 1, [0, 2]),
        ("1 1.000 0.500", 1, [0, 1]),
    ],
)
def test_a_label_matches_the_same_number_and_no_other(cells, label, expected):
    text = "g\tlimit\tload\n" + "".join(f"{cell}\t{index}\t1\n" for index, cell in enumerate(cells.split()))
    assert read(text, where={"g": label}).strength.tolist() == expected


def test_a_label_in_text_reports_other_spellings_of_its_number():
    with pytest.warns(cs.DataWarning, match="Row 3 .*'1.10' is the number asked for"):
        assert read("g,limit,load\n1.1,8,1\n1.10,9,1\n", where={"g": "1.1"}).strength.tolist() == [8]


def test_long_form_keeps_one_apart_from_a_thousand():
    data = read("g\tx\n1\t10\n1\t11\n1,000\t7\n", "1", "1,000", group="g", value="x")
    assert data == cs.Data(strength=[10, 11], stress=[7])


def test_rows_without_the_label_that_is_asked_for_are_reported():
    with pytest.warns(cs.DataWarning, match="Row 3 .*no label"):
        read("g,limit,load\nA,5,1\n,6,1\nB,7,1\n", where={"g": "A"})


@pytest.mark.parametrize(
    ("heading", "name"), [("T-40", "T+40"), ("T-40", "T40"), ("x1.5", "x15"), ("load", "load (kN)"), ("a 1 2", "a 12")]
)
def test_a_name_does_not_match_another(heading, name):
    with pytest.raises(cs.InputError, match="Unknown column"):
        read(f"limit,{heading}\n2,1\n", stress=name)


@pytest.mark.parametrize(
    "heading", ["Peak Load", "peak_load", "PeakLoad", "Peak.load", "peak load [kN]", "'peak load'"]
)
def test_a_name_matches_in_any_case_and_spacing(heading):
    assert read(f"limit,{heading}\n2,1\n", stress="peak load").stress.tolist() == [1]


@pytest.mark.parametrize("bracket", ["SD", "lower", "max", "min", "se", "95%", "1", "log", "mean MPa", "B"])
def test_a_bracket_that_is_no_unit_is_part_of_the_name(bracket):
    with pytest.raises(cs.InputError, match="Unknown column 'load'"):
        read(f"limit,load ({bracket})\n2,1\n")


@pytest.mark.parametrize(
    "unit", ["MPa", "N/mm²", "kN·m", "ksi", "%", "°C", "10^3 psi", "µm", "kgf/cm2", "mm/min", "cycles", "-", "МПа"]
)
def test_a_name_may_leave_out_a_unit(unit):
    assert read(f"limit,load ({unit})\n2,1\n").stress.tolist() == [1]


def test_min_is_a_unit_of_time():
    assert read("limit,time (min)\n2,1\n", stress="time").stress.tolist() == [1]


class TestPairing:
    def test_a_row_with_its_id_is_a_pair(self):
        with pytest.warns(cs.DataWarning, match="One column ends before the other, but 'id' names every row"):
            data = read_file("last_cell_blank.csv")
        assert data._describe() == "12 pairs, 1 with the strength only"
        assert "'id' names every row" in data.notes[0]

    @pytest.mark.parametrize(
        "text",
        [
            "limit,load,third\n5,1,9.5\n6,2,3.5\n7,,4.5\n",
            "part,limit,load\nA,5,1\nA,6,2\nA,7,\n",
            "a,limit,b,load\nx1,5,y1,1\nx2,6,y2,2\nx3,7,,\n",
            "no,limit,load\n1,5,1\n2,6,2\n3,7,\n4,8,\n",
        ],
    )
    def test_where_nothing_settles_it_there_is_a_warning(self, text):
        with pytest.warns(cs.DataWarning, match="unpaired"):
            assert not read(text).paired
        assert not read(text, paired=False).paired


class TestDelimiters:
    labelled = "Beam 1\t36.5\t21.5\nBeam 2\t22.5\t20.5\nBeam 3\t31.5\t18.5\n"

    @pytest.mark.parametrize(("old", "new"), [("20.5", "broken"), ("Beam 3", '"Beam 3'), ("22.5", "22.5\t7")])
    def test_a_fault_does_not_hand_the_file_to_spaces(self, old, new):
        with pytest.raises(cs.InputError, match=r"row [23]"):
            read(self.labelled.replace(old, new) + "Beam 4\t1.5\t2.5\n", 2, 3)

    @pytest.mark.parametrize(
        ("text", "columns", "delimiter", "first"),
        [
            (labelled.replace("\t", "   "), (2, 3), "aligned", 36.5),
            ("1,5 200,5\n2,5 300,5\n", (1, 2), "space", 1.5),
            ("x,2,3,y;4;5\nx,2,3,y;4;5\n", (2, 3), ";", 4),
        ],
    )
    def test_two_readings_are_refused_until_the_option_settles_it(self, text, columns, delimiter, first):
        with pytest.raises(cs.InputError, match="delimiter option"):
            read(text, *columns)
        assert read(text, *columns, delimiter=delimiter).strength[0] == first

    def test_a_header_with_spaces_above_numbers_with_tabs(self):
        assert read("# limit load\n1.5\t2\n3\t4\n").strength.tolist() == [1.5, 3]

    def test_the_count_in_a_label_is_no_column(self):
        text = (FILES / "spaced_labels.tsv").read_text().replace("\t", " ")
        with pytest.raises(cs.InputError, match="half of a label"):
            read(text, *NAMES)

    def test_a_title_of_two_words_is_no_second_column(self):
        assert read("Tensile tests\nlimit,load\n2177,1104\n1263,1752\n", 1, 2).stress.tolist() == [1104, 1752]

    def test_decimal_commas_and_a_comma_in_a_label_are_no_second_reading(self):
        assert read("2,5\tlot 1, heat 4\t3,25\n4,5\tlot 2, heat 6\t1,5\n", 1, 3).stress.tolist() == [3.25, 1.5]

    @pytest.mark.parametrize(
        "text",
        [
            "limit load\n 1.5 2\n\t3\t4\n",
            "Date: 2024-01-01\nRig, 4\nLot, 5\nBay, 6\nOven, 7\nDay, 8\n\nlimit;load\n1,5;2\n3;4\n",
            "lot   limit   load\nA 9, north   1,5   2,0\nB 8, north   3,0   4,0\n",
        ],
    )
    def test_names_find_a_delimiter_that_the_rows_leave_in_doubt(self, text):
        assert read(text) == cs.Data(strength=[1.5, 3], stress=[2, 4])

    def test_columns_that_are_lined_up_with_tabs_do_not_slip(self):
        text = "name\t\tlimit\tload\nA\t\t1\t2\nLonger\t3\t4\n"
        with pytest.raises(cs.InputError, match="row 3"):
            read(text)
        assert read(text, delimiter="space").strength.tolist() == [1, 3]

    def test_decimal_commas_are_not_taken_for_delimiters(self):
        with pytest.raises(cs.InputError):
            read("37,6 2024-05-02 10:30 28,3\n36,1 2024-05-03 10:30 27,2\n", 1, 3)

    def test_numbered_columns_under_a_narrower_header_are_reported(self):
        with pytest.warns(cs.DataWarning, match="fewer words"):
            read("when limit load\n2024-05-02 10:30 26 29.4\n2024-05-03 10:30 35 30.1\n", 3, 4)

    def test_ditto_marks_do_not_swallow_a_row(self):
        with pytest.raises(cs.InputError, match=r"row 3.*quotation"):
            read('limit,load,rig\n1,2,A\n3,4,"\n5,6,"\n')


def test_a_short_row_that_could_have_slipped_is_reported():
    with pytest.warns(cs.DataWarning, match="Row 3 .*fewer cells"):
        read("no,limit,load,temp\n1,5,3,20\n6,4,20\n")
    assert len(read("limit,load,note\n5,3,cracked\n6,4\n")) == 2


def test_an_extra_cell_in_every_row_is_reported_unless_r_wrote_it():
    with pytest.warns(cs.DataWarning, match="one name fewer"):
        read("id,limit,load\nA,36,1,21\nB,22,3,20\n")


def test_three_decimals_beside_whole_numbers_of_their_size():
    assert read("limit\tload\n29.125\t20\n31.250\t20\n").strength.tolist() == [29.125, 31.25]
    assert read_file("thousands.tsv", decimal=",").stress.tolist() == [1100, 95, 80]


@pytest.mark.parametrize("rows", ["4.125\t3.501\n4\t3.624\n4.331\t3.419\n", "4.125\t50\n4.210\t52\n3.964\t48\n"])
def test_three_decimals_are_judged_within_their_column(rows):
    assert read("limit\tload\n" + rows).strength[0] == 4.125


@pytest.mark.parametrize("rows", ["1.125\t1\n95\t2\n", "45.000\t1\n120.000\t2\n80\t3\n", "1.200\t950\n1.315\t870\n"])
def test_three_digits_that_may_well_be_thousands_are_refused(rows):
    with pytest.raises(cs.InputError, match="decimal option"):
        read("limit\tload\n" + rows)


def test_a_header_with_a_brace_is_no_saved_fit():
    assert not is_saved_fit(b"{id},strength,stress\n")
    assert is_saved_fit(b'\xef\xbb\xbf{\n  "kind": "copul')


def test_the_layout_is_on_record():
    (note,) = read("x;load;limit\nA;1,5;2\n").notes
    assert note == (
        "the stream was read as semicolon-separated utf-8 text; the header in row 1; the data in row 2; "
        "a decimal comma; strength in column 3; stress in column 2."
    )


def test_too_many_rows_or_too_long_a_line_is_refused(monkeypatch):
    with pytest.raises(cs.InputError, match="line of over"):
        read("limit,load\n" + "1," * grid.MAX_LINE)
    monkeypatch.setattr(grid, "MAX_ROWS", 10)
    with pytest.raises(cs.InputError, match="limit of 10 rows"):
        cs.read(io.StringIO(TEXT), strength=2, stress=3)
