import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import copulass as cs
from tests.support import (
    FIXTURES,
    GE,
    TRUTH,
    ClaytonByCdf,
    ClaytonByDensity,
    ClaytonByGenerator,
    Lopsided,
    PlainWeibull,
    PowerFunction,
    pair,
    relative,
)


def reference_cases():
    def family(described):
        return getattr(cs, described.pop("family"))(*map(family, described.pop("of", [])), **described)

    for name in ("failure_probability.json", "more_families.json"):
        for case in json.loads((FIXTURES / name).read_text()):
            parts = (family(case[part]) for part in ("strength", "stress", "copula"))
            model = pair(*parts, cs.SOutOfK(case["s"], case["k"]))
            yield pytest.param(model, case["failure_probability"], id=repr(model)[15:-1])


@pytest.mark.parametrize(("model", "expected"), list(reference_cases()))
def test_every_route_matches_the_reference(model, expected):
    slow = model.copula == cs.StudentT(-0.9, 2.5) or model.copula.singular
    for method in ("auto", "conditional", "double")[: 3 - bool(slow)]:
        result = model.evaluate(method)
        assert result.failure_probability == relative(expected, 1e-9)
        assert abs(result.failure_probability - expected) <= result.error + 5e-13 * expected  # It has 13 digits.
        assert result.reliability == pytest.approx(1 - expected, abs=1e-10)
        assert result.index == pytest.approx(stats.norm.isf(expected), abs=1e-8)


@pytest.mark.parametrize(
    ("model", "route"),
    [
        (pair(GE(4, 2), GE(3, 2), cs.GFGM(0.9, p1=40, p2=40)), "closed-form"),
        (pair(cs.Weibull(2, 3), cs.Weibull(2, 1), cs.GFGM(0.4, 3, 2, 3, 2)), "closed-form"),
        (pair(cs.Exponential(1), cs.Weibull(1, 3), cs.Frank(0), cs.SOutOfK(2, 3)), "closed-form"),
        (pair(cs.ToppLeone(2), cs.PowerToppLeone(3, 1), cs.FGM(1)), "closed-form"),
        (pair(cs.LogNormal(2, 1), cs.LogNormal(0, 2), cs.Gaussian(0.3)), "closed-form"),
        (pair(PowerFunction(3), PowerFunction(1), Lopsided(0.4)), "closed-form"),
        (pair(cs.Normal(2, 1), cs.LogNormal(0, 2), cs.Gaussian(0.3)), "conditional"),
        (pair(GE(4, 2, loc=1), GE(3, 2)), "conditional"),
        (pair(cs.Weibull(2, 3), cs.Weibull(2, 1), cs.GFGM(0.4, m1=1.5)), "conditional"),
    ],
)
def test_a_closed_form_is_chosen_exactly_where_there_is_one(model, route):
    assert model.evaluate().method == route
    assert model.reliability() == pytest.approx(model.evaluate("conditional").reliability, abs=1e-10)
    if route != "closed-form":
        with pytest.raises(cs.InputError, match="no closed form"):
            model.evaluate("closed-form")


@given(st.floats(-25, 25).map(np.exp), st.floats(-1, 1), st.booleans())
def test_fgm_has_the_published_dependence_term(r, theta, survival):
    marginals = (cs.Exponential(r), cs.Exponential(1)) if survival else (GE(1, 2), GE(r, 2))
    parts = pair(*marginals, cs.FGM(theta)).decompose()
    assert parts.independent == relative(1 / (1 + r), 1e-12)
    assert parts.dependence == pytest.approx(r * (1 - r) / ((1 + r) * (2 + r) * (1 + 2 * r)), abs=1e-13 * min(r, 1 / r))


