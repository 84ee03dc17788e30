import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from statsmodels.distributions.copula import api as foreign
from statsmodels.distributions.copula.depfunc_ev import AsymLogistic

import copulass as cs
from tests.support import ClaytonByCdf, ClaytonByDensity, ClaytonByGenerator, Lopsided, pair, relative


def sizes(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


def frank(u, v, t):
    return -mpmath.log(1 + mpmath.expm1(-t * u) * mpmath.expm1(-t * v) / mpmath.expm1(-t)) / t


def joe(u, v, t):
    a, b = (1 - u) ** t, (1 - v) ** t
    return 1 - (a + b - a * b) ** (1 / t)


def plackett(u, v, t):
    middle = 1 + (t - 1) * (u + v)
    return u * v if t == 1 else (middle - mpmath.sqrt(middle**2 - 4 * t * (t - 1) * u * v)) / (2 * (t - 1))


def galambos(u, v, t):
    return u * v * mpmath.exp(((-mpmath.log(u)) ** -t + (-mpmath.log(v)) ** -t) ** (-1 / t))


def bb1(u, v, t, d):
    return (1 + ((u**-t - 1) ** d + (v**-t - 1) ** d) ** (1 / d)) ** (-1 / t)


ABOVE_ONE = sizes(1e-9, 30).map(lambda excess: 1 + excess)
DEFINITIONS = {
    cs.FGM: (lambda u, v, t: u * v * (1 + t * (1 - u) * (1 - v)), st.floats(-1, 1)),
    cs.Frank: (frank, st.tuples(sizes(1e-12, 700), st.sampled_from([-1, 1])).map(np.prod)),
    cs.Clayton: (lambda u, v, t: (u**-t + v**-t - 1) ** (-1 / t), sizes(1e-12, 30)),
    cs.Gumbel: (lambda u, v, t: mpmath.exp(-(((-mpmath.log(u)) ** t + (-mpmath.log(v)) ** t) ** (1 / t))), ABOVE_ONE),
    cs.Joe: (joe, ABOVE_ONE),
    cs.AliMikhailHaq: (
        lambda u, v, t: u * v / (1 - t * (1 - u) * (1 - v)),
        st.floats(-1, 1) | st.sampled_from([-1, 1]),
    ),
    cs.Plackett: (plackett, sizes(1e-6, 1e6) | ABOVE_ONE),
    cs.Galambos: (galambos, sizes(1e-6, 30)),
}
RANKS = st.one_of(sizes(1e-8, 0.5), sizes(1e-8, 0.5).map(lambda tail: 1 - tail))


def assert_matches(copula, cdf, u, v):
    with mpmath.workdps(900):
        x, y, step = mpmath.mpf(u), mpmath.mpf(v), mpmath.mpf("1e-40")
        here, across, up, both = (cdf(x + i * step, y + j * step) for j in (0, 1) for i in (0, 1))
        expected = [
            float(value)
            for value in (here, (up - here) / step, (across - here) / step, (both - up - across + here) / step**2)
        ]
    found = [copula.cdf(u, v), copula.cdf_given_stress(u, v), copula.cdf_given_strength(u, v), copula.pdf(u, v)]
    assert found == pytest.approx(expected, rel=1e-8, abs=1e-290)


@pytest.mark.parametrize("family", DEFINITIONS)
@given(st.data(), RANKS, RANKS, st.sampled_from([0, 90, 180, 270]))
def test_formulas_match_mpmath_over_the_domain(family, draws, u, v, rotation):
    cdf, strategy = DEFINITIONS[family]
    theta = draws.draw(strategy)
    t, rotation = mpmath.mpf(theta), rotation if "rotation" in family().params else 0
    rotated = {
        0: lambda u, v: cdf(u, v, t),
        90: lambda u, v: v - cdf(1 - u, v, t),
        180: lambda u, v: u + v - 1 + cdf(1 - u, 1 - v, t),
        270: lambda u, v: u - cdf(u, 1 - v, t),
    }
    assert_matches(family(theta, *[rotation] * bool(rotation)), rotated[rotation], u, v)


@given(sizes(1e-12, 10), sizes(1e-9, 8), RANKS, RANKS, st.booleans())
def test_bb1_matches_mpmath_over_the_domain(theta, excess, u, v, is_turned):
    def cdf(u, v):
        t, d = mpmath.mpf(theta), mpmath.mpf(1 + excess)
        return u + v - 1 + bb1(1 - u, 1 - v, t, d) if is_turned else bb1(u, v, t, d)

    assert_matches(cs.BB1(theta, 1 + excess, 180 * is_turned), cdf, u, v)


def test_bb1_ends_at_gumbel_and_at_clayton():
    u, v = np.array([[1e-9], [0.3], [0.999]]), np.array([1e-6, 0.6, 1 - 1e-9])
    for ours, twin in ((cs.BB1(0, 2.5), cs.Gumbel(2.5)), (cs.BB1(3, 1), cs.Clayton(3))):
        for method in ("cdf", "pdf", "cdf_given_stress", "ppf_given_stress"):
            assert getattr(ours, method)(u, v) == relative(getattr(twin, method)(u, v), 1e-10)


SHARES = st.floats(0.001, 1) | st.sampled_from([0.0, 1.0])


@given(sizes(0.01, 10), SHARES, SHARES, RANKS, RANKS)
def test_copulas_made_from_copulas_match_mpmath(theta, a, b, u, v):
    t, a_, b_ = map(mpmath.mpf, (theta, a, b))

    def turned(u, v):
        return v - bb1(1 - u, v, t, 1)

    def tilted(u, v):
        return u ** (1 - a_) * v ** (1 - b_) * joe(u**a_, v**b_, 1 + t)

    assert_matches(cs.Khoudraji(cs.Joe(1 + theta), a, b), tilted, u, v)
    mixture = cs.CopulaMixture(cs.Clayton(theta, 90), cs.Frank(theta), a)
    assert_matches(mixture, lambda u, v: a_ * turned(u, v) + (1 - a_) * frank(u, v, t), u, v)


@given(st.floats(0.01, 0.99), st.tuples(sizes(0.1, 20), sizes(0.1, 20), ABOVE_ONE, ABOVE_ONE), RANKS, RANKS)
def test_gfgm_matches_mpmath_over_the_domain(share, powers, u, v):
    k1, k2 = (m * (m * (p - 1) / (1 + m * p)) ** (p - 1) for m, p in (powers[::2], powers[1::2]))
    theta = -min(1, 1 / (k1 * k2)) * share + min(1 / k1, 1 / k2) * (1 - share)
    m1, m2, p1, p2 = map(mpmath.mpf, powers)
    assert_matches(
        cs.GFGM(theta, *powers), lambda u, v: u * v * (1 + theta * (1 - u**m1) ** p1 * (1 - v**m2) ** p2), u, v
    )


@given(st.floats(-0.99, 0.99), sizes(0.5, 1e4), RANKS, RANKS)
def test_elliptical_copulas_match_scipy_over_the_domain(rho, df, u, v):
    shape = [[1, rho], [rho, 1]]
    for copula, margin, joint in (
        (cs.Gaussian(rho), stats.norm(), stats.multivariate_normal(cov=shape)),
        (cs.StudentT(rho, df), stats.t(df), stats.multivariate_t(shape=shape, df=df)),
    ):
        point = margin.ppf([u, v])
        assert copula.logpdf(u, v) == pytest.approx(
            joint.logpdf(point) - margin.logpdf(point).sum(), rel=1e-8, abs=1e-8
        )
        assert copula.cdf(0.5, 0.5) == pytest.approx(0.25 + np.arcsin(rho) / (2 * np.pi), abs=1e-10)


@pytest.mark.parametrize(("u", "v"), [(0.3, 0.8), (0.6, 0.499), (1e-9, 1e-7)])
def test_elliptical_cdfs_hold_in_the_tail(u, v):
    rho, df, sd = -0.6, 2.5, 0.8

    def normal(t):
        return stats.norm.cdf((stats.norm.ppf(u) - rho * stats.norm.ppf(t)) / sd)

    def student(t):
        y = stats.t.ppf(t, df)
        return stats.t.cdf((stats.t.ppf(u, df) - rho * y) / sd * np.sqrt((df + 1) / (df + y * y)), df + 1)

    for copula, conditional in ((cs.Gaussian(rho), normal), (cs.StudentT(rho, df), student)):
        assert copula.cdf(u, v) == relative(integrate.quad(conditional, 0, v, epsabs=0, epsrel=1e-10)[0], 1e-8)


TEMPLATES = [
    cs.FGM(),
    cs.GFGM(m1=3, p2=2.5),
    cs.Frank(),
    cs.Gaussian(),
    cs.StudentT(df=3.5),
    cs.Clayton(),
    cs.Gumbel(),
    cs.Joe(),
]
TEMPLATES += [cs.Clayton(rotation=90), cs.Gumbel(rotation=180), cs.Joe(rotation=270)]
TEMPLATES += [cs.AliMikhailHaq(), cs.BB1(delta=1.3), cs.Galambos(rotation=90)]
# Their tau is a double integral.
SLOW_TEMPLATES = [cs.Plackett(), cs.Khoudraji(cs.Gumbel, 0.5, 0.9), cs.CopulaMixture(cs.Clayton, cs.Frank(-2), 0.7)]


@pytest.mark.parametrize("template", TEMPLATES, ids=repr)
@given(st.floats(0.001, 0.999), RANKS, st.floats(0.001, 0.999))
def test_tau_and_conditionals_invert(template, share, level, given_rank):
    low, high = template.tau_range()
    copula = template.from_tau(low + share * (high - low))
    assert copula.kendall_tau() == pytest.approx(low + share * (high - low), abs=1e-12)
    assert copula.cdf_given_stress(copula.ppf_given_stress(level, given_rank), given_rank) == relative(level, 1e-6)
    assert copula.cdf_given_strength(given_rank, copula.ppf_given_strength(level, given_rank)) == relative(level, 1e-6)


@pytest.mark.parametrize(
    "template",
    [
        cs.Independence,
        cs.GFGM(m1=None, p2=None),
        *TEMPLATES[:4],
        cs.StudentT(0.5, 4),
        *TEMPLATES[5:],
        *SLOW_TEMPLATES,
        cs.BB1,
        cs.MarshallOlkin,
    ],
    ids=repr,
)
def test_every_built_in_conforms(template):
    assert cs.check_copula(template).problems == ()


@given(sizes(1e-6, 1e6), RANKS, st.floats(0.001, 0.999))
def test_placketts_conditional_inverts(theta, level, v):
    copula = cs.Plackett(theta)
    assert copula.cdf_given_stress(copula.ppf_given_stress(level, v), v) == relative(level, 1e-6)


def test_concordance_has_its_published_values():
    assert cs.Gaussian.from_spearman(0.3).rho == pytest.approx(0.312868930, abs=1e-9)
    assert cs.Gumbel(rotation=90).from_spearman(-0.4).theta == pytest.approx(cs.Gumbel.from_spearman(0.4).theta)
    assert cs.AliMikhailHaq(-1).kendall_tau() == pytest.approx((5 - 8 * np.log(2)) / 3, abs=1e-14)
    assert cs.AliMikhailHaq(1).spearman_rho() == pytest.approx(4 * np.pi**2 - 39, abs=1e-13)
    for theta in (1 + 1e-6, 1.1, 7):
        with mpmath.workdps(50):
            t = mpmath.mpf(theta)
            rho = float((t + 1) / (t - 1) - 2 * t * mpmath.log(t) / (t - 1) ** 2)
        assert cs.Plackett(theta).spearman_rho() == relative(rho, 1e-9)
    with pytest.raises(cs.InputError, match=r"Spearman's rho = 0.5.*-0.3333 to 0.3333"):
        cs.FGM.from_spearman(0.5)


def test_a_study_recovers_an_asymmetric_copula():
    truth = pair(cs.Weibull(3, 10), cs.Weibull(3, 10), cs.Khoudraji(cs.Gumbel(4), 0.4, 0.9))
    table = cs.simulate(truth, cs.Estimator("ifm", interval=None), [1000], 12, rng=1).table.set_index("quantity")
    found = table.loc[["copula.copula.theta", "copula.a", "copula.b", "reliability"]]
    assert found["mean"].tolist()[:3] == pytest.approx([4, 0.4, 0.9], rel=0.07)
    assert (found["bias"].abs() < 3 * found["bias_se"]).all()


@pytest.mark.parametrize("template", TEMPLATES + SLOW_TEMPLATES, ids=repr)
def test_samples_have_the_stated_concordance_and_edges_are_exact(template):
    copula = template.from_tau(0.6 * max(template.tau_range(), key=abs))
    u, v = copula.sample(20_000, rng=1).T
    assert stats.kendalltau(u, v).statistic == pytest.approx(copula.kendall_tau(), abs=0.015)
    assert stats.spearmanr(u, v).statistic == pytest.approx(copula.spearman_rho(), abs=0.02)
    assert copula.cdf([0, 0.3, 1, 0.3], [0.4, 0, 0.4, 1]).tolist() == [0, 0, 0.4, 0.3]


def test_frank_concordance_matches_the_debye_functions():
    for theta in (0.01, 5, -80):
        d1, d2 = (
            k / mpmath.mpf(theta) ** k * mpmath.quad(lambda t, k=k: t**k / mpmath.expm1(t), [0, theta]) for k in (1, 2)
        )
        assert cs.Frank(theta).kendall_tau() == relative(float(1 - 4 * (1 - d1) / theta), 1e-9)
        assert cs.Frank(theta).spearman_rho() == relative(float(1 - 12 * (d1 - d2) / theta), 1e-9)


def test_tail_dependence_follows_the_rotation():
    assert cs.Clayton(1).tail_dependence() == (0.5, 0)
    assert cs.Clayton(1, rotation=180).tail_dependence() == (0, 0.5)
    assert cs.Gumbel(2, rotation=90).tail_dependence() == (0, 0)
    assert cs.Joe(2).tail_dependence().upper == pytest.approx(2 - np.sqrt(2))
    assert cs.StudentT(0, 1).tail_dependence().lower == pytest.approx(1 - np.sqrt(0.5))


def test_a_tau_out_of_reach_names_the_range():
    with pytest.raises(cs.InputError, match=r"-0.2222 to 0.2222"):
        cs.FGM.from_tau(0.5)


@pytest.mark.parametrize(
    ("plug_in", "twin"),
    [
        (ClaytonByCdf(2), cs.Clayton(2)),
        (ClaytonByDensity(2), cs.Clayton(2)),
        (ClaytonByGenerator(2, rotation=90), cs.Clayton(2, rotation=90)),
        (Lopsided(0.4), cs.GFGM(0.4, m1=2)),
    ],
    ids=repr,
)
def test_one_formula_gives_all_the_rest(plug_in, twin):
    u, v = np.array([[0.1], [0.55], [0.9]]), np.array([0.2, 0.6, 0.97])
    for method in ("cdf", "pdf", "cdf_given_stress", "cdf_given_strength", "ppf_given_stress", "ppf_given_strength"):
        assert getattr(plug_in, method)(u, v) == pytest.approx(getattr(twin, method)(u, v), abs=1e-7), method
    assert plug_in.sample(50, rng=1) == pytest.approx(twin.sample(50, rng=1), abs=1e-7)
    assert plug_in.spearman_rho() == pytest.approx(twin.spearman_rho(), abs=1e-7)
    assert plug_in.tail_dependence() == pytest.approx(twin.tail_dependence(), abs=1e-4)
    assert plug_in.from_tau(twin.kendall_tau()).theta == pytest.approx(twin.theta, abs=1e-6)


class TestFromStatsmodels:
    @pytest.mark.parametrize(
        ("theirs", "ours"),
        [
            (foreign.FrankCopula(3), cs.Frank(3)),
            (foreign.ClaytonCopula(), cs.Clayton()),
            (foreign.GumbelCopula, cs.Gumbel()),
            (foreign.GaussianCopula(0.4), cs.Gaussian(0.4)),
            (foreign.StudentTCopula(0.4, df=5), cs.StudentT(0.4, 5)),
            (foreign.IndependenceCopula(), cs.Independence()),
        ],
    )
    def test_twins_become_built_ins(self, theirs, ours):
        assert cs.from_statsmodels(theirs) == ours

    def test_others_work_through_their_cdf(self):
        # The asymmetric logistic model with no asymmetry is Gumbel's, with the reciprocal parameter.
        theirs = foreign.ExtremeValueCopula(AsymLogistic(), args=(1, 1, 0.5))
        model = pair(cs.Weibull(3, 10), cs.Weibull(2, 5), cs.Gumbel(2))
        wrapped = model.replace(copula=cs.from_statsmodels(theirs))
        assert wrapped.reliability() == pytest.approx(model.reliability(), abs=1e-8)
        free = cs.from_statsmodels(theirs, a=1, b=1, theta=cs.Parameter(above=0, below=1))
        data = model.sample(100, rng=1)
        found, expected = (cs.fit(model.replace(copula=c), data).params["copula.theta"] for c in (free, cs.Gumbel()))
        assert 1 / found == pytest.approx(expected, rel=1e-4)

    def test_three_dimensions_are_refused(self):
        with pytest.raises(cs.InputError, match="k_dim=2"):
            cs.from_statsmodels(foreign.FrankCopula(2, k_dim=3))


@pytest.mark.parametrize("copula", [cs.BB1(3, 4, 180), cs.Galambos(2, 180), cs.Gumbel(3, 180)], ids=repr)
def test_a_turned_cdf_keeps_its_digits_in_the_far_corners(copula):
    # Positive dependence pins it between the product and the smaller argument.
    assert copula.cdf([1 - 2.0**-40, 1e-12], [1e-12, 1 - 2.0**-40]) == pytest.approx(1e-12, rel=1e-11, abs=0)
