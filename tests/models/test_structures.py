import itertools

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import copulass as cs
from tests.support import TRUTH, ClaytonByCdf, PlainWeibull, pair, relative


def by_enumeration(works, failures):
    total = 0.0
    for state in itertools.product([False, True], repeat=len(failures)):
        total += (not works(state)) * np.prod(np.where(state, 1 - failures, failures))
    return total


def exponentials(failures):
    return [pair(cs.Exponential(p), cs.Exponential(1 - p)) for p in failures]


FAILURES = st.lists(st.floats(-25, -0.1).map(np.exp), min_size=7, max_size=7).map(np.array)
PATHS = st.lists(st.sets(st.integers(0, 6), min_size=1), min_size=1, max_size=12)


@given(st.one_of(PATHS, st.integers(1, 7)), FAILURES)
def test_structures_match_enumeration(rule, failures):
    structure = cs.SOutOfK(rule, 7) if isinstance(rule, int) else cs.PathSets(rule, n=7)

    def works(state):
        return sum(state) >= rule if isinstance(rule, int) else any(all(state[i] for i in path) for path in rule)

    system = cs.System(structure, exponentials(failures))
    assert system.failure_probability() == relative(by_enumeration(works, failures), 1e-11)
    for index, importance in enumerate(system.importance()):

        def is_not_critical(state, i=index):
            return works((*state[:i], True, *state[i + 1 :])) == works((*state[:i], False, *state[i + 1 :]))

        assert importance == relative(by_enumeration(is_not_critical, failures), 1e-5)


@pytest.mark.parametrize(("s", "p"), [(1000, 1e-18), (990, 1e-6), (500, 0.3), (1, 0.9)])
def test_a_thousand_components_keep_their_tail(s, p):
    with mpmath.workdps(50):
        exact = mpmath.fsum(
            mpmath.binomial(1000, j) * mpmath.mpf(p) ** j * (1 - mpmath.mpf(p)) ** (1000 - j)
            for j in range(1001 - s, 1001)
        )
    assert cs.SOutOfK(s, 1000).failure_probability([p] * 1000) == relative(float(exact), 1e-10)


def test_a_thousand_components_under_one_stress():
    model = pair(cs.Weibull(2, 1e6), cs.Weibull(2, 1), structure=cs.SOutOfK(990, 1000))
    exact = float(mpmath.fprod(j / (j + mpmath.mpf(10) ** 12) for j in range(990, 1001)))
    for method in ("closed-form", "conditional"):
        assert model.evaluate(method).failure_probability == relative(exact, 1e-9)


def test_thirty_components_with_two_hundred_paths_match_simulation():
    rng = np.random.default_rng(1)
    paths = [rng.choice(30, rng.integers(4, 12), replace=False) for _ in range(200)]
    chances = rng.uniform(0.2, 0.6, 30)
    states = rng.random((100_000, 30)) < chances
    share = np.any([states[:, path].all(axis=1) for path in paths], axis=0).mean()
    assert cs.PathSets(paths).reliability(chances) == pytest.approx(share, abs=0.006)


def test_path_sets_under_one_stress_equal_their_s_out_of_k():
    paths = cs.PathSets(itertools.combinations(range(10), 8))
    model = pair(cs.Weibull(12, 1000), cs.Weibull(4, 400), cs.Frank(-3), paths)
    assert model.failure_probability() == relative(4.297036580957e-06, 1e-9)


@pytest.mark.parametrize(
    "model", [TRUTH.replace(stress=cs.Weibull(2, 9)), pair(PlainWeibull(3, 10), cs.Weibull(2, 9), ClaytonByCdf(2))]
)
def test_a_dependent_system_matches_simulation(model):
    model = model.replace(structure=cs.PathSets([[0, 1], [0, 2]]))
    data = model.sample(30_000, rng=1)
    holds = data.strength > data.stress[:, None]
    assert holds.shape == (30_000, 3)
    assert np.mean(holds[:, 0] & holds[:, 1:].any(axis=1)) == pytest.approx(model.reliability(), abs=0.011)


def test_systems_nest_and_take_numbers_and_batches():
    inner = cs.System(cs.Parallel(2), [0.9, 0.8])
    batch = pair(cs.Exponential(1), cs.Exponential([1, 3]))
    assert cs.System(cs.Series(2), [inner, batch]).reliability() == pytest.approx([0.49, 0.735])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cs.SOutOfK(4, 3), "s = 4"),
        (lambda: cs.SOutOfK(0, 3), "whole number"),
        (lambda: cs.Series(10**7), "100,000"),
        (lambda: cs.PathSets([[0], []]), "Path 1 is empty"),
        (lambda: cs.PathSets([]), "at least one path"),
        (lambda: cs.PathSets([0, 1]), "list of lists"),
        (lambda: cs.PathSets([[0, -1]]), "Unknown component"),
        (lambda: cs.PathSets(itertools.repeat([0])), "5,000 paths"),
        (lambda: cs.PathSets(np.random.default_rng(1).integers(60, size=(500, 8))), "too tangled"),
        (lambda: cs.System(cs.PathSets([[0, 5]]), [TRUTH] * 3), "unknown component"),
        (lambda: cs.System(cs.Series(2), [TRUTH, "pump"]), "Component 1"),
        (lambda: TRUTH.replace(structure="2-of-5"), r"SOutOfK\(s=2, k=5\)"),
    ],
)
def test_bad_structures_are_refused(make, message):
    with pytest.raises(cs.InputError, match=message):
        make()


@pytest.mark.parametrize("method", ["auto", "conditional", "double"])
def test_the_copula_has_no_effect_beside_a_fixed_stress(method):
    model = pair(cs.Weibull(10, 100), 70, cs.Clayton([2, 5]), cs.Parallel(3))
    expected = (-np.expm1(-(0.7**10))) ** 3
    assert list(model.evaluate(method).failure_probability) == pytest.approx([expected] * 2, rel=1e-9)


def test_strengths_under_a_fixed_stress_are_drawn_independently():
    strengths = pair(cs.Weibull(10, 100), 70, cs.Clayton(2), cs.Parallel(2)).sample(4000, rng=1).strength
    assert abs(np.corrcoef(strengths.T)[0, 1]) < 3 / np.sqrt(4000)
