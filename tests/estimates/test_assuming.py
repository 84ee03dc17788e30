"""What-ifs, against independent integrals and identities."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import copulass as cs
from tests.support import pair, relative

X = np.array([412, 451, 433, 468, 441, 427, 396, 459])
COUPONS, STRESS = cs.Data(strength=X), cs.Normal(350, 20)
EXPONENTIALS = pair(cs.Exponential(), cs.Exponential())
PAIRS = pair(cs.Exponential(1), cs.Exponential(9)).sample(12, rng=1)


def strength_alone(family):
    return cs.fit(cs.StressStrength(strength=family), COUPONS)


def bound(estimate):
    return estimate.interval(side="lower").failure_high


@pytest.fixture(scope="module")
def fit():
    return strength_alone(cs.Weibull())


def test_the_reference_values(fit):
    assert fit.assuming(stress=STRESS, proof_load=380).failure_probability() == relative(0.00145503, 1e-5)
    normal = strength_alone(cs.Normal())
    basis = [normal.quantity(lambda m, p=p: m.strength.ppf(p)).interval(side="lower").low for p in (0.1, 0.01)]
    assert basis == pytest.approx([373.63, 330.91], abs=0.01)


def test_the_bound_on_a_life_after_a_proof_load_under_a_copula():
    """The pivots of a normal sample are a chi-square and a normal, so the bound is a quantile over those two."""
    rho, loads, proof = -0.4, 1000, 390
    points = stats.qmc.Sobol(2, seed=1).random(2**13)
    sd = np.sqrt(X.var() * X.size / stats.chi2(X.size - 1).ppf(points[:, :1]))
    mean = X.mean() + sd * special.ndtri(points[:, 1:]) / np.sqrt(X.size)
    scores = np.linspace(-8, 8, 321)
    strength = mean - sd * special.ndtri(special.ndtr(-scores) * special.ndtr((mean - proof) / sd))
    passes = special.log_ndtr(((strength - 330) / 20 - rho * scores) / np.sqrt(1 - rho**2))
    failures = -np.expm1(loads * passes) @ stats.norm.pdf(scores) * 0.05

    case = strength_alone(cs.Normal()).assuming(stress=cs.Normal(330, 20), copula=cs.Gaussian(rho), proof_load=proof)
    found = cs.life(case, [loads], side="lower").table["failure_high"][0]
    assert np.mean(failures <= found) == pytest.approx(0.95, abs=0.002)


def test_a_known_part_gives_the_same_assumed_as_fitted(fit):
    censored = cs.Data(strength=np.minimum(X, 455), strength_censored=X > 455)
    for data, stress in ((COUPONS, STRESS), (censored, cs.Discrete([300, 380], [9, 1]))):
        parts = {"stress": stress, "copula": cs.Frank(-3)}
        assumed = cs.fit(fit.template, data).assuming(**parts)
        assert bound(assumed) == relative(bound(cs.fit(fit.template.replace(**parts), data)), 1e-5)


def test_a_function_of_the_fitted_part_keeps_its_uncertainty(fit):
    def weaker(fitted):
        return cs.Weibull(fitted.shape, 0.9 * fitted.scale)

    def one_at_a_time(fitted):
        return cs.Weibull(float(fitted.shape), 0.9 * float(fitted.scale))

    expected = bound(fit.assuming(stress=cs.Normal(350 / 0.9, 20 / 0.9)))
    for function in (weaker, one_at_a_time):
        assert bound(fit.assuming(stress=STRESS, strength=function)) == relative(expected, 1e-6)


@given(st.floats(300, 430), st.floats(300, 430))
def test_calls_chain(fit, first, second):
    case = fit.assuming(proof_load=first).assuming(stress=STRESS).assuming(proof_load=second)
    once = pair(cs.Truncated(fit.model.strength, low=max(first, second)), STRESS)
    assert case.failure_probability() == relative(once.failure_probability(), 1e-8)
    assert case.assuming(strength=400).failure_probability() == relative(special.ndtr(-2.5), 1e-12)
    assert case.params == fit.params


def test_a_chosen_fit_carries_the_assumption_through_every_candidate():
    families, weibull = [cs.Weibull(), cs.Normal(), cs.LogNormal()], strength_alone(cs.Weibull())
    assumed = cs.compare(COUPONS, {"strength": families}).best.assuming(stress=cs.Normal(400, 5))
    direct = cs.compare(COUPONS, {"strength": families, "stress": [cs.Normal(400, 5)]}).best
    assert assumed.interval().method == "model-averaged"
    assert tuple(assumed.interval()) == pytest.approx(tuple(direct.interval()), abs=1e-4)
    assert assumed.interval().high > weibull.assuming(stress=cs.Normal(400, 5)).interval().high + 1e-3


def test_a_posterior_under_an_assumption_is_that_of_the_changed_model():
    """With gamma priors, R's odds are a scaled beta prime variable, and k in series have k times the failure rate."""
    priors = dict.fromkeys(["strength.rate", "stress.rate"], cs.Gamma(1, 1))
    case = cs.bayes(EXPONENTIALS, PAIRS, priors).assuming(structure=cs.Series(3))
    odds = stats.betaprime(13, 13, scale=3 * (1 + PAIRS.stress.sum()) / (1 + PAIRS.strength.sum()))
    assert case.failure_probability() == relative(odds.expect(lambda x: x / (1 + x)), 1e-3)
    assert bound(case) == relative(1 - 1 / (1 + odds.ppf(0.95)), 3e-3)


