"""Which rows are data: the rule for statistics, and the options that overrule it."""

import io

import numpy as np
import pytest

import copulass as cs
from tests.io.tables.support import outcome, read, rows_in, workbook

STRENGTH = [36.1, 22.3, 31.3, 28.3, 28.6, 29.4, 23.9, 29.3, 27.4, 40.0, 30.7, 28.9]
STRESS = [21.2, 20.0, 18.8, 20.8, 23.4, 21.3, 24.9, 21.4, 22.1, 26.6, 23.6, 20.5]
CLEAN = cs.Data(strength=STRENGTH, stress=STRESS)
MEAN, SD = "29.68,22.05\n", "4.75,2.21\n"
SERIAL = [f"s{number}" for number in range(1, 13)]
TREES = ["oak", "ash", "elm", "pine", "fir", "teak", "birch", "beech", "maple", "yew", "lime", "plum"]
HEAD = "id,limit,load\n"


def rows(labels, part=slice(None)):
    return "".join([f"{label},{x},{y}\n" for label, x, y in zip(labels, STRENGTH, STRESS, strict=True)][part])


BY_ID, BY_TREE = HEAD + rows(SERIAL), HEAD + rows(TREES)
BARE = "limit,load\n" + "".join(f"{x},{y}\n" for x, y in zip(STRENGTH, STRESS, strict=True))
IN_BATCHES = "batch," + HEAD + rows([f"{'AB'[index % 2]},{index}" for index in range(12)])
SUMMED_UP = {
    "no labels": f"{BARE}\n{MEAN}{SD}",
    "no labels or blank line": BARE + MEAN + SD,
    "no labels, a total": BARE + "356.2,264.6\n",
    "blank labels": f"{BY_ID},{MEAN},{SD}",
    "xlsx": workbook(
        Tests=[
            ["id", "limit", "load"],
            *zip(SERIAL, STRENGTH, STRESS, strict=True),
            [None, 29.68, 22.05],
            [None, 4.75, 2.21],
        ]
    ),
    "second column": "batch," + HEAD + rows([f"A,{label}" for label in SERIAL]) + f"A,Mean,{MEAN}A,SD,{SD}",
    "by batch at the foot": IN_BATCHES + "A,Mean,29.67,22.33\nB,Mean,29.70,21.77\n",
    "stale": BY_ID + "Average,27,20\nSpread (1s),3,2\nCV %,11,10\n",
    "labels on the right": "limit,load,tree,age\n"
    + "".join(map("{},{},{},9\n".format, [*STRENGTH, 1], [*STRESS, 1], [*TREES, "Mean"])),
    "stale, after names": BY_TREE + "Average,27,20\n",
    "a count first": f"{BY_ID}\nStatistics,,\nn,12,12\nMean,{MEAN}s,{SD}",
    "an unlisted sum": BY_ID + "Jumlah,356.2,264.6\n",
    "with a heading": f"{BY_ID}Mean limit,27,\n",
    "a pivot table": HEAD
    + rows(SERIAL, slice(6))
    + f"A Total,176,125.5\n{rows(SERIAL, slice(6, None))}Grand Total,1,1\n",
    "stale, before a blank line": f"{HEAD}{rows(SERIAL, slice(6))}Average,1,1\n\n{rows(SERIAL, slice(6, None))}",
    "stale, before another series": HEAD
    + rows(SERIAL, slice(6))
    + "Mean,1,1\n"
    + rows(SERIAL, slice(6, None)).replace("s", "t"),
    **{
        label: f"{BY_TREE}{label},27,20\n"
        for label in ("Écart-type", "Desviación estándar", "Среднее значение", "平均值", "میانگین", "Średnia", "x̄")
    },
    **{
        label: f"{BY_TREE}{label},27,20\n"
        for label in ("S.D.", "St.Dev", "Std. Dev.", "C.V.", "x-bar", "Standard Error", "Mean strength", "Mean MPa")
    },
    "symbols under a statistic": f"{BY_TREE}Average,27,20\nSE,1,1\nn,12,12\n",
    "a count beside a lot's name": "lot," + HEAD + rows([f"A,{n}" for n in range(12)]) + f"A,Mean,{MEAN}A,n,12,12\n",
    "symbols alone": f"{BY_ID}n,12,12\nx,{MEAN}s,{SD}v,16,10\n",
    "quartiles": BY_ID + "Min,22.3,18.8\nMax,40.0,26.6\nQ1,28.08,20.73\nQ3,30.85,23.45\n",
    **{
        f"{label} after {text[14:17]}": f"{text}Mean,{MEAN}SD,{SD}{label},23.2,19.5\n"
        for label in ("P5", "CI95", "3 sigma", "Mean-3SD")
        for text in (BY_ID, BY_TREE)
    },
    "after each batch": (
        f"{HEAD}{rows(SERIAL, slice(6))}Mean,29.33,20.92\nSD,4.48,1.53\n"
        f"{rows(SERIAL, slice(6, None))}Mean,30.03,23.18\nSD,5.41,2.29\n"
    ),
    "above a reference": f"{BY_ID}SD,{SD}ISO 6892-1\n",
}


