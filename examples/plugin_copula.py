"""A plug-in copula: the Gumbel-Barnett copula, of a weak negative dependence, from its cdf alone.

copulass reliability --strength "weibull(3, 10)" --stress "weibull(2, 5)" \
    --plugin examples/plugin_copula.py --copula "gumbelbarnett(tau=-0.2)"
"""

import numpy as np

import copulass as cs


class GumbelBarnett(cs.Copula):
    theta = cs.Parameter(at_least=0, at_most=1)

    def _cdf(self, u, v):
        return u * v * np.exp(-self.theta * np.log(u) * np.log(v))


if __name__ == "__main__":
    print(cs.check_copula(GumbelBarnett))
    model = cs.StressStrength(strength=cs.Weibull(3, 10), stress=cs.Weibull(2, 5), copula=GumbelBarnett(0.6))
    print(model.evaluate())
    print(cs.scenarios(model, [GumbelBarnett(), cs.Frank()], tau=[-0.25, -0.1, 0.25]))
