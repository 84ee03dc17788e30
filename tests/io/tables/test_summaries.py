"""Rows that sum up the data are left out, and rows of data that only sound as if they did are kept."""

import numpy as np
import pytest

import copulass as cs
from tests.io.tables.support import outcome, read, workbook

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
    "under the header": f"{HEAD}Mean,{MEAN}SD,{SD}{rows(SERIAL)}",
    "unlisted, under the header": f"{HEAD}Moyenne,{MEAN}Ecart,{SD}{rows(TREES)}",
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
    with pytest.warns(cs.DataWarning, match="Row 1[56] .*left out"):
        assert len(read(f"{BARE}-999,-999\n{MEAN}{SD}", missing=[-999])) == 13


@pytest.mark.parametrize(
    "labels",
    [
        ["Good", "Poor", "Good", "Average"] * 3,
        [*TREES[:5], "Total", *TREES[6:]],
        ["N", "NNE", "NE", "E", "S", "SSW", "SW", "W", "WNW", "NW", "NNW", "SE"],
        ["nominal"] * 6 + ["min"] * 3 + ["max"] * 3,
    ],
)
def test_data_labelled_as_a_statistic_are_kept_with_a_warning(labels):
    with pytest.warns(cs.DataWarning, match="was kept"):
        assert read(HEAD + rows(labels)) == CLEAN


@pytest.mark.parametrize("label", ["control", "retest"])
def test_data_that_break_a_series_are_kept_with_a_note(label):
    data = read(HEAD + rows([*SERIAL[:11], label]))
    assert data == CLEAN
    assert f"'{label}': labelled unlike the other rows" in data.notes[0]


def test_a_word_at_the_foot_takes_no_rows_of_data_with_it():
    text = "id,limit\n" + "".join(map("{},{}\n".format, [*TREES[:6], "SE"], [42, 34, 36, 28, 28, 29, 33]))
    with pytest.warns(cs.DataWarning, match="Row 8 .*was kept"):
        assert len(read(text, stress=None).strength) == 7


def test_an_odd_row_that_the_mean_counts_is_data():
    with pytest.warns(cs.DataWarning, match="Row 14 .*'Mean': left out"):
        assert read(HEAD + rows([*SERIAL[:11], "retest"]) + f"Mean,{MEAN}") == CLEAN


@pytest.mark.parametrize("text", [BY_ID + "Nominal,20,20\n", f"{HEAD}Nominal,20,20\n{rows(SERIAL)}"])
def test_an_odd_row_just_outside_the_data_is_kept_with_a_warning(text):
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
    with pytest.warns(cs.DataWarning, match="Row 500[23] .*left out"):
        assert len(read("limit,load\n" + "".join(lines))) == 5000
