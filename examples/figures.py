"""Draw the manual's pictures.

python examples/figures.py FOLDER
"""

import sys
from pathlib import Path

from progressive_study import run_study

import copulass as cs
from copulass.cli import main

HERE = Path(__file__).parent


def figures(replications):
    data = cs.read(
        HERE / "lug_coupons.csv",
        strength="breaking load",
        strength_censored="outcome",
        stress_source=HERE / "lug_spectrum.csv",
        stress_lower="from",
        stress_upper="to",
        stress_counts="lifts",
        design={"strength": cs.TypeI(65)},
    )
    lug = cs.fit(cs.StressStrength(strength=cs.Weibull(), stress=cs.ExtremeValue()), data)
    loads = [1, 100, 1000, 5000, 20_000, 50_000, 100_000]
    yield "lug_paper", lug.plot("probability")
    yield "lug_life", cs.life(lug, loads, lambda i: 1 - 2e-6 * i, side="lower").plot()
    yield "lug_sensitivity", cs.sensitivity(lug).plot()
    windings = cs.read(
        HERE / "insulation.csv", strength="hours", strength_censored="outcome", covariates=["temp", "varnish"]
    )
    aged = cs.fit(
        cs.StressStrength(strength=cs.Weibull(), stress=20_000),
        windings,
        formulas={"strength": "arrhenius(temp) + varnish"},
    )
    yield "insulation", aged.at(temp=130, varnish="A").plot()
    yield "model", cs.StressStrength(strength=cs.Weibull(8, 520), stress=cs.Weibull(4, 260), copula=cs.Frank(3)).plot()
    family = cs.GeneralizedExponential()
    template, census = cs.StressStrength(strength=family, stress=family, copula=cs.Frank()), cs.datasets.census()
    yield "scenarios", cs.scenarios(cs.fit(template, census), failure_probability=1e-3).plot()
    yield "pairs", cs.bayes(template, census, rng=1).plot("pairs")
    yield "study", run_study(replications).plot()


if __name__ == "__main__":
    main(["run", str(HERE / "lug.toml"), "--plot", str(Path(sys.argv[1], "lug_scenarios.png"))], standalone_mode=False)
    for name, drawn in figures(int(sys.argv[2]) if sys.argv[2:] else 150):
        drawn.figure.savefig(Path(sys.argv[1], f"{name}.png"), dpi=90)
