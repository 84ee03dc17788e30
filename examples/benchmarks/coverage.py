"""Measure how often the default 95% lower bound covers the truth, over random models and in known hard cases.

    python examples/benchmarks/coverage.py                      # Every kind: about an hour of processor time.
    python examples/benchmarks/coverage.py --kinds pairs mixture --trials 200 --details trials.csv

In a random kind every trial draws its own families, copula, size and failure probability. Each trial has a seed of
its own, so a kind's figures depend neither on the other kinds nor on the workers. With --details the misses are
also regressed on the trials' settings, which shows where to look for a hard case.
"""

import argparse
import functools
import time
import warnings
import zlib
from collections.abc import Callable
from typing import NamedTuple

import joblib
import numpy as np
import pandas as pd
from scipy import signal, special

import copulass as cs

STRENGTHS = (cs.Weibull, cs.LogNormal, cs.Normal, cs.Gamma, cs.LogLogistic)
STRESSES = (cs.Normal, cs.LogNormal, cs.ExtremeValue, cs.Weibull, cs.Gamma)
COPULAS = (cs.Gaussian, cs.Frank, cs.Clayton, cs.Gumbel)
#: A bound that takes longer counts as a miss, as one that is refused does.
MOST_SECONDS = 60


class Trial(NamedTuple):
    truth: cs.StressStrength | cs.System
    size: int
    #: Makes the estimate from this trial's sample.
    estimate: Callable
    #: For ``interval``, where the kind does not measure the default.
    options: tuple = ()
    #: The number of loads, where the question is a life.
    loads: int | None = None
    #: A positive function of the model, where the question is a lower bound on that.
    quantity: Callable | None = None


class Kind(NamedTuple):
    label: str
    trials: int
    #: From a generator to a Trial.
    draw: Callable


def pick(rng, options):
    return options[rng.integers(len(options))]


def random_size(rng, least, most):
    return int(rng.integers(least, most + 1))


def random_copula(rng):
    family, tau = pick(rng, COPULAS), rng.uniform(-0.3, 0.6)
    if "rotation" in family().params:
        return family(rotation=pick(rng, (0, 180) if tau > 0 else (90, 270))).from_tau(tau)
    return family.from_tau(tau)


def random_strength(rng, families=STRENGTHS, mean=500):
    return pick(rng, families).from_moments(mean=mean, cv=rng.uniform(0.04, 0.17))


def random_model(rng, strength=None, structure=None):
    """The stress is scaled to give a failure probability from 1e-7 to 0.1."""
    strength = strength or random_strength(rng)
    stress = functools.partial(pick(rng, STRESSES).from_moments, cv=rng.uniform(0.05, 0.25))
    model = cs.StressStrength(strength=strength, stress=stress(300), copula=random_copula(rng), structure=structure)
    return model.replace(stress=stress(300 / cs.safety_factor(model, 10 ** rng.uniform(-7, -1))))


def unknown(truth, *parts):
    """The template in which these parts have only their family and their rotation."""
    families = {part: getattr(truth, part) for part in parts}
    settings = {part: {"rotation": one.rotation} if "rotation" in one.params else {} for part, one in families.items()}
    return truth.replace(**{part: type(one)(**settings[part]) for part, one in families.items()})


def of_pairs(truth, n, rng, design=None):
    data = truth.sample(n, rng, design=design)
    return Trial(truth, n, lambda: cs.fit(unknown(truth, "strength", "stress", "copula"), data))


def of_coupons(truth, n, rng, template=None, method="mle"):
    data = cs.Data(strength=truth.strength.sample(n, rng))
    return Trial(truth, n, lambda: cs.fit(template or unknown(truth, "strength"), data, method))


def pairs(rng, least=10, most=60):
    return of_pairs(random_model(rng), random_size(rng, least, most), rng)


def coupons(rng, least=8, most=30):
    return of_coupons(random_model(rng), random_size(rng, least, most), rng)


def unpaired(rng, least=8, most=40):
    truth, n = random_model(rng), random_size(rng, least, most)
    strength, stress = truth.strength.sample(n, rng), truth.stress.sample(random_size(rng, 8, 60), rng)
    data = cs.Data(strength=strength, stress=stress, paired=False)
    return Trial(truth, n, lambda: cs.fit(unknown(truth, "strength", "stress"), data))


