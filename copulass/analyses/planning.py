"""Sample size: how many tests it takes to show that R is above a target."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from ..data import ROLES, Data
from ..data.designs import DesignLike
from ..data.scheme import Scheme, as_scheme
from ..errors import FitWarning, InputError, check_count, check_fraction, collected_warnings, lists_keywords, warn
from ..estimates.estimate import Estimate, estimate_of
from ..estimates.fit import Fit
from ..estimates.subject import Subject, as_subject
from ..estimates.tabular import Tabular
from ..inference.fitting.single import fit_data, likelihood_of
from ..inference.fitting.targets import RELIABILITY, Probability, under_assumptions
from ..inference.likelihood.power_families import why_not_power
from ..inference.likelihood.space import check_shared, default_template
from ..models.assumptions import Assumptions
from ..models.stress_strength import StressStrength, check_template
from ..numerics.arrays import Seed, blocks, generator, quiet
from ..numerics.progress import counting
from ..numerics.rounding import format_named, format_number
from .layout import Layout
from .power import ExactPower, lower_bounds

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

MAX_EXACT_SIZE, MAX_SIMULATED_SIZE, MAX_REPLICATIONS = 10**9, 10_000, 100_000
_PILOT_SIZE = 400
_VALUES_AT_A_TIME = 400_000
# A simulated search ends when its bracket is this narrow, relative to the size.
_RESOLUTION = 0.02


@dataclass(frozen=True, repr=False, eq=False)
class Plan(Tabular):
    """The size of a test that is likely to show a target R. Make one with ``plan``.

    Attributes
    ----------
    table : DataFrame
        For each size that was tried: its power, the Monte Carlo error power_se, and how many simulated
        tests failed to give a bound, which count as misses.
    size : int
        The fewest units, of each side that is sampled, whose power reaches the goal.
    size_error : float
        Its Monte Carlo standard error; 0 by the exact distribution.
    zero_failure_size : int
        How many units must all survive to show the same with no model.
    method : {"exact", "simulation"}
    reliability, confidence, power : float
        What was asked for.
    conditions : DataFrame or None
        For a fit with formulas, the number of units to test at each set of the covariates' values.

    Examples
    --------
    >>> import copulass as cs
    >>> result = cs.plan(cs.StressStrength(strength=cs.Exponential(1), stress=cs.Exponential(19)), reliability=0.9)
    >>> result.size, result.table.set_index("size")["power"].loc[[16, 17]].round(3).tolist()
    (17, [0.791, 0.809])
    """

    size: int
    size_error: float
    zero_failure_size: int
    method: str
    reliability: float
    confidence: float
    power: float
    _assumed: tuple[tuple[str, str], ...] = ()
    conditions: DataFrame | None = None
    # Whether the estimate's data were censored, while the planned units are not.
    _drops_censoring: bool = False

    @lists_keywords
    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the power against the size.

        Parameters
        ----------
        ax : Axes, optional
            By default those of a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> import copulass as cs
        >>> model = cs.StressStrength(strength=cs.Exponential(1), stress=cs.Exponential(19))
        >>> ax = cs.plan(model, reliability=0.9).plot()
        """
        from ..report.plots.analyses import plot_plan

        return plot_plan(self, ax)


class _Row(NamedTuple):
    power: float
    power_se: float = 0.0
    failed: int = 0


