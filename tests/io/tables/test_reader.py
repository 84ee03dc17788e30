import datetime
import io
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import copulass as cs
from copulass.io import source
from tests.io.tables.support import read, workbook

CLEAN = "site,limit,load\nA,1200.5,800.25\nB b,950,1010\nC,1100.75,-3.5\n"
EXPECTED = cs.Data(strength=[1200.5, 950, 1100.75], stress=[800.25, 1010, -3.5])
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
PERSIAN = str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")
BODY = CLEAN.partition("\n")[2]


ROWS = [
    ["site", "limit", "load"],
    ["A", 1200.5, 800.25],
    [datetime.date(2020, 1, 1), 950, "1010"],
    ["C", "1100,75", -3.5],
]
FORMS = {
    "clean": CLEAN,
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    **{
        codec: CLEAN.replace("site", "é").encode(codec)
        for codec in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac-roman")
    },
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace("B b", '"B b"').replace(",", " "),
    "aligned": CLEAN.replace(",", "    "),
    "numpy header": "# limit load\n1.2005e+03 800.25\n950 1010\n1100.75 -3.5\n",
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "cell on two lines": CLEAN.replace("B b", '"B\nb"'),
    "decimal commas": EUROPEAN,
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', EUROPEAN).replace(";", ","),
    "excel hint": "sep=;\n" + EUROPEAN,
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"').replace("1010", '"1,010"'),
    "thousands points": EUROPEAN.replace("1200", "1.200").replace("1010", "1.010"),
    "thousands spaces": EUROPEAN.replace("1200", "1\u00a0200").replace("1010", "1 010"),
    "thousands apostrophes": CLEAN.replace("1200", "1'200"),
    "persian": CLEAN.translate(PERSIAN).replace("۱۲۰۰", "\u200f۱٬۲۰۰"),
    "persian slash": CLEAN.translate(PERSIAN).replace("٫", "/").replace(",", "،"),
    "arabic": CLEAN.translate(str.maketrans("0123456789.", "٠١٢٣٤٥٦٧٨٩٫")),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "title": "Load and limit tests, 2024\n\n" + CLEAN,
    "comments": "# limit,load\n" + CLEAN.replace("B b", "# redo, next week\nB b") + "# end",
    "units": CLEAN.replace("load\n", "load\n,MPa,(kN)\n"),
    "dashes for units": CLEAN.replace("load\n", "load\n,-,-\n"),
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "header in another case": " SITE, Limit ,LOAD (kN)\n" + BODY,
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "repeated header": CLEAN.replace("C,", "site,limit,load\nC,"),
    "source note": CLEAN + "Source: our own tests\n",
    "row names from R": '"limit" "load"\n"1" 1200.5 800.25\n"2" 950 1010\n"3" 1100.75 -3.5\n',
    "percent comments": CLEAN.replace("C,", "% second batch\nC,"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "xlsx": workbook(Notes=[["nothing here"]], Tests=[["Title"], [], *ROWS]),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_file(form):
    assert read(FORMS[form]) == EXPECTED


@pytest.mark.parametrize(
    "content",
    [CLEAN, BODY, "A title,,\n" + CLEAN, EUROPEAN.partition("\n")[2], BODY.replace("B b", "B").replace(",", " ")],
)
def test_columns_by_number(content):
    assert read(content, 2, "3") == EXPECTED


def test_digits_are_a_column_number_even_where_a_cell_has_them():
    assert read("1,2\n3,4\n", "1", "2").strength.tolist() == [1, 3]
    assert read("1,2\n3,4\n", "2", "1", header=1).strength.tolist() == [4]
    assert read("2010,2011\n3,4\n", "2011", "2010").strength.tolist() == [4]


@pytest.mark.parametrize(
    ("codec", "names"), [("cp1256", ("مقاومت", "تنش")), ("cp1251", ("предел", "нагрузка")), ("cp932", ("強度", "応力"))]
)
def test_the_names_asked_for_choose_the_code_page(codec, names):
    data = read(f"site,{names[0]},{names[1]}\n{BODY}".encode(codec), *names)
    assert (data, data.names["stress"]) == (EXPECTED, names[1:])


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=20),
    st.sampled_from([",", ";", "\t", " "]),
)
def test_any_floats_come_back_exactly(values, delimiter):
    text = f"limit{delimiter}load\n" + "".join(f"{value!r}{delimiter}0.5\n" for value in values)
    assert read(text).strength.tolist() == values


@given(
    st.one_of(
        st.binary(max_size=80),
        st.text(',;\t "\n#1.-aN', max_size=60).map(lambda text: ("limit,load\n" + text).encode()),
    )
)
@pytest.mark.filterwarnings("ignore::copulass.DataWarning")
def test_nothing_crashes_the_reader(content):
    for columns in (("limit", "load"), (1, 2)):
        try:
            outcome = read(content, *columns)
        except cs.InputError as error:
            outcome = error
        assert isinstance(outcome, cs.Data | cs.InputError)


@pytest.mark.parametrize("token", ["", "NA", "n/a", "NaN", "#N/A", "null", ".", "-", "?", "-999"])
def test_missing_values(token):
    data = read(CLEAN.replace("950", token), missing=[-999])
    assert data.paired
    assert np.isnan(data.strength).tolist() == [False, True, False]


