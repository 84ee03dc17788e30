"""Intervals for parameters and for functions of the model."""

import numpy as np
import pytest
from scipy import optimize, stats

import copulass as cs
from tests.support import TEMPLATE, TRUTH, pair

COUPONS = np.array([412.0, 451, 433, 468, 441, 427, 396, 459])
EXPONENTIALS = pair(cs.Exponential, cs.Exponential)
DATA = TRUTH.sample(30, rng=1)


@pytest.fixture(scope="module")
def fit():
    return cs.fit(TEMPLATE, DATA)


@pytest.fixture(scope="module")
def chosen():
    return cs.compare(DATA, [cs.Weibull(), cs.LogNormal(), cs.Gamma()], [cs.Frank(), cs.Clayton()]).best


@pytest.mark.parametrize(("share", "exact"), [(0.1, 373.63), (0.01, 330.91)])
@pytest.mark.parametrize("unit", [1, 1e-9])
def test_basis_values_are_near_the_noncentral_t(share, exact, unit):
    fit = cs.fit(pair(cs.Normal, 350 * unit), cs.Data(strength=COUPONS * unit))
    bound = fit.quantity(lambda model: model.strength.ppf(share)).interval(0.95, side="lower")
    assert (bound.low / unit, bound.high) == (pytest.approx(exact, abs=0.1 * COUPONS.std()), np.inf)


def test_the_profile_of_a_parameter_is_where_the_likelihood_falls():
    fit = cs.fit(pair(cs.Weibull, 350.0), cs.Data(strength=COUPONS))

    def fall(shape):
        scale = np.mean(COUPONS**shape) ** (1 / shape)
        return 2 * (fit.log_likelihood - stats.weibull_min.logpdf(COUPONS, shape, scale=scale).sum()) - stats.chi2.ppf(
            0.95, 1
        )

    expected = [optimize.brentq(fall, *ends) for ends in ((2, 23), (23, 90))]
    assert list(fit.quantity("strength.shape").interval(method="profile")) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("method", ["auto", "profile", "delta", "bootstrap", "resampled"])
def test_r_as_a_quantity_has_the_interval_of_r(fit, method):
    expected = fit.interval(0.9, method, resamples=50, rng=1)
    found = fit.quantity(lambda model: model.reliability()).interval(0.9, method, resamples=50, rng=1)
    assert (found.method, found.resamples) == (expected.method, expected.resamples)
    assert list(found) == pytest.approx(list(expected), abs=2e-3 if expected.resamples else 1e-5)


def test_a_tiny_value_keeps_its_digits():
    fit = cs.fit(TEMPLATE, pair(cs.Weibull(12, 1000), cs.Weibull(4, 200), cs.Frank(3)).sample(30, rng=1))
    found = fit.quantity(lambda model: model.failure_probability()).interval()
    assert list(found) == pytest.approx(list(fit.interval().failure), rel=1e-3, abs=0)


def test_a_function_need_not_take_batches(fit):
    expected = list(fit.quantity(lambda m: (m.strength.ppf(0.1) + m.strength.ppf(0.9)) / 2).interval())
    for function in (
        lambda m: m.strength.ppf([0.1, 0.9]).mean(),
        lambda m: float(m.strength.ppf(0.1) + m.strength.ppf(0.9)) / 2,
    ):
        assert list(fit.quantity(function).interval()) == pytest.approx(expected, rel=1e-6)
    # This one gives an array of the right shape for a batch, but not the right values.
    wrong = fit.quantity(lambda m: np.max(m.strength.shape) + 0 * m.strength.scale).interval()
    assert list(wrong) == pytest.approx(list(fit.quantity("strength.shape").interval()), rel=1e-4)


def test_a_function_of_one_exponent_has_its_exact_interval():
    fit, rates = cs.fit(EXPONENTIALS, DATA), stats.gamma.ppf([0.025, 0.975], 30) / DATA.stress.sum()
    assert list(fit.quantity("stress.rate").interval(method="exact")) == pytest.approx(rates)
    assert list(fit.quantity(lambda m: m.stress.moments().mean).interval()) == pytest.approx(1 / rates[::-1])
    margin = fit.quantity(lambda m: m.strength.ppf(0.5) - m.stress.ppf(0.5))
    assert margin.interval().method == "pivotal"
    with pytest.raises(cs.InputError, match="not a monotone function"):
        margin.interval(method="exact")


