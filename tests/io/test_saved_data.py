"""Every kind of data through a saved fit."""

import json

import pytest

import copulass as cs
from tests.support import FIXTURES, TEMPLATE, TRUTH, pair

CLOSE = TRUTH.replace(stress=cs.Weibull(2, 8))
# The data of the fixture of format 2.
EVERY_FIELD = cs.Data(
    strength=cs.Between(
        [[None, 6], [6, 9], [9, 9], [12, 9], [6, None], [12, 12], [None, 6], [9, 12]],
        [[6, 9], [9, 12], [12, 12], [None, 12], [9, None], [None, None], [6, 9], [12, None]],
    ),
    stress=[2.5, 4.1, 3.3, 7, 5.2, 7, None, 6.1],
    stress_censored=[0, 0, 0, 1, 0, 1, 0, 0],
    counts=[2, 3, 4, 2, 1, 1, 1, 3],
    strength_truncation=(2, None),
    stress_truncation=([0.5, 1, 1, None, 2, 2, 0.5, 1], 30),
    design={"strength": cs.Inspections([6, 9, 12]), "stress": cs.TypeI(7)},
    strength_name=["left", "right"],
    stress_name="load",
)


@pytest.mark.parametrize(
    ("template", "data"),
    [
        (TEMPLATE, CLOSE.sample(30, rng=1, design=cs.CensoredAtStress())),
        (TEMPLATE, CLOSE.sample(30, rng=1, design={"strength": cs.Hybrid(11, 20), "stress": cs.TypeII(25)})),
        (pair(cs.Weibull(), 350), cs.Data.from_trials(load=[400, 450, 500], tested=1e9, failed=[1e7, 2e8, 9e8])),
        (pair(9, cs.Gamma()), cs.Data(stress=[1, 2, 4], design=cs.Progressive([1, 0, 2]))),
        (pair(cs.Weibull(), 1), cs.Data(strength=[2, 3, 4, 4], strength_censored=[0, 0, 1, 1])),
        (pair(cs.Weibull(), 1), cs.Data(strength=[2, 3, 4, 4], strength_censored=[0, 0, 1, 1], design={})),
    ],
)
def test_a_fit_comes_back_with_its_data_and_design(template, data, tmp_path):
    fit = cs.fit(template, data)
    fit.save(tmp_path / "fit.json")
    loaded = cs.load(tmp_path / "fit.json")
    assert (loaded.model, loaded.data, loaded.data.notes, loaded.data.names) == (
        fit.model,
        data,
        data.notes,
        data.names,
    )


def test_format_1_is_migrated_to_the_design_that_it_shows(tmp_path):
    old = FIXTURES / "format_1" / "ifm_censored_at_stress.json"
    cs.load(old).save(tmp_path / "new.json")
    before, after = (json.loads(path.read_text()) for path in (old, tmp_path / "new.json"))
    assert (before["format"], after["format"], after["params"]) == (1, 2, before["params"])
    assert after["data"]["design"] == {"pair": {"kind": "CensoredAtStress", "arguments": {}}}
    assert after["data"]["strength"][0].items() >= before["data"]["strength"][0].items()
    assert "joint MLE" in cs.load(tmp_path / "new.json").warnings[0]


def test_format_2_opens_with_every_field_in_use():
    fit = cs.load(FIXTURES / "chosen_format_2.json")
    assert (fit.data, fit.data.names, fit.shared) == (EVERY_FIELD, EVERY_FIELD.names, ("shape",))
    assert "among 2 candidates" in " ".join(fit.summary(fit.interval(method="delta")).split())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"TypeI"', '"eval"', "Unknown design"),
        ('"limit": 7.0', '"limit": 5.0', "cannot give that"),
        ('"limit": 7.0', '"other": 7.0', "damaged"),
        ('"stress_counts": [2,', '"stress_counts": [3,', "damaged"),
        ('"strength_counts": [2,', '"strength_counts": [3,', "damaged"),
        ('"truncation": [[2.0]', '"truncation": [[3.0]', "no longer give"),
        ('"rows": [0,', '"rows": [99,', "damaged"),
    ],
)
def test_damaged_data_get_a_clear_error(old, new, message, tmp_path):
    (tmp_path / "fit.json").write_text((FIXTURES / "chosen_format_2.json").read_text().replace(old, new))
    with pytest.raises(cs.InputError, match=message):
        cs.load(tmp_path / "fit.json")
