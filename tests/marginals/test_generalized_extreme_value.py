"""The GEV, against mpmath and scipy."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import copulass as cs
from tests.support import pair, relative

GEV = cs.GeneralizedExtremeValue


@pytest.mark.parametrize("shape", [-0.9, -0.2, -1e-9, -1e-20, 0, 1e-300, 1e-13, 1e-6, 0.3, 2])
def test_both_tails_against_mpmath(shape):
    family = GEV(shape, 300, 20)
    # Near an end of the support the value itself has too few digits, so that tail stops sooner.
    low, high = (1e-200, 1e-200 if shape > -1e-3 else 1e-4) if shape < 1 else (1e-5, 1e-100)
    for x in (family.ppf(low), family.ppf(0.3), family.isf(1e-3), family.isf(high)):
        with mp.workdps(700):
            z = (mp.mpf(x) - 300) / 20
            t = (1 + shape * z) ** (-1 / mp.mpf(shape)) if shape else mp.exp(-z)
            expected = [float(one) for one in (mp.exp(-t), -mp.expm1(-t), t ** (1 + mp.mpf(shape)) * mp.exp(-t) / 20)]
        assert [family.cdf(x), family.sf(x), family.pdf(x)] == relative(expected, 1e-10)
    assert [family.cdf(family.ppf(low)), family.sf(family.isf(high))] == relative([low, high], 1e-9)


@given(st.floats(-0.95, 1.5).map(lambda shape: round(shape, 3)), st.floats(0.001, 0.999))
def test_scipy_has_the_other_sign(shape, p):
    ours, theirs = GEV(shape, 3, 2), stats.genextreme(-shape, 3, 2)
    x = theirs.ppf(p)
    assert [ours.ppf(p), ours.cdf(x), ours.logpdf(x)] == pytest.approx([x, p, theirs.logpdf(x)], rel=1e-9, abs=1e-9)
    assert ours.support == pytest.approx(theirs.support())


def test_moments():
    mean, variance = stats.genextreme(-0.3, 3, 2).stats()
    assert GEV(0.3, 3, 2).moments()[:2] == relative((mean, np.sqrt(variance)), 1e-8)
    assert GEV(0.6, 3, 2).moments().sd == np.inf


@pytest.mark.parametrize("shape", [-0.3, 0, 0.25])
def test_the_fit_is_scipys(shape):
    x = stats.genextreme(-shape, 300, 20).rvs(200, random_state=1)
    c, loc, scale = stats.genextreme.fit(x, -shape, loc=300, scale=20)
    fit = cs.fit(pair(500, GEV()), cs.Data(stress=x))
    assert list(fit.params.values()) == pytest.approx([-c, loc, scale], abs=2e-3)
    assert fit.log_likelihood >= stats.genextreme(c, loc, scale).logpdf(x).sum() - 1e-9


def test_a_fit_says_when_the_shape_is_too_low():
    x = stats.genextreme(0.8, 300, 20).rvs(60, random_state=1)
    with pytest.warns(cs.FitWarning, match="too low for a regular maximum"):
        cs.fit(pair(500, GEV()), cs.Data(stress=x))
