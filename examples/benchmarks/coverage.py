"""Measure how often the default 95% interval and lower bound cover the true R, in one table of cells.

    python examples/benchmarks/coverage.py                      # Every cell: about three hours of processor time.
    python examples/benchmarks/coverage.py --groups named systems --samples 200

The families are named in most cells, and in the group "chosen" they come from ``compare``. Each
sample has a seed of its own, so a cell's figures do not depend on the other cells or on the workers.
"""

import argparse
import itertools
import warnings
import zlib
from collections.abc import Callable
from typing import NamedTuple

import joblib
import numpy as np
from scipy import signal, special

import copulass as cs

GE, W, LN = cs.GeneralizedExponential, cs.Weibull, cs.LogNormal


def pair(strength, stress, copula=None):
    return cs.StressStrength(strength=strength, stress=stress, copula=copula)


class Cell(NamedTuple):
    group: str
    label: str
    #: A model, or the true value of a quantity.
    truth: cs.StressStrength | cs.System | float
    #: From a generator to an estimate on a new sample.
    estimate: Callable
    samples: int
    #: For ``interval``, where the cell does not measure the default.
    options: tuple = ()


def describe(truth, size):
    def short(family):
        if type(family) is cs.Khoudraji:
            return f"Khoudraji({short(family.copula)}, {family.a:g}, {family.b:g})"
        values = ", ".join(f"{value:.3g}" for name, value in family.params.items() if value or name == "mean")
        return f"{type(family).__name__.replace('GeneralizedExponential', 'GE')}({values})".removesuffix("()")

    return f"{short(truth.strength)}, {short(truth.stress)}, {short(truth.copula)}; {size}"


def template_of(truth):
    return pair(*(type(part)() for part in (truth.strength, truth.stress, truth.copula)))


def unpaired(truth, strengths, stresses, rng):
    strength, stress = truth.strength.sample(strengths, rng), truth.stress.sample(stresses, rng)
    return cs.Data(strength=strength, stress=stress, paired=False)


def named(group, truth, size, draw, samples=500, template=None, options=()):
    template = template or template_of(truth)
    return Cell(group, describe(truth, size), truth, lambda rng: cs.fit(template, draw(rng)), samples, options)


def chosen(truth, size, draw):
    return Cell("chosen", describe(truth, size), truth, lambda rng: cs.compare(draw(rng)).best, 400)


def pairs_with_named_families():
    for index, (copula, target) in enumerate(
        itertools.product((cs.FGM(0.5), cs.Frank(5), cs.Clayton(2)), (0.4, 0.1, 1e-3))
    ):
        if index % 2:
            truth = pair(W(3, cs.safety_factor(pair(W(3, 1), W(2, 1), copula), target)), W(2, 1), copula)
        else:
            truth = pair(GE(4, 1 / cs.safety_factor(pair(GE(4, 1), GE(3, 1), copula), target)), GE(3, 1), copula)
        yield named("named", truth, "30 pairs", lambda rng, truth=truth: truth.sample(30, rng))


def unequal_samples():
    truth = pair(cs.Normal(10, 1), cs.Normal(6.5, 0.5))
    for stresses, samples in ((200, 1000), (20_001, 300)):
        size = f"8 and {stresses:,}, unpaired"
        yield named("unequal", truth, size, lambda rng, m=stresses: unpaired(truth, 8, m, rng), samples)


def incomplete_data():
    tied, apart, known = (
        pair(W(3, 10), W(2, 5), cs.Frank(4)),
        pair(W(3, 10), W(2, 5)),
        pair(W(20, 450), cs.Normal(350, 20)),
    )

    def inspected(rng):
        return tied.sample(40, rng, design={"strength": cs.Inspections([4, 6, 8, 10, 12, 14])})

    def screened(rng):
        sample = tied.sample(200, rng)
        seen = np.flatnonzero(sample.strength > 5)[:50]
        return cs.Data(strength=sample.strength[seen], stress=sample.stress[seen], strength_truncation=(5, None))

    def progressive(rng):
        return apart.sample(30, rng, design={"strength": cs.Progressive([2] * 10), "stress": cs.Progressive([1] * 15)})

    def coupons(rng):
        return cs.Data(strength=known.strength.sample(10, rng))

    yield named("data", known, "10 strengths, the stress known", coupons, 1000, known.replace(strength=W()))
    yield named("data", apart, "30 pairs, progressive, with 10 and 15 failures", progressive, 1000)
    yield named("data", tied, "40 pairs, strengths between 6 inspections", inspected, 1000)
    yield named("data", tied, "50 pairs, seen if the strength is above 5", screened, 1000)


