import numpy as np
import pytest

import copulass as cs
from tests.support import TRUTH, pair

UNIT = pair(cs.Exponential(1), 1.0)
DESIGNS = [
    {"strength": cs.TypeI(9)},
    {"strength": cs.TypeII(12), "stress": cs.TypeI(4)},
    {"stress": cs.Progressive([3, 0, 0, 5, 0, 0, 0, 0, 0, 22])},
    {"strength": cs.Inspections([7, 9, 11])},
    cs.CensoredAtStress(),
    cs.SmallerOnly(),
]
CLOSE = TRUTH.replace(stress=cs.Weibull(2, 8))


def test_each_design_hides_what_it_should():
    whole = CLOSE.sample(40, rng=1)
    x, y = whole.strength, whole.stress
    for design, stop in [
        (cs.TypeI(9), 9),
        (cs.TypeII(12), np.sort(x)[11]),
        (cs.Hybrid(9, 5), np.sort(x)[4]),
        (cs.Hybrid(9, 39), 9),
    ]:
        expected = cs.Data(
            strength=np.minimum(x, stop), strength_censored=x > stop, stress=y, design={"strength": design}
        )
        assert CLOSE.sample(40, rng=1, design={"strength": design}) == expected
    seen = CLOSE.sample(40, rng=1, design={"stress": cs.Inspections([3, 6])}).intervals("stress")
    assert ((seen.low < y) & (y <= seen.high)).all()
    assert set(zip(seen.low, seen.high, strict=True)) == {(-np.inf, 3), (3, 6), (6, np.inf)}
    proof, smaller = (CLOSE.sample(40, rng=1, design=design) for design in DESIGNS[-2:])
    assert np.array_equal([proof.strength, proof.stress, proof.strength_censored], [np.minimum(x, y), y, x > y])
    assert np.array_equal([smaller.strength, smaller.stress], [np.minimum(x, y)] * 2)
    assert np.array_equal([smaller.strength_censored, smaller.stress_censored], [x > y, x < y])


def test_progressive_failures_have_their_known_means():
    """Between failures an exponential test waits 1 / (units on test) on average."""
    removed, rng = [2, 0, 4, 1], np.random.default_rng(1)
    samples = UNIT._datasets(rng, 2000, 11, cs.Progressive(removed))
    failures = np.array([np.sort(data.strength[~data.strength_censored]) for data in samples])
    assert failures.mean(axis=0) == pytest.approx(np.cumsum([1 / 11, 1 / 8, 1 / 7, 1 / 2]), rel=0.05)


@pytest.mark.parametrize("design", DESIGNS, ids=repr)
def test_an_evident_design_is_used_and_said(design):
    sample = CLOSE.sample(40, rng=2, design=design)
    ends = {role: sample.intervals(role) for role in ("strength", "stress")}
    data = cs.Data(**ends)
    assert (data.design, sample.notes) == (design, ())
    assert "The data show the design" in data.notes[0]
    assert cs.Data(**ends, design={}).design is None


@pytest.mark.parametrize(
    "strength",
    [
        cs.Between([1, 2, 3, 4], [1, None, 3, None]),
        cs.Between([1, 2, 3, 3], [1, 2, 3, None]),
        cs.Between([1, 1, 3, 3], [1.1, 1.1, 3.1, 3.1]),
        cs.Between([1, 1, 2, 2], [2, 3, 3, 3]),
    ],
)
def test_no_design_is_read_into_a_coincidence(strength):
    assert cs.Data(strength=strength).design is None


def test_a_progressive_test_takes_the_failures_alone_in_any_order():
    data = cs.Data(strength=[5, 1, 3], stress=[1, 2, 3], design={"strength": cs.Progressive([2, 0, 1])})
    assert data.strength[data.strength_censored].tolist() == [1, 1, 5]
    assert not data.paired


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"strength": cs.TypeI(2)}, r"3 in row 3 \(and 1 more\)"),
        ({"strength": cs.TypeI(4)}, r"3 \(censored\) in row 4"),
        ({"strength": cs.TypeII(2)}, "ends at failure 2, but the data have 3"),
        ({"strength": cs.TypeII(5)}, "at least 5 units"),
        ({"strength": cs.Hybrid(9, 4)}, "row 4"),
        ({"strength": cs.Progressive([1, 0, 0])}, "row 4"),
        ({"strength": cs.Progressive([1, 0, 1])}, "a test of 5 units"),
        ({"strength": cs.Inspections([1, 2, 3])}, "row 1"),
        (cs.CensoredAtStress(), "row 4"),
        (cs.SmallerOnly(), "row 1"),
        (cs.TypeII(3), "Say which role"),
        ({"strength": cs.SmallerOnly()}, "Pass it alone"),
        ({"strenght": cs.TypeII(3)}, "Did you mean 'strength'"),
        ("type II", "design must be a dict"),
    ],
)
def test_data_that_a_design_cannot_give_are_refused(design, message):
    with pytest.raises(cs.InputError, match=message):
        cs.Data(strength=[1, 2, 3, 3], strength_censored=[0, 0, 0, 1], stress=[5, 6, 7, 8], design=design)


@pytest.mark.parametrize(
    "make",
    [
        lambda: cs.TypeI(np.nan),
        lambda: cs.TypeII(0),
        lambda: cs.Hybrid(3, 2.5),
        lambda: cs.Progressive([]),
        lambda: cs.Progressive([1, -1]),
        lambda: cs.Progressive([10**9]),
        lambda: cs.Inspections([2, 1]),
        lambda: UNIT.sample(5, design=cs.CensoredAtStress()),
        lambda: UNIT.sample(5, design={"stress": cs.TypeI(1)}),
        lambda: TRUTH.replace(structure=cs.Series(2)).sample(5, design=cs.SmallerOnly()),
        lambda: cs.simulate(TRUTH, sizes=[30, 5], design={"strength": cs.TypeII(8)}),
    ],
)
def test_a_design_that_cannot_be_run_is_refused(make):
    with pytest.raises(cs.InputError):
        make()
