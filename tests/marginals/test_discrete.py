"""A known spectrum, against sums over its levels."""

import itertools
import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import copulass as cs
from tests.support import pair, relative

SPECTRUM, STRENGTH = cs.Discrete([250, 300, 380], weights=[900, 90, 10]), cs.Weibull(12, 500)
spectra = st.dictionaries(st.integers(1, 6), st.integers(1, 9), min_size=1).map(
    lambda shares: cs.Discrete(list(shares), list(shares.values()))
)


def life_failure(model, loads, retained=None):
    return cs.life(model, [loads], retained).table["failure_probability"][0]


def frank(u, v, theta):
    return -mp.log1p(mp.expm1(-theta * u) * mp.expm1(-theta * v) / mp.expm1(-theta)) / theta


def test_the_reference_values():
    model = pair(STRENGTH, SPECTRUM)
    assert model.failure_probability() == relative(7.799198599e-4, 1e-9)
    assert model.replace(copula=cs.Frank(3)).failure_probability() == relative(3.376010517e-4, 1e-9)
    assert life_failure(model, 1000) == relative(0.03645079814, 1e-9)
    assert model.replace(stress=cs.MaximumOf(SPECTRUM, 1000)).failure_probability() == relative(0.03645079814, 1e-9)


def test_both_tails_of_the_spectrum_keep_their_digits():
    rare = cs.Discrete([1, 2, 3], [1e-40, 1, 1e-30])
    assert [rare.cdf(1), rare.sf(2)] == relative([1e-40, 1e-30], 1e-14)
    assert [rare.ppf(1e-41), rare.ppf(1e-39), rare.isf(1e-29), rare.isf(1e-31)] == [1, 2, 2, 3]


@pytest.mark.parametrize("scale", [5e4, 500, 180])
@pytest.mark.parametrize("theta", [-8, 3])
def test_both_tails_of_r_under_a_copula(scale, theta):
    with mp.workdps(300):
        edges = [mp.mpf(count) / 1000 for count in (0, 900, 990, 1000)]
        ranks = [-mp.expm1(-((mp.mpf(level) / scale) ** 12)) for level in (250, 300, 380)]
        cells = zip(ranks, itertools.pairwise(edges), strict=True)
        failure = sum(frank(u, high, theta) - frank(u, low, theta) for u, (low, high) in cells)
        expected = [float(failure), float(1 - failure)]
    result = pair(cs.Weibull(12, scale), SPECTRUM, cs.Frank(theta)).evaluate()
    assert [result.failure_probability, result.reliability] == relative(expected, 1e-9)


@given(spectra, spectra, st.integers(1, 4))
def test_a_tie_is_a_failure(strength, stress, loads):
    survives = (stress.levels < strength.levels[:, None]) @ stress.weights
    assert pair(strength, stress).reliability() == pytest.approx(strength.weights @ survives, abs=1e-12)
    expected = 1 - strength.weights @ survives**loads
    assert life_failure(pair(strength, stress), loads) == pytest.approx(expected, abs=1e-12)
    for level, expected in zip(strength.levels, survives, strict=True):
        assert pair(level, stress).reliability() == pytest.approx(expected, abs=1e-12)
        assert pair(strength, level).reliability() == pytest.approx(strength.weights @ (strength.levels > level))


def test_the_sharp_bounds_count_ties():
    # Even at best, the 30% of strengths at 1 fail, since no load is below 1.
    limits = cs.bounds(pair(cs.Discrete([1, 3], [3, 7]), cs.Discrete([1, 2])))
    assert tuple(limits) == pytest.approx((0.7, 0.7))


@pytest.mark.parametrize("loads", [2, 40])
def test_a_worn_life_under_a_copula_after_a_proof_load(loads):
    theta, shares, base = -3, 1 - 0.004 * np.arange(loads), stats.weibull_min(12, scale=500)
    cut = base.cdf(280)

    def fails(u):
        x = base.ppf(cut + u * (1 - cut))
        v = (SPECTRUM.levels < shares[:, None] * x) @ SPECTRUM.weights
        a, b = np.expm1(-theta * u), np.expm1(-theta * v)
        return 1 - np.prod((a + 1) * b / (np.expm1(-theta) + a * b))

    jumps = np.unique(np.clip((base.cdf(SPECTRUM.levels[:, None] / shares) - cut) / (1 - cut), 0, 1))
    expected = sum(integrate.fixed_quad(np.vectorize(fails), *ends, n=8)[0] for ends in itertools.pairwise(jumps))
    model = pair(cs.Truncated(STRENGTH, low=280), SPECTRUM, cs.Frank(theta))
    assert life_failure(model, loads, lambda i: 1 - 0.004 * i) == relative(expected, 1e-8)


def test_levels_are_merged_and_weights_scaled():
    spectrum = cs.Discrete([3, 1, 3, 7], [1, 2, 1, 0])
    assert (spectrum.levels.tolist(), spectrum.weights.tolist()) == ([1, 3], [0.5, 0.5])
    assert tuple(spectrum.moments()) == pytest.approx((2, 1, 0.5))
    assert pickle.loads(pickle.dumps(spectrum)) == spectrum != cs.Discrete([1, 3], [1, 2])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "a list of levels"),
        (([1, 2], [1]), "a weight for each"),
        (([1, np.nan],), "finite"),
        (([1, 2], [1, -1]), "0 or more"),
        (([1, 2], [1e308, 1e308]), "finite"),
        ((range(1001),), "1,000 levels"),
    ],
)
def test_bad_spectra(arguments, message):
    with pytest.raises(cs.InputError, match=message):
        cs.Discrete(*arguments)


def test_it_is_drawn_as_a_line_at_each_level():
    fit = cs.fit(pair(cs.Weibull(), SPECTRUM), cs.Data(strength=STRENGTH.sample(10, rng=1)))
    for figure in (pair(STRENGTH, SPECTRUM, cs.Frank(3)).plot(), fit.plot()):
        assert [line[0, 0] for line in figure.axes[0].collections[0].get_segments()] == [250, 300, 380]


def test_one_level_is_a_fixed_value_on_which_a_copula_has_no_effect():
    strength, copula = cs.Weibull(10, 100), cs.Clayton(2)
    model = cs.StressStrength(strength=strength, stress=cs.Discrete([70]), copula=copula, structure=cs.Parallel(3))
    assert model.failure_probability() == pytest.approx((-np.expm1(-(0.7**10))) ** 3, rel=1e-10)
