"""Fits to a known side, counts, truncation, designs and tests with no failure."""

import numpy as np
import pytest
from scipy import optimize, stats

import copulass as cs
from tests.support import FIXTURES, TEMPLATE, TRUTH, PlainWeibull, pair, relative

COUPONS = cs.Data(strength=[412, 451, 433, 468, 441, 427, 396, 459])
RUN_OUTS = cs.Data(strength=[1500] * 9, strength_censored=[True] * 9)
CLOSE = pair(cs.Weibull(3, 10), cs.Weibull(2, 8), cs.Frank(5))


class TestKnownSide:
    @pytest.mark.parametrize(("stress", "failure"), [(cs.Normal(350, 20), 0.007953995), (350, 0.003720986)])
    def test_coupons_against_a_known_stress(self, stress, failure):
        fit = cs.fit(pair(cs.Weibull(), stress), COUPONS)
        assert list(fit.params.values()) == relative([23.004899, 446.30724], 1e-7)
        assert fit.failure_probability() == relative(failure, 2e-7)
        assert "known, with no sample" in fit.summary()
        assert "empirical" not in fit.summary()
        assert set(fit.goodness_of_fit(20, rng=1).table["part"]) == {"strength"}

    def test_families_are_compared_against_a_number(self):
        ranking = cs.compare(COUPONS, {"strength": [cs.Weibull(), cs.Normal()], "stress": 350})
        x = COUPONS.strength
        expected = sorted([0.003720986, stats.norm.cdf(350, x.mean(), x.std())])
        assert sorted(ranking.table["failure_probability"]) == relative(expected, 1e-6)

    def test_a_known_strength_against_measured_stresses(self):
        x = COUPONS.strength
        fit = cs.fit(pair(500, cs.Normal()), cs.Data(stress=x))
        assert fit.failure_probability() == relative(stats.norm.sf(500, x.mean(), x.std()), 1e-7)

    def test_a_fixed_value_needs_no_integral_and_no_copula(self):
        model = pair(cs.Normal(10, 1), 2, cs.Clayton(3))
        assert model.failure_probability() == relative(stats.norm.cdf(-8), 1e-12)
        assert model.evaluate("conditional").failure_probability == relative(stats.norm.cdf(-8), 1e-9)
        assert cs.bounds(model).failure_low == cs.bounds(model).failure_high == model.failure_probability()
        assert cs.safety_factor(pair(10, cs.Normal(8, 1)), stats.norm.sf(4)) == pytest.approx(1.2)
        assert [pair(strength, 2).reliability() for strength in (3, 2, cs.Weibull(2, 1, loc=2))] == [1, 0, 1]

    @pytest.mark.parametrize(
        ("template", "data", "message"),
        [
            (pair(cs.Weibull(), cs.Normal()), COUPONS, "give every parameter of the stress"),
            (pair(cs.Weibull(), 350, cs.Frank()), COUPONS, "cannot estimate a copula"),
            (pair(cs.Weibull(), 5), TRUTH.sample(9, rng=1), "can have no sample"),
            (pair(cs.Weibull(), 5), cs.Data.from_trials(load=7, tested=9, failed=4), "nothing shows its spread"),
            (pair(cs.Weibull(), 5), cs.Data.from_trials(load=[6, 7], tested=9, failed=9), "lower loads"),
            (pair(cs.Weibull(), 5), cs.Data(strength=cs.Between([1, -2, 3], [2, -1, 4])), "row 2"),
            (pair(cs.Weibull(), 500), RUN_OUTS, r"as Weibull\(shape=2\) has"),
            (pair(cs.Weibull(scale=3000), 500), RUN_OUTS, "puts no bound on R"),
        ],
    )
    def test_what_cannot_be_fitted_is_refused(self, template, data, message):
        with pytest.raises(cs.InputError, match=message):
            cs.fit(template, data)


