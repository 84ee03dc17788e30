import numpy as np
import pytest
from scipy import integrate, stats

import copulass as cs

SHIFTED = [
    (cs.LogNormal(1, 0.5, loc=20), stats.lognorm(0.5, 20, np.e)),
    (cs.Gamma(4, 2, loc=-20), stats.gamma(4, -20, 0.5)),
]


@pytest.mark.parametrize(("family", "twin"), SHIFTED)
def test_a_shifted_family_agrees_with_scipy(family, twin):
    x = family.loc + np.array([-1, 0.01, 1, 3, 40])
    for method in ("pdf", "cdf", "sf"):
        assert getattr(family, method)(x) == pytest.approx(getattr(twin, method)(x), rel=1e-10, abs=0)
    assert family.isf([1e-12, 0.5]) == pytest.approx(twin.isf([1e-12, 0.5]), rel=1e-12)


@pytest.mark.parametrize(("family", "twin"), SHIFTED)
def test_a_free_location_is_fitted_and_saved(family, twin, tmp_path):
    x = twin.rvs(300, random_state=1)
    template = cs.StressStrength(strength=type(family)(loc=None), stress=twin.ppf(0.05))
    fit = cs.fit(template, cs.Data(strength=x))
    peer = twin.dist.fit(x, twin.args[0], loc=twin.args[1], scale=twin.args[2])
    assert fit.log_likelihood >= twin.dist.logpdf(x, *peer).sum() - 1e-9
    assert fit.params["strength.loc"] == pytest.approx(peer[1], abs=1e-3)
    fit.save(tmp_path / "fit.json")
    assert cs.load(tmp_path / "fit.json").params == fit.params


def test_shifted_lognormals_do_not_take_the_closed_form_of_unshifted_ones():
    model = cs.StressStrength(strength=cs.LogNormal(1, 0.5, loc=[0, 2]), stress=cs.LogNormal(1, 0.5))
    stress = stats.lognorm(0.5, 0, np.e)
    shifted = integrate.quad(lambda x: stress.pdf(x) * stress.cdf(x - 2), 2, 200, epsabs=1e-13)[0]
    assert model.failure_probability() == pytest.approx([0.5, shifted], rel=1e-9)


def test_a_shifted_gamma_prior_is_not_conjugate():
    template = cs.StressStrength(strength=cs.Exponential(), stress=cs.Exponential())
    priors = {"strength.rate": cs.Gamma(2, 1, loc=0.5)}
    with pytest.raises(cs.InputError, match=r"strength\.rate"):
        cs.bayes(template, cs.Data(strength=[1, 2, 3], stress=[1, 1.5, 2]), priors=priors, method="exact")


def test_a_subclass_keeps_the_position_of_its_own_parameter():
    class Tagged(cs.LogNormal):
        tag = cs.Parameter()

    assert Tagged(1, 2, 3).params == {"mu": 1, "sigma": 2, "tag": 3, "loc": 0}


def test_a_subclass_that_shifts_by_itself_is_shifted_once():
    class Shifted(cs.LogNormal):
        loc = cs.Parameter()

        @property
        def support(self):
            return self.loc, np.inf

        def _logpdf(self, x):
            return super()._logpdf(x - self.loc)

        def _rank(self, x):
            return super()._rank(x - self.loc)

        def _quantile(self, rank):
            return self.loc + super()._quantile(rank)

    family, twin = Shifted(3, 0.5, 100), stats.lognorm(0.5, 100, np.exp(3))
    assert (family.cdf(120), family.ppf(0.5)) == pytest.approx((twin.cdf(120), twin.median()), rel=1e-12)
    assert family.moments().mean == pytest.approx(twin.mean(), rel=1e-10)
    assert Shifted(loc=100).from_moments(twin.mean(), twin.std()).mu == pytest.approx(3, rel=1e-9)


@pytest.mark.parametrize("family", [cs.LogNormal, cs.Weibull])
def test_a_posterior_that_sticks_to_the_least_value_says_so(family):
    template = cs.StressStrength(strength=family(loc=None), stress=cs.Normal(420, 30))
    data = cs.Data(strength=[452, 471, 480, 495, 503, 511, 524, 538, 560, 590])
    with pytest.warns(cs.FitWarning) as caught:
        cs.bayes(template, data, steps=600, rng=1)
    assert any("likelihood is unbounded" in str(warning.message) for warning in caught)


def test_a_posterior_with_a_well_determined_location_has_no_warning():
    template = cs.StressStrength(strength=cs.Gamma(loc=None), stress=21.0)
    data = cs.Data(strength=stats.gamma(3, 20).rvs(200, random_state=2))
    assert not cs.bayes(template, data, rng=1).warnings
