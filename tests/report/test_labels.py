"""Every figure and every piece of advice suits the question that was asked."""

import warnings

import numpy as np
import pytest

import copulass as cs
from copulass.cases.asking import Question, ask
from copulass.report.text.summary import summary_page
from tests.support import pair

CENSUS = cs.datasets.census()
NORMALS = pair(cs.Normal(), cs.Normal())


def words(result, loads=None):
    """The summary on one line. With loads, it is what the command line prints for --loads."""
    with warnings.catch_warnings(action="ignore", category=cs.FitWarning):
        text = summary_page(ask(result, Question(loads=loads))).text() if loads else result.summary()
    return " ".join(text.split())


def test_a_life_gets_no_figure_for_one_load_without_a_label():
    loads = cs.Data(stress=CENSUS.stress)
    best = cs.compare(loads, {"strength": cs.Normal(45, 2), "stress": [cs.Frechet(), cs.GeneralizedExponential()]}).best
    one_load, life = words(best), words(best, loads=1000)
    for sentence in ("Averaged over all", "in place of"):
        assert sentence in one_load
        assert sentence not in life
    assert "The failure probability for one load is the model's extrapolation" in life


def test_swapped_columns_are_judged_from_one_load():
    template = NORMALS.replace(copula=cs.Frank())
    fit = cs.fit(template, CENSUS)
    assert cs.life(fit, 100).table["reliability"][0] < 0.5
    assert "swapped" not in words(fit, loads=100)
    swapped = cs.fit(template, cs.Data(strength=CENSUS.stress, stress=CENSUS.strength))
    assert "R for one load is below 0.5" in words(swapped, loads=100)


@pytest.mark.parametrize("estimator", [lambda data: cs.fit(NORMALS, data), cs.empirical])
def test_an_even_match_is_not_taken_for_swapped_columns(estimator):
    values = np.random.default_rng(0).normal(100, 10, 21)
    even, weak = (cs.Data(strength=values[:20] - shift, stress=values[::-1], paired=False) for shift in (2, 25))
    assert estimator(even).reliability() < 0.5
    assert "swapped" not in words(estimator(even))
    assert "swapped" in words(estimator(weak))


def test_a_chosen_fit_is_not_told_to_compare():
    strength = np.random.default_rng(1).permutation(np.append(np.linspace(45, 55, 30), np.linspace(145, 155, 70)))
    data = cs.Data(strength=strength)
    assert "other families with compare" in words(cs.fit(pair(cs.Normal(), -200), data))
    chosen = words(cs.compare(data, {"strength": [cs.Normal(), cs.ExtremeValue()], "stress": -200}).best)
    assert chosen.count("The sample refutes") == 1
    assert "extrapolation" in chosen
    assert "other families" not in chosen


def test_the_range_over_all_copulas_says_that_it_leaves_out_the_error():
    fit = cs.fit(NORMALS, CENSUS)
    for subject in (fit, cs.System(cs.Series(2), [fit, 0.9])):
        assert "not confidence limits" in words(cs.scenarios(subject, cs.Frank(2)))
    assert "Under any dependence at all" in words(cs.scenarios(fit.model, cs.Frank(2)))


@pytest.mark.parametrize("measure", ["tau", "spearman", "pearson"])
def test_the_default_scenarios_rotate_for_negative_dependence(measure):
    model = pair(cs.Normal(500, 30), cs.Normal(300, 30))
    table = cs.scenarios(model, **{measure: [-0.25, 0.25]}).table
    assert table["failure_probability"].notna().all()
    turned = [family(rotation=turn) for family in (cs.Clayton, cs.Gumbel) for turn in (90, 270)]
    expected = cs.scenarios(model, turned, **{measure: [-0.25]}).table
    found = table[table[measure] < 0][3:]
    assert found["copula"].tolist() == expected["copula"].tolist()
    assert found["failure_probability"].tolist() == pytest.approx(expected["failure_probability"].tolist())


def test_a_copula_that_was_named_is_never_rotated():
    table = cs.scenarios(pair(cs.Normal(500, 30), cs.Normal(300, 30)), cs.Clayton(), tau=-0.25).table
    assert table["note"][0].startswith("out of range")