def series_of_fits():
    part = pair(cs.Exponential(1), cs.Exponential(99))
    for k, n in ((20, 5), (10, 10)):

        def estimate(rng, k=k, n=n):
            return cs.System(cs.Series(k), [cs.fit(template_of(part), part.sample(n, rng)) for _ in range(k)])

        label = describe(part, f"a series of {k}, with {n} pairs each")
        yield Cell("systems", label, cs.System(cs.Series(k), [part] * k), estimate, 1000)


def time_series():
    truth = pair(W(3, 10), W(2, 6), cs.Gaussian(0.5))

    def draw(rng):
        """Each normal score is AR(1) with a lag-1 autocorrelation of 0.7, after a start that is thrown away."""
        shocks = rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 250).T
        u, v = special.ndtr(signal.lfilter([np.sqrt(1 - 0.7**2)], [1, -0.7], shocks)[:, 50:])
        return cs.Data(strength=truth.strength.ppf(u), stress=truth.stress.ppf(v))

    size = "200 pairs with autocorrelation 0.7"
    yield named("series", truth, size, draw, 400)
    options = (("method", "resampled"), ("block", 20), ("resamples", 200), ("rng", 0))
    yield named("series", truth, f"{size}, resampled in blocks of 20", draw, 400, options=options)


def chosen_families():
    for truth, n in (
        (pair(W(8, 10.4821), LN(1.2, 0.25), cs.Frank(4)), 30),
        (pair(LN(1.89975, 0.12), cs.ExtremeValue(3, 0.5), cs.Gaussian(0.5)), 30),
        (pair(W(6, 8.07175), W(3, 4), cs.Clayton(2)), 30),
        (pair(GE(6, 0.766751), GE(3, 1), cs.Frank(5)), 30),
        (pair(cs.Normal(6.13915, 0.736697), cs.Gamma(9, 2.5), cs.Gumbel(1.6)), 100),
        (pair(LN(2.29553, 0.12), cs.ExtremeValue(3, 0.5), cs.Frank(4)), 100),
        (pair(cs.LogLogistic(12, 7.2365), W(4, 4), cs.Frank(3)), 100),
    ):
        yield chosen(truth, f"{n} pairs", lambda rng, truth=truth, n=n: truth.sample(n, rng))
    apart = pair(W(8, 9), LN(1.2, 0.25))
    yield chosen(apart, "30 and 50, unpaired", lambda rng: unpaired(apart, 30, 50, rng))
    stopped, design = pair(W(6, 8), cs.Gamma(9, 2.5), cs.Frank(4)), {"strength": cs.TypeI(8)}
    yield chosen(stopped, "80 pairs, 37% of strengths censored", lambda rng: stopped.sample(80, rng, design=design))
    outside = pair(Dagum(15, 0.6, 8), Dagum(8, 2, 3), cs.StudentT(0.5, 10))
    yield chosen(outside, "100 pairs; no part is a candidate", lambda rng: outside.sample(100, rng))


def chosen_among_richer_copulas():
    """Samples large enough for BB1 and the asymmetric Gumbel to be candidates."""
    for truth in (
        pair(W(8, 9), LN(1.2, 0.25), cs.Frank(4)),
        pair(W(6, 7), cs.Gamma(9, 2.5), cs.Khoudraji(cs.Gumbel(3), 0.5, 0.9)),
    ):
        yield chosen(truth, "200 pairs", lambda rng, truth=truth: truth.sample(200, rng))._replace(
            group="richer", samples=300
        )


