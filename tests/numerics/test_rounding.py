"""Printed probabilities and limits, read back as exact fractions."""

import decimal
from fractions import Fraction

import numpy as np
import pytest

import copulass as cs
from copulass.numerics.rounding import DOWN, NEAREST, UP, format_number, format_percent, format_probability
from tests.support import pair

STYLES = [{"digits": 2}, {"digits": 6}, {"digits": 12}, {"digits": 3, "decimals": 4}, {"digits": 1, "decimals": 0}]


def read(text):
    return 1 - Fraction(text[4:]) if text.startswith("1 - ") else Fraction(text)


@pytest.mark.parametrize("style", STYLES, ids=str)
def test_no_probability_rounds_to_0_or_1_and_limits_round_outward(style):
    rng = np.random.default_rng(1)
    edges = [0.5, 0.49999, 1e-3, 9.99999e-4, 1e-9, 9.99999e-10, 2.3e-308]
    for small in [*edges, *10 ** rng.uniform(-12, -0.3, 300), *10 ** rng.uniform(-300, -12, 50)]:
        exact = Fraction(str(small))
        for value, complement, true in ((small, 1 - small, exact), (1 - small, small, 1 - exact)):
            low, middle, high = (
                read(format_number(value, way, complement=complement, **style)) for way in (DOWN, NEAREST, UP)
            )
            assert 0 < low <= middle <= high < 1
            # 1 - small is itself rounded to a float.
            assert low <= true <= high or low <= Fraction(str(value)) <= high
            assert high - low <= Fraction(10) ** -min(style["digits"], 3) * (1 if small > 0.0099 else 10 * exact)


def test_the_usual_forms():
    shown = [format_probability(1 - p, p) for p in (0.5, 1.234e-5, 3.47e-8, 2.5e-20, 0.0, 1.0, np.nan)]
    assert shown == ["0.5000", "0.9999877", "0.9999999653", "1 - 2.500e-20", "1", "0", "-"]
    assert [format_probability(0.95, 0.05, way) for way in (DOWN, UP)] == ["0.9500", "0.9500"]
    assert [format_number(-274.98765, way, digits=4) for way in (DOWN, UP)] == ["-275", "-274.9"]
    assert [format_number(value) for value in (np.inf, -0.0, 1.0, 1234567.0)] == ["inf", "0", "1", "1.23457e+06"]
    assert format_probability(5e-324, 1.0, DOWN) == "5.000e-324"
    assert [format_percent(level) for level in (0.95, 0.07, 0.9999999)] == ["95%", "7%", "99.99999%"]


def test_an_unbiased_estimate_above_1_does_not_round_to_it():
    assert [format_probability(1 + excess, -excess) for excess in (2e-5, 2e-20)] == ["1.0000200", "1 + 2.000e-20"]


def test_the_callers_decimal_context_has_no_effect():
    with decimal.localcontext(prec=2, rounding=UP):
        assert format_number(0.99999991234) == "0.99999991234"


def test_reprs_keep_the_distance_from_1_and_round_limits_outward():
    strong = pair(cs.Exponential([1e-20, 1e-12]), cs.Exponential(1))
    assert "reliability=[1 - 1e-20, 1 - 1e-12]" in repr(strong.evaluate())
    interval = cs.Interval(0.12345678, 1.0, 1.2345678e-20, 0.87654322, 0.95, "exact")
    assert "low=0.123456, high=1 - 1.234e-20, failure_low=1.23456e-20, failure_high=0.876544" in repr(interval)
    assert "low=274.989, high=300.001" in repr(cs.QuantityInterval(274.9899, 300.0001, 0.95, "profile"))
    fit = cs.fit(pair(cs.Exponential(), cs.Exponential(1)), cs.Data(strength=[1e20, 3e20]))
    assert "R = 1 - 5e-21" in repr(fit)


def test_a_summary_rounds_its_limits_outward():
    # Clopper and Pearson's limits for 28 of 31 are 0.742461 and 0.979580.
    summary = cs.empirical(cs.datasets.census()).summary()
    assert "0.7424 to 0.9796" in summary
    assert "0.0204 to 0.2576" in summary


def test_a_study_shows_a_truth_that_is_1_in_floating_point():
    study = cs.simulate(pair(cs.Exponential(1e-20), cs.Exponential(1)), "mle", 10, 5, rng=1)
    assert "1 - 1e-20" in study.summary()
    assert r"$1 - 1.000 \times 10^{-20}$" in study.to_latex()
