"""Assumptions beside a saved fit."""

import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

import copulass as cs
from copulass.cli import main
from tests.support import pair, relative

PROVED = "--stress 'normal(350, 20)' --proof-load 380"
PROVED_MARGINAL = PROVED.replace("--stress", "--stress-marginal")


def run(line):
    return CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)


def values(line):
    result = run(f"{line} --json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


@pytest.fixture(autouse=True)
def _coupons_with_no_stress(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("coupons.csv").write_text("mpa\n412\n451\n433\n468\n441\n427\n396\n459\n")
    assert values("fit coupons.csv --strength mpa --marginal weibull --save fit.json")["reliability"] is None


@pytest.mark.parametrize(
    "line",
    [
        f"reliability fit.json {PROVED}",
        f"sensitivity fit.json {PROVED}",
        f"life fit.json {PROVED} --loads 1",
        f"scenarios fit.json {PROVED} --copula frank --tau 0",
        f"fit fit.json {PROVED_MARGINAL}",
        f"compare fit.json --strength-marginal weibull {PROVED_MARGINAL}",
        f"system --structure series --component fit.json --component 1 {PROVED_MARGINAL}",
    ],
)
def test_each_command_gives_the_reference_value(line):
    found = values(line)
    row = found if "failure_probability" in found else found["table"][0]
    assert row["failure_probability"] == relative(0.00145503, 1e-5)


def test_a_basis_value_needs_no_stress():
    found = values("fit coupons.csv --strength mpa --marginal normal --quantity b-basis,a-basis")
    assert [row["low"] for row in found["quantities"]] == pytest.approx([373.63, 330.91], abs=0.01)
    assert "needs a stress" in run("life fit.json").stderr
    assert "--stress-marginal" in run("fit fit.json --stress 350").stderr


def test_a_spectrum_as_text_or_from_a_file():
    Path("loads.csv").write_text("kN,count\n250,900\n300,90\n380,10\n")
    for text in ("[250, 300, 380], [900, 90, 10]", "file='loads.csv', levels='kN', weights='count'"):
        found = values(f'reliability --strength "weibull(12, 500)" --stress "discrete({text})" --copula "frank(3)"')
        assert found["failure_probability"] == relative(3.376010517e-4, 1e-9)


def test_a_function_of_the_fitted_part_is_used_but_not_saved():
    line = "fit fit.json --stress-marginal 380 --strength-marginal 'minimumof(fitted, 3)'"
    assert values(line)["reliability"] == relative(cs.load("fit.json").model.strength.sf(380) ** 3, 1e-12)
    assert "cannot hold" in run(f"{line} --save case.json --plot case.png").stderr
    assert not list(Path().glob("case.*"))


def test_a_test_with_no_failure_has_no_model_to_evaluate():
    with pytest.warns(cs.FitWarning, match="No unit failed"):
        fit = cs.fit(pair(cs.Weibull(shape=10), 350), cs.Data(strength=[450] * 5, strength_censored=[True] * 5))
    fit.save("none.json")
    result = run("reliability none.json")
    assert (result.exit_code, result.stdout) == (2, "")


def test_after_a_proof_load_only_the_bound_may_need_a_factor():
    Path("loads.csv").write_text("kn\n330\n355\n341\n372\n348\n352\n")
    run("fit coupons.csv --strength mpa --marginal normal --stress-file loads.csv --stress kn --save both.json")
    target = values("fit both.json --proof-load 380 --side lower")["interval"]["failure_high"]
    (row,) = values(f"fit both.json --proof-load 380 --target {target}")["quantities"]
    assert (row["value"], row["high"]) == (None, relative(1, 1e-4))
    assert "only a bound" in run(f"fit both.json --proof-load 380 --target {target}").stderr
    line = f"scenarios both.json --proof-load 380 --copula frank --tau 0 --target {target} --level 0.9"
    (row,) = values(line)["table"]
    assert (row["safety_factor"], row["safety_factor_high"]) == (None, relative(1, 1e-4))


def test_reliability_gives_a_saved_fit_its_bound():
    line = f"reliability fit.json {PROVED}"
    case = cs.load("fit.json").assuming(stress=cs.Normal(350, 20), proof_load=380)
    assert values(line)["bound"]["failure_high"] == relative(case.interval(side="lower").failure_high, 1e-6)
    assert values(f"{line} --level 0.9")["interval"]["low"] == relative(case.interval(0.9).low, 1e-6)
    text = run(line).stdout
    assert "with 95% confidence" in text
    assert "known model" not in text
    assert "Limits need a saved fit" in run("reliability --strength 'normal(5, 1)' --stress 2 --level 0.9").stderr
