"""What must hold for every problem, whatever the right answer is.

A contract takes a problem that has an answer, and fails with an AssertionError. One that has no meaning for the
problem raises ``DoesNotApply``.
"""

import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
from scipy import special

import copulass as cs
from copulass.inference import thresholds

from .problem import Units
from .registry import draw_problem

CONTRACTS = []

#: How far a bound may move when a problem is only written differently, as a share of its distance from the estimate.
#: The calibration of a profile uses 6,000 simulated units, and a bootstrap or a sampler has its Monte Carlo error.
NUMERICAL_ERROR, CALIBRATION_ERROR, MONTE_CARLO_ERROR = 0.01, 0.04, 0.25
#: The same for an estimate, in units of the reliability index.
FITTING_ERROR, POSTERIOR_MEAN_ERROR = 2e-3, 0.15
#: Beyond this index a probability is below 1e-23, and is as good as 0.
CERTAIN = 10.0
#: A step of this share of the bound's distance from the estimate moves its coverage by half a percent.
LARGEST_JUMP = 0.03
#: A larger sample is made of counts, to be quick.
MOST_ROWS = 2500
#: The names of the sizes past which a cheaper interval method is the default.
SWITCHES = ("SMALL_SAMPLE", "LARGE_SAMPLE")


class DoesNotApply(Exception):
    """The contract has no meaning for this problem."""


def contract(function):
    CONTRACTS.append(function)
    return function


def require(condition):
    if not condition:
        raise DoesNotApply


def index(failure_probability):
    return np.clip(-special.ndtri(np.clip(failure_probability, 0, 1)), -CERTAIN, CERTAIN)


def is_sampled(result):
    return any(method in result.method for method in ("central", "bootstrap"))


def allowed_gap(*results, least=NUMERICAL_ERROR):
    """Return the error of the methods that gave these results, on the scale of the reliability index."""
    share = least
    if any("calibrated" in result.method or "averaged" in result.method for result in results):
        share = max(share, CALIBRATION_ERROR)
    if any(map(is_sampled, results)):
        share = MONTE_CARLO_ERROR
    width = max(abs(index(result.estimate) - index(result.bound)) for result in results)
    return FITTING_ERROR + share * max(width, 0.2)


def assert_agree(result, other, least=NUMERICAL_ERROR):
    """Assert that two results differ by no more than their methods' own error."""
    assert result.converged == other.converged, (result, other)
    is_posterior = "central" in result.method
    # A posterior warns when a few of its draws decide its mean.
    if result.converged and not (is_posterior and (result.warnings or other.warnings)):
        estimate_error = POSTERIOR_MEAN_ERROR if is_posterior else FITTING_ERROR
        assert abs(index(result.estimate) - index(other.estimate)) <= estimate_error, (result, other)
    assert abs(index(result.bound) - index(other.bound)) <= allowed_gap(result, other, least=least), (result, other)


def assert_identical(result, other):
    assert np.allclose(other[:2], result[:2], rtol=1e-6, atol=0), (result, other)
    assert (other.method, other.warnings) == (result.method, result.warnings), (result, other)


def quietly():
    return warnings.catch_warnings(action="ignore", category=cs.CopulassWarning)


@contract
def counts_are_repeated_rows(problem):
    require(problem.rows.counts is not None)
    assert_agree(problem.result, replace(problem, rows=problem.rows.repeated()).result)


@contract
def the_order_of_rows_does_not_matter(problem):
    rows = problem.rows.take(np.random.default_rng(0).permutation(len(problem.rows)))
    # The components of a system are alike, so the order of their columns does not matter either.
    rows = replace(rows, low=rows.low[:, ::-1], high=rows.high[:, ::-1])
    assert_agree(problem.result, replace(problem, rows=rows).result)