class TestUnpaired:
    expected = cs.Data(strength=[5, 6, 7], stress=[1.5, 2])

    def test_columns_of_unequal_length(self):
        text = "limit,load\n5,1.5\n6,2\n7,\n"
        with pytest.warns(cs.DataWarning, match="unpaired"):
            assert read(text) == self.expected
        assert read(text, paired=True).paired
        assert read(text.replace("7,", "7,NA")).paired

    def test_two_files(self):
        assert read("x\n5\n6\n7\n", "x", 1, stress_source=io.StringIO("y\n1,5\n2\n")) == self.expected

    def test_long_form(self):
        text = "part,role,x\na,Limit,5\na,load,1.5\nb,load,9\na,limit,6\na,load,2\na,limit,7\n"
        assert read(text, group="role", value="x", where={"part": "a"}) == self.expected
        with pytest.warns(cs.DataWarning, match="row 8.*'lod'"):
            read(text + "a,lod,3\n", group="role", value="x")


def test_censoring_flags_in_either_coding():
    data = read(
        "limit,load,ran_out,seen\n5,1,1,yes\n,2,,no\n6,3,0,yes\n", strength_censored="ran_out", stress_observed="seen"
    )
    assert (data.strength_censored.tolist(), data.stress_censored.tolist()) == (
        [True, False, False],
        [False, True, False],
    )


def test_several_strength_columns():
    assert read("a,b,load\n1,2,3\n4,5,6\n", ["a", "b"]).strength.tolist() == [[1, 2], [4, 5]]


@pytest.mark.parametrize(
    ("text", "note"), [(CLEAN + "Total,3251,1806\n", "total"), (CLEAN.replace("load\n", "load\n,high,low\n"), "units")]
)
def test_a_doubtful_row_is_left_out_with_a_warning(text, note):
    with pytest.warns(cs.DataWarning, match=note):
        assert read(text) == EXPECTED


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        *(
            (CLEAN.replace("950", cell), {}, rf"row 3, column 'limit' has '{cell}'")
            for cell in ("abc", "9.5.0", "inf", "1_0", "~5", "#DIV/0!", "1e999")
        ),
        (CLEAN.replace("1200.5", "oops"), {}, "row 2, column 'limit'"),
        (BODY.replace("1200.5", "oops"), {"strength": 2, "stress": 3}, "row 1"),
        (CLEAN, {"stress": "lode"}, "Did you mean 'load'.*site, limit, load"),
        (CLEAN, {"stress": 0}, "from 1 to 3"),
        (CLEAN, {"stress": 2}, "given twice"),
        (BODY, {}, "no header"),
        ("limit,limit,load\n1,2,3\n", {}, "columns 1 and 2"),
        ('limit,load\n"1,200",950\n', {}, "decimal option"),
        ("limit;load\n1.200;950\n", {}, "decimal option"),
        ("limit;load\n1,5;2.5\n1,5;3\n", {}, "'2.5'.*decimal"),
        ("limit,load\n1,5,2,5\n", {}, "row 2, has 4 cells"),
        ("limit load note\n1 2 x\n3 4\n", {}, "row 3.*write NA"),
        ('site,limit,load\n"A,1,2\nB,3,4\n', {}, "quot"),
        ("limit,load\n5%,3\n", {}, "percent"),
        ("limit,load,flag\n5,3,2\n", {"stress_censored": "flag"}, "not a flag"),
        ("limit,load\n$1.5,$2\n3,4\n", {}, "row 2"),
        ("", {}, "empty"),
        ("limit,load\n", {}, "no rows"),
        (b"\xd0\xcf\x11\xe0abc", {}, "xls"),
        (b"PK\x03\x04abc", {}, "not a readable xlsx"),
        (workbook(One=ROWS, Two=ROWS), {}, "'One', 'Two'.*sheet option"),
        (workbook(One=ROWS), {"sheet": "Three"}, "Choose from: One"),
        (workbook(One=[*ROWS, ["D", "=B2*2", 1]]), {}, r"row 5.*'=B2\*2'"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_cannot_be_read_is_refused_with_its_cause(content, options, message):
    with pytest.raises(cs.InputError, match=message):
        read(content, **options)


def test_a_row_of_data_behind_a_hash_is_reported():
    with pytest.warns(cs.DataWarning, match="Row 5"):
        assert read(CLEAN + "#D,5,6\n") == EXPECTED


def test_options_settle_what_is_ambiguous():
    assert [read("limit;load\n1.200;950\n", decimal=mark).strength[0] for mark in ".,"] == [1.2, 1200]
    assert (
        read(workbook(One=ROWS[:2], Two=ROWS), sheet="two")
        == read(workbook(One=ROWS[:2], Two=ROWS), sheet=2)
        == EXPECTED
    )


def test_a_later_error_names_the_files_own_row():
    with pytest.raises(cs.InputError, match=r"'load' has -3\.5 in row 6"):
        cs.fit(cs.StressStrength(strength=cs.Weibull(), stress=cs.Weibull()), read(FORMS["title"]))


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(cs.InputError, match="300 MB"):
        cs.read(tmp_path / "huge.csv", strength=1, stress=2)
