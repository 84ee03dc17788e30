"""The families, estimators and features that the suite crosses, and the generator that crosses them.

To join the suite, a family or a copula needs one entry in its table, and an estimator or a feature one decorated
function. Every contract is then checked on it, beside all the others.
"""

import zlib
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import copulass as cs

from .plug_ins import LopsidedLaplace, NormalByVariance, WeibullBySurvival, WeibullOfLogs
from .problem import Family, Problem, Rows, Side


def by_moments(template, location=None, **settings):
    """Describe a family whose member follows from a mean and an sd."""
    return Family(lambda mean, sd: template.from_moments(mean=mean, sd=sd), template, location, **settings)


def weibull_with_a_threshold(mean, sd):
    return cs.Weibull.from_moments(mean=mean, sd=sd, loc=mean - 2.5 * sd)


def weak_and_sound_parts(mean, sd):
    return cs.Mixture(cs.Normal(mean - 2.5 * sd, sd / 3), cs.Normal(mean + sd / 2, sd / 2), 0.25)


FAMILIES = {
    "normal": by_moments(cs.Normal(), "mean", twin=NormalByVariance()),
    "lognormal": by_moments(cs.LogNormal(), "loc"),
    "weibull": by_moments(cs.Weibull(), "loc", twin=WeibullOfLogs()),
    "gamma": by_moments(cs.Gamma(), "loc"),
    "generalized exponential": by_moments(cs.GeneralizedExponential(), "loc", cv=0.2),
    "extreme value": by_moments(cs.ExtremeValue(), "loc"),
    "log-logistic": by_moments(cs.LogLogistic()),
    "frechet": by_moments(cs.Frechet()),
    "burr": Family(lambda mean, sd: cs.BurrXII(mean / sd, 2, mean), cs.BurrXII(power=2)),
    "weakest link": Family(
        lambda mean, sd: cs.MinimumOf(cs.Normal(mean + sd, sd), 4), cs.MinimumOf(cs.Normal(), 4), fewest_rows=10
    ),
    "weibull of known shape": Family(
        lambda mean, sd: cs.Weibull(8, mean), cs.Weibull(shape=8), "loc", WeibullBySurvival()
    ),
    "exponential": Family(lambda mean, sd: cs.Exponential(1 / mean), cs.Exponential()),
    "kinked": Family(lambda mean, sd: LopsidedLaplace(mean, 1.4 * sd), LopsidedLaplace(), "loc", fewest_rows=15),
    "gev": Family(
        lambda mean, sd: cs.GeneralizedExtremeValue(-0.1, mean, sd), cs.GeneralizedExtremeValue(), "loc", fewest_rows=30
    ),
    "free location": Family(weibull_with_a_threshold, cs.Weibull(loc=None), "loc", fewest_rows=30),
    "mixture": Family(weak_and_sound_parts, cs.Mixture(cs.Normal(), cs.Normal()), fewest_rows=60, is_slow=True),
}

COPULAS = {
    "gaussian": cs.Gaussian(0.4),
    "frank": cs.Frank(-2),
    "clayton": cs.Clayton(0.8),
    "gumbel": cs.Gumbel(1.3, rotation=90),
    "joe": cs.Joe(1.6, rotation=180),
    "fgm": cs.FGM(0.4),
    "gfgm": cs.GFGM(0.3, m1=2),
    "ali-mikhail-haq": cs.AliMikhailHaq(0.3),
    "plackett": cs.Plackett(3),
    "galambos": cs.Galambos(0.7),
    "bb1": cs.BB1(0.4, 1.2),
    "student": cs.StudentT(0.3, df=4),
}


class Estimator(NamedTuple):
    name: str
    estimate: Callable
    #: How often it is drawn, relative to the others that suit the problem.
    weight: float
    #: Maps a problem to whether the estimator takes it.
    suits: Callable


class Feature(NamedTuple):
    name: str
    #: Maps a problem and a generator to the problem with the feature, or to None if that has no meaning.
    add: Callable
    chance: float


ESTIMATORS: list[Estimator] = []
#: They are added in this order.
FEATURES: list[Feature] = []


def estimator(weight=1.0, suits=lambda problem: True):
    def register(function):
        ESTIMATORS.append(Estimator(function.__name__, function, weight, suits))
        return function

    return register


def feature(chance):
    def register(function):
        FEATURES.append(Feature(function.__name__, function, chance))
        return function

    return register


# Features of the data.


@feature(0.12)
def second_population(problem, rng):
    """A few strengths are far weaker than the family allows, so the sample may refute the model."""
    is_weak = rng.random(problem.rows.low.shape) < 0.12
    weakest = problem.strength.known().support[0]
    strengths = np.where(is_weak, (problem.rows.low + max(weakest, 0)) / 2, problem.rows.low)
    return replace(problem, rows=replace(problem.rows, low=strengths, high=strengths))


