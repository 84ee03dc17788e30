"""How far the copula alone can move the answer: scenarios, and the safety factor under each."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import itemgetter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..copulas import Clayton, Copula, Frank, Gaussian, Gumbel, StudentT, as_copula
from ..errors import AccuracyWarning, FitWarning, InputError, check_fraction, collected_warnings, lists_keywords, warn
from ..estimates.estimate import Estimate, estimate_of
from ..estimates.interval import LIMIT_COLUMNS
from ..estimates.subject import Subject, as_subject, requested_confidence
from ..estimates.system import ModelLike
from ..estimates.tabular import Tabular
from ..families import concordance
from ..families.copula import CopulaLike, within_range
from ..families.family import family_list
from ..inference.intervals.limits import Confidence
from ..models.correlation import pearson_under
from ..models.evaluation import Evaluation
from ..models.stress_strength import INDEPENDENCE
from ..numerics.arrays import Array, Floats, as_floats, quiet
from ..numerics.progress import counted
from .bounds import Bounds, bounds
from .factors import bound_factor, has_proof_load, solve_factor, warn_of_truncation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import Series

DEFAULT_TAUS = (-0.5, -0.25, 0.0, 0.25, 0.5, 0.75)
MEASURES = {"tau": "Kendall's tau", "spearman": "Spearman's rho", "pearson": "Pearson's correlation"}
MAX_SCENARIOS, MAX_SCENARIOS_WITH_LIMITS = 20_000, 500
# A measure of dependence that is integrated may miss 0 by this much.
_ROUNDED_ZERO = 1e-3


@dataclass(frozen=True, repr=False, eq=False)
class Scenarios(Tabular):
    """The answer under each dependence. Make one with ``scenarios``.

    Attributes
    ----------
    table : DataFrame
        A row a scenario: copula, tau, theta (its first parameter), reliability, failure_probability, index,
        ratio (of the failure probability to that under independence) and note. A dependence that is out of
        range has NaN and a note. Other columns come when they are asked for: spearman or pearson; each
        array parameter; safety_factor; and with a level, reliability_low, reliability_high, failure_low,
        failure_high and safety_factor_high.
    independent : Evaluation
        The answer under independence.
    bounds : Bounds or None
        The limits over all copulas; None for several strengths under one stress. For an estimate they are at its
        estimated marginals, and are not confidence limits.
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
    # Each row's family without its swept parameters, the names of those, and the estimate that the marginals came from.
    _families: tuple[str, ...] = ()
    _swept: tuple[str, ...] = ()
    _fit: Estimate | None = None
    _assumed: tuple[tuple[str, str], ...] = ()
    # Whether any marginal was estimated, also in a System, so that ``bounds`` leaves out a sample's error.
    _is_estimated: bool = False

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
        from ..report.plots.analyses import plot_scenarios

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
    model : StressStrength, estimate or System
        In a System every component takes the scenario's copula. A posterior gives its mean in each.
    copulas : list of Copula
        One whose first parameter is left out is swept over the measure of dependence, and one with array
        parameters over those. By default Gaussian, StudentT(df=4), Frank, and Clayton and Gumbel both ways up:
        rotated by 0 and 180 degrees, or for negative dependence by 90 and 270.
    tau, spearman, pearson : list of float, optional
        One of Kendall's tau, Spearman's rho and Pearson's correlation. By default tau, from -0.5 to 0.75.
    failure_probability : float, optional
        A target, for a column of safety factors.
    level : float, optional
        For estimates, the level of each scenario's confidence limits, which come by their default method.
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

    subject, limits = as_subject(model, "scenarios"), requested_confidence(level, side)
    subject._point_models("scenarios")  # For its error.
    sweep = _Sweep(subject, {"tau": tau, "spearman": spearman, "pearson": pearson})
    target = None if failure_probability is None else check_fraction("failure_probability", failure_probability)
    families = _default_copulas() if copulas is None else family_list(copulas, as_copula, "copulas")
    if (count := sum(map(sweep.count, families))) > (most := MAX_SCENARIOS_WITH_LIMITS if limits else MAX_SCENARIOS):
        raise InputError(f"That makes {count:,} scenarios; the limit is {most:,}. Use a coarser grid.")
    independent = _under(subject, INDEPENDENCE)._evaluation()
    if target:
        warn_of_truncation(subject)
    members_of = sweep.default_members if copulas is None else sweep.members
    members = [member for family in families for member in members_of(family)]
    complaints: list[str] = []
    rows = [
        row | (_answer(subject, copula, independent, target, complaints) if copula else {})
        for copula, _, row in counted("estimates", members, "scenarios")
    ]
    if complaints:
        warn(f"{len(complaints)} of the scenarios are inaccurate; see the notes. {complaints[0]}", AccuracyWarning)
    if limits:
        _add_limits(rows, [member.copula for member in members], subject, limits, target)
    swept, columns = _columns(sweep.name, members, limits, target)
    try:
        extremes = bounds(model)
    except InputError:
        extremes = None
    return Scenarios(
        pd.DataFrame(rows, columns=columns),
        independent,
        extremes,
        target,
        sweep.name,
        limits.level if limits else None,
        side,
        tuple(member.family for member in members),
        swept,
        estimate_of(subject),
        tuple(row for row in subject._described() if row[0] != "copula"),
        any(estimate_of(leaf) for leaf in subject._leaves()),
    )


