"""A bootstrap's samples are seen as the data were."""

import numpy as np
import pytest
from scipy import stats

import copulass as cs
from copulass.inference.fitting.resampling import draw_like
from copulass.inference.likelihood.samples import samples_of
from tests.support import pair

MODEL = pair(cs.Weibull(3, 10), cs.Weibull(2, 8), cs.Clayton(3))
X = MODEL.sample(60, rng=1).strength


def drawn_like(data, model=MODEL, count=200):
    with np.errstate(all="ignore"):
        return draw_like(model, samples_of([data], dependent=True), count, np.random.default_rng(1))


def test_only_the_smaller_is_seen_again():
    sample = MODEL.sample(50, rng=1, design=cs.SmallerOnly())
    drawn = drawn_like(cs.Data(strength=sample.intervals("strength"), stress=sample.intervals("stress")))
    assert np.array_equal(drawn.strength.values, drawn.stress.values)
    assert np.array_equal(drawn.strength.is_censored, drawn.stress.is_exact)
    assert drawn.strength.is_exact.mean() == pytest.approx(MODEL.failure_probability(), abs=0.015)


def test_a_test_stops_at_as_many_failures_with_counts_and_gaps():
    data = cs.Data(strength=[4, 5, None, 5], strength_censored=[0, 0, 0, 1], stress=[1, 2, 3, 4], counts=[2, 1, 2, 9])
    drawn = drawn_like(data).strength
    assert data.design == {"strength": cs.TypeII(3)}
    assert (drawn.is_exact.sum(axis=-1) == 3).all()
    assert (drawn.is_missing.sum(axis=-1) == 2).all()
    assert (drawn.is_censored.sum(axis=-1) == 9).all()


def test_each_unit_of_a_pass_fail_test_keeps_its_load():
    drawn = drawn_like(cs.Data.from_trials(load=[7, 11], tested=20, failed=[6, 15])).strength
    assert (drawn.values == np.repeat([7, 11], 20)).all()
    assert drawn.is_left_censored.reshape(-1, 2, 20).mean(axis=(0, 2)) == pytest.approx(
        MODEL.strength.cdf([7, 11]), abs=0.02
    )


def test_detection_limits_and_resolution_are_kept():
    low = np.floor(2 * X) / 2
    drawn = drawn_like(cs.Data(strength=cs.Between(np.where(X < 6, None, low), np.maximum(low + 0.5, 6)), design={}))
    side = drawn.strength
    assert set(side.high[side.is_left_censored]) == {6}
    assert side.is_left_censored.mean() == pytest.approx(MODEL.strength.cdf(6), abs=0.015)
    assert set((side.high - side.low)[side.is_bounded]) == {0.5}
    assert (side.high <= 10).mean() == pytest.approx(MODEL.strength.cdf(10), abs=0.015)


@pytest.mark.parametrize("width", [1, 3])
@pytest.mark.parametrize("windows", [((9, 30), (0, 99)), ((0, 99), (2, 6)), ((7, 12), (4, 99))])
def test_truncated_units_are_the_population_s_that_fall_inside(width, windows):
    model = MODEL.replace(structure=cs.Series(width))
    whole = model.sample(20_000, rng=2)
    x, y = whole.strength.reshape(-1, width), whole.stress
    (low, high), (floor, top) = windows
    seen = ((x > low) & (x < high)).all(axis=1) & (y > floor) & (y < top)
    data = cs.Data(
        strength=x[seen][:20], stress=y[seen][:20], strength_truncation=windows[0], stress_truncation=windows[1]
    )
    drawn = drawn_like(data, model)
    assert stats.ks_2samp(drawn.strength.values[:, 0].ravel(), x[seen, 0]).pvalue > 0.001
    assert stats.ks_2samp(drawn.stress.values.ravel(), y[seen]).pvalue > 0.001


def test_each_row_is_drawn_inside_its_own_window():
    drawn = drawn_like(cs.Data(strength=[5, 41], strength_truncation=([0, 40], [6, None])), count=2000).strength
    assert drawn.values[:, 0, 0].max() <= 6
    assert ((drawn.values[:, 0, 1] / 10) ** 3 - 64).mean() == pytest.approx(1, abs=0.07)