@dataclass(frozen=True)
class _Test:
    """What is drawn and what is fitted, at any size."""

    truth: StressStrength
    template: StressStrength
    shared: tuple[str, ...]
    design: Any
    roles: list[str]
    paired: bool
    fitter: str
    assumed: Assumptions
    #: None unless formulas are fitted.
    layout: Layout | None

    @property
    def formulas(self) -> Mapping[str, str]:
        return self.layout.formulas if self.layout else {}

    @property
    def question(self) -> Assumptions:
        """The map from a fit of the test to the model whose R is to be shown."""
        return replace(self.assumed, conditions=self.layout.asked) if self.layout else self.assumed

    @property
    def target(self) -> Probability:
        return under_assumptions(RELIABILITY, self.question, self.layout.regression if self.layout else self.truth)

    def can_be_run(self, n: int) -> bool:
        """Whether so many units suit the design, and cover enough conditions to estimate every coefficient."""
        if self.scheme(n) is None:
            return False
        try:
            return self.layout is None or self.unknowns(n) == self.unknowns_of_a_large_test
        except InputError:  # Too few rows or levels for a formula.
            return False

    def unknowns(self, n: int) -> int:
        complete = self.draw(n, 1, np.random.default_rng(0), Scheme())
        return len(likelihood_of(self.template, complete, self.shared, self.formulas).space.slots)

    @functools.cached_property
    def unknowns_of_a_large_test(self) -> int:
        return self.unknowns(self.pilot_size)

    @property
    def pilot_size(self) -> int:
        return max(_PILOT_SIZE, self.layout.units_of_data if self.layout else 0)

    def scheme(self, n: int) -> Scheme | None:
        """None if the design cannot be run on so few units."""
        try:
            design = self.design(n) if callable(self.design) else self.design
        except InputError:
            return None
        scheme = as_scheme(design, self.roles)
        try:
            scheme.check_sizes(self._values(n), self.paired, self.truth.structure.size)
        except InputError:
            if n > _PILOT_SIZE and not any(one._fixed_failures() for one in scheme.by_role.values()):
                raise
            return None
        return scheme

    def _values(self, n: int) -> dict[str, int]:
        width = self.truth.structure.size if self.paired else 1
        return {role: n * (role in self.roles) * (width if role == "strength" else 1) for role in ROLES}

    def failures(self, n: int) -> dict[str, int] | None:
        """Return the number of failures of each estimated role in a test of this size, if the design fixes that."""
        scheme, values = self.scheme(n), self._values(n)
        if scheme is None or scheme.pair:
            return None
        designs = {role: getattr(scheme, role) for role in ROLES if getattr(self.template, role).unknown}
        counts = {role: design._fixed_failures() if design else values[role] for role, design in designs.items()}
        return None if None in counts.values() else counts

    def draw(self, n: int, count: int, rng: np.random.Generator, scheme: Scheme) -> list[Data]:
        strengths, stresses = self._values(n).values()
        truth = self.layout.of_units(self.truth, n) if self.layout else self.truth
        datasets = truth._datasets(rng, count, n if self.paired else (strengths, stresses), scheme.public)
        if self.layout:
            covariates = self.layout.covariates(n)
            for data in datasets:  # They are new, so nothing has been derived from them yet.
                data.__dict__["_covariates"] = covariates
        return datasets


@lists_keywords
@quiet
def plan(
    model: StressStrength | Estimate,
    reliability: float,
    confidence: float = 0.9,
    power: float = 0.8,
    rng: Seed = None,
    *,
    design: DesignLike | Callable[[int], DesignLike] = None,
    template: StressStrength | None = None,
    shared: Iterable[str] = (),
    replications: int = 500,
    progress: bool | None = None,
) -> Plan:
    """The smallest sample whose default lower bound on R reaches a target, with a given chance.

    It uses the exact distribution of independent power families where that holds, and simulation otherwise.

    Parameters
    ----------
    model : StressStrength or estimate
        What is taken to be true. An estimate also gives the template, and whether units are pairs. For a what-if,
        units are tested as its data were, and R is to be shown under its assumptions. For a fit with formulas, units
        are tested at its data's conditions and in their proportions, and R is to be shown at those given to ``at``.
    reliability : float
        The R to be shown.
    confidence : float
        Of the one-sided bound.
    power : float
        The chance that the test should have of showing it.
    rng : seed or Generator, optional
        Without one the seed is fixed, so that a plan repeats.
    design : dict, CensoredAtStress, SmallerOnly or callable, optional
        As for ``Data``, or a function from the size to such a design.
    template, shared : optional
        What will be fitted; by default the model with its parameters left out. A side that is known is not sampled.
    replications : int
        Simulated tests at each size.
    progress : bool, optional
        True shows progress on standard error from the start, and False never. By default it is shown after two
        seconds, on a terminal or in a notebook.

    Returns
    -------
    Plan

    Raises
    ------
    InputError
        If the model's own R is not above the target, or no size within the limit has the power.
    FitError
        If the fit is of a test with no failure.

    Warns
    -----
    FitWarning
        If some simulated tests of the chosen size gave no bound, or the estimate's data have lots.

    Examples
    --------
    >>> import copulass as cs
    >>> model = cs.StressStrength(strength=cs.Exponential(1), stress=cs.Exponential(19))
    >>> result = cs.plan(model, reliability=0.9, confidence=0.9, power=0.8)
    >>> result.size, result.zero_failure_size, result.method
    (17, 22, 'exact')
    """
    import pandas as pd

    asked = {"reliability": reliability, "confidence": confidence, "power": power}
    reliability, confidence, power = (check_fraction(name, value) for name, value in asked.items())
    replications, rng = (
        check_count("replications", replications, 20, MAX_REPLICATIONS),
        generator(0 if rng is None else rng),
    )
    subject = as_subject(model, "plan")
    test, index = _test_of(subject, template, shared, design), float(special.ndtri(reliability))
    if not (true := test.assumed(test.truth).evaluate()).index > index + 1e-9:
        raise InputError(
            f"The model's own R is {format_named(vars(true), 'reliability', 10)}, so no number of tests can be "
            f"expected to show {format_number(reliability, digits=10)}. "
            "Lower the target, or make the part stronger: see copulass.safety_factor."
        )
    estimate = estimate_of(subject)
    if estimate and estimate.data._lots:
        warn(
            "A plan cannot allow for lots: its size is for units that each come from a lot of their own. Several from "
            "one lot count for less, as the effective size in the fit's summary shows.",
            FitWarning,
        )
    if is_exact := _has_exact_power(test):
        size, rows = _by_exact_power(test, ExactPower.of(test.truth, index), confidence, power)
    else:
        size, rows = _by_simulation(test, index, confidence, power, replications, rng)
    if failed := rows[size].failed:
        warn(
            f"{failed:,} of {replications:,} simulated tests of {size:,} gave no bound, and count as misses.",
            FitWarning,
        )
    table = pd.DataFrame([(n, *rows[n]) for n in sorted(rows)], columns=["size", *_Row._fields])
    # The power's normal score rises as the square root of the size, from minus that of the confidence level.
    slope = max(special.ndtri(power) + special.ndtri(confidence), 0.1) / (2 * size)
    score_error = np.sqrt(2 * np.pi * power * (1 - power) / replications) * np.exp(special.ndtri(power) ** 2 / 2)
    zero_failure_size = math.ceil(math.log1p(-confidence) / math.log(reliability) - 1e-9)
    error, method = (0.0, "exact") if is_exact else (float(score_error / slope), "simulation")
    return Plan(
        table,
        size,
        error,
        zero_failure_size,
        method,
        reliability,
        confidence,
        power,
        subject._described(),
        conditions=test.layout.table(size) if test.layout else None,
        _drops_censoring=bool(design is None and estimate and estimate.data._is_censored()),
    )