def free_locations():
    """Fitted by spacings, against a known stress. With a shape below 1 the likelihood has no maximum."""
    for truth, n in ((pair(W(0.8, 5, 18.97), cs.Normal(19, 0.1)), 20), (pair(W(2, 5, 10), cs.Normal(10, 1)), 30)):

        def estimate(rng, truth=truth, n=n):
            data = cs.Data(strength=truth.strength.sample(n, rng))
            return cs.fit(truth.replace(strength=W(loc=None)), data, "spacings")

        yield Cell("location", describe(truth, f"{n} strengths, by spacings, the stress known"), truth, estimate, 500)


def basis_values():
    """The interval is for a quantile of the strength, so the truth is that quantile."""
    truth = pair(W(12, 500), 300.0)
    for name, share in (("A", 0.01), ("B", 0.1)):

        def estimate(rng, share=share):
            fit = cs.fit(truth.replace(strength=W()), truth.sample(10, rng))
            return fit.quantity(lambda model: model.strength.ppf(share))

        yield Cell(
            "basis",
            f"Weibull(12, 500); the {name}-basis value from 10 coupons",
            truth.strength.ppf(share),
            estimate,
            2000,
        )


class Dagum(cs.Marginal):
    shape = cs.Parameter(above=0)
    power = cs.Parameter(above=0)
    scale = cs.Parameter(above=0)
    support = (0, np.inf)

    def _pdf(self, x):
        return self.power * self.shape / x * self._cdf(x) / (1 + (x / self.scale) ** self.shape)

    def _cdf(self, x):
        return (1 + (x / self.scale) ** -self.shape) ** -self.power

    def _ppf(self, q):
        return self.scale * (q ** (-1 / self.power) - 1) ** (-1 / self.shape)


def all_cells():
    for group in (
        pairs_with_named_families,
        unequal_samples,
        incomplete_data,
        series_of_fits,
        time_series,
        chosen_families,
        chosen_among_richer_copulas,
        free_locations,
        basis_values,
    ):
        yield from group()


def one_sample(cell, failure, seed, number):
    """Whether the interval and the bound cover, and the interval's width in the index. NaN if there is none."""
    rng = np.random.default_rng([seed, zlib.crc32(cell.label.encode()), number])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cs.CopulassWarning)  # Lost samples are counted in the last column.
        try:
            estimate = cell.estimate(rng)
            both, bound = (estimate.interval(side=side, **dict(cell.options)) for side in ("two-sided", "lower"))
        except cs.CopulassError:
            return [np.nan] * 3
    if isinstance(both, cs.QuantityInterval):
        return [both.low <= cell.truth <= both.high, bound.low <= cell.truth, both.high - both.low]
    width = special.ndtri(both.failure_high) - special.ndtri(max(both.failure_low, 1e-300))
    return [both.failure_low <= failure <= both.failure_high, failure <= bound.failure_high, width]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--groups", nargs="+", choices=dict.fromkeys(cell.group for cell in all_cells()))
    parser.add_argument("--samples", type=int, help="For each cell, in place of its own number.")
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    print("| Group | Strength, stress, copula; data | Failure | Samples | Interval | Lower bound | Width | Lost |")
    print("| --- " * 8 + "|")
    with joblib.Parallel(options.jobs) as parallel:
        for cell in (cell for cell in all_cells() if cell.group in (options.groups or [cell.group])):
            failure = np.nan if isinstance(cell.truth, float) else cell.truth.failure_probability()
            count = options.samples or cell.samples
            tasks = (joblib.delayed(one_sample)(cell, failure, options.seed, number) for number in range(count))
            covers, bounds, widths = np.array(parallel(tasks), dtype=float).T
            # A lost sample counts as a miss.
            figures = [f"{100 * np.nansum(each) / count:.1f}" for each in (covers, bounds)]
            row = [
                cell.group,
                cell.label,
                f"{failure:.1g}".replace("nan", ""),
                f"{count:,}",
                *figures,
                f"{np.nanmedian(widths):.2f}",
            ]
            print("|", " | ".join(row), "|", np.isnan(widths).sum(), "|", flush=True)


if __name__ == "__main__":
    main()
