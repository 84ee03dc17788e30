import numpy as np
import pytest
from scipy import optimize, stats

import copulass as cs
from copulass.inference.fitting.resampling import draw_like
from copulass.inference.intervals.calibration import root_means
from tests.support import CENSUS, CLAYTON_TRUTH, PLUG_INS, TEMPLATE, TRUTH, TWINS, PowerFunction, pair, relative

EXPONENTIALS = pair(cs.Exponential(), cs.Exponential())
RADAR = cs.PathSets([[0, 1], [0, 2]])


def test_the_published_intervals():
    assert tuple(cs.fit(CENSUS, cs.datasets.census()).interval(method="delta")) == pytest.approx(
        (0.723, 0.922), abs=5e-4
    )
    family = cs.PowerToppLeone(power=0.0293)
    fit = cs.fit(pair(family, family, structure=cs.SOutOfK(2, 5)), cs.datasets.shasta())
    assert tuple(fit.interval(method="delta")) == pytest.approx((0.2239, 0.7009), abs=1e-4)
    assert tuple(fit.interval()) == pytest.approx((0.23590, 0.72826), abs=1e-5)
    assert fit.interval().method == "exact"


def test_exact_bounds_follow_f_and_chi_square_far_into_the_tail():
    data = pair(cs.Exponential(1e-12), cs.Exponential(1)).sample(12, rng=1)
    odds = data.stress.mean() / data.strength.mean()
    bound = cs.fit(EXPONENTIALS, data).interval(0.9, side="lower")
    assert bound.failure_high == relative(odds * stats.f.ppf(0.9, 24, 24), 1e-9)
    assert (bound.high, bound.failure_low, bound.failure.side, bound.failure.high) == (
        1,
        0,
        "upper",
        bound.failure_high,
    )
    one_known = cs.fit(EXPONENTIALS.replace(stress=cs.Exponential(1)), data).interval()
    assert tuple(one_known.failure) == relative(stats.chi2.ppf([0.025, 0.975], 24) / (2 * data.strength.sum()), 1e-9)
    other_known = cs.fit(EXPONENTIALS.replace(strength=cs.Exponential(1e-12)), data).interval()
    assert tuple(other_known.failure) == relative(2e-12 * data.stress.sum() / stats.chi2.ppf([0.975, 0.025], 24), 1e-9)


def test_a_power_plug_in_gets_the_exact_interval():
    data = pair(PowerFunction(3), PowerFunction(1)).sample(15, rng=1)
    mirrored = cs.Data(strength=-np.log(data.stress), stress=-np.log(data.strength))
    ours = cs.fit(pair(PowerFunction(), PowerFunction()), data).interval(method="exact")
    assert tuple(ours) == pytest.approx(tuple(cs.fit(EXPONENTIALS, mirrored).interval()))
    with pytest.raises(cs.InputError, match="dependent"):
        cs.fit(TEMPLATE, data).interval(method="exact")


@pytest.mark.parametrize("gap", [1.0, 7.0])
def test_the_profile_matches_that_of_the_normal_difference(gap):
    """With normals and their copula, the index depends only on the mean and sd of the differences."""
    data = pair(cs.Normal(gap, 1), cs.Normal(0, 1), cs.Gaussian(0.5)).sample(25, rng=1)
    gaps = data.strength - data.stress

    def profile(index):
        return -optimize.minimize_scalar(
            lambda sd: -stats.norm.logpdf(gaps, index * sd, sd).sum(), bounds=(0.1, 5), options={"xatol": 1e-9}
        ).fun

    best = gaps.mean() / gaps.std()
    ends = [
        optimize.brentq(lambda b: 2 * (profile(best) - profile(b)) - stats.chi2.ppf(0.95, 1), best, best + side)
        for side in (5, -4)
    ]
    fit = cs.fit(pair(cs.Normal(), cs.Normal(), cs.Gaussian()), data)
    assert tuple(fit.interval(method="profile").failure) == relative(stats.norm.sf(ends), 1e-4)
    # The noncentral t gives the exact limits, which calibration should come much nearer to.
    t = gaps.mean() / gaps.std(ddof=1) * 5
    exact = np.array(
        [
            optimize.brentq(lambda b, p=p: stats.nct.cdf(t, 24, 5 * b) - p, 0.5 * best - 0.3, 1.5 * best + 0.3)
            for p in (0.025, 0.975)
        ]
    )
    calibrated = stats.norm.isf(tuple(fit.interval().failure))
    assert np.abs(calibrated - exact).max() < 0.04 * (exact[0] - exact[1])
    assert np.abs(calibrated - exact).sum() < np.abs(ends - exact).sum()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_roots_mean_matches_the_bootstraps_median_bias():
    fit = cs.fit(TEMPLATE, TRUTH.replace(strength=cs.Weibull(3, 30)).sample(30, rng=1))
    draws = fit.interval(method="bootstrap", resamples=4000, rng=1).draws
    mean = root_means(fit._batch, np.random.default_rng(1))[0]
    assert mean == pytest.approx(stats.norm.ppf(np.mean(draws > fit.reliability())), abs=0.08)
    assert mean > 0.15


