import numpy as np
import pytest
from scipy import stats

import copulass as cs
from tests.support import TRUTH, LinearHazard, pair


def test_every_route_is_flat_in_the_log_of_a_weibulls_scale():
    data = pair(cs.Weibull(3, 10), cs.Weibull(3, 6)).sample(6, rng=1)
    shape, first, second = np.meshgrid(
        np.geomspace(0.3, 15, 120), np.geomspace(2, 80, 160), np.geomspace(1, 60, 160), sparse=True, indexing="ij"
    )
    weights = np.exp(
        sum(stats.weibull_min.logpdf(x, shape, scale=first) for x in data.strength)
        + sum(stats.weibull_min.logpdf(y, shape, scale=second) for y in data.stress)
    )
    expected = (weights / (1 + (first / second) ** shape)).sum() / weights.sum()
    template = pair(cs.Weibull(), cs.Weibull())
    exact, sampled = (cs.bayes(template, data, shared=["shape"], method=name, rng=1) for name in ("exact", "mcmc"))
    assert exact.failure_probability() == pytest.approx(expected, abs=2e-4)
    assert sampled.failure_probability() == pytest.approx(expected, abs=4 * sampled.monte_carlo_error)


def test_a_copulas_default_is_a_cauchy_of_scale_five():
    data, theta = TRUTH.sample(8, rng=1), np.linspace(-60, 120, 4000)
    u, v = TRUTH.strength.cdf(data.strength), TRUTH.stress.cdf(data.stress)
    weights = cs.Frank(theta[:, None]).pdf(u, v).prod(axis=1) * stats.cauchy.pdf(theta, scale=5)
    posterior = cs.bayes(TRUTH.replace(copula=cs.Frank()), data, rng=1)
    assert posterior.params["copula.theta"] == pytest.approx(np.average(theta, weights=weights), abs=0.15)


def test_the_default_on_a_closed_half_line_does_not_depend_on_the_units():
    x, found = LinearHazard(0.1, 1).sample(10, rng=1), []
    for unit in (1e-4, 1e4):
        template = pair(LinearHazard(a=0.1 / unit), cs.Weibull(2, unit))
        found.append(cs.bayes(template, cs.Data(strength=x * unit, stress=[unit]), rng=1))
    assert found[0].reliability() == pytest.approx(found[1].reliability(), abs=5 * found[0].monte_carlo_error)


def test_an_exponent_with_a_narrower_range_gets_no_exact_method():
    class _Steep(cs.Exponential):
        rate = cs.Parameter(above=1)

    template, data = pair(_Steep(), _Steep()), pair(cs.Exponential(2), cs.Exponential(3)).sample(10, rng=1)
    for attempt in (lambda: cs.umvue(template, data), lambda: cs.fit(template, data).interval(method="exact")):
        with pytest.raises(cs.InputError, match=r"confined to \(1, inf\)"):
            attempt()
