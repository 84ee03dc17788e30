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
