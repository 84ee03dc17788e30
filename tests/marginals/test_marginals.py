import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import copulass as cs
from tests.support import GE, PlainWeibull, pair, relative


def sizes(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


def topp_leone(x, shape, power=1):
    return (x**power * (2 - x**power)) ** shape


# Each family with its cdf for mpmath, and parameters across its domain.
DEFINITIONS = {
    cs.Exponential: (lambda x, rate: 1 - mpmath.exp(-rate * x), [sizes(1e-12, 1e12)]),
    GE: (lambda x, shape, rate: (1 - mpmath.exp(-rate * x)) ** shape, [sizes(0.2, 1e30), sizes(1e-12, 1e12)]),
    cs.Weibull: (
        lambda x, shape, scale: 1 - mpmath.exp(-((x / scale) ** shape)),
        [sizes(0.2, 300), sizes(1e-12, 1e12)],
    ),
    cs.LogLogistic: (lambda x, shape, scale: 1 / (1 + (x / scale) ** -shape), [sizes(0.3, 300), sizes(1e-12, 1e12)]),
    cs.Frechet: (lambda x, shape, scale: mpmath.exp(-((x / scale) ** -shape)), [sizes(0.3, 300), sizes(1e-12, 1e12)]),
    cs.BurrXII: (
        lambda x, shape, power, scale: 1 - (1 + (x / scale) ** shape) ** -power,
        [sizes(0.5, 300), sizes(0.3, 1e6), sizes(1e-12, 1e12)],
    ),
    cs.Kumaraswamy: (lambda x, a, b: 1 - (1 - x**a) ** b, [sizes(0.2, 300), sizes(2, 1e6)]),
    cs.ToppLeone: (topp_leone, [sizes(0.2, 1e4)]),
    cs.PowerToppLeone: (topp_leone, [sizes(0.5, 1e4), sizes(0.3, 30)]),
    cs.Normal: (mpmath.ncdf, [st.floats(-100, 100), sizes(0.1, 1e9)]),
    cs.LogNormal: (lambda x, mu, sigma: mpmath.ncdf(mpmath.log(x), mu, sigma), [st.floats(-30, 30), sizes(0.01, 5)]),
    cs.Gamma: (
        lambda x, shape, rate: mpmath.gammainc(shape, 0, rate * x, regularized=True),
        [sizes(0.2, 2e3), sizes(1e-9, 1e9)],
    ),
    cs.ExtremeValue: (
        lambda x, loc, scale: mpmath.exp(-mpmath.exp((loc - x) / scale)),
        [st.floats(-100, 100), sizes(0.1, 1e9)],
    ),
}


@pytest.mark.parametrize("family", DEFINITIONS)
@given(st.data(), sizes(1e-25, 0.5), st.booleans())
def test_both_tails_match_mpmath_over_the_domain(family, draws, tail, upper):
    cdf, strategies = DEFINITIONS[family]
    params = [draws.draw(strategy) for strategy in strategies]
    member = family(*params)
    if upper and member.support[1] == 1:
        tail = max(tail, 1e-8)  # Floats cannot come nearer to 1.
    x = member.isf(tail) if upper else member.ppf(tail)
    with mpmath.workdps(120):
        exact = [mpmath.mpf(value) for value in params]
        step = mpmath.mpf(abs(x) or 1) * mpmath.mpf("1e-30")
        p = cdf(mpmath.mpf(x), *exact)
        density = (cdf(x + step, *exact) - cdf(x - step, *exact)) / (2 * step)
        expected = [float(value) for value in (p, 1 - p, mpmath.log(p), mpmath.log(1 - p), density)]
    found = [member.cdf(x), member.sf(x), member.logcdf(x), member.logsf(x), member.pdf(x)]
    assert found == relative(expected, 1e-9)
    assert expected[upper] == relative(tail, 1e-8)


@pytest.mark.parametrize("family", DEFINITIONS)
def test_every_built_in_conforms(family):
    assert cs.check_marginal(family).problems == ()


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (cs.Weibull(1, 2, loc=3), stats.weibull_min(1, 3, 2)),
        (GE(2.5, 4, loc=-1), stats.exponweib(2.5, 1, -1, 0.25)),
        (cs.LogLogistic(3, 2), stats.fisk(3, scale=2)),
        (cs.Frechet(3, 2), stats.invweibull(3, scale=2)),
        (cs.Gamma(1, 2), stats.expon(scale=0.5)),
        (cs.LogNormal(0, 1), stats.lognorm(1)),
        (cs.ExtremeValue(1, 2), stats.gumbel_r(1, 2)),
        (cs.ToppLeone(1), stats.beta(1, 2)),
        (PlainWeibull(2, 3), stats.weibull_min(2, scale=3)),
    ],
)
def test_ends_of_the_support_and_beyond_match_scipy(ours, theirs):
    x = np.array([-np.inf, -5, ours.support[0], 0.5, 1, 4, np.inf, np.nan])
    with np.errstate(all="ignore"):
        expected = np.where(np.isinf(x), 0, theirs.pdf(x)), theirs.cdf(x), theirs.sf(x)
    np.testing.assert_allclose([ours.pdf(x), ours.cdf(x), ours.sf(x)], expected, rtol=1e-12)
    np.testing.assert_allclose(ours.ppf([0, 0.3, 1, np.nan]), theirs.ppf([0, 0.3, 1, np.nan]), rtol=1e-12)
    assert stats.kstest(ours.sample(2000, rng=1), theirs.cdf).pvalue > 0.01


