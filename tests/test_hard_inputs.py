"""Kinds of input that break other libraries, one test or more for each."""

import random

import numpy as np
import pytest
from scipy import stats

import copulass as cs
from tests.support import CENSUS, GE, PLUG_INS, TEMPLATE, TRUTH, pair, relative

SAMPLE = TRUTH.sample(50, rng=1)
X, Y = SAMPLE.strength, SAMPLE.stress


def data(strength=X, stress=Y, **options):
    return cs.Data(strength=strength, stress=stress, **options)


def test_strong_dependence_does_not_overflow():
    found = [copula.cdf(0.5, 0.5) for copula in (cs.Frank(80), cs.Clayton(1e4), cs.Gumbel(3000))]
    assert found == pytest.approx([0.491335660243, 0.499965343842, 0.499919921660], abs=1e-12)


@pytest.mark.parametrize(
    ("copula", "tau"),
    [
        (cs.Frank(500), 1 - 4 / 500 + 4 * np.pi**2 / 6 / 500**2),
        (cs.Frank(-500), -1 + 4 / 500 - 4 * np.pi**2 / 6 / 500**2),
        (cs.Frank(5000), 1 - 4 / 5000),
        (cs.Clayton(100), 100 / 102),
        (cs.Joe(25), 1 - 4 * sum(1 / (k * (25 * k + 2) * (25 * k - 23)) for k in range(1, 10_000))),
    ],
)
def test_samples_of_strong_dependence(copula, tau):
    draws = copula.sample(5000, rng=1)
    assert np.all((draws > 0) & (draws < 1))
    assert min(stats.kstest(side, "uniform").pvalue for side in draws.T) > 0.01
    assert stats.kendalltau(*draws.T).statistic == pytest.approx(tau, abs=0.05 * (1 - abs(tau)))
    assert copula.kendall_tau() == pytest.approx(tau, abs=1e-6)


def test_nothing_cancels_near_independence():
    assert cs.Clayton(1e-17).cdf(0.5, 0.5) == pytest.approx(0.25, abs=1e-15)
    assert cs.Frank(-1e-5).kendall_tau() == relative(-1.111111e-6, 1e-6)


def test_dependence_out_of_reach_gives_the_boundary_and_advice():
    with pytest.warns(cs.FitWarning, match=r"boundary.*from -0.222 to 0.222, and the data have 0.567.*Frank"):
        fit = cs.fit(CENSUS.replace(copula=cs.FGM()), cs.datasets.census(), "ifm")
    assert (fit.params["copula.theta"], fit.at_boundary) == (1, ("copula.theta",))
    assert np.isnan(fit.stderr["copula.theta"])
    with pytest.warns(cs.FitWarning, match="from 0 to 1.*rotation 90"):
        fit = cs.fit(TEMPLATE.replace(copula=cs.Gumbel()), TRUTH.replace(copula=cs.Frank(-5)).sample(50, rng=1))
    assert fit.params["copula.theta"] == 1


def test_perfect_dependence():
    with pytest.raises(cs.InputError, match="perfectly dependent"):
        cs.fit(TEMPLATE, data(stress=X / 2))
    with pytest.warns(cs.FitWarning, match="perfect dependence"):
        cs.fit(TEMPLATE, data(stress=np.log1p(X)))
    with pytest.warns(cs.FitWarning, match="perfect dependence"):
        cs.compare(data(stress=X / 2), [cs.Weibull()])


def test_a_narrow_peak_and_a_very_wide_stress():
    for method in ("auto", "conditional", "double"):
        assert pair(cs.Normal(800, 1), cs.Normal(797, 1)).evaluate(method).reliability == pytest.approx(
            0.9830525732, abs=1e-10
        )
        wide = pair(cs.Weibull(3, 250), cs.LogNormal(5.07, 1.68)).evaluate(method)
        assert wide.failure_probability == pytest.approx(0.4395002267, abs=1e-10)


@pytest.mark.parametrize(
    "template",
    [
        CENSUS,
        TEMPLATE,
        pair(cs.Normal(), cs.ExtremeValue(), cs.Gumbel()),
        pair(cs.Gamma(), cs.LogNormal(), cs.Joe()),
        PLUG_INS,
    ],
)
def test_units_change_nothing(template):
    def answers(unit):
        fit = cs.fit(template, data(X * unit, Y * unit))
        shapes = [value for name, value in fit.params.items() if name.endswith(("shape", "sigma", "theta"))]
        return [fit.reliability(), *fit.interval(), *fit.interval(method="delta"), *shapes]

    for unit in (1e-9, 1e9):
        assert answers(unit) == pytest.approx(answers(1), rel=2e-5 if template is PLUG_INS else 1e-6)


@pytest.mark.parametrize(
    ("family", "value", "advice"),
    [
        (cs.Weibull(), 0, "Normal"),
        (cs.Weibull(), -2, "Normal"),
        (cs.ToppLeone(), 1.2, "Weibull"),
        (cs.Normal(), np.inf, "censored"),
    ],
)
def test_a_value_outside_the_support_is_located(family, value, advice):
    with pytest.raises(cs.InputError, match=rf"'load' has {value:g} in row 3.*{advice}"):
        cs.fit(pair(cs.Weibull(), family), data([1, 2, 3, 4], [0.2, 0.5, value, 0.4], stress_name="load"))


def test_in_a_comparison_only_that_candidate_is_set_aside():
    table = cs.compare(data(stress=Y - 3), [cs.Weibull(), cs.Normal()], [cs.Frank()]).table
    assert list(table["aic"].isna()) == list(table["stress"] == "Weibull") == [False, False, True, True]
    assert "lives on (0, inf)" in table["note"].iloc[-1]