@pytest.mark.parametrize("method", ["auto", "profile", "bootstrap", "studentized"])
def test_all_methods_agree_on_a_large_sample_far_in_the_tail(method):
    truth = pair(cs.Weibull(12, 1000), cs.Weibull(4, 200), cs.Gaussian(0.5))
    fit = cs.fit(TEMPLATE.replace(copula=cs.Gaussian()), truth.sample(400, rng=1))
    found, delta = fit.interval(0.8, method, resamples=400, rng=1), fit.interval(0.8, "delta")
    assert np.log(tuple(found.failure)) == pytest.approx(np.log(tuple(delta.failure)), abs=0.4)
    assert found.failure_high < 1e-9
    assert found.method == {"auto": "calibrated-profile"}.get(method, method)


def test_a_one_sided_bound_is_an_end_of_the_two_sided_interval():
    fit = cs.fit(TEMPLATE, TRUTH.sample(30, rng=1), "ifm")
    for method in ("auto", "delta", "bootstrap"):
        both = fit.interval(0.9, method, rng=1)
        assert fit.interval(0.95, method, side="lower", rng=1).low == pytest.approx(both.low, abs=1e-6)
        assert tuple(fit.interval(0.95, method, side="upper", rng=1)) == pytest.approx((0, both.high), abs=1e-6)


def test_the_default_interval_covers():
    study = cs.simulate(TRUTH.replace(copula=cs.FGM(0.8)), [cs.Estimator("mle", interval="auto")], [30], 250, rng=1)
    row = study.table.iloc[0]
    assert row["coverage"] == pytest.approx(0.95, abs=0.035)
    assert row["warned"] > 50  # Many of these fits are on the boundary.
    assert row["failed"] + row["failed_intervals"] == 0


def test_on_a_boundary_the_profile_frees_the_parameter_and_delta_warns():
    known = TRUTH.replace(copula=cs.FGM())
    with pytest.warns(cs.FitWarning, match="boundary"):
        fit = cs.fit(known, TRUTH.sample(30, rng=1))
    interval = fit.interval(method="profile")
    assert interval.high == pytest.approx(fit.reliability(), abs=1e-6)  # No theta gives more.
    theta = optimize.brentq(lambda t: known.replace(copula=cs.FGM(t)).reliability() - interval.low, -1, 1)
    drop = fit.log_likelihood - cs.fit(known.replace(copula=cs.FGM(theta)), fit.data).log_likelihood
    assert 2 * drop == pytest.approx(3.8415, abs=1e-3)
    with pytest.warns(cs.FitWarning, match="too narrow"):
        fit.interval(method="delta")


def test_plug_ins_get_their_twins_intervals():
    data = CLAYTON_TRUTH.sample(40, rng=1)
    for method in ("auto", "delta", "bootstrap"):
        ours, twin = (
            cs.fit(template, data).interval(method=method, resamples=40, rng=1) for template in (PLUG_INS, TWINS)
        )
        assert tuple(ours) == pytest.approx(tuple(twin), abs=2e-4)


