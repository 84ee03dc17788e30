"""Columns of labels: lots of several columns, levels that differ in spelling, headings, and very long text."""

import json
import shlex
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import stats

import copulass as cs
from copulass.cli import main
from tests.io.tables.support import outcome, read_fixture
from tests.support import FIXTURES, pair

TABLES = FIXTURES / "tables"
PANELS = pd.read_csv(TABLES / "panels.csv")


def command(name, line):
    result = CliRunner().invoke(main, ["fit", str(name), *shlex.split(line), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def read_frame(frame, **options):
    return outcome(frame.to_csv(index=False), "mpa", None, **options)


class TestLots:
    def test_a_lot_is_a_combination_of_labels(self):
        data, warnings = read_fixture("panels.csv", strength="mpa", lots=["batch", "panel"])
        expected = cs.Data(strength=PANELS["mpa"], lots=PANELS["batch"] + "/" + PANELS["panel"].astype(str))
        assert (data, "6 lots" in repr(data), warnings) == (expected, True, [])
        assert any("differs by 'batch' more than the lots within it" in note for note in data.notes)

    @pytest.mark.parametrize("option", ["--lots batch,panel", "--lots batch --lots panel", "--strength-lots 1,2"])
    def test_on_the_command_line(self, option):
        found = command(TABLES / "panels.csv", f"--strength mpa --strength-marginal normal {option}")
        assert "6 lots" in found["data"]["description"]

    @pytest.mark.parametrize("order", [["batch", "panel", "mpa"], ["panel", "mpa", "batch"]])
    @pytest.mark.parametrize("are_unique", [False, True])
    def test_the_advice_names_the_outermost_grouping(self, order, are_unique):
        frame = PANELS.assign(panel=PANELS["batch"] + PANELS["panel"].astype(str)) if are_unique else PANELS
        for given in (None, "panel"):
            (warning,) = read_frame(frame[order], lots=given)[1]
            assert 'use lots="batch"' in warning
            assert ('lots=["batch", "panel"]' in warning) == (given == "panel" and not are_unique)
        assert read_frame(frame[order], lots="batch")[1] == []

    def test_panels_that_differ_within_equal_batches_are_named_with_their_batch(self):
        frame = PANELS.assign(mpa=np.repeat([500, 540, 541, 501, 502, 542], 3) + np.tile([0, 4, 8], 6))
        for given in (None, "panel"):
            (warning,) = read_frame(frame, lots=given)[1]
            assert warning.count('use lots=["batch", "panel"]') == 1

    def test_panels_of_different_batches_are_never_pooled_silently(self):
        (warning,) = read_frame(PANELS.assign(mpa=np.tile([500, 504, 508], 6)), lots="panel")[1]
        assert "'panel' has the same label in more than one 'batch'" in warning

    @pytest.mark.parametrize(("label", "lots"), [("1.0", 6), ("\uff11", 6), ("01", 7), ("1.10", 7)])
    def test_which_spellings_of_a_number_are_one_lot(self, label, lots):
        frame = PANELS.assign(panel=[label, *PANELS["panel"][1:]])
        assert f"{lots} lots" in repr(read_frame(frame, lots=["batch", "panel"])[0])

    @pytest.mark.parametrize("cell", ["", "#REF!"])
    def test_a_row_needs_every_label(self, cell):
        frame = PANELS.assign(batch=PANELS["batch"].mask(PANELS.index == 3, cell))
        assert "row 5 has no lot" in str(read_frame(frame, lots=["batch", "panel"])[0])


class TestSpelledLevels:
    TEMPLATE = pair(cs.Normal(), 395)
    FRAME = pd.read_csv(TABLES / "revisions.csv", dtype={"rev": str})

    def expected(self):
        means = self.FRAME.groupby("rev")["uts"].transform("mean")
        return stats.norm.cdf(395, means[self.FRAME["rev"] == "1.10"].iloc[0], np.std(self.FRAME["uts"] - means))

    def test_a_factor_keeps_them_apart_also_when_saved_or_chosen(self, tmp_path):
        data, formulas = read_fixture("revisions.csv", strength="uts", covariates="rev")[0], {"strength": "factor(rev)"}
        fit = cs.fit(self.TEMPLATE, data, formulas=formulas)
        fit.save(tmp_path / "fit.json")
        best = cs.compare(data, {"strength": [cs.Normal()], "stress": 395}, formulas=formulas).best
        for one in (fit, cs.load(tmp_path / "fit.json"), best):
            assert one.at(rev="1.10").failure_probability() == pytest.approx(self.expected(), rel=1e-5)
        with pytest.warns(cs.DataWarning, match="Give the level as text"):
            fit.at(rev=1.10)

    def test_on_the_command_line(self):
        line = "--strength uts --strength-marginal normal --stress-marginal 395 --formula strength=factor(rev)"
        found = command(TABLES / "revisions.csv", f"{line} --at rev=1.10")
        assert found["failure_probability"] == pytest.approx(self.expected(), rel=1e-5)

    def test_they_are_still_one_number(self):
        data, _ = read_fixture("revisions.csv", strength="uts", covariates="rev")
        slope = np.polyfit(self.FRAME["rev"].astype(float), self.FRAME["uts"], 1)[0]
        fit = cs.fit(self.TEMPLATE, data, formulas={"strength": "rev"})
        assert fit.params["strength.mean[rev]"] == pytest.approx(slope, rel=1e-5)
        with pytest.raises(cs.InputError, match="both as a factor and as a number"):
            cs.fit(self.TEMPLATE, data, formulas={"strength": "factor(rev)", "strength.sd": "rev"})

    @pytest.mark.parametrize(
        ("levels", "count"),
        [(["007", "7", "8"], 3), (["20", "20.0", "30"], 2), (["12345678901234567891", "12345678901234567892"], 2)],
    )
    def test_other_spellings(self, levels, count):
        data, _ = read_frame(PANELS.assign(rev=np.resize(levels, 18))[["rev", "mpa"]], covariates="rev")
        assert len(cs.fit(self.TEMPLATE, data, formulas={"strength": "factor(rev)"}).params) == count + 1


@pytest.mark.parametrize(("heading", "name"), [("TEMP", "temp"), ("Load [kN]", "load"), ("Test temp (C)", "test_temp")])
def test_a_formula_and_its_conditions_find_a_column_as_the_reader_does(heading, name, tmp_path):
    x, y = [20, 20, 60, 60, 100, 100], [51, 49, 44, 46, 41, 39]
    pd.DataFrame({heading: x, "mpa": y}).to_csv(path := tmp_path / "tests.csv", index=False)
    fit = cs.fit(pair(cs.Normal(), 40), cs.read(path, strength="mpa", covariates=[name]), formulas={"strength": name})
    line = np.polyfit(x, y, 1)
    expected = pytest.approx(stats.norm.cdf(40, np.polyval(line, 90), np.std(y - np.polyval(line, x))), rel=1e-5)
    assert fit.params[f"strength.mean[{name}]"] == pytest.approx(line[0], rel=1e-5)
    for case in (fit.at({name: 90}), fit.at({heading: 90}), fit.over({name: [90], "other": [1]})):
        assert case.failure_probability() == expected
    options = f"--strength mpa --strength-marginal normal --stress-marginal 40 --formula strength={name} --at {name}=90"
    assert [command(path, options + over)["failure_probability"] for over in ("", " --over")] == [expected] * 2


def test_a_name_that_could_mean_two_columns_is_refused():
    data = cs.Data(strength=[51, 49, 44, 46], covariates={"Temp (C)": [1, 2, 3, 4], "Temp (F)": [4, 1, 3, 2]})
    with pytest.raises(cs.InputError, match="could mean"):
        cs.fit(pair(cs.Normal(), 40), data, formulas={"strength": "temp"})


def test_one_long_label_does_not_take_room_in_every_row(tmp_path):
    size, long = 3000, "x" * 20_000  # As strings of one width, a single copy of a column would take 240 MB.
    frame = pd.DataFrame({"mpa": np.random.default_rng(1).normal(500, 20, size).round(1)})
    frame = frame.assign(lot=np.resize(list("abcdef"), size), grade=np.resize(list("ABCDE"), size), panel=1)
    frame.loc[0, "lot"] = frame.loc[1, "grade"] = long
    tracemalloc.start()
    try:
        data, _ = read_frame(frame, lots=["lot", "panel"], covariates="grade")
        fit = cs.fit(pair(cs.Normal(), 400), data, formulas={"strength": "grade"}).at(grade="A")
        fit.summary(fit.interval(method="delta"))
        fit.save(tmp_path / "fit.json")
        assert cs.load(tmp_path / "fit.json").data == data
        assert data.to_frame()["grade"][1] == long
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 60e6