def test_a_parameter_on_its_boundary_has_a_limit_there_and_one_inside():
    template = TEMPLATE.replace(copula=cs.Clayton(rotation=90))
    with pytest.warns(cs.FitWarning, match="boundary"):
        fit = cs.fit(template, DATA)
    low, high = fit.quantity("copula.theta").interval(method="profile")
    held = cs.fit(template.replace(copula=cs.Clayton(high, 90)), DATA)
    assert (low, 2 * (fit.log_likelihood - held.log_likelihood)) == (0, pytest.approx(3.8415, abs=0.01))


def test_a_test_with_no_failure_bounds_a_quantity_on_one_side():
    with pytest.warns(cs.FitWarning, match="No unit failed"):
        fit = cs.fit(pair(cs.Weibull(shape=2), 500.0), cs.Data(strength=[1500] * 9, strength_censored=[True] * 9))
    scale = 1500 * np.sqrt(9 / np.log(20))
    assert np.isnan(fit.quantity("strength.scale").value)
    assert list(fit.quantity("strength.scale").interval()) == pytest.approx([scale, np.inf])
    assert fit.quantity(lambda m: m.failure_probability()).interval().high == pytest.approx(0.0363088, rel=1e-5)


def test_a_chosen_fit_averages_a_function_over_all_its_candidates(chosen, tmp_path):
    found = chosen.quantity(lambda model: model.reliability()).interval()
    assert found.method == "model-averaged"
    assert list(found) == pytest.approx(list(chosen.interval()), abs=3e-3)
    tail = chosen.quantity(lambda model: model.stress.isf(1e-6))
    assert tail.interval().low < 0.6 * tail.interval(method="calibrated-profile").low  # The best has the heaviest tail.
    chosen.save(tmp_path / "fit.json")
    assert cs.load(tmp_path / "fit.json").quantity(lambda model: model.stress.isf(1e-6)).interval() == tail.interval()


def test_a_familys_own_parameter_is_not_averaged_with_anothers_of_that_name(chosen):
    assert chosen.template.strength == cs.Weibull()
    by_name, by_function = (chosen.quantity(what).interval() for what in ("strength.shape", lambda m: m.strength.shape))
    assert list(by_function) == pytest.approx(list(by_name), rel=0.01)
    assert by_name.high < 6  # Gamma's shape is about 12.


@pytest.mark.parametrize("method", ["exact", "importance", "mcmc"])
def test_a_posteriors_quantity_has_the_conjugate_law(method):
    posterior = cs.bayes(
        EXPONENTIALS, DATA, dict.fromkeys(["strength.rate", "stress.rate"], cs.Gamma(2, 3)), method=method, rng=1
    )
    law = stats.invgamma(32, scale=3 + DATA.strength.sum())
    mean = posterior.quantity(lambda model: 1 / model.strength.rate)
    expected = [law.mean(), *law.interval(0.9)]
    assert [mean.value, *mean.interval(0.9, "central")] == pytest.approx(
        expected, rel=1e-4 if method == "exact" else 0.015
    )
    assert np.ptp(law.pdf(list(mean.interval()))) < 0.015


def test_the_exact_route_draws_a_shared_baseline_as_the_chain_does():
    exact, chain = (
        cs.bayes(pair(cs.Weibull, cs.Weibull), DATA, shared=["shape"], method=method, rng=1)
        for method in ("exact", "importance")
    )
    for name in ("shape", "stress.scale"):
        assert list(exact.quantity(name).interval(0.9, "central")) == pytest.approx(
            list(chain.quantity(name).interval(0.9, "central")), rel=0.01
        )


@pytest.mark.parametrize(
    ("what", "message"),
    [
        ("strength.shap", "Did you mean 'strength.shape'"),
        (3, "function of the model"),
        (lambda m: [1, 2], "one finite number"),
    ],
)
def test_bad_quantities_are_named(fit, what, message):
    with pytest.raises(cs.InputError, match=message):
        fit.quantity(what)


