import numpy as np
import pytest
from scipy import optimize, stats

import copulass as cs
from tests.support import GE, LinearHazard, PlainWeibull, pair

STRESS = cs.Weibull(2, 1).sample(80, rng=2)


def in_units(strength, unit):
    return cs.Data(strength=strength * unit, stress=STRESS * unit, paired=False)


@pytest.mark.parametrize("unit", [1e-8, 1e-4, 1e4, 1e8])
class TestAClosedEndWithUnits:
    template = pair(LinearHazard(), cs.Weibull())

    def test_an_inner_maximum_stays_inside(self, unit):
        x = LinearHazard(0.1, 1).sample(80, rng=1)
        best = optimize.minimize(
            lambda p: -np.sum(np.log(p[0] + p[1] * x) - p[0] * x - p[1] * x**2 / 2),
            [0.1, 1],
            bounds=[(1e-9, None), (0, None)],
            tol=1e-14,
        ).x
        fit, plain = (cs.fit(self.template, in_units(x, each)) for each in (unit, 1))
        assert [fit.params["strength.a"] * unit, fit.params["strength.b"] * unit**2] == pytest.approx(best, rel=1e-4)
        assert (fit.reliability(), *fit.interval()) == pytest.approx((plain.reliability(), *plain.interval()), abs=1e-4)

    def test_a_maximum_on_the_boundary_is_found_there(self, unit):
        x = cs.Weibull(0.7, 1).sample(80, rng=1)
        with pytest.warns(cs.FitWarning, match="boundary"):
            fit, plain = (cs.fit(self.template, in_units(x, each)) for each in (unit, 1))
        assert (fit.params["strength.a"] * unit, fit.params["strength.b"]) == (pytest.approx(1 / x.mean()), 0)
        assert tuple(fit.interval()) == pytest.approx(tuple(plain.interval()), abs=1e-4)


@pytest.mark.parametrize(
    "family", [cs.Weibull(), cs.Normal(), cs.Gamma(), GE(), PlainWeibull(), cs.from_scipy(stats.logistic)], ids=repr
)
@pytest.mark.parametrize(("second", "censored"), [(55, [1, 0, 1, 1, 1]), (64, [1, 0, 0, 1, 1])])
def test_failures_only_at_the_top_make_the_likelihood_unbounded(family, second, censored):
    data = cs.Data(strength=[61, 64, second, 38, 40], strength_censored=censored, stress=[35, 41, 52, 46, 62])
    with pytest.warns(cs.FitWarning, match="unbounded"):
        fit = cs.fit(pair(family, cs.LogNormal(), cs.Frank() if second == 55 else None), data)
    with pytest.raises(cs.FitError, match="unbounded"):
        fit.interval()


def test_one_failure_is_enough_below_a_run_out_or_with_a_known_shape():
    x, censored = np.array([61, 64, 65, 38, 40]), np.array([1, 0, 1, 1, 1], dtype=bool)
    data = cs.Data(strength=x, strength_censored=censored, stress=[35, 41, 52])
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(x, censored), 50, floc=0, scale=65)
    fit = cs.fit(pair(cs.Weibull(), cs.LogNormal()), data)
    assert list(fit.params.values())[:2] == pytest.approx([shape, scale], rel=1e-3)
    at_top = cs.Data(strength=np.minimum(x, 64), strength_censored=censored, stress=[35, 41, 52])
    known = cs.fit(pair(cs.Weibull(shape=2), cs.LogNormal()), at_top)
    assert known.params["strength.scale"] == pytest.approx(np.sqrt((at_top.strength**2).sum()))


def test_a_large_offset_is_no_collapse():
    def spread(offset):
        data = cs.Data(strength=offset + np.array([2, 3, 4, 5]), strength_censored=[1, 0, 1, 1])
        return cs.fit(pair(cs.Normal(), offset + 1), data).params["strength.sd"]

    assert spread(1e9) == pytest.approx(spread(0), rel=1e-3)
