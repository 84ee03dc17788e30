"""The checks are proved on families that are broken on purpose."""

import math

import numpy as np
import pytest
from scipy import stats

import copulass as cs
from tests.support import ClaytonByCdf, ClaytonByDensity, ClaytonByGenerator, Lopsided, PlainWeibull, PowerFunction


def exponential(**changes):
    sound = {"rate": cs.Parameter(above=0), "support": (0, np.inf)}
    sound |= {"_pdf": lambda s, x: s.rate * np.exp(-s.rate * x), "_cdf": lambda s, x: -np.expm1(-s.rate * x)}
    return type("_Broken", (cs.Marginal,), sound | changes)


def fgm(**changes):
    sound = {
        "theta": cs.Parameter(at_least=-1, at_most=1),
        "_cdf": lambda s, u, v: u * v * (1 + s.theta * (1 - u) * (1 - v)),
    }
    return type("_Broken", (cs.Copula,), sound | changes)


@pytest.mark.parametrize("family", [exponential(), PlainWeibull, PowerFunction, stats.lomax, stats.t(3)])
def test_sound_marginals_pass(family):
    assert cs.check_marginal(family)


@pytest.mark.parametrize("family", [fgm(), ClaytonByCdf, ClaytonByDensity(0.7), ClaytonByGenerator, Lopsided])
def test_sound_copulas_pass(family):
    assert cs.check_copula(family)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"_pdf": lambda s, x: 2 * s.rate * np.exp(-s.rate * x)}, "integrates to 2, not to 1"),
        (
            {"_pdf": lambda s, x: 1.01 * s.rate * np.exp(-1.01 * s.rate * x)},
            "cdf disagrees with the integral of the density",
        ),
        ({"_pdf": lambda s, x: -np.exp(-x * s.rate)}, "negative"),
        ({"_cdf": lambda s, x: np.exp(-s.rate * x)}, "decreases"),
        ({"_cdf": lambda s, x: -0.9 * np.expm1(-s.rate * x)}, "not from 0 to 1"),
        ({"_cdf": lambda s, x: 1 - math.exp(-s.rate * x)}, "broadcast"),
        ({"_pdf": lambda s, x: np.max(s.rate) * np.exp(-s.rate * x)}, "do not broadcast"),
        ({"_ppf": lambda s, p: -np.log(p) / s.rate}, "ppf is not the inverse"),
        ({"_sf": lambda s, x: np.exp(-2 * s.rate * x)}, "do not add up to 1"),
        ({"support": (-np.inf, np.inf)}, "support"),
        ({"power_family": cs.PowerFamily("cdf", "rate")}, "not a power"),
        ({"_cdf": None}, "needs a density and a cdf"),
    ],
)
def test_broken_marginals_are_told_why(changes, complaint):
    report = cs.check_marginal(exponential(**changes))
    assert not report
    assert complaint in repr(report)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"_cdf": lambda s, u, v: u * v * (1 + s.theta * (1 - u))}, "margins are not uniform"),
        ({"_cdf": None, "_pdf": lambda s, u, v: 1 + s.theta * u * v}, "margins are not uniform"),
        (
            {"_pdf": lambda s, u, v: 1 - s.theta * (1 - 2 * u) * (1 - 2 * v)},
            "cdf disagrees with the integral of the density",
        ),
        ({"_conditional_cdf": lambda s, u, v: u + 0 * v * s.theta}, "conditional cdf given the stress disagrees"),
        ({"theta": cs.Parameter(at_least=-3, at_most=3)}, "negative"),
        ({"_cdf": lambda s, u, v: min(u, v) * s.theta}, "broadcast"),
        ({"_kendall_tau": lambda s: s.theta / 3}, "Kendall's tau"),
        ({"_cdf": None, "_generator": lambda s, t: (1 - t**2) * (2 + s.theta)}, "convex"),
        ({"_cdf": Lopsided._cdf, "theta": Lopsided.theta, "exchangeable": True}, "exchangeable"),
        ({"independent_at": {"theta": 0.5}}, "declares independence"),
        ({"_cdf": lambda s, u, v: u * v / (1 - s.theta * (1 - u) * (1 - v)), "linear_in": "theta"}, "not proportional"),
    ],
)
def test_broken_copulas_are_told_why(changes, complaint):
    assert complaint in repr(cs.check_copula(fgm(**changes)))
