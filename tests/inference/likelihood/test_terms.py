"""A unit's term against the model's cdf, differenced and differentiated in high precision."""

import itertools

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import copulass as cs
from tests.support import ClaytonByCdf, ClaytonByGenerator, Lopsided, PlainWeibull, pair

INF = np.inf
STRENGTH, STRESS = cs.Weibull(3, 10), cs.Weibull(2, 5)


def strength_cdf(x):
    return -mp.expm1(-((mp.mpf(max(x, 0)) / 10) ** 3))


def stress_cdf(y):
    return -mp.expm1(-((mp.mpf(max(y, 0)) / 5) ** 2))


def clayton(u, v):
    return (u**-2 + v**-2 - 1) ** mp.mpf(-0.5) if u * v else mp.mpf(0)


def gumbel(u, v):
    return mp.exp(-mp.hypot(mp.log(u), mp.log(v))) if u * v else mp.mpf(0)


CDFS = {
    cs.Independence(): lambda u, v: u * v,
    cs.Clayton(2): clayton,
    cs.Clayton(2, rotation=90): lambda u, v: v - clayton(1 - u, v),
    cs.Clayton(2, rotation=180): lambda u, v: u + v - 1 + clayton(1 - u, 1 - v),
    cs.Gumbel(2): gumbel,
    cs.Gumbel(2, rotation=270): lambda u, v: u - gumbel(u, 1 - v),
    cs.Frank(-4): lambda u, v: mp.log1p(mp.expm1(4 * u) * mp.expm1(4 * v) / mp.expm1(4)) / 4,
    cs.GFGM(0.4, m1=2, m2=1, p1=1, p2=1): lambda u, v: u * v * (1 + mp.mpf(0.4) * (1 - u**2) * (1 - v)),
}
ORDINARY = (
    [(8, 8), (7, 9), (-INF, 6), (11, INF), (-INF, INF)],
    [(4, 4), (3, 6), (-INF, 2), (5, INF), (-INF, INF)],
)
EXTREME = (
    [(8, 8 + 1e-11), (8, 8.003), (1e-4, 2e-4), (35, 36), (35, 35 + 1e-9), (35, INF)],
    [(4, 4 + 1e-12), (4, 4.002), (1e-6, 3e-6), (30, 31), (30, 30), (30, INF)],
)


def mass(cdf, x, y):
    """Of a cell; per unit length along a side that is one exact value."""
    ends = [(mp.mpf(low) - (mp.mpf(10) ** -30 if low == high else 0), mp.mpf(high)) for low, high in (x, y)]
    u, v = [strength_cdf(end) for end in ends[0]], [stress_cdf(end) for end in ends[1]]
    total = cdf(u[1], v[1]) - cdf(u[0], v[1]) - cdf(u[1], v[0]) + cdf(u[0], v[0])
    return total * mp.mpf(10) ** (30 * ((x[0] == x[1]) + (y[0] == y[1])))


def log_likelihood(model, x, y, **options):
    """Of one unit. A second one, of which nothing is asked, keeps each side from being all missing."""
    x, y = np.array(x, dtype=float), np.array(y, dtype=float)
    filler = np.full_like(x, 8), np.full_like(y, 4)

    def total(strengths, stresses):
        strength, stress = (cs.Between(*np.moveaxis(np.array(ends), -1, 0)) for ends in (strengths, stresses))
        return cs.fit(model, cs.Data(strength=strength, stress=stress, design={}, **options)).log_likelihood

    return total([x, filler[0]], [y, filler[1]]) - total([filler[0]], [filler[1]])


@pytest.mark.parametrize("copula", CDFS, ids=repr)
def test_every_kind_of_cell_keeps_its_digits(copula):
    cells = itertools.product(ORDINARY[0] + EXTREME[0], ORDINARY[1] + EXTREME[1])
    with mp.workdps(220):
        for x, y in cells:
            expected = float(mp.log(mass(CDFS[copula], x, y)))
            assert log_likelihood(pair(STRENGTH, STRESS, copula), x, y) == pytest.approx(expected, abs=1e-9), (x, y)


@pytest.mark.parametrize("copula", CDFS, ids=repr)
def test_cells_of_all_kinds_add_up_in_one_sample(copula):
    cells = list(itertools.product(ORDINARY[0][:4] + EXTREME[0][2:], ORDINARY[1][:4] + EXTREME[1][2:]))
    x, y = np.array(cells).transpose(1, 2, 0)
    with mp.workdps(220):
        expected = float(sum(mp.log(mass(CDFS[copula], *cell)) for cell in cells))
    fit = cs.fit(pair(STRENGTH, STRESS, copula), cs.Data(strength=cs.Between(*x), stress=cs.Between(*y)))
    assert fit.log_likelihood == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("copula", "twin"),
    [
        (ClaytonByCdf(2), cs.Clayton(2)),
        (ClaytonByGenerator(2, rotation=90), cs.Clayton(2, rotation=90)),
        (Lopsided(0.4), cs.GFGM(0.4, m1=2, m2=1, p1=1, p2=1)),
    ],
    ids=repr,
)
def test_plug_ins_take_intervals(copula, twin):
    model = pair(PlainWeibull(3, 10), PlainWeibull(2, 5), copula)
    with mp.workdps(100):
        for x, y in itertools.product(ORDINARY[0] + EXTREME[0][:2], ORDINARY[1] + EXTREME[1][:2]):
            assert log_likelihood(model, x, y) == pytest.approx(float(mp.log(mass(CDFS[twin], x, y))), abs=1e-6), (x, y)


