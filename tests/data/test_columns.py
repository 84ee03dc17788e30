"""Lots of several columns, and pandas columns that are matched by position."""

import numpy as np
import pandas as pd
import pytest

import copulass as cs

FRAME = pd.DataFrame({"batch": list("AAABBB"), "panel": [1, 1, 2, 1, 2, 2], "t": [60, 20, 100, 30, 90, 50]})
FRAME = FRAME.assign(mpa=[44, 51, 41, 49, 39, 46], w=[3, 1, 2, 6, 5, 4])
BATCH, PANEL = FRAME["batch"], FRAME["panel"]


@pytest.mark.parametrize(
    "lots",
    [
        FRAME[["batch", "panel"]],
        FRAME[["batch", "panel"]].to_numpy(),
        {"batch": BATCH, "panel": PANEL},
        [BATCH, PANEL],
        [BATCH.tolist(), PANEL.tolist()],
        list(zip(BATCH, PANEL, strict=True)),
    ],
)
def test_a_lot_is_a_combination_of_labels(lots):
    assert cs.Data(strength=FRAME["mpa"], lots=lots).to_frame()["lot"].tolist() == [
        "A/1",
        "A/1",
        "A/2",
        "B/1",
        "B/2",
        "B/2",
    ]
    assert "4 lots" in repr(cs.Data.from_trials(load=FRAME["mpa"], tested=5, failed=PANEL, lots=lots))


def test_labels_that_hold_the_separator_stay_apart():
    assert "3 lots" in repr(cs.Data(strength=[1, 2, 3], lots=[("A/1", "2"), ("A", "1/2"), ('"A/1"', "2")]))


@pytest.mark.parametrize(
    ("lots", "message"),
    [
        ([["A", "B"], [1, 2]], "2 rows or 2 columns"),
        ({}, "no columns"),
        ({"batch": ["A", "B"], "panel": [1]}, "shape"),
        ({"batch": ["A", "B"], "panel": [1, None]}, "row 2 has no lot"),
    ],
)
def test_bad_columns_of_lots_are_refused(lots, message):
    with pytest.raises(cs.InputError, match=message):
        cs.Data(strength=[1, 2], lots=lots)


def fitted():
    data = cs.Data(strength=FRAME["mpa"], covariates={"t": FRAME["t"], "w": FRAME["w"]})
    return cs.fit(cs.StressStrength(strength=cs.Normal(), stress=38), data, formulas={"strength": "t"})


@pytest.mark.parametrize(
    "use",
    [
        lambda t: cs.Data(strength=FRAME["mpa"], covariates={"t": t}),
        lambda t: cs.Data(strength=np.arange(6), covariates={"t": t, "w": FRAME["w"]}),
        lambda t: cs.Data(strength=FRAME["mpa"], lots=[BATCH, t]),
        lambda t: cs.Data.from_trials(load=FRAME["mpa"], tested=5, failed=2, covariates={"t": t}),
        lambda t: cs.Data.from_trials(load=FRAME["mpa"], tested=5, failed=2, lots=t),
        lambda t: fitted().over(FRAME, t),
        lambda t: fitted().over({"t": t}, FRAME["w"]),
    ],
)
def test_a_shuffled_index_gets_a_warning(use):
    use(FRAME["t"])
    with pytest.warns(cs.DataWarning, match="different pandas indexes"):
        use(FRAME["t"].sort_values())