class TestNoFailure:
    def fit(self, strength, stress=500, data=RUN_OUTS):
        with pytest.warns(cs.FitWarning, match="No unit failed"):
            return cs.fit(pair(strength, stress), data)

    @pytest.mark.parametrize("strength", [cs.Weibull(shape=2), PlainWeibull(shape=2)])
    def test_the_bound_of_a_demonstration_test(self, strength):
        fit = self.fit(strength)
        assert (fit.converged, fit.failure_probability()) == (False, 0)
        assert fit.interval(side="lower").failure_high == relative(0.0363088, 1e-6)
        assert fit.interval() == fit.interval(side="lower")
        assert "95% upper bound 0.0364" in fit.summary()

    @pytest.mark.parametrize("units", [1e-9, 1, 1e9])
    def test_at_the_test_load_it_is_the_success_run_bound_for_any_family(self, units):
        trials = cs.Data.from_trials(load=7 * units, tested=22, failed=0)
        for family in (cs.LogNormal(sigma=0.2), cs.Normal(sd=units), cs.Gamma(shape=3)):
            assert self.fit(family, 7 * units, trials).interval(0.9).low == relative(0.1 ** (1 / 22), 1e-8)

    def test_nothing_takes_the_stand_in_for_an_estimate(self):
        fit = self.fit(cs.Weibull(shape=2))
        for use in (lambda: fit.interval(method="delta"), lambda: cs.safety_factor(fit, 1e-3)):
            with pytest.raises(cs.CopulassError, match=r"No unit failed|no failure"):
                use()

    def test_a_prior_gives_a_posterior(self):
        template = pair(cs.Exponential(), cs.Exponential(0.01))
        posterior = cs.bayes(template, RUN_OUTS, {"strength.rate": cs.Gamma(2, 500)})
        assert posterior.params["strength.rate"] == pytest.approx(2 / (500 + 9 * 1500))
        with pytest.raises(cs.InputError, match="a prior"):
            cs.bayes(template, RUN_OUTS)


class TestIntervals:
    def test_two_columns_point_to_between(self):
        with pytest.warns(cs.DataWarning, match="Between.*structure"):
            cs.fit(pair(cs.Weibull(), 5), cs.Data(strength=[(1, 10), (10, 100), (100, 1000)]))
        fit = cs.fit(pair(cs.Weibull(), 5), cs.Data(strength=cs.Between([1, 10, 100], [10, 100, 1000])))
        assert list(fit.params.values()) == relative([0.653, 73.4], 2e-4)

    def test_narrow_intervals_give_the_fit_of_their_middles(self):
        sample = TRUTH.sample(30, rng=1)
        blurred = {role: cs.Between(x - 1e-10, x + 1e-10) for role, x in sample.to_frame().items()}
        fit, exact = cs.fit(TEMPLATE, cs.Data(**blurred)), cs.fit(TEMPLATE, sample)
        assert fit.params == pytest.approx(exact.params, rel=1e-5)
        assert fit.stderr == pytest.approx(exact.stderr, rel=1e-3)

    def test_the_summary_says_which_check_is_left_out(self):
        data = TRUTH.sample(40, rng=1, design={"stress": cs.Inspections([2, 4, 6, 8])})
        text = " ".join(cs.fit(pair(cs.Weibull(), cs.Weibull()), data).summary().split())
        assert "left out for the stress, since" in text

    def test_identical_rows_cannot_be_resampled(self):
        fit = cs.fit(pair(cs.Exponential(), 1), cs.Data(strength=cs.Between([1], [2]), counts=[5]))
        with pytest.raises(cs.InputError, match="show no error"):
            fit.interval(method="resampled", resamples=20, rng=1)

    def test_pass_fail_tests_are_a_probit_regression(self):
        from statsmodels.api import GLM, add_constant, families

        load, failed = np.array([3.0, 4, 5, 6]), np.array([2, 7, 11, 18])
        peer = GLM(np.c_[failed, 20 - failed], add_constant(load), families.Binomial(families.links.Probit())).fit()
        fit = cs.fit(pair(cs.Normal(), 2), cs.Data.from_trials(load=load, tested=20, failed=failed))
        assert list(fit.params.values()) == relative([-peer.params[0] / peer.params[1], 1 / peer.params[1]], 1e-6)