@pytest.mark.parametrize("name", SUMMED_UP)
def test_statistics_are_left_out_with_a_warning(name):
    with pytest.warns(cs.DataWarning, match="left out as a total or a statistic"):
        assert read(SUMMED_UP[name]) == CLEAN


def test_a_code_for_missing_does_not_hide_the_statistics():
    with pytest.warns(cs.DataWarning, match="Rows 15, 16 .*left out"):
        assert len(read(f"{BARE}-999,-999\n{MEAN}{SD}", missing=[-999])) == 13


@pytest.mark.parametrize(
    "labels",
    [
        ["Good", "Poor", "Good", "Average"] * 3,
        [*TREES[:5], "Total", *TREES[6:]],
        [*TREES[:10], "Total", "Q8"],
        [*SERIAL[:5], "Total", *SERIAL[6:]],
        [*SERIAL[:11], "retest"],
        [*SERIAL[:11], ""],
        ["Mean", "SD", *SERIAL[2:]],
        *([*SERIAL[:11], label] for label in ("SD-1", "Ø 12", "s12 max load")),
        *([*TREES[:11], label] for label in ("N", "Mean breaking point")),
        ["nominal"] * 6 + ["min"] * 3 + ["max"] * 3,
    ],
)
def test_data_labelled_as_a_statistic_are_kept_with_a_warning(labels):
    with pytest.warns(cs.DataWarning, match="was kept"):
        assert read(HEAD + rows(labels)) == CLEAN


@pytest.mark.parametrize(
    "labels",
    [
        [*SERIAL[:11], "s11R"],
        [*SERIAL[:11], "B1"],
        ["NE", "NW", "SW"] * 3 + ["N", "S", "SE"],
        [f"SD{index}" for index in range(12)],
    ],
)
def test_labels_like_the_others_need_no_warning(labels):
    assert read(HEAD + rows(labels)) == CLEAN


@pytest.mark.parametrize("row", ["s13R,9,9", "B1,9,9", "\nretest,9,9"])
def test_a_specimen_under_a_footer_is_data(row):
    data, warnings = outcome(f"{BY_ID}Mean,{MEAN}{row}\n")
    assert data.strength.tolist() == [*STRENGTH, 9]
    assert any("Row 14 of the stream: 'Mean': left out" in warning for warning in warnings)


def test_another_series_under_a_footer_is_data():
    assert outcome(f"{BY_ID}Mean,{MEAN}R-1,9,9\nR-2,8,8\n")[0].strength.tolist() == [*STRENGTH, 9, 8]


def test_a_table_of_nothing_but_means_is_data():
    text = HEAD + "".join(f"Lot {letter} mean,5,1\n" for letter in "ABCDEFGHIJKLMNOPQRSTUVWXYZ")
    assert len(outcome(text)[0]) == 26


def test_a_name_under_a_footer_is_kept_but_not_in_silence():
    data, warnings = outcome(f"{BY_TREE}Mean,{MEAN}alder,1.37,0.64\n")
    assert (len(data), rows_in(warnings[0])) == (13, "2-13")


def test_a_hash_is_a_label_unless_the_rows_without_one_are_labelled_alike():
    assert outcome(BY_ID + "#13,9,9\n")[0].strength.tolist() == [*STRENGTH, 9]
    with pytest.warns(cs.DataWarning, match="left out as a comment"):
        assert read(BY_ID.replace("\ns", "\n#s", 9)).strength.tolist() == STRENGTH[9:]


