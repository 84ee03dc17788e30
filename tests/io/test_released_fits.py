"""Fits that an earlier release saved. The files are never rewritten."""

import json
import runpy

import pytest

import copulass as cs
from tests.support import FIXTURES

FOLDER = FIXTURES / "format_1"
EXPECTED = json.loads((FIXTURES / "format_1_expected.json").read_text())["fits"]


@pytest.fixture(scope="module", autouse=True)
def _their_plug_ins():
    runpy.run_path(str(FOLDER / "plugins.py"))


@pytest.mark.parametrize("name", EXPECTED)
def test_each_opens_with_its_stored_estimates(name, tmp_path):
    fit = cs.load(FOLDER / f"{name}.json")
    assert fit.params == pytest.approx(EXPECTED[name]["params"], rel=1e-12)
    assert fit.reliability() == pytest.approx(EXPECTED[name]["reliability"], rel=1e-7)
    fit.save(tmp_path / "again.json")
    again = cs.load(tmp_path / "again.json")
    assert (again.params, again.data, again.warnings) == (fit.params, fit.data, fit.warnings)


def test_a_fit_that_is_now_flagged_carries_the_warning():
    fit = cs.load(FOLDER / "one_failure_at_the_top.json")
    assert "unbounded" in fit.warnings[0]
    with pytest.raises(cs.FitError, match="unbounded"):
        fit.interval()
