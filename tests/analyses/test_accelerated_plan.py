"""A plan for a fit with formulas tests its units at the data's conditions."""

import numpy as np
import pytest
from scipy import stats

import copulass as cs
from tests.support import pair

pytestmark = pytest.mark.filterwarnings("ignore:.*lies outside the data")
TEMPERATURES = np.repeat([160.0, 200, 220], [10, 5, 5])
NOISE = np.random.default_rng(1).normal(size=(2, 20))
DATA = cs.Data(strength=600 - 2 * TEMPERATURES + 10 * NOISE[0], covariates={"temp": TEMPERATURES})


def test_the_power_is_that_of_the_regression_tolerance_limit():
    """For a normal linear model, the exact bound on R and its power come from the noncentral t."""
    fit = cs.fit(pair(cs.Normal(), 328), DATA, formulas={"strength": "temp"}).at(temp=130)
    result = cs.plan(fit, 0.9, rng=1, replications=600)
    temperatures = np.repeat(result.conditions["temp"], result.conditions["units"])
    n = temperatures.size
    assert n == result.size
    assert result.conditions["units"].tolist() == pytest.approx([n / 2, n / 4, n / 4], abs=1)
    leverage = 1 / n + (130 - temperatures.mean()) ** 2 / (n * temperatures.var(ddof=0))
    true, target = stats.norm.ppf([fit.reliability(), 0.9]) / np.sqrt(leverage)
    power = stats.nct(n - 2, true).sf(stats.nct(n - 2, target).ppf(0.9))
    simulated = result.table.set_index("size").loc[n]
    assert simulated["power"] == pytest.approx(power, abs=3 * simulated["power_se"])
    assert "tested at the conditions of the fit's data" in " ".join(result.summary().split())


def test_counts_weigh_the_conditions():
    rows = {"strength": DATA.strength[[0, 1, 10, 11]], "covariates": {"temp": [160, 160, 200, 200]}}
    fit = cs.fit(pair(cs.Normal(), 255), cs.Data(**rows, counts=[3, 3, 1, 1]), formulas={"strength": "temp"})
    result = cs.plan(fit.at(temp=160), 0.9, replications=40)
    assert result.conditions["units"].tolist() == pytest.approx([0.75 * result.size, 0.25 * result.size], abs=1)


@pytest.mark.parametrize("paired", [True, False])
def test_a_small_test_still_covers_every_level_of_both_samples(paired):
    grade = {"grade": np.tile(["A", "B", "C", "D"], 5)}
    named = {"covariates": grade} if paired else {"strength_covariates": grade, "stress_covariates": {"age": NOISE[0]}}
    data = cs.Data(strength=500 + 10 * NOISE[0], stress=400 + 10 * NOISE[1], paired=paired, **named)
    formulas = {"strength": "grade", "stress": "grade" if paired else "age"}
    fit = cs.fit(pair(cs.Normal(), cs.Normal()), data, formulas=formulas)
    result = cs.plan(fit.at(grade="D") if paired else fit.at(grade="D", age=0), 0.9, replications=20)
    assert result.size >= 5
    assert set(result.conditions["grade"].dropna()) == set("ABCD")
    assert result.conditions["units"].sum() == result.size * (1 if paired else 2)


def test_a_known_side_has_no_formula_to_fit():
    data = cs.Data(strength=500 + 10 * NOISE[0], stress=300 + TEMPERATURES + NOISE[1], covariates={"t": TEMPERATURES})
    fit = cs.fit(pair(cs.Normal(), cs.Normal()), data, formulas={"stress": "t"}).at(t=175)
    known = pair(cs.Normal(), fit.model.stress)
    result = cs.plan(fit, 0.9, template=known, replications=40)
    assert result.conditions is None
    assert result.size == cs.plan(fit.model, 0.9, template=known, replications=40).size