def test_a_note_beside_a_label_is_no_statistic():
    text = "id,limit,load,operator\n" + rows(SERIAL).replace("\n", ",Bob\n") + "retest,9,9,Max\n"
    with pytest.warns(cs.DataWarning, match="Row 14 .*was kept"):
        assert read(text).strength.tolist() == [*STRENGTH, 9]


def test_a_row_behind_a_hash_is_not_lost_in_silence_for_having_a_note():
    with pytest.warns(cs.DataWarning, match="Row 14 .*left out as a comment"):
        assert read(BY_ID.replace(",", " ") + "#s13 9 9 grip\n") == CLEAN


def test_a_lots_name_does_not_hide_the_rest_of_a_footer():
    text = "lot," + HEAD + rows([f"A,{number}" for number in range(12)]) + f"A,Mean,{MEAN}A,k,3,3\n"
    assert rows_in(outcome(text)[1][0]) == "2-13"


def test_a_grade_beside_a_specimens_number_is_data():
    with pytest.warns(cs.DataWarning, match="Row 4 .*was kept"):
        assert len(read("id,limit,load,finish\ns1,5,1,good\ns2,6,1,poor\ns3,2,1,average\n")) == 3


@pytest.mark.parametrize(("last", "is_left_out"), [("29.7", True), ("29.68", True), ("30", False), ("29.6", False)])
def test_an_unlisted_label_needs_three_digits(last, is_left_out):
    data, warnings = outcome(f"{BY_ID}Rata-rata,{last},\n", "limit", None)
    assert (len(data.strength), len(warnings)) == (13 - is_left_out, 1)


def test_without_labels_a_last_value_that_is_the_mean_is_data():
    assert len(read("limit\n498\n512\n507\n489\n519\n505\n", stress=None).strength) == 6


@pytest.mark.parametrize("start", ["", ","])
def test_without_labels_a_likely_footer_is_kept_but_not_in_silence(start):
    text = "".join(f"{start}{line}\n" for line in f"{BARE}29.7,22.1\n4.8,2.2".split())
    data, (warning,) = outcome(text)
    assert (len(data), rows_in(warning)) == (14, "2-13")


def test_an_odd_row_above_a_footer_is_data():
    assert outcome(HEAD + rows([*SERIAL[:11], "retest"]) + f"Mean,{MEAN}")[0] == CLEAN
    assert len(outcome(f"{BY_ID}retest,{SD}Mean,{MEAN}")[0]) == 13


@pytest.mark.parametrize("text", [BY_ID + "Nominal,20,20\n", f"{HEAD}Nominal,20,20\n{rows(SERIAL)}"])
def test_an_odd_row_at_either_end_is_kept_with_a_warning(text):
    with pytest.warns(cs.DataWarning, match="'Nominal'.*was kept"):
        assert len(read(text)) == 13


@pytest.mark.parametrize(("size", "batches"), [(2000, 3), (5, 150)])
def test_statistics_are_found_far_down_a_long_table(size, batches):
    values = np.random.default_rng(0).normal(30, 3, (batches, size, 2)).round(2)
    lines = ["batch," + HEAD]
    for batch in values:
        lines += [f"A,s{index},{x},{y}\n" for index, (x, y) in enumerate(batch)]
        lines += ["A,Mean,{:.2f},{:.2f}\n".format(*batch.mean(axis=0)), "A,CI95,1.1,1.2\n"]
    data, warnings = outcome("".join(lines))
    assert (data, len(warnings)) == (cs.Data(strength=values[..., 0].ravel(), stress=values[..., 1].ravel()), 1)


def test_unlabelled_statistics_close_a_long_table():
    values = np.random.default_rng(0).normal(30, 3, (5000, 2))
    lines = [f"{x:.4f},{y:.4f}\n" for x, y in [*values, values.mean(axis=0), values.std(axis=0)]]
    with pytest.warns(cs.DataWarning, match="Rows 5002, 5003 .*left out"):
        assert len(read("limit,load\n" + "".join(lines))) == 5000