def random_design(truth, n, rng):
    """From 40% to 90% of the strengths fail before the test stops."""
    share = rng.uniform(0.4, 0.9)
    inspections = truth.strength.ppf(np.linspace(0.1, share, random_size(rng, 4, 8)))
    designs = cs.TypeI(truth.strength.ppf(share)), cs.TypeII(round(share * n)), cs.Inspections(inspections)
    return {"strength": pick(rng, designs)}


def censored_pairs(rng):
    truth, n = random_model(rng), random_size(rng, 20, 60)
    return of_pairs(truth, n, rng, random_design(truth, n, rng))


def censored_coupons(rng):
    truth, n = random_model(rng), random_size(rng, 12, 40)
    data = truth.replace(stress=300).sample(n, rng, design=random_design(truth, n, rng))
    return Trial(truth, n, lambda: cs.fit(unknown(truth, "strength"), data))


def systems(rng):
    truth = random_model(rng, structure=cs.SOutOfK(random_size(rng, 1, 3), 3))
    return of_pairs(truth, random_size(rng, 10, 40), rng)


def chosen(rng):
    truth, n = random_model(rng), random_size(rng, 20, 80)
    data = truth.sample(n, rng)
    return Trial(truth, n, lambda: cs.compare(data).best)


def mixture(rng):
    family = pick(rng, (cs.Weibull, cs.LogNormal, cs.Normal))
    weak = random_strength(rng, [family], rng.uniform(300, 400))
    sound = family.from_moments(mean=500, cv=rng.uniform(0.04, 0.08))
    truth = random_model(rng, cs.Mixture(weak, sound, rng.uniform(0.05, 0.3)))
    return of_coupons(truth, random_size(rng, 40, 150), rng, truth.replace(strength=cs.Mixture(family(), family())))


def free_location(rng, method):
    """The part of the strength above its location has a cv from 0.25 to 0.7."""
    family, sd = pick(rng, (cs.Weibull, cs.LogNormal, cs.Gamma)), 500 * rng.uniform(0.04, 0.17)
    truth = random_model(rng, family.from_moments(mean=500, sd=sd, loc=500 - sd / rng.uniform(0.25, 0.7)))
    template = truth.replace(strength=family(loc=None))
    return of_coupons(truth, random_size(rng, 15, 60), rng, template, method)


def what_if(rng):
    """A fit under another copula, after a proof load that up to a tenth of the parts fail, over a life."""
    truth, loads = random_model(rng), int(10 ** rng.uniform(0, 4))
    if rng.random() < 0.5:
        fitted = of_pairs(truth, random_size(rng, 10, 60), rng)
    else:
        fitted = of_coupons(truth, random_size(rng, 8, 30), rng)
    copula, proof_load = random_copula(rng), truth.strength.ppf(10 ** rng.uniform(-4, -1))
    case = truth.replace(copula=copula, strength=cs.Truncated(truth.strength, low=proof_load))
    return Trial(case, fitted.size, lambda: fitted.estimate().assuming(copula=copula, proof_load=proof_load), (), loads)


def with_covariates(rng, beyond=0.0):
    """Each side is multiplied or shifted by up to three covariates. R is asked for inside them, or so far beyond."""
    truth, n, kind = random_model(rng), random_size(rng, 20, 100), pick(rng, ("pairs", "coupons", "run-outs"))
    columns = {"a": rng.uniform(-1, 1, n), "b": rng.uniform(-1, 1, n), "c": np.arange(n) % 2}
    asked = {"a": 1 + 2 * beyond if beyond else rng.uniform(-1, 1), "b": rng.uniform(-1, 1), "c": rng.integers(2)}
    drawn, values, formulas = truth.sample(n, rng), {}, {}
    for role in ("strength", "stress") if kind == "pairs" else ("strength",):
        names, family = list(columns)[: random_size(rng, 1, 3)], getattr(truth, role)
        effect = sum(rng.normal(0, 0.15) * (columns[name] - asked[name]) for name in names)
        is_shifted = isinstance(family, cs.Normal | cs.ExtremeValue)
        x = getattr(drawn, role)
        values[role], formulas[role] = (
            x + family.ppf(0.5) * effect if is_shifted else x * np.exp(effect),
            "+".join(names),
        )
    if kind == "run-outs":
        stop = np.quantile(values["strength"], rng.uniform(0.7, 0.9))
        values = {"strength": np.minimum(values["strength"], stop), "strength_censored": values["strength"] > stop}
    template = unknown(truth, *formulas, *["copula"] * (kind == "pairs"))
    data = cs.Data(**values, covariates=columns)
    return Trial(truth, n, lambda: cs.fit(template, data, formulas=formulas).at(asked))


