"""The pivotal method against the exact limits of the textbooks."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import copulass as cs
from tests.support import TEMPLATE, TRUTH, pair, relative

THREE = np.array([410.0, 432, 455])


def basis(family, x, share=0.1, level=0.95, **data):
    fit = cs.fit(pair(family, 0.0), cs.Data(strength=x, **data))
    interval = fit.quantity(lambda model: model.strength.ppf(share)).interval(level, side="lower")
    assert interval.method == "pivotal"
    return interval.low


def by_noncentral_t(x, share=0.1, level=0.95):
    root = np.sqrt(len(x))
    return np.mean(x) - np.std(x, ddof=1) * stats.nct.ppf(level, len(x) - 1, -special.ndtri(share) * root) / root


def by_lawless(x, failures, share, level=0.95):
    """Lawless (1975), for a Weibull whose smallest values are the failures: one integral over the shape."""
    y, w = np.log(x / np.max(x)), np.log(-np.log1p(-share))

    def weight(shape):
        return shape ** (failures - 2) * np.exp(shape * y[:failures].sum() - failures * special.logsumexp(shape * y))

    def integral(function):
        return integrate.quad(function, 0, 60 / y[:failures].std(), limit=200, epsabs=0)[0]

    def chance_above(limit):
        def given(shape):
            return special.gammainc(failures, np.exp(min(w - shape * limit + special.logsumexp(shape * y), 700)))

        return integral(lambda shape: weight(shape) * given(shape)) / integral(weight)

    return np.max(x) * np.exp(optimize.brentq(lambda limit: chance_above(limit) - level, -20, 0))


def test_the_b_basis_of_three_coupons_is_the_standard_one():
    assert (round(basis(cs.Normal(), THREE), 1), round(basis(cs.Weibull(), THREE), 1)) == (293.8, 275.0)


@pytest.mark.parametrize("n", [3, 4, 8, 30, 300])
@pytest.mark.parametrize(("share", "level"), [(0.1, 0.95), (0.01, 0.95), (1e-4, 0.9)])
def test_normal_and_lognormal_quantiles_follow_the_noncentral_t(n, share, level):
    x = cs.Normal(500, 15).sample(n, rng=n)
    assert basis(cs.Normal(), x, share, level) == relative(by_noncentral_t(x, share, level), 2e-4)
    assert basis(cs.LogNormal(), x, share, level) == relative(np.exp(by_noncentral_t(np.log(x), share, level)), 2e-4)


def test_an_exact_limit_may_be_negative_where_the_estimate_is_far_from_it():
    x = np.array([80.0, 100, 120])
    assert by_noncentral_t(x) < 0
    assert basis(cs.Normal(), x) == pytest.approx(by_noncentral_t(x), abs=0.05)


@pytest.mark.parametrize(("n", "failures"), [(3, 3), (10, 10), (20, 5), (40, 30)])
def test_weibull_quantiles_follow_lawless_in_complete_and_type_ii_samples(n, failures):
    x = np.sort(cs.Weibull(20, 500).sample(n, rng=n))
    x, flags = x.clip(max=x[failures - 1]), np.arange(n) >= failures
    assert basis(cs.Weibull(), x, strength_censored=flags) == relative(by_lawless(x, failures, 0.1), 2e-4)


def test_the_extreme_value_distribution_is_the_weibull_turned_round():
    fit = cs.fit(pair(cs.ExtremeValue(), 0.0), cs.Data(strength=-np.log(THREE)))
    high = fit.quantity(lambda model: model.strength.isf(0.1)).interval(side="upper").high
    assert np.exp(-high) == relative(by_lawless(THREE, 3, 0.1), 2e-4)


def test_a_plug_in_gets_the_same_limits_in_any_parameters():
    class Logistic(cs.Marginal):
        centre = cs.Parameter()
        steepness = cs.Parameter(above=0)

        def _pdf(self, x):
            return self.steepness * self._cdf(x) * self._sf(x)

        def _cdf(self, x):
            return special.expit(self.steepness * (x - self.centre))

        def _sf(self, x):
            return special.expit(self.steepness * (self.centre - x))

    x = cs.LogLogistic(20, 500).sample(6, rng=1)
    assert np.exp(basis(Logistic(), np.log(x))) == relative(basis(cs.LogLogistic(), x), 1e-4)


def test_the_log_logistic_follows_its_double_integral():
    x = cs.LogLogistic(20, 500).sample(4, rng=2)
    y, limit = np.log(x), np.log(basis(cs.LogLogistic(), x))
    scales, quantiles = y.std() * np.exp(np.linspace(-4, 5, 400))[:, None], np.linspace(0, 1, 3001)

    def mass(side):
        """On one side of the limit, in the quantile and the log of the scale, where the prior is flat."""
        steps = np.sinh(7 * quantiles) * scales / 20
        centres = limit + side * steps - scales * special.logit(0.1)
        density = stats.logistic.pdf(y[:, None, None], centres, scales).prod(axis=0)
        return integrate.trapezoid(density, steps).sum()

    assert mass(-1) / (mass(-1) + mass(1)) == pytest.approx(0.05, abs=1e-4)


def test_r_against_a_fixed_stress_is_exact_on_both_sides():
    x = cs.Normal(500, 30).sample(6, rng=1)
    interval = cs.fit(pair(cs.Normal(), 420.0), cs.Data(strength=x)).interval(0.9)
    assert by_noncentral_t(x, interval.failure_high, 0.95) == relative(420, 1e-4)
    assert by_noncentral_t(x, interval.failure_low, 0.05) == relative(420, 1e-4)


def test_one_unknown_has_the_chi_square_limit():
    fit = cs.fit(pair(cs.Normal(mean=430), 0.0), cs.Data(strength=THREE))
    expected = np.sqrt(((THREE - 430) ** 2).sum() / stats.chi2.ppf([0.975, 0.025], 3))
    assert list(fit.quantity("strength.sd").interval()) == relative(expected, 1e-3)


def test_a_fitted_stress_leaves_a_basis_value_exact_and_gives_behrens_and_fishers_limits_on_the_margin():
    y = cs.Normal(300, 40).sample(5, rng=1)
    fit = cs.fit(pair(cs.Normal(), cs.Normal()), cs.Data(strength=THREE, stress=y))
    assert fit.quantity(lambda m: m.strength.ppf(0.1)).interval(side="lower").low == pytest.approx(293.8, abs=0.05)
    low = fit.quantity(lambda m: m.strength.mean - m.stress.mean).interval(side="lower").low
    means = [stats.t(x.size - 1, x.mean(), stats.sem(x)) for x in (THREE, y)]
    chance = integrate.quad(lambda u: means[0].cdf(low + means[1].ppf(u)), 0, 1)[0]
    assert chance == pytest.approx(0.05, abs=0.004)


def test_a_study_gives_each_replicate_the_limits_of_its_own_fit():
    truth, template = pair(cs.Weibull(12, 500), 400.0), pair(cs.Weibull(), 400.0)
    together, singly = (
        cs.Estimator("mle", interval="auto"),
        cs.Estimator(lambda d: cs.fit(template, d), interval="auto"),
    )
    table = cs.simulate(truth, {"together": together, "singly": singly}, 6, 60, rng=1).table
    one, other = table[table["quantity"] == "reliability"]["length"]
    assert one == relative(other, 1e-6)


def test_an_improper_posterior_leaves_the_default_to_the_profile():
    """Tests at two loads cannot rule out any spread, however large."""
    data = cs.Data.from_trials(load=[400, 500], tested=[10, 10], failed=[2, 7])
    fit = cs.fit(pair(cs.Normal(), 300.0), data)
    assert fit.interval().method == "calibrated-profile"
    with pytest.raises(cs.FitError, match="pivotal interval could not be computed"):
        fit.interval(method="pivotal")


@pytest.mark.parametrize(
    ("template", "reason"),
    [(TEMPLATE, "ties the two samples"), (pair(cs.BurrXII(scale=10), cs.Weibull()), "not a location or a scale")],
)
def test_it_says_where_it_does_not_apply(template, reason):
    with pytest.raises(cs.InputError, match=reason):
        cs.fit(template, TRUTH.sample(40, rng=1)).interval(method="pivotal")


@pytest.mark.parametrize("level", [0.95, 0.99])
@pytest.mark.parametrize("rho", [0.4, 0.6, 0.8])
def test_a_tail_that_the_gradient_points_away_from(rho, level):
    """Under positive dependence the index is flat in the sd near rho times the stress's, but not further out."""
    x, stress_sd = np.array([5.0, 5.6, 6.1, 6.7]), 1.6
    fit = cs.fit(pair(cs.Normal(), cs.Normal(0, stress_sd)), cs.Data(strength=x))
    bound = fit.assuming(copula=cs.Gaussian(rho)).interval(level, side="lower")
    index = -special.ndtri(bound.failure_high)

    def chance_below(rank):
        sd = x.std(ddof=1) * np.sqrt(3 / stats.chi2.ppf(rank, 3))
        return special.ndtr((index * np.sqrt(sd**2 + stress_sd**2 - 2 * rho * sd * stress_sd) - x.mean()) * 2 / sd)

    assert bound.method == "pivotal"
    assert integrate.quad(chance_below, 0, 1, points=[0.01, 0.1])[0] == pytest.approx(1 - level, rel=0.01)


def test_two_failures_and_a_quantile_beside_them():
    x = np.array([390.0] + [415.0] * 21)
    found = basis(cs.Weibull(), x, strength_censored=np.arange(22) >= 2)
    assert found == pytest.approx(by_lawless(x, 2, 0.1), rel=2e-4)


@pytest.mark.parametrize("family", [cs.Normal(), cs.Weibull()])
def test_limits_on_a_distance_reach_zero_if_the_data_allow_it(family):
    fit = cs.fit(pair(family, 0.0), cs.Data(strength=[412, 451, 433, 468, 441, 427, 396, 459]))
    median = fit.quantity(lambda model: model.strength.ppf(0.5)).interval()
    assert 350 < median.low < 430 < median.high
    near, far = (fit.quantity(lambda model, at=at: abs(model.strength.ppf(0.5) - at)).interval() for at in (430, 350))
    assert near.low < 1e-3
    assert (far.method, far.low) == ("pivotal", pytest.approx(median.low - 350, rel=1e-3))
