"""Which interval is the default, and the corrections that it makes."""

import numpy as np
import pytest
from scipy import optimize, signal, stats

import copulass as cs
from copulass.inference.fitting.resampling import draw_like
from copulass.inference.intervals import methods
from copulass.inference.intervals.bootstrap import percentile_limits
from tests.support import CENSUS, TEMPLATE, TRUTH, pair

EXPONENTIALS, NORMALS = pair(cs.Exponential(), cs.Exponential()), pair(cs.Normal(), cs.Normal())


def index_limits(interval):
    return stats.norm.isf([interval.failure_high, interval.failure_low])


def noncentral_t_limits(x, level=0.95):
    """The exact limits on mean / sd."""
    root, t = np.sqrt(x.size), x.mean() / x.std(ddof=1) * np.sqrt(x.size)
    return [
        optimize.brentq(lambda b, p=p: stats.nct.cdf(t, x.size - 1, root * b) - p, 0.2 * t / root, 2 * t / root)
        for p in ((1 + level) / 2, (1 - level) / 2)
    ]


def test_a_median_fit_gets_the_bootstrap_about_its_own_estimate():
    sample = pair(cs.Exponential(1), cs.Exponential(3)).sample(30, rng=1)
    fit = cs.fit(EXPONENTIALS, cs.Data(strength=sample.strength, stress=[100, *sample.stress[1:]]), "median")
    interval = fit.interval()
    assert interval.method == "bootstrap"
    assert fit.reliability() - 0.25 < interval.low < fit.reliability() < interval.high


def test_the_default_holds_the_estimate_at_any_level():
    data = pair(cs.Exponential(1), cs.Exponential(300)).sample(3, rng=1)
    for estimate in (cs.umvue(EXPONENTIALS, data), cs.fit(TEMPLATE, TRUTH.sample(12, rng=1))):
        low, high = estimate.interval(0.02)
        assert low - 1e-9 <= estimate.reliability() <= high + 1e-9


@pytest.mark.parametrize("method", ["auto", "profile"])
def test_a_profile_is_widened_to_hold_an_ifm_estimate(method):
    """A wrong copula pulls the joint maximum far from the marginals' own."""
    data = pair(cs.Normal(1.5, 1), cs.Normal(0, 1), cs.Gaussian(0.3)).sample(300, rng=1)
    template = NORMALS.replace(copula=cs.Gaussian(0.9))
    two_stage, joint = (cs.fit(template, data, fitter) for fitter in ("ifm", "mle"))
    assert joint.interval(method=method).high < two_stage.reliability() - 0.01
    assert two_stage.interval(method=method).high == pytest.approx(two_stage.reliability())


@pytest.mark.parametrize(("stresses", "parameters"), [(0, 2), (500, 4)])
def test_calibration_stretches_the_profile_by_the_size_that_carries_the_error(stresses, parameters):
    """The root has no bias here, so only the Bartlett factor, 1 + (parameters + 1) / 4n, is at work."""
    x = stats.norm.ppf((np.arange(8) + 0.5) / 8)
    steady = cs.Normal(0, 1e-4)
    data = cs.Data(strength=x, stress=steady.sample(stresses, rng=1) if stresses else None)
    fit = cs.fit(NORMALS if stresses else NORMALS.replace(stress=steady), data)
    mean = fit.quantity(lambda model: (model.strength.mean - model.stress.mean) / model.strength.sd)
    plain, calibrated = (np.ptp(list(mean.interval(method=name))) for name in ("profile", "calibrated-profile"))
    assert calibrated / plain == pytest.approx(np.sqrt(1 + (parameters + 1) / 32), abs=0.005)


def test_the_studentized_interval_follows_the_skew_of_the_exact_one():
    x = cs.Normal(3, 1).sample(8, rng=1)
    fit = cs.fit(NORMALS.replace(stress=cs.Normal(0, 1e-6)), cs.Data(strength=x))
    found = index_limits(fit.interval(method="studentized", resamples=4000, rng=1))
    exact = noncentral_t_limits(x)
    assert found == pytest.approx(exact, abs=0.05 * np.diff(exact)[0])


