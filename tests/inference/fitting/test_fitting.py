import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats
from statsmodels.distributions.copula.api import FrankCopula
from statsmodels.tools.numdiff import approx_fprime, approx_hess

import copulass as cs
from tests.support import (
    CENSUS,
    CLAYTON_TRUTH,
    GE,
    PLUG_INS,
    TEMPLATE,
    TRUTH,
    TWINS,
    ClaytonByDensity,
    ClaytonByGenerator,
    pair,
    relative,
)


@pytest.mark.parametrize(
    ("options", "params", "log_likelihood", "reliability"),
    [
        ({"method": "ifm"}, [2206.54, 0.327077, 16709.4, 0.442846, 7.71812], -144.18928, 0.824208),
        ({"method": "mle"}, [951.86, 0.286686, 6624.4, 0.398061, 8.7839], -143.59489, 0.847378),
        ({"shared": ["rate"]}, [0.334158, 2892.9, 1570.6, 7.9740], -146.38367, 0.806434),
    ],
)
def test_the_census_fits(options, params, log_likelihood, reliability):
    fit = cs.fit(CENSUS, cs.datasets.census(), **options)
    assert list(fit.params.values()) == pytest.approx(params, rel=2e-5)
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-5)
    assert fit.reliability() == pytest.approx(reliability, abs=1e-6)
    assert (fit.aic, fit.bic) == pytest.approx([len(params) * price - 2 * log_likelihood for price in (2, np.log(31))])
    assert fit.converged


def test_the_shasta_fits():
    data, structure = cs.datasets.shasta(), cs.SOutOfK(2, 5)
    known_power = pair(cs.PowerToppLeone(power=0.0293), cs.PowerToppLeone(power=0.0293), structure=structure)
    for sample in (data, cs.Data(strength=data.strength.ravel(), stress=data.stress)):
        fit = cs.fit(known_power, sample)
        assert list(fit.params.values()) == pytest.approx([2185.5, 4756.6], abs=0.1)
        assert fit.reliability() == pytest.approx(0.45121, abs=1e-5)
    plain = pair(cs.ToppLeone(), cs.ToppLeone(), structure=structure)
    assert [cs.fit(plain, data, method).reliability() for method in ("mle", "median")] == pytest.approx(
        [0.499461, 0.433551], abs=1e-6
    )


def test_a_likelihood_without_a_maximum_says_so_and_still_gives_r():
    template = pair(cs.PowerToppLeone(), cs.PowerToppLeone(), structure=cs.SOutOfK(2, 5))
    with pytest.warns(cs.FitWarning, match="no maximum.*power"):
        fit = cs.fit(template, cs.datasets.shasta(), shared=["power"])
    assert not fit.converged
    assert (fit.reliability(), fit.log_likelihood) == pytest.approx((0.4484, 17.4582), abs=1e-4)
    assert np.isnan(fit.stderr["power"])
    assert fit.interval().low < 0.4484 < fit.interval().high


def test_jute_with_a_shared_shape():
    fit = cs.fit(pair(cs.Weibull(), cs.Weibull()), cs.datasets.jute(), shared="shape")
    assert (fit.params["shape"], fit.reliability()) == pytest.approx((1.48098, 0.516857), abs=5e-6)


def frank_terms(params, data):
    """Each pair's marginal and copula terms, from scipy and statsmodels."""
    x, y = stats.weibull_min(params[0], scale=params[1]), stats.weibull_min(params[2], scale=params[3])
    ranks = np.column_stack([x.cdf(data.strength), y.cdf(data.stress)])
    return x.logpdf(data.strength) + y.logpdf(data.stress), FrankCopula().logpdf(ranks, args=(params[4],))


def test_the_covariance_is_the_inverse_information():
    data = TRUTH.sample(150, rng=1)
    fit = cs.fit(TEMPLATE, data)
    hessian = approx_hess(np.array(list(fit.params.values())), lambda p: np.sum(frank_terms(p, data)))
    assert fit.covariance.to_numpy() == pytest.approx(np.linalg.inv(-hessian), rel=1e-3, abs=1e-6)


