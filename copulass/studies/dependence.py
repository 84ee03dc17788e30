"""How far the copula alone can move the answer: scenarios, and the safety factor under each."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..copulas import Clayton, Copula, Frank, Gaussian, Gumbel, StudentT, as_copula
from ..copulas.base import CopulaLike, within_reach
from ..errors import AccuracyWarning, InputError, check_fraction, collected_warnings, lists_keywords, warn
from ..family import family_list
from ..marginals import Marginal
from ..models.bounds import Bounds, bounds
from ..models.evaluation import Evaluation
from ..models.stress_strength import INDEPENDENCE, StressStrength
from ..models.system import ModelLike, System, known_model, map_models
from ..numerics.arrays import Array, as_floats, quiet
from ..numerics.rank import Rank
from ..tabular import Tabular

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DEFAULT_TAUS = (-0.5, -0.25, 0.0, 0.25, 0.5, 0.75)
MAX_SCENARIOS = 20_000
_COLUMNS = ["copula", "tau", "theta", "reliability", "failure_probability", "index", "ratio"]


@dataclass(frozen=True, repr=False, eq=False)
class Scenarios(Tabular):
    """The answer under each dependence.

    Attributes
    ----------
    table : DataFrame
        A row a scenario: copula, tau, theta (its first parameter), reliability,
        failure_probability, index, ratio (of the failure probability to that under independence),
        safety_factor if a target was given, and note. A tau out of reach has NaN and a note.
    independent : Evaluation
        The answer under independence.
    bounds : Bounds or None
        The limits over all copulas; None for several strengths under one stress.
    target : float or None
        The failure probability that the safety factors reach.
    """

    independent: Evaluation
    bounds: Bounds | None
    target: float | None

    @lists_keywords
    def plot(self, y: str = "failure_probability", x: str = "tau", ax: Axes | None = None) -> Axes:
        """Draw "failure_probability" (log scale) or "reliability" against "tau" or "theta"; return the axes."""
        from ..report.plots import plot_scenarios

        return plot_scenarios(self, y, x, ax)


@lists_keywords
@quiet
def scenarios(
    model: ModelLike,
    copulas: CopulaLike | Iterable[CopulaLike] | None = None,
    tau: ArrayLike | None = None,
    *,
    failure_probability: float | None = None,
) -> Scenarios:
    """Keep the marginals and vary the dependence.

    Parameters
    ----------
    model : StressStrength, fit or System
        In a System every component takes the scenario's copula.
    copulas : list of Copula
        One whose first parameter is left out is swept over ``tau``; any other is taken as it is.
        By default Gaussian, StudentT(df=4), Frank, and Clayton and Gumbel both ways up.
    tau : list of float
        Kendall's tau; by default from -0.5 to 0.75 in steps of 0.25.
    failure_probability : float, optional
        A target, for a column of safety factors.
    """
    import pandas as pd

    known = known_model(model, "scenarios")
    taus = np.ravel(as_floats("tau", DEFAULT_TAUS if tau is None else tau))
    if not taus.size or not np.all(np.abs(taus) <= 1):
        raise InputError(f"tau must be one or more numbers from -1 to 1, not {tau!r:.60}.")
    target = None if failure_probability is None else check_fraction("failure_probability", failure_probability)
    families = _default_copulas() if copulas is None else family_list(copulas, as_copula, "copulas")
    count = sum(taus.size if family.unknown else math.prod(family.batch_shape) for family in families)
    if count > MAX_SCENARIOS:
        raise InputError(f"That makes {count:,} scenarios; the limit is {MAX_SCENARIOS:,}. Use a coarser grid.")
    independent = _under(known, INDEPENDENCE).evaluate()
    rows: list[dict[str, Any]] = []
    complaints: list[str] = []
    for family in families:
        for row, copula in _members(family, taus):
            if copula is not None:
                row |= _answer(_under(known, copula), independent, target, complaints)
            rows.append(row)
    if complaints:
        warn(f"{len(complaints)} of the scenarios are inaccurate; see the notes. {complaints[0]}", AccuracyWarning)
    table = pd.DataFrame(rows, columns=[*_COLUMNS, *(["safety_factor"] if target else []), "note"])
    try:
        limits = bounds(known)
    except InputError:
        limits = None
    return Scenarios(table, independent, limits, target)


def _default_copulas() -> list[Copula]:
    return [Gaussian(), StudentT(df=4), Frank(), Clayton(), Clayton(rotation=180), Gumbel(), Gumbel(rotation=180)]


def _under(model: StressStrength | System, copula: Copula) -> Any:
    return map_models(model, lambda pair: pair._with(copula=copula))


def _members(family: Copula, taus: Array) -> list[tuple[dict[str, Any], Copula | None]]:
    """A row for each member of a family that is asked for, with the copula if there is one."""
    first = family._main
    label = family._with(**({first: None} if first else {}))._label()
    if not family.unknown:
        batch, notes = family._flat(family.batch_shape), [""] * math.prod(family.batch_shape)
        taus = np.broadcast_to(batch.kendall_tau(), len(notes))
    elif family.unknown != (first,) or family.batch_shape:
        raise InputError(
            f"To sweep {family!r} over tau, leave out only {first}, and give each other parameter one value."
        )
    else:
        low, high = family.tau_range()
        reached = within_reach(taus, low, high)
        notes = ["" if ok else f"out of reach: its tau runs from {low:.3g} to {high:.3g}" for ok in reached]
        batch = family.from_tau(np.where(reached, taus, (low + high) / 2)) if reached.any() else family
    rows: list[tuple[dict[str, Any], Copula | None]] = []
    for index, (tau, note) in enumerate(zip(taus, notes, strict=True)):
        member = None if note else batch._map(itemgetter(index))
        theta = getattr(member, first) if member and first else np.nan
        rows.append(({"copula": label, "tau": float(tau), "theta": float(theta), "note": note}, member))
    return rows


def _answer(model: Any, independent: Evaluation, target: float | None, complaints: list[str]) -> dict[str, Any]:
    notes = []
    with collected_warnings() as messages:
        result = model.evaluate()
        row = {name: getattr(result, name) for name in ("reliability", "failure_probability", "index")}
        row["ratio"] = np.divide(result.failure_probability, independent.failure_probability)
        if target:
            try:
                row["safety_factor"] = _solve_factor(model, target)
            except InputError as error:
                notes.append(str(error))
    complaints.extend(messages[:1])
    return row | {"note": " ".join(notes + messages)}


@lists_keywords
@quiet
def safety_factor(
    model: ModelLike,
    failure_probability: float,
    copulas: CopulaLike | Iterable[CopulaLike] | None = None,
    tau: ArrayLike | None = None,
) -> float | Scenarios:
    """What every strength must be multiplied by to bring the failure probability to a target.

    It is a number, for the model's own copula. With ``copulas`` or ``tau`` it is the result of
    ``scenarios``, whose table then has the factor under each.

    Examples
    --------
    >>> import copulass as cs
    >>> model = cs.StressStrength(strength=cs.Exponential(rate=1), stress=cs.Exponential(rate=1))
    >>> round(cs.safety_factor(model, failure_probability=0.01), 6)
    99.0
    """
    target = check_fraction("failure_probability", failure_probability)
    if copulas is not None or tau is not None:
        return scenarios(model, copulas, tau, failure_probability=target)
    known = known_model(model, "safety_factor")
    if isinstance(known, StressStrength):
        known._require_known()
    return _solve_factor(known, target)


class _Multiplied(Marginal):
    """A marginal times a constant."""

    inner: Marginal
    factor: float

    def __init__(self, inner: Marginal, factor: float) -> None:
        self.__dict__.update(inner=inner, factor=factor)

    @property
    def support(self) -> tuple[Array, ...]:
        return tuple(self.factor * end for end in self.inner.support)

    def _rank_at(self, x: Array) -> Rank:
        return self.inner._rank_at(x / self.factor)

    def _data_rank(self, x: Array) -> Rank:
        return self.inner._data_rank(x / self.factor)

    def _fixed_value(self) -> Array | None:
        value = self.inner._fixed_value()
        return None if value is None else self.factor * value

    def _rank_error(self) -> float:
        return self.inner._rank_error()


def _solve_factor(model: StressStrength | System, target: float) -> float:
    from scipy.optimize import brentq

    def stronger(log_factor: float) -> Any:
        return map_models(model, lambda pair: pair._with(strength=_Multiplied(pair.strength, math.exp(log_factor))))

    def gap(log_factor: float) -> float:
        return float(np.clip(stronger(log_factor)._outcome().failure.score, -40, 40) - Rank(p=np.float64(target)).score)

    near, side = 0.0, np.sign(gap(0.0)) or 1.0
    for far in side * 2.0 ** np.arange(-3, 10):
        if side * gap(far) <= 0:
            root = brentq(gap, near, far, xtol=1e-13)
            stronger(root).evaluate()  # For its warning, if the target is beyond the integral's accuracy.
            return math.exp(root)
        near = far
    raise InputError(
        f"No multiple of the strength gives a failure probability of {target:g}: it only comes to "
        f"{float(stronger(near)._outcome().failure.p):.3g}. A marginal that can be negative sets such a limit."
    )
