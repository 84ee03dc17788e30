"""The maximum product of spacings."""

import numpy as np
import pytest
from scipy import optimize, stats

import copulass as cs
from tests.support import TEMPLATE, TRUTH, pair

COUPONS = pair(cs.Weibull, 5.0)


def by_hand(failures, survivors=(), floor=0):
    def misfit(params):
        law, x = stats.weibull_min(params[0], scale=params[1]), np.sort(failures)
        gaps = np.diff([law.cdf(floor), *law.cdf(x), 1])
        gaps[:-1] = np.where(gaps[:-1] > 0, gaps[:-1], law.pdf(x))
        return -np.log(np.append(gaps, law.sf(survivors)) / law.sf(floor)).sum()

    return optimize.minimize(misfit, [3, 10], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-11}).x


def estimates(**arguments):
    return list(cs.fit(COUPONS, cs.Data(**arguments), "spacings").params.values())


def test_complete_samples_match_scipy():
    data = TRUTH.sample(30, rng=1)
    bounds = {"c": (0.5, 20), "scale": (1, 30)}
    theirs = stats.fit(
        stats.weibull_min,
        data.strength,
        bounds,
        method="mse",
        optimizer=lambda f, **k: optimize.differential_evolution(f, **k, rng=1, tol=1e-9),
    )
    fit = cs.fit(TEMPLATE, data, "spacings")
    assert list(fit.params.values())[:2] == pytest.approx([theirs.params.c, theirs.params.scale], rel=1e-4)
    assert fit.params["copula.theta"] == pytest.approx(
        cs.fit(fit.model.replace(copula=cs.Frank), data).params["copula.theta"]
    )


def test_ties_counts_censoring_and_truncation():
    x = TRUTH.strength.sample(30, rng=1).round()
    values, counts = np.unique(x, return_counts=True)
    assert estimates(strength=x) == pytest.approx(by_hand(x), rel=1e-5)
    assert estimates(strength=values, counts=counts) == pytest.approx(by_hand(x), rel=1e-5)
    stopped = np.arange(30) % 4 == 0
    assert estimates(strength=x, strength_censored=stopped) == pytest.approx(by_hand(x[~stopped], x[stopped]), rel=1e-5)
    assert estimates(strength=x[x > 6], strength_truncation=(6, None)) == pytest.approx(
        by_hand(x[x > 6], floor=6), rel=1e-5
    )
    with pytest.raises(cs.InputError, match="need exact values"):
        estimates(strength=cs.Between(x - 1, x))


def test_it_is_the_remedy_for_a_free_location():
    data, template = cs.Data(strength=cs.Weibull(0.6, 5, 10).sample(60, rng=1)), pair(cs.Weibull(loc=None), 11.0)
    with pytest.warns(cs.FitWarning, match="unbounded.*method='spacings'"):
        cs.fit(template, data)
    fit = cs.fit(template, data, "spacings")
    assert list(fit.params.values()) == pytest.approx([0.6, 5, 10], rel=0.3)
    low, high = fit.interval()
    assert low < np.exp(-(0.2**0.6)) < high


def test_a_fitted_location_above_the_stress_still_leaves_room_for_failure():
    x = np.sort(18.97 + 5 * np.random.default_rng(21).weibull(0.8, 20))
    fit = cs.fit(pair(cs.Weibull(loc=None), 19.0), cs.Data(strength=x), "spacings")

    def product(shape, scale, loc):
        return np.log(np.diff([0, *stats.weibull_min.cdf(x, shape, loc, scale), 1])).sum()

    def at_limit(point):
        shape, gap = np.exp(point)
        return -product(shape, gap / (-np.log1p(-limit)) ** (1 / shape), 19 - gap)

    limit = fit.interval(method="profile").failure_high
    fall = product(*fit.params.values()) + optimize.minimize(at_limit, [0, -1], method="Nelder-Mead").fun
    assert (fit.failure_probability(), fall) == (0, pytest.approx(1.96**2 / 2, abs=0.02))
    assert fit.interval().failure_high > limit
    with pytest.warns(cs.FitWarning, match="far too narrow"):
        fit.interval(method="bootstrap", resamples=30, rng=1)
