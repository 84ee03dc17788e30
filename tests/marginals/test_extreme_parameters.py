"""Parameters at which scipy's own functions are wrong or undefined."""

import mpmath
import numpy as np
import pytest
from scipy import special, stats

import copulass as cs
from tests.support import pair, relative


def gamma_tail(shape, y):
    """The tail on y's side of the mean, by quadrature of the density at 40 digits."""
    with mpmath.workdps(40):
        a, y = mpmath.mpf(shape), mpmath.mpf(y)
        step = mpmath.sqrt(a) / (1 + abs(y - a) / mpmath.sqrt(a)) * (1 if y >= a else -1)
        ratio = mpmath.quad(lambda t: mpmath.exp((a - 1) * mpmath.log1p(t * step / y) - t * step), [0, 2, 8, 20, 60])
        return float(ratio * abs(step) * mpmath.exp((a - 1) * mpmath.log(y) - y - mpmath.loggamma(a)))


@pytest.mark.parametrize("shape", [9999.0, 1e4, 1e6, 1e8, 1e10])
def test_gamma_tails_and_quantiles_at_a_large_shape(shape):
    family = cs.Gamma(shape, 1)
    for score in (-30, -7, -4.9, -0.01, 0, 2, 5.1, 30):
        y = shape + score * shape**0.5
        tail, inverse = (family.cdf, family.ppf) if score < 0 else (family.sf, family.isf)
        expected = gamma_tail(shape, y)
        assert tail(y) == relative(expected, 1e-9 if shape > 1e8 else 1e-10)
        assert inverse(expected) == relative(y, 1e-13)


def test_a_batch_of_large_and_small_shapes_keeps_its_ends():
    family = cs.Gamma([2, 1e8], 1)
    assert family.cdf([[0], [1e300], [np.inf]]).tolist() == [[0, 0], [1, 1], [1, 1]]
    assert family.cdf([1, 1e8]) == relative([1 - 2 / np.e, 1 - gamma_tail(1e8, 1e8)], 1e-12)


@pytest.mark.parametrize("shape", [1e6, 1e8])
@pytest.mark.parametrize("make", [cs.Gamma, lambda shape, rate: stats.gamma(shape, scale=1 / rate)])
def test_failure_of_two_gammas_is_a_beta_tail(shape, make):
    rate = 1 + 10 / shape**0.5
    expected = special.betainc(shape, shape, 1 / (1 + rate))
    assert pair(make(shape, 1), make(shape, rate)).failure_probability() == relative(expected, 1e-9)


@pytest.mark.parametrize(
    ("make", "x_of", "tail"),
    [
        (stats.erlang, lambda a, y: y, "cdf"),
        (lambda a: stats.chi2(2 * a), lambda a, y: 2 * y, "cdf"),
        (lambda a: stats.chi(2 * a), lambda a, y: (2 * y) ** 0.5, "cdf"),
        (stats.nakagami, lambda a, y: (y / a) ** 0.5, "cdf"),
        (stats.invgamma, lambda a, y: 1 / y, "sf"),
        (lambda a: stats.gengamma(a, -2), lambda a, y: y**-0.5, "sf"),
        (stats.loggamma, lambda a, y: np.log(y), "cdf"),
        (lambda a: stats.pearson3(-2 / a**0.5), lambda a, y: (a - y) / a**0.5, "sf"),
    ],
)
def test_scipys_relatives_of_the_gamma(make, x_of, tail):
    shape, y = 1e8, 1e8 - 6e4
    assert getattr(cs.from_scipy(make(shape)), tail)(x_of(shape, y)) == relative(gamma_tail(shape, y), 1e-9)
    x = make(3).ppf([1e-6, 0.3, 0.9])
    assert cs.from_scipy(make(3)).cdf(x) == relative(make(3).cdf(x), 1e-9)


def test_the_double_gamma_agrees_with_scipy_where_that_is_sound():
    x = [-9, -1, 0, 2]
    assert cs.from_scipy(stats.dgamma(3)).cdf(x) == relative(stats.dgamma(3).cdf(x), 1e-12)


@pytest.mark.parametrize(
    "make",
    [
        lambda: stats.truncnorm(2, 1, 5, 2),
        lambda: stats.truncnorm([0, 2], 1),
        lambda: stats.loguniform(5, 2),
        lambda: stats.trapezoid(0.8, 0.2),
        lambda: cs.from_scipy(stats.Uniform, a=2, b=1),
        lambda: 2 * stats.Normal(mu=0, sigma=-1),
    ],
)
def test_parameters_that_scipy_rejects_are_an_error(make):
    with pytest.raises(cs.InputError, match="does not allow"):
        pair(make(), cs.Normal(0, 1))


def test_an_open_end_of_a_truncated_normal():
    model = pair(cs.Normal(16000, 1300), stats.truncnorm(-np.inf, 2.3, 12300, 1200))
    assert model.reliability() == relative(0.985300759133, 1e-11)
    with pytest.raises(cs.InputError, match="must lie in"):
        cs.from_scipy(stats.truncnorm(np.inf, 2.3))
