import numpy as np
import pytest
from scipy import integrate, stats

import copulass as cs
from tests.support import CENSUS, CLAYTON_TRUTH, PLUG_INS, TEMPLATE, TRUTH, TWINS, PowerFunction, pair, relative

EXPONENTIALS = pair(cs.Exponential(), cs.Exponential())
WEIBULLS = pair(cs.Weibull(), cs.Weibull())
LOSSES = [cs.SquaredLoss(), cs.EntropyLoss(k=1), cs.LinexLoss(a=2)]
JUTE_NAMES = ["strength.rate", "stress.rate", "shape"]
UNIFORM_RATES = dict(zip(JUTE_NAMES, map(cs.UniformRate, (3, 5, 5)), strict=True))


def both(name, prior):
    return {f"strength.{name}": prior, f"stress.{name}": prior}


def jute():
    data = cs.datasets.jute()
    return cs.Data(strength=data.strength / 1000, stress=data.stress / 1000, paired=False)


def assert_agree(sampled, exact):
    assert sampled.method == "mcmc"
    assert sampled.reliability() == pytest.approx(exact.reliability(), abs=4 * sampled.monte_carlo_error)
    assert tuple(sampled.interval(0.8, "central")) == pytest.approx(
        tuple(exact.interval(0.8, "central")), abs=10 * sampled.monte_carlo_error
    )


def test_shasta():
    data, structure, family = cs.datasets.shasta(), cs.SOutOfK(2, 5), cs.PowerToppLeone(power=0.0293)
    posterior = cs.bayes(pair(family, family, structure=structure), data, both("shape", cs.Gamma(1e-4, 1e-4)))
    assert (posterior.method, posterior.monte_carlo_error) == ("exact", 0)
    assert posterior.reliability() == pytest.approx(0.48850, abs=1e-5)
    assert tuple(posterior.interval()) == pytest.approx((0.2472, 0.7364), abs=1e-4)
    plain, priors = pair(cs.ToppLeone(), cs.ToppLeone(), structure=structure), both("shape", cs.Weibull(1, 1.5))
    exact, lindley, sampled = (
        cs.bayes(plain, data, priors, method=method, rng=1) for method in ("exact", "lindley", "mcmc")
    )
    assert (exact.reliability(), lindley.reliability()) == pytest.approx((0.601831, 0.658513), abs=1e-6)
    assert_agree(sampled, exact)


def test_the_three_components():
    parts = [
        cs.bayes(EXPONENTIALS, data, both("rate", stats.gamma(1))) for data in cs.datasets.three_components().values()
    ]
    systems = [
        cs.System(cs.Series(2), parts[:2]),
        cs.System(cs.Parallel(2), parts[:2]),
        cs.System(cs.PathSets([[0, 1], [0, 2]]), parts),
    ]
    assert [system.reliability() for system in systems] == pytest.approx([0.426926, 0.915609, 0.617401], abs=1e-6)
    rng, products = np.random.default_rng(1), 1
    for part in parts[:2]:
        a, b = (rng.gamma(1 + x.size, 1 / (1 + x.sum()), 200_000) for x in (part.data.strength, part.data.stress))
        products = products * b / (a + b)
    assert tuple(systems[0].interval(method="central")) == pytest.approx(
        np.quantile(products, [0.025, 0.975]), abs=2e-3
    )


@pytest.mark.parametrize(
    ("estimator", "priors", "expected"),
    [
        (cs.bayes, dict.fromkeys(JUTE_NAMES, cs.Exponential(1)), [0.51494, 0.50698, 0.51097]),
        (cs.e_bayes, UNIFORM_RATES, [0.49210, 0.48381, 0.48817]),
        (cs.bayes, UNIFORM_RATES, [0.51661, 0.50814, 0.51239]),
    ],
)
def test_jute(estimator, priors, expected):
    posterior = estimator(WEIBULLS, jute(), priors, shared=["shape"])
    assert [posterior.reliability(loss=loss) for loss in LOSSES] == pytest.approx(expected, abs=1e-5)
    assert [1 - posterior.failure_probability(loss) for loss in LOSSES] == pytest.approx(expected, abs=1e-5)


def test_the_chain_agrees_with_quadrature_on_rates_hyperpriors_and_censoring():
    x, y = jute().strength, jute().stress
    data = cs.Data(strength=np.minimum(x, 0.6), strength_censored=x > 0.6, stress=y, paired=False)
    exact, sampled = (cs.bayes(WEIBULLS, data, UNIFORM_RATES, ["shape"], method, rng=1) for method in ("auto", "mcmc"))
    assert exact.method == "exact"
    assert_agree(sampled, exact)
    assert {name: sampled.params[name] for name in exact.params} == pytest.approx(exact.params, rel=0.02)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_hyperpriors_on_a_rayleigh_match_direct_integration_in_any_units(unit):
    x, known = unit * np.array([0.8, 1.7, 1.1, 2.4]), unit**-2.0
    template, data = pair(cs.Weibull(2), cs.Weibull(2, unit)), cs.Data(strength=x, stress=[unit])
    total, priors = (x**2).sum(), {"strength.rate": cs.UniformRate(upper=3, shape=1.5)}

    def over_rates(function):
        return integrate.quad(
            lambda t: function(np.exp(t)) * np.exp(t), np.log(min(total, 3)) - 25, np.log(3), epsabs=0, limit=200
        )[0]

    def estimate(rate):
        nodes = np.linspace(0.005, 50, 5000)
        return np.average(known / (known + nodes / (total + rate)), weights=stats.gamma.pdf(nodes, 5.5))

    def evidence(rate):
        return (rate / total) ** 1.5 / (1 + rate / total) ** 5.5

    assert cs.e_bayes(template, data, priors).reliability() == pytest.approx(over_rates(estimate) / 3, abs=2e-6)
    expected = over_rates(lambda rate: estimate(rate) * evidence(rate)) / over_rates(evidence)
    assert cs.bayes(template, data, priors).reliability() == pytest.approx(expected, abs=2e-6)