def truth_of(subject: Subject) -> StressStrength:
    """Return the model that a plan takes to be true. With covariates it is that at the conditions asked about."""
    truth = Assumptions((), subject._assumed.conditions)(subject._base_model("plan"))
    truth._require_conditions("plan")
    truth._require_one_population("plan")
    return truth


def usual_template(subject: Subject) -> StressStrength:
    """What a plan fits unless it is told otherwise."""
    truth = truth_of(subject)
    estimate = estimate_of(subject)
    own = estimate and estimate.template
    return own or default_template(truth, "mle", len(truth._varying) == 2, truth._varying)


def _test_of(subject: Subject, template: StressStrength | None, shared: Iterable[str], design: Any) -> _Test:
    """Return the test to be planned: the model that is taken as true, what is fitted to it, and how it is run."""
    subject._point_model("plan")  # For its error.
    truth, estimate = truth_of(subject), estimate_of(subject)
    if template is None and estimate:
        shared = shared or estimate.shared
    template = check_template(template or usual_template(subject), "plan")
    roles = [role for role in truth._varying if getattr(template, role).unknown or template.copula.unknown]
    if not roles:
        raise InputError("Every parameter of the template is known, so a test has nothing to show. Leave some out.")
    paired = len(roles) == 2 and (not estimate or estimate.data.paired or bool(template.copula.unknown))
    fitter = "spacings" if estimate and estimate.method == "spacings" else "mle"
    test = _Test(
        truth,
        template,
        check_shared(template, shared),
        design,
        roles,
        paired,
        fitter,
        Assumptions(subject._assumed.steps),
        Layout.of(estimate, template, roles, paired) if estimate else None,
    )
    if not any(map(test.scheme, (_PILOT_SIZE + 1, _PILOT_SIZE * 25))):
        raise InputError(
            "This design suits one size alone, or none. Give a function of the size, such as "
            'design=lambda n: {"strength": TypeII(n // 2)}.'
        )
    return test


def _has_exact_power(test: _Test) -> bool:
    if test.layout:
        return False
    is_right = all(
        family._kind == (true := getattr(test.truth, part))._kind
        and family._with(**{name: getattr(true, name) for name in family.unknown}) == true
        for part, family in test.template._families().items()
    )
    complete = test.draw(3, 1, np.random.default_rng(0), Scheme())
    if test.assumed or not is_right or why_not_power(likelihood_of(test.template, complete, test.shared).space):
        return False
    assert test.truth.strength.power_family
    can_be_censored = test.design is None or test.truth.strength.power_family.tail == "sf"
    return can_be_censored and test.failures(_PILOT_SIZE * 25) is not None


