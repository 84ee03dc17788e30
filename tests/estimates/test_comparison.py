import numpy as np
import pytest

import copulass as cs
from tests.support import CLAYTON_TRUTH, GE, PLUG_INS, TRUTH, pair


def test_the_true_families_win_and_each_side_has_its_own():
    truth = pair(cs.Weibull(6, 10), cs.LogNormal(1, 0.8), cs.Gumbel(2, rotation=90))
    best = cs.compare(truth.sample(1000, rng=1)).best
    assert best.template == pair(cs.Weibull(), cs.LogNormal(), cs.Gumbel(rotation=90))


@pytest.mark.parametrize(("criterion", "price"), [("aic", 2), ("bic", np.log(31))])
def test_weights_and_the_average(criterion, price):
    result = cs.compare(
        cs.datasets.census(), [GE()], [cs.Frank(), cs.Independence(), cs.Gaussian()], criterion=criterion
    )
    table = result.table.set_index("copula")
    assert table.loc["Frank", criterion] == pytest.approx(5 * price + 2 * 143.59489)
    assert table.loc["Frank", "reliability"] == pytest.approx(0.847378, abs=1e-6)
    assert table[criterion].is_monotonic_increasing
    weights = np.exp(-table[criterion] / 2)
    assert list(table["weight"]) == pytest.approx(list(weights / weights.sum()))
    assert result.reliability() == pytest.approx(np.average(table["reliability"], weights=weights))


def test_plug_ins_compete_and_a_faulty_one_stops_nothing():
    class _Faulty(cs.Copula):
        theta = cs.Parameter()

        def _pdf(self, u, v):
            raise RuntimeError("no licence")

    candidates = {"strength": [cs.Weibull(), PLUG_INS.strength], "stress": cs.Weibull()}
    table = cs.compare(CLAYTON_TRUTH.sample(60, rng=1), candidates, [_Faulty(), PLUG_INS.copula, cs.Clayton()]).table
    assert list(table["weight"]) == pytest.approx([0.25] * 4 + [0] * 2, abs=1e-4)
    assert "no licence" in table["note"].iloc[-1]


def test_unpaired_samples_are_compared_under_independence():
    assert set(cs.compare(cs.datasets.jute()).table.dropna()["copula"]) == {"Independence"}
    with pytest.raises(cs.InputError, match="Unpaired"):
        cs.compare(cs.datasets.jute(), copulas=[cs.Frank()])


def test_systems_are_compared_as_systems():
    truth = TRUTH.replace(structure=cs.SOutOfK(2, 3))
    assert (
        cs.compare(truth.sample(50, rng=1), [cs.Weibull], structure=truth.structure).best.model.structure
        == truth.structure
    )


def test_richer_copulas_are_candidates_only_where_the_sample_can_tell():
    truth = TRUTH.replace(copula=cs.Khoudraji(cs.Gumbel(5), 0.4, 0.95))
    small, large = (cs.compare(truth.sample(n, rng=1), [cs.Weibull()]) for n in (60, 400))
    assert not small.table["copula"].str.contains("BB1|Khoudraji").any()
    assert (large.best.template.copula, "BB1" in set(large.table["copula"])) == (cs.Khoudraji(cs.Gumbel), True)


def test_a_candidate_is_the_fit_that_it_would_be_alone():
    data, template = TRUTH.sample(16_000, rng=1), pair(cs.Gamma, cs.Gamma, cs.Clayton)
    for rows in (100, None):
        some = cs.Data(strength=data.strength[:rows], stress=data.stress[:rows])
        assert cs.compare(some, [cs.Gamma()], [cs.Clayton()]).best.params == pytest.approx(
            cs.fit(template, some).params, rel=1e-5
        )


def test_a_large_samples_candidates_reach_the_maximum_that_a_lone_fit_does():
    data = pair(cs.LogNormal(2, 0.3), cs.Weibull(2, 5), cs.Clayton(2)).sample(20_000, rng=3)
    best = cs.compare(data, [cs.Weibull()], [cs.Gumbel()]).best
    assert best.params == pytest.approx(cs.fit(best.template, data).params, rel=1e-6)