def test_the_ifm_covariance_is_the_sandwich():
    data = TRUTH.sample(150, rng=1)
    fit = cs.fit(TEMPLATE, data, method="ifm")
    params = np.array(list(fit.params.values()))
    scores = [approx_fprime(params, lambda p, i=i: frank_terms(p, data)[i], centered=True) for i in (0, 1)]
    hessians = [approx_hess(params, lambda p, i=i: frank_terms(p, data)[i].sum()) for i in (0, 1)]
    score, bread = (
        np.hstack([scores[0][:, :4], scores[1][:, 4:]]),
        np.linalg.inv(np.vstack([hessians[0][:4], hessians[1][4:]])),
    )
    assert fit.covariance.to_numpy() == pytest.approx(bread @ score.T @ score @ bread.T, rel=1e-3, abs=1e-6)


def untidy(truth, n, seed):
    """A sample with every mix of observed, censored and missing values."""
    data, rng = truth.sample(n, rng=seed), np.random.default_rng(seed + 1000)
    x, y = (np.where(rng.random(side.shape) < 0.15, np.nan, side) for side in (data.strength, data.stress))
    return cs.Data(
        strength=np.minimum(x, 10), stress=np.minimum(y, 5.5), strength_censored=x > 10, stress_censored=y > 5.5
    )


@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize("rotated", [False, True])
def test_the_likelihood_matches_its_definition_for_every_pattern(k, rotated):
    theta, x, y = 1.5, stats.weibull_min(3, scale=10), stats.weibull_min(2, scale=5)
    model = TRUTH.replace(copula=cs.Clayton(theta, rotation=90 * rotated), structure=cs.Series(k))
    data = untidy(model, 40, seed=2)

    def given_stress(v, ranks, censored):
        u = 1 - ranks if rotated else ranks
        total = u**-theta + v**-theta - 1
        below, density = (
            v ** (-theta - 1) * total ** (-1 / theta - 1),
            (1 + theta) * (u * v) ** (-1 - theta) * total ** (-2 - 1 / theta),
        )
        return np.where(censored, below if rotated else 1 - below, density).prod()

    expected = 0.0
    rows = zip(
        data.strength.reshape(-1, k),
        data.strength_censored.reshape(-1, k),
        data.stress,
        data.stress_censored,
        strict=True,
    )
    for strengths, censored, stress, stress_censored in rows:
        strengths, censored = strengths[~np.isnan(strengths)], censored[~np.isnan(strengths)]
        expected += x.logpdf(strengths[~censored]).sum()
        if stress_censored or np.isnan(stress):
            expected += np.log(
                integrate.quad(
                    given_stress, np.nan_to_num(y.cdf(stress)), 1, (x.cdf(strengths), censored), epsrel=1e-11
                )[0]
            )
        else:
            expected += y.logpdf(stress) + np.log(given_stress(y.cdf(stress), x.cdf(strengths), censored))
    assert cs.fit(model, data).log_likelihood == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    "copula", [cs.Gaussian(0.6), cs.StudentT(0.6, 5), cs.Gumbel(2, 180), cs.GFGM(0.2, 2, 3)], ids=repr
)
def test_censored_and_missing_values_leave_the_fit_consistent(copula):
    truth = TRUTH.replace(copula=copula)
    template = TEMPLATE.replace(copula=copula.replace(**{next(iter(copula.params)): None}))
    data = untidy(truth, 1500, seed=3)
    for method in ("ifm", "mle"):
        fit = cs.fit(template, data, method)
        errors = (np.array(list(fit.params.values())) - [3, 10, 2, 5, next(iter(copula.params.values()))]) / list(
            fit.stderr.values()
        )
        assert np.abs(errors).max() < 3.5


def test_a_censored_marginal_matches_scipy():
    data = untidy(TRUTH, 200, seed=4)
    seen = ~np.isnan(data.strength)
    shape, _, scale = stats.weibull_min.fit(
        stats.CensoredData.right_censored(data.strength[seen], data.strength_censored[seen]), floc=0
    )
    assert list(cs.fit(TEMPLATE, data, "ifm").params.values())[:2] == pytest.approx([shape, scale], rel=1e-4)


def test_systems_are_the_independent_units():
    truth = TRUTH.replace(structure=cs.SOutOfK(2, 4))
    estimates, errors = [], []
    for seed in range(100):
        fit = cs.fit(TEMPLATE.replace(structure=truth.structure), truth.sample(80, rng=seed), "ifm")
        estimates.append(fit.params["strength.scale"])
        errors.append(fit.stderr["strength.scale"])
    # Taking the 320 strengths as independent would give 0.2, and the truth is about 0.28.
    assert np.mean(errors) == pytest.approx(np.std(estimates), rel=0.15)
    assert fit.bic == pytest.approx(5 * np.log(80) - 2 * fit.log_likelihood)