def test_a_missing_side_leaves_the_other_in_its_marginal():
    gappy = data(np.where(np.arange(50) < 7, np.nan, X), np.where(np.arange(50) >= 47, np.nan, Y))
    fit = cs.fit(pair(cs.Normal(), cs.Normal(), cs.Frank()), gappy, "ifm")
    assert (fit.params["strength.mean"], fit.params["stress.mean"]) == pytest.approx((X[7:].mean(), Y[:47].mean()))
    assert "40 pairs, 3 with the strength only, 7 with the stress only" in fit.summary()


@pytest.mark.parametrize(
    ("sample", "message"),
    [
        (data([], []), "no rows"),
        (data([1], [2]), "one row"),
        (data(stress=np.ones(50)), "stress is constant"),
        (data(strength_censored=X > 0), "Every value of the strength is censored"),
        (data(stress=np.full(50, np.nan)), "only missing values"),
    ],
)
def test_too_little_to_fit(sample, message):
    for attempt in (lambda: cs.fit(TEMPLATE, sample), lambda: cs.compare(sample), lambda: cs.bayes(TEMPLATE, sample)):
        with pytest.raises(cs.InputError, match=message):
            attempt()


def test_ties():
    x, y = np.ceil(X / 4), np.ceil(Y / 3)
    across, up = (np.sign(np.subtract.outer(side, side)) for side in (x, y))
    assert data(x, y).kendall_tau() == pytest.approx((across * up).sum() / np.sqrt((across**2).sum() * (up**2).sum()))
    fit = cs.fit(TEMPLATE, data(x, y))
    assert fit.converged
    assert "tied" in repr(fit.goodness_of_fit(20, rng=1))


@pytest.mark.parametrize("family", [cs.Weibull, GE])
@pytest.mark.parametrize("shape", [None, 0.6])
def test_a_free_location_with_a_shape_below_one(family, shape):
    with pytest.warns(cs.FitWarning, match="unbounded"):
        fit = cs.fit(pair(family(shape, loc=None), cs.Weibull()), data(family(0.6, 2, loc=10).sample(50, rng=1)))
    assert not fit.converged
    with pytest.warns(cs.FitWarning, match="limits come from the fit by spacings"):
        assert tuple(fit.interval()) == tuple(cs.fit(fit.template, fit.data, "spacings").interval())
    assert "unbounded" in fit.summary()


def test_no_failure_seen():
    safe = data(3 * X)
    fit = cs.fit(TEMPLATE, safe)
    assert 0.9 < fit.interval().low < fit.reliability() < fit.interval().high < 1
    assert tuple(cs.empirical(safe).interval()) == (pytest.approx(0.025 ** (1 / 50)), 1)
    low, high = cs.empirical(data(X + 100, paired=False)).interval()
    assert 0.9 < low < high == 1
    assert "extrapolation" in fit.summary()


def test_swapped_columns():
    fit = cs.fit(TEMPLATE, data(Y, X, strength_name="load", stress_name="limit"))
    assert fit.reliability() == pytest.approx(1 - cs.fit(TEMPLATE, SAMPLE).reliability())
    assert "strength (load)" in " ".join(fit.summary().split())
    assert "swapped" in fit.summary()


@pytest.mark.filterwarnings("ignore:The chain is too short")
@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: TRUTH.sample(5, rng=rng).strength[0],
        lambda rng: TRUTH.copula.sample(5, rng=rng)[0, 0],
        lambda rng: cs.from_scipy(stats.lomax(2)).sample(5, rng=rng)[0],
        lambda rng: cs.fit(TEMPLATE, SAMPLE).interval(method="bootstrap", resamples=20, rng=rng).low,
        lambda rng: cs.fit(TEMPLATE, SAMPLE).goodness_of_fit(50, rng=rng).table["p_value"].sum(),
        lambda rng: cs.bayes(TEMPLATE, SAMPLE, steps=10, rng=rng).reliability(),
        lambda rng: cs.simulate(TRUTH, "ifm", [20], 5, rng=rng).table["mean"][0],
    ],
)
def test_seeds(draw):
    def global_state():
        return random.getstate(), repr(np.random.get_state())  # noqa: NPY002

    before, generator = global_state(), np.random.default_rng(1)
    assert draw(1) == draw(1)
    assert draw(generator) != draw(generator)
    assert global_state() == before


@pytest.mark.parametrize(
    ("attempt", "valid"),
    [
        (lambda: cs.Weibull(shap=2), "shape, scale, loc"),
        (lambda: cs.StressStrength(x=cs.Weibull(), y=cs.Weibull()), "strength, stress, copula, structure"),
        (lambda: cs.StressStrength(cs.Weibull(), cs.Weibull()), "strength, stress, copula, structure"),
        (lambda: cs.fit(TEMPLATE, SAMPLE, methd="ifm"), "template, data, method, shared"),
        (lambda: cs.fit(TEMPLATE, SAMPLE, method="mom"), "mle, ifm, median"),
        (lambda: cs.fit(TEMPLATE, SAMPLE, shared=["rate"]), "shape, scale"),
        (lambda: cs.fit(TEMPLATE, SAMPLE).interval(method="wald"), "auto, delta, profile"),
        (lambda: TRUTH.evaluate(method="simpson"), "closed-form, conditional, double"),
        (lambda: cs.bayes(TEMPLATE, SAMPLE, {"theta": cs.Normal(0, 1)}), "copula.theta, strength.rate"),
        (lambda: cs.simulate(TRUTH, ["moments"]), "mle, ifm"),
        (lambda: cs.read("x.csv", strength="a", stress="b", sep=";"), "delimiter"),
    ],
)
def test_a_mistyped_option_lists_the_valid_ones(attempt, valid):
    with pytest.raises(ValueError, match=valid) as caught:
        attempt()
    assert isinstance(caught.value, cs.CopulassError)
