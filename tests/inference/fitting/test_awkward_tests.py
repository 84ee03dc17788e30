"""Tests of strength at the edge of what can be estimated."""

import numpy as np
import pytest
from scipy import optimize, stats

import copulass as cs
from tests.support import TEMPLATE, pair, relative

RUN_OUTS = cs.Data(strength=[1500] * 9, strength_censored=[1] * 9)
DEMONSTRATION = pair(cs.Weibull(shape=2), 500)
DEPENDENT = pair(cs.Weibull(3, 10), cs.Weibull(2, 8), cs.Frank(5))
no_failure = pytest.mark.filterwarnings("ignore:No unit failed")


@pytest.mark.parametrize("seed", [0, 5])
def test_a_threshold_fitted_near_or_above_a_fixed_stress_still_has_a_limit(seed):
    x = pair(cs.Weibull(3, 10), 2).sample(40, rng=seed).strength
    fit = cs.fit(pair(cs.Weibull(loc=None), 2), cs.Data(strength=x))
    limit = fit.interval(method="profile").failure_high

    def loss(point):
        """With the scale set by the failure probability at that limit."""
        shape, loc = np.exp(point[0]), 2 - np.exp(point[1])
        return -stats.weibull_min.logpdf(x, shape, loc, (2 - loc) / (-np.log1p(-limit)) ** (1 / shape)).sum()

    drop = fit.log_likelihood + optimize.minimize(loss, [1, 0], method="Nelder-Mead").fun
    assert 2 * drop == pytest.approx(3.8415, abs=0.03)
    assert fit.interval().failure_high > 0.008  # The truth.


@no_failure
@pytest.mark.parametrize("level", [0.4, 0.5, 0.9])
def test_the_bound_from_no_failure_at_any_level(level):
    fit = cs.fit(DEMONSTRATION, RUN_OUTS)
    assert fit.interval(level, side="lower").low == relative((1 - level) ** (1 / 81), 1e-9)
    assert tuple(fit.interval(level, side="upper")) == (0, 1)


@no_failure
def test_no_failure_bounds_a_location_too():
    bound = cs.fit(pair(cs.Weibull(2, 100, loc=None), 1480), RUN_OUTS).interval()
    loc = 1500 - 100 * np.sqrt(-np.log(0.05) / 9)
    assert bound.failure_high == relative(stats.weibull_min.cdf(1480, 2, loc, 100), 1e-6)


@no_failure
def test_no_failure_ranks_no_families_and_makes_no_system():
    with pytest.raises(cs.InputError, match="lowest of their bounds"):
        cs.compare(RUN_OUTS, {"strength": [cs.Weibull(shape=3), cs.Weibull(shape=1)], "stress": 500})
    with pytest.raises(cs.FitError, match=r"interval\(\).low"):
        cs.System(cs.Series(2), [cs.fit(DEMONSTRATION, RUN_OUTS), 0.9])


def test_a_study_says_why_it_left_out_tests_with_no_failure():
    with pytest.warns(cs.FitWarning, match="no estimate.*no failure"):
        cs.simulate(
            pair(cs.Weibull(2, 4000), 500), "mle", [9], 40, rng=1, template=DEMONSTRATION, design=cs.TypeI(1500)
        )


def test_a_test_that_stops_at_its_first_failure_fits_a_known_shape():
    data = cs.Data(strength=[1500] * 9, strength_censored=[0] + [1] * 8)
    assert cs.fit(DEMONSTRATION, data).params["strength.scale"] == pytest.approx(1500 * 3)


@pytest.mark.parametrize(
    ("family", "data", "message"),
    [
        (cs.Weibull(), cs.Data.from_trials(load=[300, 400, 500], tested=20, failed=[9, 7, 5]), "does not rise"),
        (cs.Weibull(loc=None), cs.Data.from_trials(load=[300, 500], tested=20, failed=[5, 15]), "2 loads, too few"),
        (cs.Weibull(shape=2), cs.Data(strength=cs.Between([0, 0, 0], [100, 200, 150])), "only to be below"),
    ],
)
def test_trials_that_determine_nothing_are_refused(family, data, message):
    with pytest.raises(cs.InputError, match=message):
        cs.fit(pair(family, 150), data)


@pytest.mark.parametrize("limit_of", [lambda y: np.round(y, 1), lambda y: 1.2 * y, np.float32])
def test_a_limit_that_follows_the_stress_is_known_for_what_it_is(limit_of):
    sample = DEPENDENT.sample(400, rng=1)
    x, limit = sample.strength, limit_of(sample.stress).clip(min=0.1)
    data = cs.Data(strength=np.minimum(x, limit), strength_censored=x > limit, stress=sample.stress)
    with pytest.raises(cs.InputError, match="joint MLE"):
        cs.fit(TEMPLATE, data, "ifm")
    fit = cs.fit(TEMPLATE, data)
    assert "left out for the strength" in " ".join(fit.summary(fit.interval(method="delta")).split())
    checks = fit.goodness_of_fit(20, rng=1)
    assert (set(checks.table["part"]), "strength is not tested" in checks.notes[0]) == ({"stress"}, True)
    with pytest.warns(cs.FitWarning, match="not like the data"):
        fit.interval(method="bootstrap", resamples=20, rng=1)
