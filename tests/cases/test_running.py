"""A case gives the library's numbers: from two sources, from none, and under each of its scenarios."""

import csv
import os
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy import stats

import copulass as cs
from copulass.cases import fitting
from tests.cases.support import CASE, COUPONS, command, exact_bound, values, written
from tests.support import relative

STRENGTH = {"file": "coupons.csv", "column": "mpa", "family": "normal"}
INSULATION = {
    "strength": {"file": "insulation.csv", "column": "hours", "censored": "outcome", "family": "lognormal"},
    "model": {"formulas": {"strength": "arrhenius(temp) + varnish"}},
}


def test_the_model_is_fitted_once_and_each_scenario_has_its_own_bound(monkeypatch):
    fits, estimate_by = [], fitting.estimate_by
    monkeypatch.setattr(fitting, "estimate_by", lambda *given: fits.append(given) or estimate_by(*given))
    loads = [300, 350, 390]
    scenarios = [{"name": f"At {load}", "stress": load} for load in loads]
    answer = cs.Case(strength=STRENGTH, scenarios=scenarios, ask={"level": 0.9}).run()
    assert (len(fits), answer.bound, answer.table["name"][2]) == (1, None, "At 390")
    expected = stats.norm.cdf(loads, COUPONS.mean(), COUPONS.std())
    assert answer.table["failure_probability"].tolist() == relative(expected, 1e-6)
    assert answer.table["failure_high"].tolist() == relative([exact_bound(load, 0.9) for load in loads], 0.02)


def test_a_scenario_overrides_what_is_assumed_and_answers_the_life():
    assume = {"stress": "normal(330, 20)", "proof_load": 380}
    scenarios = [{"name": "same"}, {"name": "harder", "proof_load": 400}, {"name": "none", "proof_load": "none"}]
    answer = cs.Case(strength=STRENGTH, assume=assume, ask={"loads": 50}, scenarios=scenarios).run()
    fit = cs.fit(cs.StressStrength(strength=cs.Normal()), cs.Data(strength=COUPONS))
    lives = [
        cs.life(fit.assuming(stress=cs.Normal(330, 20), proof_load=load), 50, side="lower").table["failure_high"][0]
        for load in (380, 400, None)
    ]
    assert [answer.bound.failure_high, *answer.table["failure_high"]] == relative([lives[0], *lives], 1e-9)


def test_the_stress_and_the_conditions_of_a_life_can_be_left_to_the_scenarios():
    scenarios = [{"name": "hot", "stress": "normal(3000, 300)", "at": {"temp": 170, "varnish": "A"}}]
    answer = cs.Case(**INSULATION, ask={"loads": 10, "quantity": "b-basis"}, scenarios=scenarios).run()
    life = cs.life(answer.estimate.at(temp=170, varnish="A").assuming(stress=cs.Normal(3000, 300)), 10, side="lower")
    assert answer.table["failure_high"][0] == relative(life.table["failure_high"][0], 1e-9)
    assert (answer.bound, "Scenarios, over 10 loads" in str(answer)) == (None, True)


def test_a_scenario_changes_some_conditions_and_gets_the_basis_value_there():
    assume, scenarios = {"at": {"temp": 180, "varnish": "A"}}, [{"name": "hot", "at": {"temp": 190}}]
    answer = cs.Case(**INSULATION, assume=assume, ask={"quantity": "b-basis"}, scenarios=scenarios).run()
    basis = answer.estimate.at(temp=190, varnish="A").quantity(lambda model: model.strength.ppf(0.1))
    assert answer.table["b-basis, of strength.ppf(0.1): low"][0] == relative(basis.interval(side="lower").low, 1e-9)


