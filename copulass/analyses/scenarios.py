"""How far the copula alone can move the answer: scenarios, and the safety factor under each."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..copulas import Clayton, Copula, Frank, Gaussian, Gumbel, StudentT, as_copula
from ..errors import AccuracyWarning, FitWarning, InputError, check_fraction, collected_warnings, lists_keywords, warn
from ..estimates.fit import Fit
from ..estimates.system import ModelLike, System, known_model, map_models
from ..estimates.tabular import Tabular
from ..families.copula import CopulaLike
from ..families.family import family_list
from ..inference.fitting.targets import SMOOTH_TOLERANCE
from ..models.evaluation import Evaluation, Outcome
from ..models.stress_strength import INDEPENDENCE, StressStrength
from ..numerics.arrays import quiet
from .bounds import Bounds, bounds
from .factors import bound_factor, solve_factor, warn_of_truncation
from .limits import LIMIT_COLUMNS, StudyLimits, as_columns
from .sweeps import Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import Series

MAX_SCENARIOS, MAX_SCENARIOS_WITH_LIMITS = 20_000, 500


@dataclass(frozen=True, repr=False, eq=False)
class Scenarios(Tabular):
    """The answer under each dependence. Make one with ``scenarios``.

    Attributes
    ----------
    table : DataFrame
        A row a scenario: copula, tau, theta (its first parameter), reliability, failure_probability, index,
        ratio (of the failure probability to that under independence) and note. A dependence that is out of
        reach has NaN and a note. Other columns come when they are asked for: spearman or pearson; each
        array parameter; safety_factor; and with a level, reliability_low, reliability_high, failure_low,
        failure_high and safety_factor_high.
    independent : Evaluation
        The answer under independence.
    bounds : Bounds or None
        The limits over all copulas; None for several strengths under one stress.
    target : float or None
        The failure probability that the safety factors reach.
    measure : {"tau", "spearman", "pearson"}
        What was swept.
    level : float or None
        Of the confidence limits.
    side : {"two-sided", "lower", "upper"}

    Examples
    --------
    >>> import copulass as cs
    >>> model = cs.StressStrength(strength=cs.Weibull(12, 1000), stress=cs.Weibull(4, 200))
    >>> result = cs.scenarios(model, [cs.Frank(3)])
    >>> f"{result.table['failure_probability'][0]:.3e} against {result.independent.failure_probability:.3e}"
    '4.899e-09 against 2.458e-08'
    """

    independent: Evaluation
    bounds: Bounds | None
    target: float | None
    measure: str = "tau"
    level: float | None = None
    side: str = "two-sided"
    # Each row's family without its swept parameters, the names of those, and the fit that the marginals came from.
    _families: tuple[str, ...] = ()
    _swept: tuple[str, ...] = ()
    _fit: Fit | None = None

    @property
    def worst(self) -> Series | None:
        """The row with the highest ``failure_high``, or with no level the highest failure probability."""
        failures = self.table["failure_high" if self.level and self.side != "upper" else "failure_probability"]
        return self.table.loc[failures.idxmax()] if failures.notna().any() else None

    @lists_keywords
    def plot(self, y: str | None = None, x: str | None = None, ax: Axes | None = None) -> Axes:
        """Draw a curve for each copula, with any confidence limits and a paired fit's own tau.

        Parameters
        ----------
        y : {"failure_probability", "reliability", "safety_factor"}, optional
            By default the first, with the safety factors in a second panel if there are any.
        x : str, optional
            "tau", "theta", or the name of another measure or of an array parameter. By default the measure, or
            the array parameter if nothing else varies.
        ax : Axes, optional

        Returns
        -------
        Axes

        Raises
        ------
        InputError
            If ``y`` or ``x`` is not among those that this result has.

        Examples
        --------
        >>> import copulass as cs
        >>> model = cs.StressStrength(strength=cs.Weibull(12, 1000), stress=cs.Weibull(4, 200))
        >>> cs.scenarios(model, [cs.Frank()], tau=[0, 0.25, 0.5]).plot().get_yscale()
        'log'
        """
        from ..report.scenario_plots import plot_scenarios

        return plot_scenarios(self, y, x, ax)


@lists_keywords
@quiet
def scenarios(
    model: ModelLike,
    copulas: CopulaLike | Iterable[CopulaLike] | None = None,
    tau: ArrayLike | None = None,
    *,
    spearman: ArrayLike | None = None,
    pearson: ArrayLike | None = None,
    failure_probability: float | None = None,
    level: float | None = None,
    side: str = "two-sided",
) -> Scenarios:
    """Keep the marginals and vary the dependence.

    Parameters
    ----------
    model : StressStrength, fit or System
        In a System every component takes the scenario's copula.
    copulas : list of Copula
        One whose first parameter is left out is swept over the measure of dependence, and one with array
        parameters over those. By default Gaussian, StudentT(df=4), Frank, and Clayton and Gumbel both ways up.
    tau, spearman, pearson : list of float, optional
        One of Kendall's tau, Spearman's rho and Pearson's correlation. By default tau, from -0.5 to 0.75.
    failure_probability : float, optional
        A target, for a column of safety factors.
    level : float, optional
        For a fit, the level of each scenario's confidence limits, which come by its default method.
    side : {"two-sided", "lower", "upper"}
        "lower" bounds R from below.

    Returns
    -------
    Scenarios

    Raises
    ------
    InputError
        If a copula has another unknown than its first parameter, or a level is asked of a known model.
    FitError
        If the fit is of a test with no failure.

    Examples
    --------
    >>> import copulass as cs
    >>> model = cs.StressStrength(strength=cs.Weibull(12, 1000), stress=cs.Weibull(4, 200))
    >>> cs.scenarios(model, [cs.Frank(), cs.Clayton()], spearman=[0.3]).worst["copula"]
    'Frank'
    """
    import pandas as pd

    known, limits = known_model(model, "scenarios"), StudyLimits.of(model, level, side)
    sweep = Sweep(known, {"tau": tau, "spearman": spearman, "pearson": pearson})
    target = None if failure_probability is None else check_fraction("failure_probability", failure_probability)
    families = _default_copulas() if copulas is None else family_list(copulas, as_copula, "copulas")
    if (count := sum(map(sweep.count, families))) > (most := MAX_SCENARIOS_WITH_LIMITS if limits else MAX_SCENARIOS):
        raise InputError(f"That makes {count:,} scenarios; the limit is {most:,}. Use a coarser grid.")
    independent = _under(known, INDEPENDENCE).evaluate()
    if target:
        warn_of_truncation(known)
    members = [member for family in families for member in sweep.members(family)]
    complaints: list[str] = []
    rows = [
        row | (_answer(known, copula, independent, target, complaints) if copula else {}) for copula, _, row in members
    ]
    if complaints:
        warn(f"{len(complaints)} of the scenarios are inaccurate; see the notes. {complaints[0]}", AccuracyWarning)
    if limits:
        _add_limits(rows, [member.copula for member in members], limits, target)
    named = ["copula", *dict.fromkeys([sweep.name, "tau"]), "theta"]
    swept = tuple(dict.fromkeys(name for member in members for name in member.row if name not in (*named, "note")))
    columns = [*named, *swept, "reliability", "failure_probability", "index", "ratio", *LIMIT_COLUMNS * bool(limits)]
    columns += ["safety_factor", "safety_factor_high"][: bool(target) * (1 + bool(limits and side != "upper"))]
    try:
        extremes = bounds(known)
    except InputError:
        extremes = None
    return Scenarios(
        pd.DataFrame(rows, columns=[*columns, "note"]),
        independent,
        extremes,
        target,
        sweep.name,
        limits.level if limits else None,
        side,
        tuple(member.family for member in members),
        swept,
        model if isinstance(model, Fit) else None,
    )


def _default_copulas() -> list[Copula]:
    return [Gaussian(), StudentT(df=4), Frank(), Clayton(), Clayton(rotation=180), Gumbel(), Gumbel(rotation=180)]


def _under(model: StressStrength | System, copula: Copula) -> Any:
    return map_models(model, lambda pair: pair._with(copula=copula))


def _answer(
    known: Any, copula: Copula, independent: Evaluation, target: float | None, complaints: list[str]
) -> dict[str, Any]:
    model, notes = _under(known, copula), []
    with collected_warnings() as messages:
        result = model.evaluate()
        row = {name: getattr(result, name) for name in ("reliability", "failure_probability", "index")}
        row["ratio"] = np.divide(result.failure_probability, independent.failure_probability)
        if target:
            try:
                row["safety_factor"] = solve_factor(model, target)
            except InputError as error:
                notes.append(str(error))
    complaints.extend(messages[:1])
    return row | {"note": " ".join(notes + messages)}


def _add_limits(
    rows: list[dict[str, Any]], copulas: list[Copula | None], limits: StudyLimits, target: float | None
) -> None:
    @functools.cache
    def limits_under(copula: Copula, factor: float | None) -> dict[str, Any]:
        def outcome(model: StressStrength) -> Outcome:
            return model._with(copula=copula)._outcome("auto", SMOOTH_TOLERANCE)

        found: dict[str, Any] = as_columns(limits.on(outcome, copula._has_slow_conditional()))
        if target and factor and limits.side != "upper":
            try:
                found["safety_factor_high"] = bound_factor(limits, copula, target, factor)
            except InputError as error:
                found["note"] = str(error)
        return found

    with collected_warnings() as messages:
        for row, copula in zip(rows, copulas, strict=True):
            if copula:
                row |= limits_under(INDEPENDENCE if copula._is_independent() else copula, row.get("safety_factor"))
    for message in dict.fromkeys(messages):
        warn(message, FitWarning)


@lists_keywords
@quiet
def safety_factor(
    model: ModelLike,
    failure_probability: float,
    copulas: CopulaLike | Iterable[CopulaLike] | None = None,
    tau: ArrayLike | None = None,
    *,
    level: float | None = None,
) -> float | Scenarios:
    """What every strength must be multiplied by to bring the failure probability to a target.

    Parameters
    ----------
    model : StressStrength, fit or System
    failure_probability : float
        The target.
    copulas, tau : optional
        As for ``scenarios``.
    level : float, optional
        For a fit: give the factor's one-sided upper confidence bound, at which the failure probability is
        below the target with this confidence.

    Returns
    -------
    float or Scenarios
        The factor under the model's own copula; with ``copulas`` or ``tau``, scenarios that have one each.

    Raises
    ------
    InputError
        If no multiple reaches the target, as when the strength is negative or can be.
    FitError
        If the fit is of a test with no failure.

    Examples
    --------
    >>> import copulass as cs
    >>> model = cs.StressStrength(strength=cs.Exponential(rate=1), stress=cs.Exponential(rate=1))
    >>> round(cs.safety_factor(model, failure_probability=0.01), 6)
    99.0
    """
    target, side = check_fraction("failure_probability", failure_probability), "two-sided" if level is None else "lower"
    if copulas is not None or tau is not None:
        return scenarios(model, copulas, tau, failure_probability=target, level=level, side=side)
    known, limits = known_model(model, "safety_factor"), StudyLimits.of(model, level, side)
    if isinstance(known, StressStrength):
        known._require_known()
    factor = solve_factor(known, target)
    warn_of_truncation(known)
    return bound_factor(limits, None, target, factor) if limits else factor