def two_ways_to_fail(copula, shape, n):
    """A weak part under a usual load, or a usual part under a high one."""
    truth = cs.StressStrength(strength=cs.Weibull(shape, 540), stress=cs.ExtremeValue(250, 18.35), copula=copula)
    label = f"Weibull({shape}, 540), a known ExtremeValue(250, 18.35), {type(copula).__name__}; {n} coupons"
    return Kind(label, 600, functools.partial(of_coupons, truth, n))


def series_of_fits(rng):
    part, k = cs.StressStrength(strength=cs.Exponential(1), stress=cs.Exponential(99)), 10
    template, samples = unknown(part, "strength", "stress"), [part.sample(10, rng) for _ in range(k)]
    fits = functools.partial(map, functools.partial(cs.fit, template), samples)
    return Trial(cs.System(cs.Series(k), [part] * k), 10, lambda: cs.System(cs.Series(k), list(fits())))


def time_series(rng, options=()):
    """Each normal score is AR(1) with a lag-1 autocorrelation of 0.7, after a start that is thrown away."""
    truth = cs.StressStrength(strength=cs.Weibull(3, 10), stress=cs.Weibull(2, 6), copula=cs.Gaussian(0.5))
    shocks = rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 250).T
    u, v = special.ndtr(signal.lfilter([np.sqrt(1 - 0.7**2)], [1, -0.7], shocks)[:, 50:])
    data = cs.Data(strength=truth.strength.ppf(u), stress=truth.stress.ppf(v))
    return Trial(truth, 200, lambda: cs.fit(unknown(truth, "strength", "stress", "copula"), data), options)


def outside_the_candidates(rng):
    strength, stress = cs.MaximumOf(cs.LogLogistic(15, 8), 0.6), cs.MaximumOf(cs.LogLogistic(8, 3), 2)
    truth = cs.StressStrength(strength=strength, stress=stress, copula=cs.StudentT(0.5, 10))
    data = truth.sample(100, rng)
    return Trial(truth, 100, lambda: cs.compare(data).best)


def lot_values(truth, lots, share, rng):
    """Pairs from the model, made from normal scores with this share of their variance between lots."""
    scores = np.sqrt(share) * rng.normal(size=(2, lots.max() + 1))[:, lots]
    own, stress = special.ndtr(scores + np.sqrt(1 - share) * rng.normal(size=scores.shape))
    return truth.strength.ppf(truth.copula.ppf_given_stress(own, stress)), truth.stress.ppf(stress)


def in_lots(rng, form=None, most_lots=10, most_share=0.7, ignored=False):
    """From 3 lots up, of 2 to 10 units each. The form is drawn too, unless it is given."""
    form, truth = form or pick(rng, ("coupons", "censored", "pairs")), random_model(rng)
    count = random_size(rng, 3, most_lots)
    lots = np.repeat(np.arange(count), rng.integers(2, 11, count))
    strength, stress = lot_values(truth, lots, rng.uniform(0, most_share), rng)
    columns, parts = {"strength": strength, "lots": None if ignored else lots}, ["strength"]
    if form == "censored":
        stop = np.sort(strength)[max(3, round(rng.uniform(0.5, 0.9) * lots.size) - 1)]
        columns |= {"strength": np.minimum(strength, stop), "strength_censored": strength > stop}
    if form in ("pairs", "chosen"):
        columns, parts = columns | {"stress": stress}, ["strength", "stress", "copula"]
    data = cs.Data(**columns)
    if form == "chosen":
        return Trial(truth, lots.size, lambda: cs.compare(data).best)
    return Trial(truth, lots.size, lambda: cs.fit(unknown(truth, *parts), data))


