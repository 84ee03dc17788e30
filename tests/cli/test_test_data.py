"""The commands on a known side, intervals, counts, truncation and designs."""

import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

import copulass as cs
from copulass.cli import main
from tests.support import pair, relative


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("coupons.csv").write_text("mpa\n412\n451\n433\n468\n441\n427\n396\n459\n")
    Path("run_outs.csv").write_text("hours,n\n1500+,9\n")
    Path("progressive.csv").write_text("t\n0.19\n0.78\n0.96\n1.31\n2.78\n4.85\n6.50\n7.35\n")
    Path("inspected.csv").write_text("from,to,n,entry\n,5,3,0\n5,9,8,1\n9,12,6,2\n12,,2,2\n")


def run(line, code=0):
    result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == code, result.stderr
    return json.loads(result.stdout) if "--json" in line else result.stdout + result.stderr


@pytest.mark.parametrize(("stress", "failure"), [("'normal(350, 20)'", 0.007953995), ("350", 0.003720986)])
def test_a_known_stress_needs_no_column(stress, failure):
    found = run(f"fit coupons.csv --strength mpa --marginal weibull --stress-marginal {stress} --save f.json --json")
    assert found["failure_probability"] == relative(failure, 2e-7)
    assert run("reliability f.json --json")["failure_probability"] == relative(failure, 2e-7)
    assert len(run("compare f.json --marginal weibull,normal --json")["table"]) == 2


def test_families_are_chosen_for_the_side_that_has_a_sample():
    found = run("fit coupons.csv --strength mpa --stress-marginal 350 --report r.html --json")
    assert found["model"]["stress"]["params"] == {"value": 350}
    assert "There is no stress" in run("fit coupons.csv --strength mpa")


def test_a_demonstration_test():
    line = "fit run_outs.csv --strength hours --counts n --marginal 'weibull(shape=2)' --stress-marginal 500"
    assert run(f"{line} --report r.html --json")["interval"]["failure_high"] == relative(0.0363088, 1e-6)


def test_a_design_as_text():
    line = "fit progressive.csv --strength t --marginal weibull --stress-marginal 1 --json --design"
    found = run(f"{line} 'progressive([0, 0, 3, 0, 3, 0, 0, 5])'")
    assert list(found["params"].values()) == relative([0.9743234, 9.225424], 1e-7)
    assert "TypeII(failures)" in run("read progressive.csv --strength t --design typeii", code=2)


def test_a_study_under_a_design_with_a_fixed_stress():
    line = "simulate --strength 'exponential(1)' --stress 0.1 --size 10 --replications 20 --seed 1"
    found = run(f"{line} --design 'type2(4)' --fit-marginal exponential --json")["table"]
    expected = cs.simulate(pair(cs.Exponential(1), 0.1), "mle", 10, 20, 1, design=cs.TypeII(4)).table
    assert [row["mean"] for row in found] == pytest.approx(expected["mean"].tolist())


@pytest.mark.parametrize("limits", ["entry,20", "'#4, 20'"])
def test_read_shows_ends_windows_and_counts(limits):
    text = run(
        f"read inspected.csv --strength-lower from --strength-upper to --counts n --strength-truncation {limits}"
    )
    assert [line.split() for line in text.splitlines() if " to 20" in line] == [
        ["2", "<5", "0", "to", "20", "3"],
        ["3", "5", "to", "9", "1", "to", "20", "8"],
        ["4", "9", "to", "12", "2", "to", "20", "6"],
        ["5", "12+", "2", "to", "20", "2"],
    ]
