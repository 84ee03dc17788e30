"""Families made from families."""

import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import copulass as cs
from copulass.io.text import parse_copula, parse_marginal
from tests.support import FIXTURES, PlainWeibull, pair, relative

W, N = cs.Weibull, cs.Normal


def normal(x):
    return mpmath.ncdf(x, 500, 50)


def weibull(x, shape=4, scale=200):
    return 1 - mpmath.exp(-((x / scale) ** shape))


CDFS = [
    (cs.Truncated(N(500, 50), high=560), lambda x: normal(x) / normal(560)),
    (cs.Truncated(N(500, 50), low=1200), lambda x: (normal(x) - normal(1200)) / (1 - normal(1200))),
    (cs.Truncated(N(500, 50), 420, 430), lambda x: (normal(x) - normal(420)) / (normal(430) - normal(420))),
    (cs.MaximumOf(W(4, 200), 1e9), lambda x: weibull(x) ** 10**9),
    (cs.MaximumOf(W(4, 200), 0.25), lambda x: weibull(x) ** 0.25),
    (cs.MinimumOf(N(500, 50), 5000), lambda x: 1 - (1 - normal(x)) ** 5000),
    (cs.Mixture(W(4, 200), W(12, 1000), 2**-20), lambda x: weibull(x) / 2**20 + (1 - 2**-20) * weibull(x, 12, 1000)),
    (
        cs.MinimumOf(cs.Truncated(W(4, 200), 100), 3),
        lambda x: 1 - ((1 - weibull(x)) / (1 - weibull(mpmath.mpf(100)))) ** 3,
    ),
]


@pytest.mark.parametrize(("family", "cdf"), CDFS, ids=lambda value: repr(value)[:40] * isinstance(value, cs.Marginal))
@given(st.floats(-25, -0.31), st.booleans())
def test_both_tails_match_mpmath(family, cdf, exponent, upper):
    is_bounded = family.support[upper] not in (0, np.inf, -np.inf)
    tail = 10.0 ** max(exponent, -9 if is_bounded else -25)  # Floats come no nearer to a finite end.
    x = family.isf(tail) if upper else family.ppf(tail)
    with mpmath.workdps(150):
        p, density = cdf(mpmath.mpf(x)), mpmath.diff(cdf, mpmath.mpf(x), h=mpmath.mpf(abs(x)) / 10**40)
        expected = [float(value) for value in (p, 1 - p, mpmath.log(p), mpmath.log(1 - p), density)]
    assert [family.cdf(x), family.sf(x), family.logcdf(x), family.logsf(x), family.pdf(x)] == relative(expected, 1e-9)
    assert expected[upper] == relative(tail, 1e-3 if is_bounded else 1e-8)


@pytest.mark.parametrize(
    "family", [cs.Truncated(N, low=0.2), cs.MaximumOf(W), cs.MinimumOf(N), cs.Mixture(W, cs.Gamma)], ids=repr
)
def test_they_conform(family):
    assert cs.check_marginal(family).problems == ()


def test_moments_match_scipy_and_the_law_of_total_variance():
    found = cs.Truncated(N(500, 50), low=420).moments()
    theirs = stats.truncnorm(-1.6, np.inf, 500, 50)
    assert (found.mean, found.sd) == pytest.approx((theirs.mean(), theirs.std()), rel=1e-9)
    assert cs.Mixture(N(0, 3), N(10, 3), 0.2).moments()[:2] == pytest.approx((8, 5))
    member = cs.Truncated(N, low=420).from_moments(mean=theirs.mean(), sd=theirs.std())
    assert list(member.family.params.values()) == pytest.approx([500, 50], rel=1e-5)


