"""The test of fit for intervals and truncation."""

import numpy as np
import pytest

import copulass as cs
from tests.support import pair

SKEWED = cs.LogNormal(2, 0.9)
X = SKEWED.sample(1500, rng=1)
LOADS = np.repeat([2.0, 4, 8, 16, 32, 48], 250)


def checks(family, data):
    return cs.fit(pair(family, 1), data).goodness_of_fit(99, rng=1)


@pytest.mark.parametrize(
    "data",
    [
        pair(SKEWED, 1).sample(500, rng=1, design=cs.Inspections([2, 4, 8, 16, 32])),
        cs.Data.from_trials(load=LOADS, tested=1, failed=X <= LOADS),
        cs.Data(strength=X[X > 2][:400], strength_truncation=(2, None)),
    ],
    ids=["inspections", "trials", "truncated"],
)
def test_a_wrong_family_is_rejected_and_the_true_one_is_not(data):
    assert checks(cs.LogNormal(), data).table["p_value"].item() > 0.05
    assert checks(cs.Weibull(), data).table["p_value"].item() <= 0.02


def test_under_inspections_it_compares_cumulative_counts():
    data = cs.Data(strength=cs.Between([None, 4, 8], [4, 8, None]), counts=[10, 25, 15])
    gaps = np.array([10, 35]) - 50 * SKEWED.cdf([4, 8])
    assert checks(SKEWED, data).table["statistic"].item() == pytest.approx((gaps**2).mean() / 50)


def test_a_fit_that_cannot_miss_is_not_tested():
    found = checks(cs.Weibull(), cs.Data.from_trials(load=[4, 8], tested=20, failed=[5, 12]))
    assert found.table.empty
    assert "strength is not tested" in repr(found)
