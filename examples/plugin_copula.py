"""A plug-in copula: that of Ali, Mikhail and Haq, from its cdf alone.

copulass reliability --strength "weibull(3, 10)" --stress "weibull(2, 5)" \
    --plugin examples/plugin_copula.py --copula "alimikhailhaq(tau=0.2)"
"""

import copulass as cs


class AliMikhailHaq(cs.Copula):
    theta = cs.Parameter(at_least=-1, at_most=1)

    def _cdf(self, u, v):
        return u * v / (1 - self.theta * (1 - u) * (1 - v))


if __name__ == "__main__":
    print(cs.check_copula(AliMikhailHaq))
    model = cs.StressStrength(strength=cs.Weibull(3, 10), stress=cs.Weibull(2, 5), copula=AliMikhailHaq(0.6))
    print(model.evaluate())
    print(cs.scenarios(model, [AliMikhailHaq(), cs.Frank()], tau=[-0.25, 0.1, 0.25]))
