"""Fits that an earlier release saved. The files are never rewritten."""

import json
import runpy

import numpy as np
import pytest
from scipy import stats

import copulass as cs
from copulass.families.family import Family
from tests.support import FIXTURES, relative

FOLDER = FIXTURES / "format_1"
EXPECTED = json.loads((FIXTURES / "format_1_expected.json").read_text())["fits"]


@pytest.fixture(scope="module", autouse=True)
def _their_plug_ins():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Family, "_declared", list(Family._declared))  # So that other tests do not see them.
        runpy.run_path(str(FOLDER / "plugins.py"))
        yield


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


def test_a_fit_whose_tail_was_corrected_opens_and_says_so():
    fit = cs.load(FIXTURES / "gamma_tail_format_1.json")
    shape, rate = fit.model.strength.shape, fit.model.strength.rate
    # At this shape the cube root of a gamma variable is normal to many digits (Wilson and Hilferty).
    slope, centre = np.cbrt(99.95 * rate / shape), 1 - 1 / (9 * shape)
    expected = stats.norm.cdf(slope, centre, np.hypot(1 / np.sqrt(9 * shape), slope * 1e-4 / 99.95 / 3))
    assert fit.failure_probability() == relative(expected, 1e-5)
    assert "was saved with a failure probability" in fit.warnings[0]


def test_a_chosen_fit_of_format_2_opens_with_its_candidates():
    fit = cs.load(FIXTURES / "census_chosen_format_2.json")
    ranking = cs.compare(cs.datasets.census(), [cs.LogNormal(), cs.Frechet()], [cs.Frank(), cs.Gumbel()])
    assert (fit.template, fit.interval().method) == (ranking.best.template, "model-averaged")
    assert tuple(fit.interval()) == pytest.approx(tuple(ranking.interval()), abs=1e-5)
