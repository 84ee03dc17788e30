"""A profile limit's definition: no model inside the likelihood region has a larger failure probability."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

import copulass as cs
from copulass.inference.intervals import profile
from tests.support import pair, relative

W, LOAD = cs.Weibull, cs.ExtremeValue(250, 18.35)
TEN = cs.Data(strength=[494.1, 535.7, 527.7, 534.1, 508.9, 476.6, 565.2, 548.6, 527.2, 542.9])
SYMMETRIC = cs.Data(strength=[352, 371, 384, 392, 399, 404, 410, 415, 421, 428, 436, 449])
ONE_SIDED = special.ndtri(0.95) ** 2


def bound(fit, method="auto"):
    return fit.interval(method=method, side="lower").failure_high


def test_a_free_location_reaches_the_limit_of_its_ridge():
    data = cs.Data(strength=[341, 345, 363, 364, 374, 388, 405, 413, 421, 438, 458, 487])
    fit = cs.fit(pair(cs.LogNormal(loc=None), 320.0), data)
    assert (fit.interval(method="profile").failure_high, bound(fit, "profile")) == relative((0.1418, 0.1061), 2e-3)
    assert fit.interval().failure_high > 0.1418


def test_a_free_location_under_truncation():
    x = np.round(100 + 10 * np.random.default_rng(7).weibull(2, 60), 2)
    fit = cs.fit(pair(W(loc=None), 106.0), cs.Data(strength=x[x > 105], strength_truncation=(105, None)))
    assert min(fit.interval(method=method).failure_high for method in ("auto", "profile")) > 0.9


@pytest.mark.parametrize("family", [cs.Gamma, cs.LogNormal])
def test_a_ridge_toward_the_normal_is_named_and_has_its_limit(family):
    with pytest.warns(cs.FitWarning, match="tends to a normal distribution"):
        fit = cs.fit(pair(family(loc=None), 350.0), SYMMETRIC)
    assert fit.interval(method="profile").failure_high == relative(0.133, 0.01)
    assert fit.interval().failure_high > 0.133


def test_a_weibulls_ridge_tends_to_the_gumbel_distribution_of_minima():
    with pytest.warns(cs.FitWarning, match="Gumbel distribution of minima"):
        cs.fit(pair(W(loc=None), 0.0), cs.Data(strength=500 - cs.LogNormal(3, 0.8).ppf((np.arange(30) + 0.5) / 30)))


def test_the_second_way_to_fail_is_found():
    fit = cs.fit(pair(W(), LOAD, cs.Gaussian.from_tau(0.4)), TEN)
    assert min(bound(fit, method) for method in ("auto", "profile", "calibrated-profile")) > 5.96e-7


@pytest.mark.parametrize("method", ["auto", "profile"])
def test_the_bound_moves_smoothly_with_tau(method):
    fits = [cs.fit(pair(W(), LOAD, cs.Gaussian.from_tau(tau)), TEN) for tau in np.linspace(0.2, 0.5, 7)]
    steps = np.diff(np.log([bound(fit, method) for fit in fits]))
    assert -0.7 < steps.min() <= steps.max() < 0
    assert bound(fits[2], method) > 1.35e-6


def test_a_mixture_does_not_rest_on_a_chance_cluster():
    data = cs.Data(strength=cs.Mixture(W(8, 420), W(25, 600), 0.08).sample(60, rng=1050))
    with pytest.warns(cs.FitWarning, match="holds only one value or two"):
        fit = cs.fit(pair(cs.Mixture(W(), W()), LOAD), data)
    assert fit.log_likelihood > -294.971
    assert max(fit.params["strength.first.shape"], fit.params["strength.second.shape"]) < 50
    assert min(bound(fit), bound(fit, "profile")) > 4.9e-4


def test_a_limit_that_newtons_method_loses_is_found_by_the_search(monkeypatch):
    fit = cs.fit(pair(cs.Normal(), 350.0), SYMMETRIC)
    monkeypatch.setattr(profile, "_MAX_ROUNDS", 0)
    index = -special.ndtri(bound(fit, "profile"))
    held = optimize.minimize_scalar(
        lambda sd: -stats.norm.logpdf(SYMMETRIC.strength, 350 + index * sd, sd).sum(), bounds=(1, 100)
    )
    assert 2 * (fit.log_likelihood + held.fun) == pytest.approx(ONE_SIDED, abs=2e-3)


def greatest_on_a_grid(fit, members):
    """The largest failure probability among these strengths that the likelihood region holds."""
    flat = {name: np.ravel(np.broadcast_to(value, members.batch_shape)) for name, value in members.params.items()}
    deviance = 2 * (fit.log_likelihood - members.replace(**flat).logpdf(fit.data.strength[:, None]).sum(axis=0))
    inside = members.replace(**{name: values[deviance < ONE_SIDED] for name, values in flat.items()})
    return fit.model.replace(strength=inside).failure_probability().max()


@settings(max_examples=25)
@given(
    seed=st.integers(0, 10**6),
    n=st.integers(5, 25),
    shape=st.floats(12, 28),
    copula=st.sampled_from([cs.Gaussian, cs.Gumbel, cs.Frank, cs.Clayton]),
    tau=st.floats(0.05, 0.6),
)
def test_a_limit_is_the_greatest_failure_probability_in_its_region(seed, n, shape, copula, tau):
    fit = cs.fit(pair(W(), LOAD, copula.from_tau(tau)), cs.Data(strength=W(shape, 540).sample(n, rng=seed)))
    fitted, steps = fit.model.strength, np.linspace(-3, 3, 45) / np.sqrt(n)
    grid = W(fitted.shape * np.exp(0.8 * steps[:, None]), fitted.scale * np.exp(steps / fitted.shape))
    greatest, limit = greatest_on_a_grid(fit, grid), bound(fit, "profile")
    assert greatest * 0.99 < limit < greatest * 1.6


@settings(max_examples=12)
@given(seed=st.integers(0, 10**6), n=st.integers(15, 40), sigma=st.floats(0.2, 0.6), stress=st.floats(300, 345))
def test_so_is_one_with_a_free_location(seed, n, sigma, stress):
    x = cs.LogNormal(4.5, sigma, 300).sample(n, rng=seed)
    with warnings.catch_warnings(action="ignore", category=cs.FitWarning):  # Some samples lead to a ridge.
        fit = cs.fit(pair(cs.LogNormal(loc=None), stress), cs.Data(strength=x))
    loc = x.min() - x.std() * np.geomspace(0.02, 300, 40)[:, None, None]
    logs, steps = np.log(x - loc[..., None]), np.linspace(-2, 2, 41) / np.sqrt(n)
    mu, sd = logs.mean(axis=-1), logs.std(axis=-1)
    greatest = greatest_on_a_grid(fit, cs.LogNormal(mu + sd * steps[:, None], sd * np.exp(steps), loc))
    assert greatest * 0.99 <= bound(fit, "profile") <= greatest * 1.5 + 1e-6


def test_a_region_that_holds_the_pareto_limit_of_a_truncated_weibull_allows_certain_failure():
    x = np.array([101.8, 96.5, 106.7, 97.6, 95.5, 104.0, 111.0, 94.9, 108.2, 97.5, 96.0, 94.8, 99.1, 106.4, 102.2])
    fit = cs.fit(pair(cs.Weibull(), 40.6), cs.Data(strength=x, strength_truncation=(94.2, None)))
    pareto = stats.pareto(1 / np.log(x / 94.2).mean(), scale=94.2)
    assert 2 * (fit.log_likelihood - pareto.logpdf(x).sum()) < special.ndtri(0.95) ** 2
    bound = fit.interval(side="lower")
    assert (bound.low, bound.method) == (0, "calibrated-profile")
