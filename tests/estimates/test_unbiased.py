import itertools

import numpy as np
import pytest
from scipy import integrate, stats

import copulass as cs
from tests.support import TEMPLATE, PowerFunction, pair, relative

EXPONENTIALS = pair(cs.Exponential(), cs.Exponential())


def test_the_published_values():
    family = cs.PowerToppLeone(power=0.0293)
    shasta = cs.umvue(pair(family, family, structure=cs.SOutOfK(2, 5)), cs.datasets.shasta())
    assert (shasta.reliability(), *shasta.interval()) == pytest.approx((0.47289, 0.23590, 0.72826), abs=1e-5)
    parts = [cs.umvue(EXPONENTIALS, data) for data in cs.datasets.three_components().values()]
    systems = [
        cs.System(cs.Series(2), parts[:2]),
        cs.System(cs.Parallel(2), parts[:2]),
        cs.System(cs.PathSets([[0, 1], [0, 2]]), parts),
    ]
    assert [system.reliability() for system in systems] == pytest.approx([0.435355, 0.923101, 0.627703], abs=1e-6)


@pytest.mark.filterwarnings("ignore:The UMVUE is")
@pytest.mark.parametrize("structure", [None, cs.SOutOfK(2, 3), cs.PathSets([[0, 1], [0, 2]])], ids=repr)
@pytest.mark.parametrize("family", [cs.Exponential, PowerFunction])
def test_it_is_unbiased_by_quadrature(family, structure):
    """It depends only on the ratio of the two sums, whose distribution is a scaled beta prime."""
    n, m, truth = 4, 3, pair(family(1), family(1.5), structure=structure)

    def weighted(share):
        terms = np.full(n, (1 - share) / n), np.full(m, share / 1.5 / m)
        x, y = terms if family is cs.Exponential else map(np.exp, (-terms[0], -terms[1]))
        estimate = cs.umvue(pair(family(), family(), structure=structure), cs.Data(strength=x, stress=y))
        return estimate.reliability() * stats.beta.pdf(share, m, n)

    kinks = [0, *(1.5 / (1.5 + c) for c in (3, 2, 1)), 1]
    mean = sum(integrate.fixed_quad(np.vectorize(weighted), *ends, n=12)[0] for ends in itertools.pairwise(kinks))
    assert mean == pytest.approx(truth.reliability(), abs=1e-9)


@pytest.mark.parametrize("known", ["strength", "stress"])
def test_it_is_unbiased_with_one_exponent_known(known):
    truth = pair(cs.Exponential(1), cs.Exponential(2), structure=cs.Parallel(2))
    template = truth.replace(**{"stress" if known == "strength" else "strength": cs.Exponential()})
    row = cs.simulate(
        truth, {"u": cs.Estimator("umvue", template=template, interval=None)}, [(4, 4)], 1000, rng=1
    ).table.iloc[0]
    assert abs(row["bias"]) < 3 * row["bias_se"]


@pytest.mark.parametrize(("n", "m", "s"), [(5000, 5000, 25), (5000, 5000, 1), (5000, 300, 50)])
def test_it_stays_accurate_where_alternating_sums_fail(n, m, s):
    """The oracle is Rao and Blackwell's definition, simulated: 50 terms and one, each given its sum."""
    rng = np.random.default_rng(1)
    data = cs.Data(strength=rng.exponential(1, n), stress=rng.exponential(0.7, m), paired=False)
    terms = rng.exponential(size=(100_000, 50))
    strengths = data.strength.sum() * terms / (terms.sum(axis=1) + rng.gamma(n - 50, size=100_000))[:, None]
    limit = np.sort(strengths, axis=1)[:, 50 - s] / data.stress.sum()
    chances = stats.beta.cdf(limit, 1, m - 1)
    found = cs.umvue(EXPONENTIALS.replace(structure=cs.SOutOfK(s, 50)), data).reliability()
    assert found == pytest.approx(chances.mean(), abs=4 * stats.sem(chances))


def test_a_tiny_failure_probability_keeps_its_digits():
    data = cs.Data(strength=[1e15, 2e15, 3e15], stress=[1.0, 2.0])
    assert cs.umvue(EXPONENTIALS, data).failure_probability() == relative(2 / 6e15 * 1.5, 1e-12)


@pytest.mark.parametrize(
    ("template", "reason"),
    [
        (EXPONENTIALS.replace(copula=cs.Frank(2)), "dependent"),
        (TEMPLATE.replace(copula=None), "baseline has an unknown"),
        (pair(cs.Normal(sd=1), cs.Normal(sd=1)), "not a power family"),
        (pair(cs.Weibull(2), cs.Weibull(3)), "not powers of one baseline"),
    ],
)
def test_where_there_is_none_the_error_says_why(template, reason):
    with pytest.raises(cs.InputError, match=reason):
        cs.umvue(template, cs.datasets.census())


@pytest.mark.parametrize("paired", [True, False])
def test_a_tie_counts_as_asked(paired):
    data = cs.Data(strength=[1, 2, 3, 3], stress=[1, 3, 2, 3], paired=paired)
    margins = data.strength - data.stress if paired else np.subtract.outer(data.strength, data.stress)
    found = [cs.empirical(data, ties=rule).reliability() for rule in ("failure", "half", "survival")]
    assert found == pytest.approx([np.heaviside(margins, share).mean() for share in (0, 0.5, 1)])
    assert cs.empirical(data).reliability() == found[1]


@pytest.mark.parametrize(
    ("family", "term"),
    [(cs.BurrXII(2, scale=1), lambda x: np.log1p(x**2)), (cs.Kumaraswamy(2), lambda x: -np.log1p(-(x**2)))],
)
def test_a_declared_power_family_has_the_exponentials_results(family, term):
    x, y = np.random.default_rng(1).random((2, 9))
    for estimator in (cs.umvue, cs.bayes):
        twin = estimator(pair(cs.Exponential, cs.Exponential), cs.Data(strength=term(x), stress=term(y)))
        found = estimator(pair(family, family), cs.Data(strength=x, stress=y))
        assert (found.method, found.reliability()) == (twin.method, pytest.approx(twin.reliability(), rel=1e-9))