def test_failed_replicates_are_counted_and_reported():
    data = cs.Data(strength=cs.Weibull(1.6, 2, loc=10).sample(25, rng=3), stress=cs.Weibull(2, 8).sample(30, rng=1))
    fit = cs.fit(pair(cs.Weibull(loc=None), cs.Weibull()), data)
    with pytest.warns(cs.FitWarning, match="of 100 bootstrap samples could not be fitted"):
        interval = fit.interval(method="bootstrap", resamples=100, rng=1)
    assert 0 < interval.failed == 100 - interval.draws.size


class TestCensoredResampling:
    def replicates(self, strength, limit, stress):
        data = cs.Data(strength=np.minimum(strength, limit), strength_censored=strength > limit, stress=stress)
        fit = cs.fit(TEMPLATE, data)
        return fit, draw_like(fit.model, fit._batch.likelihood.samples, 200, np.random.default_rng(1))

    def test_a_fixed_limit_is_kept(self):
        sample = TRUTH.sample(100, rng=1)
        fit, drawn = self.replicates(sample.strength, 9.0, sample.stress)
        assert np.array_equal(drawn.strength.is_censored, drawn.strength.values == 9)
        assert drawn.strength.is_censored.mean() == pytest.approx(fit.model.strength.sf(9), abs=0.02)

    def test_random_limits_censor_as_often(self):
        sample = TRUTH.sample(300, rng=1)
        fit, drawn = self.replicates(sample.strength, np.random.default_rng(2).uniform(4, 16, 300), sample.stress)
        assert drawn.strength.is_censored.mean() == pytest.approx(fit.data.strength_censored.mean(), abs=0.02)

    def test_a_proof_test_stops_at_each_new_stress(self):
        sample = TRUTH.replace(stress=cs.Weibull(2, 10)).sample(300, rng=1)
        _, drawn = self.replicates(sample.strength, sample.stress, sample.stress)
        assert np.array_equal(drawn.strength.is_censored, drawn.strength.values == drawn.stress.values)


class TestSystems:
    @pytest.fixture
    def fits(self):
        return [cs.fit(EXPONENTIALS, data) for data in cs.datasets.three_components().values()]

    def test_the_published_estimates(self, fits):
        systems = [cs.System(cs.Series(2), fits[:2]), cs.System(cs.Parallel(2), fits[:2]), cs.System(RADAR, fits)]
        assert [system.reliability() for system in systems] == pytest.approx([0.431033, 0.919268, 0.621918], abs=1e-6)

    def test_delta_matches_the_formula(self, fits):
        a, b, c = r = np.array([fit.reliability() for fit in fits])
        variances = (r * (1 - r)) ** 2 * [1 / fit.data.strength.size + 1 / fit.data.stress.size for fit in fits]
        gradient, whole = np.array([b + c - b * c, a * (1 - c), a * (1 - b)]), a * (b + c - b * c)
        logits = stats.logistic.ppf(whole) + stats.norm.ppf([0.025, 0.975]) * np.sqrt(gradient**2 @ variances) / (
            whole * (1 - whole)
        )
        system = cs.System(RADAR, fits)
        assert system.importance() == pytest.approx(gradient)
        assert tuple(system.interval(method="delta")) == pytest.approx(stats.logistic.cdf(logits), abs=1e-6)
        for method in ("auto", "profile", "bootstrap"):
            assert tuple(system.interval(method=method, rng=1)) == pytest.approx(stats.logistic.cdf(logits), abs=0.015)

    def test_one_fit_used_twice_shares_its_uncertainty(self, fits):
        low, high = fits[0].interval()
        assert tuple(cs.System(cs.Series(3), [fits[0], 0.5, fits[0]]).interval()) == pytest.approx(
            (low**2 / 2, high**2 / 2)
        )

    def test_known_components_alone_have_no_interval(self):
        with pytest.raises(cs.InputError, match="fits"):
            cs.System(cs.Series(2), [TRUTH, TRUTH]).interval()
