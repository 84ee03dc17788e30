"""Rerun the literature's simulation studies, and print our figures beside the expected ones.

python examples/simulation_studies.py [replications]

docs/published.md has the sources.
"""

import sys

import copulass as cs

GE, PTL = cs.GeneralizedExponential, cs.PowerToppLeone


def pair(strength, stress, copula=None, structure=None):
    return cs.StressStrength(strength=strength, stress=stress, copula=copula, structure=structure)


def shape_priors(strength, stress):
    return {"strength.shape": strength, "stress.shape": stress}


shared_rate = {name: cs.Estimator(name, shared=["rate"]) for name in ("ifm", "mle")}
one_of_three = cs.SOutOfK(s=1, k=3)
weibull_prior = cs.Weibull(shape=1, scale=1.5)
series = cs.System(
    cs.Series(2), [pair(cs.Exponential(0.5), cs.Exponential(1.5)), pair(cs.Exponential(3.5), cs.Exponential(2.5))]
)

# Title: (arguments of simulate, {(estimator, column): expected value}).
STUDIES = {
    "GE marginals with one rate, FGM": (
        {"model": pair(GE(4, 2), GE(3, 2), cs.FGM(0.5)), "estimators": shared_rate, "sizes": [50]},
        {
            ("ifm", "true"): 0.57922,
            ("ifm", "mean"): 0.581,
            ("mle", "mean"): 0.579,
            ("ifm", "mse"): 0.003,
            ("mle", "mse"): 0.003,
        },
    ),
    "GE marginals, Frank": (
        {"model": pair(GE(3, 2), GE(4, 6), cs.Frank(2)), "estimators": ["ifm"], "sizes": [50]},
        {("ifm", "true"): 0.89899, ("ifm", "mean"): 0.900, ("ifm", "mse"): 0.001},
    ),
    "Power Topp-Leone, 1-out-of-3": (
        {
            "model": pair(PTL(1, 2), PTL(3, 2), structure=one_of_three),
            "template": pair(PTL(power=2), PTL(power=2), structure=one_of_three),
            "estimators": [
                "mle",
                "umvue",
                cs.Estimator("bayes", priors=shape_priors(cs.Gamma(2, 2), cs.Gamma(6, 2)), interval=None),
            ],
            "sizes": [(10, 10)],
        },
        {
            ("mle", "true"): 0.5,
            ("mle", "mse"): 0.0119,
            ("umvue", "mse"): 0.0131,
            ("bayes", "mse"): 0.0060,
            ("mle", "length"): 0.3955,
            ("mle", "coverage"): 0.943,
        },
    ),
    "Two exponential pairs in series": (
        {"model": series, "estimators": [cs.Estimator("mle", interval=None), "umvue"], "sizes": [(10, 10)]},
        {("mle", "true"): 0.3125, ("mle", "mse"): 0.0076, ("umvue", "mse"): 0.0084},
    ),
    "Topp-Leone, 1-out-of-3": (
        {
            "model": pair(cs.ToppLeone(0.9), cs.ToppLeone(0.5), structure=one_of_three),
            "estimators": ["mle", "median", cs.Estimator("lindley", priors=shape_priors(weibull_prior, weibull_prior))],
            "sizes": [(20, 20)],
        },
        {("mle", "true"): 0.84375, ("mle", "mse"): 0.00188, ("median", "mse"): 0.00378, ("lindley", "mse"): 0.00194},
    ),
    # No figures are published for this one. Its true R is a reference value, and a good interval covers 95%.
    "GE marginals with one rate, GFGM": (
        {
            "model": pair(GE(4, 2), GE(3, 2), cs.GFGM(0.4, m1=3, m2=2, p1=3, p2=2)),
            "estimators": shared_rate,
            "sizes": [50],
        },
        {("mle", "true"): 0.58328, ("ifm", "mean"): 0.58328, ("mle", "mean"): 0.58328, ("mle", "coverage"): 0.95},
    ),
}


def run(title, replications):
    """Rows of (estimator, figure, ours, its Monte Carlo error, expected)."""
    arguments, expected = STUDIES[title]
    table = cs.simulate(**arguments, replications=replications, rng=1).table
    rows = table[table["quantity"] == "reliability"].set_index("estimator")
    return [
        (name, column, rows.loc[name, column], rows.loc[name].get(f"{column}_se", 0.0), value)
        for (name, column), value in expected.items()
    ]


if __name__ == "__main__":
    for title in STUDIES:
        print(f"\n{title:34}{'ours':>7}{'MC error':>10}{'expected':>10}")
        for name, column, ours, error, expected in run(title, int(sys.argv[1]) if sys.argv[1:] else 1000):
            print(f"  {name:8}{column:21}{ours:10.5f}{error:10.5f}{expected:10.5f}")
