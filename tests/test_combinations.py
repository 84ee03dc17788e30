"""Where features meet: each combination either gets a clear error or keeps every promise."""

import numpy as np
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

import copulass as cs
from tests.support import GE, LinearHazard, pair

# Each true marginal as a template, and as one with a single unknown for the median method.
MARGINALS = [
    (cs.Weibull(3, 9), cs.Weibull(), cs.Weibull(shape=3)),
    (cs.Exponential(0.15), cs.Exponential(), cs.Exponential()),
    (cs.LogNormal(1.8, 0.4), cs.LogNormal(), cs.LogNormal(sigma=0.4)),
    (cs.Normal(7, 2), cs.Normal(), cs.Normal()),
    (cs.Gamma(5, 0.8), cs.Gamma(), cs.Gamma(shape=5)),
    (GE(4, 0.3), GE(), GE(shape=4)),
    (cs.LogLogistic(5, 6), cs.LogLogistic(), cs.LogLogistic(shape=5)),
    (cs.Frechet(4, 5), cs.Frechet(), cs.Frechet(shape=4)),
    (cs.MinimumOf(cs.LogNormal(2.4, 0.4), 9), cs.MinimumOf(cs.LogNormal, 9), cs.MinimumOf(cs.LogNormal(sigma=0.4), 9)),
    (LinearHazard(0.03, 0.03), LinearHazard(), LinearHazard()),
]
COPULAS = [
    cs.Independence(),
    cs.Frank(4),
    cs.Clayton(1, 90),
    cs.Gumbel(1.5),
    cs.FGM(0.7),
    cs.Gaussian(0.5),
    cs.Plackett(4),
    cs.AliMikhailHaq(0.5),
]
STRUCTURES = [None, None, cs.SOutOfK(2, 3), cs.PathSets([[0, 1], [0, 2]])]
ROLES = ("strength", "stress")
SIZE = 24


def flagged(draw, truth, paired, rng):
    """Missing and right-censored values."""
    sample, arguments = truth.sample(SIZE, rng), {}
    for role in ROLES:
        values = getattr(sample, role)
        if not paired and role == "stress":
            values = truth.stress.sample(SIZE, rng)
        if draw(st.integers(0, 2)) == 2:
            values = np.where(rng.random(values.shape) < 0.15, np.nan, values)
        limit = getattr(truth, role).ppf(0.75) if draw(st.integers(0, 2)) == 2 else np.inf
        arguments |= {role: np.minimum(values, limit), f"{role}_censored": values > limit}
    return arguments


def blurred(draw, truth, paired, rng):
    """Intervals, counts and truncation."""
    sample, role = truth.sample(4 * SIZE, rng), draw(st.sampled_from(ROLES))
    floor = getattr(truth, role).ppf(0.05) if draw(st.booleans()) else -np.inf
    seen = np.flatnonzero((getattr(sample, role).reshape(4 * SIZE, -1) > floor).all(axis=1))[:SIZE]
    arguments = {name: getattr(sample, name)[seen] for name in ROLES} | {f"{role}_truncation": (floor, np.inf)}
    if draw(st.booleans()):
        arguments["strength"] = cs.Between(np.floor(arguments["strength"]), np.ceil(arguments["strength"]))
    if draw(st.booleans()):
        arguments["counts" if paired else "strength_counts"] = rng.integers(3, size=SIZE) + 1
    return arguments


def by_design(draw, truth, paired, rng):
    """A test design, which is left to be seen in the data."""
    values = SIZE * truth.structure.size
    designs = [cs.TypeII(values // 2), cs.Progressive([1] * (values // 2)), cs.Inspections([3, 5, 7, 9, 12])]
    design = draw(st.sampled_from([{"strength": one} for one in designs] + [cs.CensoredAtStress()] * paired))
    sample = truth.sample(SIZE, rng, design=design)
    return {"strength": sample.intervals("strength"), "stress": sample.stress}


@st.composite
def cases(draw):
    """A true model, a template, the arguments of a Data, and the options of the fit and of the interval."""
    strength, stress = (draw(st.sampled_from(MARGINALS)) for _ in range(2))
    copula, structure = draw(st.sampled_from(COPULAS)), draw(st.sampled_from(STRUCTURES))
    fitter, paired = (
        draw(st.sampled_from(["mle", "mle", "ifm", "median", "spacings"])),
        draw(st.sampled_from([True, True, False])),
    )
    truth, form = pair(strength[0], stress[0], copula, structure), 2 if fitter == "median" else 1
    unknown = dict.fromkeys(list(copula.params)[:paired])
    template = pair(strength[form], stress[form], copula.replace(**unknown), structure)
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    arguments = draw(st.sampled_from([flagged, flagged, blurred, by_design]))(draw, truth, paired, rng)
    if not paired and draw(st.booleans()):  # The stress is known, and has no sample.
        arguments = {name: value for name, value in arguments.items() if not name.startswith("stress")}
        known = draw(st.sampled_from([truth.stress, 5.0]))
        truth, template = truth.replace(stress=known), template.replace(stress=known)
    method = draw(st.sampled_from(["delta", "profile", "exact", "bootstrap", "studentized", "resampled"]))
    return truth, template, arguments, paired, fitter, method


def rearranged(arguments, unit, order):
    def moved(value):
        if isinstance(value, cs.Between):
            return cs.Between(moved(value.low), moved(value.high))
        if isinstance(value, tuple):
            return tuple(unit * limit for limit in value)
        return value[order] * (unit if value.dtype == float else 1)

    return {name: moved(value) for name, value in arguments.items()}


@pytest.mark.filterwarnings("ignore::copulass.FitWarning")
@settings(max_examples=40)
@given(cases(), st.sampled_from([1e-6, 37.0, 1e7]))
def test_every_combination_is_refused_or_keeps_the_promises(tmp_path_factory, case, unit):
    truth, template, arguments, paired, fitter, method = case
    data = cs.Data(**arguments, paired=paired)
    try:
        fit = cs.fit(template, data, fitter)
    except cs.InputError as error:
        event("refused")
        assert any(cause in str(error) for cause in ("one unknown", "joint"))  # noqa: PT017
        return
    r = fit.reliability()
    low, high = fit.interval(resamples=100)
    assert low - 1e-9 <= r <= high + 1e-9
    try:
        named = fit.interval(method=method, resamples=20, rng=1)
        assert 0 <= named.low <= named.high <= 1
    except cs.InputError as error:
        assert "Use method=" in str(error)  # noqa: PT017

    order = np.random.default_rng(0).permutation(SIZE)
    if "stress" not in arguments:  # A known stress has units of its own.
        unit = 1.0
    moved = cs.fit(template, cs.Data(**rearranged(arguments, unit, order), paired=paired), fitter)
    assert moved.reliability() == pytest.approx(r, abs=1e-5)

    if fitter == "mle":
        assert fit.log_likelihood >= cs.fit(truth, data).log_likelihood - 1e-7

    path = tmp_path_factory.mktemp("fits") / "fit.json"
    fit.save(path)
    loaded = cs.load(path)
    assert (loaded.model, loaded.data, loaded.method, loaded.warnings) == (fit.model, data, fitter, fit.warnings)
