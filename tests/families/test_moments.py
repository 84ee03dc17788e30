import json

import mpmath as mp
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import copulass as cs
from copulass.cli import main
from copulass.io.text import parse_marginal


class Logistic(cs.Marginal):
    """A plug-in with one plain cdf and no quantiles."""

    centre = cs.Parameter()
    width = cs.Parameter(above=0)

    def _cdf(self, x):
        return 1 / (1 + np.exp((self.centre - x) / self.width))

    def _pdf(self, x):
        return 0.25 / self.width / np.cosh((x - self.centre) / self.width / 2) ** 2


class PlainPareto(cs.Marginal):
    shape = cs.Parameter(above=0)
    support = (0, np.inf)

    def _cdf(self, x):
        return 1 - (1 + x) ** -self.shape

    def _pdf(self, x):
        return self.shape * (1 + x) ** (-self.shape - 1)


TWINS = [
    (cs.Exponential(4), stats.expon(scale=0.25)),
    (cs.Weibull(0.2, 7, loc=-3), stats.weibull_min(0.2, -3, 7)),
    (cs.Weibull(12, 1e9), stats.weibull_min(12, 0, 1e9)),
    (cs.ExtremeValue(-5, 2), stats.gumbel_r(-5, 2)),
    (cs.Frechet(2.01, 7), stats.invweibull(2.01, scale=7)),
    (cs.LogLogistic(3, 1e-7), stats.fisk(3, scale=1e-7)),
    (cs.Normal(-3, 2), stats.norm(-3, 2)),
    (cs.LogNormal(1, 0.7, loc=5), stats.lognorm(0.7, 5, np.e)),
    (cs.Gamma(2.5, 4, loc=-1), stats.gamma(2.5, -1, 0.25)),
    (Logistic(3, 2), stats.logistic(3, 2)),
]


@pytest.mark.parametrize(("family", "twin"), TWINS, ids=[repr(family) for family, _ in TWINS])
def test_moments_agree_with_scipy(family, twin):
    expected = twin.mean(), twin.std(), twin.std() / abs(twin.mean())
    assert family.moments() == pytest.approx(expected, rel=1e-9, abs=0)


def test_moments_agree_with_formulas():
    shape = mp.mpf(5)
    mean, variance = mp.psi(0, shape + 1) + mp.euler, mp.psi(1, 1) - mp.psi(1, shape + 1)
    assert cs.GeneralizedExponential(5, 1).moments()[:2] == pytest.approx((mean, mp.sqrt(variance)), rel=1e-12)
    assert cs.ToppLeone(1).moments()[:2] == pytest.approx((1 / 3, 18**-0.5), rel=1e-12)
    assert cs.Fixed(350).moments() == (350, 0, 0)
    assert cs.from_scipy(stats.lomax(2.5)).moments()[:2] == pytest.approx((2 / 3, (20 / 9) ** 0.5), rel=1e-12)


def test_a_moment_that_diverges_is_infinite_member_by_member():
    mean, sd, _ = cs.LogLogistic([0.5, 1, 1.01, 2, 4], 1).moments()
    angle = np.pi / np.array([1.01, 2, 4])
    assert mean == pytest.approx([np.inf, np.inf, *angle / np.sin(angle)], rel=1e-9)
    assert sd == pytest.approx([np.inf] * 4 + [np.sqrt(np.pi / 2 - np.pi**2 / 8)], rel=1e-9)


def test_a_moment_that_is_undefined_or_out_of_reach_is_nan_with_a_warning():
    with pytest.warns(cs.AccuracyWarning, match="undefined"):
        assert np.isnan(cs.from_scipy(stats.cauchy()).moments().mean)
    with pytest.warns(cs.AccuracyWarning, match="_cdf and _sf"):
        mean, sd, _ = PlainPareto(2.2).moments()
    assert mean == pytest.approx(1 / 1.2, rel=1e-6)
    assert np.isnan(sd)