def test_what_speaks_against_a_scenario_has_its_name_and_names_stay_text():
    names = ["=1+1", "<b>$x$ & \\"]
    scenarios = [{"name": names[0], "proof_load": 450}, {"name": names[1], "stress": 360}]
    case = cs.Case(title="<i>", strength=STRENGTH, stress={"value": 350}, scenarios=scenarios)
    with pytest.warns(cs.FitWarning, match="In the scenario '=1.1': A proof load of 450 would break most"):
        assert "would break" not in " ".join(case.run().objections)
    case.save("case.toml")
    found = values("run case.toml --output table.csv --report report.html --plot plot.svg")["scenarios"]
    assert [(one["name"], "would break" in str(one["objections"])) for one in found] == [(names[0], 1), (names[1], 0)]
    with open("table.csv") as file:
        rows = list(csv.DictReader(file))
    assert [row["name"] for row in rows] == ["'=1+1", names[1]]
    assert float(rows[1]["failure_high"]) == found[1]["bound"]["failure_high"] == relative(exact_bound(360), 0.02)
    page = Path("report.html").read_text(encoding="utf-8")
    assert ("<b>" in page, "<i>" in page, "would break most" in page) == (False, False, True)
    assert "In the scenario '=1+1': A proof load" in command("run case.toml --output table.csv").stdout


def test_each_side_has_its_own_sheet_layout_lots_counts_and_design():
    book, rng = openpyxl.Workbook(), np.random.default_rng(1)
    strengths, lots = np.minimum(rng.normal(50, 4, 12).round(1), 53), np.repeat(list("abcd"), 3)
    stresses, counts = [30, 32, 34, 36, 38], [2, 9, 14, 6, 1]
    book.active.title = "Coupons"
    for row in [("kN", "heat", "end"), *zip(strengths, lots, np.where(strengths == 53, "x", "o"), strict=True)]:
        book.active.append(list(row))
    sheet = book.create_sheet("Loads")
    for row in [("Service loads",), ("kN", "n"), *zip(stresses, counts, strict=True), (-1, 5)]:
        sheet.append(row)
    book.save("book.xlsx")
    strength = {"sheet": "Coupons", "column": "kN", "lots": "heat", "censored": "end", "censored_label": "x"}
    stress = {"sheet": "Loads", "column": "kN", "counts": "n", "header": 2, "rows": "3-7"}
    case = cs.Case(
        data={"file": "book.xlsx"},
        strength=strength | {"design": cs.TypeI(53)},
        stress=stress,
        model={"marginal": "normal"},
    )
    assert case.run().estimate.data == cs.Data(
        strength=strengths,
        strength_censored=strengths == 53,
        strength_lots=lots,
        stress=stresses,
        stress_counts=counts,
        design={"strength": cs.TypeI(53)},
        strength_name="kN",
        stress_name="kN",
    )


def test_two_sides_that_name_one_file_are_pairs():
    sides = {role: {"file": "census.csv", "column": name} for role, name in (("strength", 3), ("stress", 2))}
    answer = cs.Case(**sides, model={"method": "empirical"}).run()
    assert (answer.estimate.data.paired, answer.estimate.reliability()) == (True, 28 / 31)


def test_a_side_can_list_its_candidates():
    answer = cs.Case(strength=STRENGTH | {"family": ["normal", "weibull"]}, stress={"value": 350}).run()
    ranking = cs.compare(cs.Data(strength=COUPONS), {"strength": [cs.Normal(), cs.Weibull()], "stress": 350})
    assert answer.bound == ranking.interval(side="lower")


def test_a_known_model_needs_no_data():
    cs.Case(
        strength={"family": "normal(500, 30)"},
        stress={"family": "normal(400, 40)"},
        ask={"quantity": "strength.ppf(0.5)", "target": 0.001},
        scenarios=[{"name": "Together", "copula": "gaussian(0.5)"}],
    ).save("case.toml")
    found = values("run case.toml --report report.html --plot plot.png --output table.tex")
    assert (found["reliability"], found["bound"]) == (relative(stats.norm.cdf(2), 1e-9), None)
    assert found["scenarios"][0]["reliability"] == relative(stats.norm.cdf(100 / 1300**0.5), 1e-9)
    median, factor = (one["value"] for one in found["quantities"])
    assert (median, (500 * factor - 400) / np.hypot(30 * factor, 40)) == pytest.approx((500, stats.norm.isf(0.001)))
    assert "needs a fit" in command("run case.toml --save fit.json").stderr


def test_run_saves_a_fit_that_a_case_can_read_and_overwrites_no_input():
    expected = values(f"run {written(CASE)} --save fit.json")
    written('[data]\nfile = "fit.json"\n', "saved.toml")
    assert values("run saved.toml")["bound"] == expected["bound"]
    before = {name: Path(name).read_bytes() for name in os.listdir() if os.path.isfile(name)}
    for outputs in ("--save fit.json", "--report saved.toml", "--output new.csv"):
        assert command(f"run saved.toml {outputs}").exit_code == 2
    assert before == {name: Path(name).read_bytes() for name in os.listdir() if os.path.isfile(name)}