@pytest.mark.parametrize(
    ("family", "text"),
    [
        (cs.Truncated(N(500, 50), low=420), "truncated(normal(500, 50), low=420)"),
        (
            cs.MaximumOf(cs.Mixture(W, W(2), 0.1), [2, 3]),
            "maximum-of(mixture(weibull, second=weibull(2), weight=0.1), [2, 3])",
        ),
        (cs.Khoudraji(cs.Gumbel(rotation=180), b=1), "khoudraji(gumbel(rotation=180), b=1)"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_they_print_parse_and_pickle_like_any_other(family, text):
    parse = parse_copula if isinstance(family, cs.Copula) else parse_marginal
    twins = (
        eval(repr(family), vars(cs).copy()),
        pickle.loads(pickle.dumps(family)),
        parse(text, {}),
        parse(repr(family), {}),
    )
    assert {*twins, family} == {family}


def test_parts_and_their_parameters_are_replaced_by_name():
    family = cs.Mixture(W(2), N(sd=1))
    assert family.unknown == ("first.scale", "second.mean", "weight")
    assert family.replace(**{"first.scale": 3}, second=W, weight=0.5) == cs.Mixture(W(2, 3), W, 0.5)
    assert cs.MaximumOf(cs.LogLogistic(2, 3), 2) != cs.MaximumOf(cs.Frechet(2, 3), 2)


def test_a_batch_is_its_members():
    batch = pair(cs.Truncated(N([[480], [520]], 50), low=[400, 420, 440]), cs.MaximumOf(W(4, 200), [1, 10, 100]))
    one = pair(cs.Truncated(N(520, 50), low=420), cs.MaximumOf(W(4, 200), 10))
    assert batch.failure_probability()[1, 1] == relative(one.failure_probability(), 1e-10)


def test_extremes_of_one_family_have_a_closed_form():
    result = pair(cs.MaximumOf(N(0, 1), 7), cs.MaximumOf(N(0, 1), 3)).evaluate()
    assert (result.method, result.reliability) == ("closed-form", pytest.approx(0.7))
    assert pair(cs.MaximumOf(N(0, 1), 7), cs.MaximumOf(N(1, 1), 3)).evaluate().method == "conditional"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cs.Truncated(N(0, 1), 2, 1), "nothing left"),
        (lambda: cs.Truncated(W, high=-1), "nothing left"),
        (lambda: cs.Truncated(N(0, 1), np.nan), "low must lie in"),
        (lambda: cs.MaximumOf(W(1, 1), 0), "n must lie in"),
        (lambda: cs.Mixture(W), "lacks its second"),
        (lambda: cs.Mixture(W, cs.Frank), "is a copula"),
        (lambda: cs.Mixture(W, cs.Fixed(1)), "does not vary"),
        (lambda: cs.Mixture(W, W).replace(**{"first.shap": 1}), "Did you mean 'shape'"),
        (lambda: cs.Mixture(W, W).replace(**{"third.shape": 1}), "Unknown parameter"),
        (lambda: parse_marginal("weibull(normal(1, 2))", {}), "where a number belongs"),
        (lambda: parse_marginal("truncated(" * 40 + "weibull" + ")" * 40, {}), "deep"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(cs.InputError, match=message):
        make()


def test_a_truncated_family_fits_as_truncated_data_do():
    x = cs.Truncated(N(500, 50), low=470).sample(100, rng=1)
    ours = cs.fit(pair(cs.Truncated(N, low=470), 480.0), cs.Data(strength=x))
    twin = cs.fit(pair(N, 480.0), cs.Data(strength=x, strength_truncation=(470, None)))
    assert list(ours.params) == ["strength.family.mean", "strength.family.sd"]
    assert list(ours.params.values()) == pytest.approx(list(twin.params.values()), rel=1e-6)


@pytest.mark.parametrize("family", [W, PlainWeibull])
def test_the_weakest_link_of_weibulls_fits_as_a_weibull(family):
    x = W(6, 100).sample(50, rng=1)
    shape, _, scale = stats.weibull_min.fit(x, floc=0)
    fit = cs.fit(pair(cs.MinimumOf(family, 1e4), 50.0), cs.Data(strength=x))
    assert list(fit.params.values()) == pytest.approx([shape, scale * 1e4 ** (1 / shape)], rel=1e-4)


@pytest.mark.parametrize("weight", [0.04, 0.5, 0.93])
def test_a_mixture_reaches_the_maximum_with_its_weaker_part_first(weight):
    x = cs.Mixture(N(300, 30), N(500, 40), weight).sample(300, rng=1)
    fit = cs.fit(pair(cs.Mixture(N, N), 250.0), cs.Data(strength=x))

    def misfit(p):
        return -np.log(p[4] * stats.norm.pdf(x, *p[:2]) + (1 - p[4]) * stats.norm.pdf(x, *p[2:4])).sum()

    best = optimize.minimize(misfit, [300, 30, 500, 40, weight], method="Nelder-Mead", options={"maxfev": 3000})
    assert list(fit.params.values()) == pytest.approx(best.x, rel=1e-3)


def test_a_part_inside_the_other_is_found_and_ordered():
    x = cs.Mixture(N(95, 30), N(100, 3), 0.3).sample(400, rng=1)
    fit = cs.fit(pair(cs.Mixture(N, N), 0.0), cs.Data(strength=x))
    assert list(fit.params.values()) == pytest.approx([95, 30, 100, 3, 0.3], rel=0.2)


def test_a_part_never_collapses_onto_one_value():
    x = np.append(N(500, 20).ppf((np.arange(40) + 0.5) / 40), [300, 300, 300])
    with pytest.raises(cs.FitError, match="collapses"):
        cs.fit(pair(cs.Mixture(N(mean=300), N), 250.0), cs.Data(strength=x))
    fit = cs.fit(pair(cs.Mixture(N(sd=10), N), 250.0), cs.Data(strength=x))
    assert fit.params["strength.weight"] == pytest.approx(3 / 43)


def test_a_study_takes_the_number_of_loads_as_known():
    table = cs.simulate(pair(W(8, 400), cs.MaximumOf(W(4, 200), 100)), replications=5, rng=1).table
    assert table["true"].tolist()[1:] == [8, 400, 4, 200]


def test_they_are_saved_and_a_saved_one_still_opens(tmp_path):
    fit = cs.load(FIXTURES / "composite_format_2.json")
    assert fit.template == pair(cs.Truncated(N, 420), cs.MaximumOf(W, 100), cs.Khoudraji(cs.Gumbel, 0.6, 1))
    assert fit.method == "spacings"
    fit.save(tmp_path / "again.json")
    assert cs.load(tmp_path / "again.json").model == fit.model
