import numpy as np
import pytest
from scipy import stats

import copulass as cs
from tests.support import CENSUS, TEMPLATE, TRUTH, ClaytonByGenerator, PlainWeibull, pair, relative

FAR = pair(cs.Weibull(12, 1000), cs.Weibull(4, 200))


def test_a_sweep_matches_the_reference_and_marks_what_is_out_of_reach():
    table = cs.scenarios(FAR, [cs.Clayton(), cs.Clayton(rotation=180), cs.FGM()], tau=[0, 0.5]).table
    independent = 2.457599396021e-08
    expected = np.array([independent, 2.501260133413e-20, independent, 9.102222376327e-10, independent])
    assert list(table["failure_probability"][:5]) == relative(expected, 1e-9)
    assert list(table["ratio"][:5]) == relative(expected / independent, 1e-9)
    assert list(table["index"][:5]) == pytest.approx(stats.norm.isf(expected))
    assert np.isnan(table["reliability"][5])
    assert "out of range" in table["note"][5]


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


def test_scenarios_by_spearman_and_by_pearson():
    model = pair(cs.LogNormal.from_moments(1, cv=0.1), cs.LogNormal.from_moments(0.5, cv=0.4))
    table = cs.scenarios(model, [cs.Gaussian()], pearson=[0.3, 0.99]).table
    assert table["theta"][0] == pytest.approx(0.310401230, abs=1e-9)
    assert f"to {np.expm1(np.sqrt(np.log(1.01) * np.log(1.16))) / 0.04:.3g}" in table["note"][1]
    table = cs.scenarios(model, [cs.Gaussian(), cs.FGM(0.6)], spearman=[0.3]).table
    assert [*table["theta"], *table["spearman"]] == pytest.approx([0.312868930, 0.6, 0.3, 0.2], abs=1e-9)
    shocks = pair(cs.Exponential(1.5), cs.Exponential(3.5))
    table = cs.scenarios(shocks, cs.MarshallOlkin(1 / 3, 1 / 7, 180), pearson=[0]).table
    assert table["pearson"][0] == pytest.approx(0.5 / 4.5, abs=1e-4)
    with pytest.raises(cs.InputError, match="one measure"):
        cs.scenarios(model, tau=[0], spearman=[0])
    with pytest.raises(cs.InputError, match="finite"):
        cs.scenarios(model.replace(stress=cs.Frechet(1.5, 1)), pearson=[0.2])


def test_array_parameters_are_a_sweep():
    copulas = cs.GFGM(0.1, m1=[1, 2, 3], m2=[1, 2, 3], p1=[[1], [2]])
    result = cs.scenarios(TRUTH, copulas)
    lines = result.plot("reliability", "m1").lines[:2]
    assert [line.get_label() for line in lines] == ["GFGM, p1 = 1", "GFGM, p1 = 2"]
    assert np.array([line.get_ydata() for line in lines]) == pytest.approx(TRUTH.replace(copula=copulas).reliability())
    assert cs.scenarios(TRUTH, cs.StudentT(df=[3, 9]), [0.2, 0.5]).table["df"].tolist() == [3, 3, 9, 9]


def test_a_scenarios_limits_are_those_of_a_fit_that_assumes_it():
    data, template = cs.datasets.jute(), pair(cs.Weibull, cs.Weibull)
    result = cs.scenarios(cs.fit(template, data), [cs.Clayton()], [0, 0.5], level=0.9)
    for row in result.table.itertuples():
        expected = cs.fit(template.replace(copula=cs.Clayton(row.theta)), data).interval(0.9).failure
        assert (row.failure_low, row.failure_high) == pytest.approx(list(expected), rel=1e-3)
    assert result.worst["failure_high"] == result.table["failure_high"].max()
    assert "worst bound is under Clayton" in result.summary()


def test_the_bound_on_a_safety_factor_is_exact_for_exponentials():
    data = TRUTH.sample(12, rng=1)
    fit = cs.fit(pair(cs.Exponential, cs.Exponential), data)
    expected = 99 * data.stress.sum() / data.strength.sum() * stats.f.ppf(0.9, 24, 24)
    assert cs.safety_factor(fit, 0.01, level=0.9) == pytest.approx(expected, rel=1e-5)


def test_the_plot_is_scaled_to_its_curves_and_marks_a_fitted_tau():
    fit = cs.fit(CENSUS, cs.datasets.census())
    ax = cs.scenarios(fit, [cs.Frank()], [0, 0.5], failure_probability=0.01).plot()
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert ax.get_ylim()[0] > 0.1
    assert {
        "estimated tau: 0.63",
        "its 95% interval",
        f"any copula, at least: {np.floor(1e6 * cs.bounds(fit).failure_low) / 1e6:.3g}",
    } <= set(labels)
    assert ax.figure.axes[1].get_ylabel() == "safety factor"


@pytest.mark.parametrize("weight", [0.3, 0.02])
def test_pearson_across_the_gap_of_a_mixture(weight):
    strength = cs.Mixture(cs.Normal(300, 20), cs.Normal(500, 20), weight)
    table = cs.scenarios(pair(strength, cs.Normal(200, 20)), [cs.Gaussian()], pearson=[0.3]).table
    # Against a normal the correlation is linear in rho, by Stein's lemma.
    x, step = np.linspace(100, 700, 6001, retstep=True)
    cdf = weight * stats.norm.cdf(x, 300, 20) + (1 - weight) * stats.norm.cdf(x, 500, 20)
    slope = step * stats.norm.pdf(stats.norm.ppf(cdf)).sum() / np.sqrt(400 + weight * (1 - weight) * 200**2)
    assert table["theta"][0] == pytest.approx(0.3 / slope, rel=1e-7)


def test_between_uniforms_pearson_is_spearman_for_a_copula_with_parts():
    model, family = pair(cs.Kumaraswamy(1, 1), cs.Kumaraswamy(1, 1)), cs.Khoudraji(cs.Gumbel(), 0.4, 0.9)
    theta = cs.scenarios(model, [family], pearson=[0.3]).table["theta"][0]
    assert theta == pytest.approx(family.from_spearman(0.3).copula.theta, rel=1e-6)


def test_a_sweep_with_nothing_else_to_vary_is_drawn_against_its_parameter():
    ax = cs.scenarios(TRUTH, [cs.GFGM(0.1, m1=[1, 2, 5], p1=2, m2=2, p2=2)]).plot()
    assert list(ax.lines[0].get_xdata()) == [1, 2, 5]


def test_a_safety_factor_says_that_it_scales_a_proof_load():
    model = pair(cs.Truncated(cs.Normal(500, 50), low=420), cs.Normal(400, 30))
    with pytest.warns(cs.DataWarning, match="truncation at 420"):
        factor = cs.safety_factor(model, 1e-4)
    scaled = cs.Truncated(cs.Normal(500 * factor, 50 * factor), low=420 * factor)
    assert model.replace(strength=scaled).failure_probability() == relative(1e-4, 1e-8)
    with pytest.warns(cs.DataWarning, match="truncation at 420"):
        cs.safety_factor(model.replace(strength=cs.MinimumOf(model.strength, 2)), 1e-4, [cs.Frank(2)])
    cs.safety_factor(model.replace(strength=cs.Truncated(cs.Normal(500, 50), low=0)), 1e-4)  # 0 does not move.


def test_a_safety_factor_needs_a_positive_strength():
    with pytest.raises(cs.InputError, match="needs a positive strength"):
        cs.safety_factor(pair(cs.Normal(-10, 1), cs.Normal(-14, 1)), 1e-4)