def _columns(
    measure: str, members: list[_Member], limits: Confidence | None, target: float | None
) -> tuple[tuple[str, ...], list[str]]:
    """Return the names of the copulas' other parameters that are swept, and all the table's columns in order."""
    named = ["copula", *dict.fromkeys([measure, "tau"]), "theta"]
    swept = tuple(dict.fromkeys(name for member in members for name in member.row if name not in (*named, "note")))
    columns = [*named, *swept, "reliability", "failure_probability", "index", "ratio"]
    if limits:
        columns += LIMIT_COLUMNS
    if target:
        columns.append("safety_factor")
    if target and limits and limits.side != "upper":
        columns.append("safety_factor_high")
    return swept, [*columns, "note"]


def _default_copulas() -> list[Copula]:
    return [Gaussian(), StudentT(df=4), Frank(), Clayton(), Clayton(rotation=180), Gumbel(), Gumbel(rotation=180)]


def _under(subject: Subject, copula: Copula) -> Subject:
    return subject._what_if(lambda assumed: assumed.then("copula", copula))


def _answer(
    subject: Subject, copula: Copula, independent: Evaluation, target: float | None, complaints: list[str]
) -> dict[str, Any]:
    case, notes = _under(subject, copula), []
    with collected_warnings() as messages:
        result = case._evaluation()
        row = {name: getattr(result, name) for name in ("reliability", "failure_probability", "index")}
        row["ratio"] = np.divide(result.failure_probability, independent.failure_probability)
        if target:
            try:
                row["safety_factor"] = solve_factor(case, target)
            except InputError as error:
                notes.append(str(error))
    complaints.extend(messages[:1])
    return row | {"note": " ".join(notes + messages)}


def _add_limits(
    rows: list[dict[str, Any]], copulas: list[Copula | None], subject: Subject, limits: Confidence, target: float | None
) -> None:
    """Add the confidence limits under each scenario's copula to its row, and give each warning once."""

    @functools.cache
    def limits_under(copula: Copula, factor: float | None) -> dict[str, Any]:
        case = _under(subject, copula)
        interval = case._default_limits(limits)
        found: dict[str, Any] = interval._columns()
        if not interval._is_reliable:
            found["note"] = "No candidate fits, so these limits are unreliable."
        if target and (factor or has_proof_load(subject)) and limits.side != "upper":
            try:
                found["safety_factor_high"] = bound_factor(case, limits, target, factor or 1.0)
            except InputError as error:
                found["note"] = f"{found.get('note', '')} {error}".strip()
        return found

    with collected_warnings() as messages:
        for row, copula in zip(counted("limits", rows, "scenarios"), copulas, strict=True):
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

    A proof load from ``assuming`` keeps its value: the stronger part passes the same test.

    Parameters
    ----------
    model : StressStrength, estimate or System
    failure_probability : float
        The target.
    copulas, tau : optional
        As for ``scenarios``.
    level : float, optional
        For estimates: give the factor's one-sided upper confidence bound, at which the failure probability is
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
    subject, limits = as_subject(model, "safety_factor"), requested_confidence(level, side)
    for one in subject._point_models("safety_factor"):
        one._require_known()
    # A proof load can leave the estimate with no factor, while its bound still has one.
    factor = 1.0 if limits and has_proof_load(subject) else solve_factor(subject, target)
    warn_of_truncation(subject)
    return bound_factor(subject, limits, target, factor) if limits else factor