def lots_with_covariates(rng):
    """The strength is scaled by one covariate that is constant within each lot, and by one that is not."""
    truth, count = (
        random_model(rng, random_strength(rng, (cs.Weibull, cs.LogNormal, cs.Gamma))),
        random_size(rng, 4, 10),
    )
    lots = np.repeat(np.arange(count), rng.integers(2, 11, count))
    covariates = {"cure": rng.uniform(-1, 1, count)[lots], "temp": rng.uniform(-1, 1, lots.size)}
    factor = np.exp(0.1 * covariates["cure"] - 0.2 * covariates["temp"])
    strength = factor * lot_values(truth, lots, rng.uniform(0, 0.7), rng)[0]
    data, formulas = cs.Data(strength=strength, lots=lots, covariates=covariates), {"strength": "cure + temp"}
    template = unknown(truth, "strength")
    return Trial(truth, lots.size, lambda: cs.fit(template, data, formulas=formulas).at(cure=0, temp=0))


def level_with_few_lots(rng, quantity=None, formulas=("strength",)):
    """Grade A has many small lots, and grade B, which is asked about, has two or three large ones."""
    truth = random_model(rng, random_strength(rng, (cs.Weibull, cs.LogNormal, cs.Normal)))
    many, few = rng.integers(2, 4, random_size(rng, 10, 25)), rng.integers(6, 13, random_size(rng, 2, 3))
    lots = np.repeat(np.arange(many.size + few.size), np.append(many, few))
    strength, is_a = lot_values(truth, lots, rng.uniform(0.2, 0.7), rng)[0], lots < many.size
    strength = strength + 40 * is_a if isinstance(truth.strength, cs.Normal) else strength * np.where(is_a, 1.08, 1)
    data = cs.Data(strength=strength, lots=lots, covariates={"grade": np.where(is_a, "A", "B")})
    template = unknown(truth, "strength")
    spread = next(name for name in ("shape", "sigma", "sd") if name in truth.strength.params)
    by_grade = {key.replace("spread", spread): "grade" for key in formulas}
    return Trial(truth, lots.size, lambda: cs.fit(template, data, formulas=by_grade).at(grade="B"), quantity=quantity)


def lots_that_dominate(rng):
    """A B-basis value of a normal strength, from 5 lots of 6 that hold 90% of the variance."""
    truth, lots = random_model(rng, random_strength(rng, [cs.Normal])), np.repeat(np.arange(5), 6)
    data = cs.Data(strength=lot_values(truth, lots, 0.9, rng)[0], lots=lots)
    template = unknown(truth, "strength")
    return Trial(truth, lots.size, lambda: cs.fit(template, data), quantity=lambda model: model.strength.ppf(0.1))


def many_conditions(rng):
    """12 coupons and a fixed stress, with R averaged over a thousand temperatures."""
    sd, temperatures, service = 500 * rng.uniform(0.04, 0.1), rng.uniform(-1, 1, 12), rng.uniform(-1, 1, 1000)
    slope, stress = sd * rng.uniform(0, 1.5), 500 - sd * rng.uniform(2, 5)
    failure = special.ndtr((stress - 500 - slope * service) / sd).mean()
    truth = cs.StressStrength(strength=cs.Normal(stress - sd * special.ndtri(failure), sd), stress=cs.Fixed(stress))
    data = cs.Data(strength=rng.normal(500 + slope * temperatures, sd), covariates={"temp": temperatures})
    template = unknown(truth, "strength")
    return Trial(truth, 12, lambda: cs.fit(template, data, formulas={"strength": "temp"}).over({"temp": service}))


def lot_kind(label, trials=600, **settings):
    return Kind(label, trials, functools.partial(in_lots, **settings))