def test_log_tails_outlast_underflow():
    assert cs.Weibull(2, 1).logcdf(1e-200) == relative(-400 * np.log(10), 1e-13)
    assert GE(3, 1).logsf(2000) == relative(np.log(3) - 2000, 1e-13)
    assert cs.Gamma(2, 1).logsf(2000) == relative(np.log(2001) - 2000, 1e-13)
    assert cs.Gamma(2, 1).logcdf(1e-200) == relative(-400 * np.log(10) - np.log(2), 1e-13)


def test_parameters_broadcast_against_points():
    shapes, x = np.array([[1.0], [2], [3]]), np.array([0.5, 1.5])
    for family in (cs.Weibull, PlainWeibull):
        assert family(shapes, 2).cdf(x) == pytest.approx(stats.weibull_min.cdf(x, shapes, scale=2))
        assert family(shapes, 2).ppf(x / 2) == pytest.approx(stats.weibull_min.ppf(x / 2, shapes, scale=2))
        assert family(shapes, 2).sample(4, rng=1).shape == (4, 3, 1)


@given(sizes(0.3, 200), sizes(1e-9, 1e9), st.floats(1e-6, 1 - 1e-6))
def test_derived_quantiles_hold_at_any_scale(shape, scale, level):
    assert PlainWeibull(shape, scale).ppf(level) == relative(stats.weibull_min.ppf(level, shape, scale=scale), 1e-8)


class TestFromScipy:
    @pytest.mark.parametrize(
        "marginals",
        [
            (stats.norm(500, 30), stats.norm(loc=250, scale=25)),
            (stats.Normal(mu=500, sigma=30), 25 * stats.Normal() + 250),
        ],
    )
    def test_frozen_ones_are_marginals_with_both_tails(self, marginals):
        assert pair(*marginals, cs.Gumbel(1.5)).failure_probability() == relative(1.816885338378e-13, 1e-9)

    @pytest.mark.parametrize(
        ("distribution", "fixed"),
        [(stats.lomax, {"floc": 0}), (stats.logistic, {}), (stats.beta, {"floc": 0, "fscale": 1})],
    )
    def test_fits_reach_scipy(self, distribution, fixed):
        family = cs.from_scipy(distribution)
        x = family.replace(**dict.fromkeys(family.unknown, 2.5)).sample(300, rng=1)
        fit = cs.fit(pair(family, cs.Normal(0, 1)), cs.Data(strength=x, stress=[0.0]))
        assert list(fit.model.strength.params.values()) == pytest.approx(distribution.fit(x, **fixed), rel=1e-3)

    def test_a_new_style_class_is_fitted(self):
        x = stats.norm(5, 2).rvs(50, random_state=1)
        fit = cs.fit(pair(cs.from_scipy(stats.Normal), cs.Normal(0, 1)), cs.Data(strength=x, stress=[0.0]))
        assert fit.params == pytest.approx({"strength.mu": x.mean(), "strength.sigma": x.std()})

    @pytest.mark.parametrize("thing", [stats.poisson(3), stats.poisson, stats.Binomial, "weibull", cs.Frank()])
    def test_anything_else_is_refused(self, thing):
        with pytest.raises(cs.InputError, match="continuous scipy"):
            pair(thing, cs.Weibull())
