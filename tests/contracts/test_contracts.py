"""A quick sample of the contract suite. ``python -m tests.contracts`` runs the long one."""

import functools
import inspect
from dataclasses import replace

import pytest

import copulass as cs
from copulass.inference.fitting.fitters import FITTERS

from .contracts import CONTRACTS
from .registry import COPULAS, ESTIMATORS, FAMILIES, FEATURES, draw_problem
from .runner import check_problem

# Families that the generator's strengths near 500 cannot come from, and ones that are only parts of others.
WITHOUT_UNITS = {cs.ToppLeone, cs.PowerToppLeone, cs.Kumaraswamy}
NEVER_FITTED_ALONE = {cs.Fixed, cs.Discrete, cs.Truncated, cs.MaximumOf, cs.CopulaMixture, cs.Khoudraji}
WITHOUT_A_DENSITY = {cs.MarshallOlkin}


@functools.cache
def sample():
    """Return a few seeds whose problems have every registered name among them, and a few more that are not chosen."""
    names = {seed: set(draw_problem(seed).names) for seed in range(150)}
    wanted = {*FAMILIES, *COPULAS, *(entry.name for entry in (*ESTIMATORS, *FEATURES))}
    seeds = []
    while wanted:
        seeds.append(max(names, key=lambda seed: len(names[seed] & wanted)))
        assert names[seeds[-1]] & wanted, f"No problem has {wanted}."
        wanted -= names[seeds[-1]]
    return seeds


@pytest.mark.parametrize("seed", [637, 871])
def test_a_calibration_with_covariates_ignores_the_order_of_rows(seed):
    problem = draw_problem(seed)
    backward = replace(problem, rows=problem.rows.take(slice(None, None, -1)))
    assert problem.result.method == "calibrated-profile"
    assert backward.result.bound == pytest.approx(problem.result.bound, rel=1e-3, abs=0)


@pytest.mark.parametrize("seed", sample())
def test_a_problem_keeps_every_contract(seed):
    verdict = check_problem(seed)
    assert (verdict.refusal, verdict.broken) == (None, {}), verdict.problem
    assert len(verdict.kept) >= len(CONTRACTS) / 3


def test_every_family_and_estimator_is_registered():
    classes = {one for name in cs.__all__ if inspect.isclass(one := getattr(cs, name))}
    families = {one for one in classes if issubclass(one, cs.Marginal | cs.Copula)} - {cs.Marginal, cs.Copula}
    registered = {type(one.template) for one in FAMILIES.values()} | set(map(type, COPULAS.values()))
    assert families - registered == {cs.Independence, *WITHOUT_UNITS, *NEVER_FITTED_ALONE, *WITHOUT_A_DENSITY}
    kinds = {kind.__name__.lower() for kind in cs.Estimate.__subclasses__() if kind is not cs.Fit}
    assert {*FITTERS, *kinds} <= {entry.name for entry in ESTIMATORS}
