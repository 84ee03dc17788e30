import pickle

import numpy as np
import pytest
from scipy import stats

import copulass as cs

INF = np.inf


def test_open_ends_may_be_none_nan_or_infinite():
    data = cs.Data(strength=cs.Between([None, 2, 3, 4, np.nan], [1, 2, 5, INF, None]), stress=range(5))
    assert data.intervals("strength").low.tolist() == [-INF, 2, 3, 4, -INF]
    assert data.intervals("strength").high.tolist() == [1, 2, 5, INF, INF]
    np.testing.assert_array_equal(data.strength, [np.nan, 2, np.nan, 4, np.nan])
    assert data.strength_censored.tolist() == [False, False, False, True, False]
    assert pickle.loads(pickle.dumps(data)) == data


def test_intervals_and_flags_are_two_ways_to_say_one_thing():
    flagged = cs.Data(strength=[1, 2, None], strength_censored=[0, 1, 0], counts=[1, 1, 1])
    assert flagged == cs.Data(strength=cs.Between([1, 2, None], [1, None, None]))
    assert flagged != cs.Data(strength=[1, 2, None], strength_censored=[0, 1, 0], counts=[1, 2, 1])
    assert flagged != cs.Data(strength=[1, 2, None], strength_censored=[0, 1, 0], strength_truncation=(0, None))


def test_a_frame_holds_ends_limits_and_counts():
    data = cs.Data(strength=cs.Between([1, 2], [3, None]), stress=[4, 5], counts=[6, 7], stress_truncation=(None, 9))
    expected = {"strength_lower": [1, 2], "strength_upper": [3, -1], "stress": [4, 5], "stress_seen_below": [9, 9]}
    assert data.to_frame().fillna(-1).to_dict("list") == expected | {"count": [6, 7]}
    assert data.truncation("stress").high.tolist() == [9, 9]


def test_trials_are_intervals_with_counts():
    data = cs.Data.from_trials(load=[10, 20], tested=[5, 4], failed=[0, 3], stress=[1, 2, 3])
    same = cs.Data(strength=cs.Between([10, None, 20], [None, 20, None]), strength_counts=[5, 3, 1], stress=[1, 2, 3])
    assert data == same
    assert not data.paired


def test_kendall_s_tau_counts_every_unit():
    rng = np.random.default_rng(1)
    x, y, counts = rng.integers(0, 6, 25), rng.integers(0, 6, 25), rng.integers(0, 5, 25)
    expected = stats.kendalltau(x.repeat(counts), y.repeat(counts)).statistic
    assert cs.Data(strength=x, stress=y, counts=counts).kendall_tau() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cs.Data(), "needs a sample"),
        (lambda: cs.Between([1, 5], [2, 4]), "lower end 5 and the upper end 4 in row 2"),
        (lambda: cs.Between([1, INF], [2, INF]), "row 2"),
        (lambda: cs.Between([1, 2], [2, 3, 4]), "shapes"),
        (lambda: cs.Data(strength=cs.Between([1], [2]), strength_censored=[1]), "Leave out strength_censored"),
        (lambda: cs.Data(strength=[1, 2], counts=[1, -1]), "-1 in row 2"),
        (lambda: cs.Data(strength=[1, 2], counts=[1.5, 1]), "1.5 in row 1"),
        (lambda: cs.Data(strength=[1, 2], counts=[1, None]), "nan in row 2"),
        (lambda: cs.Data(strength=[1, 2], counts=[1]), "one count a row"),
        (lambda: cs.Data(strength=[1, 2], counts=[1, 1e13]), "limit"),
        (lambda: cs.Data(strength=[1, 2], stress=[1, 2], counts=[1, 2], paired=False), "strength_counts"),
        (lambda: cs.Data(strength=[1, 2], stress=[1, 2], stress_counts=[1, 2], paired=True), "use counts"),
        (lambda: cs.Data(strength=[1, 2], stress_counts=[1, 2]), "no stress values"),
        (lambda: cs.Data(strength=[3, 1], strength_truncation=(2, None)), "1 in row 2: that is outside its window"),
        (lambda: cs.Data(strength=[3, 5], strength_truncation=(0, [4, 4.5])), "5 in row 2"),
        (lambda: cs.Data(strength=[1], strength_censored=[1], strength_truncation=(2, None)), r"1 \(censored\) in"),
        (lambda: cs.Data(stress=cs.Between([0, 0], [3, 1]), stress_truncation=(1, 9)), "from 0 to 1 in row 2"),
        (lambda: cs.Data(strength=[3, 1], strength_truncation=([0, 5], 4)), "row 2"),
        (lambda: cs.Data(strength=[3, 1], strength_truncation=2), r"a pair \(low, high\)"),
        (lambda: cs.Data(strength=stats.CensoredData([1]), strength_truncation=2), r"a pair \(low, high\)"),
        (lambda: cs.Data(strength=stats.CensoredData([1], right=[2]), stress=[1, 2], paired=True), "reorders"),
        (lambda: cs.Data(strength=stats.CensoredData([1], right=[2]), counts=[1, 2]), "reorders"),
        (lambda: cs.Data.from_trials(load=[1, 2], tested=[3, 3], failed=[1, 4]), "row 2, 4 failed of 3"),
        (lambda: cs.Data.from_trials(load=[1, None], tested=3, failed=1), "row 2"),
        (lambda: cs.Data.from_trials(load=[1, 2], tested=[3], failed=[1, 2]), "shapes"),
    ],
)
def test_bad_input_is_refused_with_its_row(make, message):
    with pytest.raises(cs.InputError, match=message):
        make()