def test_handbook_values():
    weibull = cs.Weibull.from_moments(mean=500, cv=0.1)
    assert (weibull.shape, weibull.scale) == pytest.approx((12.153434195, 521.518840406), rel=1e-10)
    extreme = cs.ExtremeValue.from_moments(mean=300, sd=30)
    assert (extreme.loc, extreme.scale) == pytest.approx((286.498403774, 23.390904037), rel=1e-10)
    strength, stress = cs.LogNormal.from_moments(mean=300, sd=30), cs.Normal(750 / np.pi, 50 / np.pi)
    failure = cs.StressStrength(strength=strength, stress=stress).failure_probability()
    assert failure == pytest.approx(0.0291981946248, rel=1e-10)


AS_SCIPY = {
    cs.Weibull(): lambda f: stats.weibull_min(f.shape, f.loc, f.scale),
    cs.Weibull(shape=2, loc=None): lambda f: stats.weibull_min(2, f.loc, f.scale),
    cs.Frechet(): lambda f: stats.invweibull(f.shape, scale=f.scale),
    cs.LogLogistic(): lambda f: stats.fisk(f.shape, scale=f.scale),
    cs.ExtremeValue(): lambda f: stats.gumbel_r(f.loc, f.scale),
    cs.Gamma(loc=-1e-7): lambda f: stats.gamma(f.shape, -1e-7, 1 / f.rate),
    cs.LogNormal(loc=-1e-7): lambda f: stats.lognorm(f.sigma, -1e-7, np.exp(f.mu)),
    cs.LogNormal(sigma=0.5, loc=None): lambda f: stats.lognorm(0.5, f.loc, np.exp(f.mu)),
}


@pytest.mark.parametrize("template", AS_SCIPY, ids=repr)
@settings(max_examples=6, deadline=None, derandomize=True)
@given(decades=st.floats(-6, 11), cv=st.floats(0.01, 3))
def test_from_moments_gives_those_moments_in_any_units(template, decades, cv):
    mean = 10.0**decades
    twin = AS_SCIPY[template](template.from_moments(mean=mean, cv=cv))
    assert (twin.mean(), twin.std()) == pytest.approx((mean, cv * mean), rel=1e-8, abs=0)


def test_from_moments_with_one_unknown_a_batch_and_a_plug_in():
    assert cs.Exponential.from_moments(mean=4).rate == pytest.approx(0.25, rel=1e-12)
    assert cs.Exponential.from_moments(mean=4, sd=4).rate == pytest.approx(0.25, rel=1e-12)
    assert cs.ToppLeone.from_moments(mean=1 / 3).shape == pytest.approx(1, rel=1e-10)
    batch = cs.Weibull(shape=[1, 2]).from_moments(mean=[[3], [6]])
    assert batch.scale == pytest.approx(np.outer([3, 6], [1, 2 / np.sqrt(np.pi)]), rel=1e-10)
    plugged = Logistic.from_moments(mean=300, sd=30)
    assert (plugged.centre, plugged.width) == pytest.approx((300, 30 * np.sqrt(3) / np.pi), rel=1e-8)
    inverse_gaussian = cs.from_scipy(stats.invgauss).from_moments(mean=500, cv=0.1)
    assert (inverse_gaussian.mu, inverse_gaussian.scale) == pytest.approx((0.01, 50_000), rel=1e-9)


@pytest.mark.parametrize(
    ("template", "moments", "message"),
    [
        (cs.Weibull, {"mean": 5}, "has 2 left out"),
        (cs.Weibull(2, 3), {"mean": 5, "sd": 1}, "has 0 left out"),
        (cs.Weibull(loc=None), {"mean": 5, "sd": 1}, "has 3 left out"),
        (cs.Weibull, {"mean": 5, "sd": 1, "cv": 0.2}, "not both"),
        (cs.Weibull, {"mean": -5, "sd": 1}, r"must lie in \(0, inf\)"),
        (cs.Gamma(loc=[1, 9]), {"mean": 5, "sd": 1}, r"must lie in \(9, inf\)"),
        (cs.Weibull, {"mean": 5, "cv": -0.1}, "positive"),
        (cs.Weibull, {"mean": [1, 2], "sd": [1, 2, 3]}, "broadcast"),
        (cs.Weibull, {"mean": np.ones(1001), "sd": 1}, "at most 1,000"),
        (cs.Normal, {"mean": 0, "cv": 0.1}, "give the sd"),
        (cs.Exponential, {"mean": 5, "sd": 1}, "No single member"),
        (cs.Normal(mean=5), {"mean": 5}, "No single member"),
        (cs.PowerToppLeone, {"mean": 0.5, "sd": 0.6}, "No single member"),
    ],
)
def test_moments_that_do_not_settle_one_member_are_refused(template, moments, message):
    with pytest.raises(cs.InputError, match=message):
        template.from_moments(**moments)


