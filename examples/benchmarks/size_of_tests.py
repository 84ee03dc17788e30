"""Measure how often each test of fit rejects a true model at the 5% level, at n = 30.

python examples/benchmarks/size_of_tests.py [replications]
"""

import sys

import numpy as np

import copulass as cs

TRUTH = cs.StressStrength(strength=cs.Weibull(3, 10), stress=cs.Weibull(2, 5), copula=cs.Frank(5))
TEMPLATE = cs.StressStrength(strength=cs.Weibull(), stress=cs.Weibull(), copula=cs.Frank())

if __name__ == "__main__":
    rng = np.random.default_rng(1)
    for name, limit in {"complete": np.inf, "strength censored at 10": 10}.items():
        p_values = []
        for _ in range(int(sys.argv[1]) if sys.argv[1:] else 2000):
            sample = TRUTH.sample(30, rng=rng)
            strength = np.minimum(sample.strength, limit)
            data = cs.Data(strength=strength, strength_censored=sample.strength > limit, stress=sample.stress)
            table = cs.fit(TEMPLATE, data, "ifm").goodness_of_fit(99, rng=rng).table
            p_values.append(table["p_value"])
        rejected = 100 * np.mean(np.array(p_values) <= 0.05, axis=0)
        print(name, table[["part", "test"]].assign(percent=rejected).to_string(index=False), "", sep="\n")