@pytest.mark.parametrize(
    "family",
    [
        cs.Weibull(2, 3),
        GE(40, 2),
        GE(0.5, 2),
        cs.Gamma(3, 2),
        cs.Normal(5, 2),
        cs.LogNormal(1, 0.5),
        cs.ExtremeValue(3, 2),
        cs.Exponential(2),
        cs.Frechet(3, 2),
    ],
)
@given(st.integers(0, 1000), st.integers(10, 200))
def test_each_shortcut_reaches_the_generic_maximum(family, seed, n):
    x, template = family.sample(n, rng=seed), pair(type(family)(), cs.Normal(0, 1))
    quick = cs.fit(template, cs.Data(strength=x, stress=np.zeros(n)))
    generic = cs.fit(template, cs.Data(strength=[*x, np.nan], stress=np.zeros(n + 1)))  # A gap rules the shortcut out.
    assert quick.params == pytest.approx(generic.params, rel=1e-5, abs=1e-6)


def test_df_and_a_location_can_be_estimated():
    truth = pair(cs.Weibull(2.5, 10, loc=20), cs.Normal(20, 3), cs.StudentT(0.5, 3))
    fit = cs.fit(pair(cs.Weibull(loc=None), cs.Normal(), cs.StudentT()), truth.sample(2000, rng=1))
    for name, value in {"strength.loc": 20, "copula.df": 3}.items():
        assert fit.params[name] == pytest.approx(value, abs=3 * fit.stderr[name])
        assert fit.stderr[name] < 0.5


def test_a_df_that_runs_to_infinity_gives_the_gaussian_answer():
    data = TRUTH.replace(copula=cs.Frank(2)).sample(100, rng=1)
    with pytest.warns(cs.FitWarning, match="no maximum.*copula.df"):
        fit = cs.fit(TEMPLATE.replace(copula=cs.StudentT()), data)
    gaussian = cs.fit(TEMPLATE.replace(copula=cs.Gaussian()), data)
    assert fit.reliability() == pytest.approx(gaussian.reliability(), abs=1e-5)
    assert fit.stderr["copula.rho"] == pytest.approx(gaussian.stderr["copula.rho"], rel=1e-2)


@pytest.mark.parametrize("copula", [PLUG_INS.copula, ClaytonByDensity(), ClaytonByGenerator()], ids=repr)
def test_plug_ins_fit_like_their_twins(copula):
    data = untidy(CLAYTON_TRUTH, 60, seed=5)
    ours, twin = cs.fit(PLUG_INS.replace(copula=copula), data), cs.fit(TWINS, data)
    assert ours.params == pytest.approx(twin.params, rel=1e-4)
    assert ours.stderr == pytest.approx(twin.stderr, rel=1e-2)


def test_unpaired_samples_take_a_copula_only_as_an_assumption():
    sample = TRUTH.sample(60, rng=1)
    data = cs.Data(strength=sample.strength, stress=sample.stress[:25])
    with pytest.raises(cs.InputError, match="Unpaired samples cannot estimate a copula"):
        cs.fit(TEMPLATE, data)
    assumed, apart = (cs.fit(TEMPLATE.replace(copula=copula), data) for copula in (cs.Frank(5), None))
    assert assumed.params == apart.params
    assert assumed.reliability() == relative(apart.model.replace(copula=cs.Frank(5)).reliability(), 1e-12)


class TestMedian:
    def test_any_one_unknown_is_solved_for(self):
        data = TRUTH.sample(40, rng=1)
        fit = cs.fit(pair(cs.Gamma(rate=2), cs.Normal(sd=2), cs.Frank()), data, "median")
        shape = optimize.brentq(lambda a: stats.gamma.cdf(np.median(data.strength), a, scale=0.5) - 0.5, 1, 100)
        assert list(fit.params.values())[:2] == pytest.approx([shape, np.median(data.stress)])
        assert fit.stderr["stress.mean"] == pytest.approx(2 * np.sqrt(np.pi / 80), rel=0.15)

    def test_censoring_uses_the_kaplan_meier_median(self):
        # Survival falls to 5/6, 5/8 and 5/12 at 1, 3 and 4.
        data = cs.Data(strength=[1, 2, 3, 4, 5, 6], strength_censored=[0, 1, 0, 0, 1, 1], stress=[1, 2, 3])
        assert cs.fit(pair(cs.Exponential(), cs.Exponential()), data, "median").params[
            "strength.rate"
        ] == pytest.approx(np.log(2) / 4)

    def test_two_unknowns_are_refused(self):
        with pytest.raises(cs.InputError, match="one unknown"):
            cs.fit(TEMPLATE, TRUTH.sample(20, rng=1), "median")


