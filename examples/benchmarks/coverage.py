"""Measure how often each interval covers the true R at n = 30, in nine cells.

    python examples/benchmarks/coverage.py --replications 2000 --seed 2 --methods auto delta
    python examples/benchmarks/coverage.py --replications 200 --seed 1 --methods profile bootstrap studentized

A method that ends in ":lower" is measured as a one-sided lower bound on R.
"""

import argparse
import itertools
import time
import warnings

import copulass as cs

COPULAS = (cs.FGM(0.5), cs.Frank(5), cs.Clayton(2))
TARGETS = (0.4, 0.1, 1e-3)


def cell(copula, target, use_weibull):
    """A model whose strength is scaled to give the target failure probability."""
    if use_weibull:
        model = cs.StressStrength(strength=cs.Weibull(3, 1), stress=cs.Weibull(2, 1), copula=copula)
        return model.replace(strength=cs.Weibull(3, cs.safety_factor(model, target)))
    ge = cs.GeneralizedExponential
    model = cs.StressStrength(strength=ge(4, 1), stress=ge(3, 1), copula=copula)
    return model.replace(strength=ge(4, 1 / cs.safety_factor(model, target)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--methods", nargs="+", default=["auto", "delta"])
    parser.add_argument("--fitter", default="mle")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    estimators = {
        name: cs.Estimator(
            options.fitter, interval=name.split(":")[0], side=[*name.split(":"), "two-sided"][1], resamples=400
        )
        for name in options.methods
    }
    warnings.simplefilter("ignore", cs.FitWarning)  # Lost replicates are counted in the last column.
    print("| Copula | Marginals | Failure probability |", " | ".join(estimators), "| Lost |")
    print("| --- " * (4 + len(estimators)) + "|")
    started = time.perf_counter()
    for index, (copula, target) in enumerate(itertools.product(COPULAS, TARGETS)):
        model = cell(copula, target, use_weibull=index % 2)
        seed = 100 * options.seed + index
        table = cs.simulate(model, estimators, [30], options.replications, rng=seed, n_jobs=options.jobs).table
        rows = table[table["quantity"] == "reliability"]
        coverages = " | ".join(f"{100 * value:.1f}" for value in rows["coverage"])
        lost = (rows["failed"] + rows["failed_intervals"]).max()
        print(f"| {copula!r} | {'Weibull' if index % 2 else 'GE'} | {target:g} | {coverages} | {lost} |", flush=True)
    print(f"\n{time.perf_counter() - started:.0f} s")


if __name__ == "__main__":
    main()
