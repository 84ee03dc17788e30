"""Bounds that are right only if two features work together. Each expected value is found without the library."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import copulass as cs
from copulass.inference.fitting import covariance
from tests.contracts.plug_ins import WeibullBySurvival
from tests.contracts.registry import draw_problem
from tests.support import pair, relative

quietly = pytest.mark.filterwarnings("ignore::copulass.FitWarning")


def bound(subject, level=0.95):
    return subject.interval(level, side="lower").failure_high


class TestALargeLocation:
    PRESSURES = stats.genextreme(0.1, 0, 5).rvs(30, random_state=1)

    def fit(self, family, offset):
        return cs.fit(pair(offset + 20, family), cs.Data(stress=offset + self.PRESSURES))

    @pytest.mark.parametrize("offset", [101_325.0, 1e8])
    @pytest.mark.parametrize("family", [cs.GeneralizedExtremeValue(), cs.ExtremeValue()])
    def test_it_changes_no_error_and_no_limit(self, family, offset):
        near, far = self.fit(family, 0.0), self.fit(family, offset)
        assert far.stderr == relative(near.stderr, 1e-3)
        limits = (fit.interval(method="calibrated-profile", side="lower").failure_high for fit in (far, near))
        assert next(limits) == relative(next(limits), 1e-3)

    def test_a_profile_does_not_need_the_covariance(self, monkeypatch):
        expected = self.fit(cs.GeneralizedExtremeValue(), 0.0).interval(method="profile").failure_high
        monkeypatch.setattr(covariance, "_inverse", lambda surface, value, information: information * np.nan)
        fit = self.fit(cs.GeneralizedExtremeValue(), 0.0)
        assert np.isnan(list(fit.stderr.values())).all()
        assert fit.interval(method="profile").failure_high == relative(expected, 0.02)


@quietly
class TestWhenNoCandidateFits:
    @pytest.fixture(scope="class")
    def strengths(self):
        rng = np.random.default_rng(0)
        return np.where(rng.random(200) < 0.1, rng.normal(330, 10, 200), rng.normal(500, 25, 200))

    @pytest.fixture(scope="class")
    def best(self, strengths):
        return cs.compare(cs.Data(strength=strengths), {"stress": cs.Normal(300, 20)}).best

    @staticmethod
    def clopper_pearson(chances):
        return stats.beta.ppf(0.95, chances.sum() + 1, chances.size - chances.sum())

    @pytest.mark.parametrize("mean", [300, 301, 320])
    def test_another_stress_has_its_own_model_free_bound(self, strengths, best, mean):
        expected = self.clopper_pearson(stats.norm.sf(strengths, mean, 20))
        without_stress = cs.compare(cs.Data(strength=strengths)).best
        for fit in (best, without_stress):
            assert bound(fit.assuming(stress=cs.Normal(mean, 20))) == relative(expected, 1e-6)

    def test_so_have_a_life_and_a_proof_load(self, strengths, best):
        lives = cs.life(best, [1, 20], side="lower").table["failure_high"]
        expected = [self.clopper_pearson(1 - stats.norm.cdf(strengths, 300, 20) ** loads) for loads in (1, 20)]
        assert lives.tolist() == relative(expected, 1e-6)
        passed = self.clopper_pearson(stats.norm.sf(strengths[strengths > 330], 300, 20))
        assert bound(best.assuming(proof_load=330)) == relative(passed, 1e-6)

    def test_the_claim_says_where_the_allowance_cannot_be_carried_over(self, best, tmp_path):
        riskier = best.assuming(structure=cs.Series(2))
        with pytest.warns(cs.FitWarning, match="bound is unreliable"):
            assert bound(riskier) >= bound(best)
        assert "unreliable" in riskier.summary().split("\n\n")[1]
        assert "unreliable" not in best.summary()
        assert "unreliable" in cs.life(riskier, 10).summary()
        assert "unreliable" in cs.scenarios(best, [cs.Gaussian(-0.3)], level=0.95).summary()

    def test_rounding_or_truncation_does_not_hide_the_misfit(self, strengths):
        known = {"stress": cs.Normal(300, 20)}
        rounded = cs.compare(cs.Data(strength=cs.Between(np.floor(strengths), np.ceil(strengths))), known).best
        assert bound(rounded) == relative(self.clopper_pearson(stats.norm.sf(np.floor(strengths), 300, 20)), 1e-6)
        truncated = cs.compare(cs.Data(strength=strengths, strength_truncation=(100, None)), known).best
        with pytest.warns(cs.FitWarning, match="bound is unreliable"):
            bound(truncated)

    def test_a_safety_factor_that_the_sample_cannot_show_is_refused_for_that_reason(self, best):
        with pytest.raises(cs.InputError, match="a sample of this size cannot"):
            cs.safety_factor(best, 1e-3, level=0.95)


class TestSeparationByACovariate:
    LOADS = np.array([480, 510, 620, 660, 340, 370, 480, 510, 190, 230, 340, 370.0])
    BROKE = np.tile([False, False, True, True], 3)

    def fit(self, family, broke=BROKE, **formulas):
        strength = cs.Between(np.where(broke, -np.inf, self.LOADS), np.where(broke, self.LOADS, np.inf))
        data = cs.Data(strength=strength, covariates={"temp": np.repeat([20, 60, 100], 4)})
        return cs.fit(pair(family, 385.0), data, formulas={"strength": "temp"} | formulas)

    @pytest.mark.parametrize("family", [cs.Normal(), cs.Weibull(), cs.LogNormal(), cs.Gamma()])
    def test_a_curve_between_the_survivals_and_the_failures_is_refused(self, family):
        with pytest.raises(cs.InputError, match="Nothing shows the spread"):
            self.fit(family)

    def test_a_family_with_no_spread_of_its_own_does_not_win_unopposed(self):
        data = self.fit(cs.Normal(sd=60)).data
        with pytest.raises(cs.InputError, match=r"cannot rank families.*Nothing shows the spread"):
            cs.compare(data, {"stress": 600.0}, formulas={"strength": "temp"})

    def test_a_known_spread_or_an_overlap_is_fitted(self):
        assert self.fit(cs.Normal(sd=60)).converged
        assert self.fit(cs.Normal(), np.tile([False, True, False, True], 3)).converged

    def test_a_level_with_its_own_spread_must_show_it(self):
        loads, broke = np.tile([400, 450, 500, 550.0], 2), np.array([0, 1, 0, 1, 0, 0, 1, 1]) == 1
        strength = cs.Between(np.where(broke, -np.inf, loads), np.where(broke, loads, np.inf))
        data = cs.Data(strength=strength, covariates={"grade": np.repeat(["A", "B"], 4)})
        with pytest.raises(cs.InputError, match="where grade = B"):
            cs.fit(pair(cs.Normal(), 385.0), data, formulas={"strength": "grade", "strength.sd": "grade"})


class TestAFreeLocation:
    STRENGTHS = np.sort(400 + 100 * np.random.default_rng(3).weibull(2.2, 25))

    def test_the_mle_gets_the_bound_of_the_spacings(self):
        template, data = pair(cs.Weibull(loc=None), 405.0), cs.Data(strength=self.STRENGTHS)
        limit = bound(cs.fit(template, data))

        def loss(point, failure=None):
            shape, gap = np.exp(point[:2])
            loc = 405 - gap if failure else self.STRENGTHS[0] - gap
            scale = gap / (-np.log1p(-failure)) ** (1 / shape) if failure else np.exp(point[2])
            spacings = np.diff([0, *stats.weibull_min.cdf(self.STRENGTHS, shape, loc, scale), 1])
            return -np.log(spacings.clip(1e-300)).sum()

        least = optimize.minimize(loss, [0.8, 2, 4.6], method="Nelder-Mead").fun
        at_limit = optimize.minimize(loss, [1, 3], args=(limit,), method="Nelder-Mead").fun
        bartlett_factor = 1 + (3 + 1) / (4 * 25)
        assert 2 * (at_limit - least) == pytest.approx(stats.norm.ppf(0.95) ** 2 * bartlett_factor, abs=0.02)

    def test_a_formula_rules_spacings_out_and_that_is_said(self):
        data = cs.Data(strength=self.STRENGTHS, covariates={"batch": np.arange(25) % 2})
        fit = cs.fit(pair(cs.Weibull(loc=None), 405.0), data, formulas={"strength": "batch"})
        with pytest.warns(cs.FitWarning, match="comes from the likelihood and may be too optimistic"):
            bound(fit.at(batch=1))


class TestLots:
    @quietly
    def test_a_level_has_the_design_effect_of_its_own_lots(self):
        lots = np.repeat(np.arange(22), [2] * 20 + [10] * 2)
        rng, grade = np.random.default_rng(1), np.where(lots < 20, "A", "B")
        strengths = 500 + 20 * rng.normal(size=22)[lots] + 20 * rng.normal(size=60)
        data = cs.Data(strength=strengths, lots=lots, covariates={"grade": grade})
        fit = cs.fit(pair(cs.Normal(), 400.0), data, formulas={"strength": "grade"})

        # The nested analysis of variance, in which 20 degrees of freedom lie between lots and 38 within them.
        lot_means = (np.bincount(lots, strengths) / np.bincount(lots))[lots]
        grade_means = np.where(lots < 20, strengths[:40].mean(), strengths[40:].mean())
        ratio = (np.sum((lot_means - grade_means) ** 2) / 20) / (np.sum((strengths - lot_means) ** 2) / 38)
        multiplier = (60 - 2 - 10) / 20
        share, upper = ((f - 1) / (f - 1 + multiplier) for f in (ratio, ratio / stats.f.ppf(0.25, 20, 38)))
        effect = 1 + (10 - 1) * upper
        inflation = effect * (1 + 2 * 2 * (effect - 1) / 60) * (1 + 3 * (1 - 1 / 10) * share**4 / 20)
        error = np.std(strengths - grade_means) * np.sqrt(inflation / 20)

        mean = fit.at(grade="B").quantity("strength.mean").interval(method="delta")
        assert (mean.high - mean.low) / 2 == relative(stats.norm.ppf(0.975) * error, 1e-3)
        with pytest.warns(cs.FitWarning, match="A sample of 2 lots is too small"):
            fit.at(grade="B").quantity("strength.mean").interval(method="resampled", resamples=40, rng=1)
        # The test of the grade's one coefficient is divided by the design effect on that coefficient.
        plain = cs.fit(fit.template, cs.Data(strength=strengths, covariates={"grade": grade}), formulas=fit._formulas)
        name = "strength.mean[grade=B]"
        tests = plain.formula_test("strength").statistic / fit.formula_test("strength").statistic
        assert tests == relative((fit.stderr[name] / plain.stderr[name]) ** 2, 1e-3)

    def test_copies_of_a_pair_in_one_lot_say_no_more_than_the_pair(self):
        template = pair(cs.Normal(), cs.Normal(), cs.Frank())
        sample = pair(cs.Normal(500, 30), cs.Normal(400, 30), cs.Frank(4)).sample(25, rng=1)
        rows = np.repeat(np.arange(25), 6)
        once = cs.fit(template, sample)
        copied = cs.fit(template, cs.Data(strength=sample.strength[rows], stress=sample.stress[rows], lots=rows))
        for name, error in once.stderr.items():
            assert error <= copied.stderr[name] < 1.1 * error, name

    def test_the_same_values_in_other_lots_are_another_estimate(self):
        strengths = np.sort(np.random.default_rng(2).normal(500, 30, 24))
        alike, apart = (
            cs.fit(pair(cs.Normal(), 400.0), cs.Data(strength=strengths, lots=lots))
            for lots in (np.arange(24) % 4, np.arange(24) // 6)
        )
        with pytest.warns(cs.FitWarning, match="same data"):
            forward, backward = (bound(cs.System(cs.Series(2), fits)) for fits in ([alike, apart], [apart, alike]))
        assert forward == backward
        assert forward >= 0.9 * bound(apart) > 2 * bound(alike)


class TestAnAverageOverConditions:
    TEMPERATURES = np.repeat([20.0, 60.0, 100.0], 4)
    STRENGTHS = 560 - TEMPERATURES + np.random.default_rng(4).normal(0, 15, 12)

    def fit(self, **columns):
        data = cs.Data(strength=self.STRENGTHS, covariates={"temp": self.TEMPERATURES}, **columns)
        return cs.fit(pair(cs.Normal(), 420.0), data, formulas={"strength": "temp"})

    @pytest.mark.parametrize("count", [500, 501, 20_000])
    def test_the_bound_does_not_depend_on_how_finely_a_range_is_divided(self, count):
        nodes, weights = np.polynomial.legendre.leggauss(30)
        by_gauss = self.fit().over({"temp": 60 + 40 * nodes}, weights).interval()
        by_midpoints = self.fit().over({"temp": 20 + 80 * (np.arange(count) + 0.5) / count}).interval()
        assert by_midpoints.method == by_gauss.method
        assert [*by_midpoints.failure] == relative([*by_gauss.failure], 5e-3)

    def test_counts_weight_the_rows_and_the_spread_includes_that_between_them(self):
        counts = np.repeat([1, 2, 7], 4)
        model = self.fit(counts=counts).over().model
        slope, intercept = np.polyfit(self.TEMPERATURES, self.STRENGTHS, 1, w=np.sqrt(counts))
        means = intercept + slope * self.TEMPERATURES
        sd = np.sqrt(np.average((self.STRENGTHS - means) ** 2, weights=counts))
        expected = np.average(stats.norm.cdf(420, means, sd), weights=counts)
        assert model.failure_probability() == relative(expected, 1e-4)

        def moment(power):
            return integrate.quad(
                lambda x: x**power * np.average(stats.norm.pdf(x, means, sd), weights=counts), 300, 700
            )

        assert model.strength.moments().sd == relative(np.sqrt(moment(2)[0] - moment(1)[0] ** 2), 1e-4)


def test_a_posterior_refuses_a_level_beyond_its_draws():
    strengths = np.random.default_rng(0).exponential(1, 10)
    template = pair(cs.Exponential(), cs.Exponential(9))
    posterior = cs.bayes(template, cs.Data(strength=strengths), {"strength.rate": cs.Gamma(1, 1)})
    rate = stats.gamma.ppf(0.999999, 11, scale=1 / (1 + strengths.sum()))
    assert bound(posterior.assuming(stress=cs.Exponential(9)), 0.999999) == relative(rate / (rate + 9), 1e-3)
    case = posterior.assuming(stress=cs.Exponential(8))
    for subject in (case, cs.System(cs.Series(2), [case, 0.9])):
        with pytest.raises(cs.InputError, match="beyond the most extreme of the posterior's draws"):
            bound(subject, 0.999999)


def test_a_factor_of_many_levels_needs_little_memory():
    levels = (np.arange(1980) % 99).astype(str)
    data = cs.Data(strength=np.random.default_rng(0).normal(500, 30, 1980), covariates={"cavity": levels})
    fit = cs.fit(pair(cs.Normal(), cs.Normal(350, 20)), data, formulas={"strength": "cavity"}).at(cavity="3")
    tracemalloc.start()
    try:
        fit.interval()
        assert tracemalloc.get_traced_memory()[1] < 150e6
    finally:
        tracemalloc.stop()


def test_a_tie_in_either_tail_of_a_spectrum_goes_to_the_lower_level():
    rare = 2.0**-12
    levels, weights = [1, 2, 3], [0.5, 0.5 - rare, rare]
    spectrum, peer = cs.Discrete(levels, weights), stats.rv_discrete(values=(levels, weights))
    assert spectrum.isf(rare) == spectrum.ppf(1 - rare) == peer.ppf(1 - rare) == 2
    assert spectrum.isf(0.5) == peer.ppf(0.5) == 1


def test_a_plug_in_with_one_unknown_in_other_parameters_has_the_exact_bound():
    strengths = 520 * np.random.default_rng(5).weibull(8, 5)
    fit = cs.fit(pair(WeibullBySurvival(), 350.0), cs.Data(strength=strengths))
    # The sum of the cumulative hazards has a gamma distribution.
    hazard = stats.gamma.ppf(0.95, 5) / np.sum((strengths / 350) ** 8)
    assert fit.interval(side="lower").method == "pivotal"
    assert bound(fit) == relative(-np.expm1(-hazard), 2e-3)


def test_a_strength_that_is_replaced_takes_its_proof_load_with_it():
    fit = cs.fit(pair(cs.Normal(), 350.0), cs.Data(strength=[412, 451, 433, 468, 441, 427]))
    case = fit.assuming(proof_load=380).assuming(strength=cs.Normal(400, 25))
    assert case.failure_probability() == relative(stats.norm.cdf(-2), 1e-9)
    assert "proof load" not in case.summary()


def test_a_truncated_posterior_that_is_improper_gives_way_to_the_profile():
    strengths = np.array([468.0, 471, 476, 485, 497, 505, 512, 521])
    bounds = []
    for offset in (0, 1e8):
        data = cs.Data(strength=offset + strengths, strength_truncation=(offset + 462, None))
        bounds.append(cs.fit(pair(cs.Weibull(loc=offset), offset + 350), data).interval(side="lower"))
    assert [one.method for one in bounds] == ["calibrated-profile"] * 2
    assert bounds[1].failure_high == relative(bounds[0].failure_high, 0.05)


@quietly
def test_counts_of_systems_in_lots_are_repeated_rows():
    problem = draw_problem(1132)
    assert {"structure", "lots", "counts"} <= set(problem.names)
    repeated = replace(problem, rows=problem.rows.repeated())
    assert problem.result.bound == relative(repeated.result.bound, 1e-4)