def test_a_fit_is_immutable_and_pickles():
    fit = cs.fit(TEMPLATE, TRUTH.sample(30, rng=1))
    assert pickle.loads(pickle.dumps(fit)).interval() == fit.interval()
    with pytest.raises(AttributeError, match="immutable"):
        fit.model = TRUTH


def test_a_kink_in_the_density_does_not_shrink_the_standard_errors():
    x = stats.laplace(5, 2).rvs(401, random_state=1)
    fit = cs.fit(pair(cs.from_scipy(stats.laplace), cs.Normal(0, 1)), cs.Data(strength=x, stress=[0.0]))
    assert fit.params["strength.loc"] == pytest.approx(np.median(x), abs=1e-3)
    assert list(fit.stderr.values()) == pytest.approx([2 / np.sqrt(401)] * 2, rel=0.4)


def test_a_plug_in_whose_range_is_open_at_independence_stops_there():
    data = TRUTH.replace(copula=cs.Frank(-3)).sample(40, rng=1)
    with pytest.warns(cs.FitWarning, match="on a boundary.*reaches Kendall's tau from 0"):
        fit = cs.fit(TEMPLATE.replace(copula=PLUG_INS.copula), data)
    assert fit.reliability() == pytest.approx(cs.fit(TEMPLATE.replace(copula=None), data).reliability(), abs=1e-3)


def test_an_outlier_in_the_corner_does_not_upset_a_copula_that_has_only_a_cdf():
    ours, twin = (cs.fit(TEMPLATE.replace(copula=c), cs.datasets.census()) for c in (PLUG_INS.copula, cs.Clayton()))
    assert ours.stderr == pytest.approx(twin.stderr, rel=1e-3)
    assert tuple(ours.interval()) == pytest.approx(tuple(twin.interval()), abs=1e-4)


@pytest.mark.parametrize("outlier", [45, 1e-5])
def test_an_outlier_beyond_a_plug_ins_cdf_is_ranked_from_its_density(outlier):
    sample = TRUTH.sample(3000, rng=1)
    data = cs.Data(strength=[*sample.strength, outlier], stress=[*sample.stress, 5])
    ours, twin = (
        cs.fit(pair(family, cs.Weibull(), cs.Gaussian()), data) for family in (PLUG_INS.strength, cs.Weibull())
    )
    assert ours.params == pytest.approx(twin.params, rel=1e-6)
    assert ours.stderr == pytest.approx(twin.stderr, rel=1e-3)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_median_method_finds_a_parameter_that_has_no_units(unit):
    x = unit * np.array([1.0, 2, 3, 7, 30])
    fit = cs.fit(pair(cs.LogNormal(sigma=0.4), unit), cs.Data(strength=x), "median")
    assert fit.params["strength.mu"] == pytest.approx(np.log(3 * unit), abs=1e-9)


def test_bb1_on_its_boundary_is_called_a_gumbel():
    data = TRUTH.replace(copula=cs.Joe.from_tau(0.2)).sample(300, rng=1)
    with pytest.warns(cs.FitWarning, match="The fit is a Gumbel copula"):
        fit = cs.fit(TEMPLATE.replace(copula=cs.BB1()), data)
    assert "reaches" not in " ".join(fit.warnings)
    assert fit.log_likelihood == pytest.approx(cs.fit(TEMPLATE.replace(copula=cs.Gumbel()), data).log_likelihood)


@pytest.mark.parametrize(("tau", "is_turned"), [(0.2, False), (-0.3, True)])
def test_a_rotation_is_advised_only_for_the_other_sign(tau, is_turned):
    data = TRUTH.replace(copula=cs.Frank.from_tau(tau)).sample(300, rng=1)
    with pytest.warns(cs.FitWarning, match="reaches Kendall's tau from 0.5 to 1"):
        fit = cs.fit(TEMPLATE.replace(copula=cs.BB1(delta=2)), data)
    assert ("rotation 90 or 270" in " ".join(fit.warnings)) == is_turned