@pytest.mark.parametrize(
    ("text", "count"),
    [
        (f"{BY_ID}Mean,{MEAN}", 13),
        (BY_ID + "#s13,30,20\n", 13),
        (BY_ID + "\nNominal,20,20\n", 12),
        (BY_ID.replace("s7,", "\n# Day 2\nTotal,"), 11),
        (BY_ID.replace("23.9", "broken"), 11),
        (BY_ID.replace("23.9", "23,9"), 11),
        (BY_ID.replace("load\n", "load\n,high,low\n"), 12),
        ("Rig,4,7\n" + BY_ID, 12),
        (BY_ID + "Mean ± SD,29.7 ± 4.8,22.1 ± 2.2\n", 12),
        (BY_ID.replace(",", " ") + "Std Dev 4.8 2.2\n", 12),
    ],
)
def test_a_message_ends_in_the_rows_that_settle_it(text, count):
    found, warnings = outcome(text)
    (message,) = warnings or [found]
    assert len(read(text, rows=rows_in(message))) == count


@pytest.mark.parametrize("columns", [("limit", "load"), (2, 3)])
@pytest.mark.parametrize(
    ("ranges", "expected"),
    [("2-4,6", [0, 1, 2, 4]), ("12-", [10, 11]), ("5", [3]), (" 7, 3-4 ,4-5", [1, 2, 3, 5])],
)
def test_exactly_the_rows_that_are_named_are_read(ranges, expected, columns):
    lines = [["id", "limit", "load"], *zip(SERIAL, STRENGTH, STRESS, strict=True)]
    for content in (BY_ID, BY_ID.replace(",", " "), workbook(Tests=lines)):
        data = read(content, *columns, rows=ranges)
        assert (data.strength.tolist(), data.names["stress"]) == ([STRENGTH[index] for index in expected], ("load",))


def test_rows_far_down_have_their_own_header():
    first = "limit,load\n" + "".join(f"{index},0.5\n" for index in range(30_000))
    text = first + '\nload,limit\n1,2\n3,4\n"never closed\n'
    assert read(text, rows="30004-30005").strength.tolist() == [2, 4]
    assert read(text, rows="1002-29001").strength.tolist() == list(range(1000, 29_000))


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        *((ranges, "numbers the rows from 1") for ranges in ("", "0-3", "5-2", "-4", "2:5", "a", 3, [2, 3])),
        ("2-14", 'no row 14: its last is row 13. Use rows="2-13"'),
        ("20-", "no row 20"),
    ],
)
def test_rows_that_cannot_be_are_refused(ranges, message):
    with pytest.raises(cs.InputError, match=message):
        read(BY_ID, rows=ranges)


class TestTwoFiles:
    def read(self, **options):
        loads = io.StringIO("site,part,load\nN,a,1\nS,a,2\nS,b,3\n")
        data = read("heat,part,limit\nH1,a,5\nH2,a,6\nH2,b,7\n", stress_source=loads, **options)
        return data.strength.tolist(), data.stress.tolist()

    def test_a_filter_acts_on_each_file_that_has_its_column(self):
        assert self.read(where={"part": "a"}) == ([5, 6], [1, 2])
        assert self.read(where={"heat": "H2"}) == ([6, 7], [1, 2, 3])
        assert self.read(where={"heat": "H1", "site": "S"}) == ([5], [2, 3])

    def test_the_second_files_own_filter_prevails(self):
        assert self.read(stress_where={"part": "b"}) == ([5, 6, 7], [3])
        assert self.read(where={"part": "a"}, stress_where={"part": "b"}) == ([5, 6], [3])

    def test_rows_are_the_first_files(self):
        assert self.read(rows="2-3") == ([5, 6], [1, 2, 3])

    @pytest.mark.parametrize("options", [{"where": {"lot": 1}}, {"stress_where": {"heat": "H1"}}])
    def test_a_filter_is_never_ignored(self, options):
        with pytest.raises(cs.InputError, match="Unknown column"):
            self.read(**options)

    def test_its_filter_needs_a_second_file(self):
        with pytest.raises(cs.InputError, match="filters a second file"):
            read(BY_ID, stress_where={"id": "s1"})


def test_more_statistics_than_are_judged_are_kept_with_a_warning():
    text = HEAD + "".join(f"s{2 * index},5,1\ns{2 * index + 1},7,3\nMean,6,2\n" for index in range(2100))
    data, warnings = outcome(text)
    assert (len(data), ["was kept" in warning for warning in warnings]) == (4200 + 100, [True, False])
