import numpy as np
import pandas as pd
import pytest

import copulass as cs


def test_pandas_columns_bring_names_and_missing_values():
    frame = pd.DataFrame({"load": pd.array([1, None, 3], dtype="Int64"), "limit": [4.0, 5, 6]})
    data = cs.Data(strength=frame["limit"], stress=frame["load"])
    assert data.names == {"strength": ("limit",), "stress": ("load",)}
    assert np.isnan(data.stress).tolist() == [False, True, False]
    assert list(data.to_frame()) == ["limit", "load"]


def test_masked_values_are_missing():
    data = cs.Data(strength=np.ma.array([1, 2, 3], mask=[0, 1, 0]), stress=[1, 2])
    assert np.isnan(data.strength[1])
    assert not data.paired


def test_series_in_different_orders_warn():
    column = pd.Series([1.0, 2, 3])
    with pytest.warns(cs.DataWarning, match="paired by position"):
        cs.Data(strength=column, stress=column[::-1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"stress": [1, 2], "paired": True}, "same length"),
        ({"stress": [1, "x", 2]}, "'x' in row 2"),
        ({"stress": [[1, 2]] * 3}, "shape"),
        ({"strength_censored": [True]}, "one flag a value"),
        ({"stress_censored": [0, 2, 1]}, "2 in row 2"),
        ({"strength": [[1, 2], [3], [4]]}, "differ in length"),
    ],
)
def test_bad_data_is_refused(arguments, message):
    with pytest.raises(cs.InputError, match=message):
        cs.Data(**({"strength": [1, 2, 3], "stress": [1, 2, 3]} | arguments))


def test_the_census_is_as_published():
    data = cs.datasets.census()
    assert data.kendall_tau() == pytest.approx(0.5674, abs=5e-5)
    assert (len(data), (data.strength > data.stress).sum()) == (31, 28)


FRAME = pd.DataFrame({"x": [3.0, 1, 2], "flag": [1, 0, 0], "n": [1, 2, 3], "entry": [0.1, 0.2, 0.3], "top": [5, 6, 7]})
SORTED = FRAME.sort_values("x")


@pytest.mark.parametrize(
    "make",
    [
        lambda other: cs.Data(strength=SORTED.x, stress=[1, 2], strength_censored=other.flag),
        lambda other: cs.Data(strength=[4, 5, 6], stress=SORTED.x, stress_censored=other.flag),
        lambda other: cs.Data(strength=[4, 5, 6], stress=SORTED.x, strength_censored=other.flag),
        lambda other: cs.Data(strength=SORTED.x, counts=other.n),
        lambda other: cs.Data(strength=[1], stress=SORTED.x, stress_counts=other.n),
        lambda other: cs.Data(strength=SORTED.x, strength_truncation=(other.entry, None)),
        lambda other: cs.Data(strength=cs.Between(SORTED.x, other.top)),
        lambda other: cs.Data(strength=cs.Between(None, SORTED.x), stress=other.top),
        lambda other: cs.Data.from_trials(load=SORTED.x, tested=5, failed=other.n),
    ],
)
def test_every_array_that_goes_with_another_is_checked_by_its_index(make):
    make(SORTED)
    with pytest.warns(cs.DataWarning, match="paired by position"):
        make(FRAME)


def test_flag_columns_in_another_order_warn():
    values, flags = pd.DataFrame({"a": [1, 2], "b": [3, 4]}), pd.DataFrame({"b": [0, 1], "a": [0, 0]})
    with pytest.warns(cs.DataWarning, match="paired by position"):
        cs.Data(strength=values, strength_censored=flags, stress=[1, 2])


def test_a_multiindex_is_taken_on_rows_and_columns():
    labels = pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)])
    frame = pd.DataFrame(np.arange(9.0).reshape(3, 3), index=labels, columns=labels)
    data = cs.Data(strength=frame[[("a", 1), ("a", 2)]], stress=frame[("b", 1)])
    assert data.names == {"strength": ("a 1", "a 2"), "stress": ("b 1",)}
    assert cs.Data(strength=frame[("a", 1)], stress=FRAME.x).paired
    assert cs.Data(strength=FRAME.x, stress=frame[("a", 1)]).paired
    with pytest.warns(cs.DataWarning, match="paired by position"):
        cs.Data(strength=frame[("a", 1)], stress=frame[("b", 1)][::-1])


class ArrowColumn:
    """Acts as a dictionary-encoded column does: as an array, its null turns into a value."""

    def __array__(self, dtype=None, copy=None):
        return np.array([1.0, 1.0, 3.0])

    def to_pylist(self):
        return [1.0, None, 3.0]


@pytest.mark.parametrize(
    "given",
    [
        np.ma.array([1, 2, 3], mask=[0, 1, 0]),
        [np.ma.array([x], mask=[x == 2]) for x in (1, 2, 3)],
        [1, np.ma.masked, 3],
        pd.Series([1, None, 3], dtype="Int64"),
        pd.Series([1, None, 3], dtype="category"),
        ArrowColumn(),
    ],
)
def test_masks_and_nulls_stay_missing(given):
    assert np.isnan(cs.Data(strength=given).strength).tolist() == [False, True, False]
    assert np.isnan(cs.Exponential(1).cdf(given)).ravel().tolist() == [False, True, False]


@pytest.mark.parametrize(
    "given",
    [
        np.array([1, 2], dtype="m8[ns]"),
        np.array([1, 2], dtype="M8[D]"),
        np.ma.array(np.array([1, 2], dtype="m8[s]"), mask=[0, 1]),
        pd.Series(pd.to_timedelta([1, None], unit="h")),
        [np.timedelta64(1, "ns"), None],
    ],
)
def test_times_are_not_taken_as_numbers(given):
    for use in (cs.Exponential(1).cdf, cs.Exponential, lambda values: cs.Data(strength=values)):
        with pytest.raises(cs.InputError, match="number"):
            use(given)


def test_the_size_in_bic_comes_from_the_data_alone():
    sample = cs.StressStrength(strength=cs.Weibull(3, 10), stress=cs.Weibull(2, 5), structure=cs.Series(3)).sample(9, 1)
    data = cs.Data(strength=sample.strength, stress=sample.stress[:7])
    ranking = cs.compare(data, cs.Weibull(), [cs.Independence(), cs.Frank(1e-9)], criterion="bic")
    assert ranking.table["weight"].tolist() == pytest.approx([0.5, 0.5], abs=1e-6)
    assert ranking.best.bic == pytest.approx(4 * np.log(9 + 7) - 2 * ranking.best.log_likelihood)