class TestCounts:
    sample, counts = TRUTH.sample(14, rng=3), np.array([1, 3, 0, 2, 1, 4, 1, 2, 2, 1, 3, 1, 1, 2])

    def both(self, paired=True, limit=np.inf):
        x, y, n = self.sample.strength, self.sample.stress, self.counts
        counts = {"counts": n} if paired else {"strength_counts": n, "stress_counts": n}
        options = {"paired": paired, "design": {}}
        short = cs.Data(strength=np.minimum(x, limit), strength_censored=x > limit, stress=y, **counts, **options)
        x, y = x.repeat(n), y.repeat(n)
        return short, cs.Data(strength=np.minimum(x, limit), strength_censored=x > limit, stress=y, **options)

    @pytest.mark.parametrize(
        ("template", "method", "options"),
        [
            (TEMPLATE, "mle", {}),
            (TEMPLATE, "ifm", {"limit": 11}),
            (pair(cs.Weibull(), cs.Gamma()), "mle", {"paired": False}),
            (pair(cs.Weibull(3), cs.Weibull(2), cs.Frank()), "median", {"limit": 13}),
        ],
    )
    def test_a_fit_is_that_of_the_expanded_rows(self, template, method, options):
        def figures(data):
            fit = cs.fit(template, data, method)
            intervals = [*fit.interval(resamples=40), *fit.interval(method="bootstrap", resamples=40, rng=1)]
            checks = fit.goodness_of_fit(20, rng=1).table[["statistic", "p_value"]].to_numpy().ravel()
            return [*fit.params.values(), *fit.stderr.values(), fit.bic, *intervals, *checks]

        short, long = map(figures, self.both(**options))
        assert short == pytest.approx(long, rel=1e-4)

    @pytest.mark.parametrize("paired", [True, False])
    def test_other_estimates_are_those_of_the_expanded_rows(self, paired):
        power = pair(cs.Weibull(2.5), cs.Weibull(2.5))
        for estimate in (
            cs.empirical,
            lambda data: cs.umvue(power, data),
            lambda data: cs.bayes(power, data),
            lambda data: cs.bayes(pair(cs.Weibull(), cs.Weibull()), data, shared=["shape"]),
        ):
            short, long = ([one.reliability(), *one.interval()] for one in map(estimate, self.both(paired)))
            assert short == pytest.approx(long, rel=1e-5)

    @pytest.mark.parametrize("stress", [[3.0], [3.0, 4, 6]])
    def test_a_counted_sample_beside_another_has_the_interval_of_the_expanded_rows(self, stress):
        def interval(**arguments):
            data = cs.Data(strength=self.sample.strength, paired=False, **arguments)
            return list(cs.fit(pair(cs.Weibull(), cs.Exponential()), data).interval())

        ends = np.array([stress, np.add(stress, 1)])
        short = interval(stress=cs.Between(*ends), stress_counts=[5] * len(stress))
        assert short == pytest.approx(interval(stress=cs.Between(*ends.repeat(5, axis=1))), rel=1e-4)

    def test_a_billion_run_outs_cost_one_row(self):
        failures = np.array([20, 35, 50, 61, 77, 90, 95])
        data = cs.Data(strength=[*failures, 100], strength_censored=[0] * 7 + [1], counts=[1] * 7 + [10**9])
        fit = cs.fit(pair(cs.Weibull(), 100), data)
        # So rare a failure is a Poisson event, whose values follow a power law.
        assert fit.params["strength.shape"] == relative(7 / np.log(100 / failures).sum(), 1e-4)
        assert fit.failure_probability() == relative(7e-9, 1e-4)
        limits = [optimize.brentq(lambda m: m - 7 - 7 * np.log(m / 7) - 1.92073, *ends) for ends in ((1, 7), (7, 30))]
        assert list(fit.interval(method="profile").failure) == relative(np.array(limits) * 1e-9, 1e-3)
        assert "1,000,000,000 strengths censored" in fit.summary()
        with pytest.raises(cs.InputError, match="limit is 10,000,000"):
            fit.interval(method="bootstrap")
        with pytest.raises(cs.InputError, match="method='mle'"):
            cs.fit(pair(cs.Weibull(2), 100), data, "median")

    def test_a_billion_of_each_row_only_narrows_the_errors(self):
        one = cs.fit(TEMPLATE, self.sample)
        many = cs.fit(TEMPLATE, cs.Data(strength=self.sample.strength, stress=self.sample.stress, counts=[1e9] * 14))
        assert many.params == pytest.approx(one.params, rel=1e-5)
        assert [error * 1e9**0.5 for error in many.stderr.values()] == relative(list(one.stderr.values()), 1e-3)


