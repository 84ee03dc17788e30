import json
import shlex
import statistics

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import copulass as cs
from copulass.cases.samples import column_statistics
from copulass.cli import main
from tests.io.tables.support import workbook
from tests.support import ROOT

COLUMNS = "--strength strength --stress stress"


@pytest.fixture(autouse=True)
def _among_the_files(monkeypatch):
    monkeypatch.chdir(ROOT / "tests" / "fixtures" / "tables")


def run(line, **options):
    return CliRunner().invoke(main, shlex.split(line), catch_exceptions=False, **options)


def words(text):
    return " ".join(text.split())


def test_it_shows_the_decisions_and_both_ends():
    result = run(f"read footer.csv {COLUMNS}")
    for expected in ("Read 12 pairs", "2 36.1 21.2", "13 28.9 20.5", "comma-separated", "rows 2-13;", "'Std Dev'"):
        assert expected in words(result.stdout)
    assert "Rows 14, 15" in result.stderr


def test_the_json_has_each_columns_statistics():
    found, stress = (
        json.loads(run(f"read spaced_labels.tsv {COLUMNS} --json").stdout),
        pd.read_csv("clean.csv")["stress"],
    )
    spread = {"minimum": min(stress), "median": pytest.approx(statistics.median(stress)), "maximum": max(stress)}
    assert found["columns"][1] == {"role": "stress", "column": "stress", "count": 12} | spread
    assert found["rows"]["stress"][-1] == {
        "row": 13,
        "values": [20.5],
        "censored": [False],
        "intervals": [[20.5, 20.5]],
        "truncation": [[None, None]],
        "units": 1,
    }


def test_unpaired_and_censored_values_are_shown_apart():
    text = "role,x,out\na,5,1\nb,2,0\na,,0\na,6,0\n"
    shown = run("read - --group role --value x --strength a --stress b --strength-censored out", input=text).stdout
    assert "row a 2 5+ 4 missing 5 6 row b 3 2" in words(shown)


def test_with_no_columns_it_lists_them():
    assert "1 Specimen Beam 1 | Beam 2 | Beam 3" in words(run("read spaced_labels.tsv").stdout)
    book = workbook(One=[["Title"], ["a", "b"], [1, 2]], Two=[[3, 4.5]])
    tables = json.loads(run("read - --json", input=book).stdout)["tables"]
    assert [(table["sheet"], table["header_row"]) for table in tables] == [("One", 2), ("Two", None)]
    assert tables[0]["columns"][1] == {"number": 2, "name": "b", "first_cells": ["2"]}


def test_it_lists_each_table_with_the_rows_that_choose_it():
    tables = json.loads(run("read two_tables.tsv --json").stdout)["tables"]
    assert [(table["header_row"], table["rows"]) for table in tables] == [(1, "3-6"), (8, "10-12")]
    assert "the header in row 8; numbers in rows 10-12" in words(run("read two_tables.tsv").stdout)
    assert "(--rows 3-6)" in words(run("read two_tables.tsv --strength force").stderr)
    assert "row force 10 11.1 11 9.9 12 10.4" in words(run("read two_tables.tsv --strength force --rows 10-").stdout)


def test_the_second_file_has_a_filter_of_its_own(tmp_path):
    (loads := tmp_path / "loads.csv").write_text("site,load\nA,1\nB,2\nB,3\n")
    line = f"read clean.csv --strength strength --stress load --stress-file {loads} --stress-where site=B --json"
    assert [row["values"] for row in json.loads(run(line).stdout)["rows"]["stress"]] == [[2], [3]]


def test_the_summary_and_the_report_give_the_columns(tmp_path):
    strength = pd.read_csv("clean.csv")["strength"]
    shown = run(f"fit spaced_labels.tsv {COLUMNS} --method empirical --report {tmp_path / 'r.html'}").stdout
    assert f"strength strength 12 {min(strength):g} {statistics.median(strength):g} {max(strength):g}" in words(shown)
    assert ">median</th>" in (tmp_path / "r.html").read_text()
    assert "R = 0.9360" in run(f"fit spaced_labels.tsv {COLUMNS} --marginal normal").stdout


def test_the_statistics_count_each_unit():
    values, counts = [9, 1, 4, 6, 50], [1, 3, 1, 3, 0]
    (found,) = column_statistics(cs.Data(strength=values, strength_counts=counts))
    assert (found.count, found.minimum, found.median, found.maximum) == (8, 1, np.median(np.repeat(values, counts)), 9)