def test_an_answer_prints_as_its_summary_and_renders_in_a_notebook():
    answer = cs.Case.load(written(CASE)).run()
    assert str(answer) + "\n" == command("run case.toml").stdout
    assert answer.claim in answer._repr_html_()
    assert answer.table.empty
    with pytest.raises(AttributeError):
        answer.bound = None


def test_a_scenario_overrides_the_what_ifs_of_a_saved_fit():
    fit = cs.fit(cs.StressStrength(strength=cs.Normal(), stress=400), cs.Data(strength=COUPONS))
    fit.assuming(proof_load=395).save("proved.json")
    scenarios = [
        {"name": "no proof", "proof_load": "none"},
        {"name": "a lower proof", "proof_load": 380},
        {"name": "another strength", "strength": "normal(420, 20)"},
    ]
    table = cs.Case(data={"file": "proved.json"}, scenarios=scenarios).run().table
    fitted, other = stats.norm(COUPONS.mean(), COUPONS.std()), stats.norm(420, 20)
    expected = [fitted.cdf(400), 1 - fitted.sf(400) / fitted.sf(380), 1 - other.sf(400) / other.sf(395)]
    assert table["failure_probability"].tolist() == relative(expected, 1e-6)


@pytest.mark.parametrize(
    ("shared", "own", "other"),
    [
        ({}, {"file": "census.csv"}, {"file": "./census.csv"}),
        ({"file": "census.csv"}, {"file": "census.csv"}, {}),
        ({"file": "census.csv", "rows": "2-20"}, {"rows": "2-20"}, {}),
    ],
)
def test_pairs_do_not_depend_on_how_their_one_table_is_named(shared, own, other):
    sides = {"strength": own | {"column": "rural"}, "stress": other | {"column": "urban"}}
    assert cs.Case(data=shared, model={"marginal": "normal", "copula": "frank"}, **sides).run().estimate.data.paired


def test_the_same_file_as_a_stress_file_is_a_second_sample_also_in_the_saved_case():
    line = "fit census.csv --stress-file census.csv --strength rural --stress urban --marginal normal"
    for options, description in (("", "31 strengths and 31 stresses"), ("--rows 2-11", "10 strengths and 31 stresses")):
        assert description in values(f"{line} {options} --save-case two.toml")["data"]["description"]
        assert description in values("run two.toml")["data"]["description"]


def test_a_scenario_states_its_own_premises_and_its_own_mean():
    scenarios = [{"name": "other", "stress": "normal(350, 20)", "strength": "normal(450, 20)"}]
    answer = cs.Case(strength=STRENGTH, ask={"quantity": ["strength.mean"]}, scenarios=scenarios).run()
    assert answer.table["strength.mean"][0] == relative(450, 1e-9)
    assert "Strength and stress are independent" in " ".join(answer.summary().split()).partition("Scenarios")[2]


@pytest.mark.filterwarnings("ignore::copulass.DataWarning")
def test_a_scenario_that_turns_to_an_average_leaves_the_main_conditions():
    settings = INSULATION | {"stress": {"value": 500}}
    scenarios = [{"name": "all", "over": True}, {"name": "hotter", "at": {"Temp": 200}}]
    table = cs.Case(**settings, assume={"at": {"temp": 190, "varnish": "A"}}, scenarios=scenarios).run().table
    fit = cs.Case(**settings).run().estimate
    expected = [fit.over().failure_probability(), fit.at(temp=200, varnish="A").failure_probability()]
    assert table["failure_probability"].tolist() == relative(expected, 1e-9)


@pytest.mark.filterwarnings("ignore:The far tail of the posterior")
def test_a_loss_acts_on_a_life_and_a_seed_may_be_as_large_as_numpy_takes():
    def estimate(**ask):
        model = {"method": "bayes", "loss": "linex(a=50)"}
        return cs.Case(strength=STRENGTH, stress={"value": 400}, model=model, ask=ask | {"seed": 2**100}).run().claim

    # Against a fixed stress, a part that survives one load survives them all.
    assert estimate(loads=100).partition("best estimate")[2] == estimate().partition("best estimate")[2]
