"""The engineer's questions, and systems, on the command line."""

import json
import shlex

import pytest
from click.testing import CliRunner

import copulass as cs
from copulass.cli import main
from tests.support import ROOT, relative

WORN = "--strength 'lognormal(6.2, 0.08)' --stress 'extremevalue(250, 12)' --copula 'frank(2)'"
EXPONENTIALS = "--strength 'exponential(1)' --stress 'exponential(19)'"
THREE = (
    f"{ROOT / 'copulass/datasets/three_components.csv'} --group role --value value --strength strength --stress stress"
)
RADAR = " ".join(f"--component component={name}" for name in ("lifetimes", "jute", "goals"))


@pytest.fixture(autouse=True)
def _coupons(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "coupons.csv").write_text("load (MPa)\n412\n451\n433\n468\n441\n427\n396\n459\n")


def run(line):
    return CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)


def answer(line):
    result = run(f"{line} --json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def test_life_sensitivity_and_plan():
    (row,) = answer(f"life {WORN} --loads 50 --retained 'linear(0.004)'")["table"]
    assert row["failure_probability"] == relative(2.34918880134e-4, 1e-9)
    found = answer("sensitivity --strength 'normal(500, 30)' --stress 'normal(250, 25)'")
    assert found["failure_point"] == pytest.approx(352.459, abs=1e-3)
    assert answer(f"plan {EXPONENTIALS} --reliability 0.9")["size"] == 17
    halved = cs.plan(
        cs.StressStrength(strength=cs.Exponential(1), stress=cs.Exponential(19)),
        0.9,
        design=lambda n: {"strength": cs.TypeII(round(n / 2))},
    )
    assert answer(f"plan {EXPONENTIALS} --reliability 0.9 --design 'strength=typeii(50%)'")["size"] == halved.size


def test_basis_values_and_a_safety_factor():
    line = "fit coupons.csv --strength load --strength-marginal normal --stress-marginal 350"
    a, b, factor = answer(f"{line} --quantity a-basis,b-basis --target 0.1 --save fit.json")["quantities"]
    assert [a["low"], b["low"]] == pytest.approx([330.91, 373.63], abs=2.25)
    assert factor["high"] == pytest.approx(350 / 373.63, rel=2.25 / 373.63)
    assert "failure_high" in answer("life fit.json --loads 10")["table"][0]


@pytest.mark.parametrize(("method", "expected"), [("mle", 0.621918), ("umvue", 0.627703)])
def test_a_system_is_fitted_from_the_rows_of_one_file(method, expected):
    found = answer(
        f"system {THREE} {RADAR} --structure 'paths([[0,1],[0,2]])' --marginal exponential --method {method}"
    )
    assert found["reliability"] == pytest.approx(expected, abs=1e-6)
    assert (found["interval"] is None) == (method == "umvue")


def test_a_system_mixes_columns_saved_fits_families_and_numbers():
    census = ROOT / "examples/census.csv"
    r = answer(f"fit {census} --strength rural --stress urban --marginal ge --copula frank --save fit.json")[
        "reliability"
    ]
    parts = "--component 'rural; urban' --component 0.9 --component 'exponential(1); exponential(3)'"
    assert answer(f"system {census} --structure series {parts} --marginal ge --copula frank")[
        "reliability"
    ] == pytest.approx(0.847378 * 0.9 * 0.75, abs=1e-6)
    assert answer("system --structure parallel --component fit.json --component 0.5")["reliability"] == pytest.approx(
        (1 + r) / 2
    )


def test_a_grid_is_studied_and_set_for_a_journal(tmp_path):
    line = "simulate --strength 'exponential([1, 2])' --stress 'exponential(3)' --replications 5 --risk 'linex(a=2)'"
    table = answer(f"{line} --output t.tex --measures mse --digits 3 --seed 1")["table"]
    assert ({row["model"] for row in table}, "risk_linex(a=2)" in table[0]) == (
        {"strength.rate=1", "strength.rate=2"},
        True,
    )
    assert f"& ${table[0]['mse']:.3f}$ \\\\" in (tmp_path / "t.tex").read_text()


@pytest.mark.parametrize(
    "line",
    [
        f"life {WORN}",
        f"sensitivity {WORN}",
        f"reliability {WORN}",
        f"plan {EXPONENTIALS} --reliability 0.9",
        f"scenarios {EXPONENTIALS} --copula 'gfgm(0.1, m1=[1, 2]),khoudraji(gumbel(2), 0.5, 1)' --plot-x m1",
        "fit coupons.csv --strength load --strength-marginal weibull --stress-marginal 350 --plot-kind probability",
    ],
)
def test_each_saves_its_picture(line, tmp_path):
    assert run(f"{line} --plot p.png").exit_code == 0
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_each_component_has_its_own_flags(tmp_path):
    rows = [(3, 0, 1, 9, 1, 2), (5, 1, 2, 4, 0, 1), (8, 0, 1, 7, 1, 3), (6, 0, 2, 5, 0, 2)]
    (tmp_path / "w.csv").write_text("x1,c1,y1,x2,c2,y2\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))
    line = "system w.csv --structure series --marginal exponential --component 'x1; y1' --component"
    # An exponential's mean is the total over the number of failures.
    expected = (22 / 3) / (22 / 3 + 6 / 4) * (25 / 2) / (25 / 2 + 8 / 4)
    assert answer(f"{line} 'x2; y2' --strength-censored c1,c2")["reliability"] == pytest.approx(expected)
    for rest, message in (("'x2; y2' --strength-censored c1", "a column for each"), ("'x2; 3'", "beside a number")):
        result = CliRunner().invoke(main, shlex.split(f"{line} {rest}"))
        assert (result.exit_code > 0, message in result.stderr) == (True, True)


def test_a_posteriors_report_has_the_checks_and_a_systems_names_its_structure(tmp_path):
    fit = f"fit {ROOT / 'examples/census.csv'} --strength rural --stress urban --marginal weibull --copula frank"
    answer(f"{fit} --method bayes --structure 'series(30)' --seed 1 --report b.html")
    opening = (tmp_path / "b.html").read_text().partition("</section>")[0]
    assert ("fits the data poorly" in opening, "The system is" in opening, "swapped" in opening) == (True, True, False)


def test_a_mistyped_quantity_is_refused_before_the_study():
    line = f"simulate {EXPONENTIALS} --replications 10000000 --estimator bayes --output t.tex --quantity stress.rat"
    assert "stress.rate" in CliRunner().invoke(main, shlex.split(line)).stderr


def test_a_posteriors_report_leads_with_its_own_bound_and_owns_up_to_its_priors(tmp_path):
    (tmp_path / "e.csv").write_text("x,y\n" + "".join(f"{i / 10},{(21 - i) / 50}\n" for i in range(1, 21)))
    line = "fit e.csv --strength x --stress y --unpaired --marginal exponential --prior 'strength.rate=gamma(200,50)'"
    answer(f"{line} --prior 'stress.rate=gamma(1,1)' --report w.html")
    opening = (tmp_path / "w.html").read_text().partition("</section>")[0]
    assert opening.index("95% probability") < opening.index("the data alone, with no prior") < opening.index("could be")
    assert "outside the 95% interval" in opening


@pytest.mark.parametrize("structure", ["series", "parallel"])
def test_a_system_of_one_component_has_its_r(structure):
    assert answer(f"system --structure {structure} --component 0.9")["reliability"] == pytest.approx(0.9)
    assert f'as in "{structure}(3)"' in run(f"reliability {EXPONENTIALS} --structure {structure}").stderr


@pytest.mark.parametrize("command", ["compare", "fit"])
def test_a_plug_in_that_was_not_tried_is_named(command):
    line = f"{command} coupons.csv --strength 1 --stress-marginal 300 --plugin {ROOT / 'examples/plugin_marginal.py'}"
    (note,) = [text for text in answer(line)["warnings"] if "not tried" in text]
    assert "modifiedweibull" in note.partition("copulass compare --marginal")[2]
    assert "not tried" not in run(f"{line} --marginal normal").stderr