@pytest.mark.parametrize("copula", [cs.GFGM(0.3, 1.5, 2.5, 1.7, 2.2), cs.GFGM(0, 1.5, 2.5, 1.7, 2.2)])
def test_the_decomposition_holds_for_any_marginals(copula):
    strength, stress = stats.weibull_min(3, scale=10), stats.lognorm(0.5, scale=5)

    def integrand(u):
        v = stress.cdf(strength.ppf(u))
        return (1 - u**1.5) ** 0.7 * (1 - (1 + 1.5 * 1.7) * u**1.5) * v * (1 - v**2.5) ** 2.2

    model = pair(cs.Weibull(3, 10), cs.LogNormal(np.log(5), 0.5), copula)
    parts = model.decompose()
    assert parts.dependence == pytest.approx(integrate.quad(integrand, 0, 1, epsabs=1e-11)[0], abs=1e-9)
    assert parts.independent + parts.theta * parts.dependence == pytest.approx(model.reliability(), abs=1e-12)
    with pytest.raises(cs.InputError, match="linear in theta"):
        TRUTH.decompose()


@pytest.mark.parametrize(
    "copula", [cs.FGM(0), cs.GFGM(0, 2.5), cs.Frank(0), cs.Gaussian(0), cs.Clayton(0), cs.Gumbel(1), cs.Joe(1, 90)]
)
@pytest.mark.parametrize("method", ["conditional", "double"])
def test_no_dependence_is_independence(copula, method):
    assert pair(GE(3, 2), GE(4, 6), copula).evaluate(method).failure_probability == relative(0.1445554445554, 1e-11)


@pytest.mark.filterwarnings("ignore:.*too small for floating-point")
@given(
    st.floats(0.3, 30),
    st.floats(0.3, 30),
    st.floats(-3, 3).map(np.exp),
    st.floats(-0.9, 0.9),
    st.sampled_from([cs.Frank(), cs.Gaussian()]),
)
def test_swapping_the_roles_swaps_the_answers(shape, other_shape, scale, tau, template):
    one, other, copula = cs.Weibull(shape, scale), cs.Gamma(other_shape, other_shape), template.from_tau(tau)
    forward, backward = pair(one, other, copula).evaluate(), pair(other, one, copula).evaluate()
    assert forward.failure_probability == pytest.approx(backward.reliability, rel=1e-9, abs=1e-290)


@given(st.floats(-0.999999, 0.999999), st.floats(-6, 6).map(np.exp), st.floats(-25, 25))
def test_the_integral_matches_the_normal_formula_at_any_steepness(rho, sd, index):
    spread = np.sqrt(1 + sd**2 - 2 * rho * sd)
    result = pair(cs.Normal(index * spread, sd), cs.Normal(0, 1), cs.Gaussian(rho)).evaluate("conditional")
    assert (result.reliability, result.failure_probability) == relative(
        (stats.norm.cdf(index), stats.norm.sf(index)), 1e-9
    )


def test_a_batch_is_its_members():
    shapes, thetas = np.array([[0.4], [3], [20]]), np.array([-500, 0, 5, 40])
    batch = pair(cs.Weibull(shapes, 10), cs.Weibull(2, 5), cs.Frank(thetas)).failure_probability()
    singly = [
        [pair(cs.Weibull(s, 10), cs.Weibull(2, 5), cs.Frank(t)).failure_probability() for t in thetas]
        for s in shapes[:, 0]
    ]
    assert batch == relative(np.array(singly), 1e-12)
    assert pair(cs.Normal([1, 2], 1), cs.Normal(0, 1), cs.Frank([[0], [0]])).reliability().shape == (2, 2)


def test_samples_fail_as_often_as_the_model_says():
    model = TRUTH.replace(copula=cs.Clayton(2, rotation=90))
    data, failure = model.sample(200_000, rng=1), model.failure_probability()
    assert np.mean(data.strength < data.stress) == pytest.approx(failure, abs=4 * np.sqrt(failure / 200_000))