def test_a_tiny_failure_probability_keeps_its_digits():
    data = pair(cs.Exponential(1e-14), cs.Exponential(1)).sample(20, rng=1)
    expected = 20 / data.strength.sum() * data.stress.sum() / 19
    for loss in LOSSES:
        assert cs.bayes(EXPONENTIALS, data).failure_probability(loss) == relative(expected, 1e-8)


def test_a_dependent_model_matches_quadrature_over_its_one_unknown():
    template, data, thetas = TRUTH.replace(copula=cs.FGM()), TRUTH.sample(15, rng=1), np.linspace(-1, 1, 2001)
    u, v = TRUTH.strength.cdf(data.strength), TRUTH.stress.cdf(data.stress)
    weights = np.prod(1 + np.outer(thetas, (1 - 2 * u) * (1 - 2 * v)), axis=1)
    for prior, density in ((None, 1), (stats.beta(2, 4, -1, 2), stats.beta.pdf(thetas, 2, 4, -1, 2))):
        posterior = cs.bayes(template, data, prior and {"copula.theta": prior}, rng=1)
        expected = np.average(template.replace(copula=cs.FGM(thetas)).reliability(), weights=weights * density)
        assert posterior.reliability() == pytest.approx(expected, abs=4 * posterior.monte_carlo_error)


def test_the_census_model_is_free_of_units_and_agrees_with_lindley():
    census = cs.datasets.census()
    scaled = cs.Data(strength=1e9 * census.strength, stress=1e9 * census.stress)
    sampled = cs.bayes(CENSUS, scaled, rng=1)
    lindley = [cs.bayes(CENSUS, data, method="lindley").reliability() for data in (census, scaled)]
    assert lindley[0] == pytest.approx(lindley[1], abs=1e-4)
    assert sampled.reliability() == pytest.approx(lindley[0], abs=0.005)
    assert sampled.effective_sample_size > 2000
    assert sampled.draws["reliability"].mean() == pytest.approx(sampled.reliability())
    assert sampled.draws["copula.theta"].shape == sampled.draws["reliability"].shape


def test_plug_ins_and_systems():
    structure = cs.SOutOfK(2, 3)
    data = CLAYTON_TRUTH.replace(structure=structure).sample(30, rng=1)
    ours, twin = (cs.bayes(model.replace(structure=structure), data, method="lindley") for model in (PLUG_INS, TWINS))
    assert ours.reliability() == pytest.approx(twin.reliability(), abs=2e-4)
    template = pair(PowerFunction(), PowerFunction())
    data = pair(PowerFunction(2), PowerFunction(1)).sample(20, rng=1)
    assert_agree(cs.bayes(template, data, method="mcmc", rng=1), cs.bayes(template, data, method="exact"))


def test_a_short_chain_warns_and_shows_progress_only_when_asked(capsys):
    runs = []
    for progress in (False, True):
        with pytest.warns(cs.FitWarning, match="too short"):
            runs.append(cs.bayes(TEMPLATE, TRUTH.sample(20, rng=1), steps=20, rng=1, progress=progress).reliability())
        assert ("MCMC" in capsys.readouterr().err) == progress
    assert runs[0] == runs[1]


def test_lindley_warns_when_it_leaves_the_unit_interval():
    data = cs.Data(strength=[1, 2, 3], stress=[1, 2, 1])
    with pytest.warns(cs.FitWarning, match=r"outside \(0, 1\)"):
        posterior = cs.bayes(EXPONENTIALS, data, {"strength.rate": cs.Gamma(1, 100)}, method="lindley")
    with pytest.raises(cs.InputError, match="estimates only"):
        posterior.interval()


def test_an_expectation_that_does_not_exist_warns():
    posterior = cs.bayes(EXPONENTIALS, cs.Data(strength=[1, 2, 3], stress=[1, 2]))
    with pytest.warns(cs.AccuracyWarning, match="may not exist"):
        posterior.reliability(cs.EntropyLoss(5))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda data: cs.bayes(TEMPLATE, data, method="exact"), "dependent"),
        (
            lambda data: cs.bayes(WEIBULLS, data, {"stress.rate": cs.Gamma(1, 1), "stress.scale": cs.Gamma(1, 1)}),
            "only one",
        ),
        (lambda data: cs.bayes(WEIBULLS, data, {"stress.scale": cs.Gamma()}), "one value for each"),
        (lambda data: cs.e_bayes(EXPONENTIALS, data, both("rate", cs.Gamma(1, 1))), "UniformRate"),
        (lambda data: cs.e_bayes(TEMPLATE, data, {"stress.rate": cs.UniformRate(1)}), "hierarchical"),
        (lambda data: cs.bayes(TRUTH, data), "nothing to estimate"),
        (lambda data: cs.LinexLoss(0), "other than 0"),
    ],
)
def test_bad_requests_are_refused(call, message):
    with pytest.raises(cs.InputError, match=message):
        call(cs.datasets.census())