def test_delta_takes_over_only_where_a_very_large_sample_carries_the_error():
    def default(strengths, stresses):
        x, y = cs.Normal(10, 1).sample(strengths, rng=1), cs.Normal(6.5, 0.5).sample(stresses, rng=2)
        return cs.fit(NORMALS, cs.Data(strength=x, stress=y)).interval().method

    assert [default(9000, 9000), default(8, 20_001), default(20_001, 20_001)] == [*["calibrated-profile"] * 2, "delta"]


@pytest.mark.parametrize("gaps", [False, True])
def test_a_small_sample_beside_a_huge_one_gets_its_own_exact_limits(gaps):
    x, y = cs.Normal(3, 1).sample(8, rng=1), cs.Normal(0, 1e-3).sample(20_001, rng=2)
    data = cs.Data(strength=np.append(x, [np.nan] * 19_993) if gaps else x, stress=y)
    exact = noncentral_t_limits(x)
    assert index_limits(cs.fit(NORMALS, data).interval()) == pytest.approx(exact, abs=0.04 * np.diff(exact)[0])


def test_a_default_that_fails_falls_back_and_says_so(monkeypatch):
    failing = methods.Method(lambda fits, scores, rng: np.full((1, scores.size), np.nan))
    for name in ("profile", "calibrated-profile"):
        monkeypatch.setitem(methods.METHODS, name, failing)
    fit, chosen = cs.fit(CENSUS, cs.datasets.census()), cs.compare(cs.datasets.census(), [CENSUS.stress], [cs.Frank()])
    with pytest.warns(cs.FitWarning, match="calibrated-profile interval could not be computed.*bootstrap"):
        own, averaged = fit.interval(), chosen.interval()
    assert own == fit.interval(method="bootstrap", rng=0)
    assert tuple(averaged) == pytest.approx(tuple(own))
    with pytest.raises(cs.FitError, match="could not be computed"):
        fit.interval(method="profile")


def test_a_bootstrap_keeps_the_stresss_censoring_and_the_gaps():
    sample, gaps = TRUTH.sample(100, rng=1), np.arange(100) % 4 == 0
    strength = np.where(gaps, np.nan, sample.strength)
    fit = cs.fit(
        TEMPLATE, cs.Data(strength=strength, stress=sample.stress.clip(max=5), stress_censored=sample.stress > 5)
    )
    drawn = draw_like(fit.model, fit._batch.likelihood.samples, 200, np.random.default_rng(1))
    assert (drawn.strength.is_missing == gaps).all()
    assert drawn.stress.is_censored.mean() == pytest.approx(fit.model.stress.sf(5), abs=0.02)


def test_unpaired_systems_keep_the_tie_between_their_strengths():
    """Under a Gaussian copula, a system's strengths are jointly normal with the square of its correlation."""
    model = pair(cs.Normal(3, 1), cs.Normal(0, 1), cs.Gaussian(0.8), cs.Series(3))
    x, y = model.sample(10, rng=1).strength, model.stress.sample(7, rng=2)
    expected = stats.multivariate_normal([3] * 3, 0.64 + 0.36 * np.eye(3)).logpdf(x).sum() + stats.norm.logpdf(y).sum()
    assert cs.fit(model, cs.Data(strength=x, stress=y)).log_likelihood == pytest.approx(expected)