def test_a_test_with_no_failure_keeps_its_exact_bound():
    survivors = cs.Data(strength=[450] * 10, strength_censored=[True] * 10)
    with pytest.warns(cs.FitWarning, match="No unit failed"):
        fit = cs.fit(cs.StressStrength(strength=cs.Weibull(shape=10)), survivors)
    hazard = -np.log(0.05) / 10 * ((400 / 450) ** 10 - (380 / 450) ** 10)
    assert bound(fit.assuming(stress=400, proof_load=380)) == relative(-np.expm1(-hazard), 1e-9)


def test_a_proof_load_above_every_load_leaves_no_failure(fit):
    case = fit.assuming(stress=cs.Discrete([300, 380]), proof_load=380)
    assert (case.failure_probability(), bound(case)) == (0, 0)


def test_a_safety_factor_leaves_the_proof_load_at_its_value(fit):
    case = fit.assuming(stress=STRESS, proof_load=380)

    def stronger(factor):
        return fit.assuming(stress=STRESS, strength=lambda w: cs.Weibull(w.shape, factor * w.scale), proof_load=380)

    assert stronger(cs.safety_factor(case, 1e-5)).failure_probability() == relative(1e-5, 1e-8)
    assert bound(stronger(cs.safety_factor(case, 1e-5, level=0.95))) == relative(1e-5, 1e-3)


def test_what_ifs_of_one_fit_share_its_error_in_a_system(fit):
    """Against fixed loads, each bound is that of a quantile, and both go wrong together."""
    cases = [fit.assuming(stress=load) for load in (380, 385)]
    expected = 1 - np.prod([1 - bound(case) for case in cases])
    assert bound(cs.System(cs.Series(2), cases)) == relative(expected, 1e-3)


def test_a_systems_quantity_has_the_exact_limits_of_a_ratio_of_rates():
    samples = [pair(cs.Exponential(rate), cs.Exponential(9)).sample(40, rng=rate) for rate in (1, 2)]
    system = cs.System(cs.Series(2), [cs.fit(EXPONENTIALS, sample) for sample in samples])
    ratio = system.quantity(lambda s: s.components[0].strength.rate / s.components[1].strength.rate)
    estimate = samples[1].strength.sum() / samples[0].strength.sum()
    assert ratio.value == relative(estimate, 1e-7)
    assert tuple(ratio.interval()) == relative(tuple(estimate * stats.f(80, 80).ppf([0.025, 0.975])), 5e-3)


def test_what_was_assumed_is_shown_apart_from_what_was_fitted(fit, tmp_path):
    case = fit.assuming(stress=STRESS, proof_load=380)
    assumed, fitted = case.summary().split("What was fitted")
    share = stats.weibull_min(fit.params["strength.shape"], scale=fit.params["strength.scale"]).cdf(380)
    assert f"380, which removes the weaker parts (a share of {share:.2g})" in assumed
    assert ("Normal" in assumed, "Normal" in fitted) == (True, False)
    assert "proof load" in cs.plan(case, 0.9, replications=20).summary()


def test_an_assumed_copula_answers_the_caution_about_independence():
    fit = cs.fit(pair(cs.Gamma(), cs.Gamma()), pair(cs.Gamma(9, 1), cs.Gamma(4, 1), cs.Frank(4)).sample(40, rng=2))
    assert "assumes independence" in fit.summary()
    assert "assumes independence" not in fit.assuming(copula=cs.Frank(4)).summary()


@pytest.mark.parametrize(
    ("assumed", "message"),
    [
        ({"stress": cs.Normal()}, "nothing is fitted again"),
        ({"copula": cs.Frank([1, 2])}, "one value for each parameter"),
        ({"stress": lambda fitted: fitted}, "needs a stress"),
        ({"strength": lambda fitted: None}, "Expected a marginal"),
        ({"proof_load": np.nan}, "one finite number"),
        ({"strength": 400, "proof_load": 380}, "must vary"),
    ],
)
def test_bad_assumptions(fit, assumed, message):
    with pytest.raises(cs.InputError, match=message):
        fit.assuming(**assumed)


def test_a_proof_load_in_other_units_warns(fit):
    with pytest.warns(cs.DataWarning, match="would break most parts"):
        fit.assuming(proof_load=3800)


def test_a_stress_that_was_left_out_has_no_quantity(fit):
    for what in (lambda m: m.stress.ppf(0.9), lambda m: m.stress.moments().mean):
        with pytest.raises(cs.InputError, match="no stress"):
            fit.quantity(what)
