import numpy as np
import pytest
from scipy import stats

import copulass as cs
from tests.support import TEMPLATE, TRUTH, ClaytonByGenerator, PlainWeibull, pair, relative

FAR = pair(cs.Weibull(12, 1000), cs.Weibull(4, 200))


def test_a_sweep_matches_the_reference_and_marks_what_is_out_of_reach():
    table = cs.scenarios(FAR, [cs.Clayton(), cs.Clayton(rotation=180), cs.FGM()], tau=[0, 0.5]).table
    independent = 2.457599396021e-08
    expected = np.array([independent, 2.501260133413e-20, independent, 9.102222376327e-10, independent])
    assert list(table["failure_probability"][:5]) == relative(expected, 1e-9)
    assert list(table["ratio"][:5]) == relative(expected / independent, 1e-9)
    assert list(table["index"][:5]) == pytest.approx(stats.norm.isf(expected))
    assert np.isnan(table["reliability"][5])
    assert "out of reach" in table["note"][5]


def test_given_copulas_are_taken_as_they_are():
    table = cs.scenarios(FAR, [cs.Gaussian([0.5, -0.5]), cs.Independence()]).table
    assert list(table["tau"]) == pytest.approx([1 / 3, -1 / 3, 0])
    assert list(table["failure_probability"]) == relative(
        [2.411479869698e-12, 8.918886006e-07, 2.457599396021e-08], 1e-9
    )
    with pytest.raises(cs.InputError, match="leave out only rho"):
        cs.scenarios(FAR, [cs.StudentT()])


def test_fits_systems_and_plug_ins():
    common = pair(cs.Weibull(12, 1000), cs.Weibull(4, 400), structure=cs.SOutOfK(8, 10))
    assert cs.scenarios(common, cs.Frank(-3)).table["failure_probability"][0] == relative(4.297036580957e-06, 1e-9)
    assert cs.scenarios(cs.System(cs.Parallel(2), [FAR, FAR]), cs.Gumbel(), 0.5).table["failure_probability"][
        0
    ] == relative(1.30242965852e-10**2, 1e-9)
    fit = cs.fit(TEMPLATE.replace(strength=PlainWeibull()), TRUTH.sample(40, rng=1))
    ours, twin = cs.scenarios(fit, [ClaytonByGenerator(), cs.Clayton()], [0.4]).table["reliability"]
    assert ours == pytest.approx(twin, abs=1e-7)


def test_safety_factors_match_the_lognormal_formula():
    model, rhos = pair(cs.LogNormal(6.2, 0.08), cs.LogNormal(5.3, 0.2)), np.array([0, 0.3, -0.8])
    expected = np.exp(stats.norm.isf(1e-12) * np.sqrt(0.08**2 + 0.2**2 - 2 * rhos * 0.08 * 0.2) - 0.9)
    assert cs.safety_factor(model, failure_probability=1e-12) == relative(expected[0], 1e-9)
    assert list(cs.safety_factor(model, 1e-12, cs.Gaussian(rhos)).table["safety_factor"]) == relative(expected, 1e-9)


def test_a_safety_factor_for_a_system_and_one_below_one():
    part = pair(cs.Exponential(1), cs.Exponential(1))
    assert cs.safety_factor(cs.System(cs.Parallel(2), [part, part]), 1e-6) == pytest.approx(999)
    assert cs.safety_factor(part, 0.8) == pytest.approx(0.25)


def test_a_target_that_no_multiple_reaches():
    with pytest.raises(cs.InputError, match=r"only comes to 0\.00135"):
        cs.safety_factor(pair(cs.Normal(3, 1), cs.Normal(1, 1)), 1e-6)
