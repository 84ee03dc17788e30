"""A paper's study in one call: the MLE, spacings and Bayes under progressive censoring and a Frank copula.

python examples/progressive_study.py [REPLICATIONS]

It prints the table for a journal, and saves the picture as progressive_study.png.
"""

import sys

import copulass as cs

truths = {
    f"theta = {theta}": cs.StressStrength(strength=cs.Weibull(3, 10), stress=cs.Weibull(2, 7), copula=cs.Frank(theta))
    for theta in (2, 5)
}


def design(n):
    """One strength in five is withdrawn, one at each of the first failures."""
    withdrawn = n // 5
    return {"strength": cs.Progressive([1] * withdrawn + [0] * (n - 2 * withdrawn))}


def run_study(replications):
    estimators = {"MLE": "mle", "Spacings": "spacings", "Bayes": "bayes"}
    jobs = -1 if replications > 20 else 1
    return cs.simulate(truths, estimators, [20, 40], replications, rng=1, n_jobs=jobs, design=design)


if __name__ == "__main__":
    study = run_study(int(sys.argv[1]) if sys.argv[1:] else 150)
    print(study.to_latex(digits={"length": 3, "coverage": 3}))
    study.plot().savefig("progressive_study.png", dpi=100)