def test_moments_as_text():
    assert parse_marginal("weibull(mean=500, cv=0.1)", {}).shape == pytest.approx(12.153434195, rel=1e-10)
    assert parse_marginal("normal(mean=500, cv=0.1)", {}) == cs.Normal(500, 50)
    assert parse_marginal("normal(mean=500)", {}) == cs.Normal(mean=500)
    assert parse_marginal("gamma(Mean=7, SD=2, loc=3)", {}) == cs.Gamma(4, 1, loc=3)
    with pytest.raises(cs.InputError, match="needs a mean too"):
        parse_marginal("weibull(cv=0.1)", {})


def test_the_command_shows_moments_and_doubts_a_lognormal_given_by_them():
    def run(strength, *more):
        return CliRunner().invoke(main, ["reliability", "--strength", strength, "--stress", "normal(300, 30)", *more])

    assert 'write "lognormal(mean=500, sd=50)"' in run("lognormal(500, 50)").stderr
    assert not run("lognormal(12, 2)").stderr
    meant = run("lognormal(mean=500, sd=50)")
    assert not meant.stderr
    assert ["strength", "500", "50", "0.1"] in [line.split() for line in meant.stdout.splitlines()]
    stress = json.loads(run("lognormal(mean=500, sd=50)", "--json").stdout)["moments"]["stress"]
    assert stress == {"mean": 300, "sd": 30, "cv": 0.1}


def test_summaries_show_each_marginal():
    data = cs.Data(strength=[8, 10, 12, 14], stress=[1, 2, 3, 6])
    template = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
    for estimate in cs.fit(template, data), cs.bayes(template, data), cs.umvue(template, data):
        rows = [line.split() for line in estimate.summary().splitlines()]
        assert ["strength", "11", "11", "1"] in rows
        assert ["stress", "3", "3", "1"] in rows


@pytest.mark.parametrize("copula", [cs.Gumbel, cs.Gumbel(2)])
def test_a_gumbel_marginal_points_to_extreme_value(copula):
    with pytest.raises(cs.InputError, match=r"is a copula.*ExtremeValue"):
        cs.StressStrength(strength=cs.Normal(5, 1), stress=copula)
    with pytest.raises(cs.InputError, match=r"is a copula.*ExtremeValue"):
        parse_marginal("gumbel(250, 12)", {})


def test_other_copulas_point_to_their_own_namesake_or_to_none():
    with pytest.raises(cs.InputError, match=r"scipy\.stats\.t"):
        parse_marginal("studentt(5)", {})
    with pytest.raises(cs.InputError, match="such as Weibull"):
        cs.StressStrength(strength=cs.Joe, stress=1)


def test_a_summary_does_not_wait_for_the_moments_of_a_slow_family():
    strength = "scipy.studentized_range(3, 10, scale=1)"
    shown = CliRunner().invoke(main, ["reliability", "--strength", strength, "--stress", "2"]).stdout
    assert ["strength", "-", "-", "-"] in [line.split() for line in shown.splitlines()]


def test_a_moment_that_has_a_formula_is_shown_however_slow_the_cdf():
    arguments = ["reliability", "--strength", "scipy.skewnorm(a=4, loc=0, scale=1)", "--stress", "0", "--json"]
    mean = json.loads(CliRunner().invoke(main, arguments).stdout)["moments"]["strength"]["mean"]
    assert mean == pytest.approx(4 / np.sqrt(17) * np.sqrt(2 / np.pi))
