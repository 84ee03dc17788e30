"""Plug-ins written as a user would, each the twin of a built-in, and other things that tests share."""

from pathlib import Path

import numpy as np
import pytest

import copulass as cs

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests" / "fixtures"
GE = cs.GeneralizedExponential


def pair(strength, stress, copula=None, structure=None):
    return cs.StressStrength(strength=strength, stress=stress, copula=copula, structure=structure)


def relative(expected, tolerance):
    """pytest.approx without its absolute slack, which would pass any tiny probability."""
    return pytest.approx(expected, rel=tolerance, abs=0)


TRUTH = pair(cs.Weibull(3, 10), cs.Weibull(2, 5), cs.Frank(5))
TEMPLATE = pair(cs.Weibull(), cs.Weibull(), cs.Frank())
CENSUS = pair(GE(), GE(), cs.Frank())


class PlainWeibull(cs.Marginal):
    shape = cs.Parameter(above=0)
    scale = cs.Parameter(above=0)
    support = (0, np.inf)

    def _pdf(self, x):
        z = x / self.scale
        return self.shape / self.scale * z ** (self.shape - 1) * np.exp(-(z**self.shape))

    def _cdf(self, x):
        return 1 - np.exp(-((x / self.scale) ** self.shape))


class LinearHazard(cs.Marginal):
    """Its b has the units of 1 / x**2, and a closed end."""

    a = cs.Parameter(above=0)
    b = cs.Parameter(at_least=0)
    support = (0, np.inf)

    def _pdf(self, x):
        return (self.a + self.b * x) * self._sf(x)

    def _sf(self, x):
        return np.exp(-self.a * x - self.b * x**2 / 2)

    def _cdf(self, x):
        return -np.expm1(-self.a * x - self.b * x**2 / 2)


class PowerFunction(cs.Marginal):
    """-log(X) is exponential, so this is an exponential model with the roles swapped."""

    shape = cs.Parameter(above=0)
    support = (0, 1)
    power_family = cs.PowerFamily("cdf", "shape")

    def _pdf(self, x):
        return self.shape * x ** (self.shape - 1)

    def _cdf(self, x):
        return x**self.shape


class ClaytonByCdf(cs.Copula):
    theta = cs.Parameter(above=0)

    def _cdf(self, u, v):
        return (u**-self.theta + v**-self.theta - 1) ** (-1 / self.theta)


class ClaytonByDensity(cs.Copula):
    theta = cs.Parameter(above=0)

    def _pdf(self, u, v):
        t = self.theta
        return (1 + t) * (u * v) ** (-1 - t) * (u**-t + v**-t - 1) ** (-2 - 1 / t)


class ClaytonByGenerator(cs.Copula):
    theta = cs.Parameter(above=0)
    rotation = cs.Rotation()

    def _generator(self, t):
        return (t**-self.theta - 1) / self.theta


class Lopsided(cs.Copula):
    """GFGM(m1=2), which is not exchangeable, with its linearity declared."""

    theta = cs.Parameter(at_least=-0.5, at_most=0.5)
    linear_in = "theta"

    def _cdf(self, u, v):
        return u * v * (1 + self.theta * (1 - u**2) * (1 - v))

    def _kernel_powers(self):
        return {1: 1, 3: -1}, {1: 1, 2: -1}


PLUG_INS = pair(PlainWeibull(), PlainWeibull(), ClaytonByCdf())
TWINS = pair(cs.Weibull(), cs.Weibull(), cs.Clayton())
CLAYTON_TRUTH = TRUTH.replace(copula=cs.Clayton(1.5))


class PlainPlackett(cs.Copula):
    """The textbook formula, which is 0/0 at independence."""

    theta = cs.Parameter(above=0)

    def _cdf(self, u, v):
        middle = 1 + (self.theta - 1) * (u + v)
        return (middle - np.sqrt(middle**2 - 4 * self.theta * (self.theta - 1) * u * v)) / (2 * (self.theta - 1))


class PlainMarshallOlkin(cs.Copula):
    alpha = cs.Parameter(at_least=0, at_most=1)
    beta = cs.Parameter(at_least=0, at_most=1)
    rotation = cs.Rotation()

    def _cdf(self, u, v):
        return np.minimum(u ** (1 - self.alpha) * v, u * v ** (1 - self.beta))


class PlainBB1(cs.Copula):
    theta = cs.Parameter(above=0)
    delta = cs.Parameter(at_least=1)

    def _generator(self, t):
        return (t**-self.theta - 1) ** self.delta


class Laplace(cs.Marginal):
    """Its density has a kink."""

    loc = cs.Parameter()
    scale = cs.Parameter(above=0)

    def _pdf(self, x):
        return np.exp(-np.abs(x - self.loc) / self.scale) / (2 * self.scale)

    def _cdf(self, x):
        tail = np.exp(-np.abs(x - self.loc) / self.scale) / 2
        return np.where(x < self.loc, tail, 1 - tail)