@contract
def the_order_of_components_does_not_matter(problem):
    """The other component has the same values, but for one thing that its uncertainty depends on."""
    require(isinstance(problem.estimate, cs.Fit | cs.Posterior))
    rows = problem.rows
    require(rows.lots is not None or problem.seed % 3 == 0)  # A system's bound costs as much as all other contracts.
    if rows.lots is not None:
        other_rows = replace(rows, lots=np.argsort(np.argsort(rows.low[:, 0], kind="stable")) * 4 // len(rows))
    else:
        other_rows = rows.take(slice(1, None))
    try:
        components = [problem.estimate, replace(problem, rows=other_rows).estimate]
        forward = problem.ask(cs.System(cs.Series(2), components))
    except cs.CopulassError:
        raise DoesNotApply from None
    backward = problem.ask(cs.System(cs.Series(2), components[::-1]))
    assert_identical(forward, backward)


@contract
def units_do_not_matter(problem):
    factor = 6894.757 if len(problem.rows) % 2 else 1e-6
    assert_agree(problem.result, replace(problem, units=Units(factor)).result)


@contract
def a_shift_does_not_matter(problem):
    require(problem.strength.family.location and problem.stress.family.location)
    shift = 101_325.0 if len(problem.rows) % 2 else 1e8
    assert_agree(problem.result, replace(problem, units=Units(shift=shift)).result)


@contract
def a_plug_in_gives_the_bound_of_its_built_in_twin(problem):
    twin = problem.strength.family.twin
    require(twin is not None and isinstance(problem.estimate, cs.Fit))  # A default prior depends on the parameters.
    require(not (problem.formulas and len(twin.unknown) == 1))  # A formula acts on the parameter as it is written.
    assert_agree(problem.result, replace(problem, uses_plug_in=True).result)


@contract
def a_what_if_that_changes_nothing_changes_no_result(problem):
    estimate = problem.estimate
    require(isinstance(estimate, cs.Fit | cs.Posterior))
    same = {"structure": estimate.structure}
    if problem.layout == "coupons":
        same["stress"] = problem.known_stress()
    if problem.layout != "pairs" and "another_copula" not in problem.names:
        same["copula"] = problem.copula
    assert_identical(problem.result, problem.ask(estimate.assuming(**same)))
    if not problem.loads and estimate.structure.size == 1:
        assert_identical(problem.result, replace(problem, loads=1).ask(estimate))

    unchanged = problem.ask(estimate.assuming(stress=lambda stress: stress))
    assert_agree(problem.result, unchanged)


@contract
def a_replaced_strength_leaves_no_trace_of_its_proof_load(problem):
    require(isinstance(problem.estimate, cs.Fit | cs.Posterior))
    strength = problem.strength.known()
    with quietly():
        direct = problem.estimate.assuming(strength=strength)
        after_a_proof = problem.estimate.assuming(proof_load=float(strength.ppf(0.01))).assuming(strength=strength)
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "direct.json"), Path(folder, "after.json")
        direct.save(paths[0])
        after_a_proof.save(paths[1])
        assert paths[0].read_bytes() == paths[1].read_bytes()


@contract
def saving_and_loading_changes_nothing(problem):
    with tempfile.TemporaryDirectory() as folder, quietly():
        problem.estimate.save(Path(folder, "fit.json"))
        loaded = cs.load(Path(folder, "fit.json"))
    assert (loaded.data, loaded.params) == (problem.estimate.data, problem.estimate.params)
    assert_identical(problem.result, problem.ask(loaded))


@contract
def the_bound_does_not_jump_where_a_cheaper_method_takes_over(problem):
    """The problem is drawn again at the size of a switch, and the method on either side of it gets that sample."""
    # Two methods agree only where they estimate the same thing: under the true family, and about one maximum.
    require("mle" in problem.names and "second_population" not in problem.names)
    name = SWITCHES[problem.seed % len(SWITCHES)]
    size = getattr(thresholds, name)
    require(size > MOST_ROWS or problem.result.method == "pivotal")
    larger = draw_problem(problem.seed, min(size, MOST_ROWS))
    require(larger.names == problem.names and not problem.estimate.warnings)
    repeats = -(-size // len(larger.rows))
    larger = replace(larger, rows=replace(larger.rows, counts=np.full(len(larger.rows), repeats)))
    with mock.patch.object(thresholds, name, np.inf):
        below = problem.ask(larger.estimate)
    with mock.patch.object(thresholds, name, 0):
        above = problem.ask(larger.estimate)
    require(below != above)
    assert_agree(below, above, least=LARGEST_JUMP)


@contract
def the_bound_does_not_jump_with_the_number_of_conditions(problem):
    """To be quick, the size past which conditions are condensed is a fifth of the real one, which is harder."""
    require(problem.formulas)
    with quietly():
        averaged = problem.estimate.over({"temp": np.linspace(20, 80, 90), "grade": np.resize(["A", "B"], 90)})
    with mock.patch.object(thresholds, "MOST_CONDITIONS", 60):
        coarse = problem.ask(averaged)
    assert_agree(problem.ask(averaged), coarse)


@contract
def more_confidence_never_lowers_the_bound(problem):
    results = [problem.ask(problem.estimate, 0.8), problem.result, problem.ask(problem.estimate, 0.99)]
    bounds = [index(result.bound) for result in results]
    assert np.all(np.diff(bounds) <= 1e-9), results


@contract
def more_stress_never_lowers_the_bound(problem):
    require(problem.layout == "coupons" or "another_stress" in problem.names)
    higher = replace(problem, stress_multiple=1.05).result
    assert index(higher.estimate) <= index(problem.result.estimate) + 1e-9, (problem.result, higher)
    assert index(higher.bound) <= index(problem.result.bound) + 1e-9, (problem.result, higher)


@contract
def each_limit_is_finite_or_says_why_not(problem):
    result = problem.result
    assert 0 <= result.bound <= 1, result
    assert result.warnings or result.bound > 0, result
    # A limit that is built on a NaN collapses onto the estimate.
    is_certain = abs(index(result.estimate)) == CERTAIN
    has_width = abs(index(result.bound) - index(result.estimate)) > 1e-6
    assert result.warnings or is_certain or has_width, result
    if isinstance(problem.estimate, cs.Fit) and not result.warnings:
        assert np.isfinite(list(problem.estimate.stderr.values())).all(), problem.estimate.stderr