@feature(0.25)
def lots(problem, rng):
    effects = rng.normal(0, 0.03, rng.integers(3, 7))
    labels = rng.permutation(np.arange(len(problem.rows)) % effects.size)
    strengths = problem.rows.low * np.exp(effects)[labels, None]
    return replace(problem, rows=replace(problem.rows, low=strengths, high=strengths, lots=labels))


@feature(0.25)
def covariates(problem, rng):
    """The strength depends on a number, and perhaps on a factor. R is at one condition or over the data's own."""
    size = len(problem.rows)
    if size < 12 or problem.strength.family.is_slow:
        return None
    has_factor, is_averaged = rng.random(2) < 0.5
    columns = {"temp": rng.choice([20.0, 40.0, 60.0, 80.0], size), "grade": np.array(["A", "B"])[np.arange(size) % 2]}
    formula, condition = "temp + grade", {"temp": 60, "grade": "B"}
    if not has_factor:
        formula, condition = "temp", {"temp": 60}
        del columns["grade"]
    strengths = problem.rows.low * np.exp((50 - columns["temp"]) / 600)[:, None]

    def under_conditions(fit, problem):
        return fit.over() if is_averaged else fit.at(condition)

    rows = replace(problem.rows, low=strengths, high=strengths, covariates=columns)
    names = (*problem.names, "over" if is_averaged else "at")
    return replace(problem, rows=rows, formulas={"strength": formula}, what_ifs=(under_conditions,), names=names)


@feature(0.15)
def truncation(problem, rng):
    """The weakest units never reach the test."""
    weakest = problem.rows.low.min(axis=1)
    limit = np.sort(weakest)[:2].mean()
    return replace(problem, rows=problem.rows.take(weakest > limit), truncation=limit)


@feature(0.25)
def run_outs(problem, rng):
    rows = problem.rows
    stop = np.quantile(rows.low, rng.uniform(0.7, 0.9))
    high = np.where(rows.low > stop, np.inf, rows.high)
    return replace(problem, rows=replace(rows, low=np.minimum(rows.low, stop), high=high))


@feature(0.12)
def intervals(problem, rng):
    """Each failure is known only to lie between two inspections."""
    rows = problem.rows
    step = rows.low.std() / 2
    low = np.maximum(step * np.floor(rows.low / step), problem.truncation or 0)
    high = np.where(np.isinf(rows.high), np.inf, step * np.floor(rows.low / step + 1))
    return replace(problem, rows=replace(rows, low=np.where(np.isinf(rows.high), rows.low, low), high=high))


@feature(0.35)
def counts(problem, rng):
    return replace(problem, rows=replace(problem.rows, counts=rng.choice([1, 1, 2, 4], len(problem.rows))))


# What-ifs, and the question.


def with_what_if(problem, what_if):
    return replace(problem, what_ifs=(*problem.what_ifs, what_if))


@feature(0.15)
def another_copula(problem, rng):
    copula = pick(rng, list(COPULAS.values()))
    return with_what_if(problem, lambda estimate, _: estimate.assuming(copula=copula))


@feature(0.15)
def another_stress(problem, rng):
    return with_what_if(problem, lambda estimate, problem: estimate.assuming(stress=problem.known_stress()))


@feature(0.12)
def proof_load(problem, rng):
    if problem.strength.family.is_slow:
        return None
    load = float(np.quantile(problem.rows.low, 0.2) - 2 * problem.rows.low.std())
    return with_what_if(problem, lambda estimate, problem: estimate.assuming(proof_load=problem.units(load)))


@feature(0.1)
def another_structure(problem, rng):
    return with_what_if(problem, lambda estimate, _: estimate.assuming(structure=cs.Series(2)))


@feature(0.15)
def life(problem, rng):
    if problem.structure or "another_structure" in problem.names:
        return None  # The life of several strengths under one load is defined only under independence.
    if problem.strength.family.is_slow:
        return None
    return replace(problem, loads=int(rng.choice([1, 10, 1000])))


# Estimators.


def is_complete(problem):
    return problem.truncation is None and np.array_equal(problem.rows.low, problem.rows.high)


def is_plain(problem):
    return problem.rows.lots is None and not problem.formulas


def can_be_fitted_in_stages(problem):
    return problem.truncation is None or (problem.layout != "pairs" and not problem.structure)


def asks_only_for_r(problem):
    return is_plain(problem) and not (problem.what_ifs or problem.loads)


def has_one_unknown_a_side(problem):
    template = problem.template()
    return len(template.strength.unknown) == 1 and len(template.stress.unknown) <= 1


def is_a_power_family(problem):
    is_shared = problem.strength.family is problem.stress.family and problem.copula == cs.Independence()
    return is_shared and has_one_unknown_a_side(problem) and is_complete(problem)


@estimator(weight=5)
def mle(problem):
    return cs.fit(problem.template(), problem.data(), formulas=problem.formulas)


