import json
import os

import numpy as np
import pytest
from scipy import stats

import copulass as cs
from copulass.io.text import parse_copula, parse_marginal, parse_structure
from tests.support import CLAYTON_TRUTH, FIXTURES, GE, PLUG_INS, TEMPLATE, TRUTH, pair

FORMAT_1 = FIXTURES / "census_format_1.json"


def test_format_1_still_opens():
    fit = cs.load(FORMAT_1)
    assert (fit.method, fit.template, fit.data) == ("ifm", pair(GE(), GE(), cs.Frank()), cs.datasets.census())
    assert (fit.reliability(), fit.log_likelihood) == pytest.approx((0.824208, -144.18928), abs=1e-5)


def test_format_1_still_opens_with_every_field_in_use():
    fit = cs.load(FIXTURES / "system_format_1.json")
    assert (fit.model.structure, fit.shared, fit.model.copula.rotation) == (
        cs.PathSets([[0, 1], [0, 2]]),
        ("shape",),
        180,
    )
    assert (fit.data.strength_censored.sum(), np.isnan(fit.data.stress).sum()) == (2, 1)
    assert fit.data.names["stress"] == ("بار",)


def fits():
    system = TRUTH.replace(structure=cs.PathSets([[0, 1], [0, 2]])).sample(20, rng=1)
    gappy = cs.Data(
        strength=system.strength.clip(max=12),
        strength_censored=system.strength > 12,
        stress=[np.nan, *system.stress[1:]],
    )
    yield "system", lambda: cs.fit(TEMPLATE.replace(structure=cs.Series(3)), gappy, shared=["shape"])
    yield "plug-ins", lambda: cs.fit(PLUG_INS, CLAYTON_TRUTH.sample(30, rng=1), "ifm")
    yield "scipy", lambda: cs.fit(pair(cs.from_scipy(stats.logistic), stats.gamma(2, scale=150)), cs.datasets.jute())
    yield (
        "boundary",
        lambda: cs.fit(TEMPLATE.replace(copula=cs.GFGM(m1=2)), TRUTH.replace(copula=cs.Frank(12)).sample(30, rng=1)),
    )
    endless = stats.truncnorm(-np.inf, 2.3, 5, 4)
    yield "infinite shape", lambda: cs.fit(pair(cs.Weibull(), endless), TRUTH.sample(30, rng=1))
    yield "median", lambda: cs.fit(pair(cs.Weibull(3), cs.Weibull(2)), TRUTH.sample(30, rng=1), "median")
    yield (
        "no maximum",
        lambda: cs.fit(pair(cs.PowerToppLeone(), cs.PowerToppLeone()), cs.datasets.shasta(), shared=["power"]),
    )


@pytest.mark.filterwarnings("ignore:The fit is on a boundary", "ignore:The likelihood has no maximum")
@pytest.mark.parametrize("make", [pytest.param(make, id=name) for name, make in fits()])
def test_a_loaded_fit_is_the_same(make, tmp_path):
    fit = make()
    fit.save(tmp_path / "fit.json")
    loaded = cs.load(tmp_path / "fit.json")
    assert (loaded.model, loaded.data, loaded.warnings) == (fit.model, fit.data, fit.warnings)
    assert loaded.summary() == fit.summary()
    assert loaded.interval(method="bootstrap", resamples=20, rng=1) == fit.interval(
        method="bootstrap", resamples=20, rng=1
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 4', "newer.*Upgrade"),
        ('"data":', "", "not valid JSON"),
        ('"params": {"strength', '"other": {"strength', "lacks 'params'"),
        ("24.6", "34.6", "no longer give"),
        ('"copula.theta": 7', '"copula.theta": 8', "no longer give"),
        ('"strength.rate": ', '"strength.rate": -', "must lie in"),
        ('"Frank", "plugin": false', '"Unloaded", "plugin": true', "plug-in family 'Unloaded'.*--plugin"),
        ('"Frank", "plugin": false', '"Frank", "plugin": true', "not loaded"),
        ('"Frank"', '"os.system"', "no family 'os.system'"),
        ('"GeneralizedExponential"', '"scipy.kstest"', "Unknown scipy distribution"),
        ('"copulass fit"', '"other"', "not a saved fit"),
    ],
)
def test_a_damaged_file_gets_a_clear_error(old, new, message, tmp_path):
    (tmp_path / "fit.json").write_text(FORMAT_1.read_text().replace(old, new))
    with pytest.raises(cs.InputError, match=message):
        cs.load(tmp_path / "fit.json")


@pytest.mark.parametrize("junk", [None, [], "text", 3, {}])
def test_any_field_of_the_wrong_kind_is_an_input_error(junk, tmp_path):
    document = json.loads(FORMAT_1.read_text())
    for key in document.keys() - {"shared"}:
        (tmp_path / "fit.json").write_text(json.dumps(document | {key: junk}))
        with pytest.raises(cs.InputError):
            cs.load(tmp_path / "fit.json")


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "fit.json").write_text(old := FORMAT_1.read_text())
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(cs.InputError, match="No space"):
        cs.load(FORMAT_1).save(tmp_path / "fit.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == [old]


def test_families_as_text():
    assert parse_marginal(" GE(Rate=2, loc=none) ", {}) == GE(rate=2, loc=None)
    assert parse_marginal("scipy.lomax(2)", {}) == cs.from_scipy(stats.lomax, c=2)
    assert parse_marginal("mine(scale=3)", {"Mine": cs.from_scipy(stats.lomax, c=2)}) == cs.from_scipy(
        stats.lomax(2, scale=3)
    )
    assert parse_copula("gumbel(tau=-0.5, rotation=90)", {}) == cs.Gumbel(2, 90)
    assert parse_copula("gfgm(m1=3, p1=2)", {}) == cs.GFGM(m1=3, p1=2)
    assert [parse_structure(text, 3) for text in ("2-of-3", "2 out of 3", "Series", "paths([[0], [1]])")] == [
        cs.SOutOfK(2, 3),
        cs.SOutOfK(2, 3),
        cs.Series(3),
        cs.PathSets([[0], [1]]),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "frank(theta=__import__('os').getpid())",
        "frank(2**99)",
        "frank(1)(2)",
        "frank(",
        "frank(" + "[" * 500 + ")",
        "frank(**a)",
        "",
    ],
)
def test_text_is_never_evaluated(text):
    with pytest.raises(cs.InputError):
        parse_copula(text, {})


def test_a_fit_saved_when_the_copula_acted_beside_a_fixed_stress_opens_with_the_right_result():
    fit = cs.load(FIXTURES / "fixed_stress_format_2.json")
    assert "was saved with a failure probability of" in fit.warnings[0]
    assert fit.failure_probability() == pytest.approx(fit.model.strength.cdf(70) ** 3)
