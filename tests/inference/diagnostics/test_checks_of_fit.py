import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.nonparametric import rank_compare_2indep
from statsmodels.stats.proportion import proportion_confint

import copulass as cs
from tests.support import CENSUS, CLAYTON_TRUTH, PLUG_INS, TEMPLATE, TRUTH, TWINS, pair


def test_the_statistics_match_scipy():
    data = pair(cs.Normal(5, 1), cs.Normal(3, 1)).sample(40, rng=1)
    fit = cs.fit(pair(cs.Normal(), cs.Normal()), data)
    fitted = stats.norm(data.strength.mean(), data.strength.std())
    known = dict(zip(("loc", "scale"), fitted.args, strict=True))
    anderson = stats.goodness_of_fit(stats.norm, data.strength, known_params=known, n_mc_samples=1, rng=1).statistic
    expected = [
        stats.kstest(data.strength, fitted.cdf).statistic,
        anderson,
        stats.cramervonmises(data.strength, fitted.cdf).statistic,
    ]
    table = fit.goodness_of_fit(2000, rng=1).table
    assert list(table["statistic"][:3]) == pytest.approx(expected)
    peer = stats.goodness_of_fit(stats.norm, data.strength, statistic="cvm", n_mc_samples=2000, rng=1).pvalue
    assert table["p_value"][2] == pytest.approx(peer, abs=0.06)


def test_the_shasta_distances():
    family = cs.PowerToppLeone(power=0.0293)
    table = (
        cs.fit(pair(family, family, structure=cs.SOutOfK(2, 5)), cs.datasets.shasta()).goodness_of_fit(20, rng=1).table
    )
    assert list(table[table["test"] == "Kolmogorov-Smirnov"]["statistic"]) == pytest.approx([0.1190, 0.2491], abs=1e-4)


@pytest.mark.parametrize("limit", [np.inf, 10])
def test_the_tests_have_their_nominal_size(limit):
    p_values, rng = [], np.random.default_rng(1)
    for _ in range(200):
        sample = TRUTH.sample(30, rng=rng)
        data = cs.Data(
            strength=np.minimum(sample.strength, limit), strength_censored=sample.strength > limit, stress=sample.stress
        )
        p_values.append(cs.fit(TEMPLATE, data, "ifm").goodness_of_fit(29, rng=rng).table["p_value"])
    # Three standard errors; textbook p-values would reject well under 2% of the time.
    assert np.mean(np.array(p_values) <= 0.2, axis=0) == pytest.approx(0.2, abs=0.085)


def test_the_tests_find_the_part_that_is_wrong():
    data = pair(cs.LogNormal(2, 1), cs.Weibull(2, 5), cs.Clayton(4)).sample(300, rng=1)
    table = cs.fit(TEMPLATE.replace(copula=cs.Gumbel()), data, "ifm").goodness_of_fit(200, rng=1).table
    assert list(table["p_value"] < 0.01) == list(table["part"] != "stress")


def test_the_copula_test_refuses_censored_data_and_names_another():
    sample = TRUTH.sample(40, rng=1)
    checks = cs.fit(
        TEMPLATE, cs.Data(strength=sample.strength, stress=sample.stress, stress_censored=sample.stress > 7)
    ).goodness_of_fit(20, rng=1)
    assert "copula" not in set(checks.table["part"])
    assert "independence_test" in repr(checks)


def test_plug_ins_are_tested_like_their_twins():
    ours, twin = (cs.fit(template, CLAYTON_TRUTH.sample(40, rng=1)) for template in (PLUG_INS, TWINS))
    assert list(ours.goodness_of_fit(20, rng=1).table["p_value"]) == pytest.approx(
        list(twin.goodness_of_fit(20, rng=1).table["p_value"])
    )
    assert ours.independence_test().p_value == pytest.approx(twin.independence_test().p_value, rel=1e-3, abs=0)


def test_likelihood_ratio_tests():
    data = cs.datasets.census()
    for fit in (cs.fit(CENSUS, data, "ifm"), cs.fit(CENSUS, data, shared=["rate"])):
        result = fit.shared_test("rate")
        assert result.statistic == pytest.approx(2 * (146.38367 - 143.59489), abs=1e-4)
        assert result.p_value == pytest.approx(stats.chi2.sf(result.statistic, 1))
    data = pair(cs.Normal(1, 1), cs.Normal(0, 1), cs.Gaussian(0.3)).sample(50, rng=1)
    normals = pair(cs.Normal(), cs.Normal())
    statistic = -50 * np.log(1 - np.corrcoef(data.strength, data.stress)[0, 1] ** 2)
    assert cs.fit(normals.replace(copula=cs.Gaussian()), data).independence_test().statistic == pytest.approx(statistic)
    at_end = cs.fit(normals.replace(copula=cs.Clayton()), data).independence_test()
    assert at_end.p_value == pytest.approx(stats.chi2.sf(at_end.statistic, 1) / 2)
    with pytest.raises(cs.InputError, match="does not apply"):
        cs.fit(normals.replace(copula=cs.StudentT(df=4)), data).independence_test()


class TestEmpirical:
    def test_pairs_get_the_binomial_interval(self):
        assert tuple(cs.empirical(cs.datasets.census()).interval()) == pytest.approx(
            proportion_confint(28, 31, method="beta")
        )

    def test_unpaired_samples_get_a_rank_interval(self):
        rng = np.random.default_rng(1)
        x, y = rng.normal(0.5, 2, 400).round(), rng.normal(0, 1, 250).round()
        ours, peer = cs.empirical(cs.Data(strength=x, stress=y)), rank_compare_2indep(x, y)
        assert ours.reliability() == pytest.approx(peer.prob1)
        assert tuple(ours.interval()) == pytest.approx(peer.conf_int(), abs=1e-3)

    def test_a_tie_counts_as_half(self):
        assert cs.empirical(cs.Data(strength=[1, 2, 3, 4], stress=[1, 3, 1, 1])).reliability() == 0.625

    def test_systems_are_counted_whole(self):
        data = cs.Data(strength=[[1, 5, 5], [1, 1, 5], [5, 5, 5]], stress=[2, 2, 2])
        assert cs.empirical(data, cs.SOutOfK(2, 3)).reliability() == pytest.approx(2 / 3)

    def test_censoring_is_used_only_where_the_outcome_is_certain(self):
        assert cs.empirical(cs.Data(strength=[2, 1], stress=[2, 3], strength_censored=[1, 0])).reliability() == 0.5
        with pytest.raises(cs.InputError, match=r"hides the outcome.*copulass\.fit"):
            cs.empirical(cs.Data(strength=[2, 1], stress=[2, 3], strength_censored=[0, 1]))
