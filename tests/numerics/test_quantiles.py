"""Tabulated densities and line sampling, against distributions that scipy knows."""

import numpy as np
import pytest
from scipy import stats

from copulass.numerics.line_sampling import quantiles_of_normals
from copulass.numerics.tabulated import tabulate

SCORES = np.array([-2.3, -1.0, 0.5, 1.96])
LEVELS = stats.norm.cdf(SCORES)


@pytest.fixture(autouse=True)
def _quiet():
    with np.errstate(all="ignore"):
        yield


@pytest.mark.parametrize(("guess", "spread"), [(1, 0.5), (30, 1), (0, 300), (1, 0.01)])
def test_a_table_finds_its_range_from_a_poor_guess(guess, spread):
    shapes = np.array([1.0, 3, 50])
    table = tabulate(lambda x, some: shapes[some] * x - np.exp(x), np.full(3, 1.0 * guess), np.full(3, 1.0 * spread))
    assert table.quantiles(SCORES) == pytest.approx(stats.loggamma(shapes[:, None]).ppf(LEVELS), abs=1e-3)


def test_a_density_that_does_not_fall_off_has_no_quantiles():
    assert np.isnan(tabulate(lambda x, _: -np.exp(x), np.zeros(1), np.ones(1)).quantiles(SCORES)).all()


@pytest.mark.parametrize(
    ("function", "dimension", "law", "tolerance"),
    [
        (lambda z: np.exp(z @ [1, -2, 2, 0]), 4, stats.lognorm(3), 1e-4),
        (lambda z: (z[:, 0] - 1) ** 2, 1, stats.ncx2(1, 1), 2e-3),
        (lambda z: ((z - [5, 0, 0, 0]) ** 2).sum(axis=1), 4, stats.ncx2(4, 25), 3e-3),
        (lambda z: z[:, 1] / np.sqrt(stats.chi2(4).isf(stats.norm.sf(z[:, 0])) / 4), 2, stats.t(4), 1e-4),
    ],
)
def test_line_sampling_gives_the_quantiles_of_a_function_of_normals(function, dimension, law, tolerance):
    (found,) = quantiles_of_normals(lambda z, _: function(z), 1, dimension, SCORES)
    assert law.cdf(found) == pytest.approx(LEVELS, abs=tolerance)


def test_line_sampling_gives_no_quantile_where_the_function_has_no_values():
    found = quantiles_of_normals(lambda z, _: np.where(z[:, 0] < -2, np.nan, z[:, 0]), 1, 1, np.array([-1.96, 0.1]))
    assert np.isnan(found[0]).tolist() == [True, False]