@pytest.mark.parametrize(
    "change",
    [
        {"strength": PlainWeibull(12, 1000)},
        {"stress": PlainWeibull(4, 200)},
        *({"copula": family(2)} for family in (ClaytonByCdf, ClaytonByDensity, ClaytonByGenerator)),
    ],
    ids=repr,
)
def test_derived_routes_are_honest(change):
    far = pair(cs.Weibull(12, 1000), cs.Weibull(4, 200), cs.Clayton(2)).replace(**change)
    with pytest.warns(cs.AccuracyWarning, match="plug-in"):
        result = far.evaluate()
    assert abs(result.failure_probability - 2.501260133413e-20) <= result.error
    near = far.replace(strength=far.strength.replace(shape=5, scale=2), stress=far.stress.replace(shape=2, scale=1.6))
    exact = pair(cs.Weibull(5, 2), cs.Weibull(2, 1.6), cs.Clayton(2)).failure_probability()
    assert abs(near.failure_probability() - exact) <= near.evaluate().error + 1e-11 < 1e-7


def test_results_beyond_floating_point_warn():
    with pytest.warns(cs.AccuracyWarning, match="too small"):
        pair(cs.Normal(1e3, 1), cs.Normal(0, 1), cs.Frank(1)).evaluate()
    with pytest.warns(cs.AccuracyWarning, match="error may be"):
        pair(cs.Gamma(0.002, 1), cs.Gamma(0.003, 1)).evaluate()
    with pytest.warns(cs.AccuracyWarning, match="error may be"):  # Here the stress's quantile stalls near 1e-308.
        pair(cs.PowerToppLeone(0.415, 0.218), cs.Gamma(0.111, 0.123), cs.Gaussian(0.99967)).evaluate()
    assert pair(cs.Weibull(2, 1, loc=2), cs.ToppLeone(2)).failure_probability() == 0  # Exact, so no warning.


class TestBounds:
    def test_the_published_pair(self):
        assert tuple(cs.bounds(pair(cs.Weibull(5, 2), cs.Weibull(2, 1.6)))) == pytest.approx(
            (0.380252, 0.952464), abs=1e-6
        )

    @pytest.mark.parametrize("gap", [1, 20, 60])
    def test_equal_normals_have_a_formula_in_both_tails(self, gap):
        strong, weak = cs.Normal(gap, 1), cs.Normal(0, 1)
        assert cs.bounds(pair(strong, weak)).failure_high == relative(2 * stats.norm.sf(gap / 2), 1e-10)
        assert cs.bounds(pair(weak, strong)).high == relative(2 * stats.norm.sf(gap / 2), 1e-10)
        assert cs.bounds(pair(strong, weak)).failure_low == 0

    def test_a_tiny_least_failure_probability_keeps_its_digits(self):
        # For normals with sds 2 and 1, F - G peaks where the densities cross in the lower tail.
        x = min(np.roots([3 / 8, 15 / 4, -225 / 8 - np.log(2)]))
        expected = stats.norm.cdf(x, 15, 2) - stats.norm.cdf(x)
        assert cs.bounds(pair(cs.Normal(15, 2), cs.Normal(0, 1))).failure_low == relative(expected, 1e-9)

    @given(st.floats(-0.95, 0.95), st.floats(0.5, 8))
    def test_every_copula_lies_within(self, tau, shape):
        model = pair(PlainWeibull(shape, 2), cs.Weibull(2, 1.6), cs.Frank.from_tau(tau))
        low, high = cs.bounds(model.replace(strength=cs.Weibull(shape, 2)))
        assert low <= model.reliability() <= high

    def test_systems_of_pairs_have_bounds_and_common_stress_has_none(self):
        model = pair(cs.Weibull(5, 2), cs.Weibull(2, 1.6))
        assert cs.bounds(cs.System(cs.Series(2), [model, model])).low == pytest.approx(0.380252**2, abs=1e-6)
        with pytest.raises(cs.InputError, match="single pair"):
            cs.bounds(model.replace(structure=cs.Series(2)))
