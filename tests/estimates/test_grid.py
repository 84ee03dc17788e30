"""Every question, asked of every kind of estimate. It is answered in agreement with R, or refused with the reason."""

import functools

import pytest

import copulass as cs
from copulass.cases.asking import Question, ask
from tests.support import pair, relative

STRENGTHS, STRESSES = [412, 451, 433, 468, 441, 427, 396, 459], [330, 355, 341, 372, 348, 362, 318, 351]
BOTH, COUPONS = cs.Data(strength=STRENGTHS, stress=STRESSES, paired=False), cs.Data(strength=STRENGTHS)
TEMPLATE, ALONE = pair(cs.Weibull(), cs.Normal()), cs.StressStrength(strength=cs.Weibull())
RATES, PAIRS = pair(cs.Exponential(), cs.Exponential()), pair(cs.Exponential(1), cs.Exponential(9)).sample(12, rng=1)
PRIORS = dict.fromkeys(["strength.rate", "stress.rate"], cs.Gamma(1, 1))
WHAT_IF = {"copula": cs.Frank(-2), "proof_load": 380}

KINDS = {
    "fit": lambda: cs.fit(TEMPLATE, BOTH),
    "what-if": lambda: made("fit").assuming(**WHAT_IF),
    "function": lambda: made("fit").assuming(stress=lambda fitted: cs.MaximumOf(fitted, 3)),
    "chosen": lambda: cs.compare(BOTH, {"strength": [cs.Weibull(), cs.Normal()], "stress": [cs.Normal()]}).best,
    "chosen what-if": lambda: made("chosen").assuming(**WHAT_IF),
    "exact posterior": lambda: cs.bayes(RATES, PAIRS, PRIORS),
    "no stress": lambda: cs.fit(ALONE, COUPONS),
    "chosen, no stress": lambda: cs.compare(COUPONS).best,
    "posterior, no stress": lambda: cs.bayes(ALONE, COUPONS, rng=1),
    "posterior what-if": lambda: made("posterior, no stress").assuming(stress=cs.Discrete([340, 400]), proof_load=380),
    "lindley": lambda: cs.bayes(RATES, PAIRS, PRIORS, method="lindley"),
    "e-bayes": lambda: cs.e_bayes(RATES, PAIRS, dict.fromkeys(PRIORS, cs.UniformRate(2))),
    "umvue": lambda: cs.umvue(RATES, PAIRS),
    "empirical": lambda: cs.empirical(cs.datasets.census()),
}


@functools.cache
def made(kind):
    return KINDS[kind]()


def bound(estimate):
    return estimate.interval(side="lower").failure_high


def reliability(estimate, _):
    assert estimate.reliability() + estimate.failure_probability() == pytest.approx(1)


def interval(estimate, _):
    low, high = estimate.interval()
    assert low <= estimate.reliability() <= high


def quantity(estimate, _):
    found = estimate.quantity(lambda model: model.strength.ppf(0.1))
    assert found.interval().low < found.value < found.interval().high
    assert found.interval(0.5).low < estimate.model.strength.ppf(0.1) < found.interval(0.8).high


def assuming(estimate, _):
    case = estimate.assuming(strength=cs.Exponential(1), stress=cs.Exponential(3), copula=cs.Independence())
    assert [case.failure_probability(), bound(case)] == relative([0.25, 0.25], 1e-5)


def life(estimate, _):
    one, many = cs.life(estimate, [1, 50], side="lower").table.itertuples()
    assert [one.failure_probability, one.failure_high] == relative(
        [estimate.failure_probability(), bound(estimate)], 5e-3
    )
    assert many.failure_probability > one.failure_probability


def scenarios(estimate, _):
    result = cs.scenarios(estimate, [cs.Frank(1)], level=0.95, side="lower")
    assert result.bounds.low < estimate.model.reliability() < result.bounds.high
    (row,) = result.table.itertuples()
    case = estimate.assuming(copula=cs.Frank(1))
    assert [row.failure_probability, row.failure_high] == relative([case.failure_probability(), bound(case)], 1e-6)


def safety_factor(estimate, _):
    assert cs.safety_factor(estimate, estimate.failure_probability()) == relative(1, 1e-3)
    assert cs.safety_factor(estimate, bound(estimate), level=0.95) == relative(1, 2e-3)


def sensitivity(estimate, _):
    assert cs.sensitivity(estimate).failure_probability == relative(estimate.model.failure_probability(), 1e-9)


def plan(estimate, _):
    result = cs.plan(estimate, 0.5, replications=20)
    assert result.table.set_index("size")["power"][result.size] >= 0.8


def component(estimate, _):
    assert cs.System(cs.Series(2), [estimate, 0.5]).reliability() == relative(estimate.reliability() / 2, 1e-12)


def system_limits(estimate, _):
    system = cs.System(cs.Series(2), [estimate, 1.0])
    assert bound(system) == relative(bound(estimate), 0.02)
    own = estimate.quantity(lambda model: model.strength.ppf(0.5)).interval()
    assert tuple(system.quantity(lambda s: s.components[0].strength.ppf(0.5)).interval()) == relative(tuple(own), 0.03)


def summary_and_report(estimate, folder):
    estimate.report(folder / "report.html")
    page, words = (folder / "report.html").read_text(encoding="utf-8"), " ".join(estimate.summary().split())
    is_what_if = "what-if" in repr(estimate)
    assert ("What is assumed" in words, "What if" in page) == (is_what_if, is_what_if)
    for objection in ask(estimate, Question()).against():
        assert objection in words
        assert objection.split("'")[0] in page


def save(estimate, folder):
    estimate.save(folder / "saved.json")
    loaded = cs.load(folder / "saved.json")
    assert (type(loaded), loaded.params, loaded.summary()) == (type(estimate), estimate.params, estimate.summary())


NEED_R = [reliability, interval, life, scenarios, safety_factor, sensitivity, plan, component, system_limits]
NEED_A_MODEL = [quantity, assuming, life, scenarios, safety_factor, sensitivity, plan, system_limits]
REFUSED = {
    **{kind: (NEED_R, r"needs a stress.*assuming\(stress=") for kind in KINDS if "no stress" in kind},
    **dict.fromkeys(("lindley", "e-bayes"), ([*NEED_A_MODEL, interval], "gives estimates only")),
    "umvue": (NEED_A_MODEL, "unbiased for R alone"),
    "empirical": (NEED_A_MODEL, "only counts"),
    "function": ([save], "a file cannot hold"),
}


@pytest.mark.parametrize("question", [*NEED_R, quantity, assuming, summary_and_report, save])
@pytest.mark.parametrize("kind", KINDS)
def test_a_cell(kind, question, tmp_path):
    refused, reason = REFUSED.get(kind, ([], ""))
    if question not in refused:
        question(made(kind), tmp_path)
        return
    with pytest.raises(cs.InputError, match=reason):
        question(made(kind), tmp_path)
    assert not list(tmp_path.iterdir())
