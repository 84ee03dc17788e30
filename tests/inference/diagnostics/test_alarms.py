import warnings

import numpy as np
import pytest
from scipy import signal, stats

import copulass as cs
from copulass.inference.diagnostics.rows import serial_dependence
from tests.support import TEMPLATE, TRUTH, pair

TWO_POPULATIONS = np.random.default_rng(1).permutation(np.append(np.linspace(45, 55, 30), np.linspace(145, 155, 70)))
NARROW = np.random.default_rng(2).permutation(np.linspace(57, 63, 99))
NORMALS = pair(cs.Normal(), cs.Normal())


def alarms(estimate, **options):
    """The warnings of a summary, which must also be its first lines."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", cs.FitWarning)
        text = " ".join(estimate.summary(**options).split())
    messages = [str(warning.message) for warning in caught]
    assert all(text.index(message) < text.index("failure probability =") for message in messages)
    return " ".join(messages)


def test_a_sample_that_refutes_every_candidate_widens_the_interval():
    data = cs.Data(strength=TWO_POPULATIONS, stress=NARROW)
    best = cs.compare(data).best
    assert "30% of the pairings" in alarms(best)
    with pytest.warns(cs.FitWarning, match="refutes|takes in the model-free"):
        low, high = best.interval()
    assert (low, high > best.reliability()) == (pytest.approx(cs.empirical(data).interval().low), True)


@pytest.mark.parametrize("estimator", [cs.fit, lambda *given: cs.bayes(*given, method="lindley")])
def test_the_summary_names_the_marginal_at_fault(estimator):
    data = cs.Data(strength=TWO_POPULATIONS, stress=cs.Normal(20, 2).sample(60, rng=1))
    found = alarms(estimator(NORMALS, data))
    assert ("refutes Normal for the strength" in found, "for the stress" in found) == (True, False)


@pytest.mark.parametrize("form", ["one run-out", "a fixed stress", "a hidden outcome"])
def test_censoring_or_a_known_side_does_not_turn_off_the_model_free_interval(form):
    x, y = TWO_POPULATIONS, np.append(NARROW, 60)
    data = {
        "one run-out": cs.Data(strength=x, strength_censored=x == 155, stress=NARROW),
        "a fixed stress": cs.Data(strength=x),
        "a hidden outcome": cs.Data(strength=x, strength_censored=x == 45, stress=y),
    }[form]
    marginals = {"strength": cs.Weibull(), "stress": 60 if form == "a fixed stress" else cs.Normal()}
    best = cs.compare(data, marginals, [cs.Independence()]).best
    assert ("at least 29% of the" if form == "a hidden outcome" else ": 30% of the") in alarms(best)
    with pytest.warns(cs.FitWarning, match="refutes|takes in the model-free"):
        assert best.interval().low == pytest.approx(stats.beta.ppf(0.025, 70, 31), abs=0.005)


def test_the_marginal_check_allows_for_censoring():
    stress = cs.Normal(20, 2).sample(60, rng=1)
    for strength, refuted in ((TWO_POPULATIONS, True), (cs.Normal(140, 20).sample(100, rng=1), False)):
        data = cs.Data(strength=strength.clip(max=152), strength_censored=strength > 152, stress=stress)
        assert ("for the strength" in alarms(cs.fit(NORMALS, data))) == refuted


def test_outcomes_that_censoring_leaves_certain_can_refute_a_copula():
    sample = pair(cs.Normal(1, 1), cs.Normal(0, 1), cs.Gaussian(-0.8)).sample(300, rng=1)
    stress = sample.stress.clip(max=1)
    data = cs.Data(strength=sample.strength, stress=stress, stress_censored=sample.stress > 1)
    share = np.mean(sample.strength < stress)
    wrong = pair(cs.Normal(1, 1), cs.Normal(0, 1), cs.Gaussian(0.9))
    assert f"at least {100 * share:.4g}% of the units failed" in alarms(cs.fit(wrong, data))
    assert not alarms(cs.fit(wrong.replace(copula=cs.Gaussian()), data))


def test_rounding_and_a_large_sample_are_no_misfit():
    x, y = cs.Normal(10, 1).sample(3000, rng=1), cs.Normal(5, 1).sample(50_000, rng=2)
    assert not alarms(cs.fit(NORMALS, cs.Data(strength=np.round(x), stress=y)))


def test_true_models_seldom_sound_an_alarm():
    quick = cs.fit(TEMPLATE, TRUTH.sample(30, rng=0)).interval(method="delta")
    sounded = [alarms(cs.fit(TEMPLATE, TRUTH.sample(30, rng=seed)), interval=quick) for seed in range(100)]
    assert sum(map(bool, sounded)) <= 6


def test_the_zeros_that_ruled_out_families_are_named():
    sample = pair(cs.Normal(9, 2), cs.Normal(4, 2)).sample(120, rng=1)
    data = cs.Data(strength=sample.strength, stress=sample.stress.clip(min=0), paired=False)
    text = " ".join(cs.compare(data).best.summary().split())
    assert f"The stress has zeros ({(sample.stress <= 0).sum()}), which ruled out Weibull, LogNormal" in text


class TestRows:
    @pytest.fixture
    def series(self):
        x, y = signal.lfilter([1], [1, -0.7], np.random.default_rng(1).standard_normal((2, 150)))
        return cs.Data(strength=x + 3, stress=y)

    def test_a_time_series_gets_a_warning_with_the_remedy(self, series):
        fit = cs.fit(NORMALS, series)
        ranks = stats.rankdata([series.strength, series.stress, series.strength - series.stress], axis=1) - 75.5
        highest = max(each[1:] @ each[:-1] / (each @ each) for each in ranks)
        assert f" is {highest:.2f}. " in alarms(fit)
        assert "method='resampled' with block=" in alarms(fit)
        assert not alarms(fit, interval=fit.interval(method="resampled", block=15, resamples=50, rng=1))

    @pytest.mark.parametrize(
        "key",
        [
            lambda x, y: x,
            lambda x, y: -y,
            lambda x, y: x - y,
            lambda x, y: x / y,
            lambda x, y: np.round(x),
            lambda x, y: x + 100 * (np.arange(200) // 50),
        ],
    )
    def test_a_file_that_is_merely_sorted_gets_none(self, key):
        sample = TRUTH.sample(200, rng=1)
        order = np.argsort(key(sample.strength, sample.stress))
        assert not alarms(cs.fit(TEMPLATE, cs.Data(strength=sample.strength[order], stress=sample.stress[order])))

    def test_a_column_that_only_rises_does_not_hide_a_time_series_beside_it(self, series):
        assert "time series" in alarms(
            cs.fit(NORMALS, cs.Data(strength=series.strength, stress=np.sort(series.stress)))
        )

    def test_the_remedy_works_for_a_short_sample_beside_a_series(self, series):
        fit = cs.fit(NORMALS, cs.Data(strength=cs.Normal(5, 1).sample(8, rng=1), stress=series.stress))
        block = int(alarms(fit).partition("block=")[2].split()[0])
        with pytest.warns(cs.FitWarning, match="8 rows is too small"):
            low, high = fit.interval(method="resampled", block=block, resamples=100, rng=1)
        assert low < fit.reliability() < high

    def test_many_ties(self):
        sample = TRUTH.sample(60, rng=1)
        tied = cs.Data(strength=sample.strength, stress=np.where(np.arange(60) % 3, sample.stress, sample.strength))
        assert "In 20 of 60 pairs the strength equals the stress" in alarms(cs.fit(TEMPLATE, tied))


@pytest.mark.parametrize("direction", [1, -1])
def test_rows_that_are_sorted_by_two_columns_are_no_time_series(direction):
    strength, stress = stats.multivariate_normal([10, 5], [[1, 0.5], [0.5, 1]]).rvs(600, random_state=1).T
    strength = (50 * strength).round() * 2
    order = np.lexsort((direction * stress, strength))
    assert serial_dependence(cs.Data(strength=strength[order], stress=stress[order])) == []


def test_a_time_series_inside_the_ties_of_a_sorted_column_is_still_seen():
    stress = signal.lfilter([1], [1, -0.8], np.random.default_rng(1).normal(size=300))
    assert serial_dependence(cs.Data(strength=np.repeat([10.0, 11, 12], 100), stress=stress))