class TestDesigns:
    def test_viveros_and_balakrishnan_s_progressive_sample(self):
        design = {"strength": cs.Progressive([0, 0, 3, 0, 3, 0, 0, 5])}
        data = cs.Data(strength=[0.19, 0.78, 0.96, 1.31, 2.78, 4.85, 6.50, 7.35], design=design)
        assert list(cs.fit(pair(cs.Weibull(), 1), data).params.values()) == relative([0.9743234, 9.225424], 1e-7)

    def test_the_exact_interval_counts_the_failures(self):
        design = {"strength": cs.TypeII(4), "stress": cs.Progressive([3, 0, 4])}
        data = pair(cs.Exponential(1), cs.Exponential(3)).sample(10, rng=1, design=design)
        odds = (3 / data.stress.sum()) / (4 / data.strength.sum()) * stats.f.ppf([0.025, 0.975], 6, 8)
        interval = cs.fit(pair(cs.Exponential(), cs.Exponential()), data).interval()
        assert (interval.method, list(interval)) == ("exact", pytest.approx(odds / (1 + odds)))

    def test_the_umvue_stays_unbiased(self):
        design = {"strength": cs.TypeII(3), "stress": cs.Progressive([3, 0, 4])}
        truth = pair(cs.Exponential(1), cs.Exponential(4))
        table = cs.simulate(truth, {"u": {"method": "umvue", "interval": None}}, 10, 400, rng=1, design=design).table
        assert abs(table["bias"][0]) < 3 * table["bias_se"][0]

    def test_the_calibrated_profile_follows_the_exact_interval_of_a_type_ii_test(self):
        data = pair(cs.Exponential(1), 1).sample(40, rng=1, design=cs.TypeII(5))
        rates = stats.gamma(5, scale=1 / data.strength.sum()).ppf([0.025, 0.975])
        interval = cs.fit(pair(cs.Exponential(), 0.01), data).interval(method="calibrated-profile").failure
        assert list(interval) == relative(-np.expm1(-0.01 * rates), 0.08)

    def test_other_censoring_has_no_exact_interval(self):
        template = pair(cs.Exponential(), cs.Exponential())
        data = pair(cs.Exponential(1), cs.Exponential(3)).sample(10, rng=1, design={"strength": cs.TypeI(1)})
        with pytest.raises(cs.InputError, match="TypeII or Progressive"):
            cs.umvue(template, data)
        assert cs.fit(template, data).interval().method != "exact"

    def test_only_the_joint_fit_is_right_under_dependent_censoring(self):
        whole = CLOSE.sample(4000, rng=1)
        x, y = whole.strength, whole.stress
        proof = cs.Data(strength=np.minimum(x, y), strength_censored=x > y, stress=y)
        screened = cs.Data(strength=x[x > 8], stress=y[x > 8], strength_truncation=(8, None))
        for data in (proof, screened, CLOSE.sample(4000, rng=1, design=cs.SmallerOnly())):
            with pytest.raises(cs.InputError, match="joint MLE"):
                cs.fit(TEMPLATE, data, "ifm")
            with pytest.raises(cs.InputError, match="joint MLE"):
                cs.fit(pair(cs.Weibull(3), cs.Weibull(2), cs.Frank(5)), data, "median")
            with pytest.raises(cs.InputError, match="joint MLE"):
                cs.compare(data, cs.Weibull(), [cs.Independence(), cs.Frank()], method="ifm")
            fit = cs.fit(TEMPLATE, data)
            truth = dict(zip(fit.params, [3, 10, 2, 8, 5], strict=True))
            assert all(abs(fit.params[name] - truth[name]) < 3 * fit.stderr[name] for name in truth)
        assert cs.fit(pair(cs.Weibull(), cs.Weibull()), proof, "ifm").converged

    def test_ifm_is_refused_when_only_some_tests_stop_at_the_stress(self):
        whole = CLOSE.sample(60, rng=1)
        stopped = (whole.strength > whole.stress) & (np.arange(60) > 9)
        strength = np.where(stopped, whole.stress, whole.strength)
        data = cs.Data(strength=strength, strength_censored=stopped, stress=whole.stress)
        assert data.design is None
        with pytest.raises(cs.InputError, match="joint MLE"):
            cs.fit(TEMPLATE, data, "ifm")

    def test_a_saved_fit_that_is_refused_today_opens_with_the_reason(self):
        fit = cs.load(FIXTURES / "format_1" / "ifm_censored_at_stress.json")
        assert fit.data.design == cs.CensoredAtStress()
        assert "joint MLE" in fit.warnings[0]