IN_BLOCKS = (("method", "resampled"), ("block", 20), ("resamples", 200), ("rng", 0))
KINDS = {
    "pairs": Kind("10 to 60 pairs", 1000, pairs),
    "few-pairs": Kind("5 to 9 pairs", 1000, functools.partial(pairs, least=5, most=9)),
    "coupons": Kind("8 to 30 coupons, a known stress, an assumed copula", 1000, coupons),
    "few": Kind("The same with 3 to 5 coupons", 1000, functools.partial(coupons, least=3, most=5)),
    "run-outs": Kind("The same with 12 to 40, type I, type II or inspected", 1000, censored_coupons),
    "unpaired": Kind("8 to 40 strengths and 8 to 60 stresses, an assumed copula", 1000, unpaired),
    "few-unpaired": Kind("The same with 3 to 5 strengths", 1000, functools.partial(unpaired, least=3, most=5)),
    "censored": Kind("20 to 60 pairs, type I, type II or inspected", 1000, censored_pairs),
    "systems": Kind("10 to 40 s-out-of-3 systems", 1000, systems),
    "chosen": Kind("20 to 80 pairs, the families chosen", 1000, chosen),
    "mixture": Kind("40 to 150 coupons of a mixture with 5% to 30% weak", 1000, mixture),
    "location": Kind("15 to 60 coupons with a free location", 1000, functools.partial(free_location, method="mle")),
    "location-spacings": Kind("The same by spacings", 1000, functools.partial(free_location, method="spacings")),
    "what-if": Kind("Pairs or coupons, then another copula, a proof load and up to 10,000 loads", 1000, what_if),
    "covariates": Kind("20 to 100 pairs or coupons, with up to 4 coefficients a side", 1000, with_covariates),
    "extrapolated": Kind(
        "The same, a quarter of the range beyond the data", 1000, functools.partial(with_covariates, beyond=0.25)
    ),
    "conditions": Kind("12 coupons, with R averaged over 1,000 conditions", 1000, many_conditions),
    "gaussian-10": two_ways_to_fail(cs.Gaussian.from_tau(0.3), 17, 10),
    "gaussian-20": two_ways_to_fail(cs.Gaussian.from_tau(0.3), 18, 20),
    "gaussian-24": two_ways_to_fail(cs.Gaussian.from_tau(0.3), 24, 10),
    "gumbel-10": two_ways_to_fail(cs.Gumbel.from_tau(0.3), 17, 10),
    "independent-10": two_ways_to_fail(cs.Independence(), 17, 10),
    "independent-3": two_ways_to_fail(cs.Independence(), 17, 3),
    "series": Kind("A series of 10 exponential components, each fitted to 10 pairs", 1000, series_of_fits),
    "outside": Kind("100 pairs, the families chosen, and the truth not among them", 200, outside_the_candidates),
    "lots": lot_kind("Coupons in 3 to 10 lots of 2 to 10, with a share up to 0.7", 1000, form="coupons"),
    "lots-censored": lot_kind("The same with 10% to 50% censored", 1000, form="censored"),
    "lots-pairs": lot_kind("Pairs in such lots", form="pairs"),
    "lots-3": lot_kind("Any of those three, in 3 lots", most_lots=3),
    "lots-alike": lot_kind("Any of those three, with no lot effect", most_share=0),
    "lots-alike-ignored": lot_kind("The same samples, without their lots", most_share=0, ignored=True),
    "lots-covariates": Kind(
        "Coupons in 4 to 10 lots, a covariate between lots and one within", 600, lots_with_covariates
    ),
    "lots-level": Kind("A level with 2 or 3 large lots, beside one with many small lots", 1000, level_with_few_lots),
    "lots-level-mean": Kind(
        "The same, for the mean strength",
        1000,
        functools.partial(level_with_few_lots, quantity=lambda model: model.strength.moments().mean),
    ),
    "lots-level-spread": Kind(
        "R at such a level, which has a spread of its own too",
        1000,
        functools.partial(level_with_few_lots, formulas=("strength", "strength.spread")),
    ),
    "lots-dominant": Kind("A B-basis value from 5 lots of 6, with a share of 0.9", 2500, lots_that_dominate),
    "lots-chosen": lot_kind("Pairs in such lots, the families chosen", 100, form="chosen"),
    "autocorrelated": Kind("200 pairs with autocorrelation 0.7", 400, time_series),
    "blocks": Kind("The same, resampled in blocks of 20", 400, functools.partial(time_series, options=IN_BLOCKS)),
}


def settings(trial):
    if isinstance(trial.truth, cs.System):
        return {"size": trial.size}
    parts = {part: type(getattr(trial.truth, part)).__name__ for part in ("strength", "stress", "copula")}
    cvs = {f"{role}_cv": getattr(trial.truth, role).moments().cv for role in ("strength", "stress")}
    return parts | cvs | {"tau": trial.truth.copula.kendall_tau(), "size": trial.size}


def generator(name, seed, number):
    return np.random.default_rng([seed, zlib.crc32(name.removesuffix("-ignored").encode()), number])


