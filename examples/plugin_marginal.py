"""A plug-in marginal: the modified Weibull distribution of Lai, Xie and Murthy.

copulass fit examples/census.csv --strength rural --stress urban \
    --plugin examples/plugin_marginal.py --marginal "modifiedweibull(c=0.1)"
"""

import numpy as np

import copulass as cs


class ModifiedWeibull(cs.Marginal):
    """cdf 1 - exp(-a x^b exp(c x))."""

    a = cs.Parameter(above=0)
    b = cs.Parameter(above=0)
    c = cs.Parameter(above=0)
    support = (0, np.inf)

    def hazard(self, x):
        return self.a * x**self.b * np.exp(self.c * x)

    def _pdf(self, x):
        return (self.b / x + self.c) * self.hazard(x) * np.exp(-self.hazard(x))

    def _cdf(self, x):
        return -np.expm1(-self.hazard(x))


if __name__ == "__main__":
    print(cs.check_marginal(ModifiedWeibull))
    truth = cs.StressStrength(strength=ModifiedWeibull(0.2, 2, 1), stress=cs.Weibull(2, 0.6), copula=cs.Frank(3))
    template = cs.StressStrength(strength=ModifiedWeibull(), stress=cs.Weibull(), copula=cs.Frank())
    print(f"The true R is {truth.reliability():.4f}.")
    print(cs.fit(template, truth.sample(500, rng=1)).summary())