def test_summaries_give_the_parameters_intervals_and_their_priors():
    text = cs.fit(pair(cs.Normal, 350.0), cs.Data(strength=COUPONS)).summary()
    low, high = stats.norm.interval(0.95, COUPONS.mean(), COUPONS.std() / np.sqrt(8))
    assert f"{np.floor(100 * low) / 100} to {np.ceil(100 * high) / 100}" in text
    text = cs.bayes(TEMPLATE, DATA, rng=1).summary()
    assert all(words in text for words in ("interval (hpd)", "default: Normal(", "default: Cauchy of scale 5"))


def test_a_function_that_is_flat_at_the_estimate_still_has_its_limit():
    x = np.random.default_rng(1).normal(500, 30, 10)
    fit = cs.fit(pair(cs.Normal(), 350), cs.Data(strength=x))
    lowest = fit.quantity(lambda model: model.strength.ppf(0.01)).interval(method="profile").low
    capped = fit.quantity(lambda model: np.minimum(model.strength.ppf(0.01), 460))
    with pytest.warns(cs.FitWarning, match="flat about this fit"):
        assert list(capped.interval(method="profile")) == pytest.approx([lowest, 460], abs=0.05)
    with pytest.warns(cs.FitWarning, match="lost in rounding"):
        survival = fit.quantity(lambda model: model.strength.sf(350)).interval(method="profile")
    assert 1 - survival.low == pytest.approx(fit.interval(method="profile").failure_high, rel=0.02)
    with pytest.warns(cs.FitWarning, match="no width"):
        capped.interval(method="delta")


def test_a_probability_near_one_mirrors_its_complement():
    fit = cs.fit(pair(cs.Normal(), 350), cs.Data(strength=np.random.default_rng(1).normal(500, 30, 10)))
    survival, failure = (fit.quantity(lambda model, f=f: getattr(model.strength, f)(420)) for f in ("sf", "cdf"))
    assert 1 - survival.interval().low == pytest.approx(failure.interval().high, rel=1e-3)


@pytest.mark.filterwarnings("ignore:The fit is on a boundary", "ignore:.*left out")
def test_a_studentized_interval_on_a_boundary_warns():
    data = pair(cs.Weibull(5, 10), cs.Weibull(3, 7)).sample(40, rng=4)
    theta = cs.fit(TEMPLATE.replace(copula=cs.Gumbel()), data).quantity("copula.theta")
    with pytest.warns(cs.FitWarning, match="studentized interval treats a parameter on a boundary"):
        theta.interval(method="studentized", resamples=40, rng=1)


@pytest.mark.parametrize(("offset", "factor"), [(100, -100), (0, -1)], ids=["percent", "negated"])
def test_a_falling_function_of_a_small_probability_mirrors_it(offset, factor):
    fit = cs.fit(pair(cs.Normal(), 6), pair(cs.Normal(10, 1), 6).sample(30, rng=1))
    mirrored = fit.quantity(lambda model: offset + factor * model.strength.cdf(5.5)).interval(side="lower")
    assert (mirrored.low - offset) / factor == pytest.approx(
        fit.quantity(lambda model: model.strength.cdf(5.5)).interval(side="upper").high, rel=0.01
    )


def test_a_parameter_with_only_an_upper_end_has_its_limits_in_order():
    class Decay(cs.Marginal):
        slope = cs.Parameter(below=0)
        support = (0, np.inf)

        def _pdf(self, x):
            return -self.slope * np.exp(self.slope * x)

        def _cdf(self, x):
            return -np.expm1(self.slope * x)

    data = cs.Data(strength=cs.Exponential(2).sample(30, rng=1))
    rate = cs.fit(pair(cs.Exponential(), 0.1), data).quantity("strength.rate").interval(method="profile")
    slope = cs.fit(pair(Decay(), 0.1), data).quantity("strength.slope").interval(method="profile")
    assert list(slope) == pytest.approx([-rate.high, -rate.low], rel=1e-3)