def true_value(trial):
    """The failure probability. A quantity is inverted, so that its lower bound becomes an upper bound too."""
    if trial.quantity:
        return 1 / trial.quantity(trial.truth)
    if trial.loads:
        return cs.life(trial.truth, trial.loads).table.at[0, "failure_probability"]
    return trial.truth.failure_probability()


def limits(trial, estimate, side):
    """The method, the estimate of the failure probability, and its lower and upper limit."""
    if trial.quantity:
        quantity = estimate.quantity(trial.quantity)
        interval = quantity.interval(side=side)
        return interval.method, 1 / quantity.value, 1 / interval.high, 1 / max(interval.low, 1e-300)
    if trial.loads:
        life = cs.life(estimate, trial.loads, side=side)
        return life.method, *life.table.loc[0, ["failure_probability", "failure_low", "failure_high"]]
    interval = estimate.interval(side=side, **dict(trial.options))
    return interval.method, estimate.failure_probability(), interval.failure_low, interval.failure_high


def run_trial(name, seed, number, side):
    """A trial's settings and its figures. The bound is NaN if it was refused."""
    with warnings.catch_warnings(action="ignore", category=cs.CopulassWarning):
        trial = KINDS[name].draw(generator(name, seed, number))
        row = {"kind": name, "number": number, "truth": true_value(trial)} | settings(trial)
        try:
            estimate, start = trial.estimate(), time.process_time()
            found = *limits(trial, estimate, side), time.process_time() - start
        except cs.CopulassError as error:
            found = str(error), np.nan, np.nan, np.nan, np.nan
    return row | dict(zip(("method", "estimate", "least", "bound", "seconds"), found, strict=True))


def figures(trials):
    bound = trials["bound"].where(trials["seconds"] < MOST_SECONDS)
    width = np.log10(bound.clip(1e-300) / trials["estimate"].clip(1e-300))
    return [
        f"{len(trials):,}",
        f"{100 * trials['truth'].between(trials['least'], bound).mean():.1f}",
        f"{100 * (trials['truth'] > 10 * bound).mean():.1f}",
        f"{bound.isna().sum()}",
        f"{width.median():.2f}",
        f"{trials['seconds'].median():.3f}",
        f"{trials['seconds'].max():.1f}",
    ]


def regress_misses(trials):
    """The t statistic of each setting, in a least-squares fit to the misses of one kind."""
    numbers = trials.filter(["strength_cv", "stress_cv", "tau", "size"])
    numbers = numbers.assign(log_truth=np.log10(trials["truth"].clip(1e-300)))
    columns = pd.get_dummies(numbers.join(trials.filter(["strength", "stress", "copula"])), drop_first=True)
    columns = columns.loc[:, columns.nunique() > 1].astype(float)
    design, misses = columns.assign(intercept=1.0).to_numpy(), 1.0 - (trials["truth"] <= trials["bound"])
    coefficients = np.linalg.lstsq(design, misses)[0]
    errors = np.std(misses - design @ coefficients) * np.sqrt(np.linalg.pinv(design.T @ design).diagonal())
    return pd.Series(coefficients / np.maximum(errors, 1e-300), [*columns, "intercept"]).drop("intercept")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--trials", type=int, help="For each kind, in place of its own number.")
    parser.add_argument("--seed", type=int, default=2031)
    parser.add_argument("--side", choices=["lower", "two-sided"], default="lower")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--details", metavar="FILE.csv", help="Write a row for each trial.")
    options = parser.parse_args()
    print("| Kind | Trials | Covers | Over 10 times too low | Refused | Width | Median seconds | Most seconds |")
    print("| --- " * 8 + "|")
    found = {}
    with joblib.Parallel(options.jobs) as parallel:
        for name in options.kinds:
            numbers = range(options.trials or KINDS[name].trials)
            runs = (joblib.delayed(run_trial)(name, options.seed, number, options.side) for number in numbers)
            found[name] = pd.DataFrame(parallel(runs))
            print("|", " | ".join([KINDS[name].label, *figures(found[name])]), "|", flush=True)
    if options.details:
        pd.concat(found.values()).to_csv(options.details, index=False)
        for name, trials in found.items():
            if (statistics := regress_misses(trials)).size:
                setting = statistics.abs().idxmax()
                print(f"{name}: the misses depend most on {setting}, with t = {statistics[setting]:.1f}")


if __name__ == "__main__":
    main()
