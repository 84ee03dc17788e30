"""Measure how often a summary's alarms, all together, sound for a true model.

python examples/benchmarks/false_alarms.py [samples for each cell]
"""

import sys
import warnings

import numpy as np

import copulass as cs

W = cs.Weibull
PAIR = cs.StressStrength(strength=W(3, 10), stress=W(2, 5), copula=cs.Frank(5))
APART = cs.StressStrength(strength=cs.Normal(10, 1), stress=cs.LogNormal(2, 0.15))
SYSTEM = PAIR.replace(structure=cs.SOutOfK(2, 3))
CELLS = {
    "30 pairs": (PAIR, lambda rng: PAIR.sample(30, rng)),
    "400 pairs": (PAIR, lambda rng: PAIR.sample(400, rng)),
    "60 pairs, censored": (PAIR, lambda rng: PAIR.sample(60, rng, design={"strength": cs.TypeI(10)})),
    "40 systems": (SYSTEM, lambda rng: SYSTEM.sample(40, rng)),
    "20 and 100, unpaired": (
        APART,
        lambda rng: cs.Data(strength=APART.strength.sample(20, rng), stress=APART.stress.sample(100, rng)),
    ),
}


def sounds_alarm(truth, data):
    template = truth.replace(**{part: type(getattr(truth, part))() for part in ("strength", "stress", "copula")})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cs.FitWarning)
        fit = cs.fit(template, data)
        return "Warning:" in fit.summary(fit.interval(method="delta")).partition("failure probability =")[0]


if __name__ == "__main__":
    rng, count = np.random.default_rng(2026), int(sys.argv[1]) if sys.argv[1:] else 600
    for name, (truth, draw) in CELLS.items():
        print(f"{name}: {100 * np.mean([sounds_alarm(truth, draw(rng)) for _ in range(count)]):.1f}%", flush=True)