def _by_exact_power(test: _Test, exact: ExactPower, confidence: float, goal: float) -> tuple[int, dict[int, _Row]]:
    """Return the smallest size whose exact power reaches the goal, found by bisection, and rows for the table."""

    def power(n: int) -> float:
        failures = test.failures(n)
        return exact.power(failures, confidence) if failures else 0.0

    low, high = 1, 2
    while power(high) < goal:
        # A design's own limits of size end the search too.
        if high > MAX_EXACT_SIZE or (high > MAX_SIMULATED_SIZE and not power(high) > power(low)):
            raise _unattainable(high, max(power(low), power(high)))
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if power(middle) >= goal else (middle, high)
    shown = {low, high, *np.linspace(0, 2 * high, 11).astype(int).tolist()}
    return high, {n: _Row(power(n)) for n in shown if n > 1 and test.failures(n)}


def _unattainable(size: int, power: float) -> InputError:
    return InputError(
        f"Even {size:,} units have a chance of only {format_number(power, digits=2)} to show that R. "
        "Lower the target, the confidence or "
        "the power, or use a design whose number of failures grows with the size."
    )


def _by_simulation(
    test: _Test,
    index: float,
    confidence: float,
    goal: float,
    count: int,
    rng: np.random.Generator,
) -> tuple[int, dict[int, _Row]]:
    """Return the size at which simulated tests reach the goal, and a row for each size that was tried.

    A test succeeds if its lower bound on the reliability index is above ``index``.
    """
    seed, z_confidence, z_goal = int(rng.integers(2**63)), special.ndtri(confidence), special.ndtri(goal)

    def simulated(n: int) -> _Row:
        if not test.can_be_run(n):
            return _Row(0.0)
        scheme = test.scheme(n)
        assert scheme is not None
        own, bounds = np.random.default_rng([seed, n]), []
        with counting(f"n = {n:,}", count, "tests") as progress:
            for part in blocks(count, max(n * test.truth.structure.size, _VALUES_AT_A_TIME // 250), _VALUES_AT_A_TIME):
                with collected_warnings():
                    datasets = test.draw(n, part.stop - part.start, own, scheme)
                    likelihood = likelihood_of(test.template, datasets, test.shared, test.formulas)
                    bounds += lower_bounds(likelihood, test.fitter, confidence, own, test.target).tolist()
                progress.done = part.stop
        share = float(np.mean(np.array(bounds) >= index))
        return _Row(share, math.sqrt(share * (1 - share) / count), int(np.isnan(bounds).sum()))

    least = 1 + max(len(family.unknown) for family in test.template._families().values()) + test.paired
    if test.layout:
        least = max(least, 1 + test.unknowns_of_a_large_test // len(test.roles))
    low, high, stride = least - 1, math.inf, _RESOLUTION
    n = max(_first_guess(test, index, z_confidence + z_goal, np.random.default_rng([seed, 0])), least)
    rows: dict[int, _Row] = {}
    while high - low > max(1, _RESOLUTION * low):
        rows[n] = simulated(n)
        low, high = (low, n) if rows[n].power >= goal else (n, high)
        if low >= MAX_SIMULATED_SIZE:
            raise _unattainable(n, rows[n].power)
        score = special.ndtri(np.clip(rows[n].power, 0.5 / count, 1 - 0.5 / count))
        guess = n * np.clip((z_confidence + z_goal) / max(z_confidence + score, 1e-3), 0.5, 2) ** 2
        # Steps grow until there is a bracket, and then keep off its ends, so that noise cannot stall the search.
        step = (high - low) / 4 if high < math.inf and low >= least else stride * n
        n, stride = int(min(max(round(guess), low + max(step, 1)), high - max(step, 1), MAX_SIMULATED_SIZE)), 2 * stride
        n = max(n, low + 1)
    return int(high), {n: row for n, row in rows.items() if test.can_be_run(n)}


def _first_guess(test: _Test, index: float, scores: float, rng: np.random.Generator) -> int:
    """The size by the normal approximation, from the standard error of a complete sample."""
    with collected_warnings():
        data = test.draw(test.pilot_size, 1, rng, Scheme())[0]
        pilot = Fit._of(fit_data(test.template, data, test.fitter, test.shared, formulas=test.formulas))
        pilot = pilot._what_if(lambda _: test.question)
        interval = pilot.interval(float(special.ndtr(1)), "delta", side="lower")
        stderr = special.ndtri(max(interval.failure_high, 1e-300)) + pilot.model.evaluate().index
    size = test.pilot_size * (max(scores, 0) * stderr / (test.assumed(test.truth).evaluate().index - index)) ** 2
    if size > 2 * MAX_SIMULATED_SIZE:
        raise InputError(
            f"Showing that R would take about {size:,.0f} units, and a plan simulates up to {MAX_SIMULATED_SIZE:,}. "
            "The target is too near the model's own R: lower it, or make the part stronger."
        )
    return int(min(np.nan_to_num(size), MAX_SIMULATED_SIZE))
