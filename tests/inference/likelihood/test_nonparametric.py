import numpy as np
import pytest
from scipy import optimize, stats

import copulass as cs
from copulass.inference.likelihood.nonparametric import kaplan_meier, turnbull


def side(**arguments):
    return cs.Data(**arguments)._sides["strength"]


def test_both_estimates_are_scipy_s_under_right_censoring():
    rng = np.random.default_rng(1)
    x, flags, counts = rng.random(30).round(2), rng.random(30) < 0.4, rng.integers(1, 5, 30)
    peer = stats.ecdf(stats.CensoredData.right_censored(x.repeat(counts), flags.repeat(counts))).cdf
    observed = side(strength=x, strength_censored=flags, counts=counts)
    (values,), (cdf,) = kaplan_meier(observed)
    last = np.append(np.diff(values) > 0, True)
    assert cdf[last] == pytest.approx(peer.evaluate(values[last]))
    _, ends, cdf = turnbull(observed)
    assert cdf[np.isfinite(ends)] == pytest.approx(peer.evaluate(ends[np.isfinite(ends)]), abs=1e-6)


def test_pass_fail_data_give_the_isotonic_regression():
    tested, failed = np.array([10, 20, 10, 30, 10]), np.array([1, 9, 3, 21, 6])
    _, ends, cdf = turnbull(cs.Data.from_trials(load=range(1, 6), tested=tested, failed=failed)._sides["strength"])
    at_loads = np.append(0, cdf)[np.searchsorted(ends, range(1, 6), side="right")]
    assert at_loads == pytest.approx(optimize.isotonic_regression(failed / tested, weights=tested).x, abs=1e-5)


def test_delayed_entry_gives_the_product_limit_over_those_at_risk():
    rng = np.random.default_rng(2)
    entry = np.append(np.zeros(10), 2 * rng.random(50))
    x, flags = entry + rng.exponential(size=60), rng.random(60) < 0.3
    failures = np.sort(x[~flags])
    expected = 1 - np.cumprod([1 - 1 / ((entry < t) & (x >= t)).sum() for t in failures])
    _, ends, cdf = turnbull(side(strength=x, strength_censored=flags, strength_truncation=(entry, None)))
    assert cdf[np.searchsorted(ends, failures)] == pytest.approx(expected, abs=1e-5)
