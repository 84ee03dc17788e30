"""Importance sampling, held to the exact route and to the chain."""

import numpy as np
import pytest
from scipy import stats

import copulass as cs
from copulass.inference import thresholds
from copulass.inference.bayes.importance import smoothed_weights
from tests.support import CENSUS, TEMPLATE, TRUTH, pair

DATA = TRUTH.sample(30, rng=1)
FAR = pair(cs.Weibull(12, 1000), cs.Weibull(4, 200), cs.Frank(3)).sample(40, rng=1)


def central_indices(posterior):
    return stats.norm.isf(list(posterior.interval(0.9, "central").failure))


@pytest.mark.parametrize("data", [DATA, FAR], ids=["body", "tail"])
def test_it_agrees_with_the_exact_route(data):
    template = pair(cs.Weibull, cs.Weibull)
    exact, sampled = (
        cs.bayes(template, data, shared=["shape"], method=method, rng=1) for method in ("exact", "importance")
    )
    assert abs(sampled.failure_probability() - exact.failure_probability()) < 3 * sampled.monte_carlo_error
    assert central_indices(sampled) == pytest.approx(central_indices(exact), abs=0.015)


@pytest.mark.parametrize(
    ("template", "data"),
    [(CENSUS.replace(copula=cs.FGM), cs.datasets.census()), (TEMPLATE, FAR)],
    ids=["boundary", "tail"],
)
def test_it_agrees_with_the_chain(template, data):
    sampled, chain = cs.bayes(template, data, rng=1), cs.bayes(template, data, method="mcmc", rng=1)
    assert (sampled.method, sampled.pareto_k < 0.7, chain.pareto_k) == ("importance", True, None)
    error = np.hypot(sampled.monte_carlo_error, chain.monte_carlo_error)
    assert abs(sampled.failure_probability() - chain.failure_probability()) < 3 * error
    assert central_indices(sampled) == pytest.approx(central_indices(chain), abs=0.05)
    assert stats.ks_2samp(sampled.draws["copula.theta"], chain.draws["copula.theta"]).statistic < 0.04


@pytest.mark.parametrize("shape", [0.2, 0.9])
def test_the_diagnostic_finds_the_shape_of_a_pareto_tail(shape):
    weights, found = smoothed_weights(np.log(stats.genpareto.ppf((np.arange(10_000) + 0.5) / 10_000, shape)))
    assert (found, weights.sum()) == (pytest.approx(shape, abs=0.03), pytest.approx(1))


def test_the_default_turns_to_the_chain(monkeypatch):
    template = pair(cs.Normal, cs.Normal(4, 2))
    assert cs.bayes(template, DATA, steps=400, rng=1).method == "mcmc"
    monkeypatch.setattr(thresholds, "LARGEST_PARETO_K", -np.inf)
    assert cs.bayes(template, DATA, rng=1).method == "mcmc"
    with pytest.warns(cs.FitWarning, match="Pareto k"):
        cs.bayes(template, DATA, method="importance", rng=1)


def test_trace_and_pair_plots_show_the_draws():
    posterior = cs.bayes(TEMPLATE, DATA, rng=1)
    assert list(posterior.plot("trace").axes[4].lines[0].get_ydata()) == list(posterior.draws["copula.theta"][:2000])
    assert sum(ax.get_visible() for ax in posterior.plot(kind="pairs").axes) == 15


def test_both_peaks_of_a_prior_count():
    template, data = pair(cs.Normal(None, 3), cs.Normal(4, 1)), cs.Data(strength=[7, 8, 9, 10, 11])
    priors = {"strength.mean": cs.Mixture(cs.Normal(6, 0.3), cs.Normal(10, 0.3), weight=0.8)}
    mean = np.linspace(3, 13, 2001)
    prior = 0.8 * stats.norm.pdf(mean, 6, 0.3) + 0.2 * stats.norm.pdf(mean, 10, 0.3)
    expected = np.average(stats.norm.cdf(4, mean, 10**0.5), weights=prior * stats.norm.pdf(9, mean, 3 / 5**0.5))
    assert cs.bayes(template, data, priors, rng=1).failure_probability() == pytest.approx(expected, rel=0.02)
    with pytest.warns(cs.FitWarning) as caught:
        cs.bayes(template, data, priors, steps=50, rng=1)
    assert any("2 separate modes" in str(one.message) for one in caught)


def test_a_loss_with_no_expectation_warns():
    data = pair(cs.Exponential(1), cs.Exponential(3)).sample(4, rng=1)
    posterior = cs.bayes(pair(cs.Exponential(), cs.Exponential()), data, method="importance", rng=1)
    assert posterior.reliability(cs.EntropyLoss(1)) < posterior.reliability()
    with pytest.warns(cs.AccuracyWarning, match="may not exist"):  # Four values give R moments only above -4.
        posterior.reliability(cs.EntropyLoss(5))


@pytest.mark.parametrize("shape", [0.2, 0.5])
def test_smoothing_leaves_an_exact_pareto_tail_as_it_is(shape):
    ratios = stats.genpareto.ppf((np.arange(10_000) + 0.5) / 10_000, shape)
    weights, _ = smoothed_weights(np.log(ratios))
    assert weights[:-10] == pytest.approx(ratios[:-10] / ratios.sum(), rel=0.03)