@estimator(suits=can_be_fitted_in_stages)
def ifm(problem):
    return cs.fit(problem.template(), problem.data(), "ifm", formulas=problem.formulas)


@estimator(suits=lambda problem: "intervals" not in problem.names and not problem.formulas)
def spacings(problem):
    return cs.fit(problem.template(), problem.data(), "spacings")


@estimator(
    weight=3, suits=lambda problem: has_one_unknown_a_side(problem) and is_complete(problem) and is_plain(problem)
)
def median(problem):
    return cs.fit(problem.template(), problem.data(), "median")


# The check of a choice fits hundreds of samples again, and a kinked density takes a second for each.
@estimator(weight=2, suits=lambda problem: "kinked" not in problem.names)
def chosen(problem):
    template = problem.template()
    strengths = dict.fromkeys([template.strength, cs.Normal(), cs.ExtremeValue()])
    if problem.uses_plug_in:  # The plug-in takes the place of its own family.
        strengths.pop(problem.strength.family.template, None)
    marginals = {"strength": list(strengths), "stress": [template.stress]}
    copulas = dict.fromkeys([template.copula, cs.Frank()] if problem.layout == "pairs" else [template.copula])
    settings = {"structure": problem.structure, "formulas": problem.formulas}
    return cs.compare(problem.data(), marginals, list(copulas), **settings).best


@estimator(weight=2, suits=lambda problem: is_plain(problem) and problem.strength.family.fewest_rows < 30)
def posterior(problem):
    return cs.bayes(problem.template(), problem.data(), rng=1)


@estimator(weight=20, suits=lambda problem: is_a_power_family(problem) and asks_only_for_r(problem))
def umvue(problem):
    return cs.umvue(problem.template(), problem.data())


@estimator(
    weight=2, suits=lambda problem: problem.layout != "coupons" and is_complete(problem) and asks_only_for_r(problem)
)
def empirical(problem):
    return cs.empirical(problem.data(), problem.structure)


# The generator.


def pick(rng, options):
    return options[rng.integers(len(options))]


def draw_problem(seed, size=None):
    """Return the problem of this seed, or the same kind of problem with this many rows."""
    problem = _plain_problem(seed, size)
    for name, add, chance in FEATURES:
        # Each feature has its own generator, so that registering another leaves its draws as they were.
        rng = _generator(seed, name)
        if rng.random() < chance and (changed := add(problem, rng)):
            problem = replace(changed, names=(*changed.names, name))
    suitable = [entry for entry in ESTIMATORS if entry.suits(problem)]
    weights = np.array([entry.weight for entry in suitable])
    entry = suitable[_generator(seed, "estimator").choice(len(suitable), p=weights / weights.sum())]
    return replace(problem, estimator=entry.estimate, names=(*problem.names, entry.name))


def _generator(seed, purpose):
    return np.random.default_rng([seed, zlib.crc32(purpose.encode())])


def _plain_problem(seed, size):
    """Draw a true model and a complete sample of it."""
    rng = _generator(seed, "model")
    strength_name = pick(rng, [*FAMILIES, "normal", "weibull", "weibull of known shape"])
    simple = [name for name, family in FAMILIES.items() if not family.is_slow]
    stress_name = strength_name if strength_name in simple and rng.random() < 0.3 else pick(rng, simple)
    copula_name = pick(rng, list(COPULAS)) if rng.random() < 0.55 else "independence"
    if _generator(seed, "exact methods").random() < 0.1:  # They need independent powers of one baseline.
        strength_name = stress_name = pick(rng, ["exponential", "weibull of known shape"])
        copula_name = "independence"
    strength = Side(FAMILIES[strength_name], 500.0, rng.uniform(0.05, 0.12))
    stress = Side(FAMILIES[stress_name], rng.uniform(260, 380), rng.uniform(0.06, 0.15))
    layout = pick(rng, ["coupons", "coupons", "pairs", "pairs", "unpaired"])
    structure = pick(rng, [cs.SOutOfK(2, 3), cs.Parallel(2)]) if rng.random() < 0.15 else None
    copula = COPULAS.get(copula_name, cs.Independence())
    truth = cs.StressStrength(strength=strength.known(), stress=stress.known(), copula=copula, structure=structure)

    fewest = max(strength.family.fewest_rows, 8 if layout == "coupons" else stress.family.fewest_rows)
    size = size or int(rng.integers(fewest, fewest + 25))
    sample = truth.sample(size, rng)
    strengths = sample.strength.reshape(size, -1)
    if layout != "pairs":  # Only pairs show a system's components under their one stress.
        strengths = strengths[:, :1]
    rows = Rows(strengths, strengths, sample.stress if layout == "pairs" else truth.stress.sample(size, rng))
    names = strength_name, stress_name, copula_name, *(["structure"] if structure else [])
    return Problem(seed, strength, stress, copula, layout, rows, mle, names, structure)