class TestResampled:
    known_sds = pair(cs.Normal(sd=1), cs.Normal(0, 1))

    def width(self, x, **options):
        fit = cs.fit(self.known_sds, cs.Data(strength=x))
        return np.diff(index_limits(fit.interval(method="resampled", resamples=2000, rng=1, **options)))[0] * np.sqrt(2)

    def test_it_follows_the_datas_spread_and_not_the_models(self):
        x = cs.Normal(2, 3).sample(60, rng=1)
        assert self.width(x) == pytest.approx(2 * stats.t.ppf(0.975, 59) * stats.sem(x), rel=0.06)

    def test_blocks_find_the_long_run_variance(self):
        x = signal.lfilter([1], [1, -0.6], np.random.default_rng(1).standard_normal(3000))
        assert self.width(x, block=50) == pytest.approx(2 * 1.96 / 0.4 / np.sqrt(3000), rel=0.15)

    def test_pairs_stay_together_and_counts_are_their_rows(self):
        sample, counts = TRUTH.sample(60, rng=1), np.arange(60) % 3
        counted = cs.fit(TEMPLATE, cs.Data(strength=sample.strength, stress=sample.stress, counts=counts))
        spelled = cs.fit(
            TEMPLATE, cs.Data(strength=sample.strength.repeat(counts), stress=sample.stress.repeat(counts))
        )
        found, expected = (fit.interval(method="resampled", resamples=300, rng=1) for fit in (counted, spelled))
        assert tuple(found) == pytest.approx(tuple(expected), abs=1e-5)
        assert np.median(found.draws) == pytest.approx(counted.reliability(), abs=0.01)

    @pytest.mark.parametrize(
        ("design", "options", "message"),
        [
            (None, {"block": 3}, "block is for method='resampled'"),
            (None, {"method": "resampled", "block": 10}, "fewer than 4 blocks"),
            (None, {"method": "resampled", "block": 0.5}, "whole number"),
            ({"strength": cs.TypeII(20)}, {"method": "resampled"}, "method='bootstrap'"),
        ],
    )
    def test_refusals(self, design, options, message):
        with pytest.raises(cs.InputError, match=message):
            cs.fit(TEMPLATE, TRUTH.sample(30, rng=1, design=design)).interval(**options)


class TestManyComponents:
    part = pair(cs.Exponential(1), cs.Exponential(99))

    def test_the_bias_of_a_sum_is_taken_out(self):
        """Each odds is its estimate over an F variable, whose mean of 1.25 the plain profile ignores."""
        x, y = np.array([[0.2, 0.5, 0.9, 1.3, 2.1]] * 2)
        fits = [cs.fit(EXPONENTIALS, cs.Data(strength=x * (1 + i), stress=y * (1 + i) / 999)) for i in range(20)]
        mean, variance = stats.f.stats(10, 10)
        low, high = cs.System(cs.Series(20), fits).interval(0.9, "calibrated-profile").failure
        estimate = 20 / 999
        assert np.sqrt(low * high) == pytest.approx(estimate / mean, rel=0.08)
        assert np.log(high / low) == pytest.approx(2 * 1.645 * np.sqrt(variance / 20) / mean, rel=0.2)

    def test_equal_fits_share_their_error(self, tmp_path):
        fit = cs.fit(EXPONENTIALS, self.part.sample(8, rng=1))
        fit.save(tmp_path / "fit.json")
        loaded = cs.System(cs.Series(10), [cs.load(tmp_path / "fit.json") for _ in range(10)])
        assert tuple(loaded.interval()) == pytest.approx(np.array(tuple(fit.interval())) ** 10)

    def test_different_fits_of_the_same_data_warn(self):
        data, other = self.part.sample(8, rng=1), self.part.sample(8, rng=2)
        one_side = cs.Data(strength=data.strength[::-1], stress=other.stress)
        for second in (cs.fit(pair(cs.Gamma(), cs.Gamma()), data), cs.fit(EXPONENTIALS, one_side)):
            with pytest.warns(cs.FitWarning, match="same data"):
                cs.System(cs.Series(2), [cs.fit(EXPONENTIALS, data), second]).interval()

    def test_delta_repeats_a_components_boundary_warning(self):
        with pytest.warns(cs.FitWarning, match="boundary"):
            fit = cs.fit(CENSUS.replace(copula=cs.FGM()), cs.datasets.census())
        with pytest.warns(cs.FitWarning, match="too narrow"):
            cs.System(cs.Series(2), [fit, 0.9]).interval(method="delta")


@pytest.mark.parametrize(("block", "df"), [(1, 23), (6, 4.5)])
def test_resampled_limits_are_the_percentiles_widened_as_students_t(block, df):
    fit = cs.fit(pair(cs.Normal(), 400), cs.Data(strength=cs.Normal(500, 40).sample(24, rng=1)))
    interval = fit.interval(method="resampled", block=block, resamples=2000, rng=1)
    plain = percentile_limits(interval.index_draws, fit.model.evaluate().index, stats.norm.ppf([0.025, 0.975]))
    widening = np.sqrt(24 / (24 - block)) * stats.t.ppf(0.975, df) / stats.norm.ppf(0.975)
    assert np.ptp(index_limits(interval)) == pytest.approx(widening * np.ptp(plain.indices))
