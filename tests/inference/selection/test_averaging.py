import json
import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import copulass as cs
from copulass.inference.selection.averaging import WeightedIndices, averaged_limits, scores_for_best
from tests.support import GE, PLUG_INS, TEMPLATE, TRUTH, pair, relative

FEW = {"marginals": [cs.Weibull(), cs.LogNormal()], "copulas": [cs.Frank(), cs.Clayton()]}


def index_limits(interval):
    return stats.norm.isf([interval.failure_high, interval.failure_low])


@pytest.fixture(scope="module")
def ranking():
    return cs.compare(pair(cs.Weibull(8, 10.5), cs.LogNormal(1.2, 0.25), cs.Frank(4)).sample(30, rng=5), **FEW)


def test_with_normal_tail_areas_the_limits_are_quantiles_of_the_mixture():
    weights, indices, stderrs = np.array([[0.7, 0.25, 0.05], [7.0, 6.2, 9.0], [0.3, 0.5, 0.8]])
    scores = np.array([-4.0, -1.96, 2.0, 3.0])
    found = averaged_limits(WeightedIndices(weights, indices, stderrs), 7 + 0.3 * scores_for_best(scores), scores)
    mixture = [weights @ stats.norm.cdf(limit, indices, stderrs) for limit in found]
    assert mixture == relative(stats.norm.cdf(scores), 1e-9)


def test_the_interval_follows_from_the_candidates_own_intervals(ranking):
    """The definition, put together from public results."""
    best, *others = fits = [cs.fit(fit.template, fit.data) for fit in ranking.fits]
    weights = np.exp(-ranking.table["delta"].to_numpy() / 3)
    stderrs = [np.diff(index_limits(fit.interval(0.01, "delta")))[0] / (2 * stats.norm.ppf(0.505)) for fit in fits]
    stretch = max(np.diff(index_limits(best.interval()))[0] / (2 * 1.96 * stderrs[0]), 1)
    shift = (index_limits(best.interval()).mean() - best.model.evaluate().index) / stderrs[0]
    levels = np.array([0.9999, 0.995, 0.95, 0.7, 0.3])
    own = np.array([index_limits(best.interval(level)) for level in levels])
    knots, scores = np.append(own[:, 0], own[::-1, 1]), stats.norm.ppf(np.append(1 - levels, 1 + levels[::-1]) / 2)

    def area(index):
        rest = [
            stats.norm.cdf(index, fit.model.evaluate().index + shift * sd, stretch * sd)
            for fit, sd in zip(others, stderrs[1:], strict=True)
        ]
        return np.average([stats.norm.cdf(np.interp(index, knots, scores)), *rest], weights=weights)

    expected = [optimize.brentq(lambda index, p=p: area(index) - p, 0, 20) for p in (0.025, 0.975)]
    expected = min(expected[0], own[2, 0]), max(expected[1], own[2, 1])
    assert index_limits(ranking.interval()) == pytest.approx(expected, abs=0.02)


def test_it_is_the_default_of_the_chosen_fit_alone(ranking):
    interval, named = ranking.interval(0.9), cs.fit(ranking.best.template, ranking.best.data)
    assert interval.method == "model-averaged"
    assert ranking.best.interval(0.9) == ranking.best.interval(0.9, "model-averaged") == interval
    assert ranking.interval(0.95, side="lower").low == pytest.approx(interval.low, abs=1e-9)
    assert ranking.best.interval(method="calibrated-profile") == named.interval()
    assert ranking.fits[1].interval().method == "calibrated-profile"
    with pytest.raises(cs.InputError, match="that compare chose"):
        named.interval(method="model-averaged")


@pytest.mark.parametrize("level", [0.01, 0.95])
def test_it_holds_the_best_and_the_averaged_estimate(ranking, level):
    low, high = ranking.interval(level).failure
    for failure in (ranking.failure_probability(), ranking.best.failure_probability()):
        assert low * (1 - 1e-9) <= failure <= high * (1 + 1e-9)


def test_twins_of_the_best_model_do_not_make_its_bound_safer():
    data = pair(cs.Normal(14, 2), cs.Normal(6, 1)).sample(6, rng=1)
    copulas = [cs.Independence(), *(cs.Frank(1e-9 * step) for step in range(1, 6))]
    own = cs.fit(pair(cs.Normal(), cs.Normal()), data).interval(side="lower").failure_high
    assert cs.compare(data, cs.Normal(), copulas).interval(side="lower").failure_high == relative(own, 1e-3)


def test_one_candidate_keeps_its_own_interval_far_in_the_tail():
    data = pair(cs.Exponential(1e-12), cs.Exponential(1)).sample(12, rng=1)
    odds = data.stress.mean() / data.strength.mean()
    interval = cs.compare(data, [cs.Exponential()], [cs.Independence()]).interval()
    assert tuple(interval.failure) == relative(odds * stats.f.ppf([0.025, 0.975], 24, 24), 1e-6)


def test_a_chosen_fit_remembers_when_saved_or_pickled(ranking, tmp_path):
    ranking.best.save(tmp_path / "fit.json")
    for copy in (cs.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(ranking.best))):
        assert (copy.interval(), copy.summary()) == (ranking.interval(), ranking.best.summary())
    document = json.loads((tmp_path / "fit.json").read_text())
    del document["selection"]["candidates"][1]
    (tmp_path / "fit.json").write_text(json.dumps(document))
    with pytest.raises(cs.InputError, match=r"damaged.*weights"):
        cs.load(tmp_path / "fit.json")