class _Member(NamedTuple):
    #: None where the dependence is outside the family's range.
    copula: Copula | None
    #: The family's name without the parameters that are swept.
    family: str
    #: What the table says of it before it is evaluated.
    row: dict[str, Any]


class _Sweep:
    """One measure of dependence, and the values that it is swept over."""

    def __init__(self, subject: Subject, given: dict[str, Any]) -> None:
        named = [name for name, values in given.items() if values is not None] or ["tau"]
        if len(named) > 1:
            raise InputError(f"Give one measure of dependence, not {' and '.join(named)}.")
        self.name, asked = named[0], given[named[0]]
        self.values = np.ravel(as_floats(self.name, DEFAULT_TAUS if asked is None else asked))
        if not self.values.size or not np.all(np.abs(self.values) <= 1):
            raise InputError(f"{self.name} must be one or more numbers from -1 to 1, not {asked!r:.60}.")
        is_pearson = self.name == "pearson"
        task = "Pearson's correlation, unlike tau and spearman, depends on the marginals. So it"
        self.measure = pearson_under(subject._point_model(task)) if is_pearson else None

    def count(self, family: Copula) -> int:
        return math.prod(family.batch_shape) * (self.values.size if family.unknown else 1)

    def members(self, family: Copula) -> Iterator[_Member]:
        """Yield each copula that a family stands for: one for each value of the sweep and of any array parameter."""
        first = family._tau_parameter
        if family.unknown not in ((), (first,)):
            raise InputError(
                f"To sweep {family!r} over {self.name}, leave out only {first}, and give each other parameter a value."
            )
        swept = [name for name, value in family._values.items() if np.ndim(value) and name != first]
        blank = dict.fromkeys([first] * bool(first))
        name = family._with(**blank, **{name: family._parameters[name].default for name in swept})._label()
        flat = family._flat(family.batch_shape)
        for index in range(math.prod(family.batch_shape)):
            one = flat._map(itemgetter(index))
            own = {"copula": one._with(**blank)._label()} | {name: float(getattr(one, name)) for name in swept}
            for copula, row in self._of_template(one) if one.unknown else [(one, self._measured(one))]:
                theta = getattr(copula, first) if copula and first else np.nan
                yield _Member(copula, name, own | {"theta": float(theta)} | row)

    def default_members(self, family: Copula) -> Iterator[_Member]:
        """Yield its members, but rotate it by a further 90 degrees for a negative value that it cannot reach."""
        members = list(self.members(family))
        needs_rotation = [member.copula is None and member.row[self.name] < 0 for member in members]
        reaches_negative = min(self._range(family)) < -_ROUNDED_ZERO if any(needs_rotation) else True
        rotated = members if reaches_negative else self.members(family.replace(rotation=family.rotation + 90))
        for member, other, is_needed in zip(members, rotated, needs_rotation, strict=True):
            yield other if is_needed else member

    def _measured(self, copula: Copula) -> dict[str, Any]:
        row = {"tau": copula.kendall_tau(), "note": ""}
        if self.name == "tau":
            return row
        return row | {self.name: float(self.measure(copula)) if self.measure else copula.spearman_rho()}

    def _of_template(self, template: Copula) -> Iterator[tuple[Copula | None, dict[str, Any]]]:
        ends = self._range(template)
        low, high = min(ends), max(ends)
        in_range = within_range(self.values, low, high)
        batch = self._matched(template, self.values[in_range], ends) if in_range.any() else template
        taus = self.values[in_range] if self.name == "tau" or not in_range.any() else np.ravel(batch.kendall_tau())
        for value, ok, index in zip(self.values.tolist(), in_range, in_range.cumsum() - 1, strict=True):
            if ok:
                yield batch._map(itemgetter(index)), {"tau": float(taus[index]), self.name: value, "note": ""}
            else:
                yield (
                    None,
                    {self.name: value, "note": f"out of range: its {self.name} runs from {low:.3g} to {high:.3g}"},
                )

    def _range(self, template: Copula) -> tuple[Floats, Floats]:
        if self.measure:
            return concordance.measure_range(template, self.measure)
        return template._rotated_range(template._tau_range() if self.name == "tau" else template._spearman_range())

    def _matched(self, template: Copula, values: Array, ends: tuple[Floats, Floats]) -> Copula:
        if self.measure:
            return template.replace(
                **{template._tau_parameter: concordance.parameter_at(template, self.measure, values, ends)}
            )
        return template.from_tau(values) if self.name == "tau" else template.from_spearman(values)