@pytest.mark.parametrize(
    ("x", "y"), [((0.2, 1), (-1, 0.5)), ((-7, -6), (-8, -6.5)), ((7, 8), (-2, 1)), ((6, INF), (7, INF))]
)
def test_gaussian_rectangles_match_a_quadrature(x, y):
    def slab(z):
        low, high = ((end - 0.6 * z) / 0.8 for end in x)
        return mp.npdf(z) * (mp.ncdf(high) - mp.ncdf(low))

    with mp.workdps(40):
        expected = float(mp.log(mp.quad(slab, np.linspace(y[0], min(y[1], 15), 9).tolist())))
    model = pair(cs.Normal(0, 1), cs.Normal(0, 1), cs.Gaussian(0.6))
    assert log_likelihood(model, x, y) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("copula", [cs.Independence(), cs.Clayton(2, rotation=180), cs.Frank(-4)], ids=repr)
@pytest.mark.parametrize("windows", [((5, INF), (-INF, INF)), ((-INF, INF), (1, 7)), ((5, 12), (1.5, INF))])
def test_a_window_divides_by_its_joint_mass(copula, windows):
    options = {"strength_truncation": windows[0], "stress_truncation": windows[1]}
    with mp.workdps(100):
        for cell in itertools.product(*ORDINARY):
            if np.isinf(cell).all():
                continue
            seen = [(max(low, floor), min(high, top)) for (low, high), (floor, top) in zip(cell, windows, strict=True)]
            expected = float(mp.log(mass(CDFS[copula], *seen) / mass(CDFS[copula], *windows)))
            assert log_likelihood(pair(STRENGTH, STRESS, copula), *cell, **options) == pytest.approx(
                expected, abs=1e-10
            )


def test_a_narrow_window_far_out_keeps_its_digits():
    x, y = (35, 35 + 1e-7), (30, 30.5)
    data = cs.Data(strength=[35 + 5e-8], stress=[30.2], strength_truncation=x, stress_truncation=y)
    with mp.workdps(200):
        expected = float(mp.log(mass(gumbel, (35 + 5e-8,) * 2, (30.2, 30.2)) / mass(gumbel, x, y)))
    assert cs.fit(pair(STRENGTH, STRESS, cs.Gumbel(2)), data).log_likelihood == pytest.approx(expected, abs=1e-9)


def system_mass(strengths, y):
    """Under Clayton(2), from its conditional cdf and its density."""

    def given(v):
        product = mp.mpf(1)
        for low, high in strengths:
            a, b = strength_cdf(low), strength_cdf(high)
            if low == high:
                density = mp.diff(strength_cdf, low)
                product *= density * 3 * (a * v) ** -3 * clayton(a, v) ** 5
            else:
                product *= (clayton(b, v) ** 3 - clayton(a, v) ** 3) / v**3
        return product

    if y[0] == y[1]:
        return given(stress_cdf(y[0])) * mp.diff(stress_cdf, y[0])
    return mp.quad(given, [stress_cdf(y[0]), stress_cdf(y[1])])


@pytest.mark.parametrize("y", [(4, 4), (3, 6), (-INF, 2), (4, 4 + 1e-10), (25, 26), (-INF, INF)])
def test_systems_integrate_over_the_interval_of_their_stress(y):
    strengths, model = [(8, 8), (7, 9), (9, 9 + 1e-10), (11, INF), (-INF, INF)], pair(STRENGTH, STRESS, cs.Clayton(2))
    with mp.workdps(40):
        expected = float(mp.log(system_mass(strengths, y)))
    assert log_likelihood(model, strengths, y) == pytest.approx(expected, abs=1e-8)


def test_a_system_is_seen_only_if_all_its_values_are():
    strengths, model = [(8, 8), (7, 9), (11, INF)], pair(STRENGTH, STRESS, cs.Clayton(2))
    with mp.workdps(30):
        expected = float(mp.log(system_mass(strengths, (3, 6)) / system_mass([(6, INF)] * 3, (2, 7))))
    found = log_likelihood(model, strengths, (3, 6), strength_truncation=(6, None), stress_truncation=(2, 7))
    assert found == pytest.approx(expected, abs=1e-8)


def test_systems_without_a_stress_sample_share_their_unseen_stress():
    data = cs.Data(strength=[[8, 9, 6], [12, 10, 11]], counts=[2, 3])
    with mp.workdps(30):
        terms = [mp.log(system_mass([(x, x) for x in row], (-INF, INF))) for row in data.strength.tolist()]
    for stress in (STRESS, 4.0):
        fit = cs.fit(pair(STRENGTH, stress, cs.Clayton(2), cs.Series(3)), data)
        assert fit.log_likelihood == pytest.approx(float(2 * terms[0] + 3 * terms[1]), abs=1e-8)


def test_scipy_censored_data_give_scipy_s_fit():
    sample = stats.CensoredData([4.1, 6.3, 7.7, 9.0], left=[3, 5], right=[8, 11], interval=[[2, 6], [7, 12]])
    shape, _, scale = stats.weibull_min.fit(sample, floc=0)
    data = cs.Data(strength=sample, stress=np.arange(1.0, 11))
    assert not data.paired
    assert list(cs.fit(pair(cs.Weibull(), STRESS), data).params.values()) == pytest.approx([shape, scale], rel=1e-4)
