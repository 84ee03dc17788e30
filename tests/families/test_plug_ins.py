"""Singular copulas, and plain formulas that would fail in silence."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.distributions.copula.api import ClaytonCopula

import copulass as cs
from tests.support import (
    CLAYTON_TRUTH,
    TEMPLATE,
    TRUTH,
    TWINS,
    ClaytonByCdf,
    ClaytonByDensity,
    Laplace,
    PlainBB1,
    PlainMarshallOlkin,
    PlainPlackett,
    pair,
    relative,
)

SINGULAR = pytest.mark.parametrize("family", [cs.MarshallOlkin, PlainMarshallOlkin])


@SINGULAR
def test_a_singular_copula_has_the_right_r_tau_and_rho(family):
    assert TRUTH.replace(copula=family(0.3, 0.9)).failure_probability() == relative(0.0267081742771, 1e-9)
    copula = family(0.5, 0.7)
    assert copula.kendall_tau() == pytest.approx(0.35 / (1.2 - 0.35), abs=1e-7)
    assert copula.spearman_rho() == pytest.approx(3 * 0.35 / (2.4 - 0.35), abs=1e-7)
    u, v = copula.sample(5000, rng=1).T
    assert stats.kendalltau(u, v).statistic == pytest.approx(0.35 / 0.85, abs=0.025)


@SINGULAR
@pytest.mark.parametrize(("s", "t", "c"), [(1, 3, 0.5), (1e-6, 7, 2e-6)])
def test_a_common_shock_is_a_tie_and_a_tie_is_a_failure(family, s, t, c):
    model = pair(cs.Exponential(s + c), cs.Exponential(t + c), family(c / (s + c), c / (t + c), 180))
    assert model.failure_probability() == relative((s + c) / (s + t + c), 1e-9 if family.singular else 1e-6)
    assert cs.life(model, 1).table["reliability"][0] == pytest.approx(t / (s + t + c), abs=1e-9)
    data = model.sample(5000, rng=1)
    assert np.mean(data.strength == data.stress) == pytest.approx(c / (s + t + c), abs=0.015)
    low, high = cs.bounds(model)
    assert low - 1e-9 <= model.reliability() <= high + 1e-9


@SINGULAR
def test_a_singular_copula_is_an_assumption_but_never_a_likelihood(family):
    data = TRUTH.sample(20, rng=1)
    for copula in (family(), family(0.5, 0.7), cs.CopulaMixture(cs.Frank, family(0.5, 0.7))):
        with pytest.raises(cs.InputError, match=r"singular.*no likelihood"):
            cs.fit(TEMPLATE.replace(copula=copula), data)
    with pytest.raises(cs.InputError, match="singular"):
        family(0.5, 0.7).pdf(0.3, 0.4)
    apart = cs.Data(strength=data.strength, stress=data.stress, paired=False)
    assert (
        cs.fit(TEMPLATE.replace(copula=family(0.5, 0.7)), apart).params
        == cs.fit(TEMPLATE.replace(copula=None), apart).params
    )


def test_a_little_singular_mass_is_found_and_a_strong_dependence_is_not_taken_for_it():
    with pytest.raises(cs.InputError, match="singular"):
        PlainMarshallOlkin(0.02, 0.3).pdf(0.3, 0.4)
    assert ClaytonByCdf(40).pdf(0.3, 0.31) == pytest.approx(cs.Clayton(40).pdf(0.3, 0.31))


def test_a_plain_formula_reaches_its_whole_range():
    assert PlainPlackett().tau_range() == (-1, 1)
    assert PlainPlackett.from_tau(0.8).theta == pytest.approx(115, rel=0.01)


@pytest.mark.parametrize("theta", [1, 1 + 1e-12])
def test_a_formula_that_is_zero_over_zero_gives_its_limit(theta):
    copula = PlainPlackett(theta)
    found = [copula.cdf(0.3, 0.6), copula.pdf(0.3, 0.6), copula.kendall_tau(), copula.spearman_rho()]
    assert found == pytest.approx([0.18, 1, 0, 0], abs=1e-8)
    assert copula.sample(5, rng=1) == pytest.approx(cs.Independence().sample(5, rng=1), abs=1e-7)
    assert TRUTH.replace(copula=copula).reliability() == pytest.approx(TRUTH.replace(copula=None).reliability())


def test_a_nan_never_becomes_a_number():
    class Holed(cs.Copula):
        theta = cs.Parameter(at_least=-1, below=0)

        def _cdf(self, u, v):
            return (u**-self.theta + v**-self.theta - 1) ** (-1 / self.theta)

    for ask in (Holed(-0.4).kendall_tau, lambda: Holed(-0.4).sample(3), TRUTH.replace(copula=Holed(-0.4)).reliability):
        with pytest.raises(cs.InputError, match=r"_cdf of Holed\(theta=-0.4\) is NaN"):
            ask()
    assert "is NaN" in repr(cs.check_copula(Holed))


@pytest.mark.parametrize("theta", [-0.4, -0.5])
def test_a_region_of_no_density_is_right(theta):
    v, w = np.random.default_rng(1).random((2, 400_000))
    u = ((w ** (-theta / (1 + theta)) - 1) * v**-theta + 1) ** (-1 / theta)
    share = np.mean(TRUTH.strength.ppf(u) > TRUTH.stress.ppf(v))
    model = TRUTH.replace(copula=cs.from_statsmodels(ClaytonCopula(theta)))
    assert model.reliability() == pytest.approx(share, abs=0.002)


def test_a_maximum_at_an_open_end_is_a_boundary_fit():
    data = TRUTH.replace(copula=cs.Gumbel(2)).sample(60, rng=0)
    with pytest.warns(cs.FitWarning, match="on a boundary"):
        fit = cs.fit(TEMPLATE.replace(copula=PlainBB1), data)
    assert (fit.converged, fit.at_boundary) == (True, ("copula.theta",))
    assert fit.reliability() == pytest.approx(cs.fit(TEMPLATE.replace(copula=cs.Gumbel), data).reliability(), abs=1e-5)


def test_a_maximum_at_the_samples_extremes_gets_the_true_reason():
    uniform = cs.from_scipy(stats.uniform, loc=None, scale=None)
    with pytest.warns(cs.FitWarning, match="end of the strength's support meets the most extreme value"):
        cs.fit(pair(uniform, 3.0), cs.Data(strength=TRUTH.strength.sample(20, rng=1)))


def test_the_checks_try_the_ends_of_a_range():
    class Wide(cs.Copula):
        theta = cs.Parameter(at_least=-1, at_most=1.2)

        def _cdf(self, u, v):
            return u * v * (1 + self.theta * (1 - u) * (1 - v))

    assert "At Wide(theta=1.2)" in repr(cs.check_copula(Wide))
    assert cs.check_copula(PlainPlackett)


def test_a_lone_density_gets_a_quick_interval_and_says_so():
    data = CLAYTON_TRUTH.sample(30, rng=1)
    fit = cs.fit(TWINS.replace(copula=ClaytonByDensity), data)
    interval = fit.interval()
    assert interval.method == "delta"
    assert list(interval) == pytest.approx(list(cs.fit(TWINS, data).interval(method="delta")), abs=1e-6)
    assert "only a density" in " ".join(fit.summary(interval).split())


def test_a_kinked_density_converges_and_gets_a_quick_interval():
    x = stats.laplace(10, 2).rvs(200, random_state=1)
    fit = cs.fit(pair(Laplace, 3.0), cs.Data(strength=x))
    spread = np.abs(x - np.median(x)).mean()
    assert fit.log_likelihood == pytest.approx(-200 * (1 + np.log(2 * spread)), abs=1e-5)
    assert list(fit.stderr.values()) == pytest.approx([spread / np.sqrt(200)] * 2, rel=0.2)
    assert fit.interval().method == "pivotal"
    assert cs.fit(pair(Laplace, 3.0), cs.Data(strength=x, counts=np.full(200, 11))).interval().method == "delta"


def test_a_few_values_of_a_kinked_density_get_the_limits_of_the_pivots():
    x = np.array([412, 451, 433, 468, 441, 427, 396, 459.0])
    middle, spread = np.meshgrid(np.linspace(250, 620, 1500), np.geomspace(3, 400, 1500))
    weights = np.exp(-8 * np.log(spread) - np.abs(x[:, None, None] - middle).sum(axis=0) / spread)
    expected = np.quantile(middle + spread * np.log(0.2), 0.05, weights=weights, method="inverted_cdf")
    basis = cs.fit(pair(Laplace, 3.0), cs.Data(strength=x)).quantity(lambda model: model.strength.ppf(0.1))
    assert basis.interval(side="lower").low == pytest.approx(expected, abs=0.1)


class Tawn(cs.Copula):
    """Its powers underflow at a large theta, with no NaN. Its tau tends to psi."""

    theta = cs.Parameter(at_least=1)
    psi = cs.Parameter(above=0, at_most=1)

    def _cdf(self, u, v):
        x, y = -np.log(u), -np.log(v)
        return np.exp(-(1 - self.psi) * x - ((self.psi * x) ** self.theta + y**self.theta) ** (1 / self.theta))


@pytest.mark.parametrize("psi", [0.3, 0.6, 0.9, 1])
def test_a_formula_that_underflows_has_its_familys_range(psi):
    assert Tawn(psi=psi).tau_range() == pytest.approx((0, psi), abs=1e-3)


def test_what_lies_beyond_a_formula_that_underflows_is_refused():
    with pytest.raises(cs.InputError, match="cannot reach"):
        Tawn.from_tau(0.7, psi=0.6)
    with pytest.raises(cs.InputError, match="outside the Frechet bounds"):
        Tawn(2000, 0.6).kendall_tau()
    table = cs.scenarios(TRUTH, [Tawn(psi=0.6)], tau=[0.5, 0.75]).table
    twin = cs.Khoudraji(cs.Gumbel(table["theta"][0]), 0.6, 1)
    assert (twin.kendall_tau(), "out of range" in table["note"][1]) == (pytest.approx(0.5), True)
