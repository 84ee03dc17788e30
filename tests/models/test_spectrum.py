"""Life under a spectrum with wear, against a sum over every step that is written with scipy alone."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import copulass as cs

COUPONS = cs.Data(strength=[412, 451, 433, 468, 441, 427, 396, 459])
THREE = np.array([250.0, 300, 380]), np.array([900.0, 90, 10])
HUNDRED = np.linspace(250, 380, 100), np.exp(-np.linspace(0, 14, 100))
RHO = np.sin(-0.25 * np.pi / 2)


def gaussian(rho):
    """The log of P(V <= v | U = u)."""
    return lambda v, u: special.log_ndtr((special.ndtri(v) - rho * special.ndtri(u)) / np.sqrt(1 - rho**2))


def clayton(theta):
    return lambda v, u: -(1 + 1 / theta) * np.log1p(u**theta * (v**-theta - 1))


def by_every_step(cdf, spectrum, shares, log_conditional, nodes=3):
    """Between two neighbouring steps, each load is survived up to the same level, so Gauss's rule applies."""
    levels, weights = spectrum
    shares = np.sort(shares)
    steps = np.unique(np.divide.outer(levels, shares[shares > 0]))
    steps = np.unique(np.concatenate([steps, np.linspace(steps[0] - 1, steps[-1] + 1, 2000)]))
    middle, ranks = (steps[1:] + steps[:-1]) / 2, cdf(steps)
    points, point_weights = np.polynomial.legendre.leggauss(nodes)
    u = (ranks[:-1, None] + np.diff(ranks)[:, None] * (points + 1) / 2).clip(1e-300, 1 - 1e-16)

    def passing(level):
        """The number of loads whose share of the strength lies above the level."""
        above = shares.size - np.searchsorted(shares, level / middle, side="right")
        return np.where(middle > 0, above, np.searchsorted(shares, level / middle))

    log_survival, passed = np.zeros(u.shape), passing(levels[0])
    log_survival[passed < shares.size] = -np.inf
    for below, level in zip(np.cumsum(weights) / weights.sum(), levels[1:], strict=False):
        stopped_here, passed = passed - passing(level), passing(level)
        rows = stopped_here > 0
        log_survival[rows] += stopped_here[rows, None] * log_conditional(below, u[rows])
    failure = -np.expm1(log_survival) @ point_weights / 2
    return ranks[0] + failure @ np.diff(ranks) + failure[-1] * (1 - ranks[-1])


def failure_over(model, shares):
    return cs.life(model, [shares.size], lambda i: shares[i]).table["failure_probability"][0]


@pytest.mark.parametrize(
    ("spectrum", "loads", "wear", "copula", "log_conditional"),
    [
        (THREE, 20_000, 2e-6, cs.Gaussian(RHO), gaussian(RHO)),
        (THREE, 20_000, 2e-6, cs.Clayton(2), clayton(2)),
        (THREE, 20_000, -2e-6, cs.Gaussian(0.6), gaussian(0.6)),
        (HUNDRED, 800, 5e-5, cs.Gaussian(RHO), gaussian(RHO)),
        (HUNDRED, 200, 1e-3, cs.Independence(), gaussian(0)),
    ],
)
def test_life_is_the_sum_over_every_step(spectrum, loads, wear, copula, log_conditional):
    shares = 1 - wear * np.arange(loads)
    model = cs.StressStrength(strength=cs.Weibull(23, 446), stress=cs.Discrete(*spectrum), copula=copula)
    expected = by_every_step(stats.weibull_min(23, scale=446).cdf, spectrum, shares, log_conditional)
    assert failure_over(model, shares) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("levels", "least_share"),
    [([-3.0, -1, 0, 2], 0.3), ([-3.0, -1, 0, 2], 0.0), ([-3.0, -2, -1, -0.5], 0.0), ([0.0, 1, 2, 3], 0.3)],
)
def test_levels_and_strengths_of_either_sign_and_a_strength_that_wears_out(levels, least_share):
    spectrum, shares = (np.array(levels), np.array([3000.0, 5, 2, 1])), np.linspace(1, least_share, 300)
    shares[-2] = shares[-1]
    model = cs.StressStrength(strength=cs.Normal(2, 3), stress=cs.Discrete(*spectrum), copula=cs.Gaussian(-0.3))
    expected = by_every_step(lambda x: stats.norm(2, 3).cdf(x), spectrum, shares, gaussian(-0.3), nodes=40)
    assert failure_over(model, shares) == pytest.approx(expected, rel=1e-5)


def test_a_fixed_strength_survives_each_load_in_turn():
    (levels, weights), shares = HUNDRED, 1 - 2e-6 * np.arange(20_000)
    exceeding = (levels >= 370 * shares[:, None]) @ weights / weights.sum()
    model = cs.StressStrength(strength=370, stress=cs.Discrete(*HUNDRED))
    assert failure_over(model, shares) == pytest.approx(1 - np.prod(1 - exceeding), rel=1e-9)


def test_a_proof_load_and_a_structure():
    weibull, shares = stats.weibull_min(23, scale=446), 1 - 2e-5 * np.arange(2000)
    stress = cs.Discrete(*THREE)

    def survivors(x):
        return np.maximum(weibull.cdf(x) - weibull.cdf(385), 0) / weibull.sf(385)

    proved = cs.StressStrength(strength=cs.Truncated(cs.Weibull(23, 446), low=385), stress=stress, copula=cs.Clayton(2))
    assert failure_over(proved, shares) == pytest.approx(by_every_step(survivors, THREE, shares, clayton(2)), rel=1e-6)
    # Three in parallel that meet the same loads are as strong as the strongest.
    parallel = cs.StressStrength(strength=cs.Weibull(23, 446), stress=stress, structure=cs.Parallel(3))
    expected = by_every_step(lambda x: weibull.cdf(x) ** 3, THREE, shares, gaussian(0))
    assert failure_over(parallel, shares) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(("spectrum", "loads"), [(THREE, 20_000), (HUNDRED, 500)])
def test_the_bound_is_the_life_at_the_exact_bound_of_the_one_unknown(spectrum, loads):
    """With a known shape, twice the sum of (x / scale) ** shape is chi-squared, and life falls with the scale."""
    shares = np.linspace(1, 0.96, loads)
    fit = cs.fit(cs.StressStrength(strength=cs.Weibull(shape=23)), COUPONS)
    case = fit.assuming(stress=cs.Discrete(*spectrum), copula=cs.Gaussian(RHO))
    found = cs.life(case, [loads], lambda i: shares[i], level=0.95, side="lower").table["failure_high"][0]
    scale = optimize.brentq(lambda s: 2 * ((COUPONS.strength / s) ** 23).sum() - stats.chi2(16).ppf(0.95), 400, 500)
    expected = by_every_step(stats.weibull_min(23, scale=scale).cdf, spectrum, shares, gaussian(RHO))
    assert found == pytest.approx(expected, rel=1e-3)


def test_a_system_may_mix_a_spectrum_with_a_continuous_stress():
    fit = cs.fit(cs.StressStrength(strength=cs.Weibull()), COUPONS)
    parts = [fit.assuming(stress=stress) for stress in (cs.Discrete(*HUNDRED), cs.Normal(250, 25))]
    system, *alone = (
        cs.life(one, [20_000], lambda i: 1 - 2e-6 * i, level=0.95).table.iloc[0]
        for one in (cs.System(cs.Series(2), parts), *parts)
    )
    assert system["reliability"] == pytest.approx(alone[0]["reliability"] * alone[1]["reliability"], rel=1e-9)
    assert system["failure_high"] > max(one["failure_high"] for one in alone)