def test_a_plug_in_that_lost_is_not_needed_to_open_the_file(tmp_path):
    ranking = cs.compare(TRUTH.sample(80, rng=1), [cs.Weibull()], [cs.Frank(), PLUG_INS.copula])
    ranking.best.save(tmp_path / "fit.json")
    (tmp_path / "fit.json").write_text((tmp_path / "fit.json").read_text().replace("ClaytonByCdf", "Absent"))
    assert cs.load(tmp_path / "fit.json").interval() == ranking.interval()


@pytest.mark.parametrize(
    ("marginals", "copulas", "driver"),
    [
        ({"strength": [cs.Weibull(), cs.Gamma()], "stress": [cs.LogNormal()]}, [cs.Frank()], "the strength's tail"),
        ({"strength": [cs.Gamma()], "stress": [cs.LogNormal(), cs.Weibull()]}, [cs.Frank()], "the stress's tail"),
        (
            {"strength": [cs.Gamma(), cs.LogNormal()], "stress": [cs.Normal()]},
            [cs.Gaussian(0.7), cs.Gaussian(0.35)],
            "the copula",
        ),
    ],
)
def test_the_summary_shows_both_intervals_and_what_drives_the_difference(marginals, copulas, driver):
    data = pair(cs.Gamma(40, 5), cs.Normal(4, 0.8), cs.Gumbel(1.3)).sample(25, rng=3)
    text = " ".join(cs.compare(data, marginals, copulas).best.summary().split())
    assert "(model-averaged)" in text.partition("best model alone")[0]
    assert "(calibrated-profile)" in text.partition("best model alone")[2]
    assert f"{driver}: " in text


def test_a_system_of_chosen_fits_allows_for_their_choice(ranking):
    interval = cs.System(cs.Series(2), [ranking.best, 1.0]).interval()
    assert "model-averaged" in interval.method
    assert interval.failure_high == relative(ranking.interval().failure_high, 1e-6)


def test_a_study_of_a_choice_measures_the_averaged_interval():
    seen = []

    def chosen(data):
        seen.append(cs.compare(data, [cs.Weibull(), cs.Gamma()], [cs.Frank()]))
        return seen[-1].best

    length = cs.simulate(TRUTH, [chosen], [40], 2, rng=1).table["length"][0]
    assert length == pytest.approx(np.mean([np.diff(tuple(one.interval())) for one in seen]), rel=0.02)


def test_near_twins_share_one_weight():
    data = cs.datasets.census()

    def share_of_lognormal(*families):
        table = cs.compare(data, {"strength": [cs.LogNormal(), *families], "stress": [GE()]}, [cs.Frank()]).table
        return table.set_index("strength")["weight"]["LogNormal"]

    assert share_of_lognormal(GE(), cs.ExtremeValue()) == pytest.approx(share_of_lognormal(GE()), abs=0.005)
    assert share_of_lognormal(GE(), cs.Gamma()) < share_of_lognormal(GE()) - 0.005


def test_every_marginal_is_judged_with_a_copula_and_the_search_finds_the_best_of_all():
    data = TRUTH.replace(copula=cs.Gaussian(0.97)).sample(40, rng=2)
    families = [cs.Weibull, cs.LogNormal, cs.Gamma, cs.Normal, GE, cs.ExtremeValue, cs.LogLogistic, cs.Frechet]
    searched, everything = (cs.compare(data, marginals, [cs.Gaussian(), cs.Frank()]) for marginals in (None, families))
    assert searched.best.template == everything.best.template
    assert {family.__name__ for family in families} <= set(searched.table.dropna()["strength"])
    assert searched.reliability() == pytest.approx(everything.reliability(), abs=1e-4)


def test_a_heavy_tail_can_win():
    best = cs.compare(
        pair(cs.LogLogistic(6, 9), cs.Frechet(3, 2)).sample(1500, rng=1), copulas=[cs.Independence()]
    ).best
    assert best.template == TEMPLATE.replace(strength=cs.LogLogistic(), stress=cs.Frechet(), copula=None)


@pytest.mark.parametrize(("own", "stretch"), [(0.8, 1), (1.3, 1.3), (2, 1.5)])
def test_other_candidates_are_stretched_as_the_best_one_is(own, stretch):
    weights, indices, stderrs = np.array([0.5, 0.3, 0.2]), np.array([4.0, 3.2, 5.0]), np.array([0.3, 0.4, 0.5])
    scores, sds = stats.norm.ppf([0.025, 0.975]), stderrs * [own, stretch, stretch]
    found = averaged_limits(WeightedIndices(weights, indices, stderrs), 4 + sds[0] * scores_for_best(scores), scores)
    assert [stats.norm.cdf(limit, indices, sds) @ weights for limit in found] == pytest.approx([0.025, 0.975])


@pytest.mark.parametrize(("own", "shift"), [(-0.3, -0.3), (-0.9, -0.5)])
def test_other_candidates_are_shifted_as_the_best_one_is(own, shift):
    weights, indices, sds = np.array([0.5, 0.3, 0.2]), np.array([4.0, 3.2, 5.0]), np.array([0.3, 0.4, 0.5])
    scores, centres = stats.norm.ppf([0.025, 0.975]), indices + sds * [own, shift, shift]
    found = averaged_limits(
        WeightedIndices(weights, indices, sds), centres[0] + sds[0] * scores_for_best(scores), scores
    )
    assert [stats.norm.cdf(limit, centres, sds) @ weights for limit in found] == pytest.approx([0.025, 0.975])
